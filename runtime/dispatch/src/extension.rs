//! What the registry says about each extension.

use alloc::ffi::CString;
use alloc::vec::Vec;
use core::ffi::CStr;
use core::fmt;

use crate::source::version;
use crate::version::{api_version_major, api_version_minor, make_api_version};

/// Every extension of a release, sorted by name.
pub type List = &'static [Extension];

/// Where an extension is enabled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Level {
    /// In `InstanceCreateInfo`.
    Instance,
    /// In `DeviceCreateInfo`.
    Device,
}

/// A core version or an extension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Requirement {
    /// At least this API version.
    Version(u32),
    /// This extension.
    Extension(&'static Extension),
}

impl Requirement {
    /// Reads `1.3` or an extension's name.
    #[inline]
    fn parse(all: List, text: &str) -> Option<Self> {
        match text.as_bytes() {
            number @ [b'0'..=b'9', ..] => Some(Self::Version(version(number))),
            name => find(all, name).map(Self::Extension),
        }
    }
}

/// One extension.
pub struct Extension {
    /// The list that it is in, and the extensions that it names.
    all: fn() -> List,
    name: &'static CStr,
    spec_version: u32,
    level: Level,
    provisional: bool,
    /// Alternatives parted by `,`, each of requirements parted by `+`.
    depends: &'static str,
    promoted_to: &'static str,
    deprecated_by: Option<&'static str>,
}

impl PartialEq for Extension {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Extension {}

/// One row of the list that `all` gives.
pub const fn row(
    all: fn() -> List,
    (name, spec_version, level, provisional): (&'static CStr, u32, Level, bool),
    depends: &'static str,
    promoted_to: &'static str,
    deprecated_by: Option<&'static str>,
) -> Extension {
    Extension { all, name, spec_version, level, provisional, depends, promoted_to, deprecated_by }
}

impl Extension {
    /// Such as `VK_KHR_swapchain`.
    #[inline]
    pub fn name(&self) -> &'static CStr {
        self.name
    }

    /// The revision that these bindings describe.
    #[inline]
    pub fn spec_version(&self) -> u32 {
        self.spec_version
    }

    /// Where it is enabled.
    #[inline]
    pub fn level(&self) -> Level {
        self.level
    }

    /// Whether it may still change incompatibly.
    #[inline]
    pub fn is_provisional(&self) -> bool {
        self.provisional
    }

    /// What it depends on directly: it needs everything in any one of these alternatives. One that
    /// needs nothing has a single empty alternative.
    #[inline]
    pub fn dependencies(&self) -> impl Iterator<Item = Vec<Requirement>> + use<> {
        let all = (self.all)();
        let parse = move |name| Requirement::parse(all, name);
        self.depends.split(',').map(move |alternative| alternative.split('+').filter_map(parse).collect())
    }

    /// The version or extension that took it in.
    #[inline]
    pub fn promoted_to(&self) -> Option<Requirement> {
        Requirement::parse((self.all)(), self.promoted_to)
    }

    /// Whether it is deprecated or obsolete.
    #[inline]
    pub fn is_deprecated(&self) -> bool {
        self.deprecated_by.is_some()
    }

    /// What to use instead, if it is deprecated or obsolete.
    #[inline]
    pub fn deprecated_by(&self) -> Option<Requirement> {
        Requirement::parse((self.all)(), self.deprecated_by?)
    }

    /// Whether core Vulkan has taken it in by `api_version`, directly or through another extension.
    #[inline]
    pub fn is_core_in(&self, api_version: u32) -> bool {
        let next = |requirement: &Requirement| match requirement {
            Requirement::Extension(extension) => extension.promoted_to(),
            Requirement::Version(_) => None,
        };
        let last = core::iter::successors(self.promoted_to(), next).take((self.all)().len()).last();
        matches!(last, Some(Requirement::Version(version)) if version <= api_version)
    }
}

/// The name.
impl fmt::Debug for Extension {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name.to_string_lossy())
    }
}

/// The extension with this name.
#[inline]
pub fn find(all: List, name: &[u8]) -> Option<&'static Extension> {
    all.binary_search_by(|it| it.name.to_bytes().cmp(name)).ok().map(|index| &all[index])
}

/// The extensions and all that they depend on under `api_version`, each after its dependencies.
pub fn closure<'a>(
    all: List,
    names: impl IntoIterator<Item = &'a CStr>,
    api_version: u32,
) -> Result<Vec<&'static Extension>, ClosureError> {
    let known = |name: &CStr| find(all, name.to_bytes()).ok_or_else(|| ClosureError::Unknown(name.into()));
    let wanted = names.into_iter().map(known).collect::<Result<Vec<_>, _>>()?;
    Closure { wanted: &wanted, api_version: api_version.max(make_api_version(0, 1, 0, 0)) }.of_all()
}

struct Closure<'a> {
    wanted: &'a [&'static Extension],
    api_version: u32,
}

impl Closure<'_> {
    #[inline]
    fn of_all(&self) -> Result<Vec<&'static Extension>, ClosureError> {
        self.wanted.iter().try_fold(Vec::new(), |list, &extension| {
            self.add(list, extension, &mut Vec::new()).map_err(|version| ClosureError::NeedsVersion(extension, version))
        })
    }

    /// The list with `extension` and what it needs, or the lowest version that would allow that.
    /// `open` holds the extensions that are being added, since two may depend on each other.
    #[inline]
    fn add(
        &self,
        list: Vec<&'static Extension>,
        extension: &'static Extension,
        open: &mut Vec<&'static Extension>,
    ) -> Result<Vec<&'static Extension>, u32> {
        if list.contains(&extension) || open.contains(&extension) {
            return Ok(list);
        }
        open.push(extension);
        let outcomes = extension.dependencies().map(|alternative| {
            alternative.into_iter().try_fold(list.clone(), |list, requirement| match requirement {
                Requirement::Version(version) if version > self.api_version => Err(version),
                Requirement::Extension(other) if !other.is_core_in(self.api_version) => self.add(list, other, open),
                _ => Ok(list),
            })
        });
        let unwanted = |list: &Vec<&Extension>| list.iter().filter(|it| !self.wanted.contains(it)).count();
        let best = outcomes.min_by_key(|outcome| outcome.as_ref().map(unwanted).map_err(|version| *version));
        open.pop();
        let mut list = best.unwrap_or(Ok(list))?;
        list.push(extension);
        Ok(list)
    }
}

/// Why `closure` has no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ClosureError {
    /// No extension has this name.
    Unknown(CString),
    /// This extension, or one that it depends on, needs at least this API version.
    NeedsVersion(&'static Extension, u32),
}

impl fmt::Display for ClosureError {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Unknown(ref name) => write!(f, "{name:?} is not a known Vulkan extension"),
            Self::NeedsVersion(extension, version) => {
                let (major, minor) = (api_version_major(version), api_version_minor(version));
                write!(f, "{extension:?} needs Vulkan {major}.{minor}")
            }
        }
    }
}

impl core::error::Error for ClosureError {}
