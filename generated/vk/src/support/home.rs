//! The homes of devices' tables, joined to the generated stand-ins.

use alloc::sync::Arc;
use core::ffi::c_void;

pub use tephrite_dispatch::home::HEAP;
use tephrite_dispatch::home::{FirstSlots, Homes};
use tephrite_dispatch::shared::Shared;
use tephrite_dispatch::table::Table;

use crate::slots::{DEVICE_SLOTS, FIRST, PER_DRAW, stand_ins};
use crate::vk;

/// The table of a device.
pub type DeviceTable = Table<vk::Device, DEVICE_SLOTS>;

static HOMES: Homes<vk::Device, DEVICE_SLOTS> = Homes::vacant();

const FIRST_SLOTS: &FirstSlots<{ FIRST.len() }> = &FirstSlots {
    candidates: &FIRST,
    per_draw: PER_DRAW,
    stand_ins: [stand_ins::<0>(), stand_ins::<1>(), stand_ins::<2>(), stand_ins::<3>(), stand_ins::<HEAP>()],
};

/// Makes a new table ready for calls. Its device must be live.
pub unsafe fn settle(table: Arc<DeviceTable>) -> Shared<DeviceTable> {
    // SAFETY: the caller's promise, and the stand-ins call `command`.
    unsafe { HOMES.settle(table, FIRST_SLOTS) }
}

/// What a stand-in calls.
///
/// # Safety
/// As for [`Homes::look_up`], and `F` must be the slot's function pointer type.
#[inline(always)]
pub unsafe fn command<F: Copy>(home: usize, slot: usize) -> F {
    // SAFETY: the caller's promise. `transmute_copy` would be one more function to compile for each `F`.
    unsafe { *(&look_up(home, slot) as *const *mut c_void as *const F) }
}

#[cold]
#[inline(never)]
unsafe fn look_up(home: usize, slot: usize) -> *mut c_void {
    // SAFETY: the caller's promise.
    unsafe { HOMES.look_up(home, slot, FIRST[slot]) }
}
