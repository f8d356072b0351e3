//! The batches that each queue of a device has pending, until the program has seen them finish.
//!
//! A queue numbers its batches from 1, and has two marks. Up to `finished` the program can know that they are done.
//! Up to `ordered` their place in the order of execution is known, and their changes have been applied to the objects;
//! a batch is behind that mark only while it waits for a signal that is yet to be submitted.

use std::backtrace::Backtrace;
use std::collections::VecDeque;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard};

use super::cells::{self, Mode, UNKNOWN};
use super::later::Broken;
use super::log::Log;
use super::ownership::Releases;
use super::rehearsal::Scratch;
use super::semaphores;
use crate::objects::{Head, Held, lock};
use crate::prelude::*;

/// Past this many on one queue the oldest counts as finished, so that a program which never waits uses no more memory.
const MAX_PENDING: usize = 1 << 14;
/// How many finished batches are kept for their room.
const MAX_SPARE: usize = 64;

/// One batch of one queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Point {
    pub queue: usize,
    pub number: u64,
}

/// What a wait on a semaphore comes after.
#[derive(Clone, Copy)]
pub enum After {
    Batch(Option<Point>),
    Value(u64),
}

/// How well the program knows that a batch is done.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Proof {
    Sure,
    /// It may know, by means that prove less or that the checks do not see. Nothing may be reported on that account.
    Possible,
}

#[derive(Default)]
pub struct Batch {
    pub command: Option<Command>,
    pub label: String,
    pub trace: Option<Arc<Backtrace>>,
    /// Command buffers, with their logs.
    pub work: Vec<(Held, Arc<Log>)>,
    pub waits: Vec<(Held, After)>,
    /// Semaphores, with a value for those that have a timeline.
    pub signals: Vec<(Held, Option<u64>)>,
    /// It had no place in the order when it was submitted, so its claims have not been judged.
    was_blocked: bool,
}

impl Batch {
    /// The objects that are in use while it is pending. A present's semaphores are its swapchain's matter.
    fn objects(&self, mut visit: impl FnMut(&Head)) {
        for (commands, log) in &self.work {
            visit(commands);
            log.uses.iter().for_each(|one| visit(&one.object));
        }
        if self.command != Some(Command::vkQueuePresentKHR) {
            self.waits.iter().map(|it| &it.0).chain(self.signals.iter().map(|it| &it.0)).for_each(|it| visit(it));
        }
    }

    fn count(&self, step: i32) {
        self.objects(|it| it.usage.pending.store(it.usage.pending.load(Relaxed).wrapping_add_signed(step), Relaxed));
    }

    /// Makes its changes to the objects. Where its place in the order is not known, neither is what it leaves.
    fn apply(&self, releases: &mut Releases, broken: &mut Vec<Broken>, in_order: bool) {
        for (commands, log) in &self.work {
            for claim in log.claims.iter().filter(|_| self.was_blocked && in_order) {
                let mismatch = cells::mismatch(log.object(claim.object), claim.span.clone(), claim.want);
                broken.extend(mismatch.and_then(|mismatch| Broken::new(commands, log, claim, &mismatch)));
            }
            for track in log.tracks() {
                let cell = |it: cells::Cell| match it.mode {
                    Mode::Given | Mode::IfUnset if !in_order => cells::Cell::given(UNKNOWN, it.by.command),
                    _ => it,
                };
                cells::set(log.object(track.object), track.cells.iter().map(|(span, it)| (span.clone(), cell(*it))));
            }
            releases.apply(log);
        }
        for (semaphore, value) in &self.signals {
            value.inspect(|&value| _ = semaphores::with(semaphore, |payload| payload.order(value)));
        }
    }
}

pub struct Queue {
    pub record: Held,
    batches: VecDeque<Batch>,
    finished: u64,
    ordered: u64,
    /// The last batch before the program waited for the queue to be idle.
    idle: u64,
}

impl Queue {
    fn submitted(&self) -> u64 {
        self.finished + self.batches.len() as u64
    }
}

#[derive(Default)]
pub struct Timeline {
    queues: Vec<Queue>,
    spare: Vec<Batch>,
    /// What [`finish`](Self::finish) has yet to follow.
    implied: Vec<Point>,
    /// Sparse binds keep no order with the other batches of their queue.
    pub has_sparse_binds: bool,
    pub releases: Releases,
    pub scratch: Scratch,
    /// The false claims of batches that have got their place in the order since [`release`] was last called.
    broken: Vec<Broken>,
}

impl Timeline {
    /// The index of a queue.
    pub fn queue(&mut self, record: &Head) -> usize {
        self.queues.iter().position(|queue| queue.record.handle == record.handle).unwrap_or_else(|| {
            self.queues.push(Queue {
                record: record.hold(),
                batches: VecDeque::new(),
                finished: 0,
                ordered: 0,
                idle: 0,
            });
            self.queues.len() - 1
        })
    }

    /// The point that the next batch of a queue gets.
    pub fn next(&self, queue: usize) -> Point {
        Point { queue, number: self.queues[queue].submitted() + 1 }
    }

    pub fn is_pending(&self, point: Point) -> bool {
        point.number > self.queues[point.queue].finished
    }

    pub fn is_ordered(&self, point: Point) -> bool {
        point.number <= self.queues[point.queue].ordered
    }

    /// Whether the program has waited for the queue to be idle since.
    pub fn was_idle_after(&self, point: Point) -> bool {
        point.number <= self.queues[point.queue].idle
    }

    /// Whether every batch of a queue has its place in the order.
    pub fn is_unblocked(&self, queue: usize) -> bool {
        self.queues[queue].ordered == self.queues[queue].submitted()
    }

    pub fn batch(&self, point: Point) -> Option<&Batch> {
        let queue = &self.queues[point.queue];
        queue.batches.get(point.number.checked_sub(queue.finished + 1)? as usize)
    }

    /// The pending batches, the latest of each queue first.
    pub fn pending(&self) -> impl Iterator<Item = (Point, &Batch)> {
        self.queues.iter().enumerate().flat_map(|(index, queue)| {
            let point = move |at: usize| Point { queue: index, number: queue.finished + at as u64 + 1 };
            queue.batches.iter().enumerate().rev().map(move |(at, batch)| (point(at), batch))
        })
    }

    /// An empty batch, to fill and [`push`](Self::push).
    pub fn blank(&mut self) -> Batch {
        self.spare.pop().unwrap_or_default()
    }

    pub fn push(&mut self, queue: usize, mut batch: Batch) {
        batch.count(1);
        batch.was_blocked = !self.is_unblocked(queue) || !self.can_start(&batch);
        self.queues[queue].batches.push_back(batch);
        self.advance();
        if self.queues[queue].batches.len() > MAX_PENDING {
            self.finish(Point { queue, number: self.queues[queue].finished + 1 }, Proof::Possible);
        }
    }

    /// Whether all that a batch waits for has its place in the order.
    fn can_start(&self, batch: &Batch) -> bool {
        batch.waits.iter().all(|(semaphore, after)| match *after {
            After::Batch(point) => point.is_none_or(|point| self.is_ordered(point)),
            After::Value(value) => semaphores::with(semaphore, |payload| payload.is_ordered(value)).unwrap_or(true),
        })
    }

    /// Gives their place in the order to the batches that no longer wait for a signal to be submitted.
    pub fn advance(&mut self) {
        while let Some(index) = (0..self.queues.len()).find(|&index| {
            let next = self.batch(Point { queue: index, number: self.queues[index].ordered + 1 });
            next.is_some_and(|batch| self.can_start(batch))
        }) {
            let queue = &mut self.queues[index];
            queue.batches[(queue.ordered - queue.finished) as usize].apply(&mut self.releases, &mut self.broken, true);
            queue.ordered += 1;
        }
    }

    /// The program has seen a batch finish, and so all before it on its queue, and all that those waited for.
    pub fn finish(&mut self, point: Point, proof: Proof) {
        self.implied.push(point);
        self.follow(proof);
    }

    /// The program has seen a semaphore's counter reach a value.
    pub fn reach(&mut self, semaphore: &Head, value: u64) {
        semaphores::with(semaphore, |payload| payload.reach(value, Proof::Sure, &mut self.implied));
        self.follow(Proof::Sure);
    }

    fn follow(&mut self, proof: Proof) {
        while let Some(point) = self.implied.pop() {
            while self.is_pending(point) {
                let queue = &mut self.queues[point.queue];
                let Some(batch) = queue.batches.pop_front() else { break };
                queue.finished += 1;
                if queue.ordered < queue.finished {
                    queue.ordered = queue.finished;
                    batch.apply(&mut self.releases, &mut self.broken, false);
                }
                self.retire(batch, proof);
            }
        }
        self.advance();
    }

    fn retire(&mut self, mut batch: Batch, proof: Proof) {
        batch.count(-1);
        batch.work.clear();
        let signals = batch.signals.drain(..).filter_map(|(semaphore, value)| Some((semaphore, After::Value(value?))));
        for (semaphore, after) in batch.waits.drain(..).chain(signals) {
            match after {
                After::Batch(point) => self.implied.extend(point),
                After::Value(value) => _ = semaphores::with(&semaphore, |it| it.reach(value, proof, &mut self.implied)),
            }
        }
        batch.trace = None;
        if self.spare.len() < MAX_SPARE {
            self.spare.push(batch);
        }
    }

    /// The program has waited for a queue to be idle, or with none for every queue.
    pub fn idle(&mut self, only: Option<usize>) {
        for (index, queue) in self.queues.iter_mut().enumerate().filter(|it| only.is_none_or(|only| only == it.0)) {
            queue.idle = queue.submitted();
            self.implied.push(Point { queue: index, number: queue.idle });
        }
        self.follow(Proof::Sure);
    }

    /// Finishes the latest batch of each queue that has a log for which `shows` is true.
    pub fn finish_latest(&mut self, shows: impl Fn(&Log) -> bool) {
        for (index, queue) in self.queues.iter().enumerate() {
            let latest = queue.batches.iter().rposition(|batch| batch.work.iter().any(|(_, log)| shows(log)));
            self.implied.extend(latest.map(|at| Point { queue: index, number: queue.finished + at as u64 + 1 }));
        }
        self.follow(Proof::Possible);
    }

    /// A batch, for a report.
    pub fn words(&self, point: Point) -> String {
        let place = format!("batch {} of {}", point.number, super::uses::name(&self.queues[point.queue].record));
        match self.batch(point).and_then(|batch| Some((batch.command?, &batch.label))) {
            Some((command, label)) => format!("{}, {place}", super::labels::labelled(command.name(), label)),
            None => place,
        }
    }

    /// Says that something is pending because of a batch, and where that was submitted.
    pub fn explain(&self, cx: &Cx, what: std::fmt::Arguments, point: Point) {
        cx.explain(format_args!("{what} {}, and the program has not waited for that", self.words(point)));
        let trace = self.batch(point).and_then(|batch| batch.trace.as_ref());
        trace.inspect(|trace| cx.explain(format_args!("that batch was submitted at\n{trace}")));
    }
}

/// What the program knows of a device's progress. Threads that only record never take its lock.
#[derive(Default)]
pub struct Progress {
    timeline: Mutex<Timeline>,
    pub(crate) lost: AtomicBool,
    /// A submission has failed, or work can be observed in ways that the checks cannot follow.
    blind: AtomicBool,
    /// A render pass has had attachments that are not known.
    has_lost_layouts: AtomicBool,
}

/// Whether the checks know what the call's device has pending.
#[inline]
pub fn is_known(cx: &Cx) -> bool {
    cx.device().is_some_and(|device| !device.time.blind.load(Relaxed)) && !cx.misses_calls()
}

/// The timeline of the call's device, if it is known. No report may be made while it is held.
#[inline]
pub fn of<'a>(cx: &Cx<'a>) -> Option<MutexGuard<'a, Timeline>> {
    cx.device().filter(|_| is_known(cx)).map(|device| lock(&device.time.timeline))
}

/// Lets go of the timeline after a signal, and reports on the batches that had been waiting for it.
pub fn release(cx: &Cx, mut timeline: MutexGuard<Timeline>) {
    let broken = std::mem::take(&mut timeline.broken);
    drop(timeline);
    broken.into_iter().filter(|_| sees_changes(cx)).for_each(|broken| broken.report(cx, &At::ROOT));
}

/// Whether the objects' cells hold what all submitted work leaves.
pub fn is_settled(cx: &Cx) -> bool {
    sees_changes(cx) && of(cx).is_some_and(|it| (0..it.queues.len()).all(|queue| it.is_unblocked(queue)))
}

/// From now on nothing is known of the device's progress.
pub fn lose_sight(cx: &Cx) {
    if let Some(device) = cx.device() {
        device.time.blind.store(true, Relaxed);
        lock(&device.time.timeline).idle(None);
    }
}

/// From now on nothing is known of the layouts of the device's images.
pub fn lose_layouts(cx: &Cx) {
    cx.device().inspect(|device| device.time.has_lost_layouts.store(true, Relaxed));
}

/// Whether the checks see every change to the cells of the call's device.
#[inline]
pub fn sees_changes(cx: &Cx) -> bool {
    cx.device().is_some_and(|device| !device.time.has_lost_layouts.load(Relaxed)) && !cx.misses_recording()
}

/// After a command that can find the device lost.
#[inline]
pub fn returned(cx: &Cx, result: vk::Result) {
    if result == vk::Result::ERROR_DEVICE_LOST {
        cx.device().inspect(|device| device.time.lost.store(true, Relaxed));
        lose_sight(cx);
    }
}

/// After the program has waited for the call's queue, or else its device, to be idle.
pub fn waited_idle(cx: &Cx) {
    if let Some(mut timeline) = of(cx) {
        let queue = cx.queue().map(|queue| timeline.queue(&queue.head));
        timeline.idle(queue);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn object<H: Tracked>(raw: u64) -> Held {
        Record::create(H::from_raw(raw), 0, true, Default::default(), Default::default())
    }

    /// Submits a batch that waits for and signals values of a semaphore.
    fn submit(timeline: &mut Timeline, queue: u64, semaphore: &Held, wait: Option<u64>, signal: Option<u64>) -> Point {
        let (queue, mut batch) = (timeline.queue(&object::<vk::Queue>(queue)), timeline.blank());
        let point = timeline.next(queue);
        batch.waits.extend(wait.map(|value| (semaphore.clone(), After::Value(value))));
        batch.signals.extend(signal.map(|value| (semaphore.clone(), Some(value))));
        signal.inspect(|&value| _ = semaphores::with(semaphore, |payload| payload.expect(value, point)));
        timeline.push(queue, batch);
        point
    }

    #[test]
    fn a_wait_before_its_signal_stays_open_and_then_carries_progress_across_queues() {
        let (mut timeline, semaphore) = (Timeline::default(), object::<vk::Semaphore>(1));
        let waiter = submit(&mut timeline, 1, &semaphore, Some(3), None);
        let behind = submit(&mut timeline, 1, &semaphore, None, None);
        let signals = [2, 5, 9].map(|value| {
            assert_eq!(timeline.is_ordered(behind), value > 5);
            submit(&mut timeline, 2, &semaphore, None, Some(value))
        });
        timeline.finish(waiter, Proof::Sure);
        assert_eq!(signals.map(|point| timeline.is_pending(point)), [false, false, true]);
        assert!(timeline.is_pending(behind));
        timeline.idle(None);
        assert_eq!(semaphore.usage.pending.load(Relaxed), 0);
    }

    #[test]
    fn a_queue_that_is_never_waited_for_stays_bounded() {
        let (mut timeline, semaphore) = (Timeline::default(), object::<vk::Semaphore>(1));
        (1..3 * MAX_PENDING as u64).for_each(|value| _ = submit(&mut timeline, 1, &semaphore, None, Some(value)));
        assert_eq!(timeline.pending().count(), MAX_PENDING);
    }
}
