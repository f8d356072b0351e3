//! Instances and their physical devices.

use std::cell::Cell;
use std::ffi::{CStr, c_char};
use std::ptr;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use super::context::VALIDATION_FAILED;
use super::enabled::names;
use super::facts::{InstanceFacts, PhysicalDeviceFacts};
use super::front::Front;
use super::layer_info;
use super::next::{Next, typed, untyped};
use super::objects::routes::{self, Route};
use super::objects::{Objects, lock};
use super::prelude::*;
use super::reporter::Reporter;
use super::schema::Level;
use crate::joint::joint;

/// What lies below the checks.
pub(crate) struct Below {
    pub get_instance_proc_addr: vk::PFN_vkGetInstanceProcAddr,
    /// In a layer, finds commands of physical devices that the loader does not know.
    pub get_physical_device_proc_addr: Option<vk::PFN_vkGetInstanceProcAddr>,
    /// The front in this process, kept alive by its instances; none in a layer.
    pub front: Option<Arc<Front>>,
}

/// A live instance.
pub struct Instance {
    pub handle: vk::Instance,
    pub enabled: Enabled,
    pub facts: InstanceFacts,
    pub next: Next,
    pub(crate) objects: Objects,
    pub(crate) below: Below,
    /// Whether it has given out a command that the tables lack: one that is not recorded, and one that is.
    unknown_commands: [AtomicBool; 2],
    reporter: Arc<Reporter>,
    physical_devices: Mutex<Vec<Arc<PhysicalDevice>>>,
}

/// A physical device that an instance has listed.
pub struct PhysicalDevice {
    pub handle: vk::PhysicalDevice,
    /// The version that it supports.
    pub api_version: u32,
    /// The instance's extensions, and the device extensions that it supports.
    pub enabled: Enabled,
    pub queue_families: Vec<vk::QueueFamilyProperties>,
    pub facts: PhysicalDeviceFacts,
    instance: *const Instance,
}

// SAFETY: the pointer is to the instance that owns this, which is `Sync`.
unsafe impl Send for PhysicalDevice {}
// SAFETY: as above.
unsafe impl Sync for PhysicalDevice {}

/// More extensions or queue families than this is a driver's junk.
const MAX_LISTED: u32 = 1 << 16;

/// The answer to a two-call query.
pub(crate) fn list<T: Default + Clone>(query: impl Fn(*mut u32, *mut T)) -> Vec<T> {
    let mut count = 0;
    query(&raw mut count, ptr::null_mut());
    count = count.min(MAX_LISTED);
    let mut items = vec![T::default(); count as usize];
    if count != 0 {
        query(&raw mut count, items.as_mut_ptr());
    }
    items.truncate(count as usize);
    items
}

impl PhysicalDevice {
    pub fn instance(&self) -> &Instance {
        // SAFETY: the instance owns this.
        unsafe { &*self.instance }
    }

    /// # Safety
    /// The handle must be one of the instance's.
    unsafe fn query(instance: &Instance, handle: vk::PhysicalDevice) -> Self {
        let next = &instance.next;
        let mut properties = vk::PhysicalDeviceProperties::default();
        // SAFETY: each function has the type of its command, and gets valid arguments.
        let (queue_families, extensions) = unsafe {
            let get: Option<vk::PFN_vkGetPhysicalDeviceProperties> = next.get(Command::vkGetPhysicalDeviceProperties);
            get.inspect(|get| get(handle, &raw mut properties));
            let families: Option<vk::PFN_vkGetPhysicalDeviceQueueFamilyProperties> =
                next.get(Command::vkGetPhysicalDeviceQueueFamilyProperties);
            let extensions: Option<vk::PFN_vkEnumerateDeviceExtensionProperties> =
                next.get(Command::vkEnumerateDeviceExtensionProperties);
            (
                families.map(|get| list(|count, items| get(handle, count, items))),
                extensions.map(|get| list(|count, items| _ = get(handle, ptr::null(), count, items))),
            )
        };
        let extensions: Vec<Vec<u8>> = (extensions.iter().flatten())
            .map(|one| one.extension_name.iter().map(|&c| c as u8).take_while(|&c| c != 0).collect())
            .collect();
        let api_version = properties.api_version;
        // Queries are how a program learns what is supported, so it may ask about anything.
        let mut enabled = instance.enabled.extended(api_version, extensions.iter().map(Vec::as_slice)).with_all_known();
        enabled.allow_for_version();
        enabled.any_value = enabled.has_named("VK_KHR_maintenance5") || enabled.has_named("VK_VERSION_1_4");
        let facts = PhysicalDeviceFacts::default();
        let queue_families = queue_families.unwrap_or_default();
        Self { handle, api_version, enabled, queue_families, facts, instance }
    }
}

impl Cx<'_> {
    /// Records the physical devices that an enumeration gave.
    ///
    /// # Safety
    /// They must be those of the call's instance.
    pub unsafe fn found_physical_devices(&self, handles: &[vk::PhysicalDevice]) {
        let Some(instance) = self.instance() else { return };
        let mut known = lock(&instance.physical_devices);
        for &handle in handles.iter().filter(|handle| handle.as_raw() != 0) {
            if known.iter().all(|known| known.handle != handle) {
                // SAFETY: the caller's promise.
                let physical = Arc::new(unsafe { PhysicalDevice::query(instance, handle) });
                self.retrieved(handle, instance.handle.as_raw());
                routes::insert(Route {
                    kind: vk::PhysicalDevice::kind(),
                    enabled: &raw const physical.enabled,
                    physical_device: Arc::as_ptr(&physical),
                    handle: handle.as_raw(),
                    ..*self.route
                });
                known.push(physical);
            }
        }
    }
}

thread_local! {
    /// While a front waits for what is below it to create an instance: its reporter, until another front takes that.
    static ABOVE: Cell<*const Arc<Reporter>> = const { Cell::new(ptr::null()) };
}

/// `vkCreateInstance` for every front. `prepare` runs just before the next function is called.
///
/// # Safety
/// As for the command.
pub(crate) unsafe fn create(
    below: Below,
    reporter: Arc<Reporter>,
    prepare: &dyn Fn(),
    p_info: *const vk::InstanceCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    p_instance: *mut vk::Instance,
) -> vk::Result {
    // SAFETY: the caller's promise covers the arguments, and functions get their own types.
    unsafe {
        // One handle has one route, so a front on top of another leaves the instance to that, and is told of its reports.
        let above = ABOVE.replace(ptr::null()).as_ref().cloned();
        let empty = vk::InstanceCreateInfo::default();
        let info = p_info.as_ref().unwrap_or(&empty);
        let version = info.p_application_info.as_ref().map_or(0, |app| app.api_version);
        let extensions = names(info.pp_enabled_extension_names, info.enabled_extension_count);

        // Layers read their settings from this chain whether or not their extensions are listed, and
        // an instance's commands take values from device extensions, which it cannot enable.
        let enabled = Enabled::new(version, extensions).with_all_known();

        reporter.messengers.add_chained(info.p_next);
        reporter.messengers.set_in_transition(true);
        let route = Route::global(&enabled, &reporter);
        let cx = Cx::new(Command::vkCreateInstance, &route);
        if !cx.check(&|cx, at| (joint().checks.create_instance)(cx, at, p_info, allocator, p_instance)) {
            return VALIDATION_FAILED;
        }
        reporter.messengers.set_in_transition(false);
        let find = below.get_instance_proc_addr;
        let next = find(vk::Instance::null(), c"vkCreateInstance".as_ptr());
        let Some(next) = typed::<vk::PFN_vkCreateInstance>(next) else {
            return vk::Result::ERROR_INITIALIZATION_FAILED;
        };
        prepare();
        let reporter = above.map_or_else(|| reporter.clone(), |above| Reporter::stacked(above, reporter.clone()));
        ABOVE.set(if below.front.is_some() { &raw const reporter } else { ptr::null() });
        let result = next(p_info, allocator, p_instance);
        let is_taken = ABOVE.replace(ptr::null()).is_null() && below.front.is_some();
        if result == vk::Result::SUCCESS && !is_taken {
            register(*p_instance, info, allocator, enabled, below, reporter);
        }
        result
    }
}

unsafe fn register(
    handle: vk::Instance,
    info: &vk::InstanceCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    enabled: Enabled,
    below: Below,
    reporter: Arc<Reporter>,
) {
    // SAFETY: the instance has just been created by what is below.
    let next = Next::load(|command, name| unsafe {
        let find = |find: vk::PFN_vkGetInstanceProcAddr| find(handle, name.as_ptr());
        match command.level {
            Level::Instance => find(below.get_instance_proc_addr),
            Level::PhysicalDevice => {
                find(below.get_instance_proc_addr).or_else(|| find(below.get_physical_device_proc_addr?))
            }
            Level::Global | Level::Device => None,
        }
    });
    let instance = Box::leak(Box::new(Instance {
        handle,
        enabled,
        // SAFETY: the driver has accepted `info`.
        facts: unsafe { InstanceFacts::new(info, allocator) },
        next,
        objects: Objects::default(),
        below,
        unknown_commands: Default::default(),
        reporter,
        physical_devices: Mutex::default(),
    }));
    let route = Route {
        next: &raw const instance.next,
        instance,
        handle: handle.as_raw(),
        ..Route::global(&instance.enabled, &instance.reporter)
    };
    Cx::new(Command::vkCreateInstance, &route).update(&|cx| cx.retrieved(handle, 0));
    routes::insert(route);
}

pub unsafe extern "system" fn destroy_instance(handle: vk::Instance, allocator: *const vk::AllocationCallbacks) {
    if handle.as_raw() == 0 {
        return;
    }
    // SAFETY: the caller keeps the rules of the command, so nothing else uses the instance.
    unsafe {
        let vuid = "VUID-vkDestroyInstance-instance-parameter";
        let Some(cx) = Cx::on(Command::vkDestroyInstance, handle, vuid) else { return };
        cx.reporter().messengers.set_in_transition(true);
        let goes_on = cx.check(&|cx, at| {
            cx.report_leaks("VUID-vkDestroyInstance-instance-00629", vk::SurfaceKHR::kind());
            (joint().checks.destroy_instance)(cx, at, handle, allocator);
        });
        cx.reporter().messengers.set_in_transition(false);
        if goes_on || cx.must_be_destroyed() {
            let (next, instance) = (cx.next::<vk::PFN_vkDestroyInstance>(), cx.route.instance);
            let leaked = |route: &Route| Some(route.device).filter(|_| route.instance == instance);
            while let Some(device) = routes::find_map(|r| leaked(r).filter(|one| !one.is_null())) {
                super::device::unregister(device);
            }
            routes::remove_all(|route| route.instance == instance);
            next(handle, allocator);
            drop(Box::from_raw(instance.cast_mut()));
        }
    }
}

/// `vkGetInstanceProcAddr` for an instance that is not null.
pub unsafe extern "system" fn get_instance_proc_addr(
    handle: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the caller keeps the rules of the command.
    unsafe {
        let vuid = "VUID-vkGetInstanceProcAddr-instance-parameter";
        let cx = Cx::on(Command::vkGetInstanceProcAddr, handle, vuid)?;
        cx.update(&|cx| (joint().checks.get_instance_proc_addr)(cx, &At::ROOT, handle, name));
        if name.is_null() {
            return None;
        }
        let instance = cx.instance()?;
        instance.intercept_or(name, (instance.below.get_instance_proc_addr)(handle, name))
    }
}

impl Instance {
    /// The intercept of a command that exists below. One that the tables lack is passed through.
    ///
    /// # Safety
    /// `name` must be a C string.
    pub(crate) unsafe fn intercept_or(
        &self,
        name: *const c_char,
        below: vk::PFN_vkVoidFunction,
    ) -> vk::PFN_vkVoidFunction {
        // SAFETY: the caller's promise.
        let name = unsafe { CStr::from_ptr(name) }.to_bytes();
        let command = Command::by_name(name);
        if let Some(own) = command.filter(|_| self.below.front.is_none()).and_then(layer_info::stand_in) {
            return Some(own);
        }
        below?;
        let Some(command) = command else {
            self.unknown_commands[usize::from(name.starts_with(b"vkCmd"))].store(true, Relaxed);
            return below;
        };
        // SAFETY: the table holds addresses of functions.
        unsafe { untyped(joint().intercepts[usize::from(command.0)].0) }.or(below)
    }
}

impl Cx<'_> {
    /// Whether the user has said that something makes objects or submits work past the checks.
    #[inline]
    pub fn expects_foreign_calls(&self) -> bool {
        self.reporter().expects_foreign_calls()
    }

    /// Whether there are calls that the checks do not see, which may create, destroy or wait.
    pub(crate) fn misses_calls(&self) -> bool {
        self.misses(0)
    }

    /// Whether there are recorded commands that they do not see, which may begin and end scopes.
    pub(crate) fn misses_recording(&self) -> bool {
        self.misses(1)
    }

    fn misses(&self, kind: usize) -> bool {
        self.expects_foreign_calls()
            || self.enabled().has_unknown && self.instance().is_some_and(|one| one.unknown_commands[kind].load(Relaxed))
    }

    /// Whether the checks are in the program, where other libraries can load Vulkan for themselves.
    pub(crate) fn is_in_process(&self) -> bool {
        self.instance().is_some_and(|one| one.below.front.is_some())
    }

    /// Adds to the report of a handle that was never seen how to say that it comes from elsewhere.
    pub(crate) fn advise_on_foreign_objects(&self) {
        if self.is_in_process() {
            self.explain(format_args!("{FOREIGN_ADVICE}"));
        }
    }

    /// Whether the destruction of the call's instance or device goes on even if it was to be stopped. The loader frees
    /// its own part of the object whatever a layer does, and would leave the driver with the rest.
    pub(crate) fn must_be_destroyed(&self) -> bool {
        // SAFETY: the route of an instance or device has a table, which outlives it.
        !self.is_in_process() && unsafe { &*self.route.next }.raw(self.command).is_some()
    }
}

pub(crate) const FOREIGN_ADVICE: &str =
    "if another library made it past the checks, set `Options::foreign_objects` or TEPHRITE_FOREIGN_OBJECTS=1";
