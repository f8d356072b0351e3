//! What the host knows of fences and timeline semaphores.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use crate::prelude::*;

/// The state of a fence.
#[derive(Default)]
pub struct Fence {
    /// It was created signaled, and has not been reset.
    signaled: AtomicBool,
    /// It was given to a queue, and has not been reset.
    submitted: AtomicBool,
}

pub fn created_fence(cx: &Cx, info: &vk::FenceCreateInfo, fence: vk::Fence) {
    // A fence whose payload is shared can be reset from elsewhere, and any chained struct may make it one.
    let signaled = info.flags.contains(vk::FenceCreateFlags::SIGNALED) && info.p_next.is_null();
    cx.record(fence).inspect(|fence| fence.state.signaled.store(signaled, Relaxed));
}

/// Comes before the driver, since another thread may wait for the fence and reset it before the call returns.
pub fn submitting(cx: &Cx, fence: vk::Fence) {
    cx.record(fence).inspect(|fence| fence.state.submitted.store(true, Relaxed));
}

/// The fence is reset, or has another payload.
pub fn reset_fence(cx: &Cx, fence: vk::Fence) {
    if let Some(Record { state, .. }) = cx.record(fence) {
        state.signaled.store(false, Relaxed);
        state.submitted.store(false, Relaxed);
    }
}

/// The driver is asked only about a fence that was submitted and not reset, which a valid submission never has.
pub fn is_signaled(cx: &Cx, fence: &Record<vk::Fence>) -> Option<bool> {
    if !fence.state.submitted.load(Relaxed) {
        return Some(fence.state.signaled.load(Relaxed));
    }
    let device = cx.device()?;
    // SAFETY: the type is that of the command, and the fence is a live one of this device.
    let status = unsafe {
        device.next.get::<vk::PFN_vkGetFenceStatus>(Command::vkGetFenceStatus)?(device.handle, fence.handle())
    };
    matches!(status, vk::Result::SUCCESS | vk::Result::NOT_READY).then_some(status == vk::Result::SUCCESS)
}

/// The state of a semaphore: a value that its counter has reached.
#[derive(Default)]
pub struct Timeline(AtomicU64);

/// # Safety
/// `info` must be readable, with its chain.
pub unsafe fn created_semaphore(cx: &Cx, info: &vk::SemaphoreCreateInfo, semaphore: vk::Semaphore) {
    // SAFETY: the caller's promise.
    let timeline = unsafe { find_next::<vk::SemaphoreTypeCreateInfo>(info.p_next) };
    reached(cx, semaphore, timeline.map_or(0, |timeline| timeline.initial_value));
}

pub fn reached(cx: &Cx, semaphore: vk::Semaphore, value: u64) {
    cx.record(semaphore).inspect(|semaphore| _ = semaphore.state.0.fetch_max(value, Relaxed));
}

/// The semaphore has another payload.
pub fn imported(cx: &Cx, semaphore: vk::Semaphore) {
    cx.record(semaphore).inspect(|semaphore| semaphore.state.0.store(0, Relaxed));
}

pub fn least_value(_: &Cx, semaphore: &Record<vk::Semaphore>) -> Option<u64> {
    Some(semaphore.state.0.load(Relaxed))
}
