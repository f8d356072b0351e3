//! Reads the batches of a queue's commands, and puts them on the timeline.

use std::backtrace::Backtrace;
use std::sync::Arc;

use super::semaphores::Signal;
use super::timeline::{self, Point, Proof, Timeline};
use super::{fences, journal};
use crate::objects::lock;
use crate::prelude::*;

/// A semaphore, and the value that the batch gives for it.
pub type Operation = (vk::Semaphore, Option<u64>);

/// A struct that describes a batch.
///
/// # Safety
/// Each method needs the struct to be an argument of the call.
#[allow(clippy::missing_safety_doc, reason = "it stands above")]
pub trait Form {
    unsafe fn waits(&self) -> impl Iterator<Item = Operation>;

    unsafe fn signals(&self) -> impl Iterator<Item = Operation> {
        std::iter::empty()
    }

    unsafe fn command_buffers(&self) -> impl Iterator<Item = vk::CommandBuffer> {
        std::iter::empty()
    }
}

/// The semaphores of the first forms, whose values are in the chain.
macro_rules! first_form_semaphores {
    ($($name:ident: $semaphores:ident[$count:ident], $values:ident[$value_count:ident];)*) => {$(
        unsafe fn $name(&self) -> impl Iterator<Item = Operation> {
            // SAFETY: the caller's promise.
            unsafe {
                let values = find_next::<vk::TimelineSemaphoreSubmitInfo>(self.p_next);
                let values = values.map_or(&[][..], |it| slice(it.$values, it.$value_count));
                slice(self.$semaphores, self.$count).iter().zip(0..).map(|(&it, at)| (it, values.get(at).copied()))
            }
        }
    )*};
}

macro_rules! waits_and_signals {
    () => {
        first_form_semaphores! {
            waits: p_wait_semaphores[wait_semaphore_count], p_wait_semaphore_values[wait_semaphore_value_count];
            signals: p_signal_semaphores[signal_semaphore_count], p_signal_semaphore_values[signal_semaphore_value_count];
        }
    };
}

impl Form for vk::SubmitInfo<'_> {
    waits_and_signals!();

    unsafe fn command_buffers(&self) -> impl Iterator<Item = vk::CommandBuffer> {
        // SAFETY: the caller's promise.
        unsafe { slice(self.p_command_buffers, self.command_buffer_count) }.iter().copied()
    }
}

impl Form for vk::BindSparseInfo<'_> {
    waits_and_signals!();
}

impl Form for vk::SubmitInfo2<'_> {
    unsafe fn waits(&self) -> impl Iterator<Item = Operation> {
        // SAFETY: the caller's promise.
        let infos = unsafe { slice(self.p_wait_semaphore_infos, self.wait_semaphore_info_count) };
        infos.iter().map(|info| (info.semaphore, Some(info.value)))
    }

    unsafe fn signals(&self) -> impl Iterator<Item = Operation> {
        // SAFETY: the caller's promise.
        let infos = unsafe { slice(self.p_signal_semaphore_infos, self.signal_semaphore_info_count) };
        infos.iter().map(|info| (info.semaphore, Some(info.value)))
    }

    unsafe fn command_buffers(&self) -> impl Iterator<Item = vk::CommandBuffer> {
        // SAFETY: the caller's promise.
        unsafe { slice(self.p_command_buffer_infos, self.command_buffer_info_count) }.iter().map(|it| it.command_buffer)
    }
}

impl Form for vk::PresentInfoKHR<'_> {
    unsafe fn waits(&self) -> impl Iterator<Item = Operation> {
        // SAFETY: the caller's promise.
        unsafe { slice(self.p_wait_semaphores, self.wait_semaphore_count) }.iter().map(|&it| (it, None))
    }
}

/// Puts a call's batches on the timeline. This comes before the driver is called, since another thread may see the
/// work finish before that call returns.
///
/// # Safety
/// The batches must be arguments of the call.
pub unsafe fn submit(cx: &Cx, forms: &[impl Form], fence: vk::Fence) {
    let Some(mut timeline) = timeline::of(cx) else { return };
    timeline.has_sparse_binds |= cx.command == Command::vkQueueBindSparse;
    // SAFETY: the caller's promise, and an empty batch points to nothing.
    let last = unsafe {
        match forms {
            [] if fence.as_raw() != 0 => push(cx, &mut timeline, &vk::SubmitInfo::default()),
            _ => forms.iter().fold(None, |_, form| push(cx, &mut timeline, form)),
        }
    };
    last.inspect(|&point| fences::give(cx, &mut timeline, fence, fences::Payload::Batch(point)));
    timeline::release(cx, timeline);
}

/// Adds one batch to the call's queue.
///
/// # Safety
/// It must be an argument of the call.
pub unsafe fn push(cx: &Cx, timeline: &mut Timeline, form: &impl Form) -> Option<Point> {
    let record = cx.queue()?;
    let queue = timeline.queue(&record.head);
    let (point, mut batch) = (timeline.next(queue), timeline.blank());
    batch.command = Some(cx.command);
    batch.trace = cx.reporter().wants_backtrace().then(|| Arc::new(Backtrace::force_capture()));
    lock(&record.state).innermost().clone_into(&mut batch.label);
    // SAFETY: the caller's promise.
    let (waits, handles, signals) = unsafe { (form.waits(), form.command_buffers(), form.signals()) };
    for (semaphore, value) in waits.filter_map(|(it, value)| Some((cx.record(it)?, value))) {
        batch.waits.push((semaphore.head.hold(), lock(&semaphore.state).wait(value)));
    }
    for commands in handles.filter_map(|handle| cx.record(handle)) {
        let log = journal::log(commands);
        // One that is still recording has been reported, and its log must not be shared.
        if !log.is_open {
            commands.core.submitted();
            let secondaries = log.secondaries.iter().filter_map(|&it| log.object(it).get::<vk::CommandBuffer>());
            secondaries.for_each(|secondary| secondary.core.submitted());
            batch.work.push((commands.head.hold(), log.clone()));
        }
    }
    let mut may_be_seen = false;
    for (semaphore, value) in signals.filter_map(|(it, value)| Some((cx.record(it)?, value))) {
        let mut payload = lock(&semaphore.state);
        let value = value.filter(|_| payload.has_timeline);
        match value {
            Some(value) => may_be_seen |= payload.expect(value, point),
            None => (payload.signal, payload.present) = (Some(Signal { by: cx.command, after: Some(point) }), None),
        }
        may_be_seen |= payload.is_shared;
        batch.signals.push((semaphore.head.hold(), value));
    }
    timeline.push(queue, batch);
    if may_be_seen {
        timeline.finish(point, Proof::Possible);
    }
    Some(point)
}

/// After a submission. One that has failed has changed nothing, but the timeline cannot be wound back.
#[inline]
pub fn submitted(cx: &Cx, result: vk::Result) {
    if result != vk::Result::SUCCESS {
        timeline::lose_sight(cx);
    }
}
