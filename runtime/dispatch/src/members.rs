//! What setters and accessors share.

use core::ffi::{CStr, FromBytesUntilNulError, c_char};
use core::{fmt, ptr, slice};

/// An integer type that counts elements.
pub trait Count: Copy {
    /// A length, or the largest count if it is larger: too small a count is never read out of bounds.
    fn from_len(len: usize) -> Self;
    /// The count as a length.
    fn to_len(self) -> usize;
}

macro_rules! count {
    ($($ty:ty),*) => {$(
        impl Count for $ty {
            #[inline]
            fn from_len(len: usize) -> Self {
                len.try_into().unwrap_or(Self::MAX)
            }
            #[inline]
            fn to_len(self) -> usize {
                self.try_into().unwrap_or(usize::MAX)
            }
        }
    )*};
}
count!(u8, u16, u32, u64, usize, i32);

/// The count after an array of `len` is set. It never passes the length of another array that is set.
#[inline]
#[track_caller]
pub fn shared_count<N: Count>(count: N, len: usize, others_set: bool, what: &str) -> N {
    if others_set && len > count.to_len() {
        longer_than_others(what, len, count.to_len());
    }
    N::from_len(len)
}

#[cold]
#[track_caller]
fn longer_than_others(what: &str, len: usize, count: usize) -> ! {
    panic!("{what} is given {len} elements, but another array with the same count has {count}")
}

/// As [`shared_count`], for an array that may be absent. Leaving it out keeps the count, unless the
/// count came from this array alone.
#[inline]
#[track_caller]
pub fn optional_count<N: Count>(count: N, len: usize, was_set: bool, others_set: bool, what: &str) -> N {
    if len == 0 && (others_set || !was_set) { count } else { shared_count(count, len, others_set, what) }
}

/// The slice's address, or null if it is empty.
#[inline]
pub fn or_null<T>(items: &[T]) -> *const T {
    if items.is_empty() { ptr::null() } else { items.as_ptr() }
}

/// The slice's address, or null if it is empty.
#[inline]
pub fn mut_or_null<T>(items: &mut [T]) -> *mut T {
    if items.is_empty() { ptr::null_mut() } else { items.as_mut_ptr() }
}

/// The elements in use. A count from a faulty driver cannot pass the array's end.
#[inline]
pub fn prefix<T>(items: &[T], count: usize) -> &[T] {
    &items[..count.min(items.len())]
}

/// The string in a fixed array.
pub fn read_c_str(chars: &[c_char]) -> Result<&CStr, FromBytesUntilNulError> {
    // SAFETY: `c_char` and `u8` have the same size and the same valid values.
    CStr::from_bytes_until_nul(unsafe { slice::from_raw_parts(chars.as_ptr().cast(), chars.len()) })
}

/// A string does not fit the fixed array of a struct.
#[derive(Debug)]
pub struct CStrTooLargeForStaticArray {
    /// The size of the array.
    pub static_array_size: usize,
    /// The size of the string, with its NUL.
    pub c_str_size: usize,
}

impl fmt::Display for CStrTooLargeForStaticArray {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a string of {} bytes does not fit an array of {}", self.c_str_size, self.static_array_size)
    }
}

impl core::error::Error for CStrTooLargeForStaticArray {}

/// Puts a string into a fixed array, and zeros after it.
pub fn write_c_str(chars: &mut [c_char], text: &CStr) -> Result<(), CStrTooLargeForStaticArray> {
    let bytes = text.to_bytes_with_nul();
    if bytes.len() > chars.len() {
        return Err(CStrTooLargeForStaticArray { static_array_size: chars.len(), c_str_size: bytes.len() });
    }
    chars.fill(0);
    chars.iter_mut().zip(bytes).for_each(|(place, &byte)| *place = byte as c_char);
    Ok(())
}

/// The string behind a pointer.
///
/// # Safety
/// It must be null or live for `'a`.
#[inline]
pub unsafe fn optional_c_str<'a>(text: *const c_char) -> Option<&'a CStr> {
    // SAFETY: the caller's promise.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) })
}

/// Where a bitfield is: C compilers fill a word from its low end only on little-endian targets.
#[inline]
const fn position(shift: u32, width: u32) -> u32 {
    if cfg!(target_endian = "little") { shift } else { 32 - shift - width }
}

/// Reads a bitfield.
#[inline]
pub const fn get_bits(word: u32, shift: u32, width: u32) -> u32 {
    (word >> position(shift, width)) & (u32::MAX >> (32 - width))
}

/// Writes a bitfield.
#[inline]
#[track_caller]
pub fn set_bits(word: &mut u32, shift: u32, width: u32, value: u32) {
    let (mask, position) = (u32::MAX >> (32 - width), position(shift, width));
    assert!(value <= mask, "{value} does not fit a bitfield of width {width}");
    *word = (*word & !(mask << position)) | (value << position);
}
