//! Mistakes of shaders, pipelines and draws.

use std::process::Command;

use tephrite::vk;
use tephrite_check_tests::{
    EXTENT, FORMAT, Graphics, Scene, allocate_set, binding, image_info, set_layout, whole_image,
};
use tephrite_test_support::run;

use crate::frames::{in_flight, transition};
use crate::mistakes;

type Layout = vk::ImageLayout;
const GRAPHICS: vk::PipelineBindPoint = vk::PipelineBindPoint::GRAPHICS;

const READS_BUFFER: &str =
    "layout(binding = 0) readonly buffer Tint { vec4 tint; }; layout(location = 0) out vec4 color;
    void main() { color = tint; }";
const READS_IMAGE: &str = "layout(binding = 0) uniform sampler2D albedo; layout(location = 0) out vec4 color;
    void main() { color = texture(albedo, vec2(0)); }";

fn compile(stage: &str, source: &str) -> Vec<u32> {
    let name = format!("{}/report-{}", env!("CARGO_TARGET_TMPDIR"), std::process::id());
    let (input, output) = (format!("{name}.{stage}"), format!("{name}.spv"));
    std::fs::write(&input, format!("#version 450\n{source}")).unwrap();
    run(Command::new("glslangValidator").args(["-V", &input, "-o", &output])).success();
    let bytes = std::fs::read(&output).unwrap();
    [input, output].iter().for_each(|path| std::fs::remove_file(path).unwrap());
    bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect()
}

unsafe fn module(s: &Scene, code: &[u32]) -> vk::ShaderModule {
    // SAFETY: the call is valid or stopped.
    unsafe { s.device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(code), None) }
        .unwrap_or_default()
}

/// The scene's pipeline with another layout, and another shader for the stage `vert` or `frag`.
unsafe fn pipeline(s: &Scene, layout: vk::PipelineLayout, stage: &str, source: &str) -> vk::Pipeline {
    let mut parts = Graphics::new(s);
    // SAFETY: the calls are valid or stopped.
    unsafe {
        parts.stages[usize::from(stage == "frag")].module = module(s, &compile(stage, source));
        parts.create(s, |info| info.layout = layout).unwrap_or_default()
    }
}

unsafe fn draw(s: &Scene, pipeline: vk::Pipeline) {
    // SAFETY: the calls are valid or stopped.
    unsafe {
        s.device.cmd_bind_pipeline(s.commands, GRAPHICS, pipeline);
        s.begin_pass(s.commands);
        s.device.cmd_draw(s.commands, 3, 1, 0, 0);
        s.device.cmd_end_render_pass(s.commands);
    }
}

/// A new image, and a function that draws with it as a texture whose descriptor has a read-only layout.
unsafe fn textured(s: &Scene) -> (vk::Image, impl Fn()) {
    let (device, ty) = (&s.device, vk::DescriptorType::COMBINED_IMAGE_SAMPLER);
    // SAFETY: the calls are valid or stopped.
    unsafe {
        let image = device.create_image(&image_info(), None).unwrap();
        device.bind_image_memory(image, s.memories[1], device.get_image_memory_requirements(image).size).unwrap();
        let view = vk::ImageViewCreateInfo::default().image(image).view_type(vk::ImageViewType::TYPE_2D).format(FORMAT);
        let texture = [vk::DescriptorImageInfo {
            sampler: device.create_sampler(&Default::default(), None).unwrap(),
            image_view: device.create_image_view(&view.subresource_range(whole_image()), None).unwrap(),
            image_layout: Layout::SHADER_READ_ONLY_OPTIMAL,
        }];
        let set_layouts = [set_layout(device, binding(ty))];
        let set = allocate_set(device, s.descriptor_pool, set_layouts[0]);
        let write = vk::WriteDescriptorSet::default().dst_set(set).descriptor_type(ty).image_info(&texture);
        device.update_descriptor_sets(&[write], &[]);
        let layout = vk::PipelineLayoutCreateInfo::default().set_layouts(&set_layouts);
        let layout = device.create_pipeline_layout(&layout, None).unwrap();
        let pipeline = pipeline(s, layout, "frag", READS_IMAGE);
        let draw = move || {
            device.cmd_bind_descriptor_sets(s.commands, GRAPHICS, layout, 0, &[set], &[]);
            draw(s, pipeline);
        };
        (image, draw)
    }
}

mistakes! {
    viewport_never_set: "07831", |_, s| {
        s.device.begin_command_buffer(s.commands, &Default::default()).unwrap();
        draw(s, s.graphics);
    }
    set_not_bound: "08600", |_, s| {
        let pipeline = pipeline(s, s.layout, "frag", READS_BUFFER);
        s.device.begin_command_buffer(s.commands, &Default::default()).unwrap();
        draw(s, pipeline);
    }
    descriptor_never_written: "08114", |_, s| {
        let empty = allocate_set(&s.device, s.descriptor_pool, s.set_layout);
        s.begin(s.commands);
        s.device.cmd_bind_descriptor_sets(s.commands, GRAPHICS, s.layout, 0, &[empty], &[]);
        draw(s, pipeline(s, s.layout, "frag", READS_BUFFER));
    }
    texture_never_transitioned: "09600", |_, s| { in_flight(s, textured(s).1); }
    texture_in_another_layout: "00344", |_, s| {
        let (image, draw) = textured(s);
        in_flight(s, || {
            transition(s, image, Layout::UNDEFINED, Layout::GENERAL);
            draw();
        });
    }
    pipeline_of_another_pass: "02684", |_, s| {
        let layout = Layout::COLOR_ATTACHMENT_OPTIMAL;
        let attachment = vk::AttachmentDescription::default().format(vk::Format::B8G8R8A8_UNORM).final_layout(layout);
        let attachments = [attachment.samples(vk::SampleCountFlags::TYPE_1).load_op(vk::AttachmentLoadOp::CLEAR)];
        let colors = [vk::AttachmentReference { attachment: 0, layout }];
        let subpasses = [vk::SubpassDescription::default().color_attachments(&colors)];
        let pass = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
        let pass = s.device.create_render_pass(&pass, None).unwrap();
        s.begin(s.commands);
        draw(s, Graphics::new(s).create(s, |info| info.render_pass = pass).unwrap());
    }
    pipeline_of_another_format: "08910", |_, s| {
        let mut features = vk::PhysicalDeviceVulkan13Features::default().dynamic_rendering(true);
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).push_next(&mut features);
        let device = s.instance.create_device(s.instance.enumerate_physical_devices().unwrap()[0], &info, None).unwrap();
        let commands = tephrite_check_tests::Recorder::new(&device, 0).commands;
        let image = device.create_image(&image_info(), None).unwrap();
        let memory = vk::MemoryAllocateInfo::default().allocation_size(device.get_image_memory_requirements(image).size);
        device.bind_image_memory(image, device.allocate_memory(&memory, None).unwrap(), 0).unwrap();
        let view = vk::ImageViewCreateInfo::default().image(image).view_type(vk::ImageViewType::TYPE_2D).format(FORMAT);
        let view = device.create_image_view(&view.subresource_range(whole_image()), None).unwrap();
        let layout = device.create_pipeline_layout(&Default::default(), None).unwrap();
        let s = &Scene { instance: s.instance.clone(), device, layout, render_pass: vk::RenderPass::null(), ..*s };
        let mut parts = Graphics::new(s);
        for (part, stage) in parts.stages.iter_mut().zip(["vert", "frag"]) {
            part.module = module(s, &compile(stage, "void main() {}"));
        }
        let formats = vk::PipelineRenderingCreateInfo::default().color_attachment_formats(&[vk::Format::B8G8R8A8_UNORM]);
        let pipeline = parts.create(s, |info| info.p_next = (&raw const formats).cast()).unwrap();
        let colors = [vk::RenderingAttachmentInfo::default().image_view(view).image_layout(Layout::GENERAL)];
        let rendering = vk::RenderingInfo::default().render_area(EXTENT.into()).layer_count(1).color_attachments(&colors);
        s.device.begin_command_buffer(commands, &Default::default()).unwrap();
        s.device.cmd_bind_pipeline(commands, GRAPHICS, pipeline);
        s.device.cmd_begin_rendering(commands, &rendering);
        s.device.cmd_draw(commands, 3, 1, 0, 0);
    }
    binding_not_in_layout: "07988", |_, s| { pipeline(s, s.layout, "frag", &READS_BUFFER.replace("binding = 0", "binding = 3")); }
    binding_of_another_type: "07990", |_, s| { pipeline(s, s.layout, "frag", READS_IMAGE); }
    vertex_input_missing: "07904", |_, s| {
        pipeline(s, s.layout, "vert", "layout(location = 2) in vec4 position; void main() { gl_Position = position; }");
    }
    input_without_output: "08743", |_, s| {
        let source = "layout(location = 1) in vec4 tint; layout(location = 0) out vec4 color; void main() { color = tint; }";
        pipeline(s, s.layout, "frag", source);
    }
    capability_without_feature: "08740", |_, s| {
        module(s, &compile("comp", "layout(binding = 0) buffer Sum { double sum; }; void main() { sum += 1.0lf; }"));
    }
}
