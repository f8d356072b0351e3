//! What a valid call costs on lavapipe with no layer, with Khronos' and with ours.
//!
//! `VK_ADD_LAYER_PATH` must name the folder of our layer; `cargo xtask bench` sees to that. The
//! arguments choose among `calls`, `threads`, `objects`, `growth` and `shaders`. With the feature `in-process`, ours
//! are the checks of `Entry::checked`, and no layer of ours is needed. Each figure is the best of many batches,
//! and the set-ups take turns, so that a busy moment on the machine favours none.

mod calls;
mod frame;
mod growth;
mod shaders;

use std::ffi::{CStr, c_void};
use std::process::{Command, ExitCode};
use std::sync::Barrier;
use std::time::Instant;

use calls::{BATCH, CALLS, Call, batch, recording};
use tephrite::{Entry, vk};
use tephrite_check_tests::{Recorder, Scene, buffer_info, instance};

const KHRONOS: &CStr = c"VK_LAYER_KHRONOS_validation";
const OURS: &CStr = c"VK_LAYER_TEPHRITE_validity";
const ROUNDS: usize = 150;
/// Ten times, and room for the caches that the larger size misses.
const TENFOLD: f64 = 15.0;
/// Over how many processes the rounds of a set-up are spread.
const TURNS: usize = 15;
/// Tells such a process which set-up is its own.
const SET_UP: &str = "TEPHRITE_BENCH_SET_UP";

/// Gives another target for the calls than a tenth, for a build that is not optimised.
const MOST: &str = "TEPHRITE_BENCH_MOST";

type Disable = vk::ValidationFeatureDisableEXT;
/// Prints some measurements, and tells whether they meet their target.
type Part = unsafe fn(&Entry) -> bool;

fn main() -> ExitCode {
    let chosen: Vec<String> = std::env::args().skip(1).collect();
    let parts: [(&str, Part); 5] =
        [("calls", calls), ("threads", threads), ("objects", objects), ("growth", growth), ("shaders", shaders::run)];
    if let Some(unknown) = chosen.iter().find(|name| parts.iter().all(|part| part.0 != *name)) {
        eprintln!("error: there is no part {unknown:?}; there are {}", parts.map(|part| part.0).join(", "));
        return ExitCode::from(2);
    }
    // SAFETY: there is no other thread yet, the loader is the system's, and the parts make valid calls.
    unsafe {
        tephrite_test_support::select_driver(tephrite_test_support::lavapipe());
        let entry = Entry::load().expect("the Vulkan loader is installed");
        if let Some(&set_up) = std::env::var(SET_UP).ok().and_then(|index| SET_UPS.get(index.parse::<usize>().ok()?)) {
            time_set_up(&entry, set_up);
            return ExitCode::SUCCESS;
        }
        let layers = entry.enumerate_instance_layer_properties().unwrap();
        let has = |name| layers.iter().any(|layer| layer.layer_name_as_c_str() == Ok(name));
        if let Some(missing) = [KHRONOS, OURS].into_iter().find(|&name| !has(name) && !is_in_process(name)) {
            eprintln!("error: the loader does not find {missing:?}");
            return ExitCode::from(2);
        }
        let parts = parts.iter().filter(|part| chosen.is_empty() || chosen.iter().any(|name| name == part.0));
        let missed = parts.filter(|part| !part.1(&entry)).count();
        ExitCode::from(u8::from(missed != 0))
    }
}

/// The time of a call that a layer reports on would mean nothing.
unsafe extern "system" fn refuse(
    _: vk::DebugUtilsMessageSeverityFlagsEXT,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT,
    _: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: a messenger's data has a message.
    eprintln!("error: a timed call is not valid: {}", unsafe { CStr::from_ptr((*data).p_message) }.to_string_lossy());
    std::process::exit(2)
}

fn is_in_process(layer: &CStr) -> bool {
    cfg!(feature = "in-process") && layer == OURS
}

/// The scene under some layers. It lasts until the program ends.
unsafe fn scene(entry: &Entry, layers: &[&CStr], off: &[Disable]) -> Scene {
    #[cfg(feature = "in-process")]
    let entry = if layers.contains(&OURS) {
        let refuse = |report: &tephrite::check::Report| {
            eprintln!("error: a timed call is not valid: {report}");
            std::process::exit(2)
        };
        Box::leak(Box::new(entry.checked(tephrite::check::Options::callback(refuse))))
    } else {
        entry
    };
    let layers: Vec<_> = layers.iter().filter(|name| !is_in_process(name)).map(|name| name.as_ptr()).collect();
    let mut features = vk::ValidationFeaturesEXT::default().disabled_validation_features(off);
    let mut info = vk::InstanceCreateInfo::default().enabled_layer_names(&layers);
    let mut extensions = vec![vk::EXT_DEBUG_UTILS_NAME];
    if !off.is_empty() {
        info = info.push_next(&mut features);
        extensions.push(vk::EXT_VALIDATION_FEATURES_NAME);
    }
    let messenger = vk::DebugUtilsMessengerCreateInfoEXT::default()
        .message_severity(vk::DebugUtilsMessageSeverityFlagsEXT::ERROR)
        .message_type(vk::DebugUtilsMessageTypeFlagsEXT::VALIDATION)
        .pfn_user_callback(Some(refuse));
    // SAFETY: the calls are valid.
    unsafe {
        let instance = instance(entry, info, &extensions);
        instance.create_debug_utils_messenger_ext(&messenger, None).unwrap();
        Scene::on(instance, &[])
    }
}

/// The least that each of `N` measurements gives.
fn best<const N: usize>(rounds: usize, mut measure: impl FnMut(usize) -> f64) -> [f64; N] {
    let mut least = [f64::INFINITY; N];
    for _ in 0..rounds {
        least.iter_mut().enumerate().for_each(|(which, least)| *least = least.min(measure(which)));
    }
    least
}

fn verdict(met: bool) -> &'static str {
    if met { "met" } else { "MISSED" }
}

/// The layers of each set-up, and what is turned off in them.
const SET_UPS: [(&[&CStr], &[Disable]); 4] =
    [(&[], &[]), (&[OURS], &[]), (&[KHRONOS], &[]), (&[KHRONOS], &[Disable::THREAD_SAFETY, Disable::UNIQUE_HANDLES])];

/// Prints the time of each call in one set-up.
unsafe fn time_set_up(entry: &Entry, (layers, off): (&[&CStr], &[Disable])) {
    // SAFETY: the calls are valid, and only this thread uses the scene.
    let (times, frame): ([f64; CALLS.len()], [f64; 1]) = unsafe {
        let scene = scene(entry, layers, off);
        let times = best(ROUNDS / TURNS, |which| CALLS[which].0.time(&scene, scene.commands));
        let frame = frame::Frame::new(&scene);
        (times, best(ROUNDS / TURNS, |_| frame.time(&scene)))
    };
    times.iter().chain(&frame).for_each(|time| println!("{time}"));
}

/// Each set-up runs in processes of its own, since handle wrapping is one switch for all of a process.
fn calls(_: &Entry) -> bool {
    let mut times = [[f64::INFINITY; SET_UPS.len()]; CALLS.len() + 1];
    for set_up in (0..SET_UPS.len()).cycle().take(TURNS * SET_UPS.len()) {
        let mut child = Command::new(std::env::current_exe().unwrap());
        let printed = tephrite_test_support::run(child.env(SET_UP, set_up.to_string())).success().stdout;
        for (row, line) in times.iter_mut().zip(printed.lines()) {
            row[set_up] = row[set_up].min(line.parse().unwrap());
        }
    }
    println!("Nanoseconds that a valid call takes with no layer, and that each layer adds. Khronos' layer checks");
    println!("more than ours does; \"lean\" is with its thread checks and handle wrapping off.\n");
    println!(
        "{:<28} {:>8} {:>7} {:>8} {:>7} {:>13} {:>10}",
        "", "no layer", "ours", "Khronos", "lean", "ours/Khronos", "ours/lean"
    );
    let (mut product, mut lean_product, mut worst) = (1.0, 1.0, 0.0_f64);
    for ((_, name), [bare, ours, khronos, lean]) in CALLS.into_iter().zip(times) {
        // Less than a nanosecond is noise, and must not pull the mean down.
        let [ours, khronos, lean] = [ours, khronos, lean].map(|time| (time - bare).max(1.0));
        let (ratio, lean_ratio) = (ours / khronos, ours / lean);
        println!("{name:<28} {bare:>8.0} {ours:>7.0} {khronos:>8.0} {lean:>7.0} {ratio:>13.3} {lean_ratio:>10.3}");
        (product, lean_product, worst) = (product * ratio, lean_product * lean_ratio, worst.max(ratio));
    }
    let [mean, lean_mean] = [product, lean_product].map(|product: f64| product.powf(1.0 / CALLS.len() as f64));
    println!("{:<62} {mean:>13.3} {lean_mean:>10.3}", "geometric mean");
    let [bare, ours, khronos, lean] = times[CALLS.len()].map(|time| time / 1e3);
    let [ours, khronos, lean] = [ours, khronos, lean].map(|time| time - bare);
    let (name, frame, lean_frame) = ("a frame, in microseconds", ours / khronos, ours / lean);
    println!("{name:<28} {bare:>8.0} {ours:>7.0} {khronos:>8.0} {lean:>7.0} {frame:>13.3} {lean_frame:>10.3}");
    let most = std::env::var(MOST).map_or(0.1, |it| it.parse().expect("a number"));
    let met = mean <= most && frame <= most && worst <= 2.5 * most;
    println!("Target, at most {most} in the mean and on the frame, and {} on any call: {}\n", 2.5 * most, verdict(met));
    met
}

unsafe fn threads(entry: &Entry) -> bool {
    const RECORDED: [Call; 6] =
        [Call::SetViewport, Call::PushConstants, Call::CopyBuffer, Call::PipelineBarrier, Call::Dispatch, Call::Draw];
    // SAFETY: the calls are valid, and each thread has a pool of its own.
    unsafe {
        let scenes = [scene(entry, &[], &[]), scene(entry, &[OURS], &[])];
        let recorders = scenes.each_ref().map(|scene| [(); 2].map(|()| Recorder::new(&scene.device, 0)));
        // The seconds from the first thread's start to the last one's end, each doing the same work.
        let times: [f64; 4] = best(ROUNDS, |which| {
            let (scene, recorders) = (&scenes[which / 2], &recorders[which / 2][..=which % 2]);
            let barrier = Barrier::new(recorders.len());
            let record = |commands| {
                barrier.wait();
                let start = Instant::now();
                RECORDED.iter().cycle().take(8 * RECORDED.len()).for_each(|call| _ = call.time(scene, commands));
                (start, Instant::now())
            };
            std::thread::scope(|scope| {
                let threads: Vec<_> = recorders.iter().map(|one| scope.spawn(|| record(one.commands))).collect();
                let spans = threads.into_iter().map(|thread| thread.join().unwrap());
                let (start, end) = spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap();
                (end - start).as_secs_f64()
            })
        });
        let (bare, ours) = (2.0 * times[0] / times[1], 2.0 * times[2] / times[3]);
        println!("Two threads that record with the same objects do {bare:.2} times the work of one with no layer,");
        println!("and {ours:.2} times with ours: a ratio of {:.2}.", ours / bare);
        let met = ours / bare >= 0.9;
        println!("Target, at least 0.9: {}\n", verdict(met));
        met
    }
}

unsafe fn objects(entry: &Entry) -> bool {
    const COUNTS: [usize; 2] = [100_000, 1_000_000];
    // SAFETY: the calls are valid; buffers may share memory.
    unsafe {
        let worlds = COUNTS.map(|count| {
            let scene = scene(entry, &[OURS], &[]);
            let make = |_| {
                let buffer = scene.device.create_buffer(&buffer_info(), None).unwrap();
                scene.device.bind_buffer_memory(buffer, scene.memories[0], 0).unwrap();
                buffer
            };
            let buffers: Vec<_> = (0..count).map(make).collect();
            (scene, buffers)
        });
        println!("Nanoseconds that a call takes with our layer, by the number of live objects.\n");
        println!("{:<34} {:>9} {:>10} {:>6}", "", "100,000", "1,000,000", "ratio");
        let mut worst = 0.0_f64;
        let mut row = |name: &str, [few, many]: [f64; 2]| {
            println!("{name:<34} {few:>9.0} {many:>10.0} {:>6.2}", many / few);
            worst = worst.max(many / few);
        };
        for (call, name) in CALLS {
            row(name, best(ROUNDS, |which| call.time(&worlds[which].0, worlds[which].0.commands)));
        }
        let mut position = 0;
        let scattered = best(ROUNDS * 4, |which| {
            let (scene, buffers) = &worlds[which];
            let mut any = || {
                position += 611_953; // A prime, so that every buffer has its turn.
                buffers[position % buffers.len()]
            };
            let pairs: Vec<_> = (0..BATCH).map(|_| [any(), any()]).collect();
            recording(scene, scene.commands, || batch(|index| scene.copy(scene.commands, pairs[index])))
        });
        row("copy between any two of them", scattered);
        println!("Target, a ratio of at most 2: {}\n", verdict(worst <= 2.0));
        worst <= 2.0
    }
}

/// Puts the mock in the driver's place, for good.
unsafe fn use_mock() {
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(|| {
        // SAFETY: the threads of the earlier parts have ended or read no variable.
        let mock = unsafe { tephrite_mock::install() };
        mock.record(false);
        // The Khronos layer holds every pipeline layout against these limits.
        let limits = vk::PhysicalDeviceVulkan12Properties::default()
            .max_per_stage_descriptor_update_after_bind_storage_buffers(1 << 20)
            .max_descriptor_set_update_after_bind_storage_buffers(1 << 20)
            .max_per_stage_update_after_bind_resources(1 << 20);
        mock.set_gpus(vec![tephrite_mock::Gpu::default().with(limits)]);
    });
}

/// It comes after the parts on lavapipe, since it puts the mock in the driver's place.
unsafe fn growth(entry: &Entry) -> bool {
    // SAFETY: the calls are valid.
    unsafe {
        use_mock();
        println!("Microseconds that our layer adds to some work on the mock driver, and to ten times as much.\n");
        let mut worst = 0.0_f64;
        for (name, work, size) in growth::WORKS {
            let scenes = [&[][..], &[OURS], &[], &[OURS]].map(|layers| scene(entry, layers, &[]));
            let works: Vec<_> =
                scenes.iter().zip([1, 1, 10, 10]).map(|(scene, times)| work(scene, size * times)).collect();
            let times: [f64; 4] = best(30, |which| growth::time(&works[which]) * 1e6);
            let (few, many) = (times[1] - times[0], times[3] - times[2]);
            println!("{:<34} {few:>9.0} {many:>10.0} {:>6.1}", format!("{size} {name}"), many / few);
            worst = worst.max(many / few);
        }
        println!("Target, a ratio of about 10 and at most {TENFOLD}: {}\n", verdict(worst <= TENFOLD));
        worst <= TENFOLD
    }
}
