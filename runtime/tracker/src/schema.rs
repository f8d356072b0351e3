//! The shapes of the generated tables.

use std::ffi::c_void;

use super::context::Cx;
use super::place::At;

pub use tephrite_tables::{Command, CommandInfo, EnumInfo, Level, Provider, Source, Value};

/// Checks the members of the struct behind the pointer, then its explicit rules.
pub type Walk = unsafe fn(&Cx, &At, *const c_void);

/// A struct or union that a command can reach.
pub struct StructInfo {
    pub name: &'static str,
    pub size: usize,
    pub header: Option<Header>,
    pub walk: Option<Walk>,
}

/// What there is to know of a struct that starts with `sType` and `pNext`.
pub struct Header {
    pub s_type: i32,
    pub source: Source,
    /// The `sType` of each struct in whose chain it may stand.
    pub extends: &'static [i32],
    pub may_repeat: bool,
    /// The VUIDs for `sType`, for the members of the chain, and for their uniqueness; empty if none.
    pub rules: [&'static str; 3],
}

/// One implicit check: the member's name, the VUID, and a second VUID or nothing.
///
/// The second is for a foreign handle, or for a mask that is zero.
pub struct Site(pub &'static str, pub &'static str, pub &'static str);

/// What a recorded command needs of its command buffer.
pub struct Recording {
    /// Bits of [`status`](super::command_buffer::status) that must all be set.
    pub status: u32,
    /// Queue flags of which one must be set.
    pub queues: u32,
    /// The VUIDs for the state, the queue, the render pass, the video scope and the level.
    pub rules: [&'static str; 5],
}
