//! Rules of resources, each at the border between a valid call and an invalid one, on the mock driver.

use std::ffi::CStr;

use tephrite::{Device, vk};
use tephrite_mock::Gpu;

use crate::probe::{self, Case, Probe};

const FEEDBACK: &CStr = c"VK_EXT_transform_feedback";
const TRACING: &[&CStr] =
    &[c"VK_KHR_ray_tracing_pipeline", c"VK_KHR_acceleration_structure", c"VK_KHR_deferred_host_operations"];

const CASES: &[Case] = &[
    // Four blocks cover a width of 15, and five do not fit.
    ("vkCmdCopyImage-dstOffset-00150", |p| copy_blocks(p, p.pick(5, 4), 4)),
    ("vkCmdCopyImage-dstOffset-00151", |p| copy_blocks(p, 4, p.pick(5, 4))),
    ("VkStridedDeviceAddressRegionKHR-size-04631", |p| trace(p, |start| (start, p.pick(4097, 4096)))),
    ("VkStridedDeviceAddressRegionKHR-size-04631", |p| trace(p, |start| (p.pick(start + 4096, 0), 32))),
    ("vkCmdCopyBuffer-pRegions-00117", |p| copy_between_aliases(p, p.pick(0, 2048))),
    ("VkDescriptorGetInfoEXT-type-12216", |p| {
        describe(p, p.pick(vk::ImageUsageFlags::STORAGE, vk::ImageUsageFlags::SAMPLED));
    }),
    ("VkClearDepthStencilValue-depth-00022", |p| clear(p, vk::ImageAspectFlags::DEPTH, p.pick(1.5, 1.0))),
    ("VkClearDepthStencilValue-depth-00022", |p| {
        clear(p, p.pick(vk::ImageAspectFlags::DEPTH, vk::ImageAspectFlags::COLOR), 1.5);
    }),
    ("VkBufferCreateInfo-None-09499", |p| {
        record(p, p.pick(&[], &[FEEDBACK]), vk::CommandBufferLevel::PRIMARY, |device, _| {
            let info = vk::BufferCreateInfo::default().usage(vk::BufferUsageFlags::TRANSFORM_FEEDBACK_BUFFER_EXT);
            // SAFETY: the checker keeps an invalid call from the driver.
            let _ = unsafe { device.create_buffer(&info.size(4), None) };
        });
    }),
    ("vkCmdTraceRaysIndirectKHR-indirectDeviceAddress-parameter", |p| {
        record(p, TRACING, vk::CommandBufferLevel::PRIMARY, |device, commands| {
            let buffer = buffer(device, vk::BufferUsageFlags::SHADER_DEVICE_ADDRESS, memory(device));
            // SAFETY: the checker keeps an invalid call from the driver.
            unsafe {
                let start = device.get_buffer_device_address(&vk::BufferDeviceAddressInfo::default().buffer(buffer));
                let none = &Default::default();
                device.cmd_trace_rays_indirect_khr(commands, none, none, none, none, start + p.pick(4096, 4092));
            }
        });
    }),
    // The image has one level, so the remaining ones are that level.
    ("vkCmdClearColorImage-baseMipLevel-01470", |p| {
        record(p, &[], vk::CommandBufferLevel::PRIMARY, |device, commands| {
            let image = image(device, vk::Format::R8_UNORM, 4, vk::ImageUsageFlags::TRANSFER_DST);
            let range = vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR).layer_count(1);
            let ranges = [range.base_mip_level(p.pick(1, 0)).level_count(vk::REMAINING_MIP_LEVELS)];
            // SAFETY: the checker keeps an invalid call from the driver.
            unsafe {
                device.cmd_clear_color_image(commands, image, vk::ImageLayout::GENERAL, &Default::default(), &ranges);
            }
        });
    }),
    ("vkCmdCopyImage-pRegions-12484", |p| copy_remaining_layers_twice(p, p.pick(3, 4))),
    ("vkCmdDebugMarkerEndEXT-commandBuffer-01240", |p| {
        // SAFETY: the command buffer is recording, and the checker keeps an invalid call from the driver.
        record(p, &[c"VK_EXT_debug_marker"], vk::CommandBufferLevel::SECONDARY, |device, commands| unsafe {
            device.cmd_debug_marker_begin_ext(commands, &vk::DebugMarkerMarkerInfoEXT::default().marker_name(c"a"));
            (0..p.pick(2, 1)).for_each(|_| device.cmd_debug_marker_end_ext(commands));
        });
    }),
];

/// Gives `body` a command buffer that is recording. What it creates is left to the device's end, which is reported.
fn record(
    p: &Probe,
    extensions: &[&CStr],
    level: vk::CommandBufferLevel,
    body: impl FnOnce(&Device, vk::CommandBuffer),
) {
    let mut features = vk::PhysicalDeviceVulkan12Features::default().buffer_device_address(true);
    let names: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
    let queues = [probe::queue()];
    let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&names);
    // SAFETY: these are valid calls.
    unsafe {
        let device = p.instance.create_device(p.physical_devices[0], &info.push_next(&mut features), None).unwrap();
        let pool = device.create_command_pool(&Default::default(), None).unwrap();
        let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).level(level).command_buffer_count(1);
        let commands = device.allocate_command_buffers(&info).unwrap()[0];
        let inheritance = vk::CommandBufferInheritanceInfo::default();
        device
            .begin_command_buffer(commands, &vk::CommandBufferBeginInfo::default().inheritance_info(&inheritance))
            .unwrap();
        body(&device, commands);
        device.destroy_device(None);
    }
}

fn memory(device: &Device) -> vk::DeviceMemory {
    let mut flags = vk::MemoryAllocateFlagsInfo::default().flags(vk::MemoryAllocateFlags::DEVICE_ADDRESS);
    let info = vk::MemoryAllocateInfo::default().allocation_size(1 << 24).push_next(&mut flags);
    // SAFETY: a valid call.
    unsafe { device.allocate_memory(&info, None).unwrap() }
}

fn buffer(device: &Device, usage: vk::BufferUsageFlags, memory: vk::DeviceMemory) -> vk::Buffer {
    // SAFETY: these are valid calls.
    unsafe {
        let buffer = device.create_buffer(&vk::BufferCreateInfo::default().size(4096).usage(usage), None).unwrap();
        device.bind_buffer_memory(buffer, memory, 0).unwrap();
        buffer
    }
}

fn image(device: &Device, format: vk::Format, size: u32, usage: vk::ImageUsageFlags) -> vk::Image {
    let info = vk::ImageCreateInfo::default()
        .image_type(vk::ImageType::TYPE_2D)
        .format(format)
        .extent(vk::Extent3D { width: size, height: size, depth: 1 })
        .mip_levels(1)
        .array_layers(1)
        .samples(vk::SampleCountFlags::TYPE_1)
        .usage(usage);
    // SAFETY: these are valid calls.
    unsafe {
        let image = device.create_image(&info, None).unwrap();
        device.bind_image_memory(image, memory(device), 0).unwrap();
        image
    }
}

/// Copies so many texels, each of which is a block of the destination.
fn copy_blocks(p: &Probe, width: u32, height: u32) {
    record(p, &[], vk::CommandBufferLevel::PRIMARY, |device, commands| {
        let from = image(device, vk::Format::R32G32_UINT, 8, vk::ImageUsageFlags::TRANSFER_SRC);
        let to = image(device, vk::Format::BC1_RGB_UNORM_BLOCK, 15, vk::ImageUsageFlags::TRANSFER_DST);
        let layers = vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR).layer_count(1);
        let region = vk::ImageCopy::default().src_subresource(layers).dst_subresource(layers);
        let regions = [region.extent(vk::Extent3D { width, height, depth: 1 })];
        // SAFETY: the checker keeps an invalid call from the driver.
        unsafe {
            device.cmd_copy_image(commands, from, vk::ImageLayout::GENERAL, to, vk::ImageLayout::GENERAL, &regions)
        };
    });
}

/// Copies four texels of every layer, and again to a place so far to the right.
fn copy_remaining_layers_twice(p: &Probe, x: i32) {
    record(p, &[], vk::CommandBufferLevel::PRIMARY, |device, commands| {
        let [from, to] = [vk::ImageUsageFlags::TRANSFER_SRC, vk::ImageUsageFlags::TRANSFER_DST]
            .map(|usage| image(device, vk::Format::R8_UNORM, 8, usage));
        let layers = vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR);
        let layers = layers.layer_count(vk::REMAINING_ARRAY_LAYERS);
        let region = vk::ImageCopy::default().src_subresource(layers).dst_subresource(layers);
        let region = region.extent(vk::Extent3D { width: 4, height: 1, depth: 1 });
        let regions = [region, region.dst_offset(vk::Offset3D { x, y: 0, z: 0 })];
        // SAFETY: the checker keeps an invalid call from the driver.
        unsafe {
            device.cmd_copy_image(commands, from, vk::ImageLayout::GENERAL, to, vk::ImageLayout::GENERAL, &regions)
        };
    });
}

/// Clears an aspect with a value whose first four bytes are `depth`.
fn clear(p: &Probe, aspect_mask: vk::ImageAspectFlags, depth: f32) {
    record(p, &[], vk::CommandBufferLevel::PRIMARY, |device, commands| {
        let clear_value = vk::ClearValue { depth_stencil: vk::ClearDepthStencilValue { depth, stencil: 0 } };
        let attachments = [vk::ClearAttachment { aspect_mask, color_attachment: 0, clear_value }];
        // SAFETY: the checker keeps an invalid call from the driver.
        unsafe { device.cmd_clear_attachments(commands, &attachments, &[vk::ClearRect::default()]) };
    });
}

fn copy_between_aliases(p: &Probe, dst_offset: u64) {
    record(p, &[], vk::CommandBufferLevel::PRIMARY, |device, commands| {
        let shared = memory(device);
        let [from, to] = [vk::BufferUsageFlags::TRANSFER_SRC, vk::BufferUsageFlags::TRANSFER_DST]
            .map(|usage| buffer(device, usage, shared));
        // SAFETY: the checker keeps an invalid call from the driver.
        unsafe {
            device.cmd_copy_buffer(commands, from, to, &[vk::BufferCopy { src_offset: 0, dst_offset, size: 2048 }])
        };
    });
}

/// `table` gives the address and size of the miss table, from the address of a buffer of 4096 bytes.
fn trace(p: &Probe, table: impl FnOnce(u64) -> (u64, u64)) {
    record(p, TRACING, vk::CommandBufferLevel::PRIMARY, |device, commands| {
        let usage = vk::BufferUsageFlags::SHADER_DEVICE_ADDRESS | vk::BufferUsageFlags::SHADER_BINDING_TABLE_KHR;
        let info = vk::BufferDeviceAddressInfo::default().buffer(buffer(device, usage, memory(device)));
        // SAFETY: the checker keeps an invalid call from the driver.
        unsafe {
            let (device_address, size) = table(device.get_buffer_device_address(&info));
            let (miss, none) =
                (vk::StridedDeviceAddressRegionKHR { device_address, stride: 32, size }, Default::default());
            device.cmd_trace_rays_khr(commands, &none, &miss, &none, &none, 1, 1, 1);
        }
    });
}

fn describe(p: &Probe, usage: vk::ImageUsageFlags) {
    record(p, &[c"VK_EXT_descriptor_buffer"], vk::CommandBufferLevel::PRIMARY, |device, _| {
        let format = vk::Format::R8G8B8A8_UNORM;
        let range = vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR);
        let info = vk::ImageViewCreateInfo::default()
            .image(image(device, format, 4, usage))
            .view_type(vk::ImageViewType::TYPE_2D)
            .format(format)
            .subresource_range(range.level_count(1).layer_count(1));
        // SAFETY: the checker keeps an invalid call from the driver.
        unsafe {
            let described = vk::DescriptorImageInfo {
                sampler: device.create_sampler(&Default::default(), None).unwrap(),
                image_view: device.create_image_view(&info, None).unwrap(),
                image_layout: vk::ImageLayout::GENERAL,
            };
            let info = vk::DescriptorGetInfoEXT::default()
                .ty(vk::DescriptorType::COMBINED_IMAGE_SAMPLER)
                .data(vk::DescriptorDataEXT { p_combined_image_sampler: &described });
            device.get_descriptor_ext(&info, &mut [0; 64]);
        }
    });
}

#[test]
fn each_rule_is_reported_when_broken_and_only_then() {
    extern "system" fn address(_: vk::Device, _: *const vk::BufferDeviceAddressInfo) -> u64 {
        1 << 32
    }
    tephrite_mock::run(|mock| {
        mock.set_gpus(vec![Gpu::default()]);
        // SAFETY: the function has the command's type.
        unsafe { mock.replace("vkGetBufferDeviceAddress", address as *const ()) };
        probe::run(CASES);
    });
}

#[test]
fn transform_feedback_needs_no_counter_buffers_whatever_their_count() {
    type Command = unsafe extern "system" fn(vk::CommandBuffer, u32, u32, *const vk::Buffer, *const u64);
    tephrite_mock::run(|mock| {
        mock.set_gpus(vec![Gpu::default()]);
        let vuids = probe::reports_of(false, |p| {
            // SAFETY: both commands have this type, and the checker keeps an invalid call from the driver.
            record(p, &[FEEDBACK], vk::CommandBufferLevel::PRIMARY, |device, commands| unsafe {
                for name in [c"vkCmdBeginTransformFeedbackEXT", c"vkCmdEndTransformFeedbackEXT"] {
                    let command = p.instance.get_device_proc_addr(device.handle(), name.as_ptr()).unwrap();
                    let command = std::mem::transmute::<unsafe extern "system" fn(), Command>(command);
                    command(commands, 0, 1, std::ptr::null(), std::ptr::null());
                }
            });
        });
        assert!(vuids.iter().any(|it| it.contains("TransformFeedback")), "there is no render pass: {vuids:?}");
        assert!(!vuids.iter().any(|it| ["02607", "02608"].contains(&probe::number(it))), "{vuids:?}");
    });
}
