//! The joint between the generated checks and the engine, `tephrite-tracker`.

use tephrite_tables::formats::format_index;
use tephrite_tracker::facts::{MAX_CONDITIONS, MAX_PROPERTIES};
use tephrite_tracker::joint::{Checks, Joint};
use tephrite_tracker::place::At;
use tephrite_tracker::schema::StructInfo;
pub(crate) use tephrite_tracker::*;

use crate::rules::{entries, keep, tables};
use crate::{commands, intercepts, structs};

/// What the engine needs of this crate.
pub static JOINT: Joint = Joint {
    intercepts: &commands::INTERCEPTS,
    checks: Checks {
        create_instance: intercepts::create_instance,
        destroy_instance: intercepts::destroy_instance,
        create_device: intercepts::create_device,
        destroy_device: intercepts::destroy_device,
        get_instance_proc_addr: intercepts::get_instance_proc_addr,
        get_device_proc_addr: intercepts::get_device_proc_addr,
        enumerate_instance_version: intercepts::enumerate_instance_version,
        enumerate_instance_layer_properties: intercepts::enumerate_instance_layer_properties,
        enumerate_instance_extension_properties: intercepts::enumerate_instance_extension_properties,
    },
    s_types: &structs::S_TYPES,
    structs: &structs::BY_S_TYPE,
    sources: &tables::SOURCES,
    hoist: tables::hoist,
    properties: &tables::PROPERTIES,
    instance_requirements: &tables::INSTANCE_REQUIREMENTS,
    device_requirements: &tables::DEVICE_REQUIREMENTS,
    excuses: &tables::EXCUSES,
    last: &tables::LAST,
    state_readers: tables::STATE_READERS,
    device_info: keep::device_info,
    shader_rules: entries::Shader,
};

const _: () = assert!(tables::SOURCES.len() + tables::HOISTED <= MAX_CONDITIONS, "raise MAX_CONDITIONS");
const _: () = assert!(tables::PROPERTIES.len() <= MAX_PROPERTIES, "raise MAX_PROPERTIES");

/// Ties a Rust struct to its row.
pub(crate) trait Described {
    fn info() -> &'static StructInfo;
}

/// Places, by the types of their structs.
pub(crate) trait Places<'a> {
    /// A place for a struct below this one, for guards to see.
    fn child<T: Described>(&'a self, value: &'a T) -> At<'a>;

    /// The nearest struct of a type, this one included.
    ///
    /// # Safety
    /// The call's arguments must still be readable.
    unsafe fn enclosing<T: Described>(&self) -> Option<&T>;
}

impl<'a> Places<'a> for At<'a> {
    #[inline]
    fn child<T: Described>(&'a self, value: &'a T) -> At<'a> {
        self.below(T::info(), value)
    }

    #[inline]
    unsafe fn enclosing<T: Described>(&self) -> Option<&T> {
        // SAFETY: a place with this row points to a struct of this type.
        unsafe { self.find(T::info()).cast::<T>().as_ref() }
    }
}

/// A column of the generated table of formats.
#[inline]
pub(crate) fn format_fact(format: i32, column: usize) -> Option<u32> {
    match format_index(format) {
        Some(row) if tables::FORMAT_FACTS[row][column] != u32::MAX => Some(tables::FORMAT_FACTS[row][column]),
        _ => None,
    }
}
