//! Shaders, the layouts and pipelines that hold them, and what a command buffer has bound.

pub mod bound;
pub mod layouts;
pub mod pipeline;
pub mod shader;

/// The state in the records of the types of handle that these modules follow.
#[rustfmt::skip]
macro_rules! shader_state_of {
    (ShaderModule) => { shader::Module };
    (DescriptorSetLayout) => { layouts::SetLayout };
    (PipelineLayout) => { layouts::PipelineLayout };
    (Pipeline) => { pipeline::Pipeline };
    ($other:ident) => { crate::resources::resource_state_of!($other) };
}
pub(crate) use shader_state_of;

/// What is kept of shaders in a device.
#[derive(Default)]
pub struct OfDevice {}

/// Whether a set is known to hold an object for which `is_it` is true, in a descriptor that its users must find there.
pub fn holds(
    _: &crate::prelude::Record<tephrite_vk::vk::DescriptorSet>,
    _: &dyn Fn(&crate::objects::Head) -> bool,
) -> bool {
    false
}
