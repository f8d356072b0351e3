//! Everything that the devices say about themselves.

use std::fmt;

use tephrite::vk::{self, Handle};

use crate::device::{Device, Extensions, Format};
use crate::driver::{Driver, Query};
use crate::enumeration::Enumeration;
use crate::error::Error;
use crate::finding::Finding;
use crate::generated::{formats, layouts};
use crate::layout::Layout;
use crate::value::{Record, Records, Value, records};

/// What a machine's Vulkan devices say about themselves.
pub struct Report {
    /// The loader's version, packed.
    pub(crate) version: u32,
    pub(crate) extensions: Extensions,
    pub(crate) layers: Vec<Record>,
    pub(crate) devices: Vec<Device>,
    /// None if they could not be listed.
    pub(crate) groups: Option<Vec<Group>>,
    pub(crate) problems: Vec<Finding>,
}

pub struct Group {
    pub record: Record,
    /// The index of each member; none for a handle that is no device.
    pub devices: Vec<Option<usize>>,
}

impl Report {
    /// How many physical devices there are.
    pub fn device_count(&self) -> usize {
        self.devices.len()
    }

    /// The answers that were so wrong that something is missing from the report.
    pub fn problems(&self) -> &[Finding] {
        &self.problems
    }

    pub(crate) fn collect(driver: &Driver<'_>) -> Result<Self, Error> {
        let mut devices = Device::all(driver)?;
        devices.iter_mut().for_each(|device| device.describe(driver));
        let group = |record: Record| {
            let index = |handle: &Value| devices.iter().position(|it| handle.int() == Some(it.handle.as_raw().into()));
            Group {
                devices: record.get("physicalDevices").map_or(&[][..], Value::items).iter().map(index).collect(),
                record,
            }
        };
        let groups = Enumeration::groups(driver).filter(|_| !devices.is_empty()).and_then(|it| it.records());
        Ok(Self {
            version: driver.version,
            extensions: driver.listed.clone().unwrap_or_default(),
            layers: Enumeration::layers(driver).and_then(|it| it.records()).unwrap_or_default(),
            groups: groups.map(|groups| groups.into_iter().map(group).collect()),
            devices,
            problems: driver.ledger.findings(),
        })
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Report").field("devices", &self.devices.len()).finish_non_exhaustive()
    }
}

impl Device {
    /// Every device, with only its extensions and properties. Empty if the driver's list makes no sense.
    pub fn all(driver: &Driver<'_>) -> Result<Vec<Self>, Error> {
        let enumeration = Enumeration::devices(driver).ok_or(Error::NoDevice)?;
        match enumeration.count() {
            // A loader answers so when none of its drivers finds hardware.
            Some(Ok(0) | Err(vk::Result::ERROR_INITIALIZATION_FAILED)) => return Err(Error::NoDevice),
            Some(Err(result)) if result.as_raw() < 0 => {
                return Err(Error::Failed("vkEnumeratePhysicalDevices", result));
            }
            _ => {}
        }
        let handles = enumeration.list(&[]);
        if handles.as_ref().is_some_and(Vec::is_empty) {
            return Err(Error::NoDevice);
        }
        let handles = handles.iter().flatten().flatten().filter_map(Value::int).filter(|&handle| handle != 0);
        let device = |(index, handle): (usize, i128)| {
            let mut device = Self { index, handle: vk::PhysicalDevice::from_raw(handle as u64), ..Self::default() };
            // The version and the extensions say what else may be asked.
            device.properties = Records(driver.ask(&device, Query::Properties).into_iter().collect());
            device.extensions =
                Enumeration::device_extensions(driver, &device).and_then(|it| it.records()).map(Extensions::new);
            device.properties = device.ask_both(driver, Query::Properties, &device.chain(driver, Query::Properties));
            device
        };
        Ok(handles.enumerate().map(device).collect())
    }

    fn describe(&mut self, driver: &Driver<'_>) {
        self.features = self.ask_both(driver, Query::Features, &self.chain(driver, Query::Features));
        self.memory = self.ask_both(driver, Query::Memory, &self.chain(driver, Query::Memory));
        self.families = self.ask_families(driver);

        let (scope, chain) = (driver.usable(self), driver.chain(self, &layouts::VkFormatProperties2));
        let known = formats::ALL.iter().filter(|(.., provided)| scope.holds(provided) == Some(true));
        let formats = known.map(|&(name, value, _)| {
            let value = vk::Format::from_raw(value);
            Format { name, value, properties: self.ask_both(driver, Query::Format(value), &chain) }
        });
        self.formats = formats.collect();
    }

    fn chain(&self, driver: &Driver<'_>, query: Query) -> Vec<&'static Layout> {
        driver.chain(self, query.layouts().1)
    }

    /// The first form's struct, then what the `2` form adds.
    fn ask_both(&self, driver: &Driver<'_>, query: Query, chain: &[&'static Layout]) -> Records {
        let chained = driver.ask_2(self, query, chain).into_iter().flatten().skip(1);
        Records(driver.ask(self, query).into_iter().chain(chained).collect())
    }

    fn ask_families(&self, driver: &Driver<'_>) -> Option<Vec<Records>> {
        let first = Enumeration::families(driver, self)?.records()?;
        let chain = driver.chain(self, &layouts::VkQueueFamilyProperties2);
        let mut second = Enumeration::families_2(driver, self).and_then(|it| it.list(&chain)).into_iter().flatten();
        let family = |head| {
            let chained = second.next().map(records).into_iter().flatten().skip(1);
            Records(std::iter::once(head).chain(chained).collect())
        };
        Some(first.into_iter().map(family).collect())
    }
}
