//! Decodes the numbers that say what a device is.

use tephrite::vk;

use crate::device::{DRIVER, Device, PCI};
use crate::generated::enums;
use crate::value::name_of;

const NVIDIA: u32 = 0x10DE;
/// The makers of GPUs. Any other PCI id is shown as a number.
const PCI_VENDORS: [(u32, &str); 12] = [
    (0x1002, "AMD"),
    (0x1010, "Imagination"),
    (0x106B, "Apple"),
    (NVIDIA, "NVIDIA"),
    (0x13B5, "Arm"),
    (0x1414, "Microsoft"),
    (0x144D, "Samsung"),
    (0x14E4, "Broadcom"),
    (0x19E5, "Huawei"),
    (0x1AE0, "Google"),
    (0x5143, "Qualcomm"),
    (0x8086, "Intel"),
];

pub fn api_version(packed: u32) -> String {
    let (major, minor, patch) =
        (vk::api_version_major(packed), vk::api_version_minor(packed), vk::api_version_patch(packed));
    match vk::api_version_variant(packed) {
        0 => format!("{major}.{minor}.{patch}"),
        variant => format!("{major}.{minor}.{patch} (variant {variant})"),
    }
}

pub fn khronos_vendor(id: u32) -> Option<&'static str> {
    name_of(id.into(), enums::VkVendorId)
}

impl Device {
    pub fn vendor(&self) -> Option<String> {
        let id = self.property("vendorID")?;
        Some(match (khronos_vendor(id), PCI_VENDORS.iter().find(|(known, _)| *known == id)) {
            (Some(name), _) => format!("{name} ({id:#x})"),
            (_, Some((_, name))) => format!("PCI {id:#06x} ({name})"),
            _ if id <= 0xFFFF => format!("PCI {id:#06x}"),
            _ => format!("unknown ({id:#x})"),
        })
    }

    /// Each driver packs its version as it likes; most do as Vulkan does.
    pub fn driver_version(&self) -> Option<String> {
        let packed = self.property("driverVersion")?;
        let assumed = match self.property("vendorID")? {
            NVIDIA => Some(vk::DriverId::NVIDIA_PROPRIETARY),
            0x8086 if cfg!(windows) => Some(vk::DriverId::INTEL_PROPRIETARY_WINDOWS),
            _ => None,
        };
        let id = self.properties.find(DRIVER).map(|it| it.u32("driverID")).filter(|&id| id != 0);
        Some(match id.map(|id| vk::DriverId::from_raw(id.cast_signed())).or(assumed) {
            Some(vk::DriverId::NVIDIA_PROPRIETARY) => {
                format!("{}.{}.{}.{}", packed >> 22, packed >> 14 & 0xFF, packed >> 6 & 0xFF, packed & 0x3F)
            }
            Some(vk::DriverId::INTEL_PROPRIETARY_WINDOWS) => format!("{}.{}", packed >> 14, packed & 0x3FFF),
            Some(vk::DriverId::MOLTENVK) => format!("{}.{}.{}", packed / 10_000, packed / 100 % 100, packed % 100),
            _ => format!("{}.{}.{}", packed >> 22, packed >> 12 & 0x3FF, packed & 0xFFF),
        })
    }

    pub fn conformance_version(&self) -> Option<String> {
        let parts = self.properties.get(DRIVER, "conformanceVersion")?.items();
        Some(parts.iter().map(ToString::to_string).collect::<Vec<_>>().join("."))
    }

    /// As `lspci -D` writes it.
    pub fn pci_address(&self) -> Option<String> {
        let pci = self.properties.find(PCI)?;
        let [domain, bus, device, function] = ["pciDomain", "pciBus", "pciDevice", "pciFunction"].map(|it| pci.u32(it));
        Some(format!("{domain:04x}:{bus:02x}:{device:02x}.{function:x}"))
    }
}
