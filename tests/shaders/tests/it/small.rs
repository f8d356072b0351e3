//! A mock device with mesh shaders, shader objects and transform feedback, whose limits a short shader can exceed.

use tephrite::vk;
use tephrite_mock::Gpu;

use crate::rig::{Rig, Stages, with_gpu};

/// A format that can be sampled and stored, but not filtered, compared or changed atomically.
pub const PLAIN: vk::Format = vk::Format::R16_SFLOAT;
/// The same, of integers.
pub const PLAIN_INTEGERS: vk::Format = vk::Format::R32_UINT;

fn gpu() -> Gpu {
    let mut gpu = Gpu::default();
    let limits = &mut gpu.properties.limits;
    (limits.max_compute_work_group_size, limits.max_compute_work_group_invocations) = ([64, 8, 8], 128);
    (limits.max_tessellation_patch_size, limits.max_geometry_output_vertices) = (16, 16);
    (limits.max_geometry_shader_invocations, limits.min_texel_offset, limits.max_texel_offset) = (4, -4, 4);
    let plain = vk::FormatProperties::default()
        .optimal_tiling_features(vk::FormatFeatureFlags::SAMPLED_IMAGE)
        .buffer_features(vk::FormatFeatureFlags::UNIFORM_TEXEL_BUFFER | vk::FormatFeatureFlags::STORAGE_TEXEL_BUFFER);
    gpu.formats.extend([(PLAIN, plain), (PLAIN_INTEGERS, plain)]);
    let meshes = vk::PhysicalDeviceMeshShaderPropertiesEXT::default()
        .max_task_work_group_total_count(8)
        .max_task_work_group_count([4; 3])
        .max_task_work_group_invocations(16)
        .max_task_work_group_size([8; 3])
        .max_task_payload_size(256)
        .max_task_shared_memory_size(256)
        .max_task_payload_and_shared_memory_size(384)
        .max_mesh_work_group_total_count(8)
        .max_mesh_work_group_count([4; 3])
        .max_mesh_work_group_invocations(16)
        .max_mesh_work_group_size([8; 3])
        .max_mesh_shared_memory_size(256)
        .max_mesh_payload_and_shared_memory_size(384)
        .max_mesh_output_memory_size(1 << 16)
        .max_mesh_payload_and_output_memory_size(1 << 16)
        .max_mesh_output_components(128)
        .max_mesh_output_vertices(8)
        .max_mesh_output_primitives(8);
    let feedback = vk::PhysicalDeviceTransformFeedbackPropertiesEXT::default()
        .max_transform_feedback_streams(2)
        .max_transform_feedback_buffers(2)
        .max_transform_feedback_stream_data_size(64)
        .max_transform_feedback_buffer_data_size(64)
        .max_transform_feedback_buffer_data_stride(128);
    let subgroups = vk::PhysicalDeviceSubgroupProperties::default()
        .subgroup_size(8)
        .supported_stages(Stages::COMPUTE)
        .supported_operations(vk::SubgroupFeatureFlags::BASIC);
    let sizes = vk::PhysicalDeviceSubgroupSizeControlProperties::default()
        .min_subgroup_size(4)
        .max_subgroup_size(16)
        .max_compute_workgroup_subgroups(4)
        .required_subgroup_size_stages(Stages::COMPUTE);
    let blocks = vk::PhysicalDeviceInlineUniformBlockProperties::default()
        .max_inline_uniform_block_size(256)
        .max_per_stage_descriptor_inline_uniform_blocks(4)
        .max_descriptor_set_inline_uniform_blocks(4);
    gpu.with(meshes)
        .with(feedback)
        .with(vk::PhysicalDeviceFloatControlsProperties::default())
        .with(subgroups)
        .with(sizes)
        .with(blocks)
        .with(vk::PhysicalDeviceMultiviewProperties::default().max_multiview_view_count(4))
        .with(vk::PhysicalDeviceVulkan13Properties::default().max_inline_uniform_total_size(256))
}

pub fn with_small_device(body: impl FnOnce(&Rig)) {
    with_gpu(gpu(), &[vk::EXT_MESH_SHADER_NAME, vk::EXT_SHADER_OBJECT_NAME, vk::EXT_TRANSFORM_FEEDBACK_NAME], body);
}
