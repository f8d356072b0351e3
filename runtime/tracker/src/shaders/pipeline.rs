//! What binding a pipeline does to a command buffer, and what a draw or dispatch with it needs.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use tephrite_tables::dynamic_states::bit;

use super::code::{Holder, libraries};
use super::layouts::{Interface, SETS, SetDigests};
use super::shader_objects::{LINK_STAGE, Made};
use super::stage::{Stage, Summary};
use crate::guards::Part;
use crate::prelude::*;

type Subsets = vk::GraphicsPipelineLibraryFlagsEXT;
type Dynamic = vk::DynamicState;

/// A set of dynamic states, one [`bit`] each.
pub(crate) type States = u128;

/// The state of a pipeline or a shader object. It is empty for kinds that are not followed.
pub type Pipeline = OnceLock<Program>;

/// A shader object, or a pipeline together with the libraries that it links.
#[derive(Default)]
pub struct Program {
    /// For each set, a digest of what the stages do with it. Programs that agree in it share their judgements of a set.
    pub(super) demands: [u64; SETS],
    /// The states that it or a library lists as dynamic.
    pub(crate) listed: States,
    /// Those of them that are sure to count. A library's count only for the parts that it has.
    pub(crate) dynamic: States,
    /// The states that it is sure to give a value of its own.
    pub(crate) fixed: States,
    pub(crate) stages: vk::ShaderStageFlags,
    /// Of those of its stages whose code is known.
    pub(super) summaries: Vec<Arc<Summary>>,
    pub(super) knows_all_code: bool,
    /// The set of each resource, with the indices of its stage and of itself there. Sorted.
    pub(super) uses: Vec<(u32, u32, u32)>,
    /// Where those of each set start.
    starts: [usize; SETS + 1],
    /// One bit for each set that it uses, and for each in which it uses an image.
    pub(super) used_sets: u32,
    pub(super) image_sets: u32,
    pub(super) uses_push_constants: bool,
    /// One bit for each location that its vertex shader reads.
    pub(super) vertex_inputs: u64,
    /// The subsets of state that its own create info gives, and the library that gives each of the others.
    own_subsets: Subsets,
    libraries: [Option<Arc<Record<vk::Pipeline>>>; 4],
    pub(crate) sets: SetDigests,
    /// The location and binding of each vertex attribute.
    attributes: Vec<(u32, u32)>,
    /// One bit for each vertex binding that the vertex shader reads.
    pub(crate) vertex_bindings: u64,
    /// For a shader object.
    pub(super) made: Option<Made>,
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

impl Program {
    /// # Safety
    /// `holder` must be an argument of the call.
    unsafe fn of_stages(cx: &Cx, holder: Holder) -> Self {
        let mut program = Self { knows_all_code: true, ..Self::default() };
        // SAFETY: the caller's promise.
        for (stage, summary) in unsafe { holder.stages(cx) } {
            program.stages |= stage;
            program.knows_all_code &= summary.is_some();
            program.summaries.extend(summary.cloned());
        }
        program
    }

    fn add_library(&mut self, record: &Record<vk::Pipeline>) -> Option<()> {
        let library = record.state.get()?;
        self.listed |= library.listed;
        self.dynamic |= library.dynamic;
        self.fixed |= library.fixed;
        self.stages |= library.stages;
        self.knows_all_code &= library.knows_all_code;
        self.summaries.extend(library.summaries.iter().cloned());
        self.attributes.extend(&library.attributes);
        for (index, own) in self.libraries.iter_mut().enumerate() {
            let gives_it = library.own_subsets.as_raw() & 1 << index != 0;
            *own = if gives_it { Some(record.keep()) } else { library.libraries[index].clone().or(own.take()) };
        }
        Some(())
    }

    /// Lists what the stages use. One that takes its resources from descriptor heaps needs no sets or push constants.
    fn finish(mut self, uses_heaps: bool) -> Self {
        for (index, stage) in (0..).zip(&self.summaries) {
            if stage.stage == vk::ShaderStageFlags::VERTEX {
                // Of an array or a matrix, perhaps only a part is read.
                let slots = stage.inputs.as_deref().unwrap_or_default().chunk_by(|a, b| a.variable == b.variable);
                let read = slots.map(|slots| slots[0]).filter(|slot| slot.is_used);
                self.vertex_inputs = read.fold(0, |all, slot| all | 1_u64.unbounded_shl(slot.location));
            }
            self.uses_push_constants |= stage.uses_push_constants && !uses_heaps;
            for (number, resource) in (0..).zip(&stage.resources).filter(|_| !uses_heaps) {
                self.uses.push((resource.set, index, number));
                self.used_sets |= 1_u32.unbounded_shl(resource.set);
                self.image_sets |= u32::from(resource.image.is_some()).unbounded_shl(resource.set);
            }
        }
        self.uses.sort_unstable();
        self.starts = std::array::from_fn(|set| self.uses.partition_point(|it| (it.0 as usize) < set));
        self.demands = std::array::from_fn(|set| {
            let mut digest = DefaultHasher::new();
            for &(_, stage, number) in &self.uses[self.uses_of(set)] {
                let stage = &self.summaries[stage as usize];
                let mut resource = stage.resources[number as usize].clone();
                resource.variable = 0;
                (stage.stage.as_raw(), resource).hash(&mut digest);
            }
            digest.finish()
        });
        self.vertex_bindings = bindings_read(self.vertex_inputs, self.attributes.iter().copied());
        self
    }

    /// The part of `uses` for one of the sets that are followed.
    pub(super) fn uses_of(&self, set: usize) -> Range<usize> {
        self.starts[set]..self.starts[set + 1]
    }

    fn use_layout(&mut self, cx: &Cx, layout: vk::PipelineLayout) {
        self.sets = cx.record(layout).and_then(|layout| layout.state.get()).map(|it| it.sets).unwrap_or_default();
    }

    /// # Safety
    /// `info` must be an argument of the call.
    unsafe fn of_graphics(cx: &Cx, info: &vk::GraphicsPipelineCreateInfo) -> Option<Self> {
        let root = At::ROOT;
        let at = root.below(crate::chain::row::<vk::GraphicsPipelineCreateInfo>(), info);
        // SAFETY: the caller's promise; a pointer that may be junk is read only if its part is in use.
        unsafe {
            let mut program = Self::of_stages(cx, Holder::Graphics(info));
            let has = |part| guards::pipeline_has(cx, &at, part);
            let listed = info.p_dynamic_state.as_ref().map(|it| slice(it.p_dynamic_states, it.dynamic_state_count));
            program.listed = listed.unwrap_or_default().iter().fold(0, |all, &state| all | bit(state));
            program.fixed = PARTS.iter().filter(|part| has(part.0)).fold(0, |all, part| all | part.1);
            let libraries = libraries(info.p_next);
            let flags = guards::pipeline_flags(info.flags, info.p_next);
            let is_library = flags & u64::from(vk::PipelineCreateFlags::LIBRARY_KHR.as_raw()) != 0;
            if libraries.is_empty() && !is_library {
                program.dynamic = program.listed;
                program.own_subsets = Subsets::from_raw(0b1111);
            } else {
                program.own_subsets = find_next::<vk::GraphicsPipelineLibraryCreateInfoEXT>(info.p_next)
                    .map(|it| it.flags)
                    .unwrap_or_default();
                program.dynamic = program.listed & (program.fixed | states_of(program.own_subsets));
            }
            if !is_library {
                program.use_layout(cx, info.layout);
            }
            if has(Part::VertexInput)
                && let Some(input) = info.p_vertex_input_state.as_ref()
            {
                let attributes = slice(input.p_vertex_attribute_descriptions, input.vertex_attribute_description_count);
                program.attributes.extend(attributes.iter().map(|it| (it.location, it.binding)));
            }
            for &library in libraries {
                program.add_library(cx.record(library)?)?;
            }
            let overlapping = PAIRS.iter().filter(|&pair| program.listed & pair != 0);
            program.fixed &= !overlapping.fold(program.listed, |all, pair| all | pair);
            Some(program.finish(flags & DESCRIPTOR_HEAP != 0))
        }
    }
}

/// The states that belong to some subsets, as far as `PARTS` has them.
fn states_of(subsets: Subsets) -> States {
    let subset = |part| match part {
        Part::VertexInput | Part::InputAssembly => Subsets::VERTEX_INPUT_INTERFACE,
        Part::DepthStencil => Subsets::FRAGMENT_SHADER,
        Part::Multisample | Part::ColorBlend => Subsets::FRAGMENT_OUTPUT_INTERFACE,
        _ => Subsets::PRE_RASTERIZATION_SHADERS,
    };
    PARTS.iter().filter(|part| subsets.contains(subset(part.0))).fold(0, |all, part| all | part.1)
}

/// The bindings of the attributes whose locations are among `inputs`.
pub(crate) fn bindings_read(inputs: u64, attributes: impl Iterator<Item = (u32, u32)>) -> u64 {
    let read = attributes.filter(|&(location, _)| inputs & 1_u64.unbounded_shl(location) != 0);
    read.fold(0, |all, (_, binding)| all | 1_u64.unbounded_shl(binding))
}

/// # Safety
/// `infos` must be an argument of the call.
pub unsafe fn created<T: vk::TaggedStructure, H: Tracked<State = Pipeline>>(cx: &Cx, infos: &[T], handles: &[H]) {
    // SAFETY: the caller's promise.
    let holders = || infos.iter().map(|info| unsafe { Holder::of(info) });
    let linked = |holder| match holder {
        Some(Holder::Object(info)) if info.flags & LINK_STAGE != 0 => info.stage,
        _ => vk::ShaderStageFlags::empty(),
    };
    let all_linked = holders().fold(vk::ShaderStageFlags::empty(), |all, holder| all | linked(holder));
    static LINKS: AtomicU64 = AtomicU64::new(0);
    let link = LINKS.fetch_add(1, Relaxed);
    for (holder, record) in holders().zip(handles).filter_map(|(holder, &handle)| Some((holder, cx.record(handle)?))) {
        // SAFETY: the caller's promise.
        if let Some(mut program) = holder.and_then(|holder| unsafe { program_of(cx, holder) }) {
            if let Some(made) = program.made.as_mut().filter(|_| !linked(holder).is_empty()) {
                made.link = Some((link, all_linked));
            }
            _ = record.state.set(program);
        }
    }
}

/// # Safety
/// `holder` must be an argument of the call.
unsafe fn program_of(cx: &Cx, holder: Holder) -> Option<Program> {
    /// The flags of a shader object that leave its layout whole: linking, and those on subgroups, tasks and attachments.
    const PLAIN_FLAGS: u32 = 0xFF;
    // SAFETY: the caller's promise.
    unsafe {
        if let Holder::Graphics(info) = holder {
            return Program::of_graphics(cx, info);
        }
        let mut program = Program::of_stages(cx, holder);
        let has_layout = match holder {
            Holder::Pipeline(_, layout) => {
                program.use_layout(cx, layout);
                layout.as_raw() != 0
            }
            Holder::Object(info) => {
                let layouts = slice(info.p_set_layouts, info.set_layout_count);
                let ranges = slice(info.p_push_constant_ranges, info.push_constant_range_count);
                let interface = Interface::new(cx, layouts, ranges, info.flags & !PLAIN_FLAGS == 0);
                (program.sets, program.made) = (interface.sets, Some(Made::new(info, &interface)));
                !layouts.is_empty() || !ranges.is_empty()
            }
            _ => return None,
        };
        Some(program.finish(!has_layout))
    }
}

pub fn part<'a>(
    _: &Cx,
    pipeline: &'a Record<vk::Pipeline>,
    subset: Subsets,
) -> Option<Option<&'a Record<vk::Pipeline>>> {
    let program = pipeline.state.get()?;
    if program.own_subsets.contains(subset) {
        return Some(Some(pipeline));
    }
    program.libraries.get(subset.as_raw().trailing_zeros() as usize)?.as_deref().map(Some)
}

pub fn subsets(_: &Cx, pipeline: &Record<vk::Pipeline>) -> Option<Subsets> {
    let program = pipeline.state.get()?;
    let linked = program.libraries.iter().enumerate().filter(|it| it.1.is_some());
    Some(linked.fold(program.own_subsets, |all, (index, _)| all | Subsets::from_raw(1 << index)))
}

pub fn stage_for<'a>(_: &Cx, pipeline: &'a Record<vk::Pipeline>, stage: vk::ShaderStageFlags) -> Option<Stage<'a>> {
    pipeline.state.get()?.summaries.iter().find(|it| it.stage == stage).map(|it| Stage(it))
}
