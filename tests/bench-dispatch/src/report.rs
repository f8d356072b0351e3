//! Sums a case's samples up, judges them and prints them.

use crate::measure::{Case, Timing, median};
use crate::processes::Samples;

/// What our ways of doing a case are held to.
#[derive(Clone, Copy)]
pub enum Target {
    /// Nothing: the case is shown for comparison.
    None,
    /// A ratio of time, and a number of added instructions.
    Call(f64, f64),
    /// A ratio of time.
    Time(f64),
}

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

impl Target {
    /// The target in words, and whether it is met.
    fn verdict(self, ratio: &Ratio, added: Option<f64>) -> Option<(String, bool)> {
        Some(match self {
            Self::None => return None,
            Self::Call(time, instructions) => {
                // A run's own entry and exit add a small fraction of an instruction to each operation.
                let few = added.is_none_or(|added| added.round() <= instructions);
                (format!("at most {time} x and {instructions:+}"), ratio.median <= time && few)
            }
            Self::Time(time) => (format!("at most {time} x"), ratio.median <= time),
        })
    }
}

/// Prints a case. Tells whether its targets are met.
pub fn print(case: &Case, samples: &Samples, instructions: &[f64]) -> bool {
    println!("{}", case.title);
    let mut all_met = true;
    for (way, (name, _)) in case.ways.iter().enumerate() {
        let nanoseconds = median(samples.iter().map(|ways| ways[way].nanoseconds).collect());
        let ratio = Ratio::of(samples, way);
        print!(
            "  {name:<26}{nanoseconds:>10.2} ns {:>6.3} x ash ({:.3} to {:.3})",
            ratio.median, ratio.low, ratio.high
        );
        let added = instructions.get(way).map(|own| own - instructions[0]);
        if let Some(added) = added {
            print!("{:>10.1} instructions ({added:+.1})", instructions[way]);
        }
        if let Some((target, met)) = case.target.verdict(&ratio, added).filter(|_| name.starts_with("tephrite")) {
            print!("   {target}: {}", if met { "met" } else { "MISSED" });
            all_met &= met;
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
    fn the_median_and_the_instructions_decide_and_the_interval_excuses_nothing() {
        let is_met = |target: Target, median, added| {
            target.verdict(&Ratio { median, low: 0.5, high: 2.0 }, Some(added)).unwrap().1
        };
        assert!(is_met(Target::Time(1.0), 0.999, 9.0) && !is_met(Target::Time(1.0), 1.001, 0.0));
        let call = Target::Call(1.02, 2.0);
        assert!(is_met(call, 1.01, 2.1) && !is_met(call, 1.03, 2.1) && !is_met(call, 1.01, 2.9));
    }
}
