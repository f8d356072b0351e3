//! A place at a fixed address for the table of one device, which is all that most programs have.
//!
//! A `Device` must be read before its table can be, so a frame that starts with a cold cache would
//! wait for memory twice in a row. A fixed address needs no reading, and both can be fetched at once.
//! The tables of further devices are on the heap, and work the same.

use alloc::sync::Arc;
use core::cell::UnsafeCell;
use core::mem::MaybeUninit;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};

use super::table::Table;
use crate::{slots, vk};

/// The table of a device.
pub type DeviceTable = Table<vk::Device, { slots::DEVICE_SLOTS }>;

/// Room for one table, with a count of references like an `Arc`'s.
#[repr(C)]
struct Home {
    table: UnsafeCell<MaybeUninit<DeviceTable>>,
    count: Count,
}

// SAFETY: a table is `Send` and `Sync`, and `count` gives one thread the right to write or drop it.
unsafe impl Sync for Home {}

static HOME: Home = Home { table: UnsafeCell::new(MaybeUninit::uninit()), count: Count(AtomicUsize::new(0)) };

/// Moves a new table to the fixed place if that is vacant, and gives one reference to it either way.
pub fn settle(table: Arc<DeviceTable>) -> *const DeviceTable {
    if HOME.count.0.compare_exchange(0, 2, Acquire, Relaxed).is_err() {
        return Arc::into_raw(table);
    }
    let mut table = Arc::into_inner(table).expect("a new table is not shared");
    table.home = Some(&HOME.count);
    let place = HOME.table.get().cast::<DeviceTable>();
    // SAFETY: the place was vacant, and this thread took it.
    unsafe { place.write(table) };
    place
}

/// Zero if the place is vacant. Otherwise one more than the references, so that it is taken until
/// the table is dropped.
pub struct Count(AtomicUsize);

impl Count {
    /// Adds a reference to the one that the caller has.
    #[inline]
    pub fn retain(&self) {
        let counted = self.0.fetch_update(Relaxed, Relaxed, |count| count.checked_add(1));
        assert!(counted.is_ok(), "too many clones of a device");
    }

    /// Gives up a reference. The last one drops the table and vacates the place.
    ///
    /// # Safety
    /// The caller must have a reference to `table`, which this counts, and not use it again.
    pub unsafe fn release<T>(&self, table: *mut T) {
        if self.0.fetch_sub(1, AcqRel) == 2 {
            // SAFETY: no reference is left, and nobody can claim the place before the store.
            unsafe { table.drop_in_place() };
            self.0.store(0, Release);
        }
    }
}

/// Starts to fetch the handle and the slots of a frame's commands, which are the first six cache lines.
#[inline(always)]
pub fn prefetch() {
    #[cfg(all(target_arch = "x86_64", target_pointer_width = "64", not(miri)))]
    // SAFETY: the first lines only take the address of a static, and a prefetch changes nothing
    // that a program can observe.
    unsafe {
        let home: *const Home;
        // rustc would read the address from the global offset table, which is a miss of its own. With
        // this relocation, the usual one of C compilers, the linker makes it a `lea` wherever it may.
        #[cfg(target_os = "linux")]
        core::arch::asm!(
            "mov {home}, qword ptr [rip]",
            ".reloc . - 4, R_X86_64_REX_GOTPCRELX, {symbol} - 4",
            home = out(reg) home,
            symbol = sym HOME,
            options(readonly, nostack, preserves_flags),
        );
        #[cfg(not(target_os = "linux"))]
        {
            home = &raw const HOME;
        }
        core::arch::asm!(
            ".irp line, 0, 1, 2, 3, 4, 5",
            "prefetcht0 [{home} + 64 * \\line]",
            ".endr",
            home = in(reg) home,
            options(readonly, nostack, preserves_flags),
        );
    }
}
