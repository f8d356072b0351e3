//! Which Khronos layer is installed, and what we ask of ourselves beside it.

use crate::Result;

pub const MANIFEST: &str = "/usr/share/vulkan/explicit_layer.d/VkLayer_khronos_validation.json";

/// A generation of the Khronos layer, with the lavapipe of its time.
pub struct Peer {
    /// Names the folder of its logs, and its list in `only-ours/`.
    pub name: &'static str,
    pub profiles: &'static [&'static str],
    pub least_reported_percent: f64,
    pub least_named_percent: f64,
}

/// Debian 12's. Many of its VUIDs have since been renumbered.
pub const OLD: Peer = Peer {
    name: "1.3",
    profiles: &["full", "bare", "extended"],
    least_reported_percent: 90.0,
    least_named_percent: 75.0,
};

const CURRENT: Peer = Peer {
    name: "1.4",
    profiles: &["full", "bare", "extended", "modern"],
    least_reported_percent: 99.0,
    least_named_percent: 95.0,
};

impl Peer {
    pub fn installed() -> Result<&'static Self> {
        let manifest = std::fs::read_to_string(MANIFEST)
            .map_err(|error| format!("{MANIFEST}: {error}; install vulkan-validationlayers"))?;
        let version = manifest.split_once("\"api_version\"").and_then(|it| it.1.split('"').nth(1));
        let version = version.ok_or_else(|| format!("{MANIFEST} has no api_version"))?;
        Ok(if version.starts_with("1.3.") { &OLD } else { &CURRENT })
    }
}
