//! Other releases give crates that build on their own.

use std::path::Path;

use tephrite_test_support::{cargo, run, workspace_root};

use crate::checkout::{Checkout, SYSTEM, expect, release, shared_target};

/// 1.4.350 is built by the test of `update`, and 1.4.360 is the checkout.
const RELEASES: [&str; 7] = ["v1.3.241", "v1.3.281", "v1.3.294", "v1.4.309", "sdk-1.4.309", "v1.4.330", "v1.4.339"];

fn assert_builds(spec: &Path) {
    let checkout = Checkout::new();
    let out = checkout.outside("öut put");
    expect(&run(checkout.xtask("regenerate --out").arg(&out).arg("--spec").arg(spec)), 0, &["wrote"]);
    let mut check = cargo();
    check.args(["check", "--quiet", "--all-features"]).current_dir(&out).env("CARGO_INCREMENTAL", "0");
    let finished = run(check.env("CARGO_TARGET_DIR", shared_target("releases")));
    assert!(finished.status.success(), "{}:\n{}", spec.display(), finished.stderr);
}

#[test]
fn the_systems_release_builds() {
    assert_builds(Path::new(SYSTEM));
}

/// The commit picks one release, so that each has its turn. `TEPHRITE_ALL_RELEASES=1` takes them all.
#[test]
fn the_other_releases_build_in_turn() {
    let head = run(std::process::Command::new("git").args(["rev-parse", "HEAD"]).current_dir(workspace_root())).stdout;
    let turn = head.bytes().map(usize::from).sum::<usize>() % RELEASES.len();
    let chosen = if std::env::var_os("TEPHRITE_ALL_RELEASES").is_some() { &RELEASES } else { &RELEASES[turn..=turn] };
    chosen.iter().filter_map(|folder| release(folder)).for_each(|spec| assert_builds(&spec));
}

#[test]
fn the_oldest_text_gives_a_model_and_rules() {
    let Some(spec) = release("v1.1.114") else { return };
    let coverage = Checkout::new().run("coverage --json --spec", spec).success();
    let coverage: serde_json::Value = serde_json::from_str(&coverage.stdout).unwrap();
    assert_eq!(coverage["vuids"]["VUID-VkDeviceQueueCreateInfo-queueFamilyIndex-00381"]["status"], "grammar");
}
