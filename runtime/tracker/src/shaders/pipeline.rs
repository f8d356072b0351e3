//! What binding a pipeline does to a command buffer, and what a draw or dispatch with it needs.

use std::sync::OnceLock;

use super::layouts::SetDigests;
use super::shader::{self, Uses};
use crate::guards::Part;
use crate::prelude::*;
use tephrite_tables::dynamic_states::bit;

type Dynamic = vk::DynamicState;

/// A set of dynamic states, one [`bit`] each.
pub(crate) type States = u128;

/// The state of a pipeline. It is empty for kinds other than graphics and compute.
pub type Pipeline = OnceLock<Summary>;

/// A pipeline together with the libraries that it links.
#[derive(Default)]
pub struct Summary {
    /// The states that it or a library lists as dynamic.
    pub(crate) listed: States,
    /// Those of them that are sure to count. A library's count only for the parts that it has.
    pub(crate) dynamic: States,
    /// The states that it is sure to give a value of its own.
    pub(crate) fixed: States,
    pub(crate) stages: vk::ShaderStageFlags,
    /// What its stages use; the inputs are the vertex shader's.
    pub(crate) uses: Uses,
    pub(crate) sets: SetDigests,
    /// The location and binding of each vertex attribute.
    attributes: Vec<(u32, u32)>,
    /// One bit for each vertex binding that the vertex shader reads.
    pub(crate) vertex_bindings: u64,
}

const fn states(list: &[Dynamic]) -> States {
    match list {
        [] => 0,
        [first, rest @ ..] => bit(*first) | states(rest),
    }
}

/// The states that each part of a create info gives a value for, whatever its chain holds.
const PARTS: &[(Part, States)] = &[
    (Part::VertexInput, states(&[Dynamic::VERTEX_INPUT_EXT, Dynamic::VERTEX_INPUT_BINDING_STRIDE])),
    (Part::InputAssembly, states(&[Dynamic::PRIMITIVE_TOPOLOGY, Dynamic::PRIMITIVE_RESTART_ENABLE])),
    (Part::Tessellation, states(&[Dynamic::PATCH_CONTROL_POINTS_EXT])),
    (Part::Viewport, states(&[Dynamic::VIEWPORT, Dynamic::SCISSOR]) | states(guards::VIEWPORT)),
    (Part::Rasterization, states(guards::RASTERIZATION)),
    (Part::Multisample, states(guards::MULTISAMPLE)),
    (Part::DepthStencil, states(guards::DEPTH_STENCIL) | STENCIL_VALUES),
    (Part::ColorBlend, states(guards::LOGIC_AND_CONSTANTS) | states(guards::BLEND_ATTACHMENTS)),
];
const STENCIL_VALUES: States =
    states(&[Dynamic::STENCIL_COMPARE_MASK, Dynamic::STENCIL_WRITE_MASK, Dynamic::STENCIL_REFERENCE]);

/// States that overlap: where one is dynamic, the other is not static either.
const PAIRS: [States; 4] = [
    states(&[Dynamic::VIEWPORT, Dynamic::VIEWPORT_WITH_COUNT]),
    states(&[Dynamic::SCISSOR, Dynamic::SCISSOR_WITH_COUNT]),
    states(&[Dynamic::VERTEX_INPUT_EXT, Dynamic::VERTEX_INPUT_BINDING_STRIDE]),
    states(&[Dynamic::COLOR_BLEND_EQUATION_EXT, Dynamic::COLOR_BLEND_ADVANCED_EXT]),
];

/// `VK_PIPELINE_CREATE_2_DESCRIPTOR_HEAP_BIT_EXT`, which older releases lack.
const DESCRIPTOR_HEAP: u64 = 1 << 36;

impl Summary {
    /// # Safety
    /// `stage` must be readable, with all that it points to.
    unsafe fn add_stage(&mut self, cx: &Cx, stage: &vk::PipelineShaderStageCreateInfo) {
        // SAFETY: the caller's promise.
        let uses = unsafe { shader::uses(cx, stage) }.flatten().unwrap_or_default();
        self.stages |= stage.stage;
        self.uses |= Uses { inputs: if stage.stage == vk::ShaderStageFlags::VERTEX { uses.inputs } else { 0 }, ..uses };
    }

    fn add_library(&mut self, library: &Self) {
        self.listed |= library.listed;
        self.dynamic |= library.dynamic;
        self.fixed |= library.fixed;
        self.stages |= library.stages;
        self.uses |= library.uses;
        self.attributes.extend(&library.attributes);
    }

    /// A pipeline that takes its resources from descriptor heaps needs no sets or push constants.
    fn allow_for_heaps(&mut self, flags: u64) {
        if flags & DESCRIPTOR_HEAP != 0 {
            self.uses = Uses { inputs: self.uses.inputs, ..Uses::default() };
        }
    }

    fn use_layout(&mut self, cx: &Cx, layout: vk::PipelineLayout) {
        self.sets = cx.record(layout).and_then(|layout| layout.state.get()).map(|it| it.sets).unwrap_or_default();
    }

    /// # Safety
    /// `info` must be an argument of the call.
    unsafe fn of_graphics(cx: &Cx, info: &vk::GraphicsPipelineCreateInfo) -> Option<Self> {
        let root = At::ROOT;
        let at = root.below(crate::chain::row::<vk::GraphicsPipelineCreateInfo>(), info);
        let mut summary = Self::default();
        // SAFETY: the caller's promise; a pointer that may be junk is read only if its part is in use.
        unsafe {
            let has = |part| guards::pipeline_has(cx, &at, part);
            let listed = info.p_dynamic_state.as_ref().map(|it| slice(it.p_dynamic_states, it.dynamic_state_count));
            summary.listed = listed.unwrap_or_default().iter().fold(0, |all, &state| all | bit(state));
            summary.fixed = PARTS.iter().filter(|part| has(part.0)).fold(0, |all, part| all | part.1);
            let libraries = find_next::<vk::PipelineLibraryCreateInfoKHR>(info.p_next);
            let libraries = libraries.map(|it| slice(it.p_libraries, it.library_count)).unwrap_or_default();
            let flags = guards::pipeline_flags(info.flags, info.p_next);
            let is_library = flags & u64::from(vk::PipelineCreateFlags::LIBRARY_KHR.as_raw()) != 0;
            if libraries.is_empty() && !is_library {
                summary.dynamic = summary.listed;
                summary.use_layout(cx, info.layout);
            } else {
                summary.dynamic = summary.listed & summary.fixed;
            }
            if has(Part::Stages) {
                slice(info.p_stages, info.stage_count).iter().for_each(|stage| summary.add_stage(cx, stage));
            }
            if has(Part::VertexInput)
                && let Some(input) = info.p_vertex_input_state.as_ref()
            {
                let attributes = slice(input.p_vertex_attribute_descriptions, input.vertex_attribute_description_count);
                summary.attributes.extend(attributes.iter().map(|it| (it.location, it.binding)));
            }
            for &library in libraries {
                summary.add_library(cx.record(library)?.state.get()?);
            }
            summary.allow_for_heaps(flags);
        }
        summary.fixed &=
            !PAIRS.iter().filter(|&pair| summary.listed & pair != 0).fold(summary.listed, |all, pair| all | pair);
        summary.vertex_bindings = bindings_read(summary.uses.inputs, summary.attributes.iter().copied());
        Some(summary)
    }
}

/// The bindings of the attributes whose locations are among `inputs`.
pub(crate) fn bindings_read(inputs: u64, attributes: impl Iterator<Item = (u32, u32)>) -> u64 {
    let read = attributes.filter(|&(location, _)| inputs & 1_u64.unbounded_shl(location) != 0);
    read.fold(0, |all, (_, binding)| all | 1_u64.unbounded_shl(binding))
}

/// # Safety
/// `infos` must be an argument of the call.
pub unsafe fn created_graphics(cx: &Cx, infos: &[vk::GraphicsPipelineCreateInfo], pipelines: &[vk::Pipeline]) {
    for (info, &pipeline) in infos.iter().zip(pipelines) {
        // SAFETY: the caller's promise.
        if let Some((pipeline, summary)) = cx.record(pipeline).zip(unsafe { Summary::of_graphics(cx, info) }) {
            _ = pipeline.state.set(summary);
        }
    }
}

/// # Safety
/// `infos` must be an argument of the call.
pub unsafe fn created_compute(cx: &Cx, infos: &[vk::ComputePipelineCreateInfo], pipelines: &[vk::Pipeline]) {
    for (info, &pipeline) in infos.iter().zip(pipelines) {
        let mut summary = Summary::default();
        // SAFETY: the caller's promise.
        unsafe {
            summary.add_stage(cx, &info.stage);
            summary.allow_for_heaps(guards::pipeline_flags(info.flags, info.p_next));
        }
        summary.use_layout(cx, info.layout);
        cx.record(pipeline).inspect(|pipeline| _ = pipeline.state.set(summary));
    }
}
