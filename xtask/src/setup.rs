//! Installs the system packages that tests and other commands need.

use std::fs;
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

/// Installs what the tests need.
pub fn install_missing() -> Result<()> {
    install(PACKAGES)
}

/// Installs those of some packages that are missing, through apt; on other systems, names what is needed.
pub fn install(packages: &[(&str, &str)]) -> Result<()> {
    if !Path::new("/usr/bin/apt-get").exists() {
        eprintln!("this system has no apt; the run fails unless these are installed:");
        packages.iter().for_each(|(package, what)| eprintln!("  {what} (Debian's {package})"));
        return Ok(());
    }
    let missing: Vec<_> = packages.iter().map(|(package, _)| *package).filter(|it| !is_installed(it)).collect();
    if missing.is_empty() {
        return Ok(());
    }
    eprintln!("installing with apt-get: {}", missing.join(" "));
    // One unreachable source fails the update, while the packages may well come from another.
    project::succeeds(apt()?.arg("update"))?;
    let installed = project::run(apt()?.args(["install", "--yes", "--no-install-recommends"]).args(&missing));
    installed.with_context(|| format!("install these packages and run again: {}", missing.join(" ")))
}

/// Unpacks packages into a folder without installing them, with those of their dependencies whose names start with
/// `family`. The other libraries that they need are installed.
pub fn unpack(packages: &[&str], folder: &Path, family: &str) -> Result<()> {
    project::succeeds(apt()?.arg("update"))?;
    let mut own: Vec<_> = packages.iter().map(|&it| it.to_owned()).collect();
    let (mut next, mut libraries) = (0, Vec::new());
    while let Some(package) = own.get(next) {
        let downloads = folder.join(package);
        fs::create_dir_all(&downloads).with_context(|| format!("cannot create {}", downloads.display()))?;
        project::capture(Command::new("apt-get").args(["download", package]).current_dir(&downloads))?;
        let archive = fs::read_dir(&downloads)?.next().context("apt-get downloaded nothing")??.path();
        project::run(Command::new("dpkg").arg("--extract").arg(&archive).arg(folder))?;
        let depends = project::capture(Command::new("dpkg").arg("--field").arg(&archive).arg("Depends"))?;
        fs::remove_dir_all(&downloads)?;
        for name in depends.split(',').filter_map(|it| it.split_whitespace().next()) {
            let list = if name.starts_with(family) { &mut own } else { &mut libraries };
            if name.starts_with("lib") && !list.iter().any(|it| it == name) {
                list.push(name.to_owned());
            }
        }
        next += 1;
    }
    install(&libraries.iter().filter(|it| !it.ends_with("-dev")).map(|it| (&**it, "a library")).collect::<Vec<_>>())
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
