//! Long runs and many threads.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::process::Command;
use std::sync::Mutex;

use tephrite::check::{Options, Reports};
use tephrite::vk;
use tephrite_timeline::world::World;

use crate::{calls, stage};

thread_local! {
    static BYTES: Cell<isize> = const { Cell::new(0) };
}

/// Counts the bytes that each thread holds.
struct Counting;

// SAFETY: it passes every call on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        BYTES.set(BYTES.get() + layout.size().cast_signed());
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        BYTES.set(BYTES.get() - layout.size().cast_signed());
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Each frame also uploads on a second queue, which the program never waits for itself.
#[test]
fn memory_stays_flat_for_a_program_that_waits_only_on_its_newest_fence() {
    let frames = std::env::var("TEPHRITE_STRESS_FRAMES").map_or(3000, |frames| frames.parse().expect("a number"));
    tephrite_mock::run(|mock| {
        let reports = Reports::new();
        let stage = stage(mock, Options::collect(&reports));
        // SAFETY: the driver is the mock.
        let mut world = unsafe { World::new(&stage) };
        let mut run = |frames: std::ops::Range<usize>| {
            for (value, image) in frames.map(|frame| (frame + 1, frame % 3)) {
                let frame = format!(
                    "c1 once: label upload, barrier i0 undefined dst, upload i0 dst b0, endlabel; submit q1 c1 signal=t0:{value}
                     acquire w0.{image} signal=s3; c0: barrier i0 dst src, barrier w0.{image} undefined present
                     submit q0 c0 wait=s3 wait=t0:{value} signal=s{image} fence=f0; present q0 w0.{image} wait=s{image}
                     wait f0; reset f0"
                );
                calls(&mut world, &frame);
            }
            BYTES.get()
        };
        let (early, late) = (run(0..100), run(100..frames));
        reports.assert_empty();
        assert!(late - early < 1000, "{} bytes more", late - early);
    });
}

/// Threads submit to two queues, wait for their own work in different ways, and destroy what it used.
fn churn(mock: &tephrite_mock::Mock, rounds: u64) {
    let reports = Reports::new();
    let stage = stage(mock, Options::collect(&reports));
    // SAFETY: the calls are valid: each thread has its own objects, and the queues are locked.
    unsafe {
        let mut world = World::new(&stage);
        let queues = ["q0", "q1"].map(|name| Mutex::new(world.get::<vk::Queue>(name)));
        let (device, shared, memory) = (world.device.clone(), world.get("b0"), world.get("b0/memory"));
        let own = |thread| (world.get(&format!("c{thread}")), world.get(&format!("t{thread}")), thread);
        let own: Vec<(vk::CommandBuffer, vk::Semaphore, u64)> = (0..4).map(own).collect();
        let round = |(commands, timeline, thread): (_, _, u64), value: u64| {
            let info = vk::BufferCreateInfo::default().size(256).usage(vk::BufferUsageFlags::TRANSFER_DST);
            let (buffer, fence) =
                (device.create_buffer(&info, None).unwrap(), device.create_fence(&Default::default(), None).unwrap());
            device.bind_buffer_memory(buffer, memory, 0).unwrap();
            device.begin_command_buffer(commands, &Default::default()).unwrap();
            [buffer, shared].into_iter().for_each(|it| device.cmd_fill_buffer(commands, it, 0, 4, 0));
            device.end_command_buffer(commands).unwrap();
            let (batch, semaphores, values) = ([commands], [timeline], [value]);
            let mut counted = vk::TimelineSemaphoreSubmitInfo::default().signal_semaphore_values(&values);
            let batch = vk::SubmitInfo::default().command_buffers(&batch).signal_semaphores(&semaphores);
            let (queue, way) = (&queues[((thread + value) % 2) as usize], value % 3);
            device.queue_submit(*queue.lock().unwrap(), &[batch.push_next(&mut counted)], fence).unwrap();
            match way {
                0 => device.wait_for_fences(&[fence], true, u64::MAX),
                1 => device.wait_semaphores(
                    &vk::SemaphoreWaitInfo::default().semaphores(&semaphores).values(&values),
                    u64::MAX,
                ),
                _ => device.queue_wait_idle(*queue.lock().unwrap()),
            }
            .unwrap();
            device.destroy_buffer(buffer, None);
            device.wait_for_fences(&[fence], true, u64::MAX).unwrap();
            device.destroy_fence(fence, None);
        };
        std::thread::scope(|scope| {
            own.iter().for_each(|&own| _ = scope.spawn(move || (1..=rounds).for_each(|value| round(own, value))));
        });
        calls(&mut world, "acquire w0.0 signal=s0; c0: pass w0.0 undefined present, endpass");
        calls(&mut world, "submit q0 c0 wait=s0 signal=s1; present q0 w0.0 wait=s1");
        world.finish();
        stage.instance.destroy_instance(None);
    }
    reports.assert_empty();
}

#[test]
fn threads_submit_wait_and_destroy_at_once() {
    tephrite_mock::run(|mock| churn(mock, 2000));
}

#[test]
fn threads_may_ask_for_the_images_of_a_swapchain_at_once() {
    tephrite_mock::run(|mock| {
        let reports = Reports::new();
        let stage = stage(mock, Options::collect(&reports));
        // SAFETY: the calls are valid.
        unsafe {
            let mut world = World::new(&stage);
            let (device, start) = (world.device.clone(), std::sync::Barrier::new(4));
            let info = tephrite_timeline::host::swapchain_info(&mut world, tephrite_timeline::line::Line(""));
            for _ in 0..300 {
                let swapchain = device.create_swapchain_khr(&info, None).unwrap();
                let ask = || {
                    start.wait();
                    for image in device.get_swapchain_images_khr(swapchain).unwrap() {
                        let _ = device.get_image_sparse_memory_requirements(image);
                    }
                };
                std::thread::scope(|scope| (0..4).for_each(|_| _ = scope.spawn(ask)));
                device.destroy_swapchain_khr(swapchain, None);
            }
        }
        reports.assert_empty();
    });
}

/// What [`valgrind_finds_no_error_and_no_leak`] runs.
#[test]
#[ignore = "run by another test, under valgrind"]
fn under_valgrind() {
    churn(tephrite_mock::Mock::global(), 12);
}

#[test]
fn valgrind_finds_no_error_and_no_leak() {
    let mut command = Command::new("valgrind");
    command.args(["--quiet", "--error-exitcode=9", "--leak-check=full", "--errors-for-leak-kinds=definite,indirect"]);
    command.arg(std::env::current_exe().unwrap()).args(["load::under_valgrind", "--exact", "--ignored"]);
    let finished = tephrite_test_support::run(&mut command).success();
    assert!(finished.stdout.contains("1 passed"), "{finished:#?}");
}
