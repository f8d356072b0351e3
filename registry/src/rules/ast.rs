//! The syntax tree of the rule language. `docs/rule-language.md` is its reference.

/// A range of bytes in the text that an expression was parsed from; empty for built expressions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    /// The first byte.
    pub start: u32,
    /// One past the last byte.
    pub end: u32,
}

/// An expression. Two expressions are equal if they differ only in their spans.
#[derive(Clone, Debug)]
pub struct Expr {
    /// What it is.
    pub kind: ExprKind,
    /// Where it was written.
    pub span: Span,
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind
    }
}

/// The forms of an expression.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ExprKind {
    /// `true` or `false`.
    Bool(bool),
    /// A whole number. A minus sign is [`ExprKind::Neg`].
    Int(u64),
    /// A finite number with a decimal point, not negative.
    Float(f64),
    /// `"text"`.
    Str(String),
    /// `null`: the null pointer or the null handle.
    Null,
    /// `unknown`: the third truth value, or a value of any type that is not known.
    Unknown,
    /// A variable, member, parameter, constant, definition, or the name of a registry item.
    Name(String),
    /// `base.name`: a member, a member of an object's create info, a fact or a definition.
    Member(Box<Expr>, String),
    /// `array[index]`.
    Index(Box<Expr>, Box<Expr>),
    /// `name(arguments)`: a built-in function, a fact or a definition.
    Call(String, Vec<Expr>),
    /// `base.name(arguments)`.
    Method(Box<Expr>, String, Vec<Expr>),
    /// `not operand`.
    Not(Box<Expr>),
    /// `-operand`.
    Neg(Box<Expr>),
    /// `left op right`.
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// `{a, b}`: right of `in`, as the domain of a quantifier, or as the key of `unique`.
    Set(Vec<Expr>),
    /// `if condition then a else b`.
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    /// `let name = value: body`.
    Let(String, Box<Expr>, Box<Expr>),
    /// `all element, index in domain where filter: body`, and its kin.
    Quantified(Box<Quantified>),
}

/// A quantifier or an aggregate over a domain.
#[derive(Clone, Debug, PartialEq)]
pub struct Quantified {
    /// How the values of the body are combined.
    pub quantifier: Quantifier,
    /// The variable that takes each element.
    pub element: String,
    /// The variable that takes each element's position.
    pub index: Option<String>,
    /// An array, a set, `range(..)` or `bits(..)`.
    pub domain: Expr,
    /// Elements for which this is false are left out.
    pub filter: Option<Expr>,
    /// A condition or a value for each element.
    pub body: Expr,
}

/// How a [`Quantified`] expression combines its body over the domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Quantifier {
    /// The body holds for every element.
    All,
    /// The body holds for some element.
    Any,
    /// No two elements give the same body, which may be a set of keys.
    Unique,
    /// How many elements the body holds for.
    Count,
    /// The sum of the body.
    Sum,
    /// The largest body; unknown for no elements.
    Max,
    /// The smallest body; unknown for no elements.
    Min,
    /// The body of the first element; unknown for no elements.
    First,
}

impl Quantifier {
    /// Every quantifier.
    pub const ALL: &[Quantifier] =
        &[Self::All, Self::Any, Self::Unique, Self::Count, Self::Sum, Self::Max, Self::Min, Self::First];

    /// How it is written.
    pub fn word(self) -> &'static str {
        match self {
            Self::All => "all",
            Self::Any => "any",
            Self::Unique => "unique",
            Self::Count => "count",
            Self::Sum => "sum",
            Self::Max => "max",
            Self::Min => "min",
            Self::First => "first",
        }
    }
}

/// An operator between two operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BinaryOp {
    /// `=>`
    Implies,
    /// `or`
    Or,
    /// `and`
    And,
    /// `==`
    Eq,
    /// `!=`
    Ne,
    /// `<`
    Lt,
    /// `<=`
    Le,
    /// `>`
    Gt,
    /// `>=`
    Ge,
    /// `in`: the left is an element of the set or array on the right.
    In,
    /// `has`: every bit on the right is set on the left.
    Has,
    /// `intersects`: some bit is set on both sides.
    Intersects,
    /// `within`: every bit on the left is set on the right.
    Within,
    /// `|`
    BitOr,
    /// `&`
    BitAnd,
    /// `<<`
    Shl,
    /// `>>`
    Shr,
    /// `+`
    Add,
    /// `-`
    Sub,
    /// `*`
    Mul,
    /// `/`: rounds down if both sides are whole numbers.
    Div,
    /// `%`: the remainder of `/`.
    Rem,
}

impl BinaryOp {
    /// Every operator.
    pub const ALL: &[BinaryOp] = {
        use BinaryOp::*;
        &[
            Implies, Or, And, Eq, Ne, Lt, Le, Gt, Ge, In, Has, Intersects, Within, BitOr, BitAnd, Shl, Shr, Add, Sub,
            Mul, Div, Rem,
        ]
    };

    /// How it is written.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Implies => "=>",
            Self::Or => "or",
            Self::And => "and",
            Self::Eq => "==",
            Self::Ne => "!=",
            Self::Lt => "<",
            Self::Le => "<=",
            Self::Gt => ">",
            Self::Ge => ">=",
            Self::In => "in",
            Self::Has => "has",
            Self::Intersects => "intersects",
            Self::Within => "within",
            Self::BitOr => "|",
            Self::BitAnd => "&",
            Self::Shl => "<<",
            Self::Shr => ">>",
            Self::Add => "+",
            Self::Sub => "-",
            Self::Mul => "*",
            Self::Div => "/",
            Self::Rem => "%",
        }
    }

    /// How tightly it binds; see [`level`].
    pub(crate) fn level(self) -> u8 {
        match self {
            Self::Implies => level::IMPLIES,
            Self::Or => 2,
            Self::And => 3,
            Self::Eq | Self::Ne | Self::Lt | Self::Le | Self::Gt | Self::Ge => level::COMPARE,
            Self::In | Self::Has | Self::Intersects | Self::Within => level::COMPARE,
            Self::BitOr => 6,
            Self::BitAnd => 7,
            Self::Shl | Self::Shr => 8,
            Self::Add | Self::Sub => 9,
            Self::Mul | Self::Div | Self::Rem => 10,
        }
    }
}

/// Binding strengths that the parser and the printer share; higher binds tighter.
pub(crate) mod level {
    /// `if`, `let` and quantifiers, which reach as far right as they can.
    pub const OPEN: u8 = 0;
    pub const IMPLIES: u8 = 1;
    pub const NOT: u8 = 4;
    pub const COMPARE: u8 = 5;
    pub const NEG: u8 = 11;
    pub const POSTFIX: u8 = 12;
}

impl From<ExprKind> for Expr {
    fn from(kind: ExprKind) -> Self {
        Expr { kind, span: Span::default() }
    }
}

impl std::ops::Not for Expr {
    type Output = Expr;

    /// The negation, without stacking `not` on `not` or on a comparison for equality.
    fn not(self) -> Expr {
        match self.kind {
            ExprKind::Not(inner) => *inner,
            ExprKind::Bool(value) => ExprKind::Bool(!value).into(),
            ExprKind::Binary(BinaryOp::Eq, a, b) => ExprKind::Binary(BinaryOp::Ne, a, b).into(),
            ExprKind::Binary(BinaryOp::Ne, a, b) => ExprKind::Binary(BinaryOp::Eq, a, b).into(),
            _ => ExprKind::Not(Box::new(self)).into(),
        }
    }
}

impl Expr {
    /// A name.
    pub fn name(name: impl Into<String>) -> Expr {
        ExprKind::Name(name.into()).into()
    }

    /// A whole number.
    pub fn int(value: u64) -> Expr {
        ExprKind::Int(value).into()
    }

    /// `name(arguments)`.
    pub fn call(name: impl Into<String>, arguments: Vec<Expr>) -> Expr {
        ExprKind::Call(name.into(), arguments).into()
    }

    /// `self.name`.
    pub fn member(self, name: impl Into<String>) -> Expr {
        ExprKind::Member(Box::new(self), name.into()).into()
    }

    /// `self.name(arguments)`.
    pub fn method(self, name: impl Into<String>, arguments: Vec<Expr>) -> Expr {
        ExprKind::Method(Box::new(self), name.into(), arguments).into()
    }

    /// `self[index]`.
    pub fn at(self, index: Expr) -> Expr {
        ExprKind::Index(Box::new(self), Box::new(index)).into()
    }

    /// `self op right`.
    pub fn binary(self, op: BinaryOp, right: Expr) -> Expr {
        ExprKind::Binary(op, Box::new(self), Box::new(right)).into()
    }

    /// Whether `test` holds for this expression or for some part of it.
    pub fn any(&self, test: &mut dyn FnMut(&Expr) -> bool) -> bool {
        test(self)
            || match &self.kind {
                ExprKind::Member(a, _) | ExprKind::Not(a) | ExprKind::Neg(a) => a.any(test),
                ExprKind::Index(a, b) | ExprKind::Binary(_, a, b) | ExprKind::Let(_, a, b) => {
                    a.any(test) || b.any(test)
                }
                ExprKind::Call(_, items) | ExprKind::Set(items) => items.iter().any(|it| it.any(test)),
                ExprKind::Method(a, _, items) => a.any(test) || items.iter().any(|it| it.any(test)),
                ExprKind::If(a, b, c) => a.any(test) || b.any(test) || c.any(test),
                ExprKind::Quantified(all) => {
                    all.domain.any(test) || all.filter.iter().any(|it| it.any(test)) || all.body.any(test)
                }
                _ => false,
            }
    }

    /// The names in it that start with `VK_`.
    pub fn constants(&self) -> Vec<std::sync::Arc<str>> {
        let mut names = Vec::new();
        self.any(&mut |part| {
            if let ExprKind::Name(name) = &part.kind {
                names.extend(name.starts_with("VK_").then(|| name.as_str().into()));
            }
            false
        });
        names
    }

    /// `quantifier element in domain: body`.
    pub fn quantified(quantifier: Quantifier, element: impl Into<String>, domain: Expr, body: Expr) -> Expr {
        let element = element.into();
        let all = Quantified { quantifier, element, index: None, domain, filter: None, body };
        ExprKind::Quantified(Box::new(all)).into()
    }
}
