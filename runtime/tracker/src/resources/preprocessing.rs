//! Asks the driver how much memory generated commands need. Older releases lack the types, so they are laid out here.

use std::ffi::c_void;

use tephrite_tables::commands::COMMANDS;

use crate::prelude::*;

/// `VkGeneratedCommandsInfoEXT`
#[repr(C)]
struct Generated {
    s_type: i32,
    p_next: *const c_void,
    stages: u32,
    execution_set: u64,
    layout: u64,
    addresses_and_sizes: [u64; 4],
    max_sequence_count: u32,
    count_address: u64,
    max_draw_count: u32,
}

/// `VkGeneratedCommandsMemoryRequirementsInfoEXT`
#[repr(C)]
struct Question {
    s_type: i32,
    p_next: *const c_void,
    execution_set: u64,
    layout: u64,
    max_sequence_count: u32,
    max_draw_count: u32,
}

const QUESTION: i32 = 1_000_572_002;

type Ask = unsafe extern "system" fn(vk::Device, *const Question, *mut vk::MemoryRequirements2);

/// # Safety
/// `info` must be an argument of the call, and a `VkGeneratedCommandsInfoEXT`.
pub unsafe fn needed_preprocess_size<T>(cx: &Cx, info: &T) -> Option<u64> {
    const { assert!(size_of::<T>() == size_of::<Generated>()) };
    // SAFETY: the caller's promise.
    let &Generated { p_next, execution_set, layout, max_sequence_count, max_draw_count, .. } =
        unsafe { &*std::ptr::from_ref(info).cast::<Generated>() };
    // The driver is asked only about live objects, and only if a set or the chain names the shaders.
    (!cx.has_reported() && (execution_set != 0 || !p_next.is_null())).then_some(())?;
    let command = COMMANDS.binary_search_by_key(&"vkGetGeneratedCommandsMemoryRequirementsEXT", |it| it.name).ok()?;
    let question = Question { s_type: QUESTION, p_next, execution_set, layout, max_sequence_count, max_draw_count };
    let (device, mut answer) = (cx.device()?, vk::MemoryRequirements2::default());
    // SAFETY: the function gets its own type, and what extends the one struct extends the other.
    unsafe { device.next.get::<Ask>(Command(command as u16))?(device.handle, &question, &mut answer) };
    Some(answer.memory_requirements.size)
}
