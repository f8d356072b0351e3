//! Each wrapper reaches its own entry point with its arguments, and returns what the driver wrote.
//!
//! The calls are derived from the wrappers' signatures, and judged by the mock's table, which the
//! bindings' emitter has no part in. A Rust parameter is matched with a C one by name.

use std::collections::{BTreeMap, BTreeSet};

use tephrite::vk::{self, Handle};
use tephrite_binding_tests::echo::{self, Written};
use tephrite_binding_tests::wrappers::{On, WRAPPERS, Wrapper};
use tephrite_binding_tests::{Given, Note, Notes, Samples};
use tephrite_mock::{COMMANDS, Call, Command, DEVICE_EXTENSIONS, Gpu, INSTANCE_EXTENSIONS, Len, Level, Mock, Role};

use crate::setup::{MANY_DEVICES, command_of, direct, handles, loader, open};

type Verdict = Result<(), String>;

macro_rules! ensure {
    ($condition:expr, $($message:tt)*) => {
        if !$condition {
            return Err(format!($($message)*));
        }
    };
}

/// These answer from tables and are not recorded; `the_address_commands_ask_the_driver` tries them.
const LOOKUPS: [&str; 2] = ["vkGetInstanceProcAddr", "vkGetDeviceProcAddr"];

fn wrappers() -> impl Iterator<Item = (&'static Wrapper, &'static Command, &'static str)> {
    let all = WRAPPERS.iter().map(|wrapper| {
        let (command, form) = command_of(wrapper.name).unwrap_or_else(|| panic!("{} wraps nothing", wrapper.name));
        (wrapper, command, form)
    });
    all.filter(|(_, command, _)| !LOOKUPS.contains(&command.name))
}

/// Calls wrappers and collects what is wrong with them.
struct Bench {
    samples: Samples,
    faults: BTreeMap<&'static str, String>,
}

impl Bench {
    fn new() -> Self {
        let mut samples = Samples::default();
        // As many samples as a mask of the usual length has bits for.
        samples.fixed.insert("SampleCountFlags", 64);
        Self { samples, faults: BTreeMap::new() }
    }

    /// Returns what the wrapper returned, and its calls to `command`.
    fn call(&mut self, on: &On, wrapper: &Wrapper, command: &'static Command, result: i32) -> (Notes, Vec<Call>) {
        let mut notes = Notes::default();
        self.samples.start(Some(command));
        echo::echo().result = vk::Result::from_raw(result);
        echo::echo().written.clear();
        Mock::global().take_calls();
        // SAFETY: the mock's script reads no argument but counts, and writes only outputs.
        unsafe { (wrapper.call)(on, &mut self.samples, &mut notes) };
        echo::echo().written.retain(|it| it.command == command.name);
        (notes, Mock::global().take_calls())
    }

    fn judge(&mut self, wrapper: &Wrapper, verdict: Verdict) {
        if let Err(fault) = verdict {
            self.faults.entry(wrapper.name).or_insert(fault);
        }
    }

    /// Calls a wrapper with and without its optional arguments.
    fn try_arguments(&mut self, on: &On, wrapper: &Wrapper, command: &'static Command, form: &str) {
        for present in [true, false] {
            self.samples.present = present;
            let (notes, calls) = self.call(on, wrapper, command, 0);
            let verdict = reaches(command, &calls)
                .and_then(|()| {
                    calls.iter().filter(|it| it.name() == command.name).try_for_each(|it| passes(on, it, &self.samples))
                })
                .and_then(|()| returns_outputs(&notes, &self.samples, form));
            self.judge(wrapper, verdict);
        }
    }

    fn finish(self) {
        assert!(self.faults.is_empty(), "{} faulty wrappers: {:#?}", self.faults.len(), self.faults);
    }
}

fn reaches(command: &Command, calls: &[Call]) -> Verdict {
    let names: BTreeSet<_> = calls.iter().map(Call::name).collect();
    // The table of a new device depends on the driver's version.
    let also = if command.name == "vkCreateDevice" { "vkGetPhysicalDeviceProperties" } else { command.name };
    ensure!(
        names.contains(command.name) && names.iter().all(|&it| it == command.name || it == also),
        "it calls {names:?}"
    );
    Ok(())
}

/// Every sample arrives in its own parameter, and every other parameter follows from the samples.
fn passes(on: &On, call: &Call, samples: &Samples) -> Verdict {
    let params = call.command().params;
    let mut expected: BTreeMap<usize, u64> = BTreeMap::new();
    let position = |name: &str| params.iter().position(|param| param.name == name);
    // Copied by the wrapper, so that only a test of that wrapper can follow them.
    let mut copied = Vec::new();
    for &(name, given) in &samples.given {
        if let ("object", Given::Value(handle), Some(index)) = (name, given, position("objectHandle")) {
            expected.extend([(index - 1, vk::Sampler::TYPE.as_raw() as u64), (index, handle)]);
            continue;
        }
        let index = samples.index_of(name).ok_or(format!("C has no parameter like `{name}`"))?;
        match (given, params[index].role) {
            (Given::Value(_), Role::In(_)) => copied.push(index),
            (Given::Value(word) | Given::Reference(word), _) => drop(expected.insert(index, word)),
            (Given::Absent, _) => drop(expected.insert(index, 0)),
            (Given::Slice { address, len, element }, role) => {
                if params[index].name.starts_with("pp") {
                    copied.push(index);
                } else {
                    expected.insert(index, address);
                }
                let (count, is_typed) = match role {
                    Role::In(Len::Param(count)) => (count, false),
                    Role::Out(output, Len::Param(count)) => (count, output.size() != element),
                    _ => continue,
                };
                if params[count].role == Role::Value {
                    expected.insert(count, if is_typed { len * element } else { len } as u64);
                }
                let others = [("stride", element), ("queryCount", len)].into_iter();
                let derived =
                    others.filter(|it| is_typed || it.0 == "stride").filter_map(|it| Some((position(it.0)?, it.1)));
                for (index, value) in derived {
                    expected.entry(index).or_insert(value as u64);
                }
            }
        }
    }
    for (index, (role, arg)) in call.roles().enumerate() {
        let is_right = match (expected.get(&index), role) {
            (Some(&word), _) => arg == word,
            (None, Role::Handle("VkInstance")) => arg == on.instance.handle().as_raw(),
            (None, Role::Handle("VkDevice")) => arg == on.device.handle().as_raw(),
            (None, Role::Out(_, Len::Param(count))) if matches!(params[count].role, Role::Count(_)) => true,
            (None, Role::Out(..) | Role::Count(_)) => arg != 0,
            (None, _) if copied.contains(&index) => arg != 0,
            // A layer's name that is left out, or the count of arrays that all are.
            (None, _) => arg == 0 && (params[index].name == "pLayerName" || !samples.present),
        };
        ensure!(is_right, "{} is {arg:#x} for {:x?}", params[index].name, samples.given);
    }
    Ok(())
}

/// Whether what the driver wrote is among what the wrapper returned.
fn is_returned(notes: &Notes, written: &Written) -> bool {
    notes.0.iter().any(|note| match note {
        Note::Value("bool", bytes) => bytes[0] == 1,
        Note::Value(ty, bytes) => *ty != "Result" && bytes.get(written.start) == Some(&written.byte),
        Note::Word(_) => false,
    })
}

/// Every output that the wrapper made room for was initialised, and comes back.
fn returns_outputs(notes: &Notes, samples: &Samples, form: &str) -> Verdict {
    for written in echo::echo().written.iter().filter(|it| !samples.owns(it.address)) {
        ensure!(written.initialised, "{} has no `sType`, or a chain", written.param);
        ensure!(is_returned(notes, written), "{} is not in {notes:x?}", written.param);
    }
    let count = Note::Value("usize", echo::ITEMS.to_ne_bytes().to_vec());
    ensure!(
        !form.ends_with("_len") && !form.ends_with("_into") || notes.0.contains(&count),
        "the count is not in {notes:x?}"
    );
    Ok(())
}

fn open_with_everything(entry: tephrite::Entry) -> On {
    let all: Vec<_> = INSTANCE_EXTENSIONS.iter().chain(DEVICE_EXTENSIONS).map(|it| it.0).collect();
    open(entry, vk::HEADER_VERSION_COMPLETE, &all)
}

#[test]
fn every_command_has_a_wrapper() {
    let wrapped: BTreeSet<_> =
        WRAPPERS.iter().filter_map(|it| command_of(it.name)).map(|(it, form)| (it.name, form)).collect();
    for command in COMMANDS {
        assert!(wrapped.contains(&(command.name, "")), "{} has no wrapper", command.name);
        let counts = command.params.iter().any(|param| matches!(param.role, Role::Count(_)));
        assert_eq!(
            wrapped.contains(&(command.name, "_into")),
            counts,
            "{} fills a slice if it enumerates",
            command.name
        );
    }
    assert!(COMMANDS.len() >= 842);
}

#[test]
fn each_reaches_its_own_entry_point_among_all_the_others() {
    tephrite_mock::run(|mock| {
        let opened: Vec<_> = (0..MANY_DEVICES).map(|_| open_with_everything(direct())).collect();
        let mut bench = Bench::new();
        echo::play(mock);
        for on in &opened {
            wrappers().for_each(|(wrapper, command, form)| bench.try_arguments(on, wrapper, command, form));
        }
        bench.finish();
    });
}

#[test]
fn each_works_with_nothing_but_one_thing_that_provides_it() {
    tephrite_mock::run(|mock| {
        let mut bench = Bench::new();
        let providers: BTreeSet<_> = COMMANDS.iter().flat_map(|it| it.providers).collect();
        let alone = |provider: &str| match provider.strip_prefix("VK_VERSION_1_") {
            Some(minor) => open(direct(), vk::make_api_version(0, 1, minor.parse().unwrap(), 0), &[]),
            None => open(direct(), vk::API_VERSION_1_0, &[provider]),
        };
        let opened: BTreeMap<_, _> = providers.into_iter().map(|provider| (provider, alone(provider))).collect();
        echo::play(mock);
        for (wrapper, command, form) in wrappers() {
            assert!(!command.providers.is_empty(), "something provides {}", command.name);
            command
                .providers
                .iter()
                .for_each(|provider| bench.try_arguments(&opened[provider], wrapper, command, form));
        }
        bench.finish();
    });
}

/// The loader answers some commands itself, or follows their pointers, so they are left out here.
#[test]
fn device_commands_reach_the_driver_through_the_real_loader() {
    const LOADERS_OWN: [&str; 8] = [
        "DebugMarkerSetObject",
        "DebugUtils",
        "DeviceGroupSurfacePresentModes",
        "vkAllocateCommandBuffers",
        "vkCreateSharedSwapchainsKHR",
        "vkCreateSwapchainKHR",
        "vkDestroyDevice",
        "vkGetDeviceQueue",
    ];
    tephrite_mock::run(|mock| {
        let extensions: Vec<_> = DEVICE_EXTENSIONS.iter().map(|it| it.0).collect();
        let all = extensions.iter().map(|&name| name.into()).collect();
        mock.set_gpus(vec![Gpu { extensions: all, ..Gpu::default() }]);
        let (on, mut bench) = (open(loader(), vk::HEADER_VERSION_COMPLETE, &extensions), Bench::new());
        let real = handles(&on);
        bench.samples.fixed.extend([("Queue", real.queue.as_raw()), ("CommandBuffer", real.commands.as_raw())]);
        echo::play(mock);
        let passes_through =
            |it: &Command| it.level == Level::Device && !LOADERS_OWN.iter().any(|own| it.name.contains(own));
        for (wrapper, command, form) in wrappers().filter(|it| passes_through(it.1)) {
            bench.try_arguments(&on, wrapper, command, form);
        }
        bench.finish();
    });
}

#[test]
fn every_result_comes_back_and_outputs_only_with_those_that_write_them() {
    tephrite_mock::run(|mock| {
        let (on, mut bench) = (open_with_everything(direct()), Bench::new());
        echo::play(mock);
        for (wrapper, command, form) in wrappers().filter(|it| !it.2.ends_with("_len")) {
            let (success, _) = bench.call(&on, wrapper, command, 0);
            for &code in command.codes.iter().filter(|&&code| code != 0) {
                let (notes, calls) = bench.call(&on, wrapper, command, code);
                let verdict = keeps_code(code, command, &notes, &success, calls.len()).and_then(|()| {
                    if notes.0[0] == Note::Word("Ok".into()) {
                        returns_outputs(&notes, &bench.samples, form)
                    } else {
                        Ok(())
                    }
                });
                bench.judge(wrapper, verdict);
            }
        }
        bench.finish();
    });
}

fn keeps_code(code: i32, command: &Command, notes: &Notes, success: &Notes, calls: usize) -> Verdict {
    let (result, is_err) = (vk::Result::from_raw(code), notes.0.first() == Some(&Note::Word("Err".into())));
    let has_code = notes.0.contains(&Note::Value("Result", code.to_ne_bytes().to_vec()));
    let is_bool = matches!(notes.0.get(1), Some(Note::Value("bool", _))) && !command.has_output();
    let is_batch =
        command.params.iter().any(|param| param.name == "pCreateInfos") && !command.name.contains("Swapchains");
    if result == vk::Result::INCOMPLETE && calls > 2 {
        ensure!(notes == success, "a second try gives {notes:x?}");
    } else if is_bool {
        ensure!(code > 0 && (notes != success || command.codes[0] != 0), "{result:?} gives {notes:x?}");
    } else {
        ensure!(has_code, "{result:?} is lost in {notes:x?}");
        ensure!(is_err || code > 0, "{result:?} is no error");
        let outputs = echo::echo().written.iter().filter(|it| is_returned(notes, it)).count();
        if is_batch {
            ensure!(outputs == echo::echo().written.len(), "{result:?} loses handles");
        } else if code < 0 || matches!(result, vk::Result::TIMEOUT | vk::Result::NOT_READY) {
            ensure!(outputs == 0 || command.name.contains("Swapchains"), "{result:?} comes with outputs");
        }
    }
    Ok(())
}

#[test]
fn the_address_commands_ask_the_driver() {
    tephrite_mock::run(|mock| {
        let on = open(direct(), vk::API_VERSION_1_0, &[]);
        // SAFETY: the handles are live, and the names are C strings.
        let found = unsafe {
            [
                on.entry.get_instance_proc_addr(on.instance.handle(), c"vkCreateDevice".as_ptr()),
                on.entry.get_instance_proc_addr(vk::Instance::null(), c"vkCreateDevice".as_ptr()),
                on.instance.get_device_proc_addr(on.device.handle(), c"vkCmdDraw".as_ptr()),
                on.instance.get_device_proc_addr(on.device.handle(), c"vkCreateDevice".as_ptr()),
            ]
        };
        let wanted = [Some(mock.original("vkCreateDevice")), None, Some(mock.original("vkCmdDraw")), None];
        assert_eq!(found.map(|it| it.map(|function| function as *const ())), wanted);
    });
}

#[test]
fn the_bench_sees_a_wrong_entry_point_swapped_arguments_and_a_lost_output() {
    // SAFETY: as for the derived calls, whose samples these take.
    static FAULTY: [Wrapper; 3] = unsafe {
        [
            Wrapper { name: "queue_wait_idle", call: |on, _, _| on.device.device_wait_idle().unwrap() },
            Wrapper {
                name: "cmd_set_depth_bounds",
                call: |on, s, _| {
                    let commands = s.value("command_buffer", "");
                    let (min, max) = (s.value("min_depth_bounds", ""), s.value("max_depth_bounds", ""));
                    on.device.cmd_set_depth_bounds(commands, max, min);
                },
            },
            Wrapper {
                name: "get_device_memory_commitment",
                call: |on, s, _| _ = on.device.get_device_memory_commitment(s.value("memory", "")),
            },
        ]
    };
    tephrite_mock::run(|mock| {
        let (on, mut bench) = (open(direct(), vk::API_VERSION_1_0, &[]), Bench::new());
        echo::play(mock);
        for (wrapper, fault) in
            FAULTY.iter().zip(["it calls", "minDepthBounds is", "pCommittedMemoryInBytes is not in"])
        {
            bench.try_arguments(&on, wrapper, command_of(wrapper.name).unwrap().0, "");
            assert!(bench.faults[wrapper.name].starts_with(fault), "{:?}", bench.faults);
        }
    });
}
