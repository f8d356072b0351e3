//! Which rules go into which function, and which of them a draw may skip while nothing changes.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use tephrite_registry::rules::facts::hosted_type;
use tephrite_registry::rules::term::Op;
use tephrite_registry::rules::{Name, RuleSet, Term};

use super::context::{Context, unused_name};
use super::words::Check;
use crate::emit::names;

/// A function has no more rules than this, since rustc takes more than linear time over one.
const MAX_RULES: usize = 100;
/// There is one bit for each cluster.
const MAX_CLUSTERS: usize = 64;
/// Rules with fewer parts than this in all cost about as much to check as to skip.
const LEAST_SAVING: u32 = 30;

/// Rules that the same structs or commands have, and that become one function.
pub struct Group<'a> {
    pub name: String,
    pub chapter: &'a str,
    /// One struct, or one or more commands, by their canonical names.
    pub subjects: Vec<&'a str>,
    pub checks: Vec<Check>,
    /// If the rules read nothing but the command buffer: their bit, and what they read.
    pub cluster: Option<Cluster>,
}

/// What makes a group of a draw's rules due again.
#[derive(Default)]
pub struct Cluster {
    pub bit: u32,
    /// Classes of hand-kept state.
    pub state: u32,
    /// Commands whose latest arguments are read.
    pub last: BTreeSet<Name>,
}

/// The rules of some subjects, apart by what they read: none for those that are always checked.
type Sorted<'a> = BTreeMap<Option<(u32, bool)>, Vec<(&'a str, Check)>>;

/// The groups of all checked rules, in a fixed order.
pub fn all<'a>(context: &Context<'a>, rules: &'a RuleSet) -> Vec<Group<'a>> {
    let mut sorted: BTreeMap<Vec<&str>, Sorted<'a>> = BTreeMap::new();
    for (subjects, chapter, check) in shared(context, rules) {
        let reads = context.terms[check.term].reads;
        let are_recorded = subjects.iter().all(|subject| subject.starts_with("vkCmd"));
        let warns_by_arguments = check.warning.as_ref().is_some_and(|it| context.terms[it.0].reads.arguments);
        let key = (are_recorded && !warns_by_arguments && !reads.arguments && !reads.volatile)
            .then_some((reads.state, reads.last));
        sorted.entry(subjects).or_default().entry(key).or_default().push((chapter, check));
    }
    limit_clusters(context, &mut sorted);
    let (mut groups, mut taken, mut bits) = (Vec::new(), HashSet::new(), 0..);
    for (subjects, parts) in sorted {
        let stem = match subjects[..] {
            [only] if only.starts_with("Vk") => names::field(&names::type_name(only)),
            [only] => names::method(only),
            _ => format!("{}_and_others", names::method(subjects[0])),
        };
        for (key, mut checks) in parts {
            let (bit, size) = (key.and_then(|_| bits.next()), checks.len().div_ceil(checks.len().div_ceil(MAX_RULES)));
            while !checks.is_empty() {
                let chapter = checks[0].0;
                let checks: Vec<_> = checks.drain(..size.min(checks.len())).map(|it| it.1).collect();
                let cluster = bit.map(|bit| cluster(context, bit, &checks));
                let name =
                    unused_name(&mut taken, &format!("{stem}_{}", checks[0].name.rsplit('-').next().unwrap_or("")));
                groups.push(Group { name, chapter, subjects: subjects.clone(), checks, cluster });
            }
        }
    }
    groups
}

/// Each rule once, with the subjects that can share its code, and its chapter.
fn shared<'a>(context: &Context<'a>, rules: &'a RuleSet) -> Vec<(Vec<&'a str>, &'a str, Check)> {
    let mut found: Vec<(Vec<&str>, &str, Check)> = Vec::new();
    let mut known: HashMap<(&str, Term, &str), usize> = HashMap::new();
    for (rule, term) in rules.checked() {
        let subject = hosted_type(&rule.subject).unwrap_or_else(|| context.registry.canonical(&rule.subject));
        let is_shared = subject == rule.subject && context.registry.command(subject).is_some();
        let owner = if is_shared { "" } else { &rule.subject };
        let index = *known.entry((&rule.name, term, owner)).or_insert_with(|| {
            // A report is about the call's own physical device, so it need not say so.
            let needs =
                rule.expr.as_ref().map(|expr| expr.to_string().replace("physicalDevice.", "")).unwrap_or_default();
            let constants = rule.expr.as_ref().map(|expr| expr.constants()).unwrap_or_default();
            let check =
                Check { term, name: format!("{owner}-{}", rule.name), needs, constants, warning: rule.warning.clone() };
            found.push((Vec::new(), &rule.chapter, check));
            found.len() - 1
        });
        found[index].0.push(subject);
    }
    for (subjects, ..) in &mut found {
        subjects.sort_unstable();
        subjects.dedup();
    }
    found
}

/// Merges the lightest clusters into others, or into the rules that are always checked, until the rest fit.
fn limit_clusters(context: &Context<'_>, sorted: &mut BTreeMap<Vec<&str>, Sorted<'_>>) {
    loop {
        let weight = |checks: &[(&str, Check)]| checks.iter().map(|it| context.terms[it.1.term].size).sum::<u32>();
        let each =
            sorted.iter().flat_map(|(subjects, parts)| parts.iter().map(move |(key, checks)| (subjects, key, checks)));
        let clusters: Vec<_> = each.filter(|it| it.1.is_some()).map(|it| (weight(it.2), it.0, *it.1)).collect();
        let is_candidate =
            |it: &&(u32, &Vec<&str>, _)| clusters.len() > MAX_CLUSTERS || it.0 < LEAST_SAVING && !is_draw(it.1);
        let Some(&(_, subjects, key)) = clusters.iter().filter(is_candidate).min_by_key(|it| (is_draw(it.1), *it))
        else {
            return;
        };
        let into = clusters.iter().filter(|it| it.1 == subjects && it.2 != key).min().and_then(|it| it.2);
        let subjects = subjects.clone();
        let Some(parts) = sorted.get_mut(&subjects) else { return };
        let mut checks = parts.remove(&key).unwrap_or_default();
        parts.entry(into).or_default().append(&mut checks);
    }
}

/// Draws and dispatches test all their clusters at once, so even the lightest is worth skipping.
fn is_draw(commands: &[&str]) -> bool {
    commands.iter().any(|name| name.starts_with("vkCmdDraw") || name.starts_with("vkCmdDispatch"))
}

fn cluster(context: &Context<'_>, bit: u32, checks: &[Check]) -> Cluster {
    let mut cluster = Cluster { bit, ..Cluster::default() };
    for term in context.terms.reachable(checks.iter().map(|check| check.term)) {
        let node = &context.terms[term];
        cluster.state |= node.reads.state;
        cluster.last.extend(node.ty.name().filter(|_| node.op == Op::Last).cloned());
    }
    cluster
}
