//! Gives a parsed sentence its meaning for one struct or command.
//!
//! Where phrases overlap, the first reading that resolves and type-checks is taken.

use std::cell::RefCell;

use super::chart::{Chart, Filling, SENTENCE};
use super::discourse::Discourse;
use super::glossary::{Form, Glossary, Phrase, Reading, Terminal, applies_to};
use super::meaning::{Amount, Junction, Meaning, Term, chain};
use super::pattern::{Dependence, Slot};
use super::sharing::Reliance;
use super::{scope, template, tidy};
use crate::Registry;
use crate::rules::{BinaryOp, Checker, Expr, ExprKind, Quantified, Quantifier, Type};

/// How many spans are read before a sentence is given up.
const MAX_STEPS: usize = 6_000;

/// Whose member a name is.
#[derive(Clone, Copy, Default)]
pub(super) enum Owner<'c> {
    /// The sentence does not say.
    #[default]
    Unsaid,
    /// "The `x` member of ..."
    Is(&'c Term),
    /// "Its `x`"
    Latest,
    /// "Its `x` member", which no object has.
    LatestStruct,
}

/// The elements of the enclosing "for each" phrases, innermost first.
pub(super) struct Near<'c> {
    pub term: &'c Term,
    pub outer: Option<&'c Near<'c>>,
}

/// What surrounds a span.
#[derive(Clone, Copy, Default)]
pub(super) struct Context<'c> {
    /// Whether the clause demands, rather than supposes.
    pub must: bool,
    pub negated: bool,
    /// What a verb or trait is said of.
    pub it: Option<&'c Term>,
    pub owner: Owner<'c>,
    pub near: Option<&'c Near<'c>>,
}

impl Context<'_> {
    /// Whether "any" means "every" here.
    fn is_universal(&self) -> bool {
        self.must && !self.negated
    }
}

/// A slot, and the value that it has in the reading at hand.
pub(super) struct Bound<'p> {
    pub slot: &'p Slot,
    pub term: Term,
}

pub(super) struct Interpreter<'a, 'r> {
    pub registry: &'a Registry,
    pub checker: &'a Checker<'r>,
    pub glossary: &'a Glossary,
    pub chart: &'a Chart<'a>,
    pub subject: &'a str,
    pub discourse: Discourse,
    pub reliance: RefCell<Reliance<'a>>,
    steps: usize,
    /// The clauses that were tried, and whether each had a reading.
    tried: Vec<(usize, usize, bool)>,
}

impl<'a, 'r> Interpreter<'a, 'r> {
    pub fn new(
        registry: &'a Registry,
        checker: &'a Checker<'r>,
        glossary: &'a Glossary,
        chart: &'a Chart<'a>,
        subject: &'a str,
    ) -> Self {
        Self {
            registry,
            checker,
            glossary,
            chart,
            subject,
            discourse: Discourse::default(),
            reliance: RefCell::default(),
            steps: 0,
            tried: Vec::new(),
        }
    }

    /// The predicate, or else the tokens of the shortest clause that has no reading.
    pub fn sentence(&mut self) -> Result<Expr, (usize, usize)> {
        let whole = (0, self.chart.tokens.len());
        let predicate = self.read(SENTENCE, whole.0, whole.1, Context::default()).and_then(Meaning::into_one);
        let predicate = predicate.and_then(|term| scope::close(term.expr, &self.discourse.binders)).map(tidy::tidy);
        predicate.filter(|expr| self.checker.type_with(self.subject, &[], expr).is_ok()).ok_or_else(|| {
            let is_read = |start, end| self.tried.iter().any(|&(s, e, read)| read && s <= start && end <= e);
            let unread = self.tried.iter().map(|&(start, end, _)| (start, end)).filter(|&(s, e)| !is_read(s, e));
            unread.min_by_key(|(start, end)| end - start).unwrap_or(whole)
        })
    }

    /// Whether a phrase or place for these subjects applies.
    pub fn is_among(&self, subjects: &'a [String]) -> bool {
        if !subjects.is_empty() {
            self.reliance.borrow_mut().subjects.push(subjects);
        }
        applies_to(subjects, self.subject)
    }

    pub fn typed(&self, expr: Expr) -> Option<Term> {
        let ty = self.checker.type_with(self.subject, &self.discourse.variables, &expr).ok()?;
        Some(Term { expr, ty: Some(ty) })
    }

    fn read(&mut self, index: usize, start: usize, end: usize, mut context: Context<'_>) -> Option<Meaning> {
        self.steps += 1;
        if self.steps > MAX_STEPS {
            return None;
        }
        let category = &self.glossary.categories[index];
        match category.form {
            Form::Terminal(terminal) => return self.terminal(terminal, start, context).map(Meaning::One),
            Form::List(item) => return self.list(index, item, start, end, context),
            _ => {}
        }
        if category.fresh {
            context =
                Context { must: self.chart.has_must(start, end), negated: false, owner: Owner::Unsaid, ..context };
        }
        let mark = self.discourse.mark();
        let chart = self.chart;
        let found = chart.phrases(index, start, end).find_map(|phrase| {
            let suits_it = phrase.it_types.is_empty() || context.it?.is_any_of(&phrase.it_types);
            if !suits_it || !self.is_among(&phrase.subjects) {
                return None;
            }
            chart.layouts(phrase, start, end).into_iter().find_map(|layout| {
                chart.note_long(phrase, (start, end), &layout, &mut self.discourse.long_phrases);
                let meaning = self.phrase(phrase, layout, context);
                if meaning.is_none() {
                    self.discourse.undo(mark);
                }
                meaning
            })
        });
        if category.fresh && category.form == Form::Condition {
            self.tried.push((start, end, found.is_some()));
        }
        found
    }

    fn terminal(&mut self, terminal: Terminal, at: usize, context: Context<'_>) -> Option<Term> {
        let token = &self.chart.tokens[at];
        let term = match terminal {
            Terminal::Resolved => self.resolve(token.text, token.target, context)?,
            Terminal::Raw(_) => Term { expr: Expr::name(self.registry.canonical(token.text)), ty: None },
            // These two are told apart by the glossary, since the rule language takes them for one.
            Terminal::Constant if matches!(token.text, "NULL" | "VK_NULL_HANDLE") => return None,
            Terminal::Constant => self.typed(Expr::name(self.registry.canonical(token.text)))?,
            Terminal::Number => {
                self.typed(token.text.trim_end_matches('f').parse().ok().or(token.text.parse().ok())?)?
            }
        };
        self.discourse.mention(&term);
        Some(term)
    }

    fn list(&mut self, list: usize, item: usize, start: usize, end: usize, context: Context<'_>) -> Option<Meaning> {
        let mark = self.discourse.mark();
        let (junction, mut items) = self.items(list, item, (start, end), None, context)?;
        items.reverse();
        let is_nameable = |item: &Meaning| item.clone().into_one().filter(|it| it.ty.is_some() && !it.is_constant());
        if self.glossary.categories[item].form == Form::Value {
            self.discourse.lists.extend(items.iter().map(is_nameable).collect::<Option<Vec<_>>>());
        }
        let meaning = Meaning::List(junction, items);
        if self.glossary.categories[item].form == Form::Condition {
            return self.fold(meaning, false, context);
        }
        self.discourse.close_list(mark);
        Some(meaning)
    }

    /// Reads the items of a list, and returns them last first. All its conjunctions must agree.
    fn items(
        &mut self,
        list: usize,
        item: usize,
        (start, end): (usize, usize),
        so_far: Option<Junction>,
        context: Context<'_>,
    ) -> Option<(Junction, Vec<Meaning>)> {
        let mark = self.discourse.mark();
        for stop in self.chart.ends(item, start).filter(|&stop| stop < end) {
            let Some((here, next)) = self.chart.separator(stop) else { continue };
            let is_last = here.is_some() && self.chart.ends(item, next).contains(end);
            let goes_on = self.chart.ends(list, next).contains(end);
            if !(is_last || goes_on) || here.zip(so_far).is_some_and(|(here, so_far)| here != so_far) {
                continue;
            }
            if let Some(first) = self.read(item, start, stop, context) {
                let junction = here.or(so_far);
                let last = if is_last { self.read(item, next, end, context) } else { None };
                let rest = match junction.zip(last) {
                    Some((junction, last)) => Some((junction, vec![last])),
                    None if goes_on => self.items(list, item, (next, end), junction, context),
                    None => None,
                };
                if let Some((junction, mut items)) = rest {
                    items.push(first);
                    return Some((junction, items));
                }
            }
            self.discourse.undo(mark);
        }
        None
    }

    fn phrase(&mut self, phrase: &Phrase, mut layout: Vec<Filling>, context: Context<'_>) -> Option<Meaning> {
        layout.retain(|filling| !phrase.slots[filling.slot].name.is_empty());
        layout.sort_by_key(|filling| depth(phrase, &phrase.slots[filling.slot]));
        let meaning = match phrase.readings.first()? {
            Reading::Template(_) | Reading::Restrict => self.bind(phrase, &layout, &mut Vec::new(), context)?,
            Reading::Join(junction) => self.join(phrase, &layout, *junction, context)?,
            Reading::Confirm(junction) => {
                let plain = if *junction == Junction::Both { Junction::And } else { Junction::Or };
                self.slot(phrase, *layout.first()?, &[], context)?.rejoin(&[plain], *junction)?
            }
            Reading::Quantify(amount) => {
                let arrays = self.slot(phrase, *layout.first()?, &[], context)?;
                self.quantify(arrays, *amount, context)?
            }
            Reading::Unique => unique(self.bind(phrase, &layout, &mut Vec::new(), context)?)?,
            Reading::Same => self.same(phrase, &layout, context)?,
            Reading::Them(kinds) => {
                let list = self.discourse.lists.iter().rfind(|list| list.iter().all(|it| it.is_any_of(kinds)))?;
                Meaning::List(Junction::And, list.iter().cloned().map(Meaning::One).collect())
            }
        };
        if self.glossary.categories[phrase.category].form == Form::Value {
            return Some(meaning);
        }
        self.fold(meaning, phrase.slots.iter().any(|slot| slot.existential), context)
    }

    fn fold(&self, meaning: Meaning, existential: bool, context: Context<'_>) -> Option<Meaning> {
        let expr = meaning.fold(context.is_universal() && !existential, context.negated)?;
        Some(Meaning::One(Term::condition(expr)))
    }

    /// Reads the words of one slot, given the slots that it may depend on.
    fn slot(&mut self, phrase: &Phrase, filling: Filling, bound: &[Bound<'_>], outer: Context<'_>) -> Option<Meaning> {
        let slot = &phrase.slots[filling.slot];
        let category = &self.glossary.categories[slot.category];
        let (inner, near);
        let mut other = match &slot.dependence {
            Some(Dependence::Of(name) | Dependence::Near(name)) => template::slot(name, bound, outer),
            None => None,
        };
        if !slot.through.is_empty() {
            inner = slot.through.iter().try_fold(other?.clone(), |owner, name| self.access(&owner, name))?;
            other = Some(&inner);
        }
        let mut context = Context { negated: outer.negated != slot.negated, ..outer };
        match &slot.dependence {
            Some(Dependence::Of(name)) if name == "its" => context.owner = Owner::Latest,
            Some(Dependence::Of(name)) if name == "itsStruct" => context.owner = Owner::LatestStruct,
            Some(Dependence::Of(_)) => {
                let term = other?;
                context.it = Some(term);
                let is_condition =
                    self.glossary.categories[self.glossary.item_of(slot.category)].form == Form::Condition;
                context.owner = if is_condition { Owner::Unsaid } else { Owner::Is(term) };
            }
            Some(Dependence::Near(_)) => {
                near = Near { term: other?, outer: outer.near };
                context.near = Some(&near);
            }
            None => {}
        }
        let mut meaning = self.read(slot.category, filling.start, filling.end, context)?;
        if category.is_subject && self.chart.is_must_not(filling.end) {
            // "A or B must not be C" forbids it of both.
            if let Meaning::List(junction @ Junction::Or, _) = &mut meaning {
                *junction = Junction::Both;
            }
        }
        if slot.is_choice && matches!(meaning, Meaning::List(Junction::And, _)) {
            return None;
        }
        if slot.gathered { meaning.gather() } else { Some(meaning) }
    }

    /// Reads the slots in turn, each once for every value of those before it, and then the phrase.
    fn bind<'p>(
        &mut self,
        phrase: &'p Phrase,
        layout: &[Filling],
        bound: &mut Vec<Bound<'p>>,
        context: Context<'_>,
    ) -> Option<Meaning> {
        let Some((&filling, rest)) = layout.split_first() else {
            return self.conclude(phrase, bound, context);
        };
        let slot = &phrase.slots[filling.slot];
        let mark = self.discourse.mark();
        let meaning = self.slot(phrase, filling, bound, context)?;
        let (is_subject, is_list) = (self.glossary.categories[slot.category].is_subject, meaning.has_list());
        let mut mentioned = Vec::new();
        let meaning = meaning.map_terms(&mut |term| {
            if is_list {
                mentioned.extend(self.discourse.set_aside(mark));
                self.discourse.mention(&term);
            }
            if !term.is_any_of(&slot.types) {
                return None;
            }
            if is_subject {
                self.discourse.topics.push(Some(term.clone()));
            }
            bound.push(Bound { slot, term });
            let meaning = self.bind(phrase, rest, bound, context);
            bound.pop();
            meaning
        })?;
        if is_list {
            self.discourse.restore(mentioned);
            self.discourse.close_list(mark);
            if is_subject {
                self.discourse.topics.push(None);
            }
        }
        Some(meaning)
    }

    fn conclude(&mut self, phrase: &Phrase, bound: &[Bound<'_>], context: Context<'_>) -> Option<Meaning> {
        let is_value = self.glossary.categories[phrase.category].form == Form::Value;
        let mark = self.discourse.mark();
        phrase.readings.iter().find_map(|reading| match (reading, bound) {
            (Reading::Restrict, [value, .., condition]) if !value.term.is_array() => {
                self.discourse.mention(&value.term);
                Some(Meaning::Restricted(condition.term.expr.clone(), Box::new(Meaning::One(value.term.clone()))))
            }
            (Reading::Same | Reading::Unique, [.., value]) => Some(Meaning::One(value.term.clone())),
            (Reading::Template(template), _) => {
                let term = self.instantiate(template, bound, context);
                let term = term.filter(|term| is_value || term.ty == Some(Type::Bool));
                match &term {
                    Some(term) if !matches!(template.kind, ExprKind::Name(_)) => self.discourse.mention(term),
                    Some(_) => {}
                    None => self.discourse.undo(mark),
                }
                term.map(Meaning::One)
            }
            _ => None,
        })
    }

    fn join(
        &mut self,
        phrase: &Phrase,
        layout: &[Filling],
        junction: Junction,
        context: Context<'_>,
    ) -> Option<Meaning> {
        let junction = match junction {
            Junction::Any if context.is_universal() => Junction::Both,
            Junction::Any => Junction::Either,
            _ => junction,
        };
        if let [only] = layout {
            return self.slot(phrase, *only, &[], context)?.rejoin(&[Junction::And, Junction::Or], junction);
        }
        let mark = self.discourse.mark();
        let mut items = Vec::new();
        for &filling in layout {
            match self.slot(phrase, filling, &[], context)? {
                Meaning::List(inner, more) if inner == junction => items.extend(more),
                item => items.push(item),
            }
        }
        self.discourse.close_list(mark);
        Some(Meaning::List(junction, items))
    }

    fn quantify(&mut self, arrays: Meaning, amount: Amount, context: Context<'_>) -> Option<Meaning> {
        let amount = match amount {
            Amount::Each if !context.must => return None,
            Amount::Each => Amount::All,
            Amount::Any if context.is_universal() => Amount::All,
            Amount::Any => Amount::Some,
            _ => amount,
        };
        self.range_over(arrays, amount, false, context)
    }

    fn range_over(&mut self, arrays: Meaning, amount: Amount, in_list: bool, context: Context<'_>) -> Option<Meaning> {
        match arrays {
            Meaning::One(array) if array.is_array() => self.elements(array.expr, amount),
            // "Any element of `pColors` or `pDepth`" takes a pointer for an array of at most one.
            Meaning::One(one) if in_list && one.is_struct() && (amount == Amount::Some || context.is_universal()) => {
                let exists = self.typed(one.expr.clone().binary(BinaryOp::Ne, ExprKind::Null.into()))?;
                Some(Meaning::Restricted(exists.expr, Box::new(Meaning::One(one))))
            }
            Meaning::One(_) => None,
            Meaning::List(Junction::And | Junction::Or | Junction::Either, items) => {
                let (junction, amount) = match amount {
                    Amount::All => (Junction::Both, amount),
                    Amount::No => (Junction::Neither, Amount::Some),
                    _ => (Junction::Either, amount),
                };
                let mark = self.discourse.mark();
                let ranged = Meaning::List(junction, items).map_inner(|it| self.range_over(it, amount, true, context));
                self.discourse.close_list(mark);
                ranged
            }
            _ => arrays.map_inner(|inner| self.range_over(inner, amount, in_list, context)),
        }
    }

    fn elements(&mut self, domain: Expr, amount: Amount) -> Option<Meaning> {
        // An earlier clause that named a member of "the" element meant this one.
        if let Some(binder) = self.discourse.binders.iter().find(|it| it.implicit && it.domain == domain) {
            let element = binder.term();
            self.discourse.mention(&element);
            return (amount == Amount::All).then_some(Meaning::One(element));
        }
        let binder = self.new_binder(domain.clone(), false)?;
        let binder = &self.discourse.binders[binder];
        let body = Box::new(Meaning::One(binder.term()));
        Some(Meaning::Ranging { amount, element: binder.element.clone(), domain, body })
    }

    fn same(&mut self, phrase: &Phrase, layout: &[Filling], context: Context<'_>) -> Option<Meaning> {
        let equal = |a: &Expr, b: &Expr| a.clone().binary(BinaryOp::Eq, b.clone());
        let values = self.bind(phrase, layout, &mut Vec::new(), context)?;
        if values.ends_in_plain_lists() {
            return values.gather()?.map_terms(&mut |set| {
                let ExprKind::Set(items) = &set.expr.kind else { return None };
                let pairs = items.windows(2).map(|pair| equal(&pair[0], &pair[1]));
                self.typed(chain(BinaryOp::And, pairs)?).map(Meaning::One)
            });
        }
        if matches!(values, Meaning::One(_)) {
            return None;
        }
        // A second reading has variables of its own, so every value meets every other.
        let others = self.bind(phrase, layout, &mut Vec::new(), context)?;
        values.map_terms(&mut |a| {
            others.clone().map_terms(&mut |b| self.typed(equal(&a.expr, &b.expr)).map(Meaning::One))
        })
    }
}

/// How many slots must be read before this one.
fn depth(phrase: &Phrase, slot: &Slot) -> usize {
    let parent = |slot: &&Slot| match &slot.dependence {
        Some(Dependence::Of(name) | Dependence::Near(name)) => phrase.slots.iter().find(|other| other.name == *name),
        None => None,
    };
    std::iter::successors(Some(slot), parent).take(phrase.slots.len()).count()
}

/// Makes the innermost "each element" of `values` range over distinct keys.
fn unique(values: Meaning) -> Option<Meaning> {
    let Meaning::Ranging { amount: Amount::All, element, domain, body } = values else {
        return None;
    };
    let (filter, key) = match *body {
        Meaning::Restricted(filter, key) => (Some(filter), *key),
        body => (None, body),
    };
    let body = key.into_one()?.expr;
    let unique = Quantified { quantifier: Quantifier::Unique, element, index: None, domain, filter, body };
    Some(Meaning::One(Term::condition(ExprKind::Quantified(Box::new(unique)).into())))
}
