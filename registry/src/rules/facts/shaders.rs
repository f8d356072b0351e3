//! Facts of shaders and layouts, and of what a command buffer has bound.

use super::Class::*;
use super::{Topic, fact};

#[rustfmt::skip]
pub(super) const TOPICS: &[Topic] = &[
    Topic("shader", &[
        fact("VkPipelineShaderStageCreateInfo.hasEntryPoint -> bool", "Whether its code has an entry point of its name and stage."),
        fact("VkPipelineShaderStageCreateInfo.inputLocations -> u64", "One bit for the first location of each input that it reads."),
    ]),
    Topic("layouts", &[
        fact("VkDescriptorSetLayout.matches(VkDescriptorSetLayout) -> bool", "Whether both have the same bindings.").fixed(),
        fact("VkDescriptorSetLayout.dynamicCount -> u32", "How many dynamic offsets it takes.").fixed(),
        fact("VkDescriptorSetLayout.dynamicType(u32) -> VkDescriptorType", "The type of the descriptor that takes this dynamic offset.").fixed(),
        fact("VkPipelineLayout.stagesHolding(u32, u32) -> VkShaderStageFlags", "The stages whose push constants hold all bytes of an offset and size.").fixed(),
        fact("VkPipelineLayout.stagesTouching(u32, u32) -> VkShaderStageFlags", "The stages whose push constants hold some byte of an offset and size.").fixed(),
    ]),
    Topic("bound", &[
        fact("VkCommandBuffer.boundPipeline(VkPipelineBindPoint) -> VkPipeline", "The pipeline at a bind point, or null.").reads(&[Pipelines]),
        fact("VkCommandBuffer.pipelineStages -> VkShaderStageFlags", "The stages of the graphics pipeline and its libraries.").reads(&[Pipelines]),
        fact("VkCommandBuffer.shaderStages -> VkShaderStageFlags", "The stages that have a shader object.").reads(&[Pipelines]),
        fact("VkCommandBuffer.givenShaderStages -> VkShaderStageFlags", "The stages that were given a shader object or null.").reads(&[Pipelines]),
        fact("VkCommandBuffer.isDynamic(VkDynamicState) -> bool", "Whether a graphics pipeline is bound that has this state dynamic.").reads(&[Pipelines]),
        fact("VkCommandBuffer.isSet(VkDynamicState) -> bool", "Whether this state was set, and no pipeline has overwritten it.").reads(&[Dynamic]),
        fact("VkCommandBuffer.setsStaticState -> bool", "Whether a state that is static in the graphics pipeline was set after it was bound.").reads(&[Pipelines, Dynamic]),
        fact("VkCommandBuffer.missingSets(VkPipelineBindPoint) -> u32", "One bit for each set that the pipeline uses and that is not bound with a compatible layout.").reads(&[Pipelines, Resources]),
        fact("VkCommandBuffer.missesPushConstants(VkPipelineBindPoint) -> bool", "Whether the pipeline uses push constants and none were pushed.").reads(&[Pipelines, Resources]),
        fact("VkCommandBuffer.missingVertexBuffers -> u64", "One bit for each binding that the vertex shader reads and that was given nothing.").reads(&[Pipelines, Resources]),
        fact("VkCommandBuffer.nullVertexBuffers -> u64", "One bit for each binding that the vertex shader reads and that was given null.").reads(&[Pipelines, Resources]),
        fact("VkCommandBuffer.hasIndexBuffer -> bool", "Whether an index buffer is bound.").reads(&[Resources]),
        fact("VkCommandBuffer.indexType -> VkIndexType", "The type of the bound indices.").reads(&[Resources]),
        fact("VkCommandBuffer.indexBytes -> u64", "The size of the bound range of indices.").reads(&[Resources]),
    ]),
];
