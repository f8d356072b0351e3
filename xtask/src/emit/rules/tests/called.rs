//! Coverage is honest: each rule that counts as checked has code, which an intercept or a walker calls.

use std::collections::HashMap;

use tephrite_registry::rules::facts::hosted_type;
use tephrite_registry::rules::{Library, RuleFile, RuleSet};
use tephrite_registry::{Registry, SpecDir};

use crate::compile::RULES;
use crate::emit::checks::{self, Hooks};
use crate::output::Files;

/// The text of each function in the files of a folder, by name.
fn functions<'a>(files: &'a Files, folder: &str) -> HashMap<&'a str, &'a str> {
    let texts = files.iter().filter(|file| file.0.starts_with(folder)).map(|file| file.1);
    texts.flat_map(|text| text.split("unsafe fn ").skip(1)).filter_map(|function| function.split_once('(')).collect()
}

fn check(registry: &Registry) {
    let root = crate::project::root();
    let (library, chapters) =
        (Library::load(root.join("registry")).unwrap(), RuleFile::read_folder(&root.join(RULES)).unwrap());
    let rules = RuleSet::resolve_any_release(registry, &library, &chapters).unwrap();
    let (mut hooks, mut own, mut callers) = (Hooks::default(), Files::default(), Files::default());
    crate::emit::rules::emit(registry, &rules, &mut hooks, &mut own);
    crate::emit::hooks::emit(registry, &mut hooks);
    checks::emit(registry, &hooks, &mut callers).unwrap();

    let mut entries = functions(&own, "generated/checks/src/rules/entries");
    let arms: Vec<_> = entries.remove("clusters").unwrap().split(" => ").collect();
    let bit = |before: &str| before.rsplit(' ').next()?.parse::<u32>().ok();
    let clusters: HashMap<_, _> = arms.windows(2).filter_map(|arm| Some((bit(arm[0])?, arm[1]))).collect();
    let groups = functions(&own, "generated/checks/src/rules/on_");
    let mut reported = HashMap::new();
    let called = callers.iter().flat_map(|file| file.1.split("crate::rules::entries::").skip(1));
    let mut open: Vec<_> = called.map(|call| call.split('(').next().unwrap()).collect();
    while let Some(subject) = open.pop() {
        // An entry may pass on to another: to that of the rules which it hosts.
        let (mut words, mut names) = (vec![subject], Vec::new());
        while let Some(word) = words.pop() {
            if let Some(entry) = entries.get(word) {
                let due = entry.split_once("is_due(cx, 0x").and_then(|it| it.1.split(')').next());
                let due = due.map_or(0, |bits| u64::from_str_radix(bits, 16).unwrap());
                let clusters = (0..64).filter(|bit| due >> bit & 1 != 0).map(|bit| clusters[&bit]);
                for text in clusters.chain([*entry]) {
                    words.extend(text.split('(').filter_map(|before| before.rsplit(' ').next()));
                }
                open.extend(Some(word).filter(|word| *word != subject && !reported.contains_key(word)));
            }
            let rules = groups.get(word).into_iter().flat_map(|group| group.split("&Rule(").skip(1));
            names.extend(rules.map(|rule| rule.split('"').nth(1).unwrap()));
        }
        reported.insert(subject, names);
    }
    for (rule, _) in rules.checked() {
        let names = reported.get(hosted_type(&rule.subject).unwrap_or(registry.canonical(&rule.subject)));
        let is_own =
            |name: &&str| name.strip_prefix('-') == Some(&rule.name) || rule.vuid.strip_prefix("VUID-") == Some(name);
        assert!(names.is_some_and(|names| names.iter().any(is_own)), "nothing can report {}", rule.vuid);
    }
    for rule in groups.values().flat_map(|group| group.split("&Rule(").skip(1)) {
        assert!(rule.contains("\"fault") || rule.contains("\"when"), "a report has no words: {rule}");
    }
    assert!(rules.checked().count() > 3000, "only {} rules resolve", rules.checked().count());
}

#[test]
fn every_checked_rule_is_emitted_and_called() {
    check(&Registry::load(&SpecDir::open("/usr/share/vulkan/registry").unwrap()).unwrap());
    if let Some(pinned) = crate::emit::pinned() {
        check(&pinned);
    }
}
