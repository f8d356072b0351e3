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
    static MINE: Cell<Option<&'static Stripe>> = const { Cell::new(None) };
}

/// While this lives, nothing that is found in a map is freed.
pub struct Reading(&'static Stripe);

impl Reading {
    #[inline]
    pub fn begin() -> Self {
        let stripe = MINE.get().unwrap_or_else(assign);
        stripe.0.fetch_add(1, SeqCst);
        Self(stripe)
    }
}

impl Drop for Reading {
    #[inline]
    fn drop(&mut self) {
        self.0.0.fetch_sub(1, Release);
    }
}

#[cold]
fn assign() -> &'static Stripe {
    let stripe = &ALL[THREADS.fetch_add(1, SeqCst) % STRIPES];
    MINE.set(Some(stripe));
    stripe
}

/// One bit for each stripe that has a reader now.
pub(super) fn busy() -> u64 {
    // Orders the caller's unlinking before the loads below.
    fence(SeqCst);
    let used = ALL.iter().take(THREADS.load(SeqCst)).enumerate();
    used.fold(0, |mask, (index, stripe)| mask | u64::from(stripe.0.load(SeqCst) != 0) << index)
}
