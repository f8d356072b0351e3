//! `Debug` for every type, driven by strings: a string costs rustc nothing, and a body does.
//!
//! A struct's *shape* is its name, then a word for each member in order:
//!
//! | Word | Member |
//! |---|---|
//! | `name` | a `u32` |
//! | `name:p` | a pointer |
//! | `name:s256` | a string in 256 bytes |
//! | `name:b5` | a bitfield of 5 bits |
//! | `name:2` | the third of the struct's kinds |
//! | `name:2x16` | 16 of that kind, of which the last `u32` says how many are in use |
//!
//! Offsets follow from C's layout rule. A union's shape has no members, since any may be unset.

use core::ffi::c_void;
use core::fmt::{self, Debug, Formatter, Write};
use core::{ptr, slice};

use crate::chain::Head;
use crate::members::get_bits;

/// The `NAME=number` pairs of an enum or of flags.
fn pairs(names: &str) -> impl Iterator<Item = (&str, i32)> {
    names.split(' ').filter_map(|pair| {
        let (name, number) = pair.split_once('=')?;
        Some((name, number.parse().ok()?))
    })
}

/// Prints a value's name, or its number if it has none.
pub fn enumerant(value: i32, names: &str, f: &mut Formatter<'_>) -> fmt::Result {
    match pairs(names).find(|&(_, number)| number == value) {
        Some((name, _)) => f.write_str(name),
        None => value.fmt(f),
    }
}

/// Prints the names of the bits, then in hexadecimal those that have none.
pub fn flags(mut bits: u64, names: &str, f: &mut Formatter<'_>) -> fmt::Result {
    let mut separator = "";
    for (name, position) in pairs(names) {
        if bits & (1 << position) != 0 {
            f.write_str(separator)?;
            f.write_str(name)?;
            (bits, separator) = (bits & !(1 << position), " | ");
        }
    }
    if bits == 0 { Ok(()) } else { write!(f, "{separator}{bits:#x}") }
}

/// Prints a handle.
pub fn handle(raw: u64, f: &mut Formatter<'_>) -> fmt::Result {
    write!(f, "{raw:#x}")
}

/// How to step over and print one type.
#[derive(Clone, Copy)]
pub struct Kind {
    size: usize,
    align: usize,
    print: unsafe fn(*const u8, &mut Formatter<'_>) -> fmt::Result,
}

/// The kind of `T`.
pub fn kind<T: Debug>() -> Kind {
    unsafe fn print<T: Debug>(value: *const u8, f: &mut Formatter<'_>) -> fmt::Result {
        // SAFETY: the caller passes a live `T`.
        unsafe { &*value.cast::<T>() }.fmt(f)
    }
    Kind { size: size_of::<T>(), align: align_of::<T>(), print: print::<T> }
}

/// Prints a struct that `shape` and `kinds` describe in full.
///
/// # Safety
/// The description must be true.
pub unsafe fn plain<T>(value: &T, f: &mut Formatter<'_>, shape: &str, kinds: &[fn() -> Kind]) -> fmt::Result {
    // SAFETY: the caller's promise.
    unsafe { members(ptr::from_ref(value).cast(), size_of::<T>(), f, shape, kinds, None) }
}

/// Prints a struct that has `s_type` and `p_next` before what `shape` and `kinds` describe.
///
/// # Safety
/// The description must be true, and `Tag` must be the type of `s_type`.
pub unsafe fn tagged<Tag: Debug, T>(
    value: &T,
    f: &mut Formatter<'_>,
    shape: &str,
    kinds: &[fn() -> Kind],
) -> fmt::Result {
    let start = ptr::from_ref(value);
    // SAFETY: the caller's promise.
    unsafe {
        let (s_type, p_next) = (&*start.cast::<Tag>(), &(*start.cast::<Head>()).p_next);
        members(start.cast(), size_of::<T>(), f, shape, kinds, Some((s_type, p_next)))
    }
}

/// A place in a struct.
struct Cursor {
    start: *const u8,
    size: usize,
    offset: usize,
}

impl Cursor {
    /// The address of the next member, which is `count` of a kind.
    #[inline]
    fn next(&mut self, kind: Kind, count: usize) -> *const u8 {
        let offset = self.offset.next_multiple_of(kind.align);
        self.offset = offset + kind.size * count;
        assert!(self.offset <= self.size, "a shape is larger than its struct");
        self.start.wrapping_add(offset)
    }
}

#[inline]
unsafe fn members(
    start: *const u8,
    size: usize,
    f: &mut Formatter<'_>,
    shape: &str,
    kinds: &[fn() -> Kind],
    head: Option<(&dyn Debug, &dyn Debug)>,
) -> fmt::Result {
    let mut words = shape.split(' ');
    let mut out = f.debug_struct(words.next().unwrap_or_default());
    let mut cursor = Cursor { start, size, offset: 0 };
    if let Some((s_type, p_next)) = head {
        out.field("s_type", s_type).field("p_next", p_next);
        cursor.offset = size_of::<Head>();
    }
    let number = |text: &str| text.parse::<usize>().map_err(|_| fmt::Error);
    // The last `u32`, and how many of its bits are not yet taken by bitfields.
    let (mut word, mut free_bits) = (0_u32, 0);
    for member in words {
        let (name, code) = member.split_once(':').unwrap_or((member, ""));
        let width = code.strip_prefix('b').map(number).transpose()?;
        if code.is_empty() || width.is_some_and(|width| width > free_bits) {
            // SAFETY: the shape says that a `u32` is here.
            (word, free_bits) = (unsafe { *cursor.next(kind::<u32>(), 1).cast() }, 32);
        }
        if let Some(width) = width {
            out.field(name, &get_bits(word, 32 - free_bits as u32, width as u32));
            free_bits -= width;
            continue;
        }
        free_bits = 0;
        if code.is_empty() {
            out.field(name, &word);
        } else if let Some(length) = code.strip_prefix('s') {
            let length = number(length)?;
            // SAFETY: the shape says that this many bytes are here.
            out.field(name, &Text(unsafe { slice::from_raw_parts(cursor.next(kind::<u8>(), length), length) }));
        } else if let Some((index, length)) = code.split_once('x') {
            let (kind, length) = (kinds[number(index)?](), number(length)?);
            out.field(name, &List(Value(cursor.next(kind, length), kind), length.min(word as usize)));
        } else {
            let kind = if code == "p" { kind::<*const c_void>() } else { kinds[number(code)?]() };
            out.field(name, &Value(cursor.next(kind, 1), kind));
        }
    }
    if cursor.offset == 0 { out.finish_non_exhaustive() } else { out.finish() }
}

/// A live value of a kind.
struct Value(*const u8, Kind);

impl Debug for Value {
    #[inline]
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        // SAFETY: a `Value` is made only of a member and its own kind.
        unsafe { (self.1.print)(self.0, f) }
    }
}

/// This many values in a row.
struct List(Value, usize);

impl Debug for List {
    #[inline]
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self(Value(first, kind), count) = *self;
        f.debug_list().entries((0..count).map(|index| Value(first.wrapping_add(index * kind.size), kind))).finish()
    }
}

/// A string up to its NUL, or all of it if it has none.
struct Text<'a>(&'a [u8]);

impl Debug for Text<'_> {
    #[inline]
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let bytes = self.0.split(|&byte| byte == 0).next().unwrap_or_default();
        f.write_char('"')?;
        for chunk in bytes.utf8_chunks() {
            write!(f, "{}{}", chunk.valid().escape_debug(), chunk.invalid().escape_ascii())?;
        }
        f.write_char('"')
    }
}
