//! Pipelines, shaders and what descriptors hold, destroyed too early.

use tephrite::vk;

use crate::descriptors::{Work, write};
use crate::pipelines::{EMPTY, draw};
use crate::rig::{COLOR, COMPUTE, Rig, Stages, Type, binding, call, with_mock, with_rig};
use crate::tools::{bytes, glsl};

/// Submits, and waits unless that is the mistake.
fn submit(rig: &Rig, commands: vk::CommandBuffer) {
    rig.submit(commands);
    if rig.either(false, true) {
        rig.wait();
    }
}

/// Makes the mistake, and nothing in its twin.
fn slip(rig: &Rig, mistake: impl FnOnce()) {
    rig.either(true, false).then(mistake);
}

#[test]
fn what_pending_work_reaches_is_in_use() {
    with_mock(&[vk::EXT_SHADER_OBJECT_NAME], |rig| {
        let source =
            "layout(binding = 0) uniform sampler2D s; shared vec4 v; void main() { v = textureLod(s, vec2(0), 0); }";
        let work = Work::new(rig, source, &[binding(0, Type::COMBINED_IMAGE_SAMPLER, 1)]);
        rig.twins("01082", || {
            let (commands, set) = (rig.commands(), rig.set(work.set_layout));
            let (_, image_view) = rig.image(commands, COLOR, vk::ImageUsageFlags::SAMPLED, 1);
            let sampler = call!(rig.device.create_sampler(&Default::default(), None)).unwrap();
            let infos = [vk::DescriptorImageInfo { sampler, image_view, image_layout: vk::ImageLayout::GENERAL }];
            call!(
                rig.device
                    .update_descriptor_sets(&[write(set, 0, Type::COMBINED_IMAGE_SAMPLER).image_info(&infos)], &[])
            );
            submit(rig, work.dispatch(commands, &[set]));
            call!(rig.device.destroy_sampler(sampler, None));
        });

        let source =
            "layout(binding = 0) uniform samplerBuffer s; shared vec4 v; void main() { v = texelFetch(s, 0); }";
        let work = Work::new(rig, source, &[binding(0, Type::UNIFORM_TEXEL_BUFFER, 1)]);
        rig.twins("00936", || {
            let info = vk::BufferViewCreateInfo::default().buffer(rig.buffer()).format(COLOR).range(vk::WHOLE_SIZE);
            let (views, set) = ([call!(rig.device.create_buffer_view(&info, None)).unwrap()], rig.set(work.set_layout));
            let writes = [write(set, 0, Type::UNIFORM_TEXEL_BUFFER).texel_buffer_view(&views)];
            call!(rig.device.update_descriptor_sets(&writes, &[]));
            submit(rig, work.dispatch(rig.commands(), &[set]));
            call!(rig.device.destroy_buffer_view(views[0], None));
        });

        let code = bytes(&glsl("comp", EMPTY));
        let info = vk::ShaderCreateInfoEXT::default().name(c"main").code_type(vk::ShaderCodeTypeEXT::SPIRV);
        rig.twins("08482", || {
            let shaders =
                call!(rig.device.create_shaders_ext(&[info.stage(Stages::COMPUTE).code(&code)], None)).unwrap();
            let commands = rig.commands();
            call!(rig.device.cmd_bind_shaders_ext(commands, &[Stages::COMPUTE], Some(&shaders)));
            submit(rig, commands);
            call!(rig.device.destroy_shader_ext(shaders[0], None));
        });
    });
}

#[test]
fn a_destroyed_object_cannot_be_named() {
    with_rig(|rig| {
        let stage = rig.stage("comp", EMPTY);
        rig.twins("vkCmdBindPipeline-pipeline-parameter", || {
            let pipeline = rig.compute(stage, rig.layout(&[], &[]));
            slip(rig, || call!(rig.device.destroy_pipeline(pipeline, None)));
            call!(rig.device.cmd_bind_pipeline(rig.commands(), COMPUTE, pipeline));
        });
        rig.twins("VkComputePipelineCreateInfo-layout-parameter", || {
            let layout = rig.layout(&[], &[]);
            slip(rig, || call!(rig.device.destroy_pipeline_layout(layout, None)));
            rig.compute(stage, layout);
        });
        rig.twins("VkRenderPassBeginInfo-framebuffer-parameter", || {
            let subpasses = [vk::SubpassDescription::default()];
            let pass =
                call!(rig.device.create_render_pass(&vk::RenderPassCreateInfo::default().subpasses(&subpasses), None));
            let info = vk::FramebufferCreateInfo::default().render_pass(pass.unwrap()).width(4).height(4).layers(1);
            let (commands, framebuffer) = (rig.commands(), call!(rig.device.create_framebuffer(&info, None)).unwrap());
            slip(rig, || call!(rig.device.destroy_framebuffer(framebuffer, None)));
            let begin = vk::RenderPassBeginInfo::default().render_pass(info.render_pass).framebuffer(framebuffer);
            let begin = begin.render_area(vk::Extent2D { width: 4, height: 4 }.into());
            call!(rig.device.cmd_begin_render_pass(commands, &begin, vk::SubpassContents::INLINE));
        });
        let layouts = [rig.set_layout(&[binding(0, Type::UNIFORM_BUFFER, 1)])];
        for (rule, is_source) in
            [("VkCopyDescriptorSet-srcSet-parameter", true), ("VkCopyDescriptorSet-dstSet-parameter", false)]
        {
            rig.twins(rule, || {
                let sizes = [vk::DescriptorPoolSize { ty: Type::UNIFORM_BUFFER, descriptor_count: 1 }];
                let pool = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes);
                let pool = call!(rig.device.create_descriptor_pool(&pool, None)).unwrap();
                let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
                let (own, other) = (call!(rig.device.allocate_descriptor_sets(&info)).unwrap()[0], rig.set(layouts[0]));
                slip(rig, || call!(rig.device.destroy_descriptor_pool(pool, None)));
                let (from, to) = if is_source { (own, other) } else { (other, own) };
                let copy = vk::CopyDescriptorSet::default().src_set(from).dst_set(to).descriptor_count(1);
                call!(rig.device.update_descriptor_sets(&[], &[copy]));
            });
        }
    });
}

#[test]
fn no_draw_follows_the_destruction_of_its_pipeline() {
    with_rig(|rig| {
        let stages = [rig.stage("vert", EMPTY), rig.stage("frag", EMPTY)];
        let indices = vk::BufferCreateInfo::default().size(64).usage(vk::BufferUsageFlags::INDEX_BUFFER);
        for rule in ["vkCmdDraw-commandBuffer-recording", "vkCmdDrawIndexed-commandBuffer-recording"] {
            rig.twins(rule, || {
                let pipeline = rig.graphics(&stages, rig.layout(&[], &[]), |_| {});
                draw(rig, pipeline, COLOR, |commands| {
                    call!(rig.device.cmd_bind_index_buffer(
                        commands,
                        rig.buffer_of(&indices),
                        0,
                        vk::IndexType::UINT16
                    ));
                    slip(rig, || call!(rig.device.destroy_pipeline(pipeline, None)));
                    call!(rig.device.cmd_draw_indexed(commands, 3, 1, 0, 0, 0));
                });
            });
        }
    });
}

#[test]
fn a_query_is_begun_once_for_each_reset() {
    with_mock(&[], |rig| {
        rig.twins("00807", || {
            let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::OCCLUSION).query_count(2);
            let (commands, pool) = (rig.commands(), call!(rig.device.create_query_pool(&info, None)).unwrap());
            call!(rig.device.cmd_reset_query_pool(commands, pool, 0, rig.either(1, 2)));
            call!(rig.device.cmd_begin_query(commands, pool, 1, Default::default()));
            call!(rig.device.cmd_end_query(commands, pool, 1));
            rig.submit(commands);
        });
    });
}
