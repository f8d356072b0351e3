//! Says whether a pointer or handle that may be junk is in use, and so may be read.
//!
//! The generator's table of such members names these conditions. Each is false where the context
//! that it needs is missing, since a read of junk is worse than a missed report.

use std::sync::atomic::Ordering::Relaxed;

use super::chain::find_s_type;
use super::prelude::*;

type Dynamic = vk::DynamicState;
type Subsets = vk::GraphicsPipelineLibraryFlagsEXT;

pub fn has_sampler(ty: vk::DescriptorType) -> bool {
    matches!(ty, vk::DescriptorType::SAMPLER | vk::DescriptorType::COMBINED_IMAGE_SAMPLER)
}

pub fn has_image(ty: vk::DescriptorType) -> bool {
    matches!(
        ty,
        vk::DescriptorType::COMBINED_IMAGE_SAMPLER
            | vk::DescriptorType::SAMPLED_IMAGE
            | vk::DescriptorType::STORAGE_IMAGE
            | vk::DescriptorType::INPUT_ATTACHMENT
            | vk::DescriptorType::SAMPLE_WEIGHT_IMAGE_QCOM
            | vk::DescriptorType::BLOCK_MATCH_IMAGE_QCOM
    )
}

pub fn has_buffer(ty: vk::DescriptorType) -> bool {
    matches!(
        ty,
        vk::DescriptorType::UNIFORM_BUFFER
            | vk::DescriptorType::STORAGE_BUFFER
            | vk::DescriptorType::UNIFORM_BUFFER_DYNAMIC
            | vk::DescriptorType::STORAGE_BUFFER_DYNAMIC
    )
}

pub fn has_texel_buffer(ty: vk::DescriptorType) -> bool {
    matches!(ty, vk::DescriptorType::UNIFORM_TEXEL_BUFFER | vk::DescriptorType::STORAGE_TEXEL_BUFFER)
}

/// Whether the enclosing descriptor write uses its image views.
///
/// # Safety
/// The call's arguments must be readable, as for every function below that takes a place.
pub unsafe fn writes_image(at: &At) -> bool {
    // SAFETY: the caller's promise.
    unsafe { at.nearest::<vk::WriteDescriptorSet>() }.is_some_and(|w| has_image(w.descriptor_type))
}

/// Whether the enclosing descriptor write uses its samplers.
pub unsafe fn writes_sampler(cx: &Cx, at: &At) -> bool {
    // SAFETY: the caller's promise.
    let write = unsafe { at.nearest::<vk::WriteDescriptorSet>() };
    let Some(write) = write.filter(|write| has_sampler(write.descriptor_type)) else { return false };
    if is_pushed(cx) {
        return cx.device().is_some_and(|device| !device.pushes_immutable_samplers.load(Relaxed));
    }
    cx.record(write.dst_set).is_some_and(|set| !set.core.may_have(write.dst_binding))
}

/// Whether the enclosing request for the bytes of a descriptor uses its image view.
pub unsafe fn describes_image(_: &Cx, at: &At) -> bool {
    // SAFETY: the caller's promise.
    unsafe { at.nearest::<vk::DescriptorGetInfoEXT>() }.is_some_and(|info| has_image(info.ty))
}

/// Whether the enclosing request for the bytes of a descriptor uses its sampler.
pub unsafe fn describes_sampler(_: &Cx, at: &At) -> bool {
    // SAFETY: the caller's promise.
    unsafe { at.nearest::<vk::DescriptorGetInfoEXT>() }.is_some_and(|info| has_sampler(info.ty))
}

/// Whether the call's descriptor writes go to a command buffer rather than to sets.
pub fn is_pushed(cx: &Cx) -> bool {
    cx.command_buffer().is_some()
}

pub fn is_secondary(cx: &Cx) -> bool {
    cx.command_buffer().is_some_and(|one| one.core.level == vk::CommandBufferLevel::SECONDARY)
}

/// Whether a secondary command buffer is begun inside a render pass instance.
pub unsafe fn continues_render_pass(at: &At) -> bool {
    // SAFETY: the caller's promise.
    let begin = unsafe { at.nearest::<vk::CommandBufferBeginInfo>() };
    begin.is_some_and(|begin| begin.flags.contains(vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE))
}

/// Whether a secondary command buffer is begun inside dynamic rendering.
pub unsafe fn continues_rendering(cx: &Cx, at: &At) -> bool {
    // SAFETY: the caller's promise; a secondary command buffer's inheritance info is readable.
    unsafe {
        let begin = at.nearest::<vk::CommandBufferBeginInfo>().filter(|_| is_secondary(cx));
        let inherited = begin.and_then(|begin| begin.p_inheritance_info.as_ref());
        continues_render_pass(at) && inherited.is_some_and(|one| one.render_pass.as_raw() == 0)
    }
}

/// Whether a struct that describes the attachments of dynamic rendering is in use: in a pipeline
/// that has the part, in a secondary command buffer, or as a command's own argument.
pub unsafe fn describes_rendering(cx: &Cx, at: &At, part: Part) -> bool {
    // SAFETY: the caller's promise.
    unsafe {
        match cx.command.canonical() {
            Command::vkCreateGraphicsPipelines => {
                pipeline_has(cx, at, part) && pipeline_has(cx, at, Part::NoRenderPass)
            }
            Command::vkBeginCommandBuffer => continues_rendering(cx, at),
            _ => true,
        }
    }
}

/// Whether the command builds what it describes, rather than asking for its size.
pub fn builds(cx: &Cx) -> bool {
    let name = cx.command.canonical_name();
    !name.contains("BuildSizes") && !name.contains("MemoryRequirements")
}

/// The flags of a pipeline, which a struct in its chain replaces.
///
/// # Safety
/// The chain must be readable.
pub unsafe fn pipeline_flags(flags: vk::PipelineCreateFlags, chain: *const std::ffi::c_void) -> u64 {
    /// `VkPipelineCreateFlags2CreateInfo`, which older releases lack.
    #[repr(C)]
    struct Flags2(super::chain::Base, u64);
    // SAFETY: the caller's promise; a link with this `sType` is that struct.
    let wide = unsafe { find_s_type(chain, 1_000_470_005).cast::<Flags2>().as_ref() };
    wide.map_or(flags.as_raw().into(), |wide| wide.1)
}

/// Whether a pipeline has a base pipeline.
///
/// # Safety
/// The chain must be readable.
pub unsafe fn derives(flags: vk::PipelineCreateFlags, chain: *const std::ffi::c_void) -> bool {
    // SAFETY: the caller's promise.
    (unsafe { pipeline_flags(flags, chain) }) & u64::from(vk::PipelineCreateFlags::DERIVATIVE.as_raw()) != 0
}

/// Whether there is an enclosing graphics pipeline, and none of these states is dynamic in it.
pub unsafe fn is_static(at: &At, states: &[i32]) -> bool {
    // SAFETY: the caller's promise.
    let pipeline = unsafe { Pipeline::at(at) };
    pipeline.is_some_and(|one| !one.dynamic.iter().any(|state| states.contains(&state.as_raw())))
}

/// A part of a graphics pipeline's create info.
#[derive(Clone, Copy)]
pub enum Part {
    Stages,
    VertexInput,
    InputAssembly,
    Tessellation,
    PreRasterization,
    Rasterization,
    Viewport,
    Multisample,
    Fragment,
    DepthStencil,
    Output,
    ColorBlend,
    BlendAttachments,
    RenderPass,
    NoRenderPass,
    /// A layout that cannot be null.
    Layout,
}

/// Whether the enclosing graphics pipeline uses a part.
pub unsafe fn pipeline_has(cx: &Cx, at: &At, part: Part) -> bool {
    // SAFETY: the caller's promise.
    unsafe { Pipeline::at(at).is_some_and(|pipeline| pipeline.has(cx, part)) }
}

struct Pipeline<'a> {
    info: &'a vk::GraphicsPipelineCreateInfo<'a>,
    dynamic: &'a [Dynamic],
}

impl<'a> Pipeline<'a> {
    unsafe fn at(at: &'a At) -> Option<Self> {
        // SAFETY: the caller's promise; the dynamic state is never ignored.
        unsafe {
            let info = at.nearest::<vk::GraphicsPipelineCreateInfo>()?;
            let state = info.p_dynamic_state.as_ref();
            let dynamic = state.map(|one| slice(one.p_dynamic_states, one.dynamic_state_count));
            Some(Self { info, dynamic: dynamic.unwrap_or_default() })
        }
    }

    fn all_dynamic(&self, states: &[Dynamic]) -> bool {
        states.iter().all(|state| self.dynamic.contains(state))
    }

    /// The subsets of state that the create info gives itself, and whether it links libraries.
    unsafe fn subsets(&self) -> (Subsets, bool) {
        let chain = self.info.p_next;
        // SAFETY: the caller promises a readable create info.
        unsafe {
            let libraries = find_next::<vk::PipelineLibraryCreateInfoKHR>(chain);
            let links = libraries.is_some_and(|one| one.library_count != 0);
            let library = u64::from(vk::PipelineCreateFlags::LIBRARY_KHR.as_raw());
            let subsets = match find_next::<vk::GraphicsPipelineLibraryCreateInfoEXT>(chain) {
                Some(info) => info.flags,
                None if links || pipeline_flags(self.info.flags, chain) & library != 0 => Subsets::empty(),
                None => Subsets::from_raw(0b1111),
            };
            (subsets, links)
        }
    }

    unsafe fn has_stage(&self, stage: vk::ShaderStageFlags) -> bool {
        // SAFETY: the caller has found that the stages are in use.
        unsafe { slice(self.info.p_stages, self.info.stage_count) }.iter().any(|one| one.stage == stage)
    }

    /// Whether the subpass, or the formats for dynamic rendering, have colour and depth or stencil.
    unsafe fn attachments(&self, cx: &Cx) -> SubpassUse {
        if self.info.render_pass.as_raw() != 0 {
            let pass = cx.record(self.info.render_pass);
            let subpass = pass.and_then(|pass| pass.core.0.get(self.info.subpass as usize));
            return subpass.copied().unwrap_or_default();
        }
        // SAFETY: the caller promises a readable create info, whose formats the output part uses.
        unsafe {
            let info = find_next::<vk::PipelineRenderingCreateInfo>(self.info.p_next);
            info.filter(|_| self.has(cx, Part::Output)).map_or_else(SubpassUse::default, |info| {
                let is_set = |&format: &vk::Format| format != vk::Format::UNDEFINED;
                let colors = slice(info.p_color_attachment_formats, info.color_attachment_count);
                let others = [info.depth_attachment_format, info.stencil_attachment_format];
                SubpassUse { color: colors.iter().any(is_set), depth: others.iter().any(is_set) }
            })
        }
    }

    unsafe fn has(&self, cx: &Cx, part: Part) -> bool {
        // SAFETY: the caller promises a readable create info, and each pointer is read only after
        // its own part is found to be in use.
        unsafe {
            let (subsets, links) = self.subsets();
            let shaders = subsets.contains(Subsets::PRE_RASTERIZATION_SHADERS);
            // With this extension, a struct whose state is all dynamic may be left out.
            let omitted = |states: &[Dynamic]| {
                cx.enabled().has(Provider::VK_EXT_extended_dynamic_state3) && self.all_dynamic(states)
            };
            // A linked library may discard, or have no vertex shader.
            let rasterizes = || match shaders {
                false => !links,
                true if self.all_dynamic(&[Dynamic::RASTERIZER_DISCARD_ENABLE]) => true,
                true => (self.info.p_rasterization_state.as_ref())
                    .is_some_and(|state| state.rasterizer_discard_enable == vk::FALSE),
            };
            let vertices = || {
                subsets.contains(Subsets::VERTEX_INPUT_INTERFACE)
                    && if shaders { self.has_stage(vk::ShaderStageFlags::VERTEX) } else { !links }
            };
            match part {
                Part::Stages => shaders || self.has(cx, Part::Fragment),
                Part::PreRasterization => shaders,
                Part::Fragment => subsets.contains(Subsets::FRAGMENT_SHADER) && rasterizes(),
                Part::Output => subsets.contains(Subsets::FRAGMENT_OUTPUT_INTERFACE) && rasterizes(),
                Part::VertexInput => vertices() && !self.all_dynamic(&[Dynamic::VERTEX_INPUT_EXT]),
                Part::InputAssembly => vertices() && !omitted(INPUT_ASSEMBLY),
                Part::Tessellation => {
                    shaders
                        && self.has_stage(vk::ShaderStageFlags::TESSELLATION_CONTROL)
                        && self.has_stage(vk::ShaderStageFlags::TESSELLATION_EVALUATION)
                        && !self.all_dynamic(&[Dynamic::PATCH_CONTROL_POINTS_EXT])
                }
                Part::Rasterization => shaders && !omitted(RASTERIZATION),
                Part::Viewport => shaders && rasterizes() && !omitted(VIEWPORT),
                Part::Multisample => self.has(cx, Part::Output) && !omitted(MULTISAMPLE),
                Part::DepthStencil => {
                    self.has(cx, Part::Fragment) && !omitted(DEPTH_STENCIL) && self.attachments(cx).depth
                }
                Part::ColorBlend => {
                    self.has(cx, Part::Output)
                        && (self.has(cx, Part::BlendAttachments) || !omitted(LOGIC_AND_CONSTANTS))
                        && self.attachments(cx).color
                }
                Part::BlendAttachments => !self.all_dynamic(BLEND_ATTACHMENTS),
                Part::RenderPass => self.has(cx, Part::Stages) || self.has(cx, Part::Output),
                Part::NoRenderPass => self.info.render_pass.as_raw() == 0,
                Part::Layout => {
                    subsets.as_raw() == 0b1111
                        && !cx.enabled().has_unknown
                        && !cx.enabled().has_named("VK_EXT_descriptor_heap")
                }
            }
        }
    }
}

const INPUT_ASSEMBLY: &[Dynamic] = &[Dynamic::PRIMITIVE_RESTART_ENABLE, Dynamic::PRIMITIVE_TOPOLOGY];
pub(crate) const VIEWPORT: &[Dynamic] = &[Dynamic::VIEWPORT_WITH_COUNT, Dynamic::SCISSOR_WITH_COUNT];
pub(crate) const RASTERIZATION: &[Dynamic] = &[
    Dynamic::DEPTH_CLAMP_ENABLE_EXT,
    Dynamic::RASTERIZER_DISCARD_ENABLE,
    Dynamic::POLYGON_MODE_EXT,
    Dynamic::CULL_MODE,
    Dynamic::FRONT_FACE,
    Dynamic::DEPTH_BIAS_ENABLE,
    Dynamic::DEPTH_BIAS,
    Dynamic::LINE_WIDTH,
];
pub(crate) const MULTISAMPLE: &[Dynamic] =
    &[Dynamic::RASTERIZATION_SAMPLES_EXT, Dynamic::SAMPLE_MASK_EXT, Dynamic::ALPHA_TO_COVERAGE_ENABLE_EXT];
pub(crate) const DEPTH_STENCIL: &[Dynamic] = &[
    Dynamic::DEPTH_TEST_ENABLE,
    Dynamic::DEPTH_WRITE_ENABLE,
    Dynamic::DEPTH_COMPARE_OP,
    Dynamic::DEPTH_BOUNDS_TEST_ENABLE,
    Dynamic::STENCIL_TEST_ENABLE,
    Dynamic::STENCIL_OP,
    Dynamic::DEPTH_BOUNDS,
];
pub(crate) const LOGIC_AND_CONSTANTS: &[Dynamic] =
    &[Dynamic::LOGIC_OP_ENABLE_EXT, Dynamic::LOGIC_OP_EXT, Dynamic::BLEND_CONSTANTS];
pub(crate) const BLEND_ATTACHMENTS: &[Dynamic] =
    &[Dynamic::COLOR_BLEND_ENABLE_EXT, Dynamic::COLOR_BLEND_EQUATION_EXT, Dynamic::COLOR_WRITE_MASK_EXT];

/// The kinds of attachment that a subpass uses.
#[derive(Clone, Copy, Default)]
struct SubpassUse {
    color: bool,
    depth: bool,
}

/// What each subpass of a render pass uses, which decides the parts that its pipelines need.
#[derive(Default)]
pub struct Subpasses(Box<[SubpassUse]>);

/// The two forms of a render pass have the same members in different structs.
macro_rules! subpasses_of {
    ($($name:ident($info:ty);)*) => {$(
        /// # Safety
        /// `info` must be readable.
        pub unsafe fn $name(info: &$info) -> Self {
            // SAFETY: the caller's promise.
            unsafe {
                Self(slice(info.p_subpasses, info.subpass_count).iter().map(|subpass| SubpassUse {
                    color: slice(subpass.p_color_attachments, subpass.color_attachment_count)
                        .iter()
                        .any(|one| one.attachment != vk::ATTACHMENT_UNUSED),
                    depth: (subpass.p_depth_stencil_attachment.as_ref())
                        .is_some_and(|one| one.attachment != vk::ATTACHMENT_UNUSED),
                }).collect())
            }
        }
    )*};
}

impl Subpasses {
    subpasses_of! {
        of(vk::RenderPassCreateInfo);
        of2(vk::RenderPassCreateInfo2);
    }
}
