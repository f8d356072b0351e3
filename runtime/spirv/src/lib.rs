//! What a SPIR-V module declares, and what each of its entry points uses.
//!
//! A [`Module`] is an index of the code. A [`Shader`] is one entry point with values for its specialization constants,
//! and answers all further questions. The code is never trusted: whatever it is, reading takes time and memory in
//! proportion to its length, and what cannot be told is `None`.
//!
//! ```
//! use tephrite_spirv::{Module, spirv::Capability};
//!
//! let code = [0x0723_0203, 0x1_0000, 0, 1, 0, 0x2_0011, 1];
//! assert!(Module::read(&code).unwrap().declares(Capability::Shader));
//! ```
//!
//! This crate is a part of Tephrite's checks, and its items may change with any release.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod constants;
mod grammar;
mod instruction;
mod interface;
mod module;
mod resources;
mod shader;
mod types;
mod usage;
mod variable;

pub use instruction::Instruction;
pub use interface::Slot;
pub use module::{EntryPoint, Error, Module};
pub use resources::{Access, Element, How, Image, Kind, Resource};
pub use rspirv::spirv;
pub use shader::{Shader, Specialization};
pub use types::{Holds, Number, Type};
pub use variable::Variable;
