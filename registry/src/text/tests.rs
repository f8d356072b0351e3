use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::*;
use crate::SpecDir;
use crate::testing::{self, fuzz};

const ROOT: &str = ":leq: ≤\ninclude::{chapters}/widgets.adoc[]\ninclude::{generated}/absent.adoc[]\n";
const WIDGETS: &str = "\
:refpage: vkPolish
.Valid Usage
****
  * [[VUID-vkPolish-grit-00001]]
    If the <<features-shine, pname:shine>> feature is on,
ifdef::VK_TEST_wax[]
    or wax is,
endif::VK_TEST_wax[]
ifndef::VK_TEST_wax,VK_TEST_oil[or nothing is,]
// not part of the rule
    [eq]#pname:grit {leq} 2^8^# must: hold for slink:VkRag::pname:size.width
ifdef::VKSC_VERSION_1_0[]
  * [[VUID-vkPolish-grit-00002]]
    Only in another API
endif::VKSC_VERSION_1_0[]
:part: handle
include::{chapters}/common.adoc[]
****

:refpage: vkBuff
****
include::{chapters}/common.adoc[]
****
";
const COMMON: &str = "\
  * [[VUID-{refpage}-{part}-00003]]
    One of these must: be _so_:
  ** pname:pInfo->{part} is `NULL`
  ** either
  *** this
  *** that
+
or else
";

fn checkout(files: &[(&str, &[u8])]) -> tempfile::TempDir {
    let dir = tempfile::tempdir().unwrap();
    std::fs::create_dir(dir.path().join("chapters")).unwrap();
    std::fs::write(dir.path().join("vkspec.adoc"), ROOT).unwrap();
    for (name, bytes) in files {
        std::fs::write(dir.path().join(format!("chapters/{name}.adoc")), bytes).unwrap();
    }
    dir
}

fn read_checkout(dir: &Path) -> Result<Text> {
    Text::read(&TextForm::Asciidoc(dir.join("vkspec.adoc")), &Build::new(["VK_TEST_wax"]))
}

fn read(widgets: &str) -> Result<Text> {
    read_checkout(checkout(&[("widgets", widgets.as_bytes()), ("common", COMMON.as_bytes())]).path())
}

fn read_json(json: &str) -> Result<Text> {
    let dir = tempfile::tempdir().unwrap();
    let path = dir.path().join("validusage.json");
    std::fs::write(&path, json).unwrap();
    Text::read(&TextForm::ValidUsage(path), &Build::new(["VK_TEST_wax"]))
}

const JSON: &str = r##"{"version info": {"schema version": 2, "api version": "1.2.3"}, "validation": {"vkPolish": {
"core": [{"vuid": "VUID-vkPolish-rag-parameter", "text": "implicit"}],
"(VK_VERSION_1_1,VK_TEST_oil)+(VK_TEST_wax)": [{"page": "chapters/widgets.html",
  "vuid": "VUID-vkPolish-grit-00001",
  "text": " If the <a href=\"#features-shine\"><code>shine</code></a> feature is on, or wax is, <span class=\"eq\"><code>grit</code> &#8804; 2<sup>8</sup></span> <strong class=\"purple\">must</strong> hold for <a href=\"#VkRag\">VkRag</a>::<code>size.width</code>"}],
"(VK_VERSION_1_1)+!(VK_TEST_wax)": [{"vuid": "VUID-vkPolish-grit-00002", "text": "Only without wax"}]
}}}"##;

#[test]
fn conditionals_attributes_and_includes_are_resolved() {
    let text = read(WIDGETS).unwrap();
    let found: Vec<_> = text.statements.iter().map(|it| (&*it.vuid, &*it.chapter, it.line)).collect();
    let expected = [
        ("VUID-vkPolish-grit-00001", "widgets", 4),
        ("VUID-vkPolish-handle-00003", "widgets", 1),
        ("VUID-vkBuff-handle-00003", "widgets", 1),
    ];
    assert_eq!(found, expected);
    let [first, second, third] = &text.statements[..] else { unreachable!() };
    assert_eq!(
        first.sentence.notation(),
        "If the ⟪features-shine¦`shine`⟫ feature is on, or wax is, ⟦`grit` ≤ 2^8^⟧ must hold for `VkRag`::`size.width`"
    );
    assert_eq!(
        second.sentence.notation(),
        "One of these must be so: ⟨ • `pInfo->handle` is `NULL` • either ⟨ • this • that ⟩ ⟩ or else"
    );
    assert!(Arc::ptr_eq(&second.sentence, &third.sentence), "a shared sentence is stored once");
    assert!(third.file.ends_with("common.adoc"));
    assert_eq!((third.entity(), third.number), ("vkBuff", 3));
}

#[test]
fn json_reduces_to_the_same_sentence() {
    let text = read_json(JSON).unwrap();
    let [statement] = &text.statements[..] else { panic!("{:?}", text.statements) };
    assert_eq!(statement.sentence, read(WIDGETS).unwrap().statements[0].sentence);
    assert_eq!((&*statement.chapter, statement.line), ("widgets", 4));
    assert_eq!(text.implicit, ["VUID-vkPolish-rag-parameter"]);
    assert_eq!(text.release, "1.2.3".parse().ok());
}

#[test]
fn only_the_words_change_a_hash() {
    let hash = |widgets: &str| read(widgets).unwrap().sha256();
    let plain = hash(WIDGETS);
    assert_eq!(hash(&format!("\u{feff}{}", WIDGETS.replace('\n', "\r\n"))), plain);
    assert_eq!(hash(&WIDGETS.replace(" must: hold", "  \n\tmust: hold")), plain);
    assert_eq!(hash(&WIDGETS.replace("features-shine", "features-gloss")), plain);
    let utf16: Vec<u8> = format!("\u{feff}{WIDGETS}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let dir = checkout(&[("widgets", &utf16), ("common", COMMON.as_bytes())]);
    assert_eq!(read_checkout(dir.path()).unwrap().sha256(), plain);
    assert_ne!(hash(&WIDGETS.replace("must: hold", "must: not hold")), plain);
}

#[test]
fn faults_name_their_file_line_and_cause() {
    let deep = "ifdef::a[]\n".repeat(100);
    let doubling = format!(":a: wax\n{}", ":a: {a}{a}\n".repeat(20));
    let cases = [
        ("\nifdef::VK_TEST_wax[]\n", 2, "has no `endif`"),
        ("endif::[]\n", 1, "closes no conditional"),
        ("ifdef::a[]\n\nendif::b[]\n", 3, "conditional `a` of line 1"),
        ("ifdef::a\n", 1, "must end in"),
        ("ifeval::[1 < 2]\nendif::[]\n", 1, "can only compare"),
        ("\n\ninclude::{chapters}/gone.adoc[]\n", 3, "does not exist"),
        ("include::widgets.adoc[]\n", 1, "include cycle"),
        ("include::../../outside.adoc[]\n", 1, "leaves the specification"),
        ("include::common.adoc[lines=1..2]\n", 1, "not supported"),
        ("\n////\n", 2, "never closed"),
        ("  * [[VUID-{refpage}-a-00001]]\n    words\n", 1, "not set here"),
        ("  * [[VUID-vkA-a-001]]\n    words\n", 1, "not of the form"),
        ("  * [[VUID-vkA-a-00001\n    words\n", 1, "no closing"),
        ("words [[VUID-vkA-a-00001]]\n", 1, "must open a list item"),
        ("  * [[VUID-vkA-a-00001]]\n****\n", 1, "has no text"),
        ("  * [[VUID-vkA-a-00001]] this\n  * [[VUID-vkA-a-00001]] that\n", 2, "defined twice"),
        (&deep, 65, "nest over"),
        (&doubling, 14, "bytes long"),
    ];
    for (widgets, line, cause) in cases {
        let error = read(widgets).unwrap_err().to_string();
        assert!(error.contains(&format!("widgets.adoc:{line}: ")) && error.contains(cause), "{widgets}: {error}");
    }
}

#[test]
fn includes_cannot_nest_without_end() {
    let files: Vec<_> = (0..40).map(|n| (format!("n{n}"), format!("include::n{}.adoc[]\n", n + 1))).collect();
    let mut files: Vec<_> = files.iter().map(|(name, text)| (name.as_str(), text.as_bytes())).collect();
    files.push(("widgets", b"include::n0.adoc[]\n"));
    let error = read_checkout(checkout(&files).path()).unwrap_err().to_string();
    assert!(error.contains("n29.adoc:1: includes nest over"), "{error}");
}

#[test]
fn faults_in_json_name_their_line() {
    let cases = [
        (JSON.replace("\"core\":", "\"core\""), ":2: not a valid"),
        (JSON.replace("</sup>", ""), ":4: in VUID-vkPolish-grit-00001: `</span>` closes no"),
        (JSON.replace("version\": 2", "version\": 3"), ":1: schema version 3"),
    ];
    for (json, expected) in cases {
        let error = read_json(&json).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn damaged_text_is_read_or_refused_with_a_line() {
    let dir = checkout(&[("common", COMMON.as_bytes())]);
    let pieces = ["<<", ">>", "`", "[eq]#", "{", "}", "_", "\n", "pname:", "⟪", "¦", "include::", "[]", "&#", "<", "é"];
    let judge = |result: Result<Text>| match result {
        Ok(text) => assert!(text.statements.iter().all(|it| vuid_number(&it.vuid) == Some(it.number))),
        Err(error) => assert!(error.diagnostics()[0].line.is_some(), "{error}"),
    };
    fuzz(500, |random| {
        let damaged = testing::mutate(random, WIDGETS, &pieces);
        std::fs::write(dir.path().join("chapters/widgets.adoc"), damaged).unwrap();
        judge(read_checkout(dir.path()));
        judge(read_json(&testing::mutate(random, JSON, &pieces)));
    });
}

fn hashes(dir: PathBuf) -> BTreeMap<String, (u32, String)> {
    let (_, text) = testing::release(&SpecDir::open(dir).unwrap());
    text.statements.into_iter().map(|it| (it.vuid, (it.sentence.hash(), it.sentence.notation().into()))).collect()
}

#[test]
fn both_forms_of_one_release_agree() {
    let (Some(sources), Some(sdk)) = (testing::sibling("v1.4.309"), testing::sibling("sdk-1.4.309")) else { return };
    let (sources, sdk) = (hashes(sources), hashes(sdk));
    assert!(sources.len() > 14_000);
    assert!(sources.keys().eq(sdk.keys()), "the sets of VUIDs have no exception");
    // The words differ for two reasons. A link with no words of its own gets its section's title in the JSON,
    // and a `+` that ends a line is a line break to Khronos' build.
    let has_bare_link = |notation: &str| {
        let mut links = notation.split('⟪').filter_map(|link| link.split_once('⟫')?.0.split_once('¦'));
        links.any(|(anchor, words)| anchor == words)
    };
    let differing: Vec<_> = sources.iter().filter(|(vuid, (hash, _))| sdk[*vuid].0 != *hash).collect();
    for (vuid, (_, notation)) in &differing {
        assert!(has_bare_link(notation) || notation.contains(" + "), "{vuid}\n{notation}\n{}", sdk[*vuid].1);
    }
    let numbers: BTreeSet<_> = differing.iter().map(|(vuid, _)| vuid_number(vuid)).collect();
    assert!(numbers.len() < 30, "{numbers:?}");
}

#[test]
fn the_oldest_release_is_read() {
    let Some(dir) = testing::sibling("v1.1.114") else { return };
    let (_, text) = testing::release(&SpecDir::open(dir).unwrap());
    assert_eq!(text.statements.iter().filter(|it| &*it.chapter == "devsandqueues").count(), 19);
    let only_in_1_0 = |number| text.statements.iter().find(|it| it.number == number).unwrap().only_in_1_0;
    assert!(only_in_1_0(374) && !only_in_1_0(1840));
}

#[test]
fn the_system_list_is_read() {
    let (registry, text) = testing::system();
    assert_eq!(text.release, Some(registry.release));
    assert!(text.statements.len() > 5_000 && text.implicit.len() > 3_000);
    assert!(text.statements.iter().all(|it| it.line > 1 && !it.sentence.notation().contains("</")));
}
