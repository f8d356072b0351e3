//! The hooks that follow memory, and the scopes of a recording.

use super::{Hook, hooks};

pub(super) fn all() -> Vec<Hook> {
    hooks! {
        Passed [vkBindBufferMemory2] {
            slice(p_bind_infos, bind_info_count).iter().for_each(|it| memory::may_bind(cx, it.buffer));
        }
        Passed [vkBindImageMemory2] {
            slice(p_bind_infos, bind_info_count).iter().for_each(|it| memory::may_bind(cx, it.image));
        }
        Passed [vkCmdBeginRenderPass] { scopes::begin_render_pass(cx, p_render_pass_begin.as_ref(), Some(contents)); }
        Passed [vkCmdBeginRenderPass2] {
            scopes::begin_render_pass(cx, p_render_pass_begin.as_ref(), p_subpass_begin_info.as_ref().map(|it| it.contents));
        }
        Passed [vkCmdNextSubpass] { scopes::next_subpass(cx, Some(contents)); }
        Passed [vkCmdNextSubpass2] { scopes::next_subpass(cx, p_subpass_begin_info.as_ref().map(|it| it.contents)); }
        Passed [vkCmdBeginRendering] { scopes::begin_rendering(cx, p_rendering_info.as_ref()); }
        Passed [vkCmdEndRenderPass, vkCmdEndRenderPass2, vkCmdEndRendering, vkCmdEndRendering2EXT] {
            scopes::end_render_pass(cx);
        }
        Passed [vkCmdBeginTransformFeedbackEXT, vkCmdBeginTransformFeedback2EXT] {
            scopes::set_active(cx, scopes::Stretch::TransformFeedback, true);
        }
        Passed [vkCmdEndTransformFeedbackEXT, vkCmdEndTransformFeedback2EXT] {
            scopes::set_active(cx, scopes::Stretch::TransformFeedback, false);
        }
        Passed [vkCmdBeginConditionalRenderingEXT, vkCmdBeginConditionalRendering2EXT] {
            scopes::set_active(cx, scopes::Stretch::ConditionalRendering, true);
        }
        Passed [vkCmdEndConditionalRenderingEXT] {
            scopes::set_active(cx, scopes::Stretch::ConditionalRendering, false);
        }
        Passed [vkCmdBeginPerTileExecutionQCOM] { scopes::set_active(cx, scopes::Stretch::PerTileExecution, true); }
        Passed [vkCmdEndPerTileExecutionQCOM] { scopes::set_active(cx, scopes::Stretch::PerTileExecution, false); }
        Passed [vkCmdBeginCustomResolveEXT] { scopes::set_active(cx, scopes::Stretch::CustomResolve, true); }
        Passed [vkCmdBeginDebugUtilsLabelEXT] { scopes::add_labels(cx, 1); }
        Passed [vkCmdEndDebugUtilsLabelEXT] { scopes::add_labels(cx, -1); }
        Passed [vkCmdBeginQuery] { queries::begin(cx, query_pool, query, 0, flags); }
        Passed [vkCmdBeginQueryIndexedEXT] { queries::begin(cx, query_pool, query, index, flags); }
        Passed [vkCmdEndQuery, vkCmdEndQueryIndexedEXT] { queries::end(cx, query_pool, query); }
        After [vkBeginCommandBuffer] { commands::begun(cx, &*p_begin_info); }
        After [vkCreateImage] { memory::created_image(cx, &*p_create_info, *p_image); }
        After [vkBindBufferMemory] { memory::bind(cx, buffer, memory); }
        After [vkBindImageMemory] { memory::bind(cx, image, memory); }
        After [vkBindBufferMemory2] {
            slice(p_bind_infos, bind_info_count).iter().for_each(|it| memory::bind(cx, it.buffer, it.memory));
        }
        After [vkBindImageMemory2] {
            slice(p_bind_infos, bind_info_count).iter().for_each(|it| memory::bind(cx, it.image, it.memory));
        }
        After [vkMapMemory] { memory::set_mapping(cx, memory, Some((offset, size))); }
        After [vkMapMemory2] {
            let info = &*p_memory_map_info;
            memory::set_mapping(cx, info.memory, Some((info.offset, info.size)));
        }
        After [vkUnmapMemory] { memory::set_mapping(cx, memory, None); }
        After [vkUnmapMemory2] { memory::set_mapping(cx, (*p_memory_unmap_info).memory, None); }
    }
}
