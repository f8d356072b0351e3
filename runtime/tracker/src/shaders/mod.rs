//! Shaders, the layouts and pipelines that hold them, descriptors, and what a command buffer has bound.

pub mod access;
pub mod bound;
pub mod code;
mod contents;
pub mod descriptors;
pub mod images;
pub mod instruction;
pub mod layouts;
pub mod parts;
pub mod pipeline;
pub mod resource;
pub mod sets;
pub mod shader;
pub mod shader_objects;
pub mod slot;
pub mod spirv_type;
pub mod stage;
pub mod validator;
pub mod variable;

pub use access::Descriptor;
pub use descriptors::holds;
pub use resource::Resource;
pub use shader::Shader;
pub use slot::Slot;
pub use stage::Stage;
pub use tephrite_spirv::{Instruction, Type as SpirvType, Variable};

/// The state in the records of the types of handle that these modules follow.
#[rustfmt::skip]
macro_rules! shader_state_of {
    (ShaderModule) => { code::Module };
    (ShaderEXT) => { pipeline::Pipeline };
    (DescriptorSetLayout) => { layouts::SetLayout };
    (DescriptorSet) => { descriptors::Set };
    (DescriptorUpdateTemplate) => { descriptors::Template };
    (PipelineLayout) => { layouts::PipelineLayout };
    (Pipeline) => { pipeline::Pipeline };
    ($other:ident) => { crate::resources::resource_state_of!($other) };
}
pub(crate) use shader_state_of;

/// What is kept of shaders in a device.
#[derive(Default)]
pub struct OfDevice {
    /// Counts the destroyed objects that a descriptor may lead to.
    pub(crate) destructions: std::sync::atomic::AtomicU64,
}
