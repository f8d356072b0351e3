//! Where loading starts.

use core::ffi::{CStr, c_void};
use core::{fmt, mem};

use crate::vk;

/// The one function from which all others are loaded.
#[derive(Clone)]
pub struct StaticFn {
    /// `vkGetInstanceProcAddr`
    pub get_instance_proc_addr: vk::PFN_vkGetInstanceProcAddr,
}

impl StaticFn {
    /// Asks `load` for `vkGetInstanceProcAddr`. If it gives null, every command is missing.
    pub fn load<F: FnMut(&CStr) -> *const c_void>(load: F) -> Self {
        extern "system" fn nothing(_: vk::Instance, _: *const core::ffi::c_char) -> vk::PFN_vkVoidFunction {
            None
        }
        Self::load_checked(load).unwrap_or(Self { get_instance_proc_addr: nothing })
    }

    /// Asks `load` for `vkGetInstanceProcAddr`.
    pub fn load_checked<F: FnMut(&CStr) -> *const c_void>(mut load: F) -> Result<Self, MissingEntryPoint> {
        // SAFETY: any address is a value of an optional function pointer, and calling it is unsafe.
        let function: Option<_> = unsafe {
            mem::transmute::<*const c_void, Option<vk::PFN_vkGetInstanceProcAddr>>(load(c"vkGetInstanceProcAddr"))
        };
        function.map(|get_instance_proc_addr| Self { get_instance_proc_addr }).ok_or(MissingEntryPoint)
    }
}

/// A library has no `vkGetInstanceProcAddr`.
#[derive(Clone, Debug)]
pub struct MissingEntryPoint;

impl fmt::Display for MissingEntryPoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the library has no vkGetInstanceProcAddr")
    }
}

impl core::error::Error for MissingEntryPoint {}
