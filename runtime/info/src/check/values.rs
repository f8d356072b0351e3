//! Rules that follow from a member's type, for every member of every struct.

use crate::buffer::MAX_COUNT;
use crate::device::Device;
use crate::finding::{Page, Rule};
use crate::generated::extensions;
use crate::layout::Shape;
use crate::report::Report;
use crate::value::{Record, Value, name_of};

/// Counts that may not be 0.
const NOT_EMPTY: [&str; 4] = ["memoryTypeCount", "memoryHeapCount", "priorityCount", "physicalDeviceCount"];
/// A driver may have an id that it never registered.
const OPEN_ENUMS: [&str; 1] = ["driverID"];

struct Walk<'a> {
    page: Page<'a>,
    /// Whether every value of an enum that the driver may use is in our registry.
    knows_enums: bool,
}

pub fn of_instance(page: Page<'_>, report: &Report) {
    let walk = Walk { page, knows_enums: false };
    walk.list(&report.extensions.records);
    walk.list(report.groups.iter().flatten().map(|group| &group.record));
}

pub fn of_device(page: Page<'_>, device: &Device) {
    let walk = Walk::of(page, device);
    for record in [&device.properties, &device.features, &device.memory].into_iter().flat_map(|it| &it.0) {
        walk.record(&format!("{}::", record.layout.name), record);
    }
    for (index, family) in device.families.iter().flatten().enumerate() {
        family.0.iter().for_each(|record| walk.record(&format!("{}[{index}]::", record.layout.name), record));
    }
    walk.list(device.extensions.iter().flat_map(|it| &it.records));

    let Some(memory) = device.memory.find("VkPhysicalDeviceMemoryProperties") else { return };
    let heaps = memory.u32("memoryHeapCount");
    for (index, ty) in memory.records("memoryTypes").enumerate().filter(|_| heaps > 0) {
        let (member, heap) =
            (format!("VkPhysicalDeviceMemoryProperties::memoryTypes[{index}].heapIndex"), ty.u32("heapIndex"));
        page.require(Rule::HeapIndex, heap < heaps, member, heap, format_args!("less than memoryHeapCount, {heaps}"));
    }
}

pub fn of_list(page: Page<'_>, device: &Device, records: &[Record]) {
    Walk::of(page, device).list(records);
}

impl<'a> Walk<'a> {
    fn of(page: Page<'a>, device: &Device) -> Self {
        let is_known = |name: &String| extensions::DEVICE.iter().any(|known| known.name == name);
        let knows_extensions = device.extensions.as_ref().is_some_and(|it| it.names.iter().all(is_known));
        Self { page, knows_enums: knows_extensions && !device.is_newer() }
    }

    fn list<'r>(&self, records: impl IntoIterator<Item = &'r Record>) {
        for (index, record) in records.into_iter().enumerate() {
            self.record(&format!("{}[{index}]::", record.layout.name), record);
        }
    }

    fn record(&self, prefix: &str, record: &Record) {
        for (member, value) in record.members() {
            let counted = match member.shape {
                Shape::Counted(most, count) => Some((most, count)),
                Shape::Pointer(count) => Some((MAX_COUNT, count)),
                Shape::One | Shape::Array(_) => None,
            };
            if let Some((most, name)) = counted {
                let (least, count) = (usize::from(NOT_EMPTY.contains(&name)), record.u32(name) as usize);
                let (member, required) = (format!("{prefix}{name}"), format_args!("{least} to {most}"));
                // With a count that is out of range, nothing says which elements mean anything.
                if !self.page.require(Rule::CountRange, (least..=most).contains(&count), member, count, required) {
                    continue;
                }
            }
            if !OPEN_ENUMS.contains(&member.name) {
                self.value(&format!("{prefix}{}", member.name), value);
            }
        }
    }

    fn value(&self, path: &str, value: &Value) {
        let require = |rule, holds, required| self.page.require(rule, holds, path, value, required);
        match value {
            Value::Bool(number) => _ = require(Rule::BoolValue, *number <= 1, "VK_TRUE or VK_FALSE"),
            Value::Enum(number, names) if self.knows_enums => {
                require(Rule::EnumValue, name_of(*number, names).is_some(), "a value that the registry defines");
            }
            Value::Text(text) => {
                require(Rule::StringNul, text.has_nul, "a string that ends in NUL");
                // A string that was cut off may end inside a character.
                require(Rule::StringUtf8, !text.has_nul || str::from_utf8(&text.bytes).is_ok(), "UTF-8");
            }
            Value::List(items) => {
                items.iter().enumerate().for_each(|(at, item)| self.value(&format!("{path}[{at}]"), item))
            }
            Value::Struct(inner) => self.record(&format!("{path}."), inner),
            _ => {}
        }
    }
}
