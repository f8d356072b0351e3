//! `cargo xtask diff`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::compile::{Compiled, Spec, SpecText};
use crate::inputs::Xml;
use crate::report::Report;
use crate::{Outcome, project};

/// The arguments of `cargo xtask diff`.
#[derive(clap::Args)]
pub struct Args {
    /// The folder of the old release
    old: PathBuf,
    /// The folder of the new release
    new: PathBuf,
}

/// Runs `cargo xtask diff`.
pub fn run(args: &Args) -> Result<Outcome> {
    let load = |path: &Path, carried: Option<&Compiled>| {
        let xml = Xml::open(path)?;
        xml.announce();
        let text = SpecText::read(&xml)?;
        Spec::new(&project::root(), xml, text, carried)
    };
    let old = load(&args.old, None)?;
    let report = Report::new(&old, &load(&args.new, Some(&old.compiled))?)?;
    std::io::stdout().write_all(report.text.as_bytes())?;
    Ok(report.outcome)
}
