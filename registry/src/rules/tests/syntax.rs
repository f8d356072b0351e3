//! Printing and parsing agree, and no text makes the parser or the type checker panic.

use fastrand::Rng;

use super::registry;
use crate::Source;
use crate::rules::*;
use crate::testing::{fuzz, mutate};

fn name(random: &mut Rng) -> String {
    ["a", "pNext", "count", "max", "all", "let", "first", "VK_X_1", "_"][random.usize(..9)].to_owned()
}

fn tree(random: &mut Rng, depth: u32) -> Expr {
    let part = |random: &mut Rng| Box::new(tree(random, depth.saturating_sub(1)));
    let parts = |random: &mut Rng| (0..random.usize(..3)).map(|_| *part(random)).collect();
    let kind = match random.u8(..if depth == 0 { 7 } else { 24 }) {
        0 => ExprKind::Bool(random.bool()),
        1 => ExprKind::Int(random.u64(..) >> random.u8(..64)),
        2 => ExprKind::Float([0.0, 0.1, 1.0, 1e300, 5e-324, random.f64()][random.usize(..6)]),
        3 => ExprKind::Str(["", "a b", " # ", "é\\"][random.usize(..4)].to_owned()),
        4 if random.bool() => ExprKind::Null,
        4 => ExprKind::Unknown,
        5 | 6 => ExprKind::Name(name(random)),
        7 => ExprKind::Member(part(random), name(random)),
        8 => ExprKind::Index(part(random), part(random)),
        9 => ExprKind::Call(name(random), parts(random)),
        10 => ExprKind::Method(part(random), name(random), parts(random)),
        11 => ExprKind::Not(part(random)),
        12 => ExprKind::Neg(part(random)),
        13 => ExprKind::Set(parts(random)),
        14 => ExprKind::If(part(random), part(random), part(random)),
        15 => ExprKind::Let(name(random), part(random), part(random)),
        16 | 17 => ExprKind::Quantified(Box::new(Quantified {
            quantifier: *random.choice(Quantifier::ALL).unwrap(),
            element: name(random),
            index: random.bool().then(|| name(random)),
            domain: *part(random),
            filter: random.bool().then(|| *part(random)),
            body: *part(random),
        })),
        _ => ExprKind::Binary(*random.choice(BinaryOp::ALL).unwrap(), part(random), part(random)),
    };
    kind.into()
}

#[test]
fn printed_trees_parse_to_themselves() {
    fuzz(5000, |random| {
        let expr = tree(random, 5);
        assert_eq!(expr.to_string().parse().as_ref(), Ok(&expr), "{expr}");
    });
}

#[test]
fn printed_files_parse_to_themselves() {
    fuzz(500, |random| {
        let entry = |index| Entry {
            name: format!("None-{index:05}"),
            hashes: vec![format!("{:08x}", random.u32(..))],
            subjects: (0..random.usize(..30)).map(|index| format!("vkCmdDraw{index}")).collect(),
            body: if random.bool() {
                Body::Needs(tree(random, 6))
            } else {
                Body::Unchecked("a #1 \"b ".repeat(40) + "c")
            },
            reason: random.bool().then(|| "# why".to_owned()),
        };
        let mut file = RuleFile::from_entries((0..3).map(entry).collect::<Vec<_>>());
        let (receiver, parameters) = (random.bool().then(|| name(random)), vec![name(random); random.usize(..3)]);
        file.definitions.push(Definition { receiver, name: name(random), parameters, body: tree(random, 5) });
        assert_eq!(RuleFile::parse(&Source::new("x.rules", file.to_string())), Ok(file));
    });
}

#[test]
fn operators_bind_as_documented() {
    for (text, same) in [
        ("a => b => c", "a => (b => c)"),
        ("a or b and not c == d", "a or (b and (not (c == d)))"),
        ("f has A | B & C", "f has (A | (B & C))"),
        ("a - b - c * -d << 1", "((a - b) - (c * (-d))) << 1"),
        ("a and all x in y: b or c", "a and (all x in y: (b or c))"),
        ("if a then b else c + 0x10", "if a then b else (c + 16)"),
    ] {
        assert_eq!(text.parse::<Expr>().unwrap(), same.parse().unwrap(), "{text}");
    }
}

#[test]
fn errors_point_at_the_fault() {
    for (text, at, message) in [
        ("a +", 3, "expected a value, found the end"),
        ("a < b < c", 6, "expected `and` between two comparisons, found `<`"),
        ("all x of y: z", 6, "expected `in`, found `of`"),
        ("a == 18446744073709551616", 5, "this is not a number of at most 64 bits"),
        ("a == \"b", 5, "this string does not end on its line"),
        ("a ≤ b", 2, "unexpected character '≤'"),
    ] {
        let error = text.parse::<Expr>().unwrap_err();
        assert_eq!((error.span.start, error.message.as_str()), (at, message), "{text}");
    }
}

#[test]
fn nesting_is_limited() {
    for piece in ["(", "not ", "-", "a + ", "a => ", "f(", "{", "a.", "all x in y: ", "if a then b else "] {
        let error = (piece.repeat(100_000) + "a").parse::<Expr>().unwrap_err();
        assert_eq!(error.message, "the expression is nested more than 128 deep", "{piece}");
    }
    let deepest: Expr = ("(".repeat(127) + "a" + &" + a)".repeat(127)).parse().unwrap();
    assert_eq!(deepest.to_string().parse(), Ok(deepest));
}

#[test]
fn mutated_files_give_rules_or_errors() {
    let pieces = [
        "(",
        ")",
        "\n",
        "\n  ",
        "\"",
        "#",
        ".",
        ",",
        "[0]",
        " not ",
        " - ",
        " / 0",
        " << 200",
        "é",
        "\u{a0}",
        "null",
        "unknown",
        "self",
        "def x = x\n",
        "all x in {1, 2}: ",
        "let x = 1: ",
        "99999999999999999999",
        "18446744073709551615",
        "{}",
        "1.5",
    ];
    let seeds: Vec<_> = include_str!("counted.rules").split("\n\n").skip(1).collect();
    let library = Library::prelude().unwrap();
    fuzz(100, |random| {
        let mut files = Vec::new();
        for _ in 0..200 {
            let seed = seeds[random.usize(..seeds.len())];
            let text = format!("format 1\n{}", mutate(random, seed, &pieces));
            if let Ok(file) = RuleFile::parse(&Source::new("x.rules", text)) {
                assert_eq!(RuleFile::parse(&Source::new("x.rules", file.to_string())).as_ref(), Ok(&file));
                files.push((String::new(), file));
            }
        }
        files.retain(|it| it.1.entries.iter().all(|entry| !entry.subjects.is_empty()));
        RuleSet::resolve(registry(), &library, &files).unwrap();
    });
}
