//! Makes the calls of a case, and judges the reports.

use std::ffi::CStr;

use tephrite::check::{Options, Reports};
use tephrite::{Device, Entry, Instance, vk};

/// A VUID without its `VUID-`, and calls that break its rule if the probe says so and otherwise keep it.
pub type Case = (&'static str, fn(&Probe));

pub const ONE: &[f32] = &[1.0];

/// The number that ends a VUID.
pub fn number(vuid: &str) -> &str {
    vuid.rsplit('-').next().unwrap()
}

pub struct Probe {
    pub instance: Instance,
    pub physical_devices: Vec<vk::PhysicalDevice>,
    /// Whether the case is to break its rule.
    pub wrong: bool,
}

/// Runs every case both ways. Calls that keep a rule may still break others, such as one on what the device supports.
pub fn run(cases: &[Case]) {
    let mut faults = Vec::new();
    for (name, calls) in cases {
        for wrong in [true, false] {
            let vuids = reports_of(wrong, *calls);
            if vuids.contains(&format!("VUID-{name}")) != wrong {
                faults.push(format!("{name}, {}, got {vuids:?}", if wrong { "broken" } else { "kept" }));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

pub fn reports_of(wrong: bool, calls: fn(&Probe)) -> Vec<String> {
    let reports = Reports::new();
    let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
    // SAFETY: these are valid calls, and each case destroys the devices that it makes.
    unsafe {
        let entry = Entry::load().unwrap().checked(Options::collect(&reports));
        let instance =
            entry.create_instance(&vk::InstanceCreateInfo::default().application_info(&application), None).unwrap();
        let physical_devices = instance.enumerate_physical_devices().unwrap();
        let probe = Probe { instance, physical_devices, wrong };
        calls(&probe);
        probe.instance.destroy_instance(None);
    }
    reports.take_vuids()
}

pub fn queue() -> vk::DeviceQueueCreateInfo<'static> {
    vk::DeviceQueueCreateInfo::default().queue_priorities(ONE)
}

impl Probe {
    /// `wrong` where the rule is to be broken, else `right`.
    pub fn pick<T>(&self, wrong: T, right: T) -> T {
        if self.wrong { wrong } else { right }
    }

    /// Creates a device, and if that succeeds, gives it to `then` and destroys it.
    pub fn create(&self, info: vk::DeviceCreateInfo, then: impl FnOnce(&Device)) {
        // SAFETY: all that `info` points to is readable, and the checker keeps an invalid call from the driver.
        unsafe {
            if let Ok(device) = self.instance.create_device(self.physical_devices[0], &info, None) {
                then(&device);
                device.destroy_device(None);
            }
        }
    }

    pub fn with_queues(&self, queues: &[vk::DeviceQueueCreateInfo]) {
        self.create(vk::DeviceCreateInfo::default().queue_create_infos(queues), |_| {});
    }

    /// Creates a device with one queue, these extensions and the chain that `info` has.
    pub fn with(&self, extensions: &[&CStr], info: vk::DeviceCreateInfo) {
        self.on_device(extensions, info, |_| {});
    }

    pub fn on_device(&self, extensions: &[&CStr], info: vk::DeviceCreateInfo, then: impl FnOnce(&Device)) {
        let names: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
        self.create(info.queue_create_infos(&[queue()]).enabled_extension_names(&names), then);
    }

    /// Enables `first`, and `second` too where the rule is to be broken.
    pub fn with_both(&self, first: &CStr, second: &CStr) {
        self.with(&[first, second][..self.pick(2, 1)], Default::default());
    }

    pub fn with_struct(&self, extensions: &[&CStr], mut link: impl vk::ExtendsDeviceCreateInfo + vk::TaggedStructure) {
        self.with(extensions, vk::DeviceCreateInfo::default().push_next(&mut link));
    }

    /// Chains `first`, and `second` too where the rule is to be broken.
    pub fn with_structs<A, B>(&self, mut first: A, mut second: B)
    where
        A: vk::ExtendsDeviceCreateInfo + vk::TaggedStructure,
        B: vk::ExtendsDeviceCreateInfo + vk::TaggedStructure,
    {
        let info = vk::DeviceCreateInfo::default().push_next(&mut first);
        self.with(&[], if self.wrong { info.push_next(&mut second) } else { info });
    }
}
