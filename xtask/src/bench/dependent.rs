//! A crate outside the workspace, and so with Cargo's default profiles, that depends on ash or on Tephrite.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result};

use crate::project;

/// A crate whose program is the device example.
pub struct Dependent(PathBuf);

impl Dependent {
    pub fn on_ash() -> Result<Self> {
        Self::new("ash", "package = \"ash\", version = \"0.38\"")
    }

    pub fn on_tephrite(name: &str, settings: &str) -> Result<Self> {
        let path = toml::Value::from(project::root().join("runtime").to_string_lossy().as_ref());
        Self::new(name, &format!("path = {path}, {settings}"))
    }

    fn new(name: &str, dependency: &str) -> Result<Self> {
        let (root, folder) = (project::root(), project::target_dir().join("bench").join(name));
        let manifest = format!(
            "[package]\nname = \"device\"\nedition = \"2024\"\n\n[features]\ncheck = []\nin-process = []\n\n\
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

    /// Adds lines to the end of its manifest.
    pub fn add_to_manifest(&self, lines: &str) -> Result<()> {
        let path = self.0.join("Cargo.toml");
        let add = || fs::write(&path, fs::read_to_string(&path)? + lines);
        add().with_context(|| format!("cannot write {}", path.display()))
    }

    /// The seconds of a clean debug build, whose output stays, and the bytes that its largest process takes.
    pub fn measured_build(&self, features: &str) -> Result<(f64, f64)> {
        remove(&self.target())?;
        let (cargo, figures) =
            (self.cargo(&["build", "--offline", "--bin", "device", "--features", features]), self.0.join("time"));
        let mut time = Command::new("/usr/bin/time");
        time.args(["--format", "%e %M", "--output"]).arg(&figures).arg(cargo.get_program()).args(cargo.get_args());
        for (name, value) in cargo.get_envs() {
            match value {
                Some(value) => time.env(name, value),
                None => time.env_remove(name),
            };
        }
        project::capture(time.current_dir(&self.0))?;
        let figures = fs::read_to_string(&figures)?;
        let (seconds, kilobytes) = figures.trim().split_once(' ').context("time gave no figures")?;
        Ok((seconds.parse()?, kilobytes.parse::<f64>()? * 1024.0))
    }

    fn target(&self) -> PathBuf {
        self.0.join("target")
    }

    pub fn cargo(&self, args: &[&str]) -> Command {
        let mut cargo = project::cargo();
        // A compiler cache would make the build less than clean.
        cargo.args(args).current_dir(&self.0).env("CARGO_TARGET_DIR", self.target()).env("RUSTC_WRAPPER", "");
        cargo.env_remove("CARGO_INCREMENTAL");
        cargo
    }

    pub fn clean_build_seconds(&self) -> Result<f64> {
        remove(&self.target())?;
        let start = Instant::now();
        project::capture(&mut self.cargo(&["build", "--offline"]))?;
        let seconds = start.elapsed().as_secs_f64();
        remove(&self.target())?;
        Ok(seconds)
    }

    pub fn release_bytes(&self) -> Result<u64> {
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
