//! The two-call loop: ask for the count, make room, fill.

#![allow(dead_code, reason = "which of these are used depends on the features")]

use alloc::vec::Vec;
use core::ptr;

use super::members::Count;
use super::outcome::{VkResult, success};
use crate::vk;

/// After this many tries, a driver that always has more gets its `INCOMPLETE` returned.
const TRIES: usize = 100;

/// Makes `items` hold `len` initialised elements. A count past all memory is an error, not an abort.
fn make_room<T: Default>(items: &mut Vec<T>, len: usize) -> VkResult<*mut T> {
    items.clear();
    items.try_reserve_exact(len).map_err(|_| vk::Result::ERROR_OUT_OF_HOST_MEMORY)?;
    items.resize_with(len, T::default);
    Ok(items.as_mut_ptr())
}

/// Both calls, once. Returns the second one's code.
fn attempt<N: Count, A: Default, B: Default>(
    (first, second): &mut (Vec<A>, Vec<B>),
    call: &mut impl FnMut(*mut N, *mut A, *mut B) -> vk::Result,
) -> VkResult<vk::Result> {
    let mut count = N::from_len(0);
    let mut code = success(call(&mut count, ptr::null_mut(), ptr::null_mut()))?;
    let len = count.to_len();
    let (a, b) = (make_room(first, len)?, make_room(second, len)?);
    if len > 0 {
        code = success(call(&mut count, a, b))?;
    }
    first.truncate(count.to_len());
    second.truncate(count.to_len());
    Ok(code)
}

/// Every element of two arrays with one count, even if the count grows between the calls.
pub fn enumerate_pairs<N: Count, A: Default, B: Default>(
    mut call: impl FnMut(*mut N, *mut A, *mut B) -> vk::Result,
) -> VkResult<(Vec<A>, Vec<B>)> {
    let mut items = (Vec::new(), Vec::new());
    for _ in 0..TRIES {
        let code = attempt(&mut items, &mut call)?;
        if code != vk::Result::INCOMPLETE {
            return code.result_with_success(items);
        }
    }
    Err(vk::Result::INCOMPLETE)
}

/// Every element, even if the count grows between the calls.
pub fn enumerate<N: Count, T: Default>(mut call: impl FnMut(*mut N, *mut T) -> vk::Result) -> VkResult<Vec<T>> {
    Ok(enumerate_pairs(|count, items, _: *mut ()| call(count, items))?.0)
}

/// The elements of one try, and its code.
pub fn enumerate_once<N: Count, T: Default>(
    mut call: impl FnMut(*mut N, *mut T) -> vk::Result,
) -> VkResult<(Vec<T>, vk::Result)> {
    let mut items = (Vec::new(), Vec::new());
    let code = attempt(&mut items, &mut |count, items, _: *mut ()| call(count, items))?;
    Ok((items.0, code))
}

/// [`enumerate_pairs`] for a command that returns no code.
pub fn enumerate_pairs_infallibly<N: Count, A: Default, B: Default>(
    mut call: impl FnMut(*mut N, *mut A, *mut B),
) -> (Vec<A>, Vec<B>) {
    let result = enumerate_pairs(|count, a, b| {
        call(count, a, b);
        vk::Result::SUCCESS
    });
    result.unwrap_or_else(|_| panic!("the Vulkan driver lists more elements than memory can hold"))
}

/// [`enumerate`] for a command that returns no code.
pub fn enumerate_infallibly<N: Count, T: Default>(mut call: impl FnMut(*mut N, *mut T)) -> Vec<T> {
    enumerate_pairs_infallibly(|count, items, _: *mut ()| call(count, items)).0
}
