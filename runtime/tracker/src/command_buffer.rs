//! The life of a command buffer, and the scopes that it is in while it records.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64};

use super::objects::routes::{self, Route};
use super::prelude::*;
use super::schema::Recording;
use super::time::journal::{self, Journal};
use super::time::{later, uses};
use super::tracking::Children;

/// The bits of one word, so that all that a command needs of its command buffer is one test.
pub mod status {
    pub const RECORDING: u32 = 1;
    pub const INSIDE_RENDER_PASS: u32 = 1 << 1;
    pub const OUTSIDE_RENDER_PASS: u32 = 1 << 2;
    pub const INSIDE_VIDEO: u32 = 1 << 3;
    pub const OUTSIDE_VIDEO: u32 = 1 << 4;
    pub const PRIMARY: u32 = 1 << 5;
    pub const SECONDARY: u32 = 1 << 6;
    pub(crate) const EXECUTABLE: u32 = 1 << 7;
    /// Recorded for one submission, which has been made; or it failed to end, or lost an object while recording.
    pub(crate) const SPENT: u32 = 1 << 8;
    /// Its pool, or another with the same handle, has been reset.
    pub(crate) const MAYBE_RESET: u32 = 1 << 9;

    pub(crate) const RENDER_PASS: u32 = INSIDE_RENDER_PASS | OUTSIDE_RENDER_PASS;
    pub(crate) const VIDEO: u32 = INSIDE_VIDEO | OUTSIDE_VIDEO;
    pub(crate) const LEVEL: u32 = PRIMARY | SECONDARY;
}

/// The state of a command buffer. Whether it is also pending is a matter of its uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lifecycle {
    Initial,
    Recording,
    Executable,
    Invalid,
}

/// A command pool.
#[derive(Default)]
pub struct PoolCore {
    family: u32,
    flags: vk::CommandPoolCreateFlags,
    pub(crate) children: Children,
}

impl PoolCore {
    pub fn of(info: &vk::CommandPoolCreateInfo) -> Self {
        Self { family: info.queue_family_index, flags: info.flags, children: Children::default() }
    }
}

/// A command buffer. One thread uses it at a time; the atomics keep a program that breaks that rule
/// from breaking the checks.
#[derive(Default)]
pub struct CommandBufferCore {
    pub level: vk::CommandBufferLevel,
    /// `VK_QUEUE_FAMILY_IGNORED` if the pool is unknown; the flags then allow everything.
    pub queue_family: u32,
    pub queue_flags: vk::QueueFlags,
    pub can_reset_alone: bool,
    status: AtomicU32,
    usage: AtomicU32,
    /// The device's count of disturbances when the recording last looked at its objects.
    disturbances: AtomicU64,
    pub(crate) journal: Unshared<Journal>,
}

impl CommandBufferCore {
    #[inline(always)]
    fn has(&self, bits: u32) -> bool {
        self.status.load(Relaxed) & bits == bits
    }

    fn replace(&self, old: u32, new: u32) {
        self.status.store(self.status.load(Relaxed) & !old | new, Relaxed);
    }

    pub fn lifecycle(&self) -> Lifecycle {
        match self.status.load(Relaxed) {
            bits if bits & status::RECORDING != 0 => Lifecycle::Recording,
            bits if bits & status::SPENT != 0 => Lifecycle::Invalid,
            bits if bits & status::EXECUTABLE != 0 => Lifecycle::Executable,
            _ => Lifecycle::Initial,
        }
    }

    /// The flags that it was begun with.
    pub fn usage(&self) -> vk::CommandBufferUsageFlags {
        vk::CommandBufferUsageFlags::from_raw(self.usage.load(Relaxed))
    }

    #[inline]
    pub fn in_render_pass(&self) -> bool {
        self.has(status::INSIDE_RENDER_PASS)
    }

    pub fn in_video_coding(&self) -> bool {
        self.has(status::INSIDE_VIDEO)
    }

    pub(crate) fn may_be_reset(&self) -> bool {
        self.has(status::MAYBE_RESET)
    }

    fn reset(&self) {
        let primary = self.level == vk::CommandBufferLevel::PRIMARY;
        let level = if primary { status::PRIMARY } else { status::SECONDARY };
        self.status.store(level | status::OUTSIDE_RENDER_PASS | status::OUTSIDE_VIDEO, Relaxed);
    }

    /// Notes a submission, which may use it up.
    pub(crate) fn submitted(&self) {
        if self.usage().contains(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT) {
            self.replace(0, status::SPENT);
        }
    }
}

type Commands = Record<vk::CommandBuffer>;

impl Cx<'_> {
    /// Checks that the command buffer may record the command now.
    #[inline]
    pub fn recording(&self, at: &At, needs: &Recording) {
        if let Some(commands @ Record { core, .. }) = self.command_buffer()
            && !(core.has(needs.status)
                && core.queue_flags.as_raw() & needs.queues != 0
                && core.disturbances.load(Relaxed) == self.disturbances())
        {
            self.may_not_record(at, commands, needs);
        }
    }

    #[inline(always)]
    fn disturbances(&self) -> u64 {
        if let Some(device) = self.device() { device.objects.disturbances() } else { 0 }
    }

    #[cold]
    fn may_not_record(&self, at: &At, commands: &Commands, needs: &Recording) {
        let core = &commands.core;
        core.disturbances.store(self.disturbances(), Relaxed);
        if core.has(status::RECORDING) && journal::log(commands).is_cut_short() {
            core.replace(status::RECORDING, status::SPENT);
        }
        let [recording, pool, render_pass, video, level] = needs.rules;
        let lacks = |bits| !core.has(needs.status & bits);
        let report = |vuid, needs: &str, got: std::fmt::Arguments| {
            self.report_member(at, "commandBuffer", vuid, needs, got);
        };
        let is_recording = !lacks(status::RECORDING);
        if !is_recording {
            crate::state::commands::why_is_executable(self, commands);
            let wrong = format_args!("the command buffer is not recording");
            self.report_plainly(at, "commandBuffer", recording, "a command buffer that is recording", wrong);
        }
        if core.queue_flags.as_raw() & needs.queues == 0 {
            let any_of = vk::QueueFlags::from_raw(needs.queues);
            let got = format_args!("family {}, with {:?}", core.queue_family, core.queue_flags);
            report(pool, &format!("a pool whose queue family has one of {any_of:?}"), got);
        }
        let scopes = [
            (status::RENDER_PASS, render_pass, core.in_render_pass(), "a render pass instance"),
            (status::VIDEO, video, core.in_video_coding(), "a video coding scope"),
        ];
        for (bits, vuid, inside, scope) in scopes {
            if is_recording && lacks(bits) && !self.misses_recording() {
                let (is, must) = if inside { ("inside", "outside") } else { ("outside", "inside") };
                let wrong = format_args!("the command is recorded {is} {scope}, and belongs {must} one");
                self.report_plainly(at, "commandBuffer", vuid, &format!("to be {must} {scope}"), wrong);
            }
        }
        if lacks(status::LEVEL) {
            report(level, "a command buffer of the other level", format_args!("{:?}", core.level));
        }
    }

    /// A stopped command has recorded nothing.
    #[cold]
    pub(crate) fn forget_recorded(&self) {
        later::take_back(self);
    }

    /// Puts a command buffer into the initial state, which invalidates those that execute it.
    fn reset(&self, commands: &Commands, open: bool) {
        commands.core.reset();
        journal::restart(commands, open);
        uses::invalidate(self, &commands.head);
    }

    /// # Safety
    /// `info` must be an argument of the call.
    pub unsafe fn begun(&self, info: &vk::CommandBufferBeginInfo) {
        let Some(commands @ Record { core, .. }) = self.command_buffer() else { return };
        self.reset(commands, true);
        core.usage.store(info.flags.as_raw(), Relaxed);
        core.disturbances.store(self.disturbances(), Relaxed);
        core.replace(0, status::RECORDING);
        if let (Some(writer), Some(device)) = (journal::writer(self), self.device()) {
            writer.log.losses = device.objects.losses();
        }
        if info.flags.contains(vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE) && core.has(status::SECONDARY) {
            self.set_in_render_pass(true);
            // SAFETY: the caller's promise; a secondary command buffer's inheritance info is readable.
            unsafe { info.p_inheritance_info.as_ref().inspect(|info| crate::time::passes::inherit(self, info)) };
        }
    }

    pub fn ended(&self, result: vk::Result) {
        let state = if result == vk::Result::SUCCESS { status::EXECUTABLE } else { status::SPENT };
        self.command_buffer().inspect(|one| one.core.replace(status::RECORDING, state));
        if let Some(writer) = journal::writer(self) {
            writer.log.close();
        }
    }

    pub fn was_reset(&self) {
        self.command_buffer().inspect(|commands| self.reset(commands, false));
    }

    pub fn set_in_render_pass(&self, inside: bool) {
        let bit = if inside { status::INSIDE_RENDER_PASS } else { status::OUTSIDE_RENDER_PASS };
        self.command_buffer().inspect(|commands| commands.core.replace(status::RENDER_PASS, bit));
    }

    pub fn set_in_video_coding(&self, inside: bool) {
        let bit = if inside { status::INSIDE_VIDEO } else { status::OUTSIDE_VIDEO };
        self.command_buffer().inspect(|commands| commands.core.replace(status::VIDEO, bit));
    }

    pub fn allocated_command_buffer(
        &self,
        info: &vk::CommandBufferAllocateInfo,
        handle: vk::CommandBuffer,
        facts: <vk::CommandBuffer as Tracked>::Facts,
    ) {
        let pool = self.record(info.command_pool).map(|pool| &pool.core);
        let queue_family = pool.map_or(vk::QUEUE_FAMILY_IGNORED, |pool| pool.family);
        let core = CommandBufferCore {
            level: info.level,
            queue_family,
            queue_flags: self.family_flags(queue_family),
            can_reset_alone: pool.is_none_or(|it| it.flags.contains(vk::CommandPoolCreateFlags::RESET_COMMAND_BUFFER)),
            ..Default::default()
        };
        core.reset();
        self.any_record(info.command_pool).inspect(|pool| pool.core.children.add(handle.as_raw()));
        let origin = (info.command_pool.as_raw(), false, false);
        if let Some(record) = self.insert(handle, origin, core, facts) {
            routes::insert(Route {
                kind: vk::CommandBuffer::kind(),
                command_buffer: record.as_ptr().cast(),
                handle: handle.as_raw(),
                ..*self.route
            });
        }
    }

    /// Lets go of what a command buffer has recorded, which may be command buffers that hold it in turn.
    fn free(&self, handle: vk::CommandBuffer) {
        self.record(handle).inspect(|commands| journal::restart(commands, false));
        self.destroyed_dispatchable(handle);
    }

    pub fn freed_command_buffers(&self, handles: &[vk::CommandBuffer]) {
        for &handle in handles {
            let pool = self.record(handle).map(|one| vk::CommandPool::from_raw(one.parent()));
            let pool = pool.and_then(|pool| self.any_record(pool));
            pool.inspect(|pool| _ = pool.core.children.remove(handle.as_raw()));
            self.free(handle);
        }
    }

    fn for_each_in_pool(&self, pool: Option<&Record<vk::CommandPool>>, mut visit: impl FnMut(&Commands)) {
        if let Some(pool) = pool {
            pool.core.children.for_each(|child| {
                self.record(vk::CommandBuffer::from_raw(child)).into_iter().for_each(&mut visit);
            });
        }
    }

    pub fn pool_was_reset(&self, pool: vk::CommandPool) {
        // If pools share the handle, it is not known which command buffers were reset.
        match self.record(pool) {
            Some(pool) => self.for_each_in_pool(Some(pool), |commands| self.reset(commands, false)),
            None => self.for_each_in_pool(self.any_record(pool), |commands| {
                commands.core.status.fetch_or(status::MAYBE_RESET, Relaxed);
            }),
        }
    }

    pub fn destroying_pool(&self, pool: vk::CommandPool) {
        let record = self.any_record(pool).filter(|record| record.head.is_last());
        if let Some(record) = record.map(Record::keep) {
            let destroy = |child| self.free(vk::CommandBuffer::from_raw(child));
            record.core.children.drain(destroy);
        }
    }
}
