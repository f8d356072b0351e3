//! What is known of each live handle, and the maps that find it without a lock.

mod map;
mod readers;
mod record;
pub(super) mod routes;

pub(super) use map::{Objects, Table};
pub(super) use readers::Thread;
pub use record::{Head, Held, Kind, Link, Record, Tracked, Unshared};

/// Spreads handles, which are aligned addresses or small counters, over a table of `2^bits` slots.
#[inline(always)]
fn home(handle: u64, bits: u32) -> usize {
    (handle.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - bits)) as usize
}

/// Locks a mutex even if a thread panicked while it held it: panics are caught, and checking goes on.
pub fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    match mutex.lock() {
        Ok(guard) => guard,
        Err(poisoned) => poisoned.into_inner(),
    }
}
