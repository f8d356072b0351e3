//! Pipelines and shader objects against their shaders.

use tephrite::vk;

use crate::rig::{Rig, Stages, Type, binding, call, with_mock, with_rig};
use crate::tools::{assembly, bytes, glsl};

pub const EMPTY: &str = "void main() {}";
const UNIFORMS: &str = "layout(binding = 1) uniform U { uint x; } u[2]; shared uint y; void main() { y = u[0].x; }";

#[test]
fn a_layout_must_have_what_the_shader_uses() {
    with_rig(|rig| {
        let right = binding(1, Type::UNIFORM_BUFFER, 2);
        for (rule, wrong) in [
            ("layout-07988", right.binding(0)),
            ("layout-07988", right.stage_flags(Stages::VERTEX)),
            ("layout-07990", right.descriptor_type(Type::STORAGE_BUFFER)),
            ("layout-07991", right.descriptor_count(1)),
        ] {
            let layout = || rig.layout(&[rig.set_layout(&[rig.either(wrong, right)])], &[]);
            let report = rig.twins(rule, || _ = rig.compute(rig.stage("comp", UNIFORMS), layout()));
            assert!(report.to_string().contains("set 0, binding 1"), "{report}");
        }
        let unused =
            "layout(binding = 1) uniform U { uint x; }; shared uint y; void f() { y = x; } void main() { «f();¦» }";
        rig.twins("layout-07988", || _ = rig.compute(rig.stage("comp", unused), rig.layout(&[], &[])));

        let pushing =
            "layout(push_constant) uniform P { layout(offset = 16) uvec2 x; }; shared uint y; void main() { y = x.x; }";
        let right = vk::PushConstantRange { stage_flags: Stages::COMPUTE, offset: 16, size: 8 };
        for (rule, wrong) in
            [("07987", right.stage_flags(Stages::VERTEX)), ("10069", right.size(4)), ("10069", right.offset(20))]
        {
            rig.twins(rule, || {
                _ = rig.compute(rig.stage("comp", pushing), rig.layout(&[], &[rig.either(wrong, right)]))
            });
        }
    });
}

#[test]
fn specialization_constants_are_applied() {
    with_rig(|rig| {
        let source = "layout(local_size_x_id = 0) in; layout(constant_id = 1) const uint n = 1;
            shared uint a[n * 2]; void main() { a[0] = 1; }";
        for (rule, id, size, value) in
            [("x-06429", 0, 4, 1 << 20), ("Workgroup-06530", 1, 4, 1 << 20), ("constantID-00776", 1, 8, 2)]
        {
            rig.twins(rule, || {
                let entries = [vk::SpecializationMapEntry { constant_id: id, offset: 0, size: rig.either(size, 4) }];
                let data = [rig.either(value, 2_u32).to_ne_bytes(); 2].concat();
                let values = vk::SpecializationInfo::default().map_entries(&entries).data(&data);
                rig.compute(rig.stage("comp", source).specialization_info(&values), rig.layout(&[], &[]));
            });
        }
        rig.twins("pName-00707", || {
            rig.compute(rig.stage("comp", EMPTY).name(rig.either(c"other", c"main")), rig.layout(&[], &[]));
        });
    });
}

#[test]
fn a_texel_must_fill_its_format() {
    let parts = "|| OpDecorate %v DescriptorSet 0; OpDecorate %v Binding 0
        | %t = OpTypeImage %float 2D 0 0 0 2 «Rgba8Snorm¦R32f»; %p = OpTypePointer UniformConstant %t
          %v = OpVariable %p UniformConstant; %uvec2 = OpTypeVector %uint 2; %at = OpConstantNull %uvec2
          %texel = OpConstantNull %vec2
        | %l = OpLoad %t %v; OpImageWrite %l %at %texel";
    with_rig(|rig| {
        let layout = rig.layout(&[rig.set_layout(&[binding(0, Type::STORAGE_IMAGE, 1)])], &[]);
        let stage = vk::PipelineShaderStageCreateInfo::default().stage(Stages::COMPUTE).name(c"main");
        rig.twins("07112", || {
            _ = rig.compute(stage.module(rig.module(&assembly("GLCompute", &rig.pick(parts)))), layout)
        });
    });
}

/// Each stage is given by its kind and its source.
fn link(rig: &Rig, stages: &[(&str, &str)], change: impl FnOnce(&mut vk::GraphicsPipelineCreateInfo)) {
    let stages: Vec<_> = stages.iter().map(|stage| rig.stage(stage.0, stage.1)).collect();
    if stages.iter().all(|stage| stage.module != vk::ShaderModule::null()) {
        rig.graphics(&stages, rig.layout(&[], &[]), change);
    }
}

#[test]
fn stages_must_match() {
    with_rig(|rig| {
        for (rule, output, input) in [
            ("08743", "layout(location = «1¦0») out vec4 v;", "layout(location = 0) in vec4 v;"),
            ("08743", "layout(location = 0) out vec«3¦4» v;", "layout(location = 0) in vec4 v;"),
            ("08743", "layout(location = 0) out vec4 v[«2¦3»];", "layout(location = 0) in B { vec4 a; mat2x4 b; } v;"),
            ("07754", "layout(location = 0) out «i¦»vec4 v;", "layout(location = 0) in vec4 v;"),
            ("06817", "layout(location = 0) out vec«4¦2» v;", "layout(location = 0) in vec2 v;"),
            ("06272", "layout(location = «200¦2») out vec4 v;", ""),
        ] {
            rig.twins(rule, || {
                link(rig, &[("vert", &format!("{output} {EMPTY}")), ("frag", &format!("{input} {EMPTY}"))], |_| {})
            });
        }
        let control = "layout(vertices = 3) out; layout(location = 0) patch out vec4 v; void main() { v = vec4(0); }";
        let evaluation = "layout(triangles) in; layout(location = 0) «in vec4 v[]¦patch in vec4 v»; void main() {}";
        rig.twins("08746", || {
            link(rig, &[("vert", EMPTY), ("tesc", control), ("tese", evaluation), ("frag", EMPTY)], |_| {})
        });
        for (rule, geometry, fragment) in [
            ("00738", "layout(«lines¦triangles») in; layout(points, max_vertices = 1) out; void main() {}", EMPTY),
            (
                "00715",
                "layout(triangles, invocations = «100¦2») in; layout(points, max_vertices = 1) out; void main() {}",
                EMPTY,
            ),
            (
                "00740",
                "layout(triangles) in; layout(points, max_vertices = 1) out; void main() { «¦gl_PrimitiveID = 1;» }",
                "layout(location = 0) out vec4 c; void main() { c = vec4(gl_PrimitiveID); }",
            ),
        ] {
            rig.twins(rule, || link(rig, &[("vert", EMPTY), ("geom", geometry), ("frag", fragment)], |_| {}));
        }
    });
}

#[test]
fn fixed_state_must_suit_the_shaders() {
    with_rig(|rig| {
        let bindings = [vk::VertexInputBindingDescription::default().stride(16)];
        let attributes = [vk::VertexInputAttributeDescription::default().format(vk::Format::R32G32_SFLOAT)];
        let vertices = vk::PipelineVertexInputStateCreateInfo::default().vertex_binding_descriptions(&bindings);
        let vertices = vertices.vertex_attribute_descriptions(&attributes);
        for (rule, input) in [("07904", "«mat2¦vec2»"), ("08733", "«ivec2¦vec4»")] {
            let source = format!("layout(location = 0) in {input} v; {EMPTY}");
            rig.twins(rule, || {
                link(rig, &[("vert", &source), ("frag", EMPTY)], |info| {
                    info.p_vertex_input_state = (&raw const vertices).cast()
                })
            });
        }
        let points = vk::PipelineInputAssemblyStateCreateInfo::default().topology(vk::PrimitiveTopology::POINT_LIST);
        let source = "void main() { gl_Position = vec4(0); «¦gl_PointSize = 1;» }";
        rig.twins("08773", || {
            link(rig, &[("vert", source), ("frag", EMPTY)], |info| {
                info.p_input_assembly_state = (&raw const points).cast()
            })
        });

        let coverage =
            vk::PipelineMultisampleStateCreateInfo::default().rasterization_samples(vk::SampleCountFlags::TYPE_1);
        let coverage = coverage.alpha_to_coverage_enable(true);
        let source = "layout(location = 0) out vec«3¦4» c; void main() {}";
        rig.twins("08891", || {
            link(rig, &[("vert", EMPTY), ("frag", source)], |info| {
                info.p_multisample_state = (&raw const coverage).cast()
            })
        });

        let storage = binding(0, Type::STORAGE_BUFFER, 1);
        let source = "layout(binding = 0) «¦readonly» buffer B { vec4 x; }; layout(location = 0) out vec4 c; void main() { c = x; }";
        rig.twins("NonWritable-06340", || {
            rig.graphics(
                &[rig.stage("vert", EMPTY), rig.stage("frag", source)],
                rig.layout(&[rig.set_layout(&[storage])], &[]),
                |_| {},
            );
        });
    });
}

type Subsets = vk::GraphicsPipelineLibraryFlagsEXT;

/// A pipeline from one library for each subset, after `change` has had its way with each.
pub fn from_libraries(
    rig: &Rig,
    stages: [vk::PipelineShaderStageCreateInfo; 2],
    change: impl Fn(&mut vk::GraphicsPipelineCreateInfo),
) -> vk::Pipeline {
    let layout = rig.layout(&[], &[]);
    let libraries = [(1, 0..0), (2, 0..1), (4, 1..2), (8, 0..0)].map(|(subset, range)| {
        let mut own = vk::GraphicsPipelineLibraryCreateInfoEXT::default().flags(Subsets::from_raw(subset));
        let depth = vk::PipelineDepthStencilStateCreateInfo::default();
        rig.graphics(&stages[range], layout, |info| {
            own.p_next = info.p_next.cast_mut().cast();
            (info.p_next, info.flags) = ((&raw const own).cast(), vk::PipelineCreateFlags::LIBRARY_KHR);
            info.p_depth_stencil_state = (&raw const depth).cast();
            change(info);
        })
    });
    let mut linked = vk::PipelineLibraryCreateInfoKHR::default().libraries(&libraries);
    let info = vk::GraphicsPipelineCreateInfo::default().layout(layout).push_next(&mut linked);
    call!(rig.device.create_graphics_pipelines(vk::PipelineCache::null(), &[info], None))
        .map_or_else(|_| Default::default(), |it| it[0])
}

pub fn draw(rig: &Rig, pipeline: vk::Pipeline, format: vk::Format, set_state: impl FnOnce(vk::CommandBuffer)) {
    let commands = rendering_with(rig, pipeline, format);
    set_state(commands);
    call!(rig.device.cmd_draw(commands, 3, 1, 0, 0));
}

/// A command buffer that renders to one attachment, with a pipeline bound.
pub fn rendering_with(rig: &Rig, pipeline: vk::Pipeline, format: vk::Format) -> vk::CommandBuffer {
    let commands = rig.commands();
    let (_, view) = rig.image(commands, format, vk::ImageUsageFlags::COLOR_ATTACHMENT, 1);
    let attachments = [vk::RenderingAttachmentInfo::default().image_view(view).image_layout(vk::ImageLayout::GENERAL)];
    let area = vk::Rect2D::default().extent(vk::Extent2D { width: 4, height: 4 });
    let rendering = vk::RenderingInfo::default().render_area(area).layer_count(1).color_attachments(&attachments);
    call!(rig.device.cmd_begin_rendering(commands, &rendering));
    call!(rig.device.cmd_bind_pipeline(commands, vk::PipelineBindPoint::GRAPHICS, pipeline));
    commands
}

#[test]
fn libraries_are_judged_together() {
    with_mock(&[vk::KHR_PIPELINE_LIBRARY_NAME, vk::EXT_GRAPHICS_PIPELINE_LIBRARY_NAME], |rig| {
        let fragment = "layout(location = 0) in vec4 v; void main() {}";
        rig.twins("08743", || {
            from_libraries(
                rig,
                [rig.stage("vert", "«¦layout(location = 0) out vec4 v;» void main() {}"), rig.stage("frag", fragment)],
                |_| {},
            );
        });
        let stages = [rig.stage("vert", EMPTY), rig.stage("frag", EMPTY)];
        let plain = from_libraries(rig, stages, |_| {});
        rig.twins("08910", || draw(rig, plain, rig.either(vk::Format::B8G8R8A8_UNORM, crate::rig::COLOR), |_| {}));

        let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(&[vk::DynamicState::CULL_MODE]);
        let culling = from_libraries(rig, stages, |info| info.p_dynamic_state = (&raw const dynamic).cast());
        rig.twins("07840", || {
            draw(rig, culling, crate::rig::COLOR, |commands| {
                (0..rig.either(0, 1))
                    .for_each(|_| call!(rig.device.cmd_set_cull_mode(commands, vk::CullModeFlags::BACK)));
            });
        });
    });
}

#[test]
fn chained_code_and_shader_objects_are_read() {
    with_mock(&[vk::EXT_SHADER_OBJECT_NAME], |rig| {
        let code = glsl("comp", UNIFORMS);
        let set_layout = || rig.set_layout(&[binding(1, rig.either(Type::SAMPLER, Type::UNIFORM_BUFFER), 2)]);
        let object = |layout| {
            let layouts = [layout];
            let info =
                vk::ShaderCreateInfoEXT::default().stage(Stages::COMPUTE).code_type(vk::ShaderCodeTypeEXT::SPIRV);
            call!(rig.device.create_shaders_ext(&[info.code(&bytes(&code)).name(c"main").set_layouts(&layouts)], None))
                .ok()
        };
        rig.twins("codeType-10384", || _ = object(set_layout()));
        rig.twins("07754", || {
            let sources =
                [("vert", "layout(location = 0) out «i¦»vec4 v;"), ("frag", "layout(location = 0) in vec4 v;")];
            let codes = sources.map(|(kind, source)| glsl(kind, &rig.pick(&format!("{source} {EMPTY}"))));
            let codes = codes.map(|code| bytes(&code));
            let info = vk::ShaderCreateInfoEXT::default().flags(vk::ShaderCreateFlagsEXT::LINK_STAGE).name(c"main");
            let info = info.code_type(vk::ShaderCodeTypeEXT::SPIRV);
            let vertex = info.stage(Stages::VERTEX).next_stage(Stages::FRAGMENT).code(&codes[0]);
            _ = call!(rig.device.create_shaders_ext(&[vertex, info.stage(Stages::FRAGMENT).code(&codes[1])], None));
        });
        rig.twins("None-08114", || {
            let layout = rig.set_layout(&[binding(1, Type::UNIFORM_BUFFER, 2)]);
            let (commands, set) = (rig.commands(), rig.set(layout));
            crate::descriptors::write_buffer(rig, set, 1, rig.either(1, 0), Type::UNIFORM_BUFFER);
            call!(rig.device.cmd_bind_shaders_ext(commands, &[Stages::COMPUTE], object(layout).as_deref()));
            call!(rig.device.cmd_bind_descriptor_sets(
                commands,
                crate::rig::COMPUTE,
                rig.layout(&[layout], &[]),
                0,
                &[set],
                &[]
            ));
            call!(rig.device.cmd_dispatch(commands, 1, 1, 1));
        });
    });
    with_mock(&[vk::KHR_PIPELINE_LIBRARY_NAME, vk::EXT_GRAPHICS_PIPELINE_LIBRARY_NAME], |rig| {
        rig.twins("layout-07990", || {
            let code = glsl("comp", UNIFORMS);
            let mut module = vk::ShaderModuleCreateInfo::default().code(&code);
            let stage = vk::PipelineShaderStageCreateInfo::default()
                .stage(Stages::COMPUTE)
                .name(c"main")
                .push_next(&mut module);
            let layout = rig.set_layout(&[binding(1, rig.either(Type::SAMPLER, Type::UNIFORM_BUFFER), 2)]);
            rig.compute(stage, rig.layout(&[layout], &[]));
        });
    });
}
