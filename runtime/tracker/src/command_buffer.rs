//! The life of a command buffer, and the scopes that it is in while it records.

use std::ptr;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicPtr, AtomicU32, AtomicU64};

use super::objects::routes::{self, Route};
use super::objects::{Head, Kind};
use super::prelude::*;
use super::schema::Recording;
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
    /// Recorded for one submission, which has been made; or it failed to end.
    pub(crate) const SPENT: u32 = 1 << 8;
    /// Its pool, or another with the same handle, has been reset.
    pub(crate) const MAYBE_RESET: u32 = 1 << 9;
    /// It has recorded a descriptor set or a command buffer, a change to which makes it invalid.
    pub(crate) const FRAGILE: u32 = 1 << 10;

    pub(crate) const RENDER_PASS: u32 = INSIDE_RENDER_PASS | OUTSIDE_RENDER_PASS;
    pub(crate) const VIDEO: u32 = INSIDE_VIDEO | OUTSIDE_VIDEO;
    pub(crate) const LEVEL: u32 = PRIMARY | SECONDARY;
}

/// The state of a command buffer. For "pending" see [`Cx::is_pending`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lifecycle {
    Initial,
    Recording,
    Executable,
    Invalid,
}

/// How many of the objects that a command buffer has recorded are remembered. The space is fixed so
/// that recording allocates nothing; past it, a destroyed object may go unnoticed.
const REMEMBERED: usize = 32;

#[derive(Default)]
struct Use {
    kind: AtomicPtr<Kind>,
    handle: AtomicU64,
    serial: AtomicU64,
}

/// A command pool.
#[derive(Default)]
pub struct PoolCore {
    family: u32,
    flags: vk::CommandPoolCreateFlags,
    children: Children,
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
    pub pool_flags: vk::CommandPoolCreateFlags,
    status: AtomicU32,
    usage: AtomicU32,
    /// The device's count of observations when it was last submitted, or 0.
    submitted: AtomicU64,
    /// How many of the device's objects had been destroyed when it was begun.
    removals: AtomicU64,
    /// One bit for each entry of `used` that is filled.
    filled: AtomicU32,
    used: [Use; REMEMBERED],
}

impl CommandBufferCore {
    #[inline]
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

    fn can_reset_alone(&self) -> bool {
        self.pool_flags.contains(vk::CommandPoolCreateFlags::RESET_COMMAND_BUFFER)
    }

    fn reset(&self) {
        let primary = self.level == vk::CommandBufferLevel::PRIMARY;
        let level = if primary { status::PRIMARY } else { status::SECONDARY };
        self.status.store(level | status::OUTSIDE_RENDER_PASS | status::OUTSIDE_VIDEO, Relaxed);
        self.submitted.store(0, Relaxed);
        self.filled.store(0, Relaxed);
    }

    /// Remembers that a recorded command refers to an object.
    #[inline]
    pub(crate) fn uses(&self, head: &Head) {
        if matches!(head.kind.object_type, vk::ObjectType::DESCRIPTOR_SET | vk::ObjectType::COMMAND_BUFFER) {
            self.replace(0, status::FRAGILE);
        }
        let index = head.serial as usize % REMEMBERED;
        self.used[index].kind.store(ptr::from_ref(head.kind).cast_mut(), Relaxed);
        self.used[index].handle.store(head.handle, Relaxed);
        self.used[index].serial.store(head.serial, Relaxed);
        self.filled.store(self.filled.load(Relaxed) | 1 << index, Relaxed);
    }
}

type Commands = Record<vk::CommandBuffer>;

impl Cx<'_> {
    /// Checks that the command buffer may record the command now.
    #[inline]
    pub fn recording(&self, at: &At, needs: &Recording) {
        if let Some(Record { core, .. }) = self.command_buffer()
            && !(core.has(needs.status) && core.queue_flags.as_raw() & needs.queues != 0)
        {
            self.cannot_record(at, core, needs);
        }
    }

    #[cold]
    fn cannot_record(&self, at: &At, core: &CommandBufferCore, needs: &Recording) {
        let [recording, pool, render_pass, video, level] = needs.rules;
        let lacks = |bits| !core.has(needs.status & bits);
        let report = |vuid, needs: &str, got: std::fmt::Arguments| {
            self.report_member(at, "commandBuffer", vuid, needs, got);
        };
        let is_recording = !lacks(status::RECORDING);
        if !is_recording {
            let got = format_args!("state = {:?}", core.lifecycle());
            report(recording, "a command buffer that is recording", got);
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
                report(vuid, &format!("to be {must} {scope}"), format_args!("a call {is} one"));
            }
        }
        if lacks(status::LEVEL) {
            report(level, "a command buffer of the other level", format_args!("{:?}", core.level));
        }
    }

    /// A stopped command has recorded nothing, but its objects cannot be told from the others.
    #[cold]
    pub(crate) fn forget_recorded(&self) {
        self.command_buffer().inspect(|commands| commands.core.filled.store(0, Relaxed));
    }

    /// Whether a command buffer is certain to be pending: since it was submitted, the program has
    /// made no call that could tell it of any work's completion.
    pub fn is_pending(&self, commands: &Commands) -> bool {
        self.observations() == Some(commands.core.submitted.load(Relaxed))
    }

    fn not_pending(&self, at: &At, member: &str, vuid: &str, commands: &Commands) {
        if self.is_pending(commands) {
            self.blame(commands.handle());
            let handle = commands.head.handle;
            let got = format_args!("VkCommandBuffer {handle:#x}, submitted and not waited for");
            self.report_member(at, member, vuid, "no command buffer that is pending", got);
        }
    }

    fn resettable(&self, at: &At, vuid: &str, core: &CommandBufferCore) {
        if !core.can_reset_alone() {
            let needs = "a pool with VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT, to reset it";
            let (state, flags) = (core.lifecycle(), core.pool_flags.as_raw());
            let got = format_args!("state = {state:?}, the pool's flags = {flags:#x}");
            self.report_member(at, "commandBuffer", vuid, needs, got);
        }
    }

    /// An object that a command buffer has recorded and that has been destroyed since.
    fn destroyed_use(&self, core: &CommandBufferCore) -> Option<(&'static Kind, u64)> {
        let filled = core.filled.load(Relaxed);
        let used = core.used.iter().enumerate().filter(|(index, _)| filled & 1 << index != 0);
        used.map(|(_, used)| used).find_map(|used| {
            // SAFETY: kinds are statics.
            let kind = unsafe { used.kind.load(Relaxed).as_ref() }?;
            let (handle, serial) = (used.handle.load(Relaxed), used.serial.load(Relaxed));
            self.head(handle, kind).is_none_or(|head| head.serial != serial).then_some((kind, handle))
        })
    }

    fn removals(&self) -> u64 {
        self.device().map_or(0, |device| device.objects.removals())
    }

    /// Whether nothing has happened since a command buffer was begun that could have made it invalid.
    pub(crate) fn is_undisturbed(&self, core: &CommandBufferCore) -> bool {
        !core.has(status::FRAGILE) && core.removals.load(Relaxed) == self.removals() && !self.misses_calls()
    }

    pub fn check_begin(&self, at: &At) {
        let Some(commands) = self.command_buffer() else { return };
        let vuid = "VUID-vkBeginCommandBuffer-commandBuffer-00049";
        self.not_pending(at, "commandBuffer", vuid, commands);
        match commands.core.lifecycle() {
            Lifecycle::Initial => {}
            _ if commands.core.has(status::MAYBE_RESET) => {}
            // Otherwise it may be invalid by now, and then it can be begun again.
            Lifecycle::Recording if self.is_undisturbed(&commands.core) => {
                let needs = "a command buffer that is not recording";
                self.report_member(at, "commandBuffer", vuid, needs, format_args!("one that is"));
            }
            _ => self.resettable(at, "VUID-vkBeginCommandBuffer-commandBuffer-00050", &commands.core),
        }
    }

    pub fn begun(&self, usage: vk::CommandBufferUsageFlags) {
        let Some(Record { core, .. }) = self.command_buffer() else { return };
        core.reset();
        core.usage.store(usage.as_raw(), Relaxed);
        core.removals.store(self.removals(), Relaxed);
        core.replace(0, status::RECORDING);
        let continues = usage.contains(vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE);
        self.set_in_render_pass(continues && core.has(status::SECONDARY));
    }

    pub fn check_end(&self, at: &At) {
        let Some(Record { core, .. }) = self.command_buffer() else { return };
        let report = |vuid, needs, got: std::fmt::Arguments| {
            self.report_member(at, "commandBuffer", vuid, needs, got);
        };
        if !core.has(status::RECORDING) {
            let vuid = "VUID-vkEndCommandBuffer-commandBuffer-00059";
            let got = format_args!("state = {:?}", core.lifecycle());
            report(vuid, "a command buffer that is recording", got);
        } else if core.has(status::PRIMARY) && core.in_render_pass() && !self.misses_recording() {
            let vuid = "VUID-vkEndCommandBuffer-commandBuffer-00060";
            report(vuid, "its render pass instance ended", format_args!("one that is active"));
        } else if core.in_video_coding() {
            let vuid = "VUID-vkEndCommandBuffer-None-06991";
            report(vuid, "its video coding scope ended", format_args!("one that is active"));
        }
    }

    pub fn ended(&self, result: vk::Result) {
        let state = if result == vk::Result::SUCCESS { status::EXECUTABLE } else { status::SPENT };
        self.command_buffer().inspect(|one| one.core.replace(status::RECORDING, state));
    }

    pub fn check_reset(&self, at: &At) {
        let Some(commands) = self.command_buffer() else { return };
        let vuid = "VUID-vkResetCommandBuffer-commandBuffer-00045";
        self.not_pending(at, "commandBuffer", vuid, commands);
        self.resettable(at, "VUID-vkResetCommandBuffer-commandBuffer-00046", &commands.core);
    }

    pub fn was_reset(&self) {
        self.command_buffer().inspect(|commands| commands.core.reset());
    }

    pub fn set_in_render_pass(&self, inside: bool) {
        let bit = if inside { status::INSIDE_RENDER_PASS } else { status::OUTSIDE_RENDER_PASS };
        self.command_buffer().inspect(|commands| commands.core.replace(status::RENDER_PASS, bit));
    }

    pub fn set_in_video_coding(&self, inside: bool) {
        let bit = if inside { status::INSIDE_VIDEO } else { status::OUTSIDE_VIDEO };
        self.command_buffer().inspect(|commands| commands.core.replace(status::VIDEO, bit));
    }

    /// Checks that a command buffer which is submitted or executed is complete and still valid.
    fn check_executable(&self, at: &At, member: std::fmt::Arguments, vuid: &str, handle: vk::CommandBuffer) {
        let Some(Record { core, .. }) = self.record(handle) else { return };
        let why = match (core.lifecycle(), self.destroyed_use(core)) {
            (Lifecycle::Initial, _) => "has not been recorded".to_owned(),
            (Lifecycle::Recording, _) => "is still recording".to_owned(),
            (_, Some((kind, used))) => format!("uses the destroyed {} {used:#x}", kind.name),
            (Lifecycle::Invalid, _) if self.observations().is_some() => {
                "has had its one submission, or failed to end".to_owned()
            }
            _ => return,
        };
        self.blame(handle);
        let got = format_args!("VkCommandBuffer {:#x}, which {why}", handle.as_raw());
        self.report_member(at, &member.to_string(), vuid, "a command buffer that is executable", got);
    }

    pub fn check_execute(&self, at: &At, handles: &[vk::CommandBuffer]) {
        for (index, &handle) in handles.iter().enumerate() {
            let vuid = "VUID-vkCmdExecuteCommands-pCommandBuffers-00089";
            self.check_executable(at, format_args!("pCommandBuffers[{index}]"), vuid, handle);
        }
    }

    /// # Safety
    /// The batches must be readable, as for the three functions below.
    pub unsafe fn check_submit(&self, at: &At, batches: &[vk::SubmitInfo]) {
        for (outer, batch) in batches.iter().enumerate() {
            // SAFETY: the caller's promise.
            let handles = unsafe { slice(batch.p_command_buffers, batch.command_buffer_count) };
            for (inner, &handle) in handles.iter().enumerate() {
                let member = format_args!("pSubmits[{outer}].pCommandBuffers[{inner}]");
                self.check_executable(at, member, "VUID-vkQueueSubmit-pCommandBuffers-00070", handle);
            }
        }
    }

    pub unsafe fn check_submit2(&self, at: &At, batches: &[vk::SubmitInfo2]) {
        for (outer, batch) in batches.iter().enumerate() {
            // SAFETY: the caller's promise.
            let infos = unsafe { slice(batch.p_command_buffer_infos, batch.command_buffer_info_count) };
            for (inner, info) in infos.iter().enumerate() {
                let member = format_args!("pSubmits[{outer}].pCommandBufferInfos[{inner}].commandBuffer");
                self.check_executable(at, member, "VUID-vkQueueSubmit2-commandBuffer-03874", info.command_buffer);
            }
        }
    }

    pub unsafe fn submitting(&self, batches: &[vk::SubmitInfo]) {
        // SAFETY: the caller's promise.
        let handles = batches.iter().flat_map(|one| unsafe { slice(one.p_command_buffers, one.command_buffer_count) });
        handles.for_each(|&handle| self.mark_submitted(handle));
    }

    pub unsafe fn submitting2(&self, batches: &[vk::SubmitInfo2]) {
        for batch in batches {
            // SAFETY: the caller's promise.
            let infos = unsafe { slice(batch.p_command_buffer_infos, batch.command_buffer_info_count) };
            infos.iter().for_each(|info| self.mark_submitted(info.command_buffer));
        }
    }

    /// Marks a command buffer as submitted. This comes before the driver is called, since another
    /// thread may see the work complete and begin it again before that call returns.
    fn mark_submitted(&self, handle: vk::CommandBuffer) {
        let Some(Record { core, .. }) = self.record(handle) else { return };
        core.submitted.store(self.observations().unwrap_or(0), Relaxed);
        if core.usage().contains(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT) {
            core.replace(0, status::SPENT);
        }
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
            pool_flags: pool.map_or(vk::CommandPoolCreateFlags::RESET_COMMAND_BUFFER, |pool| pool.flags),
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

    pub fn check_free(&self, at: &At, handles: &[vk::CommandBuffer]) {
        for commands in handles.iter().filter_map(|&handle| self.record(handle)) {
            let vuid = "VUID-vkFreeCommandBuffers-pCommandBuffers-00047";
            self.not_pending(at, "pCommandBuffers", vuid, commands);
        }
    }

    pub fn freed_command_buffers(&self, handles: &[vk::CommandBuffer]) {
        for &handle in handles {
            let pool = self.record(handle).map(|one| vk::CommandPool::from_raw(one.parent()));
            let pool = pool.and_then(|pool| self.any_record(pool));
            pool.inspect(|pool| _ = pool.core.children.remove(handle.as_raw()));
            self.destroyed_dispatchable(handle);
        }
    }

    fn for_each_in_pool(&self, pool: Option<&Record<vk::CommandPool>>, mut visit: impl FnMut(&Commands)) {
        if let Some(pool) = pool {
            pool.core.children.for_each(|child| {
                self.record(vk::CommandBuffer::from_raw(child)).into_iter().for_each(&mut visit);
            });
        }
    }

    /// Checks that nothing is pending in a pool that is reset or destroyed.
    pub fn check_pool_idle(&self, at: &At, vuid: &str, pool: vk::CommandPool) {
        let mut pending = None;
        self.for_each_in_pool(self.record(pool), |commands| {
            pending = pending.or(self.is_pending(commands).then(|| commands.handle()));
        });
        if let Some(commands) = pending.and_then(|handle| self.record(handle)) {
            self.not_pending(at, "commandPool", vuid, commands);
        }
    }

    pub fn pool_was_reset(&self, pool: vk::CommandPool) {
        // If pools share the handle, it is not known which command buffers were reset.
        match self.record(pool) {
            Some(pool) => self.for_each_in_pool(Some(pool), |commands| commands.core.reset()),
            None => self.for_each_in_pool(self.any_record(pool), |commands| {
                commands.core.status.fetch_or(status::MAYBE_RESET, Relaxed);
                commands.core.submitted.store(0, Relaxed);
            }),
        }
    }

    pub fn destroying_pool(&self, pool: vk::CommandPool) {
        let record = self.any_record(pool).filter(|record| record.head.is_last());
        if let Some(record) = record.map(Record::keep) {
            let destroy = |child| self.destroyed_dispatchable(vk::CommandBuffer::from_raw(child));
            record.core.children.drain(destroy);
        }
    }
}
