//! The items of the module `vk` that the registry does not describe.

pub use tephrite_dispatch::members::CStrTooLargeForStaticArray;
use tephrite_dispatch::members::{get_bits, set_bits};
pub use tephrite_dispatch::version::*;

use crate::vk::{ColorComponentFlags, Extent2D, Extent3D, ObjectType, Offset2D, Rect2D, StructureType};

// Each flags type has its constants in an `impl`, which must be in the crate of the type.
mask! {
    /// 32 flag bits. Name it by an alias such as [`BufferUsageFlags`](crate::vk::BufferUsageFlags).
    Mask(u32)
}

mask! {
    /// 64 flag bits. Name it by an alias such as [`AccessFlags2`](crate::vk::AccessFlags2).
    Mask64(u64)
}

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

/// The struct without the chain that it had, so that it can be pushed onto another.
///
/// `push_next` takes a struct with all that its `p_next` leads to. So structs that were chained for a query still lead
/// to each other, and pushed in another order they would panic or make a loop. Pass each one through this.
///
/// ```
/// # use tephrite_vk::vk;
/// let mut v11 = vk::PhysicalDeviceVulkan11Features::default();
/// let mut v12 = vk::PhysicalDeviceVulkan12Features::default();
/// let query = vk::PhysicalDeviceFeatures2::default().push_next(&mut v11).push_next(&mut v12);
/// // After `get_physical_device_features2`:
/// let info = vk::DeviceCreateInfo::default().push_next(vk::unchained(&mut v12)).push_next(vk::unchained(&mut v11));
/// assert!(v12.p_next.is_null());
/// ```
#[inline]
pub fn unchained<T: TaggedStructure>(link: &mut T) -> &mut T {
    // SAFETY: a tagged struct starts with `s_type` and `p_next`.
    unsafe { tephrite_dispatch::chain::cut(link) };
    link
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
