//! `cargo xtask test`.

use anyhow::Result;

use crate::{Outcome, inputs, project, setup};

/// The arguments of `cargo xtask test`.
#[derive(clap::Args)]
pub struct Args {
    /// Passed on to `cargo test`, such as a filter on test names
    #[arg(trailing_var_arg = true, allow_hyphen_values = true, value_name = "CARGO_TEST_ARGS")]
    rest: Vec<String>,
}

/// Runs `cargo xtask test`.
pub fn run(args: &Args) -> Result<Outcome> {
    setup::install_missing()?;
    let mut cargo = project::cargo();
    // Tells tests that build a library or an example that the whole workspace is already built.
    cargo.args(["test", "--workspace", "--no-fail-fast"]).args(&args.rest).env("TEPHRITE_TEST_WORKSPACE", "1");
    let spec = inputs::default_spec();
    match &spec {
        // Tests run in their package's folder, where a relative path would not hold.
        Some(dir) => cargo.env(inputs::SPEC_VARIABLE, std::path::absolute(dir)?),
        None => cargo.env_remove(inputs::SPEC_VARIABLE),
    };
    let passed = project::succeeds(&mut cargo)?;
    if spec.is_none() {
        eprintln!("note: the tests of the pinned asciidoc did not run; set TEPHRITE_SPEC to a Vulkan-Docs checkout");
    }
    Ok(if passed { Outcome::Fine } else { Outcome::Finding })
}
