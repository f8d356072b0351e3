//! The implicit rules, object tracking and the three fronts, on the mock driver and on lavapipe.
//!
//! Most calls here are invalid on purpose. They are sound because the checks stop them, or because
//! the mock, which reads no input, is all that they reach.

mod command_buffers;
mod facts;
mod fronts;
mod implicit;
mod junk;
mod layer;
mod memory;
mod objects;
mod stress;

use std::ffi::{CStr, c_char};
use std::sync::OnceLock;

use tephrite::check::{Options, Report, Reports};
use tephrite::{Entry, StaticFn, vk};
use tephrite_check_tests::{Scene, instance};
use tephrite_mock::Mock;

/// The result of a call that was stopped.
const STOPPED: vk::Result = vk::Result::ERROR_VALIDATION_FAILED;

/// A pointer that crashes whoever reads it.
fn junk<T>() -> *const T {
    std::ptr::without_provenance(0x40)
}

/// A handle that no driver has given out.
fn unknown<H: vk::Handle>() -> H {
    H::from_raw(0xbad0)
}

/// The start of a struct that names an object.
fn naming<H: vk::Handle>(handle: H) -> vk::DebugUtilsObjectNameInfoEXT<'static> {
    vk::DebugUtilsObjectNameInfoEXT { object_type: H::TYPE, object_handle: handle.as_raw(), ..Default::default() }
}

/// The mock, with no loader in between.
fn bare(mock: &Mock) -> Entry {
    // SAFETY: the mock's function behaves as a loader's.
    unsafe { Entry::from_static_fn(StaticFn { get_instance_proc_addr: mock.get_instance_proc_addr() }) }
}

/// A command that no release has.
const NEWER_COMMAND: &CStr = c"vkCreateFromTheFutureKHR";

/// Gives the mock's devices [`NEWER_COMMAND`], and returns its address.
fn add_newer_command(mock: &Mock) -> usize {
    static ORIGINAL: OnceLock<vk::PFN_vkGetDeviceProcAddr> = OnceLock::new();
    extern "system" fn newer() {}
    unsafe extern "system" fn find(device: vk::Device, name: *const c_char) -> vk::PFN_vkVoidFunction {
        // SAFETY: the caller keeps the rules of `vkGetDeviceProcAddr`.
        unsafe { if CStr::from_ptr(name) == NEWER_COMMAND { Some(newer) } else { ORIGINAL.get()?(device, name) } }
    }
    // SAFETY: the calls are valid, and `find` has the type of the command that it replaces.
    unsafe {
        ORIGINAL.set(instance(&bare(mock), Default::default(), &[]).fp_v1_0().get_device_proc_addr).unwrap();
        mock.replace("vkGetDeviceProcAddr", find as *const ());
        find(vk::Device::null(), NEWER_COMMAND.as_ptr()).unwrap() as usize
    }
}

/// A scene on the mock, behind the checks.
struct Checked {
    mock: &'static Mock,
    entry: Entry,
    scene: Scene,
    reports: Reports,
}

impl std::ops::Deref for Checked {
    type Target = Scene;

    fn deref(&self) -> &Scene {
        &self.scene
    }
}

impl Checked {
    fn new(mock: &'static Mock, extensions: &[&CStr]) -> Self {
        Self::forwarding(mock, extensions, false)
    }

    fn forwarding(mock: &'static Mock, extensions: &[&CStr], forward: bool) -> Self {
        let reports = Reports::new();
        let entry = bare(mock).checked(Options::collect(&reports).forward(forward));
        let surfaces = [vk::KHR_SURFACE_NAME, vk::EXT_HEADLESS_SURFACE_NAME, vk::EXT_DEBUG_UTILS_NAME];
        // SAFETY: the calls are valid.
        let scene = unsafe { Scene::on(instance(&entry, Default::default(), &surfaces), extensions) };
        reports.assert_empty();
        Self { mock, entry, scene, reports }
    }

    /// Takes the reports so far, and returns the one for a rule, given without `VUID-`.
    #[track_caller]
    fn expect(&self, rule: &str) -> Report {
        let reports = self.reports.take();
        let mut matching = reports.iter().filter(|report| report.vuid().strip_prefix("VUID-") == Some(rule));
        match (matching.next(), matching.next()) {
            (Some(report), None) => report.clone(),
            _ => panic!("expected one {rule} among {reports:#?}"),
        }
    }
}

/// Runs `body` on a scene with some device extensions. It must take every report that it causes.
#[track_caller]
fn checked(extensions: &[&CStr], body: impl FnOnce(&Checked)) {
    tephrite_mock::run(|mock| {
        let checked = Checked::new(mock, extensions);
        body(&checked);
        checked.reports.assert_empty();
    });
}
