//! `update` and `diff`.

use std::fs;
use std::path::Path;

use tephrite_test_support::{Finished, run};
use xtask::project;
use xtask::report::MAX_CHARS;

use crate::checkout::{Checkout, PINNED_XML, commit, expect, release, shared_target};

/// Runs `update`, whose trial build goes to a folder that is kept between runs.
fn update(checkout: &Checkout, words: &str, path: &Path) -> Finished {
    let mut command = checkout.xtask(&format!("update {words}"));
    command.arg(path).env("TEPHRITE_SPEC", &*PINNED_XML).env("CARGO_INCREMENTAL", "0");
    run(command.env("CARGO_TARGET_DIR", shared_target("updates")))
}

/// The items of the section whose title starts with `title`.
fn section<'a>(report: &'a str, title: &str) -> &'a str {
    report.split("\n## ").find(|section| section.starts_with(title)).unwrap_or_else(|| panic!("no {title} in {report}"))
}

/// A made-up next release: it drops a command, renames a member that rules read, and has a new attribute.
fn next_release(checkout: &Checkout) -> std::path::PathBuf {
    checkout.xml("next", |xml| {
        xml.replace("VK_HEADER_VERSION</name> 360", "VK_HEADER_VERSION</name> 361")
            .replace("<name>maxAnisotropy</name>", "<name>anisotropyLimit</name>")
            .replace(r#"<command name="vkCmdSetCheckpointNV"/>"#, "")
            .replace(r#"<command name="vkCmdSetCheckpointNV" />"#, "")
            .replacen("<member ", r#"<member mood="calm" "#, 1)
    })
}

#[test]
fn an_update_from_the_previous_release_gives_the_committed_checkout() {
    let (Some(old), Some(new)) = (release("v1.4.350"), release("v1.4.360")) else { return };
    let checkout = Checkout::new();
    let committed = checkout.snapshot();
    // Going back takes names away.
    expect(&update(&checkout, "1.4.350 --spec", &old), 1, &["Changes that break Rust code", "pinned release 1.4.350"]);
    expect(&checkout.run("regenerate --check --spec", &old), 0, &["up to date"]);

    let repository = checkout.outside("Vulkan-Docs");
    project::copy_sources(&new, &repository).unwrap();
    commit(&repository, "v1.4.360");
    expect(&update(&checkout, "latest --report ../report.md --from", &repository), 0, &["pinned release 1.4.360"]);
    checkout.snapshot().assert_same(&committed);

    let report = fs::read_to_string(checkout.outside("report.md")).unwrap();
    assert!(report.starts_with("# Update Vulkan from 1.4.350 to 1.4.360\n\nNo change breaks Rust code."));
    assert!(report.chars().count() <= MAX_CHARS);
    assert!(section(&report, "Extensions added (15)").contains("`VK_AMD_gpa_interface`"));
    assert!(section(&report, "Commands added (20)").contains("`vkCreateGpaSessionAMD`"));
    assert!(section(&report, "Types changed").contains("`VkMicromapTriangleKHR`"));
    assert!(section(&report, "Rules removed").contains("-03489`"));
    for title in ["Coverage", "Rules changed", "Rules reworded to the same", "Rules added and", "Rules added that"] {
        assert!(section(&report, title).lines().count() > 3, "{title}");
    }
    assert!(!report.contains("Required limits removed"), "a limit that changed stands once");
    assert_eq!(run(checkout.xtask("diff").args([old, new])).success().stdout, report);
}

#[test]
fn a_release_with_no_text_carries_the_rules_over_and_puts_breaks_first() {
    let checkout = Checkout::new();
    let (next, before) = (next_release(&checkout), checkout.snapshot());
    let diff = run(checkout.xtask("diff").arg(checkout.xml("now", |xml| xml)).arg(&next));
    expect(&diff, 1, &["rules are carried over"]);
    checkout.snapshot().assert_same(&before);
    let first = diff.stdout.split("\n## ").nth(1).unwrap();
    assert!(first.starts_with("Changes that break Rust code") && first.contains("cmd_set_checkpoint_nv"), "{first}");
    assert!(first.contains("SamplerCreateInfo.max_anisotropy") && !first.contains("::max_anisotropy"), "{first}");
    assert!(section(&diff.stdout, "Old forms that are kept (1)").contains("keeps the setter of maxAnisotropy"));
    assert!(section(&diff.stdout, "Commands removed (1)").contains("`vkCmdSetCheckpointNV`"));
    assert!(section(&diff.stdout, "Members added (1)").contains("`VkSamplerCreateInfo::anisotropyLimit`"));
    assert!(section(&diff.stdout, "Rules switched off").contains("-01071`"));
    assert!(section(&diff.stdout, "XML that was ignored").contains("mood"));

    let rules = checkout.read("registry/rules/samplers.rules");
    let mut command = checkout.xtask("update v1.4.361 --spec");
    command.arg(&next).env("TEPHRITE_SPEC", &*PINNED_XML).env("CARGO_TARGET_DIR", shared_target("xml-updates"));
    assert_eq!(run(command.env("CARGO_INCREMENTAL", "0")).stdout, diff.stdout);
    let lock = checkout.read("registry/spec.lock");
    assert!(lock.contains("[xml]\nrelease = \"1.4.361\"") && lock.contains("[text]\nrelease = \"1.4.360\""), "{lock}");
    assert_eq!(checkout.read("registry/rules/samplers.rules"), rules);
    assert!(checkout.read("registry/kept.toml").contains(r#"old = "maxAnisotropy", new = "anisotropyLimit""#));
    expect(&checkout.run("regenerate --check --spec", &next), 0, &["up to date"]);
}

#[test]
fn a_failed_update_leaves_the_checkout_as_it_was() {
    let checkout = Checkout::new();
    let next = next_release(&checkout);
    checkout.write("runtime/Cargo.toml", "not a manifest");
    let before = checkout.snapshot();
    let update = |words| run(checkout.xtask(words).arg(&next).env("TEPHRITE_SPEC", &*PINNED_XML));
    expect(&update("update 1.4.362 --spec"), 2, &["is release 1.4.361, not 1.4.362"]);
    expect(&update("update soon --spec"), 2, &["not a release number"]);
    expect(&update("update 1.4.361 --report no/such/folder --spec"), 2, &["cannot write the report"]);
    expect(&update("update 1.4.361 --from"), 2, &["cannot get the tag v1.4.361"]);
    expect(&update("update 1.4.361 --spec"), 2, &["the update is not applied", "does not build"]);
    checkout.snapshot().assert_same(&before);
}

#[test]
fn a_reworded_sentence_makes_its_override_stale() {
    let Some(pinned) = release("v1.4.360") else { return };
    let checkout = Checkout::new();
    let rules = checkout.read("registry/rules/resources.rules");
    let head = rules.lines().find(|line| line.starts_with("rule size-00912")).unwrap();
    checkout
        .write("registry/overrides/mine.rules", &format!("format 1\n\n{head}\n  needs size > 1\n  reason a test\n"));
    let next = checkout.outside("next");
    project::copy_sources(&pinned, &next).unwrap();
    let text = fs::read_to_string(next.join("chapters/resources.adoc")).unwrap();
    let (before, after) = text.split_once("-size-00912]]").unwrap();
    fs::remove_file(next.join("chapters/resources.adoc")).unwrap();
    fs::write(
        next.join("chapters/resources.adoc"),
        format!("{before}-size-00912]]{}", after.replacen("`0`", "`7`", 1)),
    )
    .unwrap();

    let report = run(checkout.xtask("diff").args([pinned, next])).success().stdout;
    assert!(section(&report, "Stale overrides (1)").contains("VUID-VkBufferCreateInfo-size-00912"));
    assert!(section(&report, "Rules changed (1)").contains("| `size > 1` | `size > 7` |"), "{report}");
}

#[test]
fn a_lost_rule_comes_first_and_can_be_kept() {
    const VUID: &str = "VUID-VkBufferCreateInfo-size-00912";
    let Some(pinned) = release("v1.4.360") else { return };
    let checkout = Checkout::new();
    commit(&checkout.root, "before");
    let next = checkout.outside("next");
    project::copy_sources(&pinned, &next).unwrap();
    for (file, after, old, new) in [
        ("chapters/resources.adoc", "-size-00912]]", "`0`", "nothing whatever"),
        ("xml/vk.xml", r#"name="VkBufferCreateInfo">"#, "const <type>void</type>*", "<type>void</type>*"),
    ] {
        let text = fs::read_to_string(next.join(file)).unwrap();
        let (head, rest) = text.split_once(after).unwrap();
        fs::remove_file(next.join(file)).unwrap();
        fs::write(next.join(file), format!("{head}{after}{}", rest.replacen(old, new, 1))).unwrap();
    }
    let keep = |vuid: &str| checkout.run(&format!("keep {vuid} --spec"), &next);

    let mut command = checkout.xtask("update 1.4.360 --spec");
    command.arg(&next).env("TEPHRITE_SPEC", &pinned).env("CARGO_TARGET_DIR", shared_target("updates"));
    let updated = run(command.env("CARGO_INCREMENTAL", "0"));
    expect(&updated, 0, &["One rule is no longer checked", "kept: VkBufferCreateInfo::pNext stays *const"]);
    let first = updated.stdout.split("\n## ").nth(1).unwrap();
    for part in ["Rules no longer checked (1)", VUID, "{+nothing whatever+}", "`size > 0`"] {
        assert!(first.contains(part), "{first}");
    }
    assert!(!updated.stdout.contains("Rules changed"));

    let before = checkout.snapshot();
    expect(&keep("VUID-VkBufferCreateInfo-size-99999"), 2, &["has no explicit rule"]);
    expect(&keep(&format!("{VUID} 00382")), 2, &["00382 is checked already"]);
    checkout.snapshot().assert_same(&before);
    let overrides = checkout.read("registry/overrides/resources.rules");
    expect(&keep(VUID), 0, &["needs size > 0"]);
    let kept = checkout.read("registry/overrides/resources.rules");
    assert!(kept.starts_with(&overrides));

    // Whoever checks the update out elsewhere has no note of it, but has the history.
    fs::remove_file(checkout.root.join(xtask::lost::NOTE)).unwrap();
    checkout.write("registry/overrides/resources.rules", &overrides);
    expect(&keep("912"), 0, &["needs size > 0"]);
    assert_eq!(checkout.read("registry/overrides/resources.rules"), kept);
    expect(&checkout.run("explain 00912 --spec", &next), 0, &["override", "size > 0"]);
}
