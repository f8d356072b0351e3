//! What changed in the rules. A rule is a number, however many commands share it.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use tephrite_registry::rules::{Rule, Status};

use super::markdown::{MAX_QUOTED, Section, code};
use crate::compile::Spec;
use crate::lost::Lost;

type ByNumber<'a> = BTreeMap<&'a str, Vec<&'a Rule>>;

fn by_number(spec: &Spec) -> ByNumber<'_> {
    let mut rules = ByNumber::new();
    spec.rules.rules.iter().for_each(|rule| rules.entry(&rule.number).or_default().push(rule));
    rules
}

/// The VUID that stands for a rule: a checked one, if there is any.
fn leading<'a>(vuids: &[&'a Rule]) -> &'a Rule {
    vuids.iter().find(|rule| rule.term.is_some()).unwrap_or(&vuids[0])
}

/// The predicate that is checked, if any.
fn predicate(rule: &Rule) -> Option<String> {
    rule.term.and(rule.expr.as_ref()).map(ToString::to_string)
}

fn show(rule: &Rule) -> String {
    match &rule.status {
        Status::Unchecked(reason) => format!("unchecked: {}", code(reason)),
        _ => code(&predicate(rule).unwrap_or_default()),
    }
}

/// A table row with both predicates. Long ones start shortly before their first difference.
fn side_by_side(was: &Rule, is: &Rule) -> [String; 3] {
    let Some((old, new)) = predicate(was).zip(predicate(is)) else { return [code(&is.vuid), show(was), show(is)] };
    let shared = old.bytes().zip(new.bytes()).take_while(|(a, b)| a == b).count();
    let start = old.floor_char_boundary(shared.saturating_sub(MAX_QUOTED / 4));
    let shown = |text: &str| match start {
        1.. if old.len().max(new.len()) > MAX_QUOTED => code(&format!("…{}", &text[start..])),
        _ => code(text),
    };
    [code(&is.vuid), shown(&old), shown(&new)]
}

/// The table of how many rules are checked before and after.
pub fn coverage(old: &Spec, new: &Spec) -> Section {
    let counts = |spec| {
        let rules: Vec<_> = by_number(spec).values().map(|vuids| leading(vuids)).collect();
        let with = |status| rules.iter().filter(|rule| rule.status == status).count();
        let (grammar, by_override) = (with(Status::Grammar), with(Status::Override));
        [rules.len(), grammar + by_override, grammar, by_override, rules.len() - grammar - by_override]
    };
    let labels = ["All", "Checked", "Checked by the grammar", "Checked by an override", "Unchecked"];
    let rows = labels.into_iter().zip(counts(old)).zip(counts(new));
    let rows = rows.map(|((label, before), after)| [label.to_owned(), before.to_string(), after.to_string()]);
    Section::table("Coverage", ["Distinct explicit rules", "Before", "After"], rows).uncounted()
}

/// The sections on rules and overrides, but for the rules that are `lost`.
pub fn sections(old: &Spec, new: &Spec, lost: &[Lost]) -> Vec<Section> {
    let (before, after) = (by_number(old), by_number(new));
    let statements = new.text.iter().flat_map(|it| &it.text.statements);
    let sentences: HashMap<_, _> = statements.map(|it| (it.vuid.as_str(), &it.sentence)).collect();

    let [mut added, mut unread, mut reworded, mut still_unread, mut spread] = [const { Vec::new() }; 5];
    let mut changed = Vec::new();
    let lost: HashSet<_> = lost.iter().map(|it| &it.is.vuid).collect();
    for (number, vuids) in &after {
        let rule = leading(vuids);
        let Some(old_vuids) = before.get(number) else {
            if rule.term.is_some() {
                added.push(format!("{}: {}", code(&rule.vuid), show(rule)));
            } else {
                let sentence = sentences.get(rule.vuid.as_str()).map(|it| code(&it.to_string()));
                unread.push(format!("{}: {}", code(&rule.vuid), sentence.unwrap_or_else(|| show(rule))));
            }
            continue;
        };
        let canonical = |rule: &Rule| new.xml.registry.canonical(&rule.subject).to_owned();
        let by_vuid: HashMap<_, _> = old_vuids.iter().map(|it| ((canonical(it), &it.name), *it)).collect();
        let mut pairs: Vec<_> =
            vuids.iter().filter_map(|it| Some((*by_vuid.get(&(canonical(it), &it.name))?, *it))).collect();
        let (gained, dropped) = (vuids.len() - pairs.len(), old_vuids.len().saturating_sub(pairs.len()));
        if gained + dropped > 0 {
            spread.push(format!("{}: {gained} more, {dropped} fewer", code(&rule.vuid)));
        }
        if pairs.is_empty() {
            pairs.push((leading(old_vuids), rule));
        }
        pairs.retain(|(_, is)| !lost.contains(&is.vuid));
        if let Some((was, is)) = pairs.iter().find(|(was, is)| !same_predicate(new, was, is)) {
            changed.push(side_by_side(was, is));
        } else if let Some((_, is)) = pairs.iter().find(|(was, is)| was.hash != is.hash) {
            if is.term.is_some() { &mut reworded } else { &mut still_unread }.push(code(&is.vuid));
        }
    }
    let removed = before.iter().filter(|(number, _)| !after.contains_key(*number));

    vec![
        stale_overrides(new),
        switched_off(old, new),
        Section::table("Rules changed", ["Rule", "Old", "New"], changed),
        Section::list("Rules added and checked", added),
        Section::list("Rules added that the grammar could not read", unread),
        Section::list("Rules removed", removed.map(|(_, vuids)| code(&leading(vuids).vuid))),
        Section::list("Rules reworded to the same predicate", reworded),
        Section::list("Rules reworded and still unchecked", still_unread),
        Section::list("Rules that apply to other commands or structs", spread),
    ]
}

/// Whether the predicates agree, but for names that the new release made aliases.
fn same_predicate(new: &Spec, was: &Rule, is: &Rule) -> bool {
    let (Some(was), Some(is)) = (predicate(was), predicate(is)) else { return was.term.is_none() && is.term.is_none() };
    let registry = &new.xml.registry;
    let pieces = |text: &str| -> Vec<String> {
        let is_mark = |c: char| !c.is_alphanumeric() && c != '_';
        let words = text.split(is_mark).map(|word| registry.canonical(word));
        words.chain(text.matches(is_mark)).map(str::to_owned).collect()
    };
    was == is || pieces(&was) == pieces(&is)
}

fn stale_overrides(new: &Spec) -> Section {
    let mut seen = BTreeSet::new();
    let stale = new.rules.stale.iter().filter(|it| seen.insert(it.position.to_string()));
    let stale = stale.map(|it| format!("{}: its sentence now has the hash {}", code(&it.vuid), code(&it.hash)));
    let unmatched = new.rules.unmatched.iter().map(|it| format!("{}: its rule is gone", code(&it.entry.name)));
    Section::list("Stale overrides", stale.chain(unmatched))
        .with_note("These are switched off until they are rewritten.")
}

fn switched_off(old: &Spec, new: &Spec) -> Section {
    let number = |vuid: &str| vuid.rsplit('-').next().unwrap_or(vuid).to_owned();
    let was_off: BTreeSet<_> = old.rules.switched_off.iter().map(|it| &it.vuid).collect();
    let mut seen = BTreeSet::new();
    let now_off =
        new.rules.switched_off.iter().filter(|it| !was_off.contains(&it.vuid) && seen.insert(number(&it.vuid)));
    Section::list("Rules switched off", now_off.map(|it| format!("{}: {}", code(&it.vuid), code(&it.cause))))
        .with_note("These no longer resolve against the XML.")
}
