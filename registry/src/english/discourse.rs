//! What a sentence has spoken of so far, for "it", "its", "that element" and `[i]` to refer to.

use super::meaning::Term;
use crate::rules::{Expr, ExprKind, Type};

/// A variable that ranges over an array.
#[derive(Debug)]
pub(super) struct Binder {
    pub element: String,
    pub index: String,
    pub domain: Expr,
    pub ty: Type,
    /// Whether no "each" or "any" introduced it, so that it ranges over the whole sentence.
    pub implicit: bool,
}

impl Binder {
    pub fn term(&self) -> Term {
        Term { expr: Expr::name(&self.element), ty: Some(self.ty.clone()) }
    }
}

pub(super) struct Referent {
    term: Term,
    /// Referents that came from the items of one list have the same number.
    list: Option<usize>,
}

#[derive(Default)]
pub(super) struct Discourse {
    pub binders: Vec<Binder>,
    /// The element and the index of each binder, as the type checker takes them.
    pub variables: Vec<(String, Type)>,
    /// Letters such as `i`, and the binder whose index each one is.
    pub letters: Vec<(String, usize)>,
    /// The subject of each clause; `None` for a list.
    pub topics: Vec<Option<Term>>,
    /// Each list of plain values, for "them" to refer to.
    pub lists: Vec<Vec<Term>>,
    /// The phrases of the reading that have matched many words, by their place in the glossary.
    pub long_phrases: Vec<usize>,
    referents: Vec<Referent>,
}

/// A state to go back to when a reading fails.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    binders: usize,
    letters: usize,
    topics: usize,
    lists: usize,
    long_phrases: usize,
    referents: usize,
}

impl Discourse {
    pub fn mark(&self) -> Mark {
        let (binders, letters) = (self.binders.len(), self.letters.len());
        let (topics, lists) = (self.topics.len(), self.lists.len());
        Mark { binders, letters, topics, lists, long_phrases: self.long_phrases.len(), referents: self.referents.len() }
    }

    pub fn undo(&mut self, mark: Mark) {
        self.binders.truncate(mark.binders);
        self.variables.truncate(2 * mark.binders);
        self.letters.truncate(mark.letters);
        self.topics.truncate(mark.topics);
        self.lists.truncate(mark.lists);
        self.long_phrases.truncate(mark.long_phrases);
        self.referents.truncate(mark.referents);
    }

    pub fn mention(&mut self, term: &Term) {
        let is_flag = matches!((&term.ty, &term.expr.kind), (Some(Type::Flags(_)), ExprKind::Name(_)));
        let is_self = matches!(&term.expr.kind, ExprKind::Name(name) if name == "self");
        if (term.is_struct() || term.is_handle() || is_flag) && !is_self {
            self.referents.push(Referent { term: term.clone(), list: None });
        }
    }

    /// Takes away what was mentioned since `mark`, so that the next item of a list does not see it.
    pub fn set_aside(&mut self, mark: Mark) -> Vec<Referent> {
        self.referents.split_off(mark.referents)
    }

    pub fn restore(&mut self, referents: Vec<Referent>) {
        self.referents.extend(referents);
    }

    /// Notes that all which was mentioned since `mark` stands in one list.
    pub fn close_list(&mut self, mark: Mark) {
        self.referents[mark.referents..].iter_mut().for_each(|referent| referent.list = Some(mark.referents));
    }

    /// What `view` makes of the latest referent that it accepts. `Some(None)` if a list offers several.
    pub fn latest(&self, mut view: impl FnMut(&Term) -> Option<Term>) -> Option<Option<Term>> {
        let mut referents = self.referents.iter().rev();
        let (list, found) = referents.find_map(|referent| Some((referent.list, view(&referent.term)?)))?;
        let mut rivals = referents.filter(|other| list.is_some() && other.list == list);
        let is_clear = rivals.all(|other| view(&other.term).is_none_or(|rival| rival.expr == found.expr));
        Some(is_clear.then_some(found))
    }

    pub fn bind(&mut self, element: String, domain: Expr, ty: Type, implicit: bool) -> usize {
        let index = format!("{element}Index");
        self.variables.extend([(element.clone(), ty.clone()), (index.clone(), Type::Int)]);
        let binder = Binder { element, index, domain, ty, implicit };
        self.referents.push(Referent { term: binder.term(), list: None });
        self.binders.push(binder);
        self.binders.len() - 1
    }
}
