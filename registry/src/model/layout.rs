//! Sizes and offsets as a C compiler lays types out on a 64-bit Unix.

use super::{CType, Registry, Struct, TypeKind};

/// The size and alignment of a type on an LP64 target, in bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Layout {
    /// The size.
    pub size: u64,
    /// The alignment.
    pub align: u64,
    /// For a struct or union, where each member starts, in bits.
    pub bit_offsets: Vec<u64>,
}

impl Layout {
    fn scalar(size: u64) -> Self {
        Self { size, align: size, bit_offsets: Vec::new() }
    }
}

/// The size of a type that the XML only names.
fn named_size(name: &str) -> Option<u64> {
    Some(match name {
        "char" | "int8_t" | "uint8_t" => 1,
        "int16_t" | "uint16_t" => 2,
        "int" | "float" | "int32_t" | "uint32_t" => 4,
        "double" | "size_t" | "int64_t" | "uint64_t" => 8,
        "DWORD" | "xcb_visualid_t" | "xcb_window_t" | "zx_handle_t" | "GgpStreamDescriptor" => 4,
        "VisualID" | "Window" | "RROutput" | "GgpFrameToken" => 8,
        "HINSTANCE" | "HWND" | "HMONITOR" | "HANDLE" | "LPCWSTR" => 8,
        _ => return None,
    })
}

impl Registry {
    /// The layout of a type on an LP64 target; none if it is, or holds, a type of unknown size.
    pub fn layout(&self, name: &str) -> Option<Layout> {
        match &self.ty(name)?.kind {
            TypeKind::Primitive | TypeKind::External { .. } => named_size(name).map(Layout::scalar),
            TypeKind::Opaque => None,
            TypeKind::Typedef(ty) => self.layout_of(ty),
            TypeKind::Handle(_) | TypeKind::Function(_) => Some(Layout::scalar(8)),
            TypeKind::Enum(it) => Some(Layout::scalar(u64::from(it.width / 8))),
            TypeKind::Flags(it) => Some(Layout::scalar(u64::from(it.width / 8))),
            TypeKind::Struct(it) => self.struct_layout(it),
        }
    }

    /// The layout of a member's type on an LP64 target. A bitfield has that of its storage unit.
    pub fn layout_of(&self, ty: &CType) -> Option<Layout> {
        let mut layout = if ty.pointers.is_empty() { self.layout(&ty.name)? } else { Layout::scalar(8) };
        for dimension in &ty.array {
            layout.size = layout.size.checked_mul(dimension.size)?;
        }
        Some(layout)
    }

    fn struct_layout(&self, structure: &Struct) -> Option<Layout> {
        let mut layout = Layout { size: 0, align: 1, bit_offsets: Vec::new() };
        let mut end = 0_u64;
        for member in &structure.members {
            let inner = self.layout_of(&member.ty)?;
            let unit = inner.align * 8;
            let bits = member.ty.bits.map(u64::from).or(inner.size.checked_mul(8))?;
            let start = match member.ty.bits {
                _ if structure.is_union => 0,
                Some(_) if end % unit + bits <= unit => end,
                _ => end.checked_next_multiple_of(unit)?,
            };
            layout.bit_offsets.push(start);
            layout.align = layout.align.max(inner.align);
            end = end.max(start.checked_add(bits)?);
        }
        layout.size = end.div_ceil(8).next_multiple_of(layout.align);
        Some(layout)
    }
}
