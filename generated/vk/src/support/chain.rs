//! `p_next` chains. Every type parameter here is a struct that starts with `s_type` and `p_next`.

use core::ptr;

use crate::vk::{BaseOutStructure, TaggedStructure};

type Link = *mut BaseOutStructure<'static>;

/// All zeros, but for `s_type`.
///
/// # Safety
/// Zero must be a value of every member.
#[inline]
pub unsafe fn blank<T: TaggedStructure>() -> T {
    // SAFETY: the caller's promise, and a tagged struct starts with `s_type`.
    unsafe {
        let mut value: T = core::mem::zeroed();
        (*ptr::from_mut(&mut value).cast::<BaseOutStructure<'_>>()).s_type = T::STRUCTURE_TYPE;
        value
    }
}

/// Links `next` after `root` without following a pointer of either.
#[track_caller]
pub unsafe fn push<R, T: ?Sized>(mut root: R, next: &mut T) -> R {
    let (head, next): (Link, Link) = (ptr::from_mut(&mut root).cast(), ptr::from_mut(next).cast());
    // SAFETY: both pointers come from live exclusive references.
    unsafe {
        let (ours, theirs) = ((*head).p_next, (*next).p_next);
        // Pushing the front link again changes nothing.
        if ours != next {
            if theirs.is_null() {
                (*next).p_next = ours;
            } else if !ours.is_null() && ours != theirs {
                two_chains();
            }
        }
        (*head).p_next = next;
    }
    root
}

#[cold]
#[track_caller]
fn two_chains() -> ! {
    panic!("push_next: both structs already have a chain; push the one with a chain first, or use extend_next")
}

/// Links `next` after `root`, and what followed `root` after the end of `next`'s chain.
pub unsafe fn join<R, T: ?Sized>(mut root: R, next: &mut T) -> R {
    let (head, next): (Link, Link) = (ptr::from_mut(&mut root).cast(), ptr::from_mut(next).cast());
    // SAFETY: the caller vouches for every link of `next`'s chain.
    unsafe {
        let ours = (*head).p_next;
        let mut last = next;
        // A chain that already leads into ours needs no joining, and would become a cycle.
        while last != ours && !(*last).p_next.is_null() {
            last = (*last).p_next;
        }
        if last != ours {
            (*last).p_next = ours;
        }
        (*head).p_next = next;
    }
    root
}

/// The first `T` after `root`.
pub unsafe fn find<R, T: TaggedStructure>(root: &R) -> Option<&T> {
    // SAFETY: the caller vouches for every link, and a link with `T`'s tag is a `T`.
    unsafe {
        let mut link = (*ptr::from_ref(root).cast::<BaseOutStructure<'_>>()).p_next;
        while !link.is_null() && (*link).s_type != T::STRUCTURE_TYPE {
            link = (*link).p_next;
        }
        link.cast::<T>().as_ref()
    }
}
