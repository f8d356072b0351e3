//! The checks in a debug build, with the README's profile lines and without: the time to build, and the cost of a call.

use std::fs;

use anyhow::{Context, Result, bail};

use super::build::{outcome, row};
use super::dependent::Dependent;
use crate::{Outcome, project, setup};

const PROFILE: &str = "[profile.dev.package]";

pub fn run() -> Result<Outcome> {
    setup::install(&[("time", "GNU time")])?;
    let ash = Dependent::on_ash()?;
    let ash = ash.clean_build_seconds()?.min(ash.clean_build_seconds()?);
    println!("clean debug build of the device example\n{:<20}{ash:>10.2} s", "ash, default");

    let plain = Dependent::on_tephrite("check", "features = [\"check\"]")?;
    let (seconds, bytes) = plain.measured_build("check")?;
    let mut met = row("check", &format!("{seconds:.2} s"), seconds / ash, 5.0);
    println!("its largest process takes {:.2} GB, of at most 2\n", bytes / 1e9);
    met &= bytes <= 2e9;
    met &= calls(&plain, 1.0)?;

    let tuned = Dependent::on_tephrite("check-tuned", "features = [\"check\"]")?;
    tuned.add_to_manifest(&profile_lines()?)?;
    let (seconds, bytes) = tuned.measured_build("check")?;
    println!("with the README's profile lines: {seconds:.0} s, of at most 120, and {:.2} GB\n", bytes / 1e9);
    met &= seconds <= 120.0;
    met &= calls(&tuned, 0.1)?;
    Ok(outcome(met))
}

/// The lines that the README tells users to add.
fn profile_lines() -> Result<String> {
    let readme = fs::read_to_string(project::root().join("README.md"))?;
    let lines = readme.split_once(&format!("\n{PROFILE}")).and_then(|it| it.1.split("```").next());
    Ok(format!("\n{PROFILE}{}", lines.with_context(|| format!("README.md has no {PROFILE}"))?))
}

/// Builds the benchmark of the calls as a second program of the crate, and tells whether it stays within `most`.
fn calls(dependent: &Dependent, most: f64) -> Result<bool> {
    let path = |path: &str| toml::Value::from(project::root().join(path).to_string_lossy().as_ref());
    let mut lines = format!("\n[[bin]]\nname = \"calls\"\npath = {}\n", path("tests/bench-checks/src/main.rs"));
    for (name, folder) in [("check-tests", "checks"), ("mock", "mock"), ("test-support", "support")] {
        lines += &format!("\n[dependencies.tephrite-{name}]\npath = {}\n", path(&format!("tests/{folder}")));
    }
    dependent.add_to_manifest(&lines)?;
    let mut cargo =
        dependent.cargo(&["run", "--quiet", "--bin", "calls", "--features", "check,in-process", "--", "calls"]);
    match cargo.env("TEPHRITE_BENCH_MOST", most.to_string()).status().context("cannot start cargo")?.code() {
        Some(status @ (0 | 1)) => Ok(status == 0),
        _ => bail!("the benchmark of the checks could not run; `cargo xtask test` installs what it needs"),
    }
}
