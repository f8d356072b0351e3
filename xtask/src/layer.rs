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
    let release = Lock::read(&project::root())?.xml.release;
    project::run(project::cargo().args(["build", "--release", "--package", "tephrite-layer"]))?;
    let library = format!("{DLL_PREFIX}tephrite_layer{DLL_SUFFIX}");
    let built = project::target_dir().join("release").join(&library);
    let folder = project::target_dir().join("layer");
    fs::create_dir_all(&folder).with_context(|| format!("cannot create {}", folder.display()))?;
    replace(&folder.join(&library), |new| fs::copy(&built, new).map(drop))?;

    // The loader reads a relative path from the manifest's folder, so the folder can be moved.
    let manifest = include_str!("../../runtime/layer/manifest.json")
        .replace("{library}", &format!(".{MAIN_SEPARATOR}{library}").replace('\\', "\\\\"))
        .replace("{api_version}", &release.to_string());
    replace(&folder.join(format!("{NAME}.json")), |new| fs::write(new, manifest))?;
    Ok(folder)
}

/// Replaces a file in one step, since a running program may have the old library mapped.
fn replace(path: &Path, write: impl FnOnce(&Path) -> std::io::Result<()>) -> Result<()> {
    let new = path.with_extension("new");
    write(&new).and_then(|()| fs::rename(&new, path)).with_context(|| format!("cannot write {}", path.display()))
}
