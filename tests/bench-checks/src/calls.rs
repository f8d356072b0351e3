//! The valid calls that are timed.

use std::time::Instant;

use tephrite::vk;
use tephrite_check_tests::{Scene, VIEWPORT, buffer_info, image_info, whole_image};

/// How many calls are timed together.
pub const BATCH: usize = 500;

/// One kind of call.
#[derive(Clone, Copy, PartialEq)]
pub enum Call {
    SetViewport,
    PushConstants,
    CopyBuffer,
    PipelineBarrier,
    Dispatch,
    Draw,
    UpdateDescriptorSet,
    Buffer,
    Image,
}

/// Every kind, with its name.
pub const CALLS: [(Call, &str); 9] = [
    (Call::SetViewport, "set viewport"),
    (Call::PushConstants, "push constants"),
    (Call::CopyBuffer, "copy buffer"),
    (Call::PipelineBarrier, "pipeline barrier"),
    (Call::Dispatch, "dispatch"),
    (Call::Draw, "draw"),
    (Call::UpdateDescriptorSet, "update descriptor set"),
    (Call::Buffer, "create and destroy a buffer"),
    (Call::Image, "create and destroy an image"),
];

/// The nanoseconds that one of a batch of calls takes.
pub fn batch(mut call: impl FnMut(usize)) -> f64 {
    let start = Instant::now();
    (0..BATCH).for_each(&mut call);
    start.elapsed().as_secs_f64() * 1e9 / BATCH as f64
}

/// Runs `body` while a command buffer records, and then empties that.
///
/// # Safety
/// The scene and the command buffer must be alive, and no other thread may use the latter's pool.
pub unsafe fn recording<T>(scene: &Scene, commands: vk::CommandBuffer, body: impl FnOnce() -> T) -> T {
    // SAFETY: the caller's promise.
    unsafe {
        scene.begin(commands);
        let result = body();
        scene.device.end_command_buffer(commands).unwrap();
        scene.device.reset_command_buffer(commands, Default::default()).unwrap();
        result
    }
}

impl Call {
    /// Times one batch.
    ///
    /// # Safety
    /// As for [`recording`].
    pub unsafe fn time(self, scene: &Scene, commands: vk::CommandBuffer) -> f64 {
        let device = &scene.device;
        let (buffer, image) = (buffer_info(), image_info());
        let barrier = [vk::ImageMemoryBarrier::default()
            .src_access_mask(vk::AccessFlags::SHADER_WRITE)
            .dst_access_mask(vk::AccessFlags::SHADER_READ)
            .old_layout(vk::ImageLayout::GENERAL)
            .new_layout(vk::ImageLayout::GENERAL)
            .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .image(scene.image)
            .subresource_range(whole_image())];
        let (stage, shader) = (vk::PipelineStageFlags::COMPUTE_SHADER, vk::ShaderStageFlags::COMPUTE);
        // SAFETY: the calls are valid, as the silence of both layers shows.
        unsafe {
            let recorded = |call: &mut dyn FnMut() -> f64| recording(scene, commands, call);
            match self {
                Self::SetViewport => recorded(&mut || batch(|_| device.cmd_set_viewport(commands, 0, &[VIEWPORT]))),
                Self::PushConstants => {
                    recorded(&mut || batch(|_| device.cmd_push_constants(commands, scene.layout, shader, 0, &[0; 16])))
                }
                Self::CopyBuffer => recorded(&mut || batch(|_| scene.copy(commands, scene.buffers))),
                Self::PipelineBarrier => recorded(&mut || {
                    batch(|_| {
                        device.cmd_pipeline_barrier(commands, stage, stage, Default::default(), &[], &[], &barrier)
                    })
                }),
                Self::Dispatch => recorded(&mut || batch(|_| device.cmd_dispatch(commands, 1, 1, 1))),
                Self::Draw => recorded(&mut || {
                    scene.begin_pass(commands);
                    let time = batch(|_| device.cmd_draw(commands, 3, 1, 0, 0));
                    device.cmd_end_render_pass(commands);
                    time
                }),
                Self::UpdateDescriptorSet => batch(|_| scene.write_set()),
                Self::Buffer => batch(|_| device.destroy_buffer(device.create_buffer(&buffer, None).unwrap(), None)),
                Self::Image => batch(|_| device.destroy_image(device.create_image(&image, None).unwrap(), None)),
            }
        }
    }
}
