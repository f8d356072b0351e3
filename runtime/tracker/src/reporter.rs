//! What becomes of a report: muting, the cap on repeats, and who gets it.

use std::any::Any;
use std::backtrace::Backtrace;
use std::collections::HashMap;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, Weak};

use super::messengers::Messengers;
use super::objects::lock;
use super::report::Report;

/// The cap on repeats where reports go to a log, as in the Khronos layer.
pub const DEFAULT_REPEATS: u32 = 10;

/// Receives reports.
pub type Callback = Arc<dyn Fn(&Report) + Send + Sync>;

/// What a violation does.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Policy {
    /// Gets each report. Without it they go to the program's messengers, as a layer's do.
    pub callback: Option<Callback>,
    /// With a callback, whether a reported call still reaches the driver.
    pub forward: bool,
    /// Whether reports carry a backtrace.
    pub backtrace: bool,
    /// VUIDs, or their five-digit numbers, that are not reported.
    pub muted: Vec<String>,
    /// How often one VUID is reported; 0 sets no limit.
    pub max_repeats: u32,
}

impl Policy {
    /// Adds what `TEPHRITE_MUTE`, `TEPHRITE_MAX_REPEATS` and `TEPHRITE_BACKTRACE` say.
    #[must_use]
    pub fn with_environment(mut self) -> Self {
        self.backtrace |= variable("TEPHRITE_BACKTRACE").is_some_and(|text| text != "0");
        self.with_variables("TEPHRITE_MUTE", "TEPHRITE_MAX_REPEATS")
    }

    /// Adds what the Khronos layer's variables for the same things say.
    pub(crate) fn with_khronos_environment(self) -> Self {
        self.with_variables("VK_LAYER_MESSAGE_ID_FILTER", "VK_LAYER_DUPLICATE_MESSAGE_LIMIT")
    }

    fn with_variables(mut self, muted: &str, max_repeats: &str) -> Self {
        if let Some(list) = variable(muted) {
            // One colon is a separator, as in a list of paths; two are part of some VUIDs.
            let list = list.replace("::", "\0").replace(':', ",").replace('\0', "::");
            let names = list.split(|c: char| c == ',' || c == ';' || c.is_whitespace());
            self.muted.extend(names.filter(|name| !name.is_empty()).map(str::to_owned));
        }
        if let Some(text) = variable(max_repeats) {
            match text.parse() {
                Ok(most) => self.max_repeats = most,
                Err(_) => {
                    to_stderr(&format_args!("tephrite: {max_repeats} is ignored: {text:?} is not a whole number"))
                }
            }
        }
        self
    }

    fn mutes(&self, vuid: &str) -> bool {
        let number = vuid.rsplit('-').next().filter(|end| end.bytes().all(|c| c.is_ascii_digit()));
        self.muted.iter().any(|muted| muted == vuid || Some(muted.as_str()) == number)
    }
}

/// A variable of the environment, unless it is empty.
fn variable(name: &str) -> Option<String> {
    Some(std::env::var_os(name)?.to_string_lossy().trim().to_owned()).filter(|text| !text.is_empty())
}

/// What has become of one VUID's reports.
#[derive(Clone, Copy, Default)]
struct History {
    count: u32,
    /// Whether the last one stopped its call, which those past the cap then do too.
    stopped: bool,
}

/// Carries out a policy: for one instance in the layer, and for one `Checker` otherwise.
pub struct Reporter {
    policy: Policy,
    repeats: Mutex<HashMap<String, History>>,
    pub messengers: Messengers,
    this: Weak<Self>,
}

impl Reporter {
    pub fn new(policy: Policy) -> Arc<Self> {
        Arc::new_cyclic(|this| Self {
            policy,
            repeats: Mutex::default(),
            messengers: Messengers::default(),
            this: this.clone(),
        })
    }

    pub fn wants_backtrace(&self) -> bool {
        self.policy.backtrace
    }

    pub fn downgrade(&self) -> Weak<Self> {
        self.this.clone()
    }

    /// Hands out a report, unless it is muted or has come too often. Tells whether to stop the call.
    pub fn deliver(&self, vuid: &str, make: &dyn Fn() -> Report) -> bool {
        let policy = &self.policy;
        if policy.mutes(vuid) {
            return false;
        }
        let stops = policy.callback.is_some() && !policy.forward;
        let History { count, stopped } = {
            let mut repeats = lock(&self.repeats);
            let history = repeats.entry(vuid.to_owned()).or_default();
            history.count = history.count.saturating_add(1);
            *history
        };
        if policy.max_repeats != 0 && count > policy.max_repeats {
            return stops || stopped;
        }
        let mut report = make();
        report.is_last = count == policy.max_repeats;
        report.backtrace = policy.backtrace.then(|| Arc::new(Backtrace::force_capture()));
        match &policy.callback {
            Some(callback) => {
                // The panic hook has printed the message, and the panic cannot go through C.
                catch_unwind(AssertUnwindSafe(|| callback(&report))).unwrap_or_else(discard);
                stops
            }
            None => {
                let stopped = self.messengers.send(&report);
                lock(&self.repeats).entry(vuid.to_owned()).or_default().stopped = stopped;
                stopped
            }
        }
    }
}

/// Drops a caught panic, whose own `Drop` may panic.
#[cold]
pub(crate) fn discard(panic: Box<dyn Any + Send>) {
    if let Err(again) = catch_unwind(AssertUnwindSafe(|| drop(panic))) {
        std::mem::forget(again);
    }
}

/// Writes a line in one piece. Unlike `eprintln!` it does not panic if stderr is closed.
pub(crate) fn to_stderr(text: &dyn std::fmt::Display) {
    let _ = std::io::stderr().write_all(format!("{text}\n").as_bytes());
}
