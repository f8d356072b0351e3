//! A call of every wrapper.

use tephrite::{Device, Entry, Instance};

use crate::{Notes, Samples};

/// What wrappers are called on.
pub struct On {
    /// For global commands.
    pub entry: Entry,
    /// For the commands of an instance or a physical device.
    pub instance: Instance,
    /// For the rest.
    pub device: Device,
}

/// A method of `Entry`, `Instance` or `Device`.
pub struct Wrapper {
    /// Its name.
    pub name: &'static str,
    /// Calls it with samples, and notes what it returns. The driver must not use the arguments.
    pub call: unsafe fn(&On, &mut Samples, &mut Notes),
}

pub use derived::WRAPPERS;

#[allow(deprecated, unused_variables, missing_docs, clippy::all, clippy::undocumented_unsafe_blocks)]
mod derived {
    use tephrite::vk;

    use super::Wrapper;
    use crate::Table;

    include!(concat!(env!("OUT_DIR"), "/wrappers.rs"));
}
