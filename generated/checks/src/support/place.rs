//! Where in a call's arguments a check is.

use std::ffi::c_void;
use std::fmt::Write;
use std::ptr;

use super::schema::{Described, Site, StructInfo};

/// How a struct hangs on the one above it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Step {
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
pub(crate) struct At<'a> {
    pub(super) up: Option<&'a At<'a>>,
    pub(super) site: &'static Site,
    pub(super) info: &'static StructInfo,
    pub(super) value: *const c_void,
    pub(super) index: usize,
    pub(super) step: Step,
}

static ARGUMENTS: StructInfo = StructInfo { name: "", size: 0, header: None, walk: None };

impl<'a> At<'a> {
    /// The command itself.
    pub const ROOT: At<'static> =
        At { up: None, site: &Site("", "", ""), info: &ARGUMENTS, value: ptr::null(), index: 0, step: Step::Member };

    /// A place for a struct below this one, for guards to see. It has no name in a path.
    #[inline]
    pub fn child<T: Described>(&'a self, value: &'a T) -> Self {
        Self { up: Some(self), info: T::info(), value: ptr::from_ref(value).cast(), ..Self::ROOT }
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
    pub(super) fn outwards(&self) -> impl Iterator<Item = &At<'_>> {
        std::iter::successors(Some(self), |at| at.up())
    }

    /// The nearest struct of a type, this one included.
    ///
    /// # Safety
    /// The call's arguments must still be readable.
    #[inline]
    pub unsafe fn enclosing<T: Described>(&self) -> Option<&T> {
        // SAFETY: a place with this row points to a struct of this type.
        unsafe { self.find(T::info()).cast::<T>().as_ref() }
    }

    fn find(&self, info: &StructInfo) -> *const c_void {
        let found = self.outwards().find(|at| ptr::eq(at.info, info));
        found.map_or(ptr::null(), |at| at.value)
    }

    /// The path in C's syntax, down to `member` if that is not empty.
    pub(super) fn path(&self, member: &str) -> String {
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
pub(crate) trait Count: Copy {
    fn elements(self) -> usize;
}

macro_rules! counts {
    ($($ty:ty)*) => {$(
        impl Count for $ty {
            #[inline]
            fn elements(self) -> usize {
                usize::try_from(self).unwrap_or(0)
            }
        }
    )*};
}
counts!(u8 u16 u32 u64 usize i32 i64 i128);

/// A C array as a slice, which is empty if the pointer is null or the count is 0.
///
/// # Safety
/// Otherwise the pointer must point to that many elements, which outlive the slice.
#[inline]
pub(crate) unsafe fn slice<'a, T>(pointer: *const T, count: impl Count) -> &'a [T] {
    let count = count.elements();
    if count == 0 || pointer.is_null() || !pointer.is_aligned() {
        return &[];
    }
    // SAFETY: the caller's promise.
    unsafe { std::slice::from_raw_parts(pointer, count) }
}
