//! All that rules ask of a device and that never changes, worked out once into a table.

use std::cell::Cell;
use std::ffi::c_void;
use std::ptr;

use super::physical::Answers;
use crate::chain::{Links, find_s_type};
use crate::joint::joint;
use crate::plain::borrowed;
use crate::prelude::*;

/// The `sType` of a feature struct, and the offset of a feature in it. The features of Vulkan 1.0
/// are placed in `VkPhysicalDeviceFeatures2`.
type Place = (i32, usize);

/// Where a condition comes from.
pub enum Source {
    /// The device is created with one of these on.
    Feature(&'static [Place]),
    /// The physical device has one of these on.
    FeatureSupported(&'static [(Property, usize)]),
    Enabled(Provider),
    Supported(Provider),
}

/// A struct that a physical device fills: its `sType`, its size, and what provides it.
pub struct Property(pub i32, pub usize, pub &'static [Provider]);

/// What an extension depends on: all of these lists, of each of which one entry will do.
pub struct Requirement(pub Provider, pub &'static [&'static [Provider]]);

/// The room for conditions and for property structs. It is fixed so that a rule reads one with a single load.
pub const MAX_CONDITIONS: usize = 2048;
pub const MAX_PROPERTIES: usize = 256;

/// The conditions and properties of an instance, a physical device or a device.
pub struct Conditions {
    /// One for each of `SOURCES`, then those that `hoist` derives from them.
    pub holds: [Option<bool>; MAX_CONDITIONS],
    /// Null where the physical device has no such struct.
    properties: [*const c_void; MAX_PROPERTIES],
}

// SAFETY: the pointers are to answers that the physical device's facts own and never change.
unsafe impl Send for Conditions {}
// SAFETY: as above.
unsafe impl Sync for Conditions {}

static NOTHING_KNOWN: Conditions = Conditions { holds: [None; _], properties: [ptr::null(); _] };

impl Conditions {
    /// The conditions of the call's instance or physical device, or of the device that `info` describes.
    ///
    /// # Safety
    /// `info` must be readable.
    pub(super) unsafe fn new(cx: &Cx, info: Option<&vk::DeviceCreateInfo>) -> Self {
        let physical = cx.physical_device();
        let answers = physical.map(|physical| physical.answers());
        let mut new = Self { holds: [None; _], properties: answers.map_or([ptr::null(); _], Answers::properties) };
        for (holds, source) in new.holds.iter_mut().zip(joint().sources) {
            *holds = match *source {
                // SAFETY: the caller's promise.
                Source::Feature(places) => info.and_then(|info| unsafe { is_enabled(cx, info, places) }),
                Source::FeatureSupported(places) => physical.and_then(|physical| physical.supports(places)),
                Source::Enabled(provider) => Some(cx.enabled().has(provider)),
                Source::Supported(provider) => physical.map(|physical| physical.enabled.has(provider)),
            };
        }
        // SAFETY: it reads only the table.
        unsafe { (joint().hoist)(&mut new) };
        new
    }

    /// The property struct with this index in `PROPERTIES`.
    ///
    /// # Safety
    /// `T` must be its type.
    #[inline]
    pub unsafe fn property<T>(&self, index: usize) -> Option<&T> {
        // SAFETY: the caller's promise; the answers outlive every table.
        unsafe { borrowed(self.properties[index] as *const T) }
    }
}

unsafe fn is_enabled(cx: &Cx, info: &vk::DeviceCreateInfo, places: &[Place]) -> Option<bool> {
    // SAFETY: the caller's promise; each offset is that of a `VkBool32` in the struct with that `sType`.
    unsafe {
        let is_on = |start: *const c_void, offset| !start.is_null() && start.byte_add(offset).cast::<u32>().read() != 0;
        let enables = |&(s_type, offset): &Place| {
            let in_first_form = s_type == vk::StructureType::PHYSICAL_DEVICE_FEATURES_2.as_raw()
                && is_on(
                    info.p_enabled_features.cast(),
                    offset - std::mem::offset_of!(vk::PhysicalDeviceFeatures2, features),
                );
            in_first_form || is_on(find_s_type(info.p_next, s_type), offset)
        };
        // A struct that is newer than the tables may enable an old feature.
        let has_newer = || {
            cx.enabled().has_unknown
                && Links::new(info.p_next).any(|link| link.0 > 1000 && joint().s_types.binary_search(&link.0).is_err())
        };
        if places.iter().any(enables) { Some(true) } else { (!has_newer()).then_some(false) }
    }
}

thread_local! {
    static CREATING: Cell<*const Conditions> = const { Cell::new(ptr::null()) };
}

/// While this lives, rules see the conditions of the instance or device that is being created.
pub struct Creating {
    conditions: *mut Conditions,
    outer: *const Conditions,
}

impl Creating {
    /// # Safety
    /// `device` must be null or readable, and the result must be dropped before the call's checks end.
    pub unsafe fn new(cx: &Cx, device: *const vk::DeviceCreateInfo) -> Self {
        // SAFETY: the caller's promise.
        let conditions = Box::into_raw(Box::new(unsafe { Conditions::new(cx, device.as_ref()) }));
        Self { conditions, outer: CREATING.replace(conditions) }
    }
}

impl Drop for Creating {
    fn drop(&mut self) {
        CREATING.set(self.outer);
        // SAFETY: `new` leaked this box.
        drop(unsafe { Box::from_raw(self.conditions) });
    }
}

/// The conditions that hold for a call.
#[inline]
pub fn conditions<'a>(cx: &'a Cx) -> &'a Conditions {
    match cx.device() {
        Some(device) => &device.facts.conditions,
        None => without_device(cx),
    }
}

#[cold]
fn without_device<'a>(cx: &'a Cx) -> &'a Conditions {
    if cx.command == Command::vkCreateDevice || cx.command == Command::vkCreateInstance {
        // SAFETY: a `Creating` of this call set it, and outlives the call's checks.
        return unsafe { CREATING.get().as_ref() }.unwrap_or(&NOTHING_KNOWN);
    }
    let physical = cx.physical_device().map(|physical| &physical.facts.conditions);
    let table = physical.or_else(|| Some(&cx.instance()?.facts.conditions));
    // SAFETY: no create info is given.
    table.map_or(&NOTHING_KNOWN, |table| table.get_or_init(|| unsafe { Conditions::new(cx, None) }))
}
