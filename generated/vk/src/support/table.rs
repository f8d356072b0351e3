//! The table of one level: a slot for each name of each command, filled on first use.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ffi::{CStr, c_void};
use core::mem::transmute_copy;
use core::ptr;
use core::sync::atomic::AtomicPtr;
use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};

use super::function_table::FunctionTable;
use super::home::Count;
use super::shared::Counted;
use super::source::{self, Source};
use crate::slots::{CORE_VERSIONS, FIRST, PER_DRAW};

/// `N` slots for the commands of the handle `H`.
///
/// An empty slot is null, except that a device's first slots hold a stand-in. Once the table is shared,
/// a slot is written at most once, from empty to its function.
#[repr(C, align(64))]
pub struct Table<H, const N: usize> {
    /// First, to share a cache line with the slots that are used most.
    pub handle: H,
    slots: [AtomicPtr<c_void>; N],
    pub source: Source,
    /// The address of the stand-in that each of the first slots was given, or zero.
    stand_ins: [usize; FIRST.len()],
    /// The plain table of each core version, once it is asked for.
    views: [View; CORE_VERSIONS],
    /// The count of references, if the table is in a home and not in an `Arc`. The address
    /// would not tell, in a program whose plug-ins have their own copies of this crate.
    pub home: Option<&'static Count>,
}

impl<H, const N: usize> Counted for Table<H, N> {
    #[inline]
    fn own_count(&self) -> Option<&'static Count> {
        self.home
    }
}

impl<H, const N: usize> Table<H, N> {
    /// An empty table.
    #[inline]
    pub fn new(handle: H, source: Source) -> Arc<Self> {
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
    pub unsafe fn load_first(&mut self, candidates: &[&str], stand_ins: &[*mut c_void]) {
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
    pub unsafe fn replace_stand_in(&self, slot: usize, candidates: &str) -> *mut c_void {
        // SAFETY: the caller's promise.
        unsafe { resolve(&self.slots[slot], self.stand_ins[slot], &self.source, candidates) }
    }

    /// The function or stand-in in one of the first slots.
    ///
    /// # Safety
    /// `F` must be the slot's function pointer type, and [`Self::load_first`] must have filled the slot.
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
                table = in(reg) ptr::from_ref(self).wrapping_byte_add(super::shared::BIAS),
                bias = const super::shared::BIAS,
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
    pub unsafe fn get<F>(&self, slot: usize, candidates: &'static str) -> F {
        let mut address = self.slots[slot].load(Relaxed);
        if address.is_null() {
            // SAFETY: the caller's promise.
            address = unsafe { resolve(&self.slots[slot], 0, &self.source, candidates) };
        }
        // SAFETY: the address is not null, and the caller vouches for its type.
        unsafe { transmute_copy(&address) }
    }

    /// The function that the wrapper of `name` would call, or null.
    ///
    /// # Safety
    /// The handle must be live.
    pub unsafe fn address(&self, names: &str, name: &[u8]) -> *mut c_void {
        let is_named = |candidates: &str| {
            candidates.as_bytes().starts_with(name) && source::own_name(candidates).len() == name.len()
        };
        let Some((index, candidates)) = names.lines().enumerate().find(|(_, it)| is_named(it)) else {
            return ptr::null_mut();
        };
        let empty = self.stand_ins.get(index).copied().unwrap_or(0);
        // These were looked up with the device, and `loaded` relies on their not being written again.
        if index < PER_DRAW && empty != 0 {
            return ptr::null_mut();
        }
        // SAFETY: the caller's promise.
        unsafe { try_resolve(&self.slots[index], empty, &self.source, candidates) }
    }

    /// The plain table of the core version with this index.
    ///
    /// # Safety
    /// `T` must be that table, and the handle must be live.
    pub unsafe fn view<T: FunctionTable>(&self, version: usize, names: &str) -> &T {
        // SAFETY: the caller's promise.
        let load = || T::addresses(&mut |name| unsafe { self.address(names, name.to_bytes()) }.cast_const());
        // SAFETY: a `T` is its addresses in a row, and they live as long as `self`.
        unsafe { &*self.views[version].get_or_init(load).as_ptr().cast() }
    }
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
unsafe fn resolve(slot: &AtomicPtr<c_void>, empty: usize, source: &Source, candidates: &str) -> *mut c_void {
    // SAFETY: the caller vouches for the handle.
    let address = unsafe { try_resolve(slot, empty, source, candidates) };
    if address.is_null() { source::missing(candidates) } else { address }
}

/// Addresses that are set once. Null until then.
struct View(AtomicPtr<Vec<*const c_void>>);

impl View {
    fn get_or_init(&self, init: impl FnOnce() -> Vec<*const c_void>) -> &[*const c_void] {
        let mut current = self.0.load(Acquire);
        if current.is_null() {
            current = Box::into_raw(Box::new(init()));
            if let Err(winner) = self.0.compare_exchange(ptr::null_mut(), current, AcqRel, Acquire) {
                // SAFETY: this box was never shared.
                drop(unsafe { Box::from_raw(current) });
                current = winner;
            }
        }
        // SAFETY: the stored box is neither changed nor freed until `self` is dropped.
        unsafe { &*current }
    }
}

impl Drop for View {
    fn drop(&mut self) {
        if !self.0.get_mut().is_null() {
            // SAFETY: the pointer came from `Box::into_raw`, and nothing borrows it any more.
            drop(unsafe { Box::from_raw(*self.0.get_mut()) });
        }
    }
}
