//! The hand-written joint between the generated code and `tephrite-dispatch`: what must name generated items, or be
//! in their crate.

mod dispatch;
pub mod extension;
pub mod home;
#[cfg(feature = "extension-objects")]
mod object;
mod result;
mod static_fn;
pub mod vk;

/// What the crate's root exports.
pub mod exports {
    pub use tephrite_dispatch::source::KeepAlive;

    pub use super::dispatch::{Device, Globals, Instance};
    pub use super::extension;
    #[cfg(feature = "extension-objects")]
    pub use super::object::ExtensionObject;
    pub use super::result::VkResult;
    pub use super::static_fn::{MissingEntryPoint, StaticFn};
}

/// What the generated module `vk` may name. Which of these it does depends on the features.
#[allow(unused_imports)]
pub mod prelude {
    pub use alloc::vec::Vec;
    pub use core::ffi::{CStr, FromBytesUntilNulError, c_char, c_int, c_void};
    pub use core::fmt;
    pub use core::marker::PhantomData;

    pub use tephrite_dispatch::call::*;
    pub use tephrite_dispatch::enumerate::*;
    pub use tephrite_dispatch::mask::FlagBits;
    pub use tephrite_dispatch::members::{
        Count, get_bits, mut_or_null, optional_c_str, optional_count, or_null, prefix, read_c_str, set_bits,
        shared_count, write_c_str,
    };
    pub use tephrite_dispatch::outcome::{batch, deferred_batch, either, success};
    pub use tephrite_dispatch::params::*;
    pub use tephrite_dispatch::{chain, debug};

    pub use super::result::VkResult;
    pub use crate::slots::{DeviceSlot, GlobalsSlot, InstanceSlot};
}
