//! What a physical device is asked, each thing once and only when a rule needs it.

use std::ffi::c_void;
use std::ptr;
use std::sync::OnceLock;

use super::conditions::MAX_PROPERTIES;
use super::conditions::{Conditions, Property};
use super::formats::Formats;
use crate::chain::Base;
use crate::joint::joint;
use crate::prelude::*;

/// What the first member of a property struct holds until the driver fills it.
const UNTOUCHED: u32 = 0xDEAD_5EED;

#[derive(Default)]
pub struct PhysicalDeviceFacts {
    pub(super) conditions: OnceLock<Conditions>,
    pub(super) formats: Formats,
    answers: OnceLock<Answers>,
    /// The members of its device group.
    group: OnceLock<Option<Vec<u64>>>,
    pub(crate) host_layouts: OnceLock<crate::resources::external::HostLayouts>,
    pub(crate) video: crate::resources::sessions::Answers,
}

pub(super) struct Answers {
    properties: Vec<Option<Box<[u64]>>>,
    memory: Option<vk::PhysicalDeviceMemoryProperties>,
}

impl Answers {
    pub fn properties(&self) -> [*const c_void; MAX_PROPERTIES] {
        let answer = |index: usize| self.properties.get(index)?.as_ref();
        std::array::from_fn(|index| answer(index).map_or(ptr::null(), |it| it.as_ptr().cast()))
    }
}

/// Zeroed memory for a struct, with its `sType` set.
fn blank(&Property(s_type, size, _): &Property) -> Box<[u64]> {
    let mut words = vec![0_u64; size.div_ceil(8).max(3)].into_boxed_slice();
    // SAFETY: there is at least one word.
    unsafe { words.as_mut_ptr().cast::<i32>().write(s_type) };
    words
}

impl PhysicalDevice {
    /// Whether the physical device may be asked about what a version or extension provides.
    pub(crate) fn offers(&self, provider: Provider) -> bool {
        self.enabled.has(provider)
            && (!provider.name().starts_with("VK_VERSION_") || self.instance().enabled.has(provider))
    }

    /// A command of Vulkan 1.1 that `VK_KHR_get_physical_device_properties2` has too.
    ///
    /// # Safety
    /// `F` must be its type.
    pub(crate) unsafe fn second_form<F: Copy>(&self, core: Command, extension: Command) -> Option<F> {
        let ways = [(Provider::VK_VERSION_1_1, core), (Provider::VK_KHR_get_physical_device_properties2, extension)];
        // SAFETY: the caller's promise.
        ways.into_iter().filter(|way| self.offers(way.0)).find_map(|way| unsafe { self.instance().next.get(way.1) })
    }

    fn ask_property(&self, property: &Property) -> Option<Box<[u64]>> {
        let mut answer = blank(property);
        // SAFETY: the functions get their own types, and room for the struct with that `sType`.
        unsafe {
            if property.0 == vk::StructureType::PHYSICAL_DEVICE_PROPERTIES_2.as_raw() {
                let get: vk::PFN_vkGetPhysicalDeviceProperties =
                    self.instance().next.get(Command::vkGetPhysicalDeviceProperties)?;
                get(self.handle, answer.as_mut_ptr().cast());
                return Some(answer);
            }
            property.2.iter().find(|&&provider| self.offers(provider))?;
            let get: vk::PFN_vkGetPhysicalDeviceProperties2 =
                self.second_form(Command::vkGetPhysicalDeviceProperties2, Command::vkGetPhysicalDeviceProperties2KHR)?;
            // A driver may list an extension and pass its struct over, and zeros would then be taken for limits.
            let first = answer.as_mut_ptr().byte_add(size_of::<Base>()).cast::<u32>();
            first.write(UNTOUCHED);
            let mut head = vk::PhysicalDeviceProperties2 { p_next: answer.as_mut_ptr().cast(), ..Default::default() };
            get(self.handle, &raw mut head);
            (first.read() != UNTOUCHED).then_some(answer)
        }
    }

    fn ask_memory(&self) -> Option<vk::PhysicalDeviceMemoryProperties> {
        let mut memory = vk::PhysicalDeviceMemoryProperties::default();
        // SAFETY: the function gets its own type and valid arguments.
        unsafe {
            let get: vk::PFN_vkGetPhysicalDeviceMemoryProperties =
                self.instance().next.get(Command::vkGetPhysicalDeviceMemoryProperties)?;
            get(self.handle, &raw mut memory);
        }
        Some(memory)
    }

    #[inline]
    pub(super) fn answers(&self) -> &Answers {
        self.facts.answers.get_or_init(|| Answers {
            properties: joint().properties.iter().map(|property| self.ask_property(property)).collect(),
            memory: self.ask_memory(),
        })
    }

    /// Whether a feature, given by its structs and its offset in each, is supported.
    pub(super) fn supports(&self, places: &[(Property, usize)]) -> Option<bool> {
        let is_first = |property: &Property| property.0 == vk::StructureType::PHYSICAL_DEVICE_FEATURES_2.as_raw();
        let offered = |it: &&(Property, usize)| is_first(&it.0) || it.0.2.iter().any(|&provider| self.offers(provider));
        let Some((property, offset)) = places.iter().find(offered) else {
            // The device may have it in a version that the instance does not use.
            return places.iter().flat_map(|it| it.0.2).all(|&provider| !self.enabled.has(provider)).then_some(false);
        };
        let mut answer = blank(property);
        let start: *mut c_void = answer.as_mut_ptr().cast();
        // SAFETY: the functions get their own types and room for the struct, which has a `VkBool32` at the offset.
        unsafe {
            if is_first(property) {
                let get: vk::PFN_vkGetPhysicalDeviceFeatures =
                    self.instance().next.get(Command::vkGetPhysicalDeviceFeatures)?;
                get(self.handle, &raw mut (*start.cast::<vk::PhysicalDeviceFeatures2>()).features);
            } else {
                let get: vk::PFN_vkGetPhysicalDeviceFeatures2 =
                    self.second_form(Command::vkGetPhysicalDeviceFeatures2, Command::vkGetPhysicalDeviceFeatures2KHR)?;
                let mut head = vk::PhysicalDeviceFeatures2 { p_next: start, ..Default::default() };
                get(self.handle, &raw mut head);
            }
            Some(start.byte_add(*offset).cast::<u32>().read() != 0)
        }
    }

    fn ask_group(&self) -> Option<Vec<u64>> {
        let instance = self.instance();
        let ways = [
            (Provider::VK_VERSION_1_1, Command::vkEnumeratePhysicalDeviceGroups),
            (Provider::VK_KHR_device_group_creation, Command::vkEnumeratePhysicalDeviceGroupsKHR),
        ];
        let (_, command) = ways.into_iter().find(|way| instance.enabled.has(way.0))?;
        let mut groups = vec![vk::PhysicalDeviceGroupProperties::default(); 64];
        let mut count = groups.len() as u32;
        // SAFETY: the function gets its own type, and room for `count` groups.
        unsafe {
            let list: vk::PFN_vkEnumeratePhysicalDeviceGroups = instance.next.get(command)?;
            (list(instance.handle, &raw mut count, groups.as_mut_ptr()) == vk::Result::SUCCESS).then_some(())?;
        }
        let members = |group: &vk::PhysicalDeviceGroupProperties| -> Vec<u64> {
            group.physical_devices.iter().take(group.physical_device_count as usize).map(|it| it.as_raw()).collect()
        };
        groups.iter().take(count as usize).map(members).find(|members| members.contains(&self.handle.as_raw()))
    }
}

#[inline]
pub fn physical_device_queue_families<'a>(cx: &'a Cx) -> Option<&'a [vk::QueueFamilyProperties]> {
    Some(&cx.physical_device()?.queue_families)
}

pub fn physical_device_memory_types<'a>(cx: &'a Cx) -> Option<&'a [vk::MemoryType]> {
    let memory = cx.physical_device()?.answers().memory.as_ref()?;
    memory.memory_types.get(..memory.memory_type_count as usize)
}

pub fn physical_device_memory_heaps<'a>(cx: &'a Cx) -> Option<&'a [vk::MemoryHeap]> {
    let memory = cx.physical_device()?.answers().memory.as_ref()?;
    memory.memory_heaps.get(..memory.memory_heap_count as usize)
}

/// Known if one of the two is in the group of the call's physical device.
pub fn same_device_group(cx: &Cx, a: vk::PhysicalDevice, b: vk::PhysicalDevice) -> Option<bool> {
    let physical = cx.physical_device()?;
    let group = physical.facts.group.get_or_init(|| physical.ask_group()).as_ref()?;
    let (has_a, has_b) = (group.contains(&a.as_raw()), group.contains(&b.as_raw()));
    (has_a || has_b).then_some(has_a && has_b)
}
