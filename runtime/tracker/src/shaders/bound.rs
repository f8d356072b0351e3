//! What is bound in a command buffer: pipelines, shader objects, descriptor sets, buffers and dynamic state.

use super::layouts::{SETS, SetDigests};
use super::pipeline::{States, Summary, bindings_read};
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
struct Point {
    pipeline: Slot<Link<vk::Pipeline>>,
    /// One bit for each descriptor set that is bound.
    sets: u32,
    /// The digests of the layouts that the sets were bound with.
    digests: SetDigests,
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
    /// The stages that have a shader object, and those that were given one or null.
    shaders: Stages,
    given_shaders: Stages,
    /// One bit for each vertex binding that was given a buffer or null, and for each that was given null.
    vertex_buffers: u64,
    null_vertex_buffers: u64,
    /// The binding of each location, as set dynamically.
    vertex_input: [Option<u8>; LOCATIONS],
    indices: Slot<Indices>,
    points: [Point; 3],
}

/// How many vertex attribute locations are followed.
const LOCATIONS: usize = 32;
const GRAPHICS: usize = 0;
const COMPUTE: usize = 1;

#[inline]
fn index_of(point: BindPoint) -> Option<usize> {
    [BindPoint::GRAPHICS, BindPoint::COMPUTE, BindPoint::RAY_TRACING_KHR].iter().position(|&known| known == point)
}

impl Bound {
    pub fn new(untold: bool) -> Self {
        Self { untold, ..Self::default() }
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
        let kept = match index {
            GRAPHICS => Stages::COMPUTE,
            COMPUTE => !Stages::COMPUTE,
            _ => return,
        };
        bound.shaders &= kept;
        bound.given_shaders &= kept;
        if index == GRAPHICS {
            bound.set &= !record.and_then(|record| record.state.get()).map_or(0, |summary| summary.fixed);
            bound.set_since_bind = 0;
        }
    });
}

/// `shaders` is empty if every stage is given null.
pub fn bind_shaders(cx: &Cx, stages: &[Stages], shaders: &[impl Handle + Copy]) {
    update(cx, class::PIPELINES, |state| {
        let bound = &mut state.bound;
        for (index, &stage) in stages.iter().enumerate() {
            bound.points[if stage == Stages::COMPUTE { COMPUTE } else { GRAPHICS }].pipeline = Slot::Empty;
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

/// Sets that a binding disturbs are left as they are, which can only hide a fault.
pub fn bind_sets(cx: &Cx, point: BindPoint, layout: vk::PipelineLayout, first: u32, count: u32) {
    let Some(index) = index_of(point) else { return };
    let digests = cx.record(layout).and_then(|layout| layout.state.get()).map(|interface| &interface.sets);
    change(cx, class::RESOURCES, |state| {
        let point = &mut state.bound.points[index];
        let mut is_news = false;
        for set in (first as usize..SETS).take(count as usize) {
            let digest = digests.and_then(|digests| digests[set]);
            is_news |= point.sets & 1 << set == 0 || point.digests[set] != digest;
            point.sets |= 1 << set;
            point.digests[set] = digest;
        }
        is_news
    });
}

/// Descriptors are given in a way that is not followed, so every set counts as bound.
pub fn bind_other_descriptors(cx: &Cx) {
    change(cx, class::RESOURCES, |state| {
        let mut is_news = false;
        for point in &mut state.bound.points {
            is_news |= point.sets != u32::MAX || point.digests != [None; SETS];
            (point.sets, point.digests) = (u32::MAX, [None; SETS]);
        }
        is_news
    });
}

#[inline]
pub fn push_constants(cx: &Cx) {
    change(cx, class::RESOURCES, |state| !std::mem::replace(&mut state.bound.has_push_constants, true));
}

#[inline]
fn bound(commands: &Commands) -> Option<&Bound> {
    Some(&state(commands).bound).filter(|bound| !bound.untold)
}

#[inline]
pub fn bound_pipeline<'a>(
    cx: &'a Cx,
    commands: &Commands,
    point: BindPoint,
) -> Option<Option<&'a Record<vk::Pipeline>>> {
    match bound(commands)?.points[index_of(point)?].pipeline {
        Slot::Empty => Some(None),
        Slot::Untold => None,
        Slot::Holds(link) => cx.follow(link).map(Some),
    }
}

/// `Some(None)` if no pipeline is bound.
fn summary<'a>(cx: &'a Cx, commands: &Commands, point: BindPoint) -> Option<Option<&'a Summary>> {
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
    Some(summary(cx, commands, BindPoint::GRAPHICS)??.fixed & bound(commands)?.set_since_bind != 0)
}

pub fn pipeline_stages(cx: &Cx, commands: &Commands) -> Option<Stages> {
    Some(summary(cx, commands, BindPoint::GRAPHICS)?.map_or(Stages::empty(), |summary| summary.stages))
}

#[inline]
pub fn shader_stages(_: &Cx, commands: &Commands) -> Option<Stages> {
    Some(bound(commands)?.shaders)
}

pub fn given_shader_stages(_: &Cx, commands: &Commands) -> Option<Stages> {
    Some(bound(commands)?.given_shaders)
}

pub fn missing_sets(cx: &Cx, commands: &Commands, point: BindPoint) -> Option<u32> {
    let (summary, point) = (summary(cx, commands, point)??, &bound(commands)?.points[index_of(point)?]);
    let differs = |set: usize| point.digests[set].zip(summary.sets[set]).is_some_and(|(bound, wanted)| bound != wanted);
    let missing = (0..SETS).filter(|&set| point.sets & 1 << set == 0 || differs(set));
    Some(missing.fold(0, |all, set| all | 1 << set) & summary.uses.sets)
}

pub fn misses_push_constants(cx: &Cx, commands: &Commands, point: BindPoint) -> Option<bool> {
    Some(summary(cx, commands, point)??.uses.push_constants && !bound(commands)?.has_push_constants)
}

fn vertex_bindings(cx: &Cx, commands: &Commands) -> Option<u64> {
    let summary = summary(cx, commands, BindPoint::GRAPHICS)??;
    if summary.listed & bit(vk::DynamicState::VERTEX_INPUT_EXT) == 0 {
        return Some(summary.vertex_bindings);
    }
    let attributes =
        (0..).zip(bound(commands)?.vertex_input).filter_map(|(location, binding)| Some((location, binding?.into())));
    let is_in_use = is_dynamic(cx, commands, vk::DynamicState::VERTEX_INPUT_EXT)?;
    is_in_use.then(|| bindings_read(summary.uses.inputs, attributes))
}

pub fn missing_vertex_buffers(cx: &Cx, commands: &Commands) -> Option<u64> {
    Some(vertex_bindings(cx, commands)? & !bound(commands)?.vertex_buffers)
}

pub fn null_vertex_buffers(cx: &Cx, commands: &Commands) -> Option<u64> {
    Some(vertex_bindings(cx, commands)? & bound(commands)?.null_vertex_buffers)
}

pub fn has_index_buffer(_: &Cx, commands: &Commands) -> Option<bool> {
    match bound(commands)?.indices {
        Slot::Empty => Some(false),
        Slot::Untold => None,
        Slot::Holds(indices) => Some(indices.bytes.is_some()),
    }
}

#[inline]
fn indices(commands: &Commands) -> Option<Indices> {
    if let Slot::Holds(indices) = bound(commands)?.indices { Some(indices) } else { None }
}

#[inline]
pub fn index_type(_: &Cx, commands: &Commands) -> Option<vk::IndexType> {
    Some(indices(commands)?.ty)
}

#[inline]
pub fn index_bytes(_: &Cx, commands: &Commands) -> Option<u64> {
    indices(commands)?.bytes
}
