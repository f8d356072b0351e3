//! An `Arc` that points where calls need it: into its value, rather than at its counts.

use alloc::sync::Arc;
use core::marker::PhantomData;
use core::ops::Deref;
use core::ptr::NonNull;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};

/// How far into the value the pointer is. x86 encodes offsets from -128 to 127 in one byte, so
/// twice as many slots get the short form, and a frame's code takes fewer cache lines.
pub const BIAS: usize = if cfg!(target_arch = "x86_64") { 128 } else { 0 };

/// A value that is in an `Arc` unless it has a count of its own.
pub trait Counted {
    fn own_count(&self) -> Option<&'static Count>;
}

/// One strong reference, as a pointer to the value plus [`BIAS`] bytes.
pub struct Shared<T: Counted>(NonNull<T>, PhantomData<Arc<T>>);

// SAFETY: it shares a `T` as an `Arc<T>` does, and these are the bounds of that.
unsafe impl<T: Counted + Send + Sync> Send for Shared<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Counted + Send + Sync> Sync for Shared<T> {}

impl<T: Counted> Shared<T> {
    #[inline(always)]
    fn value(&self) -> *const T {
        self.0.as_ptr().wrapping_byte_sub(BIAS)
    }

    /// A reference that keeps the bias.
    #[inline(always)]
    pub fn borrowed(&self) -> Borrowed<'_, T> {
        Borrowed(self.0, PhantomData)
    }

    /// Takes over one reference.
    ///
    /// # Safety
    /// It must be from `Arc::into_raw` or be counted by the value's own count.
    #[inline]
    pub unsafe fn from_raw(value: *const T) -> Self {
        const { assert!(BIAS <= size_of::<T>()) };
        // SAFETY: a reference is never null, and the bias stays within its value.
        Self(unsafe { NonNull::new_unchecked(value.cast_mut()).byte_add(BIAS) }, PhantomData)
    }
}

/// A `&T` that is the same bits as its [`Shared`], so that passing it on takes no instruction.
pub struct Borrowed<'a, T>(NonNull<T>, PhantomData<&'a T>);

impl<T> Deref for Borrowed<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: the `Shared` that this borrows keeps the value alive.
        unsafe { &*self.0.as_ptr().wrapping_byte_sub(BIAS) }
    }
}

impl<T: Counted> From<Arc<T>> for Shared<T> {
    #[inline]
    fn from(value: Arc<T>) -> Self {
        // SAFETY: the pointer is from `Arc::into_raw`.
        unsafe { Self::from_raw(Arc::into_raw(value)) }
    }
}

impl<T: Counted> Deref for Shared<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: the reference that this holds keeps the value alive.
        unsafe { &*self.value() }
    }
}

impl<T: Counted> Clone for Shared<T> {
    #[inline]
    fn clone(&self) -> Self {
        if let Some(count) = self.own_count() {
            count.retain();
        } else {
            // SAFETY: the pointer came from `Arc::into_raw`, and the copy owns the new reference.
            unsafe { Arc::increment_strong_count(self.value()) };
        }
        Self(self.0, PhantomData)
    }
}

impl<T: Counted> Drop for Shared<T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: this owns one reference, which came from `Arc::into_raw` unless the value has its own count.
        unsafe {
            match self.own_count() {
                Some(count) => count.release(self.value().cast_mut()),
                None => Arc::decrement_strong_count(self.value()),
            }
        }
    }
}

/// The references to a value in a [home](crate::home).
///
/// Zero if the home is vacant. Otherwise one more than the references, so that it is taken until
/// the table is dropped.
pub struct Count(AtomicUsize);

impl Count {
    pub(crate) const fn vacant() -> Self {
        Self(AtomicUsize::new(0))
    }

    /// Takes the home with one reference, if it is vacant.
    #[inline]
    pub(crate) fn claim(&self) -> bool {
        self.0.compare_exchange(0, 2, Acquire, Relaxed).is_ok()
    }

    /// Adds a reference to the one that the caller has.
    #[inline]
    fn retain(&self) {
        let counted = self.0.fetch_update(Relaxed, Relaxed, |count| count.checked_add(1));
        assert!(counted.is_ok(), "too many clones of a device");
    }

    /// Gives up a reference. The last one drops the table and vacates the home.
    ///
    /// # Safety
    /// The caller must have a reference to `table`, which this counts, and not use it again.
    unsafe fn release<T>(&self, table: *mut T) {
        if self.0.fetch_sub(1, AcqRel) == 2 {
            // SAFETY: no reference is left, and nobody can claim the home before the store.
            unsafe { table.drop_in_place() };
            self.0.store(0, Release);
        }
    }
}
