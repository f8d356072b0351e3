//! A device with one of everything, on which the tests and the benchmark of the checks make calls.
//!
//! Every unsafe function here asks only that the scene's objects are alive, and panics if a call fails.

#![allow(clippy::missing_safety_doc)]

mod pipeline;

use std::ffi::CStr;

pub use pipeline::Graphics;
use tephrite::{Device, Entry, Instance, vk};

/// The format of the scene's image.
pub const FORMAT: vk::Format = vk::Format::R8G8B8A8_UNORM;
/// Its size.
pub const EXTENT: vk::Extent2D = vk::Extent2D { width: 16, height: 16 };
/// A viewport that covers it.
pub const VIEWPORT: vk::Viewport =
    vk::Viewport { x: 0.0, y: 0.0, width: 16.0, height: 16.0, min_depth: 0.0, max_depth: 1.0 };

/// A valid buffer.
pub fn buffer_info() -> vk::BufferCreateInfo<'static> {
    type Usage = vk::BufferUsageFlags;
    vk::BufferCreateInfo::default().size(256).usage(Usage::TRANSFER_SRC | Usage::TRANSFER_DST | Usage::STORAGE_BUFFER)
}

/// A valid image.
pub fn image_info() -> vk::ImageCreateInfo<'static> {
    vk::ImageCreateInfo::default()
        .image_type(vk::ImageType::TYPE_2D)
        .format(FORMAT)
        .extent(EXTENT.into())
        .mip_levels(1)
        .array_layers(1)
        .samples(vk::SampleCountFlags::TYPE_1)
        .usage(vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::SAMPLED)
}

/// All of such an image.
pub fn whole_image() -> vk::ImageSubresourceRange {
    vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR).level_count(1).layer_count(1)
}

/// An instance of Vulkan 1.3, made from `info` with some extensions.
pub unsafe fn instance(entry: &Entry, info: vk::InstanceCreateInfo, extensions: &[&CStr]) -> Instance {
    let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
    let extensions: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
    let info = info.application_info(&application).enabled_extension_names(&extensions);
    // SAFETY: the caller's `info` is valid.
    unsafe { entry.create_instance(&info, None) }.unwrap()
}

/// A device on the first physical device, with one queue of a family and some extensions.
pub unsafe fn device(instance: &Instance, family: u32, extensions: &[&CStr]) -> Device {
    let queues = [vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(&[1.0])];
    let extensions: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
    let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&extensions);
    // SAFETY: the instance is alive, and the calls are valid.
    unsafe { instance.create_device(instance.enumerate_physical_devices().unwrap()[0], &info, None) }.unwrap()
}

/// A command pool with one primary command buffer.
#[derive(Clone, Copy)]
pub struct Recorder {
    /// The pool, whose command buffers can be reset.
    pub pool: vk::CommandPool,
    /// The command buffer.
    pub commands: vk::CommandBuffer,
}

impl Recorder {
    /// Makes the pool and the command buffer.
    pub unsafe fn new(device: &Device, family: u32) -> Self {
        let flags = vk::CommandPoolCreateFlags::RESET_COMMAND_BUFFER;
        let info = vk::CommandPoolCreateInfo::default().flags(flags).queue_family_index(family);
        // SAFETY: the device is alive, and the calls are valid.
        unsafe {
            let pool = device.create_command_pool(&info, None).unwrap();
            Self { pool, commands: allocate(device, pool, vk::CommandBufferLevel::PRIMARY) }
        }
    }
}

/// One command buffer.
pub unsafe fn allocate(device: &Device, pool: vk::CommandPool, level: vk::CommandBufferLevel) -> vk::CommandBuffer {
    let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).level(level).command_buffer_count(1);
    // SAFETY: the pool is alive.
    unsafe { device.allocate_command_buffers(&info) }.unwrap()[0]
}

/// A device and its objects.
#[allow(missing_docs)]
pub struct Scene {
    pub instance: Instance,
    pub device: Device,
    pub queue: vk::Queue,
    pub pool: vk::CommandPool,
    pub commands: vk::CommandBuffer,
    /// For buffers, then for the image.
    pub memories: [vk::DeviceMemory; 2],
    pub buffers: [vk::Buffer; 2],
    pub image: vk::Image,
    pub view: vk::ImageView,
    pub render_pass: vk::RenderPass,
    pub framebuffer: vk::Framebuffer,
    pub set_layout: vk::DescriptorSetLayout,
    pub descriptor_pool: vk::DescriptorPool,
    pub set: vk::DescriptorSet,
    pub layout: vk::PipelineLayout,
    /// Vertex, fragment and compute.
    pub shaders: [vk::ShaderModule; 3],
    pub graphics: vk::Pipeline,
    pub compute: vk::Pipeline,
}

impl Scene {
    /// The scene on a new instance.
    pub unsafe fn new(entry: &Entry) -> Self {
        // SAFETY: the calls are valid.
        unsafe { Self::on(instance(entry, Default::default(), &[]), &[]) }
    }

    /// The scene on an instance, which it then owns, with some device extensions.
    pub unsafe fn on(instance: Instance, extensions: &[&CStr]) -> Self {
        // SAFETY: the calls are valid.
        unsafe {
            let device = device(&instance, 0, extensions);
            let Recorder { pool, commands } = Recorder::new(&device, 0);
            let buffers = [(); 2].map(|()| device.create_buffer(&buffer_info(), None).unwrap());
            let image = device.create_image(&image_info(), None).unwrap();
            let needs =
                [device.get_buffer_memory_requirements(buffers[0]), device.get_image_memory_requirements(image)];
            let memories = needs.map(|needs| {
                let info = vk::MemoryAllocateInfo::default()
                    .allocation_size(needs.size.next_multiple_of(needs.alignment) * 2)
                    .memory_type_index(needs.memory_type_bits.trailing_zeros());
                device.allocate_memory(&info, None).unwrap()
            });
            let second = needs[0].size.next_multiple_of(needs[0].alignment);
            device.bind_buffer_memory(buffers[0], memories[0], 0).unwrap();
            device.bind_buffer_memory(buffers[1], memories[0], second).unwrap();
            device.bind_image_memory(image, memories[1], 0).unwrap();
            let view = vk::ImageViewCreateInfo::default()
                .image(image)
                .view_type(vk::ImageViewType::TYPE_2D)
                .format(FORMAT)
                .subresource_range(whole_image());
            let view = device.create_image_view(&view, None).unwrap();
            let render_pass = render_pass(&device);
            let views = [view];
            let framebuffer = vk::FramebufferCreateInfo::default()
                .render_pass(render_pass)
                .attachments(&views)
                .width(EXTENT.width)
                .height(EXTENT.height)
                .layers(1);
            let set_layout = set_layout(&device, binding(vk::DescriptorType::STORAGE_BUFFER));
            let descriptor_pool = descriptor_pool(&device);
            let set_layouts = [set_layout];
            let ranges = [vk::PushConstantRange::default().stage_flags(vk::ShaderStageFlags::COMPUTE).size(16)];
            let layout =
                vk::PipelineLayoutCreateInfo::default().set_layouts(&set_layouts).push_constant_ranges(&ranges);
            let mut scene = Self {
                queue: device.get_device_queue(0, 0),
                framebuffer: device.create_framebuffer(&framebuffer, None).unwrap(),
                set: allocate_set(&device, descriptor_pool, set_layout),
                layout: device.create_pipeline_layout(&layout, None).unwrap(),
                shaders: pipeline::shaders(&device),
                graphics: vk::Pipeline::null(),
                compute: vk::Pipeline::null(),
                instance,
                device,
                pool,
                commands,
                memories,
                buffers,
                image,
                view,
                render_pass,
                set_layout,
                descriptor_pool,
            };
            scene.graphics = Graphics::new(&scene).create(&scene, |_| {}).unwrap();
            scene.compute = pipeline::compute(&scene);
            scene.write_set();
            scene
        }
    }

    /// Points the descriptor set to the first buffer.
    #[inline]
    pub unsafe fn write_set(&self) {
        let buffer = [vk::DescriptorBufferInfo::default().buffer(self.buffers[0]).range(vk::WHOLE_SIZE)];
        let write = vk::WriteDescriptorSet::default()
            .dst_set(self.set)
            .descriptor_type(vk::DescriptorType::STORAGE_BUFFER)
            .buffer_info(&buffer);
        // SAFETY: the call is valid.
        unsafe { self.device.update_descriptor_sets(&[write], &[]) };
    }

    /// Begins a command buffer, and binds and sets all that a dispatch or a draw needs.
    pub unsafe fn begin(&self, commands: vk::CommandBuffer) {
        type Point = vk::PipelineBindPoint;
        // SAFETY: the calls are valid.
        unsafe {
            self.device.begin_command_buffer(commands, &Default::default()).unwrap();
            for (point, pipeline) in [(Point::GRAPHICS, self.graphics), (Point::COMPUTE, self.compute)] {
                self.device.cmd_bind_pipeline(commands, point, pipeline);
                self.device.cmd_bind_descriptor_sets(commands, point, self.layout, 0, &[self.set], &[]);
            }
            self.device.cmd_push_constants(commands, self.layout, vk::ShaderStageFlags::COMPUTE, 0, &[0; 16]);
            self.device.cmd_set_viewport(commands, 0, &[VIEWPORT]);
        }
    }

    /// Begins the render pass.
    pub unsafe fn begin_pass(&self, commands: vk::CommandBuffer) {
        let info = vk::RenderPassBeginInfo::default()
            .render_pass(self.render_pass)
            .framebuffer(self.framebuffer)
            .render_area(EXTENT.into());
        // SAFETY: the caller's command buffer is recording.
        unsafe { self.device.cmd_begin_render_pass(commands, &info, vk::SubpassContents::INLINE) };
    }

    /// Copies a little from one buffer to another.
    #[inline]
    pub unsafe fn copy(&self, commands: vk::CommandBuffer, [from, to]: [vk::Buffer; 2]) {
        let region = vk::BufferCopy { src_offset: 0, dst_offset: 64, size: 64 };
        // SAFETY: the caller's command buffer is recording.
        unsafe { self.device.cmd_copy_buffer(commands, from, to, &[region]) };
    }

    /// Submits one command buffer.
    pub unsafe fn submit(&self, commands: vk::CommandBuffer) -> Result<(), vk::Result> {
        let batch = [commands];
        let batch = vk::SubmitInfo::default().command_buffers(&batch);
        // SAFETY: the caller's command buffer is executable.
        unsafe { self.device.queue_submit(self.queue, &[batch], vk::Fence::null()) }
    }

    /// Destroys the objects, and leaves the device and the instance.
    pub unsafe fn destroy_objects(&self) {
        let device = &self.device;
        // SAFETY: the caller has waited for all work.
        unsafe {
            device.destroy_command_pool(self.pool, None);
            device.destroy_pipeline(self.graphics, None);
            device.destroy_pipeline(self.compute, None);
            self.shaders.iter().for_each(|&shader| device.destroy_shader_module(shader, None));
            device.destroy_pipeline_layout(self.layout, None);
            device.destroy_descriptor_pool(self.descriptor_pool, None);
            device.destroy_descriptor_set_layout(self.set_layout, None);
            device.destroy_framebuffer(self.framebuffer, None);
            device.destroy_render_pass(self.render_pass, None);
            device.destroy_image_view(self.view, None);
            device.destroy_image(self.image, None);
            self.buffers.iter().for_each(|&buffer| device.destroy_buffer(buffer, None));
            self.memories.iter().for_each(|&memory| device.free_memory(memory, None));
        }
    }

    /// Destroys everything.
    pub unsafe fn destroy(self) {
        // SAFETY: the caller has waited for all work.
        unsafe {
            self.destroy_objects();
            self.device.destroy_device(None);
            self.instance.destroy_instance(None);
        }
    }
}

/// Binding 0, with one descriptor for all stages.
pub fn binding(ty: vk::DescriptorType) -> vk::DescriptorSetLayoutBinding<'static> {
    vk::DescriptorSetLayoutBinding::default()
        .descriptor_type(ty)
        .descriptor_count(1)
        .stage_flags(vk::ShaderStageFlags::ALL)
}

/// A set layout with one binding.
pub unsafe fn set_layout(device: &Device, binding: vk::DescriptorSetLayoutBinding) -> vk::DescriptorSetLayout {
    let bindings = [binding];
    let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
    // SAFETY: the caller's binding is valid.
    unsafe { device.create_descriptor_set_layout(&info, None) }.unwrap()
}

/// A pool for a few sets, which can be freed one by one.
pub unsafe fn descriptor_pool(device: &Device) -> vk::DescriptorPool {
    let types = [vk::DescriptorType::STORAGE_BUFFER, vk::DescriptorType::COMBINED_IMAGE_SAMPLER];
    let sizes = types.map(|ty| vk::DescriptorPoolSize { ty, descriptor_count: 8 });
    let flags = vk::DescriptorPoolCreateFlags::FREE_DESCRIPTOR_SET;
    let info = vk::DescriptorPoolCreateInfo::default().flags(flags).max_sets(8).pool_sizes(&sizes);
    // SAFETY: the call is valid.
    unsafe { device.create_descriptor_pool(&info, None) }.unwrap()
}

/// One descriptor set.
pub unsafe fn allocate_set(
    device: &Device,
    pool: vk::DescriptorPool,
    layout: vk::DescriptorSetLayout,
) -> vk::DescriptorSet {
    let layouts = [layout];
    let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
    // SAFETY: the pool and the layout are alive.
    unsafe { device.allocate_descriptor_sets(&info) }.unwrap()[0]
}

unsafe fn render_pass(device: &Device) -> vk::RenderPass {
    let layout = vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL;
    let attachments = [vk::AttachmentDescription::default()
        .format(FORMAT)
        .samples(vk::SampleCountFlags::TYPE_1)
        .load_op(vk::AttachmentLoadOp::DONT_CARE)
        .stencil_load_op(vk::AttachmentLoadOp::DONT_CARE)
        .final_layout(layout)];
    let colors = [vk::AttachmentReference { attachment: 0, layout }];
    let subpasses = [vk::SubpassDescription::default().color_attachments(&colors)];
    let info = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
    // SAFETY: the call is valid.
    unsafe { device.create_render_pass(&info, None) }.unwrap()
}
