//! Each rule of the chapter "Devices and Queues", and some of resources, is broken and kept through `Entry::checked`.
//!
//! A reported call never reaches the driver, so lavapipe serves for every rule that reads only the arguments and what
//! lavapipe has. The mock driver serves for those that need a device of another kind.

mod lavapipe;
mod mock;
mod probe;
mod resources;

use std::collections::BTreeSet;

use tephrite_registry::rules::{Body, RuleFile};
use tephrite_test_support::workspace_root;

#[test]
fn every_checked_rule_of_the_chapter_has_a_case() {
    let read =
        |folder: &str| RuleFile::read(workspace_root().join(folder).join("devsandqueues.rules")).unwrap().entries;
    let entries = read("registry/rules").into_iter().chain(read("registry/overrides"));
    let checked = entries.filter(|entry| matches!(entry.body, Body::Needs(_)));
    let checked: BTreeSet<_> = checked.map(|entry| probe::number(&entry.name).to_owned()).collect();
    let tested = lavapipe::CASES.iter().map(|case| case.0).chain(mock::CASES.iter().map(|case| case.0));
    assert_eq!(tested.map(|vuid| probe::number(vuid).to_owned()).collect::<BTreeSet<_>>(), checked);
}
