//! `cargo xtask coverage`: which rules are checked, and why the others are not.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt::Write as _;
use std::io::Write as _;

use anyhow::Result;
use serde::Serialize;
use tephrite_registry::english::Gap;
use tephrite_registry::rules::{Rule, Status};
use tephrite_registry::{Source, implicit};

use crate::compile::Spec;
use crate::inputs::SpecArg;
use crate::{Outcome, project};

/// The numbers of the rules that a test has seen to fire, from the root. `docs/coverage.md` says how it is written.
const SEEN: &str = "tests/rules/seen.txt";
/// How many unparsed phrases are listed.
const PHRASES: usize = 25;

/// The arguments of `cargo xtask coverage`.
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: SpecArg,
    /// Print the status of every VUID, as JSON
    #[arg(long)]
    json: bool,
}

/// Runs `cargo xtask coverage`.
pub fn run(args: &Args) -> Result<Outcome> {
    let spec = Spec::load(&args.spec)?;
    let coverage = Coverage::of(&spec, &seen()?);
    print(&if args.json { serde_json::to_string_pretty(&coverage)? + "\n" } else { coverage.table()? })?;
    Ok(Outcome::Fine)
}

/// The numbers in [`SEEN`]; none in a checkout without the tests.
fn seen() -> Result<BTreeSet<String>> {
    let path = project::root().join(SEEN);
    if !path.exists() {
        return Ok(BTreeSet::new());
    }
    let source = Source::read(path)?;
    let lines = source.text().lines().filter(|line| !line.starts_with('#'));
    Ok(lines.flat_map(str::split_whitespace).map(str::to_owned).collect())
}

/// Writes to standard output. A reader that has seen enough, such as `head`, is no error.
pub(crate) fn print(text: &str) -> Result<()> {
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// The word for a status in the JSON and in `explain`.
pub(crate) fn status_word(status: &Status) -> &'static str {
    match status {
        Status::Grammar => "grammar",
        Status::Override => "override",
        Status::Unchecked(_) => "unchecked",
    }
}

/// Why a rule is unchecked, or why it is written by hand.
pub(crate) fn reason(rule: &Rule) -> Option<&str> {
    match &rule.status {
        Status::Unchecked(reason) => Some(reason),
        _ => rule.reason.as_deref(),
    }
}

/// Rules by their status.
#[derive(Clone, Copy, Default, Serialize)]
struct Counts {
    rules: usize,
    checked: usize,
    grammar: usize,
    r#override: usize,
    unchecked: usize,
}

impl Counts {
    fn add(&mut self, status: &Status) {
        self.rules += 1;
        match status {
            Status::Grammar => self.grammar += 1,
            Status::Override => self.r#override += 1,
            Status::Unchecked(_) => self.unchecked += 1,
        }
        self.checked = self.grammar + self.r#override;
    }
}

#[derive(Default, Serialize)]
struct Vuid<'a> {
    status: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    chapter: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rule: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'a str>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    seen: bool,
}

#[derive(Serialize)]
struct Coverage<'a> {
    release: String,
    /// Whether the rules were compiled from the text, and not read from the committed files.
    from_text: bool,
    implicit: usize,
    /// By number.
    total: Counts,
    /// By whole VUID.
    by_vuid: Counts,
    /// How many numbers are checked for some of their VUIDs and not for others.
    partly_checked: usize,
    /// How many of the checked numbers a test has seen to fire.
    seen: usize,
    chapters: BTreeMap<&'a str, Counts>,
    reasons: BTreeMap<&'a str, usize>,
    vuids: BTreeMap<String, Vuid<'a>>,
    #[serde(skip)]
    gaps: Vec<&'a Gap>,
}

impl<'a> Coverage<'a> {
    fn of(spec: &'a Spec, seen: &BTreeSet<String>) -> Self {
        let implicit = implicit::rules(&spec.xml.registry).into_iter();
        let vuids: BTreeMap<_, _> =
            implicit.map(|rule| (rule.vuid, Vuid { status: "implicit", ..Vuid::default() })).collect();
        let mut coverage = Self {
            release: spec.xml.registry.release.to_string(),
            from_text: spec.text.is_some(),
            implicit: vuids.len(),
            total: Counts::default(),
            by_vuid: Counts::default(),
            partly_checked: 0,
            seen: 0,
            chapters: BTreeMap::new(),
            reasons: BTreeMap::new(),
            vuids,
            gaps: Vec::new(),
        };
        for rule in &spec.rules.rules {
            let (status, chapter) = (status_word(&rule.status), Some(rule.chapter.as_str()));
            let predicate = rule.expr.as_ref().map(ToString::to_string);
            let seen = rule.term.is_some() && seen.contains(&rule.number);
            let vuid = Vuid { status, chapter, rule: predicate, reason: reason(rule), seen };
            coverage.vuids.insert(rule.vuid.clone(), vuid);
            coverage.by_vuid.add(&rule.status);
        }
        let numbers = |checked: bool| -> BTreeSet<_> {
            spec.rules.rules.iter().filter(|rule| rule.term.is_some() == checked).map(|rule| &rule.number).collect()
        };
        let checked = numbers(true);
        coverage.partly_checked = checked.intersection(&numbers(false)).count();
        coverage.seen = checked.iter().filter(|number| seen.contains(**number)).count();
        for rule in distinct(&spec.rules.rules) {
            coverage.total.add(&rule.status);
            coverage.chapters.entry(&rule.chapter).or_default().add(&rule.status);
            if let Status::Unchecked(reason) = &rule.status {
                // What follows a colon is particular to the rule.
                *coverage.reasons.entry(reason.split(':').next().unwrap_or(reason)).or_default() += 1;
                coverage.gaps.extend(spec.gaps.get(&rule.vuid));
            }
        }
        coverage
    }

    fn table(&self) -> Result<String> {
        let mut out = String::new();
        let Counts { rules, checked, grammar, .. } = self.total;
        writeln!(
            out,
            "Vulkan {}: {} implicit VUIDs, and {} explicit ones",
            self.release,
            self.implicit,
            self.vuids.len() - self.implicit
        )?;
        writeln!(out, "{checked} of {rules} distinct explicit rules are checked ({}),", percent(checked, rules))?;
        writeln!(out, "{grammar} of them by the grammar ({}),", percent(grammar, checked))?;
        writeln!(out, "{} of them seen to fire in a test ({}),", self.seen, percent(self.seen, checked))?;
        writeln!(out, "{} of them for only some of their structs or commands", self.partly_checked)?;
        let Counts { rules: all, checked: whole, .. } = self.by_vuid;
        writeln!(out, "By whole VUID, {whole} of {all} are checked ({})\n", percent(whole, all))?;

        let width = self.chapters.keys().map(|name| name.len()).max().unwrap_or(0).max("chapter".len());
        writeln!(out, "{:width$}  rules  grammar  override  unchecked", "chapter")?;
        for (name, it) in self.chapters.iter().chain([(&"total", &self.total)]) {
            writeln!(out, "{name:width$}  {:5}  {:7}  {:8}  {:9}", it.rules, it.grammar, it.r#override, it.unchecked)?;
        }
        ranking(&mut out, "Why rules are unchecked", self.reasons.iter().map(|(it, count)| (*it, *count)), usize::MAX)?;
        if !self.from_text {
            writeln!(out, "\nUnparsed phrases are listed only with the text: give `--spec DIR`.")?;
            return Ok(out);
        }
        for (title, parsed) in
            [("The most frequent unparsed phrases", false), ("The most frequent clauses with no meaning", true)]
        {
            let mut shapes: HashMap<&str, usize> = HashMap::new();
            for gap in self.gaps.iter().filter(|gap| gap.parsed == parsed) {
                *shapes.entry(&gap.shape).or_default() += 1;
            }
            ranking(&mut out, title, shapes, PHRASES)?;
        }
        Ok(out)
    }
}

/// One rule for each number. Among those that share it, an override stands first, then a compiled one.
fn distinct(rules: &[Rule]) -> impl Iterator<Item = &Rule> {
    let rank = |rule: &Rule| (rule.status == Status::Override, rule.status == Status::Grammar);
    let mut by_number: BTreeMap<&str, &Rule> = BTreeMap::new();
    for rule in rules {
        let known = by_number.entry(&rule.number).or_insert(rule);
        if rank(rule) > rank(known) {
            *known = rule;
        }
    }
    by_number.into_values()
}

fn percent(part: usize, whole: usize) -> String {
    format!("{:.1}%", 100.0 * part as f64 / whole.max(1) as f64)
}

fn ranking<'t>(
    out: &mut String,
    title: &str,
    counts: impl IntoIterator<Item = (&'t str, usize)>,
    most: usize,
) -> Result<()> {
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_by_key(|&(text, count)| (std::cmp::Reverse(count), text));
    writeln!(out, "\n{title}:")?;
    for (text, count) in counts.into_iter().take(most) {
        writeln!(out, "{count:6}  {text}")?;
    }
    Ok(())
}
