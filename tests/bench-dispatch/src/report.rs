//! Sums a case's samples up, judges them and prints them.

use crate::measure::{Case, Timing, median};
use crate::processes::Samples;

/// What our ways of doing a case are held to.
#[derive(Clone, Copy)]
pub enum Target {
    /// Nothing: the case is shown for comparison.
    None,
    /// A ratio of time, and a number of added instructions.
    ///
    /// The time is that of an idle core. Whatever runs on the core's other hardware thread, which in a virtual
    /// machine cannot be stopped, slows every way and the longer ones more. So the fastest quarter of the
    /// processes is judged, and the median of all is shown beside it.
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
    /// The processes that count. All ways weigh the same in the choice, so it favours none.
    fn judged(self, samples: &mut Samples) -> usize {
        let total = |ways: &[Timing]| ways.iter().map(|way| way.nanoseconds.ln()).sum::<f64>();
        samples.sort_by(|one, other| total(one).total_cmp(&total(other)));
        if matches!(self, Self::Call(..)) { samples.len().div_ceil(4) } else { samples.len() }
    }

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
pub fn print(case: &Case, mut samples: Samples, instructions: &[f64]) -> bool {
    println!("{}", case.title);
    let count = case.target.judged(&mut samples);
    let judged = &samples[..count];
    let mut all_met = true;
    for (way, (name, _)) in case.ways.iter().enumerate() {
        let nanoseconds = median(judged.iter().map(|ways| ways[way].nanoseconds).collect());
        let ratio = Ratio::of(judged, way);
        print!(
            "  {name:<26}{nanoseconds:>10.2} ns {:>6.3} x ash ({:.3} to {:.3})",
            ratio.median, ratio.low, ratio.high
        );
        if count < samples.len() {
            print!(", all {:.3}", Ratio::of(&samples, way).median);
        }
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

    /// Processes in which ash takes the first time, and ours that times the ratio.
    fn samples(processes: impl Iterator<Item = (f64, f64)>) -> Samples {
        let way = |ash: f64, ratio| Timing { nanoseconds: ash * ratio, ratio };
        processes.map(|(ash, ratio)| vec![way(ash, 1.0), way(ash, ratio)]).collect()
    }

    /// A third of the processes have the first ratio. The others are slower, and have the second.
    fn with(idle: f64, busy: f64) -> Samples {
        samples((0..100).map(|index| if index % 3 == 0 { (1.0, idle) } else { (1.5, busy) }))
    }

    fn is_met(target: Target, mut samples: Samples, added: f64) -> bool {
        let count = target.judged(&mut samples);
        target.verdict(&Ratio::of(&samples[..count], 1), Some(added)).unwrap().1
    }

    #[test]
    fn the_interval_has_the_ranks_of_the_sign_test() {
        let ranks = samples((1..=101).rev().map(|rank| (1.0, f64::from(rank))));
        assert_eq!(Ratio::of(&ranks, 1), Ratio { median: 51.0, low: 41.0, high: 61.0 });
    }

    #[test]
    fn a_time_is_judged_over_all_processes() {
        assert!(is_met(Target::Time(1.0), with(1.01, 0.999), 0.0));
        assert!(!is_met(Target::Time(1.0), with(0.9, 1.001), 0.0));
    }

    #[test]
    fn a_call_is_judged_where_the_core_was_idle() {
        assert!(is_met(Target::Call(1.02, 2.0), with(1.01, 1.08), 2.1));
        assert!(!is_met(Target::Call(1.02, 2.0), with(1.03, 0.95), 2.1));
        assert!(!is_met(Target::Call(1.02, 2.0), with(1.01, 1.01), 2.9));
    }
}
