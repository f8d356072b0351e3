//! What the layer says of itself: as a layer with extensions, and as a tool.

use std::ffi::{CStr, c_char};
use std::ptr;

use crate::context::VALIDATION_FAILED;
use crate::joint::joint;
use crate::layer::{self, NAME};
use crate::next::{typed, untyped};
use crate::objects::routes;
use crate::prelude::*;

const DESCRIPTION: &str = "Checks of Vulkan's Valid Usage rules, cheap enough to leave on";
/// The layer's extensions with their revisions, as its manifest has them.
const INSTANCE_EXTENSIONS: [(&str, u32); 1] = [("VK_EXT_layer_settings", 2)];
const DEVICE_EXTENSIONS: [(&str, u32); 1] = [("VK_EXT_tooling_info", 1)];

fn fixed<const N: usize>(text: &str) -> [c_char; N] {
    let mut array = [0; N];
    array.iter_mut().zip(text.bytes().take(N - 1)).for_each(|(place, byte)| *place = byte as c_char);
    array
}

/// Answers a two-call query.
///
/// # Safety
/// The arguments must be those of one.
unsafe fn answer<T: Copy>(items: &[T], count: *mut u32, list: *mut T) -> vk::Result {
    // SAFETY: the caller's promise.
    unsafe {
        let Some(count) = count.as_mut() else { return VALIDATION_FAILED };
        *count = if list.is_null() { items.len() } else { items.len().min(*count as usize) } as u32;
        if !list.is_null() {
            ptr::copy_nonoverlapping(items.as_ptr(), list, *count as usize);
        }
        if *count as usize == items.len() { vk::Result::SUCCESS } else { vk::Result::INCOMPLETE }
    }
}

/// `vkEnumerateInstanceLayerProperties`, and the same for a device.
///
/// # Safety
/// As for the command.
pub unsafe fn layers(count: *mut u32, list: *mut vk::LayerProperties) -> vk::Result {
    let own = vk::LayerProperties {
        layer_name: fixed(NAME),
        spec_version: vk::HEADER_VERSION_COMPLETE,
        implementation_version: 1,
        description: fixed(DESCRIPTION),
    };
    // SAFETY: the caller's promise.
    unsafe { answer(&[own], count, list) }
}

/// The layer's own extensions for an instance or a device, if `layer` is its name.
///
/// # Safety
/// As for `vkEnumerateInstanceExtensionProperties`.
pub unsafe fn extensions(
    of_device: bool,
    layer: *const c_char,
    count: *mut u32,
    list: *mut vk::ExtensionProperties,
) -> vk::Result {
    // SAFETY: the caller's promise.
    if layer.is_null() || unsafe { CStr::from_ptr(layer) }.to_bytes() != NAME.as_bytes() {
        return vk::Result::ERROR_LAYER_NOT_PRESENT;
    }
    let own = if of_device { DEVICE_EXTENSIONS } else { INSTANCE_EXTENSIONS };
    let own = own.map(|(name, spec_version)| vk::ExtensionProperties { extension_name: fixed(name), spec_version });
    // SAFETY: the caller's promise.
    unsafe { answer(&own, count, list) }
}

/// The function for a command whose answer has the layer in it.
pub(crate) fn stand_in(command: Command) -> vk::PFN_vkVoidFunction {
    let function = match command {
        Command::vkEnumerateDeviceExtensionProperties => device_extensions as *const (),
        Command::vkGetPhysicalDeviceToolProperties => tools::<false> as *const (),
        Command::vkGetPhysicalDeviceToolPropertiesEXT => tools::<true> as *const (),
        _ => return None,
    };
    // SAFETY: it is the address of a function.
    unsafe { untyped(function) }
}

/// # Safety
/// `F` must be the type of the command, which is not a global one.
unsafe fn intercept<F: Copy>(command: Command) -> Option<F> {
    // SAFETY: the caller's promise.
    unsafe { typed(untyped(joint().intercepts[usize::from(command.0)].0)) }
}

/// `vkEnumerateDeviceExtensionProperties`.
///
/// # Safety
/// As for the command, but a query for the layer's own extensions needs no device.
pub unsafe extern "system" fn device_extensions(
    physical_device: vk::PhysicalDevice,
    layer: *const c_char,
    count: *mut u32,
    list: *mut vk::ExtensionProperties,
) -> vk::Result {
    // SAFETY: the caller's promise.
    unsafe {
        match extensions(true, layer, count, list) {
            vk::Result::ERROR_LAYER_NOT_PRESENT if layer::is_loaded() && physical_device.as_raw() != 0 => {
                intercept::<vk::PFN_vkEnumerateDeviceExtensionProperties>(Command::vkEnumerateDeviceExtensionProperties)
                    .map_or(VALIDATION_FAILED, |below| below(physical_device, layer, count, list))
            }
            own => own,
        }
    }
}

/// Lists the layer after the tools below it.
unsafe extern "system" fn tools<const EXT: bool>(
    physical_device: vk::PhysicalDevice,
    count: *mut u32,
    list: *mut vk::PhysicalDeviceToolProperties,
) -> vk::Result {
    let command =
        if EXT { Command::vkGetPhysicalDeviceToolPropertiesEXT } else { Command::vkGetPhysicalDeviceToolProperties };
    // SAFETY: the caller keeps the rules of the command.
    unsafe {
        let room = if list.is_null() { 0 } else { count.as_ref().copied().unwrap_or(0) };
        let is_below = routes::get(physical_device.as_raw()).is_none_or(|route| (*route.next).raw(command).is_some());
        let result = match intercept::<vk::PFN_vkGetPhysicalDeviceToolProperties>(command) {
            Some(below) if is_below => below(physical_device, count, list),
            _ => answer(&[], count, list),
        };
        let Some(count) = count.as_mut().filter(|_| result == vk::Result::SUCCESS) else { return result };
        if !list.is_null() {
            if *count >= room {
                return vk::Result::INCOMPLETE;
            }
            let own = &mut *list.add(*count as usize);
            (own.name, own.version) = (fixed("Tephrite"), fixed(env!("CARGO_PKG_VERSION")));
            (own.description, own.layer) = (fixed(DESCRIPTION), fixed(NAME));
            own.purposes = vk::ToolPurposeFlags::VALIDATION | vk::ToolPurposeFlags::DEBUG_REPORTING_EXT;
        }
        *count += 1;
        result
    }
}
