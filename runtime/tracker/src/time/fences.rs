//! What each fence stands for.

use std::sync::Mutex;

use super::swapchains::Present;
use super::timeline::{self, Point, Proof, Timeline};
use super::uses::name;
use crate::objects::lock;
use crate::prelude::*;

type Fence = Record<vk::Fence>;

#[derive(Clone, Default)]
pub enum Payload {
    #[default]
    Unsignaled,
    /// It was created so, or the program has seen it.
    Signaled,
    /// It is signaled once this batch is done.
    Batch(Point),
    Present(Present),
    /// It is signaled once an image is acquired, and this batch is then done.
    Acquire(Option<Point>),
    /// It may be signaled, reset and waited on from outside.
    Shared,
}

/// The state of a fence.
pub type State = Mutex<Payload>;

impl Payload {
    fn batch(&self) -> Option<Point> {
        match self {
            Self::Batch(point) => Some(*point),
            Self::Present(present) => Some(present.point),
            _ => None,
        }
    }
}

pub fn created(cx: &Cx, info: &vk::FenceCreateInfo, fence: vk::Fence) {
    match cx.record(fence) {
        Some(fence) if info.flags.contains(vk::FenceCreateFlags::SIGNALED) => *lock(&fence.state) = Payload::Signaled,
        Some(_) => {}
        // Its handle stands for several fences, so a wait on it could be for anything.
        None => timeline::lose_sight(cx),
    }
}

/// The call gives a fence something to stand for.
pub fn give(cx: &Cx, timeline: &mut Timeline, fence: vk::Fence, payload: Payload) {
    let Some(fence) = cx.record(fence) else { return };
    let mut state = lock(&fence.state);
    if matches!(*state, Payload::Shared) {
        drop(state);
        observe(timeline, &payload, Proof::Possible);
    } else {
        *state = payload;
    }
}

fn observe(timeline: &mut Timeline, payload: &Payload, proof: Proof) {
    if let Payload::Present(present) = payload {
        present.finish();
    }
    let point = if let Payload::Acquire(point) = payload { *point } else { payload.batch() };
    point.inspect(|&point| timeline.finish(point, proof));
}

/// Gives a fence that is not shared another payload. With a `proof`, what it stood for is done.
fn replace(cx: &Cx, fence: vk::Fence, new: Payload, proof: Option<Proof>) {
    let (Some(mut timeline), Some(fence)) = (timeline::of(cx), cx.record(fence)) else { return };
    let mut state = lock(&fence.state);
    if matches!(*state, Payload::Shared) {
        return;
    }
    let old = std::mem::replace(&mut *state, new);
    drop(state);
    proof.inspect(|&proof| observe(&mut timeline, &old, proof));
}

pub fn reset(cx: &Cx, fences: &[vk::Fence]) {
    fences.iter().for_each(|&fence| replace(cx, fence, Payload::Unsignaled, None));
}

/// The fence is exported or imported.
pub fn share(cx: &Cx, fence: vk::Fence) {
    replace(cx, fence, Payload::Shared, Some(Proof::Possible));
}

/// After a wait for fences, or a query of one.
pub fn waited(cx: &Cx, fences: &[vk::Fence], for_all: bool, result: vk::Result) {
    for &fence in fences.iter().filter(|_| result == vk::Result::SUCCESS) {
        // Which of them ended the wait only the driver knows. The program may have worked it out.
        if for_all || fences.len() == 1 || status(cx, fence) == Some(vk::Result::SUCCESS) {
            seen(cx, fence);
        }
    }
}

/// It keeps what it stands for: another thread may have reset it and submitted it again since the driver returned.
fn seen(cx: &Cx, fence: vk::Fence) {
    let (Some(mut timeline), Some(fence)) = (timeline::of(cx), cx.record(fence)) else { return };
    let mut state = lock(&fence.state);
    let payload = state.clone();
    if matches!(payload, Payload::Acquire(_)) {
        *state = Payload::Signaled;
    }
    drop(state);
    observe(&mut timeline, &payload, Proof::Sure);
}

fn status(cx: &Cx, fence: vk::Fence) -> Option<vk::Result> {
    let device = cx.device().filter(|_| cx.record(fence).is_some())?;
    // SAFETY: the type is that of the command, and the fence is a live one of this device.
    Some(unsafe { device.next.get::<vk::PFN_vkGetFenceStatus>(Command::vkGetFenceStatus)?(device.handle, fence) })
}

/// The batch that a fence stands for, while it is pending.
pub fn pending(timeline: &Timeline, fence: &Fence) -> Option<Point> {
    lock(&fence.state).batch().filter(|&point| timeline.is_pending(point))
}

pub fn is_signaled(cx: &Cx, fence: &Fence) -> Option<bool> {
    let timeline = timeline::of(cx)?;
    match &*lock(&fence.state) {
        Payload::Unsignaled => Some(false),
        Payload::Signaled => Some(true),
        other => other.batch().filter(|&point| !timeline.is_pending(point)).map(|_| true),
    }
}

pub fn why_is_signaled(cx: &Cx, fence: &Fence) {
    let Some(timeline) = timeline::of(cx) else { return };
    let by = lock(&fence.state).batch().map(|point| format!(" by {}", timeline.words(point))).unwrap_or_default();
    cx.explain(format_args!("{} was signaled{by}; call vkResetFences before it is used again", name(&fence.head)));
}

pub fn is_taken(cx: &Cx, fence: &Fence) -> Option<bool> {
    let timeline = timeline::of(cx)?;
    let is_acquiring = matches!(*lock(&fence.state), Payload::Acquire(_));
    Some(is_acquiring || pending(&timeline, fence).is_some())
}

pub fn why_is_taken(cx: &Cx, fence: &Fence) {
    let (Some(timeline), name) = (timeline::of(cx), name(&fence.head)) else { return };
    match pending(&timeline, fence) {
        Some(point) => timeline.explain(cx, format_args!("{name} was given to"), point),
        None => cx.explain(format_args!("{name} was given to an acquire, and has not been waited for and reset")),
    }
}
