//! Runs part of a test in a process of its own.

use std::cell::Cell;
use std::ffi::OsStr;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::Command;

use crate::{Finished, Xvfb};

/// Tells a child which of its test's bodies to run.
const BODY: &str = "TEPHRITE_TEST_BODY";
/// Printed by a child as it starts its body, so that a child that ran nothing cannot pass.
const STARTED: &str = "[the body runs in a child process]\n";

thread_local! {
    /// How many bodies this thread's test has met.
    static BODIES: Cell<usize> = const { Cell::new(0) };
}

/// A second run of the current test, with its own environment.
///
/// The child runs the test from its start, skips the bodies of earlier children, runs its own and
/// exits. So code before a body runs in both processes, and must reach the same bodies in the same
/// order. Use it on the test's own thread, whose name is the test's.
#[must_use]
pub struct Child {
    command: Command,
    needs_display: bool,
}

impl Child {
    /// A child with this process's environment.
    pub fn new() -> Self {
        let thread = std::thread::current();
        let test = thread.name().expect("a test's thread has the test's name");
        let mut command = Command::new(std::env::current_exe().expect("the test program's path"));
        command.args([test, "--exact", "--include-ignored", "--nocapture", "-q"]);
        Self { command, needs_display: false }
    }

    /// Sets a variable in the child.
    pub fn env(mut self, key: impl AsRef<OsStr>, value: impl AsRef<OsStr>) -> Self {
        self.command.env(key, value);
        self
    }

    /// Sets variables in the child.
    pub fn envs(mut self, pairs: impl IntoIterator<Item = (impl AsRef<OsStr>, impl AsRef<OsStr>)>) -> Self {
        self.command.envs(pairs);
        self
    }

    /// Removes a variable from the child.
    pub fn env_remove(mut self, key: impl AsRef<OsStr>) -> Self {
        self.command.env_remove(key);
        self
    }

    /// Gives the child an X server of its own.
    pub fn with_display(mut self) -> Self {
        self.needs_display = true;
        self
    }

    /// Runs `body` in the child, and fails if it panics or crashes.
    #[track_caller]
    pub fn run(self, body: impl FnOnce()) {
        if let Some(finished) = self.spawn(body) {
            let finished = finished.success();
            print!("{}", finished.stdout);
            eprint!("{}", finished.stderr);
        }
    }

    /// Runs `body` in the child, and hands how it ended to `inspect` in the parent.
    #[track_caller]
    pub fn inspect(self, body: impl FnOnce(), inspect: impl FnOnce(Finished)) {
        if let Some(finished) = self.spawn(body) {
            inspect(finished);
        }
    }

    /// Returns `None` in a child that waits for a later body.
    #[track_caller]
    fn spawn(mut self, body: impl FnOnce()) -> Option<Finished> {
        const RUNNING: usize = usize::MAX;
        let index = BODIES.get();
        assert!(index != RUNNING, "a child's body cannot start another");
        BODIES.set(index + 1);
        match std::env::var(BODY) {
            Ok(wanted) if wanted == index.to_string() => {
                BODIES.set(RUNNING);
                print!("{STARTED}");
                // Left to the harness, a panic would be a success under `#[should_panic]`.
                let outcome = catch_unwind(AssertUnwindSafe(body));
                std::process::exit(if outcome.is_ok() { 0 } else { 101 })
            }
            Ok(_) => None,
            Err(_) => {
                let xvfb = self.needs_display.then(Xvfb::start);
                self.command.envs(xvfb.iter().map(|xvfb| ("DISPLAY", xvfb.display())));
                let mut finished = crate::run(self.command.env(BODY, index.to_string()));
                let Some((_, printed)) = finished.stdout.split_once(STARTED) else {
                    panic!("the child did not reach its body: {finished:#?}");
                };
                finished.stdout = printed.to_owned();
                Some(finished)
            }
        }
    }
}

impl Default for Child {
    fn default() -> Self {
        Self::new()
    }
}
