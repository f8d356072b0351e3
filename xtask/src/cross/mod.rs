//! `cargo xtask cross`: builds for other systems, and runs what Wine and qemu can.

mod linux;
mod toolchain;
mod windows;

use std::process::Command;

use anyhow::Result;
use clap::ValueEnum;

use self::toolchain::Toolchain;
use crate::{Outcome, project};

/// The arguments of `cargo xtask cross`.
#[derive(clap::Args)]
pub struct Args {
    /// The systems to try [default: all]
    #[arg(value_enum)]
    systems: Vec<System>,
}

#[derive(Clone, Copy, ValueEnum)]
enum System {
    /// Run programs and the layer under Wine
    Windows,
    /// Run the layout tests and a checked mistake on 32-bit x86 Linux
    I686,
    /// Run the layout tests under qemu
    Aarch64,
    /// Type-check for Android
    Android,
    /// Type-check for macOS
    Apple,
}

/// What was tried, and whether it passed.
#[derive(Default)]
struct Steps(Vec<(String, bool)>);

impl Steps {
    /// Runs a command as one step, and tells whether it passed.
    fn run(&mut self, toolchain: &Toolchain, what: &str, command: &mut Command) -> Result<bool> {
        let name = format!("{}: {what}", toolchain.target);
        eprintln!("== {name}");
        let passed = project::succeeds(command)?;
        self.0.push((name, passed));
        Ok(passed)
    }
}

/// Runs the command.
pub fn run(args: &Args) -> Result<Outcome> {
    let mut steps = Steps::default();
    for system in if args.systems.is_empty() { System::value_variants() } else { &args.systems } {
        match system {
            System::Windows => windows::run(&mut steps)?,
            System::I686 => linux::i686(&mut steps)?,
            System::Aarch64 => linux::aarch64(&mut steps)?,
            System::Android => type_check("aarch64-linux-android", &mut steps)?,
            System::Apple => type_check("aarch64-apple-darwin", &mut steps)?,
        }
    }
    for (name, passed) in &steps.0 {
        println!("{} {name}", if *passed { "passed" } else { "FAILED" });
    }
    Ok(if steps.0.iter().all(|step| step.1) { Outcome::Fine } else { Outcome::Finding })
}

fn type_check(target: &'static str, steps: &mut Steps) -> Result<()> {
    let toolchain = Toolchain::find(target)?;
    let mut cargo = toolchain.cargo("check");
    cargo.args(["-p", "tephrite", "-p", "tephrite-layer", "-p", "tephrite-info"]);
    cargo.args(["--features", "tephrite/check,tephrite/raw-window-handle"]);
    steps.run(&toolchain, "the bindings, the checks, the layer and tephrite-info type-check", &mut cargo).map(drop)
}
