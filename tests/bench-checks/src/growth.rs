//! How the time that our layer adds grows with the work. The driver is the mock, whose own time is small and steady.

use std::time::Instant;

use tephrite::vk;
use tephrite_check_tests::{Scene, buffer_info, image_info, whole_image};

use crate::frame::{image, transition};

/// Sets some work of a size up, and returns a function that does it once.
pub type Work = for<'a> unsafe fn(&'a Scene, u32) -> Box<dyn Fn() + 'a>;

/// Each kind of work, with the smaller of its two sizes.
pub const WORKS: [(&str, Work, u32); 3] = [
    ("pending submissions", submissions, 1000),
    ("objects in a command buffer", objects, 1000),
    ("array layers", layers, 200),
];

/// The seconds that some work takes.
pub fn time(work: &dyn Fn()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

/// Submits many times, destroys something after each, and then waits.
unsafe fn submissions(scene: &Scene, count: u32) -> Box<dyn Fn() + '_> {
    // SAFETY: the calls are valid.
    Box::new(move || unsafe {
        let info = vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::SIMULTANEOUS_USE);
        scene.device.begin_command_buffer(scene.commands, &info).unwrap();
        scene.copy(scene.commands, scene.buffers);
        scene.device.end_command_buffer(scene.commands).unwrap();
        for _ in 0..count {
            scene.submit(scene.commands).unwrap();
            scene.device.destroy_buffer(scene.device.create_buffer(&buffer_info(), None).unwrap(), None);
        }
        scene.device.queue_wait_idle(scene.queue).unwrap();
    })
}

/// Records with `body`, submits and waits.
unsafe fn once(scene: &Scene, body: impl FnOnce()) {
    // SAFETY: the calls are valid.
    unsafe {
        scene.device.begin_command_buffer(scene.commands, &Default::default()).unwrap();
        body();
        scene.device.end_command_buffer(scene.commands).unwrap();
        scene.submit(scene.commands).unwrap();
        scene.device.queue_wait_idle(scene.queue).unwrap();
    }
}

unsafe fn objects(scene: &Scene, count: u32) -> Box<dyn Fn() + '_> {
    // SAFETY: the calls are valid; buffers may share memory.
    let make = |_| unsafe {
        let buffer = scene.device.create_buffer(&buffer_info(), None).unwrap();
        scene.device.bind_buffer_memory(buffer, scene.memories[0], 0).unwrap();
        buffer
    };
    let buffers: Vec<_> = (0..count).map(make).collect();
    // SAFETY: the calls are valid.
    Box::new(move || unsafe {
        once(scene, || {
            buffers.iter().for_each(|&buffer| scene.device.cmd_fill_buffer(scene.commands, buffer, 0, 4, 0))
        });
    })
}

/// Moves each layer alone, and neighbours to different layouts, so that no ranges merge.
unsafe fn layers(scene: &Scene, count: u32) -> Box<dyn Fn() + '_> {
    type Layout = vk::ImageLayout;
    // SAFETY: the call is valid.
    let image = unsafe { image(scene, &image_info().array_layers(count)) };
    let all = move |from: &dyn Fn(u32) -> [Layout; 2]| {
        // SAFETY: the calls are valid.
        unsafe {
            once(scene, || {
                (0..count)
                    .for_each(|layer| transition(scene, image, whole_image().base_array_layer(layer), from(layer)))
            })
        }
    };
    let layout = |layer: u32| [Layout::GENERAL, Layout::SHADER_READ_ONLY_OPTIMAL][layer as usize % 2];
    Box::new(move || {
        all(&|layer| [Layout::UNDEFINED, layout(layer)]);
        all(&|layer| [layout(layer), layout(layer + 1)]);
    })
}
