//! What a worker writes, a line at a time so that it survives a crash, and how that is read back.

use std::io::Write;

/// Stands, with a rule's number, in place of the mutation of a call that a script wrote to be invalid.
pub const BREAKS: &str = "breaks ";
/// The same for a call that is valid though the Khronos layer reports it.
pub const DISPUTED: &str = "disputed";

/// One line of a worker's log.
pub enum Event<'a> {
    /// A call starts. A valid one has no mutation.
    Call { case: &'a str, command: &'a str, mutation: &'a str },
    /// The layer reported an error in the current call.
    Report { vuid: &'a str, message: &'a str },
    /// Our layer warned of this VUID.
    Warning(&'a str),
    /// The current call did not return: the library that faulted, or the signal.
    Ended(&'a str),
}

/// Writes to the standard output. It allocates nothing, because a signal handler calls it.
pub fn emit(event: Event) {
    let mut out = std::io::stdout().lock();
    let written = match event {
        Event::Call { case, command, mutation } => writeln!(out, "call\t{case}\t{command}\t{mutation}"),
        Event::Report { vuid, message } => writeln!(out, "report\t{vuid}\t{message}"),
        Event::Warning(vuid) => writeln!(out, "warning\t{vuid}"),
        Event::Ended(cause) => writeln!(out, "ended\t{cause}"),
    };
    written.expect("the log is writable");
}

/// What one layer made of one call.
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    pub case: String,
    pub command: String,
    pub mutation: String,
    /// Each VUID with its message.
    pub reports: Vec<(String, String)>,
    /// The VUIDs of warnings.
    pub warnings: Vec<String>,
    /// Why the call did not return.
    pub ended: Option<String>,
}

impl Outcome {
    pub fn is_mutated(&self) -> bool {
        !self.mutation.is_empty() && !self.mutation.starts_with(BREAKS) && self.mutation != DISPUTED
    }

    pub fn vuids(&self) -> impl Iterator<Item = &str> {
        self.reports.iter().map(|report| report.0.as_str())
    }
}

/// Reads a log. Other lines, which a layer or driver printed, are skipped.
pub fn parse(log: &str) -> Vec<Outcome> {
    let mut outcomes: Vec<Outcome> = Vec::new();
    for line in log.lines() {
        match (&line.split('\t').collect::<Vec<_>>()[..], outcomes.last_mut()) {
            (&["call", case, command, mutation], _) => outcomes.push(Outcome {
                case: case.into(),
                command: command.into(),
                mutation: mutation.into(),
                ..Outcome::default()
            }),
            (&["report", vuid, message], Some(call)) => call.reports.push((vuid.into(), message.into())),
            (&["warning", vuid], Some(call)) => call.warnings.push(vuid.into()),
            (&["ended", cause], Some(call)) => call.ended = Some(cause.into()),
            _ => {}
        }
    }
    outcomes
}
