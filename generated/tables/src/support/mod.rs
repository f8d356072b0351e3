//! The shapes of the tables. They are here since Rust keeps a type and its constants in one crate.

use crate::commands::COMMANDS;
use crate::providers::PROVIDERS;

/// One name of a command. Aliases are apart, since a driver may have one and lack the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Command(pub u16);

/// What a command is dispatched on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Global,
    Instance,
    PhysicalDevice,
    Device,
}

/// A row of the table of commands, which is sorted by name.
pub struct CommandInfo {
    pub name: &'static str,
    pub canonical: Command,
    pub level: Level,
}

impl Command {
    pub fn by_name(name: &[u8]) -> Option<Self> {
        let index = COMMANDS.binary_search_by(|info| info.name.as_bytes().cmp(name));
        Some(Self(index.ok()? as u16))
    }

    #[inline]
    pub fn info(self) -> &'static CommandInfo {
        &COMMANDS[usize::from(self.0)]
    }

    /// The name under which it was called.
    pub fn name(self) -> &'static str {
        self.info().name
    }

    #[inline]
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
pub struct Provider(pub u16);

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
pub type Source = u16;

/// An enum value or flag bit: its number, what provides it, and its name.
pub struct Value(pub i64, pub Source, pub &'static str);

/// An enum or the bits of a flags type.
pub struct EnumInfo {
    pub name: &'static str,
    /// Its place in the table of all of them.
    pub index: u16,
    /// Every number from 0 up to, but without, this one is always valid.
    pub dense: u32,
    /// Sorted by number.
    pub values: &'static [Value],
}
