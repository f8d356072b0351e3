//! The interface between a loader and a driver.

use std::ffi::{CStr, c_char};

use tephrite_vk::vk;
pub use vk::{Instance, PFN_vkVoidFunction};

use crate::{Command, Level, Mock};

/// Makes a `cdylib` a driver of its own. The closure describes and scripts it as it is loaded.
///
/// A loader may unload and reload a driver until there is an instance, and the closure then runs
/// again on a new mock.
#[macro_export]
macro_rules! export_driver {
    ($set_up:expr) => {
        #[unsafe(no_mangle)]
        unsafe extern "system" fn vk_icdNegotiateLoaderICDInterfaceVersion(version: *mut u32) -> i32 {
            static ONCE: ::std::sync::Once = ::std::sync::Once::new();
            let set_up: fn(&'static $crate::Mock) = $set_up;
            ONCE.call_once(|| set_up($crate::Mock::global()));
            // SAFETY: the loader's argument goes to a function with the same contract.
            unsafe { $crate::icd::negotiate(version) }
        }

        #[unsafe(no_mangle)]
        unsafe extern "system" fn vk_icdGetInstanceProcAddr(
            instance: $crate::icd::Instance,
            name: *const ::std::ffi::c_char,
        ) -> $crate::icd::PFN_vkVoidFunction {
            // SAFETY: the loader's arguments go to a function with the same contract.
            unsafe { $crate::icd::instance_proc_addr(instance, name) }
        }

        #[unsafe(no_mangle)]
        unsafe extern "system" fn vk_icdGetPhysicalDeviceProcAddr(
            instance: $crate::icd::Instance,
            name: *const ::std::ffi::c_char,
        ) -> $crate::icd::PFN_vkVoidFunction {
            // SAFETY: the loader's arguments go to a function with the same contract.
            unsafe { $crate::icd::physical_device_proc_addr(instance, name) }
        }
    };
}

/// `vk_icdNegotiateLoaderICDInterfaceVersion`
///
/// # Safety
/// `version` points to the newest interface version that the loader knows.
pub unsafe extern "system" fn negotiate(version: *mut u32) -> i32 {
    // SAFETY: the caller promises a valid pointer.
    unsafe { *version = (*version).min(5) };
    vk::Result::SUCCESS.as_raw()
}

/// `vk_icdGetInstanceProcAddr`
///
/// # Safety
/// `name` is a C string.
pub unsafe extern "system" fn instance_proc_addr(instance: Instance, name: *const c_char) -> PFN_vkVoidFunction {
    let offered = |command: &Command| {
        instance != Instance::null() || command.level == Level::Global || command.name == "vkGetInstanceProcAddr"
    };
    // SAFETY: the caller promises a C string.
    unsafe { look_up(name, offered) }
}

/// `vk_icdGetPhysicalDeviceProcAddr`
///
/// # Safety
/// `name` is a C string.
pub unsafe extern "system" fn physical_device_proc_addr(_: Instance, name: *const c_char) -> PFN_vkVoidFunction {
    // SAFETY: the caller promises a C string.
    unsafe { look_up(name, |command| command.level == Level::PhysicalDevice) }
}

pub(crate) unsafe extern "system" fn device_proc_addr(_: vk::Device, name: *const c_char) -> PFN_vkVoidFunction {
    // SAFETY: the contract of `vkGetDeviceProcAddr` promises a C string.
    unsafe { look_up(name, |command| command.level == Level::Device) }
}

unsafe fn look_up(name: *const c_char, offered: impl Fn(&Command) -> bool) -> PFN_vkVoidFunction {
    // SAFETY: the caller promises a C string.
    let name = unsafe { CStr::from_ptr(name) }.to_str().ok()?;
    let command = Command::find(name).filter(|&command| offered(command))?;
    let address = Mock::global().address_of(command)?;
    // SAFETY: the address is a function's, and whoever calls it casts it to its own type first.
    unsafe { std::mem::transmute::<*const (), PFN_vkVoidFunction>(address.0) }
}
