//! A compiler for another target: the usual one if rustup has installed the target, or else Debian's, which builds the
//! standard library from its source.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::{project, setup};

/// Debian's compiler. It is unpacked, since installing it would replace the user's.
const DEBIAN: &[&str] = &["rustc-web", "cargo-web", "rust-web-src", "libstd-rust-web-dev"];

pub struct Toolchain {
    pub target: &'static str,
    /// The `usr` folder of Debian's compiler, where that is used.
    debian: Option<PathBuf>,
    linker: Option<&'static str>,
}

/// Where all that `cross` builds and unpacks goes.
pub fn folder() -> PathBuf {
    project::target_dir().join("cross")
}

impl Toolchain {
    pub fn find(target: &'static str) -> Result<Self> {
        let libraries = project::capture(Command::new("rustc").args(["--print", "target-libdir", "--target", target]))?;
        if Path::new(libraries.trim()).is_dir() {
            return Ok(Self { target, debian: None, linker: None });
        }
        let advice = || format!("no compiler for {target}; run `rustup target add {target}`");
        Ok(Self { target, debian: Some(unpack_debian().with_context(advice)?), linker: None })
    }

    pub fn with_linker(self, linker: &'static str) -> Self {
        Self { linker: Some(linker), ..self }
    }

    /// The source of the standard library, if that is built too.
    pub fn library_source(&self) -> Option<PathBuf> {
        Some(self.debian.as_ref()?.join("lib/rustlib/src/rust/library"))
    }

    /// Where the linker looks for the target's own objects.
    pub fn target_libraries(&self) -> Result<PathBuf> {
        Ok(project::capture(self.rustc().args(["--print", "target-libdir"]))?.trim().into())
    }

    /// Where the programs of the dev profile go.
    pub fn built(&self) -> PathBuf {
        folder().join(self.target).join("debug")
    }

    /// The name of one of Cargo's variables for the target.
    pub fn variable(&self, setting: &str) -> String {
        format!("CARGO_TARGET_{}_{setting}", self.target.to_uppercase().replace('-', "_"))
    }

    fn tool(&self, name: &str) -> Option<Command> {
        let usr = self.debian.as_ref()?;
        let mut command = Command::new(usr.join("bin").join(name));
        let libraries = usr.join(format!("lib/{}-linux-gnu", std::env::consts::ARCH));
        command.env("LD_LIBRARY_PATH", libraries).env("RUSTC", usr.join("bin/rustc")).env("RUSTC_BOOTSTRAP", "1");
        Some(command)
    }

    pub fn rustc(&self) -> Command {
        let mut command = self.tool("rustc").unwrap_or_else(|| Command::new("rustc"));
        command.args(["--target", self.target]);
        command
    }

    pub fn cargo(&self, action: &str) -> Command {
        let mut command = self.tool("cargo").unwrap_or_else(project::cargo);
        command.current_dir(project::root()).env("CARGO_TARGET_DIR", folder()).env("CARGO_INCREMENTAL", "0");
        command.args([action, "--locked", "--target", self.target]).args(self.debian.as_ref().map(|_| "-Zbuild-std"));
        // The reader of the XML runs once here, which takes less than optimising it.
        command.args(["--config", "profile.dev.package.tephrite-registry.opt-level=0"]);
        command.envs(self.linker.map(|linker| (self.variable("LINKER"), linker)));
        command
    }
}

fn unpack_debian() -> Result<PathBuf> {
    let root = folder().join("debian");
    let ready = root.join("ready");
    if !ready.exists() {
        eprintln!("unpacking Debian's Rust compiler into {}", root.display());
        setup::unpack(DEBIAN, &root, "libstd-rust-web-")?;
        fs::write(&ready, "").with_context(|| format!("cannot write {}", ready.display()))?;
    }
    Ok(root.join("usr"))
}
