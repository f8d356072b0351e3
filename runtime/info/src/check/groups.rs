//! Rules about device groups.

use std::collections::BTreeSet;

use super::agreement::{differences, require_none};
use crate::device::{Device, PCI};
use crate::driver::Driver;
use crate::finding::{Page, Rule};
use crate::report::Report;
use crate::value::Records;

/// What tells two cards of one model apart.
const OWN_STRUCTS: [&str; 2] = [PCI, "VkPhysicalDeviceDrmPropertiesEXT"];
const OWN_MEMBERS: [&str; 6] =
    ["deviceName", "deviceUUID", "deviceLUID", "deviceLUIDValid", "deviceNodeMask", "pipelineCacheUUID"];

pub fn check(driver: &Driver<'_>, report: &Report) {
    let Some(groups) = &report.groups else { return };
    let page = driver.ledger.about(None);
    for (index, group) in groups.iter().enumerate() {
        let member = |name| format!("VkPhysicalDeviceGroupProperties[{index}]::{name}");
        let count = group.record.u32("physicalDeviceCount") as usize;
        if count != group.devices.len() {
            // The count is out of range, so it is not known which devices are in this group.
            return;
        }
        let (strangers, required) =
            (group.devices.iter().filter(|it| it.is_none()).count(), "handles from vkEnumeratePhysicalDevices");
        page.require(
            Rule::GroupMembership,
            strangers == 0,
            member("physicalDevices"),
            format_args!("{strangers} unknown handles"),
            required,
        );
        if let (1, Some(subset)) = (count, group.record.get("subsetAllocation")) {
            page.require(
                Rule::GroupSubset,
                subset.int() == Some(0),
                member("subsetAllocation"),
                subset,
                "VK_FALSE in a group of one",
            );
        }
        let mut devices = group.devices.iter().flatten().map(|&index| &report.devices[index]);
        if let Some(first) = devices.next() {
            devices.for_each(|device| agree(driver.ledger.about(Some(device.index)), device, first));
        }
    }
    for device in &report.devices {
        let times = groups.iter().flat_map(|group| &group.devices).filter(|&&it| it == Some(device.index)).count();
        let (member, value) =
            ("VkPhysicalDeviceGroupProperties::physicalDevices", format_args!("this device {times} times"));
        driver.ledger.about(Some(device.index)).require(
            Rule::GroupMembership,
            times == 1,
            member,
            value,
            "in exactly one group",
        );
    }
}

fn agree(page: Page<'_>, device: &Device, first: &Device) {
    let source = format!("on device {} of the same group", first.index);
    let compare = |records: &Records, others: &Records, index: &str| {
        for record in records.0.iter().filter(|record| !OWN_STRUCTS.contains(&record.layout.name)) {
            let Some(other) = others.find(record.layout.name) else { continue };
            let mut found = differences(&format!("{}{index}::", record.layout.name), record, other);
            found.retain(|pair| pair.path.rsplit(':').next().is_none_or(|member| !OWN_MEMBERS.contains(&member)));
            require_none(page, Rule::GroupAgreement, &found, &source);
        }
    };
    compare(&device.properties, &first.properties, "");
    compare(&device.features, &first.features, "");

    if let (Some(families), Some(others)) = (&device.families, &first.families) {
        let (member, required) = (
            "vkGetPhysicalDeviceQueueFamilyProperties::pQueueFamilyPropertyCount",
            format!("{}, as {source}", others.len()),
        );
        page.require(Rule::GroupAgreement, families.len() == others.len(), member, families.len(), required);
        families.iter().zip(others).enumerate().for_each(|(index, (a, b))| compare(a, b, &format!("[{index}]")));
    }
    if let (Some(extensions), Some(others)) = (&device.extensions, &first.extensions) {
        let (here, there) = (&extensions.names, &others.names);
        for name in here.union(there) {
            let state = |list: &BTreeSet<String>| if list.contains(name) { "listed" } else { "not listed" };
            let (member, value) = ("VkExtensionProperties::extensionName", format_args!("{name:?} {}", state(here)));
            let required = format_args!("{}, as {source}", state(there));
            page.require(Rule::GroupAgreement, state(here) == state(there), member, value, required);
        }
    }
}
