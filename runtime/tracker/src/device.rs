//! Devices.

use std::ffi::c_char;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::context::VALIDATION_FAILED;
use super::enabled::names;
use super::facts::DeviceFacts;
use super::layer;
use super::next::{Next, typed};
use super::objects::Objects;
use super::objects::routes::{self, Route};
use super::prelude::*;
use super::schema::Level;
use crate::joint::joint;

/// A live device.
pub struct Device {
    pub handle: vk::Device,
    pub enabled: Enabled,
    pub facts: DeviceFacts,
    pub next: Next,
    pub shaders: crate::shaders::OfDevice,
    pub resources: crate::resources::OfDevice,
    pub(crate) objects: Objects,
    /// Whether some layout for pushed descriptors has immutable samplers.
    pub(crate) pushes_immutable_samplers: AtomicBool,
    physical: *const PhysicalDevice,
    get_device_proc_addr: vk::PFN_vkGetDeviceProcAddr,
    deferred_pipelines: AtomicBool,
    pub time: crate::time::timeline::Progress,
}

impl Device {
    #[inline]
    pub fn physical(&self) -> &PhysicalDevice {
        // SAFETY: a physical device lives as long as its instance, which outlives the device.
        unsafe { &*self.physical }
    }

    pub fn is_lost(&self) -> bool {
        self.time.lost.load(Relaxed)
    }

    /// Whether some pipelines got their handles after the call that created them returned.
    pub(crate) fn has_deferred_pipelines(&self) -> bool {
        self.deferred_pipelines.load(Relaxed)
    }
}

impl Cx<'_> {
    /// Whether the device has objects that the program must destroy, if that can be told.
    pub fn has_live_children(&self) -> Option<bool> {
        let device = self.device().filter(|_| !self.misses_calls())?;
        Some(!device.objects.undestroyed().is_empty())
    }

    /// Tells whether a command has put off making its pipelines, which then get no records.
    pub fn is_deferred(&self, result: vk::Result) -> bool {
        let deferred = result == vk::Result::OPERATION_DEFERRED_KHR;
        if let (true, Some(device)) = (deferred, self.device()) {
            device.deferred_pipelines.store(true, Relaxed);
        }
        deferred
    }
}

pub unsafe extern "system" fn create_device(
    physical_device: vk::PhysicalDevice,
    p_info: *const vk::DeviceCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    p_device: *mut vk::Device,
) -> vk::Result {
    // SAFETY: the caller keeps the rules of the command, and functions get their own types.
    unsafe {
        let vuid = "VUID-vkCreateDevice-physicalDevice-parameter";
        let cx = Cx::on(Command::vkCreateDevice, physical_device, vuid);
        let Some((route, physical)) = cx.and_then(|cx| Some((cx.route, cx.physical_device()?))) else {
            return VALIDATION_FAILED;
        };
        let instance = physical.instance();
        let empty = vk::DeviceCreateInfo::default();
        let info = p_info.as_ref().unwrap_or(&empty);
        let extensions = names(info.pp_enabled_extension_names, info.enabled_extension_count);
        let version = physical.api_version.min(instance.enabled.api_version);
        let mut enabled = instance.enabled.extended(version, extensions);
        enabled.allow_for_version();

        // The create info is judged by what it enables itself.
        let route = Route { enabled: &raw const enabled, ..*route };
        let cx = Cx::new(Command::vkCreateDevice, &route);
        if !cx.check(&|cx, at| {
            (joint().checks.create_device)(cx, at, physical_device, p_info, allocator, p_device);
        }) {
            return VALIDATION_FAILED;
        }
        let (find, find_on_device) = match instance.below.front {
            Some(_) => {
                let find = instance.below.get_instance_proc_addr;
                (find, typed(find(instance.handle, c"vkGetDeviceProcAddr".as_ptr())))
            }
            None => match layer::advance_device_chain(info) {
                Some((find, find_on_device)) => (find, Some(find_on_device)),
                None => return vk::Result::ERROR_INITIALIZATION_FAILED,
            },
        };
        let next = typed::<vk::PFN_vkCreateDevice>(find(instance.handle, c"vkCreateDevice".as_ptr()));
        let (Some(next), Some(find_on_device)) = (next, find_on_device) else {
            return vk::Result::ERROR_INITIALIZATION_FAILED;
        };
        let result = next(physical_device, p_info, allocator, p_device);
        if result == vk::Result::SUCCESS {
            cx.update(&|cx| register(cx, physical, *p_device, info, allocator, find_on_device));
        }
        result
    }
}

unsafe fn register(
    cx: &Cx,
    physical: &PhysicalDevice,
    handle: vk::Device,
    info: &vk::DeviceCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    get_device_proc_addr: vk::PFN_vkGetDeviceProcAddr,
) {
    let instance = physical.instance();
    // SAFETY: the device has just been created by what is below.
    let next = Next::load(|command, name| unsafe {
        if command.level != Level::Device {
            return None;
        }
        // The loader gives the commands of this instance extension even if the driver lacks them.
        let from_loader = instance.below.front.is_some() && command.name.contains("DebugUtils");
        get_device_proc_addr(handle, name.as_ptr()).or_else(|| {
            let find = instance.below.get_instance_proc_addr;
            from_loader.then(|| find(instance.handle, name.as_ptr()))?
        })
    });
    let device = Box::leak(Box::new(Device {
        handle,
        enabled: cx.enabled().clone(),
        // SAFETY: the driver has accepted `info`.
        facts: unsafe { DeviceFacts::new(cx, info, allocator) },
        next,
        shaders: Default::default(),
        resources: Default::default(),
        objects: Objects::default(),
        pushes_immutable_samplers: AtomicBool::new(false),
        physical,
        get_device_proc_addr,
        deferred_pipelines: AtomicBool::new(false),
        time: Default::default(),
    }));
    #[allow(clippy::unit_arg, reason = "whether a device's record has facts depends on the rules")]
    cx.created(handle, (), Default::default());
    routes::insert(Route {
        kind: vk::Device::kind(),
        next: &raw const device.next,
        enabled: &raw const device.enabled,
        device,
        handle: handle.as_raw(),
        ..*cx.route
    });
}

/// Forgets a device and all that is under it.
///
/// # Safety
/// The device must be registered, and nothing may be using it.
pub(crate) unsafe fn unregister(device: *const Device) {
    routes::remove_all(|route| route.device == device);
    // SAFETY: it came from a `Box`, and no route leads to it any more.
    let device = unsafe { Box::from_raw(device.cast_mut()) };
    device.physical().instance().objects.remove(device.handle.as_raw(), vk::Device::kind());
}

pub unsafe extern "system" fn destroy_device(handle: vk::Device, allocator: *const vk::AllocationCallbacks) {
    if handle.as_raw() == 0 {
        return;
    }
    // SAFETY: the caller keeps the rules of the command, so nothing else uses the device.
    unsafe {
        let vuid = "VUID-vkDestroyDevice-device-parameter";
        let Some(cx) = Cx::on(Command::vkDestroyDevice, handle, vuid) else { return };
        let goes_on = cx.check(&|cx, at| {
            cx.report_leaks("VUID-vkDestroyDevice-device-05137", vk::Buffer::kind());
            (joint().checks.destroy_device)(cx, at, handle, allocator);
        });
        if goes_on || cx.must_be_destroyed() {
            let next = cx.next::<vk::PFN_vkDestroyDevice>();
            // First, since another thread may be given the same handle as soon as it is free.
            unregister(cx.route.device);
            next(handle, allocator);
        }
    }
}

pub unsafe extern "system" fn get_device_proc_addr(handle: vk::Device, name: *const c_char) -> vk::PFN_vkVoidFunction {
    // SAFETY: the caller keeps the rules of the command.
    unsafe {
        let vuid = "VUID-vkGetDeviceProcAddr-device-parameter";
        let cx = Cx::on(Command::vkGetDeviceProcAddr, handle, vuid)?;
        cx.update(&|cx| (joint().checks.get_device_proc_addr)(cx, &At::ROOT, handle, name));
        if name.is_null() {
            return None;
        }
        cx.instance()?.intercept_or(name, (cx.device()?.get_device_proc_addr)(handle, name))
    }
}
