//! Reports a machine's Vulkan devices, and checks the driver's answers against the specification.
//!
//! ```no_run
//! // SAFETY: the system's Vulkan loader is trusted to be one.
//! let entry = unsafe { tephrite_info::Entry::load() }?;
//! print!("{}", tephrite_info::report(&entry)?.text(Default::default()));
//! for finding in tephrite_info::check(&entry)?.findings() {
//!     println!("{} is {}; required: {}", finding.member(), finding.value(), finding.required());
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! These functions call the driver in the caller's process. The program `tephrite-info` calls it in
//! a process of its own, so that it outlives a driver that crashes.

mod buffer;
mod catalog;
mod check;
mod device;
mod driver;
mod enumeration;
mod error;
mod finding;
#[rustfmt::skip]
mod generated;
mod identity;
mod json;
mod layout;
mod lists;
mod loader;
mod report;
mod requirement;
mod scope;
mod text;
mod value;

pub use check::Check;
use driver::Driver;
pub use error::Error;
pub use finding::{Finding, RULES};
pub use json::JSON_FORMAT;
pub use report::Report;
pub use tephrite::Entry;
pub use text::Sections;

/// Asks every physical device about itself. Creates an instance, but no device.
pub fn report(entry: &Entry) -> Result<Report, Error> {
    watched::report(entry, &|_| true)
}

/// Tries every rule on every physical device. Creates and destroys instances and devices.
pub fn check(entry: &Entry) -> Result<Check, Error> {
    watched::check(entry, &|_| true)
}

/// For the program, which needs to know in which call a driver crashed.
#[doc(hidden)]
pub mod watched {
    use super::{Check, Driver, Entry, Error, Report};
    pub use crate::loader::Watch;

    pub fn report(entry: &Entry, watch: Watch<'_>) -> Result<Report, Error> {
        Report::collect(&Driver::new(entry, watch)?)
    }

    pub fn check(entry: &Entry, watch: Watch<'_>) -> Result<Check, Error> {
        Check::run(&Driver::new(entry, watch)?)
    }
}
