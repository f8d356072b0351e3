//! Packed version numbers.

/// Packs an API version.
#[inline]
pub const fn make_api_version(variant: u32, major: u32, minor: u32, patch: u32) -> u32 {
    (variant << 29) | (major << 22) | (minor << 12) | patch
}

/// The variant of a packed API version, which is 0 for Vulkan.
#[inline]
pub const fn api_version_variant(version: u32) -> u32 {
    version >> 29
}

/// The 1 of 1.4.360.
#[inline]
pub const fn api_version_major(version: u32) -> u32 {
    (version >> 22) & 0x7f
}

/// The 4 of 1.4.360.
#[inline]
pub const fn api_version_minor(version: u32) -> u32 {
    (version >> 12) & 0x3ff
}

/// The 360 of 1.4.360.
#[inline]
pub const fn api_version_patch(version: u32) -> u32 {
    version & 0xfff
}

/// Packs a version that has no variant.
#[deprecated = "use `make_api_version`"]
#[inline]
pub const fn make_version(major: u32, minor: u32, patch: u32) -> u32 {
    make_api_version(0, major, minor, patch)
}

/// The major number of a version that has no variant.
#[deprecated = "use `api_version_major`"]
#[inline]
pub const fn version_major(version: u32) -> u32 {
    version >> 22
}

/// The minor number of a version that has no variant.
#[deprecated = "use `api_version_minor`"]
#[inline]
pub const fn version_minor(version: u32) -> u32 {
    api_version_minor(version)
}

/// The patch number of a version that has no variant.
#[deprecated = "use `api_version_patch`"]
#[inline]
pub const fn version_patch(version: u32) -> u32 {
    api_version_patch(version)
}
