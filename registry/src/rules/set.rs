//! Decides which rules count: overrides are applied, and each predicate must be well typed, be
//! reached from a command, and be able to hold and to fail.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{Expr, ExprKind};
use super::check::Checker;
use super::file::{Body, Entry, RuleFile, Warning};
use super::library::{Library, Override};
use super::term::{Term, Terms};
use super::witness;
use super::wording::Wordings;
use crate::{Error, Position, Registry, Result};

/// Whether a rule is checked, and where its predicate is from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Status {
    /// Checked, as the grammar compiled it.
    Grammar,
    /// Checked, by a hand-written override.
    Override,
    /// Not checked, for this reason.
    Unchecked(String),
}

/// One explicit VUID.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rule {
    /// Such as `VUID-VkDeviceQueueCreateInfo-queueCount-00382`.
    pub vuid: String,
    /// The struct or command, as the VUID names it.
    pub subject: String,
    /// The rest of the VUID, such as `queueCount-00382`.
    pub name: String,
    /// The number that ends the VUID.
    pub number: String,
    /// The chapter that states it.
    pub chapter: String,
    /// The hash of its sentence.
    pub hash: String,
    /// Its predicate, if it has one; it may be unchecked all the same.
    pub expr: Option<Arc<Expr>>,
    /// Why its override is written by hand, if it has one.
    pub reason: Option<String>,
    /// Whether it is checked.
    pub status: Status,
    /// The typed predicate. It is there exactly if the rule is checked.
    pub term: Option<Term>,
    /// When breaking it is only worth a warning, and why.
    pub warning: Option<(Term, String)>,
}

/// An override whose sentence has changed, and which is therefore not used.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stale {
    /// The rule that it no longer fits.
    pub vuid: String,
    /// The hash that the sentence has now.
    pub hash: String,
    /// Where the override is written.
    pub position: Position,
}

/// A rule with a predicate that does not resolve against the registry.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SwitchedOff {
    /// The rule.
    pub vuid: String,
    /// The type error.
    pub cause: String,
    /// Where its override is written, if the predicate is from one.
    pub position: Option<Position>,
}

/// Every explicit rule of a release.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RuleSet {
    /// One for each VUID, in the order of the files.
    pub rules: Vec<Rule>,
    /// Overrides that are switched off.
    pub stale: Vec<Stale>,
    /// Rules that are switched off.
    pub switched_off: Vec<SwitchedOff>,
    /// Overrides whose rule is in no chapter.
    pub unmatched: Vec<Override>,
    /// The cases of implicit rules that are only warnings.
    pub implicit_warnings: Vec<Warning>,
    /// The terms that [`Rule::term`] refers to.
    pub terms: Terms,
    /// How reports speak of the facts and definitions in them.
    pub wordings: Wordings,
}

impl RuleSet {
    /// Resolves the compiled rules of each chapter. An override that matches nothing is an error.
    pub fn resolve(registry: &Registry, library: &Library, chapters: &[(String, RuleFile)]) -> Result<Self> {
        let set = Self::resolve_any_release(registry, library, chapters)?;
        Error::collect(set.unmatched.iter().map(|Override { entry, position }| {
            position.error(format!("the override of {} matches no rule; remove it, or correct its name", entry.name))
        }))?;
        Ok(set)
    }

    /// Resolves the rules of a release that the overrides were not written for, and only lists those
    /// that match nothing.
    pub fn resolve_any_release(
        registry: &Registry,
        library: &Library,
        chapters: &[(String, RuleFile)],
    ) -> Result<Self> {
        let mut resolver = Resolver {
            registry,
            checker: Checker::new(registry, library),
            library,
            overrides: FxHashMap::default(),
            matched: FxHashSet::default(),
            verdicts: FxHashMap::default(),
            errors: Vec::new(),
            set: Self::default(),
        };
        for hand_written in &library.overrides {
            resolver.overrides.entry(hand_written.entry.number()).or_default().push(hand_written);
        }
        for (chapter, file) in chapters {
            for (index, entry) in file.entries.iter().enumerate() {
                if let Some(position) = file.position(index).filter(|_| entry.subjects.is_empty()) {
                    resolver.errors.push(position.error(format!("the rule {} has no `on`", entry.name)));
                }
                resolver.entry(chapter, entry);
            }
        }
        let Resolver { checker, matched, errors, mut set, .. } = resolver;
        let is_unmatched = |it: &&Override| !matched.contains(&std::ptr::from_ref(*it));
        set.unmatched = library.overrides.iter().filter(is_unmatched).cloned().collect();
        (set.terms, set.wordings) = (checker.into_terms(), library.wordings.clone());
        set.implicit_warnings = library.warnings.iter().filter(|it| !it.case.is_empty()).cloned().collect();
        Error::collect(errors).map(|()| set)
    }

    /// The rules that are checked, with their typed predicates.
    pub fn checked(&self) -> impl Iterator<Item = (&Rule, Term)> {
        self.rules.iter().filter_map(|rule| Some((rule, rule.term?)))
    }
}

struct Resolver<'r> {
    registry: &'r Registry,
    checker: Checker<'r>,
    library: &'r Library,
    /// By number.
    overrides: FxHashMap<&'r str, Vec<&'r Override>>,
    matched: FxHashSet<*const Override>,
    /// Why a term does not count in a setting, if it does not.
    verdicts: FxHashMap<(Term, u64), Option<&'static str>>,
    errors: Vec<Error>,
    set: RuleSet,
}

/// A predicate as it was lowered for one subject.
struct Lowered<'r> {
    body: &'r Body,
    subject: &'r str,
    expr: Arc<Expr>,
    term: Result<Term, String>,
}

impl<'r> Resolver<'r> {
    fn entry(&mut self, chapter: &str, entry: &'r Entry) {
        let hash = entry.hashes.first().cloned().unwrap_or_default();
        let mut previous = None;
        for subject in &entry.subjects {
            let mut rule = Rule {
                vuid: format!("VUID-{subject}-{}", entry.name),
                subject: subject.clone(),
                name: entry.name.clone(),
                number: entry.number().to_owned(),
                chapter: chapter.to_owned(),
                hash: hash.clone(),
                expr: None,
                reason: None,
                status: Status::Grammar,
                term: None,
                warning: None,
            };
            let hand_written = self.hand_written(&rule);
            if let Some(hand_written) = hand_written {
                (rule.status, rule.reason) = (Status::Override, hand_written.entry.reason.clone());
            }
            match hand_written.map_or(&entry.body, |it| &it.entry.body) {
                Body::Unchecked(reason) => rule.status = Status::Unchecked(reason.clone()),
                body @ Body::Needs(expr) => {
                    let lowered = self.lower(previous.take(), body, expr, subject);
                    self.judge(&mut rule, &lowered, hand_written);
                    previous = Some(lowered);
                }
            }
            rule.warning = self.warning(&rule);
            self.set.rules.push(rule);
        }
    }

    /// The warning of a checked rule. One whose condition this release cannot resolve holds always.
    fn warning(&self, rule: &Rule) -> Option<(Term, String)> {
        let mut warnings = self.library.warnings.iter().filter(|_| rule.term.is_some());
        let warning = warnings.find(|warning| warning.numbers.contains(&rule.number))?;
        let check = |when: &Expr| self.checker.check(&rule.subject, when).ok();
        let when = warning.when.as_ref().and_then(check).or_else(|| check(&ExprKind::Bool(true).into()))?;
        Some((when, warning.reason.clone()))
    }

    /// The override that is in force for a rule. Notes those that are stale.
    fn hand_written(&mut self, rule: &Rule) -> Option<&'r Override> {
        let subject = self.registry.canonical(&rule.subject);
        let names_rule = |it: &&Override| {
            let subjects = &it.entry.subjects;
            (it.entry.name == rule.name || it.entry.name == rule.number)
                && (subjects.is_empty() || subjects.iter().any(|it| self.registry.canonical(it) == subject))
        };
        let named: Vec<_> = self.overrides.get(rule.number.as_str())?.iter().copied().filter(names_rule).collect();
        self.matched.extend(named.iter().copied().map(std::ptr::from_ref));
        let mut current = named.iter().copied().filter(|it| it.entry.hashes.contains(&rule.hash));
        match (current.next(), current.next()) {
            (Some(first), Some(second)) => {
                self.errors
                    .push(second.position.error(format!("{} is also overridden at {}", rule.vuid, first.position)));
                None
            }
            (None, _) => {
                let stale = |it: &&Override| Stale {
                    vuid: rule.vuid.clone(),
                    hash: rule.hash.clone(),
                    position: it.position.clone(),
                };
                self.set.stale.extend(named.first().map(stale));
                None
            }
            (only, None) => only,
        }
    }

    /// Lowers a predicate, unless it means the same as for the subject before, as it does for most draws.
    fn lower(&self, previous: Option<Lowered<'r>>, body: &'r Body, expr: &Expr, subject: &'r str) -> Lowered<'r> {
        let expr = match previous.filter(|it| std::ptr::eq(it.body, body)) {
            Some(same) if same.term.is_ok() && self.reads_alike(&same.expr, same.subject, subject) => return same,
            Some(other) => other.expr,
            None => Arc::new(expr.clone()),
        };
        let term = self.checker.check(subject, &expr).map_err(|error| error.message);
        Lowered { body, subject, expr, term }
    }

    /// Whether both subjects are commands of which `expr` names only the first parameter, which they share.
    fn reads_alike(&self, expr: &Expr, a: &str, b: &str) -> bool {
        let (Some(a), Some(b)) = (self.registry.command(a), self.registry.command(b)) else { return false };
        let others = || a.params.iter().skip(1).chain(b.params.iter().skip(1));
        a.params.first() == b.params.first()
            && !expr.any(&mut |part| match &part.kind {
                ExprKind::Name(name) => name == "self" || others().any(|it| it.name == *name),
                ExprKind::Call(name, _) => name == "enclosing",
                _ => false,
            })
    }

    fn judge(&mut self, rule: &mut Rule, lowered: &Lowered<'_>, hand_written: Option<&Override>) {
        rule.expr = Some(lowered.expr.clone());
        match &lowered.term {
            Ok(term) => match self.verdict(&rule.subject, *term) {
                Some(reason) => rule.status = Status::Unchecked(reason.to_owned()),
                None => rule.term = Some(*term),
            },
            Err(cause) => {
                rule.status = Status::Unchecked(format!("does not resolve: {cause}"));
                let position = hand_written.map(|it| it.position.clone());
                self.set.switched_off.push(SwitchedOff { vuid: rule.vuid.clone(), cause: cause.clone(), position });
            }
        }
    }

    fn verdict(&mut self, subject: &str, term: Term) -> Option<&'static str> {
        let (registry, verdicts) = (self.registry, &mut self.verdicts);
        self.checker.inspect(|terms, reach| {
            let Some(setting) = reach.setting(subject) else { return Some("no command takes this struct as input") };
            *verdicts.entry((term, setting.key())).or_insert_with(|| {
                let can_be = |wanted| witness::exists(registry, terms, reach, &setting, term, wanted);
                match () {
                    () if !can_be(false) => {
                        Some("no call was found that breaks the predicate, with what the checker knows")
                    }
                    () if !can_be(true) => Some("no call was found that meets the predicate"),
                    () => None,
                }
            })
        })
    }
}
