//! An `Arc` that points where calls need it: into its value, rather than at its counts.

use alloc::sync::Arc;
use core::marker::PhantomData;
use core::ops::Deref;
use core::ptr::NonNull;

/// How far into the value the pointer is. x86 encodes offsets from -128 to 127 in one byte, so
/// twice as many slots get the short form, and a frame's code takes fewer cache lines.
pub const BIAS: usize = if cfg!(target_arch = "x86_64") { 128 } else { 0 };

/// One strong reference, as `Arc::into_raw` gives it, plus [`BIAS`] bytes.
pub struct Shared<T>(NonNull<T>, PhantomData<Arc<T>>);

// SAFETY: it is an `Arc<T>`, and these are the bounds of that.
unsafe impl<T: Send + Sync> Send for Shared<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Send + Sync> Sync for Shared<T> {}

impl<T> Shared<T> {
    #[inline(always)]
    fn value(&self) -> *const T {
        self.0.as_ptr().wrapping_byte_sub(BIAS)
    }
}

impl<T> From<Arc<T>> for Shared<T> {
    #[inline]
    fn from(value: Arc<T>) -> Self {
        const { assert!(BIAS <= size_of::<T>()) };
        // SAFETY: an `Arc` is never null, and the bias stays within its value.
        Self(unsafe { NonNull::new_unchecked(Arc::into_raw(value).cast_mut()).byte_add(BIAS) }, PhantomData)
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: the reference that this holds keeps the value alive.
        unsafe { &*self.value() }
    }
}

impl<T> Clone for Shared<T> {
    #[inline]
    fn clone(&self) -> Self {
        // SAFETY: the pointer came from `Arc::into_raw`, and the copy owns the new reference.
        unsafe { Arc::increment_strong_count(self.value()) };
        Self(self.0, PhantomData)
    }
}

impl<T> Drop for Shared<T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the pointer came from `Arc::into_raw`, and this owns one reference.
        unsafe { Arc::decrement_strong_count(self.value()) };
    }
}
