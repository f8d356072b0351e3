//! The types of the rule language, and how C types map to them.

use std::fmt;
use std::sync::Arc;

use super::facts::is_opaque;
use crate::Registry;
use crate::model::{CType, Member, TypeKind};

/// A canonical C name.
pub type Name = Arc<str>;

/// The type of a value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// A condition, or a `VkBool32`.
    Bool,
    /// A whole number.
    Int,
    /// A floating-point number.
    Float,
    /// A string.
    Str,
    /// A value of this enum.
    Enum(Name),
    /// Bits of this flags type. A `FlagBits` type counts as its `Flags` type.
    Flags(Name),
    /// A handle.
    Handle {
        /// Its type.
        name: Name,
        /// Whether it is already resolved to the object's record.
        linked: bool,
    },
    /// A struct, or a pointer to one, or the parameters of a command.
    Struct {
        /// The struct or command.
        name: Name,
        /// Whether it is a copy that the checker kept from an earlier call.
        kept: bool,
    },
    /// An array with a known length.
    Array {
        /// How an element is stored.
        element: Arc<CType>,
        /// Whether it is a copy that the checker kept from an earlier call.
        kept: bool,
    },
    /// A value of the checker's own, such as a variable of a shader, which only facts can tell anything of.
    Opaque(Name),
    /// A pointer or a platform's value, which can only be compared with `null`.
    Pointer,
    /// The type of `null`.
    Null,
    /// The type of `unknown`.
    Unknown,
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Bool => "a condition",
            Self::Int => "a whole number",
            Self::Float => "a float",
            Self::Str => "a string",
            Self::Enum(name) | Self::Flags(name) | Self::Opaque(name) => name,
            Self::Handle { name, .. } | Self::Struct { name, .. } => name,
            Self::Array { element, .. } => return write!(f, "an array of {element}"),
            Self::Pointer => "an opaque pointer",
            Self::Null => "null",
            Self::Unknown => "unknown",
        })
    }
}

/// The least and greatest value of a whole number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Range {
    /// The least value.
    pub min: i128,
    /// The greatest value.
    pub max: i128,
}

impl Range {
    /// Every value that rules compute with. A result outside it is unknown.
    pub const ANY: Self = Self { min: i128::MIN, max: i128::MAX };
    /// The values of `uint64_t`.
    pub const U64: Self = Self::unsigned(64);
    /// The values of `int64_t`.
    pub const I64: Self = Self::signed(64);

    /// The values of an unsigned integer with this many bits, at most 64.
    pub const fn unsigned(bits: u32) -> Self {
        Self { min: 0, max: (1 << bits) - 1 }
    }

    /// The values of a signed integer with this many bits, from 1 to 64.
    pub const fn signed(bits: u32) -> Self {
        Self { min: -(1 << (bits - 1)), max: (1 << (bits - 1)) - 1 }
    }

    /// One value.
    pub const fn exactly(value: i128) -> Self {
        Self { min: value, max: value }
    }

    /// The smallest range that holds both.
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// Whether every value is also in `other`.
    pub fn within(self, other: Self) -> bool {
        other.min <= self.min && self.max <= other.max
    }
}

impl Type {
    /// Whether the values are integers: numbers, enum values or flags.
    pub fn is_integer(&self) -> bool {
        matches!(self, Self::Int | Self::Enum(_) | Self::Flags(_))
    }

    /// For an array, the type of its elements.
    pub fn element(&self, registry: &Registry) -> Option<Type> {
        if let Self::Array { element, kept } = self { Some(Self::of(registry, element, *kept).0) } else { None }
    }

    /// Whether it is an array that a fact makes anew, so that it cannot outlive the expression that asks for it.
    pub fn is_temporary(&self) -> bool {
        matches!(self, Self::Array { element, .. } if element.name == "str" || is_opaque(&element.name))
    }

    /// The name that the registry or the catalogue of facts has for this type, if any.
    pub fn name(&self) -> Option<&Name> {
        match self {
            Self::Enum(name) | Self::Flags(name) | Self::Opaque(name) => Some(name),
            Self::Handle { name, .. } | Self::Struct { name, .. } => Some(name),
            _ => None,
        }
    }

    /// The type and range of a stored value. Pointers to arrays are opaque until they get a length.
    pub fn of(registry: &Registry, ty: &CType, kept: bool) -> (Type, Range) {
        let other = |ty| (ty, Range::ANY);
        match (ty.array.len(), ty.pointers.len()) {
            (0, 0) => match (Self::named(registry, &ty.name, kept), ty.bits) {
                ((ty, range), Some(bits @ 1..=64)) if range.min == 0 => (ty, Range::unsigned(bits)),
                (found, _) => found,
            },
            (1, 0) | (0, 1) if ty.name == "char" => other(Self::Str),
            (0, 1) if registry.structure(&ty.name).is_some() => Self::named(registry, &ty.name, kept),
            (0, _) => other(Self::Pointer),
            _ => {
                let mut element = ty.clone();
                element.array.remove(0);
                other(Self::Array { element: Arc::new(element), kept })
            }
        }
    }

    /// The type and range of a value of a named C type.
    pub fn named(registry: &Registry, name: &str, kept: bool) -> (Type, Range) {
        let other = |ty| (ty, Range::ANY);
        match name {
            "VkBool32" | "bool" => return other(Self::Bool),
            "float" | "double" => return other(Self::Float),
            "str" => return other(Self::Str),
            "uint8_t" => return (Self::Int, Range::unsigned(8)),
            "uint16_t" => return (Self::Int, Range::unsigned(16)),
            "uint32_t" => return (Self::Int, Range::unsigned(32)),
            "uint64_t" | "size_t" => return (Self::Int, Range::U64),
            "int8_t" => return (Self::Int, Range::signed(8)),
            "int16_t" => return (Self::Int, Range::signed(16)),
            "int32_t" | "int" => return (Self::Int, Range::signed(32)),
            "int64_t" => return (Self::Int, Range::I64),
            _ => {}
        }
        let Some(ty) = registry.ty(name) else {
            return other(if is_opaque(name) { Self::Opaque(name.into()) } else { Self::Pointer });
        };
        let name = || Name::from(ty.name.as_str());
        match &ty.kind {
            TypeKind::Typedef(inner) if inner.is_value() => Self::named(registry, &inner.name, kept),
            TypeKind::Handle(_) => other(Self::Handle { name: name(), linked: kept && has_record(&ty.name) }),
            TypeKind::Enum(bits) if bits.is_bitmask => {
                let name = bits.flags.as_deref().map_or_else(name, Name::from);
                (Self::Flags(name), Range::unsigned(bits.width.min(64)))
            }
            TypeKind::Enum(_) => (Self::Enum(name()), Range::signed(32)),
            TypeKind::Flags(flags) => (Self::Flags(name()), Range::unsigned(flags.width.min(64))),
            TypeKind::Struct(_) => other(Self::Struct { name: name(), kept }),
            _ => other(Self::Pointer),
        }
    }
}

/// The members of a struct, or the parameters of a command.
pub fn members<'r>(registry: &'r Registry, owner: &str) -> &'r [Member] {
    let of_struct = registry.structure(owner).map(|it| &it.members[..]);
    of_struct.or_else(|| Some(&registry.command(owner)?.params[..])).unwrap_or(&[])
}

/// Whether objects of this handle type are looked up by handle. The others are the call's own.
pub fn has_record(handle: &str) -> bool {
    !matches!(handle, "VkInstance" | "VkPhysicalDevice" | "VkDevice")
}

/// What `VkAccessFlags` and `VkAccessFlags2` have in common, so that their bits may be mixed.
pub(super) fn family(flags: &str) -> &str {
    flags.rfind("Flag").map_or(flags, |end| &flags[..end])
}
