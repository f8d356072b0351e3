//! The objects of one device or instance: a hash table that is read without a lock.
//!
//! A slot's key never changes. Destroying an object leaves its key without a record, and when half
//! of the slots have keys, or few have records, the live ones move to a new table of a fitting size.

use std::ptr::{self, NonNull};
use std::sync::Mutex;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicPtr, AtomicU64};

use super::record::Held;
use super::{Head, Kind, home, lock, readers};
use crate::plain::borrowed;

const MIN_BITS: u32 = 8;
/// How many records are freed together, to spread the cost of looking for readers.
const BATCH: usize = 6;

#[derive(Default)]
struct Slot {
    key: AtomicU64,
    record: AtomicPtr<Head>,
}

pub struct Table {
    bits: u32,
    /// The highest index.
    last: usize,
    slots: Box<[Slot]>,
}

impl Table {
    fn new(bits: u32) -> Box<Self> {
        Box::new(Self { bits, last: (1 << bits) - 1, slots: (0..1_usize << bits).map(|_| Slot::default()).collect() })
    }

    /// Goes through the slots with a key until `take` accepts one; else gives the free slot after them.
    #[inline]
    fn probe<'a, T>(&'a self, handle: u64, mut take: impl FnMut(&'a Slot) -> Option<T>) -> Result<T, &'a Slot> {
        let mut index = home(handle, self.bits);
        loop {
            let slot = &self.slots[index & self.last];
            match slot.key.load(Acquire) {
                0 => return Err(slot),
                key if key == handle => {
                    if let Some(found) = take(slot) {
                        return Ok(found);
                    }
                }
                _ => {}
            }
            index += 1;
        }
    }

    /// The record of a live object, or null.
    #[inline(always)]
    pub fn get(&self, handle: u64, kind: &Kind) -> *mut Head {
        let mut index = home(handle, self.bits);
        loop {
            let slot = &self.slots[index & self.last];
            let key = slot.key.load(Acquire);
            if key == handle {
                let record = slot.record.load(SeqCst);
                // SAFETY: whoever can reach a table keeps its records from being freed.
                if matches!(unsafe { borrowed(record) }, Some(head) if &raw const *head.kind == &raw const *kind) {
                    return record;
                }
            }
            if key == 0 {
                return const { ptr::null_mut() };
            }
            index += 1;
        }
    }

    fn records(&self) -> impl Iterator<Item = NonNull<Head>> {
        self.slots.iter().filter_map(|slot| NonNull::new(slot.record.load(SeqCst)))
    }
}

/// What has been unlinked. It is only held, and then dropped.
#[derive(Default)]
struct Garbage {
    records: Vec<Held>,
    tables: Vec<Retired>,
}

/// A table that readers may still be in, which is why it is not a `Box`.
struct Retired(*mut Table);

// SAFETY: it owns the table, which is all atomics.
unsafe impl Send for Retired {}

impl Drop for Retired {
    fn drop(&mut self) {
        // SAFETY: it came from `Box::into_raw`, and is dropped only when it has no readers.
        drop(unsafe { Box::from_raw(self.0) });
    }
}

#[derive(Default)]
struct Writer {
    live: usize,
    keys: usize,
    serial: u64,
    fresh: Garbage,
    /// Older garbage, and the stripes of readers that have not been seen empty since.
    waiting: Garbage,
    waiting_for: u64,
}

impl Writer {
    fn collect(&mut self) {
        let busy = readers::busy();
        self.waiting_for &= busy;
        if self.waiting_for == 0 {
            self.waiting.records.clear();
            self.waiting.tables.clear();
            if busy == 0 {
                self.fresh.records.clear();
                self.fresh.tables.clear();
            } else {
                std::mem::swap(&mut self.fresh, &mut self.waiting);
                self.waiting_for = busy;
            }
        }
    }
}

/// Records by handle and type.
pub struct Objects {
    table: AtomicPtr<Table>,
    writer: Apart<Mutex<Writer>>,
    disturbances: AtomicU64,
    losses: Apart<AtomicU64>,
}

/// Keeps what writers change off the cache line that readers load.
#[repr(align(128))]
struct Apart<T>(T);

impl Default for Objects {
    fn default() -> Self {
        let table = AtomicPtr::new(Box::into_raw(Table::new(MIN_BITS)));
        Self {
            table,
            writer: Apart(Mutex::default()),
            disturbances: AtomicU64::new(0),
            losses: Apart(AtomicU64::new(0)),
        }
    }
}

impl Objects {
    /// # Safety
    /// The thread must be [reading](super::Thread::start_reading), or hold the writer's lock.
    #[inline(always)]
    pub unsafe fn table(&self) -> &Table {
        // SAFETY: either keeps the table from being freed.
        unsafe { &*self.table.load(SeqCst) }
    }

    /// The record of a live object, or null.
    ///
    /// # Safety
    /// The thread must be [reading](super::Thread::start_reading) for as long as it uses the result.
    #[inline(always)]
    pub unsafe fn get(&self, handle: u64, kind: &Kind) -> *const Head {
        // SAFETY: the caller's promise.
        unsafe { self.table() }.get(handle, kind)
    }

    /// For a handle that [`get`](Self::get) does not find: the type of a live object that has it,
    /// and whether a destroyed one is still remembered.
    pub fn diagnose(&self, handle: u64) -> (Option<&'static Kind>, bool) {
        let _writer = lock(&self.writer.0);
        let (mut live, mut destroyed) = (None, false);
        // SAFETY: the lock is held.
        let _ = unsafe { self.table() }.probe(handle, |slot| {
            // SAFETY: the lock is held.
            match unsafe { slot.record.load(Relaxed).as_ref() } {
                Some(head) => live = Some(head.kind),
                None => destroyed = true,
            }
            None::<()>
        });
        (live, destroyed)
    }

    /// The objects that the program has yet to destroy, oldest first.
    pub fn undestroyed(&self) -> Vec<(&'static Kind, u64)> {
        let _writer = lock(&self.writer.0);
        // SAFETY: the lock is held.
        let heads = unsafe { self.table() }.records().map(|head| unsafe { head.as_ref() });
        let mut heads: Vec<_> = heads.filter(|head| head.must_destroy).collect();
        heads.sort_by_key(|head| head.serial);
        heads.iter().map(|head| (head.kind, head.handle)).collect()
    }

    /// Adds an object. If its handle is live already, the old record stays, and `counts` says
    /// whether this is one more object with that handle or the same object again.
    pub fn insert(&self, mut record: Held, counts: bool) -> NonNull<Head> {
        let mut writer = lock(&self.writer.0);
        // SAFETY: the record is new, so nothing else refers to it.
        let head = unsafe { record.0.as_mut() };
        // SAFETY: the lock is held.
        let table = unsafe { self.table() };
        if let Some(old) = NonNull::new(table.get(head.handle, head.kind)) {
            if counts {
                // SAFETY: the lock is held.
                let old = unsafe { old.as_ref() };
                old.shared.store(true, Relaxed);
                old.count.fetch_add(1, Relaxed);
            }
            return old;
        }
        writer.serial += 1;
        writer.live += 1;
        head.serial = writer.serial;
        let handle = head.handle;
        let record = std::mem::ManuallyDrop::new(record).0;
        match table.probe(handle, |slot| slot.record.load(Relaxed).is_null().then_some(slot)) {
            Ok(vacated) => vacated.record.store(record.as_ptr(), Release),
            Err(free) => {
                free.record.store(record.as_ptr(), Release);
                free.key.store(handle, Release);
                writer.keys += 1;
                if writer.keys * 2 > table.slots.len() {
                    self.rebuild(&mut writer);
                }
            }
        }
        record
    }

    /// Invalidates the command buffers that have recorded an object.
    #[inline]
    pub fn invalidate(&self, head: &Head) {
        // Whoever changes or destroys an object has it to itself.
        head.usage.version.store(head.usage.version.load(Relaxed).wrapping_add(1), Relaxed);
        if head.usage.recording.load(Relaxed) != 0 {
            self.disturbances.fetch_add(1, Release);
        }
    }

    /// How often a command buffer has been invalidated while it was recording. Every recorded command reads this,
    /// and valid programs hardly ever change it.
    #[inline(always)]
    pub fn disturbances(&self) -> u64 {
        self.disturbances.load(Acquire)
    }

    /// How many objects have been destroyed that a descriptor has led to.
    #[inline]
    pub fn losses(&self) -> u64 {
        self.losses.0.load(Relaxed)
    }

    /// Notes that an object is destroyed. Its handle stays live while other objects share it.
    pub fn remove(&self, handle: u64, kind: &Kind) {
        let mut writer = lock(&self.writer.0);
        // SAFETY: the lock is held.
        let table = unsafe { self.table() };
        let Ok((slot, record, head)) = table.probe(handle, |slot| {
            let record = known!(NonNull::new(slot.record.load(Relaxed)));
            // SAFETY: the lock is held.
            let head = unsafe { record.as_ref() };
            if ptr::eq(head.kind, kind) { Some((slot, record, head)) } else { None }
        }) else {
            return;
        };
        if !head.is_last() {
            head.count.fetch_sub(1, Relaxed);
            return;
        }
        head.usage.destroyed.store(true, Relaxed);
        if head.usage.is_described.load(Relaxed) {
            head.usage.lost_at.store(self.losses.0.fetch_add(1, Relaxed) + 1, Relaxed);
        }
        self.invalidate(head);
        slot.record.store(ptr::null_mut(), Release);
        writer.live -= 1;
        writer.fresh.records.push(Held(record));
        if table.bits > MIN_BITS && writer.live * 32 < table.slots.len() {
            self.rebuild(&mut writer);
        } else if writer.fresh.records.len() >= BATCH {
            writer.collect();
        }
    }

    #[cold]
    fn rebuild(&self, writer: &mut Writer) {
        let new = Table::new((writer.live * 3).next_power_of_two().ilog2().max(MIN_BITS));
        // SAFETY: the caller holds the lock.
        for old in &unsafe { self.table() }.slots {
            let (key, record) = (old.key.load(Relaxed), old.record.load(Relaxed));
            if !record.is_null()
                && let Err(free) = new.probe(key, |_| None::<()>)
            {
                free.key.store(key, Relaxed);
                free.record.store(record, Relaxed);
            }
        }
        writer.keys = writer.live;
        writer.fresh.tables.push(Retired(self.table.swap(Box::into_raw(new), SeqCst)));
        writer.collect();
    }
}

impl Drop for Objects {
    fn drop(&mut self) {
        // SAFETY: it came from `Box::into_raw`, and `&mut self` shows that there are no readers.
        let table = unsafe { Box::from_raw(*self.table.get_mut()) };
        table.records().for_each(|record| drop(Held(record)));
    }
}
