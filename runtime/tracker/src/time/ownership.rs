//! Transfers of buffers and images between queue families, and the families that may use a concurrent one.

use std::collections::HashMap;
use std::sync::atomic::Ordering::Relaxed;

use super::journal::{self, Writer};
use super::log::{Log, Origin};
use super::rehearsal::{self, Fault};
use super::uses::name;
use crate::objects::{Head, Held};
use crate::prelude::*;

type Commands = Record<vk::CommandBuffer>;

/// Indices from here up stand for no family of the device.
const FIRST_SPECIAL: u32 = vk::QUEUE_FAMILY_FOREIGN_EXT;

/// One half of a transfer.
#[derive(Clone, Copy)]
pub struct Transfer {
    pub object: u32,
    pub by: Origin,
    /// From which family to which.
    families: (u32, u32),
    is_release: bool,
}

/// The serial number of a resource, and the families of a transfer.
pub type Key = (u64, (u32, u32));

impl Transfer {
    fn key(&self, log: &Log) -> Key {
        (log.object(self.object).serial, self.families)
    }
}

/// How many releases of each resource no acquire has matched. Which of its parts they name is not compared.
#[derive(Default)]
pub struct Releases {
    open: HashMap<Key, (Held, u64)>,
    /// The size at which those of destroyed resources are next dropped.
    sweep_at: usize,
}

impl Releases {
    pub fn apply(&mut self, log: &Log) {
        for transfer in &log.transfers {
            let (_, count) =
                self.open.entry(transfer.key(log)).or_insert_with(|| (log.object(transfer.object).hold(), 0));
            *count = if transfer.is_release { *count + 1 } else { count.saturating_sub(1) };
        }
        if self.open.len() > self.sweep_at {
            self.open.retain(|_, (object, count)| *count != 0 && !object.usage.is_destroyed());
            self.sweep_at = self.open.len() * 2 + 64;
        }
    }
}

/// Follows the transfers of a log, after those in `released`. Words the first acquire that has no release.
pub fn rehearse(releases: &Releases, released: &mut Vec<Key>, log: &Log) -> Option<String> {
    let mut unmatched = None;
    for transfer in &log.transfers {
        let key = transfer.key(log);
        if transfer.is_release {
            released.push(key);
        } else if releases.open.get(&key).is_none_or(|open| open.1 == 0) && !released.contains(&key) {
            unmatched = unmatched.or(Some(transfer));
        }
    }
    let Transfer { object, by, families: (from, to), .. } = *unmatched?;
    let (command, object) = (log.words(by), name(log.object(object)));
    Some(format!(
        "{command} acquires {object} for queue family {to}, but no submitted barrier on family {from} has released it"
    ))
}

/// Which half of a transfer a barrier is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Half {
    Neither,
    Release,
    /// A release to something outside the device.
    Export,
    Acquire,
}

/// Notes a barrier's half of a transfer, if it is one.
#[inline]
pub fn barrier(
    cx: &Cx,
    writer: &mut Writer,
    object: u32,
    families: (u32, u32),
    is_exclusive: impl Fn() -> bool,
) -> Half {
    let (from, to) = families;
    if from == to {
        return Half::Neither;
    }
    let own = cx.command_buffer().map(|commands| commands.core.queue_family);
    let half = match (Some(from) == own || from == vk::QUEUE_FAMILY_IGNORED, to >= FIRST_SPECIAL) {
        (true, true) => Half::Export,
        (true, false) => Half::Release,
        (false, _) => Half::Acquire,
    };
    if from < FIRST_SPECIAL && to < FIRST_SPECIAL && (Some(from) == own || Some(to) == own) && is_exclusive() {
        let by = writer.origin();
        writer.log.transfers.push(Transfer { object, by, families, is_release: half == Half::Release });
    }
    half
}

/// Notes which families may use a new resource.
///
/// # Safety
/// With concurrent sharing, the list must be readable.
#[inline]
pub unsafe fn created<H: Tracked>(cx: &Cx, resource: H, sharing: vk::SharingMode, list: *const u32, count: u32) {
    if sharing == vk::SharingMode::CONCURRENT && count > 1 {
        // SAFETY: the caller's promise.
        let allowed = unsafe { slice(list, count) }.iter().fold(0, |all, &it| all | 1_u16.checked_shl(it).unwrap_or(0));
        cx.record(resource).inspect(|resource| resource.head.usage.barred_families.store(!allowed, Relaxed));
    }
}

pub fn has_releases_for_its_acquires(cx: &Cx, commands: &Commands) -> Option<bool> {
    rehearsal::is_free_of(cx, Fault::NeverReleased, commands.head.handle)
}

pub fn why_has_releases_for_its_acquires(cx: &Cx, commands: &Commands) {
    rehearsal::explain(cx, Fault::NeverReleased, commands.head.handle);
}

pub fn is_shared_with(_: &Cx, commands: &Commands, family: u32) -> Option<bool> {
    Some(journal::log(commands).barred_families.checked_shr(family)? & 1 == 0)
}

pub fn why_is_shared_with(cx: &Cx, commands: &Commands, family: u32) {
    let is_barred =
        |object: &Head| object.usage.barred_families.load(Relaxed).checked_shr(family).is_some_and(|it| it & 1 != 0);
    let log = journal::log(commands);
    if let Some(barred) = log.uses.iter().find(|one| is_barred(&one.object)) {
        let (command, object) = (log.words(barred.by), name(&barred.object));
        cx.explain(format_args!("{command} uses {object}, whose pQueueFamilyIndices lacks {family}"));
    }
}
