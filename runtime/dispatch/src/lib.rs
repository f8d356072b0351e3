//! The command tables of Tephrite's bindings, and what all generated types share.
//!
//! Programs use the crate `tephrite`. This one serves the generated crate `tephrite-vk` of the same version, and
//! promises nothing to others. It names no generated item, so it is the same for every release of Vulkan.
//!
//! Generated bodies are kept to a line or two and do their work here, because rustc's time goes by
//! the number and size of function bodies. A function that many programs never call is `#[inline]`,
//! however large, so that only those that do call it compile it to machine code.
//!
//! # How a wrapper finds its command
//!
//! | Commands | Looked up | A call | See |
//! |---|---|---|---|
//! | Those of each draw | With the device | Calls through the slot | [`table::Table::loaded`] |
//! | A frame's others of Vulkan 1.0 | By a stand-in that the slot starts with | Loads the slot, and calls | [`home`] |
//! | All others | When the slot is found empty | Tests the slot, and calls | [`call`] |
//!
//! A look-up takes about 0.3 µs in the loader, so filling slots on first use makes a device ready in a fifteenth of
//! the time. A frame's commands come first in the table, to share its cache lines, and leaving out their tests saves
//! cache lines of the frame's code.

#![no_std]

extern crate alloc;

pub mod call;
pub mod chain;
pub mod debug;
pub mod enumerate;
pub mod extension;
pub mod function_table;
pub mod home;
mod macros;
pub mod mask;
pub mod members;
pub mod outcome;
pub mod params;
pub mod shared;
pub mod source;
pub mod table;
pub mod version;
mod view;
