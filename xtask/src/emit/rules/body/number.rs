//! Exact arithmetic, in the narrowest Rust type that the bounds of a term allow.

use tephrite_registry::rules::term::Math;
use tephrite_registry::rules::{Range, Term, Type};

use super::{Body, Value, bare};

/// The Rust type of an integer expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Int {
    U32,
    I32,
    U64,
    I64,
    I128,
    /// A literal, which takes the type that its place asks for.
    Literal,
}

impl Int {
    /// The first type that has all these values.
    pub fn holding(ranges: &[Range]) -> Self {
        let fits = |int: &Self| ranges.iter().all(|range| range.within(int.range()));
        [Self::U32, Self::I32, Self::U64, Self::I64].into_iter().find(fits).unwrap_or(Self::I128)
    }

    pub fn range(self) -> Range {
        match self {
            Self::U32 => Range::unsigned(32),
            Self::I32 => Range::signed(32),
            Self::U64 => Range::U64,
            Self::I64 => Range::I64,
            Self::I128 | Self::Literal => Range::ANY,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::U32 => "u32",
            Self::I32 => "i32",
            Self::U64 => "u64",
            Self::I64 => "i64",
            Self::I128 | Self::Literal => "i128",
        }
    }
}

impl Value {
    /// An integer in another type, which must have its value.
    pub fn to(self, int: Int) -> String {
        match self.int {
            Some(own) if own != int && own != Int::Literal => format!("({} as {})", self.code, int.name()),
            _ => self.code,
        }
    }

    /// The same, and with the type spelled out, as the receiver of a method needs it.
    pub fn exactly(self, int: Int) -> String {
        match self.int {
            Some(Int::Literal) if self.code.starts_with('(') => format!("({}_{})", bare(&self.code), int.name()),
            Some(Int::Literal) => format!("{}_{}", self.code, int.name()),
            _ => self.to(int),
        }
    }

    pub(super) fn int(code: String, int: Int) -> Self {
        Self { code, int: Some(int) }
    }
}

pub(super) fn literal(value: i128, ty: &Type) -> Value {
    let code = match ty {
        _ if value < 0 => format!("({value})"),
        Type::Flags(_) if value > 9 => format!("{value:#x}"),
        _ => value.to_string(),
    };
    Value::int(code, Int::Literal)
}

impl Body<'_> {
    pub(super) fn math(&mut self, term: Term, op: Math, operands: &[Term]) -> Value {
        let (first, second) = (operands[0], operands[operands.len() - 1]);
        let (a, b) = (self.value(first), self.value(second));
        if self.terms[term].ty == Type::Float {
            return self.on_floats(op, a, b.code).into();
        }
        let [left, right, result] = [first, second, term].map(|it| self.terms[it].range);
        let int = Int::holding(&[left, right, result]);
        let are_natural = left.within(Range::U64) && right.within(Range::U64);
        let infix = |operator: &str, a: Value, b: Value| {
            let a =
                if b.int == Some(Int::Literal) || matches!(operator, "<<" | ">>") { a.exactly(int) } else { a.to(int) };
            Value::int(format!("({a} {operator} {})", b.to(int)), int)
        };
        let call = |name: &str, int, a: Value, b: Value| format!("{name}({}, {})", bare(&a.to(int)), bare(&b.to(int)));
        let method = |name: &str, a: Value, b: Value| format!("{}.{name}({})", a.exactly(int), bare(&b.to(int)));
        let fits = result != Range::ANY;
        let is_short_shift = are_natural && right.max < 32;
        let (option, int) = match op {
            Math::Add if fits => return infix("+", a, b),
            Math::Sub if fits => return infix("-", a, b),
            Math::Mul if fits => return infix("*", a, b),
            Math::And => return infix("&", a, b),
            Math::Or => return infix("|", a, b),
            Math::Div if are_natural && right.min > 0 => return infix("/", a, b),
            Math::Rem if are_natural && right.min > 0 => return infix("%", a, b),
            Math::Shl if is_short_shift => return infix("<<", a, b),
            Math::Shr if is_short_shift => return infix(">>", a, b),
            Math::Shr if are_natural => return Value::int(call("shr_u64", Int::U64, a, b), Int::U64),
            Math::Min => return Value::int(method("min", a, b), int),
            Math::Max => return Value::int(method("max", a, b), int),
            Math::Popcount if are_natural => return Value::int(format!("{}.count_ones()", a.exactly(int)), Int::U32),
            Math::Floor | Math::Ceil | Math::Float => return a,
            Math::Add => (method("checked_add", a, b), int),
            Math::Sub => (method("checked_sub", a, b), int),
            Math::Mul => (method("checked_mul", a, b), int),
            Math::Div if are_natural => (method("checked_div", a, b), int),
            Math::Rem if are_natural => (call("rem_u64", Int::U64, a, b), Int::U64),
            Math::Div => (call("div", Int::I128, a, b), Int::I128),
            Math::Rem => (call("rem", Int::I128, a, b), Int::I128),
            Math::Shl => (call("shl", Int::I128, a, b), Int::I128),
            Math::Shr => (call("shr", Int::I128, a, b), Int::I128),
            Math::Msb => (format!("{}.checked_ilog2()", a.exactly(int)), Int::U32),
            Math::Popcount => (format!("popcount({})", bare(&a.to(Int::I128))), Int::U32),
            Math::Lsb => (format!("lsb({})", bare(&a.to(Int::I128))), Int::U32),
        };
        Value::int(self.bind(option), int)
    }

    fn on_floats(&mut self, op: Math, a: Value, b: String) -> String {
        let a = a.code;
        match op {
            Math::Add => format!("({a} + {b})"),
            Math::Sub => format!("({a} - {b})"),
            Math::Mul => format!("({a} * {b})"),
            Math::Div => self.bind(format!("div_f64({}, {})", bare(&a), bare(&b))),
            Math::Min => format!("{a}.min({})", bare(&b)),
            Math::Max => format!("{a}.max({})", bare(&b)),
            Math::Floor => format!("{a}.floor()"),
            Math::Ceil => format!("{a}.ceil()"),
            _ => format!("({a} as f64)"),
        }
    }
}
