//! `coverage` and `explain`.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::checkout::{Checkout, SYSTEM, expect};

const QUEUE_COUNT: &str = "VUID-VkDeviceQueueCreateInfo-queueCount-00382";

#[test]
fn the_committed_rules_answer_without_the_text() {
    let checkout = Checkout::new();
    let xml = checkout.xml("xml", |text| text);
    let json: Value = serde_json::from_str(&checkout.run("coverage --json --spec", &xml).success().stdout).unwrap();
    let vuids = json["vuids"].as_object().unwrap();
    let numbers = |statuses: &[&str]| {
        let chosen = vuids.iter().filter(|(_, it)| statuses.iter().any(|status| it["status"] == *status));
        chosen.filter_map(|(vuid, _)| vuid.rsplit('-').next()).collect::<BTreeSet<_>>().len()
    };
    let checked = numbers(&["grammar", "override"]);
    assert_eq!(json["total"]["checked"], checked);
    assert!(checked >= 3_000 && numbers(&["override"]) * 100 <= checked * 15);
    let whole = vuids.values().filter(|it| it["status"] == "grammar" || it["status"] == "override");
    assert_eq!(json["by_vuid"]["checked"], whole.count());
    assert!(vuids.values().any(|it| it["status"] == "override" && it["reason"].to_string().contains("eight words")));
    assert!(vuids.values().all(|it| it["status"] != "unchecked" || it["reason"].is_string()));
    assert_eq!(vuids["VUID-VkDeviceQueueCreateInfo-sType-sType"]["status"], "implicit");
    assert_eq!(vuids["VUID-vkGetDeviceQueue-flags-01841"]["status"], "override");

    expect(&checkout.run("explain 382 --spec", &xml), 0, &[QUEUE_COUNT, "override", "queueCount <=", "not at hand"]);
    expect(&checkout.run("explain VUID-vkFoo-bar-00382 --spec", &xml), 2, &["has no rule", QUEUE_COUNT]);
}

#[test]
fn the_text_adds_sentences_and_unparsed_phrases() {
    let checkout = Checkout::new();
    let table =
        ["distinct explicit rules are checked", "Why rules are unchecked", "The most frequent unparsed phrases"];
    expect(&checkout.run("coverage --spec", SYSTEM), 0, &table);
    let explained = checkout.run(&format!("explain [{QUEUE_COUNT}] --spec"), SYSTEM);
    expect(&explained, 0, &["queueCount <=", "sentence  `queueCount` must", "validusage.json:"]);
    let implicit = checkout.run("explain VUID-VkDeviceQueueCreateInfo-queueCount-arraylength --spec", SYSTEM);
    expect(&implicit, 0, &["implicit", "a count above 0"]);
}

#[test]
fn an_override_that_ends_up_unchecked_is_an_error() {
    let checkout = Checkout::new();
    let xml = checkout.xml("xml", |text| text);
    let explained = checkout.run("explain 382 --spec", &xml).success().stdout;
    let hash = explained.lines().find_map(|line| line.trim().strip_prefix("hash")).unwrap();
    let text = format!("format 1\n\nrule 00382 text {hash}\n  needs queueCount >= 0\n  reason a test\n");
    checkout.write("registry/overrides/mine.rules", &text);
    expect(&checkout.run("coverage --spec", &xml), 2, &["mine.rules:3:", QUEUE_COUNT, "ends up unchecked"]);
}
