//! The render pass instance that a command buffer is in, and the other stretches between a begin and an end.

use super::commands::{Commands, class, state, update};
use crate::prelude::*;

/// A stretch that is either active or not.
#[derive(Clone, Copy)]
pub enum Stretch {
    TransformFeedback,
    ConditionalRendering,
    PerTileExecution,
    /// It lasts until the render pass instance ends.
    CustomResolve,
}

#[derive(Clone, Copy, Default)]
enum Pass {
    #[default]
    Outside,
    Object {
        render_pass: Link<vk::RenderPass>,
        framebuffer: Link<vk::Framebuffer>,
        subpass: u32,
        /// None in a secondary command buffer.
        contents: Option<vk::SubpassContents>,
    },
    Dynamic,
}

/// Where a stretch began.
#[derive(Clone, Copy)]
struct Start {
    epoch: u32,
    in_render_pass: bool,
}

#[derive(Default)]
pub(crate) struct Scopes {
    pass: Pass,
    /// None if the instance was begun in another command buffer.
    area: Option<vk::Rect2D>,
    /// Tells each subpass, and each stretch outside one, from the others in this recording.
    pub epoch: u32,
    stretches: [Option<Start>; 4],
    /// How many debug labels are open. A primary command buffer may close those of an earlier one.
    labels: i32,
}

fn link<H: Tracked>(cx: &Cx, handle: H) -> Link<H> {
    cx.record(handle).map(Record::link).unwrap_or_default()
}

impl Scopes {
    /// `inherited` is given for a secondary command buffer that continues a render pass instance.
    pub fn new(cx: &Cx, inherited: Option<&vk::CommandBufferInheritanceInfo>) -> Self {
        let pass = match inherited {
            None => Pass::Outside,
            Some(info) if info.render_pass.as_raw() == 0 => Pass::Dynamic,
            Some(info) => Pass::Object {
                render_pass: link(cx, info.render_pass),
                framebuffer: link(cx, info.framebuffer),
                subpass: info.subpass,
                contents: None,
            },
        };
        Self { pass, ..Self::default() }
    }
}

fn enter(cx: &Cx, pass: Pass, area: Option<vk::Rect2D>) {
    update(cx, class::SCOPES, |state| {
        let scopes = &mut state.scopes;
        (scopes.pass, scopes.area, scopes.epoch) = (pass, area, scopes.epoch.wrapping_add(1));
        scopes.stretches[Stretch::CustomResolve as usize] = None;
    });
}

/// The render area of an instance, unless each device of a group has its own.
///
/// # Safety
/// The chain must be readable.
unsafe fn area(area: vk::Rect2D, chain: *const std::ffi::c_void) -> Option<vk::Rect2D> {
    // SAFETY: the caller's promise.
    let group = unsafe { find_next::<vk::DeviceGroupRenderPassBeginInfo>(chain) };
    group.is_none_or(|group| group.device_render_area_count == 0).then_some(area)
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn begin_render_pass(
    cx: &Cx,
    info: Option<&vk::RenderPassBeginInfo>,
    contents: Option<vk::SubpassContents>,
) {
    let Some(info) = info else { return };
    let (render_pass, framebuffer) = (link(cx, info.render_pass), link(cx, info.framebuffer));
    // SAFETY: the caller's promise.
    enter(cx, Pass::Object { render_pass, framebuffer, subpass: 0, contents }, unsafe {
        area(info.render_area, info.p_next)
    });
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn begin_rendering(cx: &Cx, info: Option<&vk::RenderingInfo>) {
    // SAFETY: the caller's promise.
    enter(cx, Pass::Dynamic, info.and_then(|info| unsafe { area(info.render_area, info.p_next) }));
}

pub fn next_subpass(cx: &Cx, contents: Option<vk::SubpassContents>) {
    let Some(scopes) = cx.command_buffer().map(|commands| &state(commands).scopes) else { return };
    if let (Pass::Object { render_pass, framebuffer, subpass, .. }, area) = (scopes.pass, scopes.area) {
        enter(cx, Pass::Object { render_pass, framebuffer, subpass: subpass.saturating_add(1), contents }, area);
    }
}

pub fn end_render_pass(cx: &Cx) {
    enter(cx, Pass::Outside, None);
}

pub fn set_active(cx: &Cx, stretch: Stretch, active: bool) {
    update(cx, class::SCOPES, |state| {
        let scopes = &mut state.scopes;
        let start = Start { epoch: scopes.epoch, in_render_pass: !matches!(scopes.pass, Pass::Outside) };
        scopes.stretches[stretch as usize] = active.then_some(start);
    });
}

pub fn add_labels(cx: &Cx, count: i32) {
    update(cx, 0, |state| state.scopes.labels = state.scopes.labels.saturating_add(count));
}

/// An extension that is newer than the checks may begin and end any of these.
#[inline]
fn scopes<'a>(cx: &Cx, commands: &'a Commands) -> Option<&'a Scopes> {
    if cx.enabled().has_unknown { None } else { Some(&state(commands).scopes) }
}

#[inline]
pub fn in_render_pass(cx: &Cx, commands: &Commands) -> Option<bool> {
    Some(!matches!(known!(scopes(cx, commands)).pass, Pass::Outside))
}

#[inline]
pub fn in_rendering(cx: &Cx, commands: &Commands) -> Option<bool> {
    Some(matches!(known!(scopes(cx, commands)).pass, Pass::Dynamic))
}

#[inline]
pub fn inherits_render_pass(cx: &Cx, commands: &Commands) -> Option<bool> {
    Some(in_render_pass(cx, commands)? && known!(scopes(cx, commands)).epoch == 0)
}

pub fn render_pass<'a>(cx: &'a Cx, commands: &Commands) -> Option<Option<&'a Record<vk::RenderPass>>> {
    let Pass::Object { render_pass, .. } = known!(scopes(cx, commands)).pass else { return Some(None) };
    Some(Some(known!(cx.follow(render_pass))))
}

pub fn framebuffer<'a>(cx: &'a Cx, commands: &Commands) -> Option<Option<&'a Record<vk::Framebuffer>>> {
    let Pass::Object { framebuffer, .. } = known!(scopes(cx, commands)).pass else { return Some(None) };
    cx.follow(framebuffer).map(Some)
}

pub fn subpass_index(cx: &Cx, commands: &Commands) -> Option<u32> {
    if let Pass::Object { subpass, .. } = known!(scopes(cx, commands)).pass { Some(subpass) } else { None }
}

pub fn subpass_contents(cx: &Cx, commands: &Commands) -> Option<vk::SubpassContents> {
    if let Pass::Object { contents, .. } = known!(scopes(cx, commands)).pass { contents } else { None }
}

pub fn render_area<'a>(cx: &Cx, commands: &'a Commands) -> Option<&'a vk::Rect2D> {
    known!(scopes(cx, commands)).area.as_ref()
}

#[inline]
fn is_active(cx: &Cx, commands: &Commands, stretch: Stretch) -> Option<bool> {
    Some(known!(scopes(cx, commands)).stretches[stretch as usize].is_some())
}

#[inline]
pub fn transform_feedback_active(cx: &Cx, commands: &Commands) -> Option<bool> {
    is_active(cx, commands, Stretch::TransformFeedback)
}

pub fn conditional_rendering_active(cx: &Cx, commands: &Commands) -> Option<bool> {
    is_active(cx, commands, Stretch::ConditionalRendering)
}

pub fn conditional_rendering_begun_here(cx: &Cx, commands: &Commands) -> Option<bool> {
    let scopes = known!(scopes(cx, commands));
    Some(scopes.stretches[Stretch::ConditionalRendering as usize]?.epoch == scopes.epoch)
}

pub fn conditional_rendering_begun_inside(cx: &Cx, commands: &Commands) -> Option<bool> {
    Some(known!(scopes(cx, commands)).stretches[Stretch::ConditionalRendering as usize]?.in_render_pass)
}

/// A secondary command buffer may be executed inside the stretch, unless it has begun a render pass instance itself.
fn is_active_in_instance(cx: &Cx, commands: &Commands, stretch: Stretch) -> Option<bool> {
    let active = is_active(cx, commands, stretch)?;
    (active || !inherits_render_pass(cx, commands)?).then_some(active)
}

#[inline]
pub fn per_tile_execution(cx: &Cx, commands: &Commands) -> Option<bool> {
    is_active_in_instance(cx, commands, Stretch::PerTileExecution)
}

pub fn custom_resolve_begun(cx: &Cx, commands: &Commands) -> Option<bool> {
    is_active_in_instance(cx, commands, Stretch::CustomResolve)
}

pub fn open_labels(cx: &Cx, commands: &Commands) -> Option<i32> {
    Some(known!(scopes(cx, commands)).labels)
}
