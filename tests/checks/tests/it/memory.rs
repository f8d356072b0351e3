//! A valid call allocates nothing, and memory follows the live objects.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering};

use tephrite::Entry;
use tephrite::check::{Options, Reports};
use tephrite::vk::{self, Handle};
use tephrite_check_tests::{Scene, allocate, buffer_info};
use tephrite_test_support::on_lavapipe;

use crate::Checked;

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
    static BYTES: Cell<isize> = const { Cell::new(0) };
}

/// Counts what the thread's Rust code allocates. A driver's own memory does not come from here.
struct Counting;

// SAFETY: it passes each request to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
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

#[test]
fn a_valid_frame_allocates_nothing() {
    // SAFETY: the calls are valid.
    on_lavapipe(|| unsafe {
        let reports = Reports::new();
        let scene = Scene::new(&Entry::load().unwrap().checked(Options::collect(&reports)));
        let frame = || {
            let before = ALLOCATIONS.get();
            scene.write_set();
            crate::stress::frame(&scene, scene.commands, scene.buffers);
            scene.submit(scene.commands).unwrap();
            scene.device.queue_wait_idle(scene.queue).unwrap();
            ALLOCATIONS.get() - before
        };
        // The first frame makes the room in which the command buffer's record keeps its state.
        frame();
        assert_eq!([frame(), frame()], [0, 0]);
        reports.assert_empty();
    });
}

#[test]
fn memory_follows_the_live_objects() {
    /// Gives each buffer a handle that none had before, and keeps nothing.
    unsafe extern "system" fn create(_: vk::Device, _: *const (), _: *const (), buffer: *mut vk::Buffer) -> vk::Result {
        static NEXT: AtomicU64 = AtomicU64::new(1 << 32);
        // SAFETY: the checks have found that the pointer is not null.
        unsafe { *buffer = vk::Buffer::from_raw(NEXT.fetch_add(64, Ordering::Relaxed)) };
        vk::Result::SUCCESS
    }
    // SAFETY: `create` has the command's signature, and the calls are valid.
    tephrite_mock::run(|mock| unsafe {
        mock.record(false);
        mock.replace("vkCreateBuffer", create as *const ());
        let c = Checked::new(mock, &[]);
        let make = || c.device.create_buffer(&buffer_info(), None).unwrap();
        let start = BYTES.get();
        let grown = || BYTES.get() - start;

        (0..50_000).for_each(|_| c.device.destroy_buffer(make(), None));
        assert!(grown() < 50_000, "{} bytes after one object at a time", grown());
        let buffers: Vec<_> = (0..50_000).map(|_| make()).collect();
        assert!(grown() > 2_000_000, "the count sees the records");
        buffers.into_iter().for_each(|buffer| c.device.destroy_buffer(buffer, None));
        assert!(grown() < 50_000, "{} bytes after many at once", grown());
        c.reports.assert_empty();
    });
    // SAFETY: the calls are valid.
    on_lavapipe(|| unsafe {
        let scene = Scene::new(&Entry::load().unwrap().checked(Options::default()));
        let cycle = || {
            scene.device.free_command_buffers(scene.pool, &[allocate(&scene.device, scene.pool, Default::default())])
        };
        (0..1000).for_each(|_| cycle());
        let start = BYTES.get();
        (0..5000).for_each(|_| cycle());
        assert!(BYTES.get() - start < 50_000, "{} bytes after command buffers", BYTES.get() - start);
    });
}
