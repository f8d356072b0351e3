//! Each mistake in `scripts/` gets its reports, and its valid twin none.
//!
//! A script starts with `== what it shows`, and has calls on the following lines. A line that starts with `-` is only in
//! the faulty program, and one with `+` only in the valid one. `! rule` is a report that the calls on the line before it
//! get, and `? text` is part of what they say. A script with no `!` is valid, though a simple tracker would report it.

mod load;

use std::process::Command;

use tephrite::check::{Options, Reports};
use tephrite::{Entry, StaticFn};
use tephrite_mock::Mock;
use tephrite_timeline::world::{Stage, World};
use tephrite_timeline::{driver, host, line};

/// The mock with its scripts, behind the checks.
fn stage(mock: &Mock, options: Options) -> Stage {
    driver::script(mock);
    // SAFETY: the mock's function behaves as a loader's, and the calls are valid.
    unsafe {
        let entry = Entry::from_static_fn(StaticFn { get_instance_proc_addr: mock.get_instance_proc_addr() });
        Stage::new(&entry.checked(options), &[])
    }
}

fn calls(world: &mut World, text: &str) {
    // SAFETY: the driver is the mock, and the checks stop what they report.
    line::expand(text).iter().for_each(|call| assert!(unsafe { host::run(world, call) }, "`{call}` would hang"));
}

/// Runs one side of a script, and says what was not as it should be.
fn faults(stage: &Stage, reports: &Reports, script: &str, is_valid: bool) -> Option<String> {
    // SAFETY: the driver is the mock.
    let mut world = unsafe { World::new(stage) };
    calls(&mut world, "resize 16");
    let (mut lines, mut fault) = (script.lines().skip(1).peekable(), None);
    while let Some(line) = lines.next().filter(|_| fault.is_none()) {
        let expected: Vec<_> =
            std::iter::from_fn(|| lines.next_if(|it| it.starts_with(['!', '?']))).filter(|_| !is_valid).collect();
        if !line.starts_with(if is_valid { '-' } else { '+' }) {
            calls(&mut world, line.trim_start_matches(['-', '+']));
        }
        let reports = reports.take();
        let text: String = reports.iter().map(|report| format!("{report}\n")).collect();
        let rules: Vec<_> = expected.iter().filter_map(|it| it.strip_prefix("! ")).collect();
        let is_right = reports.iter().all(|report| rules.iter().any(|rule| report.vuid().ends_with(rule)))
            && rules.iter().all(|rule| reports.iter().any(|report| report.vuid().ends_with(rule)))
            && expected.iter().filter_map(|it| it.strip_prefix("? ")).all(|part| text.contains(part));
        fault = (!is_right).then(|| {
            format!(
                "{} (valid: {is_valid})\n{line}\nexpected {expected:?}, got\n{text}",
                script.lines().next().unwrap()
            )
        });
    }
    // SAFETY: as above.
    unsafe { world.finish() };
    let left = reports.take();
    fault.or_else(|| left.first().filter(|_| is_valid).map(|report| format!("{script}at the end: {report}")))
}

#[track_caller]
fn scripts(text: &'static str) {
    tephrite_mock::run(|mock| {
        let reports = Reports::new();
        let stage = stage(mock, Options::collect(&reports));
        let sides = text.split("== ").skip(1).flat_map(|script| [(script, true), (script, false)]);
        let faults: Vec<_> =
            sides.filter_map(|(script, is_valid)| faults(&stage, &reports, script, is_valid)).collect();
        assert!(faults.is_empty(), "\n{}", faults.join("\n"));
    });
}

#[test]
fn objects_in_use() {
    scripts(include_str!("../../scripts/uses.txt"));
}

#[test]
fn fences_semaphores_and_events() {
    scripts(include_str!("../../scripts/signals.txt"));
}

#[test]
fn layouts_and_queries() {
    scripts(include_str!("../../scripts/layouts.txt"));
}

#[test]
fn presentation() {
    scripts(include_str!("../../scripts/presentation.txt"));
}

#[test]
fn with_backtraces_a_report_shows_the_earlier_calls() {
    tephrite_mock::run(|mock| {
        let reports = Reports::new();
        let stage = stage(mock, Options::collect(&reports).backtrace(true));
        // SAFETY: the driver is the mock.
        let mut world = unsafe { World::new(&stage) };
        calls(&mut world, "c0: fill b0; submit q0 c0; destroy b0");
        let report = reports.take().pop().unwrap().to_string();
        let (submitted, recorded) = report.split_once("that vkCmdFillBuffer was recorded at").unwrap();
        assert!(submitted.split_once("that batch was submitted at").unwrap().1.contains("host::submit"), "{report}");
        assert!(recorded.contains("recorded::record"), "{report}");
    });
}

#[test]
fn random_programs_agree_with_the_khronos_layer() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tephrite-timeline"));
    let printed = tephrite_test_support::run(command.args(["--seeds", "200"])).success().stdout;
    assert!(printed.contains("200 valid programs: 0 reported"), "{printed}");
}
