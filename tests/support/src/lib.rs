//! What tests that need a driver, a display or another of the workspace's programs share.
//!
//! The Vulkan loader is configured through the environment, which all threads of a process share.
//! So such a test runs its body in a child process: see [`on_lavapipe`] and [`Child`].

mod build;
mod child;
mod driver;
mod layer;
mod xvfb;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub use build::{Build, cargo};
pub use child::Child;
pub use driver::{driver_env, lavapipe, lavapipe_env, on_lavapipe, select_driver};
pub use layer::{LAYER, layer_dir, layer_env};
pub use xvfb::Xvfb;

/// The root of the workspace.
pub fn workspace_root() -> &'static Path {
    let package = Path::new(env!("CARGO_MANIFEST_DIR"));
    package.ancestors().nth(2).expect("this is tests/support")
}

/// The folder of the running test's profile, such as `target/debug`.
pub fn profile_dir() -> PathBuf {
    let exe = std::env::current_exe().expect("the path of the test program");
    let dir = exe.parent().expect("a program is in a folder");
    match dir.parent() {
        Some(parent) if dir.ends_with("deps") || dir.ends_with("examples") => parent.to_owned(),
        _ => dir.to_owned(),
    }
}

/// An empty folder `target/tmp/<name>`. It outlives the test, so that its files can be looked at.
pub fn scratch_dir(name: &str) -> PathBuf {
    let dir = profile_dir().with_file_name("tmp").join(name);
    if dir.exists() {
        std::fs::remove_dir_all(&dir).expect("an old scratch folder can be removed");
    }
    std::fs::create_dir_all(&dir).expect("a scratch folder can be made");
    dir
}

/// How a process ended and what it printed.
#[derive(Debug)]
pub struct Finished {
    /// Its exit status.
    pub status: std::process::ExitStatus,
    /// Its standard output.
    pub stdout: String,
    /// Its standard error.
    pub stderr: String,
}

impl Finished {
    /// Panics, showing all output, unless the process succeeded.
    #[track_caller]
    pub fn success(self) -> Self {
        assert!(
            self.status.success(),
            "the process ended with {}\n--- stdout\n{}\n--- stderr\n{}",
            self.status,
            self.stdout,
            self.stderr
        );
        self
    }
}

impl From<Output> for Finished {
    fn from(output: Output) -> Self {
        Self {
            status: output.status,
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }
}

/// Runs a command to its end. Panics if it cannot be started.
#[track_caller]
pub fn run(command: &mut Command) -> Finished {
    match command.output() {
        Ok(output) => output.into(),
        Err(error) => {
            panic!("cannot run {:?}: {error}; `cargo xtask test` installs what the tests need", command.get_program())
        }
    }
}
