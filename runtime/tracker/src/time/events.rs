//! How each event was signaled, and who waits on it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::atomic::Ordering::Relaxed;

use super::cells::{self, Cell, Detail, Mode, State, UNKNOWN, Want};
use super::journal::{self, writer};
use super::log::{Log, Origin};
use super::ranges::Span;
use super::timeline::{self, Point, Timeline};
use super::{later, uses};
use crate::prelude::*;

type Event = Record<vk::Event>;
type Stages = vk::PipelineStageFlags2;

/// An event has one cell.
const CELL: Span = 0..1;
/// `VK_DEPENDENCY_ASYMMETRIC_EVENT_BIT_KHR`, which older releases lack.
const ASYMMETRIC: u32 = 0x40;

/// The waits of a recording since its latest barrier: the event, the command, and the stages that wait.
pub type Waits = Vec<(u32, Origin, Stages)>;

/// What the barriers of a dependency come to.
struct Summary {
    sources: Stages,
    destinations: Stages,
    hash: DefaultHasher,
}

/// # Safety
/// `info` must be an argument of the call, as for every function below that takes one.
unsafe fn summary(info: &vk::DependencyInfo) -> Summary {
    let mut all = Summary { sources: Stages::NONE, destinations: Stages::NONE, hash: DefaultHasher::new() };
    macro_rules! add {
        ($list:ident[$count:ident], $($member:ident)*) => {
            // SAFETY: the caller's promise.
            for it in unsafe { slice(info.$list, info.$count) } {
                all.sources |= it.src_stage_mask;
                all.destinations |= it.dst_stage_mask;
                (it.src_stage_mask, it.dst_stage_mask, it.src_access_mask, it.dst_access_mask).hash(&mut all.hash);
                $(it.$member.hash(&mut all.hash);)*
            }
        };
    }
    info.dependency_flags.hash(&mut all.hash);
    add!(p_memory_barriers[memory_barrier_count],);
    add!(p_buffer_memory_barriers[buffer_memory_barrier_count], buffer offset size);
    add!(p_image_memory_barriers[image_memory_barrier_count], image old_layout new_layout);
    all
}

/// The value of an event that is set with a dependency.
unsafe fn set_with(info: &vk::DependencyInfo) -> u64 {
    match info.dependency_flags.as_raw() & ASYMMETRIC {
        // SAFETY: the caller's promise.
        0 => unsafe { summary(info) }.hash.finish() << 8 | State::SetBySecondForm as u64,
        _ => State::SetAsymmetrically as u64,
    }
}

fn cell(value: u64, cx: &Cx) -> Cell {
    let mode = if value == State::Unset as u64 || value == UNKNOWN { Mode::Given } else { Mode::IfUnset };
    Cell { mode, ..Cell::given(value, cx.command) }
}

fn record(cx: &Cx, event: vk::Event, value: u64) {
    if let (Some(mut writer), Some(event)) = (writer(cx), cx.record(event)) {
        let object = writer.uses(&event.head);
        let by = writer.origin();
        cells::change(writer.log.cells_mut(object), CELL, Cell { by, ..cell(value, cx) });
    }
}

/// The value of an event that is set after some stages.
fn set_after(stages: vk::PipelineStageFlags) -> u64 {
    u64::from(stages.as_raw()) << 8 | State::SetByFirstForm as u64
}

pub fn set(cx: &Cx, event: vk::Event, stages: vk::PipelineStageFlags) {
    record(cx, event, set_after(stages));
}

pub unsafe fn set2(cx: &Cx, event: vk::Event, info: &vk::DependencyInfo) {
    // SAFETY: the caller's promise.
    record(cx, event, unsafe { set_with(info) });
}

pub fn reset(cx: &Cx, event: vk::Event) {
    record(cx, event, State::Unset as u64);
}

/// The call waits on an event, with these stages.
pub fn wait(cx: &Cx, event: vk::Event, stages: Stages) {
    if let (Some(mut writer), Some(event)) = (writer(cx), cx.record(event)) {
        let (object, by) = (writer.uses(&event.head), writer.origin());
        writer.log.awaited.push((object, by));
        writer.now.waits.push((object, by, stages));
    }
}

pub unsafe fn wait2(cx: &Cx, event: vk::Event, info: &vk::DependencyInfo) {
    // SAFETY: the caller's promise.
    wait(cx, event, unsafe { summary(info) }.destinations);
}

/// The host sets or resets an event. What pending work does to it may come before or after.
pub fn set_on_host(cx: &Cx, event: vk::Event, is_set: bool) {
    if let Some(event) = cx.record(event) {
        let state = if is_set { State::SetByHost } else { State::Unset };
        let value = if event.head.usage.pending.load(Relaxed) == 0 { state as u64 } else { UNKNOWN };
        cells::set(&event.head, [(CELL, cell(value, cx))]);
    }
}

/// After a query of an event's status, which can show how far the work that changes it has got.
pub fn polled(cx: &Cx, event: vk::Event, result: vk::Result) {
    let Some(event) = cx.record(event).filter(|event| event.head.usage.pending.load(Relaxed) != 0) else { return };
    let leaves_it_so = |log: &Log| {
        let last = log.find(&event.head).and_then(|index| log.cells(index)?.iter().next());
        last.is_some_and(|last| (last.1.value == State::Unset as u64) == (result == vk::Result::EVENT_RESET))
    };
    if let Some(mut timeline) = timeline::of(cx) {
        timeline.finish_latest(leaves_it_so);
    }
}

/// Defines a fact about how an event was signaled, and the function that says why it is false.
macro_rules! demands {
    ($($name:ident, $why:ident: $states:expr, $words:literal;)*) => {$(
        pub fn $name(cx: &Cx, event: &Event) -> Option<bool> {
            later::holds(cx, &event.head, &CELL, Want::one_of($states, $words))
        }

        pub fn $why(cx: &Cx, event: &Event) {
            later::why(cx, &event.head, &CELL, Want::one_of($states, $words));
        }
    )*};
}

const SECOND_FORM: u8 = State::SetBySecondForm.bit() | State::SetAsymmetrically.bit();

demands! {
    suits_first_wait, why_suits_first_wait: !SECOND_FORM, "signaled by vkCmdSetEvent or vkSetEvent";
    suits_second_wait, why_suits_second_wait: !State::SetByFirstForm.bit(), "signaled by vkCmdSetEvent2 or vkSetEvent";
    is_left_to_device, why_is_left_to_device: !State::SetByHost.bit(), "signaled by the device, as the barriers say";
    is_set_by_then, why_is_set_by_then: !State::Unset.bit(), "signaled";
    is_set_by_second_form, why_is_set_by_second_form: SECOND_FORM, "signaled by vkCmdSetEvent2";
    is_set_asymmetrically, why_is_set_asymmetrically:
        State::SetAsymmetrically.bit(), "signaled by vkCmdSetEvent2 with an asymmetric dependency";
}

/// What the source stages of a wait for some events say of each. Stages that stand for others cover everything.
fn covered_by(stages: vk::PipelineStageFlags, count: u32) -> Want {
    type First = vk::PipelineStageFlags;
    let (has_host, is_wide) =
        (stages.contains(First::HOST), stages.intersects(First::ALL_COMMANDS | First::ALL_GRAPHICS));
    let by_host = if has_host { 0 } else { State::SetByHost.bit() };
    let unset = if has_host || stages.is_empty() || count > 1 { 0 } else { State::Unset.bit() };
    let detail = if is_wide { Detail::Any } else { Detail::Within(set_after(stages)) };
    Want::detailed(!(by_host | unset), detail, "signaled from stages that srcStageMask has")
}

pub fn is_set_from(cx: &Cx, event: &Event, stages: vk::PipelineStageFlags, count: u32) -> Option<bool> {
    later::holds(cx, &event.head, &CELL, covered_by(stages, count))
}

pub fn why_is_set_from(cx: &Cx, event: &Event, stages: vk::PipelineStageFlags, count: u32) {
    later::why(cx, &event.head, &CELL, covered_by(stages, count));
}

unsafe fn same_dependency(info: &vk::DependencyInfo) -> Want {
    // SAFETY: the caller's promise.
    Want::detailed(
        u8::MAX,
        Detail::Equal(unsafe { set_with(info) }),
        "signaled with the same dependency as it is waited on with",
    )
}

pub unsafe fn has_dependency(cx: &Cx, event: &Event, info: &vk::DependencyInfo) -> Option<bool> {
    // SAFETY: the caller's promise.
    later::holds(cx, &event.head, &CELL, unsafe { same_dependency(info) })
}

pub unsafe fn why_has_dependency(cx: &Cx, event: &Event, info: &vk::DependencyInfo) {
    // SAFETY: the caller's promise.
    later::why(cx, &event.head, &CELL, unsafe { same_dependency(info) });
}

pub unsafe fn source_stages(_: &Cx, info: &vk::DependencyInfo) -> Option<Stages> {
    // SAFETY: the caller's promise.
    Some(unsafe { summary(info) }.sources)
}

fn is_form(by: Origin, form: u32) -> bool {
    (by.command.canonical() == Command::vkCmdWaitEvents) == (form == 1)
}

fn pending_wait(timeline: &Timeline, event: &Event, form: u32) -> Option<(Point, String)> {
    timeline.pending().find_map(|(point, batch)| {
        batch.work.iter().find_map(|(commands, log)| {
            let index = log.find(&event.head)?;
            let wait = log.awaited.iter().find(|it| it.0 == index && is_form(it.1, form))?;
            Some((point, format!("{} in {}", log.words(wait.1), uses::name(commands))))
        })
    })
}

pub fn is_awaited(cx: &Cx, event: &Event, form: u32) -> Option<bool> {
    Some(uses::is_pending(cx, &event.head)? && pending_wait(&*timeline::of(cx)?, event, form).is_some())
}

pub fn why_is_awaited(cx: &Cx, event: &Event, form: u32) {
    if let Some(timeline) = timeline::of(cx)
        && let Some((point, wait)) = pending_wait(&timeline, event, form)
    {
        timeline.explain(
            cx,
            format_args!("{} is waited on by {wait}, which is part of", uses::name(&event.head)),
            point,
        );
    }
}

/// Whether work in the stages `first` is sure not to be among that in, or logically before, the stages `then`.
/// Only the kinds of pipeline are told apart.
fn are_apart(first: Stages, then: Stages) -> bool {
    let transfer = Stages::ALL_TRANSFER | Stages::COPY | Stages::BLIT | Stages::RESOLVE | Stages::CLEAR;
    let drawing = Stages::VERTEX_SHADER | Stages::FRAGMENT_SHADER | Stages::COLOR_ATTACHMENT_OUTPUT;
    let kind =
        |stages: Stages| [transfer, Stages::COMPUTE_SHADER, drawing].iter().position(|kind| kind.contains(stages));
    first.is_empty() || then.is_empty() || kind(first).zip(kind(then)).is_some_and(|(a, b)| a != b)
}

/// A wait on the event in this recording that nothing orders before the stages of a reset.
fn racing_wait(cx: &Cx, event: &Event, form: u32, stages: Stages) -> Option<Origin> {
    let commands = cx.command_buffer()?;
    let index = journal::log(commands).find(&event.head)?;
    let mut waits = journal::now(commands).waits.iter();
    waits.find(|it| it.0 == index && is_form(it.1, form) && are_apart(it.2, stages)).map(|it| it.1)
}

pub fn races_with_wait(cx: &Cx, event: &Event, form: u32, stages: Stages) -> Option<bool> {
    Some(racing_wait(cx, event, form, stages).is_some())
}

pub fn why_races_with_wait(cx: &Cx, event: &Event, form: u32, stages: Stages) {
    if let (Some(commands), Some(wait)) = (cx.command_buffer(), racing_wait(cx, event, form, stages)) {
        let wait = journal::log(commands).words(wait);
        cx.explain(format_args!("no barrier lies between it and the earlier {wait}, which holds up other stages"));
    }
}
