//! Facts that change in the life of an object: memory binding, and all that a command buffer has bound or begun.

use super::{Fact, fact};

// The classes of a command buffer's state, as the checks crate's `state/commands.rs` numbers them.
const PIPELINES: u32 = 1;
const DYNAMIC: u32 = 1 << 1;
const RESOURCES: u32 = 1 << 2;
const SCOPES: u32 = 1 << 3;
const QUERIES: u32 = 1 << 4;

#[rustfmt::skip]
pub(super) const FACTS: &[Fact] = &[
    fact("VkBuffer.isBound -> bool", "state::memory::is_bound", "Whether it is bound to memory that is still live."),
    fact("VkImage.isBound -> bool", "state::memory::is_bound", "Whether it is bound to memory that is still live."),
    fact("VkBuffer.wasBound -> bool", "state::memory::was_bound", "Whether it was ever bound to memory."),
    fact("VkImage.wasBound -> bool", "state::memory::was_bound", "Whether it was ever bound to memory."),
    fact("VkBuffer.memoryRequirements -> VkMemoryRequirements", "state::memory::requirements", "What the driver asks of its memory.").fixed(),
    fact("VkImage.memoryRequirements -> VkMemoryRequirements", "state::memory::requirements", "What the driver asks of its memory.").fixed(),
    fact("VkBuffer.requiresDedicated -> bool", "state::memory::requires_dedicated", "Whether the driver requires memory of its own for it.").fixed(),
    fact("VkImage.requiresDedicated -> bool", "state::memory::requires_dedicated", "Whether the driver requires memory of its own for it.").fixed(),
    fact("VkDeviceMemory.isMapped -> bool", "state::memory::is_mapped", "Whether it is mapped."),
    fact("VkDeviceMemory.mappedOffset -> u64", "state::memory::mapped_offset", "The offset that it is mapped with."),
    fact("VkDeviceMemory.mappedSize -> u64", "state::memory::mapped_size", "The size that it is mapped with, which may be `VK_WHOLE_SIZE`."),

    fact("VkFence.isSignaled -> bool", "state::sync::is_signaled", "Whether its creation or a submission has signaled it since its last reset."),
    fact("VkSemaphore.leastValue -> u64", "state::sync::least_value", "The greatest value that the host has given to or read from its counter."),

    fact("VkPipelineShaderStageCreateInfo.hasEntryPoint -> bool", "state::shader::has_entry_point", "Whether its code has an entry point of its name and stage."),
    fact("VkPipelineShaderStageCreateInfo.inputLocations -> u64", "state::shader::input_locations", "One bit for the first location of each input that it reads."),

    fact("VkDescriptorSetLayout.matches(VkDescriptorSetLayout) -> bool", "state::layouts::matches", "Whether both have the same bindings.").fixed(),
    fact("VkDescriptorSetLayout.dynamicCount -> u32", "state::layouts::dynamic_count", "How many dynamic offsets it takes.").fixed(),
    fact("VkDescriptorSetLayout.dynamicType(u32) -> VkDescriptorType", "state::layouts::dynamic_type", "The type of the descriptor that takes this dynamic offset.").fixed(),
    fact("VkPipelineLayout.stagesHolding(u32, u32) -> VkShaderStageFlags", "state::layouts::stages_holding", "The stages whose push constants hold all bytes of an offset and size.").fixed(),
    fact("VkPipelineLayout.stagesTouching(u32, u32) -> VkShaderStageFlags", "state::layouts::stages_touching", "The stages whose push constants hold some byte of an offset and size.").fixed(),

    fact("VkCommandBuffer.usage -> VkCommandBufferUsageFlags", "state::commands::usage", "The flags that it was begun with."),
    fact("VkCommandBuffer.isPending -> bool", "state::commands::is_pending", "Whether it was submitted, and the program has since waited for nothing."),
    fact("VkCommandBuffer.isRecording -> bool", "state::commands::is_recording", "Whether it is between its begin and its end."),
    fact("VkCommandBuffer.isExecutable -> bool", "state::commands::is_executable", "Whether it was ended and has not been reset."),

    fact("VkCommandBuffer.boundPipeline(VkPipelineBindPoint) -> VkPipeline", "state::bound::pipeline", "The pipeline at a bind point, or null.").reads(PIPELINES),
    fact("VkCommandBuffer.pipelineStages -> VkShaderStageFlags", "state::bound::pipeline_stages", "The stages of the graphics pipeline and its libraries.").reads(PIPELINES),
    fact("VkCommandBuffer.shaderStages -> VkShaderStageFlags", "state::bound::shader_stages", "The stages that have a shader object.").reads(PIPELINES),
    fact("VkCommandBuffer.givenShaderStages -> VkShaderStageFlags", "state::bound::given_shader_stages", "The stages that were given a shader object or null.").reads(PIPELINES),
    fact("VkCommandBuffer.isDynamic(VkDynamicState) -> bool", "state::bound::is_dynamic", "Whether a graphics pipeline is bound that has this state dynamic.").reads(PIPELINES),
    fact("VkCommandBuffer.isSet(VkDynamicState) -> bool", "state::bound::is_set", "Whether this state was set, and no pipeline has overwritten it.").reads(DYNAMIC),
    fact("VkCommandBuffer.setsStaticState -> bool", "state::bound::sets_static_state", "Whether a state that is static in the graphics pipeline was set after it was bound.").reads(PIPELINES | DYNAMIC),
    fact("VkCommandBuffer.missingSets(VkPipelineBindPoint) -> u32", "state::bound::missing_sets", "One bit for each set that the pipeline uses and that is not bound with a compatible layout.").reads(PIPELINES | RESOURCES),
    fact("VkCommandBuffer.missesPushConstants(VkPipelineBindPoint) -> bool", "state::bound::misses_push_constants", "Whether the pipeline uses push constants and none were pushed.").reads(PIPELINES | RESOURCES),
    fact("VkCommandBuffer.missingVertexBuffers -> u64", "state::bound::missing_vertex_buffers", "One bit for each binding that the vertex shader reads and that was given nothing.").reads(PIPELINES | RESOURCES),
    fact("VkCommandBuffer.nullVertexBuffers -> u64", "state::bound::null_vertex_buffers", "One bit for each binding that the vertex shader reads and that was given null.").reads(PIPELINES | RESOURCES),
    fact("VkCommandBuffer.hasIndexBuffer -> bool", "state::bound::has_index_buffer", "Whether an index buffer is bound.").reads(RESOURCES),
    fact("VkCommandBuffer.indexType -> VkIndexType", "state::bound::index_type", "The type of the bound indices.").reads(RESOURCES),
    fact("VkCommandBuffer.indexBytes -> u64", "state::bound::index_bytes", "The size of the bound range of indices.").reads(RESOURCES),

    fact("VkCommandBuffer.inRenderPass -> bool", "state::scopes::in_render_pass", "Whether it is in a render pass instance of either kind.").reads(SCOPES),
    fact("VkCommandBuffer.inRendering -> bool", "state::scopes::in_rendering", "Whether it is in an instance of dynamic rendering.").reads(SCOPES),
    fact("VkCommandBuffer.inheritsRenderPass -> bool", "state::scopes::inherits_render_pass", "Whether it is in an instance that another command buffer begins.").reads(SCOPES),
    fact("VkCommandBuffer.renderPass -> VkRenderPass", "state::scopes::render_pass", "The render pass object that it is in, or null.").reads(SCOPES),
    fact("VkCommandBuffer.framebuffer -> VkFramebuffer", "state::scopes::framebuffer", "The framebuffer that it renders to, or null.").reads(SCOPES),
    fact("VkCommandBuffer.subpassIndex -> u32", "state::scopes::subpass_index", "The index of the current subpass.").reads(SCOPES),
    fact("VkCommandBuffer.subpassContents -> VkSubpassContents", "state::scopes::subpass_contents", "What the current subpass was begun with.").reads(SCOPES),
    fact("VkCommandBuffer.renderArea -> VkRect2D", "state::scopes::render_area", "The render area of the current instance.").reads(SCOPES),
    fact("VkCommandBuffer.transformFeedbackActive -> bool", "state::scopes::transform_feedback_active", "Whether transform feedback is active.").reads(SCOPES),
    fact("VkCommandBuffer.conditionalRenderingActive -> bool", "state::scopes::conditional_rendering_active", "Whether conditional rendering is active.").reads(SCOPES),
    fact("VkCommandBuffer.conditionalRenderingBegunHere -> bool", "state::scopes::conditional_rendering_begun_here", "Whether no subpass has begun or ended since conditional rendering began.").reads(SCOPES),
    fact("VkCommandBuffer.conditionalRenderingBegunInside -> bool", "state::scopes::conditional_rendering_begun_inside", "Whether conditional rendering began in a render pass instance.").reads(SCOPES),
    fact("VkCommandBuffer.perTileExecution -> bool", "state::scopes::per_tile_execution", "Whether per-tile execution is enabled.").reads(SCOPES),
    fact("VkCommandBuffer.customResolveBegun -> bool", "state::scopes::custom_resolve_begun", "Whether the current instance has begun its custom resolve.").reads(SCOPES),
    fact("VkCommandBuffer.openLabels -> i32", "state::scopes::open_labels", "How many more debug labels it has begun than ended."),

    fact("VkCommandBuffer.activeQueries -> u32", "state::queries::active_count", "How many queries are active.").reads(QUERIES),
    fact("VkCommandBuffer.activeQueriesOf(VkQueryType) -> u32", "state::queries::active_of_type", "How many queries of a type are active.").reads(QUERIES),
    fact("VkCommandBuffer.activeQueriesOfSubpass -> u32", "state::queries::active_since_subpass_start", "How many active queries were begun in the current subpass.").reads(QUERIES | SCOPES),
    fact("VkCommandBuffer.anyQueryActive(VkQueryPool, u32, u32) -> bool", "state::queries::active_in_range", "Whether one of a pool's queries, given by first and count, is active.").reads(QUERIES),
    fact("VkCommandBuffer.queryBegunInSubpass(VkQueryPool, u32) -> bool", "state::queries::begun_in_subpass", "Whether an active query was begun in the current subpass.").reads(QUERIES | SCOPES),
    fact("VkCommandBuffer.activeQueryFlags(VkQueryType) -> VkQueryControlFlags", "state::queries::active_flags", "The flags of the active query of a type.").reads(QUERIES),
    fact("VkCommandBuffer.activeQueryPool(VkQueryType) -> VkQueryPool", "state::queries::active_pool", "The pool of the active query of a type, or null.").reads(QUERIES),
];
