//! The buffers behind device addresses. Buffers that share memory share addresses, so each fact asks about some of them.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{PoisonError, RwLock};

use super::ranges::Ranges;
use crate::chain::{Base, find_s_type};
use crate::prelude::*;
use crate::state::memory;

/// The buffers of a device whose addresses the program has asked for.
#[derive(Default)]
pub(super) struct Addresses {
    buffers: RwLock<Ranges<Entry>>,
    /// Set once an address came from a buffer that has no record.
    untold: AtomicBool,
}

struct Entry {
    buffer: Link<vk::Buffer>,
    usage: u64,
    flags: vk::BufferCreateFlags,
}

/// What a buffer keeps. Each value is 0 until there is one.
#[derive(Default)]
pub(super) struct Addressed {
    address: AtomicU64,
    /// The usage from the chain of its create info.
    wide_usage: AtomicU64,
}

/// The usage that a buffer is created with, if a struct in the chain replaces the member.
///
/// # Safety
/// The chain must be readable.
pub(super) unsafe fn wide_usage(info: &vk::BufferCreateInfo) -> Option<u64> {
    /// `VkBufferUsageFlags2CreateInfo`, which older releases lack.
    #[repr(C)]
    struct Usage2(Base, u64);
    // SAFETY: the caller's promise; a link with this `sType` is that struct.
    unsafe { find_s_type(info.p_next, 1_000_470_006).cast::<Usage2>().as_ref() }.map(|wide| wide.1)
}

/// # Safety
/// The chain of `info` must be readable.
#[inline]
pub unsafe fn created(cx: &Cx, info: &vk::BufferCreateInfo, buffer: vk::Buffer) {
    // SAFETY: the caller's promise.
    if let Some(usage) = unsafe { wide_usage(info) } {
        cx.record(buffer).inspect(|buffer| buffer.state.resources.addressed.wide_usage.store(usage, Relaxed));
    }
}

pub fn retrieved(cx: &Cx, buffer: vk::Buffer, address: u64) {
    let Some(addresses) = cx.device().map(|device| &device.resources.addresses) else { return };
    let known = cx.record(buffer).and_then(|record| Some((record, record.facts.info::<vk::BufferCreateInfo>()?)));
    let Some((record, info)) = known else { return addresses.untold.store(true, Relaxed) };
    let kept = &record.state.resources.addressed;
    if address == 0 || kept.address.load(Relaxed) == address {
        return;
    }
    let usage = Some(kept.wide_usage.load(Relaxed)).filter(|&wide| wide != 0).unwrap_or(info.usage.as_raw().into());
    let mut buffers = addresses.buffers.write().unwrap_or_else(PoisonError::into_inner);
    buffers.insert(address, info.size, buffer.as_raw(), Entry { buffer: record.link(), usage, flags: info.flags });
    // Another thread that asks for the same address may use it as soon as it sees this.
    kept.address.store(address, Relaxed);
}

#[inline]
pub fn destroying(cx: &Cx, buffer: vk::Buffer) {
    let (Some(device), Some(record)) = (cx.device(), cx.record(buffer)) else { return };
    let address = record.state.resources.addressed.address.load(Relaxed);
    if address != 0
        && let Some(info) = record.facts.info::<vk::BufferCreateInfo>()
    {
        let mut buffers = device.resources.addresses.buffers.write().unwrap_or_else(PoisonError::into_inner);
        buffers.remove(address, info.size, buffer.as_raw());
    }
}

/// Folds the buffers at an address, each with its room from there and its size. None if they cannot be told.
fn fold<T>(cx: &Cx, address: u64, start: T, step: impl FnMut(T, (u64, u64, &Entry)) -> T) -> Option<T> {
    let addresses = &cx.device()?.resources.addresses;
    // A query for a size ignores every address in it.
    (!addresses.untold.load(Relaxed) && !cx.misses_calls() && guards::builds(cx)).then_some(())?;
    Some(addresses.buffers.read().unwrap_or_else(PoisonError::into_inner).holding(address).fold(start, step))
}

/// The greatest measure among the buffers at an address. Unknown where there are none, which is a mistake of its own.
fn greatest<T: Ord>(cx: &Cx, address: u64, measure: impl Fn(u64, u64, &Entry) -> T) -> Option<T> {
    fold(cx, address, None, |most, (room, size, entry)| most.max(Some(measure(room, size, entry))))?
}

pub fn is_buffer_address(cx: &Cx, address: u64) -> Option<bool> {
    fold(cx, address, false, |_, _| true)
}

pub fn is_backed_address(cx: &Cx, address: u64) -> Option<bool> {
    greatest(cx, address, |_, _, entry| {
        entry.flags.contains(vk::BufferCreateFlags::SPARSE_BINDING)
            || cx.follow(entry.buffer).and_then(|buffer| memory::is_bound(cx, buffer)) != Some(false)
    })
}

pub fn address_has_usage(cx: &Cx, address: u64, usage: u64) -> Option<bool> {
    greatest(cx, address, |_, _, entry| entry.usage & usage == usage)
}

pub fn why_address_has_usage(cx: &Cx, address: u64, usage: u64) {
    fold(cx, address, (), |(), (_, _, entry)| {
        if entry.usage & usage != usage {
            cx.blame(vk::Buffer::from_raw(entry.buffer.handle));
        }
    });
}

pub fn address_lacks_usage(cx: &Cx, address: u64, usage: u64) -> Option<bool> {
    greatest(cx, address, |_, _, entry| entry.usage & usage == 0)
}

pub fn address_has_flags(cx: &Cx, address: u64, flags: vk::BufferCreateFlags) -> Option<bool> {
    greatest(cx, address, |_, _, entry| entry.flags.contains(flags))
}

pub fn address_lacks_flags(cx: &Cx, address: u64, flags: vk::BufferCreateFlags) -> Option<bool> {
    greatest(cx, address, |_, _, entry| !entry.flags.intersects(flags))
}

pub fn room_at(cx: &Cx, address: u64) -> Option<u64> {
    greatest(cx, address, |room, _, _| room)
}

pub fn buffer_size_at(cx: &Cx, address: u64) -> Option<u64> {
    greatest(cx, address, |_, size, _| size)
}

pub fn known_address(_: &Cx, buffer: &Record<vk::Buffer>) -> Option<u64> {
    Some(buffer.state.resources.addressed.address.load(Relaxed)).filter(|&address| address != 0)
}
