//! Describes C structs, so that one reader serves every struct of every extension.

use crate::requirement::Expr;

/// The values of an enum, or the bits of a mask, with their C names.
pub type Names = &'static [(i64, &'static str)];

pub struct Layout {
    pub name: &'static str,
    pub size: usize,
    pub s_type: Option<i32>,
    /// The structs in whose chain it may stand.
    pub extends: &'static [&'static str],
    /// When a device knows it.
    pub provided: Expr,
    /// Without `sType` and `pNext`.
    pub members: &'static [Member],
}

pub struct Member {
    pub name: &'static str,
    pub offset: usize,
    pub kind: Kind,
    pub shape: Shape,
}

pub const fn member(name: &'static str, offset: usize, kind: Kind, shape: Shape) -> Member {
    Member { name, offset, kind, shape }
}

/// The type of one element. Sizes are in bytes.
#[derive(Clone, Copy)]
pub enum Kind {
    Bool,
    Char,
    Float,
    Unsigned(usize),
    Signed(usize),
    Enum(Names),
    /// One bit of a mask.
    Bit(usize, Names),
    Flags(usize, Names),
    Struct(&'static Layout),
}

/// How many elements a member has.
#[derive(Clone, Copy)]
pub enum Shape {
    One,
    Array(usize),
    /// An array, of which the named member says how much is in use.
    Counted(usize, &'static str),
    /// An array that the caller supplies, whose length is the named member.
    Pointer(&'static str),
}

impl Kind {
    pub fn size(self) -> usize {
        match self {
            Self::Char => 1,
            Self::Bool | Self::Float | Self::Enum(_) => 4,
            Self::Unsigned(size) | Self::Signed(size) | Self::Bit(size, _) | Self::Flags(size, _) => size,
            Self::Struct(layout) => layout.size,
        }
    }
}

impl Layout {
    pub fn member(&self, name: &str) -> Option<&'static Member> {
        self.members.iter().find(|member| member.name == name)
    }
}

impl PartialEq for Layout {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}
