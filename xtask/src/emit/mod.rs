//! One emitter for each kind of output.

pub mod checks;
pub mod info;
pub mod mock;
pub mod names;
pub mod rules;
pub mod state;
pub mod vk;

use anyhow::Result;
use tephrite_registry::Registry;
use tephrite_registry::limits::Limits;
use tephrite_registry::rules::RuleSet;

use crate::output::Files;

/// Emits the crates in `generated/`, which any release can give.
pub fn crates(registry: &Registry, rules: &RuleSet, files: &mut Files) -> Result<()> {
    vk::emit(registry, files)?;
    let mut hooks = checks::Hooks::default();
    rules::emit(registry, rules, &mut hooks, files);
    state::emit(registry, &mut hooks, files);
    checks::emit(registry, &hooks, files)?;
    Ok(())
}

/// Emits the machine-written modules of the project's other crates.
pub fn modules(registry: &Registry, limits: &Limits, files: &mut Files) -> Result<()> {
    mock::emit(registry, files)?;
    info::emit(registry, limits, files)
}
