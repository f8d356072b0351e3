//! Facts of an entry point. SPIR-V's names come as strings, and one that the grammar of SPIR-V lacks is unknown.

use std::fmt;

use tephrite_spirv::spirv::{AddressingModel, ExecutionMode, ExecutionModel, MemoryModel, StorageClass};
use tephrite_spirv::{self as spirv, Instruction, Variable};

use super::stage::{Summary, stage_of};
use super::{Descriptor, Resource, Stage};
use crate::prelude::*;

/// What the rules of shader code are checked on. Each form answers different facts, so that a rule is checked once.
#[derive(Clone, Copy)]
pub enum Shader<'a> {
    /// An entry point or a module, of which all can be asked.
    Code(&'a spirv::Shader),
    /// An entry point that a stage has chosen. It shows its code only through [`specialized`].
    Chosen(&'a spirv::Shader),
    /// Two stages of a pipeline that follow each other.
    Linked(&'a Summary, &'a Summary),
    /// A resource of a pipeline whose binding has immutable samplers.
    Sampling(Resource<'a>),
    /// An image that a draw, dispatch or trace reaches through a descriptor.
    Accessing(Descriptor<'a>),
}

impl fmt::Display for Shader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Code(shader) | Self::Chosen(shader) => shader.fmt(f),
            Self::Linked(earlier, later) => write!(f, "{} and {}", Stage(earlier), Stage(later)),
            Self::Sampling(resource) => resource.fmt(f),
            Self::Accessing(descriptor) => descriptor.fmt(f),
        }
    }
}

impl<'a> Shader<'a> {
    #[inline]
    pub(super) fn code(self) -> Option<&'a spirv::Shader> {
        if let Self::Code(shader) = self { Some(shader) } else { None }
    }

    #[inline]
    fn model(self) -> Option<ExecutionModel> {
        match self {
            Self::Code(shader) | Self::Chosen(shader) => shader.model(),
            _ => None,
        }
    }
}

/// A name of SPIR-V's, also as the Vulkan specification spells it.
pub(super) fn named<T: std::str::FromStr>(name: &str) -> Option<T> {
    let name = match name {
        "GlCompute" => "GLCompute",
        "IsoLines" => "Isolines",
        _ => name,
    };
    name.parse().ok()
}

pub fn specialized<'a>(_: &Cx, shader: Shader<'a>) -> Option<Shader<'a>> {
    if let Shader::Chosen(shader) = shader { Some(Shader::Code(shader)) } else { None }
}

pub fn earlier<'a>(_: &Cx, shader: Shader<'a>) -> Option<Stage<'a>> {
    if let Shader::Linked(earlier, _) = shader { Some(Stage(earlier)) } else { None }
}

pub fn later<'a>(_: &Cx, shader: Shader<'a>) -> Option<Stage<'a>> {
    if let Shader::Linked(_, later) = shader { Some(Stage(later)) } else { None }
}

pub fn has_model(_: &Cx, shader: Shader, model: &str) -> Option<bool> {
    Some(shader.model()? == named(model)?)
}

pub fn stage(_: &Cx, shader: Shader) -> Option<vk::ShaderStageFlags> {
    stage_of(shader.model()?)
}

pub fn module_has_model(_: &Cx, shader: Shader, model: &str) -> Option<bool> {
    let (module, model) = (shader.code()?.module(), named(model)?);
    Some(module.entry_points().iter().any(|entry| entry.model == Some(model)))
}

pub fn entry_point_count(_: &Cx, shader: Shader) -> Option<u64> {
    Some(shader.code()?.module().entry_points().len() as u64)
}

pub fn minor_version(_: &Cx, shader: Shader) -> Option<u32> {
    Some(shader.code()?.module().version()).filter(|it| it.0 == 1).map(|it| it.1.into())
}

/// An extension that is newer than the checks may allow whatever the code declares.
pub fn declares(cx: &Cx, shader: Shader, capability: &str) -> Option<bool> {
    Some(shader.code()?.module().declares(named(capability)?)).filter(|&it| !it || !cx.enabled().has_unknown)
}

pub fn has_capability(_: &Cx, shader: Shader, capability: &str) -> Option<bool> {
    shader.code()?.module().has(named(capability)?)
}

pub fn declares_extension(cx: &Cx, shader: Shader, name: &str) -> Option<bool> {
    Some(shader.code()?.module().declares_extension(name)).filter(|&it| !it || !cx.enabled().has_unknown)
}

pub fn has_addressing(_: &Cx, shader: Shader, model: &str) -> Option<bool> {
    Some(shader.code()?.instructions("OpMemoryModel").next()?.literal(0)? == named::<AddressingModel>(model)? as u32)
}

pub fn has_memory_model(_: &Cx, shader: Shader, model: &str) -> Option<bool> {
    Some(shader.code()?.instructions("OpMemoryModel").next()?.literal(1)? == named::<MemoryModel>(model)? as u32)
}

pub fn has_mode(_: &Cx, shader: Shader, mode: &str) -> Option<bool> {
    Some(shader.code()?.modes(named(mode)?).next().is_some())
}

pub fn has_mode_for(_: &Cx, shader: Shader, mode: &str, width: u32) -> Option<bool> {
    Some(shader.code()?.modes(named(mode)?).any(|it| it.literal(2) == Some(width)))
}

pub fn modes<'a>(_: &Cx, shader: Shader<'a>, mode: &str) -> Option<Vec<Instruction<'a>>> {
    Some(shader.code()?.modes(named(mode)?).collect())
}

pub fn mode_operand(_: &Cx, shader: Shader, mode: &str, index: u32) -> Option<u64> {
    shader.code()?.mode_operand(named::<ExecutionMode>(mode)?, index as usize)
}

pub fn local_size(_: &Cx, shader: Shader, axis: u32) -> Option<u32> {
    shader.code()?.local_size(axis as usize)?.try_into().ok()
}

pub fn memory(_: &Cx, shader: Shader, class: &str) -> Option<u64> {
    shader.code()?.memory(named(class)?)
}

pub fn constant_size(_: &Cx, shader: Shader, id: u32) -> Option<u64> {
    // Several constants may share an id.
    let mut sizes = shader.code()?.specialization_constants().filter(|it| it.0 == id).map(|it| it.1);
    sizes.next().filter(|&first| sizes.all(|size| size == first))
}

pub fn is_recursive(_: &Cx, shader: Shader) -> Option<bool> {
    Some(shader.code()?.is_recursive())
}

pub fn function<'a>(_: &Cx, shader: Shader<'a>) -> Option<Instruction<'a>> {
    shader.code()?.function()
}

pub fn instructions<'a>(_: &Cx, shader: Shader<'a>, patterns: &str) -> Option<Vec<Instruction<'a>>> {
    Some(shader.code()?.instructions(patterns).collect())
}

pub fn uses(_: &Cx, shader: Shader, patterns: &str) -> Option<bool> {
    Some(shader.code()?.instructions(patterns).next().is_some())
}

pub fn scoped_instructions<'a>(_: &Cx, shader: Shader<'a>) -> Option<Vec<Instruction<'a>>> {
    Some(shader.code()?.scoped_instructions().collect())
}

pub fn variables<'a>(_: &Cx, shader: Shader<'a>) -> Option<Vec<Variable<'a>>> {
    Some(shader.code()?.variables().collect())
}

pub fn variables_in<'a>(_: &Cx, shader: Shader<'a>, class: &str) -> Option<Vec<Variable<'a>>> {
    let (shader, class) = (shader.code()?, named(class)?);
    Some(shader.variables().filter(|it| it.class() == Some(class)).collect())
}

pub fn user_variables<'a>(_: &Cx, shader: Shader<'a>) -> Option<Vec<Variable<'a>>> {
    let shader = shader.code()?;
    Some(shader.user_variables(StorageClass::Input).chain(shader.user_variables(StorageClass::Output)).collect())
}

pub fn decorated<'a>(_: &Cx, shader: Shader<'a>, decoration: &str) -> Option<Vec<Variable<'a>>> {
    Some(shader.code()?.decorated(named(decoration)?).collect())
}

pub fn built_ins<'a>(_: &Cx, shader: Shader<'a>, name: &str) -> Option<Vec<Variable<'a>>> {
    Some(shader.code()?.built_ins(named(name)?).collect())
}

pub fn has_built_in(_: &Cx, shader: Shader, name: &str) -> Option<bool> {
    Some(shader.code()?.built_ins(named(name)?).next().is_some())
}

pub fn captures<'a>(_: &Cx, shader: Shader<'a>) -> Option<Vec<Variable<'a>>> {
    Some(shader.code()?.captures().collect())
}
