//! What an indirect execution set was made from. Its create info holds that behind a union, which is not kept.

use std::sync::OnceLock;

use crate::prelude::*;

#[derive(Default)]
pub struct ExecutionSet(OnceLock<Initial>);

struct Initial {
    capacity: u32,
    pipeline: Link<vk::Pipeline>,
    shader_stages: vk::ShaderStageFlags,
}

/// `pipeline` is null for a set of shader objects, and `shader_stages` empty for a set of pipelines.
pub fn created<H: Tracked<State = ExecutionSet>>(
    cx: &Cx,
    set: H,
    capacity: u32,
    pipeline: vk::Pipeline,
    shader_stages: vk::ShaderStageFlags,
) {
    let pipeline = cx.record(pipeline).map_or_else(Link::default, Record::link);
    cx.record(set).inspect(|set| _ = set.state.0.set(Initial { capacity, pipeline, shader_stages }));
}

pub fn capacity<H: Tracked<State = ExecutionSet>>(_: &Cx, set: &Record<H>) -> Option<u32> {
    Some(set.state.0.get()?.capacity)
}

pub fn initial_pipeline<'a, H: Tracked<State = ExecutionSet>>(
    cx: &'a Cx,
    set: &Record<H>,
) -> Option<Option<&'a Record<vk::Pipeline>>> {
    cx.follow(set.state.0.get()?.pipeline).map(Some)
}

pub fn initial_shader_stages<H: Tracked<State = ExecutionSet>>(
    _: &Cx,
    set: &Record<H>,
) -> Option<vk::ShaderStageFlags> {
    Some(set.state.0.get()?.shader_stages).filter(|stages| !stages.is_empty())
}
