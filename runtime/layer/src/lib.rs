//! The Vulkan layer `VK_LAYER_TEPHRITE_validity`. `cargo xtask layer` builds it and writes its manifest.
//!
//! The desktop loader needs one exported function, which hands it the others. Android's reads no manifest and does not
//! negotiate, and looks for the other six by name.
#![allow(clippy::missing_safety_doc, reason = "each function is the Vulkan command that it is exported as")]

use std::ffi::c_char;

use tephrite_checks::JOINT;
use tephrite_checks::layer::{self, Negotiation, info, vk};

/// Agrees with the loader on their interface, and returns a `VkResult`.
#[unsafe(export_name = "vkNegotiateLoaderLayerInterfaceVersion")]
pub extern "system" fn negotiate_interface(negotiation: &mut Negotiation) -> i32 {
    layer::negotiate(&JOINT, negotiation).as_raw()
}

/// Finds the layer's commands for an instance.
#[unsafe(export_name = "vkGetInstanceProcAddr")]
pub unsafe extern "system" fn instance_command(instance: vk::Instance, name: *const c_char) -> vk::PFN_vkVoidFunction {
    layer::load(&JOINT);
    // SAFETY: the loader keeps the rules of the command.
    unsafe { layer::get_instance_proc_addr(instance, name) }
}

/// Finds the layer's commands for a device.
#[unsafe(export_name = "vkGetDeviceProcAddr")]
pub unsafe extern "system" fn device_command(device: vk::Device, name: *const c_char) -> vk::PFN_vkVoidFunction {
    layer::load(&JOINT);
    // SAFETY: the loader keeps the rules of the command.
    unsafe { layer::get_device_proc_addr(device, name) }
}

/// Describes the layer.
#[unsafe(export_name = "vkEnumerateInstanceLayerProperties")]
pub unsafe extern "system" fn instance_layers(count: *mut u32, list: *mut vk::LayerProperties) -> vk::Result {
    // SAFETY: the loader keeps the rules of the command.
    unsafe { info::layers(count, list) }
}

/// Describes the layer.
#[unsafe(export_name = "vkEnumerateDeviceLayerProperties")]
pub unsafe extern "system" fn device_layers(
    _: vk::PhysicalDevice,
    count: *mut u32,
    list: *mut vk::LayerProperties,
) -> vk::Result {
    // SAFETY: the loader keeps the rules of the command.
    unsafe { info::layers(count, list) }
}

/// Lists the layer's instance extensions.
#[unsafe(export_name = "vkEnumerateInstanceExtensionProperties")]
pub unsafe extern "system" fn instance_extensions(
    layer: *const c_char,
    count: *mut u32,
    list: *mut vk::ExtensionProperties,
) -> vk::Result {
    // SAFETY: the loader keeps the rules of the command.
    unsafe { info::extensions(false, layer, count, list) }
}

/// Lists the layer's device extensions.
#[unsafe(export_name = "vkEnumerateDeviceExtensionProperties")]
pub unsafe extern "system" fn device_extensions(
    physical_device: vk::PhysicalDevice,
    layer: *const c_char,
    count: *mut u32,
    list: *mut vk::ExtensionProperties,
) -> vk::Result {
    // SAFETY: the loader keeps the rules of the command.
    unsafe { info::device_extensions(physical_device, layer, count, list) }
}
