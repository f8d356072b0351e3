//! Facts of instances and devices.

use std::ffi::c_char;
use std::sync::OnceLock;

use super::conditions::{Conditions, Requirement};
use super::object::Info;
use crate::rules::keep::device_info;
use crate::rules::tables::{DEVICE_REQUIREMENTS, INSTANCE_REQUIREMENTS};
use crate::support::enabled::names;
use crate::support::prelude::*;

pub(crate) struct InstanceFacts {
    pub(super) conditions: OnceLock<Conditions>,
    had_allocator: bool,
    requested_version: u32,
}

impl InstanceFacts {
    /// # Safety
    /// `info` must be readable.
    pub unsafe fn new(info: &vk::InstanceCreateInfo, allocator: *const vk::AllocationCallbacks) -> Self {
        // SAFETY: the caller's promise.
        let requested_version = unsafe { info.p_application_info.as_ref() }.map_or(0, |it| it.api_version);
        Self { conditions: OnceLock::new(), requested_version, had_allocator: !allocator.is_null() }
    }
}

pub(crate) struct DeviceFacts {
    pub(super) conditions: Conditions,
    pub created: Info,
}

impl DeviceFacts {
    /// # Safety
    /// `cx` must be that of the `vkCreateDevice` that took `info`.
    pub unsafe fn new(cx: &Cx, info: &vk::DeviceCreateInfo, allocator: *const vk::AllocationCallbacks) -> Self {
        // SAFETY: the caller's promise.
        unsafe {
            Self { conditions: Conditions::new(cx, Some(info)), created: device_info(cx, info).made_with(allocator) }
        }
    }
}

pub(crate) fn device_had_allocator(cx: &Cx) -> Option<bool> {
    cx.device()?.facts.created.had_allocator()
}

pub(crate) fn requested_version(cx: &Cx) -> Option<u32> {
    Some(cx.instance()?.facts.requested_version)
}

pub(crate) fn has_live_children(cx: &Cx) -> Option<bool> {
    cx.has_live_children()
}

pub(crate) fn instance_had_allocator(cx: &Cx) -> Option<bool> {
    Some(cx.instance()?.facts.had_allocator)
}

/// # Safety
/// `info` must be the readable create info of this call.
pub(crate) unsafe fn has_required_extensions(cx: &Cx, info: &vk::DeviceCreateInfo) -> Option<bool> {
    // SAFETY: the caller's promise.
    unsafe { are_met(cx, &DEVICE_REQUIREMENTS, info.pp_enabled_extension_names, info.enabled_extension_count) }
}

/// # Safety
/// `info` must be the readable create info of this call.
pub(crate) unsafe fn has_required_instance_extensions(cx: &Cx, info: &vk::InstanceCreateInfo) -> Option<bool> {
    // SAFETY: the caller's promise.
    unsafe { are_met(cx, &INSTANCE_REQUIREMENTS, info.pp_enabled_extension_names, info.enabled_extension_count) }
}

unsafe fn are_met(cx: &Cx, all: &[Requirement], list: *const *const c_char, count: u32) -> Option<bool> {
    // SAFETY: the caller's promise.
    let listed = unsafe { names(list, count) }.filter_map(Provider::by_name);
    let mut needs = listed.filter_map(|extension| all.iter().find(|it| it.0 == extension)).flat_map(|it| it.1);
    let met = needs.all(|choices| choices.iter().any(|&choice| cx.enabled().has(choice)));
    // An extension that is newer than the tables may stand in for one that seems to be missing.
    (met || !cx.enabled().has_unknown).then_some(met)
}
