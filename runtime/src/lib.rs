//! Vulkan for Rust: every type and a wrapper for every command, generated from the specification.
//!
//! [`Entry`] finds the Vulkan loader and creates an [`Instance`], which creates a [`Device`]. Each
//! has the commands of its level as methods, those of extensions too. Types are in [`vk`].
//!
//! ```no_run
//! use tephrite::{Entry, vk};
//!
//! // SAFETY: the loader is the system's, and each call is valid Vulkan.
//! unsafe {
//!     let entry = Entry::load()?;
//!     let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
//!     let info = vk::InstanceCreateInfo::default().application_info(&application);
//!     let instance = entry.create_instance(&info, None)?;
//!     for device in instance.enumerate_physical_devices()? {
//!         println!("{:?}", instance.get_physical_device_properties(device).device_name_as_c_str()?);
//!     }
//!     instance.destroy_instance(None);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![cfg_attr(not(feature = "std"), no_std)]
#![warn(missing_docs)]

extern crate alloc;

#[cfg(feature = "check")]
pub mod check;
mod entry;
#[cfg(feature = "std")]
mod explain;
#[cfg(feature = "ash")]
pub mod interop;
#[cfg(feature = "linked")]
mod linked;
#[cfg(feature = "loaded")]
mod loader;
mod raw;
#[cfg(feature = "raw-window-handle")]
pub mod surface;
pub mod util;

pub use entry::Entry;
#[cfg(feature = "std")]
pub use explain::ExplainedError;
#[cfg(feature = "loaded")]
pub use loader::{LoadFailure, LoadingError};
pub use raw::RawPtr;
#[cfg(feature = "extension-objects")]
pub use tephrite_vk::ExtensionObject;
#[allow(unused_imports, reason = "core Vulkan alone has no extension")]
#[doc(inline)]
pub use tephrite_vk::extension_modules::*;
pub use tephrite_vk::tables::*;
pub use tephrite_vk::{Device, Globals, Instance, MissingEntryPoint, StaticFn, extension, vk};

/// What most programs import.
pub mod prelude {
    pub use tephrite_vk::VkResult;
}
