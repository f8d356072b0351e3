//! An `Arc` that points at its value rather than at its counts, which saves a call an addition.

use alloc::sync::Arc;
use core::marker::PhantomData;
use core::ops::Deref;
use core::ptr::NonNull;

/// One strong reference, as `Arc::into_raw` gives it.
pub struct Shared<T>(NonNull<T>, PhantomData<Arc<T>>);

// SAFETY: it is an `Arc<T>`, and these are the bounds of that.
unsafe impl<T: Send + Sync> Send for Shared<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Send + Sync> Sync for Shared<T> {}

impl<T> From<Arc<T>> for Shared<T> {
    #[inline]
    fn from(value: Arc<T>) -> Self {
        // SAFETY: an `Arc` is never null.
        Self(unsafe { NonNull::new_unchecked(Arc::into_raw(value).cast_mut()) }, PhantomData)
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: the reference that this holds keeps the value alive.
        unsafe { self.0.as_ref() }
    }
}

impl<T> Clone for Shared<T> {
    #[inline]
    fn clone(&self) -> Self {
        // SAFETY: the pointer came from `Arc::into_raw`, and the copy owns the new reference.
        unsafe { Arc::increment_strong_count(self.0.as_ptr()) };
        Self(self.0, PhantomData)
    }
}

impl<T> Drop for Shared<T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the pointer came from `Arc::into_raw`, and this owns one reference.
        unsafe { Arc::decrement_strong_count(self.0.as_ptr()) };
    }
}
