//! The emitter's tables against the pinned release, and its output against the list of rules.

use std::collections::HashSet;

use tephrite_registry::implicit::{self, Kind, Rule};

use super::*;
use crate::emit::pinned;

#[test]
fn every_special_case_names_what_the_pinned_release_has() {
    let Some(registry) = pinned() else { return };
    let by_hand = commands::BY_HAND.iter().map(|row| &row.0);
    for name in tracking::ALSO_DESTROY.iter().chain([&tracking::BINARIES]).chain(by_hand) {
        assert!(registry.command(name).is_some(), "{name}");
    }
}

/// Why nothing can show that a rule is broken, if that is so.
fn excuse(registry: &Registry, reached: &HashSet<&str>, rule: &Rule) -> Option<&'static str> {
    let members = match registry.structure(&rule.owner) {
        Some(_) if !reached.contains(rule.owner.as_str()) => return Some("no command takes the struct as input"),
        Some(structure) => &structure.members,
        None => &registry.command(&rule.owner)?.params,
    };
    let all = members.iter().flat_map(|member| {
        let union = registry.structure(&member.ty.name).filter(|_| member.selector.is_some());
        union.into_iter().flat_map(|union| &union.members).chain([member])
    });
    let member = all.into_iter().find(|member| Some(&member.name) == rule.member.as_ref());
    match (rule.kind, member) {
        (Kind::Parameter, Some(member)) if !member.ty.pointers.is_empty() => {
            (member.is_optional() || member.name == "pUserData").then_some("it says only that a pointer is readable")
        }
        (Kind::Parameter, Some(member)) if registry.structure(&member.ty.name).is_some() => {
            Some("it only refers to the rules of a struct or union")
        }
        (Kind::Parameter, Some(member)) if member.is_optional() && member.ty.name.starts_with("PFN_") => {
            Some("it says only that a function can be called")
        }
        (Kind::Parameter, Some(member))
            if member.ty.name == "VkDeviceAddress" && (member.is_optional() || !member.selection.is_empty()) =>
        {
            Some("such an address may be one to replay, or that of an acceleration structure")
        }
        _ => None,
    }
}

#[test]
fn every_implicit_rule_that_can_be_seen_to_break_has_a_check() {
    let Some(registry) = pinned() else { return };
    let mut files = Files::default();
    let mut hooks = Hooks::default();
    crate::emit::hooks::emit(&registry, &mut hooks);
    emit(&registry, &hooks, &mut files).unwrap();
    let by_hand = [
        include_str!("../../../../runtime/tracker/src/instance.rs"),
        include_str!("../../../../runtime/tracker/src/device.rs"),
    ];
    let strings: HashSet<_> = files.iter().map(|file| file.1).chain(by_hand).flat_map(|text| text.split('"')).collect();
    let (rules, reached) = (implicit::rules(&registry), implicit::reached(&registry));
    let absent: Vec<_> = rules.iter().filter(|rule| !strings.contains(rule.vuid.as_str())).collect();
    let unexplained: Vec<_> = absent.iter().filter(|rule| excuse(&registry, &reached, rule).is_none()).collect();
    println!("{} implicit rules, {} without a check", rules.len(), absent.len());
    assert!(unexplained.is_empty(), "{:#?}", unexplained.iter().map(|rule| &rule.vuid).collect::<Vec<_>>());
}
