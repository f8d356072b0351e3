//! Syntax tree to text, with no more parentheses than the parser needs.

use std::fmt::{self, Display, Formatter};

use super::ast::{BinaryOp, Expr, ExprKind, level};

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Operand { expr: self, least: level::OPEN, last: true }.fmt(f)
    }
}

/// An expression in a place that needs it to bind at least as tightly as `least`.
struct Operand<'a> {
    expr: &'a Expr,
    least: u8,
    /// Whether nothing follows that a quantifier's body would swallow.
    last: bool,
}

fn inner(expr: &Expr, least: u8) -> Operand<'_> {
    Operand { expr, least, last: false }
}

fn list(f: &mut Formatter<'_>, open: &str, items: &[Expr], close: &str) -> fmt::Result {
    f.write_str(open)?;
    for (index, item) in items.iter().enumerate() {
        write!(f, "{}{item}", if index == 0 { "" } else { ", " })?;
    }
    f.write_str(close)
}

impl Display for Operand<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Operand { expr, least, last } = *self;
        let bare = match &expr.kind {
            ExprKind::If(..) | ExprKind::Let(..) | ExprKind::Quantified(_) => last && least <= level::NOT,
            ExprKind::Binary(op, ..) => op.level() >= least,
            ExprKind::Not(_) => level::NOT >= least,
            ExprKind::Neg(_) => level::NEG >= least,
            _ => true,
        };
        if !bare {
            return write!(f, "({expr})");
        }
        let tail = |expr, least| Operand { expr, least, last };
        match &expr.kind {
            ExprKind::Bool(value) => write!(f, "{value}"),
            ExprKind::Int(value) => write!(f, "{value}"),
            ExprKind::Float(value) if value.fract() == 0.0 => write!(f, "{value:.1}"),
            ExprKind::Float(value) => write!(f, "{value}"),
            ExprKind::Str(text) => write!(f, "\"{text}\""),
            ExprKind::Null => f.write_str("null"),
            ExprKind::Unknown => f.write_str("unknown"),
            ExprKind::Name(name) => f.write_str(name),
            ExprKind::Member(base, name) => write!(f, "{}.{name}", inner(base, level::POSTFIX)),
            ExprKind::Index(base, index) => write!(f, "{}[{index}]", inner(base, level::POSTFIX)),
            ExprKind::Call(name, arguments) => {
                f.write_str(name)?;
                list(f, "(", arguments, ")")
            }
            ExprKind::Method(base, name, arguments) => {
                write!(f, "{}.{name}", inner(base, level::POSTFIX))?;
                list(f, "(", arguments, ")")
            }
            ExprKind::Set(items) => list(f, "{", items, "}"),
            // `not a == b` would parse the same, but is easily misread.
            ExprKind::Not(operand) => match operand.kind {
                ExprKind::Binary(..) => write!(f, "not ({operand})"),
                _ => write!(f, "not {}", tail(operand, level::NOT)),
            },
            ExprKind::Neg(operand) => write!(f, "-{}", inner(operand, level::NEG)),
            ExprKind::Binary(op, left, right) => {
                let own = op.level();
                let (left_least, right_least) = match op {
                    BinaryOp::Implies => (own + 1, own),
                    _ if own == level::COMPARE => (own + 1, own + 1),
                    _ => (own, own + 1),
                };
                write!(f, "{} {} {}", inner(left, left_least), op.symbol(), tail(right, right_least))
            }
            ExprKind::If(condition, then, otherwise) => {
                let (condition, then) = (inner(condition, level::OPEN), inner(then, level::OPEN));
                write!(f, "if {condition} then {then} else {otherwise}")
            }
            ExprKind::Let(name, value, body) => {
                write!(f, "let {name} = {}: {body}", inner(value, level::OPEN))
            }
            ExprKind::Quantified(all) => {
                write!(f, "{} {}", all.quantifier.word(), all.element)?;
                if let Some(index) = &all.index {
                    write!(f, ", {index}")?;
                }
                write!(f, " in {}", inner(&all.domain, level::OPEN))?;
                if let Some(filter) = &all.filter {
                    write!(f, " where {}", inner(filter, level::OPEN))?;
                }
                write!(f, ": {}", all.body)
            }
        }
    }
}
