//! Installs the system packages that the tests need.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, bail};

use crate::project;

/// Debian's name for each package, and what it is.
const PACKAGES: &[(&str, &str)] = &[
    ("libvulkan-dev", "the Vulkan loader, C headers and registry"),
    ("mesa-vulkan-drivers", "lavapipe, Mesa's Vulkan driver for the CPU"),
    ("vulkan-validationlayers", "the Khronos validation layer"),
    ("vulkan-tools", "vulkaninfo and vkcube"),
    ("glslang-tools", "glslangValidator"),
    ("spirv-tools", "the SPIR-V assembler and validator"),
    ("glmark2-x11", "glmark2"),
    ("libgl1-mesa-dri", "zink, Mesa's OpenGL on Vulkan"),
    ("libgl1", "the OpenGL library"),
    ("xvfb", "Xvfb"),
    ("xauth", "xauth"),
    ("libx11-xcb1", "the X11 libraries"),
    ("libxcursor1", "the Xcursor library"),
    ("libxi6", "the XInput library"),
    ("libxkbcommon-x11-0", "xkbcommon for X11"),
    ("valgrind", "valgrind"),
    ("gcc", "gcc"),
    ("git", "git"),
    ("python3-pip", "pip"),
];

/// Installs what is missing through apt; on other systems, names what is needed.
pub fn install_missing() -> Result<()> {
    if !Path::new("/usr/bin/apt-get").exists() {
        eprintln!("this system has no apt; the tests fail unless these are installed:");
        PACKAGES.iter().for_each(|(package, what)| eprintln!("  {what} (Debian's {package})"));
        return Ok(());
    }
    let missing: Vec<_> = PACKAGES.iter().map(|(package, _)| *package).filter(|it| !is_installed(it)).collect();
    if missing.is_empty() {
        return Ok(());
    }
    eprintln!("installing with apt-get: {}", missing.join(" "));
    // One unreachable source fails the update, while the packages may well come from another.
    project::succeeds(apt()?.arg("update"))?;
    let installed = project::run(apt()?.args(["install", "--yes", "--no-install-recommends"]).args(&missing));
    installed.with_context(|| format!("install these packages and run again: {}", missing.join(" ")))
}

fn is_installed(package: &str) -> bool {
    let status =
        project::capture(Command::new("dpkg-query").args(["--show", "--showformat=${db:Status-Status}\n", package]));
    status.is_ok_and(|status| status.lines().any(|line| line == "installed"))
}

fn apt() -> Result<Command> {
    let is_root = project::capture(Command::new("id").arg("-u"))?.trim() == "0";
    if !is_root && project::capture(Command::new("sudo").arg("--version")).is_err() {
        bail!("installing packages needs root or sudo");
    }
    let mut command = Command::new(if is_root { "env" } else { "sudo" });
    command.args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]);
    Ok(command)
}
