//! The derived rules against Khronos' own list, and the table of junk against the pinned release.

use std::collections::{BTreeSet, HashSet};

use super::*;
use crate::SpecDir;
use crate::testing::{release, sibling, system};

/// What Khronos lists and we do not derive, and the other way round.
fn differences(registry: &Registry, listed: &[String]) -> (Vec<String>, Vec<String>) {
    let listed: BTreeSet<_> = listed.iter().cloned().collect();
    let derived: BTreeSet<_> = rules(registry).into_iter().map(|rule| rule.vuid).collect();
    (listed.difference(&derived).cloned().collect(), derived.difference(&listed).cloned().collect())
}

#[test]
fn release_1_4_309_gives_the_set_that_khronos_lists() {
    let Some(dir) = sibling("sdk-1.4.309") else { return };
    let (registry, text) = release(&SpecDir::open(dir).unwrap());
    assert_eq!(text.implicit.iter().collect::<HashSet<_>>().len(), 5564);
    let (missing, extra) = differences(&registry, &text.implicit);
    assert_eq!((missing, extra), (vec![], vec![]), "there is no exception");
}

/// Khronos' scripts have changed since that release, so the sets differ a little. This runs everywhere.
#[test]
fn the_systems_release_gives_nearly_the_set_that_khronos_lists() {
    let (registry, text) = system();
    let (missing, extra) = differences(registry, &text.implicit);
    assert!(text.implicit.len() > 4000);
    assert!((missing.len() + extra.len()) * 50 < text.implicit.len(), "missing {missing:#?}, extra {extra:#?}");
}

fn named_in(when: &When) -> (Vec<&'static str>, Vec<&'static str>) {
    match *when {
        When::Is(member, value) | When::Has(member, value) => (vec![member], vec![value]),
        When::Set(member) => (vec![member], vec![]),
        When::Static(states) => (vec![], states.to_vec()),
        When::Not(inner) => named_in(inner),
        When::And(left, right) => {
            let (left, right) = (named_in(left), named_in(right));
            ([left.0, right.0].concat(), [left.1, right.1].concat())
        }
        _ => (vec![], vec![]),
    }
}

#[test]
fn every_guard_names_what_the_pinned_release_has() {
    let Some(dir) = crate::testing::pinned() else { return };
    let (registry, text) = release(&SpecDir::open(dir).unwrap());
    let vuids: HashSet<_> = text.statements.iter().map(|statement| statement.vuid.as_str()).collect();
    let mut wrong = Vec::new();
    for guard in all_guards() {
        let members = match registry.structure(guard.owner) {
            Some(structure) => &structure.members,
            None => &registry.command(guard.owner).expect(guard.owner).params,
        };
        let (mut siblings, values) = named_in(&guard.when);
        siblings.extend(Some(guard.member).filter(|&member| member != WHOLE));
        let exists = siblings.iter().all(|name| members.iter().any(|member| member.name == *name))
            && values.iter().all(|value| registry.enumerant(value).is_some())
            && guard.vuid().is_none_or(|vuid| vuids.contains(vuid.as_str()));
        if !exists {
            wrong.push(guard);
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn a_marked_pointer_is_read_only_if_the_table_lists_it() {
    let (registry, _) = system();
    assert!(readable(registry, "VkBufferCreateInfo", "pQueueFamilyIndices"));
    assert!(readable(registry, "VkSubmitInfo", "pCommandBuffers"));
    assert!(!readable(registry, "vkUpdateDescriptorSetWithTemplate", "pData"));
    let reached = reached(registry);
    assert!(reached.contains("VkDescriptorImageInfo") && reached.contains("VkExtent3D"));
    assert!(!reached.contains("VkMultiDrawInfoEXT") && !reached.contains("VkMemoryRequirements"));
}
