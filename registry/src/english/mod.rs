//! Compiles English statements into predicates of the rule language. `docs/grammar.md` is the reference.
//!
//! The grammar is data: a [`Glossary`] of short phrases, each with a meaning. A sentence is split into
//! tokens (`token`), and the phrases that cover it are found (`chart`). Then, for each struct or command
//! that states it, they are read from the left (`interpret`), with names looked up (`names`) and every
//! step type-checked. A sentence that is not consumed whole, or has no well-typed reading, stays unchecked.

mod chart;
mod discourse;
mod glossary;
mod index;
mod interpret;
mod meaning;
mod names;
mod pattern;
mod scope;
mod sharing;
mod template;
#[cfg(test)]
mod tests;
mod tidy;
mod token;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::atomic::{AtomicUsize, Ordering};

use chart::Chart;
pub use glossary::Glossary;
use indexmap::IndexMap;
use interpret::Interpreter;
use sharing::Reliance;
use token::Kind;

use crate::Registry;
use crate::rules::{BinaryOp, Body, Checker, Entry, Expr, Library, RuleFile};
use crate::text::{Statement, Text};

const SHADER: &str = "a rule of shader code";
const UNPARSED: &str = "no phrases of the grammar cover the sentence";
const UNRESOLVED: &str = "parsed, but about something that the checker does not know";
const TAILORED: &str = "a phrase of eight words or more serves this rule alone";
/// How many tokens of an unparsed phrase are kept.
const PHRASE_TOKENS: usize = 4;
/// More threads than this spend longer on making their type checkers than they save.
const MAX_THREADS: usize = 4;

/// What the grammar made of a release's text.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Compiled {
    /// Every statement, as a predicate or as a reason, by chapter.
    pub chapters: Vec<(String, RuleFile)>,
    /// Where the grammar stopped, by VUID.
    pub gaps: HashMap<String, Gap>,
}

/// The place in a sentence that kept it from compiling. It quotes the text, so it is never stored.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Gap {
    /// Whether phrases cover the sentence, so that only a meaning is missing.
    pub parsed: bool,
    /// The first words that no phrase took, or the clause that has no meaning.
    pub words: String,
    /// The same, with each name replaced by its kind, so that like phrases count together.
    pub shape: String,
}

#[derive(Clone)]
struct Outcome {
    body: Body,
    gap: Option<Gap>,
    long_phrases: Vec<usize>,
}

/// Compiles every statement. Overrides are not applied; `RuleSet::resolve` does that.
pub fn compile(registry: &Registry, library: &Library, glossary: &Glossary, text: &Text) -> Compiled {
    let mut by_sentence: IndexMap<&str, Vec<&Statement>> = IndexMap::new();
    for statement in &text.statements {
        by_sentence.entry(statement.sentence.notation()).or_default().push(statement);
    }
    let next = AtomicUsize::new(0);
    let work = || {
        let compiler = Compiler { registry, glossary, checker: Checker::new(registry, library) };
        let take = || by_sentence.get_index(next.fetch_add(1, Ordering::Relaxed));
        let outcomes = std::iter::from_fn(take).flat_map(|(notation, statements)| {
            statements.iter().map(|statement| statement.vuid.as_str()).zip(compiler.sentence(notation, statements))
        });
        outcomes.collect::<Vec<_>>()
    };
    let threads = std::thread::available_parallelism().map_or(1, |count| count.get().min(MAX_THREADS));
    let mut outcomes: HashMap<_, _> = std::thread::scope(|scope| {
        let spawn = |_| std::thread::Builder::new().stack_size(32 << 20).spawn_scoped(scope, work).ok();
        let workers: Vec<_> = (0..threads).filter_map(spawn).collect();
        let join = |worker: std::thread::ScopedJoinHandle<'_, _>| {
            worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        };
        let mut outcomes: Vec<_> = workers.into_iter().flat_map(join).collect();
        // Whatever is left if no thread could be started.
        if outcomes.is_empty() {
            outcomes = work();
        }
        outcomes.into_iter().collect()
    });

    let mut served: HashMap<usize, HashSet<u32>> = HashMap::new();
    for statement in &text.statements {
        for &phrase in outcomes.get(statement.vuid.as_str()).into_iter().flat_map(|it| &it.long_phrases) {
            served.entry(phrase).or_default().insert(statement.number);
        }
    }

    let mut gaps = HashMap::new();
    let mut chapters: BTreeMap<&str, Vec<Entry>> = BTreeMap::new();
    for statement in &text.statements {
        let Some(Outcome { body, gap, long_phrases }) = outcomes.remove(statement.vuid.as_str()) else { continue };
        gaps.extend(gap.map(|gap| (statement.vuid.clone(), gap)));
        let reason = long_phrases.iter().any(|phrase| served[phrase].len() == 1).then(|| TAILORED.to_owned());
        chapters.entry(&statement.chapter).or_default().push(Entry { reason, ..entry(statement, body) });
    }
    let file = |(chapter, entries): (&str, Vec<Entry>)| (chapter.to_owned(), RuleFile::from_entries(entries));
    Compiled { chapters: chapters.into_iter().map(file).collect(), gaps }
}

fn entry(statement: &Statement, body: Body) -> Entry {
    let body = match body {
        Body::Needs(predicate) if statement.only_in_1_0 => {
            let is_1_0 = !Expr::call("version", vec![Expr::int(1), Expr::int(1)]);
            Body::Needs(tidy::tidy(is_1_0.binary(BinaryOp::Implies, predicate)))
        }
        _ => body,
    };
    Entry {
        name: statement.vuid.splitn(3, '-').nth(2).unwrap_or_default().to_owned(),
        hashes: vec![format!("{:08x}", statement.sentence.hash())],
        subjects: vec![statement.entity().to_owned()],
        body,
        reason: None,
    }
}

struct Compiler<'a> {
    registry: &'a Registry,
    glossary: &'a Glossary,
    checker: Checker<'a>,
}

impl Compiler<'_> {
    /// The outcome for each of the statements that share a sentence.
    fn sentence(&self, notation: &str, statements: &[&Statement]) -> Vec<Outcome> {
        let unchecked =
            |reason: &str, gap| Outcome { body: Body::Unchecked(reason.to_owned()), gap, long_phrases: Vec::new() };
        let subjects: Vec<_> = statements.iter().map(|it| self.registry.canonical(it.entity())).collect();
        let is_api = |name: &&str| {
            self.registry.structure(name).is_some()
                || self.registry.command(name).is_some()
                || crate::rules::facts::hosted_type(name).is_some()
        };
        if !subjects.iter().any(is_api) {
            return vec![unchecked(SHADER, None); subjects.len()];
        }
        let chart = Chart::new(self.glossary, notation);
        let reason = |general| self.glossary.reason(&chart.tokens).unwrap_or(general);
        if !chart.is_complete() {
            let gap = gap(&chart, false, chart.farthest, chart.farthest + PHRASE_TOKENS);
            return vec![unchecked(reason(UNPARSED), Some(gap)); subjects.len()];
        }
        let mut readings: Vec<(&str, Reliance<'_>, Outcome)> = Vec::new();
        let outcome = |subject| {
            let shared = readings.iter().find(|(first, reliance, outcome)| {
                let predicate = if let Body::Needs(predicate) = &outcome.body { Some(predicate) } else { None };
                reliance.carries_over(self.registry, (first, subject), &chart.tokens, predicate)
            });
            if let Some((.., outcome)) = shared {
                return outcome.clone();
            }
            let mut interpreter = Interpreter::new(self.registry, &self.checker, self.glossary, &chart, subject);
            let outcome = match interpreter.sentence() {
                Ok(predicate) => {
                    let long_phrases = std::mem::take(&mut interpreter.discourse.long_phrases);
                    Outcome { body: Body::Needs(predicate), gap: None, long_phrases }
                }
                Err((start, end)) => unchecked(reason(UNRESOLVED), Some(gap(&chart, true, start, end))),
            };
            readings.push((subject, interpreter.reliance.into_inner(), outcome.clone()));
            outcome
        };
        let mut outcomes: Vec<_> = subjects.iter().copied().map(outcome).collect();
        for (index, subject) in subjects.iter().enumerate() {
            if let Body::Unchecked(_) = outcomes[index].body
                && let Some(borrowed) = self.borrowed(subject, &subjects, &outcomes)
            {
                outcomes[index] = borrowed;
            }
        }
        outcomes
    }

    /// For a command that is at times like another which states the sentence, that one's reading at those times.
    fn borrowed(&self, subject: &str, subjects: &[&str], outcomes: &[Outcome]) -> Option<Outcome> {
        let (_, model, condition) = self.glossary.likenesses.iter().find(|it| glossary::applies_to(&it.0, subject))?;
        let outcome = &outcomes[subjects.iter().position(|it| it == model)?];
        let Body::Needs(predicate) = &outcome.body else { return None };
        let predicate = condition.clone().binary(BinaryOp::Implies, predicate.clone());
        self.checker.type_with(subject, &[], &predicate).ok()?;
        Some(Outcome { body: Body::Needs(predicate), ..outcome.clone() })
    }
}

fn gap(chart: &Chart<'_>, parsed: bool, start: usize, end: usize) -> Gap {
    let mut tokens: Vec<_> = chart.tokens.iter().take(end).skip(start).collect();
    // A synonym that stands for several words gives several tokens.
    tokens.dedup_by_key(|token| token.text.as_ptr());
    let shape = tokens.iter().map(|token| match token.kind {
        Kind::Word => token.text,
        Kind::Name => "<name>",
        Kind::Type => "<type>",
        Kind::Command => "<command>",
        Kind::Constant => "<constant>",
        Kind::Extension => "<extension>",
        Kind::Number => "<number>",
    });
    let join = |words: Vec<&str>| if words.is_empty() { "(the end)".to_owned() } else { words.join(" ") };
    Gap { parsed, shape: join(shape.collect()), words: join(tokens.iter().map(|token| token.text).collect()) }
}
