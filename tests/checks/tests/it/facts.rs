//! What explicit rules know: the device's facts, how objects were made, and what has been recorded.

use std::ffi::CStr;

use tephrite::vk::Handle;
use tephrite::{Device, vk};
use tephrite_check_tests::{
    EXTENT, FORMAT, VIEWPORT, allocate_set, binding, buffer_info, descriptor_pool, image_info, whole_image,
};

use crate::{Checked, STOPPED, checked};

/// A further device, with what `change` adds to a plain create info.
unsafe fn device_with(
    c: &Checked,
    extensions: &[&CStr],
    change: impl for<'a> FnOnce(vk::DeviceCreateInfo<'a>, &dyn Fn(&vk::DeviceCreateInfo) -> Device) -> Device,
) -> Device {
    let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
    let extensions: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
    let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&extensions);
    // SAFETY: the instance is alive, and the calls are valid.
    change(info, &|info| unsafe {
        c.instance.create_device(c.instance.enumerate_physical_devices().unwrap()[0], info, None).unwrap()
    })
}

fn view_of(image: vk::Image) -> vk::ImageViewCreateInfo<'static> {
    let info = vk::ImageViewCreateInfo::default().image(image).view_type(vk::ImageViewType::TYPE_2D);
    info.format(FORMAT).subresource_range(whole_image())
}

#[test]
fn a_report_shows_the_element_and_the_values() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        c.begin(c.commands);
        let regions = [vk::BufferCopy::default().size(4), vk::BufferCopy::default().size(4).src_offset(u64::MAX)];
        c.device.cmd_copy_buffer(c.commands, c.buffers[0], c.buffers[1], &regions);
        let report = c.expect("vkCmdCopyBuffer-srcOffset-00113");
        let text = report.got();
        assert!(
            text.contains("pRegions[1].srcOffset = 18446744073709551615, srcBuffer.") && text.contains(" = 256"),
            "{text}"
        );
        assert!(report.objects().iter().any(|object| object.handle() == c.buffers[0].as_raw()), "{text}");

        assert_eq!(
            c.device.create_image_view(&view_of(c.image).view_type(vk::ImageViewType::CUBE), None),
            Err(STOPPED)
        );
        let text = c.expect("VkImageViewCreateInfo-image-01003").to_string();
        assert!(text.contains("viewType is VK_IMAGE_VIEW_TYPE_CUBE"), "{text}");
        assert!(text.contains("image.flags lacks VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT"), "{text}");
    });
}

#[test]
fn a_feature_is_enabled_through_any_struct_that_has_it() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        let sparse = buffer_info().flags(vk::BufferCreateFlags::SPARSE_BINDING);
        assert_eq!(c.device.create_buffer(&sparse, None), Err(STOPPED));
        c.expect("VkBufferCreateInfo-flags-00915");
        let features = vk::PhysicalDeviceFeatures::default().sparse_binding(true);
        let mut second = vk::PhysicalDeviceFeatures2::default().features(features);
        for device in [
            device_with(c, &[], |info, create| create(&info.enabled_features(&features))),
            device_with(c, &[], |info, create| create(&info.push_next(&mut second))),
        ] {
            device.create_buffer(&sparse, None).unwrap();
        }

        let mut timeline = vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
        let timeline = vk::SemaphoreCreateInfo::default().push_next(&mut timeline);
        assert_eq!(c.device.create_semaphore(&timeline, None), Err(STOPPED));
        c.expect("VkSemaphoreTypeCreateInfo-timelineSemaphore-03252");
        let mut own = vk::PhysicalDeviceTimelineSemaphoreFeatures::default().timeline_semaphore(true);
        let mut gathered = vk::PhysicalDeviceVulkan12Features::default().timeline_semaphore(true);
        for device in [
            device_with(c, &[], |info, create| create(&info.push_next(&mut own))),
            device_with(c, &[], |info, create| create(&info.push_next(&mut gathered))),
        ] {
            device.create_semaphore(&timeline, None).unwrap();
        }
    });
}

#[test]
fn an_extension_without_a_feature_struct_stands_for_its_feature() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        let mirrored = vk::SamplerCreateInfo::default().address_mode_u(vk::SamplerAddressMode::MIRROR_CLAMP_TO_EDGE);
        assert_eq!(c.device.create_sampler(&mirrored, None), Err(STOPPED));
        c.expect("VkSamplerCreateInfo-addressModeU-01079");
        let device = device_with(c, &[vk::KHR_SAMPLER_MIRROR_CLAMP_TO_EDGE_NAME], |info, create| create(&info));
        device.create_sampler(&mirrored, None).unwrap();
    });
}

#[test]
fn the_driver_is_asked_each_question_once() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        let questions = || {
            c.mock.take_calls();
            let image = c.device.create_image(&image_info().format(vk::Format::R16_SFLOAT), None).unwrap();
            c.device.bind_image_memory(image, c.memories[1], 0).unwrap();
            c.device.create_image_view(&view_of(image).format(vk::Format::R16_SFLOAT), None).unwrap();
            let calls = c.mock.take_calls();
            calls
                .iter()
                .map(|call| call.name())
                .filter(|name| name.starts_with("vkGetPhysicalDevice"))
                .collect::<Vec<_>>()
        };
        let first = questions();
        assert!(first.contains(&"vkGetPhysicalDeviceImageFormatProperties"), "{first:?}");
        assert!(first.contains(&"vkGetPhysicalDeviceFormatProperties"), "{first:?}");
        assert_eq!(questions(), [""; 0]);
    });
}

#[test]
fn a_record_outlives_the_arguments_and_the_objects_that_it_was_made_from() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        let binding = tephrite_check_tests::binding(vk::DescriptorType::UNIFORM_BUFFER_DYNAMIC);
        let set_layout = tephrite_check_tests::set_layout(&c.device, binding);
        let mut ranges = vec![vk::PushConstantRange::default().stage_flags(vk::ShaderStageFlags::COMPUTE).size(8)];
        let set_layouts = [set_layout];
        let info = vk::PipelineLayoutCreateInfo::default().set_layouts(&set_layouts).push_constant_ranges(&ranges);
        let layout = c.device.create_pipeline_layout(&info, None).unwrap();
        ranges[0].size = 128;
        c.device.destroy_descriptor_set_layout(set_layout, None);

        c.begin(c.commands);
        c.device.cmd_push_constants(c.commands, layout, vk::ShaderStageFlags::COMPUTE, 0, &[0; 16]);
        c.expect("vkCmdPushConstants-offset-01795");
        c.device.cmd_bind_descriptor_sets(c.commands, vk::PipelineBindPoint::COMPUTE, layout, 0, &[c.set], &[]);
        c.expect("vkCmdBindDescriptorSets-pDescriptorSets-00358");
    });
}

#[test]
fn a_render_pass_of_the_first_form_is_read_as_the_second() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        let info = vk::FramebufferCreateInfo::default().render_pass(c.render_pass).width(1).height(1).layers(1);
        let image = c.device.create_image(&image_info().format(vk::Format::R16_SFLOAT), None).unwrap();
        c.device.bind_image_memory(image, c.memories[1], 0).unwrap();
        let views = [c.device.create_image_view(&view_of(image).format(vk::Format::R16_SFLOAT), None).unwrap()];
        assert_eq!(c.device.create_framebuffer(&info.attachments(&views), None), Err(STOPPED));
        let text = c.expect("VkFramebufferCreateInfo-pAttachments-00880").to_string();
        assert!(text.contains("renderPass.pAttachments[0].format = VK_FORMAT_R8G8B8A8_UNORM"), "{text}");
    });
}

#[test]
fn an_image_of_a_swapchain_has_the_create_info_that_the_swapchain_implies() {
    // SAFETY: see the crate's comment.
    checked(&[vk::KHR_SWAPCHAIN_NAME], |c| unsafe {
        c.mock.on("vkGetSwapchainImagesKHR", |call| call.enumerate(&[vk::Image::from_raw(0x100)]));
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(c.instance.create_headless_surface_ext(&Default::default(), None).unwrap())
            .min_image_count(2)
            .image_format(FORMAT)
            .image_extent(EXTENT)
            .image_array_layers(1)
            .image_usage(vk::ImageUsageFlags::COLOR_ATTACHMENT)
            .pre_transform(vk::SurfaceTransformFlagsKHR::IDENTITY)
            .composite_alpha(vk::CompositeAlphaFlagsKHR::OPAQUE)
            .present_mode(vk::PresentModeKHR::FIFO);
        let image = c.device.get_swapchain_images_khr(c.device.create_swapchain_khr(&info, None).unwrap()).unwrap()[0];
        c.device.create_image_view(&view_of(image), None).unwrap();
        let second_level = view_of(image).subresource_range(whole_image().base_mip_level(1));
        assert_eq!(c.device.create_image_view(&second_level, None), Err(STOPPED));
        c.expect("VkImageViewCreateInfo-subresourceRange-01478");
    });
}

#[test]
fn a_draw_is_checked_again_when_what_it_reads_changes_and_while_it_is_broken() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        let draw = || c.device.cmd_draw(c.commands, 3, 1, 0, 0);
        let bind = || c.device.cmd_bind_pipeline(c.commands, vk::PipelineBindPoint::GRAPHICS, c.graphics);
        // What held in one recording says nothing about the next.
        for _ in 0..2 {
            c.device.begin_command_buffer(c.commands, &Default::default()).unwrap();
            c.begin_pass(c.commands);
            bind();
            c.device.cmd_bind_descriptor_sets(c.commands, vk::PipelineBindPoint::GRAPHICS, c.layout, 0, &[c.set], &[]);
            for _ in 0..2 {
                draw();
                c.expect("vkCmdDraw-None-07831");
            }
            c.device.cmd_set_viewport(c.commands, 0, &[VIEWPORT]);
            draw();
            draw();
            c.reports.assert_empty();
            c.device.cmd_end_render_pass(c.commands);
            c.device.end_command_buffer(c.commands).unwrap();
        }
    });
}

#[test]
fn a_render_pass_reads_sample_locations_only_for_an_image_that_is_made_for_them() {
    // SAFETY: see the crate's comment.
    checked(&[vk::EXT_SAMPLE_LOCATIONS_NAME], |c| unsafe {
        let (format, layout) = (vk::Format::D16_UNORM, vk::ImageLayout::GENERAL);
        let attachment = vk::AttachmentDescription::default().format(format).samples(vk::SampleCountFlags::TYPE_1);
        let attachments = [attachment.initial_layout(layout).final_layout(layout)];
        let reference = vk::AttachmentReference { attachment: 0, layout };
        let subpasses = [vk::SubpassDescription::default().depth_stencil_attachment(&reference)];
        let pass = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
        let pass = c.device.create_render_pass(&pass, None).unwrap();
        let too_few = vk::SampleLocationsInfoEXT::default()
            .sample_locations_per_pixel(vk::SampleCountFlags::TYPE_1)
            .sample_location_grid_size(EXTENT);
        let initial = [vk::AttachmentSampleLocationsEXT::default().sample_locations_info(too_few)];
        let after = [vk::SubpassSampleLocationsEXT::default().sample_locations_info(too_few)];
        let none = vk::RenderPassSampleLocationsBeginInfoEXT::default();

        for flags in [vk::ImageCreateFlags::empty(), vk::ImageCreateFlags::SAMPLE_LOCATIONS_COMPATIBLE_DEPTH_EXT] {
            let image = image_info().flags(flags).format(format).usage(vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT);
            let image = c.device.create_image(&image, None).unwrap();
            c.device.bind_image_memory(image, c.memories[1], 0).unwrap();
            let depth = whole_image().aspect_mask(vk::ImageAspectFlags::DEPTH);
            let views =
                [c.device.create_image_view(&view_of(image).format(format).subresource_range(depth), None).unwrap()];
            let frame = vk::FramebufferCreateInfo::default().render_pass(pass).width(16).height(16).layers(1);
            let frame = c.device.create_framebuffer(&frame.attachments(&views), None).unwrap();
            let begin =
                vk::RenderPassBeginInfo::default().render_pass(pass).framebuffer(frame).render_area(EXTENT.into());
            for mut locations in
                [none.attachment_initial_sample_locations(&initial), none.post_subpass_sample_locations(&after)]
            {
                c.device.reset_command_buffer(c.commands, Default::default()).unwrap();
                c.begin(c.commands);
                c.device.cmd_begin_render_pass(
                    c.commands,
                    &begin.push_next(&mut locations),
                    vk::SubpassContents::INLINE,
                );
                if !flags.is_empty() {
                    c.expect("VkSampleLocationsInfoEXT-sampleLocationsCount-01527");
                }
                c.reports.assert_empty();
            }
        }
    });
}

#[test]
fn a_binding_number_says_nothing_in_a_layout_that_numbers_each_stage_apart() {
    type Type = vk::DescriptorType;
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        let mut feature = vk::PhysicalDevicePerStageDescriptorSetFeaturesNV::default().per_stage_descriptor_set(true);
        let extensions = [vk::NV_PER_STAGE_DESCRIPTOR_SET_NAME, vk::KHR_MAINTENANCE_6_NAME];
        let device = device_with(c, &extensions, |info, create| create(&info.push_next(&mut feature)));
        let bindings = [
            binding(Type::COMBINED_IMAGE_SAMPLER).stage_flags(vk::ShaderStageFlags::VERTEX),
            binding(Type::SAMPLER).stage_flags(vk::ShaderStageFlags::FRAGMENT),
        ];
        let samplers =
            [vk::DescriptorImageInfo::default().sampler(device.create_sampler(&Default::default(), None).unwrap())];
        let write_sampler = |layout: vk::DescriptorSetLayoutCreateInfo| {
            let layout = device.create_descriptor_set_layout(&layout, None).unwrap();
            let set = allocate_set(&device, descriptor_pool(&device), layout);
            let write = vk::WriteDescriptorSet::default().dst_set(set).descriptor_type(Type::SAMPLER);
            device.update_descriptor_sets(&[write.image_info(&samplers)], &[]);
        };
        let layout = vk::DescriptorSetLayoutCreateInfo::default();
        write_sampler(layout.flags(vk::DescriptorSetLayoutCreateFlags::PER_STAGE_NV).bindings(&bindings));
        c.reports.assert_empty();
        write_sampler(layout.bindings(&bindings[..1]));
        c.expect("VkWriteDescriptorSet-descriptorType-00319");
    });
}
