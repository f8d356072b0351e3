//! Timing in many processes.
//!
//! Each process has its own addresses and physical pages, and meets the machine at another moment.
//! That moves its ratios by more than the targets allow, however many rounds it runs.

use std::error::Error;
use std::process::{Command, Stdio};

use crate::measure::Timing;

/// How many processes time each case.
pub const PROCESSES: usize = 61;

/// The middle of some values, and how well it is known.
#[derive(Debug, PartialEq)]
pub struct Spread {
    pub median: f64,
    /// The ends of the median's 95% confidence interval.
    pub interval: (f64, f64),
}

impl Spread {
    pub fn of(mut values: Vec<f64>) -> Self {
        values.sort_by(f64::total_cmp);
        let (middle, last) = (values.len() / 2, values.len() - 1);
        // The number of values below the true median is binomial, with a deviation of half the root.
        let reach = (0.98 * (values.len() as f64).sqrt()).ceil() as usize;
        let interval = (values[middle.saturating_sub(reach)], values[last.min(middle + reach)]);
        Self { median: values[middle], interval }
    }
}

/// The times of one way over all processes.
pub struct Summary {
    pub nanoseconds: f64,
    pub ratio: Spread,
}

/// Passes a timing to the process that started this one.
pub fn send(timing: &Timing) {
    println!("{} {}", timing.nanoseconds, timing.ratio);
}

/// Runs this program with `args` in each process, and sums up each of the `ways` timings that it sends.
pub fn gather(args: &[&str], ways: usize) -> Result<Vec<Summary>, Box<dyn Error>> {
    let mut samples = vec![(Vec::new(), Vec::new()); ways];
    for _ in 0..PROCESSES {
        let output = Command::new(std::env::current_exe()?).args(args).stderr(Stdio::inherit()).output()?;
        let text = String::from_utf8(output.stdout)?;
        let numbers = text.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
        if !output.status.success() || numbers.len() != 2 * ways {
            return Err(
                format!("a timed process gave {} of {ways} times ({})", numbers.len() / 2, output.status).into()
            );
        }
        for ((times, ratios), pair) in samples.iter_mut().zip(numbers.chunks(2)) {
            times.push(pair[0]);
            ratios.push(pair[1]);
        }
    }
    let sum_up = |(times, ratios)| Summary { nanoseconds: Spread::of(times).median, ratio: Spread::of(ratios) };
    Ok(samples.into_iter().map(sum_up).collect())
}
