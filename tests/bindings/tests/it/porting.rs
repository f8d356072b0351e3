//! A program for ash 0.38 builds and runs with the crate swapped.
//!
//! That it builds is proved by this package's library, which holds the program once for each crate.
//! Here both run on the mock, and must return the same bytes and make the same calls.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

use tephrite::vk;
use tephrite_binding_tests::porting::{Case, DIFFERENT, on_ash, on_tephrite};
use tephrite_binding_tests::{Notes, Samples, echo};
use tephrite_mock::{Call, Command, Mock, Role};

use tephrite_test_support::{Child, lavapipe_env};

use crate::setup::command_of;

/// What a case returned, and the calls that it made.
type Behaviour = (Notes, Vec<String>);

/// A call, without the addresses and handles that cannot be the same in two runs.
fn describe(call: &Call, samples: &Samples, handles: [u64; 2]) -> String {
    let args = call.roles().map(|(role, arg)| match role {
        Role::Handle(ty) if handles.contains(&arg) => ty.to_owned(),
        Role::Out(..) | Role::Count(_) | Role::In(_) if arg != 0 && !samples.owns(arg) => "a local".to_owned(),
        _ => format!("{arg:#x}"),
    });
    format!("{}({})", call.name(), args.collect::<Vec<_>>().join(", "))
}

struct Trial {
    command: Option<&'static Command>,
    result: vk::Result,
    present: bool,
}

impl Trial {
    fn run<On>(&self, case: &Case<On>, on: &On, handles: [u64; 2], samples: &mut Samples) -> Behaviour {
        let mut notes = Notes::default();
        samples.start(self.command);
        samples.present = self.present;
        *echo::echo() = echo::Echo { result: self.result, written: Vec::new() };
        Mock::global().take_calls();
        // SAFETY: the mock's script reads no argument but counts, and writes only outputs.
        if catch_unwind(AssertUnwindSafe(|| unsafe { (case.run)(on, samples, &mut notes) })).is_err() {
            // This differs between the crates, so a case that only panics does not pass.
            notes.word(&format!("a panic of {}", std::any::type_name::<On>()));
        }
        (notes, Mock::global().take_calls().iter().map(|call| describe(call, samples, handles)).collect())
    }
}

/// The command behind a method such as `khr::swapchain::Device::queue_present`.
fn command_of_object(case: &str) -> Option<(&'static Command, &'static str)> {
    let [vendor, _, _, method] = case.split("::").collect::<Vec<_>>()[..] else { return None };
    let method = method.strip_suffix("_len").unwrap_or(method);
    [vendor, "khr", "ext", ""].iter().find_map(|suffix| command_of(&format!("{method}{suffix}")))
}

/// Each way to try a case: with and without optional arguments, and with each result of its command.
fn trials(case: &str) -> Vec<Trial> {
    let method = ["Entry::", "Instance::", "Device::"].iter().find_map(|owner| case.strip_prefix(owner));
    let command = method.and_then(command_of).or_else(|| command_of_object(case)).map(|(command, _)| command);
    let others = command.map_or(&[][..], |it| it.codes).iter().filter(|&&code| code != 0);
    let ways = [(0, true), (0, false)].into_iter().chain(others.map(|&code| (code, true)));
    ways.map(|(code, present)| Trial { command, result: vk::Result::from_raw(code), present }).collect()
}

#[test]
fn every_item_of_ash_behaves_the_same() {
    tephrite_mock::run(|mock| {
        let (theirs, ours) = (on_ash::On::new(), on_tephrite::On::new());
        echo::play(mock);
        let mut samples = Samples::default();
        samples.same_lengths = true;
        // The length of a sample mask follows from it.
        samples.fixed.insert("SampleCountFlags", 32 * echo::ITEMS as u64);

        let mut differences = BTreeMap::new();
        let cases =
            on_ash::CASES.iter().chain(on_ash::BY_HAND).zip(on_tephrite::CASES.iter().chain(on_tephrite::BY_HAND));
        for (their_case, our_case) in cases {
            for trial in trials(our_case.name) {
                let wanted = trial.run(their_case, &theirs, theirs.handles(), &mut samples);
                let found = trial.run(our_case, &ours, ours.handles(), &mut samples);
                if found != wanted {
                    let text = format!("on {:?}\n  ash      {wanted:x?}\n  tephrite {found:x?}", trial.result);
                    differences.entry(our_case.name).or_insert(text);
                }
            }
        }

        for (theirs, ours) in on_ash::CONSTANTS.iter().zip(on_tephrite::CONSTANTS.iter()) {
            let [mut wanted, mut found] = [Notes::default(), Notes::default()];
            // SAFETY: a constant is a number.
            unsafe {
                wanted.constant(theirs.1);
                found.constant(ours.1);
            }
            if found != wanted {
                differences.insert(ours.0, format!("is {found:x?}, not {wanted:x?}"));
            }
        }

        let names =
            |entry: &str, item: &str| entry.strip_suffix('*').map_or(entry == item, |stem| item.starts_with(stem));
        let stale: Vec<_> =
            DIFFERENT.iter().filter(|entry| !differences.keys().any(|item| names(entry, item))).collect();
        differences.retain(|item, _| !DIFFERENT.iter().any(|entry| names(entry, item)));
        let unlisted: String = differences.iter().map(|(item, text)| format!("{item} {text}\n")).collect();
        assert!(unlisted.is_empty(), "docs/porting.md does not list these differences:\n{unlisted}");
        assert!(stale.is_empty(), "docs/porting.md lists {stale:?}, which behave as in ash");
    });
}

/// Guards against a reader of ash's source that misses a kind of item.
#[test]
fn the_program_uses_all_of_core_and_the_extension_objects() {
    let counts = on_tephrite::COUNTS;
    println!("{counts:?}");
    assert!(counts.types >= 682 && counts.constants >= 1195 && counts.setters >= 1376 && counts.methods >= 369);
    assert!(counts.objects >= 160 && counts.object_methods >= 370);
    for name in [
        "khr::swapchain::Device::queue_present",
        "Format",
        "QueueFlags",
        "Buffer",
        "SubmitInfo2::flags",
        "Device::cmd_draw",
    ] {
        assert!(on_tephrite::CASES.iter().any(|case| case.name == name), "{name} is not tried");
    }
}

/// The device example, which `build/main.rs` copies with each crate's name in it.
#[expect(unexpected_cfgs, reason = "the example knows a feature that this package lacks")]
mod example {
    pub mod on_ash {
        include!(concat!(env!("OUT_DIR"), "/device_on_ash.rs"));
    }
    pub mod on_tephrite {
        include!(concat!(env!("OUT_DIR"), "/device_on_tephrite.rs"));
    }
}

#[test]
fn a_whole_program_prints_the_same_on_lavapipe() {
    let mut first = None;
    for main in [example::on_ash::main, example::on_tephrite::main] {
        Child::new().envs(lavapipe_env()).inspect(
            || assert_eq!(main(), std::process::ExitCode::SUCCESS),
            |finished| {
                let printed = finished.success().stdout;
                assert!(printed.contains("read back"), "{printed}");
                assert_eq!(first.get_or_insert(printed.clone()), &printed);
            },
        );
    }
}
