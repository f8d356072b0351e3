//! Which handles are live, and whose they are.

use std::ptr;
use std::sync::atomic::{AtomicU64, Ordering};

use tephrite::vk::{self, Handle};
use tephrite_check_tests::{EXTENT, FORMAT, Graphics, Recorder, allocate_set, buffer_info, descriptor_pool, device};
use tephrite_mock::Gpu;

use crate::{Checked, STOPPED, checked, unknown};

/// Whether the checks take a buffer as live; if not, what they say of it.
fn judge(c: &Checked, buffer: vk::Buffer) -> Option<String> {
    // SAFETY: see the crate's comment.
    let _ = unsafe { c.device.get_buffer_memory_requirements(buffer) };
    (!c.reports.is_empty()).then(|| c.expect("vkGetBufferMemoryRequirements-buffer-parameter").got().to_owned())
}

#[test]
fn null_unknown_destroyed_and_mistyped_handles() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        let buffer = c.device.create_buffer(&buffer_info(), None).unwrap();
        assert_eq!(judge(c, buffer), None);
        c.device.destroy_buffer(buffer, None);
        assert!(judge(c, buffer).unwrap().ends_with("which has been destroyed"));
        assert!(judge(c, vk::Buffer::null()).unwrap().ends_with("VK_NULL_HANDLE"));
        assert!(judge(c, unknown()).unwrap().contains("unknown"));
        assert!(judge(c, vk::Buffer::from_raw(c.image.as_raw())).unwrap().ends_with("is a VkImage"));

        c.device.destroy_buffer(vk::Buffer::null(), None);
        c.reports.assert_empty();
        c.device.destroy_buffer(buffer, None);
        c.expect("vkDestroyBuffer-buffer-parameter");
    });
}

#[test]
fn handles_of_another_device_or_pool() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        let other = device(&c.instance, 0, &[]);
        let foreign = other.create_buffer(&buffer_info(), None).unwrap();
        c.device.destroy_buffer(foreign, None);
        c.expect("vkDestroyBuffer-buffer-parent");
        c.begin(c.commands);
        c.copy(c.commands, [c.buffers[0], foreign]);
        assert_eq!(c.expect("vkCmdCopyBuffer-commonparent").objects()[1].handle(), foreign.as_raw());

        c.device.free_command_buffers(Recorder::new(&c.device, 0).pool, &[c.commands]);
        c.expect("vkFreeCommandBuffers-pCommandBuffers-parent");
        assert_eq!(c.device.free_descriptor_sets(descriptor_pool(&c.device), &[c.set]), Err(STOPPED));
        c.expect("vkFreeDescriptorSets-pDescriptorSets-parent");
    });
}

#[test]
fn a_call_on_a_dead_dispatchable_handle_is_stopped() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        c.device.free_command_buffers(c.pool, &[c.commands]);
        assert_eq!(c.device.end_command_buffer(c.commands), Err(STOPPED));
        assert!(c.expect("vkEndCommandBuffer-commandBuffer-parameter").got().ends_with("which has been destroyed"));
        assert_eq!(c.device.queue_wait_idle(vk::Queue::null()), Err(STOPPED));
        c.expect("vkQueueWaitIdle-queue-parameter");

        let other = device(&c.instance, 0, &[]);
        let wait = other.fp_v1_0().device_wait_idle;
        other.destroy_device(None);
        assert_eq!(wait(other.handle()), STOPPED);
        c.expect("vkDeviceWaitIdle-device-parameter");
    });
}

#[test]
fn each_object_left_behind_is_reported_with_its_name() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        let buffer = c.device.create_buffer(&buffer_info(), None).unwrap();
        let fence = c.device.create_fence(&Default::default(), None).unwrap();
        let name = crate::naming(buffer).object_name(c"vertices");
        c.device.set_debug_utils_object_name_ext(&name).unwrap();
        c.destroy_objects();
        c.device.destroy_device(None);
        let reports = c.reports.take();
        let left: Vec<_> =
            reports.iter().map(|one| (one.vuid(), one.objects()[1].handle(), one.objects()[1].name())).collect();
        let vuid = "VUID-vkDestroyDevice-device-05137";
        assert_eq!(left, [(vuid, buffer.as_raw(), Some("vertices")), (vuid, fence.as_raw(), None)]);

        c.instance.destroy_instance(None);
        assert_eq!(c.expect("vkDestroyInstance-instance-00629").objects()[1].object_type(), vk::ObjectType::DEVICE);

        // Those calls were stopped, so the program can still put things right.
        c.device.destroy_buffer(buffer, None);
        c.device.destroy_fence(fence, None);
        c.device.destroy_device(None);
        c.instance.destroy_instance(None);
        assert_eq!(c.mock.live_objects(), []);
    });
}

#[test]
fn sets_and_command_buffers_die_with_their_pool() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        c.device.reset_descriptor_pool(c.descriptor_pool, Default::default()).unwrap();
        c.write_set();
        c.expect("VkWriteDescriptorSet-dstSet-00320");
        let set = allocate_set(&c.device, c.descriptor_pool, c.set_layout);
        c.device.free_descriptor_sets(c.descriptor_pool, &[set, vk::DescriptorSet::null()]).unwrap();
        assert_eq!(c.device.free_descriptor_sets(c.descriptor_pool, &[set]), Err(STOPPED));
        c.expect("vkFreeDescriptorSets-pDescriptorSets-00310");

        c.device.destroy_command_pool(c.pool, None);
        assert_eq!(c.submit(c.commands), Err(STOPPED));
        c.expect("VkSubmitInfo-pCommandBuffers-parameter");
    });
}

#[test]
fn images_die_with_their_swapchain() {
    // SAFETY: see the crate's comment.
    checked(&[vk::KHR_SWAPCHAIN_NAME], |c| unsafe {
        let images = [0x100, 0x200].map(vk::Image::from_raw);
        c.mock.on("vkGetSwapchainImagesKHR", move |call| call.enumerate(&images));
        let surface = c.instance.create_headless_surface_ext(&Default::default(), None).unwrap();
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(surface)
            .min_image_count(2)
            .image_format(FORMAT)
            .image_extent(EXTENT)
            .image_array_layers(1)
            .image_usage(vk::ImageUsageFlags::COLOR_ATTACHMENT)
            .pre_transform(vk::SurfaceTransformFlagsKHR::IDENTITY)
            .composite_alpha(vk::CompositeAlphaFlagsKHR::OPAQUE)
            .present_mode(vk::PresentModeKHR::FIFO);
        let swapchain = c.device.create_swapchain_khr(&info, None);
        c.reports.assert_empty();
        for _ in 0..2 {
            assert_eq!(c.device.get_swapchain_images_khr(swapchain.unwrap()).unwrap(), images);
        }
        c.device.get_image_sparse_memory_requirements(images[1]);
        c.reports.assert_empty();
        c.device.destroy_swapchain_khr(swapchain.unwrap(), None);
        let _ = c.device.get_image_memory_requirements(images[1]);
        c.expect("vkGetImageMemoryRequirements-image-parameter");

        c.destroy_objects();
        c.device.destroy_device(None);
        c.instance.destroy_instance(None);
        assert_eq!(c.expect("vkDestroyInstance-instance-00629").objects()[1].handle(), surface.as_raw());
    });
}

#[test]
fn a_handle_may_stand_for_several_objects() {
    // SAFETY: see the crate's comment.
    tephrite_mock::run(|mock| unsafe {
        mock.duplicate_handles(true);
        let c = Checked::new(mock, &[]);
        // Too small for the copy below, were it taken for the others.
        let third = c.device.create_buffer(&buffer_info().size(1), None).unwrap();
        assert_eq!(c.buffers, [third; 2]);
        c.device.destroy_buffer(third, None);
        let other = Recorder::new(&c.device, 0);
        c.device.destroy_command_pool(other.pool, None);
        c.device.destroy_descriptor_pool(descriptor_pool(&c.device), None);
        c.begin(c.commands);
        c.copy(c.commands, c.buffers);
        c.destroy_objects();
        c.reports.assert_empty();
        assert!(judge(&c, third).is_some());
        c.device.destroy_device(None);
        c.instance.destroy_instance(None);
        c.reports.assert_empty();
    });
}

#[test]
fn resetting_one_of_two_pools_with_one_handle_may_reset_any_of_their_command_buffers() {
    // SAFETY: see the crate's comment.
    tephrite_mock::run(|mock| unsafe {
        let c = Checked::new(mock, &[]);
        mock.duplicate_handles(true);
        let pool = c.device.create_command_pool(&Default::default(), None).unwrap();
        let commands = tephrite_check_tests::allocate(&c.device, pool, Default::default());
        assert_eq!(c.device.create_command_pool(&Default::default(), None), Ok(pool));
        for _ in 0..2 {
            c.begin(commands);
            c.device.end_command_buffer(commands).unwrap();
            c.device.reset_command_pool(pool, Default::default()).unwrap();
        }
    });
}

#[test]
fn a_layout_may_go_before_what_was_made_from_it() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        c.device.destroy_descriptor_set_layout(c.set_layout, None);
        c.shaders.iter().for_each(|&shader| c.device.destroy_shader_module(shader, None));
        c.begin(c.commands);
        c.device.cmd_dispatch(c.commands, 1, 1, 1);
        c.device.end_command_buffer(c.commands).unwrap();
        c.device.destroy_pipeline_layout(c.layout, None);
        c.submit(c.commands).unwrap();
    });
}

#[test]
fn what_a_failed_batch_made_is_live_and_a_failed_creation_is_not() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        let made = vk::Pipeline::from_raw(0x300);
        c.mock.once("vkCreateGraphicsPipelines", move |call| {
            *call.ptr("pPipelines") = made;
            vk::Result::ERROR_OUT_OF_HOST_MEMORY
        });
        assert!(Graphics::new(c).create(c, |_| {}).is_err());
        c.device.destroy_pipeline(made, None);

        let mut buffer = unknown();
        c.mock.reply("vkCreateBuffer", vk::Result::ERROR_OUT_OF_HOST_MEMORY);
        let _ = (c.device.fp_v1_0().create_buffer)(c.device.handle(), &buffer_info(), ptr::null(), &mut buffer);
        c.reports.assert_empty();
        assert!(judge(c, buffer).is_some());
    });
}

#[test]
fn everything_may_be_destroyed_after_the_device_is_lost() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        c.begin(c.commands);
        c.copy(c.commands, c.buffers);
        c.device.end_command_buffer(c.commands).unwrap();
        c.submit(c.commands).unwrap();
        c.mock.lose_device();
        assert_eq!(c.device.queue_submit(c.queue, &[], vk::Fence::null()), Err(vk::Result::ERROR_DEVICE_LOST));
        c.destroy_objects();
        c.device.destroy_device(None);
        c.instance.destroy_instance(None);
        assert_eq!(c.mock.live_objects(), []);
    });
}

#[test]
fn an_extension_newer_than_the_checks_may_add_values_and_objects() {
    // SAFETY: see the crate's comment.
    tephrite_mock::run(|mock| unsafe {
        let mut gpu = Gpu::default();
        gpu.extensions.push("VK_KHR_from_the_future".into());
        mock.set_gpus(vec![gpu]);
        crate::add_newer_command(mock);
        let c = Checked::new(mock, &[c"VK_KHR_from_the_future"]);
        let info = vk::FenceCreateInfo::default().flags(vk::FenceCreateFlags::from_raw(1 << 20));
        c.device.create_fence(&info, None).unwrap();
        // Until the program has a command that the checks lack, they have seen every object made.
        assert!(judge(&c, unknown()).is_some());
        c.instance.get_device_proc_addr(c.device.handle(), crate::NEWER_COMMAND.as_ptr()).unwrap();
        assert_eq!(judge(&c, unknown()), None);
        assert!(judge(&c, vk::Buffer::null()).is_some());
    });
}

/// The driver draws handles from a small range, so that they are shared and reused, while the number
/// of live objects swings enough for the map to grow and shrink.
#[test]
fn the_map_agrees_with_a_plain_count_of_each_handle() {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        c.mock.record(false);
        c.mock.on("vkCreateBuffer", |call| {
            *call.ptr("pBuffer") = NEXT.load(Ordering::Relaxed);
            vk::Result::SUCCESS
        });
        let mut random = fastrand::Rng::with_seed(4);
        let mut live: Vec<u64> = Vec::new();
        for step in 0..12_000 {
            let growing = step / 3000 % 2 == 0;
            if live.is_empty() || random.u8(..10) < if growing { 8 } else { 1 } {
                NEXT.store(random.u64(1..2000) << 4, Ordering::Relaxed);
                live.push(c.device.create_buffer(&buffer_info(), None).unwrap().as_raw());
            } else {
                c.device.destroy_buffer(vk::Buffer::from_raw(live.swap_remove(random.usize(..live.len()))), None);
            }
            let any = random.u64(1..2000) << 4;
            assert_eq!(judge(c, vk::Buffer::from_raw(any)).is_none(), live.contains(&any), "step {step}");
        }
    });
}
