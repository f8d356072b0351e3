//! Releases, core versions, extensions, and what provides an item.

use std::fmt;
use std::str::FromStr;

use crate::Position;

/// The number of a release of the specification.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Release {
    /// The 1 of 1.4.360.
    pub major: u32,
    /// The 4 of 1.4.360.
    pub minor: u32,
    /// The 360 of 1.4.360, which is `VK_HEADER_VERSION`.
    pub patch: u32,
}

impl fmt::Display for Release {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}.{}", self.major, self.minor, self.patch)
    }
}

/// Reads `1.4.360` or `v1.4.360`.
impl FromStr for Release {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let digits = text.trim().strip_prefix(['v', 'V']).unwrap_or(text.trim());
        let parts: Result<Vec<u32>, _> = digits.split('.').map(str::parse).collect();
        match parts.as_deref() {
            Ok(&[major, minor, patch]) => Ok(Self { major, minor, patch }),
            _ => Err(format!("{text:?} is not a release number such as 1.4.360")),
        }
    }
}

/// A condition over versions, extensions and features.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Depends {
    /// A core version (`VK_VERSION_1_1`) or an extension. The extension may be one that Vulkan lacks.
    Name(String),
    /// A device feature.
    Feature {
        /// The struct that has the feature.
        structure: String,
        /// The member of that struct.
        member: String,
    },
    /// Every part holds.
    All(Vec<Depends>),
    /// At least one part holds.
    Any(Vec<Depends>),
}

impl Depends {
    /// Evaluates the condition; `leaf` answers for each [`Name`](Self::Name) and [`Feature`](Self::Feature).
    pub fn holds(&self, leaf: &impl Fn(&Depends) -> bool) -> bool {
        match self {
            Self::All(parts) => parts.iter().all(|part| part.holds(leaf)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(leaf)),
            _ => leaf(self),
        }
    }

    /// The versions and extensions that the condition mentions.
    pub fn names(&self) -> Vec<&str> {
        match self {
            Self::Name(name) => vec![name],
            Self::Feature { .. } => Vec::new(),
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::names).collect(),
        }
    }
}

/// The XML's syntax.
impl fmt::Display for Depends {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (parts, operator) = match self {
            Self::Name(name) => return f.write_str(name),
            Self::Feature { structure, member } => return write!(f, "{structure}::{member}"),
            Self::All(parts) => (parts, "+"),
            Self::Any(parts) => (parts, ","),
        };
        for (index, part) in parts.iter().enumerate() {
            f.write_str(if index == 0 { "" } else { operator })?;
            match part {
                Self::All(_) | Self::Any(_) => write!(f, "({part})")?,
                _ => write!(f, "{part}")?,
            }
        }
        Ok(())
    }
}

/// One way to get an item. An item lists core versions first, then extensions in the XML's order.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Provider {
    /// The core version (`VK_VERSION_1_1`), extension or video header.
    pub by: String,
    /// The name that the item has there: its own, or one of its aliases.
    pub name: String,
    /// What must hold besides.
    pub depends: Option<Depends>,
}

impl Provider {
    /// Whether this is a core version.
    pub fn is_core(&self) -> bool {
        self.by.starts_with("VK_VERSION_")
    }
}

/// Another name of an item.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Alias {
    /// The other name.
    pub name: String,
    /// Whether the XML marks this name as one not to use.
    pub deprecated: bool,
}

/// Features that a version or extension obliges a device to support.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RequiredFeature {
    /// The struct that has the features.
    pub structure: String,
    /// At least one of these members is true.
    pub any_of: Vec<String>,
    /// The obligation applies only where this holds.
    pub depends: Option<Depends>,
}

/// A core version of Vulkan.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CoreVersion {
    /// Such as `VK_VERSION_1_3`.
    pub name: String,
    /// The major number.
    pub major: u32,
    /// The minor number.
    pub minor: u32,
    /// The names of its internal parts, such as `VK_BASE_VERSION_1_3`.
    pub parts: Vec<String>,
    /// The features that it requires.
    pub required_features: Vec<RequiredFeature>,
}

/// Which object a command is dispatched on, or an extension is enabled on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Level {
    /// Before there is an instance. No extension has this level.
    Global,
    /// An instance or a physical device.
    Instance,
    /// A device or one of its dispatchable children.
    Device,
}

/// An extension that Vulkan supports.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Extension {
    /// Such as `VK_KHR_swapchain`.
    pub name: String,
    /// Its registered number.
    pub number: u32,
    /// The value of its `SPEC_VERSION` constant.
    pub revision: u32,
    /// Where it is enabled.
    pub level: Level,
    /// The author tag in its name, such as `KHR`.
    pub tag: String,
    /// What must be enabled with it.
    pub depends: Option<Depends>,
    /// A key of [`Registry::platforms`](super::Registry::platforms).
    pub platform: Option<String>,
    /// Whether it may still change incompatibly.
    pub provisional: bool,
    /// The version or extension that took it in.
    pub promoted_to: Option<String>,
    /// What deprecates it; empty if nothing replaces it.
    pub deprecated_by: Option<String>,
    /// What makes it obsolete; empty if nothing replaces it.
    pub obsoleted_by: Option<String>,
    /// The features that it requires.
    pub required_features: Vec<RequiredFeature>,
    /// The features, as (struct, member), that core requires and a device with this extension may lack.
    pub waived_features: Vec<(String, String)>,
    /// Where it is defined.
    pub position: Position,
}
