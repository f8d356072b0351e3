//! The cost of a call and of loading a device. The measurements are in `tests/bench-dispatch`.

use anyhow::{Context, Result, bail};

use crate::{Outcome, project};

/// Runs the benchmark on the mock driver and on lavapipe.
pub fn run() -> Result<Outcome> {
    let mut outcome = Outcome::Fine;
    for driver in ["mock", "lavapipe"] {
        let mut cargo = project::cargo();
        cargo.args(["run", "--quiet", "--release", "--package", "tephrite-bench-dispatch", "--", driver]);
        match cargo.status().context("cannot start cargo")?.code() {
            Some(0) => {}
            Some(1) => outcome = Outcome::Finding,
            _ => bail!("the dispatch benchmark could not run on {driver}"),
        }
    }
    Ok(outcome)
}
