//! The versions and extensions that are on, and the values and structs that they make valid.

use std::ffi::{CStr, c_char};

use tephrite_vk::vk;

use super::place::slice;
use super::schema::{EnumInfo, Provider, Source};
use tephrite_tables::providers::{PROVIDERS, SOURCES, VERSIONS};
use tephrite_tables::values::ENUMS;

/// What is on for an instance or a device, or supported by a physical device.
///
/// All that depends only on this is worked out once, so that a check is a test of a bit.
#[derive(Clone)]
pub struct Enabled {
    /// The version that may be used, without its patch number.
    pub api_version: u32,
    /// Whether an extension or version is on that is newer than the tables. It may add values and
    /// extend structs, so those that the checks do not know are then no error.
    pub has_unknown: bool,
    /// Whether any number is valid for an enum, as in the queries of a device with `maintenance5`.
    pub(crate) any_value: bool,
    providers: [bool; PROVIDERS.len()],
    sources: [bool; SOURCES.len()],
    /// The valid bits of each flags type.
    masks: [u64; ENUMS.len()],
}

impl Enabled {
    pub(crate) fn new<'a>(api_version: u32, extensions: impl Iterator<Item = &'a [u8]>) -> Self {
        let nothing = Self {
            api_version: 0,
            has_unknown: false,
            any_value: false,
            providers: [false; _],
            sources: [false; _],
            masks: [0; _],
        };
        nothing.extended(api_version, extensions)
    }

    /// These extensions and some more, at another version.
    pub(crate) fn extended<'a>(&self, api_version: u32, extensions: impl Iterator<Item = &'a [u8]>) -> Self {
        let api_version = api_version.max(vk::API_VERSION_1_0) & !0xfff;
        let mut new = Self { api_version, any_value: false, ..self.clone() };
        for &(version, provider) in &VERSIONS {
            new.providers[usize::from(provider.0)] = version <= api_version;
        }
        for name in extensions {
            match Provider::by_name(name) {
                Some(provider) => new.providers[usize::from(provider.0)] = true,
                None => new.has_unknown = true,
            }
        }
        new.sources = SOURCES.map(|set| set.is_empty() || set.iter().any(|&one| new.has(one)));
        new.with_masks()
    }

    /// The same, except that every value and struct that the tables know is valid.
    pub(crate) fn with_all_known(&self) -> Self {
        Self { sources: [true; _], ..self.clone() }.with_masks()
    }

    fn with_masks(mut self) -> Self {
        self.masks = ENUMS.map(|info| {
            // A name for many bits, such as `VK_SHADER_STAGE_ALL`, makes none of its parts valid.
            let valid = info.values.iter().filter(|value| value.0.count_ones() == 1 && self.has_source(value.1));
            valid.fold(0, |mask, value| mask | value.0 as u64)
        });
        self
    }

    /// Notes that the version in use may be newer than the tables.
    pub(crate) fn allow_for_version(&mut self) {
        self.has_unknown |= VERSIONS.iter().all(|known| known.0 < self.api_version);
    }

    #[inline]
    pub fn has(&self, provider: Provider) -> bool {
        self.providers[provider.0 as usize]
    }

    /// For an extension that some releases lack.
    pub fn has_named(&self, name: &str) -> bool {
        Provider::by_name(name.as_bytes()).is_some_and(|provider| self.has(provider))
    }

    #[inline]
    pub(crate) fn has_source(&self, source: Source) -> bool {
        self.sources[source as usize]
    }

    #[inline]
    pub(crate) fn mask(&self, bits: &EnumInfo) -> u64 {
        self.masks[bits.index as usize]
    }
}

/// What to enable to get the items of a source.
pub(crate) fn describe(source: Source) -> String {
    let names: Vec<_> = SOURCES[usize::from(source)].iter().map(|one| one.name()).collect();
    format!("{} enabled", names.join(" or "))
}

/// The strings of a list of extensions, without those that are null.
///
/// # Safety
/// The list must be readable, and outlive the result.
pub(crate) unsafe fn names<'a>(list: *const *const c_char, count: u32) -> impl Iterator<Item = &'a [u8]> {
    // SAFETY: the caller's promise.
    let list = unsafe { slice(list, count) }.iter().filter(|name| !name.is_null());
    // SAFETY: the caller's promise.
    list.map(|&name| unsafe { CStr::from_ptr(name) }.to_bytes())
}
