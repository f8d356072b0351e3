//! An instance, and the calls into the driver.
//!
//! Queries go through raw function pointers: the wrappers trust a driver's counts, and we must not.

use std::ffi::c_void;

use tephrite::{Entry, Instance, vk};

use crate::buffer::Chains;
use crate::catalog;
use crate::device::{Device, Extensions, version};
use crate::enumeration::Enumeration;
use crate::error::Error;
use crate::finding::Ledger;
use crate::generated::{extensions, layouts};
use crate::layout::{Kind, Layout};
use crate::loader::{Loader, PORTABILITY, Watch};
use crate::requirement::Version;
use crate::scope::Scope;
use crate::value::{Record, records};

const PROPERTIES_2: &str = "VK_KHR_get_physical_device_properties2";
const GROUPS: &str = "VK_KHR_device_group_creation";

/// A live instance.
pub struct Driver<'a> {
    pub loader: Loader<'a>,
    pub instance: Instance,
    pub ledger: Ledger,
    /// The loader's version, packed.
    pub version: u32,
    /// The highest version that the instance may use.
    requested: Version,
    /// The instance extensions, unless they could not be listed.
    pub listed: Option<Extensions>,
    enabled: Extensions,
}

impl<'a> Driver<'a> {
    pub fn new(entry: &'a Entry, watch: Watch<'a>) -> Result<Self, Error> {
        let (loader, ledger) = (Loader { entry, watch }, Ledger::default());
        let page = ledger.about(None);
        // SAFETY: the command has no preconditions.
        let answer =
            loader.call(page, "vkEnumerateInstanceVersion", || unsafe { entry.try_enumerate_instance_version() });
        let packed = answer.and_then(|answer| answer.ok()?).unwrap_or(vk::API_VERSION_1_0);
        let listed = Enumeration::instance_extensions(loader, page).and_then(|it| it.records()).map(Extensions::new);

        // A device need not list an extension whose instance extensions are off, so turn on all that we know.
        let scope = instance_scope(packed, listed.as_ref());
        let is_usable = |name: &str| {
            extensions::INSTANCE.iter().any(|it| it.name == name && scope.holds(&it.needs.1) == Some(true))
        };
        let pick = |keep: &dyn Fn(&str) -> bool| listed.as_ref().map(|all| all.filtered(keep)).unwrap_or_default();
        let few = pick(&|name| [PROPERTIES_2, GROUPS, PORTABILITY].contains(&name));
        let newest = if version(packed) >= (1, 1) { vk::HEADER_VERSION_COMPLETE } else { vk::API_VERSION_1_0 };

        let mut failure = Error::NoDriver;
        for (api, enabled) in [(newest, pick(&is_usable)), (newest, few.clone()), (vk::API_VERSION_1_0, few)] {
            match loader.create(page, api, &enabled) {
                Ok(instance) => {
                    return Ok(Self {
                        loader,
                        instance,
                        ledger,
                        version: packed,
                        requested: version(api),
                        listed,
                        enabled,
                    });
                }
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }

    /// Another instance, with a ledger of its own.
    pub fn again(&self) -> Result<Self, Error> {
        Self::new(self.loader.entry, self.loader.watch)
    }

    /// What the device, or without one the instance, claims to support.
    pub fn claimed<'s>(&'s self, device: Option<&'s Device>) -> Scope<'s> {
        let scope = instance_scope(self.version, self.listed.as_ref());
        Scope { version: device.map_or(scope.version, Device::version), device, ..scope }
    }

    /// What may be asked of the device through this instance.
    pub fn usable<'s>(&'s self, device: &'s Device) -> Scope<'s> {
        let version = device.version().min(self.requested);
        Scope { version, instance_extensions: Some(&self.enabled), ..self.claimed(Some(device)) }
    }

    /// The name under which the device has the `2` form of a query.
    pub fn second_form(&self, device: &Device, command: &str) -> Option<String> {
        self.promoted(&format!("{command}2"), device.version(), PROPERTIES_2)
    }

    pub fn group_command(&self) -> Option<String> {
        self.promoted("vkEnumeratePhysicalDeviceGroups", version(self.version), GROUPS)
    }

    fn promoted(&self, command: &str, version: Version, extension: &str) -> Option<String> {
        if version.min(self.requested) >= (1, 1) {
            return Some(command.into());
        }
        self.enabled.has(extension).then(|| format!("{command}KHR"))
    }

    /// The first form of a query.
    pub fn ask(&self, device: &Device, query: Query) -> Option<Record> {
        self.fill(device, query, query.command(), query.layouts().0, &[])?.into_iter().next()
    }

    /// The `2` form of a query, with `chain`. The first record is what the first form gives.
    pub fn ask_2(&self, device: &Device, query: Query, chain: &[&'static Layout]) -> Option<Vec<Record>> {
        let command = self.second_form(device, query.command())?;
        self.fill(device, query, &command, query.layouts().1, chain).map(unwrap_head)
    }

    /// The structs that the device knows and that extend `head`.
    pub fn chain(&self, device: &Device, head: &Layout) -> Vec<&'static Layout> {
        let scope = self.usable(device);
        catalog::extensions(head).filter(|layout| scope.knows(layout)).collect()
    }

    fn fill(
        &self,
        device: &Device,
        query: Query,
        command: &str,
        head: &'static Layout,
        chain: &[&'static Layout],
    ) -> Option<Vec<Record>> {
        type Plain = unsafe extern "system" fn(vk::PhysicalDevice, *mut c_void);
        type OfFormat = unsafe extern "system" fn(vk::PhysicalDevice, vk::Format, *mut c_void);
        let instance = self.instance.handle();
        // SAFETY: each query's command has the signature used for it here, the device is this instance's,
        // and the pointer is to a chain that starts with the command's struct.
        let ask = |chains: &mut Chains| unsafe {
            match query {
                Query::Format(format) => {
                    self.loader.function::<OfFormat>(instance, command)?(device.handle, format, chains.pointer());
                }
                _ => self.loader.function::<Plain>(instance, command)?(device.handle, chains.pointer()),
            }
            Some(())
        };
        let mut chains = Chains::new(Kind::Struct(head), chain, 1);
        self.loader.call(self.ledger.about(Some(device.index)), command, || {
            ask(&mut chains)?;
            if chains.supply_arrays() { ask(&mut chains) } else { Some(()) }
        })??;
        Some(records(chains.values(0)))
    }
}

impl Drop for Driver<'_> {
    fn drop(&mut self) {
        // SAFETY: every device made from the instance is gone, and nothing uses it after this.
        self.loader
            .call(self.ledger.about(None), "vkDestroyInstance", || unsafe { self.instance.destroy_instance(None) });
    }
}

fn instance_scope(packed: u32, extensions: Option<&Extensions>) -> Scope<'_> {
    Scope {
        version: version(packed),
        instance_version: version(packed),
        instance_extensions: extensions,
        has_old_loader: packed < vk::HEADER_VERSION_COMPLETE,
        device: None,
    }
}

/// Replaces a head such as `VkFormatProperties2` by the one struct in it.
pub fn unwrap_head(mut chain: Vec<Record>) -> Vec<Record> {
    if let Some(inner) = chain.first().and_then(|head| head.nested().next()) {
        chain[0] = inner.clone();
    }
    chain
}

/// A query that fills one struct, and has a `2` form.
#[derive(Clone, Copy)]
pub enum Query {
    Properties,
    Features,
    Memory,
    Format(vk::Format),
}

impl Query {
    pub fn command(self) -> &'static str {
        match self {
            Self::Properties => "vkGetPhysicalDeviceProperties",
            Self::Features => "vkGetPhysicalDeviceFeatures",
            Self::Memory => "vkGetPhysicalDeviceMemoryProperties",
            Self::Format(_) => "vkGetPhysicalDeviceFormatProperties",
        }
    }

    /// What the first form fills, and what the second does.
    pub fn layouts(self) -> (&'static Layout, &'static Layout) {
        match self {
            Self::Properties => (&layouts::VkPhysicalDeviceProperties, &layouts::VkPhysicalDeviceProperties2),
            Self::Features => (&layouts::VkPhysicalDeviceFeatures, &layouts::VkPhysicalDeviceFeatures2),
            Self::Memory => (&layouts::VkPhysicalDeviceMemoryProperties, &layouts::VkPhysicalDeviceMemoryProperties2),
            Self::Format(_) => (&layouts::VkFormatProperties, &layouts::VkFormatProperties2),
        }
    }
}
