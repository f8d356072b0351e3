//! The time of a clean debug build, and the size of a release binary, of the device example.
//!
//! The same source is built in crates of its own, outside the workspace and so with Cargo's default
//! profiles: once with ash 0.38 under the name `tephrite`, and once for each set of our features.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result};

use crate::{Outcome, project};

/// The fastest of this many builds counts.
const ROUNDS: usize = 5;

/// A name, the dependency's settings, and the most that its build may take of ash's time.
const FEATURE_SETS: [(&str, &str, f64); 4] = [
    ("full", "features = [\"full\"]", 1.0),
    ("objects", "features = [\"extension-objects\"]", 1.0),
    ("default", "default-features = true", 0.6),
    ("core", "default-features = false, features = [\"loaded\"]", 0.35),
];

/// A crate whose program is the device example.
struct Dependent(PathBuf);

impl Dependent {
    fn on_ash() -> Result<Self> {
        Self::new("ash", "package = \"ash\", version = \"0.38\"")
    }

    fn on_tephrite(name: &str, settings: &str) -> Result<Self> {
        let path = toml::Value::from(project::root().join("runtime").to_string_lossy().as_ref());
        Self::new(name, &format!("path = {path}, {settings}"))
    }

    fn new(name: &str, dependency: &str) -> Result<Self> {
        let (root, folder) = (project::root(), project::target_dir().join("bench").join(name));
        let manifest = format!(
            "[package]\nname = \"device\"\nedition = \"2024\"\n\n[features]\ncheck = []\n\n\
             [dependencies]\ntephrite = {{ {dependency} }}\n\n[profile.release]\nstrip = true\n\n[workspace]\n"
        );
        let write = || {
            fs::create_dir_all(folder.join("src"))?;
            fs::write(folder.join("Cargo.toml"), manifest)?;
            fs::copy(root.join("Cargo.lock"), folder.join("Cargo.lock"))?;
            fs::copy(root.join("runtime/examples/device.rs"), folder.join("src/main.rs"))
        };
        write().with_context(|| format!("cannot set up {}", folder.display()))?;
        let dependent = Self(folder);
        project::capture(&mut dependent.cargo(&["fetch"]))?;
        Ok(dependent)
    }

    fn target(&self) -> PathBuf {
        self.0.join("target")
    }

    fn cargo(&self, args: &[&str]) -> Command {
        let mut cargo = project::cargo();
        // A compiler cache would make the build less than clean.
        cargo.args(args).current_dir(&self.0).env("CARGO_TARGET_DIR", self.target()).env("RUSTC_WRAPPER", "");
        cargo
    }

    fn clean_build_seconds(&self) -> Result<f64> {
        remove(&self.target())?;
        let start = Instant::now();
        project::capture(&mut self.cargo(&["build", "--offline"]))?;
        let seconds = start.elapsed().as_secs_f64();
        remove(&self.target())?;
        Ok(seconds)
    }

    fn release_bytes(&self) -> Result<u64> {
        project::capture(&mut self.cargo(&["build", "--offline", "--release"]))?;
        let program = self.target().join(format!("release/device{}", std::env::consts::EXE_SUFFIX));
        Ok(fs::metadata(&program).with_context(|| format!("cannot read {}", program.display()))?.len())
    }
}

fn remove(folder: &Path) -> Result<()> {
    if folder.exists() {
        fs::remove_dir_all(folder).with_context(|| format!("cannot remove {}", folder.display()))?;
    }
    Ok(())
}

/// Prints one of our figures, and tells whether it meets its target.
fn row(name: &str, figure: &str, ratio: f64, most: f64) -> bool {
    let verdict = if ratio <= most { "met" } else { "MISSED" };
    println!("{:<20}{figure:>12}  {ratio:.3} x ash   at most {most:.2}: {verdict}", format!("tephrite, {name}"));
    ratio <= most
}

fn outcome(met: bool) -> Outcome {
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
