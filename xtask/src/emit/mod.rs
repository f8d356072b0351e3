//! One emitter for each kind of output.

pub mod checks;
mod guards;
pub mod hooks;
pub mod info;
pub mod mock;
pub mod names;
pub mod rules;
pub mod vk;

use anyhow::Result;
use tephrite_registry::Registry;
use tephrite_registry::limits::Limits;
use tephrite_registry::rules::RuleSet;

use crate::output::Files;

/// Emits the crates in `generated/`, which any release can give, and with `limits` also the
/// machine-written modules of the project's other crates.
pub fn all(registry: &Registry, rules: &RuleSet, limits: Option<&Limits>) -> Result<Files> {
    std::thread::scope(|scope| {
        // The checks take about as long as all the rest.
        let rest = scope.spawn(|| -> Result<Files> {
            let mut files = Files::default();
            vk::emit(registry, &mut files)?;
            if let Some(limits) = limits {
                mock::emit(registry, &mut files)?;
                info::emit(registry, limits, &mut files)?;
            }
            Ok(files)
        });
        let mut files = Files::default();
        let mut hooks = checks::Hooks::default();
        rules::emit(registry, rules, &mut hooks, &mut files);
        hooks::emit(registry, &mut hooks);
        checks::emit(registry, &hooks, &mut files)?;
        files.extend(rest.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
        Ok(files)
    })
}

/// The release that `TEPHRITE_SPEC` names; without it, says that the test does not run.
#[cfg(test)]
fn pinned() -> Option<Registry> {
    let Some(dir) = crate::inputs::default_spec() else {
        eprintln!("not run: needs TEPHRITE_SPEC");
        return None;
    };
    Some(crate::inputs::Xml::open(&dir).unwrap().registry)
}
