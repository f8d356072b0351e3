//! Exact arithmetic, in the narrowest Rust type that the bounds of a term allow.

use proc_macro2::TokenStream;
use quote::quote;
use tephrite_registry::rules::term::Math;
use tephrite_registry::rules::{Range, Term, Type};

use super::Body;
use crate::code::{ident, named};
use crate::emit::rules::syntax::bare;
use crate::emit::rules::value::{Int, Kind, Value};

/// A mask with more bits than this is written without their names.
const MAX_NAMES: usize = 2;

impl Body<'_> {
    pub(super) fn literal(&self, value: i128, ty: &Type) -> Value {
        let text = match ty {
            Type::Flags(_) if value > 9 => format!("{value:#x}"),
            _ => value.to_string(),
        };
        let names = self.context.names_of(value, ty).filter(|names| names.len() <= MAX_NAMES);
        let code = named(&text, &names.unwrap_or_default());
        Value { code: if value < 0 { quote!((#code)) } else { code }, kind: Kind::Literal(text) }
    }

    pub(super) fn math(&mut self, term: Term, op: Math, operands: &[Term]) -> Value {
        let (first, second) = (operands[0], operands[operands.len() - 1]);
        let (a, b) = (self.value(first), self.value(second));
        if self.terms[term].ty == Type::Float {
            return self.on_floats(op, &a.code, &b.code).into();
        }
        let [left, right, result] = [first, second, term].map(|it| self.terms[it].range);
        let int = Int::holding(&[left, right, result]);
        let are_natural = left.within(Range::U64) && right.within(Range::U64);
        let infix = |operator: TokenStream, a: Value, b: Value| {
            let is_typed = b.is_literal() || matches!(op, Math::Shl | Math::Shr);
            let (a, b) = (if is_typed { a.exactly(int) } else { a.to(int) }, b.to(int));
            Value::int(quote!((#a #operator #b)), int)
        };
        let call = |name: &str, int, operands: &[&Value]| {
            let (name, operands) = (ident(name), operands.iter().map(|&it| bare(&it.clone().to(int))));
            quote!(#name(#(#operands),*))
        };
        let method = |name: &str, a: Value, b: Option<Value>| {
            let (name, a, b) = (ident(name), a.exactly(int), b.map(|b| bare(&b.to(int))));
            quote!(#a.#name(#b))
        };
        let fits = result != Range::ANY;
        let is_short_shift = are_natural && right.max < 32;
        let (option, int) = match op {
            Math::Add if fits => return infix(quote!(+), a, b),
            Math::Sub if fits => return infix(quote!(-), a, b),
            Math::Mul if fits => return infix(quote!(*), a, b),
            Math::And => return infix(quote!(&), a, b),
            Math::Or => return infix(quote!(|), a, b),
            Math::Div if are_natural && right.min > 0 => return infix(quote!(/), a, b),
            Math::Rem if are_natural && right.min > 0 => return infix(quote!(%), a, b),
            Math::Shl if is_short_shift => return infix(quote!(<<), a, b),
            Math::Shr if is_short_shift => return infix(quote!(>>), a, b),
            Math::Shr if are_natural => return Value::int(call("shr_u64", Int::U64, &[&a, &b]), Int::U64),
            Math::Min => return Value::int(method("min", a, Some(b)), int),
            Math::Max => return Value::int(method("max", a, Some(b)), int),
            Math::Popcount if are_natural => return Value::int(method("count_ones", a, None), Int::U32),
            Math::Floor | Math::Ceil | Math::Float => return a,
            Math::Add => (method("checked_add", a, Some(b)), int),
            Math::Sub => (method("checked_sub", a, Some(b)), int),
            Math::Mul => (method("checked_mul", a, Some(b)), int),
            Math::Div if are_natural => (method("checked_div", a, Some(b)), int),
            Math::Rem if are_natural => (call("rem_u64", Int::U64, &[&a, &b]), Int::U64),
            Math::Div => (call("div", Int::I128, &[&a, &b]), Int::I128),
            Math::Rem => (call("rem", Int::I128, &[&a, &b]), Int::I128),
            Math::Shl => (call("shl", Int::I128, &[&a, &b]), Int::I128),
            Math::Shr => (call("shr", Int::I128, &[&a, &b]), Int::I128),
            Math::Msb => (method("checked_ilog2", a, None), Int::U32),
            Math::Popcount => (call("popcount", Int::I128, &[&a]), Int::U32),
            Math::Lsb => (call("lsb", Int::I128, &[&a]), Int::U32),
        };
        Value::int(self.bind(option), int)
    }

    fn on_floats(&mut self, op: Math, a: &TokenStream, b: &TokenStream) -> TokenStream {
        let (first, second) = (bare(a), bare(b));
        match op {
            Math::Add => quote!((#a + #b)),
            Math::Sub => quote!((#a - #b)),
            Math::Mul => quote!((#a * #b)),
            Math::Div => self.bind(quote!(div_f64(#first, #second))),
            Math::Min => quote!(#a.min(#second)),
            Math::Max => quote!(#a.max(#second)),
            Math::Floor => quote!(#a.floor()),
            Math::Ceil => quote!(#a.ceil()),
            _ => quote!((#a as f64)),
        }
    }
}
