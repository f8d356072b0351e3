//! The report as text.

use tephrite::vk;

use crate::device::{DRIVER, Device, Extensions, IDS, PROPERTIES, global_priorities};
use crate::identity::api_version;
use crate::report::Report;
use crate::value::{Record, Records, Value};

const LIMITS: &str = "VkPhysicalDeviceLimits";
const MEMORY: &str = "VkPhysicalDeviceMemoryProperties";
const ABSENT: &str = "not reported";

/// What to add to the summary. The default adds nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sections {
    /// `VkPhysicalDeviceLimits`.
    pub limits: bool,
    /// Every feature struct.
    pub features: bool,
    /// Every other property struct, those of memory and of queue families included.
    pub properties: bool,
    /// Instance and device extensions, and layers.
    pub extensions: bool,
    /// What can be done with each supported format.
    pub formats: bool,
}

impl Sections {
    /// Every section.
    pub const ALL: Self = Self { limits: true, features: true, properties: true, extensions: true, formats: true };
}

impl Report {
    /// The summary and the chosen sections, as `tephrite-info` prints them.
    pub fn text(&self, sections: Sections) -> String {
        let mut out = Writer::default();
        let (instance, registry) = (api_version(self.version), api_version(vk::HEADER_VERSION_COMPLETE));
        out.line(&format!("Vulkan instance {instance}, read with registry {registry}"));
        if sections.extensions {
            out.section("Instance extensions", |out| out.extensions(&self.extensions));
            out.section("Layers", |out| out.table(self.layers.iter().map(layer_row).collect()));
        }
        for device in &self.devices {
            let name = device.properties.find(PROPERTIES).and_then(|it| it.text("deviceName"));
            let title = format!("Device {}: {}", device.index, name.map_or(ABSENT.into(), ToString::to_string));
            out.section(&title, |out| {
                out.table(identity_rows(device));
                out.section("Memory heaps", |out| out.table(heap_rows(device)));
                out.section("Queue families", |out| out.table(family_rows(device)));
                out.details(device, sections);
            });
        }
        out.section("Device groups", |out| self.groups(out));
        if !self.problems.is_empty() {
            out.section("Problems", |out| self.problems.iter().for_each(|problem| out.line(&problem.to_string())));
        }
        out.text
    }

    fn groups(&self, out: &mut Writer) {
        let Some(groups) = &self.groups else { return out.line(ABSENT) };
        let mut rows = vec![row(["#", "Devices", "Subset allocation"])];
        for (index, group) in groups.iter().enumerate() {
            let devices = group.devices.iter().map(|device| device.map_or("unknown".into(), |it| it.to_string()));
            let subset = if group.record.u32("subsetAllocation") == 0 { "no" } else { "yes" };
            rows.push(vec![index.to_string(), devices.collect::<Vec<_>>().join(", "), subset.into()]);
        }
        out.table(rows);
    }
}

type Row = Vec<String>;

fn row<const N: usize>(cells: [&str; N]) -> Row {
    cells.map(String::from).into()
}

fn shown(record: &Record, member: &str) -> String {
    match record.get(member) {
        Some(Value::Text(text)) => text.to_string(),
        value => value.map(Value::to_string).unwrap_or_default(),
    }
}

/// The names in an enum, a mask or a list of enums, without `prefix` and `_BIT`.
fn short(value: Option<&Value>, prefix: &str) -> String {
    let names = value.into_iter().flat_map(|value| value.items().iter().chain([value])).flat_map(Value::names);
    let names: Vec<_> = names.map(|name| name.trim_start_matches(prefix).replace("_BIT", "")).collect();
    if names.is_empty() { "-".into() } else { names.join(" ") }
}

fn layer_row(layer: &Record) -> Row {
    vec![shown(layer, "layerName"), api_version(layer.u32("specVersion")), shown(layer, "description")]
}

fn identity_rows(device: &Device) -> Vec<Row> {
    let member = |structure, name| device.properties.find(structure).map(|record| shown(record, name));
    let kind = device.properties.get(PROPERTIES, "deviceType").map(|it| short(Some(it), "VK_PHYSICAL_DEVICE_TYPE_"));
    let raw_version = device.driver_version().zip(device.property("driverVersion"));
    let luid = device.properties.find(IDS).map(|ids| match ids.u32("deviceLUIDValid") {
        0 => "none".into(),
        _ => format!("{}, node mask {:#x}", shown(ids, "deviceLUID"), ids.u32("deviceNodeMask")),
    });
    let rows = [
        ("Type", kind),
        ("API version", device.property("apiVersion").map(api_version)),
        ("Driver version", raw_version.map(|(decoded, raw)| format!("{decoded} ({raw:#x})"))),
        ("Vendor", device.vendor()),
        ("Device ID", device.property("deviceID").map(|id| format!("{id:#06x}"))),
        ("Driver ID", member(DRIVER, "driverID")),
        ("Driver name", member(DRIVER, "driverName")),
        ("Driver info", member(DRIVER, "driverInfo")),
        ("Conformance version", device.conformance_version()),
        ("Device UUID", member(IDS, "deviceUUID")),
        ("Driver UUID", member(IDS, "driverUUID")),
        ("Pipeline cache UUID", member(PROPERTIES, "pipelineCacheUUID")),
        ("LUID", luid),
        ("PCI bus address", device.pci_address()),
    ];
    rows.into_iter().map(|(label, value)| vec![label.into(), value.unwrap_or(ABSENT.into())]).collect()
}

fn heap_rows(device: &Device) -> Vec<Row> {
    let mut rows = vec![row(["#", "Size", "Bytes", "Flags", "Memory types"])];
    let Some(memory) = device.memory.find(MEMORY) else { return rows };
    for (index, heap) in memory.records("memoryHeaps").enumerate() {
        let bytes = heap.get("size").and_then(Value::number).unwrap_or_default();
        let (unit, name) = if bytes >= f64::from(1 << 30) { (1 << 30, "GiB") } else { (1 << 20, "MiB") };
        let types = memory.records("memoryTypes").enumerate().filter(|(_, it)| it.u32("heapIndex") as usize == index);
        rows.push(vec![
            index.to_string(),
            format!("{:.2} {name}", bytes / f64::from(unit)),
            shown(heap, "size"),
            short(heap.get("flags"), "VK_MEMORY_HEAP_"),
            types.map(|(index, _)| index.to_string()).collect::<Vec<_>>().join(", "),
        ]);
    }
    rows
}

fn family_rows(device: &Device) -> Vec<Row> {
    let mut rows = vec![row(["#", "Flags", "Count", "Timestamp bits", "Granularity", "Global priorities"])];
    for (index, (family, properties)) in device.families.iter().flatten().zip(device.family_properties()).enumerate() {
        rows.push(vec![
            index.to_string(),
            short(properties.get("queueFlags"), "VK_QUEUE_"),
            shown(properties, "queueCount"),
            shown(properties, "timestampValidBits"),
            shown(properties, "minImageTransferGranularity"),
            short(global_priorities(family).and_then(|it| it.get("priorities")), "VK_QUEUE_GLOBAL_PRIORITY_"),
        ]);
    }
    rows
}

/// Whether a value says that nothing is supported.
fn is_blank(value: &Value) -> bool {
    value.int().map_or_else(|| value.items().iter().all(is_blank), |int| int == 0)
}

/// Whether a value reads well on one line.
fn is_compact(value: &Value) -> bool {
    match value {
        Value::Struct(record) => record.values.len() <= 4 && record.values.iter().all(|it| matches!(it, Value::Int(_))),
        Value::List(items) => !items.iter().any(|item| matches!(item, Value::Struct(_))),
        _ => true,
    }
}

#[derive(Default)]
struct Writer {
    text: String,
    depth: usize,
}

impl Writer {
    fn line(&mut self, line: &str) {
        self.text.extend([&"  ".repeat(self.depth), line.trim_end(), "\n"]);
    }

    fn nest(&mut self, title: &str, body: impl FnOnce(&mut Self)) {
        self.line(title);
        self.depth += 1;
        body(self);
        self.depth -= 1;
    }

    fn section(&mut self, title: &str, body: impl FnOnce(&mut Self)) {
        self.text.push('\n');
        self.nest(title, body);
    }

    fn table(&mut self, rows: Vec<Row>) {
        let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        let widths: Vec<_> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
        for row in &rows {
            let padded =
                |(cell, width): (&String, &usize)| cell.clone() + &" ".repeat(width + 2 - cell.chars().count());
            self.line(&row.iter().zip(&widths).map(padded).collect::<String>());
        }
    }

    fn details(&mut self, device: &Device, sections: Sections) {
        if let Some(limits) = device.properties.find(LIMITS).filter(|_| sections.limits) {
            self.section("Limits", |out| out.record(LIMITS, limits));
        }
        if sections.features {
            self.section("Features", |out| out.records(&device.features));
        }
        if sections.properties {
            self.section("Properties", |out| out.records(&device.properties));
            self.section("Memory properties", |out| out.records(&device.memory));
            for (index, family) in device.families.iter().flatten().enumerate() {
                self.section(&format!("Queue family {index}"), |out| out.records(family));
            }
        }
        if let Some(extensions) = device.extensions.as_ref().filter(|_| sections.extensions) {
            self.section("Device extensions", |out| out.extensions(extensions));
        }
        if sections.formats {
            let says_something = |record: &&Record| !record.values.iter().all(is_blank);
            for format in &device.formats {
                let records = Records(format.properties.0.iter().filter(says_something).cloned().collect());
                if !records.0.is_empty() {
                    self.section(format.name, |out| out.records(&records));
                }
            }
        }
    }

    fn extensions(&mut self, extensions: &Extensions) {
        let row = |it: &Record| vec![shown(it, "extensionName"), format!("revision {}", it.u32("specVersion"))];
        let mut rows: Vec<_> = extensions.records.iter().map(row).collect();
        rows.sort();
        self.table(rows);
    }

    fn records(&mut self, records: &Records) {
        records.0.iter().for_each(|record| self.record(record.layout.name, record));
    }

    fn record(&mut self, title: &str, record: &Record) {
        self.nest(title, |out| {
            let compact = record.members().filter(|(_, value)| is_compact(value));
            out.table(compact.map(|(member, value)| vec![member.name.into(), value.to_string()]).collect());
            for (member, value) in record.members().filter(|(_, value)| !is_compact(value)) {
                match value {
                    // The limits have a section of their own.
                    Value::Struct(inner) if inner.layout.name == LIMITS => {}
                    Value::Struct(inner) => out.record(member.name, inner),
                    _ => {
                        let items = record.records(member.name).enumerate();
                        items.for_each(|(index, item)| out.record(&format!("{}[{index}]", member.name), item));
                    }
                }
            }
        });
    }
}
