//! Every fact and definition has words, and all words are for something.

use std::collections::BTreeSet;

use crate::Source;
use crate::rules::Library;
use crate::rules::facts::{FormatFact, catalogue};
use crate::rules::wording::{Piece, Wordings};

fn library() -> Library {
    Library::load(env!("CARGO_MANIFEST_DIR")).unwrap()
}

/// The receiver, the name and the number of operands of each fact and definition, and whether it is a condition.
fn worded_things(library: &Library) -> BTreeSet<(Option<&str>, &str, usize, Option<bool>)> {
    let facts = catalogue().map(|it| (it.receiver(), it.name(), it.inputs().count(), Some(it.output().0 == "bool")));
    let formats = FormatFact::ALL.iter().map(|it| (Some("VkFormat"), it.name, 1, Some(it.ty == "bool")));
    // A definition that is a set is written out where it is used.
    let definitions = library.definitions.iter().filter(|it| !matches!(it.body.kind, crate::rules::ExprKind::Set(_)));
    let definitions = definitions
        .map(|it| (it.receiver.as_deref(), &*it.name, it.parameters.len() + usize::from(it.receiver.is_some()), None));
    facts.chain(formats).chain(definitions).collect()
}

#[test]
fn every_fact_and_definition_has_a_wording_that_fits_it() {
    let (library, mut faults) = (library(), Vec::new());
    for (receiver, name, operands, is_condition) in worded_things(&library) {
        let is_beyond =
            |piece: &Piece| matches!(*piece, Piece::Operand(index) | Piece::Command(index) if index >= operands);
        let fault = match library.wordings.get(receiver, name) {
            None => "has no wording in registry/wording",
            Some(it) if [true, false].iter().any(|&truth| it.pieces(truth).iter().any(is_beyond)) => {
                "has fewer operands"
            }
            Some(it) if is_condition == Some(true) && !it.is_statement() => "is a condition, and needs `[true|false]`",
            Some(_) => continue,
        };
        faults.push(format!("{}{name} {fault}", receiver.map(|it| format!("{it}.")).unwrap_or_default()));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_wording_is_for_a_fact_or_definition() {
    // These are made from the tables of the XML.
    const OF_THE_XML: [&str; 6] = [
        "isListedCapability",
        "isListedExtension",
        "supportedAccess",
        "supportedStages",
        "meetsCapabilities",
        "meetsExtensions",
    ];
    let library = library();
    let things = worded_things(&library);
    let is_used = |key: &str| {
        let (receiver, name) = key.split_once('.').map_or((None, key), |(receiver, name)| (Some(receiver), name));
        OF_THE_XML.contains(&name)
            || things.iter().any(|it| it.1 == name && (it.0 == receiver || receiver == Some("*")))
    };
    let idle = library.wordings.iter().filter(|(key, _)| !is_used(key));
    let idle: Vec<_> = idle.map(|(key, wording)| format!("{}: nothing is called {key}", wording.position)).collect();
    assert!(idle.is_empty(), "{}", idle.join("\n"));
}

#[test]
fn format_1_opens() {
    let text = "format 1\n\n# A comment.\n*.isFull\n  VkBox.isTaken = {0} [holds {1}|is empty] ...\nhelper = ...\n";
    let mut wordings = Wordings::default();
    wordings.add(&Source::new("a.words", text)).unwrap();
    let full = wordings.get(Some("VkJar"), "isFull").unwrap();
    assert!(full.looks_inside && full.is_statement() && wordings.get(None, "helper").unwrap().is_empty());
    assert_eq!(full.pieces(true), [Piece::Operand(0), Piece::Text(" "), Piece::Text("holds "), Piece::Operand(1)]);
    assert!(wordings.get(Some("VkJar"), "isTaken").is_none());
}

#[test]
fn a_fault_names_its_line() {
    let cases = [
        ("format 2", "a.words:1", "newer"),
        ("format 1\nisFull", "a.words:2", "expected `[Type.]name = words`"),
        ("format 1\na = x\nb = {0 y", "a.words:3", "not closed"),
        ("format 1\na = [x]", "a.words:2", "words if false"),
        ("format 1\na = {self}", "a.words:2", "is none of"),
        ("format 1\na = x\n\na = y", "a.words:4", "also worded at a.words:2"),
    ];
    for (text, place, cause) in cases {
        let error = Wordings::default().add(&Source::new("a.words", text)).unwrap_err().to_string();
        assert!(error.contains(place) && error.contains(cause), "{error}");
    }
}

#[test]
fn a_warning_has_numbers_and_a_reason() {
    let parse = |text: &str| crate::rules::RuleFile::parse(&Source::new("a.rules", format!("format 1\n{text}")));
    let file = parse("warning 00001 00002\n  when size == 0\n  reason drivers take it\n").unwrap();
    assert_eq!(file.to_string(), "format 1\n\nwarning 00001 00002\n  when size == 0\n  reason drivers take it\n");
    let file = parse("warning stray-struct VkA VkB\n  reason drivers take it\n").unwrap();
    assert_eq!(file.to_string(), "format 1\n\nwarning stray-struct VkA VkB\n  reason drivers take it\n");
    for (text, cause) in [
        ("warning 00001\n  when true", "no `reason`"),
        ("warning size\n  reason x", "the digits"),
        ("warning stray-struct\n  when true\n  reason x", "takes no `when`"),
    ] {
        assert!(parse(text).unwrap_err().to_string().contains(cause), "{text}");
    }
}
