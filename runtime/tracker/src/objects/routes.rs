//! From a dispatchable handle to all that a call on it needs: one table for the process.
//!
//! Every call starts here, so a look-up is a few loads and writes nothing. An entry never moves
//! within a table, and Vulkan forbids destroying an object during a call on it, so the entry that a
//! valid call looks for is stable. Outgrown tables are kept until the last instance is destroyed;
//! together they are smaller than the current one.

use std::ptr;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicU64};
use std::sync::{Mutex, Weak};

use tephrite_vk::vk;

use super::{Kind, Record, home, lock};
use crate::device::Device;
use crate::enabled::Enabled;
use crate::instance::{Instance, PhysicalDevice};
use crate::next::Next;
use crate::plain::borrowed;
use crate::reporter::Reporter;

/// A dispatchable object and its ancestors. What it lacks is null; the rest outlives it.
#[derive(Clone, Copy)]
pub struct Route {
    pub kind: &'static Kind,
    pub next: *const Next,
    pub command_buffer: *const Record<vk::CommandBuffer>,
    pub enabled: *const Enabled,
    pub device: *const Device,
    pub instance: *const Instance,
    pub physical_device: *const PhysicalDevice,
    pub queue: *const Record<vk::Queue>,
    pub reporter: *const Reporter,
    pub handle: u64,
}

/// The key of a slot whose entry was removed. A look-up goes on past it, and an insertion reuses it.
const VACATED: u64 = u64::MAX;
/// How many destroyed handles are remembered, to say whose they were.
const REMEMBERED: usize = 256;

#[derive(Default)]
struct Slot {
    key: AtomicU64,
    route: AtomicPtr<Route>,
}

struct Table {
    bits: u32,
    slots: Box<[Slot]>,
    outgrown: *mut Table,
}

impl Table {
    #[inline(always)]
    fn find(&self, handle: u64) -> Option<&Slot> {
        let (mut index, last) = (home(handle, self.bits), (1 << self.bits) - 1);
        let end = index + last;
        while index <= end {
            let slot = &self.slots[index & last];
            match slot.key.load(Acquire) {
                0 => break,
                key if key == handle => return Some(slot),
                _ => index += 1,
            }
        }
        None
    }

    fn put(&self, handle: u64, route: *mut Route) {
        let (start, mask) = (home(handle, self.bits), self.slots.len() - 1);
        let mut slots = (0..self.slots.len()).map(|step| &self.slots[(start + step) & mask]);
        if let Some(slot) = slots.find(|slot| matches!(slot.key.load(Relaxed), 0 | VACATED)) {
            slot.route.store(route, Release);
            slot.key.store(handle, Release);
        }
    }

    /// Frees the vacated slots that end a run, so that a search for a missing key stays short.
    fn tidy(&self, slot: &Slot) {
        let mask = self.slots.len() - 1;
        let mut index = (ptr::from_ref(slot).addr() - self.slots.as_ptr().addr()) / size_of::<Slot>();
        while self.slots[index].key.load(Relaxed) == VACATED && self.slots[(index + 1) & mask].key.load(Relaxed) == 0 {
            self.slots[index].key.store(0, Release);
            index = index.wrapping_sub(1) & mask;
        }
    }

    fn routes(&self) -> impl Iterator<Item = *mut Route> {
        self.slots.iter().map(|slot| slot.route.load(Relaxed)).filter(|route| !route.is_null())
    }
}

struct Writer {
    live: usize,
    destroyed: std::collections::VecDeque<(u64, Weak<Reporter>)>,
}

static TABLE: AtomicPtr<Table> = AtomicPtr::new(ptr::null_mut());
static WRITER: Mutex<Writer> = Mutex::new(Writer { live: 0, destroyed: std::collections::VecDeque::new() });

#[inline(always)]
fn table<'a>() -> Option<&'a Table> {
    // SAFETY: tables are freed only when no dispatchable object is left to make a call on.
    unsafe { borrowed(TABLE.load(Acquire)) }
}

/// # Safety
/// The object must not be destroyed while the result is used.
#[inline(always)]
pub unsafe fn get<'a>(handle: u64) -> Option<&'a Route> {
    // SAFETY: the caller's promise.
    unsafe { borrowed(known!(known!(table()).find(handle)).route.load(Acquire)) }
}

/// Adds a route, unless its handle has one.
pub fn insert(route: Route) {
    let mut writer = lock(&WRITER);
    if route.handle == 0 || table().is_some_and(|table| table.find(route.handle).is_some()) {
        return;
    }
    writer.live += 1;
    let old = table();
    if old.is_none_or(|old| writer.live * 2 > old.slots.len()) {
        let bits = old.map_or(6, |old| old.bits + 1);
        let slots = (0..1_usize << bits).map(|_| Slot::default()).collect();
        let new = Table { bits, slots, outgrown: TABLE.load(Relaxed) };
        for route in old.into_iter().flat_map(Table::routes) {
            // SAFETY: routes are freed only under the lock.
            new.put(unsafe { (*route).handle }, route);
        }
        TABLE.store(Box::into_raw(Box::new(new)), Release);
    }
    if let Some(table) = table() {
        table.put(route.handle, Box::into_raw(Box::new(route)));
    }
}

pub fn remove(handle: u64) {
    let mut writer = lock(&WRITER);
    if let Some(slot) = table().and_then(|table| table.find(handle)) {
        vacate(&mut writer, slot);
    }
    free_if_empty(&mut writer);
}

/// Removes the routes of a device or instance and of all that is under it.
pub fn remove_all(doomed: impl Fn(&Route) -> bool) {
    let mut writer = lock(&WRITER);
    for slot in table().into_iter().flat_map(|table| &table.slots) {
        // SAFETY: routes are freed only under the lock.
        if unsafe { slot.route.load(Relaxed).as_ref() }.is_some_and(&doomed) {
            vacate(&mut writer, slot);
        }
    }
    free_if_empty(&mut writer);
}

fn vacate(writer: &mut Writer, slot: &Slot) {
    let route = slot.route.swap(ptr::null_mut(), Release);
    if route.is_null() {
        return;
    }
    slot.key.store(VACATED, Release);
    table().inspect(|table| table.tidy(slot));
    // SAFETY: it came from `Box::into_raw`, and no valid call can be using it.
    let route = unsafe { Box::from_raw(route) };
    writer.live -= 1;
    if writer.destroyed.len() == REMEMBERED {
        writer.destroyed.pop_front();
    }
    // SAFETY: a reporter outlives the routes to it.
    writer.destroyed.push_back((route.handle, unsafe { &*route.reporter }.downgrade()));
}

/// Leaves nothing on the heap, since the layer may be unloaded next.
fn free_if_empty(writer: &mut Writer) {
    if writer.live == 0 {
        writer.destroyed = Default::default();
        let mut table = TABLE.swap(ptr::null_mut(), Release);
        while !table.is_null() {
            // SAFETY: it came from `Box::into_raw`, and there is no object left to look up.
            table = unsafe { Box::from_raw(table) }.outgrown;
        }
    }
}

/// The first answer of `ask` about any route. No object is destroyed meanwhile.
pub fn find_map<T>(mut ask: impl FnMut(&Route) -> Option<T>) -> Option<T> {
    let _writer = lock(&WRITER);
    // SAFETY: routes are freed only under the lock.
    table()?.routes().find_map(|route| ask(unsafe { &*route }))
}

/// The reporter of a handle that was destroyed lately.
pub fn destroyed(handle: u64) -> Option<Weak<Reporter>> {
    let writer = lock(&WRITER);
    writer.destroyed.iter().rfind(|entry| entry.0 == handle).map(|entry| entry.1.clone())
}
