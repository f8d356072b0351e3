//! Draws the triangle on any colour image.

use tephrite::{Device, vk};

use crate::{Gpu, Result};

const BACKGROUND: [f32; 4] = [0.2, 0.2, 0.2, 1.0];

/// The render pass and pipeline for images of one format.
pub struct Painter {
    device: Device,
    format: vk::Format,
    pass: vk::RenderPass,
    layout: vk::PipelineLayout,
    pipeline: vk::Pipeline,
}

/// An image made ready to be drawn on.
pub struct Target {
    view: vk::ImageView,
    framebuffer: vk::Framebuffer,
    extent: vk::Extent2D,
}

impl Painter {
    /// A painter that leaves its image in `final_layout`.
    ///
    /// # Safety
    /// The device can render to the format, and has that layout.
    pub unsafe fn new(gpu: &Gpu, format: vk::Format, final_layout: vk::ImageLayout) -> Result<Self> {
        let device = gpu.device.clone();
        // SAFETY: the caller vouches for the format and layout, and an empty layout is valid.
        unsafe {
            let pass = render_pass(&device, format, final_layout)?;
            let layout = device.create_pipeline_layout(&Default::default(), None)?;
            let pipeline = pipeline(gpu, pass, layout)?;
            Ok(Self { device, format, pass, layout, pipeline })
        }
    }

    /// Makes a view and a framebuffer for an image.
    ///
    /// # Safety
    /// The image is a colour attachment of the painter's format and this extent, with memory.
    pub unsafe fn target(&self, image: vk::Image, extent: vk::Extent2D) -> Result<Target> {
        let whole =
            vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR).level_count(1).layer_count(1);
        let info = vk::ImageViewCreateInfo::default()
            .image(image)
            .view_type(vk::ImageViewType::TYPE_2D)
            .format(self.format)
            .subresource_range(whole);
        // SAFETY: as the caller promises.
        unsafe {
            let view = self.device.create_image_view(&info, None)?;
            let info = vk::FramebufferCreateInfo::default()
                .render_pass(self.pass)
                .attachments(std::slice::from_ref(&view))
                .width(extent.width)
                .height(extent.height)
                .layers(1);
            let framebuffer = self.device.create_framebuffer(&info, None)?;
            Ok(Target { view, framebuffer, extent })
        }
    }

    /// Records the drawing.
    ///
    /// # Safety
    /// `commands` is recording, outside a render pass, and the target is this painter's.
    pub unsafe fn draw(&self, commands: vk::CommandBuffer, target: &Target) {
        let clear = [vk::ClearValue { color: vk::ClearColorValue { float32: BACKGROUND } }];
        let begin = vk::RenderPassBeginInfo::default()
            .render_pass(self.pass)
            .framebuffer(target.framebuffer)
            .render_area(target.extent.into())
            .clear_values(&clear);
        let viewport = vk::Viewport::default()
            .width(target.extent.width as f32)
            .height(target.extent.height as f32)
            .max_depth(1.0);
        let device = &self.device;
        // SAFETY: as the caller promises; the pipeline needs only the state that is set here.
        unsafe {
            device.cmd_begin_render_pass(commands, &begin, vk::SubpassContents::INLINE);
            device.cmd_bind_pipeline(commands, vk::PipelineBindPoint::GRAPHICS, self.pipeline);
            device.cmd_set_viewport(commands, 0, &[viewport]);
            device.cmd_set_scissor(commands, 0, &[target.extent.into()]);
            device.cmd_draw(commands, 3, 1, 0, 0);
            device.cmd_end_render_pass(commands);
        }
    }

    /// Destroys a target.
    ///
    /// # Safety
    /// It is this painter's, and no drawing on it is pending.
    pub unsafe fn release(&self, target: Target) {
        // SAFETY: as the caller promises.
        unsafe {
            self.device.destroy_framebuffer(target.framebuffer, None);
            self.device.destroy_image_view(target.view, None);
        }
    }

    /// Destroys the painter.
    ///
    /// # Safety
    /// No drawing is pending.
    pub unsafe fn destroy(self) {
        // SAFETY: as the caller promises.
        unsafe {
            self.device.destroy_pipeline(self.pipeline, None);
            self.device.destroy_pipeline_layout(self.layout, None);
            self.device.destroy_render_pass(self.pass, None);
        }
    }
}

unsafe fn render_pass(device: &Device, format: vk::Format, final_layout: vk::ImageLayout) -> Result<vk::RenderPass> {
    let attachments = [vk::AttachmentDescription::default()
        .format(format)
        .samples(vk::SampleCountFlags::TYPE_1)
        .load_op(vk::AttachmentLoadOp::CLEAR)
        .store_op(vk::AttachmentStoreOp::STORE)
        .final_layout(final_layout)];
    let colors = [vk::AttachmentReference::default().layout(vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL)];
    let subpasses = [vk::SubpassDescription::default().color_attachments(&colors)];
    let output = vk::PipelineStageFlags::COLOR_ATTACHMENT_OUTPUT;
    let dependencies = [
        // Draw only once a swapchain has let go of the image.
        vk::SubpassDependency::default()
            .src_subpass(vk::SUBPASS_EXTERNAL)
            .src_stage_mask(output)
            .dst_stage_mask(output)
            .dst_access_mask(vk::AccessFlags::COLOR_ATTACHMENT_WRITE),
        // Copy only what has been drawn.
        vk::SubpassDependency::default()
            .dst_subpass(vk::SUBPASS_EXTERNAL)
            .src_stage_mask(output)
            .src_access_mask(vk::AccessFlags::COLOR_ATTACHMENT_WRITE)
            .dst_stage_mask(vk::PipelineStageFlags::TRANSFER)
            .dst_access_mask(vk::AccessFlags::TRANSFER_READ),
    ];
    let info =
        vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses).dependencies(&dependencies);
    // SAFETY: the caller vouches for the format and layout.
    Ok(unsafe { device.create_render_pass(&info, None) }?)
}

unsafe fn pipeline(gpu: &Gpu, pass: vk::RenderPass, layout: vk::PipelineLayout) -> Result<vk::Pipeline> {
    // SAFETY: the shaders need nothing beyond version 1.0.
    let shaders = unsafe {
        [
            (vk::ShaderStageFlags::VERTEX, gpu.shader(include_bytes!("../shaders/triangle.vert.spv"))?),
            (vk::ShaderStageFlags::FRAGMENT, gpu.shader(include_bytes!("../shaders/triangle.frag.spv"))?),
        ]
    };
    let stages = shaders
        .map(|(stage, module)| vk::PipelineShaderStageCreateInfo::default().stage(stage).module(module).name(c"main"));
    let no_vertices = vk::PipelineVertexInputStateCreateInfo::default();
    let assembly = vk::PipelineInputAssemblyStateCreateInfo::default().topology(vk::PrimitiveTopology::TRIANGLE_LIST);
    let viewports = vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissor_count(1);
    let rasterization = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
    let samples = vk::PipelineMultisampleStateCreateInfo::default().rasterization_samples(vk::SampleCountFlags::TYPE_1);
    let opaque = [vk::PipelineColorBlendAttachmentState::default().color_write_mask(vk::ColorComponentFlags::RGBA)];
    let blending = vk::PipelineColorBlendStateCreateInfo::default().attachments(&opaque);
    let dynamic = vk::PipelineDynamicStateCreateInfo::default()
        .dynamic_states(&[vk::DynamicState::VIEWPORT, vk::DynamicState::SCISSOR]);
    let info = vk::GraphicsPipelineCreateInfo::default()
        .stages(&stages)
        .vertex_input_state(&no_vertices)
        .input_assembly_state(&assembly)
        .viewport_state(&viewports)
        .rasterization_state(&rasterization)
        .multisample_state(&samples)
        .color_blend_state(&blending)
        .dynamic_state(&dynamic)
        .layout(layout)
        .render_pass(pass);
    // SAFETY: the state fits the render pass, and a pipeline does not need its modules.
    unsafe {
        let made = gpu.device.create_graphics_pipelines(vk::PipelineCache::null(), &[info], None);
        for (_, module) in shaders {
            gpu.device.destroy_shader_module(module, None);
        }
        Ok(made.map_err(|(_, error)| error)?[0])
    }
}
