//! Tells writers when no reader can still see what they have unlinked.
//!
//! A thread counts itself into a stripe, which has a cache line of its own, while it checks a call.
//! What was unlinked may be freed once each stripe has been seen empty. Nothing is registered for a
//! thread, so there is nothing to allocate at its first call or to clean up when the layer is unloaded.

use std::cell::Cell;
use std::sync::atomic::Ordering::{Release, SeqCst};
use std::sync::atomic::{AtomicUsize, fence};

const STRIPES: usize = u64::BITS as usize;

#[repr(align(128))]
struct Stripe(AtomicUsize);

static ALL: [Stripe; STRIPES] = [const { Stripe(AtomicUsize::new(0)) }; STRIPES];
static THREADS: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static NUMBER: Cell<usize> = const { Cell::new(0) };
}

/// A thread, by a number from 1 on.
#[derive(Clone, Copy)]
pub struct Thread(pub usize);

impl Thread {
    #[inline]
    pub fn current() -> Self {
        match NUMBER.try_with(|number| number.get()) {
            Ok(0) | Err(_) => Self::assign(),
            Ok(number) => Self(number),
        }
    }

    #[cold]
    fn assign() -> Self {
        let number = THREADS.fetch_add(1, SeqCst).wrapping_add(1);
        NUMBER.set(number);
        Self(number)
    }

    /// From now until [`stop_reading`](Self::stop_reading), nothing that is found in a map is freed.
    #[inline(always)]
    pub fn start_reading(self) {
        ALL[self.0 % STRIPES].0.fetch_add(1, SeqCst);
    }

    #[inline(always)]
    pub fn stop_reading(self) {
        ALL[self.0 % STRIPES].0.fetch_sub(1, Release);
    }
}

/// One bit for each stripe that has a reader now.
pub(super) fn busy() -> u64 {
    // Orders the caller's unlinking before the loads below.
    fence(SeqCst);
    let (threads, mut index, mut busy) = (THREADS.load(SeqCst), 0, 0);
    while index <= threads && index < STRIPES {
        busy |= ((ALL[index].0.load(SeqCst) != 0) as u64) << index;
        index += 1;
    }
    busy
}
