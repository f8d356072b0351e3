//! Mistakes in the arguments of one call.

use std::ffi::CStr;

use tephrite::vk;
use tephrite_check_tests::{Scene, allocate_set, binding, buffer_info, image_info, set_layout, whole_image};
use tephrite_mock::Gpu;

use crate::mistakes;

unsafe fn try_device(s: &Scene, extensions: &[&CStr]) {
    let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
    let extensions: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
    let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&extensions);
    // SAFETY: the call is stopped.
    unsafe {
        let physical = s.instance.enumerate_physical_devices().unwrap().pop().unwrap();
        _ = s.instance.create_device(physical, &info, None);
    }
}

mistakes! {
    objects_leaked: "05137", |_, s| {
        s.destroy_objects();
        s.device.create_buffer(&buffer_info(), None).unwrap();
        s.device.destroy_device(None);
    }
    portability_subset_not_enabled: "04451", |mock, s| {
        let mut portable = Gpu::default();
        portable.extensions.push("VK_KHR_portability_subset".into());
        mock.set_gpus(vec![Gpu::default(), portable]);
        try_device(s, &[]);
    }
    dependency_not_enabled: "01387", |_, s| { try_device(s, &[vk::KHR_RAY_QUERY_NAME]); }
    flush_of_part_of_an_atom: "01390", |_, s| {
        s.device.map_memory(s.memories[0], 0, vk::WHOLE_SIZE, Default::default()).unwrap();
        _ = s.device.flush_mapped_memory_ranges(&[vk::MappedMemoryRange::default().memory(s.memories[0]).size(3)]);
    }
    commands_not_begun: "commandBuffer-recording", |_, s| {
        s.device.cmd_update_buffer(s.commands, s.buffers[0], 0, &[0; 4]);
    }
    access_of_another_stage: "02820", |_, s| {
        s.begin(s.commands);
        let barrier = vk::ImageMemoryBarrier::default()
            .image(s.image)
            .subresource_range(whole_image())
            .new_layout(vk::ImageLayout::GENERAL)
            .dst_access_mask(vk::AccessFlags::SHADER_READ);
        let stage = vk::PipelineStageFlags::TRANSFER;
        s.device.cmd_pipeline_barrier(s.commands, stage, stage, Default::default(), &[], &[], &[barrier]);
    }
    uniform_offset_misaligned: "00327", |_, s| {
        let ty = vk::DescriptorType::UNIFORM_BUFFER;
        let sizes = [vk::DescriptorPoolSize { ty, descriptor_count: 1 }];
        let pool = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes);
        let pool = s.device.create_descriptor_pool(&pool, None).unwrap();
        let set = allocate_set(&s.device, pool, set_layout(&s.device, binding(ty)));
        let buffer = [vk::DescriptorBufferInfo::default().buffer(s.buffers[0]).offset(3).range(4)];
        let write = vk::WriteDescriptorSet::default().dst_set(set).descriptor_type(ty).buffer_info(&buffer);
        s.device.update_descriptor_sets(&[write], &[]);
    }
    image_not_supported: "02251", |mock, s| {
        mock.on("vkGetPhysicalDeviceImageFormatProperties", |_| vk::Result::ERROR_FORMAT_NOT_SUPPORTED);
        mock.on("vkGetPhysicalDeviceImageFormatProperties2", |_| vk::Result::ERROR_FORMAT_NOT_SUPPORTED);
        _ = s.device.create_image(&image_info().usage(vk::ImageUsageFlags::STORAGE), None);
    }
    format_without_the_feature: "02274", |mock, s| {
        let format = vk::Format::R8_UNORM;
        mock.on("vkGetPhysicalDeviceFormatProperties2", |_| vk::Result::SUCCESS);
        mock.on("vkGetPhysicalDeviceFormatProperties", |_| vk::Result::SUCCESS);
        let image = s.device.create_image(&image_info().format(format), None).unwrap();
        s.device.bind_image_memory(image, s.memories[1], 0).unwrap();
        let view = vk::ImageViewCreateInfo::default().image(image).view_type(vk::ImageViewType::TYPE_2D).format(format);
        _ = s.device.create_image_view(&view.subresource_range(whole_image()), None);
    }
}
