//! The commands that are called twice, for a count and then for an array.

use std::ffi::{c_char, c_void};
use std::ptr::{null, null_mut};

use tephrite::vk;

use crate::buffer::{Array, Chains, MAX_COUNT};
use crate::driver::{Driver, Loader, records};
use crate::finding::{Page, Rule};
use crate::generated::layouts;
use crate::layout::{Kind, Layout};
use crate::report::Device;
use crate::value::{Record, Value, result_name};

/// Spare elements after an array, so that a driver that writes a few too many does no harm.
const SLACK: usize = 16;
/// How often a list may grow between the two calls.
const ATTEMPTS: usize = 4;
/// Fills an array, to show what the driver wrote.
const CANARY: u8 = 0xA5;

/// Takes the count, an array or null, and the array's true length. Gives a result if the command has one.
type Call<'a> = Box<dyn Fn(&mut u32, *mut c_void, usize) -> Option<vk::Result> + 'a>;

pub struct Enumeration<'a> {
    loader: Loader<'a>,
    page: Page<'a>,
    command: String,
    /// The name of the count parameter.
    count: &'static str,
    element: Kind,
    call: Call<'a>,
}

type Global = unsafe extern "system" fn(*mut u32, *mut c_void) -> vk::Result;
type Of<T> = unsafe extern "system" fn(T, *mut u32, *mut c_void) -> vk::Result;

impl<'a> Enumeration<'a> {
    pub fn instance_extensions(loader: Loader<'a>, page: Page<'a>) -> Option<Self> {
        let command = "vkEnumerateInstanceExtensionProperties";
        // SAFETY: that is the command's signature.
        let function: Of<*const c_char> = unsafe { loader.function(vk::Instance::null(), command)? };
        // SAFETY: the array is null, or has room for that count of the elements named below.
        let call: Call<'_> = Box::new(move |count, array, _| Some(unsafe { function(null(), count, array) }));
        let element = Kind::Struct(&layouts::VkExtensionProperties);
        Some(Self { loader, page, command: command.into(), count: "pPropertyCount", element, call })
    }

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
            let layout = |stem| Layout::named(&format!("{stem}{tag}")).filter(|it| driver.usable(device).knows(it));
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
        Self { loader: driver.loader, page, command: command.into(), count, element, call }
    }

    pub fn command(&self) -> &str {
        &self.command
    }

    /// The count; none if the call crashed.
    pub fn count(&self) -> Option<Result<usize, vk::Result>> {
        let mut count = 0;
        let result = self.loader.call(self.page, &self.command, || (self.call)(&mut count, null_mut(), 0))?;
        Some(result.filter(|&result| result != vk::Result::SUCCESS).map_or(Ok(count as usize), Err))
    }

    /// Every element with its `chain`. None, and a finding, if the driver does not give a list.
    pub fn list(&self, chain: &[&'static Layout]) -> Option<Vec<Vec<Value>>> {
        let member = format!("{}::{}", self.command, self.count);
        let mut result = vk::Result::INCOMPLETE;
        for _ in 0..ATTEMPTS {
            let room = match self.count()? {
                Ok(0) => return Some(Vec::new()),
                Ok(count) => count,
                Err(error) => {
                    result = error;
                    break;
                }
            };
            let plausible = format_args!("the number of elements, which is not over {MAX_COUNT}");
            self.page.require(Rule::Enumeration, room <= MAX_COUNT, &member, room, plausible).then_some(())?;

            let (mut chains, mut written) = (Chains::new(self.element, chain, room + SLACK), room as u32);
            let fill = || (self.call)(&mut written, chains.pointer(), room + SLACK);
            result = self.loader.call(self.page, &self.command, fill)?.unwrap_or(vk::Result::SUCCESS);
            if result == vk::Result::SUCCESS {
                let fits = format_args!("at most the {room} elements that the array has");
                self.page.require(Rule::Enumeration, written as usize <= room, &member, written, fits);
                return Some((0..room.min(written as usize)).map(|index| chains.values(index)).collect());
            }
        }
        self.page.require(Rule::Enumeration, false, &self.command, result_name(result), "VK_SUCCESS");
        None
    }

    /// Every element of a list of structs.
    pub fn records(&self) -> Option<Vec<Record>> {
        Some(self.list(&[])?.into_iter().flat_map(records).collect())
    }

    /// Asks with arrays that are too short: by one element, and with room for none.
    pub fn check_short_arrays(&self) {
        let Some(Ok(total @ 1..=MAX_COUNT)) = self.count() else { return };
        if self.check_short_array(total - 1, total) && total > 1 {
            self.check_short_array(0, total);
        }
    }

    fn check_short_array(&self, room: usize, total: usize) -> bool {
        let (command, len) = (&self.command, total + SLACK);
        let before = Array::new(self.element, len, CANARY);
        let (mut array, mut count) = (before.clone(), room as u32);
        let what = format!("{command} with a short array");
        let Some(result) = self.loader.call(self.page, &what, || (self.call)(&mut count, array.pointer(0), len)) else {
            return false;
        };
        let is_written = |index: usize| array.element(index) != before.element(index);
        let written = (0..len).filter(|&index| is_written(index)).count();
        let require = |holds, member: &str, value: String, required: String| {
            let required = format_args!("{required} when the array has room for {room} of {total}");
            self.page.require(Rule::ShortArray, holds, member, value, required)
        };
        let is_exact = (0..len).all(|index| is_written(index) == (index < room));
        result.is_none_or(|it| require(it == vk::Result::INCOMPLETE, command, result_name(it), "VK_INCOMPLETE".into()))
            & require(
                count as usize == room,
                &format!("{command}::{}", self.count),
                count.to_string(),
                room.to_string(),
            )
            & require(is_exact, command, format!("{written} elements written"), format!("the first {room}"))
    }
}
