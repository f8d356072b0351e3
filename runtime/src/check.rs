//! Checks each call against the specification's Valid Usage rules, inside the program.
//!
//! [`Entry::checked`] turns the checks on for this crate's bindings, and [`get_instance_proc_addr`]
//! for any others. [`Options`] says what a violation does.
//!
//! ```no_run
//! use tephrite::check::{Options, Reports};
//! use tephrite::{Entry, vk};
//!
//! let reports = Reports::new();
//! // SAFETY: the loader is the system's, and a call that breaks a checked rule does not reach it.
//! unsafe {
//!     let entry = Entry::load()?.checked(Options::collect(&reports));
//!     let info = vk::InstanceCreateInfo { s_type: vk::StructureType::SUBMIT_INFO, ..Default::default() };
//!     assert_eq!(entry.create_instance(&info, None).err(), Some(vk::Result::ERROR_VALIDATION_FAILED));
//! }
//! assert_eq!(reports.take_vuids(), ["VUID-VkInstanceCreateInfo-sType-sType"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::fmt;
use std::io::Write;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tephrite_checks::{Checker, DEFAULT_REPEATS, MAX_CHECKERS, Policy};
pub use tephrite_checks::{Object, Report};

use crate::{Entry, vk};

/// What a violation does. By default it is logged, and the call does not reach the driver.
///
/// A call that is stopped returns `VK_ERROR_VALIDATION_FAILED` if it returns a `VkResult`, and
/// otherwise 0 or nothing. A [warning](Report::is_warning) stops no call. The `TEPHRITE_` variables of the
/// environment, such as `TEPHRITE_MUTE`, apply on top of these options.
#[derive(Clone)]
#[must_use]
pub struct Options(Policy);

impl Options {
    /// Logs each report as an error or a warning through the crate `log`, with the target `tephrite::check`, and
    /// each VUID at most 10 times. If the program has set up no logging, reports go to stderr.
    pub fn log() -> Self {
        let log = |report: &Report| match log::max_level() {
            log::LevelFilter::Off => drop(std::io::stderr().write_all(format!("{report}\n").as_bytes())),
            _ if report.is_warning() => log::warn!("{report}"),
            _ => log::error!("{report}"),
        };
        Self::callback(log).max_repeats(DEFAULT_REPEATS)
    }

    /// Calls a function with each report, on the thread that made the call.
    ///
    /// A panic in it is printed and goes no further, since it cannot unwind through Vulkan. To fail
    /// a test, [`collect`](Self::collect) the reports.
    pub fn callback(callback: impl Fn(&Report) + Send + Sync + 'static) -> Self {
        let mut policy = Policy::default();
        policy.callback = Some(Arc::new(callback));
        Self(policy)
    }

    /// Adds each report to a list, for a test to assert on.
    pub fn collect(reports: &Reports) -> Self {
        let reports = reports.clone();
        Self::callback(move |report| reports.lock().push(report.clone()))
    }

    /// Whether a call that is reported still reaches the driver, which may then do anything.
    pub fn forward(mut self, forward: bool) -> Self {
        self.0.forward = forward;
        self
    }

    /// Whether each report carries the backtrace of its call.
    pub fn backtrace(mut self, backtrace: bool) -> Self {
        self.0.backtrace = backtrace;
        self
    }

    /// Turns a rule off, by its VUID, the five digits that end it, or its message id number. It then stops no call.
    pub fn mute(mut self, vuid: impl Into<String>) -> Self {
        self.0.muted.push(vuid.into());
        self
    }

    /// How often one VUID is reported; 0 sets no limit. Past the limit, calls are still stopped.
    pub fn max_repeats(mut self, most: u32) -> Self {
        self.0.max_repeats = most;
        self
    }

    /// Says that another library makes objects or submits work on this entry's devices through a loader of its own, as
    /// an OpenXR runtime or a linked allocator does. What the checks have not seen is then unknown, and not a fault.
    ///
    /// That turns off the reports of dead handles and leaks, and the rules about state that changes, such as whether
    /// memory is bound or an object in use. Surfaces from a window library need no option.
    pub fn foreign_objects(mut self, foreign: bool) -> Self {
        self.0.foreign_objects = foreign;
        self
    }

    /// # Safety
    /// `next` must stay callable for as long as the checker or an instance from it is used.
    #[track_caller]
    unsafe fn into_checker(self, next: vk::PFN_vkGetInstanceProcAddr) -> Checker {
        // SAFETY: the caller's promise.
        match unsafe { Checker::new(&tephrite_checks::JOINT, next, self.0.with_environment()) } {
            Some(checker) => checker,
            None => panic!("{MAX_CHECKERS} checked entries are alive already; drop some, and destroy their instances"),
        }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::log()
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("forward", &self.0.forward)
            .field("backtrace", &self.0.backtrace)
            .field("muted", &self.0.muted)
            .field("max_repeats", &self.0.max_repeats)
            .field("foreign_objects", &self.0.foreign_objects)
            .finish_non_exhaustive()
    }
}

/// A list that [`Options::collect`] adds reports to. Its clones are the same list.
#[derive(Clone, Debug, Default)]
pub struct Reports(Arc<Mutex<Vec<Report>>>);

impl Reports {
    /// An empty list.
    pub fn new() -> Self {
        Self::default()
    }

    /// Empties the list and returns what it held, oldest first.
    pub fn take(&self) -> Vec<Report> {
        std::mem::take(&mut self.lock())
    }

    /// Empties the list and returns the VUIDs of what it held.
    pub fn take_vuids(&self) -> Vec<String> {
        self.take().iter().map(|report| report.vuid().to_owned()).collect()
    }

    /// Whether there is no report.
    pub fn is_empty(&self) -> bool {
        self.lock().is_empty()
    }

    /// # Panics
    /// If there are reports. The message gives them all.
    #[track_caller]
    pub fn assert_empty(&self) {
        let reports: Vec<_> = self.lock().iter().map(Report::to_string).collect();
        assert!(reports.is_empty(), "Vulkan calls broke rules:\n{}", reports.join("\n"));
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Report>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Entry {
    /// An entry whose calls are checked, as are those of the instances and devices that come from it.
    ///
    /// If this entry is checked already, it hears of the calls that the new one does not stop.
    ///
    /// # Panics
    /// If 256 checked entries are alive. One counts until it and its instances and devices are gone.
    #[must_use = "only calls through the new entry are checked"]
    #[track_caller]
    pub fn checked(&self, options: Options) -> Self {
        // SAFETY: the new entry keeps this one's loader open and the checker alive, and the checker
        // behaves as the function that it is set on.
        unsafe {
            let checker = options.into_checker(self.static_fn().get_instance_proc_addr);
            self.intercepted(checker.get_instance_proc_addr(), checker)
        }
    }
}

/// A `vkGetInstanceProcAddr` that checks each call and passes it on to what `next` gives, for other
/// bindings to load from. It stays valid until the process ends.
///
/// # Safety
/// `next` must be a `vkGetInstanceProcAddr`, and stay callable for as long as the result is used.
///
/// # Panics
/// As [`Entry::checked`] does. Each call here counts for good, so make it once and keep the result;
/// the [`static_fn`](Entry::static_fn) of a checked entry is the same function, for the entry's life.
#[track_caller]
pub unsafe fn get_instance_proc_addr(
    next: vk::PFN_vkGetInstanceProcAddr,
    options: Options,
) -> vk::PFN_vkGetInstanceProcAddr {
    static FOR_GOOD: Mutex<Vec<Checker>> = Mutex::new(Vec::new());
    // SAFETY: the caller's promise.
    let checker = unsafe { options.into_checker(next) };
    let function = checker.get_instance_proc_addr();
    FOR_GOOD.lock().unwrap_or_else(PoisonError::into_inner).push(checker);
    function
}
