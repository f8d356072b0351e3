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

/// Those of an error and of a warning.
const SEVERITIES: [vk::DebugUtilsMessageSeverityFlagsEXT; 2] =
    [vk::DebugUtilsMessageSeverityFlagsEXT::ERROR, vk::DebugUtilsMessageSeverityFlagsEXT::WARNING];
const REPORT_FLAGS: [vk::DebugReportFlagsEXT; 2] = [vk::DebugReportFlagsEXT::ERROR, vk::DebugReportFlagsEXT::WARNING];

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
    /// Whether it takes errors, and whether it takes warnings.
    wants: [bool; 2],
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
        let validation = vk::DebugUtilsMessageTypeFlagsEXT::VALIDATION;
        lock(&self.list).push(Messenger {
            handle,
            function: Function::Utils(info.pfn_user_callback),
            user_data: info.p_user_data,
            wants: SEVERITIES.map(|it| info.message_severity.contains(it) && info.message_type.contains(validation)),
        });
    }

    pub fn add_report(&self, handle: u64, info: &vk::DebugReportCallbackCreateInfoEXT) {
        lock(&self.list).push(Messenger {
            handle,
            function: Function::Report(info.pfn_callback),
            user_data: info.p_user_data,
            wants: REPORT_FLAGS.map(|it| info.flags.contains(it)),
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

    /// Calls the callbacks, or if there are none and it `may_print`, prints. Tells whether one asked to stop the call.
    pub fn send(&self, report: &Report, may_print: bool) -> bool {
        let in_transition = self.in_transition.load(Relaxed);
        // A copy, so that no lock is held while the program's code runs.
        let mut list = lock(&self.list).clone();
        list.retain(|one| one.handle != 0 || in_transition);
        if list.is_empty() {
            may_print.then(|| to_stderr(report));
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
        let [of_commands, of_queue] = report.labels.each_ref().map(|labels| {
            let each = labels.0.iter().map(|it| vk::DebugUtilsLabelEXT {
                p_label_name: it.name.as_ptr(),
                color: it.color,
                ..Default::default()
            });
            each.collect::<Vec<_>>()
        });
        let data = vk::DebugUtilsMessengerCallbackDataEXT {
            cmd_buf_label_count: of_commands.len() as u32,
            p_cmd_buf_labels: first(&of_commands),
            queue_label_count: of_queue.len() as u32,
            p_queue_labels: first(&of_queue),
            p_message_id_name: id.as_ptr(),
            message_id_number: id_number(report.vuid()),
            p_message: message.as_ptr(),
            object_count: objects.len() as u32,
            p_objects: first(&objects),
            ..Default::default()
        };
        let (mut stop, severity) = (false, usize::from(report.is_warning()));
        for one in list.iter().filter(|one| one.wants[severity]) {
            // SAFETY: the program registered the callback, and `data` outlives the call.
            stop |= unsafe { one.call(severity, &data, objects.last()) } != vk::FALSE;
        }
        stop
    }
}

fn first<T>(items: &[T]) -> *const T {
    items.first().map_or(ptr::null(), ptr::from_ref)
}

impl Messenger {
    unsafe fn call(
        &self,
        severity: usize,
        data: &vk::DebugUtilsMessengerCallbackDataEXT,
        object: Option<&vk::DebugUtilsObjectNameInfoEXT>,
    ) -> vk::Bool32 {
        // SAFETY: the caller's promise that the callback may be called with `data`.
        unsafe {
            match self.function {
                Function::Utils(Some(function)) => {
                    function(SEVERITIES[severity], vk::DebugUtilsMessageTypeFlagsEXT::VALIDATION, data, self.user_data)
                }
                Function::Report(Some(function)) => function(
                    REPORT_FLAGS[severity],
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

/// The number that the Khronos layer has for a VUID, and that programs filter by: its XXH32 with the seed 8.
pub(crate) fn id_number(vuid: &str) -> i32 {
    const PRIMES: [u32; 5] = [0x9E37_79B1, 0x85EB_CA77, 0xC2B2_AE3D, 0x27D4_EB2F, 0x1656_67B1];
    let ([p1, p2, p3, p4, p5], seed) = (PRIMES, 8_u32);
    let mix = |hash: u32, input: u32, by, turn, then| {
        hash.wrapping_add(input.wrapping_mul(by)).rotate_left(turn).wrapping_mul(then)
    };
    let (stripes, rest) = vuid.as_bytes().as_chunks::<16>();
    let mut lanes = [p1.wrapping_add(p2), p2, 0, p1.wrapping_neg()].map(|lane| lane.wrapping_add(seed));
    for (index, &word) in stripes.as_flattened().as_chunks().0.iter().enumerate() {
        lanes[index % 4] = mix(lanes[index % 4], u32::from_le_bytes(word), p2, 13, p1);
    }
    let merged =
        lanes.iter().zip([1, 7, 12, 18]).fold(0, |sum: u32, (lane, turn)| sum.wrapping_add(lane.rotate_left(turn)));
    let hash = if stripes.is_empty() { seed.wrapping_add(p5) } else { merged }.wrapping_add(vuid.len() as u32);
    let (words, bytes) = rest.as_chunks();
    let hash = words.iter().fold(hash, |hash, &word| mix(hash, u32::from_le_bytes(word), p3, 17, p4));
    let hash = bytes.iter().fold(hash, |hash, &byte| mix(hash, byte.into(), p5, 11, p1));
    let hash = (hash ^ hash >> 15).wrapping_mul(p2);
    let hash = (hash ^ hash >> 13).wrapping_mul(p3);
    (hash ^ hash >> 16).cast_signed()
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

#[cfg(test)]
mod tests {
    #[test]
    fn id_numbers_are_those_that_programs_filter_by() {
        assert_eq!(super::id_number("VUID-vkCmdEndDebugUtilsLabelEXT-commandBuffer-01912"), 0x5614_6426);
        assert_eq!(super::id_number("VUID-VkSwapchainCreateInfoKHR-imageExtent-01274"), 0x7cd0_911d);
    }
}
