//! Where in a call's arguments a check is.

use std::ffi::c_void;
use std::fmt::Write;
use std::ptr;

use tephrite_vk::vk::TaggedStructure;

use super::schema::{Site, StructInfo};
use crate::plain::borrowed;

/// How a struct hangs on the one above it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Step {
    /// By value.
    Member,
    /// Behind a pointer.
    Pointer,
    /// In an array.
    Element,
    /// Behind an element of an array of pointers.
    PointerElement,
    /// In its `pNext` chain.
    Chained,
}

/// A struct that is being checked, with those that enclose it: a linked list on the stack.
///
/// It costs a few stores to make, and becomes text only for a report.
pub struct At<'a> {
    pub(crate) up: Option<&'a At<'a>>,
    pub(crate) site: &'static Site,
    pub(crate) info: &'static StructInfo,
    pub(crate) value: *const c_void,
    pub(crate) index: usize,
    pub(crate) step: Step,
}

static ARGUMENTS: StructInfo = StructInfo { name: "", size: 0, header: None, walk: None };

impl<'a> At<'a> {
    /// The command itself.
    pub const ROOT: At<'static> =
        At { up: None, site: &Site("", "", ""), info: &ARGUMENTS, value: ptr::null(), index: 0, step: Step::Member };

    /// A place for a struct below this one, for guards to see. It has no name in a path.
    #[inline]
    pub fn below<T>(&'a self, info: &'static StructInfo, value: &'a T) -> Self {
        Self { up: Some(self), info, value: ptr::from_ref(value).cast(), ..Self::ROOT }
    }

    /// The struct above this one. For a struct in a chain that is the chain's head.
    pub fn up(&self) -> Option<&'a At<'a>> {
        self.up
    }

    /// The struct's index, if it is in an array.
    pub fn index(&self) -> Option<usize> {
        matches!(self.step, Step::Element | Step::PointerElement).then_some(self.index)
    }

    /// This place, then those above it.
    pub(crate) fn outwards(&self) -> impl Iterator<Item = &At<'_>> {
        std::iter::successors(Some(self), |at| at.up())
    }

    /// The nearest struct of a type, this one included.
    ///
    /// # Safety
    /// The call's arguments must still be readable.
    #[inline]
    pub unsafe fn nearest<T: TaggedStructure>(&self) -> Option<&T> {
        let mut at = self;
        while !matches!(&at.info.header, Some(header) if header.s_type == const { T::STRUCTURE_TYPE.as_raw() }) {
            at = known!(at.up);
        }
        // SAFETY: a place with this `sType` points to a struct of this type.
        unsafe { borrowed(at.value as *const T) }
    }

    /// The nearest struct that `info` describes, or null.
    pub fn find(&self, info: &StructInfo) -> *const c_void {
        let mut at = self;
        while &raw const *at.info != &raw const *info {
            let Some(up) = at.up else { return ptr::null() };
            at = up;
        }
        at.value
    }

    /// The path in C's syntax, down to `member` if that is not empty.
    pub(crate) fn path(&self, member: &str) -> String {
        let mut places: Vec<_> = self.outwards().filter(|at| at.up.is_some()).collect();
        places.reverse();
        let mut path = String::new();
        let mut separator = "";
        for at in places {
            let name = at.site.0;
            // Writing to a string cannot fail.
            let _ = match (at.step, at.index()) {
                (Step::Chained, _) => write!(path, "{separator}pNext<{}>", at.info.name),
                (_, Some(index)) => write!(path, "{separator}{name}[{index}]"),
                (_, None) => write!(path, "{separator}{name}"),
            };
            let through = matches!(at.step, Step::Pointer | Step::PointerElement);
            separator = if through { "->" } else { "." };
        }
        if !member.is_empty() {
            path.extend([separator, member]);
        }
        path
    }
}

/// A number of elements, in any of the types that the API counts in.
pub trait Count: Copy {
    fn elements(self) -> usize;
}

macro_rules! counts {
    ($($ty:ty)*) => {$(
        impl Count for $ty {
            #[inline]
            fn elements(self) -> usize {
                if self > 0 && self as u128 <= usize::MAX as u128 { self as usize } else { 0 }
            }
        }
    )*};
}
counts!(u8 u16 u32 u64 usize i32 i64 i128);

/// A C array as a slice, which is empty if the pointer is null or the count is one that no array has.
///
/// # Safety
/// Otherwise the pointer must point to that many elements, which outlive the slice.
#[inline]
pub unsafe fn slice<'a, T>(pointer: *const T, count: impl Count) -> &'a [T] {
    let count = count.elements();
    let most = const { isize::MAX as usize / if size_of::<T>() == 0 { 1 } else { size_of::<T>() } };
    if count == 0 || count > most || pointer as usize == 0 || !is_aligned!(pointer, T) {
        return &[];
    }
    // SAFETY: the caller's promise.
    unsafe { &*ptr::slice_from_raw_parts(pointer, count) }
}
