//! The cost of a call and of loading a device, beside ash 0.38, a bare function pointer and the
//! loader's exported symbol. `cargo xtask bench dispatch` runs it.

mod calls;
mod cases;
mod measure;
mod processes;
mod renderer;
mod report;
mod scene;

use std::error::Error;
use std::process::ExitCode;

use cases::Stage;
use measure::Case;
use processes::PROCESSES;
use tephrite::Device;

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
    let stage = Stage::new()?;
    let cases = stage.cases();
    if args.iter().any(|arg| arg == "--counted") {
        cases.iter().for_each(Case::run_counted);
        return Ok(true);
    }
    if args.iter().any(|arg| arg == "--timed") {
        processes::serve(&cases);
        return Ok(true);
    }

    let counts = measure::instruction_counts(&[driver, "--counted"])?;
    let note = if counts.is_some() { "" } else { " (install valgrind for instruction counts)" };
    println!("\non {driver}: medians over {PROCESSES} processes, with 95% intervals{note}");
    let mut counts = counts.unwrap_or_default().into_iter();
    let mut met = size_of::<Device>() == size_of::<usize>();
    for (case, samples) in cases.iter().zip(processes::gather(&[driver, "--timed"], &cases)?) {
        let instructions = counts.by_ref().take(case.ways.len()).map(|count| count / f64::from(case.operations));
        met &= report::print(case, &samples, &instructions.collect::<Vec<_>>());
    }
    println!("size of a Device: {} bytes; ash: {}", size_of::<Device>(), size_of::<ash::Device>());
    Ok(met)
}
