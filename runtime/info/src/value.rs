//! A driver's answers, as a tree of plain values.

use std::fmt::{self, Write};

use tephrite::vk;

use crate::generated::enums;
use crate::layout::{Layout, Member, Names};

#[derive(Clone)]
pub enum Value {
    /// A `VkBool32`, which a faulty driver may set to any number.
    Bool(u32),
    Int(i128),
    /// The bits of a float, so that a NaN equals itself.
    Float(u32),
    Text(Text),
    /// An array of `uint8_t`, such as a UUID.
    Bytes(Vec<u8>),
    Enum(i64, Names),
    /// One bit of a mask.
    Bit(u64, Names),
    Flags(u64, Names),
    List(Vec<Value>),
    Struct(Record),
}

/// An array of `char`.
#[derive(Clone, PartialEq)]
pub struct Text {
    /// Up to the first NUL, or all of the array.
    pub bytes: Vec<u8>,
    pub has_nul: bool,
}

/// One struct.
#[derive(Clone, PartialEq)]
pub struct Record {
    pub layout: &'static Layout,
    /// One for each member of the layout.
    pub values: Vec<Value>,
}

/// The answer to one query: a struct and those chained to it.
#[derive(Clone, Default)]
pub struct Records(pub Vec<Record>);

impl Value {
    pub fn int(&self) -> Option<i128> {
        match *self {
            Self::Bool(value) => Some((value != 0).into()),
            Self::Int(value) => Some(value),
            Self::Enum(value, _) => Some(value.into()),
            Self::Bit(value, _) | Self::Flags(value, _) => Some(value.into()),
            _ => None,
        }
    }

    pub fn number(&self) -> Option<f64> {
        match *self {
            Self::Float(bits) => Some(f32::from_bits(bits).into()),
            _ => self.int().map(|value| value as f64),
        }
    }

    /// The elements of a list or the members of a struct.
    pub fn items(&self) -> &[Self] {
        match self {
            Self::List(values) | Self::Struct(Record { values, .. }) => values,
            _ => &[],
        }
    }

    /// The names of the bits in a mask, lowest first, or the one name of an enum's value.
    pub fn names(&self) -> Vec<String> {
        match *self {
            Self::Enum(value, names) => vec![name_of(value, names).map_or(format!("unknown ({value})"), Into::into)],
            Self::Bit(0, _) => vec!["0".into()],
            Self::Bit(bit, names) => vec![bit_name(bit, names)],
            Self::Flags(mask, names) => {
                (0..u64::BITS).map(|n| 1 << n).filter(|bit| mask & bit != 0).map(|bit| bit_name(bit, names)).collect()
            }
            _ => Vec::new(),
        }
    }
}

/// Numbers are compared without their tables of names.
impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Bool(a), Self::Bool(b)) | (Self::Float(a), Self::Float(b)) => a == b,
            (Self::Int(a), Self::Int(b)) => a == b,
            (Self::Text(a), Self::Text(b)) => a == b,
            (Self::Bytes(a), Self::Bytes(b)) => a == b,
            (Self::Enum(a, _), Self::Enum(b, _)) => a == b,
            (Self::Bit(a, _), Self::Bit(b, _)) | (Self::Flags(a, _), Self::Flags(b, _)) => a == b,
            (Self::List(a), Self::List(b)) => a == b,
            (Self::Struct(a), Self::Struct(b)) => a == b,
            _ => false,
        }
    }
}

pub fn name_of(value: i64, names: Names) -> Option<&'static str> {
    names.iter().find(|(known, _)| *known == value).map(|(_, name)| *name)
}

fn bit_name(bit: u64, names: Names) -> String {
    name_of(bit.cast_signed(), names).map_or_else(|| format!("unknown ({bit:#x})"), Into::into)
}

pub fn result_name(result: vk::Result) -> String {
    Value::Enum(result.as_raw().into(), enums::VkResult).to_string()
}

impl Text {
    /// With U+FFFD for what is not UTF-8.
    pub fn lossy(&self) -> String {
        String::from_utf8_lossy(&self.bytes).into_owned()
    }
}

impl Record {
    pub fn members(&self) -> impl Iterator<Item = (&'static Member, &Value)> {
        self.layout.members.iter().zip(&self.values)
    }

    /// Follows `member`, `member[1]` or `member.inner`.
    pub fn get(&self, path: &str) -> Option<&Value> {
        let (name, rest) = path.split_at(path.find(['[', '.']).unwrap_or(path.len()));
        let (_, value) = self.members().find(|(member, _)| member.name == name)?;
        match (value, rest.split_at_checked(1)) {
            (_, None) => Some(value),
            (Value::Struct(inner), Some((".", rest))) => inner.get(rest),
            (Value::List(items), Some(("[", rest))) => items.get(rest.strip_suffix(']')?.parse::<usize>().ok()?),
            _ => None,
        }
    }

    /// A member of 32 bits; 0 if there is none.
    pub fn u32(&self, path: &str) -> u32 {
        self.get(path).and_then(Value::int).map_or(0, |value| value as u32)
    }

    pub fn text(&self, path: &str) -> Option<&Text> {
        if let Value::Text(text) = self.get(path)? { Some(text) } else { None }
    }

    /// The structs in an array.
    pub fn records(&self, path: &str) -> impl Iterator<Item = &Self> + use<'_> {
        let items = self.get(path).map_or(&[][..], Value::items);
        items.iter().filter_map(|item| if let Value::Struct(record) = item { Some(record) } else { None })
    }

    /// The structs that are members of this one.
    pub fn nested(&self) -> impl Iterator<Item = &Self> {
        self.values.iter().filter_map(|value| if let Value::Struct(inner) = value { Some(inner) } else { None })
    }
}

impl Records {
    /// A struct of the chain, or one in the first, as `VkPhysicalDeviceLimits` is.
    pub fn find(&self, name: &str) -> Option<&Record> {
        self.0.iter().chain(self.0.iter().take(1).flat_map(Record::nested)).find(|record| record.layout.name == name)
    }

    pub fn get(&self, structure: &str, path: &str) -> Option<&Value> {
        self.find(structure)?.get(path)
    }
}

/// Escaped, so that it stays on one line and cannot steer a terminal.
impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.bytes.utf8_chunks().try_for_each(|chunk| {
            for c in chunk.valid().chars() {
                if c == '\'' { f.write_char(c) } else { write!(f, "{}", c.escape_debug()) }?;
            }
            chunk.invalid().iter().try_for_each(|byte| write!(f, "\\x{byte:02x}"))
        })
    }
}

/// On one line.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(vk::FALSE) => f.write_str("VK_FALSE"),
            Self::Bool(vk::TRUE) => f.write_str("VK_TRUE"),
            Self::Bool(other) => write!(f, "{other}"),
            Self::Int(value) => write!(f, "{value}"),
            Self::Float(bits) => write!(f, "{}", f32::from_bits(*bits)),
            Self::Text(text) => write!(f, "\"{text}\""),
            Self::Bytes(bytes) => bytes.iter().enumerate().try_for_each(|(index, byte)| {
                let dash = if bytes.len() == vk::UUID_SIZE && [4, 6, 8, 10].contains(&index) { "-" } else { "" };
                write!(f, "{dash}{byte:02x}")
            }),
            Self::Flags(0, _) => f.write_str("0"),
            Self::Enum(..) | Self::Bit(..) | Self::Flags(..) => f.write_str(&self.names().join(" | ")),
            Self::List(_) | Self::Struct(_) => {
                let items = self.items().iter().map(Self::to_string).collect::<Vec<_>>().join(", ");
                if matches!(self, Self::List(_)) { write!(f, "[{items}]") } else { write!(f, "({items})") }
            }
        }
    }
}

/// Those of the values that are structs.
pub fn records(values: Vec<Value>) -> Vec<Record> {
    values.into_iter().filter_map(|value| if let Value::Struct(record) = value { Some(record) } else { None }).collect()
}
