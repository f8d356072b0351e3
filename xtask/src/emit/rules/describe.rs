//! The values that a report shows: which parts of a rule, under what names, in what format.

use proc_macro2::TokenStream;
use quote::quote;
use tephrite_registry::rules::term::{Flag, Op};
use tephrite_registry::rules::{Term, Type};

use super::body::{Body, Form};
use super::context::Context;
use super::syntax::{bare, truth};
use super::value::Int;

/// A report shows no more values than this.
const MAX_ENTRIES: usize = 10;

/// The template and the values for the `got` line of a report, and the handles to name in it.
#[derive(Default)]
pub struct Got {
    pub entries: Vec<String>,
    pub values: Vec<TokenStream>,
    pub handles: Vec<TokenStream>,
    rule: Option<Term>,
    seen: Vec<Term>,
}

impl Got {
    /// What there is to show of `rule` at the place where `body` has found it broken.
    pub fn of(body: &mut Body<'_>, rule: Term, domains: &[Term]) -> Self {
        let mut got = Self { rule: Some(rule), ..Self::default() };
        got.visit(body, rule, domains);
        got
    }

    fn visit(&mut self, body: &mut Body<'_>, term: Term, domains: &[Term]) {
        if self.seen.contains(&term) || self.entries.len() >= MAX_ENTRIES {
            return;
        }
        self.seen.push(term);
        let terms = body.context.terms;
        let node = &terms[term];
        let mut operands = &node.operands[..];
        match &node.op {
            // Only the loops that the report is made in have a current element.
            Op::Quantified(_, depth)
                if domains.get(usize::from(*depth)) != Some(&operands[0]) || node.ty != Type::Bool =>
            {
                if node.ty != Type::Bool {
                    self.show(body, term, false);
                }
                for &operand in operands {
                    self.visit_outside(body, operand, *depth, domains);
                }
                return;
            }
            // That a pointer is not null goes without saying once something behind it is shown.
            Op::IsNull
                if body.lookup(operands[0], Form::Target).is_some() && self.is_followed(body.context, operands[0]) =>
            {
                return;
            }
            Op::IsNull => return self.show(body, operands[0], true),
            // An element's name has its index, and makes the length of the array beside the point.
            Op::Quantified(..) => operands = &operands[1..],
            Op::Index | Op::Element(_) => {
                self.show(body, term, false);
                let array = &terms[operands[0]];
                operands = if matches!(array.op, Op::Array { .. }) { &array.operands[..1] } else { &operands[..1] };
            }
            Op::Array { .. } => operands = &operands[1..],
            Op::Link => {
                let (chain, handle) = body.scoped(|body| body.value(operands[0]).code);
                self.handles.extend((chain.is_empty() && body.can_compute(term)).then_some(handle));
                return;
            }
            Op::Field(_)
            | Op::Parameter { .. }
            | Op::Len
            | Op::Flag(_)
            | Op::Fact(_)
            | Op::Call(_)
            | Op::Format(_)
            | Op::Union(_) => self.show(body, term, false),
            _ => {}
        }
        for &operand in operands {
            self.visit(body, operand, domains);
        }
    }

    /// Whether the rule reads a member of this struct.
    fn is_followed(&self, context: &Context<'_>, pointer: Term) -> bool {
        self.rule.is_some_and(|rule| {
            context.terms.any(rule, &mut |node| matches!(node.op, Op::Field(_)) && node.operands == [pointer])
        })
    }

    /// Visits the parts of a term that do not depend on quantifiers of this depth or deeper.
    fn visit_outside(&mut self, body: &mut Body<'_>, term: Term, depth: u8, domains: &[Term]) {
        let node = &body.context.terms[term];
        if node.reads.variables >> depth == 0 {
            return self.visit(body, term, &domains[..domains.len().min(depth.into())]);
        }
        for &operand in &node.operands {
            self.visit_outside(body, operand, depth, domains);
        }
    }

    /// Adds `name = value`. A struct is shown only if `nullness` is what the rule asks about.
    fn show(&mut self, body: &mut Body<'_>, term: Term, nullness: bool) {
        let node = &body.context.terms[term];
        let kind = match &node.ty {
            _ if !body.can_compute(term) => return,
            Type::Bool => "bool",
            Type::Int if node.range.min < 0 && node.range.max != i128::MAX => "signed",
            Type::Int => "",
            Type::Float => "float",
            Type::Enum(name) => name,
            Type::Flags(name) => &bit_types(body.context, name, matches!(node.op, Op::Call(_))),
            Type::Handle { .. } => "pointer",
            _ if nullness => "present",
            _ => return,
        };
        let mut values = Vec::new();
        let Some(name) = name(body, term, &mut values) else { return };
        let entry = match body.lookup(term, Form::Plain) {
            Some(known) if let Some(value) = truth(&known.code) => format!("{name} = {value}"),
            _ => {
                values.push(bits(body, term));
                format!("{name} = {{{kind}}}")
            }
        };
        if !self.entries.contains(&entry) {
            self.entries.push(entry);
            self.values.append(&mut values);
        }
    }
}

/// The enums that name the bits of a mask. One that `may_be_narrow` comes from either width of its flags,
/// and takes the older names first.
fn bit_types(context: &Context<'_>, flags: &str, may_be_narrow: bool) -> String {
    let bits = |flags: &str| context.registry.flags(flags)?.bits.as_deref();
    let narrow = flags.find("Flags2").filter(|_| may_be_narrow).and_then(|end| bits(&flags[..end + "Flags".len()]));
    narrow.into_iter().chain([bits(flags).unwrap_or(flags)]).collect::<Vec<_>>().join("|")
}

/// Code for the bits of a value as a `u64`, or for `UNKNOWN`.
fn bits(body: &mut Body<'_>, term: Term) -> TokenStream {
    let ty = &body.context.terms[term].ty;
    let (chain, code) = body.scoped(|body| match ty {
        Type::Bool | Type::Float => {
            let value = body.value(term);
            if *ty == Type::Bool { quote!(#value as u64) } else { quote!(#value.to_bits()) }
        }
        Type::Int | Type::Enum(_) | Type::Flags(_) => bare(&body.value(term).to(Int::U64)),
        Type::Handle { .. } => body.key(term),
        _ => match body.is_null(term) {
            is_null if truth(&is_null) == Some(false) => quote!(1),
            is_null => quote!(!#is_null as u64),
        },
    });
    if chain.is_empty() { code } else { quote!(if #(#chain)&&* { #code } else { UNKNOWN }) }
}

/// How a rule would write a term, with `{}` for each index, whose code goes to `values`.
fn name(body: &mut Body<'_>, term: Term, values: &mut Vec<TokenStream>) -> Option<String> {
    let (terms, registry) = (body.context.terms, body.context.registry);
    let node = &terms[term];
    let operands = &node.operands[..];
    let own = node.ty.name().map_or("", |name| &**name);
    let mut applied = |function: &str, is_method: bool| {
        let names = operands.iter().map(|&it| name(body, it, values)).collect::<Option<Vec<_>>>()?;
        let (receiver, arguments) = names.split_at(usize::from(is_method));
        let receiver = receiver.first().filter(|it| !it.is_empty()).map_or(String::new(), |it| format!("{it}."));
        Some(format!(
            "{receiver}{function}{}",
            if arguments.is_empty() { String::new() } else { format!("({})", arguments.join(", ")) }
        ))
    };
    Some(match &node.op {
        Op::Subject | Op::Properties => String::new(),
        Op::Own if own == "VkPhysicalDevice" => String::new(),
        Op::Own => own[2..3].to_ascii_lowercase() + &own[3..],
        Op::Parameter { name, .. } => name.to_string(),
        Op::Field(field)
            if terms[operands[0]].op == Op::Properties
                && matches!(node.ty, Type::Struct { .. })
                && matches!(&**field, "limits" | "sparseProperties") =>
        {
            String::new()
        }
        Op::Field(field) => applied(field, true)?,
        Op::Format(fact) => applied(fact.name, true)?,
        Op::Union(table) => applied(table.name, true)?,
        Op::Fact(fact) => applied(fact.name(), fact.receiver().is_some())?,
        Op::Call(index) => applied(&terms.functions[*index].name, terms.functions[*index].is_method)?,
        Op::Len => applied("len", false)?,
        Op::Chain => applied(&format!("chain({own})"), true)?,
        Op::Last => format!("last({own})"),
        Op::Enclosing => format!("enclosing({own})"),
        Op::If if matches!(node.ty, Type::Struct { .. }) => own.to_owned(),
        Op::Link | Op::Info | Op::Array { .. } => name(body, operands[0], values)?,
        Op::Flag(Flag::Feature(places)) => format!("feature({})", places.first()?.1),
        Op::Flag(Flag::FeatureSupported(places)) => format!("supported({})", places.first()?.1),
        Op::Flag(Flag::Enabled(name)) => name.to_string(),
        Op::Flag(Flag::Supported(name)) => format!("supported({name})"),
        Op::Quantified(quantifier, _) => quantifier.word().to_owned(),
        Op::Int(value) => {
            let values = registry.enumeration(own).map_or(&[][..], |it| &it.values);
            values
                .iter()
                .find(|it| i128::from(it.value) == *value)
                .map_or_else(|| value.to_string(), |it| it.name.clone())
        }
        Op::Element(_) if terms[operands[0]].op == Op::Range => "index".to_owned(),
        Op::Element(_) if terms[operands[0]].op == Op::Bits => "bit".to_owned(),
        Op::Element(depth) => {
            let array = name(body, operands[0], values)?;
            let position = body.position(*depth);
            values.push(quote!(#position as u64));
            format!("{array}[{{}}]")
        }
        Op::Index => {
            let array = name(body, operands[0], values)?;
            terms.constant(operands[1]).map(|index| format!("{array}[{index}]")).unwrap_or_else(|| {
                values.push(bits(body, operands[1]));
                format!("{array}[{{}}]")
            })
        }
        _ => return None,
    })
}
