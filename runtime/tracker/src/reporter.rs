//! What becomes of a report: muting, the cap on repeats, and who gets it.

use std::any::Any;
use std::backtrace::Backtrace;
use std::collections::HashMap;
use std::fs::OpenOptions;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, Weak};

use super::messengers::{Messengers, id_number};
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
    /// VUIDs, their five-digit numbers or their message id numbers, that are not reported.
    pub muted: Vec<String>,
    /// How often one VUID is reported; 0 sets no limit.
    pub max_repeats: u32,
    /// Whether something makes objects or submits work past the checks.
    pub foreign_objects: bool,
    /// A file that each report is appended to.
    pub log_file: Option<PathBuf>,
    /// Whether each error raises a breakpoint.
    pub breaks: bool,
}

impl Policy {
    fn mutes(&self, vuid: &str) -> bool {
        let number = vuid.rsplit('-').next().filter(|end| end.bytes().all(|c| c.is_ascii_digit()));
        let is_id = |text: &str| {
            let hex = text.strip_prefix("0x").or_else(|| text.strip_prefix("0X"));
            let id = hex.map_or_else(|| text.parse().ok(), |digits| i64::from_str_radix(digits, 16).ok());
            id.is_some_and(|id| [id_number(vuid).into(), i64::from(id_number(vuid).cast_unsigned())].contains(&id))
        };
        self.muted.iter().any(|muted| muted == vuid || Some(muted.as_str()) == number || is_id(muted))
    }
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
    /// For an instance under two checkers, the outer one and the inner one. They get its reports instead.
    stack: Option<[Arc<Self>; 2]>,
    this: Weak<Self>,
}

impl Reporter {
    pub fn new(policy: Policy) -> Arc<Self> {
        Self::with_stack(policy, None)
    }

    /// A reporter that tells `outer`, and then `inner` of the calls that `outer` lets go on.
    pub(crate) fn stacked(outer: Arc<Self>, inner: Arc<Self>) -> Arc<Self> {
        let either = |of: fn(&Policy) -> bool| of(&outer.policy) || of(&inner.policy);
        let (backtrace, foreign_objects) = (either(|it| it.backtrace), either(|it| it.foreign_objects));
        Self::with_stack(Policy { backtrace, foreign_objects, ..Policy::default() }, Some([outer, inner]))
    }

    fn with_stack(policy: Policy, stack: Option<[Arc<Self>; 2]>) -> Arc<Self> {
        Arc::new_cyclic(|this| Self {
            policy,
            repeats: Mutex::default(),
            messengers: Messengers::default(),
            stack,
            this: this.clone(),
        })
    }

    pub fn wants_backtrace(&self) -> bool {
        self.policy.backtrace
    }

    #[inline]
    pub(crate) fn expects_foreign_calls(&self) -> bool {
        self.policy.foreign_objects
    }

    pub fn downgrade(&self) -> Weak<Self> {
        self.this.clone()
    }

    /// Hands out a report, unless it is muted or has come too often. Tells whether to stop the call.
    pub fn deliver(&self, vuid: &str, make: &dyn Fn() -> Report) -> bool {
        if let Some(stack) = &self.stack {
            return stack.iter().any(|reporter| reporter.deliver(vuid, make));
        }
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
        let is_logged = policy.log_file.as_ref().is_some_and(|path| log(path, &report));
        let stopped = match &policy.callback {
            Some(callback) => {
                // The panic hook has printed the message, and the panic cannot go through C.
                catch_unwind(AssertUnwindSafe(|| callback(&report))).unwrap_or_else(discard);
                stops
            }
            None => {
                let stopped = self.messengers.send(&report, !is_logged);
                lock(&self.repeats).entry(vuid.to_owned()).or_default().stopped = stopped;
                stopped
            }
        };
        if policy.breaks && !report.is_warning() {
            breakpoint();
        }
        stopped
    }
}

/// Appends a report to a file, and tells whether that worked. The file is opened each time, since reports are rare and
/// several instances and processes may share it.
fn log(path: &Path, report: &Report) -> bool {
    let text = format!("{report}\n");
    let written = match path.to_str() {
        Some("stdout") => std::io::stdout().write_all(text.as_bytes()),
        _ => {
            OpenOptions::new().create(true).append(true).open(path).and_then(|mut file| file.write_all(text.as_bytes()))
        }
    };
    written.inspect_err(|error| to_stderr(&format_args!("tephrite: cannot write {}: {error}", path.display()))).is_ok()
}

/// Stops in the debugger, from where the program can go on.
fn breakpoint() {
    #[cfg(windows)]
    {
        #[link(name = "kernel32")]
        unsafe extern "system" {
            safe fn DebugBreak();
        }
        DebugBreak();
    }
    #[cfg(unix)]
    {
        const SIGTRAP: i32 = 5;
        unsafe extern "C" {
            safe fn raise(signal: i32) -> i32;
        }
        raise(SIGTRAP);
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
