//! The hooks that follow a program through time.

use quote::quote;
use tephrite_registry::model::{Command, Scope};

use super::{Hook, Stage, hooks};

pub(super) fn all() -> Vec<Hook> {
    [submissions(), recordings(), objects(), presentation()].into_iter().flatten().collect()
}

/// Work is submitted, and the program learns how far it has got.
fn submissions() -> Vec<Hook> {
    hooks! {
        Entered [vkQueueSubmit, vkQueueSubmit2] { rehearsal::rehearse(cx, at, slice(p_submits, submit_count)); }
        Passed [vkQueueSubmit, vkQueueSubmit2] { submissions::submit(cx, slice(p_submits, submit_count), fence); }
        Entered [vkQueueBindSparse] { rehearsal::rehearse(cx, at, slice(p_bind_info, bind_info_count)); }
        Passed [vkQueueBindSparse] { submissions::submit(cx, slice(p_bind_info, bind_info_count), fence); }
        Always [vkQueueSubmit, vkQueueSubmit2, vkQueueBindSparse] { submissions::submitted(cx, result); }
        After [vkQueueWaitIdle, vkDeviceWaitIdle] { timeline::waited_idle(cx); }
        After [vkExportMetalObjectsEXT] { timeline::lose_sight(cx); }

        After [vkCreateFence] { fences::created(cx, &*p_create_info, *p_fence); }
        After [vkRegisterDeviceEventEXT, vkRegisterDisplayEventEXT] { fences::share(cx, *p_fence); }
        After [vkResetFences] { fences::reset(cx, slice(p_fences, fence_count)); }
        After [vkWaitForFences] { fences::waited(cx, slice(p_fences, fence_count), wait_all != vk::FALSE, result); }
        After [vkGetFenceStatus] { fences::waited(cx, &[fence], true, result); }
        After [vkGetFenceFdKHR] { fences::share(cx, (*p_get_fd_info).fence); }
        After [vkGetFenceWin32HandleKHR] { fences::share(cx, (*p_get_win32_handle_info).fence); }
        After [vkImportFenceFdKHR] { fences::share(cx, (*p_import_fence_fd_info).fence); }
        After [vkImportFenceWin32HandleKHR] { fences::share(cx, (*p_import_fence_win32_handle_info).fence); }

        After [vkCreateSemaphore] { semaphores::created(cx, &*p_create_info, *p_semaphore); }
        Passed [vkSignalSemaphore] {
            semaphores::signal_from_host(cx, (*p_signal_info).semaphore, (*p_signal_info).value);
        }
        After [vkGetSemaphoreCounterValue] { semaphores::seen(cx, semaphore, *p_value); }
        After [vkWaitSemaphores] { semaphores::waited(cx, &*p_wait_info, result); }
        Passed [vkLatencySleepNV] { semaphores::share(cx, (*p_sleep_info).signal_semaphore); }
        After [vkGetSemaphoreFdKHR] { semaphores::share(cx, (*p_get_fd_info).semaphore); }
        After [vkGetSemaphoreWin32HandleKHR] { semaphores::share(cx, (*p_get_win32_handle_info).semaphore); }
        After [vkGetSemaphoreZirconHandleFUCHSIA] { semaphores::share(cx, (*p_get_zircon_handle_info).semaphore); }
        After [vkImportSemaphoreFdKHR] { semaphores::share(cx, (*p_import_semaphore_fd_info).semaphore); }
        After [vkImportSemaphoreWin32HandleKHR] {
            semaphores::share(cx, (*p_import_semaphore_win32_handle_info).semaphore);
        }
        After [vkImportSemaphoreZirconHandleFUCHSIA] {
            semaphores::share(cx, (*p_import_semaphore_zircon_handle_info).semaphore);
        }

        After [vkSetEvent] { events::set_on_host(cx, event, true); }
        After [vkResetEvent] { events::set_on_host(cx, event, false); }
        After [vkGetEventStatus] { events::polled(cx, event, result); }
        After [vkResetQueryPool] { availability::reset_on_host(cx, query_pool, first_query, query_count); }
        After [vkGetQueryPoolResults] { availability::read(cx, query_pool, first_query, query_count, flags, result); }
        After [vkTransitionImageLayout] {
            for it in slice(p_transitions, transition_count) {
                image_layouts::transition_on_host(cx, it.image, &it.subresource_range, it.new_layout);
            }
        }
    }
}

/// What a command buffer writes in its log.
fn recordings() -> Vec<Hook> {
    hooks! {
        Passed [vkCmdBeginDebugUtilsLabelEXT, vkQueueBeginDebugUtilsLabelEXT] { labels::add(cx, &*p_label_info, false); }
        Passed [vkCmdInsertDebugUtilsLabelEXT, vkQueueInsertDebugUtilsLabelEXT] { labels::add(cx, &*p_label_info, true); }
        Passed [vkCmdEndDebugUtilsLabelEXT, vkQueueEndDebugUtilsLabelEXT] { labels::end(cx); }
        Before [vkCmdExecuteCommands] { uses::take_in(cx, at, slice(p_command_buffers, command_buffer_count)); }
        Passed [vkCmdExecuteCommands] { uses::execute(cx, slice(p_command_buffers, command_buffer_count)); }

        Entered [vkCmdPipelineBarrier, vkCmdWaitEvents] {
            transitions::first_form(
                cx,
                slice(p_buffer_memory_barriers, buffer_memory_barrier_count),
                slice(p_image_memory_barriers, image_memory_barrier_count),
            );
        }
        Entered [vkCmdPipelineBarrier2] { transitions::second_form(cx, slice(p_dependency_info, 1)); }
        Entered [vkCmdWaitEvents2] { transitions::second_form(cx, slice(p_dependency_infos, event_count)); }
        Passed [vkCmdBeginRenderPass, vkCmdBeginRenderPass2] { passes::begin_render_pass(cx, &*p_render_pass_begin); }
        Passed [vkCmdNextSubpass, vkCmdNextSubpass2] { passes::next_subpass(cx); }
        Passed [vkCmdBeginRendering] { passes::begin_rendering(cx, &*p_rendering_info); }
        Passed [vkCmdEndRenderPass, vkCmdEndRenderPass2, vkCmdEndRendering, vkCmdEndRendering2EXT] { passes::end(cx); }

        Passed [vkCmdSetEvent] { events::set(cx, event, stage_mask); }
        Passed [vkCmdSetEvent2] { events::set2(cx, event, &*p_dependency_info); }
        Passed [vkCmdResetEvent, vkCmdResetEvent2] { events::reset(cx, event); }
        Passed [vkCmdWaitEvents] {
            let stages = vk::PipelineStageFlags2::from_raw(dst_stage_mask.as_raw().into());
            slice(p_events, event_count).iter().for_each(|&event| events::wait(cx, event, stages));
        }
        Passed [vkCmdWaitEvents2] {
            for (&event, info) in slice(p_events, event_count).iter().zip(slice(p_dependency_infos, event_count)) {
                events::wait2(cx, event, info);
            }
        }
        Passed [vkCmdResetQueryPool] { availability::reset(cx, query_pool, first_query, query_count); }
        Passed [vkCmdBeginQuery, vkCmdBeginQueryIndexedEXT, vkCmdWriteTimestamp, vkCmdWriteTimestamp2] {
            availability::write(cx, query_pool, query);
        }
    }
}

/// What new objects rest on, and how they start.
fn objects() -> Vec<Hook> {
    hooks! {
        After [vkCreateBuffer] {
            let it = &*p_create_info;
            ownership::created(cx, *p_buffer, it.sharing_mode, it.p_queue_family_indices, it.queue_family_index_count);
        }
        After [vkCreateImage] {
            let it = &*p_create_info;
            ownership::created(cx, *p_image, it.sharing_mode, it.p_queue_family_indices, it.queue_family_index_count);
            image_layouts::created(cx, it, *p_image);
        }
        After [vkCreateImageView] { uses::rest_on(cx, *p_view, (*p_create_info).image); }
        After [vkCreateBufferView] { uses::rest_on(cx, *p_view, (*p_create_info).buffer); }
        After [vkCreateAccelerationStructureKHR] {
            uses::rest_on(cx, *p_acceleration_structure, (*p_create_info).buffer);
        }
        After [vkCreateRenderPass] { passes::created_render_pass(cx, &*p_create_info, *p_render_pass); }
        After [vkCreateRenderPass2] { passes::created_render_pass2(cx, &*p_create_info, *p_render_pass); }
        After [vkCreateFramebuffer] { passes::created_framebuffer(cx, &*p_create_info, *p_framebuffer); }
        After [vkCreateQueryPool] { availability::created(cx, &*p_create_info, *p_query_pool); }
    }
}

fn presentation() -> Vec<Hook> {
    hooks! {
        After [vkGetPhysicalDeviceSurfaceCapabilitiesKHR] { surfaces::told(cx, surface, &*p_surface_capabilities); }
        After [vkGetPhysicalDeviceSurfaceCapabilities2KHR] {
            surfaces::told(cx, (*p_surface_info).surface, &(*p_surface_capabilities).surface_capabilities);
        }
        Passed [vkCreateSwapchainKHR] { swapchains::retire(cx, (*p_create_info).old_swapchain); }
        After [vkCreateSwapchainKHR] { swapchains::created(cx, &*p_create_info, *p_swapchain); }
        Passed [vkCreateSharedSwapchainsKHR] {
            slice(p_create_infos, swapchain_count).iter().for_each(|it| swapchains::retire(cx, it.old_swapchain));
        }
        Passed [vkDestroySwapchainKHR] { swapchains::destroying(cx, swapchain); }
        After [vkGetSwapchainImagesKHR] {
            let count = *p_swapchain_image_count;
            let whole = (result == vk::Result::SUCCESS).then_some(count);
            swapchains::listed(cx, swapchain, slice(p_swapchain_images, count), whole);
        }
        After [vkAcquireNextImageKHR] {
            swapchains::acquired(cx, swapchain, (semaphore, fence), p_image_index, result);
        }
        After [vkAcquireNextImage2KHR] {
            let info = &*p_acquire_info;
            swapchains::acquired(cx, info.swapchain, (info.semaphore, info.fence), p_image_index, result);
        }
        After [vkReleaseSwapchainImagesEXT] {
            let info = &*p_release_info;
            swapchains::release(cx, info.swapchain, slice(info.p_image_indices, info.image_index_count));
        }
        Entered [vkQueuePresentKHR] { rehearsal::rehearse(cx, at, slice(p_present_info, 1)); }
        Passed [vkQueuePresentKHR] { swapchains::present(cx, &*p_present_info); }
        Always [vkQueuePresentKHR] { swapchains::presented(cx, &*p_present_info, result); }
        After [vkWaitForPresentKHR, vkWaitForPresent2KHR, vkGetPastPresentationTimingGOOGLE] {
            swapchains::shown(cx, swapchain);
        }
        After [vkGetPastPresentationTimingEXT] {
            swapchains::shown(cx, (*p_past_presentation_timing_info).swapchain);
        }
    }
}

/// The hook of a command that can find the device lost.
pub(super) fn failure(command: &Command) -> Option<Hook> {
    let can_lose = command.error_codes.iter().any(|code| code == "VK_ERROR_DEVICE_LOST");
    can_lose.then(|| Hook { stage: Stage::Always, commands: &[], code: quote! { timeline::returned(cx, result); } })
}

/// The hook of a command that may not come between a suspended render pass instance and the one that resumes it.
pub(super) fn work(command: &Command) -> Option<Hook> {
    let works = command.tasks.iter().any(|task| task == "action" || task == "synchronization");
    // Barriers and render passes mark the log themselves, and older releases call markers actions.
    let others = ["Barrier", "WaitEvents", "RenderPass", "CmdBeginRendering", "Debug", "Checkpoint", "ExecuteCommands"];
    let counts =
        works && command.render_pass != Some(Scope::Inside) && !others.iter().any(|it| command.name.contains(it));
    counts.then(|| Hook { stage: Stage::Passed, commands: &[], code: quote! { suspension::work(cx); } })
}
