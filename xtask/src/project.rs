//! Where things are in the checkout, and how its tools are run.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, bail};

/// The checkout that holds the working directory, or else the one that xtask was built in.
pub fn root() -> PathBuf {
    let current = env::current_dir().unwrap_or_default();
    let is_root = |folder: &&Path| folder.join("xtask/Cargo.toml").is_file() && folder.join("registry/src").is_dir();
    let built_in = Path::new(env!("CARGO_MANIFEST_DIR"));
    current.ancestors().chain(built_in.ancestors()).find(is_root).unwrap_or(built_in).to_owned()
}

/// Cargo's build folder.
pub fn target_dir() -> PathBuf {
    let set = env::var_os("CARGO_TARGET_DIR").filter(|dir| !dir.is_empty());
    set.and_then(|dir| std::path::absolute(dir).ok()).unwrap_or_else(|| root().join("target"))
}

/// Cargo, to be run in the root.
pub fn cargo() -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.current_dir(root()).env("CARGO_TARGET_DIR", target_dir());
    // `cargo run` describes xtask's own package in these, and build scripts that watch them would rerun.
    for (name, _) in env::vars_os() {
        if name.to_str().is_some_and(|name| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_")) {
            command.env_remove(name);
        }
    }
    command
}

/// Copies the checkout at `from`, without its history and its build folders.
pub fn copy_sources(from: &Path, to: &Path) -> Result<()> {
    let failed = || format!("cannot copy {} to {}", from.display(), to.display());
    fs::create_dir_all(to).with_context(failed)?;
    for entry in fs::read_dir(from).with_context(failed)? {
        let entry = entry.with_context(failed)?;
        let (path, name) = (entry.path(), entry.file_name());
        if name == ".git" || name == "target" || to.starts_with(&path) {
            continue;
        } else if entry.file_type().with_context(failed)?.is_dir() {
            copy_sources(&path, &to.join(name))?;
        } else if path.is_file() {
            fs::copy(&path, to.join(name)).with_context(failed)?;
        }
    }
    Ok(())
}

fn describe(command: &Command) -> String {
    let program = Path::new(command.get_program()).file_name().unwrap_or_default();
    std::iter::once(program).chain(command.get_args()).map(|word| word.to_string_lossy()).collect::<Vec<_>>().join(" ")
}

/// Runs a command on our terminal, and tells whether it succeeded.
pub fn succeeds(command: &mut Command) -> Result<bool> {
    Ok(command.status().with_context(|| format!("cannot start `{}`", describe(command)))?.success())
}

/// Runs a command on our terminal; it must succeed.
pub fn run(command: &mut Command) -> Result<()> {
    if !succeeds(command)? {
        bail!("`{}` failed", describe(command));
    }
    Ok(())
}

/// Runs a command and returns what it printed; if it fails, the error holds its standard error.
pub fn capture(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("cannot start `{}`", describe(command)))?;
    if !output.status.success() {
        bail!("`{}` failed:\n{}", describe(command), String::from_utf8_lossy(&output.stderr).trim_end());
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
