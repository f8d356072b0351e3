//! Places at fixed addresses for the tables of a few devices, which is all that most programs have.
//!
//! A function can find such a table with no argument that points to it. So the slots of a frame's
//! commands can start with stand-ins that look their command up, and their wrappers need no test.
//! The table of a further device is on the heap, and has those commands looked up at once.

use alloc::sync::Arc;
use core::cell::UnsafeCell;
use core::ffi::c_void;
use core::mem::MaybeUninit;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};

use super::source::missing;
use super::table::Table;
use crate::slots::{self, FIRST, PER_DRAW, stand_ins};
use crate::vk;

/// The table of a device.
pub type DeviceTable = Table<vk::Device, { slots::DEVICE_SLOTS }>;

/// Room for one table, with a count of references like an `Arc`'s.
struct Home {
    table: UnsafeCell<MaybeUninit<DeviceTable>>,
    count: Count,
}

// SAFETY: a table is `Send` and `Sync`, and `count` gives one thread the right to write or drop it.
unsafe impl Sync for Home {}

/// Stands for the heap where the index of a home is expected. Each home adds its stand-ins to every binary.
pub const HEAP: usize = 4;

static HOMES: [Home; HEAP] =
    [const { Home { table: UnsafeCell::new(MaybeUninit::uninit()), count: Count(AtomicUsize::new(0)) } }; HEAP];

const STAND_INS: &[[*mut c_void; FIRST.len()]; HEAP + 1] =
    &[stand_ins::<0>(), stand_ins::<1>(), stand_ins::<2>(), stand_ins::<3>(), stand_ins::<HEAP>()];

/// Makes the first slots of a new table callable, moves it to a vacant home if there is one, and gives
/// one reference to it.
///
/// # Safety
/// The device must be live.
pub unsafe fn settle(mut table: Arc<DeviceTable>) -> *const DeviceTable {
    let claim = |home: &Home| home.count.0.compare_exchange(0, 2, Acquire, Relaxed).is_ok();
    let index = HOMES.iter().position(claim).unwrap_or(HEAP);
    let unique = Arc::get_mut(&mut table).expect("a new table is not shared");
    // SAFETY: the caller's promise.
    unsafe { unique.load_first(if index == HEAP { &FIRST } else { &FIRST[..PER_DRAW] }, &STAND_INS[index]) };
    let Some(home) = HOMES.get(index) else { return Arc::into_raw(table) };
    unique.home = Some(&home.count);
    let place = home.table.get().cast::<DeviceTable>();
    // SAFETY: the home was vacant, and this thread took it.
    unsafe { place.write(Arc::into_inner(table).expect("a new table is not shared")) };
    place
}

/// What a stand-in calls: the command of its slot, which is there from now on. Panics if there is none.
///
/// # Safety
/// `F` must be the slot's function pointer type. The stand-in must have been read from its table, through
/// a `Device` that is still borrowed and not destroyed.
#[inline(always)]
pub unsafe fn command<F: Copy>(home: usize, slot: usize) -> F {
    // SAFETY: the caller's promise. `transmute_copy` would be one more function to compile for each `F`.
    unsafe { *(&look_up(home, slot) as *const *mut c_void as *const F) }
}

#[cold]
#[inline(never)]
unsafe fn look_up(home: usize, slot: usize) -> *mut c_void {
    // A table on the heap has a stand-in only for what it lacks.
    let Some(home) = HOMES.get(home) else { missing(FIRST[slot]) };
    // SAFETY: the borrowed `Device` keeps its table in this home. The slots that are read with plain
    // loads have the heap's stand-ins.
    unsafe { (*home.table.get()).assume_init_ref().replace_stand_in(slot, FIRST[slot]) }
}

/// Zero if the home is vacant. Otherwise one more than the references, so that it is taken until
/// the table is dropped.
pub struct Count(AtomicUsize);

impl Count {
    /// Adds a reference to the one that the caller has.
    #[inline]
    pub fn retain(&self) {
        let counted = self.0.fetch_update(Relaxed, Relaxed, |count| count.checked_add(1));
        assert!(counted.is_ok(), "too many clones of a device");
    }

    /// Gives up a reference. The last one drops the table and vacates the home.
    ///
    /// # Safety
    /// The caller must have a reference to `table`, which this counts, and not use it again.
    pub unsafe fn release<T>(&self, table: *mut T) {
        if self.0.fetch_sub(1, AcqRel) == 2 {
            // SAFETY: no reference is left, and nobody can claim the home before the store.
            unsafe { table.drop_in_place() };
            self.0.store(0, Release);
        }
    }
}
