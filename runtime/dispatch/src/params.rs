//! How wrappers turn their parameters into C's.

use alloc::vec::Vec;
use core::ffi::{CStr, c_char};
use core::ptr;

/// The address, or null.
#[inline]
pub fn optional<T>(value: Option<&T>) -> *const T {
    match value {
        Some(value) => value,
        None => ptr::null(),
    }
}

/// The address, or null.
#[inline]
pub fn optional_mut<T>(value: Option<&mut T>) -> *mut T {
    value.map_or(ptr::null_mut(), ptr::from_mut)
}

/// The string's address, or null.
#[inline]
pub fn optional_str(text: Option<&CStr>) -> *const c_char {
    text.map_or(ptr::null(), CStr::as_ptr)
}

/// Room for `len` outputs, each initialised.
pub fn defaults<T: Default + Clone>(len: usize) -> Vec<T> {
    alloc::vec![T::default(); len]
}

/// Panics unless the slice `what` has exactly the length that the call needs.
#[inline]
#[track_caller]
pub fn check_length(what: &str, len: usize, needed: usize) {
    if len != needed {
        wrong_length(what, len, needed);
    }
}

/// Panics if the slice `what` is shorter than the call needs.
#[inline]
#[track_caller]
pub fn check_room(what: &str, len: usize, needed: usize) {
    if len < needed {
        wrong_length(what, len, needed);
    }
}

#[cold]
#[track_caller]
fn wrong_length(what: &str, len: usize, needed: usize) -> ! {
    panic!("`{what}` has {len} elements, but the call needs {needed}")
}

/// The address of each row, once its length is checked against its owner.
#[track_caller]
pub fn thin_pointers<T, O>(what: &str, rows: &[&[T]], owners: &[O], length: fn(&O) -> u32) -> Vec<*const T> {
    check_length(what, rows.len(), owners.len());
    let mut pointers = Vec::with_capacity(rows.len());
    // A panic in a closure would not point at the caller.
    for (index, (row, owner)) in rows.iter().zip(owners).enumerate() {
        let (len, needed) = (row.len(), length(owner) as usize);
        assert!(len == needed, "`{what}[{index}]` has {len} elements, but the call needs {needed}");
        pointers.push(row.as_ptr());
    }
    pointers
}
