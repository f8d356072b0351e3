//! The hand-written part of the checks: what the generated intercepts and rules stand on.
//!
//! It names only Vulkan items that release 1.3.239 has, so that it builds against every later one.

pub(crate) mod chain;
pub(crate) mod command_buffer;
pub(crate) mod context;
pub(crate) mod device;
pub(crate) mod enabled;
pub(crate) mod facts;
pub(crate) mod front;
pub(crate) mod guards;
pub(crate) mod implicit;
pub(crate) mod instance;
pub mod layer;
pub(crate) mod messengers;
pub(crate) mod next;
pub(crate) mod objects;
pub(crate) mod place;
pub(crate) mod report;
pub(crate) mod reporter;
pub(crate) mod schema;
pub(crate) mod state;
pub(crate) mod tracking;

/// What generated code, facts and state use.
#[allow(unused_imports)]
pub(crate) mod prelude {
    pub(crate) use tephrite_vk::vk::{self, Handle};

    pub(crate) use super::chain::find_next;
    pub(crate) use super::command_buffer::Lifecycle;
    pub(crate) use super::context::Cx;
    pub(crate) use super::device::Device;
    pub(crate) use super::enabled::Enabled;
    pub(crate) use super::guards;
    pub(crate) use super::instance::{Instance, PhysicalDevice};
    pub(crate) use super::objects::{Link, Record, Tracked, Unshared};
    pub(crate) use super::place::{At, slice};
    pub(crate) use super::schema::{Command, Provider};
}
