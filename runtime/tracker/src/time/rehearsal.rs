//! Plays the batches of a call through in order, before its rules are judged, and changes nothing.
//!
//! What a batch may do depends on the batches before it in the same call. So facts about a submission only look up what
//! the rehearsal has found. The claims of recorded commands are judged here too, each under its own rule.

use std::collections::{HashMap, HashSet};

use super::cells::{self, Cell};
use super::later::Broken;
use super::log::Log;
use super::ranges::Ranges;
use super::semaphores::{Payload, Signal};
use super::submissions::Form;
use super::suspension::{Breach, Replay};
use super::timeline::{self, Timeline};
use super::uses::name;
use super::{journal, ownership};
use crate::objects::{Head, lock};
use crate::prelude::*;

/// What can be wrong with a semaphore, a command buffer or a batch at its turn.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Fault {
    NeverSignaled,
    SignaledTwice,
    NotIncreasing,
    ListedTwice,
    NeverReleased,
    Suspension(Breach),
}

pub struct Finding {
    /// For a signal that does not raise the counter, the value that it fails to exceed.
    pub value: u64,
    words: String,
}

/// By the fault, and the handle or the address of the batch. A valid call has none, and keeps nothing.
#[derive(Default)]
struct Findings(HashMap<(Fault, u64), Finding>);

/// What earlier batches of the call have done. It is kept from call to call for its room.
#[derive(Default)]
pub struct Scratch {
    /// For a binary semaphore: the signal that no wait has taken, and whether it has its place in the order.
    binary: HashMap<u64, Option<(Signal, bool)>>,
    /// For a timeline: the greatest value signaled.
    signaled: HashMap<u64, u64>,
    /// The values that the current batch signals.
    values: HashSet<(u64, u64)>,
    listed: HashSet<u64>,
    /// For the serial number of an object, an index into `changes`.
    changed: HashMap<u64, usize>,
    changes: Vec<Ranges<Cell>>,
    released: Vec<ownership::Key>,
}

impl Scratch {
    fn clear(&mut self) {
        self.changes[..self.changed.len()].iter_mut().for_each(Ranges::clear);
        self.binary.clear();
        self.signaled.clear();
        self.listed.clear();
        self.changed.clear();
        self.released.clear();
    }
}

struct Rehearsal<'a> {
    timeline: &'a Timeline,
    scratch: &'a mut Scratch,
    command: Command,
    queue: usize,
    /// Whether the batch waits for a signal that is yet to be submitted, so that what comes before it is not known.
    is_blocked: bool,
    sees_changes: bool,
    /// How many command buffers are still to come.
    remaining: usize,
    findings: Vec<((Fault, u64), Finding)>,
    broken: Vec<Broken>,
}

impl Rehearsal<'_> {
    #[cold]
    fn find(&mut self, fault: Fault, key: u64, value: u64, words: String) {
        self.findings.push(((fault, key), Finding { value, words }));
    }

    fn signal_of(&self, handle: u64, payload: &Payload) -> Option<(Signal, bool)> {
        let is_ordered = |signal: Signal| signal.after.is_none_or(|point| self.timeline.is_ordered(point));
        self.scratch.binary.get(&handle).copied().unwrap_or_else(|| payload.signal.map(|it| (it, is_ordered(it))))
    }

    fn wait(&mut self, semaphore: &Head, payload: &Payload, value: Option<u64>) {
        let handle = semaphore.handle;
        if payload.has_timeline {
            let value = value.unwrap_or(0);
            self.is_blocked |= !payload.is_ordered(value) && self.scratch.signaled.get(&handle) < Some(&value);
            return;
        }
        let signal = self.signal_of(handle, payload);
        self.scratch.binary.insert(handle, None);
        self.is_blocked |= matches!(signal, Some((_, false)));
        let words = match signal {
            None => "no submission or acquire has signaled it since its last wait",
            Some((_, false)) if !self.timeline.has_sparse_binds => {
                "the batch that signals it waits for a timeline value whose signal is yet to be submitted"
            }
            Some(_) => return,
        };
        self.find(Fault::NeverSignaled, handle, 0, format!("{} is waited on, but {words}", name(semaphore)));
    }

    fn signal(&mut self, semaphore: &Head, payload: &Payload, value: Option<u64>) {
        let (handle, timeline) = (semaphore.handle, self.timeline);
        if let (true, Some(value)) = (payload.has_timeline, value) {
            let in_order = !timeline.has_sparse_binds;
            let here =
                self.scratch.signaled.get(&handle).copied().filter(|&it| it == value || (in_order && it > value));
            let here = here.or((!self.scratch.values.insert((handle, value))).then_some(value));
            let earlier = here.map(|it| (it, "this call already".to_owned())).or_else(|| {
                let (signaled, point) = payload.not_exceeded(value, in_order.then_some(self.queue))?;
                Some((signaled, timeline.words(point)))
            });
            if let Some((signaled, by)) = earlier {
                self.find(
                    Fault::NotIncreasing,
                    handle,
                    signaled,
                    format!("{by} signals {signaled} on {}", name(semaphore)),
                );
            }
        } else if !payload.has_timeline {
            let is_untouched = !self.scratch.binary.contains_key(&handle);
            let words = match self.signal_of(handle, payload) {
                Some((signal, _)) => {
                    Some(format!("{} has signaled it, and nothing has waited on it since", signal.by.name()))
                }
                None => payload.open_present(timeline).filter(|_| is_untouched).map(|present| present.words()),
            };
            if let Some(words) = words {
                self.find(
                    Fault::SignaledTwice,
                    handle,
                    0,
                    format!("{} is signaled again, but {words}", name(semaphore)),
                );
            }
            self.scratch.binary.insert(handle, Some((Signal { by: self.command, after: None }, !self.is_blocked)));
        }
    }

    fn execute(&mut self, commands: &Head, log: &Log) {
        let secondaries = log.secondaries.iter().map(|&index| log.object(index));
        for listed in std::iter::once(commands).chain(secondaries) {
            let is_again = match self.remaining {
                0 => self.scratch.listed.contains(&listed.handle),
                _ => !self.scratch.listed.insert(listed.handle),
            };
            if is_again {
                self.find(Fault::ListedTwice, listed.handle, 0, format!("this call executes {} twice", name(listed)));
            }
        }
        if self.is_blocked || log.is_open {
            return;
        }
        if self.sees_changes {
            self.judge(commands, log);
        }
        if let Some(words) = ownership::rehearse(&self.timeline.releases, &mut self.scratch.released, log) {
            self.find(Fault::NeverReleased, commands.handle, 0, words);
        }
        for track in log.tracks().filter(|_| self.remaining > 0) {
            let Scratch { changed, changes, .. } = &mut *self.scratch;
            let next = changed.len();
            let index = *changed.entry(log.object(track.object).serial).or_insert(next);
            changes.resize_with(changes.len().max(index + 1), Ranges::default);
            for (span, cell) in track.cells.iter() {
                cells::change(&mut changes[index], span.clone(), *cell);
            }
        }
    }

    fn judge(&mut self, commands: &Head, log: &Log) {
        for claim in log.claims.iter().filter(|claim| claim.rule.is_some()) {
            let object = log.object(claim.object);
            let own = |span, want| cells::mismatch(object, span, want);
            let mismatch = match self.scratch.changed.get(&object.serial) {
                Some(&index) => {
                    cells::first_mismatch(&self.scratch.changes[index], claim.span.clone(), claim.want, own)
                }
                None => own(claim.span.clone(), claim.want),
            };
            self.broken.extend(mismatch.and_then(|mismatch| Broken::new(commands, log, claim, &mismatch)));
        }
    }

    /// # Safety
    /// The batch must be an argument of the call.
    unsafe fn batch(&mut self, cx: &Cx, form: &impl Form) {
        let known = |(semaphore, value)| Some((cx.record::<vk::Semaphore>(semaphore)?, value));
        // SAFETY: the caller's promise.
        let (waits, handles, signals) = unsafe { (form.waits(), form.command_buffers(), form.signals()) };
        for (semaphore, value) in waits.filter_map(known) {
            let payload = lock(&semaphore.state);
            if !payload.is_shared {
                self.wait(&semaphore.head, &payload, value);
            }
        }
        let (mut replay, address) = (Some(Replay::default()), std::ptr::from_ref(form).addr() as u64);
        for handle in handles {
            self.remaining -= 1;
            match cx.record(handle).filter(|_| !cx.misses_recording()) {
                Some(commands) => {
                    let log = journal::log(commands);
                    replay.iter_mut().for_each(|replay| replay.play(&log.stretches));
                    self.execute(&commands.head, log);
                }
                None => (replay, self.sees_changes) = (None, false),
            }
        }
        for breach in replay.into_iter().flat_map(Replay::finish) {
            self.find(Fault::Suspension(breach), address, 0, String::new());
        }
        for (semaphore, value) in signals.filter_map(known) {
            let payload = lock(&semaphore.state);
            if !payload.is_shared {
                self.signal(&semaphore.head, &payload, value);
            }
        }
        // The signals of one batch have no order among themselves.
        for (semaphore, value) in self.scratch.values.drain() {
            let signaled = self.scratch.signaled.entry(semaphore).or_default();
            *signaled = value.max(*signaled);
        }
    }
}

/// # Safety
/// The batches must be arguments of the call.
pub unsafe fn rehearse(cx: &Cx, at: &At, forms: &[impl Form]) {
    let (Some(mut timeline), Some(queue)) = (timeline::of(cx), cx.queue()) else { return };
    let (queue, mut scratch) = (timeline.queue(&queue.head), std::mem::take(&mut timeline.scratch));
    let mut rehearsal = Rehearsal {
        timeline: &timeline,
        scratch: &mut scratch,
        command: cx.command,
        queue,
        sees_changes: timeline::sees_changes(cx),
        is_blocked: !timeline.is_unblocked(queue),
        // SAFETY: the caller's promise.
        remaining: forms.iter().map(|form| unsafe { form.command_buffers() }.count()).sum(),
        findings: Vec::new(),
        broken: Vec::new(),
    };
    // SAFETY: the caller's promise.
    forms.iter().for_each(|form| unsafe { rehearsal.batch(cx, form) });
    let Rehearsal { findings, broken, .. } = rehearsal;
    scratch.clear();
    timeline.scratch = scratch;
    drop(timeline);
    if !findings.is_empty() {
        cx.keep(0, Findings(findings.into_iter().collect()));
    }
    broken.into_iter().for_each(|broken| broken.report(cx, at));
}

#[inline]
pub fn finding<'a>(cx: &'a Cx, fault: Fault, key: u64) -> Option<&'a Finding> {
    cx.recall::<Findings>(0)?.0.get(&(fault, key))
}

/// The answer of a fact that holds unless the rehearsal has found a fault.
#[inline]
pub fn is_free_of(cx: &Cx, fault: Fault, key: u64) -> Option<bool> {
    Some(finding(cx, fault, key).is_none())
}

pub fn explain(cx: &Cx, fault: Fault, key: u64) {
    finding(cx, fault, key).inspect(|finding| cx.explain(format_args!("{}", finding.words)));
}
