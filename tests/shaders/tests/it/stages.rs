//! Runs the cases of `stages.txt` on [the small device](crate::small).

use std::panic::{AssertUnwindSafe, catch_unwind};

use tephrite::vk;

use crate::descriptors::write;
use crate::pipelines::rendering_with;
use crate::rig::{COLOR, COMPUTE, Rig, Stages, Type, binding, call};
use crate::small::{PLAIN, PLAIN_INTEGERS, with_small_device};
use crate::tools::{assembly, bytes, glsl, rows};

/// The names of the stages in GLSL and in SPIR-V, in the order of their bits.
const KINDS: [(&str, &str); 8] = [
    ("vert", "Vertex"),
    ("tesc", "TessellationControl"),
    ("tese", "TessellationEvaluation"),
    ("geom", "Geometry"),
    ("frag", "Fragment"),
    ("comp", "GLCompute"),
    ("task", "TaskEXT"),
    ("mesh", "MeshEXT"),
];

/// One side of a case.
struct Case<'a> {
    rig: &'a Rig,
    words: Vec<&'a str>,
    stages: Vec<(Stages, Vec<u32>)>,
}

fn compile(text: &str) -> (Stages, Vec<u32>) {
    let (kind, source) = text.trim().split_once(char::is_whitespace).expect("a stage and its code");
    let bit = KINDS.iter().position(|it| kind == it.0 || kind == it.1).expect("a stage");
    (Stages::from_raw(1 << bit), if kind == KINDS[bit].0 { glsl(kind, source) } else { assembly(kind, source) })
}

impl<'a> Case<'a> {
    fn new(rig: &'a Rig, text: &'a str) -> Self {
        let mut parts = text.split("::");
        Self { rig, words: parts.next().unwrap().split_whitespace().collect(), stages: parts.map(compile).collect() }
    }

    fn has(&self, word: &str) -> bool {
        self.words.contains(&word)
    }

    fn numbers(&self, key: &str) -> Option<Vec<u32>> {
        let list = self.words.iter().find_map(|word| word.strip_prefix(key)?.strip_prefix('='))?;
        Some(list.split(',').map(|it| it.parse().unwrap()).collect())
    }

    fn number(&self, key: &str) -> Option<u32> {
        self.numbers(key).map(|it| it[0])
    }

    fn descriptor_type(&self) -> Option<Type> {
        self.number("binding").map(|ty| Type::from_raw(ty as i32))
    }

    fn set_layouts(&self) -> Vec<vk::DescriptorSetLayout> {
        let one = self.descriptor_type().map(|ty| binding(0, ty, self.number("count").unwrap_or(1)));
        let is_input = self.descriptor_type() == Some(Type::INPUT_ATTACHMENT);
        let one = one.map(|it| if is_input { it.stage_flags(Stages::FRAGMENT) } else { it });
        one.map(|it| self.rig.set_layout(&[it])).into_iter().collect()
    }

    fn ranges(&self) -> Vec<vk::PushConstantRange> {
        let range = |size| vk::PushConstantRange::default().stage_flags(Stages::ALL).size(size);
        self.number("range").map(range).into_iter().collect()
    }

    fn objects(&self) -> Vec<vk::ShaderEXT> {
        let codes: Vec<_> = self.stages.iter().map(|it| bytes(&it.1)).collect();
        let (sets, ranges) = (self.set_layouts(), self.ranges());
        let info = vk::ShaderCreateInfoEXT::default()
            .flags(vk::ShaderCreateFlagsEXT::from_raw(self.number("flags").unwrap_or(0)))
            .name(if self.has("misnamed") { c"other" } else { c"main" })
            .code_type(vk::ShaderCodeTypeEXT::SPIRV)
            .set_layouts(&sets)
            .push_constant_ranges(&ranges);
        let next = |index: usize| self.stages.get(index + 1).map_or(Stages::empty(), |it| it.0);
        let each = |index: usize| info.stage(self.stages[index].0).next_stage(next(index)).code(&codes[index]);
        let infos: Vec<_> = (0..codes.len()).map(each).collect();
        call!(self.rig.device.create_shaders_ext(&infos, None)).unwrap_or_default()
    }

    fn pipeline(&self, layout: vk::PipelineLayout) -> vk::Pipeline {
        let stage = |(stage, code): &(Stages, Vec<u32>)| {
            let flags = vk::PipelineShaderStageCreateFlags::from_raw(self.number("flags").unwrap_or(0));
            let info = vk::PipelineShaderStageCreateInfo::default().flags(flags).stage(*stage);
            info.module(self.rig.module(code)).name(c"main")
        };
        let mut stages: Vec<_> = self.stages.iter().map(stage).collect();
        let all = stages.iter().fold(Stages::empty(), |all, it| all | it.stage);
        if all == Stages::COMPUTE {
            let size = vk::PipelineShaderStageRequiredSubgroupSizeCreateInfo::default();
            let mut size = self.number("subgroup").map(|it| size.required_subgroup_size(it));
            return self.rig.compute(size.as_mut().map_or(stages[0], |it| stages[0].push_next(it)), layout);
        }
        let defaults = [
            (Stages::VERTEX | Stages::TASK_EXT | Stages::MESH_EXT, "vert void main() {}"),
            (Stages::FRAGMENT, "frag void main() {}"),
        ];
        stages.extend(defaults.iter().filter(|it| !all.intersects(it.0)).map(|it| stage(&compile(it.1))));
        if all.contains(Stages::TASK_EXT) && !all.contains(Stages::MESH_EXT) {
            stages
                .push(stage(&compile("mesh layout(points, max_vertices = 1, max_primitives = 1) out; void main() {}")));
        }
        let rendering = vk::PipelineRenderingCreateInfo::default().color_attachment_formats(&[COLOR]);
        let rendering = rendering.view_mask(self.number("views").unwrap_or(0));
        self.rig.graphics(&stages, layout, |info| info.p_next = (&raw const rendering).cast())
    }

    /// Dispatches with one image or texel buffer.
    fn dispatch(&self, sets: &[vk::DescriptorSetLayout], layout: vk::PipelineLayout, pipeline: vk::Pipeline) {
        let (rig, ty) = (self.rig, self.descriptor_type().unwrap());
        let (device, commands, set) = (&rig.device, rig.commands(), rig.set(sets[0]));
        let formats = [
            ("plain", PLAIN),
            ("plain-integers", PLAIN_INTEGERS),
            ("integers", vk::Format::R32G32_UINT),
            ("wide", vk::Format::R64_UINT),
        ];
        let format = formats.iter().find(|it| self.has(it.0)).map_or(COLOR, |it| it.1);
        if ty == Type::COMBINED_IMAGE_SAMPLER {
            let sampler = vk::SamplerCreateInfo::default()
                .address_mode_u(vk::SamplerAddressMode::CLAMP_TO_EDGE)
                .address_mode_v(vk::SamplerAddressMode::CLAMP_TO_EDGE)
                .unnormalized_coordinates(self.has("unnormalized"))
                .mipmap_mode(vk::SamplerMipmapMode::from_raw(self.has("trilinear").into()));
            let sampler = call!(device.create_sampler(&sampler, None)).unwrap();
            let (_, image_view) = rig.image(commands, format, vk::ImageUsageFlags::SAMPLED, 1);
            let infos = [vk::DescriptorImageInfo { sampler, image_view, image_layout: vk::ImageLayout::GENERAL }];
            call!(device.update_descriptor_sets(&[write(set, 0, ty).image_info(&infos)], &[]));
        } else {
            let view = vk::BufferViewCreateInfo::default().buffer(rig.buffer()).format(format).range(vk::WHOLE_SIZE);
            let views = [call!(device.create_buffer_view(&view, None)).unwrap()];
            call!(device.update_descriptor_sets(&[write(set, 0, ty).texel_buffer_view(&views)], &[]));
        }
        call!(device.cmd_bind_pipeline(commands, COMPUTE, pipeline));
        call!(device.cmd_bind_descriptor_sets(commands, COMPUTE, layout, 0, &[set], &[]));
        call!(device.cmd_dispatch(commands, 1, 1, 1));
    }

    fn draw_tasks(&self, pipeline: vk::Pipeline, counts: &[u32]) {
        let (device, commands) = (&self.rig.device, rendering_with(self.rig, pipeline, COLOR));
        let buffer = vk::BufferCreateInfo::default().size(64).usage(vk::BufferUsageFlags::INDIRECT_BUFFER);
        let buffer = self.rig.buffer_of(&buffer);
        if self.has("counted") {
            call!(device.cmd_draw_mesh_tasks_indirect_count_ext(commands, buffer, 0, buffer, 32, 1, 12));
        } else if self.has("indirect") {
            call!(device.cmd_draw_mesh_tasks_indirect_ext(commands, buffer, 0, 1, 12));
        } else {
            call!(device.cmd_draw_mesh_tasks_ext(commands, counts[0], counts[1], counts[2]));
        }
    }

    fn run(&self) {
        match self.words[0] {
            "module" => _ = self.rig.module(&self.stages[0].1),
            "objects" => _ = self.objects(),
            verb => {
                let sets = self.set_layouts();
                let layout = self.rig.layout(&sets, &self.ranges());
                let pipeline = self.pipeline(layout);
                match verb {
                    "dispatch" => self.dispatch(&sets, layout, pipeline),
                    "tasks" => self.draw_tasks(pipeline, &self.numbers("groups").unwrap_or(vec![1; 3])),
                    _ => assert_eq!(verb, "pipeline"),
                }
            }
        }
    }
}

#[test]
fn each_mistake_in_a_stage_is_reported() {
    with_small_device(|rig| {
        let cases = rows(include_str!("stages.txt"));
        let mut failed = Vec::new();
        for (rules, case) in cases.iter().map(|line| line.split_once(' ').unwrap()) {
            for rule in rules.split(',') {
                let twins = || _ = rig.twins(rule, || Case::new(rig, &rig.pick(case)).run());
                failed.extend(catch_unwind(AssertUnwindSafe(twins)).err().map(|_| rule));
                rig.reports.take();
            }
        }
        assert_eq!(failed, [""; 0]);
    });
}

#[test]
fn tessellation_objects_that_are_not_linked_agree_at_a_draw() {
    with_small_device(|rig| {
        let modes = [
            ("12239", "Quads", "Triangles"),
            ("12240", "VertexOrderCcw", "VertexOrderCw"),
            ("12241", "SpacingFractionalOdd", "SpacingEqual"),
            ("12242", "OutputVertices 4", "OutputVertices 3"),
        ];
        let stage = |model: &str, modes: &[&str]| {
            let modes: String = modes.iter().map(|mode| format!("OpExecutionMode %main {mode};")).collect();
            format!(":: {model} OpCapability Tessellation || {modes} ||")
        };
        // The dynamic state of such a draw is missing all the same, so only the one rule is looked at.
        let breaks = |rule: &str, mode: &str| {
            let size = if mode.starts_with("Output") { "" } else { "OutputVertices 3" };
            let control: Vec<_> = [mode, size].into_iter().filter(|it| !it.is_empty()).collect();
            let text = stage("TessellationControl", &control) + &stage("TessellationEvaluation", &modes.map(|it| it.2));
            let (shaders, commands) = (Case::new(rig, &text).objects(), rig.commands());
            rig.reports.assert_empty();
            let stages = [Stages::TESSELLATION_CONTROL, Stages::TESSELLATION_EVALUATION];
            call!(rig.device.cmd_bind_shaders_ext(commands, &stages, Some(&shaders)));
            call!(rig.device.cmd_draw(commands, 3, 1, 0, 0));
            rig.reports.take_vuids().iter().any(|vuid| vuid.ends_with(rule))
        };
        for (rule, wrong, right) in modes {
            assert!(breaks(rule, wrong) && !breaks(rule, right), "{rule}");
        }
    });
}
