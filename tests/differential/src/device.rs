//! An instance and a device under one layer, made with ash so that nothing here depends on Tephrite's bindings.

use std::ffi::{CStr, CString, c_void};
use std::sync::atomic::{AtomicBool, Ordering};

use ash::vk::{self, Handle};
use tephrite_registry::Registry;

use crate::Result;
use crate::encode::{ADDRESS, Encoded, MAX_PARAMETERS, size_of_type, structure_type};
use crate::log::{Event, emit};
use crate::profile::Profile;

type Severity = vk::DebugUtilsMessageSeverityFlagsEXT;

static STOP_REPORTED_CALLS: AtomicBool = AtomicBool::new(false);
static REPORTED: AtomicBool = AtomicBool::new(false);

/// It is never destroyed: the process ends instead.
pub struct Context {
    entry: ash::Entry,
    instance: ash::Instance,
    physical_device: vk::PhysicalDevice,
    device: ash::Device,
}

impl Context {
    pub fn new(layer: &str, profile: &Profile, registry: &Registry) -> Result<Self> {
        let version = vk::make_api_version(0, 1, profile.minor_version, 0);
        let severities =
            if layer == tephrite_test_support::LAYER { Severity::ERROR | Severity::WARNING } else { Severity::ERROR };
        let layer = CString::new(layer)?;
        let (layers, extensions) = ([layer.as_ptr()], [ash::ext::debug_utils::NAME.as_ptr()]);
        let application = vk::ApplicationInfo::default().api_version(version);
        let info = vk::InstanceCreateInfo::default()
            .application_info(&application)
            .enabled_layer_names(&layers)
            .enabled_extension_names(&extensions);
        let messenger = vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(severities)
            .message_type(vk::DebugUtilsMessageTypeFlagsEXT::VALIDATION)
            .pfn_user_callback(Some(on_report));
        // SAFETY: these are valid calls to the system's loader, and all that they point to outlives them.
        unsafe {
            let entry = ash::Entry::load()?;
            let instance =
                entry.create_instance(&info, None).map_err(|error| format!("cannot load {layer:?}: {error}"))?;
            ash::ext::debug_utils::Instance::new(&entry, &instance).create_debug_utils_messenger(&messenger, None)?;
            let physical_device = *instance.enumerate_physical_devices()?.first().ok_or("lavapipe has no device")?;
            let device = create_device(&instance, physical_device, profile, registry)?;
            Ok(Self { entry, instance, physical_device, device })
        }
    }

    /// The handles that scripts start with, by the name of the parameter that takes them.
    pub fn handles(&self) -> [(&'static str, u64); 2] {
        [("physicalDevice", self.physical_device.as_raw()), ("device", self.device.handle().as_raw())]
    }

    /// The entry point of a command.
    pub fn function(&self, name: &str) -> Result<Function> {
        let name = CString::new(name)?;
        // SAFETY: the handles are live and the name is a C string.
        let address = unsafe {
            let of_device = self.instance.get_device_proc_addr(self.device.handle(), name.as_ptr());
            of_device.or_else(|| self.entry.get_instance_proc_addr(self.instance.handle(), name.as_ptr()))
        };
        Ok(Function(address.ok_or("the device lacks this command")?))
    }
}

/// # Safety
/// `physical_device` belongs to `instance`.
unsafe fn create_device(
    instance: &ash::Instance,
    physical_device: vk::PhysicalDevice,
    profile: &Profile,
    registry: &Registry,
) -> Result<ash::Device> {
    let mut features = vk::PhysicalDeviceFeatures2::default();
    // Laid out from the registry, since ash lacks the newer ones. Like the device, they live until the process ends.
    for name in profile.features.iter().map(|name| format!("VkPhysicalDevice{name}")) {
        let s_type = structure_type(registry, &name).ok_or_else(|| format!("the registry has no {name}"))?;
        let words = vec![0_u64; size_of_type(registry, &name).div_ceil(8)].leak();
        (words[0], words[1]) = (s_type, features.p_next.expose_provenance() as u64);
        features.p_next = words.as_mut_ptr().cast();
    }
    let extensions = profile.extensions.iter().map(|name| CString::new(format!("VK_{name}")));
    let extensions = extensions.collect::<std::result::Result<Vec<_>, _>>()?;
    let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
    let names: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
    let mut info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&names);
    if !profile.features.is_empty() {
        // SAFETY: the caller vouches for the handle, and the chain is valid.
        unsafe { instance.get_physical_device_features2(physical_device, &mut features) };
        info = info.push_next(&mut features);
    }
    // SAFETY: as above.
    Ok(unsafe { instance.create_device(physical_device, &info, None) }?)
}

unsafe extern "system" fn on_report(
    severity: Severity,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    _: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: a layer passes valid data, whose strings last for the callback.
    let (vuid, message) = unsafe { ((*data).message_id_name_as_c_str(), (*data).message_as_c_str()) };
    let [vuid, message] = [vuid, message].map(|text| text.map(CStr::to_string_lossy).unwrap_or_default());
    if severity == Severity::WARNING {
        emit(Event::Warning(&vuid));
        return vk::FALSE;
    }
    // The Khronos layer puts a list of objects first and the rule's text last.
    let message = message.rsplit_once("MessageID = ").map_or(&*message, |parts| parts.1);
    let message = message.split("The Vulkan spec states").next().unwrap_or_default();
    emit(Event::Report { vuid: &vuid, message: &message.split_whitespace().collect::<Vec<_>>().join(" ") });
    REPORTED.store(true, Ordering::Relaxed);
    STOP_REPORTED_CALLS.load(Ordering::Relaxed).into()
}

/// A command of any signature.
#[derive(Clone, Copy)]
pub struct Function(unsafe extern "system" fn());

/// What came of a call.
pub struct Returned {
    pub reported: bool,
    /// The `VkResult`, or 0 if the command has none.
    pub result: i32,
    /// The device address, if the command returns one.
    pub address: Option<u64>,
}

type WithWords = unsafe extern "system" fn(u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64) -> u64;
type WithFloats = unsafe extern "system" fn(u64, f32, f32, f32) -> u64;

impl Function {
    /// Makes the call. With `stop`, the messenger tells the layer to stop it if it is reported.
    ///
    /// # Safety
    /// `call` is of this command, and is valid or made in a process that may be lost.
    pub unsafe fn call(self, call: &mut Encoded, stop: bool) -> Returned {
        STOP_REPORTED_CALLS.store(stop, Ordering::Relaxed);
        REPORTED.store(false, Ordering::Relaxed);
        let words: [u64; MAX_PARAMETERS] = call.parameters();
        let [a, b, c, d, e, f, g, h, i, j, k, l] = words;
        let float = |word: u64| f32::from_bits(word as u32);
        let has_floats = call.command.params.iter().any(|param| param.ty.name == "float" && param.ty.is_value());
        // SAFETY: on 64-bit Linux each integer or pointer takes a register or a whole stack word, and the caller
        // removes spare ones. The commands that take floats take a handle and at most three of them.
        let result = unsafe {
            if has_floats {
                std::mem::transmute::<unsafe extern "system" fn(), WithFloats>(self.0)(a, float(b), float(c), float(d))
            } else {
                std::mem::transmute::<unsafe extern "system" fn(), WithWords>(self.0)(
                    a, b, c, d, e, f, g, h, i, j, k, l,
                )
            }
        };
        let address = (call.command.returns.name == ADDRESS).then_some(result);
        let result = if call.command.returns.name == "VkResult" { result as i32 } else { 0 };
        Returned { reported: REPORTED.load(Ordering::Relaxed), result, address }
    }
}
