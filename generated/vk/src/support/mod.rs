//! The hand-written part of this crate, which the generated code builds on.
//!
//! Generated bodies are kept to a line or two and do their work here, because rustc's time goes by
//! the number and size of function bodies. A function that many programs never call is `#[inline]`,
//! however large, so that only those that do call it compile it to machine code.

#[macro_use]
mod macros;
#[macro_use]
pub mod function_table;

mod call;
pub mod chain;
pub mod debug;
mod dispatch;
mod enumerate;
pub mod extension;
pub mod home;
mod mask;
mod members;
mod outcome;
mod params;
mod shared;
pub mod source;
mod table;
pub mod vk;

/// What the crate's root exports.
pub mod exports {
    pub use super::dispatch::{Device, Globals, Instance};
    pub use super::function_table::{MissingEntryPoint, StaticFn};
    pub use super::outcome::VkResult;
    pub use super::source::KeepAlive;

    /// What the registry says about each extension, whichever cargo features are on.
    ///
    /// ```
    /// # use tephrite_vk::{extension, vk};
    /// let needed = extension::closure([c"VK_KHR_swapchain"], vk::API_VERSION_1_3)?;
    /// let names: Vec<_> = needed.iter().map(|it| it.name()).collect();
    /// assert_eq!(names, [c"VK_KHR_surface", c"VK_KHR_swapchain"]);
    /// assert_eq!(needed[0].level(), extension::Level::Instance);
    /// # Ok::<(), extension::ClosureError>(())
    /// ```
    pub mod extension {
        pub use crate::support::extension::{ClosureError, Extension, Level, Requirement, all, closure, find};
    }
}

/// What the generated module `vk` may name. Which of these it does depends on the features.
#[allow(unused_imports)]
pub mod prelude {
    pub use alloc::vec::Vec;
    pub use core::ffi::{CStr, FromBytesUntilNulError, c_char, c_int, c_void};
    pub use core::fmt;
    pub use core::marker::PhantomData;

    pub use super::call::*;
    pub use super::enumerate::*;
    pub use super::mask::FlagBits;
    pub use super::members::*;
    pub use super::outcome::*;
    pub use super::params::*;
    pub use super::{chain, debug};
    pub use crate::slots::{DeviceSlot, GlobalsSlot, InstanceSlot};
}
