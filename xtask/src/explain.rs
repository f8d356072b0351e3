//! `cargo xtask explain`: one rule's status, predicate and sentence.

use std::fmt::Write as _;

use anyhow::{Result, bail};
use indexmap::IndexMap;
use tephrite_registry::implicit;
use tephrite_registry::rules::{Rule, Status};

use crate::Outcome;
use crate::compile::Spec;
use crate::coverage::{print, reason, status_word};
use crate::inputs::SpecArg;

/// The arguments of `cargo xtask explain`.
#[derive(clap::Args)]
pub struct Args {
    /// A whole VUID, or the number that ends it
    vuid: String,
    #[command(flatten)]
    spec: SpecArg,
}

/// Runs `cargo xtask explain`.
pub fn run(args: &Args) -> Result<Outcome> {
    let spec = Spec::load(&args.spec)?;
    print(&explain(&spec, &args.vuid)?)?;
    Ok(Outcome::Fine)
}

fn explain(spec: &Spec, query: &str) -> Result<String> {
    // A VUID is often pasted with the brackets or the link of a report around it.
    let query = query.rsplit('#').next().unwrap_or(query).trim_matches(|c: char| !c.is_ascii_alphanumeric());
    let names = |vuid: &str| vuid.eq_ignore_ascii_case(query) || vuid["VUID-".len()..].eq_ignore_ascii_case(query);
    let has_number = |rule: &Rule, digits: &str| digits.parse::<u32>().is_ok_and(|n| rule.number.parse() == Ok(n));
    let rules = &spec.rules.rules;

    // Commands that share a rule and its outcome are shown together.
    let mut groups: IndexMap<_, Vec<&Rule>> = IndexMap::new();
    for rule in rules.iter().filter(|rule| names(&rule.vuid) || has_number(rule, query)) {
        let predicate = rule.expr.as_ref().map(ToString::to_string);
        groups.entry((&rule.hash, status_word(&rule.status), reason(rule), predicate)).or_default().push(rule);
    }
    if !groups.is_empty() {
        let described = groups.values().map(|group| explicit(spec, group)).collect::<Result<Vec<_>>>()?;
        return Ok(described.join("\n"));
    }
    let registry = &spec.xml.registry;
    if let Some(rule) = implicit::rules(registry).into_iter().find(|rule| names(&rule.vuid)) {
        let place = rule.member.map_or_else(|| rule.owner.clone(), |member| format!("{member} of {}", rule.owner));
        let demand = implicit_demand(rule.kind);
        return Ok(format!("{}\n  status    implicit\n  on        {place}\n  needs     {demand}\n", rule.vuid));
    }
    match rules.iter().find(|rule| has_number(rule, query.rsplit('-').next().unwrap_or(query))) {
        Some(near) => bail!("Vulkan {} has no rule `{query}`; that number is in {}", registry.release, near.vuid),
        None => bail!("Vulkan {} has no rule `{query}`; give a VUID, or the number that ends one", registry.release),
    }
}

fn explicit(spec: &Spec, group: &[&Rule]) -> Result<String> {
    let mut out = String::new();
    for rule in group {
        writeln!(out, "{}", rule.vuid)?;
    }
    let rule = group[0];
    let mut field = |name: &str, value: &dyn std::fmt::Display| writeln!(out, "  {name:9} {value}");
    field("status", &status_word(&rule.status))?;
    field("chapter", &rule.chapter)?;
    if let Some(predicate) = &rule.expr {
        field("needs", predicate)?;
    }
    if let Some(reason) = reason(rule) {
        field("reason", &reason)?;
    }
    if let (Status::Unchecked(_), Some(gap)) = (&rule.status, spec.gaps.get(&rule.vuid)) {
        field(if gap.parsed { "unread" } else { "stops at" }, &gap.words)?;
    }
    if let Some(stale) = spec.rules.stale.iter().find(|stale| stale.vuid == rule.vuid) {
        field("stale", &format_args!("the override at {} is for another sentence", stale.position))?;
    }
    field("hash", &rule.hash)?;
    match spec.text.as_ref().and_then(|it| it.text.statements.iter().find(|statement| statement.vuid == rule.vuid)) {
        Some(statement) => {
            field("sentence", &statement.sentence)?;
            field("from", &format_args!("{}:{}", statement.file.display(), statement.line))?;
        }
        None => field("sentence", &"(not at hand; give `--spec DIR`, or run `cargo xtask fetch`)")?,
    }
    Ok(out)
}

fn implicit_demand(kind: implicit::Kind) -> &'static str {
    use implicit::Kind;
    match kind {
        Kind::Parameter => "a valid pointer, handle, value, mask or struct",
        Kind::SType => "the struct's own sType",
        Kind::Next => "a chain of structs that extend this one",
        Kind::Unique => "no struct twice in the chain",
        Kind::ZeroBitmask => "a mask of 0",
        Kind::RequiredBitmask => "a mask other than 0",
        Kind::ArrayLength => "a count above 0",
        Kind::Parent => "a handle that comes from its parent in this call",
        Kind::CommonParent => "handles that come from one device or instance",
        Kind::Recording => "a command buffer that is recording",
        Kind::CommandPool => "a command pool whose queue family can do the command",
        Kind::QueueType => "a queue that can do the command",
        Kind::RenderPass => "the right side of a render pass instance",
        Kind::VideoCoding => "the right side of a video coding scope",
        Kind::BufferLevel => "a command buffer of the right level",
    }
}
