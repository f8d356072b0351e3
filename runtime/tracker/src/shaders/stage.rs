//! What is kept of a stage once its pipeline or shader object is made. Draws read only this.

use std::fmt;
use std::ops::Range;

use tephrite_spirv::spirv::{BuiltIn, Capability, ExecutionMode, ExecutionModel, StorageClass};
use tephrite_spirv::{self as spirv};

use super::shader::named;
use crate::prelude::*;

type Stages = vk::ShaderStageFlags;

pub(super) fn stage_of(model: ExecutionModel) -> Option<Stages> {
    Some(match model {
        ExecutionModel::Vertex => Stages::VERTEX,
        ExecutionModel::TessellationControl => Stages::TESSELLATION_CONTROL,
        ExecutionModel::TessellationEvaluation => Stages::TESSELLATION_EVALUATION,
        ExecutionModel::Geometry => Stages::GEOMETRY,
        ExecutionModel::Fragment => Stages::FRAGMENT,
        ExecutionModel::GLCompute => Stages::COMPUTE,
        ExecutionModel::TaskNV | ExecutionModel::TaskEXT => Stages::TASK_EXT,
        ExecutionModel::MeshNV | ExecutionModel::MeshEXT => Stages::MESH_EXT,
        ExecutionModel::RayGenerationKHR => Stages::RAYGEN_KHR,
        ExecutionModel::IntersectionKHR => Stages::INTERSECTION_KHR,
        ExecutionModel::AnyHitKHR => Stages::ANY_HIT_KHR,
        ExecutionModel::ClosestHitKHR => Stages::CLOSEST_HIT_KHR,
        ExecutionModel::MissKHR => Stages::MISS_KHR,
        ExecutionModel::CallableKHR => Stages::CALLABLE_KHR,
        _ => return None,
    })
}

struct UsedBuiltIn {
    name: Option<BuiltIn>,
    /// Whether it is a variable. A block has its members whether or not the source names them.
    is_whole: bool,
    is_read: bool,
    is_written: Option<bool>,
}

pub struct Summary {
    pub(super) stage: Stages,
    pub(super) model: Option<ExecutionModel>,
    name: Box<[u8]>,
    capabilities: Box<[u32]>,
    /// Each execution mode, with its first operand.
    modes: Box<[(u32, u32)]>,
    built_ins: Box<[UsedBuiltIn]>,
    emits_vertices: bool,
    pub(super) inputs: Option<Vec<spirv::Slot>>,
    pub(super) outputs: Option<Vec<spirv::Slot>>,
    pub(super) resources: Vec<spirv::Resource>,
    pub(super) uses_push_constants: bool,
    push_constants: Option<Range<u64>>,
    /// The names of the variables of its slots and resources, by id.
    names: Box<[(u32, Box<str>)]>,
}

impl Summary {
    pub(super) fn of(shader: &spirv::Shader) -> Self {
        let built_in = |(name, it): (u32, spirv::Variable)| UsedBuiltIn {
            name: BuiltIn::from_u32(name),
            is_whole: !it.is_member(),
            is_read: it.is_read() && it.class() == Some(StorageClass::Input),
            is_written: if it.class() == Some(StorageClass::Output) { it.is_written() } else { Some(false) },
        };
        let push = shader.variables().find(|it| it.class() == Some(StorageClass::PushConstant) && it.is_used());
        // The inputs of such a stage are handed on without being outputs.
        let passes_through = shader.module().declares(Capability::GeometryShaderPassthroughNV);
        Self {
            stage: shader.model().and_then(stage_of).unwrap_or_default(),
            model: shader.model(),
            name: shader.entry_point().map(|entry| entry.name.as_slice().into()).unwrap_or_default(),
            capabilities: shader.instructions("OpCapability").filter_map(|it| it.literal(0)).collect(),
            modes: shader.all_modes().filter_map(|it| Some((it.literal(1)?, it.literal(2).unwrap_or(0)))).collect(),
            built_ins: shader.all_built_ins().map(built_in).collect(),
            emits_vertices: shader.instructions("OpEmitVertex|OpEmitStreamVertex").next().is_some(),
            inputs: shader.slots(StorageClass::Input),
            outputs: shader.slots(StorageClass::Output).filter(|_| !passes_through),
            resources: shader.resources(),
            uses_push_constants: push.is_some(),
            push_constants: push.and_then(|it| it.ty()?.extent()),
            names: shader.variables().filter_map(|it| Some((it.instruction().id(), it.name()?.into()))).collect(),
        }
    }

    /// Writes where a variable is declared.
    pub(super) fn place(&self, variable: u32, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((_, name)) = self.names.iter().find(|it| it.0 == variable) {
            write!(f, " ({name:?})")?;
        }
        write!(f, " of {}", Stage(self))
    }
}

/// A stage of a pipeline, or a shader object.
#[derive(Clone, Copy)]
pub struct Stage<'a>(pub(super) &'a Summary);

impl fmt::Display for Stage<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.model {
            Some(model) => write!(f, "the {model:?} shader \"{}\"", self.0.name.escape_ascii()),
            None => write!(f, "the shader \"{}\"", self.0.name.escape_ascii()),
        }
    }
}

pub fn flag(_: &Cx, stage: Stage) -> Option<Stages> {
    Some(stage.0.stage)
}

pub fn is_model(_: &Cx, stage: Stage, model: &str) -> Option<bool> {
    Some(stage.0.model? == named(model)?)
}

pub fn declares_capability(_: &Cx, stage: Stage, capability: &str) -> Option<bool> {
    Some(stage.0.capabilities.contains(&(named::<Capability>(capability)? as u32)))
}

pub fn sets_mode(_: &Cx, stage: Stage, mode: &str) -> Option<bool> {
    let mode = named::<ExecutionMode>(mode)? as u32;
    Some(stage.0.modes.iter().any(|it| it.0 == mode))
}

pub fn mode_value(_: &Cx, stage: Stage, mode: &str) -> Option<u32> {
    let mode = named::<ExecutionMode>(mode)? as u32;
    stage.0.modes.iter().find(|it| it.0 == mode).map(|it| it.1)
}

fn built_ins<'a>(stage: Stage<'a>, name: &str) -> Option<impl Iterator<Item = &'a UsedBuiltIn> + Clone + use<'a>> {
    let name = Some(named(name)?);
    Some(stage.0.built_ins.iter().filter(move |it| it.name == name))
}

pub fn lists_built_in(_: &Cx, stage: Stage, name: &str) -> Option<bool> {
    Some(built_ins(stage, name)?.any(|it| it.is_read || it.is_written == Some(true) || it.is_whole))
}

pub fn reads_built_in(_: &Cx, stage: Stage, name: &str) -> Option<bool> {
    Some(built_ins(stage, name)?.any(|it| it.is_read))
}

pub fn writes_built_in(_: &Cx, stage: Stage, name: &str) -> Option<bool> {
    let mut answers = built_ins(stage, name)?.map(|it| it.is_written);
    if answers.clone().any(|it| it == Some(true)) {
        Some(true)
    } else {
        answers.all(|it| it.is_some()).then_some(false)
    }
}

pub fn emits_vertices(_: &Cx, stage: Stage) -> Option<bool> {
    Some(stage.0.emits_vertices)
}

pub fn uses_push_constants(_: &Cx, stage: Stage) -> Option<bool> {
    Some(stage.0.uses_push_constants)
}

pub fn push_start(_: &Cx, stage: Stage) -> Option<u64> {
    Some(stage.0.push_constants.as_ref()?.start)
}

pub fn push_end(_: &Cx, stage: Stage) -> Option<u64> {
    Some(stage.0.push_constants.as_ref()?.end)
}
