//! Builds a program or shared library of the workspace from inside a test.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX, EXE_SUFFIX};
use std::path::PathBuf;
use std::process::Command;
use std::sync::{Mutex, PoisonError};

use crate::{profile_dir, run, workspace_root};

/// Set by whoever runs `cargo test --workspace`. Cargo unifies features over the packages that it
/// is asked for, so asking for the same ones again is what reuses their compiled dependencies.
const WHOLE_WORKSPACE: &str = "TEPHRITE_TEST_WORKSPACE";

/// Cargo, run in the workspace's root, without the variables that describe the test's package.
pub fn cargo() -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.current_dir(workspace_root());
    for (key, _) in std::env::vars_os() {
        let name = key.to_string_lossy();
        if name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_") || name == "OUT_DIR" {
            command.env_remove(&key);
        }
    }
    command
}

/// One target of the workspace, built into the test's own target folder and profile.
#[must_use]
pub struct Build {
    package: String,
    target: Vec<String>,
    /// Where cargo puts the result, from the profile's folder.
    file: PathBuf,
    features: String,
    alone: bool,
}

impl Build {
    fn new(package: &str, target: &[&str], file: String) -> Self {
        Self {
            package: package.to_owned(),
            target: target.iter().map(|&word| word.to_owned()).collect(),
            file: file.into(),
            features: String::new(),
            alone: false,
        }
    }

    /// A package's `cdylib`, named like the package.
    pub fn cdylib(package: &str) -> Self {
        Self::new(package, &["--lib"], library_file(package))
    }

    /// A package's program.
    pub fn bin(package: &str, name: &str) -> Self {
        Self::new(package, &["--bin", name], format!("{name}{EXE_SUFFIX}"))
    }

    /// An example that is a program.
    pub fn example(package: &str, name: &str) -> Self {
        let file = format!("examples/{name}{EXE_SUFFIX}");
        Self::new(package, &["--example", name], file)
    }

    /// An example with `crate-type = ["cdylib"]`.
    pub fn example_cdylib(package: &str, name: &str) -> Self {
        let file = format!("examples/{}", library_file(name));
        Self::new(package, &["--example", name], file)
    }

    /// Features of the package to turn on, with commas between them. In a run of the whole
    /// workspace, those that other members ask for are on too.
    pub fn features(mut self, features: &str) -> Self {
        self.features = features.to_owned();
        self
    }

    /// Never takes features from other members, at the price of compiling dependencies again.
    pub fn alone(mut self) -> Self {
        self.alone = true;
        self
    }

    /// Builds the target if it is stale, and returns its path.
    #[track_caller]
    pub fn path(self) -> PathBuf {
        // Builds with different features write the same file, so take turns.
        static TURN: Mutex<()> = Mutex::new(());
        let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);

        let profile = profile_dir();
        let mut command = cargo();
        command.args(["build", "--quiet"]).args(&self.target);
        command.arg("--target-dir").arg(profile.with_file_name(""));
        if let Some(name) = profile.file_name().filter(|&name| name != "debug") {
            command.arg("--profile").arg(name);
        }
        if std::env::var_os(WHOLE_WORKSPACE).is_some() && !self.alone {
            // Selecting examples brings in the features of dev-dependencies, as testing does.
            command.args(["--workspace", "--examples"]);
        } else {
            command.args(["--package", &self.package]);
        }
        for feature in self.features.split(',').filter(|name| !name.is_empty()) {
            command.args(["--features", &format!("{}/{feature}", self.package)]);
        }
        run(&mut command).success();

        // A link under a name of its own stays as it is when the next build replaces the file.
        let variant = format!("{}+{}+{}", self.package, self.features, self.alone);
        let kept = profile.join("for-tests").join(variant).join(&self.file);
        let fresh = kept.with_extension(format!("{}", std::process::id()));
        let link = || {
            std::fs::create_dir_all(kept.with_file_name(""))?;
            std::fs::hard_link(profile.join(&self.file), &fresh)?;
            std::fs::rename(&fresh, &kept)?;
            // Renaming one link of a file over another leaves both.
            std::fs::remove_file(&fresh).or(Ok::<(), std::io::Error>(()))
        };
        if let Err(error) = link() {
            panic!("cannot keep {}: {error}", self.file.display());
        }
        kept
    }
}

fn library_file(name: &str) -> String {
    format!("{DLL_PREFIX}{}{DLL_SUFFIX}", name.replace('-', "_"))
}
