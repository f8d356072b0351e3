//! The rule language: typed predicates over the arguments of a call, described in `docs/rule-language.md`.
//!
//! Text is parsed to an [`Expr`], which a [`Checker`] lowers to a [`Term`]. A [`RuleSet`] holds the
//! terms of all rules that count, and is what checkers are generated from.

mod ast;
mod check;
pub mod eval;
pub mod facts;
mod file;
mod library;
mod math;
pub mod objects;
mod parse;
mod print;
mod reach;
mod set;
pub mod term;
#[cfg(test)]
mod tests;
mod types;
mod witness;
pub mod wording;

pub use ast::{BinaryOp, Expr, ExprKind, Quantified, Quantifier, Span};
pub use check::{Checker, MAX_ELEMENTS};
pub use file::{Body, Definition, Entry, FORMAT, RuleFile, Warning};
pub use library::{Library, Override};
pub use parse::{ExprError, MAX_DEPTH};
pub use set::{Rule, RuleSet, Stale, Status, SwitchedOff};
pub use term::{Term, Terms};
pub use types::{Name, Range, Type, has_record, members};
pub use witness::{Read, Witnesses};

/// A quantifier over a `range` of more numbers than this is unknown, so that a wild count cannot stall a call.
pub const MAX_RANGE: u32 = 1 << 16;
