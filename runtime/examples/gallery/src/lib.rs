//! What the examples share. An example that fails just exits, and leaves cleaning up to the system.

mod gpu;
mod painter;

use std::process::ExitCode;

pub use gpu::{Gpu, HostBuffer, create_instance};
pub use painter::{Painter, Target};
use tephrite::Entry;

/// Any error.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Runs an example on the system's loader. With the feature `check`, any report fails it.
pub fn main(example: impl FnOnce(&Entry) -> Result<()>) -> ExitCode {
    run(example).map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn run(example: impl FnOnce(&Entry) -> Result<()>) -> Result<()> {
    // SAFETY: the system's Vulkan loader is sound to load.
    let entry = unsafe { Entry::load() }?;
    #[cfg(feature = "check")]
    let (entry, reports) = {
        let reports = tephrite::check::Reports::new();
        (entry.checked(tephrite::check::Options::collect(&reports)), reports)
    };
    let outcome = example(&entry);
    #[cfg(feature = "check")]
    if let Some(first) = reports.take().first() {
        return Err(first.to_string().into());
    }
    outcome
}
