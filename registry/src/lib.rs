//! The Vulkan specification as data: `vk.xml` and `video.xml` as one resolved model, and the
//! English validity rules as typed predicates. Nothing here knows about Rust bindings.
//!
//! ```no_run
//! use tephrite_registry::{Registry, SpecDir};
//!
//! let registry = Registry::load(&SpecDir::open("/usr/share/vulkan/registry")?)?;
//! for member in &registry.structure("VkBufferCreateInfo").unwrap().members {
//!     println!("{}: {}", member.name, member.ty);
//! }
//! # Ok::<(), tephrite_registry::Error>(())
//! ```
//!
//! The documented items are stable. Hidden modules serve Tephrite's own generator and change with it.

#[doc(hidden)]
pub mod english;
mod error;
#[doc(hidden)]
pub mod implicit;
pub mod limits;
pub mod model;
#[doc(hidden)]
pub mod rules;
mod source;
mod spec_dir;
#[cfg(test)]
mod testing;
#[doc(hidden)]
pub mod text;
mod xml;

pub use error::{Diagnostic, Error, Position, Result};
pub use model::Registry;
pub use source::{MAX_FILE_BYTES, Source};
pub use spec_dir::{SpecDir, TextForm};
