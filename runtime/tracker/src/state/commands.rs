//! The state of a command buffer, and how hooks and facts reach it.

use super::queries::Queries;
use super::scopes::Scopes;
use crate::prelude::*;
use crate::shaders::bound::Bound;
use crate::time::{journal, timeline, uses};

pub(crate) use tephrite_tables::class;

/// The classes of all that is bound.
pub(crate) const BOUND: u32 = class::PIPELINES | class::DYNAMIC | class::RESOURCES;

pub(crate) type Commands = Record<vk::CommandBuffer>;

/// It has a fixed size, so that recording allocates nothing.
#[derive(Default)]
pub struct Recording {
    pub(crate) bound: Bound,
    pub(crate) scopes: Scopes,
    pub(crate) queries: Queries,
    pub resources: crate::resources::OfRecording,
}

/// The state of a command buffer that the call may use.
#[inline]
pub(crate) fn state(commands: &Commands) -> &Recording {
    // SAFETY: only `change` writes, and Vulkan lets no other thread record into a command buffer that a call uses.
    unsafe { commands.state.get() }
}

/// Changes the state of the call's command buffer. `change` says whether a fact of `classes` may now differ.
#[inline]
pub(crate) fn change(cx: &Cx, classes: u32, change: impl FnOnce(&mut Recording) -> bool) {
    let Some(commands) = cx.command_buffer() else { return };
    // SAFETY: Vulkan lets one thread at a time record, and no reference from `state` outlives a check.
    unsafe {
        if change(commands.state.get_mut()) {
            commands.facts.changed(classes);
        }
    }
}

/// Like [`change`], for a change that always counts.
#[inline]
pub(crate) fn update(cx: &Cx, classes: u32, update: impl FnOnce(&mut Recording)) {
    change(cx, classes, |state| {
        update(state);
        true
    });
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn begun(cx: &Cx, info: &vk::CommandBufferBeginInfo) {
    let continues = guards::is_secondary(cx) && info.flags.contains(vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE);
    // SAFETY: the caller's promise; a secondary command buffer's inheritance info is readable.
    let inherited = if continues { unsafe { info.p_inheritance_info.as_ref() } } else { None };
    let may_inherit_state = cx.enabled().has_unknown
        || cx.enabled().has_named("VK_NV_command_buffer_inheritance")
        || (guards::is_secondary(cx) && cx.enabled().has(Provider::VK_NV_inherited_viewport_scissor));
    update(cx, BOUND | class::SCOPES | class::QUERIES, |state| {
        *state = Recording {
            bound: Bound::new(may_inherit_state),
            scopes: Scopes::new(cx, inherited),
            queries: Queries::default(),
            resources: Default::default(),
        };
    });
}

pub fn usage(_: &Cx, commands: &Commands) -> Option<vk::CommandBufferUsageFlags> {
    (commands.core.lifecycle() != Lifecycle::Initial).then(|| commands.core.usage())
}

pub fn is_pending(cx: &Cx, commands: &Commands) -> Option<bool> {
    uses::is_pending_at_its_turn(cx, commands)
}

pub fn why_is_pending(cx: &Cx, commands: &Commands) {
    uses::why_pending_at_its_turn(cx, commands);
}

pub fn is_initial(_: &Cx, commands: &Commands) -> Option<bool> {
    (!commands.core.may_be_reset()).then(|| commands.core.lifecycle() == Lifecycle::Initial)
}

/// That it is recording is held against it only in a pool that forbids single resets. Elsewhere a second begin acts as
/// a reset, which the Khronos layer accepts. And a change to what a bound set holds may end a recording unseen.
pub fn is_recording(cx: &Cx, commands: &Commands) -> Option<bool> {
    let log = journal::log(commands);
    if commands.core.lifecycle() != Lifecycle::Recording || log.is_cut_short() {
        return Some(false);
    }
    (!commands.core.can_reset_alone && log.sets.is_empty() && !commands.core.may_be_reset() && !cx.misses_calls())
        .then_some(true)
}

pub fn why_is_recording(cx: &Cx, commands: &Commands) {
    // A rule that forbids recording is broken only by one that has no stale object.
    if cx.command != Command::vkBeginCommandBuffer {
        why_is_executable(cx, commands);
    }
}

pub fn is_executable(cx: &Cx, commands: &Commands) -> Option<bool> {
    match commands.core.lifecycle() {
        Lifecycle::Executable => {
            let log = journal::log(commands);
            Some(log.stale().is_none() && uses::hollow_set(cx, log).is_none())
        }
        Lifecycle::Initial | Lifecycle::Recording => Some(false),
        // A submission that failed has not used it up.
        Lifecycle::Invalid => timeline::is_known(cx).then_some(false),
    }
}

pub fn why_is_executable(cx: &Cx, commands: &Commands) {
    let state = match commands.core.lifecycle() {
        _ if uses::explain_stale(cx, commands) => return,
        Lifecycle::Initial => "has not been begun since it was allocated or reset",
        Lifecycle::Recording => "is still recording; call vkEndCommandBuffer first",
        Lifecycle::Executable => "has been ended",
        Lifecycle::Invalid => "has had its one submission, or failed to end; record it again",
    };
    cx.explain(format_args!("{} {state}", uses::name(&commands.head)));
}

pub fn in_video_coding(cx: &Cx, commands: &Commands) -> Option<bool> {
    (!cx.misses_recording()).then(|| commands.core.in_video_coding())
}
