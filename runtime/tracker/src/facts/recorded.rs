//! The latest arguments of recorded commands, and which of a draw's rules need checking again.
//!
//! Rules that read nothing but the command buffer are in at most 64 clusters. A cluster is *due* from
//! when something that it reads changes until it has been checked and has held.

use std::ffi::c_void;
use std::ptr;

use super::object::CommandFacts;
use super::store::{Keep, Store, Word};
use crate::joint::joint;
use crate::plain::borrowed;
use crate::prelude::*;

/// A command whose latest arguments are kept.
pub struct Last {
    /// The room that a usual call takes. It is set aside beforehand, so that such a call allocates nothing.
    pub bytes: usize,
    /// Likewise, how many objects it names.
    pub records: usize,
    /// The clusters that read it.
    pub readers: u64,
    /// Whether it still holds after secondary command buffers are executed.
    pub lasts: bool,
}

struct Slot {
    command: &'static Last,
    /// Null if the command has not been recorded.
    arguments: *const c_void,
    spare: *mut [Word],
    store: Store,
}

pub(super) struct Recorded {
    due: u64,
    readers: &'static [u64; 16],
    slots: Box<[Slot]>,
    /// The memory behind each slot's `spare`.
    _room: Vec<Word>,
}

// SAFETY: the pointers are into memory that this owns.
unsafe impl Send for Recorded {}

impl Default for Recorded {
    fn default() -> Self {
        let words = |last: &Last| last.bytes.div_ceil(size_of::<Word>());
        let mut room = Vec::with_capacity(joint().last.iter().map(words).sum());
        let mut next: *mut Word = room.as_mut_ptr();
        let slots = joint().last.iter().map(|last| {
            let spare = ptr::slice_from_raw_parts_mut(next, words(last));
            next = next.wrapping_add(spare.len());
            Slot { command: last, arguments: ptr::null(), spare, store: Store::with_room(last.records) }
        });
        Self { due: u64::MAX, readers: &joint().state_readers, slots: slots.collect(), _room: room }
    }
}

impl CommandFacts {
    /// Notes that these classes of the command buffer's state have changed.
    ///
    /// # Safety
    /// No other thread may use the command buffer. The same goes for all functions of this module.
    #[inline]
    pub unsafe fn changed(&self, classes: u32) {
        // SAFETY: the caller's promise.
        let recorded = unsafe { self.recorded.get_mut() };
        let mut left = classes & 0xffff;
        while left != 0 {
            recorded.due |= recorded.readers[left.trailing_zeros() as usize];
            left &= left - 1;
        }
    }

    /// The arguments in a slot, which must be of type `T`.
    #[inline]
    pub unsafe fn last<T>(&self, slot: usize) -> Option<&T> {
        // SAFETY: the caller's promise.
        unsafe { borrowed(self.recorded.get().slots[slot].arguments as *const T) }
    }
}

#[inline]
#[allow(clippy::mut_from_ref)]
unsafe fn recorded<'a>(cx: &'a Cx) -> Option<&'a mut Recorded> {
    // SAFETY: the caller's promise.
    Some(unsafe { known!(cx.command_buffer()).facts.recorded.get_mut() })
}

/// Which of `clusters` are due. They then count as checked, unless a rule is reported.
#[inline]
pub unsafe fn is_due(cx: &Cx, clusters: u64) -> u64 {
    // SAFETY: the caller's promise.
    let Some(recorded) = (unsafe { recorded(cx) }) else { return clusters };
    let due = recorded.due & clusters;
    recorded.due &= !clusters;
    due
}

/// Makes every cluster due, so that a broken rule is reported for each call that breaks it.
pub(super) fn check_again(cx: &Cx) {
    // SAFETY: Vulkan lets one thread at a time make calls on a command buffer.
    if let Some(recorded) = unsafe { recorded(cx) } {
        recorded.due = u64::MAX;
    }
}

/// Keeps the arguments of this call in a slot.
#[inline]
pub unsafe fn keep_last<T>(cx: &Cx, slot: usize, arguments: &T, keep: Option<Keep>) {
    // SAFETY: the caller's promise; the room of a slot is its own, and lives as long as it does.
    unsafe {
        let Some(recorded) = recorded(cx) else { return };
        let slot = &mut recorded.slots[slot];
        recorded.due |= slot.command.readers;
        slot.arguments = ptr::null();
        slot.store.restart(slot.spare);
        slot.arguments = slot.store.array(cx, &At::ROOT, arguments, 1, keep).cast();
    }
}

/// Forgets the latest arguments: `all`, or those that secondary command buffers leave undefined.
pub unsafe fn forget(cx: &Cx, all: bool) {
    // SAFETY: as in `keep_last`.
    unsafe {
        let Some(recorded) = recorded(cx) else { return };
        recorded.due = u64::MAX;
        for slot in recorded.slots.iter_mut().filter(|slot| all || !slot.command.lasts) {
            slot.arguments = ptr::null();
            slot.store.restart(slot.spare);
        }
    }
}
