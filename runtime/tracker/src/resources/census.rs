//! Which objects there are, and how many of those that a device limits.

use std::collections::HashMap;
use std::sync::Mutex;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use crate::handles::KINDS;
use crate::objects::lock;
use crate::prelude::*;

#[derive(Default)]
pub(super) struct Census {
    allocations: AtomicU32,
    samplers: AtomicU32,
    custom_samplers: AtomicU32,
    /// How many debug labels each queue has open.
    labels: Mutex<HashMap<u64, u32>>,
}

fn census<'a>(cx: &'a Cx) -> Option<&'a Census> {
    Some(&cx.device()?.resources.census)
}

/// Counts an object in or out. A count may be too low, which only misses a report, but never wraps.
fn count(counter: &AtomicU32, step: i32) {
    _ = counter.fetch_update(Relaxed, Relaxed, |count| count.checked_add_signed(step));
}

pub fn count_memory(cx: &Cx, memory: vk::DeviceMemory, step: i32) {
    census(cx).filter(|_| memory.as_raw() != 0).inspect(|census| count(&census.allocations, step));
}

pub fn count_sampler(cx: &Cx, sampler: vk::Sampler, step: i32) {
    let Some(census) = census(cx).filter(|_| sampler.as_raw() != 0) else { return };
    count(&census.samplers, step);
    let color = cx.record(sampler).and_then(|it| it.facts.info::<vk::SamplerCreateInfo>()).map(|it| it.border_color);
    if color.map_or(step < 0, |it| matches!(it, vk::BorderColor::FLOAT_CUSTOM_EXT | vk::BorderColor::INT_CUSTOM_EXT)) {
        count(&census.custom_samplers, step);
    }
}

pub fn count_label(cx: &Cx, queue: vk::Queue, step: i32) {
    let Some(census) = census(cx) else { return };
    let mut labels = lock(&census.labels);
    let open = labels.entry(queue.as_raw()).or_default();
    *open = open.saturating_add_signed(step);
}

pub fn device_allocation_count(cx: &Cx) -> Option<u32> {
    Some(census(cx)?.allocations.load(Relaxed))
}

pub fn device_sampler_count(cx: &Cx) -> Option<u32> {
    Some(census(cx)?.samplers.load(Relaxed))
}

pub fn device_custom_sampler_count(cx: &Cx) -> Option<u32> {
    Some(census(cx)?.custom_samplers.load(Relaxed))
}

pub fn open_queue_labels(cx: &Cx, queue: &Record<vk::Queue>) -> Option<u32> {
    Some(lock(&census(cx)?.labels).get(&queue.head.handle).copied().unwrap_or(0))
}

pub fn instance_has_live_children(cx: &Cx) -> Option<bool> {
    Some(!cx.instance().filter(|_| !cx.misses_calls())?.objects.undestroyed().is_empty())
}

/// Unknown for the objects of an instance, whose handles the loader may have exchanged, and for the device itself.
pub fn is_object(cx: &Cx, ty: vk::ObjectType, handle: u64) -> Option<bool> {
    let kind = KINDS.iter().find(|kind| kind.object_type == ty && !kind.in_instance && ty != vk::ObjectType::DEVICE)?;
    let is_live = cx.head(handle, kind).is_some();
    // The loader may exchange the handle of a swapchain too, and a queue has no record until it is asked for.
    let is_all_known = || cx.knows_all(kind) && !matches!(ty, vk::ObjectType::QUEUE | vk::ObjectType::SWAPCHAIN_KHR);
    (is_live || is_all_known()).then_some(is_live)
}
