//! What the generated explicit rules stand on: facts of the device, copies of how objects were made,
//! and the few helpers that their code calls.
//!
//! `None` means unknown throughout, and a rule that depends on something unknown does not fire.

mod conditions;
mod exact;
mod formats;
mod levels;
mod object;
mod physical;
mod read;
mod recorded;
mod report;
mod store;
mod translate;

pub(crate) use conditions::*;
pub(crate) use formats::*;
pub(crate) use levels::*;
pub(crate) use object::*;
pub(crate) use physical::*;
pub(crate) use recorded::*;
pub(crate) use translate::*;

/// What generated rules use.
#[allow(unused_imports, reason = "which of these are needed depends on the rules")]
pub(crate) mod prelude {
    pub(crate) use std::ffi::{c_char, c_int, c_void};
    pub(crate) use std::mem::offset_of;

    pub(crate) use super::conditions::{Conditions, Property, Requirement, Source, conditions};
    pub(crate) use super::exact::*;
    pub(crate) use super::formats::format_fact;
    pub(crate) use super::object::{Info, Object, linked};
    pub(crate) use super::read::*;
    pub(crate) use super::recorded::{Last, is_due};
    pub(crate) use super::report::{Rule, UNKNOWN, broken};
    pub(crate) use super::store::{Keep, Store, handle, text};
    pub(crate) use crate::support::prelude::*;
}
