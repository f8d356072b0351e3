//! The cost of a call and of loading a device, beside ash 0.38, a bare function pointer and the
//! loader's exported symbol. `cargo xtask bench dispatch` runs it.

mod calls;
mod measure;
mod processes;
mod scene;

use std::error::Error;
use std::process::ExitCode;

use calls::{CALLS, bare, ours, theirs};
use measure::{Case, sweep};
use processes::{PROCESSES, Summary};
use scene::Scene;
use tephrite::{Device, vk};

const _: () = {
    const fn is_shareable<T: Clone + Send + Sync>() {}
    is_shareable::<Device>();
};

fn main() -> ExitCode {
    match run() {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(1),
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}

/// Tells whether every target is met.
fn run() -> Result<bool, Box<dyn Error>> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let driver = args.first().map_or("", String::as_str);
    // SAFETY: the process has one thread.
    unsafe {
        match driver {
            "mock" => tephrite_mock::install().empty_functions(),
            "lavapipe" => tephrite_test_support::select_driver(tephrite_test_support::lavapipe()),
            _ => return Err("name a driver: mock or lavapipe".into()),
        }
    }
    // On the heap, as a program's long-lived state is. The top of the stack is never cold.
    let (scene, memory) = (Box::new(Scene::new()?), vec![1; 16 << 20]);
    let restart = || scene.restart_recording();
    // 4 MiB is twice a large second-level cache, and has fewer pages than a TLB. 16 MiB has more.
    let (evict, evict_pages) = (|| sweep(&memory[..4 << 20]), || sweep(&memory));
    let cases = cases(&scene, &restart, &evict, &evict_pages);
    if args.iter().any(|arg| arg == "--counted") {
        cases.iter().for_each(Case::run_counted);
        return Ok(true);
    }
    if args.iter().any(|arg| arg == "--timed") {
        cases.iter().flat_map(Case::time).for_each(|timing| processes::send(&timing));
        return Ok(true);
    }

    let counts = measure::instruction_counts(&[driver, "--counted"])?;
    let note = if counts.is_some() { "" } else { " (install valgrind for instruction counts)" };
    println!("\non {driver}: medians over {PROCESSES} processes, with 95% intervals{note}");
    let mut times =
        processes::gather(&[driver, "--timed"], cases.iter().map(|case| case.ways.len()).sum())?.into_iter();
    let mut counts = counts.unwrap_or_default().into_iter();
    let mut met = size_of::<Device>() == size_of::<usize>();
    for case in &cases {
        let instructions = counts.by_ref().take(case.ways.len()).map(|count| count / f64::from(case.operations));
        met &= report(case, times.by_ref().take(case.ways.len()).collect(), &instructions.collect::<Vec<_>>());
    }
    println!("size of a Device: {} bytes; ash: {}", size_of::<Device>(), size_of::<ash::Device>());
    Ok(met)
}

/// Prints a case. Tells whether its targets are met.
fn report(case: &Case, times: Vec<Summary>, instructions: &[f64]) -> bool {
    println!("{}", case.title);
    let mut all_met = true;
    for (index, ((name, _), Summary { nanoseconds, ratio })) in case.ways.iter().zip(times).enumerate() {
        let (low, high) = ratio.interval;
        print!("  {name:<26}{nanoseconds:>12.2} ns {:>7.3} x ash ({low:.3} to {high:.3})", ratio.median);
        let added = instructions.get(index).map(|own| own - instructions[0]);
        if let Some(added) = added {
            print!("{:>12.1} instructions ({added:+.1})", instructions[index]);
        }
        if let Some(most) = case.most_time.filter(|_| name.starts_with("tephrite")) {
            // A run's own entry and exit add a small fraction of an instruction to each operation.
            let few = added.zip(case.most_instructions).is_none_or(|(added, most)| added.round() <= most);
            let met = ratio.median <= most && few;
            let and = case.most_instructions.map(|most| format!(" and {most:+}")).unwrap_or_default();
            print!("   at most {most} x{and}: {}", if met { "met" } else { "MISSED" });
            all_met &= met;
        }
        println!();
    }
    all_met
}

/// Named ways of doing a case, each compiled for eight values of `PLACE`.
macro_rules! ways {
    ($($name:literal => $run:expr,)*) => {
        vec![$(($name, ways!(@placed $run, 0 1 2 3 4 5 6 7))),*]
    };
    (@placed $run:expr, $($place:literal)*) => {
        vec![$(Box::new(move || {
            #[allow(dead_code, reason = "loading runs in the libraries, which have one place")]
            const PLACE: usize = $place;
            // SAFETY: the scene is live, and each case prepares the command buffer for its calls.
            unsafe { $run }
        }) as Box<dyn Fn()>),*]
    };
}

fn cases<'a>(scene: &'a Scene, restart: &'a dyn Fn(), evict: &'a dyn Fn(), evict_pages: &'a dyn Fn()) -> Vec<Case<'a>> {
    let Scene {
        instance,
        physical_device,
        device,
        ash_instance,
        ash_device,
        second_ash_device,
        shared_ash_device,
        exported,
        objects,
        ..
    } = scene;
    let table = device.fp_v1_0();
    let warm = |title, ways| Case {
        title,
        operations: CALLS,
        rounds: 400,
        prepare: restart,
        ways,
        most_time: Some(1.02),
        most_instructions: Some(2.0),
    };
    let once = |title, prepare, most_time, ways| Case {
        title,
        operations: 1,
        rounds: 240,
        prepare,
        ways,
        most_time: Some(most_time),
        most_instructions: None,
    };
    let draw = ways! {
        "ash" => theirs::draw::<PLACE>(ash_device, objects),
        "tephrite" => ours::draw::<PLACE>(device, objects),
        "bare pointer" => bare::draw::<PLACE>(table.cmd_draw, objects),
        "loader's symbol" => theirs::draw::<PLACE>(exported, objects),
    };
    let set_mask = ways! {
        "ash" => theirs::set_mask::<PLACE>(ash_device, objects),
        "tephrite" => ours::set_mask::<PLACE>(device, objects),
        "bare pointer" => bare::set_mask::<PLACE>(table.cmd_set_stencil_write_mask, objects),
        "loader's symbol" => theirs::set_mask::<PLACE>(exported, objects),
    };
    let afresh = ways! {
        "ash" => theirs::set_mask_afresh::<PLACE>(ash_device, objects),
        "tephrite" => ours::set_mask_afresh::<PLACE>(device, objects),
    };
    let frame = || {
        ways! {
            "ash" => theirs::frame::<0, PLACE>(ash_device, objects).expect("the frame records"),
            "tephrite" => ours::frame::<0, PLACE>(device, objects).expect("the frame records"),
            "ash again, as a control" => theirs::frame::<3, PLACE>(second_ash_device, objects).expect("the frame records"),
            "ash, in an Arc" => theirs::frame::<1, PLACE>(shared_ash_device, objects).expect("the frame records"),
            "loader's symbols" => theirs::frame::<2, PLACE>(exported, objects).expect("the frame records"),
        }
    };
    let no_extensions = vk::DeviceCreateInfo::default();
    let load = ways! {
        "ash" => theirs::first_call(ash::Device::load(ash_instance.fp_v1_0(), ash_device.handle())),
        "tephrite" => ours::first_call(Device::load(instance.fp_v1_0(), device.handle())),
        "tephrite, as create_device" =>
            ours::first_call(Device::load_enabled(instance, *physical_device, device.handle(), &no_extensions)),
    };
    vec![
        warm("a warm call of a command that is loaded with the device (vkCmdDraw)", draw),
        warm("a warm call of one that is loaded on first use (vkCmdSetStencilWriteMask)", set_mask),
        Case { most_time: None, ..warm("the same, with the device behind black_box at every call", afresh) },
        once("a frame of 30 different commands, cold cache", evict, 1.0, frame()),
        Case { most_time: None, rounds: 48, ..once("the same, with a cold TLB too", evict_pages, 1.0, frame()) },
        once("from a device handle to the end of the first call", &|| (), 0.1, load),
    ]
}
