//! Linux on other processors, through Debian's cross compilers and qemu.

use std::process::Command;

use anyhow::Result;

use super::Steps;
use super::toolchain::Toolchain;
use crate::{inputs, setup};

const QEMU: (&str, &str) = ("qemu-user", "qemu for programs");
const HEADERS: (&str, &str) = ("libvulkan-dev", "Vulkan's C headers");

pub fn i686(steps: &mut Steps) -> Result<()> {
    setup::install(&[
        ("gcc-i686-linux-gnu", "gcc for i686"),
        ("libc6-dev-i386-cross", "its C library"),
        QEMU,
        HEADERS,
    ])?;
    let (gcc, runner) = ("i686-linux-gnu-gcc", "qemu-i386 -L /usr/i686-linux-gnu");
    let toolchain = Toolchain::find("i686-unknown-linux-gnu")?.with_linker(gcc);
    steps.run(&toolchain, "layouts", &mut layouts(&toolchain, gcc, runner)?)?;
    let mut mistake = toolchain.cargo("run");
    mistake.args(["-p", "tephrite-cross-tests", "--", "mistake-on-stub"]).env(toolchain.variable("RUNNER"), runner);
    steps.run(&toolchain, "a checked mistake", &mut mistake).map(drop)
}

pub fn aarch64(steps: &mut Steps) -> Result<()> {
    let compiler = [("gcc-aarch64-linux-gnu", "gcc for AArch64"), ("libc6-dev-arm64-cross", "its C library")];
    setup::install(&[compiler[0], compiler[1], QEMU, HEADERS])?;
    let (gcc, runner) = ("aarch64-linux-gnu-gcc", "qemu-aarch64 -L /usr/aarch64-linux-gnu");
    let toolchain = Toolchain::find("aarch64-unknown-linux-gnu")?.with_linker(gcc);
    steps.run(&toolchain, "layouts", &mut layouts(&toolchain, gcc, runner)?).map(drop)
}

/// The tests that compare the bindings with what the target's C compiler says.
fn layouts(toolchain: &Toolchain, gcc: &str, runner: &str) -> Result<Command> {
    let mut cargo = toolchain.cargo("test");
    cargo.args(["-p", "tephrite-binding-tests", "--no-default-features", "--test", "layout"]);
    cargo.env(toolchain.variable("RUNNER"), runner).env("TEPHRITE_TEST_RUNNER", runner).env("TEPHRITE_TEST_CC", gcc);
    // Tests run in their package's folder, where a relative path would not hold.
    cargo.envs(inputs::default_spec().map(std::path::absolute).transpose()?.map(|it| (inputs::SPEC_VARIABLE, it)));
    Ok(cargo)
}
