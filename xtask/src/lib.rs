//! Tephrite's commands and emitters. The binary in `main.rs` only parses the command line.

pub mod api;
pub mod bench;
pub mod code;
pub mod compile;
pub mod coverage;
pub mod cross;
pub mod diff;
pub mod emit;
pub mod explain;
pub mod fetch;
pub mod inputs;
pub mod keep;
pub mod layer;
pub mod lock;
pub mod lost;
pub mod output;
pub mod project;
pub mod regenerate;
pub mod report;
mod setup;
pub mod test;
pub mod update;
mod xml;

/// How a command that could run ended. One that could not returns an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// Exit status 0.
    Fine,
    /// Exit status 1: stale output, a broken rule, a failed test.
    Finding,
}
