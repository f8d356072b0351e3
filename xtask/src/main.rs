//! `cargo xtask`.

use std::process::ExitCode;

use clap::Parser;
use xtask::Outcome;

/// Tokens are many small allocations, for which the system's allocator takes a quarter of a run.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Compiles the Vulkan specification into bindings and validity checkers.
///
/// Exit status: 0 fine, 1 a finding, 2 could not run.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Write the rules, bindings and checkers from the specification
    Regenerate(xtask::regenerate::Args),
    /// Show which rules are checked, and why the others are not
    Coverage(xtask::coverage::Args),
    /// Show one rule: its status, its predicate and its sentence
    Explain(xtask::explain::Args),
    /// Install what the tests need, and run them all
    Test(xtask::test::Args),
    /// Build the Vulkan layer, and put it with its manifest in target/layer/
    Layer,
    /// Build for other systems, and run what Wine and qemu can
    Cross(xtask::cross::Args),
    /// Measure calls, builds and checks beside their peers
    Bench(xtask::bench::Args),
    /// Pin another release, regenerate, and report what changed
    Update(xtask::update::Args),
    /// Report what changed between two releases, and change nothing
    Diff(xtask::diff::Args),
    /// Check a rule that an update lost by its old predicate, written as an override
    Keep(xtask::keep::Args),
    /// Put the pinned release, text included, into the cache under target/
    Fetch(xtask::fetch::Args),
}

fn main() -> ExitCode {
    let result = match Task::parse() {
        Task::Regenerate(args) => xtask::regenerate::run(&args),
        Task::Coverage(args) => xtask::coverage::run(&args),
        Task::Explain(args) => xtask::explain::run(&args),
        Task::Test(args) => xtask::test::run(&args),
        Task::Layer => xtask::layer::run(),
        Task::Cross(args) => xtask::cross::run(&args),
        Task::Bench(args) => xtask::bench::run(&args),
        Task::Update(args) => xtask::update::run(&args),
        Task::Diff(args) => xtask::diff::run(&args),
        Task::Keep(args) => xtask::keep::run(&args),
        Task::Fetch(args) => xtask::fetch::run(&args),
    };
    match result {
        Ok(Outcome::Fine) => ExitCode::SUCCESS,
        Ok(Outcome::Finding) => ExitCode::from(1),
        Err(error) => {
            eprintln!("error: {error}");
            error.chain().skip(1).for_each(|cause| eprintln!("cause: {cause}"));
            ExitCode::from(2)
        }
    }
}
