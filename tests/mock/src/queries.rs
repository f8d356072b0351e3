//! Answers questions about the instance and its physical devices from their descriptions.

use std::ffi::c_void;

use tephrite_vk::vk::{self, Handle};

use crate::generated::FEATURE_STRUCTS;
use crate::gpu::write_name;
use crate::{Call, DEVICE_EXTENSIONS, Gpu, INSTANCE_EXTENSIONS, Level, Mock};

/// Returns `None` if the call is no such question.
///
/// # Safety
/// The call's arguments are as its command's contract says.
pub(crate) unsafe fn answer(call: &Call) -> Option<vk::Result> {
    let mut state = Mock::global().state();
    if call.command.level == Level::PhysicalDevice {
        let gpu = state.gpus.get(*state.objects.gpus.get(&call.args[0])?)?;
        // SAFETY: the caller vouches for the arguments.
        return unsafe { answer_for(gpu, call) };
    }
    Some(match call.command.canonical {
        "vkEnumerateInstanceVersion" => {
            // SAFETY: the parameter is a required `uint32_t*`.
            unsafe { *call.ptr("pApiVersion") = state.instance_version };
            vk::Result::SUCCESS
        }
        "vkEnumerateInstanceExtensionProperties" => extensions(call, &state.instance_extensions, INSTANCE_EXTENSIONS),
        "vkEnumeratePhysicalDevices" => call.enumerate(&physical_devices(call, &mut state)),
        "vkEnumeratePhysicalDeviceGroups" => {
            let mut groups: Vec<(Option<u32>, Vec<vk::PhysicalDevice>)> = Vec::new();
            for (device, gpu) in physical_devices(call, &mut state).into_iter().zip(&state.gpus) {
                match groups.iter_mut().find(|it| it.0.is_some() && it.0 == gpu.group) {
                    Some((_, members)) => members.push(device),
                    None => groups.push((gpu.group, vec![device])),
                }
            }
            call.enumerate_with(groups.len(), |index, slot| {
                // SAFETY: the slot is an element of the caller's array.
                let group: &mut vk::PhysicalDeviceGroupProperties = unsafe { &mut *slot };
                let members = &groups[index].1;
                group.physical_device_count = members.len() as u32;
                group.physical_devices[..members.len()].copy_from_slice(members);
                group.subset_allocation = (members.len() > 1).into();
            })
        }
        _ => return None,
    })
}

fn physical_devices(call: &Call, state: &mut crate::mock::State) -> Vec<vk::PhysicalDevice> {
    let device = |index: usize| {
        let handle = state.objects.child("VkPhysicalDevice", call.args[0], index as u64);
        state.objects.gpus.insert(handle, index);
        vk::PhysicalDevice::from_raw(handle)
    };
    (0..state.gpus.len()).map(device).collect()
}

fn extensions(call: &Call, names: &[String], revisions: &[(&str, u32)]) -> vk::Result {
    if call.arg("pLayerName") != 0 {
        return vk::Result::ERROR_LAYER_NOT_PRESENT;
    }
    call.enumerate_with(names.len(), |index, slot: *mut vk::ExtensionProperties| {
        let known = revisions.iter().find(|it| it.0 == names[index]);
        let mut extension = vk::ExtensionProperties { spec_version: known.map_or(1, |it| it.1), ..Default::default() };
        write_name(&mut extension.extension_name, &names[index]);
        // SAFETY: the slot is an element of the caller's array.
        unsafe { slot.write(extension) };
    })
}

unsafe fn answer_for(gpu: &Gpu, call: &Call) -> Option<vk::Result> {
    let format = || {
        let format = vk::Format::from_raw(call.arg("format") as i32);
        *gpu.formats.get(&format).unwrap_or(&gpu.other_formats)
    };
    // SAFETY: each pointer is a required one, or an element of the caller's array, and is used as
    // the type that its command gives it. An output's chain is made of valid structs.
    unsafe {
        match call.command.canonical {
            "vkGetPhysicalDeviceProperties" => *call.ptr("pProperties") = gpu.properties,
            "vkGetPhysicalDeviceFeatures" => *call.ptr("pFeatures") = gpu.features,
            "vkGetPhysicalDeviceMemoryProperties" => *call.ptr("pMemoryProperties") = gpu.memory,
            "vkGetPhysicalDeviceFormatProperties" => *call.ptr("pFormatProperties") = format(),
            "vkGetPhysicalDeviceImageFormatProperties" => {
                *call.ptr("pImageFormatProperties") = gpu.image_formats;
            }
            "vkGetPhysicalDeviceSurfaceSupportKHR" => *call.ptr("pSupported") = vk::TRUE,
            "vkGetPhysicalDeviceProperties2" => {
                let out = &mut *call.ptr::<vk::PhysicalDeviceProperties2>("pProperties");
                out.properties = gpu.properties;
                fill_chain(gpu, out.p_next);
            }
            "vkGetPhysicalDeviceFeatures2" => {
                let out = &mut *call.ptr::<vk::PhysicalDeviceFeatures2>("pFeatures");
                out.features = gpu.features;
                for link in links(out.p_next) {
                    let s_type = (*link).s_type.as_raw();
                    let known = FEATURE_STRUCTS.iter().find(|it| it.0 == s_type);
                    for member in 0..known.map_or(0, |it| it.1) {
                        *link.add(1).cast::<vk::Bool32>().add(member) = gpu.other_features.into();
                    }
                }
                fill_chain(gpu, out.p_next);
            }
            "vkGetPhysicalDeviceMemoryProperties2" => {
                let out = &mut *call.ptr::<vk::PhysicalDeviceMemoryProperties2>("pMemoryProperties");
                out.memory_properties = gpu.memory;
                fill_chain(gpu, out.p_next);
            }
            "vkGetPhysicalDeviceFormatProperties2" => {
                let out = &mut *call.ptr::<vk::FormatProperties2>("pFormatProperties");
                out.format_properties = format();
                let is_wide =
                    |&link: &*mut vk::BaseOutStructure| (*link).s_type == vk::StructureType::FORMAT_PROPERTIES_3;
                if let Some(link) = links(out.p_next).find(is_wide) {
                    let widen =
                        |flags: vk::FormatFeatureFlags| vk::FormatFeatureFlags2::from_raw(flags.as_raw().into());
                    let wide = &mut *link.cast::<vk::FormatProperties3>();
                    wide.linear_tiling_features = widen(format().linear_tiling_features);
                    wide.optimal_tiling_features = widen(format().optimal_tiling_features);
                    wide.buffer_features = widen(format().buffer_features);
                }
                fill_chain(gpu, out.p_next);
            }
            "vkGetPhysicalDeviceImageFormatProperties2" => {
                let out = &mut *call.ptr::<vk::ImageFormatProperties2>("pImageFormatProperties");
                out.image_format_properties = gpu.image_formats;
                fill_chain(gpu, out.p_next);
            }
            "vkGetPhysicalDeviceQueueFamilyProperties" => {
                return Some(call.enumerate(&gpu.queue_families));
            }
            "vkGetPhysicalDeviceQueueFamilyProperties2" => {
                let fill = |index: usize, slot: *mut vk::QueueFamilyProperties2| {
                    (*slot).queue_family_properties = gpu.queue_families[index];
                    fill_chain(gpu, (*slot).p_next);
                };
                return Some(call.enumerate_with(gpu.queue_families.len(), fill));
            }
            "vkEnumerateDeviceExtensionProperties" => {
                return Some(extensions(call, &gpu.extensions, DEVICE_EXTENSIONS));
            }
            _ => return None,
        }
    }
    Some(vk::Result::SUCCESS)
}

/// The structs of a chain, which must be valid while the iterator is used.
unsafe fn links<'a>(first: *mut c_void) -> impl Iterator<Item = *mut vk::BaseOutStructure<'a>> {
    let non_null = |link: *mut vk::BaseOutStructure<'a>| (!link.is_null()).then_some(link);
    // SAFETY: the caller promises a valid chain.
    std::iter::successors(non_null(first.cast()), move |&link| non_null(unsafe { (*link).p_next }))
}

/// Fills in each struct of a valid chain that the description has an answer for.
unsafe fn fill_chain(gpu: &Gpu, first: *mut c_void) {
    // SAFETY: the chain is valid, and a struct with an answer's `sType` has room for its body.
    unsafe {
        for link in links(first) {
            if let Some(body) = gpu.chained.get(&(*link).s_type) {
                body.as_ptr().copy_to_nonoverlapping(link.add(1).cast(), body.len());
            }
        }
    }
}
