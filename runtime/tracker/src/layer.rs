//! The front for the Vulkan loader: the interface between it and a layer, version 2.

use std::ffi::{CStr, c_char, c_void};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

pub use tephrite_vk::vk;

use super::chain::Links;
use super::instance::{self, Below};
use super::joint::{Joint, connect};
use super::next::untyped;
use super::objects::routes::{self, Route};
use super::prelude::*;
use super::reporter::{Policy, Reporter};
use super::schema::Level;
use super::{context, device};
pub use crate::device::get_device_proc_addr;
pub use crate::layer_info as info;

/// The name that programs ask for.
pub(crate) const NAME: &str = "VK_LAYER_TEPHRITE_validity";

const INTERFACE_VERSION: u32 = 2;

/// Whether this copy of the checks was loaded as a layer.
static IS_LAYER: AtomicBool = AtomicBool::new(false);

/// `VkNegotiateLayerInterface`.
#[repr(C)]
pub struct Negotiation {
    s_type: i32,
    next: *mut c_void,
    version: u32,
    get_instance_proc_addr: Option<vk::PFN_vkGetInstanceProcAddr>,
    get_device_proc_addr: Option<vk::PFN_vkGetDeviceProcAddr>,
    get_physical_device_proc_addr: Option<vk::PFN_vkGetInstanceProcAddr>,
}

/// A struct that the loader adds to the chain of a create info. If `function` is 0, `layers`
/// lists the layers from this one down.
#[repr(C)]
struct LoaderInfo<F> {
    s_type: i32,
    next: *const c_void,
    function: i32,
    layers: *const LayerLink<F>,
}

#[repr(C)]
struct LayerLink<F> {
    next: *const Self,
    get_instance_proc_addr: Option<vk::PFN_vkGetInstanceProcAddr>,
    /// Finds the commands of physical devices for an instance, and those of devices for a device.
    get_other_proc_addr: Option<F>,
}

/// Makes this copy of the checks a layer. It comes before any command.
pub fn load(checks: &'static Joint) {
    connect(checks);
    IS_LAYER.store(true, Relaxed);
}

pub(crate) fn is_loaded() -> bool {
    IS_LAYER.load(Relaxed)
}

/// Answers `vkNegotiateLoaderLayerInterfaceVersion`.
pub fn negotiate(checks: &'static Joint, negotiation: &mut Negotiation) -> vk::Result {
    if negotiation.version < INTERFACE_VERSION {
        return vk::Result::ERROR_INITIALIZATION_FAILED;
    }
    load(checks);
    negotiation.version = INTERFACE_VERSION;
    negotiation.get_instance_proc_addr = Some(get_instance_proc_addr);
    negotiation.get_device_proc_addr = Some(device::get_device_proc_addr);
    negotiation.get_physical_device_proc_addr = Some(get_physical_device_proc_addr);
    vk::Result::SUCCESS
}

/// The loader's list of layers in a chain, if it is there and not empty.
unsafe fn loader_info<F>(chain: *const c_void, s_type: vk::StructureType) -> Option<*mut LoaderInfo<F>> {
    // SAFETY: the caller promises a readable chain, and the `sType` says what a link is.
    unsafe {
        let links = Links::new(chain).filter(|link| link.0 == s_type.as_raw());
        let mut infos = links.map(|link| link.1.cast_mut().cast::<LoaderInfo<F>>());
        infos.find(|&info| (*info).function == 0 && !(*info).layers.is_null())
    }
}

/// Takes this layer's entry from the loader's list, and gives what finds the next layer's commands.
///
/// # Safety
/// `info` must have come from the loader, which lets layers change its link.
pub(crate) unsafe fn advance_device_chain(
    info: &vk::DeviceCreateInfo,
) -> Option<(vk::PFN_vkGetInstanceProcAddr, vk::PFN_vkGetDeviceProcAddr)> {
    // SAFETY: the caller's promise.
    unsafe {
        let info = loader_info(info.p_next, vk::StructureType::LOADER_DEVICE_CREATE_INFO)?;
        let link = &*(*info).layers;
        (*info).layers = link.next;
        link.get_instance_proc_addr.zip(link.get_other_proc_addr)
    }
}

unsafe extern "system" fn create_instance(
    info: *const vk::InstanceCreateInfo,
    allocator: *const vk::AllocationCallbacks,
    instance: *mut vk::Instance,
) -> vk::Result {
    // SAFETY: the loader calls this, with a chain whose own link layers may change.
    unsafe {
        let s_type = vk::StructureType::LOADER_INSTANCE_CREATE_INFO;
        let Some(list) = info.as_ref().and_then(|info| loader_info(info.p_next, s_type)) else {
            return context::VALIDATION_FAILED;
        };
        let link = &*(*list).layers;
        let Some(get_instance_proc_addr) = link.get_instance_proc_addr else {
            return vk::Result::ERROR_INITIALIZATION_FAILED;
        };
        let get_physical_device_proc_addr = link.get_other_proc_addr;
        let below = Below { get_instance_proc_addr, get_physical_device_proc_addr, front: None };
        let reporter = Reporter::new(Policy::of_layer((*info).p_next));
        instance::create(below, reporter, &|| (*list).layers = link.next, info, allocator, instance)
    }
}

/// The layer's `vkGetInstanceProcAddr`.
///
/// # Safety
/// As for the command.
pub unsafe extern "system" fn get_instance_proc_addr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    if name.is_null() {
        return None;
    }
    // SAFETY: the loader passes a C string, and a live instance or null.
    unsafe {
        // The loader and other layers ask for these with no instance, or before it is created.
        match CStr::from_ptr(name).to_bytes() {
            b"vkGetInstanceProcAddr" => untyped(get_instance_proc_addr as *const ()),
            b"vk_layerGetPhysicalDeviceProcAddr" => untyped(get_physical_device_proc_addr as *const ()),
            b"vkCreateInstance" => untyped(create_instance as *const ()),
            b"vkCreateDevice" => untyped(device::create_device as *const ()),
            b"vkGetDeviceProcAddr" => untyped(device::get_device_proc_addr as *const ()),
            _ if instance.as_raw() == 0 || routes::get(instance.as_raw()).is_none() => None,
            _ => instance::get_instance_proc_addr(instance, name),
        }
    }
}

/// Finds commands of physical devices that are newer than the loader.
unsafe extern "system" fn get_physical_device_proc_addr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the loader passes a C string and a live instance.
    unsafe {
        let known = routes::get(instance.as_raw())?.instance.as_ref()?;
        let command = Command::by_name(CStr::from_ptr(name).to_bytes());
        if command.is_some_and(|command| command.info().level != Level::PhysicalDevice) {
            return None;
        }
        known.intercept_or(name, known.below.get_physical_device_proc_addr?(instance, name))
    }
}

/// In a layer, or where foreign objects are expected, the device or instance of a dispatchable handle that has no route, such as one made
/// by a command that the tables lack. Objects start with a pointer to their owner's dispatch table.
///
/// # Safety
/// There the handle must be null or readable; the loader has read it to get to a layer.
pub(crate) unsafe fn owner_of<'a>(handle: u64) -> Option<&'a Route> {
    if handle == 0 {
        return None;
    }
    // SAFETY: the caller's promise, and live devices and instances are readable.
    let table = |handle: u64| unsafe { *(handle as usize as *const usize) };
    let owners = [vk::ObjectType::DEVICE, vk::ObjectType::INSTANCE];
    let owner = routes::find_map(|route| {
        let is_owner = owners.contains(&route.kind.object_type);
        // SAFETY: every route has a reporter, which outlives it.
        let may_read = is_loaded() || unsafe { &*route.reporter }.expects_foreign_calls();
        (is_owner && may_read && table(route.handle) == table(handle)).then_some(route.handle)
    });
    // SAFETY: the owner outlives a call on its child.
    unsafe { routes::get(owner?) }
}
