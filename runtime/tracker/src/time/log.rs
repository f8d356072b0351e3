//! What one recording of a command buffer uses, expects and changes. Pending batches share it once it has ended.

use std::backtrace::Backtrace;
use std::ops::Range;
use std::ptr;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::cells::{Cell, Mode, Want};
use super::ownership::Transfer;
use super::ranges::{Ranges, Span};
use super::suspension::Stretches;
use crate::objects::{Head, Held};
use crate::prelude::*;

const NONE: u32 = u32::MAX;

/// A recorded command.
#[derive(Clone, Copy)]
pub struct Origin {
    pub command: Command,
    /// The index of its note in the log, if it has one.
    note: u32,
}

impl Origin {
    /// A command of which nothing more is known.
    #[inline]
    pub fn bare(command: Command) -> Self {
        Self { command, note: NONE }
    }

    /// The same place in the recording, for another command.
    #[inline]
    pub fn of(self, command: Command) -> Self {
        Self { command, ..self }
    }
}

/// Where a command was recorded: its debug label, as a part of the log's text, and its backtrace.
struct Note {
    label: Range<usize>,
    trace: Option<Arc<Backtrace>>,
}

/// An object, and the first command that named it.
pub struct Use {
    pub object: Held,
    pub by: Origin,
    version: u32,
    track: u32,
}

impl Use {
    /// Whether the object has been destroyed or changed since.
    #[inline]
    pub fn is_stale(&self) -> bool {
        self.object.usage.version.load(Relaxed) != self.version
    }
}

/// The values that the recording leaves in an object's cells.
#[derive(Default)]
pub struct Track {
    /// The index of its use.
    pub object: u32,
    pub cells: Ranges<Cell>,
}

/// A demand on cells that the recording had not touched, so that only a submission can judge it.
#[derive(Clone)]
pub struct Claim {
    pub object: u32,
    pub span: Span,
    pub want: Want,
    pub by: Origin,
    /// The name of the rule that makes the demand. One with no rule is not judged.
    pub rule: Option<&'static str>,
}

/// All of it keeps its room when it is cleared, so a command buffer that is used again allocates nothing.
#[derive(Default)]
pub struct Log {
    pub uses: Vec<Use>,
    /// A hash table of the indices of `uses`, at most half full.
    slots: Vec<u32>,
    /// Tells this list from every other of the process, and from what it was before it lost objects. 0 if it has none.
    stamp: u64,
    /// The first `tracked` are in use.
    tracks: Vec<Track>,
    tracked: usize,
    pub claims: Vec<Claim>,
    /// The uses that are descriptor sets, and those that are command buffers.
    pub sets: Vec<u32>,
    pub secondaries: Vec<u32>,
    /// The uses that are events which it waits on, with the command that does.
    pub awaited: Vec<(u32, Origin)>,
    pub transfers: Vec<Transfer>,
    pub stretches: Stretches,
    /// The queue families that may not access one of its objects.
    pub barred_families: u16,
    /// The device's count of losses when the recording began.
    pub losses: u64,
    notes: Vec<Note>,
    text: String,
    /// Whether its objects count it as recording.
    pub is_open: bool,
}

impl Log {
    /// The index of an object's use, or else the free slot for it.
    #[inline]
    fn probe(&self, object: &Head) -> Result<u32, usize> {
        let mut slot = (object.serial.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize;
        loop {
            slot &= self.slots.len().wrapping_sub(1);
            match self.slots.get(slot) {
                None | Some(&NONE) => return Err(slot),
                Some(&index) if ptr::eq(&*self.uses[index as usize].object, object) => return Ok(index),
                Some(_) => slot += 1,
            }
        }
    }

    #[inline]
    pub fn find(&self, object: &Head) -> Option<u32> {
        self.probe(object).ok()
    }

    /// A quick way to know that an object is listed. It may be listed without that, if another log has listed it since.
    #[inline]
    pub fn has_stamped(&self, object: &Head) -> bool {
        self.stamp != 0 && object.listed_in.load(Relaxed) == self.stamp
    }

    #[inline]
    pub fn object(&self, index: u32) -> &Head {
        &self.uses[index as usize].object
    }

    /// Lists an object, with all that it rests on, and returns its index.
    pub fn add(&mut self, object: &Head, by: Origin) -> u32 {
        if self.uses.len() * 2 >= self.slots.len() {
            self.rehash((self.slots.len() * 2).max(32));
        }
        let index = self.uses.len() as u32;
        match self.probe(object) {
            Ok(known) => return known,
            Err(slot) => self.slots[slot] = index,
        }
        if self.stamp == 0 {
            static STAMPS: AtomicU64 = AtomicU64::new(1);
            self.stamp = STAMPS.fetch_add(1, Relaxed);
        }
        object.listed_in.store(self.stamp, Relaxed);
        let usage = &object.usage;
        usage.recording.fetch_add(1, Relaxed);
        // An object that is gone already can only have been reached through one that rests on it.
        let version = usage.version.load(Relaxed).wrapping_sub(usage.is_destroyed().into());
        self.uses.push(Use { object: object.hold(), by, version, track: NONE });
        self.barred_families |= usage.barred_families.load(Relaxed);
        match object.kind.object_type {
            vk::ObjectType::DESCRIPTOR_SET => self.sets.push(index),
            vk::ObjectType::COMMAND_BUFFER => self.secondaries.push(index),
            _ => {}
        }
        usage.rests_on.get().inspect(|below| _ = self.add(below, by));
        index
    }

    fn rehash(&mut self, slots: usize) {
        self.slots.clear();
        self.slots.resize(slots, NONE);
        for index in 0..self.uses.len() {
            if let Err(slot) = self.probe(&self.uses[index].object) {
                self.slots[slot] = index as u32;
            }
        }
    }

    /// How many objects there are without the latest ones that `command` was the first to name, and has only read.
    pub fn count_before(&self, command: Command) -> usize {
        let is_changed =
            |index| self.cells(index).is_some_and(|cells| cells.iter().any(|it| it.1.mode != Mode::Assumed));
        let is_needed = |&index: &usize| self.uses[index].by.command != command || is_changed(index as u32);
        (0..self.uses.len()).rfind(is_needed).map_or(0, |last| last + 1)
    }

    /// Forgets all but the first `kept` objects.
    pub fn truncate(&mut self, kept: usize) {
        let is_kept = |index: &u32| (*index as usize) < kept;
        self.uses.drain(kept..).for_each(|one| _ = one.object.usage.recording.fetch_sub(1, Relaxed));
        self.rehash(self.slots.len());
        self.stamp = 0;
        // Tracks are in the order of their making, so each that goes is only emptied and left with no object.
        for track in self.tracks[..self.tracked].iter_mut().filter(|track| !is_kept(&track.object)) {
            track.object = NONE;
            track.cells.clear();
        }
        self.claims.retain(|claim| is_kept(&claim.object));
        self.sets.retain(is_kept);
        self.secondaries.retain(is_kept);
        self.awaited.retain(|awaited| is_kept(&awaited.0));
        self.transfers.retain(|transfer| is_kept(&transfer.object));
        self.barred_families =
            self.uses.iter().fold(0, |all, one| all | one.object.usage.barred_families.load(Relaxed));
    }

    /// The cells of the object with this index, if any are known.
    #[inline]
    pub fn cells(&self, index: u32) -> Option<&Ranges<Cell>> {
        self.tracks.get(self.uses[index as usize].track as usize).map(|track| &track.cells)
    }

    #[inline]
    pub fn cells_mut(&mut self, index: u32) -> &mut Ranges<Cell> {
        self.cells_and_claims(index).0
    }

    #[inline]
    pub fn cells_and_claims(&mut self, index: u32) -> (&mut Ranges<Cell>, &mut Vec<Claim>) {
        let track = &mut self.uses[index as usize].track;
        if *track == NONE {
            if self.tracked == self.tracks.len() {
                self.tracks.push(Track::default());
            }
            self.tracks[self.tracked].object = index;
            *track = self.tracked as u32;
            self.tracked += 1;
        }
        (&mut self.tracks[*track as usize].cells, &mut self.claims)
    }

    pub fn tracks(&self) -> impl Iterator<Item = &Track> {
        self.tracks[..self.tracked].iter().filter(|track| track.object != NONE)
    }

    /// The first object that has been destroyed or changed since it was recorded.
    pub fn stale(&self) -> Option<&Use> {
        self.uses.iter().find(|one| one.is_stale())
    }

    /// Whether that ends the recording at once. The Khronos layer lets the attachments of dynamic rendering go while
    /// a command buffer records, so those are held against it only when it is submitted.
    pub fn is_cut_short(&self) -> bool {
        self.uses.iter().any(|one| one.is_stale() && one.by.command.canonical_name() != "vkCmdBeginRendering")
    }

    /// An origin with a label and a backtrace.
    pub fn noted(&mut self, command: Command, label: &str, trace: Option<Arc<Backtrace>>) -> Origin {
        if label.is_empty() && trace.is_none() {
            return Origin::bare(command);
        }
        let start = self.text.len();
        self.text.push_str(label);
        self.notes.push(Note { label: start..self.text.len(), trace });
        Origin { command, note: self.notes.len() as u32 - 1 }
    }

    /// An origin in another log, as one in this.
    pub fn import(&mut self, from: &Self, origin: Origin) -> Origin {
        match from.notes.get(origin.note as usize) {
            Some(note) => self.noted(origin.command, &from.text[note.label.clone()], note.trace.clone()),
            None => origin,
        }
    }

    /// A recorded command with its label, for a report.
    pub fn words(&self, origin: Origin) -> String {
        let label = self.notes.get(origin.note as usize).map_or("", |note| &self.text[note.label.clone()]);
        super::labels::labelled(origin.command.name(), label)
    }

    /// A line that says where a command was recorded, if backtraces are on.
    pub fn trace(&self, origin: Origin) -> Option<String> {
        let trace = self.notes.get(origin.note as usize)?.trace.as_ref()?;
        Some(format!("that {} was recorded at\n{trace}", origin.command.name()))
    }

    /// Ends the recording.
    pub fn close(&mut self) {
        if std::mem::take(&mut self.is_open) {
            self.uses.iter().for_each(|one| _ = one.object.usage.recording.fetch_sub(1, Relaxed));
        }
    }

    pub fn clear(&mut self) {
        self.close();
        // A table that one large recording has grown is not swept for each small one after it.
        self.slots.truncate((self.uses.len() * 4).next_power_of_two().max(32));
        self.slots.fill(NONE);
        self.uses.clear();
        self.stamp = 0;
        self.tracks[..std::mem::take(&mut self.tracked)].iter_mut().for_each(|track| track.cells.clear());
        self.claims.clear();
        self.sets.clear();
        self.secondaries.clear();
        self.awaited.clear();
        self.transfers.clear();
        self.stretches.clear();
        self.barred_families = 0;
        self.notes.clear();
        self.text.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn buffers(count: u64) -> Vec<Held> {
        let buffer = |raw| Record::create(vk::Buffer::from_raw(raw), 0, true, (), Default::default());
        (1..=count).map(buffer).collect()
    }

    #[test]
    fn each_object_is_listed_once_and_let_go() {
        let (objects, by) = (buffers(100), Origin::bare(Command::vkCmdCopyBuffer));
        let mut log = Log { is_open: true, ..Log::default() };
        for _ in 0..2 {
            objects.iter().zip(0..).for_each(|(object, index)| assert_eq!(log.add(object, by), index));
        }
        assert!(log.stale().is_none());
        objects[77].usage.version.fetch_add(1, Relaxed);
        assert_eq!(log.stale().unwrap().object.handle, 78);
        log.clear();
        assert!(objects.iter().all(|object| log.find(object).is_none() && object.usage.recording.load(Relaxed) == 0));
    }

    #[test]
    fn a_stopped_command_leaves_the_objects_of_earlier_ones() {
        let (objects, mut log) = (buffers(2), Log::default());
        log.add(&objects[0], Origin::bare(Command::vkCmdCopyBuffer));
        log.add(&objects[1], Origin::bare(Command::vkCmdFillBuffer));
        log.truncate(log.count_before(Command::vkCmdFillBuffer));
        assert_eq!((log.find(&objects[0]), log.find(&objects[1])), (Some(0), None));
        assert!(!log.has_stamped(&objects[1]));
    }
}
