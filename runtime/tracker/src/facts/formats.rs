//! Facts of formats: from the XML, and from the driver.

use std::ptr;
use std::sync::OnceLock;

use super::report::enum_info;
use tephrite_tables::formats::{FORMATS, format_index};

use crate::chain::Links;
use crate::prelude::*;

type Features = vk::FormatFeatureFlags2;

/// A driver with only the 32-bit flags has these features or not by other rules, so they count as there.
const IMPLIED: u64 = Features::STORAGE_READ_WITHOUT_FORMAT.as_raw()
    | Features::STORAGE_WRITE_WITHOUT_FORMAT.as_raw()
    | Features::SAMPLED_IMAGE_DEPTH_COMPARISON.as_raw();

/// More DRM format modifiers than this are a driver's junk.
const MAX_MODIFIERS: u32 = 1 << 12;

/// The driver's answers for each format. Reading them takes no lock.
pub(super) struct Formats(Box<[Format]>);

impl Default for Formats {
    fn default() -> Self {
        Self((0..FORMATS).map(|_| Format::default()).collect())
    }
}

#[derive(Default)]
struct Format {
    /// With linear tiling, with optimal tiling, in buffers, and with some modifier.
    features: OnceLock<Option<[u64; 4]>>,
    images: OnceLock<Box<Images>>,
}

/// A list of the kinds of image that were asked about, which only grows.
struct Images {
    /// The type, tiling, usage and flags.
    kind: [u32; 4],
    /// The inner option is none if such images are not supported.
    answer: Option<Option<vk::ImageFormatProperties>>,
    next: OnceLock<Box<Images>>,
}

impl Drop for Images {
    /// Without recursion, since a program can make the list long.
    fn drop(&mut self) {
        let mut next = self.next.take();
        while let Some(mut images) = next {
            next = images.next.take();
        }
    }
}

impl PhysicalDevice {
    #[inline]
    fn format(&self, format: vk::Format) -> Option<&Format> {
        self.facts.formats.0.get(known!(format_index(format.as_raw())))
    }

    /// Whether the driver knows a value of an enum, and so may be asked about it.
    fn knows(&self, name: &str, value: i32) -> bool {
        let values = enum_info(name).map_or(&[][..], |info| info.values);
        values.iter().any(|it| it.0 == value.into() && self.enabled.has_source(it.1))
    }

    pub(crate) fn knows_bits(&self, name: &str, mask: u32) -> bool {
        enum_info(name).is_some_and(|bits| u64::from(mask) & !self.enabled.mask(bits) == 0)
    }

    #[cold]
    fn ask_features(&self, format: vk::Format) -> Option<[u64; 4]> {
        if !self.knows("VkFormat", format.as_raw()) {
            return None;
        }
        let widened = |features: vk::FormatFeatureFlags| {
            if features.is_empty() { 0 } else { u64::from(features.as_raw()) | IMPLIED }
        };
        let mut head = vk::FormatProperties2::default();
        // SAFETY: the functions get their own types and valid arguments.
        unsafe {
            let get: Option<vk::PFN_vkGetPhysicalDeviceFormatProperties2> = self.second_form(
                Command::vkGetPhysicalDeviceFormatProperties2,
                Command::vkGetPhysicalDeviceFormatProperties2KHR,
            );
            let ask = |link: *mut std::ffi::c_void| {
                let mut head = vk::FormatProperties2 { p_next: link, ..Default::default() };
                get.inspect(|get| get(self.handle, format, &raw mut head));
            };
            let first: vk::PFN_vkGetPhysicalDeviceFormatProperties =
                self.instance().next.get(Command::vkGetPhysicalDeviceFormatProperties)?;
            first(self.handle, format, &raw mut head.format_properties);
            let mut wide = vk::FormatProperties3::default();
            if self.offers(Provider::VK_VERSION_1_3) || self.offers(Provider::VK_KHR_format_feature_flags2) {
                ask((&raw mut wide).cast());
            }
            let mut list = vk::DrmFormatModifierPropertiesListEXT::default();
            let mut modifiers = Vec::new();
            if self.offers(Provider::VK_EXT_image_drm_format_modifier) {
                ask((&raw mut list).cast());
                list.drm_format_modifier_count = list.drm_format_modifier_count.min(MAX_MODIFIERS);
                modifiers
                    .resize(list.drm_format_modifier_count as usize, vk::DrmFormatModifierPropertiesEXT::default());
                list.p_drm_format_modifier_properties =
                    if modifiers.is_empty() { ptr::null_mut() } else { modifiers.as_mut_ptr() };
                ask((&raw mut list).cast());
            }
            let narrow = head.format_properties;
            let either = |wide: Features, narrow| if wide.is_empty() { widened(narrow) } else { wide.as_raw() };
            Some([
                either(wide.linear_tiling_features, narrow.linear_tiling_features),
                either(wide.optimal_tiling_features, narrow.optimal_tiling_features),
                either(wide.buffer_features, narrow.buffer_features),
                modifiers.iter().fold(0, |all, it| all | widened(it.drm_format_modifier_tiling_features)),
            ])
        }
    }

    /// Whether the driver may be asked about such images.
    pub(crate) fn knows_images(&self, info: &vk::ImageCreateInfo) -> bool {
        self.knows("VkFormat", info.format.as_raw())
            && info.format != vk::Format::UNDEFINED
            && self.knows("VkImageType", info.image_type.as_raw())
            && matches!(info.tiling, vk::ImageTiling::OPTIMAL | vk::ImageTiling::LINEAR)
            && !info.usage.is_empty()
            && self.knows_bits("VkImageUsageFlagBits", info.usage.as_raw())
            && self.knows_bits("VkImageCreateFlagBits", info.flags.as_raw())
    }

    #[cold]
    fn ask_images(&self, info: &vk::ImageCreateInfo) -> Option<Option<vk::ImageFormatProperties>> {
        self.knows_images(info).then_some(())?;
        let mut limits = vk::ImageFormatProperties::default();
        // SAFETY: the function gets its own type, and values that the driver knows.
        let result = unsafe {
            let get: vk::PFN_vkGetPhysicalDeviceImageFormatProperties =
                self.instance().next.get(Command::vkGetPhysicalDeviceImageFormatProperties)?;
            get(self.handle, info.format, info.image_type, info.tiling, info.usage, info.flags, &raw mut limits)
        };
        match result {
            vk::Result::SUCCESS => Some(Some(limits)),
            vk::Result::ERROR_FORMAT_NOT_SUPPORTED => Some(None),
            _ => None,
        }
    }
}

#[inline]
fn features(cx: &Cx, format: vk::Format, which: usize) -> Option<Features> {
    let physical = cx.physical_device()?;
    let all = physical.format(format)?.features.get_or_init(|| physical.ask_features(format));
    Some(Features::from_raw(all.as_ref()?[which]))
}

pub fn linear_features(cx: &Cx, format: vk::Format) -> Option<Features> {
    features(cx, format, 0)
}

pub fn optimal_features(cx: &Cx, format: vk::Format) -> Option<Features> {
    features(cx, format, 1)
}

pub fn buffer_features(cx: &Cx, format: vk::Format) -> Option<Features> {
    features(cx, format, 2)
}

pub fn modifier_features(cx: &Cx, format: vk::Format) -> Option<Features> {
    features(cx, format, 3)
}

/// Unknown if the chain could change the answer, as external memory, a stencil usage or a video profile can.
///
/// # Safety
/// The chain of `info` must be readable, as for the two functions below.
unsafe fn images<'a>(cx: &'a Cx, info: &vk::ImageCreateInfo) -> Option<Option<&'a vk::ImageFormatProperties>> {
    let is_harmless = |s_type| {
        s_type == vk::StructureType::IMAGE_FORMAT_LIST_CREATE_INFO.as_raw()
            && !info.flags.contains(vk::ImageCreateFlags::MUTABLE_FORMAT)
    };
    // SAFETY: the caller's promise.
    if info.p_next as usize != 0 && !unsafe { Links::new(info.p_next) }.all(|link| is_harmless(link.0)) {
        return None;
    }
    let physical = known!(cx.physical_device());
    let kind = [info.image_type.as_raw() as u32, info.tiling.as_raw() as u32, info.usage.as_raw(), info.flags.as_raw()];
    let mut slot = &known!(physical.format(info.format)).images;
    loop {
        let images =
            slot.get_or_init(|| Box::new(Images { kind, answer: physical.ask_images(info), next: OnceLock::new() }));
        if images.kind == kind {
            return Some(known!(&images.answer).as_ref());
        }
        slot = &images.next;
    }
}

pub unsafe fn image_supported(cx: &Cx, info: &vk::ImageCreateInfo) -> Option<bool> {
    // SAFETY: the caller's promise.
    unsafe { images(cx, info) }.map(|limits| limits.is_some())
}

pub unsafe fn image_limits<'a>(cx: &'a Cx, info: &vk::ImageCreateInfo) -> Option<&'a vk::ImageFormatProperties> {
    // SAFETY: the caller's promise.
    known!(unsafe { images(cx, info) })
}
