//! Reports to the callbacks of `VK_EXT_debug_utils` and `VK_EXT_debug_report`.

use std::ffi::{CString, c_void};
use std::ptr;
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::chain::Links;
use super::objects::lock;
use super::prelude::*;
use super::report::Report;
use super::reporter::to_stderr;

#[derive(Clone, Copy)]
enum Function {
    Utils(vk::PFN_vkDebugUtilsMessengerCallbackEXT),
    Report(vk::PFN_vkDebugReportCallbackEXT),
}

#[derive(Clone, Copy)]
struct Messenger {
    /// 0 for one from the chain of `VkInstanceCreateInfo`.
    handle: u64,
    function: Function,
    user_data: *mut c_void,
    wants_errors: bool,
}

// SAFETY: Vulkan lets callbacks be called, with their data, from any thread that makes a call.
unsafe impl Send for Messenger {}

/// The callbacks of one instance.
#[derive(Default)]
pub struct Messengers {
    list: Mutex<Vec<Messenger>>,
    /// Whether the instance is being created or destroyed, which is when those of its chain listen.
    in_transition: AtomicBool,
}

impl Messengers {
    pub fn add_utils(&self, handle: u64, info: &vk::DebugUtilsMessengerCreateInfoEXT) {
        let error = vk::DebugUtilsMessageSeverityFlagsEXT::ERROR;
        let validation = vk::DebugUtilsMessageTypeFlagsEXT::VALIDATION;
        lock(&self.list).push(Messenger {
            handle,
            function: Function::Utils(info.pfn_user_callback),
            user_data: info.p_user_data,
            wants_errors: info.message_severity.contains(error) && info.message_type.contains(validation),
        });
    }

    pub fn add_report(&self, handle: u64, info: &vk::DebugReportCallbackCreateInfoEXT) {
        lock(&self.list).push(Messenger {
            handle,
            function: Function::Report(info.pfn_callback),
            user_data: info.p_user_data,
            wants_errors: info.flags.contains(vk::DebugReportFlagsEXT::ERROR),
        });
    }

    /// Adds the callbacks in the chain of a `VkInstanceCreateInfo`.
    ///
    /// # Safety
    /// The chain must be readable.
    pub unsafe fn add_chained(&self, chain: *const c_void) {
        // SAFETY: the caller's promise; the `sType` says what each link is.
        unsafe {
            for (s_type, link) in Links::new(chain) {
                match vk::StructureType::from_raw(s_type) {
                    vk::StructureType::DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT => {
                        self.add_utils(0, &*link.cast());
                    }
                    vk::StructureType::DEBUG_REPORT_CALLBACK_CREATE_INFO_EXT => {
                        self.add_report(0, &*link.cast());
                    }
                    _ => {}
                }
            }
        }
    }

    pub fn remove<H: Tracked>(&self, handle: H) {
        let utils = H::TYPE == vk::ObjectType::DEBUG_UTILS_MESSENGER_EXT;
        let handle = handle.as_raw();
        let mut list = lock(&self.list);
        let found =
            list.iter().position(|one| one.handle == handle && matches!(one.function, Function::Utils(_)) == utils);
        if let Some(index) = found.filter(|_| handle != 0) {
            list.remove(index);
        }
    }

    pub fn set_in_transition(&self, on: bool) {
        self.in_transition.store(on, Relaxed);
    }

    /// Calls the callbacks, or prints if there are none. Tells whether one asked to stop the call.
    pub fn send(&self, report: &Report) -> bool {
        let in_transition = self.in_transition.load(Relaxed);
        // A copy, so that no lock is held while the program's code runs.
        let mut list = lock(&self.list).clone();
        list.retain(|one| one.handle != 0 || in_transition);
        if list.is_empty() {
            to_stderr(report);
            return false;
        }
        let c_string = |text: &str| CString::new(text.replace('\0', "\\0")).unwrap_or_default();
        let (id, message) = (c_string(report.vuid()), c_string(&report.to_string()));
        let names: Vec<_> = report.objects().iter().map(|one| one.name().map(c_string)).collect();
        let objects: Vec<_> = (report.objects().iter().zip(&names))
            .map(|(object, name)| vk::DebugUtilsObjectNameInfoEXT {
                object_type: object.object_type(),
                object_handle: object.handle(),
                p_object_name: name.as_ref().map_or(ptr::null(), |name| name.as_ptr()),
                ..Default::default()
            })
            .collect();
        let data = vk::DebugUtilsMessengerCallbackDataEXT {
            p_message_id_name: id.as_ptr(),
            message_id_number: id_number(report.vuid()),
            p_message: message.as_ptr(),
            object_count: objects.len() as u32,
            p_objects: if objects.is_empty() { ptr::null() } else { objects.as_ptr() },
            ..Default::default()
        };
        let mut stop = false;
        for one in list.iter().filter(|one| one.wants_errors) {
            // SAFETY: the program registered the callback, and `data` outlives the call.
            stop |= unsafe { one.call(&data, objects.last()) } != vk::FALSE;
        }
        stop
    }
}

impl Messenger {
    unsafe fn call(
        &self,
        data: &vk::DebugUtilsMessengerCallbackDataEXT,
        object: Option<&vk::DebugUtilsObjectNameInfoEXT>,
    ) -> vk::Bool32 {
        // SAFETY: the caller's promise that the callback may be called with `data`.
        unsafe {
            match self.function {
                Function::Utils(Some(function)) => function(
                    vk::DebugUtilsMessageSeverityFlagsEXT::ERROR,
                    vk::DebugUtilsMessageTypeFlagsEXT::VALIDATION,
                    data,
                    self.user_data,
                ),
                Function::Report(Some(function)) => function(
                    vk::DebugReportFlagsEXT::ERROR,
                    object.map_or_else(Default::default, |one| report_type(one.object_type)),
                    object.map_or(0, |one| one.object_handle),
                    0,
                    data.message_id_number,
                    c"Tephrite".as_ptr(),
                    data.p_message,
                    self.user_data,
                ),
                Function::Utils(None) | Function::Report(None) => vk::FALSE,
            }
        }
    }
}

/// A number that is the same for a VUID in every run and release: its FNV-1a hash.
fn id_number(vuid: &str) -> i32 {
    let step = |hash: u32, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    vuid.bytes().fold(0x811c_9dc5, step).cast_signed()
}

/// The older extension's name for a type of object.
fn report_type(object_type: vk::ObjectType) -> vk::DebugReportObjectTypeEXT {
    type Old = vk::DebugReportObjectTypeEXT;
    match object_type {
        vk::ObjectType::SURFACE_KHR => Old::SURFACE_KHR,
        vk::ObjectType::SWAPCHAIN_KHR => Old::SWAPCHAIN_KHR,
        vk::ObjectType::DISPLAY_KHR => Old::DISPLAY_KHR,
        vk::ObjectType::DISPLAY_MODE_KHR => Old::DISPLAY_MODE_KHR,
        // The two enums agree on the types of Vulkan 1.0.
        _ if object_type.as_raw() <= vk::ObjectType::COMMAND_POOL.as_raw() => Old::from_raw(object_type.as_raw()),
        _ => Old::UNKNOWN,
    }
}
