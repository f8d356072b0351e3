//! Just enough of a driver for the mistake, where there is no lavapipe and the mock, which is for 64-bit hosts, cannot run.

use std::ffi::{CStr, c_char, c_void};

use tephrite::vk::{self, Handle};
use tephrite::{Entry, StaticFn};

type Any = *const c_void;

/// The instance, the physical device and the device are the addresses of these.
static OBJECTS: [usize; 3] = [0; 3];

pub fn entry() -> Entry {
    // SAFETY: `instance_command` gives each function under the name of its type.
    unsafe { Entry::from_static_fn(StaticFn { get_instance_proc_addr: instance_command }) }
}

fn object(index: usize) -> Any {
    (&raw const OBJECTS[index]).cast()
}

fn give<T>(place: &mut T, value: T) -> vk::Result {
    *place = value;
    vk::Result::SUCCESS
}

fn list_one<T>(count: &mut u32, list: Option<&mut T>, value: T) -> vk::Result {
    *count = 1;
    list.map_or(vk::Result::SUCCESS, |place| give(place, value))
}

extern "system" fn create_instance(_: Any, _: Any, instance: &mut Any) -> vk::Result {
    give(instance, object(0))
}

extern "system" fn physical_devices(_: Any, count: &mut u32, list: Option<&mut Any>) -> vk::Result {
    list_one(count, list, object(1))
}

extern "system" fn properties(_: Any, properties: &mut vk::PhysicalDeviceProperties) {
    properties.api_version = vk::API_VERSION_1_0;
}

extern "system" fn families(_: Any, count: &mut u32, list: Option<&mut vk::QueueFamilyProperties>) {
    _ = list_one(
        count,
        list,
        vk::QueueFamilyProperties::default().queue_flags(vk::QueueFlags::TRANSFER).queue_count(1),
    );
}

extern "system" fn create_device(_: Any, _: Any, _: Any, device: &mut Any) -> vk::Result {
    give(device, object(2))
}

extern "system" fn create_buffer(_: Any, _: Any, _: Any, buffer: &mut vk::Buffer) -> vk::Result {
    give(buffer, vk::Buffer::from_raw(0x1234_5678_9ABC_DEF0))
}

extern "system" fn destroy_buffer(_: Any, buffer: vk::Buffer, _: Any) {
    assert_eq!(buffer.as_raw(), 0x1234_5678_9ABC_DEF0);
}

extern "system" fn destroy(_: Any, _: Any) {}

unsafe extern "system" fn instance_command(_: vk::Instance, name: *const c_char) -> vk::PFN_vkVoidFunction {
    // SAFETY: the name is a C string.
    let function = match unsafe { CStr::from_ptr(name) }.to_bytes() {
        b"vkGetInstanceProcAddr" | b"vkGetDeviceProcAddr" => instance_command as *const (),
        b"vkCreateInstance" => create_instance as _,
        b"vkEnumeratePhysicalDevices" => physical_devices as _,
        b"vkGetPhysicalDeviceProperties" => properties as _,
        b"vkGetPhysicalDeviceQueueFamilyProperties" => families as _,
        b"vkCreateDevice" => create_device as _,
        b"vkCreateBuffer" => create_buffer as _,
        b"vkDestroyBuffer" => destroy_buffer as _,
        b"vkDestroyDevice" | b"vkDestroyInstance" => destroy as _,
        _ => return None,
    };
    // SAFETY: it is the address of a function, which the caller turns back into its own type.
    unsafe { std::mem::transmute(function) }
}
