//! The two-call loop: ask for the count, make room, fill.

use alloc::vec::Vec;
use core::ptr;

use crate::members::Count;
use crate::outcome::{Code, failed, success};

/// After this many tries, a driver that always has more gets its `INCOMPLETE` returned.
const TRIES: usize = 100;

/// Makes `items` hold `len` initialised elements. A count past all memory gives none, and no abort.
fn make_room<T: Default>(items: &mut Vec<T>, len: usize) -> Option<*mut T> {
    items.clear();
    items.try_reserve_exact(len).ok()?;
    items.resize_with(len, T::default);
    Some(items.as_mut_ptr())
}

/// Both calls, once. Returns what the last one did. `full` is the error if memory cannot hold the elements.
fn attempt<N: Count, A: Default, B: Default, T, E: Copy>(
    (first, second): &mut (Vec<A>, Vec<B>),
    full: E,
    call: &mut impl FnMut(*mut N, *mut A, *mut B) -> Result<T, E>,
) -> Result<T, E> {
    let mut count = N::from_len(0);
    let mut code = call(&mut count, ptr::null_mut(), ptr::null_mut())?;
    let len = count.to_len();
    let (Some(a), Some(b)) = (make_room(first, len), make_room(second, len)) else { return Err(full) };
    if len > 0 {
        code = call(&mut count, a, b)?;
    }
    first.truncate(count.to_len());
    second.truncate(count.to_len());
    Ok(code)
}

/// Every element of two arrays with one count, even if the count grows between the calls.
pub fn enumerate_pairs<N: Count, A: Default, B: Default, C: Code>(
    mut call: impl FnMut(*mut N, *mut A, *mut B) -> C,
) -> Result<(Vec<A>, Vec<B>), C> {
    let mut items = (Vec::new(), Vec::new());
    for _ in 0..TRIES {
        let code = attempt(&mut items, C::OUT_OF_HOST_MEMORY, &mut |count, a, b| success(call(count, a, b)))?;
        if !code.is(C::INCOMPLETE) {
            return if code.is(C::SUCCESS) { Ok(items) } else { failed(code) };
        }
    }
    Err(C::INCOMPLETE)
}

/// Every element, even if the count grows between the calls.
pub fn enumerate<N: Count, T: Default, C: Code>(mut call: impl FnMut(*mut N, *mut T) -> C) -> Result<Vec<T>, C> {
    Ok(enumerate_pairs(|count, items, _: *mut ()| call(count, items))?.0)
}

/// The elements of one try, and its code.
pub fn enumerate_once<N: Count, T: Default, C: Code>(
    mut call: impl FnMut(*mut N, *mut T) -> C,
) -> Result<(Vec<T>, C), C> {
    let mut items = (Vec::new(), Vec::new());
    let code = attempt(&mut items, C::OUT_OF_HOST_MEMORY, &mut |count, items, _: *mut ()| success(call(count, items)))?;
    Ok((items.0, code))
}

/// [`enumerate_pairs`] for a command that returns no code.
#[track_caller]
pub fn enumerate_pairs_infallibly<N: Count, A: Default, B: Default>(
    mut call: impl FnMut(*mut N, *mut A, *mut B),
) -> (Vec<A>, Vec<B>) {
    let mut items = (Vec::new(), Vec::new());
    let result = attempt(&mut items, (), &mut |count, a, b| {
        call(count, a, b);
        Ok(())
    });
    assert!(result.is_ok(), "the Vulkan driver lists more elements than memory can hold");
    items
}

/// [`enumerate`] for a command that returns no code.
#[track_caller]
pub fn enumerate_infallibly<N: Count, T: Default>(mut call: impl FnMut(*mut N, *mut T)) -> Vec<T> {
    enumerate_pairs_infallibly(|count, items, _: *mut ()| call(count, items)).0
}
