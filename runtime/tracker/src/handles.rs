//! The types of handle, and what the record of each holds.

use crate::command_buffer::{CommandBufferCore, PoolCore};
use crate::facts::{CommandFacts, Info};
use crate::objects::Kind;
use crate::prelude::*;
use crate::topics::*;
use crate::tracking::{Children, ImmutableSamplers, QueueCore};

/// What the object tracker keeps.
#[rustfmt::skip]
macro_rules! core_of {
    (Queue) => { QueueCore };
    (CommandPool) => { PoolCore };
    (CommandBuffer) => { CommandBufferCore };
    (DescriptorPool) => { Children };
    (SwapchainKHR) => { Children };
    (DescriptorSetLayout) => { ImmutableSamplers };
    (DescriptorSet) => { ImmutableSamplers };
    (RenderPass) => { guards::Subpasses };
    ($other:ident) => { () };
}

/// How the object was made. Instances and devices keep that themselves.
#[rustfmt::skip]
macro_rules! facts_of {
    (Instance) => { () };
    (PhysicalDevice) => { () };
    (Device) => { () };
    (CommandBuffer) => { CommandFacts };
    ($other:ident) => { Info };
}

/// What changes in its life.
#[rustfmt::skip]
macro_rules! state_of {
    (Buffer) => { memory::Backing };
    (Image) => { memory::Backing };
    (DeviceMemory) => { memory::Mapping };
    (Fence) => { sync::Fence };
    (Semaphore) => { sync::Timeline };
    (CommandBuffer) => { Unshared<commands::Recording> };
    ($other:ident) => { crate::shaders::shader_state_of!($other) };
}

/// Whether destroying an object invalidates the command buffers that have recorded it.
const fn binds(ty: vk::ObjectType) -> bool {
    use vk::ObjectType as Type;
    matches!(
        ty,
        Type::BUFFER
            | Type::IMAGE
            | Type::PIPELINE
            | Type::DESCRIPTOR_SET
            | Type::FRAMEBUFFER
            | Type::QUERY_POOL
            | Type::EVENT
            | Type::COMMAND_BUFFER
    )
}

macro_rules! track {
    ($($ty:ident($name:literal, in_instance: $in_instance:literal),)*) => {
        #[allow(non_upper_case_globals)]
        mod kinds {
            use super::*;

            $(pub static $ty: Kind =
                Kind { name: $name, object_type: vk::$ty::TYPE, in_instance: $in_instance, binds: binds(vk::$ty::TYPE) };)*
        }

        $(impl Tracked for vk::$ty {
            type Core = core_of!($ty);
            type Facts = facts_of!($ty);
            type State = state_of!($ty);

            #[inline(always)]
            fn kind() -> &'static Kind {
                &kinds::$ty
            }
        })*

        pub(crate) static KINDS: &[&Kind] = &[$(&kinds::$ty),*];
    };
}

tephrite_tables::with_handles!(track);
