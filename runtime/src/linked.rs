//! A Vulkan loader that is linked into the program.

use core::ffi::c_char;

use crate::{Entry, StaticFn, vk};

// `raw-dylib` needs no import library, so Windows needs no SDK to link.
#[cfg_attr(all(windows, not(target_arch = "x86")), link(name = "vulkan-1", kind = "raw-dylib"))]
#[cfg_attr(
    all(windows, target_arch = "x86"),
    link(name = "vulkan-1", kind = "raw-dylib", import_name_type = "undecorated")
)]
#[cfg_attr(not(windows), link(name = "vulkan"))]
unsafe extern "system" {
    fn vkGetInstanceProcAddr(instance: vk::Instance, name: *const c_char) -> vk::PFN_vkVoidFunction;
}

impl Entry {
    /// Uses the loader that the program is linked to. Without that library the program does not start.
    pub fn linked() -> Self {
        // SAFETY: the symbol is the loader's, and stays for the life of the process.
        unsafe { Self::from_static_fn(StaticFn { get_instance_proc_addr: vkGetInstanceProcAddr }) }
    }
}

/// [`Entry::linked`]
impl Default for Entry {
    fn default() -> Self {
        Self::linked()
    }
}
