//! What the registry says about each extension, whichever cargo features are on.
//!
//! ```
//! # use tephrite_vk::{extension, vk};
//! let needed = extension::closure([c"VK_KHR_swapchain"], vk::API_VERSION_1_3)?;
//! let names: Vec<_> = needed.iter().map(|it| it.name()).collect();
//! assert_eq!(names, [c"VK_KHR_surface", c"VK_KHR_swapchain"]);
//! assert_eq!(needed[0].level(), extension::Level::Instance);
//! # Ok::<(), extension::ClosureError>(())
//! ```

use alloc::vec::Vec;
use core::ffi::CStr;

use tephrite_dispatch::extension;
pub use tephrite_dispatch::extension::{ClosureError, Extension, Level, Requirement};

/// One row of the generated list.
pub(crate) const fn row(
    name: &'static CStr,
    spec_version: u32,
    level: Level,
    provisional: bool,
    depends: &'static str,
    promoted_to: &'static str,
    deprecated_by: Option<&'static str>,
) -> Extension {
    extension::row(all, (name, spec_version, level, provisional), depends, promoted_to, deprecated_by)
}

/// Every extension, sorted by name.
#[inline]
pub fn all() -> &'static [Extension] {
    crate::extension_list::EXTENSIONS
}

/// The extension with this name, unless it is newer than the bindings.
#[inline]
pub fn find(name: &CStr) -> Option<&'static Extension> {
    extension::find(all(), name.to_bytes())
}

/// The extensions and all that they depend on under `api_version`, each after its dependencies.
///
/// The list mixes both levels; part it by [`Extension::level`]. A dependency that core Vulkan has
/// taken in by that version is left out. Among alternatives, the one that adds the least is chosen.
pub fn closure<'a>(
    names: impl IntoIterator<Item = &'a CStr>,
    api_version: u32,
) -> Result<Vec<&'static Extension>, ClosureError> {
    extension::closure(all(), names, api_version)
}
