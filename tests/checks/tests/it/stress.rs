//! Threads that create, record and destroy at once, also under valgrind.

use std::process::Command;
use std::sync::Mutex;

use tephrite::check::{Options, Reports};
use tephrite::{Entry, vk};
use tephrite_check_tests::{Recorder, Scene, allocate_set, buffer_info, descriptor_pool};
use tephrite_test_support::{Child, lavapipe_env, layer_env, on_lavapipe, run};

/// Records a copy, a dispatch and a draw.
pub unsafe fn frame(scene: &Scene, commands: vk::CommandBuffer, buffers: [vk::Buffer; 2]) {
    // SAFETY: the caller's objects are alive, and the calls are valid.
    unsafe {
        scene.begin(commands);
        scene.copy(commands, buffers);
        scene.device.cmd_dispatch(commands, 1, 1, 1);
        scene.begin_pass(commands);
        scene.device.cmd_draw(commands, 3, 1, 0, 0);
        scene.device.cmd_end_render_pass(commands);
        scene.device.end_command_buffer(commands).unwrap();
    }
}

/// Each round makes enough objects to grow the map and then destroys them, which shrinks it, while
/// the other threads read it. One more thread does the same with whole instances.
unsafe fn churn(entry: &Entry, threads: usize, rounds: usize, submits: bool) {
    // SAFETY: each thread has its own pools, the queue is locked, and the calls are valid.
    unsafe {
        let scene = Scene::new(entry);
        let (device, queue) = (&scene.device, Mutex::new(()));
        let round = |round: usize| {
            let recorder = Recorder::new(device, 0);
            let pool = descriptor_pool(device);
            allocate_set(device, pool, scene.set_layout);
            let make = |_| {
                let buffer = device.create_buffer(&buffer_info(), None).unwrap();
                device.bind_buffer_memory(buffer, scene.memories[0], 0).unwrap();
                buffer
            };
            let buffers: Vec<_> = (0..1 + round * 97 % 400).map(make).collect();
            for &buffer in buffers.iter().step_by(16) {
                frame(&scene, recorder.commands, [buffer, scene.buffers[1]]);
            }
            if submits {
                let _queue = queue.lock().unwrap();
                scene.submit(recorder.commands).unwrap();
                device.queue_wait_idle(scene.queue).unwrap();
            }
            device.destroy_command_pool(recorder.pool, None);
            device.destroy_descriptor_pool(pool, None);
            buffers.iter().for_each(|&buffer| device.destroy_buffer(buffer, None));
        };
        std::thread::scope(|scope| {
            let mut all: Vec<_> =
                (0..threads).map(|first| scope.spawn(move || (first..first + rounds).for_each(round))).collect();
            all.push(scope.spawn(|| (0..rounds.div_ceil(10)).for_each(|_| Scene::new(entry).destroy())));
            all.into_iter().for_each(|thread| thread.join().unwrap());
        });
        scene.destroy();
    }
}

fn rounds() -> usize {
    std::env::var("TEPHRITE_STRESS_ROUNDS").map_or(30, |rounds| rounds.parse().expect("a number of rounds"))
}

#[test]
fn threads_in_process() {
    // SAFETY: the calls are valid.
    on_lavapipe(|| unsafe {
        let reports = Reports::new();
        churn(&Entry::load().unwrap().checked(Options::collect(&reports)), 4, rounds(), true);
        reports.assert_empty();
    });
}

#[test]
fn threads_through_the_layer() {
    // SAFETY: the calls are valid.
    let body = || unsafe { churn(&Entry::load().unwrap(), 4, rounds(), true) };
    Child::new()
        .envs(lavapipe_env())
        .envs(layer_env())
        .inspect(body, |finished| assert_eq!(finished.success().stderr, ""));
}

/// What [`valgrind_finds_no_error_and_no_leak`] runs: both fronts at once, with valid and invalid calls.
/// It uses the mock, since lavapipe's compiler has leaks of its own.
#[test]
#[ignore = "run by another test, under valgrind"]
fn under_valgrind() {
    if std::env::var_os("TEPHRITE_UNDER_VALGRIND").is_none() {
        return eprintln!("not run: it needs the set-up of the test that runs it");
    }
    tephrite_mock::attach().record(false);
    let reports = Reports::new();
    // SAFETY: see the crate's comment.
    unsafe {
        let entry = Entry::load().unwrap().checked(Options::collect(&reports).forward(true));
        churn(&entry, 2, 3, true);
        reports.assert_empty();
        let scene = Scene::new(&entry);
        scene.begin(scene.commands);
        scene.copy(scene.commands, [crate::unknown(), vk::Buffer::null()]);
        scene.device.destroy_device(None);
        scene.instance.destroy_instance(None);
    }
    assert!(reports.take().len() > 10);
}

#[test]
fn valgrind_finds_no_error_and_no_leak() {
    let mut command = Command::new("valgrind");
    command.args(["--quiet", "--error-exitcode=9", "--leak-check=full", "--keep-debuginfo=yes", "--num-callers=30"]);
    command.args(["--errors-for-leak-kinds=definite,indirect", "--show-leak-kinds=definite,indirect"]);
    command.arg(concat!("--suppressions=", env!("CARGO_MANIFEST_DIR"), "/valgrind.supp"));
    command.arg(std::env::current_exe().unwrap()).args([
        "stress::under_valgrind",
        "--exact",
        "--ignored",
        "--nocapture",
    ]);
    command.env("TEPHRITE_UNDER_VALGRIND", "1").envs(tephrite_mock::env()).envs(layer_env());
    let finished = run(&mut command).success();
    assert!(finished.stdout.contains("1 passed") && finished.stderr.contains("VUID-vkDestroyDevice"), "{finished:#?}");
}
