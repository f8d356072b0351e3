//! The description of a physical device.

use std::collections::HashMap;
use std::ffi::c_char;
use std::mem::MaybeUninit;

use tephrite_vk::vk;

use crate::DEVICE_EXTENSIONS;

/// A physical device. The default is a generous one of the newest version, with every feature,
/// extension and format, one memory type and one family of four queues that can do anything.
#[derive(Clone)]
pub struct Gpu {
    /// Its properties and limits.
    pub properties: vk::PhysicalDeviceProperties,
    /// Its features of version 1.0.
    pub features: vk::PhysicalDeviceFeatures,
    /// The answer for each feature in a chained struct that [`with`](Self::with) did not give.
    pub other_features: bool,
    /// Its memory types and heaps.
    pub memory: vk::PhysicalDeviceMemoryProperties,
    /// Its queue families.
    pub queue_families: Vec<vk::QueueFamilyProperties>,
    /// The names of its extensions.
    pub extensions: Vec<String>,
    /// What it can do with each format.
    pub formats: HashMap<vk::Format, vk::FormatProperties>,
    /// What it can do with a format that is not in `formats`.
    pub other_formats: vk::FormatProperties,
    /// Its limits for any kind of image.
    pub image_formats: vk::ImageFormatProperties,
    /// Devices with the same number form a group.
    pub group: Option<u32>,
    /// The bytes after `pNext` of each struct given to [`with`](Self::with).
    pub chained: HashMap<vk::StructureType, Vec<MaybeUninit<u8>>>,
}

impl Gpu {
    /// The default device under another name.
    pub fn named(name: &str) -> Self {
        let mut gpu = Self::default();
        write_name(&mut gpu.properties.device_name, name);
        gpu
    }

    /// Sets the answer for a struct wherever it is chained to a query of this device.
    #[must_use]
    pub fn with<T: vk::TaggedStructure>(mut self, answer: T) -> Self {
        // SAFETY: these are the bytes of `answer`, in a type that allows for padding.
        let bytes = unsafe { std::slice::from_raw_parts((&raw const answer).cast(), size_of::<T>()) };
        let body = &bytes[size_of::<vk::BaseOutStructure>()..];
        self.chained.insert(T::STRUCTURE_TYPE, body.to_vec());
        self
    }
}

/// Writes as much of `name` as fits, then zeros.
pub(crate) fn write_name(target: &mut [c_char], name: &str) {
    let bytes = name.bytes().chain(std::iter::repeat(0));
    for (slot, byte) in target.iter_mut().zip(bytes) {
        *slot = byte as c_char;
    }
}

const SAMPLES: vk::SampleCountFlags = vk::SampleCountFlags::from_raw(0b1111);

impl Default for Gpu {
    fn default() -> Self {
        let mut properties = vk::PhysicalDeviceProperties {
            api_version: vk::HEADER_VERSION_COMPLETE,
            driver_version: 1,
            device_type: vk::PhysicalDeviceType::VIRTUAL_GPU,
            limits: limits(),
            ..Default::default()
        };
        write_name(&mut properties.device_name, "Tephrite mock");

        let mut memory =
            vk::PhysicalDeviceMemoryProperties { memory_type_count: 1, memory_heap_count: 1, ..Default::default() };
        memory.memory_types[0].property_flags = vk::MemoryPropertyFlags::DEVICE_LOCAL
            | vk::MemoryPropertyFlags::HOST_VISIBLE
            | vk::MemoryPropertyFlags::HOST_COHERENT;
        memory.memory_heaps[0] = vk::MemoryHeap { size: 1 << 32, flags: vk::MemoryHeapFlags::DEVICE_LOCAL };

        const FEATURES: usize = size_of::<vk::PhysicalDeviceFeatures>() / size_of::<vk::Bool32>();
        // SAFETY: the struct is nothing but that many `VkBool32`.
        let features =
            unsafe { std::mem::transmute::<[vk::Bool32; FEATURES], vk::PhysicalDeviceFeatures>([vk::TRUE; FEATURES]) };
        let cube = |side| vk::Extent3D { width: side, height: side, depth: side };
        // A device that lists this one admits that it is not conformant, and it must be enabled.
        let extensions = DEVICE_EXTENSIONS.iter().map(|it| it.0).filter(|&name| name != "VK_KHR_portability_subset");
        let anything = vk::FormatFeatureFlags::from_raw(0x7FFF_FFFF);
        Self {
            properties,
            features,
            other_features: true,
            memory,
            queue_families: vec![vk::QueueFamilyProperties {
                queue_flags: vk::QueueFlags::GRAPHICS
                    | vk::QueueFlags::COMPUTE
                    | vk::QueueFlags::TRANSFER
                    | vk::QueueFlags::SPARSE_BINDING
                    | vk::QueueFlags::PROTECTED,
                queue_count: 4,
                timestamp_valid_bits: 64,
                min_image_transfer_granularity: cube(1),
            }],
            extensions: extensions.map(String::from).collect(),
            formats: HashMap::new(),
            other_formats: vk::FormatProperties {
                linear_tiling_features: anything,
                optimal_tiling_features: anything,
                buffer_features: anything,
            },
            image_formats: vk::ImageFormatProperties {
                max_extent: cube(16384),
                max_mip_levels: 15,
                max_array_layers: 2048,
                sample_counts: SAMPLES,
                max_resource_size: 1 << 32,
            },
            group: None,
            chained: HashMap::new(),
        }
    }
}

fn limits() -> vk::PhysicalDeviceLimits {
    let mut limits = vk::PhysicalDeviceLimits::default();
    macro_rules! set {
        ($($value:expr => $($limit:ident)+;)*) => { $($(limits.$limit = $value;)+)* };
    }
    set! {
        16384 => max_image_dimension1_d max_image_dimension2_d max_image_dimension3_d
            max_image_dimension_cube max_framebuffer_width max_framebuffer_height;
        1 << 27 => max_texel_buffer_elements max_uniform_buffer_range max_storage_buffer_range;
        1 << 20 => max_memory_allocation_count max_sampler_allocation_count
            max_per_stage_descriptor_samplers max_per_stage_descriptor_uniform_buffers
            max_per_stage_descriptor_storage_buffers max_per_stage_descriptor_sampled_images
            max_per_stage_descriptor_storage_images max_per_stage_descriptor_input_attachments
            max_per_stage_resources max_descriptor_set_samplers max_descriptor_set_uniform_buffers
            max_descriptor_set_storage_buffers max_descriptor_set_sampled_images
            max_descriptor_set_storage_images max_descriptor_set_input_attachments
            max_fragment_combined_output_resources max_compute_shared_memory_size;
        4096 => max_image_array_layers max_framebuffer_layers max_vertex_input_attribute_offset
            max_vertex_input_binding_stride max_tessellation_control_total_output_components
            max_geometry_total_output_components;
        256 => max_push_constants_size max_vertex_output_components
            max_tessellation_control_per_vertex_input_components
            max_tessellation_control_per_vertex_output_components
            max_tessellation_control_per_patch_output_components
            max_tessellation_evaluation_input_components
            max_tessellation_evaluation_output_components max_geometry_input_components
            max_geometry_output_components max_geometry_output_vertices
            max_fragment_input_components;
        64 => max_tessellation_generation_level min_memory_map_alignment non_coherent_atom_size
            buffer_image_granularity min_texel_buffer_offset_alignment
            min_uniform_buffer_offset_alignment min_storage_buffer_offset_alignment;
        32 => max_bound_descriptor_sets max_descriptor_set_uniform_buffers_dynamic
            max_descriptor_set_storage_buffers_dynamic max_vertex_input_attributes
            max_vertex_input_bindings max_tessellation_patch_size max_geometry_shader_invocations;
        16 => max_viewports;
        8 => max_fragment_output_attachments max_color_attachments sub_pixel_precision_bits
            sub_texel_precision_bits mipmap_precision_bits viewport_sub_pixel_bits
            sub_pixel_interpolation_offset_bits max_clip_distances max_cull_distances
            max_combined_clip_and_cull_distances;
        7 => max_texel_offset max_texel_gather_offset;
        -8 => min_texel_offset min_texel_gather_offset;
        2 => discrete_queue_priorities;
        1 => max_fragment_dual_src_attachments max_sample_mask_words
            optimal_buffer_copy_offset_alignment optimal_buffer_copy_row_pitch_alignment;
        u32::MAX => max_draw_indexed_index_value max_draw_indirect_count;
        1 << 40 => sparse_address_space_size;
        1024 => max_compute_work_group_invocations;
        [1024; 3] => max_compute_work_group_size;
        [65535; 3] => max_compute_work_group_count;
        [16384; 2] => max_viewport_dimensions;
        [-32768.0, 32767.0] => viewport_bounds_range;
        [1.0, 256.0] => point_size_range line_width_range;
        0.125 => point_size_granularity line_width_granularity;
        16.0 => max_sampler_lod_bias max_sampler_anisotropy;
        -0.5 => min_interpolation_offset;
        0.5 => max_interpolation_offset;
        1.0 => timestamp_period;
        vk::TRUE => timestamp_compute_and_graphics strict_lines standard_sample_locations;
        SAMPLES => framebuffer_color_sample_counts framebuffer_depth_sample_counts
            framebuffer_stencil_sample_counts framebuffer_no_attachments_sample_counts
            sampled_image_color_sample_counts sampled_image_integer_sample_counts
            sampled_image_depth_sample_counts sampled_image_stencil_sample_counts
            storage_image_sample_counts;
    }
    limits
}
