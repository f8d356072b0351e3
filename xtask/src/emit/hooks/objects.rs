//! The hooks that keep the records of objects, and the lives of command buffers.

use super::{Hook, hooks};

pub(super) fn all() -> Vec<Hook> {
    hooks! {
        Before [vkFreeCommandBuffers] {
            let freed = slice(p_command_buffers, command_buffer_count);
            cx.same_pool(at, &Site("pCommandBuffers", "VUID-vkFreeCommandBuffers-pCommandBuffers-parent", ""), command_pool, freed);
        }
        Before [vkFreeDescriptorSets] {
            let freed = slice(p_descriptor_sets, descriptor_set_count);
            cx.same_pool(at, &Site("pDescriptorSets", "VUID-vkFreeDescriptorSets-pDescriptorSets-parent", ""), descriptor_pool, freed);
        }
        Passed [vkFreeCommandBuffers] { cx.freed_command_buffers(slice(p_command_buffers, command_buffer_count)); }
        Passed [vkCreatePipelineBinariesKHR] {
            if let Some(out) = p_binaries.as_ref() {
                tracking::clear(out.p_pipeline_binaries, out.pipeline_binary_count as usize);
            }
        }
        Passed [vkDestroyCommandPool] { cx.destroying_pool(command_pool); }
        Passed [vkFreeDescriptorSets] {
            cx.freed_sets(descriptor_pool, slice(p_descriptor_sets, descriptor_set_count));
        }
        Passed [vkResetDescriptorPool, vkDestroyDescriptorPool] {
            cx.emptied::<_, vk::DescriptorSet>(descriptor_pool);
        }
        Passed [vkDestroySwapchainKHR] { cx.emptied::<_, vk::Image>(swapchain); }
        Passed [vkDestroyDebugUtilsMessengerEXT] { cx.messengers().remove(messenger); }
        Passed [vkDestroyDebugReportCallbackEXT] { cx.messengers().remove(callback); }
        Always [vkEndCommandBuffer] { cx.ended(result); }
        After [vkBeginCommandBuffer] { cx.begun(&*p_begin_info); }
        After [vkResetCommandBuffer] { cx.was_reset(); }
        After [vkResetCommandPool] { cx.pool_was_reset(command_pool); }
        After [vkCmdBeginRenderPass, vkCmdBeginRenderPass2, vkCmdBeginRendering] { cx.set_in_render_pass(true); }
        After [vkCmdEndRenderPass, vkCmdEndRenderPass2, vkCmdEndRendering, vkCmdEndRendering2EXT] {
            cx.set_in_render_pass(false);
        }
        After [vkCmdBeginVideoCodingKHR] { cx.set_in_video_coding(true); }
        After [vkCmdEndVideoCodingKHR] { cx.set_in_video_coding(false); }
        After [vkCreateDebugUtilsMessengerEXT] { cx.messengers().add_utils((*p_messenger).as_raw(), &*p_create_info); }
        After [vkCreateDebugReportCallbackEXT] { cx.messengers().add_report((*p_callback).as_raw(), &*p_create_info); }
        After [vkSetDebugUtilsObjectNameEXT] { cx.named(&*p_name_info); }
        Record [vkGetDeviceQueue] { cx.got_queue(new, queue_family_index, facts); }
        Record [vkGetDeviceQueue2] { cx.got_queue(new, (*p_queue_info).queue_family_index, facts); }
        Record [vkCreateCommandPool] { cx.created(new, PoolCore::of(&*p_create_info), facts); }
        Record [vkAllocateCommandBuffers] { cx.allocated_command_buffer(&*p_allocate_info, new, facts); }
        Record [vkAllocateDescriptorSets] { cx.allocated_set(&*p_allocate_info, i, new, facts); }
        Record [vkCreateDescriptorSetLayout] { cx.created(new, ImmutableSamplers::of(cx, p_create_info), facts); }
        Record [vkCreateRenderPass] { cx.created(new, Subpasses::of(&*p_create_info), facts); }
        Record [vkCreateRenderPass2] { cx.created(new, Subpasses::of2(&*p_create_info), facts); }
        Record [vkGetSwapchainImagesKHR] { cx.got_swapchain_image(swapchain, new, facts); }
    }
}
