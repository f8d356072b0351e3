//! What the driver says of memory that is shared with the outside, and of copies by the host.

use std::ffi::c_void;
use std::ptr;

use super::addresses::wide_usage;
use crate::chain::{Base, Links};
use crate::prelude::*;

type Types = vk::ExternalMemoryHandleTypeFlags;

/// Whether the driver may be asked about one type of handle.
fn may_ask(physical: &PhysicalDevice, ty: Types) -> bool {
    ty.as_raw().is_power_of_two()
        && physical.offers(Provider::VK_VERSION_1_1)
        && physical.knows_bits("VkExternalMemoryHandleTypeFlagBits", ty.as_raw())
}

/// A type of handle that is compatible with nothing, not even itself, is one that the driver does not describe.
fn compatible(properties: vk::ExternalMemoryProperties) -> Option<Types> {
    Some(properties.compatible_handle_types).filter(|types| !types.is_empty())
}

/// # Safety
/// The chain of `info` must be readable.
pub unsafe fn buffer_handle_types(cx: &Cx, info: &vk::BufferCreateInfo, ty: Types) -> Option<Types> {
    let physical = cx.physical_device().filter(|it| may_ask(it, ty))?;
    // SAFETY: the caller's promise.
    let is_valid = unsafe { wide_usage(info) }.is_none()
        && !info.usage.is_empty()
        && physical.knows_bits("VkBufferUsageFlagBits", info.usage.as_raw())
        && physical.knows_bits("VkBufferCreateFlagBits", info.flags.as_raw());
    is_valid.then_some(())?;
    let question = vk::PhysicalDeviceExternalBufferInfo::default().flags(info.flags).usage(info.usage).handle_type(ty);
    let mut answer = vk::ExternalBufferProperties::default();
    // SAFETY: the function gets its own type, and values that the driver knows.
    unsafe {
        let ask: vk::PFN_vkGetPhysicalDeviceExternalBufferProperties =
            physical.instance().next.get(Command::vkGetPhysicalDeviceExternalBufferProperties)?;
        ask(physical.handle, &question, &mut answer);
    }
    compatible(answer.external_memory_properties)
}

/// Unknown if another struct of the chain could change the answer.
///
/// # Safety
/// The chain of `info` must be readable.
pub unsafe fn image_handle_types(cx: &Cx, info: &vk::ImageCreateInfo, ty: Types) -> Option<Types> {
    let physical = cx.physical_device().filter(|it| may_ask(it, ty) && it.knows_images(info))?;
    // SAFETY: the caller's promise.
    (unsafe { Links::new(info.p_next) }.count() == 1).then_some(())?;
    let mut external = vk::PhysicalDeviceExternalImageFormatInfo::default().handle_type(ty);
    let question = vk::PhysicalDeviceImageFormatInfo2::default().format(info.format).ty(info.image_type);
    let question = question.tiling(info.tiling).usage(info.usage).flags(info.flags).push_next(&mut external);
    let mut answer = vk::ExternalImageFormatProperties::default();
    let mut head = vk::ImageFormatProperties2::default().push_next(&mut answer);
    // SAFETY: the function gets its own type, and values that the driver knows.
    let result = unsafe {
        let ask: vk::PFN_vkGetPhysicalDeviceImageFormatProperties2 =
            physical.instance().next.get(Command::vkGetPhysicalDeviceImageFormatProperties2)?;
        ask(physical.handle, &question, &mut head)
    };
    (result == vk::Result::SUCCESS).then(|| compatible(answer.external_memory_properties))?
}

/// # Safety
/// `info` must be what the program is about to import.
pub unsafe fn host_memory_types(cx: &Cx, info: &vk::ImportMemoryHostPointerInfoEXT) -> Option<u32> {
    let device = cx.device().filter(|_| cx.enabled().has(Provider::VK_EXT_external_memory_host))?;
    let is_host = [Types::HOST_ALLOCATION_EXT, Types::HOST_MAPPED_FOREIGN_MEMORY_EXT].contains(&info.handle_type);
    (is_host && !info.p_host_pointer.is_null()).then_some(())?;
    let mut answer = vk::MemoryHostPointerPropertiesEXT::default();
    // SAFETY: the function gets its own type, and the pointer that the driver is about to get anyway.
    let result = unsafe {
        let ask: vk::PFN_vkGetMemoryHostPointerPropertiesEXT =
            device.next.get(Command::vkGetMemoryHostPointerPropertiesEXT)?;
        ask(device.handle, info.handle_type, info.p_host_pointer, &mut answer)
    };
    (result == vk::Result::SUCCESS).then_some(answer.memory_type_bits)
}

pub fn host_address(_: &Cx, info: &vk::ImportMemoryHostPointerInfoEXT) -> Option<u64> {
    Some(info.p_host_pointer.addr() as u64)
}

/// The layouts that the host can copy from, and to.
pub(crate) type HostLayouts = Option<[Vec<vk::ImageLayout>; 2]>;

fn ask_host_layouts(physical: &PhysicalDevice) -> HostLayouts {
    /// `VkPhysicalDeviceHostImageCopyProperties`, which older releases lack.
    #[repr(C)]
    struct Properties(Base, [List; 2], [u8; vk::UUID_SIZE], vk::Bool32);
    #[repr(C)]
    struct List(u32, *mut vk::ImageLayout);
    const ROOM: usize = 256;

    let mut providers = ["VK_VERSION_1_4", "VK_EXT_host_image_copy"].into_iter();
    providers.any(|name| Provider::by_name(name.as_bytes()).is_some_and(|it| physical.offers(it))).then_some(())?;
    let mut layouts = [(); 2].map(|()| vec![vk::ImageLayout::UNDEFINED; ROOM]);
    let lists = layouts.each_mut().map(|list| List(ROOM as u32, list.as_mut_ptr()));
    let mut answer = Properties(Base { s_type: 1_000_270_001, next: ptr::null() }, lists, [0; _], 0);
    let mut head = vk::PhysicalDeviceProperties2 { p_next: (&raw mut answer).cast::<c_void>(), ..Default::default() };
    // SAFETY: the function gets its own type, and a struct that the driver knows, with room for both lists.
    unsafe {
        let ask: vk::PFN_vkGetPhysicalDeviceProperties2 = physical
            .second_form(Command::vkGetPhysicalDeviceProperties2, Command::vkGetPhysicalDeviceProperties2KHR)?;
        ask(physical.handle, &mut head);
    }
    for (list, given) in layouts.iter_mut().zip(&answer.1) {
        // A count that is still the room is one that the driver passed over.
        list.truncate(Some(given.0 as usize).filter(|&count| count < ROOM)?);
    }
    Some(layouts)
}

fn host_layouts<'a>(cx: &'a Cx, which: usize) -> Option<&'a [vk::ImageLayout]> {
    let physical = cx.physical_device()?;
    Some(&physical.facts.host_layouts.get_or_init(|| ask_host_layouts(physical)).as_ref()?[which])
}

pub fn physical_device_host_source_layouts<'a>(cx: &'a Cx) -> Option<&'a [vk::ImageLayout]> {
    host_layouts(cx, 0)
}

pub fn physical_device_host_destination_layouts<'a>(cx: &'a Cx) -> Option<&'a [vk::ImageLayout]> {
    host_layouts(cx, 1)
}
