//! The hooks for the facts of resources that go beyond their create infos.

use super::{Hook, hooks};

pub(super) fn all() -> Vec<Hook> {
    hooks! {
        After [vkCreateBuffer] { addresses::created(cx, &*p_create_info, *p_buffer); }
        After [vkGetBufferDeviceAddress] { addresses::retrieved(cx, (*p_info).buffer, result); }
        Passed [vkDestroyBuffer] { addresses::destroying(cx, buffer); }
        After [vkBindBufferMemory] { placement::bound(cx, buffer, memory_offset); }
        After [vkBindBufferMemory2] {
            for info in slice(p_bind_infos, bind_info_count) {
                placement::bound(cx, info.buffer, info.memory_offset);
            }
        }

        After [vkAllocateMemory] { census::count_memory(cx, *p_memory, 1); }
        Passed [vkFreeMemory] { census::count_memory(cx, memory, -1); }
        After [vkCreateSampler] { census::count_sampler(cx, *p_sampler, 1); }
        Passed [vkDestroySampler] { census::count_sampler(cx, sampler, -1); }
        Passed [vkQueueBeginDebugUtilsLabelEXT] { census::count_label(cx, queue, 1); }
        Passed [vkQueueEndDebugUtilsLabelEXT] { census::count_label(cx, queue, -1); }

        Passed [vkCmdBindTransformFeedbackBuffersEXT, vkCmdBindTransformFeedbackBuffers2EXT] {
            slots::bound_feedback_buffers(cx, first_binding, binding_count);
        }
        Passed [vkCmdBindDescriptorBuffersEXT] { slots::bound_descriptor_buffers(cx, buffer_count); }
        Passed [vkCmdDebugMarkerBeginEXT] { slots::count_marker(cx, 1); }
        Passed [vkCmdDebugMarkerEndEXT] { slots::count_marker(cx, -1); }
        Passed [vkCmdBeginVideoCodingKHR] { slots::set_rate_control(cx, (*p_begin_info).p_next); }
        Passed [vkCmdControlVideoCodingKHR] { slots::controlled_coding(cx, &*p_coding_control_info); }

        After [vkCreateIndirectExecutionSetEXT] {
            let (info, set) = (&*p_create_info, *p_indirect_execution_set);
            if info.ty == vk::IndirectExecutionSetInfoTypeEXT::PIPELINES {
                if let Some(it) = info.info.p_pipeline_info.as_ref() {
                    execution_sets::created(cx, set, it.max_pipeline_count, it.initial_pipeline, Default::default());
                }
            } else if let Some(it) = info.info.p_shader_info.as_ref() {
                let stage = |&shader| Some(cx.record::<vk::ShaderEXT>(shader)?.facts.info::<vk::ShaderCreateInfoEXT>()?.stage);
                let shaders = slice(it.p_initial_shaders, it.shader_count);
                let stages = shaders.iter().try_fold(vk::ShaderStageFlags::empty(), |all, it| Some(all | stage(it)?));
                execution_sets::created(cx, set, it.max_shader_count, Default::default(), stages.unwrap_or_default());
            }
        }

        Before [vkCmdBeginRenderPass, vkCmdBeginRenderPass2] {
            clears::of_render_pass(cx, &*p_render_pass_begin, |value, index| {
                cx.element(at, &Site("pRenderPassBegin->pClearValues", "", ""), &structs::VkClearDepthStencilValue, value, index);
            });
        }
        Before [vkCmdBeginRendering] {
            let site = &Site("pRenderingInfo->pDepthAttachment->clearValue", "", "");
            cx.input(at, site, &structs::VkClearDepthStencilValue, clears::of_rendering(&*p_rendering_info));
        }
        Before [vkCmdClearAttachments] {
            clears::of_attachments(slice(p_attachments, attachment_count), |value, index| {
                cx.element(at, &Site("pAttachments", "", ""), &structs::VkClearDepthStencilValue, value, index);
            });
        }

        Before [vkCmdBuildAccelerationStructuresKHR, vkBuildAccelerationStructuresKHR] {
            builds::begin(slice(p_infos, info_count), pp_build_range_infos, |range| {
                cx.input(at, &Site("ppBuildRangeInfos", "", ""), &structs::VkAccelerationStructureBuildRangeInfoKHR, range.cast());
            });
        }
        Passed [
            vkCmdBuildAccelerationStructuresKHR,
            vkCmdBuildAccelerationStructuresIndirectKHR,
            vkBuildAccelerationStructuresKHR,
        ] {
            builds::built(cx, slice(p_infos, info_count));
        }
        Passed [
            vkCmdCopyAccelerationStructureKHR,
            vkCmdCopyMemoryToAccelerationStructureKHR,
            vkCopyAccelerationStructureKHR,
            vkCopyMemoryToAccelerationStructureKHR,
        ] {
            builds::overwritten(cx, (*p_info).dst);
        }

        After [vkCreateVideoSessionKHR] { sessions::created(cx, &*p_create_info, *p_video_session); }
        After [vkBindVideoSessionMemoryKHR] {
            sessions::bound(cx, video_session, slice(p_bind_session_memory_infos, bind_session_memory_info_count));
        }
        After [vkCreateVideoSessionParametersKHR] {
            parameter_sets::created(cx, &*p_create_info, *p_video_session_parameters);
        }
        After [vkUpdateVideoSessionParametersKHR] {
            parameter_sets::updated(cx, video_session_parameters, &*p_update_info);
        }
    }
}
