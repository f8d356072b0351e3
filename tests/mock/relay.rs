//! The library that the loader opens when the mock lives in the test program itself.
//!
//! It passes the loader's questions on to that program, so that a script can be a closure of the
//! test. `build.rs` compiles it.

use std::ffi::{c_char, c_void};
use std::sync::OnceLock;

type Lookup = unsafe extern "system" fn(*mut c_void, *const c_char) -> *const c_void;
type Negotiate = unsafe extern "system" fn(*mut u32) -> i32;

static DRIVER: OnceLock<(Negotiate, Lookup, Lookup)> = OnceLock::new();
const INCOMPATIBLE_DRIVER: i32 = -9;

#[unsafe(no_mangle)]
extern "system" fn tephrite_mock_attach(negotiate: Negotiate, instance: Lookup, physical: Lookup) {
    DRIVER.get_or_init(|| (negotiate, instance, physical));
}

#[unsafe(no_mangle)]
unsafe extern "system" fn vk_icdNegotiateLoaderICDInterfaceVersion(version: *mut u32) -> i32 {
    // SAFETY: the loader's argument goes to a function with the same contract.
    DRIVER
        .get()
        .map_or(INCOMPATIBLE_DRIVER, |driver| unsafe { driver.0(version) })
}

#[unsafe(no_mangle)]
unsafe extern "system" fn vk_icdGetInstanceProcAddr(
    instance: *mut c_void,
    name: *const c_char,
) -> *const c_void {
    // SAFETY: the loader's arguments go to a function with the same contract.
    DRIVER.get().map_or(std::ptr::null(), |driver| unsafe {
        driver.1(instance, name)
    })
}

#[unsafe(no_mangle)]
unsafe extern "system" fn vk_icdGetPhysicalDeviceProcAddr(
    instance: *mut c_void,
    name: *const c_char,
) -> *const c_void {
    // SAFETY: the loader's arguments go to a function with the same contract.
    DRIVER.get().map_or(std::ptr::null(), |driver| unsafe {
        driver.2(instance, name)
    })
}
