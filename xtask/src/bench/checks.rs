//! The cost of checking, beside the Khronos layer's. The measurements are in `tests/bench-checks`.

use anyhow::{Context, Result, bail};

use crate::{Outcome, layer, project};

/// Builds the layer, and runs the benchmark on lavapipe.
pub fn run() -> Result<Outcome> {
    let folder = layer::build()?;
    let mut cargo = project::cargo();
    cargo.args(["run", "--quiet", "--release", "--package", "tephrite-bench-checks"]);
    // The benchmark chooses the layers of each instance itself, and the loader reads only one of the two paths.
    for variable in ["VK_INSTANCE_LAYERS", "VK_LOADER_LAYERS_ENABLE", "VK_LAYER_PATH"] {
        cargo.env_remove(variable);
    }
    match cargo.env("VK_ADD_LAYER_PATH", folder).status().context("cannot start cargo")?.code() {
        Some(0) => Ok(Outcome::Fine),
        Some(1) => Ok(Outcome::Finding),
        _ => bail!("the benchmark of the checks could not run; `cargo xtask test` installs what it needs"),
    }
}
