//! Lets commands that state one sentence share its reading, as the 30 draw commands do.

use super::glossary::applies_to;
use super::tidy::uses;
use super::token::{Kind, Token};
use crate::Registry;
use crate::model::{Command, Member};
use crate::rules::Expr;

/// What a reading asked about its subject, besides the names in the sentence and the predicate.
#[derive(Default)]
pub(super) struct Reliance<'a> {
    /// The lists of subjects that it was looked for in.
    pub subjects: Vec<&'a [String]>,
    /// Whether a name was looked for among its structs and handles.
    pub inputs: bool,
}

impl Reliance<'_> {
    /// Whether `other` would get the reading that `first` got.
    pub fn carries_over(
        &self,
        registry: &Registry,
        (first, other): (&str, &str),
        tokens: &[Token<'_>],
        predicate: Option<&Expr>,
    ) -> bool {
        let (Some(first), Some(other)) = (registry.command(first), registry.command(other)) else {
            return false;
        };
        let matters = |param: &Member| {
            let is_composite =
                || registry.structure(&param.ty.name).is_some() || registry.handle(&param.ty.name).is_some();
            tokens.iter().any(|token| token.kind == Kind::Name && token.text == param.name)
                || predicate.is_some_and(|predicate| uses(predicate, &param.name))
                || (self.inputs && is_composite())
        };
        let agrees =
            |a: &Command, b: &Command| a.params.iter().all(|param| b.params.contains(param) || !matters(param));
        agrees(first, other)
            && agrees(other, first)
            && self
                .subjects
                .iter()
                .all(|subjects| applies_to(subjects, &first.name) == applies_to(subjects, &other.name))
    }
}
