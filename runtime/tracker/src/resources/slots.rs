//! Small state of a recording: its transform feedback and descriptor buffers, debug markers and video rate control.

use std::ffi::c_void;

use crate::chain::{Base, find_s_type};
use crate::prelude::*;
use crate::state::commands::{Commands, change, state};

#[derive(Default)]
pub(super) struct Slots {
    /// One past the highest that was ever bound.
    feedback_buffers: u32,
    descriptor_buffers: u32,
    markers: i32,
    rate_control_mode: u32,
}

/// The start of a `VkVideoEncodeRateControlInfoKHR`, which older releases lack.
#[repr(C)]
struct RateControl {
    base: Base,
    flags: u32,
    mode: u32,
}

const RATE_CONTROL_INFO: i32 = 1_000_299_001;
const CONTROLS_RATE: u32 = 0x2;

pub fn bound_feedback_buffers(cx: &Cx, first: u32, count: u32) {
    change(cx, 0, |recording| {
        let end = &mut recording.resources.slots.feedback_buffers;
        *end = first.saturating_add(count).max(*end);
        false
    });
}

pub fn bound_descriptor_buffers(cx: &Cx, count: u32) {
    change(cx, 0, |recording| {
        recording.resources.slots.descriptor_buffers = count;
        false
    });
}

pub fn count_marker(cx: &Cx, step: i32) {
    change(cx, 0, |recording| {
        recording.resources.slots.markers = recording.resources.slots.markers.saturating_add(step);
        false
    });
}

/// Takes the mode from the chain, or the default if it has none.
///
/// # Safety
/// The chain must be readable.
pub unsafe fn set_rate_control(cx: &Cx, chain: *const c_void) {
    // SAFETY: the caller's promise, and a link with this `sType` begins with these members.
    let link = unsafe { find_s_type(chain, RATE_CONTROL_INFO).cast::<RateControl>().as_ref() };
    change(cx, 0, |recording| {
        recording.resources.slots.rate_control_mode = link.map_or(0, |it| it.mode);
        false
    });
}

/// # Safety
/// The chain of `info` must be readable.
pub unsafe fn controlled_coding(cx: &Cx, info: &vk::VideoCodingControlInfoKHR) {
    // SAFETY: the caller's promise.
    unsafe {
        if info.flags.as_raw() & CONTROLS_RATE != 0 {
            set_rate_control(cx, info.p_next);
        } else if info.flags.contains(vk::VideoCodingControlFlagsKHR::RESET) {
            set_rate_control(cx, std::ptr::null());
        }
    }
}

pub fn open_markers(cx: &Cx, commands: &Commands) -> Option<i32> {
    (!cx.misses_recording()).then(|| state(commands).resources.slots.markers)
}

pub fn rate_control_mode(cx: &Cx, commands: &Commands) -> Option<u32> {
    (!cx.misses_recording()).then(|| state(commands).resources.slots.rate_control_mode)
}

pub fn feedback_buffer_count(cx: &Cx, commands: &Commands) -> Option<u32> {
    (!cx.misses_recording()).then(|| state(commands).resources.slots.feedback_buffers)
}

pub fn descriptor_buffer_count(cx: &Cx, commands: &Commands) -> Option<u32> {
    (!cx.misses_recording()).then(|| state(commands).resources.slots.descriptor_buffers)
}
