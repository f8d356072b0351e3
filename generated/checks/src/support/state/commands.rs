//! The state of a command buffer, and how hooks and facts reach it.

use super::bound::Bound;
use super::queries::Queries;
use super::scopes::Scopes;
use crate::support::prelude::*;

/// The classes of state. A draw checks a rule again only after a class that it reads has changed.
///
/// The catalogue of facts has the same numbers.
pub(super) mod class {
    pub const PIPELINES: u32 = 1;
    pub const DYNAMIC: u32 = 1 << 1;
    pub const RESOURCES: u32 = 1 << 2;
    pub const SCOPES: u32 = 1 << 3;
    pub const QUERIES: u32 = 1 << 4;
    pub const BOUND: u32 = PIPELINES | DYNAMIC | RESOURCES;
}

pub(super) type Commands = Record<vk::CommandBuffer>;

/// It has a fixed size, so that recording allocates nothing.
#[derive(Default)]
pub(crate) struct Recording {
    pub(super) bound: Bound,
    pub(super) scopes: Scopes,
    pub(super) queries: Queries,
}

/// The state of a command buffer that the call may use.
#[inline]
pub(super) fn state(commands: &Commands) -> &Recording {
    // SAFETY: only `change` writes, and Vulkan lets no other thread record into a command buffer that a call uses.
    unsafe { commands.state.get() }
}

/// Changes the state of the call's command buffer. `change` says whether a fact of `classes` may now differ.
#[inline]
pub(super) fn change(cx: &Cx, classes: u32, change: impl FnOnce(&mut Recording) -> bool) {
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
pub(super) fn update(cx: &Cx, classes: u32, update: impl FnOnce(&mut Recording)) {
    change(cx, classes, |state| {
        update(state);
        true
    });
}

/// # Safety
/// `info` must be an argument of the call.
pub(crate) unsafe fn begun(cx: &Cx, info: &vk::CommandBufferBeginInfo) {
    let continues = guards::is_secondary(cx) && info.flags.contains(vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE);
    // SAFETY: the caller's promise; a secondary command buffer's inheritance info is readable.
    let inherited = if continues { unsafe { info.p_inheritance_info.as_ref() } } else { None };
    let may_inherit_state = cx.enabled().has_unknown
        || crate::dynamic_states::inherits_between_command_buffers(cx)
        || (guards::is_secondary(cx) && cx.enabled().has(Provider::VK_NV_inherited_viewport_scissor));
    update(cx, class::BOUND | class::SCOPES | class::QUERIES, |state| {
        *state = Recording {
            bound: Bound::new(may_inherit_state),
            scopes: Scopes::new(cx, inherited),
            queries: Queries::default(),
        };
    });
}

pub(crate) fn usage(_: &Cx, commands: &Commands) -> Option<vk::CommandBufferUsageFlags> {
    (commands.core.lifecycle() != Lifecycle::Initial).then(|| commands.core.usage())
}

pub(crate) fn is_pending(cx: &Cx, commands: &Commands) -> Option<bool> {
    Some(cx.is_pending(commands))
}

/// Only that it is not recording is sure: destroying an object that it has recorded ends a recording unseen.
pub(crate) fn is_recording(_: &Cx, commands: &Commands) -> Option<bool> {
    (commands.core.lifecycle() != Lifecycle::Recording).then_some(false)
}

pub(crate) fn is_executable(_: &Cx, commands: &Commands) -> Option<bool> {
    match commands.core.lifecycle() {
        Lifecycle::Executable => Some(true),
        Lifecycle::Initial | Lifecycle::Recording => Some(false),
        // A submission that failed has not used it up.
        Lifecycle::Invalid => None,
    }
}
