//! Windows, through mingw and Wine. Wine passes Vulkan on to the system's lavapipe.

use std::ffi::OsStr;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};

use super::Steps;
use super::toolchain::{Toolchain, folder};
use crate::{layer, project, setup};

const GCC: &str = "x86_64-w64-mingw32-gcc";

const PACKAGES: &[(&str, &str)] = &[
    ("gcc-mingw-w64-x86-64", "mingw"),
    ("wine", "Wine"),
    ("wine64", "Wine for 64-bit programs"),
    ("mesa-vulkan-drivers", "lavapipe"),
    ("xvfb", "Xvfb"),
    ("xauth", "xauth"),
];

/// The standard library imports `ProcessPrng`, which Wine 8 lacks.
const RANDOM_BYTES: &str = r"
#include <windows.h>
BOOLEAN NTAPI SystemFunction036(void *bytes, ULONG count);
__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE *bytes, SIZE_T count) { return SystemFunction036(bytes, count); }
";

pub fn run(steps: &mut Steps) -> Result<()> {
    setup::install(PACKAGES)?;
    let toolchain = Toolchain::find("x86_64-pc-windows-gnu")?.with_linker(GCC);
    build_startup_objects(&toolchain)?;
    let mut cargo = toolchain.cargo("build");
    cargo.args(["-p", "tephrite", "-p", "tephrite-layer", "-p", "tephrite-info", "-p", "tephrite-cross-tests"]);
    cargo.args(["--lib", "--bins", "--example", "device", "--features", "tephrite/check"]);
    if !steps.run(&toolchain, "the programs and the layer build", &mut cargo)? {
        return Ok(());
    }
    let built = toolchain.built();
    build_random_bytes(&built)?;
    let layer = built.with_file_name("layer");
    layer::place(&built.join("tephrite_layer.dll"), &layer, '\\')?;
    let manifest = layer.join(format!("{}.json", layer::NAME));

    let programs: [(&str, &str, &[&OsStr]); 5] = [
        ("the device example, checked", "examples/device.exe", &[]),
        ("a checked mistake", "tephrite-cross-tests.exe", &["mistake".as_ref()]),
        ("a Win32 surface and its swapchain", "tephrite-cross-tests.exe", &["surface".as_ref()]),
        ("a mistake through the layer's DLL", "tephrite-cross-tests.exe", &["layer".as_ref(), manifest.as_ref()]),
        ("tephrite-info", "tephrite-info.exe", &[]),
    ];
    for (what, program, arguments) in programs {
        // The server is waited for, since it would outlive the display that the next program's Wine then looks for.
        let mut wine = Command::new("xvfb-run");
        wine.args(["--auto-servernum", "sh", "-c", r#"wine "$@"; status=$?; wineserver --wait; exit $status"#, "-"]);
        wine.arg(built.join(program)).args(arguments).env("WINEPREFIX", folder().join("wine")).env("WINEPATH", &built);
        // Without these, a new prefix asks to download .NET and a browser.
        wine.env("WINEDLLOVERRIDES", "mscoree,mshtml=").env("WINEDEBUG", "-all");
        steps.run(&toolchain, what, &mut wine)?;
    }
    Ok(())
}

/// rustup's target comes with two objects that Cargo does not build along with the standard library.
fn build_startup_objects(toolchain: &Toolchain) -> Result<()> {
    let Some(source) = toolchain.library_source() else { return Ok(()) };
    let libraries = toolchain.target_libraries()?;
    fs::create_dir_all(&libraries).with_context(|| format!("cannot create {}", libraries.display()))?;
    for name in ["rsbegin", "rsend"] {
        let (source, object) = (source.join(format!("rtstartup/{name}.rs")), libraries.join(format!("{name}.o")));
        project::capture(toolchain.rustc().args(["--emit=obj", "-o"]).arg(object).arg(source))?;
    }
    Ok(())
}

fn build_random_bytes(folder: &Path) -> Result<()> {
    let source = folder.join("bcryptprimitives.c");
    fs::write(&source, RANDOM_BYTES).with_context(|| format!("cannot write {}", source.display()))?;
    project::run(
        Command::new(GCC).arg("-shared").arg(&source).args(["-ladvapi32", "-o"]).arg(source.with_extension("dll")),
    )
}
