//! Types and constants.

use super::{Alias, CType, Member, Provider};
use crate::Position;

/// A named type.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Type {
    /// The canonical C name.
    pub name: String,
    /// What it is.
    pub kind: TypeKind,
    /// Its other names.
    pub aliases: Vec<Alias>,
    /// What provides it under any name. A type that no version or extension lists has the providers of its users.
    pub providers: Vec<Provider>,
    /// Where it is defined.
    pub position: Position,
}

/// The kinds of type.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum TypeKind {
    /// A type of C itself: `void`, `char`, `int`, `float`, `double`, `size_t`, or a sized integer.
    Primitive,
    /// A type from a platform's header, such as `HWND`.
    External {
        /// The header, where the XML names it.
        header: Option<String>,
    },
    /// An incomplete type that is only pointed to, such as `ANativeWindow`.
    Opaque,
    /// A `typedef`, such as `VkDeviceSize`.
    Typedef(CType),
    /// An object handle.
    Handle(Handle),
    /// An enum, or the bits of a flags type.
    Enum(Enum),
    /// A mask of flag bits.
    Flags(Flags),
    /// A struct or union.
    Struct(Struct),
    /// A function pointer.
    Function(Function),
}

impl Type {
    /// The struct or union, if this is one.
    pub fn as_struct(&self) -> Option<&Struct> {
        if let TypeKind::Struct(it) = &self.kind { Some(it) } else { None }
    }

    /// The handle, if this is one.
    pub fn as_handle(&self) -> Option<&Handle> {
        if let TypeKind::Handle(it) = &self.kind { Some(it) } else { None }
    }

    /// The enum or flag bits, if this is such a type.
    pub fn as_enum(&self) -> Option<&Enum> {
        if let TypeKind::Enum(it) = &self.kind { Some(it) } else { None }
    }

    /// The flags, if this is a mask.
    pub fn as_flags(&self) -> Option<&Flags> {
        if let TypeKind::Flags(it) = &self.kind { Some(it) } else { None }
    }
}

/// An object handle.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Handle {
    /// Whether it is a pointer that commands dispatch on, rather than 64 opaque bits.
    pub dispatchable: bool,
    /// The handle type that it is created from.
    pub parent: Option<String>,
    /// Its `VkObjectType` enumerant, which old releases do not give.
    pub object_type: Option<String>,
}

/// An enum, or the bits of a flags type.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Enum {
    /// Whether the values are flag bits.
    pub is_bitmask: bool,
    /// 32 or 64.
    pub width: u32,
    /// For flag bits, the mask type that holds them.
    pub flags: Option<String>,
    /// Its own values, then those that versions and extensions add.
    pub values: Vec<Enumerant>,
}

/// An enum value or flag bit.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Enumerant {
    /// The canonical C name.
    pub name: String,
    /// The value. Bit 63 of a mask makes it negative: read masks `as u64`.
    pub value: i64,
    /// Its other names.
    pub aliases: Vec<Alias>,
    /// Whether the enum's own definition lists it, so that it is valid wherever its type is.
    pub is_base: bool,
    /// Whether the XML marks it as deprecated.
    pub deprecated: bool,
    /// What provides it under any name; for a base value, also what provides its type.
    pub providers: Vec<Provider>,
}

/// A mask of flag bits.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Flags {
    /// 32 or 64.
    pub width: u32,
    /// The type of its bits; none if it is reserved.
    pub bits: Option<String>,
}

/// A struct or union.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Struct {
    /// Whether it is a union.
    pub is_union: bool,
    /// The members in order, `sType` and `pNext` included.
    pub members: Vec<Member>,
    /// The enumerant that its `sType` must be.
    pub s_type: Option<String>,
    /// The structs in whose chain it may stand.
    pub extends: Vec<String>,
    /// The structs that may stand in its chain.
    pub extended_by: Vec<String>,
    /// Whether only the implementation fills it.
    pub returned_only: bool,
    /// Whether a chain may hold it more than once.
    pub allow_duplicate: bool,
}

impl Struct {
    /// A member by its C name.
    pub fn member(&self, name: &str) -> Option<&Member> {
        self.members.iter().find(|member| member.name == name)
    }
}

/// The signature of a function pointer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Function {
    /// The return type.
    pub returns: CType,
    /// The parameters.
    pub params: Vec<Member>,
}

/// A named constant.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Constant {
    /// The canonical C name.
    pub name: String,
    /// The value.
    pub value: ConstantValue,
    /// Its other names.
    pub aliases: Vec<Alias>,
    /// What provides it under any name.
    pub providers: Vec<Provider>,
}

/// The typed value of a constant.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ConstantValue {
    /// `uint8_t`
    U8(u8),
    /// `uint32_t`, which is also the type of an integer whose type the XML does not give.
    U32(u32),
    /// `uint64_t`
    U64(u64),
    /// `float`
    F32(f32),
    /// A string, without its quotes.
    Str(String),
}

impl ConstantValue {
    /// The value, if it is an integer.
    pub fn as_u64(&self) -> Option<u64> {
        match *self {
            Self::U8(value) => Some(value.into()),
            Self::U32(value) => Some(value.into()),
            Self::U64(value) => Some(value),
            Self::F32(_) | Self::Str(_) => None,
        }
    }
}
