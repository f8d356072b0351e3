//! No safe function calls through a pointer that safe code supplied, or into an object that is destroyed.

use std::ffi::{CStr, c_char, c_void};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use tephrite::check::{Options, Reports};
use tephrite::interop::ToAsh;
use tephrite::{Device, DeviceFnV1_0, DeviceFnV1_1, DeviceFnV1_2, DeviceFnV1_3, Entry, EntryFnV1_0, EntryFnV1_1};
use tephrite::{Instance, InstanceFnV1_0, InstanceFnV1_1, InstanceFnV1_3, StaticFn, khr, vk};
use tephrite_binding_tests::wrappers::On;

use crate::setup::{direct, open};

/// Calls every safe method that gives out or converts functions.
#[forbid(unsafe_code)]
fn use_safely(entry: &Entry, instance: &Instance, device: &Device) {
    let _ = (entry.fp_v1_0(), entry.fp_v1_1(), entry.to_ash());
    let _ = (instance.fp_v1_0(), instance.fp_v1_1(), instance.fp_v1_3(), instance.to_ash());
    let _ = (device.fp_v1_0(), device.fp_v1_1(), device.fp_v1_2(), device.fp_v1_3(), device.fp_v1_4(), device.to_ash());
    let _ = (khr::surface::Instance::new(entry, instance).fp(), khr::swapchain::Device::new(instance, device).fp());
}

#[test]
fn safe_code_calls_no_function_that_it_supplied() {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    extern "system" fn trap(_: vk::Instance, _: *const c_char) -> vk::PFN_vkVoidFunction {
        CALLS.fetch_add(1, Relaxed);
        None
    }
    let load = |_: &CStr| trap as *const c_void;
    let entry = Entry::from_parts_1_1(StaticFn::load(load), EntryFnV1_0::load(load), EntryFnV1_1::load(load));
    let tables = (InstanceFnV1_0::load(load), InstanceFnV1_1::load(load), InstanceFnV1_3::load(load));
    let instance = Instance::from_parts_1_3(vk::Instance::null(), tables.0, tables.1, tables.2);
    let (v1_0, v1_1) = (DeviceFnV1_0::load(load), DeviceFnV1_1::load(load));
    let device =
        Device::from_parts_1_3(vk::Device::null(), v1_0, v1_1, DeviceFnV1_2::load(load), DeviceFnV1_3::load(load));
    let checked = entry.checked(Options::default());
    for entry in [&entry, &checked, &checked.checked(Options::default())] {
        use_safely(entry, &instance, &device);
        assert_eq!(entry.fp_v1_0().create_instance as *const c_void, trap as *const c_void);
    }
    assert_eq!(CALLS.load(Relaxed), 0);
}

#[test]
fn an_entry_from_parts_is_checked_through_its_wrappers() {
    tephrite_mock::run(|_| {
        let (whole, reports) = (direct(), Reports::new());
        let parts = Entry::from_parts_1_1(whole.static_fn().clone(), whole.fp_v1_0().clone(), whole.fp_v1_1().clone());
        let info = vk::InstanceCreateInfo { s_type: vk::StructureType::SUBMIT_INFO, ..Default::default() };
        // SAFETY: the functions are the mock's, and the checks stop the call.
        assert!(unsafe { parts.checked(Options::collect(&reports)).create_instance(&info, None) }.is_err());
        assert_eq!(reports.take_vuids(), ["VUID-VkInstanceCreateInfo-sType-sType"]);
    });
}

#[test]
fn safe_code_looks_nothing_up_in_a_destroyed_object() {
    let ways: [unsafe fn(&On); 4] = [
        // SAFETY: the caller vouches for the objects.
        |on| unsafe {
            on.device.clone().destroy_device(None);
            on.instance.destroy_instance(None);
        },
        // SAFETY: the caller vouches for the objects.
        |on| unsafe {
            (on.device.fp_v1_0().destroy_device)(on.device.handle(), std::ptr::null());
            (on.instance.fp_v1_0().destroy_instance)(on.instance.handle(), std::ptr::null());
        },
        // SAFETY: the caller vouches for the objects.
        |on| unsafe {
            on.device.to_ash().destroy_device(None);
            on.instance.to_ash().destroy_instance(None);
        },
        // SAFETY: the caller vouches for the objects.
        |on| unsafe {
            let address = |function: vk::PFN_vkVoidFunction| function.map_or(std::ptr::null(), |it| it as _);
            let device = DeviceFnV1_0::load(|name| address(on.device.command_address(name)));
            let instance = InstanceFnV1_0::load(|name| address(on.instance.command_address(name)));
            (device.destroy_device)(on.device.handle(), std::ptr::null());
            (instance.destroy_instance)(on.instance.handle(), std::ptr::null());
        },
    ];
    tephrite_mock::run(|mock| {
        for destroy in ways {
            let on = open(direct(), vk::API_VERSION_1_4, &["VK_KHR_surface", "VK_KHR_swapchain"]);
            // The entry is never destroyed.
            on.entry.fp_v1_0();
            // SAFETY: both objects are live and have no children.
            unsafe { destroy(&on) };
            mock.take_lookups();
            use_safely(&on.entry, &on.instance, &on.device);
            assert_eq!(mock.take_lookups(), [""; 0]);
        }
    });
}

const _: () = {
    const fn is_shareable<T: Send + Sync>() {}
    is_shareable::<vk::DeviceOrHostAddressKHR>();
    is_shareable::<vk::DeviceOrHostAddressConstKHR>();
    is_shareable::<vk::DeviceOrHostAddressConstAMDX>();
    is_shareable::<vk::PerformanceValueDataINTEL>();
    is_shareable::<vk::PerformanceValueINTEL>();
};
