//! The engine of Tephrite's checks: what the generated intercepts and rules stand on.
//!
//! It keeps a record of each object, follows state, answers the rules' questions and delivers reports. Use it through
//! the feature `check` of the crate `tephrite`; this crate has no stable interface of its own.
//!
//! It names only Vulkan items that release 1.3.239 has, so that it builds against every later one.

#![allow(clippy::question_mark, clippy::manual_map, clippy::manual_filter, reason = "see the module `plain`")]
#![allow(clippy::manual_unwrap_or, clippy::manual_unwrap_or_default, reason = "see the module `plain`")]

#[macro_use]
mod plain;

#[doc(hidden)]
pub mod chain;
#[doc(hidden)]
pub mod command_buffer;
#[doc(hidden)]
pub mod context;
#[doc(hidden)]
pub mod device;
#[doc(hidden)]
pub mod enabled;
#[doc(hidden)]
pub mod facts;
mod findings;
#[doc(hidden)]
pub mod front;
#[doc(hidden)]
pub mod guards;
#[doc(hidden)]
pub mod handles;
#[doc(hidden)]
pub mod implicit;
#[doc(hidden)]
pub mod instance;
#[doc(hidden)]
pub mod joint;
#[doc(hidden)]
pub mod layer;
#[doc(hidden)]
pub mod layer_info;
#[doc(hidden)]
pub mod messengers;
#[doc(hidden)]
pub mod next;
#[doc(hidden)]
pub mod objects;
#[doc(hidden)]
pub mod place;
#[doc(hidden)]
pub mod report;
#[doc(hidden)]
pub mod reporter;
#[doc(hidden)]
pub mod resources;
#[doc(hidden)]
pub mod schema;
mod settings;
#[doc(hidden)]
pub mod shaders;
#[doc(hidden)]
pub mod state;
#[doc(hidden)]
pub mod threads;
#[doc(hidden)]
pub mod time;
#[doc(hidden)]
pub mod tracking;

/// One module for each topic of the catalogue of facts. Each has its facts, and the hooks that keep its state.
#[doc(hidden)]
#[allow(ambiguous_glob_reexports, unused_imports, reason = "only the modules are meant")]
pub mod topics {
    pub use crate::facts::{formats, levels, object, physical};
    pub use crate::resources::*;
    pub use crate::shaders::*;
    pub use crate::state::*;
    pub use crate::time::*;
}

/// What generated code, facts and state use.
#[doc(hidden)]
pub mod prelude {
    pub use tephrite_vk::vk::{self, Handle};

    pub use crate::chain::find_next;
    pub use crate::command_buffer::Lifecycle;
    pub use crate::context::Cx;
    pub use crate::device::Device;
    pub use crate::enabled::Enabled;
    pub use crate::guards;
    pub use crate::instance::{Instance, PhysicalDevice};
    pub use crate::objects::{Link, Record, Tracked, Unshared};
    pub use crate::place::{At, slice};
    pub use crate::schema::{Command, Provider};
}
