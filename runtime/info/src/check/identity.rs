//! Rules about the numbers that identify a device.

use std::ops::Range;

use tephrite::vk;

use crate::device::{DRIVER, Device, IDS, PCI, PROPERTIES};
use crate::driver::Driver;
use crate::finding::{Page, Rule};
use crate::identity::{api_version, khronos_vendor};

/// PCI uses 0 and 0xFFFF for an empty slot.
const PCI_IDS: Range<u32> = 1..0xFFFF;
/// Khronos hands out ids one after another, so one that is newer than our registry is among these.
const FUTURE_KHRONOS_IDS: Range<u32> = 0x10000..0x10100;

pub fn check(page: Page<'_>, device: &Device) {
    let Some(properties) = device.properties.find(PROPERTIES) else { return };
    let member = |name| format!("{PROPERTIES}::{name}");

    let version = properties.u32("apiVersion");
    let is_vulkan = vk::api_version_variant(version) == 0 && vk::api_version_major(version) >= 1;
    page.require(Rule::ApiVersion, is_vulkan, member("apiVersion"), api_version(version), "1.0 or later, of variant 0");

    let vendor = properties.u32("vendorID");
    if !(device.is_newer() && FUTURE_KHRONOS_IDS.contains(&vendor)) {
        let holds = PCI_IDS.contains(&vendor) || khronos_vendor(vendor).is_some();
        let required = "a PCI vendor id (0x1 to 0xfffe), or a value of VkVendorId";
        page.require(Rule::VendorId, holds, member("vendorID"), format_args!("{vendor:#x}"), required);
    }
    if PCI_IDS.contains(&vendor) && device.properties.find(PCI).is_some() {
        let (id, required) = (properties.u32("deviceID"), "at most 0xffff on a PCI device");
        page.require(Rule::DeviceId, id <= 0xFFFF, member("deviceID"), format_args!("{id:#x}"), required);
    }
    for name in [IDS, "VkPhysicalDeviceVulkan11Properties"] {
        if let Some(ids) = device.properties.find(name).filter(|ids| ids.u32("deviceLUIDValid") != 0) {
            let (mask, required) = (ids.u32("deviceNodeMask"), "exactly one bit, since deviceLUIDValid is VK_TRUE");
            let member = format!("{name}::deviceNodeMask");
            page.require(Rule::LuidNodeMask, mask.is_power_of_two(), member, format_args!("{mask:#x}"), required);
        }
    }
}

/// A second instance sees the same ids, though perhaps in another order.
pub fn across_instances(driver: &Driver<'_>, devices: &[Device]) {
    let Ok(others) = driver.again().and_then(|second| Device::all(&second)) else { return };
    if others.len() != devices.len() {
        return;
    }
    for (structure, member) in [(IDS, "deviceUUID"), (DRIVER, "driverID")] {
        let later: Vec<_> = others.iter().filter_map(|other| other.properties.get(structure, member)).collect();
        let listed = later.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ");
        for device in devices.iter().filter(|_| !later.is_empty()) {
            if let Some(value) = device.properties.get(structure, member) {
                let required = format_args!("the same in every instance, but a second one has {listed}");
                let page = driver.ledger.about(Some(device.index));
                page.require(
                    Rule::StableIdentity,
                    later.contains(&value),
                    format!("{structure}::{member}"),
                    value,
                    required,
                );
            }
        }
    }
}
