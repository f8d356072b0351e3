//! Rule files and overrides.

use super::registry;
use crate::rules::*;
use crate::{Result, Source};

const COMPILED: &str = "format 1
rule None-00001  text 0000000a
  on vkCmdDraw vkCmdDrawIndexed
  needs instanceCount > 0
rule None-00002  text 0000000b
  on vkCmdDraw
  unchecked it is about shaders
rule None-00003  text 0000000c
  on vkCmdDraw vkCmdDispatch
  needs firstInstance == 0
";

fn resolve(overrides: &str) -> Result<RuleSet> {
    let mut library = Library::prelude()?;
    library.add(&Source::new("hand.rules", format!("format 1\n{overrides}")))?;
    RuleSet::resolve(registry(), &library, &[("drawing".into(), RuleFile::parse(&Source::new("x.rules", COMPILED))?)])
}

#[test]
fn a_shared_rule_is_stored_once() {
    let file = RuleFile::parse(&Source::new("x.rules", COMPILED)).unwrap();
    let each = |entry: &Entry| {
        entry.subjects.iter().map(|it| Entry { subjects: vec![it.clone()], ..entry.clone() }).collect::<Vec<_>>()
    };
    assert_eq!(RuleFile::from_entries(file.entries.iter().flat_map(each)), file);
    let set = resolve("").unwrap();
    assert!(set.rules[0].term.is_some() && set.rules[0].term == set.rules[1].term);
}

#[test]
fn a_rule_that_does_not_resolve_is_switched_off_alone() {
    let set = resolve("").unwrap();
    let off: Vec<_> = set.switched_off.iter().map(|it| (it.vuid.as_str(), it.cause.as_str())).collect();
    assert_eq!(off, [("VUID-vkCmdDispatch-None-00003", "there is no `firstInstance` in vkCmdDispatch")]);
    assert_eq!(set.checked().count(), 3);
}

#[test]
fn an_override_takes_the_place_of_the_compiled_rule() {
    let set = resolve("rule 00002 text 00000001 0000000B\n needs vertexCount > 2\n reason why\nrule None-00001 text 0000000a\n on vkCmdDraw\n unchecked wrong").unwrap();
    let statuses: Vec<_> = set.rules[..3].iter().map(|it| it.status.clone()).collect();
    assert_eq!(statuses, [Status::Unchecked("wrong".into()), Status::Grammar, Status::Override]);
    assert_eq!(set.stale, []);
}

#[test]
fn a_stale_override_is_switched_off_and_reported() {
    let set = resolve("rule 00002 text 0000000f\n needs vertexCount > 2\n reason why").unwrap();
    assert_eq!(set.rules[2].status, Status::Unchecked("it is about shaders".into()));
    let [stale] = &set.stale[..] else { panic!("{:?}", set.stale) };
    assert_eq!(
        (stale.vuid.as_str(), stale.hash.as_str(), stale.position.line),
        ("VUID-vkCmdDraw-None-00002", "0000000b", 2)
    );
}

#[test]
fn faulty_overrides_are_errors_with_a_place() {
    let twice = "rule 00002 text 0000000b\n unchecked a\n".repeat(2);
    for (text, error) in [
        ("rule 00009 text 0000000a\n unchecked a", "hand.rules:2: the override of 00009 matches no rule"),
        (
            "rule 00001 text 0000000a\n on vkCmdDispatch\n unchecked a",
            "hand.rules:2: the override of 00001 matches no rule",
        ),
        ("rule 00002 text 0000000b\n needs true", "hand.rules:2: the override of 00002 has no `reason`"),
        (&twice, "hand.rules:4: VUID-vkCmdDraw-None-00002 is also overridden at hand.rules:2"),
        ("rule 00002 text b\n needs true", "hand.rules:2: expected `rule NAME text HASH`"),
        ("rule 00002 text 0000000b\n needs a\n   and + b", "hand.rules:4: expected a value, found `+`"),
        ("rule 00002 text 0000000b\n needs a\n needs b", "hand.rules:4: the rule says this already"),
        ("rule 00002 text 0000000b\n wants a", "hand.rules:3: expected `on`, `needs`"),
        ("def a.b.c = 1", "hand.rules:2: expected `def [Type.]name"),
    ] {
        let found = resolve(text).unwrap_err().to_string();
        assert!(found.starts_with(error), "{found}");
    }
}

#[test]
fn the_format_is_checked_first() {
    let error = |text: &str| RuleFile::parse(&Source::new("x.rules", text)).unwrap_err().to_string();
    assert!(error("# note\nformat 2\nnew syntax").starts_with("x.rules:2: format 2 is newer than format 1"));
    assert!(error("rule a text 00000000").starts_with("x.rules:1: the file must start with `format 1`"));
    assert_eq!(error(""), "x.rules: must start with `format 1`");
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let windows = format!("\u{feff}{}", COMPILED.replace('\n', "\r\n"));
    let utf16 = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let clean = RuleFile::parse(&Source::new("x.rules", COMPILED));
    assert_eq!(RuleFile::parse(&Source::from_bytes("x.rules", utf16).unwrap()), clean);
}
