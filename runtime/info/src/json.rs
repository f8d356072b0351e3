//! The JSON forms. Their fields are a promise: add, but never rename or remove.

use serde::{Serialize, Serializer};
use tephrite::vk;

use crate::check::Check;
use crate::device::{Device, Extensions, PROPERTIES};
use crate::error::Error;
use crate::finding::Finding;
use crate::identity::api_version;
use crate::report::Report;
use crate::value::{Record, Records, Text, Value};

/// The `format` field of every JSON document.
pub const JSON_FORMAT: u32 = 1;

#[derive(Serialize)]
struct Document<T> {
    format: u32,
    registry: String,
    #[serde(flatten)]
    body: T,
}

fn document(body: impl Serialize) -> String {
    let document = Document { format: JSON_FORMAT, registry: api_version(vk::HEADER_VERSION_COMPLETE), body };
    serde_json::to_string_pretty(&document).expect("every key is a string, and a string takes any write") + "\n"
}

#[derive(Serialize)]
struct ReportJson<'a> {
    instance: InstanceJson<'a>,
    devices: Vec<DeviceJson<'a>>,
    groups: Option<Vec<GroupJson<'a>>>,
    problems: &'a [Finding],
}

#[derive(Serialize)]
struct InstanceJson<'a> {
    version: String,
    extensions: &'a Extensions,
    layers: &'a [Record],
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct DeviceJson<'a> {
    index: usize,
    name: Option<&'a Value>,
    r#type: Option<&'a Value>,
    api_version: Option<String>,
    driver_version: Option<String>,
    vendor: Option<String>,
    conformance_version: Option<String>,
    pci_address: Option<String>,
    properties: &'a Records,
    features: &'a Records,
    memory: &'a Records,
    queue_families: &'a Option<Vec<Records>>,
    extensions: &'a Option<Extensions>,
    #[serde(serialize_with = "formats")]
    formats: &'a Device,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct GroupJson<'a> {
    devices: &'a [Option<usize>],
    subset_allocation: Option<&'a Value>,
}

fn formats<S: Serializer>(device: &Device, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(device.formats.iter().map(|format| (format.name, &format.properties)))
}

impl Report {
    /// The whole report, as `tephrite-info --json` prints it.
    pub fn json(&self) -> String {
        let devices = self.devices.iter().map(|device| DeviceJson {
            index: device.index,
            name: device.properties.get(PROPERTIES, "deviceName"),
            r#type: device.properties.get(PROPERTIES, "deviceType"),
            api_version: device.property("apiVersion").map(api_version),
            driver_version: device.driver_version(),
            vendor: device.vendor(),
            conformance_version: device.conformance_version(),
            pci_address: device.pci_address(),
            properties: &device.properties,
            features: &device.features,
            memory: &device.memory,
            queue_families: &device.families,
            extensions: &device.extensions,
            formats: device,
        });
        let groups = self.groups.as_ref().map(|groups| {
            let groups = groups.iter();
            groups
                .map(|it| GroupJson { devices: &it.devices, subset_allocation: it.record.get("subsetAllocation") })
                .collect()
        });
        let instance =
            InstanceJson { version: api_version(self.version), extensions: &self.extensions, layers: &self.layers };
        document(ReportJson { instance, devices: devices.collect(), groups, problems: &self.problems })
    }
}

impl Check {
    /// The outcome, as `tephrite-info --check --json` prints it.
    pub fn json(&self) -> String {
        #[derive(Serialize)]
        struct CheckJson<'a> {
            tried: usize,
            findings: &'a [Finding],
        }
        document(CheckJson { tried: self.tried(), findings: self.findings() })
    }
}

impl Error {
    /// The error, as `tephrite-info --json` prints it.
    pub fn json(&self) -> String {
        let kind = match self {
            Self::NoLoader(_) => "no-loader",
            Self::NoDriver => "no-driver",
            Self::NoDevice => "no-device",
            Self::Failed(..) => "failed",
            Self::Crashed(_) => "crashed",
        };
        document(serde_json::json!({ "error": { "kind": kind, "message": self.to_string() } }))
    }
}

impl Serialize for Extensions {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let entry =
            |it: &Record| (it.text("extensionName").map(Text::lossy).unwrap_or_default(), it.u32("specVersion"));
        // A map also keeps a name that is listed twice from becoming two keys.
        self.records.iter().map(entry).collect::<std::collections::BTreeMap<_, _>>().serialize(serializer)
    }
}

impl Serialize for Records {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|record| (record.layout.name, record)))
    }
}

impl Serialize for Record {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.members().map(|(member, value)| (member.name, value)))
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Bool(value) => serializer.serialize_bool(*value != 0),
            Self::Int(value) => serializer.serialize_i128(*value),
            Self::Float(bits) if f32::from_bits(*bits).is_finite() => serializer.serialize_f32(f32::from_bits(*bits)),
            // JSON has no number for an infinity or a NaN.
            Self::Float(_) | Self::Bytes(_) | Self::Enum(..) | Self::Bit(..) => serializer.collect_str(self),
            Self::Text(text) => serializer.serialize_str(&text.lossy()),
            Self::Flags(..) => self.names().serialize(serializer),
            Self::List(items) => items.serialize(serializer),
            Self::Struct(record) => record.serialize(serializer),
        }
    }
}
