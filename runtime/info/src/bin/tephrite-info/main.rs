//! Reports a machine's Vulkan devices, and checks the driver's answers against the specification.

mod worker;

use std::io::{ErrorKind, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use tephrite_info::watched::{self, Watch};
use tephrite_info::{Entry, Error, Sections};

const FINE: u8 = 0;
const FINDING: u8 = 1;
const COULD_NOT_RUN: u8 = 2;

/// Reports a machine's Vulkan devices, and checks the driver's answers against the specification.
#[derive(Parser)]
#[command(version, after_help = "Exit status: 0 fine, 1 a rule is broken, 2 could not run.")]
struct Args {
    /// Print only the rules that the driver breaks, and a count of those tried
    #[arg(long, conflicts_with_all = ["all", "limits", "features", "properties", "extensions", "formats"])]
    check: bool,
    /// Print the whole report, or the outcome of --check, as JSON
    #[arg(long)]
    json: bool,
    /// Add all of the following to the summary
    #[arg(long, short)]
    all: bool,
    /// Add the limits
    #[arg(long)]
    limits: bool,
    /// Add every feature
    #[arg(long)]
    features: bool,
    /// Add every property, with those of memory and queue families
    #[arg(long)]
    properties: bool,
    /// Add the extensions and layers
    #[arg(long)]
    extensions: bool,
    /// Add what each supported format can do
    #[arg(long)]
    formats: bool,
    /// Use this Vulkan loader, not the system's
    #[arg(long, value_name = "FILE")]
    loader: Option<PathBuf>,
}

/// What a run prints, and how it ends.
#[derive(serde::Serialize, serde::Deserialize)]
struct Outcome {
    stdout: String,
    stderr: String,
    status: u8,
}

impl Args {
    fn sections(&self) -> Sections {
        let mut sections = Sections::default();
        sections.limits = self.limits;
        sections.features = self.features;
        sections.properties = self.properties;
        sections.extensions = self.extensions;
        sections.formats = self.formats;
        if self.all { Sections::ALL } else { sections }
    }

    fn run(&self, watch: Watch<'_>) -> Result<Outcome, Error> {
        let loading = "loading the library";
        if !watch(loading) {
            return Err(Error::Crashed(loading.into()));
        }
        // SAFETY: the library is the system's Vulkan loader, or one that the user names as such.
        let entry = unsafe { self.loader.as_ref().map_or_else(|| Entry::load(), |path| Entry::load_from(path)) };
        // Unloading would run the driver's destructors, which can only go wrong.
        let entry = std::mem::ManuallyDrop::new(entry.map_err(|error| Error::NoLoader(error.to_string()))?);

        let (stdout, is_fine) = if self.check {
            let check = watched::check(&entry, watch)?;
            (if self.json { check.json() } else { check.to_string() }, check.findings().is_empty())
        } else {
            let report = watched::report(&entry, watch)?;
            (if self.json { report.json() } else { report.text(self.sections()) }, report.device_count() > 0)
        };
        Ok(Outcome { stdout, stderr: String::new(), status: if is_fine { FINE } else { FINDING } })
    }

    fn failure(&self, error: &Error) -> Outcome {
        let stdout = if self.json { error.json() } else { String::new() };
        Outcome { stdout, stderr: format!("error: {error}\n"), status: COULD_NOT_RUN }
    }
}

fn main() -> ExitCode {
    let args = Args::parse();
    let job = |watch: Watch<'_>| args.run(watch).unwrap_or_else(|error| args.failure(&error));
    let outcome = match worker::isolate(job) {
        Ok(Some(outcome)) => outcome,
        Ok(None) => return ExitCode::SUCCESS,
        Err(error) => args.failure(&error),
    };
    _ = std::io::stderr().write_all(outcome.stderr.as_bytes());
    let mut stdout = std::io::stdout();
    match stdout.write_all(outcome.stdout.as_bytes()).and_then(|()| stdout.flush()) {
        // A reader such as `head` may stop early.
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            _ = writeln!(std::io::stderr(), "error: cannot write the report: {error}");
            COULD_NOT_RUN.into()
        }
        _ => outcome.status.into(),
    }
}
