//! Facts of a variable that stands for descriptors, beside the binding that a layout has for it.

use std::fmt;

use tephrite_spirv::{self as spirv, Kind};

use super::code::Holder;
use super::layouts::{Binding, Bindings};
use super::stage::Summary;
use super::{Shader, Stage};
use crate::prelude::*;

type Type = vk::DescriptorType;

/// A resource that a stage uses.
#[derive(Clone, Copy)]
pub struct Resource<'a> {
    stage: &'a Summary,
    resource: &'a spirv::Resource,
    /// `Some(None)` if the layout is known to have none.
    binding: Option<Option<&'a Binding>>,
}

impl fmt::Display for Resource<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.resource.fmt(f)?;
        self.stage.place(self.resource.variable, f)
    }
}

/// Whether descriptors of a type can be used through a variable of a kind.
pub(super) fn fits(kind: Kind, ty: Type) -> Option<bool> {
    Some(match kind {
        Kind::Sampler => matches!(ty, Type::SAMPLER | Type::COMBINED_IMAGE_SAMPLER),
        Kind::SampledImage => matches!(ty, Type::SAMPLED_IMAGE | Type::COMBINED_IMAGE_SAMPLER),
        Kind::CombinedImageSampler => ty == Type::COMBINED_IMAGE_SAMPLER,
        Kind::StorageImage => ty == Type::STORAGE_IMAGE,
        Kind::UniformTexelBuffer => ty == Type::UNIFORM_TEXEL_BUFFER,
        Kind::StorageTexelBuffer => ty == Type::STORAGE_TEXEL_BUFFER,
        Kind::UniformBuffer => {
            matches!(ty, Type::UNIFORM_BUFFER | Type::UNIFORM_BUFFER_DYNAMIC | Type::INLINE_UNIFORM_BLOCK)
        }
        Kind::StorageBuffer => matches!(ty, Type::STORAGE_BUFFER | Type::STORAGE_BUFFER_DYNAMIC),
        Kind::InputAttachment => ty == Type::INPUT_ATTACHMENT,
        // Extensions add types for these, so only those of core Vulkan are sure not to fit.
        Kind::AccelerationStructure if ty.as_raw() <= Type::INPUT_ATTACHMENT.as_raw() => false,
        Kind::AccelerationStructure | Kind::Other => return None,
    })
}

/// The layout of each set: `None` where it is not known.
unsafe fn set_layouts<'a>(cx: &'a Cx, holder: Holder) -> Option<Vec<Option<&'a Bindings>>> {
    let layout = match holder {
        Holder::Graphics(info) => info.layout,
        Holder::Pipeline(_, layout) => layout,
        // Such an object may take its resources from heaps.
        Holder::Object(info) if info.set_layout_count == 0 && cx.enabled().has_named("VK_EXT_descriptor_heap") => {
            return None;
        }
        Holder::Object(info) => {
            // SAFETY: the caller promises an argument of the call.
            let layouts = unsafe { slice(info.p_set_layouts, info.set_layout_count) };
            return Some(layouts.iter().map(|&layout| Some(&**cx.record(layout)?.state.get()?)).collect());
        }
        Holder::Module(_) | Holder::Stage(_) => return None,
    };
    Some(cx.record(layout)?.state.get()?.set_layouts.iter().map(Option::as_deref).collect())
}

fn of_stages<'a>(stages: &[&'a Summary], sets: Option<&[Option<&'a Bindings>]>) -> Vec<Resource<'a>> {
    let binding = |resource: &spirv::Resource| match sets?.get(resource.set as usize) {
        Some(set) => set.filter(|set| !set.is_per_stage).map(|set| set.get(resource.binding)),
        None => Some(None),
    };
    let all = stages.iter().flat_map(|&stage| stage.resources.iter().map(move |resource| (stage, resource)));
    all.map(|(stage, resource)| Resource { stage, resource, binding: binding(resource) }).collect()
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn resources<'a, T: vk::TaggedStructure>(cx: &'a Cx, info: &T) -> Option<Vec<Resource<'a>>> {
    // SAFETY: the caller's promise.
    let (stages, sets) = unsafe { Holder::of(info).map(|holder| (holder.stages(cx), set_layouts(cx, holder))) }?;
    Some(of_stages(&stages.into_iter().filter_map(|it| Some(&**it.1?)).collect::<Vec<_>>(), sets.as_deref()))
}

/// The resources of a pipeline whose bindings have immutable samplers, for the rules of shader code.
///
/// # Safety
/// `holder` must be an argument of the call.
pub(super) unsafe fn with_samplers<'a>(cx: &'a Cx, holder: Holder) -> Vec<Shader<'a>> {
    // SAFETY: the caller's promise.
    let Some(sets) = (unsafe { set_layouts(cx, holder) }) else { return Vec::new() };
    if sets.iter().flatten().all(|set| set.list.iter().all(|binding| binding.samplers.is_empty())) {
        return Vec::new();
    }
    // SAFETY: the caller's promise.
    let stages: Vec<_> = unsafe { holder.stages(cx) }.into_iter().filter_map(|it| Some(&**it.1?)).collect();
    let all = of_stages(&stages, Some(&sets)).into_iter();
    all.filter(|it| it.binding.flatten().is_some_and(|binding| !binding.samplers.is_empty()))
        .map(Shader::Sampling)
        .collect()
}

pub fn sampling<'a>(_: &Cx, shader: Shader<'a>) -> Option<Resource<'a>> {
    if let Shader::Sampling(resource) = shader { Some(resource) } else { None }
}

pub fn used_resources<'a>(_: &Cx, stage: Stage<'a>) -> Option<Vec<Resource<'a>>> {
    Some(of_stages(&[stage.0], None))
}

pub fn using_stage(_: &Cx, it: Resource) -> Option<vk::ShaderStageFlags> {
    Some(it.stage.stage)
}

pub fn expects(_: &Cx, it: Resource, kind: &str) -> Option<bool> {
    Some(it.resource.kind.name() == kind)
}

pub fn is_arrayed(_: &Cx, it: Resource) -> Option<bool> {
    Some(it.resource.is_array)
}

pub fn declared_count(_: &Cx, it: Resource) -> Option<u32> {
    it.resource.count
}

pub fn attachment_index(_: &Cx, it: Resource) -> Option<u32> {
    it.resource.attachment
}

pub fn last_index(_: &Cx, it: Resource) -> Option<u32> {
    it.resource.accesses.iter().filter_map(|access| access.index).max()
}

pub fn first_index(_: &Cx, it: Resource) -> Option<u32> {
    it.resource.accesses.iter().filter_map(|access| access.index).min()
}

pub fn has_dynamic_index(_: &Cx, it: Resource) -> Option<bool> {
    Some(it.resource.is_indexed_dynamically)
}

pub fn is_gathered_or_fetched(_: &Cx, it: Resource) -> Option<bool> {
    Some(it.resource.accesses.iter().any(|access| access.how.gathers || access.how.fetches))
}

pub fn is_sampled_with_offset(_: &Cx, it: Resource) -> Option<bool> {
    Some(it.resource.accesses.iter().any(|access| access.how.has_offset))
}

pub fn has_binding(_: &Cx, it: Resource) -> Option<bool> {
    Some(it.binding?.is_some())
}

/// The stages of a binding without descriptors are ignored.
pub fn binding_stages(_: &Cx, it: Resource) -> Option<vk::ShaderStageFlags> {
    it.binding?.filter(|binding| binding.count != 0).map(|binding| binding.stages)
}

pub fn binding_type(_: &Cx, it: Resource) -> Option<Type> {
    Some(it.binding??.ty)
}

pub fn binding_count(_: &Cx, it: Resource) -> Option<u32> {
    Some(it.binding??.count)
}

pub fn fits_type(_: &Cx, it: Resource, ty: Type) -> Option<bool> {
    fits(it.resource.kind, ty)
}

/// The first stands for all, since either all samplers of a binding convert or none does.
pub fn immutable_sampler<'a>(_: &Cx, it: Resource<'a>) -> Option<Option<&'a Record<vk::Sampler>>> {
    it.binding??.samplers.first()?.as_deref().map(Some)
}
