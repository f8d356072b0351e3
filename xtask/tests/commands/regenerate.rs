//! `regenerate` and `fetch`.

use std::fs;

use tephrite_test_support::run;
use xtask::output;

use crate::checkout::{Checkout, SYSTEM, commit, expect, release};

#[test]
fn the_committed_output_comes_from_the_python_package_and_a_damaged_cache_heals() {
    let checkout = Checkout::new();
    let check = || run(checkout.xtask("regenerate --check").current_dir(checkout.root.join("runtime/src")));
    expect(&check(), 0, &["with pip", "release 1.4.360", "committed rules stand in", "up to date"]);
    checkout.write("target/spec/v1.4.360-xml/video.xml", "<regis");
    expect(&check(), 0, &["damaged cache", "with pip", "up to date"]);
}

#[test]
fn check_finds_what_a_run_repairs() {
    let checkout = Checkout::new();
    let (xml, clean) = (checkout.xml("xml", |xml| xml), checkout.snapshot());
    checkout.write("generated/vk/src/lib.rs", "// edited");
    checkout.write("generated/vk/src/extra.rs", "");
    checkout.write("generated/vk/src/vk.rs.tephrite-partial", "// half");
    fs::remove_file(checkout.root.join("generated/checks/Cargo.toml")).unwrap();
    let damaged = checkout.snapshot();

    let findings =
        ["stale   generated/vk/src/lib.rs", "stray   generated/vk/src/extra.rs", "missing generated/checks/Cargo.toml"];
    expect(&checkout.run("regenerate --check --spec", &xml), 1, &findings);
    checkout.snapshot().assert_same(&damaged);
    expect(&checkout.run("regenerate --spec", &xml), 0, &["wrote 2 files, removed 2"]);
    checkout.snapshot().assert_same(&clean);
}

#[test]
fn a_write_that_fails_changes_nothing() {
    let checkout = Checkout::new();
    checkout.write("generated/checks/Cargo.toml", "# stale");
    fs::remove_file(checkout.root.join("generated/vk/src/lib.rs")).unwrap();
    fs::create_dir(checkout.root.join("generated/vk/src/lib.rs.tephrite-partial")).unwrap();
    let before = checkout.snapshot();
    expect(&checkout.run("regenerate --spec", checkout.xml("xml", |xml| xml)), 2, &["cannot write", "vk/src/lib.rs"]);
    checkout.snapshot().assert_same(&before);
}

#[test]
fn only_the_pinned_xml_writes_into_the_checkout() {
    let checkout = Checkout::new();
    let before = checkout.snapshot();
    expect(&checkout.run("regenerate --spec", SYSTEM), 2, &["spec.lock pins 1.4.360", "--out DIR"]);
    expect(&checkout.run("regenerate --spec", checkout.xml("edited", |xml| xml + " ")), 2, &["vk.xml: has the hash"]);
    let cut = checkout.xml("cut", |xml| xml.lines().take(900).collect::<Vec<_>>().join("\n"));
    expect(&checkout.run("regenerate --spec", cut), 2, &["vk.xml:", "malformed XML"]);
    expect(&checkout.run("regenerate --spec", "nowhere"), 2, &["nowhere: cannot be read"]);
    checkout.snapshot().assert_same(&before);
}

#[test]
fn out_spares_files_that_are_not_its_own() {
    let checkout = Checkout::new();
    let before = checkout.snapshot();
    for folder in [".", "generated", "generated/vk"] {
        expect(&checkout.run(&format!("regenerate --out {folder} --spec"), SYSTEM), 2, &["new or empty folder"]);
    }
    checkout.snapshot().assert_same(&before);
}

#[test]
fn an_override_that_matches_nothing_is_an_error() {
    let checkout = Checkout::new();
    checkout.write("registry/overrides/mine.rules", "format 1\n\nrule 99999 text 0badf00d\n  unchecked for a test\n");
    expect(
        &checkout.run("regenerate --spec", checkout.xml("xml", |xml| xml)),
        2,
        &["mine.rules:3:", "matches no rule"],
    );
}

#[test]
fn fetch_takes_the_pinned_tag_and_nothing_else() {
    let checkout = Checkout::new();
    let (right, wrong) = (checkout.xml("right", |xml| xml), checkout.xml("wrong", |xml| xml + " "));
    commit(&wrong, "v1.4.360");
    expect(&checkout.run("fetch --from", &wrong), 2, &["has the hash"]);
    assert!(!checkout.root.join("target/spec/v1.4.360").exists());
    commit(&right, "v1.4.360");
    expect(&checkout.run("fetch --from", &right), 0, &["fetched release 1.4.360"]);
    expect(&run(&mut checkout.xtask("regenerate --check")), 0, &["target/spec/v1.4.360/vk.xml"]);
}

#[test]
fn the_pinned_text_saved_on_windows_gives_the_committed_output() {
    let Some(pinned) = release("v1.4.360") else { return };
    let checkout = Checkout::new();
    let copy = checkout.outside("Vulkan Döcs");
    for path in output::list(&pinned, ".").unwrap() {
        let Ok(text) = fs::read_to_string(pinned.join(&path)) else { continue };
        let text = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let utf16 = || text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        fs::create_dir_all(copy.join(&path).parent().unwrap()).unwrap();
        fs::write(copy.join(&path), if path.ends_with(".xml") { utf16() } else { text.clone().into_bytes() }).unwrap();
    }
    for folder in ["registry/rules", "registry/overrides", "registry/glossary"] {
        for path in output::list(&checkout.root, folder).unwrap() {
            checkout.write(&path, &checkout.read(&path).replace('\n', "\r\n"));
        }
    }
    expect(&checkout.run("regenerate --check --spec", copy.join("xml/vk.xml")), 0, &["explicit VUIDs", "up to date"]);

    let chapter = copy.join("chapters/devsandqueues.adoc");
    fs::write(&chapter, fs::read_to_string(&chapter).unwrap().replace("must: be less", "must: be more")).unwrap();
    expect(&checkout.run("regenerate --spec", &copy), 2, &["its rules have the hash"]);
}
