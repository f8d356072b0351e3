//! The table of one level: a slot for each name of each command, filled on first use.

use alloc::sync::Arc;
use core::ffi::{CStr, c_void};
use core::mem::transmute_copy;
use core::ptr;
use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicBool, AtomicPtr};

use crate::function_table::FunctionTable;
use crate::shared::{Count, Counted};
use crate::source::{self, Source};
use crate::view::Views;

/// The most slots that may start with a stand-in.
const MOST_FIRST: usize = 48;

/// `N` slots for the commands of the handle `H`.
///
/// An empty slot is null, except that a device's first slots hold a stand-in. Once the table is shared,
/// a slot is written at most once, from empty to its function.
///
/// A look-up calls into the object, so a safe method makes one only until the table is *closed*. That is before the
/// object can be destroyed: by the wrapper that destroys it, or, with every slot looked up, before the address of that
/// command is given out.
#[repr(C, align(64))]
pub struct Table<H, const N: usize> {
    /// First, to share a cache line with the slots that are used most.
    pub handle: H,
    slots: [AtomicPtr<c_void>; N],
    pub source: Source,
    /// The address of the stand-in that each of the first slots was given, or zero.
    stand_ins: [usize; MOST_FIRST],
    /// How many of the first slots were looked up with the device.
    loaded: usize,
    closed: AtomicBool,
    /// The plain tables that have been asked for.
    views: Views,
    /// The count of references, if the table is in a home and not in an `Arc`. The address
    /// would not tell, in a program whose plug-ins have their own copies of this crate.
    pub(crate) home: Option<&'static Count>,
}

impl<H, const N: usize> Counted for Table<H, N> {
    #[inline]
    fn own_count(&self) -> Option<&'static Count> {
        self.home
    }
}

impl<H, const N: usize> Table<H, N> {
    /// An empty table.
    ///
    /// # Safety
    /// Until the table is [closed](Self::close), it must be sound to look up through `source`.
    #[inline]
    pub unsafe fn new(handle: H, source: Source) -> Arc<Self> {
        let mut table = Arc::<Self>::new_uninit();
        let place = Arc::get_mut(&mut table).map_or(ptr::null_mut(), |place| place.as_mut_ptr());
        // SAFETY: a new `Arc` is unique, so `place` is its memory. Zero is a value of every field but
        // the two that are written. Building the table in place saves copying its kilobytes.
        unsafe {
            place.write_bytes(0, 1);
            (&raw mut (*place).handle).write(handle);
            (&raw mut (*place).source).write(source);
            table.assume_init()
        }
    }

    /// Fills one slot of a new table.
    pub fn set(&self, slot: usize, address: *mut c_void) {
        self.slots[slot].store(address, Relaxed);
    }

    /// Fills every slot of a new table from `load`. `names` has the candidates of each slot on a line.
    pub fn fill(&self, names: &str, load: &mut dyn FnMut(&CStr) -> *const c_void) {
        for (slot, candidates) in self.slots.iter().zip(names.lines()) {
            slot.store(source::first(candidates, &mut |name, _| load(name).cast_mut()), Relaxed);
        }
    }

    /// Makes the first slots callable: looks up as many as there are `candidates`, and gives
    /// a stand-in to each slot that is then empty.
    ///
    /// # Safety
    /// The handle must be live.
    pub(crate) unsafe fn load_first<const F: usize>(&mut self, candidates: &[&str], stand_ins: &[*mut c_void; F]) {
        const { assert!(F <= MOST_FIRST) };
        self.loaded = candidates.len();
        for (slot, candidates) in self.slots.iter().zip(candidates) {
            // SAFETY: the caller's promise.
            unsafe { try_resolve(slot, 0, &self.source, candidates) };
        }
        for (index, (slot, &stand_in)) in self.slots.iter_mut().zip(stand_ins).enumerate() {
            if slot.get_mut().is_null() {
                *slot.get_mut() = stand_in;
                self.stand_ins[index] = stand_in.addr();
            }
        }
    }

    /// Looks a command up, and puts it in the place of its stand-in. Panics if there is none.
    ///
    /// # Safety
    /// The slot must be one that [`Self::callable`] reads, and the handle must be live.
    pub(crate) unsafe fn replace_stand_in(&self, slot: usize, candidates: &str) -> *mut c_void {
        // SAFETY: the caller's promise.
        unsafe { resolve(&self.slots[slot], self.stand_ins[slot], &self.source, candidates) }
    }

    /// The function or stand-in in one of the first slots.
    ///
    /// # Safety
    /// `F` must be the slot's function pointer type, and the table must have [settled](crate::home::Homes::settle).
    #[inline(always)]
    pub unsafe fn callable<F>(&self, slot: usize) -> F {
        // SAFETY: the caller's promise.
        unsafe { transmute_copy(&self.slots[slot].load(Relaxed)) }
    }

    /// The same, for a slot whose stand-in is never replaced.
    ///
    /// # Safety
    /// As for [`Self::callable`], and the slot must not be written once the table is shared.
    #[inline(always)]
    pub unsafe fn loaded<F>(&self, slot: usize) -> F {
        // SAFETY: the caller's promise. So a plain load does not race, and the compiler can fold it into the call.
        unsafe { self.slots[slot].as_ptr().cast::<F>().read() }
    }

    /// The function in a slot, if it has been looked up. After `None`, use [`Self::get`].
    ///
    /// # Safety
    /// `F` must be the slot's function pointer type.
    #[inline(always)]
    pub unsafe fn filled<F, const SLOT: usize>(&self) -> Option<F> {
        // The compiler never folds an atomic load into a comparison or a call. This way takes one
        // instruction less: test, branch, call. The processor fuses a test against a register with its
        // branch, but not one against a constant, and the table's address is in a register anyway.
        // Null shares no bit with it. A function that shares none is rare, and is only called more slowly.
        #[cfg(all(target_arch = "x86_64", target_pointer_width = "64", not(miri)))]
        // SAFETY: on x86-64 the test is an acquiring load of the slot. If it sees a function,
        // the slot's only write came before, so the plain read does not race.
        unsafe {
            core::arch::asm!(
                "test qword ptr [{table} + {offset} - {bias}], {table}",
                "je {empty}",
                table = in(reg) ptr::from_ref(self).wrapping_byte_add(crate::shared::BIAS),
                bias = const crate::shared::BIAS,
                offset = const core::mem::offset_of!(Self, slots) + SLOT * size_of::<usize>(),
                empty = label { return None },
                options(nostack),
            );
            Some(self.slots[SLOT].as_ptr().cast::<F>().read())
        }
        #[cfg(not(all(target_arch = "x86_64", target_pointer_width = "64", not(miri))))]
        {
            let address = self.slots[SLOT].load(Relaxed);
            // SAFETY: the address is not null, and the caller vouches for its type.
            (!address.is_null()).then(|| unsafe { transmute_copy(&address) })
        }
    }

    /// The function in a slot, which is looked up on first use. Panics if there is none.
    ///
    /// # Safety
    /// `F` must be the slot's function pointer type, and the handle must be live.
    #[inline(always)]
    #[track_caller]
    pub unsafe fn get<F>(&self, slot: usize, candidates: &'static str) -> F {
        let mut address = self.slots[slot].load(Relaxed);
        if address.is_null() {
            // SAFETY: the caller's promise.
            address = unsafe { resolve(&self.slots[slot], 0, &self.source, candidates) };
        }
        // SAFETY: the address is not null, and the caller vouches for its type.
        unsafe { transmute_copy(&address) }
    }

    /// Lets no safe method look anything up from now on.
    #[inline]
    pub fn close(&self) {
        self.closed.store(true, Release);
    }

    /// Looks every slot up and closes the table, unless it is closed.
    fn complete(&self, names: &str) {
        if !self.closed.load(Acquire) {
            for (index, candidates) in names.lines().enumerate() {
                // SAFETY: the table is not closed.
                unsafe { self.look_up(index, candidates) };
            }
            self.close();
        }
    }

    /// What a slot holds while it has no function.
    fn empty(&self, index: usize) -> usize {
        self.stand_ins.get(index).copied().unwrap_or(0)
    }

    /// The function of a slot, or null. The handle must be live.
    unsafe fn look_up(&self, index: usize, candidates: &str) -> *mut c_void {
        // These were looked up with the device, and `loaded` relies on their not being written again.
        if index < self.loaded && self.empty(index) != 0 {
            return ptr::null_mut();
        }
        // SAFETY: the caller's promise.
        unsafe { try_resolve(&self.slots[index], self.empty(index), &self.source, candidates) }
    }

    /// The function that the wrapper of `name` would call, or null.
    ///
    /// # Safety
    /// The handle must be live.
    pub unsafe fn address(&self, names: &str, name: &[u8]) -> *mut c_void {
        // SAFETY: the caller's promise.
        slot_of(names, name).map_or(ptr::null_mut(), |(index, candidates)| unsafe { self.look_up(index, candidates) })
    }

    /// The same in safe code. It closes the table; if that was closed by a wrapper, only what was used before is known.
    pub fn known_address(&self, names: &str, name: &[u8]) -> *const c_void {
        self.complete(names);
        let held = |(index, _): (usize, _)| {
            Some(self.slots[index].load(Relaxed)).filter(|address| address.addr() != self.empty(index))
        };
        slot_of(names, name).and_then(held).unwrap_or_default()
    }

    /// A plain table of [known addresses](Self::known_address). `rank` tells where to keep it: see [`Self::view_with`].
    #[inline]
    pub fn view<T: FunctionTable>(&self, rank: usize, names: &str) -> &T {
        self.view_with(rank, &mut |name| self.known_address(names, name.to_bytes()))
    }

    /// The plain table `T`, which the first call fills from `load`. `rank` is the index of its core version, or
    /// `usize::MAX` if it has none.
    #[inline]
    pub fn view_with<T: FunctionTable>(&self, rank: usize, load: &mut dyn FnMut(&CStr) -> *const c_void) -> &T {
        self.views.get_or_load(rank, load)
    }
}

/// The index and the candidates of the slot whose own name is `name`.
fn slot_of<'a>(names: &'a str, name: &[u8]) -> Option<(usize, &'a str)> {
    names
        .lines()
        .enumerate()
        .find(|(_, it)| it.as_bytes().starts_with(name) && source::own_name(it).len() == name.len())
}

/// The slot's function, or null if there is none. `empty` is the address that it holds until it is looked up.
unsafe fn try_resolve(slot: &AtomicPtr<c_void>, empty: usize, source: &Source, candidates: &str) -> *mut c_void {
    let held = slot.load(Relaxed);
    if held.addr() != empty {
        return held;
    }
    // SAFETY: the caller vouches for the handle.
    let address = unsafe { source.find(candidates) };
    if !address.is_null() {
        // A thread that loses the race has found the same function, and must not write again.
        let _ = slot.compare_exchange(held, address, AcqRel, Acquire);
    }
    address
}

#[cold]
#[inline(never)]
#[track_caller]
unsafe fn resolve(slot: &AtomicPtr<c_void>, empty: usize, source: &Source, candidates: &str) -> *mut c_void {
    // SAFETY: the caller vouches for the handle.
    let address = unsafe { try_resolve(slot, empty, source, candidates) };
    if address.is_null() { source::missing(candidates) } else { address }
}

#[cfg(test)]
mod tests {
    use core::ffi::c_char;
    use core::sync::atomic::AtomicUsize;

    use super::*;
    use crate::source::Getter;

    const NAMES: &str = "vkOld 1.0\nvkNew 1.3,vkNewKHR d:VK_KHR_new\nvkAbsent 1.0\n";

    extern "system" fn command() {}

    /// Counts its calls in the handle.
    unsafe extern "system" fn get(calls: *mut u8, name: *const c_char) -> Option<unsafe extern "system" fn()> {
        // SAFETY: `table` passes its counter, and a source passes C strings.
        unsafe {
            (*calls.cast::<AtomicUsize>()).fetch_add(1, Relaxed);
            [c"vkOld", c"vkNewKHR"].contains(&CStr::from_ptr(name)).then_some(command as _)
        }
    }

    fn table(calls: &'static AtomicUsize) -> Arc<Table<(), 3>> {
        let device = Some(Getter { function: get, handle: ptr::from_ref(calls).cast_mut().cast() });
        // SAFETY: `get` can always be called with this handle.
        unsafe { Table::new((), Source { device, ..Source::UNKNOWN }) }
    }

    fn known(table: &Table<(), 3>) -> [bool; 4] {
        ["vkOld", "vkNew", "vkAbsent", "vkOl"].map(|name| !table.known_address(NAMES, name.as_bytes()).is_null())
    }

    #[test]
    fn safe_code_looks_everything_up_once() {
        static CALLS: AtomicUsize = AtomicUsize::new(0);
        let table = table(&CALLS);
        assert_eq!([known(&table), known(&table)], [[true, true, false, false]; 2]);
        assert_eq!(CALLS.load(Relaxed), 4);
    }

    #[test]
    fn a_closed_table_knows_only_what_was_used() {
        static CALLS: AtomicUsize = AtomicUsize::new(0);
        let table = table(&CALLS);
        // SAFETY: the handle is always live.
        assert!(!unsafe { table.address(NAMES, b"vkOld") }.is_null());
        table.close();
        assert_eq!((known(&table), CALLS.load(Relaxed)), ([true, false, false, false], 1));
    }
}
