//! The items of the module `vk` that the registry does not describe.

use core::fmt;

pub use super::mask::{Mask, Mask64};
use super::members::{get_bits, set_bits};
use crate::vk::{ColorComponentFlags, Extent2D, Extent3D, ObjectType, Offset2D, Rect2D, StructureType};

/// Any Vulkan handle.
#[allow(clippy::wrong_self_convention, reason = "handles are `Copy`")]
pub trait Handle: Sized {
    /// The type of the object.
    const TYPE: ObjectType;

    /// The handle's bits.
    fn as_raw(self) -> u64;

    /// The handle with these bits.
    fn from_raw(raw: u64) -> Self;

    /// Whether this is `VK_NULL_HANDLE`.
    fn is_null(self) -> bool {
        self.as_raw() == 0
    }
}

/// A struct whose `s_type` has one right value.
///
/// # Safety
/// The struct must start with `s_type` and `p_next`, and be the one that Vulkan means by that value.
pub unsafe trait TaggedStructure {
    /// The value of `s_type`.
    const STRUCTURE_TYPE: StructureType;
}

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

/// The storage of a 24-bit field and the 8-bit field after it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Packed24_8(pub(crate) u32);

impl Packed24_8 {
    /// Packs the low 24 bits of the first value with the second.
    #[inline]
    pub fn new(low_24: u32, high_8: u8) -> Self {
        let mut word = 0;
        set_bits(&mut word, 0, 24, low_24 & 0x00ff_ffff);
        set_bits(&mut word, 24, 8, high_8.into());
        Self(word)
    }

    /// The first field.
    #[inline]
    pub fn low_24(&self) -> u32 {
        get_bits(self.0, 0, 24)
    }

    /// The second field.
    #[inline]
    pub fn high_8(&self) -> u8 {
        get_bits(self.0, 24, 8) as u8
    }
}

/// A string does not fit the fixed array of a struct.
#[derive(Debug)]
pub struct CStrTooLargeForStaticArray {
    /// The size of the array.
    pub static_array_size: usize,
    /// The size of the string, with its NUL.
    pub c_str_size: usize,
}

impl fmt::Display for CStrTooLargeForStaticArray {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a string of {} bytes does not fit an array of {}", self.c_str_size, self.static_array_size)
    }
}

impl core::error::Error for CStrTooLargeForStaticArray {}

impl ColorComponentFlags {
    /// All four components.
    pub const RGBA: Self = Self::from_raw(Self::R.as_raw() | Self::G.as_raw() | Self::B.as_raw() | Self::A.as_raw());
}

/// The extent with a depth of 1.
impl From<Extent2D> for Extent3D {
    #[inline]
    fn from(Extent2D { width, height }: Extent2D) -> Self {
        Self { width, height, depth: 1 }
    }
}

/// The extent at the origin.
impl From<Extent2D> for Rect2D {
    #[inline]
    fn from(extent: Extent2D) -> Self {
        Self { offset: Offset2D::default(), extent }
    }
}
