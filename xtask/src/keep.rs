//! `cargo xtask keep`: checks a reworded rule by the predicate that it had.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, bail};
use tephrite_registry::Source;
use tephrite_registry::rules::{Body, Entry, Expr, FORMAT, Library, Rule, RuleFile, RuleSet, Status};

use crate::code::REGENERATE;
use crate::compile::{RULES, Spec};
use crate::inputs::SpecArg;
use crate::lock::Lock;
use crate::output::{self, Files};
use crate::{Outcome, lost, project};

const OVERRIDES: &str = "registry/overrides";

/// The arguments of `cargo xtask keep`.
#[derive(clap::Args)]
pub struct Args {
    /// Whole VUIDs, or the numbers that end them. The commands that share a rule are kept together
    #[arg(required = true)]
    vuid: Vec<String>,
    #[command(flatten)]
    spec: SpecArg,
}

/// Runs `cargo xtask keep`.
pub fn run(args: &Args) -> Result<Outcome> {
    let root = project::root();
    let spec = Spec::load_pinned(&root, &Lock::read(&root)?, &args.spec)?;
    let mut library = Library::load(root.join("registry"))?;
    let mut numbers = args.vuid.iter().map(|query| number_of(&spec, query)).collect::<Result<Vec<_>>>()?;
    numbers.sort_unstable();
    numbers.dedup();

    let mut kept = Vec::new();
    for number in numbers {
        kept.extend(overrides_for(&root, &spec, &library, number)?);
    }
    let added = RuleFile::from_entries(kept.iter().map(|(_, entry)| entry.clone()));
    library.add(&Source::new("the old predicate", added.to_string()))?;
    let tried = RuleSet::resolve_any_release(&spec.xml.registry, &library, &spec.compiled.chapters)?;
    for (rule, _) in &kept {
        if let Some(Status::Unchecked(why)) = tried.rules.iter().find(|it| it.vuid == rule.vuid).map(|it| &it.status) {
            bail!("the old predicate does not fit {} any more: {why}", rule.vuid);
        }
    }

    let mut chapters: Vec<_> = kept.iter().map(|(rule, _)| &rule.chapter).collect();
    chapters.sort();
    chapters.dedup();
    let (mut files, mut shown) = (Files::default(), String::new());
    for chapter in chapters {
        let entries = kept.iter().filter(|(rule, _)| rule.chapter == *chapter).map(|(_, entry)| entry.clone());
        let (path, head) = (format!("{OVERRIDES}/{chapter}.rules"), format!("format {FORMAT}\n"));
        let added = RuleFile::from_entries(entries).to_string().replacen(&head, "", 1);
        let text = if root.join(&path).exists() { Source::read(root.join(&path))?.text().to_owned() } else { head };
        files.add(&path, format!("{}\n{added}", text.trim_end()));
        shown += &format!("added to {path}:\n{added}\n");
    }
    output::apply(&root, &files.compare(&root, &[], |_| true)?)?;
    println!("{shown}Compare it with the sentence (`cargo xtask explain`), then run `{REGENERATE}`.");
    Ok(Outcome::Fine)
}

fn number_of<'a>(spec: &'a Spec, query: &str) -> Result<&'a str> {
    let query = query.trim_matches(|c: char| !c.is_ascii_alphanumeric());
    let is_named = |rule: &&Rule| {
        rule.vuid.eq_ignore_ascii_case(query) || query.parse::<u32>().is_ok_and(|it| rule.number.parse() == Ok(it))
    };
    let rule = spec.rules.rules.iter().find(is_named).with_context(|| {
        format!(
            "Vulkan {} has no explicit rule `{query}`; give a VUID, or the number that ends one",
            spec.xml.pin.release
        )
    })?;
    Ok(&rule.number)
}

/// An override for each VUID with this number that is not checked and once was.
fn overrides_for<'a>(root: &Path, spec: &'a Spec, library: &Library, number: &str) -> Result<Vec<(&'a Rule, Entry)>> {
    let unchecked: Vec<_> = spec.rules.rules.iter().filter(|it| it.number == number && it.term.is_none()).collect();
    let Some(first) = unchecked.first() else { bail!("rule {number} is checked already") };
    let overrides = library.overrides.iter().filter(|it| it.entry.number() == number);
    if let Some(it) = overrides.clone().find(|it| unchecked.iter().any(|rule| it.entry.hashes.contains(&rule.hash))) {
        bail!(it.position.error(format!("rule {number} has an override for its present sentence; edit that")));
    }
    // An override that is stale was in force for the old sentence, whatever the grammar made of that.
    let mut earlier = lost::noted(root)?;
    earlier.extend(overrides.map(|it| it.entry.clone()));
    earlier.retain(|entry| entry.number() == number);
    if earlier.is_empty() {
        earlier = in_history(root, &first.chapter, number);
    }

    let registry = &spec.xml.registry;
    let predicate = |rule: &Rule| -> Option<&Expr> {
        let is_subject = |it: &String| registry.canonical(it) == registry.canonical(&rule.subject);
        match &earlier.iter().find(|it| it.subjects.is_empty() || it.subjects.iter().any(is_subject))?.body {
            Body::Needs(predicate) => Some(predicate),
            Body::Unchecked(_) => None,
        }
    };
    let reason = format!("reworded by {}; this is the predicate of its earlier sentence", spec.xml.pin.release);
    let entry = |rule: &'a Rule| {
        let (name, hashes, subjects) = (rule.name.clone(), vec![rule.hash.clone()], vec![rule.subject.clone()]);
        Some((
            rule,
            Entry { name, hashes, subjects, body: Body::Needs(predicate(rule)?.clone()), reason: Some(reason.clone()) },
        ))
    };
    let entries: Vec<_> = unchecked.iter().copied().filter_map(entry).collect();
    if entries.is_empty() {
        bail!("{} has no earlier predicate in {}, in {OVERRIDES} or in the history of {RULES}", first.vuid, lost::NOTE);
    }
    Ok(entries)
}

/// The rule as the latest commit that compiled it has it. Nothing, if there is none or git cannot tell.
fn in_history(root: &Path, chapter: &str, number: &str) -> Vec<Entry> {
    let git = |args: &[&str]| project::capture(Command::new("git").args(args).current_dir(root)).ok();
    let path = format!("./{RULES}/{chapter}.rules");
    let compiled = |commit: &str| {
        let text = git(&["show", &format!("{commit}:{path}")])?;
        let mut entries = RuleFile::parse(&Source::new(&path, text)).ok()?.entries;
        entries.retain(|entry| entry.number() == number && matches!(entry.body, Body::Needs(_)));
        (!entries.is_empty()).then_some(entries)
    };
    git(&["log", "--format=%H", "--", &path]).unwrap_or_default().lines().find_map(compiled).unwrap_or_default()
}
