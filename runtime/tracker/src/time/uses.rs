//! The objects that recordings and pending work use.

use std::cell::OnceCell;
use std::ptr;
use std::sync::atomic::Ordering::Relaxed;

use super::cells::{self, Cell};
use super::journal::{self, writer};
use super::later::{Broken, Step};
use super::log::{Claim, Log, Use};
use super::ownership::Transfer;
use super::rehearsal::{self, Fault};
use super::timeline::{self, Point, Timeline};
use super::{fences, semaphores};
use crate::objects::{Head, Held, lock};
use crate::prelude::*;
use crate::shaders;

type Commands = Record<vk::CommandBuffer>;

/// An object with its debug name, for a report.
pub fn name(object: &Head) -> String {
    crate::report::Object::new(object.kind, object.handle, lock(&object.name).clone()).to_string()
}

/// Notes that the command which is being recorded uses an object.
#[inline]
pub fn note(cx: &Cx, object: &Head) {
    object.prefetch();
    if let Some(mut writer) = writer(cx)
        && !writer.log.has_stamped(object)
        && !object.is_shared()
    {
        writer.uses(object);
    }
}

/// Invalidates the command buffers that have recorded an object.
#[inline]
pub fn invalidate(cx: &Cx, object: &Head) {
    cx.objects(object.kind).inspect(|objects| objects.invalidate(object));
}

/// Whatever uses `object` from now on uses `below` too.
#[inline]
pub fn rest_on<A: Tracked, B: Tracked>(cx: &Cx, object: A, below: B) {
    if let (Some(object), Some(below)) = (cx.record(object), cx.record(below)) {
        object.head.usage.rests_on.get_or_init(|| below.head.hold());
    }
}

/// What keeps an object in use.
enum Holder<'a> {
    /// A recorded command, and the descriptor set that it goes through, if any.
    Recorded(&'a Held, &'a Log, &'a Use, bool),
    Batch,
}

/// An object, and then all that it rests on.
fn downwards(object: &Head) -> impl Iterator<Item = &Head> {
    std::iter::successors(Some(object), |it| it.usage.rests_on.get().map(|it| &**it))
}

fn holder<'a>(timeline: &'a Timeline, object: &Head) -> Option<(Point, Holder<'a>)> {
    let is_it = |it: &Held| ptr::eq(&**it, object);
    let in_sets = object.usage.is_described.load(Relaxed);
    timeline.pending().find_map(|(point, batch)| {
        let is_listed = batch.work.iter().any(|it| is_it(&it.0))
            || batch.waits.iter().any(|it| is_it(&it.0))
            || batch.signals.iter().any(|it| is_it(&it.0));
        let recorded = batch.work.iter().find_map(|(commands, log)| {
            let holds = |index: &u32| {
                log.object(*index)
                    .get()
                    .is_some_and(|set| shaders::holds(set, &|held| downwards(held).any(|it| ptr::eq(it, object))))
            };
            let direct = log.find(object);
            let index = direct.or_else(|| log.sets.iter().take_while(|_| in_sets).copied().find(holds))?;
            Some(Holder::Recorded(commands, log, &log.uses[index as usize], direct.is_none()))
        });
        Some((point, recorded.or(is_listed.then_some(Holder::Batch))?))
    })
}

/// Notes that a descriptor names an object, so that pending sets are searched when it is destroyed.
#[inline]
pub fn describe(object: &Head) {
    if !object.usage.is_described.load(Relaxed) {
        object.usage.is_described.store(true, Relaxed);
    }
    if let Some(below) = object.usage.rests_on.get() {
        describe(below);
    }
}

/// A bound set that holds an object which has been destroyed since the recording began, and the name of that object.
pub fn hollow_set<'a>(cx: &Cx, log: &'a Log) -> Option<(&'a Use, String)> {
    cx.device().filter(|device| device.objects.losses() != log.losses)?;
    let lost = OnceCell::new();
    let is_lost = |held: &Head| {
        let found = downwards(held).find(|it| it.usage.lost_at.load(Relaxed) > log.losses);
        found.inspect(|it| _ = lost.set(name(it))).is_some()
    };
    let mut sets = log.sets.iter().map(|&index| &log.uses[index as usize]);
    sets.find(|one| one.object.get().is_some_and(|set| shaders::holds(set, &is_lost))).zip(lost.into_inner())
}

/// Whether pending work uses an object, also through a descriptor.
#[inline]
pub fn is_pending(cx: &Cx, object: &Head) -> Option<bool> {
    let is_listed = object.usage.pending.load(Relaxed) != 0;
    if is_listed || !object.usage.is_described.load(Relaxed) {
        return timeline::is_known(cx).then_some(is_listed);
    }
    Some(holder(&*timeline::of(cx)?, object).is_some())
}

/// Says which pending work uses an object.
pub fn why_pending(cx: &Cx, object: &Head) {
    let Some(timeline) = timeline::of(cx) else { return };
    let Some((point, holder)) = holder(&timeline, object) else { return };
    cx.blame_raw(object.kind, object.handle);
    let object = name(object);
    match holder {
        Holder::Batch => timeline.explain(cx, format_args!("{object} is part of"), point),
        Holder::Recorded(commands, log, used, through_set) => {
            cx.blame_raw(commands.kind, commands.handle);
            let through = if through_set { format!(", through {},", name(&used.object)) } else { String::new() };
            let (command, commands) = (log.words(used.by), name(commands));
            timeline.explain(
                cx,
                format_args!("{object} is used{through} by {command} in {commands}, which is part of"),
                point,
            );
            log.trace(used.by).inspect(|trace| cx.explain(format_args!("{trace}")));
        }
    }
}

/// The first child of a pool that is pending.
fn pending_child<'a>(cx: &'a Cx, pool: &Head) -> Option<&'a Head> {
    let (children, kind) = match pool.get::<vk::CommandPool>() {
        Some(pool) => (&pool.core.children, vk::CommandBuffer::kind()),
        None => (&pool.get::<vk::DescriptorPool>()?.core, vk::DescriptorSet::kind()),
    };
    let mut found = None;
    children.for_each(|child| {
        let is_pending = |child: &&Head| !child.is_shared() && child.usage.pending.load(Relaxed) != 0;
        found = found.or_else(|| cx.head(child, kind).filter(is_pending));
    });
    found
}

/// The batch that keeps a fence, or a present that keeps a semaphore, in use.
fn pending_signal(timeline: &Timeline, object: &Head) -> Option<Point> {
    match object.get() {
        Some(fence) => fences::pending(timeline, fence),
        None => semaphores::with(object, |it| it.open_present(timeline).map(|it| it.point))?,
    }
    .filter(|&point| timeline.is_pending(point))
}

#[inline]
pub fn is_in_use<H: Tracked>(cx: &Cx, object: &Record<H>) -> Option<bool> {
    match H::TYPE {
        vk::ObjectType::COMMAND_POOL | vk::ObjectType::DESCRIPTOR_POOL => {
            timeline::is_known(cx).then(|| pending_child(cx, &object.head).is_some())
        }
        vk::ObjectType::FENCE | vk::ObjectType::SEMAPHORE => {
            Some(is_pending(cx, &object.head)? || pending_signal(&*timeline::of(cx)?, &object.head).is_some())
        }
        _ => is_pending(cx, &object.head),
    }
}

pub fn why_is_in_use<H: Tracked>(cx: &Cx, object: &Record<H>) {
    why_in_use(cx, &object.head);
}

fn why_in_use(cx: &Cx, object: &Head) {
    if let Some(timeline) = timeline::of(cx)
        && let Some(point) = pending_signal(&timeline, object)
    {
        return timeline.explain(cx, format_args!("{} was given to", name(object)), point);
    }
    why_pending(cx, pending_child(cx, object).unwrap_or(object));
}

/// Why a recording is invalid, if an object of it has been destroyed or changed.
pub fn explain_stale(cx: &Cx, commands: &Commands) -> bool {
    let log = journal::log(commands);
    let Some(stale) = log.stale() else {
        let Some((set, lost)) = hollow_set(cx, log) else { return false };
        let (commands, command, set) = (name(&commands.head), log.words(set.by), name(&set.object));
        cx.explain(format_args!(
            "{commands} is invalid: its {command} uses {lost} through {set}, and that has since been destroyed"
        ));
        return true;
    };
    let what = match stale.object.kind.object_type {
        _ if stale.object.usage.is_destroyed() => "destroyed",
        vk::ObjectType::COMMAND_BUFFER => "reset, recorded again, or executed in another command buffer",
        _ => "updated",
    };
    cx.blame_raw(stale.object.kind, stale.object.handle);
    let (commands, command, object) = (name(&commands.head), log.words(stale.by), name(&stale.object));
    cx.explain(format_args!("{commands} is invalid: its {command} uses {object}, which has since been {what}"));
    log.trace(stale.by).inspect(|trace| cx.explain(format_args!("{trace}")));
    true
}

/// Adds the logs of secondary command buffers to the call's, and judges the claims that it can. This comes before the
/// call's rules, as a barrier's changes do, since a report must be able to stop the call.
pub fn take_in(cx: &Cx, at: &At, secondaries: &[vk::CommandBuffer]) {
    let Some(mut writer) = writer(cx) else { return };
    writer.now.early.begin(cx.command, writer.log);
    writer.now.layout_version = writer.now.layout_version.wrapping_add(1);
    let mut broken = Vec::new();
    // The call's own log is open, so it is not among these.
    for secondary in secondaries.iter().filter_map(|&handle| cx.record(handle)) {
        let from = &**journal::log(secondary);
        if from.is_open || from.stale().is_some() {
            continue;
        }
        from.uses.iter().for_each(|one| _ = writer.uses(&one.object));
        for claim in from.claims.iter().filter(|claim| claim.rule.is_some()) {
            let (object, by) = (writer.uses(from.object(claim.object)), writer.log.import(from, claim.by));
            let mismatch = writer.demand(Claim { object, by, ..claim.clone() }).filter(|_| timeline::sees_changes(cx));
            broken.extend(mismatch.and_then(|mismatch| Broken::new(&secondary.head, from, claim, &mismatch)));
        }
        for track in from.tracks() {
            let object = writer.uses(from.object(track.object));
            writer.now.early.steps.push(Step { address: 0, object, claims: 0..0, mismatch: None });
            for (span, cell) in track.cells.iter() {
                let by = writer.log.import(from, cell.by);
                cells::change(writer.log.cells_mut(object), span.clone(), Cell { by, ..*cell });
            }
        }
        for transfer in &from.transfers {
            let mut transfer: Transfer = *transfer;
            (transfer.object, transfer.by) =
                (writer.uses(from.object(transfer.object)), writer.log.import(from, transfer.by));
            writer.log.transfers.push(transfer);
        }
    }
    broken.into_iter().for_each(|broken| broken.report(cx, at));
}

/// The call executes secondary command buffers.
pub fn execute(cx: &Cx, secondaries: &[vk::CommandBuffer]) {
    let Some(mut writer) = writer(cx) else { return };
    writer.now.waits.clear();
    for secondary in secondaries.iter().filter_map(|&handle| cx.record(handle)) {
        let from = &**journal::log(secondary);
        if from.is_open {
            continue;
        }
        // One that is not for simultaneous use belongs to the last command buffer that executed it.
        let is_exclusive = !secondary.core.usage().contains(vk::CommandBufferUsageFlags::SIMULTANEOUS_USE);
        if is_exclusive && writer.log.find(&secondary.head).is_none() {
            invalidate(cx, &secondary.head);
        }
        writer.uses(&secondary.head);
        writer.log.stretches.append(&from.stretches);
        for &(event, by) in &from.awaited {
            let awaited = (writer.uses(from.object(event)), writer.log.import(from, by));
            writer.log.awaited.push(awaited);
        }
    }
}

pub fn has_executed(_: &Cx, commands: &Commands, secondary: &Commands) -> Option<bool> {
    Some(journal::log(commands).find(&secondary.head).is_some())
}

fn secondaries(commands: &Commands) -> impl Iterator<Item = &Commands> {
    let log = journal::log(commands);
    log.secondaries.iter().filter_map(|&index| log.object(index).get())
}

/// Whether a command buffer is pending, or will be by its turn in this call.
pub fn is_pending_at_its_turn(cx: &Cx, commands: &Commands) -> Option<bool> {
    let is_again = rehearsal::finding(cx, Fault::ListedTwice, commands.head.handle).is_some();
    Some(is_again || is_pending(cx, &commands.head).filter(|_| !commands.core.may_be_reset())?)
}

pub fn why_pending_at_its_turn(cx: &Cx, commands: &Commands) {
    rehearsal::explain(cx, Fault::ListedTwice, commands.head.handle);
    why_pending(cx, &commands.head);
}

fn busy_secondary<'a>(cx: &Cx, commands: &'a Commands) -> Option<&'a Commands> {
    secondaries(commands).find(|it| {
        !it.core.usage().contains(vk::CommandBufferUsageFlags::SIMULTANEOUS_USE)
            && is_pending_at_its_turn(cx, it) == Some(true)
    })
}

pub fn has_busy_secondary(cx: &Cx, commands: &Commands) -> Option<bool> {
    Some(busy_secondary(cx, commands).is_some())
}

pub fn why_has_busy_secondary(cx: &Cx, commands: &Commands) {
    busy_secondary(cx, commands).inspect(|secondary| why_pending_at_its_turn(cx, secondary));
}

/// A secondary that has had its one submission. One that was reset makes its primary invalid instead.
fn spent_secondary<'a>(cx: &Cx, commands: &'a Commands) -> Option<&'a Commands> {
    let is_spent =
        |it: &&Commands| it.core.lifecycle() == Lifecycle::Invalid && is_pending(cx, &it.head) == Some(false);
    secondaries(commands).find(is_spent)
}

pub fn has_spent_secondary(cx: &Cx, commands: &Commands) -> Option<bool> {
    Some(spent_secondary(cx, commands).is_some())
}

pub fn why_has_spent_secondary(cx: &Cx, commands: &Commands) {
    spent_secondary(cx, commands).inspect(|secondary| crate::state::commands::why_is_executable(cx, secondary));
}
