//! Timing in many processes.
//!
//! Each process has its own addresses and physical pages, and meets the machine at another moment.
//! That moves its ratios by more than the targets allow, however many rounds it runs.

use std::error::Error;
use std::process::{Command, Stdio};

use crate::measure::{Case, Timing};

/// How many processes time each case.
pub const PROCESSES: usize = 101;

/// The timings of one case: for each process, one for each way.
pub type Samples = Vec<Vec<Timing>>;

/// Times the cases for the process that started this one.
pub fn serve(cases: &[Case]) {
    cases.iter().flat_map(Case::time).for_each(|timing| println!("{} {}", timing.nanoseconds, timing.ratio));
}

/// Runs this program with `args`, which must make it [`serve`], and gives the samples of each case.
pub fn gather(args: &[&str], cases: &[Case]) -> Result<Vec<Samples>, Box<dyn Error>> {
    let mut samples: Vec<Samples> = cases.iter().map(|_| Vec::new()).collect();
    let ways: usize = cases.iter().map(|case| case.ways.len()).sum();
    let (program, folder) = (std::env::current_exe()?, tephrite_test_support::scratch_dir("bench-copies"));
    for index in 0..PROCESSES {
        // Processes of one file share its physical pages. The copies stay, so that none reuses another's.
        let copy = folder.join(format!("{index}{}", std::env::consts::EXE_SUFFIX));
        std::fs::copy(&program, &copy)?;
        let output = Command::new(copy).args(args).stderr(Stdio::inherit()).output()?;
        let text = String::from_utf8(output.stdout)?;
        let numbers = text.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
        if !output.status.success() || numbers.len() != 2 * ways {
            let given = numbers.len() / 2;
            return Err(format!("a timed process gave {given} of {ways} timings ({})", output.status).into());
        }
        let mut timings = numbers.chunks(2).map(|pair| Timing { nanoseconds: pair[0], ratio: pair[1] });
        for (case, samples) in cases.iter().zip(&mut samples) {
            samples.push(timings.by_ref().take(case.ways.len()).collect());
        }
    }
    std::fs::remove_dir_all(folder)?;
    Ok(samples)
}
