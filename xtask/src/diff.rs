//! `cargo xtask diff`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::api::Step;
use crate::compile::{Compiled, Spec, SpecText};
use crate::emit::vk::kept;
use crate::inputs::Xml;
use crate::report::Report;
use crate::{Outcome, lost, project};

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
    let new = load(&args.new, Some(&old.compiled))?;
    let step = Step::new(&old.xml.registry, &new.xml.registry, &kept::read(&project::root())?)?;
    let report = Report::new(&old, old.text.as_ref(), &new, &step, &lost::between(&old, &new))?;
    std::io::stdout().write_all(report.text.as_bytes())?;
    Ok(report.outcome)
}
