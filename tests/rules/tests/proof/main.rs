//! Shows that rules fire. The compiler's search finds a call that breaks each rule and one that keeps it, and this test
//! makes both through the real intercepts, on the mock driver. `docs/coverage.md` has the method and its limits.

// The mock, and the way that calls are made here, are for these.
#![cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]

mod call;
mod encode;
mod gpu;
mod isolate;
mod objects;
mod recording;
mod route;
mod stage;
mod witness;

use std::collections::{BTreeMap, BTreeSet};
use std::{env, fs};

use tephrite_registry::rules::{Library, Rule, RuleFile, RuleSet, Witnesses};
use tephrite_registry::{Registry, SpecDir};
use tephrite_test_support::workspace_root;

use crate::route::Routes;
use crate::stage::Stage;
use crate::witness::Witness;

/// How many calls are tried for each outcome, unless one will do.
const ATTEMPTS: u64 = 8;
/// A run takes every so many of the rules that are listed as seen.
const SHARE: usize = 16;
const HEAD: &str = "# The rules that tests/rules/tests/proof has seen to fire. TEPHRITE_PROVE=all writes this file.\n";

struct Prover<'r> {
    registry: &'r Registry,
    set: &'r RuleSet,
    witnesses: Witnesses<'r>,
    routes: Routes<'r>,
}

impl Prover<'_> {
    /// Whether some call that the search finds is reported, or is not, as `broken` says.
    fn shows(&self, rules: &[&Rule], broken: bool) -> Option<usize> {
        (0..ATTEMPTS).map(|seed| (seed, seed as usize % rules.len())).find_map(|(seed, index)| {
            let rule = rules[index];
            let reads = self.witnesses.find(&rule.subject, rule.term?, !broken, seed)?;
            let witness = Witness::new(&self.set.terms, &reads);
            let route = self.routes.to(self.registry.canonical(&rule.subject), &witness, seed)?;
            let reported = isolate::in_copy(|| {
                let vuids = Stage::new(self.registry, &witness, seed)?.make(&route)?;
                if env::var_os("TEPHRITE_PROVE_VERBOSE").is_some() {
                    eprintln!("{} broken={broken} through {route:?}\n{witness:?}\n{vuids:?}\n", rule.vuid);
                }
                Some(vuids.contains(&rule.vuid))
            })?;
            (reported == broken).then_some(index)
        })
    }

    /// Whether one VUID of a number is seen both to fire and to be silent.
    fn proves(&self, rules: &[&Rule]) -> bool {
        self.shows(rules, true).is_some_and(|index| self.shows(&rules[index..=index], false).is_some())
    }
}

/// The XML of the pinned release, where a checkout has it, or else of the system, whose rules are a part of those.
fn registry() -> Registry {
    let places = env::var_os("TEPHRITE_SPEC").into_iter().chain(["/usr/share/vulkan/registry".into()]);
    places.filter_map(|place| Registry::load(&SpecDir::open(place).ok()?).ok()).next().expect("there is a vk.xml")
}

#[test]
fn rules_fire_on_the_calls_that_break_them_and_not_on_those_that_keep_them() {
    let (root, registry) = (workspace_root(), registry());
    let chapters = RuleFile::read_folder(&root.join("registry/rules")).unwrap();
    let set =
        RuleSet::resolve_any_release(&registry, &Library::load(root.join("registry")).unwrap(), &chapters).unwrap();
    let mut by_number: BTreeMap<&str, Vec<&Rule>> = BTreeMap::new();
    set.checked().for_each(|(rule, _)| by_number.entry(&rule.number).or_default().push(rule));
    // Core structs and commands have the shortest names, and need the least around them.
    by_number.values_mut().for_each(|rules| rules.sort_by_key(|rule| rule.subject.len()));
    let witnesses = Witnesses::new(&registry, &set.terms);
    let prover = Prover { registry: &registry, set: &set, witnesses, routes: Routes::new(&registry) };

    let path = root.join("tests/rules/seen.txt");
    let listed = fs::read_to_string(&path).unwrap();
    let listed: BTreeSet<_> =
        listed.lines().filter(|it| !it.starts_with('#')).flat_map(str::split_whitespace).collect();
    let choice = env::var("TEPHRITE_PROVE").ok();
    let chosen: Vec<_> = match choice.as_deref() {
        Some("all") => by_number.keys().collect(),
        Some(numbers) => by_number.keys().filter(|it| numbers.contains(**it)).collect(),
        None => by_number.keys().filter(|it| listed.contains(**it)).step_by(SHARE).collect(),
    };
    let (seen, unseen): (Vec<&str>, Vec<&str>) = chosen.into_iter().partition(|it| prover.proves(&by_number[**it]));
    println!("{} rules were seen to fire, and {} were not", seen.len(), unseen.len());
    if choice.as_deref() == Some("all") {
        let lines: String = seen.chunks(20).map(|numbers| numbers.join(" ") + "\n").collect();
        return fs::write(path, format!("{HEAD}{lines}")).unwrap();
    }
    // A change to a predicate gives other calls, and some of those need more than the stage can set up.
    let tolerated = if choice.is_some() { 0 } else { seen.len() / 10 };
    assert!(!seen.is_empty() && unseen.len() <= tolerated, "these rules did not fire: {unseen:?}");
}
