//! The enumerations of a live instance and of its devices.

use std::ffi::{c_char, c_void};
use std::ptr::{null, null_mut};

use tephrite::vk;

use crate::buffer::Array;
use crate::catalog;
use crate::device::Device;
use crate::driver::Driver;
use crate::enumeration::{Call, Enumeration, Of};
use crate::generated::layouts;
use crate::layout::{Kind, Layout};

type Global = unsafe extern "system" fn(*mut u32, *mut c_void) -> vk::Result;

impl<'a> Enumeration<'a> {
    pub fn layers(driver: &'a Driver<'_>) -> Option<Self> {
        let command = "vkEnumerateInstanceLayerProperties";
        // SAFETY: that is the command's signature.
        let function: Global = unsafe { driver.loader.function(vk::Instance::null(), command)? };
        // SAFETY: the array is null, or has room for that count of the elements named below.
        let call: Call<'_> = Box::new(move |count, array, _| Some(unsafe { function(count, array) }));
        Some(Self::new(driver, None, command, "pPropertyCount", Kind::Struct(&layouts::VkLayerProperties), call))
    }

    pub fn devices(driver: &'a Driver<'_>) -> Option<Self> {
        let handle = Kind::Unsigned(size_of::<vk::PhysicalDevice>());
        Self::of_instance(driver, "vkEnumeratePhysicalDevices", "pPhysicalDeviceCount", handle)
    }

    pub fn groups(driver: &'a Driver<'_>) -> Option<Self> {
        let group = Kind::Struct(&layouts::VkPhysicalDeviceGroupProperties);
        Self::of_instance(driver, &driver.group_command()?, "pPhysicalDeviceGroupCount", group)
    }

    fn of_instance(driver: &'a Driver<'_>, command: &str, count: &'static str, element: Kind) -> Option<Self> {
        let instance = driver.instance.handle();
        // SAFETY: both commands that come here have that signature.
        let function: Of<vk::Instance> = unsafe { driver.loader.function(instance, command)? };
        // SAFETY: the instance is live, and the array is null or has room for that count of `element`.
        let call: Call<'_> = Box::new(move |count, array, _| Some(unsafe { function(instance, count, array) }));
        Some(Self::new(driver, None, command, count, element, call))
    }

    pub fn device_extensions(driver: &'a Driver<'_>, device: &Device) -> Option<Self> {
        type Function =
            unsafe extern "system" fn(vk::PhysicalDevice, *const c_char, *mut u32, *mut c_void) -> vk::Result;
        let (command, handle) = ("vkEnumerateDeviceExtensionProperties", device.handle);
        // SAFETY: that is the command's signature.
        let function: Function = unsafe { driver.loader.function(driver.instance.handle(), command)? };
        // SAFETY: the device is the instance's, and the array is null or has room for that count of the elements below.
        let call: Call<'_> = Box::new(move |count, array, _| Some(unsafe { function(handle, null(), count, array) }));
        let element = Kind::Struct(&layouts::VkExtensionProperties);
        Some(Self::new(driver, Some(device), command, "pPropertyCount", element, call))
    }

    pub fn families(driver: &'a Driver<'_>, device: &Device) -> Option<Self> {
        Self::of_families(driver, device, "vkGetPhysicalDeviceQueueFamilyProperties", &layouts::VkQueueFamilyProperties)
    }

    pub fn families_2(driver: &'a Driver<'_>, device: &Device) -> Option<Self> {
        let command = driver.second_form(device, "vkGetPhysicalDeviceQueueFamilyProperties")?;
        Self::of_families(driver, device, &command, &layouts::VkQueueFamilyProperties2)
    }

    fn of_families(driver: &'a Driver<'_>, device: &Device, command: &str, element: &'static Layout) -> Option<Self> {
        type Function = unsafe extern "system" fn(vk::PhysicalDevice, *mut u32, *mut c_void);
        let handle = device.handle;
        // SAFETY: both commands that come here have that signature.
        let function: Function = unsafe { driver.loader.function(driver.instance.handle(), command)? };
        let call: Call<'_> = Box::new(move |count, array, _| {
            // SAFETY: the device is the instance's, and the array is null or has room for that count of `element`.
            unsafe { function(handle, count, array) };
            None
        });
        Some(Self::new(driver, Some(device), command, "pQueueFamilyPropertyCount", Kind::Struct(element), call))
    }

    /// A family's performance counters, for each extension that has some: once for the counters and once
    /// for their descriptions.
    pub fn counters(driver: &'a Driver<'_>, device: &Device, family: u32) -> Vec<Self> {
        type Function =
            unsafe extern "system" fn(vk::PhysicalDevice, u32, *mut u32, *mut c_void, *mut c_void) -> vk::Result;
        const COMMANDS: [(&str, &str); 2] = [
            ("vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR", "KHR"),
            ("vkEnumeratePhysicalDeviceQueueFamilyPerformanceCountersByRegionARM", "ARM"),
        ];
        let handle = device.handle;
        let one = |command: &str, tag: &str, wanted: usize| {
            let layout = |stem| catalog::named(&format!("{stem}{tag}")).filter(|it| driver.usable(device).knows(it));
            let both = [layout("VkPerformanceCounter")?, layout("VkPerformanceCounterDescription")?].map(Kind::Struct);
            // SAFETY: both commands have that signature.
            let function: Function = unsafe { driver.loader.function(driver.instance.handle(), command)? };
            let call: Call<'_> = Box::new(move |count, array, len| {
                let mut other = Array::new(both[1 - wanted], len, 0);
                let mut arrays = [if array.is_null() { null_mut() } else { other.pointer(0) }; 2];
                arrays[wanted] = array;
                // SAFETY: the device has the family and the extension, and both arrays are null or have the room.
                Some(unsafe { function(handle, family, count, arrays[0], arrays[1]) })
            });
            Some(Self::new(driver, Some(device), command, "pCounterCount", both[wanted], call))
        };
        COMMANDS
            .into_iter()
            .flat_map(|(command, tag)| [0, 1].map(|wanted| one(command, tag, wanted)))
            .flatten()
            .collect()
    }

    fn new(
        driver: &'a Driver<'_>,
        device: Option<&Device>,
        command: &str,
        count: &'static str,
        element: Kind,
        call: Call<'a>,
    ) -> Self {
        let page = driver.ledger.about(device.map(|device| device.index));
        Self::with(driver.loader, page, command, count, element, call)
    }
}
