//! Mistakes of the frame loop: presentation, synchronization, and objects that are still in use.

use tephrite::vk::{self, Handle};
use tephrite_check_tests::{EXTENT, FORMAT, Scene, whole_image};
use tephrite_mock::Mock;

use crate::mistakes;

type Layout = vk::ImageLayout;
const ALL: vk::PipelineStageFlags = vk::PipelineStageFlags::ALL_COMMANDS;

/// A swapchain of this size on a surface that takes only the scene's.
unsafe fn swapchain(mock: &Mock, s: &Scene, extent: vk::Extent2D) -> Option<vk::SwapchainKHR> {
    let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT;
    let (transform, alpha) = (vk::SurfaceTransformFlagsKHR::IDENTITY, vk::CompositeAlphaFlagsKHR::OPAQUE);
    let capabilities = vk::SurfaceCapabilitiesKHR {
        min_image_count: 2,
        max_image_count: 0,
        current_extent: EXTENT,
        min_image_extent: EXTENT,
        max_image_extent: EXTENT,
        max_image_array_layers: 1,
        supported_transforms: transform,
        current_transform: transform,
        supported_composite_alpha: alpha,
        supported_usage_flags: usage,
    };
    let format = vk::SurfaceFormatKHR::default().format(FORMAT);
    // SAFETY: the scripts write the outputs of their commands, and the calls are valid or stopped.
    unsafe {
        mock.on("vkGetPhysicalDeviceSurfaceCapabilitiesKHR", move |call| {
            *call.ptr("pSurfaceCapabilities") = capabilities;
            vk::Result::SUCCESS
        });
        mock.on("vkGetPhysicalDeviceSurfaceFormatsKHR", move |call| call.enumerate(&[format]));
        mock.on("vkGetPhysicalDeviceSurfacePresentModesKHR", |call| call.enumerate(&[vk::PresentModeKHR::FIFO]));
        let surface = s.instance.create_headless_surface_ext(&Default::default(), None).unwrap();
        let physical = s.instance.enumerate_physical_devices().unwrap()[0];
        _ = s.instance.get_physical_device_surface_capabilities_khr(physical, surface).unwrap();
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(surface)
            .min_image_count(3)
            .image_format(FORMAT)
            .image_extent(extent)
            .image_array_layers(1)
            .image_usage(usage)
            .pre_transform(transform)
            .composite_alpha(alpha)
            .present_mode(vk::PresentModeKHR::FIFO);
        s.device.create_swapchain_khr(&info, None).ok()
    }
}

/// A swapchain and its first image.
unsafe fn window(mock: &Mock, s: &Scene) -> (vk::SwapchainKHR, vk::Image) {
    // SAFETY: the calls are valid.
    unsafe {
        let swapchain = swapchain(mock, s, EXTENT).unwrap();
        let images = [1, 2, 3].map(|index| vk::Image::from_raw(0x5a5a_0000_0000 + index));
        mock.on("vkGetSwapchainImagesKHR", move |call| call.enumerate(&images));
        (swapchain, s.device.get_swapchain_images_khr(swapchain).unwrap()[0])
    }
}

/// Acquires the image with an index.
unsafe fn acquire(mock: &Mock, s: &Scene, swapchain: vk::SwapchainKHR, index: u32, signal: vk::Semaphore) {
    // SAFETY: the script writes the output of its command, and the call is valid or stopped.
    unsafe {
        mock.on("vkAcquireNextImageKHR", move |call| {
            *call.ptr("pImageIndex") = index;
            vk::Result::SUCCESS
        });
        _ = s.device.acquire_next_image_khr(swapchain, 0, signal, vk::Fence::null());
    }
}

unsafe fn present(s: &Scene, swapchain: vk::SwapchainKHR, waits: &[vk::Semaphore]) {
    let swapchains = [swapchain];
    let info = vk::PresentInfoKHR::default().wait_semaphores(waits).swapchains(&swapchains).image_indices(&[0]);
    // SAFETY: the call is valid or stopped.
    _ = unsafe { s.device.queue_present_khr(s.queue, &info) };
}

unsafe fn semaphore(s: &Scene) -> vk::Semaphore {
    // SAFETY: the call is valid.
    unsafe { s.device.create_semaphore(&Default::default(), None) }.unwrap()
}

unsafe fn submit(s: &Scene, waits: &[vk::Semaphore], signals: &[vk::Semaphore], fence: vk::Fence) {
    let stages = vec![ALL; waits.len()];
    let batch =
        vk::SubmitInfo::default().wait_semaphores(waits).wait_dst_stage_mask(&stages).signal_semaphores(signals);
    // SAFETY: the call is valid or stopped.
    _ = unsafe { s.device.queue_submit(s.queue, &[batch], fence) };
}

pub unsafe fn transition(s: &Scene, image: vk::Image, from: Layout, to: Layout) {
    let barrier = vk::ImageMemoryBarrier::default().image(image).subresource_range(whole_image());
    let barriers = [barrier.old_layout(from).new_layout(to)];
    // SAFETY: the call is valid or stopped.
    unsafe { s.device.cmd_pipeline_barrier(s.commands, ALL, ALL, Default::default(), &[], &[], &barriers) };
}

/// Records and submits the scene's command buffer, and does not wait.
pub unsafe fn in_flight(s: &Scene, record: impl FnOnce()) {
    // SAFETY: the calls are valid or stopped.
    unsafe {
        s.begin(s.commands);
        record();
        s.device.end_command_buffer(s.commands).unwrap();
        _ = s.submit(s.commands);
    }
}

/// Leaves a copy and a draw in flight.
unsafe fn busy(s: &Scene) {
    // SAFETY: the calls are valid.
    unsafe {
        in_flight(s, || {
            s.copy(s.commands, s.buffers);
            s.begin_pass(s.commands);
            s.device.cmd_draw(s.commands, 3, 1, 0, 0);
            s.device.cmd_end_render_pass(s.commands);
        });
    }
}

mistakes! {
    present_semaphore_reused: "00067", |mock, s| {
        let ((swapchain, image), done) = (window(mock, s), semaphore(s));
        let acquired = [semaphore(s), semaphore(s)];
        acquire(mock, s, swapchain, 0, acquired[0]);
        submit(s, &acquired[..1], &[], vk::Fence::null());
        in_flight(s, || transition(s, image, Layout::UNDEFINED, Layout::PRESENT_SRC_KHR));
        submit(s, &[], &[done], vk::Fence::null());
        present(s, swapchain, &[done]);
        acquire(mock, s, swapchain, 1, acquired[1]);
        submit(s, &acquired[1..], &[done], vk::Fence::null());
    }
    presented_in_another_layout: "01430", |mock, s| {
        let ((swapchain, image), acquired) = (window(mock, s), semaphore(s));
        acquire(mock, s, swapchain, 0, acquired);
        submit(s, &[acquired], &[], vk::Fence::null());
        in_flight(s, || transition(s, image, Layout::UNDEFINED, Layout::COLOR_ATTACHMENT_OPTIMAL));
        present(s, swapchain, &[]);
    }
    acquire_semaphore_pending: "01779", |mock, s| {
        let ((swapchain, _), acquired) = (window(mock, s), semaphore(s));
        acquire(mock, s, swapchain, 0, acquired);
        submit(s, &[acquired], &[], vk::Fence::null());
        acquire(mock, s, swapchain, 1, acquired);
    }
    acquire_semaphore_signaled: "01286", |mock, s| {
        let ((swapchain, _), acquired) = (window(mock, s), semaphore(s));
        acquire(mock, s, swapchain, 0, acquired);
        acquire(mock, s, swapchain, 1, acquired);
    }
    swapchain_of_a_stale_size: "07781", |mock, s| { swapchain(mock, s, vk::Extent2D { width: 640, height: 16 }); }
    swapchain_while_minimised: "01689", |mock, s| { swapchain(mock, s, vk::Extent2D { width: 0, height: 0 }); }
    buffer_destroyed_in_use: "00922", |_, s| { busy(s); s.device.destroy_buffer(s.buffers[1], None); }
    memory_freed_in_use: "00677", |_, s| { busy(s); s.device.free_memory(s.memories[0], None); }
    pipeline_destroyed_in_use: "00765", |_, s| { busy(s); s.device.destroy_pipeline(s.graphics, None); }
    view_destroyed_in_use: "01026", |_, s| { busy(s); s.device.destroy_image_view(s.view, None); }
    set_updated_in_use: "03047", |_, s| { busy(s); s.write_set(); }
    pending_commands_begun: "00049", |_, s| { busy(s); _ = s.device.begin_command_buffer(s.commands, &Default::default()); }
    pending_commands_submitted: "00071", |_, s| { busy(s); _ = s.submit(s.commands); }
    fence_not_reset: "00063", |_, s| {
        let info = vk::FenceCreateInfo::default().flags(vk::FenceCreateFlags::SIGNALED);
        submit(s, &[], &[], s.device.create_fence(&info, None).unwrap());
    }
    fence_reset_in_use: "01123", |_, s| {
        let fence = s.device.create_fence(&Default::default(), None).unwrap();
        submit(s, &[], &[], fence);
        _ = s.device.reset_fences(&[fence]);
    }
    wait_that_nothing_signals: "03238", |_, s| { submit(s, &[semaphore(s)], &[], vk::Fence::null()); }
    semaphore_destroyed_in_use: "05149", |_, s| {
        let semaphore = semaphore(s);
        submit(s, &[], &[semaphore], vk::Fence::null());
        s.device.destroy_semaphore(semaphore, None);
    }
    transition_to_undefined: "01198", |_, s| {
        s.begin(s.commands);
        transition(s, s.image, Layout::UNDEFINED, Layout::UNDEFINED);
    }
    barrier_from_another_layout: "01197", |_, s| {
        in_flight(s, || {
            transition(s, s.image, Layout::UNDEFINED, Layout::GENERAL);
            transition(s, s.image, Layout::COLOR_ATTACHMENT_OPTIMAL, Layout::SHADER_READ_ONLY_OPTIMAL);
        });
    }
}
