//! What is bound together at a draw: attachments, blending, shader objects and libraries.

use tephrite::vk;

use crate::pipelines::{EMPTY, draw, from_libraries};
use crate::rig::{COLOR, Rig, Stages, Type, binding, call, with_mock, with_rig};
use crate::tools::{bytes, glsl};

fn stages(rig: &Rig) -> [vk::PipelineShaderStageCreateInfo<'static>; 2] {
    [rig.stage("vert", EMPTY), rig.stage("frag", EMPTY)]
}

#[test]
fn a_pipeline_with_no_struct_of_formats_has_no_attachment() {
    with_rig(|rig| {
        rig.twins("06179", || {
            let pipeline = rig.graphics(&stages(rig), rig.layout(&[], &[]), |info| {
                if rig.either(true, false) {
                    (info.p_next, info.p_color_blend_state) = (std::ptr::null(), std::ptr::null());
                }
            });
            draw(rig, pipeline, COLOR, |_| {});
        });
    });
}

#[test]
fn the_samples_of_a_pipeline_are_those_of_its_attachments() {
    with_rig(|rig| {
        rig.twins("07285", || {
            let samples = rig.either(vk::SampleCountFlags::TYPE_4, vk::SampleCountFlags::TYPE_1);
            let multisample = vk::PipelineMultisampleStateCreateInfo::default().rasterization_samples(samples);
            let layout = rig.layout(&[], &[]);
            let pipeline =
                rig.graphics(&stages(rig), layout, |info| info.p_multisample_state = (&raw const multisample).cast());
            draw(rig, pipeline, COLOR, |_| {});
        });
    });
}

#[test]
fn blend_constants_are_needed_only_by_an_equation_that_has_them() {
    with_rig(|rig| {
        rig.twins("07835", || {
            let factor = rig.either(vk::BlendFactor::CONSTANT_ALPHA, vk::BlendFactor::ONE);
            let attachments =
                [vk::PipelineColorBlendAttachmentState::default().blend_enable(true).src_color_blend_factor(factor)];
            let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&attachments);
            let dynamic =
                vk::PipelineDynamicStateCreateInfo::default().dynamic_states(&[vk::DynamicState::BLEND_CONSTANTS]);
            let pipeline = rig.graphics(&stages(rig), rig.layout(&[], &[]), |info| {
                (info.p_color_blend_state, info.p_dynamic_state) =
                    ((&raw const blend).cast(), (&raw const dynamic).cast());
            });
            draw(rig, pipeline, COLOR, |_| {});
        });
    });
}

#[test]
fn a_secondary_command_buffer_draws_to_the_formats_that_it_expects() {
    with_rig(|rig| {
        let pipeline = rig.graphics(&stages(rig), rig.layout(&[], &[]), |_| {});
        rig.twins("08910", || {
            let formats = [rig.either(vk::Format::B8G8R8A8_UNORM, COLOR)];
            let mut rendering = vk::CommandBufferInheritanceRenderingInfo::default()
                .color_attachment_formats(&formats)
                .rasterization_samples(vk::SampleCountFlags::TYPE_1);
            let commands = rig.secondary(&vk::CommandBufferInheritanceInfo::default().push_next(&mut rendering));
            call!(rig.device.cmd_bind_pipeline(commands, vk::PipelineBindPoint::GRAPHICS, pipeline));
            call!(rig.device.cmd_draw(commands, 3, 1, 0, 0));
        });
    });
}

#[test]
fn libraries_agree_on_their_layouts() {
    with_mock(&[vk::KHR_PIPELINE_LIBRARY_NAME, vk::EXT_GRAPHICS_PIPELINE_LIBRARY_NAME], |rig| {
        let range = vk::PushConstantRange::default().stage_flags(Stages::ALL).size(4);
        let set = rig.set_layout(&[binding(0, Type::UNIFORM_BUFFER, 1)]);
        let link = |early: vk::PipelineLayout, fragment: vk::PipelineLayout| {
            from_libraries(rig, stages(rig), |info| {
                if info.stage_count == 1 {
                    info.layout = if call!((*info.p_stages).stage) == Stages::FRAGMENT { fragment } else { early };
                }
            });
        };
        let (empty, with_set) = (rig.layout(&[], &[]), rig.layout(&[set], &[]));
        let [small, large] = [range, range.size(8)].map(|range| rig.layout(&[], &[range]));
        rig.twins("06613", || link(empty, rig.either(with_set, empty)));
        assert!(!rig.twins("06621", || link(small, rig.either(large, small))).is_warning());
        // A library that leaves out the ranges altogether is only warned of.
        link(small, empty);
        let reports = rig.reports.take();
        assert!(!reports.is_empty() && reports.iter().all(|it| it.is_warning()), "{reports:#?}");
    });
}

/// Whether a draw with a vertex and a fragment shader object gets a rule. Its dynamic state is missing all the same.
fn objects_break(rig: &Rig, rule: &str, make: impl Fn([vk::ShaderCreateInfoEXT; 2]) -> Vec<vk::ShaderEXT>) -> bool {
    let codes = ["vert", "frag"].map(|kind| bytes(&glsl(kind, EMPTY)));
    let info = vk::ShaderCreateInfoEXT::default().name(c"main").code_type(vk::ShaderCodeTypeEXT::SPIRV);
    let vertex = info.stage(Stages::VERTEX).next_stage(Stages::FRAGMENT).code(&codes[0]);
    let shaders = make([vertex, info.stage(Stages::FRAGMENT).code(&codes[1])]);
    rig.reports.assert_empty();
    let commands = rig.commands();
    call!(rig.device.cmd_bind_shaders_ext(commands, &[Stages::VERTEX, Stages::FRAGMENT], Some(&shaders)));
    call!(rig.device.cmd_draw(commands, 3, 1, 0, 0));
    rig.reports.take_vuids().iter().any(|vuid| vuid.ends_with(rule))
}

#[test]
fn shader_objects_that_are_bound_together_belong_together() {
    with_mock(&[vk::EXT_SHADER_OBJECT_NAME], |rig| {
        let create = |infos: &[vk::ShaderCreateInfoEXT]| call!(rig.device.create_shaders_ext(infos, None)).unwrap();
        let linked = |infos: [vk::ShaderCreateInfoEXT; 2]| {
            create(&infos.map(|it| it.flags(vk::ShaderCreateFlagsEXT::LINK_STAGE)))
        };
        let ranges = [vk::PushConstantRange::default().stage_flags(Stages::ALL).size(4)];
        let sets = [rig.set_layout(&[])];
        for rule in ["08698", "08878", "08879", "10745"] {
            assert!(!objects_break(rig, rule, |infos| create(&infos)), "{rule}");
            assert!(!objects_break(rig, rule, linked), "{rule}");
        }
        assert!(objects_break(rig, "08698", |infos| vec![linked(infos)[0], linked(infos)[1]]));
        assert!(objects_break(rig, "08878", |[a, b]| create(&[a, b.push_constant_ranges(&ranges)])));
        assert!(objects_break(rig, "08879", |[a, b]| create(&[a, b.set_layouts(&sets)])));
        assert!(objects_break(rig, "10745", |[a, b]| create(&[a.next_stage(Stages::empty()), b])));
    });
}
