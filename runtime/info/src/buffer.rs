//! Memory for a driver to write structs into.
//!
//! Reading is safe whatever the driver wrote: counts are clamped, and no pointer is followed.

use std::ffi::c_void;
use std::mem::offset_of;

use tephrite::vk;

use crate::layout::{Kind, Layout, Member, Shape};
use crate::value::{Record, Text, Value};

/// No real list is longer. A driver that says otherwise gets a finding instead of the memory.
pub const MAX_COUNT: usize = 1 << 16;

/// An array of C values, aligned for any of them.
#[derive(Clone)]
pub struct Array {
    kind: Kind,
    words: Vec<u64>,
}

impl Array {
    /// Every byte is `fill`, except that a struct has its `sType` and no `pNext`.
    pub fn new(kind: Kind, len: usize, fill: u8) -> Self {
        let mut array =
            Self { kind, words: vec![u64::from_ne_bytes([fill; 8]); (kind.size() * len).div_ceil(8).max(1)] };
        (0..len).for_each(|index| array.link(index, std::ptr::null_mut()));
        array
    }

    pub fn pointer(&mut self, index: usize) -> *mut c_void {
        self.words.as_mut_ptr().wrapping_byte_add(index * self.kind.size()).cast()
    }

    pub fn element(&self, index: usize) -> &[u8] {
        // SAFETY: these are the bytes of `words`, and any byte is a `u8`.
        let bytes = unsafe { std::slice::from_raw_parts(self.words.as_ptr().cast(), self.words.len() * 8) };
        &bytes[index * self.kind.size()..][..self.kind.size()]
    }

    pub fn write(&mut self, index: usize, offset: usize, value: &[u8]) {
        // SAFETY: these are the bytes of `words`, and any bytes make a `u64`.
        let bytes = unsafe { std::slice::from_raw_parts_mut(self.words.as_mut_ptr().cast(), self.words.len() * 8) };
        bytes[index * self.kind.size() + offset..][..value.len()].copy_from_slice(value);
    }

    fn write_pointer(&mut self, index: usize, offset: usize, pointer: *mut c_void) {
        self.write(index, offset, &pointer.expose_provenance().to_ne_bytes());
    }

    fn link(&mut self, index: usize, next: *mut c_void) {
        if let Kind::Struct(Layout { s_type: Some(s_type), .. }) = self.kind {
            self.write(index, 0, &s_type.to_ne_bytes());
            self.write_pointer(index, offset_of!(vk::BaseOutStructure<'_>, p_next), next);
        }
    }

    pub fn value(&self, index: usize) -> Value {
        read(self.kind, self.element(index))
    }
}

/// Arrays of the same length, whose elements at each index form a `pNext` chain.
pub struct Chains {
    links: Vec<Array>,
    len: usize,
    supplied: Vec<Supplied>,
}

/// An array that a struct in a chain points to.
struct Supplied {
    link: usize,
    index: usize,
    member: &'static Member,
    array: Array,
    len: usize,
}

impl Chains {
    pub fn new(head: Kind, extensions: &[&'static Layout], len: usize) -> Self {
        let kinds = std::iter::once(head).chain(extensions.iter().map(|layout| Kind::Struct(layout)));
        Self { links: kinds.map(|kind| Array::new(kind, len, 0)).collect(), len, supplied: Vec::new() }
    }

    /// Links the chains, anew because a driver may have overwritten them, and gives the first array.
    pub fn pointer(&mut self) -> *mut c_void {
        for index in 0..self.len {
            self.links.iter_mut().rev().fold(std::ptr::null_mut(), |next, link| {
                link.link(index, next);
                link.pointer(index)
            });
        }
        self.links[0].pointer(0)
    }

    /// Gives each struct the arrays whose lengths the driver has written. True if there are any to fill.
    pub fn supply_arrays(&mut self) -> bool {
        for (link, structs) in self.links.iter_mut().enumerate() {
            let Kind::Struct(layout) = structs.kind else { continue };
            for member in layout.members {
                let Shape::Pointer(count) = member.shape else { continue };
                for index in 0..self.len {
                    let len = count_in(layout, count, structs.element(index));
                    let mut pointer = std::ptr::null_mut();
                    if (1..=MAX_COUNT).contains(&len) {
                        let mut array = Array::new(member.kind, len, 0);
                        pointer = array.pointer(0);
                        self.supplied.push(Supplied { link, index, member, array, len });
                    }
                    structs.write_pointer(index, member.offset, pointer);
                }
            }
        }
        !self.supplied.is_empty()
    }

    /// The chain at `index`, head first.
    pub fn values(&self, index: usize) -> Vec<Value> {
        let mut values: Vec<_> = self.links.iter().map(|link| link.value(index)).collect();
        for supplied in self.supplied.iter().filter(|supplied| supplied.index == index) {
            let (Value::Struct(record), Shape::Pointer(count)) = (&mut values[supplied.link], supplied.member.shape)
            else {
                continue;
            };
            let written = supplied.len.min(record.u32(count) as usize);
            for (_, value) in
                record.layout.members.iter().zip(&mut record.values).filter(|it| it.0.name == supplied.member.name)
            {
                *value = Value::List((0..written).map(|element| supplied.array.value(element)).collect());
            }
        }
        values
    }
}

fn count_in(layout: &Layout, name: &str, bytes: &[u8]) -> usize {
    let count = layout.member(name).map_or(0, |member| unsigned(&bytes[member.offset..][..member.kind.size()]));
    usize::try_from(count).unwrap_or(usize::MAX)
}

fn unsigned(bytes: &[u8]) -> u64 {
    let shift_in = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
    if cfg!(target_endian = "little") { bytes.iter().rev().fold(0, shift_in) } else { bytes.iter().fold(0, shift_in) }
}

fn signed(bytes: &[u8]) -> i64 {
    let unused = 64 - 8 * bytes.len();
    (unsigned(bytes) << unused).cast_signed() >> unused
}

/// Reads the value at the start of `bytes`.
fn read(kind: Kind, bytes: &[u8]) -> Value {
    let bytes = &bytes[..kind.size()];
    match kind {
        Kind::Bool => Value::Bool(unsigned(bytes) as u32),
        Kind::Float => Value::Float(unsigned(bytes) as u32),
        Kind::Char | Kind::Unsigned(_) => Value::Int(unsigned(bytes).into()),
        Kind::Signed(_) => Value::Int(signed(bytes).into()),
        Kind::Enum(names) => Value::Enum(signed(bytes), names),
        Kind::Bit(_, names) => Value::Bit(unsigned(bytes), names),
        Kind::Flags(_, names) => Value::Flags(unsigned(bytes), names),
        Kind::Struct(layout) => {
            let values = layout.members.iter().map(|member| read_member(layout, member, bytes)).collect();
            Value::Struct(Record { layout, values })
        }
    }
}

fn read_member(layout: &Layout, member: &Member, structure: &[u8]) -> Value {
    let bytes = &structure[member.offset..];
    let len = match member.shape {
        Shape::One => return read(member.kind, bytes),
        Shape::Array(len) => len,
        Shape::Counted(most, count) => count_in(layout, count, structure).min(most),
        Shape::Pointer(_) => return Value::List(Vec::new()),
    };
    let bytes = &bytes[..len * member.kind.size()];
    match member.kind {
        Kind::Char => {
            let end = bytes.iter().position(|&byte| byte == 0);
            Value::Text(Text { bytes: bytes[..end.unwrap_or(len)].to_vec(), has_nul: end.is_some() })
        }
        Kind::Unsigned(1) => Value::Bytes(bytes.to_vec()),
        kind => Value::List(bytes.chunks(kind.size()).map(|element| read(kind, element)).collect()),
    }
}
