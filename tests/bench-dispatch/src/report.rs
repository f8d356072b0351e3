//! Sums a case's samples up, judges them and prints them.

use crate::measure::{Case, Timing, median};
use crate::processes::Samples;

/// The name of the way that does what ash's does, from other addresses.
pub const CONTROL: &str = "ash again, as a control";

/// The most that a call may take of ash's time.
pub const AS_FAST_AS_ASH: f64 = 1.05;

/// The middle of some ratios, and the ends of its 95% confidence interval.
#[derive(Debug, PartialEq)]
struct Ratio {
    median: f64,
    low: f64,
    high: f64,
}

impl Ratio {
    fn of(samples: &[Vec<Timing>], way: usize) -> Self {
        let mut values: Vec<_> = samples.iter().map(|ways| ways[way].ratio).collect();
        values.sort_by(f64::total_cmp);
        let (middle, last) = (values.len() / 2, values.len() - 1);
        // The number of values below the true median is binomial, with a deviation of half the root.
        let reach = (0.98 * (values.len() as f64).sqrt()).ceil() as usize;
        let (low, high) = (values[middle.saturating_sub(reach)], values[last.min(middle + reach)]);
        Self { median: median(values), low, high }
    }
}

/// What the samples say of a target.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Verdict {
    Met,
    /// The median is over the target, but by no more than this run's noise.
    WithinNoise,
    Missed,
}

impl Verdict {
    /// A miss must be proved: the whole interval is over the target, by more than `control` may be from 1.
    fn of(ratio: &Ratio, most: f64, control: Option<&Ratio>) -> Self {
        let noise = control.map_or(1.0, |it| it.high.max(1.0 / it.low));
        if ratio.median <= most {
            Self::Met
        } else if ratio.low <= most * noise {
            Self::WithinNoise
        } else {
            Self::Missed
        }
    }
}

/// Prints a case. Tells whether its targets are met.
pub fn print(case: &Case, samples: &Samples, instructions: &[f64]) -> bool {
    println!("{}", case.title);
    let control = case.ways.iter().position(|way| way.0 == CONTROL).map(|way| Ratio::of(samples, way));
    let mut all_met = true;
    for (way, (name, _)) in case.ways.iter().enumerate() {
        let nanoseconds = median(samples.iter().map(|ways| ways[way].nanoseconds).collect());
        let ratio = Ratio::of(samples, way);
        print!(
            "  {name:<26}{nanoseconds:>10.2} ns {:>6.3} x ash ({:.3} to {:.3})",
            ratio.median, ratio.low, ratio.high
        );
        if let Some(own) = instructions.get(way) {
            print!("{own:>10.1} instructions ({:+.1})", own - instructions[0]);
        }
        if let Some(most) = case.target.filter(|_| name.starts_with("tephrite")) {
            let verdict = Verdict::of(&ratio, most, control.as_ref());
            let words = match verdict {
                Verdict::Met => "met",
                Verdict::WithinNoise => "within this run's noise",
                Verdict::Missed => "MISSED",
            };
            print!("   at most {most} x: {words}");
            all_met &= verdict != Verdict::Missed;
        }
        println!();
    }
    all_met
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_has_the_ranks_of_the_sign_test() {
        let samples: Samples = (1..=101).rev().map(|it| vec![Timing { nanoseconds: 1.0, ratio: it.into() }]).collect();
        assert_eq!(Ratio::of(&samples, 0), Ratio { median: 51.0, low: 41.0, high: 61.0 });
    }

    #[test]
    fn a_miss_must_lie_beyond_the_interval_and_the_control() {
        let around = |median: f64, reach: f64| Ratio { median, low: median - reach, high: median + reach };
        let verdict = |ratio, control: Ratio| Verdict::of(&ratio, AS_FAST_AS_ASH, Some(&control));
        assert_eq!(verdict(around(1.04, 0.1), around(1.0, 0.1)), Verdict::Met);
        assert_eq!(verdict(around(1.08, 0.005), around(1.0, 0.005)), Verdict::Missed);
        assert_eq!(verdict(around(1.08, 0.04), around(1.0, 0.005)), Verdict::WithinNoise);
        assert_eq!(verdict(around(1.08, 0.005), around(0.97, 0.005)), Verdict::WithinNoise);
        assert_eq!(verdict(around(1.3, 0.05), around(1.03, 0.05)), Verdict::Missed);
    }
}
