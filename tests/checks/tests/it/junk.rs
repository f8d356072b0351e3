//! Pointers and handles that a valid program may leave as junk: never read then, and checked otherwise.

use std::ptr;

use tephrite::vk;
use tephrite_check_tests::{
    EXTENT, FORMAT, Graphics, allocate, allocate_set, binding, buffer_info, image_info, set_layout,
};

use crate::{Checked, STOPPED, checked, junk, unknown};

/// As [`checked`], for calls that need features which the scene's device lacks. Rules say so, but the
/// calls go on, so that the records of their objects are made and used too.
#[track_caller]
fn without_features(extensions: &[&std::ffi::CStr], body: impl FnOnce(&Checked)) {
    tephrite_mock::run(|mock| {
        let checked = Checked::forwarding(mock, extensions, true);
        body(&checked);
        let reports = checked.reports.take();
        assert!(reports.iter().all(|report| report.needs().contains("feature(")), "{reports:#?}");
    });
}

#[test]
fn queue_families_count_only_if_sharing_is_concurrent() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        let buffer =
            vk::BufferCreateInfo { queue_family_index_count: 2, p_queue_family_indices: junk(), ..buffer_info() };
        c.device.create_buffer(&buffer, None).unwrap();
        let image = vk::ImageCreateInfo { queue_family_index_count: 2, p_queue_family_indices: junk(), ..image_info() };
        c.device.create_image(&image, None).unwrap();
        c.reports.assert_empty();
        let buffer = vk::BufferCreateInfo { p_queue_family_indices: ptr::null(), ..buffer };
        assert_eq!(c.device.create_buffer(&buffer.sharing_mode(vk::SharingMode::CONCURRENT), None), Err(STOPPED));
        c.expect("VkBufferCreateInfo-sharingMode-00913");
    });
}

#[test]
fn a_count_of_zero_and_the_count_of_a_null_array_are_not_followed() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        let batch = vk::SubmitInfo { p_wait_semaphores: junk(), p_command_buffers: junk(), ..Default::default() };
        c.device.queue_submit(c.queue, &[batch], vk::Fence::null()).unwrap();
        let physical = c.instance.enumerate_physical_devices().unwrap()[0];
        let mut count = u32::MAX;
        (c.instance.fp_v1_1().get_physical_device_queue_family_properties2)(physical, &mut count, ptr::null_mut());
        assert_eq!(count, 1);
    });
}

#[test]
fn a_descriptor_write_uses_only_what_its_type_needs() {
    // SAFETY: see the crate's comment.
    checked(&[vk::KHR_PUSH_DESCRIPTOR_NAME], |c| unsafe {
        let buffer = vk::DescriptorBufferInfo::default().buffer(c.buffers[0]).range(vk::WHOLE_SIZE);
        let write = vk::WriteDescriptorSet {
            dst_set: c.set,
            descriptor_count: 1,
            descriptor_type: vk::DescriptorType::STORAGE_BUFFER,
            p_image_info: junk(),
            p_buffer_info: &buffer,
            p_texel_buffer_view: junk(),
            ..Default::default()
        };
        c.device.update_descriptor_sets(&[write], &[]);

        let bindings =
            [vk::DescriptorSetLayoutBinding { p_immutable_samplers: junk(), ..binding(write.descriptor_type) }];
        let pushed = vk::DescriptorSetLayoutCreateFlags::PUSH_DESCRIPTOR;
        let pushed = vk::DescriptorSetLayoutCreateInfo::default().flags(pushed).bindings(&bindings);
        let pushed = [c.device.create_descriptor_set_layout(&pushed, None).unwrap()];
        let layout =
            c.device.create_pipeline_layout(&vk::PipelineLayoutCreateInfo::default().set_layouts(&pushed), None);
        c.begin(c.commands);
        let point = vk::PipelineBindPoint::COMPUTE;
        c.device.cmd_push_descriptor_set_khr(c.commands, point, layout.unwrap(), 0, &[write.dst_set(unknown())]);
        c.reports.assert_empty();

        c.device.update_descriptor_sets(&[write.dst_set(unknown())], &[]);
        c.expect("VkWriteDescriptorSet-dstSet-00320");
        c.device.update_descriptor_sets(&[vk::WriteDescriptorSet { p_buffer_info: ptr::null(), ..write }], &[]);
        c.expect("VkWriteDescriptorSet-descriptorType-00324");
    });
}

#[test]
fn an_immutable_sampler_takes_the_place_of_the_one_written() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        let ty = vk::DescriptorType::COMBINED_IMAGE_SAMPLER;
        let samplers = [c.device.create_sampler(&Default::default(), None).unwrap()];
        let write = |binding, view| {
            let layout = set_layout(&c.device, binding);
            let set = allocate_set(&c.device, c.descriptor_pool, layout);
            // The set must remember what its layout was.
            c.device.destroy_descriptor_set_layout(layout, None);
            let image = [vk::DescriptorImageInfo {
                sampler: unknown(),
                image_view: view,
                image_layout: vk::ImageLayout::GENERAL,
            }];
            let write = vk::WriteDescriptorSet::default().dst_set(set).descriptor_type(ty).image_info(&image);
            c.device.update_descriptor_sets(&[write], &[]);
        };
        write(binding(ty).immutable_samplers(&samplers), c.view);
        c.reports.assert_empty();
        write(binding(ty), c.view);
        assert_eq!(
            c.expect("VkWriteDescriptorSet-descriptorType-00325").at(),
            "pDescriptorWrites[0].pImageInfo[0].sampler"
        );
        write(binding(ty).immutable_samplers(&samplers), unknown());
        c.expect("VkWriteDescriptorSet-descriptorType-02996");
    });
}

#[test]
fn an_imageless_framebuffer_has_no_attachments() {
    let framebuffer =
        |c: &Checked| vk::FramebufferCreateInfo::default().render_pass(c.render_pass).width(16).height(16).layers(1);
    // SAFETY: see the crate's comment.
    without_features(&[], |c| unsafe {
        let usage = image_info().usage;
        let images = [vk::FramebufferAttachmentImageInfo::default()
            .usage(usage)
            .width(16)
            .height(16)
            .layer_count(1)
            .view_formats(&[FORMAT])];
        let mut images = vk::FramebufferAttachmentsCreateInfo::default().attachment_image_infos(&images);
        let info = vk::FramebufferCreateInfo { attachment_count: 1, p_attachments: junk(), ..framebuffer(c) };
        let info = info.flags(vk::FramebufferCreateFlags::IMAGELESS).push_next(&mut images);
        let mut formats = vk::ImageFormatListCreateInfo::default().view_formats(&[FORMAT]);
        let image = c.device.create_image(&image_info().push_next(&mut formats), None).unwrap();
        c.device.bind_image_memory(image, c.memories[1], 0).unwrap();
        let view = vk::ImageViewCreateInfo::default().image(image).view_type(vk::ImageViewType::TYPE_2D).format(FORMAT);
        let view = view.subresource_range(tephrite_check_tests::whole_image());
        let views = [c.device.create_image_view(&view, None).unwrap()];
        let mut views = vk::RenderPassAttachmentBeginInfo::default().attachments(&views);
        let begin = vk::RenderPassBeginInfo::default()
            .render_pass(c.render_pass)
            .framebuffer(c.device.create_framebuffer(&info, None).unwrap())
            .render_area(EXTENT.into())
            .push_next(&mut views);
        c.begin(c.commands);
        c.device.cmd_begin_render_pass(c.commands, &begin, vk::SubpassContents::INLINE);
        c.device.cmd_draw(c.commands, 3, 1, 0, 0);
    });
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        assert_eq!(c.device.create_framebuffer(&framebuffer(c).attachments(&[unknown()]), None), Err(STOPPED));
        c.expect("VkFramebufferCreateInfo-flags-02778");
    });
}

#[test]
fn only_a_secondary_command_buffer_inherits() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        let begin = vk::CommandBufferBeginInfo::default();
        c.device
            .begin_command_buffer(c.commands, &vk::CommandBufferBeginInfo { p_inheritance_info: junk(), ..begin })
            .unwrap();
        let secondary = allocate(&c.device, c.pool, vk::CommandBufferLevel::SECONDARY);
        assert_eq!(c.device.begin_command_buffer(secondary, &begin), Err(STOPPED));
        c.expect("vkBeginCommandBuffer-commandBuffer-00051");

        let mut rendering = vk::CommandBufferInheritanceRenderingInfo {
            color_attachment_count: 1,
            p_color_attachment_formats: junk(),
            ..Default::default()
        };
        let inherited = vk::CommandBufferInheritanceInfo::default().render_pass(unknown()).framebuffer(unknown());
        let inherited = inherited.push_next(&mut rendering);
        c.device.begin_command_buffer(secondary, &begin.inheritance_info(&inherited)).unwrap();
    });
}

#[test]
fn a_pipeline_ignores_the_state_that_it_does_not_use() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        // No tessellation, no depth attachment, no base, a dynamic viewport, and a render pass.
        let rendering = vk::PipelineRenderingCreateInfo {
            color_attachment_count: 3,
            p_color_attachment_formats: junk(),
            ..Default::default()
        };
        let mut parts = Graphics::new(c);
        parts.viewport.p_viewports = junk();
        let made = parts.create(c, |info| {
            (info.p_tessellation_state, info.p_depth_stencil_state) = (junk(), junk());
            info.base_pipeline_handle = unknown();
            info.p_next = (&raw const rendering).cast();
        });
        c.reports.assert_empty();
        assert!(made.is_ok());

        parts.stages.pop();
        parts.rasterization.rasterizer_discard_enable = vk::TRUE;
        let made = parts.create(c, |info| {
            (info.p_viewport_state, info.p_multisample_state) = (junk(), junk());
            (info.p_depth_stencil_state, info.p_color_blend_state) = (junk(), junk());
        });
        c.reports.assert_empty();
        assert!(made.is_ok());

        let mut parts = Graphics::new(c);
        assert_eq!(parts.create(c, |info| info.p_color_blend_state = ptr::null()), Err(STOPPED));
        c.expect("VkGraphicsPipelineCreateInfo-renderPass-09030");
        parts.multisample.s_type = vk::StructureType::SUBMIT_INFO;
        assert_eq!(parts.create(c, |_| {}), Err(STOPPED));
        let report = c.expect("VkPipelineMultisampleStateCreateInfo-sType-sType");
        assert_eq!(report.at(), "pCreateInfos[0].pMultisampleState->sType");
    });
}

#[test]
fn dynamic_state_and_libraries_leave_junk_unread() {
    let extensions = [
        vk::EXT_EXTENDED_DYNAMIC_STATE_3_NAME,
        vk::EXT_COLOR_WRITE_ENABLE_NAME,
        vk::KHR_PIPELINE_LIBRARY_NAME,
        vk::EXT_GRAPHICS_PIPELINE_LIBRARY_NAME,
    ];
    // SAFETY: see the crate's comment.
    without_features(&extensions, |c| unsafe {
        type State = vk::DynamicState;
        let enables = vk::PipelineColorWriteCreateInfoEXT {
            attachment_count: 1,
            p_color_write_enables: junk(),
            ..Default::default()
        };
        let mut parts = Graphics::new(c);
        parts.dynamic.extend([State::SCISSOR, State::SAMPLE_MASK_EXT, State::COLOR_WRITE_ENABLE_EXT]);
        parts.dynamic.extend([
            State::COLOR_BLEND_ENABLE_EXT,
            State::COLOR_BLEND_EQUATION_EXT,
            State::COLOR_WRITE_MASK_EXT,
        ]);
        (parts.viewport.p_scissors, parts.multisample.p_sample_mask) = (junk(), junk());
        (parts.blend.p_attachments, parts.blend.p_next) = (junk(), (&raw const enables).cast());
        let pipeline = parts.create(c, |_| {}).unwrap();
        c.begin(c.commands);
        c.begin_pass(c.commands);
        c.device.cmd_bind_pipeline(c.commands, vk::PipelineBindPoint::GRAPHICS, pipeline);
        c.device.cmd_set_scissor(c.commands, 0, &[EXTENT.into()]);
        c.device.cmd_set_sample_mask_ext(c.commands, vk::SampleCountFlags::TYPE_1, Some(&[1]));
        c.device.cmd_set_color_write_enable_ext(c.commands, &[vk::TRUE]);
        c.device.cmd_set_color_blend_enable_ext(c.commands, 0, &[vk::FALSE]);
        c.device.cmd_set_color_blend_equation_ext(c.commands, 0, &[Default::default()]);
        c.device.cmd_set_color_write_mask_ext(c.commands, 0, &[Default::default()]);
        c.device.cmd_draw(c.commands, 3, 1, 0, 0);

        let subset = vk::GraphicsPipelineLibraryFlagsEXT::VERTEX_INPUT_INTERFACE;
        let library = vk::GraphicsPipelineLibraryCreateInfoEXT::default().flags(subset);
        let _ = Graphics::new(c).create(c, |info| {
            (info.flags, info.p_next) = (vk::PipelineCreateFlags::LIBRARY_KHR, (&raw const library).cast());
            (info.p_stages, info.p_rasterization_state, info.p_viewport_state) = (junk(), junk(), junk());
            (info.p_multisample_state, info.p_color_blend_state) = (junk(), junk());
            (info.stage_count, info.layout, info.render_pass) = (0, unknown(), unknown());
        });
    });
}

#[test]
fn the_sizes_of_a_build_need_no_source_destination_or_address() {
    // SAFETY: see the crate's comment.
    without_features(&[vk::KHR_DEFERRED_HOST_OPERATIONS_NAME, vk::KHR_ACCELERATION_STRUCTURE_NAME], |c| unsafe {
        let data = vk::DeviceOrHostAddressConstKHR { host_address: junk() };
        let aabbs = vk::AccelerationStructureGeometryAabbsDataKHR::default().data(data).stride(24);
        let geometries = [vk::AccelerationStructureGeometryKHR::default()
            .geometry_type(vk::GeometryTypeKHR::AABBS)
            .geometry(vk::AccelerationStructureGeometryDataKHR { aabbs })];
        let info = vk::AccelerationStructureBuildGeometryInfoKHR::default()
            .ty(vk::AccelerationStructureTypeKHR::BOTTOM_LEVEL)
            .mode(vk::BuildAccelerationStructureModeKHR::UPDATE)
            .src_acceleration_structure(unknown())
            .dst_acceleration_structure(unknown())
            .geometries(&geometries);
        let ty = vk::AccelerationStructureBuildTypeKHR::HOST;
        let function = c.device.command_address(c"vkGetAccelerationStructureBuildSizesKHR").unwrap();
        let function = std::mem::transmute::<
            unsafe extern "system" fn(),
            vk::PFN_vkGetAccelerationStructureBuildSizesKHR,
        >(function);
        function(c.device.handle(), ty, &info, &1, &mut Default::default());
    });
}
