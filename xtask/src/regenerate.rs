//! `cargo xtask regenerate`.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use tephrite_registry::Source;

use crate::code::{Code, REGENERATE};
use crate::compile::{RULES, Spec};
use crate::inputs::SpecArg;
use crate::lock::Lock;
use crate::output::{self, Change, Files};
use crate::{Outcome, project};

/// The folders of the checkout in which every file is machine-written, but for [`SUPPORT`].
const FOLDERS: [&str; 4] = ["generated", RULES, "runtime/info/src/generated", "tests/mock/src/generated"];
/// The hand-written module of each generated crate.
const SUPPORT: [&str; 2] = ["generated/vk/src/support", "generated/checks/src/support"];
/// Where the files of the checkout go under `--out`.
const OUT_FOLDERS: [(&str, &str); 3] = [("generated/vk", "vk"), ("generated/checks", "checks"), (RULES, "rules")];
/// How many changed files are listed by name.
const LISTED: usize = 20;

/// The arguments of `cargo xtask regenerate`.
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: SpecArg,
    /// Write crates that build on their own to DIR, from any release, and leave the checkout alone
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Write nothing; exit with 1 if a file is stale, missing or stray
    #[arg(long)]
    check: bool,
}

/// Runs `cargo xtask regenerate`.
pub fn run(args: &Args) -> Result<Outcome> {
    let root = project::root();
    let (place, files, changes);
    if let Some(out) = &args.out {
        (place, files) = (out, standalone(&root, &Spec::load(&args.spec)?.portable_files()?)?);
        changes = changes_in_out(out, &files)?;
    } else {
        (place, files) = (&root, Spec::load_pinned(&root, &Lock::read(&root)?, &args.spec)?.files()?);
        changes = changes_in_checkout(&root, &files)?;
    }
    if args.check {
        return Ok(report_check(&files, &changes));
    }
    output::apply(place, &changes)?;
    list(&changes, |change| if change.is_removal() { "removed" } else { "wrote" });
    let written = changes.iter().filter(|change| !change.is_removal()).count();
    let (removed, unchanged) = (changes.len() - written, files.iter().count() - written);
    println!("{}: wrote {written} files, removed {removed}, left {unchanged} unchanged", place.display());
    Ok(Outcome::Fine)
}

/// What must change in the checkout at `root` for it to hold `files`.
pub fn changes_in_checkout(root: &Path, files: &Files) -> Result<Vec<Change>> {
    files.compare(root, &FOLDERS, |path| SUPPORT.iter().any(|folder| Path::new(path).starts_with(folder)))
}

/// Moves the files to their places under `--out`, and adds the support modules and a workspace.
fn standalone(root: &Path, generated: &Files) -> Result<Files> {
    let mut files = Files::default();
    let mut add = |path: &str, text: &str| {
        let moved = OUT_FOLDERS.iter().find_map(|(from, to)| Some(format!("{to}{}", path.strip_prefix(from)?)));
        moved.into_iter().for_each(|path| files.add(path, text));
    };
    generated.iter().for_each(|(path, text)| add(path, text));
    for folder in SUPPORT {
        for path in output::list(root, folder)? {
            add(&path, Source::read(root.join(&path))?.text());
        }
    }
    let mut manifest = Code::with_marker("#");
    manifest.lines("[workspace]\nresolver = \"3\"\nmembers = [\"vk\", \"checks\"]");
    files.add("Cargo.toml", manifest);
    Ok(files)
}

/// What must change under `out`. Nothing is overwritten in a folder that an earlier run did not make.
fn changes_in_out(out: &Path, files: &Files) -> Result<Vec<Change>> {
    let folders = ["vk/src", "checks/src", "rules"];
    let changes = files.compare(out, &folders, |_| false)?;
    let is_ours =
        |manifest: &str| Source::read(out.join(manifest)).is_ok_and(|it| it.text().starts_with("# @generated"));
    let foreign = changes.iter().find(|change| change.old.is_some() && !change.is_partial());
    match foreign {
        Some(change) if !is_ours("Cargo.toml") => {
            bail!("{} is not from `{REGENERATE} --out`; name a new or empty folder", out.join(&change.path).display())
        }
        _ => Ok(changes),
    }
}

fn report_check(files: &Files, changes: &[Change]) -> Outcome {
    if changes.is_empty() {
        println!("all {} machine-written files are up to date", files.iter().count());
        return Outcome::Fine;
    }
    list(changes, Change::kind);
    println!("{} files differ; run `{REGENERATE}` and commit the result", changes.len());
    Outcome::Finding
}

fn list(changes: &[Change], label: impl Fn(&Change) -> &'static str) {
    changes.iter().take(LISTED).for_each(|change| println!("{:<8}{}", label(change), change.path));
    if changes.len() > LISTED {
        println!("and {} more", changes.len() - LISTED);
    }
}
