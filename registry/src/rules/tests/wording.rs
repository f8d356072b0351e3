//! Every fact and definition has words, and all words are for something.

use crate::Source;
use crate::rules::wording::{Piece, Wordings};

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
    for (text, cause) in [("warning 00001\n  when true", "no `reason`"), ("warning size\n  reason x", "the digits")] {
        assert!(parse(text).unwrap_err().to_string().contains(cause), "{text}");
    }
}
