//! Rules that one release checks and the next does not, and the note of them that `update` leaves for `keep`.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use tephrite_registry::rules::{Body, Entry, Rule, RuleFile};

use crate::compile::Spec;

/// The old predicates, as a rule file, from the root. It is not committed: the history has them too.
pub const NOTE: &str = "target/update/lost.rules";

/// One VUID that was checked and is not.
pub struct Lost<'a> {
    pub was: &'a Rule,
    pub is: &'a Rule,
}

/// The lost rules. Those that only stopped resolving against the XML are not among them, since no override would.
pub fn between<'a>(old: &'a Spec, new: &'a Spec) -> Vec<Lost<'a>> {
    let place = |rule: &'a Rule| (new.xml.registry.canonical(&rule.subject), rule.number.as_str());
    let checked: HashMap<_, _> = old.rules.checked().map(|(rule, _)| (place(rule), rule)).collect();
    let switched_off: HashSet<_> = new.rules.switched_off.iter().map(|it| &it.vuid).collect();
    let unchecked = new.rules.rules.iter().filter(|rule| rule.term.is_none() && !switched_off.contains(&rule.vuid));
    unchecked.filter_map(|is| Some(Lost { was: checked.get(&place(is))?, is })).collect()
}

/// What earlier updates have noted.
pub fn noted(root: &Path) -> Result<Vec<Entry>> {
    let path = root.join(NOTE);
    Ok(if path.exists() { RuleFile::read(path)?.entries } else { Vec::new() })
}

/// Adds the rules to the note, in the place of what it had for their numbers.
pub fn note(root: &Path, lost: &[Lost]) -> Result<()> {
    // A note that cannot be read is of no use to `keep` either.
    let mut entries = noted(root).unwrap_or_default();
    entries.retain(|entry| lost.iter().all(|it| it.is.number != entry.number()));
    entries.extend(lost.iter().filter_map(|Lost { was, is }| {
        let (name, hashes, subjects) = (is.name.clone(), vec![was.hash.clone()], vec![is.subject.clone()]);
        Some(Entry { name, hashes, subjects, body: Body::Needs(was.expr.as_deref()?.clone()), reason: None })
    }));
    let path = root.join(NOTE);
    fs::create_dir_all(path.parent().unwrap_or(root))
        .and_then(|()| fs::write(&path, RuleFile::from_entries(entries).to_string()))
        .with_context(|| format!("cannot write {}", path.display()))
}
