//! Times and instruction counts.

use std::error::Error;
use std::hint::black_box;
use std::io::ErrorKind;
use std::process::Command;
use std::time::Instant;

/// A name, and what to run: the same code at several addresses.
pub type Way<'a> = (&'static str, Vec<Box<dyn Fn() + 'a>>);

/// One thing to measure, done in several ways. The first way is ash's, and the second is ours.
pub struct Case<'a> {
    pub title: &'static str,
    /// How many operations one run makes.
    pub operations: u32,
    pub rounds: usize,
    /// Runs before each run, unmeasured.
    pub prepare: Box<dyn Fn() + 'a>,
    pub ways: Vec<Way<'a>>,
    /// The most that our ways may take of ash's time; none if the case is only shown.
    pub target: Option<f64>,
}

/// The times of one way in one process. Each is the geometric mean, over the placements, of a median.
pub struct Timing {
    /// Of one operation.
    pub nanoseconds: f64,
    /// Of this way's time divided by ash's in the same round.
    pub ratio: f64,
}

/// Of two middle values, the geometric mean. Either alone would favour one side of a ratio.
pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] * values[values.len() / 2]).sqrt()
}

impl Case<'_> {
    /// The ways take turns, in a shuffled order, so that each meets the same noise. Each placement of
    /// the code has an equal share of the rounds.
    pub fn time(&self) -> Vec<Timing> {
        let mut samples = vec![Vec::new(); self.ways.len()];
        let (mut order, mut random): (Vec<_>, _) = ((0..self.ways.len()).collect(), fastrand::Rng::with_seed(1));
        for round in 0..self.rounds {
            random.shuffle(&mut order);
            for &way in &order {
                let placements = &self.ways[way].1;
                let run = &*placements[round * placements.len() / self.rounds];
                (self.prepare)();
                let start = Instant::now();
                run();
                samples[way].push(start.elapsed().as_secs_f64() * 1e9 / f64::from(self.operations));
            }
        }
        // Placements fall into a few classes of speed, between which a median over all rounds would jump.
        let share = self.rounds / self.ways[0].1.len();
        let mean_of_medians = |values: &[f64]| {
            let medians = values.chunks(share).map(|placement| median(placement.to_vec()).ln());
            (medians.sum::<f64>() / values.len().div_ceil(share) as f64).exp()
        };
        let timing = |own: &Vec<f64>| Timing {
            nanoseconds: mean_of_medians(own),
            ratio: mean_of_medians(&own.iter().zip(&samples[0]).map(|(own, ash)| own / ash).collect::<Vec<_>>()),
        };
        samples.iter().map(timing).collect()
    }

    /// Runs each way for callgrind to count, after two runs that load and allocate what it needs.
    pub fn run_counted(&self) {
        for (_, placements) in &self.ways {
            let way = &placements[0];
            for _ in 0..2 {
                (self.prepare)();
                way();
            }
            (self.prepare)();
            counted_run(way);
        }
    }
}

/// Callgrind counts what runs inside this function, and writes a file each time it returns.
#[unsafe(no_mangle)]
#[inline(never)]
fn counted_run(run: &dyn Fn()) {
    run();
    // Keeps the call above from becoming a jump.
    black_box(());
}

/// The instructions of each counted run when this program is given `args`; none without valgrind.
pub fn instruction_counts(args: &[&str]) -> Result<Option<Vec<f64>>, Box<dyn Error>> {
    let file = tephrite_test_support::scratch_dir("bench-dispatch").join("counts");
    let output = Command::new("valgrind")
        .args(["--tool=callgrind", "--toggle-collect=counted_run", "--dump-after=counted_run"])
        .arg(format!("--callgrind-out-file={}", file.display()))
        .arg(std::env::current_exe()?)
        .args(args)
        .output();
    let output = match output {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        output => output?,
    };
    if !output.status.success() {
        return Err(format!("valgrind failed:\n{}", String::from_utf8_lossy(&output.stderr)).into());
    }
    let mut counts = Vec::new();
    while let Ok(text) = std::fs::read_to_string(file.with_extension((counts.len() + 1).to_string())) {
        let total = text.lines().find_map(|line| line.strip_prefix("totals:")).ok_or("callgrind wrote no total")?;
        counts.push(total.trim().parse()?);
    }
    Ok(Some(counts))
}

/// Reads a byte of each cache line, which pushes other code and data out of a core's caches.
pub fn sweep(memory: &[u8]) {
    black_box(black_box(memory).iter().step_by(64).fold(0, |all, byte| all ^ byte));
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_median_favours_neither_side_of_a_ratio() {
        assert_eq!(super::median(vec![2.0, 0.25, 4.0, 0.5]), 1.0);
        assert_eq!(super::median(vec![9.0, 2.0, 3.0]), 3.0);
    }
}
