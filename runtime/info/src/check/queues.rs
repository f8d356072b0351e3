//! Rules about queue families.

use tephrite::vk::QueueFlags;

use crate::device::{DRIVER, Device, global_priorities, queue_flags};
use crate::finding::{Page, Rule};
use crate::scope::Scope;
use crate::value::{Record, Records, Value};

const GRANULARITY: &str = "minImageTransferGranularity";
const OPTIMAL: (&str, &str) =
    ("VkQueueFamilyOptimalImageTransferGranularityPropertiesKHR", "optimalImageTransferGranularity");

pub fn check(page: Page<'_>, scope: Scope<'_>, device: &Device, all: &[Device]) {
    let Some(families) = &device.families else { return };
    let count = "vkGetPhysicalDeviceQueueFamilyProperties::pQueueFamilyPropertyCount";
    if !page.require(Rule::FamilyCount, !families.is_empty(), count, families.len(), "at least 1") {
        return;
    }
    let mut needs_unit = QueueFlags::GRAPHICS | QueueFlags::COMPUTE;
    if scope.feature("VkPhysicalDeviceMaintenance11FeaturesKHR", "maintenance11") == Some(true) {
        needs_unit |= QueueFlags::TRANSFER;
    }
    for (index, (family, properties)) in families.iter().zip(device.family_properties()).enumerate() {
        one_family(page, index, properties, needs_unit);
        chained(page, index, family);
    }
    capabilities(page, scope, device, all);
}

fn one_family(page: Page<'_>, index: usize, family: &Record, needs_unit: QueueFlags) {
    let member = |name| format!("VkQueueFamilyProperties[{index}]::{name}");
    let (queues, bits) = (family.u32("queueCount"), family.u32("timestampValidBits"));
    page.require(Rule::QueueCount, queues >= 1, member("queueCount"), queues, "at least 1");
    page.require(
        Rule::TimestampBits,
        matches!(bits, 0 | 36..=64),
        member("timestampValidBits"),
        bits,
        "0, or 36 to 64",
    );

    let Some(granularity) = family.get(GRANULARITY) else { return };
    let operations = queue_flags(family) & needs_unit;
    if operations.is_empty() {
        granularity_shape(page, &member(GRANULARITY), granularity);
    } else {
        let is_unit = granularity.items().iter().all(|side| side.int() == Some(1));
        let flags = Value::Flags(operations.as_raw().into(), crate::generated::enums::VkQueueFlagBits);
        let required = format_args!("(1, 1, 1) on a family with {flags}");
        page.require(Rule::GranularityOne, is_unit, member(GRANULARITY), granularity, required);
    }
}

fn granularity_shape(page: Page<'_>, member: &str, extent: &Value) {
    let sides = || extent.items().iter().filter_map(Value::int);
    let holds = sides().all(|side| side == 0) || sides().all(|side| side.count_ones() == 1);
    page.require(Rule::GranularityShape, holds, member, extent, "(0, 0, 0), or three powers of two");
}

fn chained(page: Page<'_>, index: usize, family: &Records) {
    if let Some(extent) = family.get(OPTIMAL.0, OPTIMAL.1) {
        granularity_shape(page, &format!("{}[{index}]::{}", OPTIMAL.0, OPTIMAL.1), extent);
    }
    let Some(record) = global_priorities(family) else { return };
    let Some(list) = record.get("priorities") else { return };
    let rank = |priority: &Value| match *priority {
        Value::Enum(value, names) if names.iter().any(|it| it.0 == value) => {
            Some(names.iter().filter(|it| it.0 < value).count())
        }
        _ => None,
    };
    // An unknown priority, or a count out of range, is another rule's finding.
    let ranks = list.items().iter().map(rank).collect::<Option<Vec<_>>>();
    if let Some(ranks) = ranks.filter(|ranks| ranks.len() == record.u32("priorityCount") as usize) {
        let holds = ranks.windows(2).all(|pair| pair[1] == pair[0] + 1);
        let member = format!("{}[{index}]::priorities", record.layout.name);
        page.require(Rule::PriorityOrder, holds, member, list, "ascending, with no gap and no repeat");
    }
}

/// The families that a device's features call for, and those that its implementation must have somewhere.
fn capabilities(page: Page<'_>, scope: Scope<'_>, device: &Device, all: &[Device]) {
    let flags = Value::List(device.family_properties().filter_map(|it| it.get("queueFlags").cloned()).collect());
    let require = |rule, holds, required: &str| {
        page.require(rule, holds, "VkQueueFamilyProperties::queueFlags", &flags, required)
    };

    let core = device.features.find("VkPhysicalDeviceFeatures").into_iter().flat_map(Record::members);
    let mut sparse = core.filter(|(member, value)| member.name.starts_with("sparse") && **value != Value::Bool(0));
    if let Some((feature, _)) = sparse.next() {
        let required = format!("a family with VK_QUEUE_SPARSE_BINDING_BIT, since {} is supported", feature.name);
        require(Rule::SparseFamily, device.has_family(QueueFlags::SPARSE_BINDING), &required);
    }
    let is_protected = scope.feature("VkPhysicalDeviceProtectedMemoryFeatures", "protectedMemory") == Some(true)
        && require(
            Rule::ProtectedFamily,
            device.has_family(QueueFlags::PROTECTED),
            "a family with VK_QUEUE_PROTECTED_BIT, since protectedMemory is supported",
        );

    // A loader joins several implementations. Devices are taken to share one unless their driver ids differ.
    let id = |device: &Device| device.properties.find(DRIVER).map(|it| it.u32("driverID"));
    let peers: Vec<_> = all.iter().filter(|other| id(other).zip(id(device)).is_none_or(|(a, b)| a == b)).collect();
    if peers.iter().any(|peer| peer.families.is_none()) {
        return;
    }
    let somewhere = |flags| peers.iter().any(|peer| peer.has_family(flags));
    let useful =
        [QueueFlags::GRAPHICS, QueueFlags::COMPUTE, QueueFlags::VIDEO_DECODE_KHR, QueueFlags::VIDEO_ENCODE_KHR];
    let required = "a family for graphics, compute or video on some device of the driver";
    require(Rule::UsefulFamily, useful.into_iter().any(somewhere), required);
    if device.has_family(QueueFlags::GRAPHICS) {
        let both = QueueFlags::GRAPHICS | QueueFlags::COMPUTE;
        let required = "a family with VK_QUEUE_GRAPHICS_BIT and VK_QUEUE_COMPUTE_BIT on some device of the driver";
        if require(Rule::GraphicsCompute, somewhere(both), required) && is_protected {
            let required = format!("VK_QUEUE_PROTECTED_BIT on {required}, since protectedMemory is supported");
            require(Rule::ProtectedGraphics, somewhere(both | QueueFlags::PROTECTED), &required);
        }
    }
}
