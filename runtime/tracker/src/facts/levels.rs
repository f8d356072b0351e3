//! Facts of instances and devices.

use std::ffi::c_char;
use std::sync::OnceLock;

use super::conditions::{Conditions, Requirement};
use super::object::Info;
use super::report::enum_info;
use crate::enabled::names;
use crate::joint::joint;
use crate::prelude::*;

pub struct InstanceFacts {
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

pub struct DeviceFacts {
    pub(super) conditions: Conditions,
    pub created: Info,
}

impl DeviceFacts {
    /// # Safety
    /// `cx` must be that of the `vkCreateDevice` that took `info`.
    pub unsafe fn new(cx: &Cx, info: &vk::DeviceCreateInfo, allocator: *const vk::AllocationCallbacks) -> Self {
        // SAFETY: the caller's promise.
        unsafe {
            Self {
                conditions: Conditions::new(cx, Some(info)),
                created: (joint().device_info)(cx, info).made_with(allocator),
            }
        }
    }
}

pub fn device_had_allocator(cx: &Cx) -> Option<bool> {
    cx.device()?.facts.created.had_allocator()
}

pub fn instance_requested_version(cx: &Cx) -> Option<u32> {
    Some(cx.instance()?.facts.requested_version)
}

pub fn device_has_live_children(cx: &Cx) -> Option<bool> {
    cx.has_live_children()
}

pub fn instance_had_allocator(cx: &Cx) -> Option<bool> {
    Some(cx.instance()?.facts.had_allocator)
}

/// A create info that lists extensions.
pub trait Listing {
    /// The list, its length, and what the extensions of its level depend on.
    fn extensions(&self) -> (*const *const c_char, u32, &'static [Requirement]);
}

impl Listing for vk::DeviceCreateInfo<'_> {
    fn extensions(&self) -> (*const *const c_char, u32, &'static [Requirement]) {
        (self.pp_enabled_extension_names, self.enabled_extension_count, joint().device_requirements)
    }
}

impl Listing for vk::InstanceCreateInfo<'_> {
    fn extensions(&self) -> (*const *const c_char, u32, &'static [Requirement]) {
        (self.pp_enabled_extension_names, self.enabled_extension_count, joint().instance_requirements)
    }
}

/// # Safety
/// `info` must be the readable create info of this call.
pub unsafe fn has_required_extensions(cx: &Cx, info: &impl Listing) -> Option<bool> {
    // SAFETY: the caller's promise.
    let met = unsafe { unmet(cx, info) }.next().is_none();
    // An extension that is newer than the tables may stand in for one that seems to be missing.
    (met || !cx.enabled().has_unknown).then_some(met)
}

/// # Safety
/// As for [`has_required_extensions`].
pub unsafe fn why_has_required_extensions(cx: &Cx, info: &impl Listing) {
    // SAFETY: the caller's promise.
    for (extension, choices) in unsafe { unmet(cx, info) } {
        let choices: Vec<_> = choices.iter().map(|choice| choice.name()).collect();
        cx.explain(format_args!("{} needs {}", extension.name(), choices.join(" or ")));
    }
}

/// Each listed extension, with each list of which it needs one entry and has none.
unsafe fn unmet(cx: &Cx, info: &impl Listing) -> impl Iterator<Item = (Provider, &'static [Provider])> {
    let (list, count, all) = info.extensions();
    // SAFETY: the caller's promise.
    let listed = unsafe { names(list, count) }.filter_map(Provider::by_name);
    let listed = listed.filter_map(|extension| all.iter().find(|it| it.0 == extension));
    let needs = listed.flat_map(|it| it.1.iter().map(|&choices| (it.0, choices)));
    needs.filter(|(_, choices)| !choices.iter().any(|&choice| cx.enabled().has(choice)))
}

pub fn provides_bits(cx: &Cx, bits: &str, mask: u64) -> Option<bool> {
    let enabled = cx.enabled();
    let is_provided = mask & !enum_info(bits).map_or(0, |bits| enabled.mask(bits)) == 0;
    (is_provided || !enabled.any_value && !enabled.has_unknown).then_some(is_provided)
}

pub fn why_provides_bits(cx: &Cx, bits: &str, mask: u64) {
    let Some(bits) = enum_info(bits) else { return };
    let bad = mask & !cx.enabled().mask(bits);
    match bits.values.iter().find(|bit| bit.0 as u64 == bad & bad.wrapping_neg()) {
        Some(bit) => cx.explain(format_args!("{} needs {}", bit.2, crate::enabled::describe(bit.1))),
        None => cx.explain(format_args!("{} does not define {bad:#x}", bits.name)),
    }
}
