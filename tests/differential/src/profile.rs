//! The devices that cases run on.

use crate::Result;

/// A version, extensions without `VK_`, and structs without `VkPhysicalDevice` whose every supported feature is enabled.
#[derive(Default)]
pub struct Profile {
    pub minor_version: u32,
    pub extensions: Vec<&'static str>,
    pub features: Vec<&'static str>,
}

impl Profile {
    pub fn named(name: &str) -> Result<Self> {
        let full = Self::default().with(
            3,
            "KHR_push_descriptor EXT_vertex_input_dynamic_state",
            "Vulkan11Features Vulkan12Features Vulkan13Features VertexInputDynamicStateFeaturesEXT",
        );
        Ok(match name {
            "bare" => Self { minor_version: 1, ..Self::default() },
            "full" => full,
            // The extensions that change what a command buffer keeps.
            "extended" => full.with(
                3,
                "KHR_pipeline_library EXT_graphics_pipeline_library EXT_robustness2 EXT_transform_feedback
                 EXT_conditional_rendering EXT_extended_dynamic_state3",
                "GraphicsPipelineLibraryFeaturesEXT Robustness2FeaturesEXT TransformFeedbackFeaturesEXT
                 ConditionalRenderingFeaturesEXT ExtendedDynamicState3FeaturesEXT",
            ),
            "modern" => full.with(
                4,
                "EXT_shader_object EXT_descriptor_buffer KHR_deferred_host_operations KHR_acceleration_structure
                 KHR_ray_tracing_pipeline KHR_ray_tracing_maintenance1 KHR_pipeline_library EXT_mesh_shader
                 KHR_maintenance5 KHR_maintenance6 EXT_device_generated_commands",
                "Vulkan14Features ShaderObjectFeaturesEXT DescriptorBufferFeaturesEXT AccelerationStructureFeaturesKHR
                 RayTracingPipelineFeaturesKHR RayTracingMaintenance1FeaturesKHR MeshShaderFeaturesEXT
                 DeviceGeneratedCommandsFeaturesEXT",
            ),
            _ => return Err(format!("no profile is called {name}").into()),
        })
    }

    fn with(mut self, minor_version: u32, extensions: &'static str, features: &'static str) -> Self {
        self.extensions.extend(extensions.split_whitespace());
        self.features.extend(features.split_whitespace());
        Self { minor_version, ..self }
    }
}
