//! What many tests start with.

use std::collections::HashMap;
use std::ffi::{CStr, CString};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::LazyLock;

use tephrite::{Entry, StaticFn, vk};
use tephrite_binding_tests::wrappers::On;
use tephrite_mock::{COMMANDS, Command, DEVICE_EXTENSIONS, INSTANCE_EXTENSIONS, Mock};

/// More devices than have a table at a fixed address.
pub const MANY_DEVICES: usize = 6;

/// The command that a method wraps, and the suffix that marks another form of the wrapper.
pub fn command_of(method: &str) -> Option<(&'static Command, &'static str)> {
    static BY_LETTERS: LazyLock<HashMap<String, &Command>> =
        LazyLock::new(|| COMMANDS.iter().map(|it| (it.name[2..].to_lowercase(), it)).collect());
    let mut suffixes = ["", "_len", "_into", "_vec", "_for_layer", "_for_layer_len", "_for_layer_into"].into_iter();
    suffixes.find_map(|suffix| Some((*BY_LETTERS.get(&method.strip_suffix(suffix)?.replace('_', ""))?, suffix)))
}

/// The mock, with no loader in between.
pub fn direct() -> Entry {
    // SAFETY: the function is a `vkGetInstanceProcAddr` in this very program.
    unsafe { Entry::from_static_fn(StaticFn { get_instance_proc_addr: Mock::global().get_instance_proc_addr() }) }
}

/// The system's loader.
pub fn loader() -> Entry {
    // SAFETY: the system's loader is sound to load.
    unsafe { Entry::load() }.unwrap()
}

/// An instance and a device on its first physical device. Each extension goes to its own level.
pub fn open(entry: Entry, version: u32, extensions: &[&str]) -> On {
    let of_level = |level: &[(&str, u32)]| -> Vec<CString> {
        let names = extensions.iter().filter(|name| level.iter().any(|it| it.0 == **name));
        names.map(|name| CString::new(*name).unwrap()).collect()
    };
    let names = [of_level(INSTANCE_EXTENSIONS), of_level(DEVICE_EXTENSIONS)];
    assert_eq!(names[0].len() + names[1].len(), extensions.len(), "{extensions:?} are known");
    let pointers = names.each_ref().map(|names| names.iter().map(|name| CStr::as_ptr(name)).collect::<Vec<_>>());

    let application = vk::ApplicationInfo::default().api_version(version);
    let instance =
        vk::InstanceCreateInfo::default().application_info(&application).enabled_extension_names(&pointers[0]);
    let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
    let device = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&pointers[1]);
    // SAFETY: the create infos point to what lives until this function returns.
    unsafe {
        let instance = entry.create_instance(&instance, None).unwrap();
        let device = instance.create_device(instance.enumerate_physical_devices().unwrap()[0], &device, None).unwrap();
        Mock::global().take_calls();
        On { entry, instance, device }
    }
}

/// The handles that commands are dispatched on.
pub struct Handles {
    pub physical: vk::PhysicalDevice,
    pub queue: vk::Queue,
    pub commands: vk::CommandBuffer,
}

/// Runs a test on the mock behind the real loader, with a device of the newest version.
#[track_caller]
pub fn on_mock(extensions: &[&str], test: impl FnOnce(&'static Mock, &On, Handles)) {
    tephrite_mock::run(|mock| {
        let on = open(loader(), vk::API_VERSION_1_4, extensions);
        let handles = handles(&on);
        test(mock, &on, handles);
        assert_eq!(mock.unplayed(), 0, "every scripted reply is played");
    });
}

/// Gets a handle of each kind, and forgets the calls that this took.
pub fn handles(on: &On) -> Handles {
    // SAFETY: the device has a queue in family 0.
    unsafe {
        let pool = on.device.create_command_pool(&Default::default(), None).unwrap();
        let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
        let handles = Handles {
            physical: on.instance.enumerate_physical_devices().unwrap()[0],
            queue: on.device.get_device_queue(0, 0),
            commands: on.device.allocate_command_buffers(&info).unwrap()[0],
        };
        Mock::global().take_calls();
        handles
    }
}

/// Takes the recorded calls, and returns their names.
pub fn called() -> Vec<&'static str> {
    Mock::global().take_calls().iter().map(|call| call.name()).collect()
}

/// The message of the panic that `body` must end in.
#[track_caller]
pub fn panic_of<T>(body: impl FnOnce() -> T) -> String {
    let payload = catch_unwind(AssertUnwindSafe(body)).err().expect("it panics");
    payload.downcast_ref::<String>().cloned().unwrap_or_else(|| payload.downcast_ref::<&str>().unwrap().to_string())
}
