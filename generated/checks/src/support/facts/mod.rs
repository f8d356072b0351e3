//! What the explicit rules know of an instance, a physical device and a device.

use super::prelude::*;

pub(crate) struct InstanceFacts;

impl InstanceFacts {
    pub unsafe fn new(_info: &vk::InstanceCreateInfo) -> Self {
        Self
    }
}

pub(crate) struct PhysicalDeviceFacts;

impl PhysicalDeviceFacts {
    pub unsafe fn new(_instance: &Instance, _handle: vk::PhysicalDevice, _supported: &Enabled) -> Self {
        Self
    }
}

pub(crate) struct DeviceFacts;

impl DeviceFacts {
    pub unsafe fn new(_physical: &PhysicalDevice, _enabled: &Enabled, _info: &vk::DeviceCreateInfo) -> Self {
        Self
    }
}
