//! Sizes, offsets and values, as a compiler sees them.

use std::ffi::CStr;
use std::ops::Range;
use std::sync::LazyLock;

use crate::Table;

/// All that a compiler says about one set of declarations.
#[derive(Debug, Default)]
pub struct Facts {
    /// The types.
    pub types: Vec<Type>,
    /// The constants, enum values and flag bits.
    pub constants: Vec<Constant>,
}

/// A type.
#[derive(Debug)]
pub struct Type {
    /// Its name in its own language.
    pub name: &'static str,
    /// The type that it is another name for; empty if none.
    pub alias_of: &'static str,
    /// Its size in bytes.
    pub size: usize,
    /// Its alignment in bytes.
    pub align: usize,
    /// Its members, but for bitfields.
    pub fields: Vec<Field>,
    /// Its bitfields.
    pub bitfields: Vec<Bitfield>,
}

/// A member of a struct or union.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    /// Its name in its own language.
    pub name: &'static str,
    /// Its offset in bytes.
    pub offset: usize,
    /// Its size in bytes.
    pub size: usize,
    /// The size of one element of an array; else `size`.
    pub row: usize,
    /// The type under all its arrays and pointers.
    pub base: &'static str,
    /// For each pointer, outermost first, `c` if it points to a constant and `m` if not.
    pub pointers: &'static str,
}

/// A bitfield.
#[derive(Debug)]
pub struct Bitfield {
    /// Its name in its own language.
    pub name: &'static str,
    /// Its bits, counted from the lowest of the struct's first byte.
    pub bits: Range<usize>,
}

/// A constant, an enum value or a flag bit.
#[derive(Debug)]
pub struct Constant {
    /// The type that it belongs to; empty if none.
    pub owner: &'static str,
    /// Its name in its own language.
    pub name: &'static str,
    /// Its value.
    pub value: Value,
}

/// The value of a constant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    /// A whole number.
    Integer(i128),
    /// A `float`.
    Float(f32),
    /// A string.
    Text(&'static CStr),
}

/// A `T` whose every byte is `byte`, which must be a valid one.
unsafe fn filled<T>(byte: u8) -> T {
    let mut value = std::mem::MaybeUninit::<T>::uninit();
    // SAFETY: the write fills the value, and the caller promises that this makes it valid.
    unsafe {
        value.as_mut_ptr().write_bytes(byte, 1);
        value.assume_init()
    }
}

/// The bytes of a `T`, which must have no padding.
unsafe fn bytes<T>(value: &T) -> &[u8] {
    // SAFETY: the caller promises that every byte is initialised.
    unsafe { std::slice::from_raw_parts(std::ptr::from_ref(value).cast(), size_of::<T>()) }
}

/// The one run of bits that is set in some pieces of a struct, each given with its offset.
fn set_bits(pieces: &[(usize, &[u8])]) -> Range<usize> {
    let bits = pieces.iter().flat_map(|&(offset, bytes)| {
        (0..bytes.len() * 8).filter(move |bit| bytes[bit / 8] >> (bit % 8) & 1 == 1).map(move |bit| offset * 8 + bit)
    });
    let bits: Vec<_> = bits.collect();
    let run = bits[0]..bits[0] + bits.len();
    assert!(run.clone().eq(bits), "a bitfield's bits are next to each other");
    run
}

/// Finds a bitfield's bits by using its getter and its setter.
type Probe = fn() -> Range<usize>;

/// Reads the list that `build/facts.rs` wrote, taking each line's numbers from the tables.
fn join(list: &'static str, tables: (&Table<usize>, &Table<i128>, &Table<Value>, &Table<Probe>)) -> Facts {
    let (mut numbers, mut integers) = (tables.0.iter(), tables.1.iter());
    let (mut values, mut probes) = (tables.2.iter(), tables.3.iter());
    let mut number = || *numbers.next().unwrap();
    let (mut facts, mut shapes) = (Facts::default(), Vec::new());
    for line in list.lines() {
        match (&line.split(' ').collect::<Vec<_>>()[..], facts.types.last_mut()) {
            (&["type", name, alias_of], _) => {
                let (size, align) = (number(), number());
                facts.types.push(Type { name, alias_of, size, align, fields: Vec::new(), bitfields: Vec::new() });
            }
            (&["shape", base, pointers], _) => {
                shapes.push(Field { name: "", offset: 0, size: number(), row: number(), base, pointers });
            }
            (&["field", name, shape], Some(ty)) => {
                ty.fields.push(Field { name, offset: number(), ..shapes[shape.parse::<usize>().unwrap()] });
            }
            (&["bitfield", name, _], Some(ty)) => ty.bitfields.push(Bitfield { name, bits: probes.next().unwrap()() }),
            (&["integer", owner, name], _) => {
                facts.constants.push(Constant { owner, name, value: Value::Integer(*integers.next().unwrap()) });
            }
            (&["value", owner, name], _) => {
                facts.constants.push(Constant { owner, name, value: *values.next().unwrap() })
            }
            _ => panic!("the list has the line {line:?}"),
        }
    }
    facts
}

macro_rules! facts {
    ($file:literal, $($($module:ident)::+),+) => {
        LazyLock::new(|| {
            #[allow(deprecated, clippy::all, clippy::undocumented_unsafe_blocks)]
            mod derived {
                use std::ffi::*;
                use std::mem::offset_of;

                $(use $($module::)+*;)+

                use crate::Table;
                use crate::facts::{Probe, Value, bytes, filled, set_bits};

                include!(concat!(env!("OUT_DIR"), "/", $file, ".rs"));
            }
            let tables = (&derived::NUMBERS, &derived::INTEGERS, &derived::VALUES, &derived::PROBES);
            join(include_str!(concat!(env!("OUT_DIR"), "/", $file, ".txt")), tables)
        })
    };
}

/// The facts of the bindings.
pub static OURS: LazyLock<Facts> = facts!("ours", tephrite::vk);
/// The facts of ash.
pub static ASH: LazyLock<Facts> = facts!("ash", ash::vk, ash::vk::native);
