//! The cargo features.

use std::process::Command;

use tephrite_test_support::{cargo, run, scratch_dir, workspace_root};

/// The features of a manifest that have a line of their own.
fn features_in(manifest: &str) -> Vec<String> {
    let text = std::fs::read_to_string(workspace_root().join(manifest)).unwrap();
    let section =
        text.lines().skip_while(|line| *line != "[features]").skip(1).take_while(|line| !line.starts_with('['));
    section.filter_map(|line| Some(line.split_once(" = [")?.0.to_owned())).collect()
}

#[test]
fn every_api_feature_builds_alone_with_no_warning() {
    let mut features = features_in("generated/vk/Cargo.toml");
    features.retain(|feature| feature != "default" && feature != "full" && feature != "extension-objects");
    assert!(["khr", "video", "nv"].iter().all(|it| features.iter().any(|feature| feature == it)), "{features:?}");
    let output = scratch_dir("api-features");
    let check = |name: &str, source: &str, features: &[&str]| {
        let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
        rustc.args(["--edition=2024", "--crate-type=lib", "--emit=metadata", "-Dwarnings", "--crate-name", name]);
        rustc.args(features.iter().map(|feature| format!("--cfg=feature={feature:?}")));
        if name != "tephrite_dispatch" {
            rustc.arg("--extern=tephrite_dispatch").arg("-L").arg(&output);
        }
        let finished = run(rustc.arg("--out-dir").arg(&output).arg(workspace_root().join(source)));
        assert!(finished.status.success(), "the features {features:?}:\n{}", finished.stderr);
    };
    check("tephrite_dispatch", "runtime/dispatch/src/lib.rs", &[]);
    check("tephrite_vk", "generated/vk/src/lib.rs", &["extension-objects"]);
    for feature in features {
        check("tephrite_vk", "generated/vk/src/lib.rs", &[&feature, "extension-objects"]);
    }
}

#[test]
fn the_runtime_builds_with_no_feature_and_with_each_way_of_loading() {
    let target = scratch_dir("runtime-features");
    for features in ["", "std", "loaded", "linked"] {
        let mut check = cargo();
        check.args(["check", "--package=tephrite", "--no-default-features", "--features", features]);
        let finished = run(check.env("CARGO_TARGET_DIR", &target).env("CARGO_INCREMENTAL", "0")).success();
        assert!(!finished.stderr.contains("warning"), "with {features:?}:\n{}", finished.stderr);
    }
}
