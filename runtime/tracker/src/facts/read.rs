//! Reading a call's arguments, and logic with unknown values.

use std::ffi::{CStr, c_char};

use crate::plain::borrowed;

/// In a kept struct, the address or handle that stands for one that could not be followed.
pub const JUNK: usize = 1;
/// In a kept struct, the first four bytes of a value that the call did not use.
const SPOILED: u32 = 0x7FFF_FFFE;

/// What a pointer points to; none if it is null or junk.
///
/// # Safety
/// Any other pointer must be readable for `'a`. The same goes for the functions below.
#[inline]
pub unsafe fn deref<'a, T>(pointer: *const T) -> Option<&'a T> {
    // SAFETY: the caller's promise.
    if pointer as usize > JUNK && is_aligned!(pointer, T) { unsafe { borrowed(pointer) } } else { None }
}

/// Like [`deref`], but null is a known value.
#[inline]
pub unsafe fn nullable<'a, T>(pointer: *const T) -> Option<Option<&'a T>> {
    // SAFETY: the caller's promise.
    if pointer as usize == 0 { Some(None) } else { Some(Some(known!(unsafe { deref(pointer) }))) }
}

/// An array. The pointer is not looked at if the length is 0, and not followed unless it is `in_use`.
#[inline]
pub unsafe fn array<'a, T>(pointer: *const T, len: u32, optional: bool, in_use: bool) -> Option<&'a [T]> {
    if len == 0 || pointer as usize == 0 {
        return if len == 0 || optional && in_use { Some(&[]) } else { None };
    }
    let is_readable = in_use && pointer as usize > JUNK && is_aligned!(pointer, T);
    // SAFETY: the caller's promise.
    if is_readable { Some(unsafe { &*std::ptr::slice_from_raw_parts(pointer, len as usize) }) } else { None }
}

/// A C string without its NUL, where null is a known value.
pub unsafe fn string<'a>(pointer: *const c_char) -> Option<Option<&'a [u8]>> {
    // SAFETY: the caller's promise.
    unsafe { nullable(pointer).map(|first| first.map(|_| CStr::from_ptr(pointer).to_bytes())) }
}

/// The text in a fixed array, up to its NUL or its end.
pub fn fixed_string(text: &[c_char]) -> &[u8] {
    let len = text.iter().position(|&c| c == 0).unwrap_or(text.len());
    // SAFETY: `c_char` is a byte.
    unsafe { std::slice::from_raw_parts(text.as_ptr().cast(), len) }
}

/// A pointer, a platform's handle or a run of bitfields, as a number.
#[inline]
pub unsafe fn address<T>(value: &T) -> u64 {
    // SAFETY: such values have no padding, and no more is read than is there.
    unsafe {
        match size_of::<T>() {
            8.. => std::mem::transmute_copy::<T, u64>(value),
            4.. => std::mem::transmute_copy::<T, u32>(value).into(),
            _ => 0,
        }
    }
}

/// Marks a kept value, which starts with a 32-bit enum, as unused.
pub unsafe fn spoil<T>(value: &mut T) {
    const { assert!(size_of::<T>() >= 4 && align_of::<T>() >= 4) };
    // SAFETY: the caller's promise; any number is a value of an enum.
    unsafe { std::ptr::from_mut(value).cast::<u32>().write(SPOILED) }
}

/// Whether [`spoil`] has marked a value.
#[inline]
pub unsafe fn is_spoiled<T>(value: &T) -> bool {
    // SAFETY: as for `spoil`.
    unsafe { std::mem::transmute_copy::<T, u32>(value) == SPOILED }
}
