//! The plain tables that a table has given out, which live as long as it does.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::any::TypeId;
use core::ffi::{CStr, c_void};
use core::ptr;
use core::sync::atomic::AtomicPtr;
use core::sync::atomic::Ordering::{AcqRel, Acquire};

use crate::function_table::{self, FunctionTable};

/// A list for each core version, so that its table is found at once. The last holds all others. Zeros are empty lists.
pub(crate) struct Views([Link; 6]);

/// Null, or a box that is set once.
struct Link(AtomicPtr<View>);

struct View {
    of: TypeId,
    addresses: Vec<*const c_void>,
    next: Link,
}

impl Views {
    #[inline]
    pub fn get_or_load<T: FunctionTable>(&self, rank: usize, load: &mut dyn FnMut(&CStr) -> *const c_void) -> &T {
        let mut link = &self.0[rank.min(self.0.len() - 1)];
        loop {
            // SAFETY: a box that is set is neither changed nor freed until `self` is dropped.
            match unsafe { link.0.load(Acquire).as_ref() } {
                // SAFETY: a `T` is its addresses in a row.
                Some(view) if view.of == TypeId::of::<T>() => return unsafe { &*view.addresses.as_ptr().cast() },
                Some(view) => link = &view.next,
                None => link.offer(TypeId::of::<T>(), function_table::addresses(T::NAMES, T::FIELDS, load)),
            }
        }
    }
}

impl Link {
    /// Sets the link, unless another thread has.
    #[cold]
    fn offer(&self, of: TypeId, addresses: Vec<*const c_void>) {
        let view = Box::into_raw(Box::new(View { of, addresses, next: Self(AtomicPtr::default()) }));
        if self.0.compare_exchange(ptr::null_mut(), view, AcqRel, Acquire).is_err() {
            // SAFETY: this box was never shared.
            drop(unsafe { Box::from_raw(view) });
        }
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        if !self.0.get_mut().is_null() {
            // SAFETY: the pointer came from `Box::into_raw`, and nothing borrows it any more.
            drop(unsafe { Box::from_raw(*self.0.get_mut()) });
        }
    }
}
