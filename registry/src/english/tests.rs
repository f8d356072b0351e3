use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use super::*;
use crate::rules::{RuleSet, Status, Type};
use crate::testing::{self, fuzz};
use crate::text::Sentence;
use crate::{Source, SpecDir};

const FOLDER: &str = env!("CARGO_MANIFEST_DIR");
static LIBRARY: LazyLock<Library> = LazyLock::new(|| Library::load(FOLDER).unwrap());
static GLOSSARY: LazyLock<Glossary> = LazyLock::new(|| Glossary::load(&Path::new(FOLDER).join("glossary")).unwrap());

fn compiler(glossary: &Glossary) -> Compiler<'_> {
    let registry = &testing::system().0;
    Compiler { registry, glossary, checker: Checker::new(registry, &LIBRARY) }
}

fn statement(subject: &str, sentence: &str) -> Statement {
    Statement {
        vuid: format!("VUID-{subject}-test-00001"),
        number: 1,
        chapter: "test".into(),
        sentence: Sentence::new(sentence).into(),
        file: Path::new("test").into(),
        line: 1,
        only_in_1_0: false,
    }
}

fn predicate(compiler: &Compiler<'_>, subject: &str, sentence: &str) -> Option<Expr> {
    match compiler.sentence(sentence, &[&statement(subject, sentence)]).remove(0).body {
        Body::Needs(predicate) => Some(predicate),
        Body::Unchecked(_) => None,
    }
}

/// Each case of `sentences.txt` is a subject and a sentence, then `=` and the predicate, or `refused`.
#[test]
fn invented_sentences_compile_as_written_down() {
    let compiler = compiler(&GLOSSARY);
    let mut lines = include_str!("sentences.txt").lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    let mut faults = Vec::new();
    while let Some(case) = lines.next() {
        let (subject, sentence) = case.split_once(": ").unwrap();
        let expected = lines.next().unwrap().trim().strip_prefix("= ").unwrap();
        let found = predicate(&compiler, subject, sentence).map_or("refused".into(), |it| it.to_string());
        if found != expected {
            faults.push(format!("{case}\n  expected {expected}\n  found    {found}"));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn commands_share_a_reading_only_where_their_parameters_agree() {
    let sentence = "`offset` must be less than 7";
    let statements = ["vkCmdDrawIndirect", "vkCmdDraw", "vkCmdDispatchIndirect"].map(|name| statement(name, sentence));
    let outcomes = compiler(&GLOSSARY).sentence(sentence, &statements.each_ref());
    let compiled: Vec<_> = outcomes.iter().map(|it| matches!(it.body, Body::Needs(_))).collect();
    assert_eq!(compiled, [true, false, true]);
}

#[test]
fn a_gap_says_where_the_grammar_stopped() {
    let compiler = compiler(&GLOSSARY);
    let gap =
        |sentence| compiler.sentence(sentence, &[&statement("VkBufferCreateInfo", sentence)]).remove(0).gap.unwrap();
    let unparsed = gap("`size` must be wider than `flags` allows today");
    assert_eq!((unparsed.parsed, &*unparsed.shape), (false, "wider than <name> allows"));
    let unread = gap("If `shoeSize` is 3, `size` must be 4");
    assert_eq!((unread.parsed, &*unread.words), (true, "shoeSize is 3"));
}

#[test]
fn faults_in_a_glossary_name_their_line() {
    let start = "format 1\ncategory sentence condition\n";
    let cases = [
        ("sentence (a | b => true", "a `)` is missing"),
        ("sentence a ] => true", "no opening bracket"),
        ("sentence [a] => true", "no words at all"),
        ("sentence a", "no `=>`"),
        ("sentence a => 1 +", "in `1 +`"),
        ("sentence a => !maybe", "no built-in meaning"),
        ("sentence <x:thing> => x", "`thing` is not declared"),
        ("sentence a <x:name@y> => x", "no other slot"),
        ("sentence <x:sentence> [a] => x", "without end"),
        ("sentence [a] <x:sentence> b => x", "can open with another"),
        ("name a => true", "takes no phrases"),
        ("category sentence value", "declared already"),
        ("category thing blue", "no attribute"),
        ("member flags => 1", "Struct.member"),
    ];
    for (entry, cause) in cases {
        let error =
            Glossary::parse(&[Source::new("own.phrases", format!("{start}{entry}\n"))]).unwrap_err().to_string();
        assert!(error.starts_with("own.phrases:3: ") && error.contains(cause), "{entry}: {error}");
    }
    for (text, cause) in
        [("format 2\n", "newer than 1"), ("sentence a => true\n", "must begin with"), ("", "must begin with")]
    {
        let error = Glossary::parse(&[Source::new("own.phrases", text)]).unwrap_err().to_string();
        assert!(error.starts_with("own.phrases:1: ") && error.contains(cause), "{error}");
    }
}

/// Statements of the system's release that compile, one for each number.
fn compiling(compiler: &Compiler<'_>) -> Vec<&'static Statement> {
    let mut numbers = BTreeSet::new();
    let distinct = testing::system().1.statements.iter().filter(|it| numbers.insert(it.number));
    distinct.filter(|it| predicate(compiler, it.entity(), it.sentence.notation()).is_some()).collect()
}

#[test]
fn no_unknown_word_is_passed_over() {
    let compiler = compiler(&GLOSSARY);
    let statements = compiling(&compiler);
    fuzz(2_000, |random| {
        let statement = statements[random.usize(..statements.len())];
        let notation = statement.sentence.notation();
        // A phrase may take a link whatever its words.
        let is_outside_link = |at: &usize| notation[..*at].matches('⟪').count() == notation[..*at].matches('⟫').count();
        let places: Vec<_> =
            notation.match_indices(' ').map(|it| it.0).chain([0, notation.len()]).filter(is_outside_link).collect();
        let (before, after) = notation.split_at(places[random.usize(..places.len())]);
        let sentence = format!("{before} unlessfrobnicated {after}");
        assert_eq!(predicate(&compiler, statement.entity(), &sentence), None, "{sentence}");
    });
}

#[test]
fn damaged_sentences_are_refused_or_well_typed() {
    let compiler = compiler(&GLOSSARY);
    let statements = compiling(&compiler);
    let pieces = [
        " not ",
        " or ",
        " and ",
        ", ",
        " must ",
        " its ",
        " each element of ",
        "`",
        "⟪",
        "⟫",
        "⟦",
        "(",
        "[i]",
        " 1e999 ",
        "é",
    ];
    fuzz(3_000, |random| {
        let statement = statements[random.usize(..statements.len())];
        let sentence = testing::mutate(random, statement.sentence.notation(), &pieces);
        if let Some(predicate) = predicate(&compiler, statement.entity(), &sentence) {
            assert!(compiler.checker.check(statement.entity(), &predicate).is_ok(), "{sentence}");
            assert_eq!(predicate.to_string().parse().ok(), Some(predicate), "{sentence}");
        }
    });
}

#[test]
fn damaged_glossaries_are_refused_or_usable() {
    let text = include_str!("../../glossary/grammar.phrases");
    let others = ["device", "flags", "formats", "objects"];
    let others = others.map(|name| Source::read(format!("{FOLDER}/glossary/{name}.phrases")).unwrap());
    let pieces = ["<", ">", "(", "]", "|", "=>", "\n", "@", "+", "!", "*", "\"", "<x:noun>", " it "];
    let mut compiled = 0;
    fuzz(40, |random| {
        let damaged = Source::new("grammar.phrases", testing::mutate(random, text, &pieces));
        match Glossary::parse(&[&others[..], &[damaged]].concat()) {
            Ok(glossary) => compiled += predicate(&compiler(&glossary), "VkViewport", "`x` must be 1").iter().count(),
            Err(error) => assert!(error.diagnostics()[0].line.is_some(), "{error}"),
        }
    });
    assert!(compiled > 0, "some damage falls in comments, and leaves a glossary that works");
}

#[test]
fn a_sentence_built_to_be_ambiguous_is_given_up() {
    let compiler = compiler(&GLOSSARY);
    for part in ["the `x` member of `y` or ", "((((", "`x` is 0 and `y` or "] {
        for count in [20, 2_000] {
            assert_eq!(predicate(&compiler, "VkViewport", &format!("{}`z` must be 1", part.repeat(count))), None);
        }
    }
}

/// The status of each distinct rule, by chapter and number.
fn statuses(registry: &Registry, text: &Text) -> BTreeMap<(String, String), Status> {
    let compiled = compile(registry, &LIBRARY, &GLOSSARY, text);
    let set = RuleSet::resolve_any_release(registry, &LIBRARY, &compiled.chapters).unwrap();
    assert_eq!(set.rules.len(), text.statements.len(), "every statement has a status");
    let mut chapters = HashMap::new();
    let mut statuses = BTreeMap::new();
    for rule in set.rules {
        let chapter = chapters.entry(rule.number.clone()).or_insert(rule.chapter).clone();
        let status = statuses.entry((chapter, rule.number)).or_insert_with(|| rule.status.clone());
        if matches!(status, Status::Unchecked(_)) {
            *status = rule.status;
        }
    }
    statuses
}

/// How many rules are checked by the grammar, by an override, and not at all.
fn tally(statuses: &BTreeMap<(String, String), Status>, chapter: Option<&str>) -> (usize, usize, usize) {
    let chosen = || statuses.iter().filter(|((name, _), _)| chapter.is_none_or(|it| it == name)).map(|it| it.1);
    let (grammar, overrides) =
        (chosen().filter(|it| **it == Status::Grammar).count(), chosen().filter(|it| **it == Status::Override).count());
    (grammar, overrides, chosen().count() - grammar - overrides)
}

fn release(dir: PathBuf) -> (Registry, Text) {
    testing::release(&SpecDir::open(dir).unwrap())
}

#[test]
fn the_system_release_compiles() {
    let (registry, text) = testing::system();
    let (grammar, overrides, unchecked) = tally(&statuses(registry, text), None);
    assert!(grammar * 100 >= (grammar + overrides + unchecked) * 35, "{grammar} compiled, {unchecked} not");
}

#[test]
fn the_pinned_release_meets_its_targets() {
    let Some(dir) = testing::pinned() else { return };
    let (registry, text) = release(dir);
    let statuses = statuses(&registry, &text);
    let (grammar, overrides, _) = tally(&statuses, None);
    assert!(
        grammar >= 3_400 && grammar * 100 >= (grammar + overrides) * 85,
        "{grammar} compiled, {overrides} overridden"
    );
    let (grammar, overrides, unchecked) = tally(&statuses, Some("devsandqueues"));
    assert!(unchecked <= 3 && grammar >= 2 * overrides, "{grammar} compiled, {overrides} overridden, {unchecked} not");

    // A definition that does not resolve would silently leave its phrases without a meaning.
    let checker = Checker::new(&registry, &LIBRARY);
    for definition in LIBRARY.definitions.iter().filter(|it| it.parameters.is_empty()) {
        let receiver = definition.receiver.iter().map(|name| ("it".to_owned(), Type::named(&registry, name, false).0));
        let used = match definition.receiver {
            Some(_) => Expr::name("it").member(&definition.name),
            None => Expr::name(&definition.name),
        };
        let typed = checker.type_with("vkCmdDraw", &receiver.collect::<Vec<_>>(), &used);
        assert!(typed.is_ok(), "{}: {typed:?}", definition.name);
    }
}

#[test]
fn the_first_chapter_of_the_oldest_release_compiles_whole() {
    let Some(dir) = testing::sibling("v1.1.114") else { return };
    let (registry, text) = release(dir);
    let (grammar, overrides, unchecked) = tally(&statuses(&registry, &text), Some("devsandqueues"));
    assert_eq!((grammar + overrides, unchecked), (19, 0));
}

#[test]
fn a_long_phrase_that_serves_one_rule_alone_is_marked() {
    let reasons = |sentences: &[&str]| {
        let numbered = sentences.iter().zip(1..).map(|(sentence, number)| Statement {
            vuid: format!("VUID-VkImageCreateInfo-test-0000{number}"),
            number,
            ..statement("VkImageCreateInfo", sentence)
        });
        let text = Text { statements: numbered.collect(), ..Text::default() };
        let compiled = compile(&testing::system().0, &LIBRARY, &GLOSSARY, &text);
        let entries = &compiled.chapters[0].1.entries;
        assert!(entries.iter().all(|it| matches!(it.body, Body::Needs(_))));
        entries.iter().map(|it| it.reason.is_some()).collect::<Vec<_>>()
    };
    let long = "`mipLevels` must be the number of levels in the complete mipmap chain based on `arrayLayers` and 3";
    assert_eq!(reasons(&[long, "`mipLevels` must be 7"]), [true, false]);
    assert_eq!(reasons(&[long, &long.replace('3', "5")]), [false, false]);
}
