//! The shapes of the generated tables.

use std::ffi::c_void;

use super::context::Cx;
use super::place::At;
use crate::commands::COMMANDS;
use crate::providers::PROVIDERS;

/// One name of a command. Aliases are apart, since a driver may have one and lack the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Command(pub u16);

/// What a command is dispatched on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Level {
    Global,
    Instance,
    PhysicalDevice,
    Device,
}

/// A row of the table of commands, which is sorted by name.
pub(crate) struct CommandInfo {
    pub name: &'static str,
    pub canonical: Command,
    pub level: Level,
    /// The function that checks the command; null for a global one, which each front has its own of.
    pub intercept: *const (),
}

// SAFETY: the pointer is the address of a function.
unsafe impl Sync for CommandInfo {}

impl Command {
    pub fn by_name(name: &[u8]) -> Option<Self> {
        let index = COMMANDS.binary_search_by(|info| info.name.as_bytes().cmp(name));
        Some(Self(index.ok()? as u16))
    }

    pub fn info(self) -> &'static CommandInfo {
        &COMMANDS[usize::from(self.0)]
    }

    /// The name under which it was called.
    pub fn name(self) -> &'static str {
        self.info().name
    }

    pub fn canonical(self) -> Self {
        self.info().canonical
    }

    /// The name that VUIDs use.
    pub fn canonical_name(self) -> &'static str {
        self.canonical().name()
    }
}

/// A core version or an extension: an index into a sorted table of names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Provider(pub u16);

impl Provider {
    pub fn by_name(name: &[u8]) -> Option<Self> {
        let index = PROVIDERS.binary_search_by(|known| known.as_bytes().cmp(name));
        Some(Self(index.ok()? as u16))
    }

    pub fn name(self) -> &'static str {
        PROVIDERS[usize::from(self.0)]
    }
}

/// An index into the table of sets of providers. Any one of a set will do; set 0 needs none.
pub(crate) type Source = u16;

/// An enum value or flag bit: its number, what provides it, and its name.
pub(crate) struct Value(pub i64, pub Source, pub &'static str);

/// An enum or the bits of a flags type.
pub(crate) struct EnumInfo {
    pub name: &'static str,
    /// Its place in the table of all of them.
    pub index: u16,
    /// Every number from 0 up to, but without, this one is always valid.
    pub dense: u32,
    /// Sorted by number.
    pub values: &'static [Value],
}

/// Checks the members of the struct behind the pointer, then its explicit rules.
pub(crate) type Walk = unsafe fn(&Cx, &At, *const c_void);

/// A struct or union that a command can reach.
pub(crate) struct StructInfo {
    pub name: &'static str,
    pub size: usize,
    pub header: Option<Header>,
    pub walk: Option<Walk>,
}

/// What there is to know of a struct that starts with `sType` and `pNext`.
pub(crate) struct Header {
    pub s_type: i32,
    pub source: Source,
    /// The `sType` of each struct in whose chain it may stand.
    pub extends: &'static [i32],
    pub may_repeat: bool,
    /// The VUIDs for `sType`, for the members of the chain, and for their uniqueness; empty if none.
    pub rules: [&'static str; 3],
}

/// Ties a Rust struct to its row.
pub(crate) trait Described {
    fn info() -> &'static StructInfo;
}

/// One implicit check: the member's name, the VUID, and a second VUID or nothing.
///
/// The second is for a foreign handle, or for a mask that is zero.
pub(crate) struct Site(pub &'static str, pub &'static str, pub &'static str);

/// What a recorded command needs of its command buffer.
pub(crate) struct Recording {
    /// Bits of [`status`](super::command_buffer::status) that must all be set.
    pub status: u32,
    /// Queue flags of which one must be set.
    pub queues: u32,
    /// The VUIDs for the state, the queue, the render pass, the video scope and the level.
    pub rules: [&'static str; 5],
}
