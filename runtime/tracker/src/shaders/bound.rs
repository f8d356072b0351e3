//! What is bound in a command buffer: pipelines, shader objects, descriptor sets, buffers and dynamic state.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::Stage;
use super::layouts::SETS;
use super::parts::Parts;
use super::pipeline::{Pipeline, Program, States, bindings_read};
use super::sets::Sets;
use crate::objects::Held;
use crate::prelude::*;
use crate::state::commands::{BOUND, Commands, change, class, state, update};
use tephrite_tables::dynamic_states::bit;

type BindPoint = vk::PipelineBindPoint;
type Stages = vk::ShaderStageFlags;

/// A binding that may be empty, or name an object that has no record.
#[derive(Clone, Copy, Default, PartialEq)]
enum Slot<T> {
    #[default]
    Empty,
    Untold,
    Holds(T),
}

/// The state of one bind point.
#[derive(Default)]
pub(super) struct Point {
    pipeline: Slot<Link<vk::Pipeline>>,
    /// The shader objects, by the index of their stage's bit.
    objects: [Option<BoundObject>; OBJECTS],
    pub sets: Sets,
    /// False if what is bound is known to use no image.
    pub may_use_images: bool,
    /// Tells this recording from every other of the process.
    pub recording: u64,
}

/// A shader object, whose type older releases lack, with the way to its state.
struct BoundObject(Held, fn(&Held) -> Option<&Program>);

impl Point {
    /// Visits the pipeline, or each shader object, as far as it is known.
    #[inline]
    pub fn each_program<'a>(&'a self, cx: &'a Cx, mut visit: impl FnMut(&'a Program)) {
        match self.pipeline {
            Slot::Holds(link) => {
                if let Some(pipeline) = cx.follow(link)
                    && let Some(program) = pipeline.state.get()
                {
                    visit(program);
                }
            }
            Slot::Empty => self.objects.iter().flatten().filter_map(|it| it.1(&it.0)).for_each(visit),
            Slot::Untold => {}
        }
    }

    /// The union of a mask over [`each_program`](Self::each_program).
    #[inline]
    fn union(&self, cx: &Cx, mask: impl Fn(&Program) -> u64) -> u64 {
        let mut all = 0;
        self.each_program(cx, |program| all |= mask(program));
        all
    }
}

#[derive(Clone, Copy, PartialEq)]
struct Indices {
    ty: vk::IndexType,
    /// None for a null buffer.
    bytes: Option<u64>,
}

#[derive(Default)]
pub(crate) struct Bound {
    /// The dynamic states that have been set, and that no pipeline has overwritten since.
    set: States,
    /// The dynamic states that have been set since the graphics pipeline was bound.
    set_since_bind: States,
    /// The state may have been set where the checks do not see it, so nothing is known.
    untold: bool,
    has_push_constants: bool,
    pub(super) parts: Parts,
    /// The stages that have a shader object, and those that were given one or null.
    shaders: Stages,
    given_shaders: Stages,
    /// One bit for each vertex binding that was given a buffer or null, and for each that was given null.
    vertex_buffers: u64,
    null_vertex_buffers: u64,
    /// The binding of each location, as set dynamically.
    vertex_input: [Option<u8>; LOCATIONS],
    indices: Slot<Indices>,
    pub(super) points: [Point; 3],
}

/// How many stages of shader objects are followed.
pub(super) const OBJECTS: usize = 8;
/// How many vertex attribute locations are followed.
const LOCATIONS: usize = 32;
const GRAPHICS: usize = 0;
const COMPUTE: usize = 1;

#[inline]
pub(super) fn index_of(point: BindPoint) -> Option<usize> {
    match point {
        BindPoint::GRAPHICS => Some(GRAPHICS),
        BindPoint::COMPUTE => Some(COMPUTE),
        BindPoint::RAY_TRACING_KHR => Some(2),
        _ => None,
    }
}

impl Bound {
    pub fn new(untold: bool) -> Self {
        static RECORDINGS: AtomicU64 = AtomicU64::new(1);
        let recording = RECORDINGS.fetch_add(1, Relaxed);
        Self { untold, points: std::array::from_fn(|_| Point { recording, ..Point::default() }), ..Self::default() }
    }
}

/// Secondary command buffers leave nothing bound.
pub fn executed_commands(cx: &Cx) {
    update(cx, BOUND, |state| state.bound = Bound::new(state.bound.untold));
}

/// Commands that the device generates may bind anything.
pub fn lose_sight(cx: &Cx) {
    update(cx, BOUND, |state| state.bound.untold = true);
}

pub fn bind_pipeline(cx: &Cx, point: BindPoint, pipeline: vk::Pipeline) {
    let Some(index) = index_of(point) else { return };
    let record = cx.record(pipeline);
    update(cx, class::PIPELINES | class::DYNAMIC, |state| {
        let bound = &mut state.bound;
        bound.points[index].pipeline = record.map_or(Slot::Untold, |record| Slot::Holds(record.link()));
        bound.points[index].may_use_images = record.and_then(|it| it.state.get()).is_some_and(|it| it.image_sets != 0);
        let kept = match index {
            GRAPHICS => Stages::COMPUTE,
            COMPUTE => !Stages::COMPUTE,
            _ => return,
        };
        if bound.shaders & !kept != Stages::empty() {
            bound.points[index].objects = Default::default();
        }
        bound.shaders &= kept;
        bound.given_shaders &= kept;
        if index == GRAPHICS {
            bound.set &= !record.and_then(|record| record.state.get()).map_or(0, |summary| summary.fixed);
            bound.set_since_bind = 0;
        }
    });
}

/// `shaders` is empty if every stage is given null.
pub fn bind_shaders<H: Tracked<State = Pipeline>>(cx: &Cx, stages: &[Stages], shaders: &[H]) {
    update(cx, class::PIPELINES, |state| {
        let bound = &mut state.bound;
        for (index, &stage) in stages.iter().enumerate() {
            let point = &mut bound.points[if stage == Stages::COMPUTE { COMPUTE } else { GRAPHICS }];
            (point.pipeline, point.may_use_images) = (Slot::Empty, true);
            if let Some(object) = point.objects.get_mut(stage.as_raw().trailing_zeros() as usize) {
                let record = shaders.get(index).and_then(|&shader| cx.record(shader));
                *object = record.map(|it| BoundObject(it.head.hold(), |held| held.get::<H>()?.state.get()));
            }
            bound.given_shaders |= stage;
            bound.shaders &= !stage;
            if shaders.get(index).is_some_and(|shader| shader.as_raw() != 0) {
                bound.shaders |= stage;
            }
        }
    });
}

/// Sets dynamic states, given as bits.
#[inline]
pub fn set(cx: &Cx, states: States) {
    change(cx, class::DYNAMIC, |state| {
        let bound = &mut state.bound;
        let is_news = bound.set & bound.set_since_bind & states != states;
        bound.set |= states;
        bound.set_since_bind |= states;
        is_news
    });
}

pub fn set_strides(cx: &Cx) {
    set(cx, bit(vk::DynamicState::VERTEX_INPUT_BINDING_STRIDE));
}

pub fn set_vertex_input(cx: &Cx, attributes: &[vk::VertexInputAttributeDescription2EXT]) {
    update(cx, class::RESOURCES, |state| {
        state.bound.vertex_input = [None; LOCATIONS];
        for attribute in attributes {
            if let Some(binding) = state.bound.vertex_input.get_mut(attribute.location as usize) {
                *binding = attribute.binding.try_into().ok();
            }
        }
    });
}

/// `is_null` has an item for each binding from `first` on.
pub fn bind_vertex_buffers(cx: &Cx, first: u32, is_null: impl Iterator<Item = bool>) {
    change(cx, class::RESOURCES, |state| {
        let bound = &mut state.bound;
        let before = (bound.vertex_buffers, bound.null_vertex_buffers);
        for (binding, is_null) in (first..u64::BITS).zip(is_null) {
            bound.vertex_buffers |= 1 << binding;
            bound.null_vertex_buffers = bound.null_vertex_buffers & !(1 << binding) | u64::from(is_null) << binding;
        }
        before != (bound.vertex_buffers, bound.null_vertex_buffers)
    });
}

pub fn bind_index_buffer(cx: &Cx, buffer: vk::Buffer, offset: u64, size: u64, ty: vk::IndexType) {
    let indices = match cx.record(buffer).and_then(|buffer| buffer.facts.info::<vk::BufferCreateInfo>()) {
        Some(info) if size == vk::WHOLE_SIZE => {
            Slot::Holds(Indices { ty, bytes: Some(info.size.saturating_sub(offset)) })
        }
        Some(_) => Slot::Holds(Indices { ty, bytes: Some(size) }),
        None if buffer.as_raw() == 0 => Slot::Holds(Indices { ty, bytes: None }),
        None => Slot::Untold,
    };
    change(cx, class::RESOURCES, |state| std::mem::replace(&mut state.bound.indices, indices) != indices);
}

/// Indices are bound in a way that is not followed.
pub fn bind_other_indices(cx: &Cx) {
    update(cx, class::RESOURCES, |state| state.bound.indices = Slot::Untold);
}

#[inline]
pub fn push_constants(cx: &Cx) {
    change(cx, class::RESOURCES, |state| !std::mem::replace(&mut state.bound.has_push_constants, true));
}

#[inline]
pub(super) fn bound(commands: &Commands) -> Option<&Bound> {
    let bound = &state(commands).bound;
    if bound.untold { None } else { Some(bound) }
}

#[inline]
pub(super) fn point_of(commands: &Commands, point: BindPoint) -> Option<&Point> {
    Some(&known!(bound(commands)).points[known!(index_of(point))])
}

#[inline]
pub fn bound_pipeline<'a>(
    cx: &'a Cx,
    commands: &Commands,
    point: BindPoint,
) -> Option<Option<&'a Record<vk::Pipeline>>> {
    match known!(bound(commands)).points[known!(index_of(point))].pipeline {
        Slot::Empty => Some(None),
        Slot::Untold => None,
        Slot::Holds(link) => Some(Some(known!(cx.follow(link)))),
    }
}

/// `Some(None)` if no pipeline is bound.
fn summary<'a>(cx: &'a Cx, commands: &Commands, point: BindPoint) -> Option<Option<&'a Program>> {
    bound_pipeline(cx, commands, point)?.map_or(Some(None), |pipeline| pipeline.state.get().map(Some))
}

pub fn is_dynamic(cx: &Cx, commands: &Commands, dynamic: vk::DynamicState) -> Option<bool> {
    let Some(summary) = summary(cx, commands, BindPoint::GRAPHICS)? else { return Some(false) };
    let (is_sure, is_listed) = (summary.dynamic & bit(dynamic) != 0, summary.listed & bit(dynamic) != 0);
    (is_sure == is_listed && bit(dynamic) != 0).then_some(is_sure)
}

#[inline]
pub fn is_set(_: &Cx, commands: &Commands, dynamic: vk::DynamicState) -> Option<bool> {
    bound(commands).filter(|_| bit(dynamic) != 0).map(|bound| bound.set & bit(dynamic) != 0)
}

pub fn sets_static_state(cx: &Cx, commands: &Commands) -> Option<bool> {
    Some(summary(cx, commands, BindPoint::GRAPHICS)??.fixed & known!(bound(commands)).set_since_bind != 0)
}

pub fn pipeline_stages(cx: &Cx, commands: &Commands) -> Option<Stages> {
    Some(summary(cx, commands, BindPoint::GRAPHICS)?.map_or(Stages::empty(), |summary| summary.stages))
}

#[inline]
pub fn shader_stages(_: &Cx, commands: &Commands) -> Option<Stages> {
    Some(known!(bound(commands)).shaders)
}

pub fn given_shader_stages(_: &Cx, commands: &Commands) -> Option<Stages> {
    Some(known!(bound(commands)).given_shaders)
}

pub fn bound_stage<'a>(cx: &'a Cx, commands: &'a Commands, stage: Stages) -> Option<Stage<'a>> {
    let point = point_of(commands, if stage == Stages::COMPUTE { BindPoint::COMPUTE } else { BindPoint::GRAPHICS })?;
    let mut found = None;
    point.each_program(cx, |program| found = found.or(program.summaries.iter().find(|it| it.stage == stage)));
    found.map(|it| Stage(it))
}

pub fn reads_sets(cx: &Cx, commands: &Commands, point: BindPoint) -> Option<bool> {
    let point = point_of(commands, point)?;
    let used = point.union(cx, |program| program.used_sets.into());
    Some((0..SETS).any(|set| used & 1 << set != 0 && point.sets.links[set] != Link::default()))
}

pub fn reads_descriptor_buffers(cx: &Cx, commands: &Commands, point: BindPoint) -> Option<bool> {
    let point = point_of(commands, point)?;
    Some(point.sets.has_offsets && point.union(cx, |program| program.used_sets.into()) != 0)
}

pub fn missing_sets(cx: &Cx, commands: &Commands, point: BindPoint) -> Option<u32> {
    let point = point_of(commands, point)?;
    let missing = point.union(cx, |program| {
        let (mut left, mut missing) = (program.used_sets & ((1 << SETS) - 1), 0);
        while left != 0 {
            let set = left.trailing_zeros() as usize;
            left &= left - 1;
            let differs = point.sets.digests[set].zip(program.sets[set]).is_some_and(|(bound, wanted)| bound != wanted);
            missing |= u64::from(differs || point.sets.bound & 1 << set == 0) << set;
        }
        missing
    });
    Some(missing as u32)
}

pub fn why_missing_sets(cx: &Cx, commands: &Commands, point: BindPoint) {
    let Some((missing, point)) = missing_sets(cx, commands, point).zip(point_of(commands, point)) else { return };
    for set in (0..SETS).filter(|set| missing & 1 << set != 0) {
        let why = match (point.sets.bound & 1 << set != 0, point.sets.disturbed & 1 << set != 0) {
            (true, _) => "was bound with a layout whose push constants, or whose sets up to that one, differ",
            (false, true) => "was unbound when another set was bound with a layout that is not compatible",
            (false, false) => "has not been bound at this bind point",
        };
        cx.explain(format_args!("set {set} {why}"));
    }
}

pub fn misses_push_constants(cx: &Cx, commands: &Commands, point: BindPoint) -> Option<bool> {
    Some(
        !known!(bound(commands)).has_push_constants
            && point_of(commands, point)?.union(cx, |it| it.uses_push_constants.into()) != 0,
    )
}

fn vertex_bindings(cx: &Cx, commands: &Commands) -> Option<u64> {
    if let Some(program) = summary(cx, commands, BindPoint::GRAPHICS)? {
        if program.listed & bit(vk::DynamicState::VERTEX_INPUT_EXT) == 0 {
            return Some(program.vertex_bindings);
        }
        is_dynamic(cx, commands, vk::DynamicState::VERTEX_INPUT_EXT)?.then_some(())?;
    }
    let attributes = (0..)
        .zip(known!(bound(commands)).vertex_input)
        .filter_map(|(location, binding)| Some((location, binding?.into())));
    Some(bindings_read(point_of(commands, BindPoint::GRAPHICS)?.union(cx, |it| it.vertex_inputs), attributes))
}

pub fn missing_vertex_buffers(cx: &Cx, commands: &Commands) -> Option<u64> {
    Some(vertex_bindings(cx, commands)? & !known!(bound(commands)).vertex_buffers)
}

pub fn null_vertex_buffers(cx: &Cx, commands: &Commands) -> Option<u64> {
    Some(vertex_bindings(cx, commands)? & known!(bound(commands)).null_vertex_buffers)
}

pub fn has_index_buffer(_: &Cx, commands: &Commands) -> Option<bool> {
    match known!(bound(commands)).indices {
        Slot::Empty => Some(false),
        Slot::Untold => None,
        Slot::Holds(indices) => Some(indices.bytes.is_some()),
    }
}

#[inline]
fn indices(commands: &Commands) -> Option<Indices> {
    if let Slot::Holds(indices) = known!(bound(commands)).indices { Some(indices) } else { None }
}

#[inline]
pub fn index_type(_: &Cx, commands: &Commands) -> Option<vk::IndexType> {
    Some(indices(commands)?.ty)
}

#[inline]
pub fn index_bytes(_: &Cx, commands: &Commands) -> Option<u64> {
    indices(commands)?.bytes
}
