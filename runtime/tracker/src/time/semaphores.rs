//! What the submitted work does to each semaphore.

use std::collections::VecDeque;
use std::sync::Mutex;

use super::rehearsal::{self, Fault};
use super::swapchains::Present;
use super::timeline::{self, After, Point, Proof, Timeline};
use crate::objects::{Head, lock};
use crate::prelude::*;

type Semaphore = Record<vk::Semaphore>;

/// A signal of a binary semaphore that no wait has taken yet.
#[derive(Clone, Copy)]
pub struct Signal {
    pub by: Command,
    /// The batch that is done once it has happened.
    pub after: Option<Point>,
}

#[derive(Default)]
pub struct Payload {
    pub has_timeline: bool,
    /// It may be signaled and waited on from outside.
    pub is_shared: bool,
    pub signal: Option<Signal>,
    /// The present that was the last to wait on it.
    pub present: Option<Present>,
    /// A value that the counter is sure to have reached.
    pub least: u64,
    /// One that it may have reached.
    passed: u64,
    /// The greatest that is signaled by the host or by a batch with a place in the order.
    ordered: u64,
    /// The pending signals, by their values.
    signals: VecDeque<(u64, Point)>,
    /// The greatest that a batch which counts as finished has waited for, before its signal was submitted.
    awaited: u64,
}

/// The state of a semaphore.
pub type State = Mutex<Payload>;

/// Runs `body` on the payload of a semaphore. It must not look at another.
pub fn with<T>(semaphore: &Head, body: impl FnOnce(&mut Payload) -> T) -> Option<T> {
    Some(body(&mut lock(&semaphore.get::<vk::Semaphore>()?.state)))
}

impl Payload {
    /// A batch will signal a value. Tells whether the program may know already that it has.
    pub fn expect(&mut self, value: u64, point: Point) -> bool {
        let is_awaited = self.awaited > self.passed;
        self.signals.insert(self.signals.partition_point(|signal| signal.0 <= value), (value, point));
        is_awaited
    }

    pub fn order(&mut self, value: u64) {
        self.ordered = self.ordered.max(value);
    }

    pub fn is_ordered(&self, value: u64) -> bool {
        value <= self.ordered || self.is_shared
    }

    /// The counter has reached a value. Adds the batches that must then be done.
    pub fn reach(&mut self, value: u64, proof: Proof, done: &mut Vec<Point>) {
        // Signals only raise the counter, so the first one that is high enough has run, and all below it.
        while self.passed < value || self.signals.front().is_some_and(|signal| signal.0 <= self.passed) {
            let Some((signaled, point)) = self.signals.pop_front() else {
                self.awaited = self.awaited.max(value);
                break;
            };
            self.passed = self.passed.max(signaled);
            done.push(point);
        }
        if proof == Proof::Sure {
            self.least = self.least.max(value);
        }
    }

    /// A pending signal that a new one of this value on this queue cannot exceed.
    pub fn not_exceeded(&self, value: u64, queue: Option<usize>) -> Option<(u64, Point)> {
        let from = self.signals.partition_point(|signal| signal.0 < value);
        self.signals.range(from..).copied().find(|signal| signal.0 == value || Some(signal.1.queue) == queue)
    }

    /// Takes the signal that a wait needs.
    pub fn wait(&mut self, value: Option<u64>) -> After {
        match self.has_timeline {
            true => After::Value(value.unwrap_or(0)),
            false => After::Batch(self.signal.take().and_then(|signal| signal.after)),
        }
    }

    /// The present that may still wait on it.
    pub fn open_present(&self, timeline: &Timeline) -> Option<&Present> {
        self.present.as_ref().filter(|present| !present.is_done(timeline))
    }
}

/// # Safety
/// `info` must be readable, with its chain.
pub unsafe fn created(cx: &Cx, info: &vk::SemaphoreCreateInfo, semaphore: vk::Semaphore) {
    // SAFETY: the caller's promise.
    let (ty, imported) = unsafe {
        let imported = find_next::<vk::ImportMetalSharedEventInfoEXT>(info.p_next);
        (find_next::<vk::SemaphoreTypeCreateInfo>(info.p_next), imported.is_some())
    };
    let first = ty.filter(|ty| ty.semaphore_type == vk::SemaphoreType::TIMELINE).map(|ty| ty.initial_value);
    // With this extension a command buffer signals semaphores that no batch lists.
    let is_shared = imported || cx.enabled().has_named("VK_ARM_render_pass_striped");
    match cx.record(semaphore) {
        Some(semaphore) => {
            let (has_timeline, least) = (first.is_some(), first.unwrap_or(0));
            let payload = Payload { has_timeline, is_shared, least, ..Payload::default() };
            *lock(&semaphore.state) = Payload { passed: least, ordered: least, ..payload };
        }
        // Its handle stands for several semaphores, so a wait on it could be for anything.
        None => timeline::lose_sight(cx),
    }
}

/// The semaphore is exported or imported, or given to something else that may signal it.
pub fn share(cx: &Cx, semaphore: vk::Semaphore) {
    let (Some(mut timeline), Some(semaphore)) = (timeline::of(cx), cx.record(semaphore)) else { return };
    let signals: Vec<_> = {
        let mut payload = lock(&semaphore.state);
        (payload.is_shared, payload.least, payload.present) = (true, 0, None);
        let binary = payload.signal.take().and_then(|signal| signal.after);
        payload.signals.iter().map(|signal| signal.1).chain(binary).collect()
    };
    signals.into_iter().for_each(|point| timeline.finish(point, Proof::Possible));
    timeline.advance();
}

/// Comes before the driver, since another thread may see the value before the call returns.
pub fn signal_from_host(cx: &Cx, semaphore: vk::Semaphore, value: u64) {
    let (Some(mut timeline), Some(semaphore)) = (timeline::of(cx), cx.record(semaphore)) else { return };
    let mut payload = lock(&semaphore.state);
    payload.order(value);
    (payload.passed, payload.least) = (payload.passed.max(value), payload.least.max(value));
    drop(payload);
    timeline.advance();
    timeline::release(cx, timeline);
}

/// The program has seen the counter reach a value.
pub fn seen(cx: &Cx, semaphore: vk::Semaphore, value: u64) {
    if let (Some(mut timeline), Some(semaphore)) = (timeline::of(cx), cx.record(semaphore)) {
        timeline.reach(&semaphore.head, value);
    }
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn waited(cx: &Cx, info: &vk::SemaphoreWaitInfo, result: vk::Result) {
    // SAFETY: the caller's promise.
    let (semaphores, values) =
        unsafe { (slice(info.p_semaphores, info.semaphore_count), slice(info.p_values, info.semaphore_count)) };
    let is_any = info.flags.contains(vk::SemaphoreWaitFlags::ANY) && semaphores.len() > 1;
    for (&semaphore, &value) in semaphores.iter().zip(values).filter(|_| result == vk::Result::SUCCESS) {
        // Which of them ended the wait only the driver knows. The program may have worked it out.
        if !is_any || counter(cx, semaphore).is_none_or(|counter| counter >= value) {
            seen(cx, semaphore, value);
        }
    }
}

fn counter(cx: &Cx, semaphore: vk::Semaphore) -> Option<u64> {
    let (device, mut value) = (cx.device().filter(|_| cx.record(semaphore).is_some())?, 0);
    let in_core = cx.command == Command::vkWaitSemaphores;
    let command = if in_core { Command::vkGetSemaphoreCounterValue } else { Command::vkGetSemaphoreCounterValueKHR };
    // SAFETY: the type is that of the command, which comes with the one that was called, and the semaphore is live.
    let result = unsafe {
        device.next.get::<vk::PFN_vkGetSemaphoreCounterValue>(command)?(device.handle, semaphore, &mut value)
    };
    (result == vk::Result::SUCCESS).then_some(value)
}

fn known<T>(cx: &Cx, semaphore: &Semaphore, ask: impl FnOnce(&Payload) -> Option<T>) -> Option<T> {
    let payload = lock(&semaphore.state);
    (timeline::is_known(cx) && !payload.is_shared).then(|| ask(&payload))?
}

pub fn is_signaled(cx: &Cx, semaphore: &Semaphore) -> Option<bool> {
    known(cx, semaphore, |payload| (!payload.has_timeline).then_some(payload.signal.is_some()))
}

pub fn why_is_signaled(cx: &Cx, semaphore: &Semaphore) {
    if let Some(signal) = known(cx, semaphore, |payload| payload.signal) {
        let name = super::uses::name(&semaphore.head);
        cx.explain(format_args!("{} has signaled {name}, and nothing has waited on it since", signal.by.name()));
    }
}

pub fn least_value(cx: &Cx, semaphore: &Semaphore) -> Option<u64> {
    let earlier = rehearsal::finding(cx, Fault::NotIncreasing, semaphore.head.handle).map(|it| it.value);
    known(cx, semaphore, |payload| Some(payload.least.max(earlier.unwrap_or(0))))
}

pub fn why_least_value(cx: &Cx, semaphore: &Semaphore) {
    rehearsal::explain(cx, Fault::NotIncreasing, semaphore.head.handle);
}

pub fn least_pending_signal(cx: &Cx, semaphore: &Semaphore) -> Option<u64> {
    known(cx, semaphore, |payload| payload.signals.front().map(|signal| signal.0))
}

pub fn distance_from(cx: &Cx, semaphore: &Semaphore, value: u64) -> Option<u64> {
    known(cx, semaphore, |payload| {
        let greatest = payload.signals.back().map_or(0, |signal| signal.0).max(payload.ordered);
        Some(value.saturating_sub(greatest).max(payload.least.saturating_sub(value)))
    })
}

pub fn is_unsignaled_at_its_signal(cx: &Cx, semaphore: &Semaphore) -> Option<bool> {
    rehearsal::is_free_of(cx, Fault::SignaledTwice, semaphore.head.handle)
}

pub fn why_is_unsignaled_at_its_signal(cx: &Cx, semaphore: &Semaphore) {
    rehearsal::explain(cx, Fault::SignaledTwice, semaphore.head.handle);
}

pub fn has_signal_for_its_wait(cx: &Cx, semaphore: &Semaphore) -> Option<bool> {
    rehearsal::is_free_of(cx, Fault::NeverSignaled, semaphore.head.handle)
}

pub fn why_has_signal_for_its_wait(cx: &Cx, semaphore: &Semaphore) {
    rehearsal::explain(cx, Fault::NeverSignaled, semaphore.head.handle);
}
