//! `cargo xtask update`.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use tephrite_registry::Error;
use tephrite_registry::model::Release;

use crate::api::Step;
use crate::compile::{Spec, SpecText};
use crate::emit::vk::{
    self,
    kept::{self, Kept},
};
use crate::inputs::{self, Xml};
use crate::lock::{self, Lock};
use crate::output::{self, Change, Files};
use crate::report::Report;
use crate::{Outcome, fetch, lost, project, regenerate};

/// What must build after an update: every crate that has machine-written code or is published.
const CHECK: &str = "check --quiet --all-features -p tephrite -p tephrite-layer -p tephrite-info -p tephrite-mock";

/// The arguments of `cargo xtask update`.
#[derive(clap::Args)]
pub struct Args {
    /// The release to pin, such as 1.4.360; with --from, `latest` is the repository's newest tag
    version: String,
    /// Take the release from a Vulkan-Docs checkout or an SDK's registry folder [default: its XML alone, through pip]
    #[arg(long, value_name = "DIR", conflicts_with = "from")]
    spec: Option<PathBuf>,
    /// Take the release from its tag in a Vulkan-Docs repository, a URL or a local path
    #[arg(long, value_name = "GIT")]
    from: Option<String>,
    /// Write the report to FILE instead of standard output
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
}

/// Runs `cargo xtask update`.
pub fn run(args: &Args) -> Result<Outcome> {
    let root = project::root();
    let old_lock = Lock::read(&root)?;
    let mut kept = kept::read(&root)?;
    args.report.as_deref().map_or(Ok(()), check_report_path)?;

    let xml = new_xml(args)?;
    xml.announce();
    let text = SpecText::read(&xml)?;
    let old = Spec::new(&root, old_xml(args, &old_lock, &xml)?, None, None)?;
    let new = Spec::new(&root, xml, text, Some(&old.compiled))?;
    // The old text only shows which words changed, so the update does without it if need be.
    let old_text = new.text.as_ref().and_then(|_| SpecText::read(&old.xml).ok()?).filter(|it| it.pin == old_lock.text);
    let (step, lost) = (Step::new(&old.xml.registry, &new.xml.registry, &kept)?, lost::between(&old, &new));
    let report = Report::new(&old, old_text.as_ref(), &new, &step, &lost)?;

    let text_pin = new.text.as_ref().map_or(&old_lock.text, |text| &text.pin).clone();
    let mut retired: Vec<_> = new.idle_overrides().into_iter().map(|(number, _)| number.to_owned()).collect();
    retired.sort();
    retired.dedup();
    let mut files = new.files()?;
    if !step.forms.is_empty() {
        kept.extend(step.forms.iter().cloned());
        files = keeping(&files, &new, &kept)?;
    }
    files.add(lock::PATH, Lock::new(new.xml.pin.clone(), text_pin, retired).render());
    let changes = regenerate::changes_in_checkout(&root, &files)?;

    if !changes.is_empty() {
        check_that_it_builds(&root, &changes).context("the update is not applied")?;
    }
    fetch::remember(&new.xml)?;
    lost::note(&root, &lost)?;
    match &args.report {
        Some(path) => fs::write(path, &report.text).with_context(|| format!("cannot write {}", path.display()))?,
        None => std::io::stdout().write_all(report.text.as_bytes())?,
    }
    if let Err(error) = output::apply(&root, &changes) {
        let undo: Vec<_> = changes.iter().map(Change::reversed).collect();
        output::apply(&root, &undo).with_context(|| format!("{error:#}, and the update could not be undone"))?;
        return Err(error);
    }
    eprintln!("pinned release {}; {} files changed", new.xml.pin.release, changes.len());
    step.forms.iter().for_each(|form| eprintln!("kept: {form}"));
    if !lost.is_empty() {
        eprintln!("some rules are no longer checked; the report lists them first");
    }
    if report.outcome == Outcome::Finding {
        eprintln!("the update breaks Rust code in ways that no old form can keep; the report lists them");
    }
    Ok(report.outcome)
}

/// `files` with bindings that have the `kept` forms, and with the file that lists those.
fn keeping(files: &Files, spec: &Spec, kept: &[Kept]) -> Result<Files> {
    let mut all = vk::keeping(&spec.xml.registry, kept)?;
    files
        .iter()
        .filter(|(path, _)| !Path::new(path).starts_with(vk::FOLDER))
        .for_each(|(path, text)| all.add(path, text));
    all.add(kept::PATH, kept::render(kept));
    Ok(all)
}

fn new_xml(args: &Args) -> Result<Xml> {
    let release = match (args.version.as_str(), &args.from) {
        ("latest", Some(repository)) => fetch::newest_tag(repository)?,
        ("latest", None) => bail!("`latest` needs `--from GIT`"),
        (version, _) => version.parse::<Release>().map_err(|cause| anyhow!(cause))?,
    };
    let is_wanted = |xml: &Xml| {
        if xml.pin.release != release {
            bail!(Error::in_file(&xml.dir.vk_xml, format!("is release {}, not {release}", xml.pin.release)));
        }
        Ok(())
    };
    let folder = match (&args.spec, &args.from) {
        (Some(dir), _) => dir.clone(),
        (None, Some(repository)) => fetch::from_git(repository, release, is_wanted)?,
        (None, None) => fetch::from_python_package(release, is_wanted)?,
    };
    let xml = Xml::open(&folder)?;
    is_wanted(&xml).map(|()| xml)
}

/// The XML that the lock pins now, from wherever it can be had, and with its text if that can be.
fn old_xml(args: &Args, lock: &Lock, new: &Xml) -> Result<Xml> {
    let is_pinned = |xml: &Xml| xml.verify(&lock.xml);
    let at_hand = [Some(new.dir.vk_xml.clone()), inputs::default_spec()].into_iter().flatten();
    let at_hand = at_hand.chain(fetch::cached(lock.xml.release)).filter_map(|path| Xml::open(&path).ok());
    let from_git = || Xml::open(&fetch::from_git(args.from.as_ref()?, lock.xml.release, is_pinned).ok()?).ok();
    let (with_text, bare): (Vec<_>, Vec<_>) =
        at_hand.filter(|xml| is_pinned(xml).is_ok()).partition(|xml| xml.dir.text.is_some());
    let xml = match with_text.into_iter().next().or_else(from_git).or(bare.into_iter().next()) {
        Some(xml) => xml,
        None => Xml::open(&fetch::from_python_package(lock.xml.release, is_pinned).with_context(|| {
            format!(
                "the report needs the XML of {}, the release pinned now; TEPHRITE_SPEC can name it",
                lock.xml.release
            )
        })?)?,
    };
    xml.announce();
    Ok(xml)
}

/// Tries the changes on a copy of the checkout, so that no failure or interruption touches the real one.
fn check_that_it_builds(root: &Path, changes: &[Change]) -> Result<()> {
    eprintln!("checking that the result builds");
    let scratch = project::target_dir().join("update");
    let copy = scratch.join("checkout");
    if copy.exists() {
        fs::remove_dir_all(&copy).with_context(|| format!("cannot remove {}", copy.display()))?;
    }
    project::copy_sources(root, &copy)?;
    output::apply(&copy, changes)?;
    let mut cargo = project::cargo();
    cargo.args(CHECK.split(' ')).current_dir(&copy).env("CARGO_TARGET_DIR", scratch.join("target"));
    project::run(&mut cargo).with_context(|| format!("the result does not build; it is kept in {}", copy.display()))
}

/// Refuses a place that the report cannot go to, before the long work starts.
fn check_report_path(path: &Path) -> Result<()> {
    let has_folder = std::path::absolute(path)?.parent().is_some_and(Path::is_dir);
    if path.is_dir() || !has_folder {
        bail!("cannot write the report to {}: name a file in a folder that exists", path.display());
    }
    Ok(())
}
