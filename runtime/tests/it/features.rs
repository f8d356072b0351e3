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
    features.retain(|feature| feature != "default" && feature != "full");
    assert!(["khr", "video", "nv"].iter().all(|it| features.iter().any(|feature| feature == it)), "{features:?}");
    let output = scratch_dir("api-features");
    for feature in features {
        let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
        rustc.args(["--edition=2024", "--crate-type=lib", "--emit=metadata", "-Dwarnings"]);
        rustc.arg(format!("--cfg=feature={feature:?}")).arg("--out-dir").arg(&output);
        let finished = run(rustc.arg(workspace_root().join("generated/vk/src/lib.rs")));
        assert!(finished.status.success(), "the feature {feature}:\n{}", finished.stderr);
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
