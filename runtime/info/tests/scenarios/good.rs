//! A mock driver that breaks no rule, and ways to change it.

use std::ffi::{CStr, c_char};

use tephrite::vk;
use tephrite_mock::{Call, Gpu, Mock};

/// Sets members of the device's answers for several chained structs at once.
macro_rules! set {
    ($gpu:expr, $($structure:ident),+ => $members:tt) => { $(set!(@one $gpu, $structure, $members);)+ };
    (@one $gpu:expr, $structure:ident, { $($($member:ident)+ = $value:expr;)+ }) => {
        $crate::good::edit(&mut $gpu, |it: &mut vk::$structure<'_>| { $($(it.$member = $value;)+)+ });
    };
}

/// Changes the device's answer for a chained struct, which is all zero at first.
pub fn edit<T: vk::TaggedStructure + Default>(gpu: &mut Gpu, change: impl FnOnce(&mut T)) {
    let mut answer = T::default();
    if let Some(body) = gpu.chained.get(&T::STRUCTURE_TYPE) {
        let start = (&raw mut answer).cast::<vk::BaseOutStructure<'_>>().wrapping_add(1);
        // SAFETY: these bytes came from the same place in a `T`.
        unsafe { body.as_ptr().copy_to_nonoverlapping(start.cast(), body.len()) };
    }
    change(&mut answer);
    *gpu = gpu.clone().with(answer);
}

pub fn chars<const N: usize>(bytes: &[u8]) -> [c_char; N] {
    std::array::from_fn(|index| bytes.get(index).map_or(0, |&byte| byte as c_char))
}

pub fn family(flags: vk::QueueFlags, [width, height, depth]: [u32; 3]) -> vk::QueueFamilyProperties {
    vk::QueueFamilyProperties {
        queue_flags: flags,
        queue_count: 2,
        timestamp_valid_bits: 36,
        min_image_transfer_granularity: vk::Extent3D { width, height, depth },
    }
}

/// A count, and priorities as multiples of the lowest.
pub fn priorities(gpu: &mut Gpu, count: u32, multiples: &[i32]) {
    let list =
        std::array::from_fn(|index| vk::QueueGlobalPriority::from_raw(multiples.get(index).map_or(0, |it| it * 128)));
    set!(*gpu, QueueFamilyGlobalPriorityProperties => { priority_count = count; priorities = list; });
}

/// A Vulkan 1.4 device with every feature but `logicOp`, and a second family for transfers.
pub fn gpu() -> Gpu {
    let mut gpu = Gpu::named("Good GPU");
    gpu.properties.vendor_id = 0x10DE;
    gpu.properties.device_id = 0x2684;
    gpu.properties.driver_version = 550 << 22 | 54 << 14 | 14 << 6;
    gpu.features.logic_op = vk::FALSE;
    gpu.extensions = ["VK_KHR_swapchain", "VK_EXT_pci_bus_info"].map(String::from).into();
    gpu.queue_families.push(family(vk::QueueFlags::TRANSFER, [4, 8, 1]));
    priorities(&mut gpu, 3, &[1, 2, 4]);

    set!(gpu, PhysicalDevicePCIBusInfoPropertiesEXT => { pci_bus = 0x2b; pci_function = 1; });
    set!(gpu, PhysicalDeviceIDProperties, PhysicalDeviceVulkan11Properties => {
        device_uuid driver_uuid = std::array::from_fn(|index| index as u8);
        device_luid = [0xAB; 8];
        device_luid_valid device_node_mask = 1;
    });
    set!(gpu, PhysicalDeviceDriverProperties, PhysicalDeviceVulkan12Properties => {
        driver_id = vk::DriverId::NVIDIA_PROPRIETARY;
        driver_name driver_info = chars(b"good");
        conformance_version = vk::ConformanceVersion { major: 1, minor: 4, subminor: 2, patch: 0 };
    });
    let (stages, operations) = (vk::ShaderStageFlags::COMPUTE, vk::SubgroupFeatureFlags::BASIC);
    set!(gpu, PhysicalDeviceSubgroupProperties => {
        subgroup_size = 32; supported_stages = stages; supported_operations = operations;
    });
    set!(gpu, PhysicalDeviceVulkan11Properties => {
        subgroup_size = 32; subgroup_supported_stages = stages; subgroup_supported_operations = operations;
    });
    set!(gpu, PhysicalDeviceMultiviewProperties, PhysicalDeviceVulkan11Properties => {
        max_multiview_view_count max_multiview_instance_index = 1 << 27;
    });
    set!(gpu, PhysicalDeviceMaintenance3Properties, PhysicalDeviceVulkan11Properties => {
        max_per_set_descriptors max_memory_allocation_size = 1 << 30;
    });
    set!(gpu, PhysicalDeviceFloatControlsProperties, PhysicalDeviceVulkan12Properties => {
        shader_signed_zero_inf_nan_preserve_float16 shader_signed_zero_inf_nan_preserve_float32 = vk::TRUE;
    });
    set!(gpu, PhysicalDeviceDescriptorIndexingProperties, PhysicalDeviceVulkan12Properties => {
        max_update_after_bind_descriptors_in_all_pools max_per_stage_update_after_bind_resources
        max_per_stage_descriptor_update_after_bind_samplers max_descriptor_set_update_after_bind_samplers
        max_per_stage_descriptor_update_after_bind_uniform_buffers max_descriptor_set_update_after_bind_uniform_buffers
        max_per_stage_descriptor_update_after_bind_storage_buffers max_descriptor_set_update_after_bind_storage_buffers
        max_per_stage_descriptor_update_after_bind_sampled_images max_descriptor_set_update_after_bind_sampled_images
        max_per_stage_descriptor_update_after_bind_storage_images max_descriptor_set_update_after_bind_storage_images
            = 1 << 20;
    });
    set!(gpu, PhysicalDeviceTimelineSemaphoreProperties, PhysicalDeviceVulkan12Properties => {
        max_timeline_semaphore_value_difference = u64::MAX;
    });
    set!(gpu, PhysicalDeviceVulkan12Properties => {
        framebuffer_integer_color_sample_counts = vk::SampleCountFlags::TYPE_1;
    });
    set!(gpu, PhysicalDeviceInlineUniformBlockProperties, PhysicalDeviceVulkan13Properties => {
        max_inline_uniform_block_size max_per_stage_descriptor_inline_uniform_blocks
        max_per_stage_descriptor_update_after_bind_inline_uniform_blocks max_descriptor_set_inline_uniform_blocks
        max_descriptor_set_update_after_bind_inline_uniform_blocks = 256;
    });
    set!(gpu, PhysicalDeviceVulkan13Properties => { max_inline_uniform_total_size = 256; });
    set!(gpu, PhysicalDeviceMaintenance4Properties, PhysicalDeviceVulkan13Properties => { max_buffer_size = 1 << 30; });
    set!(gpu, PhysicalDevicePushDescriptorProperties, PhysicalDeviceVulkan14Properties => {
        max_push_descriptors = 32;
    });
    set!(gpu, PhysicalDeviceVertexAttributeDivisorProperties, PhysicalDeviceVulkan14Properties => {
        max_vertex_attrib_divisor = 65535;
    });
    set!(gpu, PhysicalDeviceLineRasterizationProperties, PhysicalDeviceVulkan14Properties => {
        line_sub_pixel_precision_bits = 4;
    });
    gpu
}

/// The same device, of an older version.
pub fn gpu_of_version(minor: u32) -> Gpu {
    let mut gpu = gpu();
    gpu.properties.api_version = vk::make_api_version(0, 1, minor, 0);
    gpu
}

/// Describes the devices, and has `vkCreateDevice` refuse what the first of them lacks.
pub fn install(mock: &Mock, gpus: Vec<Gpu>) {
    let gpu = gpus[0].clone();
    mock.set_gpus(gpus);
    mock.on("vkCreateDevice", move |call| refusal(&gpu, call).unwrap_or_else(|| call.run_default()));
}

/// Answers `vkCreateDevice` as for [`gpu`], but with `instead` for one result. Success creates the device.
pub fn misanswer(mock: &Mock, right: vk::Result, instead: vk::Result) {
    let gpu = gpu();
    mock.on("vkCreateDevice", move |call| match refusal(&gpu, call).map(|it| if it == right { instead } else { it }) {
        None | Some(vk::Result::SUCCESS) => call.run_default(),
        Some(result) => result,
    });
}

/// Why a correct driver refuses this `vkCreateDevice`.
pub fn refusal(gpu: &Gpu, call: &Call) -> Option<vk::Result> {
    // SAFETY: the call is live, so its create info is valid. A feature struct is nothing but `VkBool32`
    // after its header, and the check chains only such a struct to the device and only a priority to a queue.
    unsafe {
        let info = &*call.ptr::<vk::DeviceCreateInfo<'_>>("pCreateInfo");
        let name = |index| CStr::from_ptr(*info.pp_enabled_extension_names.add(index)).to_string_lossy().into_owned();
        if !(0..info.enabled_extension_count as usize).all(|index| gpu.extensions.contains(&name(index))) {
            return Some(vk::Result::ERROR_EXTENSION_NOT_PRESENT);
        }
        let exceeds = |asked: *const vk::Bool32, has: *const vk::Bool32, size: usize| {
            (0..size / 4).any(|index| *asked.add(index) > has.add(index).read_unaligned())
        };
        let core = info.p_enabled_features;
        let chained = info.p_next.cast::<vk::BaseInStructure<'_>>();
        let answer = chained.as_ref().and_then(|it| gpu.chained.get(&it.s_type));
        if !core.is_null() && exceeds(core.cast(), (&raw const gpu.features).cast(), size_of_val(&gpu.features))
            // Only the first feature is compared, since the struct may end in padding.
            || answer.is_some_and(|body| exceeds(chained.add(1).cast(), body.as_ptr().cast(), 4))
        {
            return Some(vk::Result::ERROR_FEATURE_NOT_PRESENT);
        }
        (!(*info.p_queue_create_infos).p_next.is_null()).then_some(vk::Result::ERROR_INITIALIZATION_FAILED)
    }
}
