//! What the engine needs of the generated checks, which depend on it and so must hand it over.

use std::ffi::c_char;
use std::sync::OnceLock;

use tephrite_tables::commands::COMMANDS;

use crate::facts::{Conditions, Info, Last, Property, Requirement, Source};
use crate::prelude::*;
use crate::schema::StructInfo;
use crate::shaders::Shader;

/// The address of the function that checks a command; null for a global one, which each front has its own of.
pub struct Intercept(pub *const ());

// SAFETY: the pointer is the address of a function.
unsafe impl Sync for Intercept {}

/// A case of an implicit rule that is only a warning: for these types, or for all if there are none.
pub struct Excuse {
    pub case: &'static str,
    pub types: &'static [&'static str],
    pub reason: &'static str,
}

/// The generated tables and functions that depend on the rules.
pub struct Joint {
    pub intercepts: &'static [Intercept; COMMANDS.len()],
    pub checks: Checks,
    /// Every `sType`, sorted, and the struct of each.
    pub s_types: &'static [i32],
    pub structs: &'static [&'static StructInfo],
    pub sources: &'static [Source],
    /// Works out the conditions that follow from those of `sources`.
    pub hoist: unsafe fn(&mut Conditions),
    pub properties: &'static [Property],
    pub instance_requirements: &'static [Requirement],
    pub device_requirements: &'static [Requirement],
    pub excuses: &'static [Excuse],
    pub last: &'static [Last],
    /// The clusters of rules that read each class of a command buffer's state.
    pub state_readers: [u64; 16],
    /// Copies what rules read of a device's create info.
    pub device_info: unsafe fn(&Cx, &vk::DeviceCreateInfo) -> Info,
    /// Checks the rules of shader code.
    pub shader_rules: unsafe fn(&Cx, &At, Shader),
}

type Allocator<'a> = *const vk::AllocationCallbacks<'a>;

/// The checks of the commands whose intercepts are written by hand.
pub struct Checks {
    pub create_instance: unsafe fn(&Cx, &At, *const vk::InstanceCreateInfo, Allocator, *mut vk::Instance),
    pub destroy_instance: unsafe fn(&Cx, &At, vk::Instance, Allocator),
    pub create_device: unsafe fn(&Cx, &At, vk::PhysicalDevice, *const vk::DeviceCreateInfo, Allocator, *mut vk::Device),
    pub destroy_device: unsafe fn(&Cx, &At, vk::Device, Allocator),
    pub get_instance_proc_addr: unsafe fn(&Cx, &At, vk::Instance, *const c_char),
    pub get_device_proc_addr: unsafe fn(&Cx, &At, vk::Device, *const c_char),
    pub enumerate_instance_version: unsafe fn(&Cx, &At, *mut u32),
    pub enumerate_instance_layer_properties: unsafe fn(&Cx, &At, *mut u32, *mut vk::LayerProperties),
    pub enumerate_instance_extension_properties:
        unsafe fn(&Cx, &At, *const c_char, *mut u32, *mut vk::ExtensionProperties),
}

static JOINT: OnceLock<&'static Joint> = OnceLock::new();

/// Every front calls this before it gives out a function.
pub(crate) fn connect(joint: &'static Joint) {
    JOINT.get_or_init(|| joint);
}

#[inline]
pub(crate) fn joint() -> &'static Joint {
    JOINT.get().expect("a front has connected the checks")
}
