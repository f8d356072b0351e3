//! What is known of one physical device.

use std::collections::BTreeSet;

use tephrite::vk;

use crate::requirement::Version;
use crate::value::{Record, Records};

pub const PROPERTIES: &str = "VkPhysicalDeviceProperties";
pub const IDS: &str = "VkPhysicalDeviceIDProperties";
pub const DRIVER: &str = "VkPhysicalDeviceDriverProperties";
pub const PCI: &str = "VkPhysicalDevicePCIBusInfoPropertiesEXT";

pub fn version(packed: u32) -> Version {
    (vk::api_version_major(packed), vk::api_version_minor(packed))
}

/// A list of `VkExtensionProperties`.
#[derive(Clone, Default)]
pub struct Extensions {
    pub records: Vec<Record>,
    /// Those that are UTF-8.
    pub names: BTreeSet<String>,
}

/// A physical device. What could not be asked is empty or none.
#[derive(Default)]
pub struct Device {
    pub index: usize,
    /// Good while the instance lives.
    pub handle: vk::PhysicalDevice,
    pub extensions: Option<Extensions>,
    pub properties: Records,
    pub features: Records,
    pub memory: Records,
    pub families: Option<Vec<Records>>,
    pub formats: Vec<Format>,
}

pub struct Format {
    pub name: &'static str,
    pub value: vk::Format,
    pub properties: Records,
}

impl Extensions {
    pub fn new(records: Vec<Record>) -> Self {
        let name = |record: &Record| String::from_utf8(record.text("extensionName")?.bytes.clone()).ok();
        Self { names: records.iter().filter_map(name).collect(), records }
    }

    pub fn has(&self, name: &str) -> bool {
        self.names.contains(name)
    }

    /// Some of the names, as a list to enable.
    pub fn filtered(&self, keep: impl Fn(&str) -> bool) -> Self {
        Self { records: Vec::new(), names: self.names.iter().filter(|name| keep(name)).cloned().collect() }
    }
}

impl Device {
    /// A member of `VkPhysicalDeviceProperties`.
    pub fn property(&self, name: &str) -> Option<u32> {
        self.properties.find(PROPERTIES).map(|record| record.u32(name))
    }

    pub fn version(&self) -> Version {
        version(self.property("apiVersion").unwrap_or(0)).max((1, 0))
    }

    /// Whether the driver was built against a later release than we were.
    pub fn is_newer(&self) -> bool {
        let patch = vk::api_version_patch(self.property("apiVersion").unwrap_or(0));
        self.version() > version(vk::HEADER_VERSION_COMPLETE) || patch > vk::HEADER_VERSION
    }

    pub fn has_extension(&self, name: &str) -> bool {
        self.extensions.as_ref().is_some_and(|extensions| extensions.has(name))
    }

    /// Each family's `VkQueueFamilyProperties`.
    pub fn family_properties(&self) -> impl Iterator<Item = &Record> {
        self.families.iter().flatten().filter_map(|family| family.0.first())
    }

    pub fn has_family(&self, flags: vk::QueueFlags) -> bool {
        self.family_properties().any(|family| queue_flags(family).contains(flags))
    }
}

pub fn queue_flags(family: &Record) -> vk::QueueFlags {
    vk::QueueFlags::from_raw(family.u32("queueFlags"))
}

/// A family's `VkQueueFamilyGlobalPriorityProperties`, whose name has a suffix in older releases.
pub fn global_priorities(family: &Records) -> Option<&Record> {
    family.0.iter().find(|record| record.layout.name.starts_with("VkQueueFamilyGlobalPriorityProperties"))
}
