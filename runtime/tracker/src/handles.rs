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
    (Fence) => { fences::State };
    (Semaphore) => { semaphores::State };
    (Event) => { cells::Cells };
    (QueryPool) => { cells::Cells };
    (Queue) => { labels::OfQueue };
    (RenderPass) => { passes::OfRenderPass };
    (Framebuffer) => { passes::OfFramebuffer };
    (SwapchainKHR) => { swapchains::State };
    (SurfaceKHR) => { surfaces::State };
    (CommandBuffer) => { Unshared<commands::Recording> };
    ($other:ident) => { crate::shaders::shader_state_of!($other) };
}

/// Whether a command buffer depends on an object that one of its commands names. Layouts and templates are read while
/// the command is recorded, and the hook of `vkCmdExecuteCommands` deals with command buffers.
const fn binds(ty: vk::ObjectType, in_instance: bool) -> bool {
    use vk::ObjectType as Type;
    let is_exempt = matches!(
        ty,
        Type::PIPELINE_LAYOUT | Type::DESCRIPTOR_SET_LAYOUT | Type::DESCRIPTOR_UPDATE_TEMPLATE | Type::COMMAND_BUFFER
    );
    !in_instance && !is_exempt
}

macro_rules! track {
    ($($ty:ident($name:literal, in_instance: $in_instance:literal),)*) => {
        #[allow(non_upper_case_globals)]
        mod kinds {
            use super::*;

            $(pub static $ty: Kind =
                Kind { name: $name, object_type: vk::$ty::TYPE, in_instance: $in_instance, binds: binds(vk::$ty::TYPE, $in_instance) };)*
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
