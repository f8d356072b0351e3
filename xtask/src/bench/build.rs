//! The time of a clean debug build, and the size of a release binary, of the device example.
//!
//! The same source is built in crates of its own, outside the workspace and so with Cargo's default
//! profiles: once with ash 0.38 under the name `tephrite`, and once for each set of our features.

use anyhow::Result;

use super::dependent::Dependent;
use crate::Outcome;

/// The fastest of this many builds counts.
const ROUNDS: usize = 5;

/// A name, the dependency's settings, and the most that its build may take of ash's time.
const FEATURE_SETS: [(&str, &str, f64); 4] = [
    ("full", "features = [\"full\"]", 1.0),
    ("objects", "features = [\"extension-objects\"]", 1.0),
    ("default", "default-features = true", 0.6),
    ("core", "default-features = false, features = [\"loaded\"]", 0.35),
];

/// Prints one of our figures, and tells whether it meets its target.
pub(super) fn row(name: &str, figure: &str, ratio: f64, most: f64) -> bool {
    let verdict = if ratio <= most { "met" } else { "MISSED" };
    println!("{:<20}{figure:>12}  {ratio:.3} x ash   at most {most:.2}: {verdict}", format!("tephrite, {name}"));
    ratio <= most
}

pub(super) fn outcome(met: bool) -> Outcome {
    if met { Outcome::Fine } else { Outcome::Finding }
}

/// Times clean debug builds.
pub fn time() -> Result<Outcome> {
    println!("clean debug build of the device example, fastest of {ROUNDS}");
    let mut crates = vec![Dependent::on_ash()?];
    for (name, settings, _) in FEATURE_SETS {
        crates.push(Dependent::on_tephrite(name, settings)?);
    }
    let mut fastest = vec![f64::INFINITY; crates.len()];
    for _ in 0..ROUNDS {
        for (dependent, fastest) in crates.iter().zip(&mut fastest) {
            *fastest = fastest.min(dependent.clean_build_seconds()?);
        }
    }
    println!("{:<20}{:>10.2} s", "ash, default", fastest[0]);
    let mut met = true;
    for ((name, _, most), seconds) in FEATURE_SETS.iter().zip(&fastest[1..]) {
        met &= row(name, &format!("{seconds:.2} s"), seconds / fastest[0], *most);
    }
    Ok(outcome(met))
}

/// Compares stripped release binaries.
pub fn size() -> Result<Outcome> {
    println!("stripped release binary of the device example");
    let ash = Dependent::on_ash()?.release_bytes()?;
    println!("{:<20}{ash:>10} B", "ash, default");
    let mut met = true;
    for (name, settings, _) in FEATURE_SETS {
        let bytes = Dependent::on_tephrite(name, settings)?.release_bytes()?;
        met &= row(name, &format!("{bytes} B"), bytes as f64 / ash as f64, 1.0);
    }
    Ok(outcome(met))
}
