//! Struct members and parameters.

use std::fmt;

/// Whether what a pointer points to may be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pointer {
    /// `const T*`
    Const,
    /// `T*`
    Mut,
}

/// One dimension of a fixed array.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Dimension {
    /// The number of elements.
    pub size: u64,
    /// The constant that gives the size, if it is not a literal.
    pub constant: Option<String>,
}

/// The C type of a declaration.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct CType {
    /// The canonical name of the type under all pointers and arrays.
    pub name: String,
    /// Outermost first: `const char**` is `[Mut, Const]`.
    pub pointers: Vec<Pointer>,
    /// Outermost first: `float m[3][4]` is `[3, 4]`.
    pub array: Vec<Dimension>,
    /// Whether the innermost type is `const`.
    pub is_const: bool,
    /// The width of a bitfield.
    pub bits: Option<u32>,
}

impl CType {
    /// Whether this is the named type itself, with no pointer or array.
    pub fn is_value(&self) -> bool {
        self.pointers.is_empty() && self.array.is_empty()
    }
}

/// C's syntax, without the declared name.
impl fmt::Display for CType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.is_const { "const " } else { "" }, self.name)?;
        for (depth, pointer) in self.pointers.iter().rev().enumerate() {
            f.write_str(if depth > 0 && *pointer == Pointer::Const { " const*" } else { "*" })?;
        }
        for dimension in &self.array {
            match &dimension.constant {
                Some(constant) => write!(f, "[{constant}]")?,
                None => write!(f, "[{}]", dimension.size)?,
            }
        }
        self.bits.map_or(Ok(()), |bits| write!(f, ":{bits}"))
    }
}

/// An arithmetic operator in a length. Division rounds down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LenOp {
    /// `+`
    Add,
    /// `-`
    Sub,
    /// `*`
    Mul,
    /// `/`
    Div,
}

/// How many elements one level of a pointer or array has.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Len {
    /// A string that ends in NUL.
    NullTerminated,
    /// A literal, or the value of a constant.
    Number(u64),
    /// A sibling member or parameter; if that is a pointer, the value behind it.
    Sibling(String),
    /// A member of the struct behind a sibling, as in `pAllocateInfo->commandBufferCount`.
    Through(String, String),
    /// A formula, such as `codeSize / 4`.
    Binary(Box<Len>, LenOp, Box<Len>),
}

/// C's syntax.
impl fmt::Display for Len {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NullTerminated => f.write_str("null-terminated"),
            Self::Number(number) => write!(f, "{number}"),
            Self::Sibling(name) => f.write_str(name),
            Self::Through(name, member) => write!(f, "{name}->{member}"),
            Self::Binary(left, op, right) => {
                let sign = match op {
                    LenOp::Add => '+',
                    LenOp::Sub => '-',
                    LenOp::Mul => '*',
                    LenOp::Div => '/',
                };
                write!(f, "({left} {sign} {right})")
            }
        }
    }
}

/// A member of a struct or union, or a parameter.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Member {
    /// The C name.
    pub name: String,
    /// The C type.
    pub ty: CType,
    /// The length of each level, outermost first; empty for a single element or where the XML does not say.
    pub len: Vec<Len>,
    /// Whether each level, outermost first, may be null or zero; missing levels may not.
    pub optional: Vec<bool>,
    /// Whether no implicit rule applies, so that the value may be junk.
    pub no_auto_validity: bool,
    /// The XML's `externsync`: `true`, `maybe`, or a path.
    pub extern_sync: Option<String>,
    /// For a union, the sibling that says which of its members is in use.
    pub selector: Option<String>,
    /// In a union, the enumerants that select this member.
    pub selection: Vec<String>,
    /// The sibling that gives the distance in bytes between this array's elements.
    pub stride: Option<String>,
    /// For a handle held in an integer, the sibling that gives its type.
    pub object_type: Option<String>,
    /// The structs that may stand behind a `VkBaseInStructure` or `VkBaseOutStructure` pointer.
    pub valid_structs: Vec<String>,
    /// For a limit, how to compare it: `min`, `max`, `pot`, `bitmask` and so on.
    pub limit_type: Vec<String>,
    /// Why the member is deprecated, such as `ignored` or `unused`.
    pub deprecated: Option<String>,
    /// The (struct, member) that replaces these flags when that struct is in the chain.
    pub replaced_by: Option<(String, String)>,
    /// The (struct, member) that is the same feature or property as this one.
    pub same_as: Option<(String, String)>,
    /// The anchor of this feature in the text, where it is not the member's name.
    pub feature_link: Option<String>,
}

impl Member {
    /// Whether the outermost level may be null or zero.
    pub fn is_optional(&self) -> bool {
        self.optional.first() == Some(&true)
    }
}
