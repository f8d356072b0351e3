//! Formulas and conditions. A condition is a number too: 1 if it holds, else 0.

use std::fmt;
use std::str::FromStr;

/// Bounds the depth of a tree, and so the recursion over it.
const MAX_TOKENS: usize = 256;

/// A formula.
#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    /// A literal.
    Number(f64),
    /// A member, an enumerant, a version or an extension.
    Name(String),
    /// `not x`
    Not(Box<Expr>),
    /// Two operands.
    Binary(Box<Expr>, Op, Box<Expr>),
}

/// An operation on two numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    /// `or`
    Or,
    /// `and`
    And,
    /// `|`
    Union,
    /// `+`
    Add,
    /// `-`
    Sub,
    /// `*`
    Mul,
    /// `/`, which does not round.
    Div,
    /// `^`
    Pow,
    /// `min(a, b, ..)`
    Min,
    /// `max(a, b, ..)`
    Max,
}

const INFIX: [Op; 8] = [Op::Or, Op::And, Op::Union, Op::Add, Op::Sub, Op::Mul, Op::Div, Op::Pow];
/// How tightly `not` binds.
const NOT: u8 = 3;

impl Op {
    /// The spelling, and how tightly it binds. All group to the left.
    fn syntax(self) -> (&'static str, u8) {
        match self {
            Self::Or => ("or", 1),
            Self::And => ("and", 2),
            Self::Union => ("|", 4),
            Self::Add => ("+", 5),
            Self::Sub => ("-", 5),
            Self::Mul => ("*", 6),
            Self::Div => ("/", 6),
            Self::Pow => ("^", 7),
            Self::Min => ("min", u8::MAX),
            Self::Max => ("max", u8::MAX),
        }
    }
}

impl Expr {
    /// `self op right`
    pub fn join(self, op: Op, right: Self) -> Self {
        Self::Binary(Box::new(self), op, Box::new(right))
    }

    /// `not self`
    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    /// Replaces every name by what `replace` gives for it.
    pub fn map_names<E>(&self, replace: &impl Fn(&str) -> Result<Self, E>) -> Result<Self, E> {
        Ok(match self {
            Self::Number(_) => self.clone(),
            Self::Name(name) => replace(name)?,
            Self::Not(inner) => inner.map_names(replace)?.negated(),
            Self::Binary(left, op, right) => left.map_names(replace)?.join(*op, right.map_names(replace)?),
        })
    }

    fn write(&self, f: &mut fmt::Formatter<'_>, context: u8) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Name(name) => f.write_str(name),
            Self::Binary(left, op @ (Op::Min | Op::Max), right) => write!(f, "{}({left}, {right})", op.syntax().0),
            Self::Not(_) if context > NOT => write!(f, "({self})"),
            Self::Binary(_, op, _) if context > op.syntax().1 => write!(f, "({self})"),
            Self::Not(inner) => f.write_str("not ").and_then(|()| inner.write(f, NOT)),
            Self::Binary(left, op, right) => {
                let (sign, binding) = op.syntax();
                let gap = if *op == Op::Pow { "" } else { " " };
                left.write(f, binding)?;
                write!(f, "{gap}{sign}{gap}")?;
                right.write(f, binding + 1)
            }
        }
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, 0)
    }
}

impl FromStr for Expr {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut parser = Parser { tokens: tokens(text)? };
        parser.tokens.reverse();
        let expr = parser.expr(0)?;
        parser.tokens.last().map_or(Ok(expr), |extra| Err(format!("unexpected `{extra}` in a formula")))
    }
}

fn tokens(text: &str) -> Result<Vec<&str>, String> {
    let in_word = |c: char| c.is_ascii_alphanumeric() || "_:.[]".contains(c);
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let end = if in_word(first) { rest.find(|c| !in_word(c)).unwrap_or(rest.len()) } else { first.len_utf8() };
        tokens.push(&rest[..end]);
        rest = rest[end..].trim_start();
        if tokens.len() > MAX_TOKENS {
            return Err(format!("a formula has over {MAX_TOKENS} tokens"));
        }
    }
    Ok(tokens)
}

struct Parser<'a> {
    /// What is left, last token first.
    tokens: Vec<&'a str>,
}

impl Parser<'_> {
    fn eat(&mut self, token: &str) -> bool {
        self.tokens.pop_if(|next| *next == token).is_some()
    }

    fn close(&mut self, inner: Expr) -> Result<Expr, String> {
        if self.eat(")") { Ok(inner) } else { Err("a formula lacks a `)`".into()) }
    }

    fn expr(&mut self, context: u8) -> Result<Expr, String> {
        let mut left = self.operand()?;
        while let Some(op) = INFIX.into_iter().find(|op| op.syntax().1 >= context && self.eat(op.syntax().0)) {
            left = left.join(op, self.expr(op.syntax().1 + 1)?);
        }
        Ok(left)
    }

    fn operand(&mut self) -> Result<Expr, String> {
        let number = |token: &str| {
            let number = token.parse::<f64>().ok().filter(|number| number.is_finite());
            number.ok_or_else(|| format!("unexpected `{token}` in a formula"))
        };
        let early_end = "a formula ends too early";
        match self.tokens.pop().ok_or(early_end)? {
            "(" => self.expr(0).and_then(|inner| self.close(inner)),
            "not" => Ok(self.expr(NOT)?.negated()),
            "-" => Ok(Expr::Number(-number(self.tokens.pop().ok_or(early_end)?)?)),
            name @ ("min" | "max") if self.eat("(") => {
                let mut call = self.expr(0)?;
                while self.eat(",") {
                    call = call.join(if name == "min" { Op::Min } else { Op::Max }, self.expr(0)?);
                }
                self.close(call)
            }
            name if name.starts_with(|c: char| c.is_ascii_alphabetic()) => Ok(Expr::Name(name.into())),
            token => number(token).map(Expr::Number),
        }
    }
}
