//! Rules that are tried by creating devices.

use std::ffi::{CStr, c_void};

use tephrite::vk;

use crate::buffer::Array;
use crate::device::{Device, global_priorities};
use crate::driver::Driver;
use crate::finding::{Page, Rule};
use crate::generated::layouts;
use crate::layout::{Kind, Layout};
use crate::scope::Scope;
use crate::value::{Record, Value, result_name};

const UNKNOWN_EXTENSION: &CStr = c"VK_TEPHRITE_no_such_extension";
const PORTABILITY_SUBSET: &CStr = c"VK_KHR_portability_subset";
/// Ways to get the query of global priorities before Vulkan 1.4.
const PRIORITY_EXTENSIONS: [&[&CStr]; 2] =
    [&[c"VK_KHR_global_priority"], &[c"VK_EXT_global_priority", c"VK_EXT_global_priority_query"]];
/// A driver may always answer that it has run out of something.
const EXHAUSTED: [vk::Result; 3] =
    [vk::Result::ERROR_TOO_MANY_OBJECTS, vk::Result::ERROR_OUT_OF_HOST_MEMORY, vk::Result::ERROR_OUT_OF_DEVICE_MEMORY];
/// At most this many families are tried, with at most this many queues each.
const MOST: usize = 64;

pub fn check(driver: &Driver<'_>, device: &Device) {
    let families = device.family_properties().take(MOST).map(|family| (family.u32("queueCount") as usize).min(MOST));
    let families: Vec<_> = (0..).zip(families).filter(|&(_, queues)| queues > 0).collect();
    let Some(&(family, _)) = families.first() else { return };
    let probe = Probe { driver, device, page: driver.ledger.about(Some(device.index)), family };
    // If no device can be made, the other refusals say nothing.
    if probe.twice() == Some(true) {
        probe.queues(&families);
        let request = Request { extensions: &[UNKNOWN_EXTENSION], ..Request::default() };
        let what = format!("the unknown extension {UNKNOWN_EXTENSION:?}");
        probe.refuses(Rule::UnknownExtension, &what, &request, vk::Result::ERROR_EXTENSION_NOT_PRESENT);
        probe.features();
        probe.priority(&families);
    }
}

/// What to ask for, besides what every device needs.
#[derive(Default)]
struct Request<'a> {
    /// Each family with its number of queues; by default one queue.
    queues: &'a [(u32, usize)],
    extensions: &'a [&'a CStr],
    /// A feature struct, with the members to turn on.
    features: Option<(&'static Layout, Vec<&'static str>)>,
    priority: Option<i32>,
}

struct Probe<'a> {
    driver: &'a Driver<'a>,
    device: &'a Device,
    page: Page<'a>,
    /// One that has a queue.
    family: u32,
}

/// A device that is destroyed when dropped.
struct Made<'a>(&'a Probe<'a>, tephrite::Device);

impl Drop for Made<'_> {
    fn drop(&mut self) {
        // SAFETY: the device has no children and no work, and nothing uses it after this.
        self.0.driver.loader.call(self.0.page, "vkDestroyDevice", || unsafe { self.1.destroy_device(None) });
    }
}

impl Probe<'_> {
    /// None if the call crashes.
    fn create(&self, what: &str, request: &Request<'_>) -> Option<Result<Made<'_>, vk::Result>> {
        let priority = request.priority.map(|raw| {
            vk::DeviceQueueGlobalPriorityCreateInfoKHR::default()
                .global_priority(vk::QueueGlobalPriorityKHR::from_raw(raw))
        });
        let queue = |&(family, count): &(u32, usize)| vk::DeviceQueueCreateInfo {
            p_next: priority.as_ref().map_or(std::ptr::null(), |it| std::ptr::from_ref(it).cast::<c_void>()),
            ..vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(&[0.5; MOST][..count])
        };
        let one = [(self.family, 1)];
        let queues: Vec<_> = if request.queues.is_empty() { &one } else { request.queues }.iter().map(queue).collect();
        let subset = [PORTABILITY_SUBSET].into_iter().filter(|name| self.lists(name));
        let extensions: Vec<_> = subset.chain(request.extensions.iter().copied()).map(CStr::as_ptr).collect();
        let mut info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&extensions);

        let mut features = request.features.as_ref().map(|(layout, on)| {
            let mut array = Array::new(Kind::Struct(layout), 1, 0);
            on.iter()
                .filter_map(|name| layout.member(name))
                .for_each(|it| array.write(0, it.offset, &vk::TRUE.to_ne_bytes()));
            (layout.s_type.is_some(), array)
        });
        match &mut features {
            Some((true, array)) => info.p_next = array.pointer(0),
            Some((false, array)) => info.p_enabled_features = array.pointer(0).cast(),
            None => {}
        }
        // SAFETY: all that the create info points to outlives the call. To ask for what is not supported is
        // valid, and has a defined result.
        let create = || unsafe { self.driver.instance.create_device(self.device.handle, &info, None) };
        let result = self.driver.loader.call(self.page, what, create)?;
        Some(result.map(|device| Made(self, device)))
    }

    fn lists(&self, extension: &CStr) -> bool {
        self.device.has_extension(&extension.to_string_lossy())
    }

    fn require_result<T>(&self, rule: Rule, what: &str, got: &Result<T, vk::Result>, required: vk::Result) -> bool {
        let result = got.as_ref().err().copied().unwrap_or(vk::Result::SUCCESS);
        self.page.require(rule, result == required, what, result_name(result), result_name(required))
    }

    fn refuses(&self, rule: Rule, with: &str, request: &Request<'_>, required: vk::Result) -> bool {
        let what = format!("vkCreateDevice with {with}");
        self.create(&what, request).is_some_and(|got| self.require_result(rule, &what, &got, required))
    }

    fn twice(&self) -> Option<bool> {
        let first = self.create("vkCreateDevice", &Request::default())?;
        if !self.require_result(Rule::DeviceCreation, "vkCreateDevice", &first, vk::Result::SUCCESS) {
            return Some(false);
        }
        let what = "vkCreateDevice, a second time";
        let mut second = self.create(what, &Request::default())?;
        if second.as_ref().is_err_and(|result| EXHAUSTED.contains(result)) {
            // There need not be room for two at once.
            drop(first);
            second = self.create(what, &Request::default())?;
        }
        Some(self.require_result(Rule::DeviceCreation, what, &second, vk::Result::SUCCESS))
    }

    /// Every queue that is advertised can be made and fetched.
    fn queues(&self, families: &[(u32, usize)]) {
        for &(family, count) in families {
            let what = format!("vkCreateDevice with {count} queues of family {family}");
            let Some(got) = self.create(&what, &Request { queues: &[(family, count)], ..Request::default() }) else {
                return;
            };
            if !got.as_ref().is_err_and(|result| EXHAUSTED.contains(result)) {
                self.require_result(Rule::DeviceQueues, &what, &got, vk::Result::SUCCESS);
            }
            let Ok(Made(_, device)) = &got else { continue };
            // SAFETY: the device was made with these queues, and no flags.
            let is_null = |&index: &u32| unsafe { device.get_device_queue(family, index) } == vk::Queue::null();
            if let Some(null) =
                self.driver.loader.call(self.page, "vkGetDeviceQueue", || (0..count as u32).find(is_null))
            {
                let member = format!("vkGetDeviceQueue::pQueue for queue {} of family {family}", null.unwrap_or(0));
                self.page.require(Rule::DeviceQueues, null.is_none(), member, "VK_NULL_HANDLE", "a queue");
            }
        }
    }

    /// Asks for each unsupported feature of Vulkan 1.0, and for one of each later struct of the device's version.
    fn features(&self) {
        // Without the device, no extension holds, which leaves the structs that need none enabled.
        let core = Scope { device: None, instance_extensions: None, ..self.driver.usable(self.device) };
        let named = |record: &Record, on: bool| {
            let members = record.members().filter(|(_, value)| (**value != Value::Bool(0)) == on);
            members.map(|(member, _)| member.name).collect::<Vec<_>>()
        };
        for record in self.device.features.0.iter().filter(|record| core.knows(record.layout)) {
            let is_first = *record.layout == layouts::VkPhysicalDeviceFeatures;
            // Some later features may be asked for only with those before them in their struct.
            let (others, tries) = if is_first { (Vec::new(), usize::MAX) } else { (named(record, true), 1) };
            for feature in named(record, false).into_iter().take(tries) {
                let request = Request {
                    features: Some((record.layout, [&others[..], &[feature]].concat())),
                    ..Request::default()
                };
                let with = format!("the unsupported feature {}::{feature}", record.layout.name);
                // A driver that lets one through lets all through, and one finding says so.
                if !self.refuses(Rule::UnsupportedFeature, &with, &request, vk::Result::ERROR_FEATURE_NOT_PRESENT) {
                    return;
                }
            }
        }
    }

    /// With the query enabled, a priority that a family does not list is refused.
    fn priority(&self, families: &[(u32, usize)]) -> Option<()> {
        const QUERY: &str = "globalPriorityQuery";
        let layout = self.device.features.0.iter().find(|it| it.values.len() == 1 && it.u32(QUERY) != 0)?.layout;
        let extensions = match self.driver.usable(self.device).version {
            version if version >= (1, 4) => &[],
            _ => PRIORITY_EXTENSIONS.into_iter().find(|names| names.iter().all(|name| self.lists(name)))?,
        };
        let (family, priority) = families.iter().find_map(|&(family, _)| {
            let listed =
                global_priorities(self.device.families.as_ref()?.get(family as usize)?)?.get("priorities")?.items();
            let &Value::Enum(_, all) = listed.first()? else { return None };
            Some((family, all.iter().map(|&(value, _)| Value::Enum(value, all)).find(|it| !listed.contains(it))?))
        })?;
        let request = Request {
            queues: &[(family, 1)],
            extensions,
            features: Some((layout, vec![QUERY])),
            priority: Some(priority.int()? as i32),
        };
        let what = format!("vkCreateDevice with {priority}, which family {family} does not list");
        let is_refused = self.create(&what, &request)?.is_err();
        self.page.require(Rule::UnlistedPriority, is_refused, what, "VK_SUCCESS", "VK_ERROR_INITIALIZATION_FAILED");
        Some(())
    }
}
