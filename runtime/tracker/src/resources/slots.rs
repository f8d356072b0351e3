//! The numbered binding points of a recording for transform feedback buffers and descriptor buffers.

use crate::prelude::*;
use crate::state::commands::{Commands, change, state};

#[derive(Default)]
pub(super) struct Slots {
    /// One past the highest that was ever bound.
    feedback_buffers: u32,
    descriptor_buffers: u32,
}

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

pub fn feedback_buffer_count(cx: &Cx, commands: &Commands) -> Option<u32> {
    (!cx.misses_recording()).then(|| state(commands).resources.slots.feedback_buffers)
}

pub fn descriptor_buffer_count(cx: &Cx, commands: &Commands) -> Option<u32> {
    (!cx.misses_recording()).then(|| state(commands).resources.slots.descriptor_buffers)
}
