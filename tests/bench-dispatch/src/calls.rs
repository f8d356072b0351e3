//! The measured code, written once and compiled for each binding.
//!
//! Every function here needs the scene's device and objects. The commands are recorded and never
//! submitted, so the draws have no pipeline and the buffer has no memory.
//!
//! Where code lies changes its time by several percent, so there is a copy for each `PLACE`.

use std::borrow::Borrow;
use std::hint::black_box;

use crate::renderer::Renderer;
use crate::scene::Objects;

/// How many calls one run of a warm measurement makes.
pub const CALLS: u32 = 2048;

/// Moves the code that follows to the `PLACE`th of eight offsets in a page, which differ within a cache line too.
#[inline(always)]
fn shift<const PLACE: usize>() {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: this only jumps over its own padding.
    unsafe {
        std::arch::asm!(
            "jmp 2f", ".p2align 12", ".fill {}, 1, 0xcc", "2:",
            const PLACE * (512 + 16),
            options(nostack, preserves_flags),
        );
    }
    // Keeps the copies of a function from being merged.
    black_box(PLACE);
}

/// Makes [`CALLS`] calls from 16 call sites, so that the alignment of one does not decide the time.
macro_rules! repeat {
    ($index:ident => $call:expr) => {{
        shift::<PLACE>();
        for $index in 0..black_box(CALLS / 16) {
            repeat!(@4 repeat!(@4 $call));
        }
    }};
    (@4 $call:expr) => {{
        $call;
        $call;
        $call;
        $call;
    }};
}

macro_rules! calls {
    ($module:ident, $binding:ident) => {
        pub mod $module {
            use $binding::Device;
            use $binding::prelude::VkResult;
            use $binding::vk::{self, Handle};

            use super::*;

            /// A command that is loaded with the device.
            #[inline(never)]
            pub unsafe fn draw<const PLACE: usize>(device: &Device, objects: &Objects) {
                let commands = vk::CommandBuffer::from_raw(objects.commands);
                // SAFETY: the buffer is recording.
                unsafe { repeat!(index => device.cmd_draw(commands, 3, 1, index, 0)) }
            }

            /// A command of a frame, which a stand-in loads.
            #[inline(never)]
            pub unsafe fn set_reference<const PLACE: usize>(device: &Device, objects: &Objects) {
                let (commands, faces) = (vk::CommandBuffer::from_raw(objects.commands), vk::StencilFaceFlags::FRONT);
                // SAFETY: the buffer is recording.
                unsafe { repeat!(index => device.cmd_set_stencil_reference(commands, faces, index)) }
            }

            /// The same, where the compiler can keep nothing of the device in a register.
            #[inline(never)]
            pub unsafe fn set_reference_afresh<const PLACE: usize>(device: &Device, objects: &Objects) {
                let (commands, faces) = (vk::CommandBuffer::from_raw(objects.commands), vk::StencilFaceFlags::FRONT);
                // SAFETY: the buffer is recording.
                unsafe { repeat!(index => black_box(device).cmd_set_stencil_reference(commands, faces, index)) }
            }

            /// A command that takes the device's handle and gives a result.
            #[inline(never)]
            pub unsafe fn wait<const PLACE: usize>(device: &Device, objects: &Objects) {
                let fences = [vk::Fence::from_raw(objects.fence)];
                // SAFETY: the fence is live.
                unsafe { repeat!(_index => device.wait_for_fences(&fences, true, 0).expect("the fence is signaled")) }
            }

            /// Any other command, whose slot is tested.
            #[inline(never)]
            pub unsafe fn set_mask<const PLACE: usize>(device: &Device, objects: &Objects) {
                let (commands, faces) = (vk::CommandBuffer::from_raw(objects.commands), vk::StencilFaceFlags::FRONT);
                // SAFETY: the buffer is recording.
                unsafe { repeat!(index => device.cmd_set_stencil_write_mask(commands, faces, index)) }
            }

            /// The same, where the compiler can keep nothing of the device in a register.
            #[inline(never)]
            pub unsafe fn set_mask_afresh<const PLACE: usize>(device: &Device, objects: &Objects) {
                let (commands, faces) = (vk::CommandBuffer::from_raw(objects.commands), vk::StencilFaceFlags::FRONT);
                // SAFETY: the buffer is recording.
                unsafe { repeat!(index => black_box(device).cmd_set_stencil_write_mask(commands, faces, index)) }
            }

            /// Thirty different commands. Each way has its own `COPY` of the code, so that none warms it for another.
            #[inline(never)]
            pub unsafe fn frame<D: Borrow<Device>, const COPY: u8, const PLACE: usize>(renderer: &Renderer<D>) {
                // The copies lie where the linker puts them. Padding would spread them over more page tables.
                black_box(COPY + 4 * PLACE as u8);
                // SAFETY: the caller's promise.
                assert!(unsafe { record(renderer.device.borrow(), &renderer.objects) }.is_ok(), "the frame records");
            }

            #[inline(always)]
            unsafe fn record(device: &Device, objects: &Objects) -> VkResult<()> {
                let (commands, buffer) = (vk::CommandBuffer::from_raw(objects.commands), vk::Buffer::from_raw(objects.buffer));
                let (fence, queries) = (vk::Fence::from_raw(objects.fence), vk::QueryPool::from_raw(objects.queries));
                let (layout, set) = (vk::PipelineLayout::from_raw(objects.layout), vk::DescriptorSet::from_raw(objects.set));
                let area = vk::Rect2D::from(vk::Extent2D { width: 64, height: 64 });
                let (top, compute) = (vk::PipelineStageFlags::TOP_OF_PIPE, vk::PipelineBindPoint::COMPUTE);
                // SAFETY: the objects are live, and the buffer is never submitted.
                unsafe {
                    device.wait_for_fences(&[fence], true, 0)?;
                    device.get_fence_status(fence)?;
                    device.reset_command_pool(vk::CommandPool::from_raw(objects.pool), Default::default())?;
                    device.update_descriptor_sets(&[], &[]);
                    device.begin_command_buffer(commands, &Default::default())?;
                    device.cmd_reset_query_pool(commands, queries, 0, 1);
                    device.cmd_write_timestamp(commands, top, queries, 0);
                    device.cmd_fill_buffer(commands, buffer, 0, 64, 0);
                    device.cmd_copy_buffer(commands, buffer, buffer, &[vk::BufferCopy::default().dst_offset(64).size(64)]);
                    device.cmd_pipeline_barrier2(commands, &Default::default());
                    device.cmd_bind_pipeline(commands, compute, vk::Pipeline::null());
                    device.cmd_bind_descriptor_sets(commands, compute, layout, 0, &[set], &[]);
                    device.cmd_push_constants(commands, layout, vk::ShaderStageFlags::ALL, 0, &[0; 16]);
                    device.cmd_dispatch(commands, 1, 1, 1);
                    device.cmd_pipeline_barrier(commands, top, top, Default::default(), &[], &[], &[]);
                    device.cmd_begin_rendering(commands, &vk::RenderingInfo::default().render_area(area).layer_count(1));
                    device.cmd_set_viewport(commands, 0, &[vk::Viewport::default().width(64.0).height(64.0)]);
                    device.cmd_set_scissor(commands, 0, &[area]);
                    device.cmd_set_cull_mode(commands, vk::CullModeFlags::BACK);
                    device.cmd_set_depth_test_enable(commands, true);
                    device.cmd_set_stencil_reference(commands, vk::StencilFaceFlags::FRONT, 1);
                    device.cmd_set_depth_bias(commands, 1.0, 0.0, 1.0);
                    device.cmd_bind_vertex_buffers(commands, 0, &[buffer], &[0]);
                    device.cmd_bind_index_buffer(commands, buffer, 0, vk::IndexType::UINT16);
                    device.cmd_draw(commands, 3, 1, 0, 0);
                    device.cmd_draw_indexed(commands, 3, 1, 0, 0, 0);
                    device.cmd_draw_indexed_indirect(commands, buffer, 0, 1, 20);
                    device.cmd_end_rendering(commands);
                    device.end_command_buffer(commands)?;
                    device.queue_submit2(vk::Queue::from_raw(objects.queue), &[], vk::Fence::null())
                }
            }

            /// The first call on a device that was just loaded.
            #[inline(always)]
            pub unsafe fn first_call(device: Device) {
                // SAFETY: the device has this queue.
                black_box(unsafe { black_box(&device).get_device_queue(0, 0) });
            }
        }
    };
}
calls!(ours, tephrite);
calls!(theirs, ash);

/// The same calls through bare function pointers.
pub mod bare {
    use tephrite::vk::{self, Handle};

    use super::*;

    #[inline(never)]
    pub unsafe fn draw<const PLACE: usize>(draw: vk::PFN_vkCmdDraw, objects: &Objects) {
        let commands = vk::CommandBuffer::from_raw(objects.commands);
        // SAFETY: the buffer is recording.
        unsafe { repeat!(index => draw(commands, 3, 1, index, 0)) }
    }

    #[inline(never)]
    pub unsafe fn set_mask<const PLACE: usize>(set: vk::PFN_vkCmdSetStencilWriteMask, objects: &Objects) {
        let commands = vk::CommandBuffer::from_raw(objects.commands);
        // SAFETY: the buffer is recording.
        unsafe { repeat!(index => set(commands, vk::StencilFaceFlags::FRONT, index)) }
    }
}
