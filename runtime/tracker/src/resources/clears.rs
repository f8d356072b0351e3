//! Finds the clear values that are depths. A `VkClearValue` is a union that does not say which member is in use.

use std::ffi::c_void;
use std::ptr;

use crate::prelude::*;

fn depth_of(value: &vk::ClearValue) -> *const c_void {
    ptr::from_ref(value).cast()
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn of_render_pass(cx: &Cx, info: &vk::RenderPassBeginInfo, visit: impl Fn(*const c_void, usize)) {
    let Some(plan) = cx.record(info.render_pass).and_then(|pass| pass.state.get()) else { return };
    // SAFETY: the caller's promise.
    let values = unsafe { slice(info.p_clear_values, info.clear_value_count) };
    for index in plan.cleared_depths().filter(|&index| index < values.len()) {
        visit(depth_of(&values[index]), index);
    }
}

/// Null if no depth is cleared.
///
/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn of_rendering(info: &vk::RenderingInfo) -> *const c_void {
    let is_cleared =
        |it: &&vk::RenderingAttachmentInfo| it.image_view.as_raw() != 0 && it.load_op == vk::AttachmentLoadOp::CLEAR;
    // SAFETY: the caller's promise.
    unsafe { slice(info.p_depth_attachment, 1) }
        .iter()
        .find(is_cleared)
        .map_or(ptr::null(), |it| depth_of(&it.clear_value))
}

pub fn of_attachments(attachments: &[vk::ClearAttachment], visit: impl Fn(*const c_void, usize)) {
    for (index, attachment) in attachments.iter().enumerate() {
        if attachment.aspect_mask.contains(vk::ImageAspectFlags::DEPTH) {
            visit(depth_of(&attachment.clear_value), index);
        }
    }
}
