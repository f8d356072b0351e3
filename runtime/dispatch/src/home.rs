//! Places at fixed addresses for the tables of a few devices, which is all that most programs have.
//!
//! A function can find such a table with no argument that points to it. So the slots of a frame's
//! commands can start with stand-ins that look their command up, and their wrappers need no test.
//! The table of a further device is on the heap, and has those commands looked up at once.

use alloc::sync::Arc;
use core::cell::UnsafeCell;
use core::ffi::c_void;
use core::mem::MaybeUninit;

use crate::shared::{Count, Shared};
use crate::source::missing;
use crate::table::Table;

/// Stands for the heap where the index of a home is expected. Each home adds its stand-ins, about 5 kB, to every binary.
pub const HEAP: usize = 4;

/// A device's first `F` slots, which are never null.
pub struct FirstSlots<const F: usize> {
    /// The candidates of each.
    pub candidates: &'static [&'static str; F],
    /// How many of them are always looked up with the device.
    pub per_draw: usize,
    /// What they hold until they have their commands: in each home, and then on the heap.
    pub stand_ins: [[*mut c_void; F]; HEAP + 1],
}

/// Room for one table, with a count of references like an `Arc`'s.
struct Home<T> {
    table: UnsafeCell<MaybeUninit<T>>,
    count: Count,
}

// SAFETY: the table is `Send` and `Sync`, and `count` gives one thread the right to write or drop it.
unsafe impl<T: Send + Sync> Sync for Home<T> {}

/// The homes of tables with `N` slots for the handle `H`. They start as zeros, and so take no room in a binary.
pub struct Homes<H, const N: usize>([Home<Table<H, N>>; HEAP]);

impl<H, const N: usize> Homes<H, N> {
    /// Homes without tables.
    pub const fn vacant() -> Self {
        Self([const { Home { table: UnsafeCell::new(MaybeUninit::uninit()), count: Count::vacant() } }; HEAP])
    }

    /// Makes the first slots of a new table callable, and moves it to a vacant home if there is one.
    ///
    /// # Safety
    /// The device must be live, and the stand-ins must be those that call [`Self::look_up`] on these homes.
    pub unsafe fn settle<const F: usize>(
        &'static self,
        mut table: Arc<Table<H, N>>,
        first: &FirstSlots<F>,
    ) -> Shared<Table<H, N>> {
        let index = self.0.iter().position(|home| home.count.claim()).unwrap_or(HEAP);
        let unique = Arc::get_mut(&mut table).expect("a new table is not shared");
        let at_once = if index == HEAP { F } else { first.per_draw };
        // SAFETY: the caller's promise.
        unsafe { unique.load_first(&first.candidates[..at_once], &first.stand_ins[index]) };
        let Some(home) = self.0.get(index) else { return table.into() };
        unique.home = Some(&home.count);
        let place = home.table.get().cast::<Table<H, N>>();
        // SAFETY: the home was vacant, and this thread took it with one reference.
        unsafe {
            place.write(Arc::into_inner(table).expect("a new table is not shared"));
            Shared::from_raw(place)
        }
    }

    /// What a stand-in calls: the command of its slot, which is there from now on. Panics if there is none.
    ///
    /// # Safety
    /// The stand-in must have been read from its table, through a `Device` that is still borrowed and not destroyed.
    #[inline]
    pub unsafe fn look_up(&self, home: usize, slot: usize, candidates: &str) -> *mut c_void {
        // A table on the heap has a stand-in only for what it lacks.
        let Some(home) = self.0.get(home) else { missing(candidates) };
        // SAFETY: the borrowed `Device` keeps its table in this home. The slots that are read with plain
        // loads have the heap's stand-ins.
        unsafe { (*home.table.get()).assume_init_ref().replace_stand_in(slot, candidates) }
    }
}
