//! The driver's state, and how a test scripts and questions it.

use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use tephrite_vk::vk;

use crate::command::Address;
use crate::objects::Objects;
use crate::{COMMANDS, Call, Command, Gpu, INSTANCE_EXTENSIONS, Level};

type Once = Box<dyn FnOnce(&Call) -> vk::Result + Send>;
type Standing = Arc<dyn Fn(&Call) -> vk::Result + Send + Sync>;

/// The driver. A process has one.
///
/// A script for a command also plays for its aliases, and its result is dropped if the command
/// returns nothing. No lock is held while a script runs.
pub struct Mock(Mutex<State>);

pub(crate) struct State {
    pub gpus: Vec<Arc<Gpu>>,
    pub instance_version: u32,
    pub instance_extensions: Vec<String>,
    pub objects: Objects,
    pub lost: bool,
    once: HashMap<&'static str, VecDeque<Once>>,
    standing: HashMap<&'static str, Standing>,
    replaced: HashMap<&'static str, Address>,
    hidden: HashSet<&'static str>,
    empty: bool,
    recording: bool,
    calls: Vec<Call>,
    lookups: Vec<&'static str>,
}

impl Mock {
    /// This process's mock. A loader finds it only after [`attach`](crate::attach).
    pub fn global() -> &'static Mock {
        static MOCK: LazyLock<Mock> = LazyLock::new(|| {
            Mock(Mutex::new(State {
                gpus: vec![Arc::default()],
                instance_version: vk::HEADER_VERSION_COMPLETE,
                instance_extensions: INSTANCE_EXTENSIONS.iter().map(|it| it.0.into()).collect(),
                objects: Objects::default(),
                lost: false,
                once: HashMap::new(),
                standing: HashMap::new(),
                replaced: HashMap::new(),
                hidden: HashSet::new(),
                empty: false,
                recording: true,
                calls: Vec::new(),
                lookups: Vec::new(),
            }))
        });
        &MOCK
    }

    pub(crate) fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The driver's own `vkGetInstanceProcAddr`, to reach it without a loader. A loader keeps some
    /// commands to itself, and cannot pass on instance commands that are newer than it is.
    pub fn get_instance_proc_addr(&self) -> vk::PFN_vkGetInstanceProcAddr {
        crate::icd::instance_proc_addr
    }

    /// Describes the physical devices. There is one [`Gpu::default`] at first.
    pub fn set_gpus(&self, gpus: Vec<Gpu>) {
        self.state().gpus = gpus.into_iter().map(Arc::new).collect();
    }

    /// Sets what `vkEnumerateInstanceVersion` answers.
    pub fn set_instance_version(&self, version: u32) {
        self.state().instance_version = version;
    }

    /// Sets the instance extensions. At first it has all.
    pub fn set_instance_extensions(&self, names: &[&str]) {
        self.state().instance_extensions = names.iter().map(|&name| name.into()).collect();
    }

    /// Makes the next unscripted call of a command do nothing but return `result`.
    #[track_caller]
    pub fn reply(&self, command: &str, result: vk::Result) {
        self.once(command, move |_| result);
    }

    /// Scripts the next unscripted call of a command.
    #[track_caller]
    pub fn once(&self, command: &str, script: impl FnOnce(&Call) -> vk::Result + Send + 'static) {
        let name = Command::named(command).canonical;
        let mut state = self.state();
        state.once.entry(name).or_default().push_back(Box::new(script));
    }

    /// Scripts every call of a command that [`once`](Self::once) has not.
    #[track_caller]
    pub fn on(&self, command: &str, script: impl Fn(&Call) -> vk::Result + Send + Sync + 'static) {
        let name = Command::named(command).canonical;
        self.state().standing.insert(name, Arc::new(script));
    }

    /// How many scripts from [`once`](Self::once) and [`reply`](Self::reply) have not played.
    pub fn unplayed(&self) -> usize {
        self.state().once.values().map(VecDeque::len).sum()
    }

    /// Hands out `function` when this very name is looked up from now on.
    ///
    /// # Safety
    /// `function` is an `extern "system"` function with the command's signature.
    #[track_caller]
    pub unsafe fn replace(&self, command: &str, function: *const ()) {
        let name = Command::named(command).name;
        self.state().replaced.insert(name, Address(function));
    }

    /// The mock's own function for a command, for a replacement to call.
    #[track_caller]
    pub fn original(&self, command: &str) -> *const () {
        Command::named(command).recording.0
    }

    /// Answers NULL when this very name is looked up from now on. Any other name has an address,
    /// whether or not its version or extension is enabled, as on some real drivers.
    #[track_caller]
    pub fn hide(&self, command: &str) {
        self.state().hidden.insert(Command::named(command).name);
    }

    /// Gives all new non-dispatchable objects of a type the same handle.
    pub fn duplicate_handles(&self, duplicate: bool) {
        self.state().objects.duplicate = duplicate;
    }

    /// From now on, a device's commands that may return `VK_ERROR_DEVICE_LOST` do.
    pub fn lose_device(&self) {
        self.state().lost = true;
    }

    /// For benchmarks: stops recording, and hands out a function that only returns for each device
    /// command that has no output.
    pub fn empty_functions(&self) {
        let mut state = self.state();
        state.empty = true;
        state.recording = false;
    }

    /// Turns the recording of calls and lookups on or off.
    pub fn record(&self, recording: bool) {
        self.state().recording = recording;
    }

    /// Takes the calls recorded so far, oldest first. Lookups of addresses are not among them.
    pub fn take_calls(&self) -> Vec<Call> {
        std::mem::take(&mut self.state().calls)
    }

    /// Takes the calls recorded so far, and returns the only one to this very name.
    #[track_caller]
    pub fn take_call(&self, command: &str) -> Call {
        let calls = self.take_calls();
        let mut matching = calls.iter().filter(|call| call.name() == command);
        match (matching.next(), matching.next()) {
            (Some(call), None) => call.clone(),
            _ => panic!("expected one {command} among {calls:#?}"),
        }
    }

    /// Takes the names of the commands whose addresses were asked for so far.
    pub fn take_lookups(&self) -> Vec<&'static str> {
        std::mem::take(&mut self.state().lookups)
    }

    /// The C type and handle of each object that was created and not destroyed, oldest first.
    pub fn live_objects(&self) -> Vec<(&'static str, u64)> {
        self.state().objects.live()
    }

    pub(crate) fn address_of(&self, command: &'static Command) -> Option<Address> {
        let mut state = self.state();
        if state.recording {
            state.lookups.push(command.name);
        }
        if state.hidden.contains(command.name) {
            return None;
        }
        if let Some(&function) = state.replaced.get(command.name) {
            return Some(function);
        }
        Some(match command.name {
            "vkGetInstanceProcAddr" => Address(crate::icd::instance_proc_addr as *const ()),
            "vkGetDeviceProcAddr" => Address(crate::icd::device_proc_addr as *const ()),
            _ if state.empty && command.level == Level::Device && !command.has_output() => command.empty,
            _ => command.recording,
        })
    }
}

/// The body of every recording entry point. Returns the result as a word.
///
/// # Safety
/// The arguments are as the contract of `COMMANDS[index]` says.
pub(crate) unsafe fn enter(index: usize, args: &[u64]) -> u64 {
    let command = &COMMANDS[index];
    let call = Call { command, args: args.to_vec(), live: true };
    let mut state = Mock::global().state();
    if state.recording {
        state.calls.push(call.clone());
    }
    let once = state.once.get_mut(command.canonical);
    let once = once.and_then(VecDeque::pop_front);
    let standing = state.standing.get(command.canonical).cloned();
    drop(state);
    let result = match (once, standing) {
        (Some(script), _) => script(&call),
        (None, Some(script)) => script(&call),
        // SAFETY: this function's caller vouches for the arguments.
        (None, None) => return unsafe { crate::defaults::run(&call) },
    };
    result.as_raw().cast_unsigned().into()
}
