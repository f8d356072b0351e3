//! Finds an object that two threads use at once, where the specification lets only one.
//!
//! A call marks such an object in a table, and takes the mark off when the driver returns. It uses plain loads and
//! stores. Two calls that start at the same instant may therefore miss each other, and so may calls on two objects that
//! share a slot. But a mark is only ever seen during the call that made it, unless the program has a race.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::objects::Kind;
use crate::plain::indices;
use crate::prelude::*;

/// The Khronos layer's name for this fault, which programs may filter by.
pub(crate) const NAME: &str = "UNASSIGNED-Threading-MultipleThreads-Write";

const SLOT_BITS: u32 = 9;
/// A mark is the rest of an object's hash, with the number of the thread in these bits.
const THREAD: u64 = (1 << 16) - 1;

/// Each slot has a cache line to itself, so that threads which record side by side share none.
#[repr(align(64))]
struct Slot(AtomicU64);

static SLOTS: [Slot; 1 << SLOT_BITS] = [const { Slot(AtomicU64::new(0)) }; _];

/// A call's claim to an object, which ends when this is dropped.
#[must_use]
pub struct Claim(Option<&'static AtomicU64>);

impl Drop for Claim {
    #[inline]
    fn drop(&mut self) {
        if let Some(slot) = self.0 {
            slot.store(0, Relaxed);
        }
    }
}

impl Cx<'_> {
    /// Claims an object for the rest of the call. `member` is the parameter that has it.
    #[inline]
    pub fn claim<H: Tracked>(&self, member: &'static str, handle: H) -> Claim {
        self.claim_raw(member, H::kind(), handle.as_raw())
    }

    /// Claims the call's command buffer, by way of its pool: a command needs both to itself.
    #[inline(never)]
    pub fn claim_pool(&self) -> Claim {
        let Some(commands) = self.command_buffer() else { return Claim(None) };
        self.claim_inline("commandBuffer", vk::CommandPool::kind(), commands.head.parent)
    }

    /// Checks that no other thread has claimed an object that the call destroys or has in an array. A claim on a
    /// destroyed object could meet a new one with the same handle.
    #[inline]
    pub fn unclaimed<H: Tracked>(&self, member: &'static str, handles: &[H]) {
        for index in indices(handles.len()) {
            drop(self.claim(member, handles[index]));
        }
    }

    #[inline(never)]
    fn claim_raw(&self, member: &'static str, kind: &'static Kind, handle: u64) -> Claim {
        self.claim_inline(member, kind, handle)
    }

    #[inline(always)]
    fn claim_inline(&self, member: &'static str, kind: &'static Kind, handle: u64) -> Claim {
        const MIX: u64 = 0x9E37_79B9_7F4A_7C15;
        if handle == 0 {
            return Claim(None);
        }
        // Handles are unique only among those of one type and one device.
        let owner = if kind.in_instance { self.route.instance as u64 } else { self.route.device as u64 };
        let scope = owner.wrapping_add(kind.object_type.as_raw() as u64).wrapping_mul(MIX);
        let hash = (handle ^ scope.rotate_left(29)).wrapping_mul(MIX);
        // The highest bit of the thread's part is set, so that no mark is 0.
        let own = hash << SLOT_BITS & !THREAD | self.thread.0 as u64 & THREAD | 1 << 15;
        let slot = &SLOTS[(hash >> (64 - SLOT_BITS)) as usize].0;
        match slot.load(Relaxed) {
            0 => {
                slot.store(own, Relaxed);
                Claim(Some(slot))
            }
            mark => {
                if mark != own && mark & !THREAD == own & !THREAD {
                    self.report_race(member, kind, handle);
                }
                Claim(None)
            }
        }
    }

    #[cold]
    fn report_race(&self, member: &str, kind: &'static Kind, handle: u64) {
        self.update(&|cx| {
            let is_queue = kind.object_type == vk::ObjectType::QUEUE;
            let may_lock_itself = is_queue && cx.enabled().has_named("VK_KHR_internally_synchronized_queues");
            // A driver may give several objects one handle.
            if may_lock_itself
                || cx.enabled().has_unknown && is_queue
                || cx.head(handle, kind).is_none_or(|it| it.is_shared())
            {
                return;
            }
            cx.blame_raw(kind, handle);
            let is_pool = kind.object_type == vk::ObjectType::COMMAND_POOL;
            let with = if is_pool { ", or one of its command buffers," } else { "" };
            let wrong = format_args!("another thread is using {} {handle:#x}{with} at the same time", kind.name);
            cx.report_plainly(&At::ROOT, member, NAME, "one thread at a time", wrong);
        });
    }
}
