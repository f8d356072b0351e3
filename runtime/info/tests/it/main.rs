//! Tests of `tephrite-info` on the mock driver and on lavapipe.

#[macro_use]
#[path = "../scenarios/good.rs"]
mod good;

mod lavapipe;
mod odd;
mod program;
mod report;
mod rules;

use tephrite::{Entry, StaticFn};
use tephrite_mock::{Gpu, Mock};

/// Runs `body` in a process of its own, on the good device. No loader stands between to mend its answers.
fn on_mock(body: impl FnOnce(&'static Mock, &Entry)) {
    tephrite_mock::run(|mock| {
        good::install(mock, vec![good::gpu()]);
        // SAFETY: this is a `vkGetInstanceProcAddr` that lives as long as the process.
        let entry =
            unsafe { Entry::from_static_fn(StaticFn { get_instance_proc_addr: mock.get_instance_proc_addr() }) };
        body(mock, &entry);
    });
}

/// Installs the good device, changed.
fn change(mock: &Mock, change: impl FnOnce(&mut Gpu)) {
    let mut gpu = good::gpu();
    change(&mut gpu);
    good::install(mock, vec![gpu]);
}

fn parse(json: &str) -> serde_json::Value {
    serde_json::from_str(json).unwrap_or_else(|error| panic!("{error} in:\n{json}"))
}

/// Whether a line has these words, however they are spaced.
fn has_line(text: &str, words: &str) -> bool {
    text.lines().any(|line| line.split_whitespace().eq(words.split_whitespace()))
}
