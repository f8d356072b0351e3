//! What the generated explicit rules stand on: facts of the device, copies of how objects were made,
//! and the few helpers that their code calls.
//!
//! `None` means unknown throughout, and a rule that depends on something unknown does not fire.

mod conditions;
mod exact;
pub mod formats;
pub mod levels;
pub mod object;
pub mod physical;
mod read;
mod recorded;
mod report;
mod store;
mod translate;

pub use conditions::*;
pub use formats::*;
pub use levels::*;
pub use object::*;
pub use physical::*;
pub use recorded::*;
pub use translate::*;

/// What generated rules use.
pub mod prelude {
    pub use std::ffi::{c_char, c_int, c_void};
    pub use std::mem::offset_of;

    pub use super::conditions::{Conditions, Property, Requirement, Source, conditions};
    pub use super::exact::*;
    pub use super::object::{Info, Object, linked};
    pub use super::read::*;
    pub use super::recorded::{Last, is_due};
    pub use super::report::{Rule, UNKNOWN, broken};
    pub use super::store::{Keep, Store, handle, text};
    pub use crate::joint::Excuse;
    pub use crate::plain::indices;
    pub use crate::prelude::*;
}
