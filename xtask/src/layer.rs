//! `cargo xtask layer`: builds the Vulkan layer, and puts it beside its manifest.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::fs;
use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use anyhow::{Context, Result};

use crate::lock::Lock;
use crate::{Outcome, project};

/// The name that programs ask for.
pub const NAME: &str = "VK_LAYER_TEPHRITE_validity";

/// Runs the command.
pub fn run() -> Result<Outcome> {
    let folder = build()?;
    println!("The layer is in {}. To check a program with it:", folder.display());
    println!("    VK_ADD_LAYER_PATH=\"{}\" VK_INSTANCE_LAYERS={NAME} PROGRAM", folder.display());
    Ok(Outcome::Fine)
}

/// Builds the layer for release, and returns the folder that holds it.
pub fn build() -> Result<PathBuf> {
    let mut cargo = project::cargo();
    // Rules call many small functions of the tracker. Optimising the crates as one takes a sixth off a call's cost.
    cargo.args(["build", "--release", "--package", "tephrite-layer", "--config", "profile.release.lto='fat'"]);
    project::run(&mut cargo)?;
    let built = project::target_dir().join("release").join(format!("{DLL_PREFIX}tephrite_layer{DLL_SUFFIX}"));
    let folder = project::target_dir().join("layer");
    place(&built, &folder, MAIN_SEPARATOR)?;
    Ok(folder)
}

/// Copies the built library into a folder, and writes its manifest for a system whose paths have that separator.
pub fn place(built: &Path, folder: &Path, separator: char) -> Result<()> {
    let release = Lock::read(&project::root())?.xml.release;
    let library = built.file_name().unwrap_or_default().to_string_lossy();
    fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;
    replace(&folder.join(&*library), |new| fs::copy(built, new).map(drop))?;

    // The loader reads a relative path from the manifest's folder, so the folder can be moved.
    let manifest = include_str!("../../runtime/layer/manifest.json")
        .replace("{library}", &format!(".{separator}{library}").replace('\\', "\\\\"))
        .replace("{api_version}", &release.to_string());
    replace(&folder.join(format!("{NAME}.json")), |new| fs::write(new, manifest))
}

/// Replaces a file in one step, since a running program may have the old library mapped.
fn replace(path: &Path, write: impl FnOnce(&Path) -> std::io::Result<()>) -> Result<()> {
    let new = path.with_extension("new");
    write(&new).and_then(|()| fs::rename(&new, path)).with_context(|| format!("cannot write {}", path.display()))
}
