//! Memory for copies of a call's arguments. Generated functions say what is copied.

use std::ffi::{CStr, c_char, c_void};
use std::mem::MaybeUninit;
use std::ptr;
use std::sync::Arc;

use super::read::JUNK;
use crate::chain::{Base, Links};
use crate::prelude::*;

/// Makes a shallow copy (the last pointer) of a struct or element stand on its own, as far as rules
/// read it. Returns false for a struct in a chain that the call ignores.
pub type Keep = unsafe fn(&mut Store, &Cx, &At, *const c_void, *mut c_void) -> bool;

/// No Vulkan struct needs more alignment than this.
pub(super) type Word = MaybeUninit<u64>;

/// A longer array is not copied, and so is unknown.
const MAX_BYTES: usize = 64 << 20;

const NO_ROOM: *mut [Word] = ptr::slice_from_raw_parts_mut(ptr::dangling_mut(), 0);

/// A bump allocator, with the records that the copies refer to.
pub struct Store {
    /// What is left of the current chunk.
    free: *mut [Word],
    /// Leaked boxes, so that pointers into them stay good when the store moves.
    chunks: Vec<*mut [Word]>,
    records: Vec<Arc<dyn Send + Sync>>,
}

// SAFETY: the chunks are plain memory that the store owns.
unsafe impl Send for Store {}
// SAFETY: as above; changing them takes `&mut self`.
unsafe impl Sync for Store {}

impl Default for Store {
    fn default() -> Self {
        const { Self { free: NO_ROOM, chunks: Vec::new(), records: Vec::new() } }
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        while let Some(chunk) = self.chunks.pop() {
            // SAFETY: `grow` leaked this box.
            drop(unsafe { Box::from_raw(chunk) });
        }
    }
}

impl Store {
    /// A store that can refer to this many records before it allocates.
    pub(super) fn with_room(records: usize) -> Self {
        Self { free: NO_ROOM, chunks: Vec::new(), records: Vec::with_capacity(records) }
    }

    /// Forgets all copies, and starts again in the largest chunk, or else in `spare`.
    ///
    /// # Safety
    /// Nothing else may use `spare`, and it must outlive the store.
    #[inline]
    pub(super) unsafe fn restart(&mut self, spare: *mut [Word]) {
        self.free = self.chunks.last().copied().unwrap_or(spare);
        if !self.records.is_empty() {
            self.records.clear();
        }
    }

    /// Each chunk is at least twice the one before, so a store that restarts soon stops growing.
    #[cold]
    fn grow(&mut self, words: usize) {
        let words = words.max(self.chunks.last().map_or(16, |last| last.len() * 2));
        self.free = Box::into_raw(Box::new_uninit_slice(words));
        self.chunks.push(self.free);
    }

    /// Copies `count` items of `size` bytes, and runs `keep` on each.
    ///
    /// # Safety
    /// They must be readable, and `keep` must be for their type. The same goes for the functions below.
    #[inline]
    unsafe fn copy(
        &mut self,
        cx: &Cx,
        at: &At,
        from: *const c_void,
        count: usize,
        size: usize,
        keep: Option<Keep>,
    ) -> *mut c_void {
        let Some(bytes) = count.checked_mul(size).filter(|bytes| (1..=MAX_BYTES).contains(bytes) && from.addr() > JUNK)
        else {
            return junk(from).cast_mut();
        };
        let words = bytes.div_ceil(size_of::<Word>());
        if self.free.len() < words {
            self.grow(words);
        }
        let to = self.free.cast::<Word>();
        // SAFETY: the chunk has room, and the caller promises the rest.
        unsafe {
            self.free = ptr::slice_from_raw_parts_mut(to.add(words), self.free.len() - words);
            ptr::copy_nonoverlapping(from.cast::<u8>(), to.cast(), bytes);
            if let Some(keep) = keep {
                for offset in (0..count).map(|index| index * size) {
                    keep(self, cx, at, from.byte_add(offset), to.byte_add(offset).cast());
                }
            }
        }
        to.cast()
    }

    /// Copies an array, or with a `count` of 1 what a pointer points to.
    #[inline]
    pub unsafe fn array<T>(&mut self, cx: &Cx, at: &At, from: *const T, count: usize, keep: Option<Keep>) -> *const T {
        let count = if is_aligned!(from, T) { count } else { 0 };
        // SAFETY: the caller's promise.
        unsafe { self.copy(cx, at, from.cast(), count, size_of::<T>(), keep).cast() }
    }

    /// Copies a C string.
    pub unsafe fn string(&mut self, cx: &Cx, at: &At, from: *const c_char) -> *const c_char {
        // SAFETY: the caller's promise.
        unsafe {
            let len = if from.addr() > JUNK { CStr::from_ptr(from).count_bytes() + 1 } else { 0 };
            self.array(cx, at, from, len, None)
        }
    }

    /// Copies those links of a chain that are `wanted`: (`sType`, size, what to keep of it).
    #[inline]
    pub unsafe fn chain(
        &mut self,
        cx: &Cx,
        at: &At,
        first: *const c_void,
        wanted: &[(i32, usize, Option<Keep>)],
    ) -> *mut c_void {
        // SAFETY: the caller's promise.
        if first.is_null() { ptr::null_mut() } else { unsafe { self.links(cx, at, first, wanted) } }
    }

    #[inline(never)]
    unsafe fn links(
        &mut self,
        cx: &Cx,
        at: &At,
        first: *const c_void,
        wanted: &[(i32, usize, Option<Keep>)],
    ) -> *mut c_void {
        let mut head: *const Base = ptr::null();
        let mut tail = &raw mut head;
        // SAFETY: the caller's promise; each copy starts with a `Base`, and stays where it is.
        unsafe {
            for (s_type, from) in Links::new(first) {
                let Some(&(_, size, keep)) = wanted.iter().find(|it| it.0 == s_type) else { continue };
                let to = self.copy(cx, at, from, 1, size, None);
                if to.addr() > JUNK && keep.is_none_or(|keep| keep(self, cx, at, from, to)) {
                    *tail = to.cast();
                    tail = &raw mut (*to.cast::<Base>()).next;
                }
            }
            *tail = ptr::null();
        }
        head.cast_mut().cast()
    }

    /// What stands for a handle in a copy: the address of its record, which the store keeps alive.
    #[inline]
    pub fn link<H: Tracked>(&mut self, cx: &Cx, handle: H, in_use: bool) -> H {
        let address = match in_use.then(|| cx.record(handle)).flatten() {
            Some(record) => self.hold(record).expose_provenance(),
            None if handle.as_raw() == 0 => 0,
            None => JUNK,
        };
        H::from_raw(address as u64)
    }

    pub(super) fn hold<H: Tracked>(&mut self, record: &Record<H>) -> *const Record<H> {
        let record = record.keep();
        let pointer = Arc::as_ptr(&record);
        self.records.push(record);
        pointer
    }

    /// What stands in a copy for a pointer that the call does not use.
    #[inline]
    pub fn unused<T>(pointer: *const T) -> *const T {
        junk(pointer)
    }
}

#[inline]
fn junk<T>(pointer: *const T) -> *const T {
    ptr::without_provenance(if pointer.is_null() { 0 } else { JUNK })
}

/// The [`Keep`] of a handle in an array.
pub unsafe fn handle<H: Tracked>(store: &mut Store, cx: &Cx, _: &At, from: *const c_void, to: *mut c_void) -> bool {
    // SAFETY: a `Keep` gets pointers to its type.
    unsafe { *to.cast::<H>() = store.link(cx, *from.cast::<H>(), true) };
    true
}

/// The [`Keep`] of a string in an array.
pub unsafe fn text(store: &mut Store, cx: &Cx, at: &At, from: *const c_void, to: *mut c_void) -> bool {
    // SAFETY: a `Keep` gets pointers to its type, which may be read.
    unsafe { *to.cast() = store.string(cx, at, *from.cast()) };
    true
}
