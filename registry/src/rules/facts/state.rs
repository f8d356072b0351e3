//! Facts that change in the life of an object: memory binding, and all that a command buffer has begun.

use super::Class::*;
use super::{Topic, fact};

#[rustfmt::skip]
pub(super) const TOPICS: &[Topic] = &[
    Topic("memory", &[
        fact("VkBuffer.isBound -> bool", "Whether it is bound to memory that is still live."),
        fact("VkImage.isBound -> bool", "Whether it is bound to memory that is still live."),
        fact("VkBuffer.wasBound -> bool", "Whether it was ever bound to memory."),
        fact("VkImage.wasBound -> bool", "Whether it was ever bound to memory."),
        fact("VkBuffer.memoryRequirements -> VkMemoryRequirements", "What the driver asks of its memory.").fixed(),
        fact("VkImage.memoryRequirements -> VkMemoryRequirements", "What the driver asks of its memory.").fixed(),
        fact("VkBuffer.requiresDedicated -> bool", "Whether the driver requires memory of its own for it.").fixed(),
        fact("VkImage.requiresDedicated -> bool", "Whether the driver requires memory of its own for it.").fixed(),
        fact("VkDeviceMemory.isMapped -> bool", "Whether it is mapped."),
        fact("VkDeviceMemory.mappedOffset -> u64", "The offset that it is mapped with."),
        fact("VkDeviceMemory.mappedSize -> u64", "The size that it is mapped with, which may be `VK_WHOLE_SIZE`."),
    ]),
    Topic("commands", &[
        fact("VkCommandBuffer.usage -> VkCommandBufferUsageFlags", "The flags that it was begun with."),
        fact("VkCommandBuffer.isInitial -> bool", "Whether it has not been begun since it was allocated or reset."),
        fact("VkCommandBuffer.isPending -> bool", "Whether it was submitted, in this call too, and the program has not seen it finish.").explained(),
        fact("VkCommandBuffer.isRecording -> bool", "Whether it is between its begin and its end, and still valid.").explained(),
        fact("VkCommandBuffer.isExecutable -> bool", "Whether it was ended, and is neither reset nor invalid.").explained(),
        fact("VkCommandBuffer.inVideoCoding -> bool", "Whether it is in a video coding scope."),
    ]),
    Topic("scopes", &[
        fact("VkCommandBuffer.inRenderPass -> bool", "Whether it is in a render pass instance of either kind.").reads(&[Scopes]),
        fact("VkCommandBuffer.inRendering -> bool", "Whether it is in an instance of dynamic rendering.").reads(&[Scopes]),
        fact("VkCommandBuffer.inheritsRenderPass -> bool", "Whether it is in an instance that another command buffer begins.").reads(&[Scopes]),
        fact("VkCommandBuffer.renderPass -> VkRenderPass", "The render pass object that it is in, or null.").reads(&[Scopes]),
        fact("VkCommandBuffer.framebuffer -> VkFramebuffer", "The framebuffer that it renders to, or null.").reads(&[Scopes]),
        fact("VkCommandBuffer.subpassIndex -> u32", "The index of the current subpass.").reads(&[Scopes]),
        fact("VkCommandBuffer.subpassContents -> VkSubpassContents", "What the current subpass was begun with.").reads(&[Scopes]),
        fact("VkCommandBuffer.renderArea -> VkRect2D", "The render area of the current instance.").reads(&[Scopes]),
        fact("VkCommandBuffer.transformFeedbackActive -> bool", "Whether transform feedback is active.").reads(&[Scopes]),
        fact("VkCommandBuffer.conditionalRenderingActive -> bool", "Whether conditional rendering is active.").reads(&[Scopes]),
        fact("VkCommandBuffer.conditionalRenderingBegunHere -> bool", "Whether no subpass has begun or ended since conditional rendering began.").reads(&[Scopes]),
        fact("VkCommandBuffer.conditionalRenderingBegunInside -> bool", "Whether conditional rendering began in a render pass instance.").reads(&[Scopes]),
        fact("VkCommandBuffer.perTileExecution -> bool", "Whether per-tile execution is enabled.").reads(&[Scopes]),
        fact("VkCommandBuffer.customResolveBegun -> bool", "Whether the current instance has begun its custom resolve.").reads(&[Scopes]),
        fact("VkCommandBuffer.openLabels -> i32", "How many more debug labels it has begun than ended."),
    ]),
    Topic("queries", &[
        fact("VkCommandBuffer.activeQueries -> u32", "How many queries are active.").reads(&[Queries]),
        fact("VkCommandBuffer.activeQueriesOf(VkQueryType) -> u32", "How many queries of a type are active.").reads(&[Queries]),
        fact("VkCommandBuffer.activeQueriesOfSubpass -> u32", "How many active queries were begun in the current subpass.").reads(&[Queries, Scopes]),
        fact("VkCommandBuffer.anyQueryActive(VkQueryPool, u32, u32) -> bool", "Whether one of a pool's queries, given by first and count, is active.").reads(&[Queries]),
        fact("VkCommandBuffer.queryBegunInSubpass(VkQueryPool, u32) -> bool", "Whether an active query was begun in the current subpass.").reads(&[Queries, Scopes]),
        fact("VkCommandBuffer.queryStream(VkQueryPool, u32) -> u32", "The vertex stream of an active query.").reads(&[Queries]),
        fact("VkCommandBuffer.isStreamQueried(VkQueryType, u32) -> bool", "Whether a query of a type is active for a vertex stream.").reads(&[Queries]),
        fact("VkCommandBuffer.activeQueryFlags(VkQueryType) -> VkQueryControlFlags", "The flags of the active query of a type.").reads(&[Queries]),
        fact("VkCommandBuffer.activeQueryPool(VkQueryType) -> VkQueryPool", "The pool of the active query of a type, or null.").reads(&[Queries]),
    ]),
];
