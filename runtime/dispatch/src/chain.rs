//! `p_next` chains. Every type parameter here is a struct that starts with `s_type` and `p_next`.

use core::iter::successors;
use core::ptr::{self, NonNull};

/// The start of every struct in a chain.
#[repr(C)]
pub(crate) struct Head {
    s_type: i32,
    pub p_next: Link,
}

type Link = *mut Head;

/// All zeros, but for `s_type`.
///
/// # Safety
/// Zero must be a value of every member.
#[inline]
pub unsafe fn blank<T>(s_type: i32) -> T {
    // SAFETY: the caller's promise, and the struct starts with `s_type`.
    unsafe {
        let mut value: T = core::mem::zeroed();
        (*ptr::from_mut(&mut value).cast::<Head>()).s_type = s_type;
        value
    }
}

/// Links `next` after `root` without following a pointer of either.
///
/// # Safety
/// Both must start with `s_type` and `p_next`.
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
    panic!(
        "push_next: both structs already have a chain. If they were chained before, as for a query, push each as \
         `vk::unchained(&mut it)`. To join two whole chains, use extend_next"
    )
}

/// Ends the chain at `link`.
///
/// # Safety
/// It must start with `s_type` and `p_next`.
#[inline]
pub unsafe fn cut<T>(link: &mut T) {
    // SAFETY: the caller's promise.
    unsafe { (*ptr::from_mut(link).cast::<Head>()).p_next = ptr::null_mut() };
}

/// `first` and what follows it, all of which must stay live.
unsafe fn links(first: Link) -> impl Iterator<Item = Link> {
    // SAFETY: the caller's promise.
    successors(NonNull::new(first), |link| NonNull::new(unsafe { (*link.as_ptr()).p_next })).map(NonNull::as_ptr)
}

/// Puts those links of `next`'s chain that `root`'s lacks in front of it.
///
/// Two chains that share a link share all that follows it, so joining them whole would make a loop.
///
/// # Safety
/// The links of both chains must be live, and the last one that only `next`'s has must be writable.
pub unsafe fn join<R, T: ?Sized>(mut root: R, next: &mut T) -> R {
    let (head, next): (Link, Link) = (ptr::from_mut(&mut root).cast(), ptr::from_mut(next).cast());
    // SAFETY: the caller's promise.
    unsafe {
        let ours = (*head).p_next;
        if let Some(last) = links(next).take_while(|&link| links(ours).all(|it| it != link)).last() {
            if (*last).p_next != ours {
                (*last).p_next = ours;
            }
            (*head).p_next = next;
        }
    }
    root
}

/// The first link after `root` that has this `s_type`.
///
/// # Safety
/// Every link must be live, and one with that `s_type` must be a `T`.
pub unsafe fn find<R, T>(root: &R, s_type: i32) -> Option<&T> {
    // SAFETY: the caller's promise.
    unsafe {
        let found = links((*ptr::from_ref(root).cast::<Head>()).p_next).find(|&link| (*link).s_type == s_type);
        found.map(|link| &*link.cast())
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use super::*;

    /// Joins two chains of the links 1 to 4, which are given by their successors, and lists the result.
    fn joined(successors: [usize; 4], ours: usize, theirs: usize) -> Vec<i32> {
        let mut all = [1, 2, 3, 4].map(|s_type| Head { s_type, p_next: ptr::null_mut() });
        let first = all.as_mut_ptr();
        let link = |number: usize| number.checked_sub(1).map_or(ptr::null_mut(), |index| first.wrapping_add(index));
        // SAFETY: every link is an element of `all`.
        unsafe {
            (1..).zip(successors).for_each(|(number, next)| (*link(number)).p_next = link(next));
            let root = join(Head { s_type: 0, p_next: link(ours) }, &mut *link(theirs));
            links(root.p_next).take(9).map(|link| (*link).s_type).collect()
        }
    }

    #[test]
    fn joining_keeps_every_link_once() {
        assert_eq!(joined([2, 0, 4, 0], 1, 3), [3, 4, 1, 2], "two chains");
        assert_eq!(joined([2, 3, 0, 0], 2, 1), [1, 2, 3], "one that leads into ours");
        assert_eq!(joined([2, 3, 0, 0], 1, 3), [1, 2, 3], "a link that ours has");
        assert_eq!(joined([2, 3, 0, 3], 1, 4), [4, 1, 2, 3], "one that shares our end");
    }
}
