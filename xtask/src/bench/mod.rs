//! `cargo xtask bench`: each figure beside that of its peer, from one run.

mod build;
mod checks;
mod debug;
mod dependent;
mod dispatch;

use anyhow::Result;
use clap::builder::PossibleValuesParser;

use crate::Outcome;

/// A group of measurements. It prints them, and reports a missed target as a finding.
struct Suite {
    name: &'static str,
    run: fn() -> Result<Outcome>,
}

const SUITES: &[Suite] = &[
    Suite { name: "dispatch", run: dispatch::run },
    Suite { name: "checks", run: checks::run },
    Suite { name: "debug", run: debug::run },
    Suite { name: "build", run: build::time },
    Suite { name: "size", run: build::size },
];

/// The arguments of `cargo xtask bench`.
#[derive(clap::Args)]
pub struct Args {
    /// The suites to run; all if none is named
    #[arg(value_parser = PossibleValuesParser::new(SUITES.iter().map(|suite| suite.name)))]
    suites: Vec<String>,
}

/// Runs `cargo xtask bench`.
pub fn run(args: &Args) -> Result<Outcome> {
    let mut outcome = Outcome::Fine;
    for suite in SUITES.iter().filter(|suite| args.suites.is_empty() || args.suites.iter().any(|it| it == suite.name)) {
        println!("\n== {} ==", suite.name);
        if (suite.run)()? == Outcome::Finding {
            outcome = Outcome::Finding;
        }
    }
    Ok(outcome)
}
