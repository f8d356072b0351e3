//! `registry/kept.toml`: old forms that the bindings keep, so that a new release does not break programs.
//!
//! `cargo xtask update` adds to the file. An entry does nothing for a release that lacks what it names.

use std::fmt;
use std::path::Path;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use tephrite_registry::Source;

/// The file's path from the root.
pub const PATH: &str = "registry/kept.toml";
const FORMAT: u32 = 1;
/// The Rust types that a constant may keep.
const NUMBERS: [&str; 4] = ["u8", "u32", "u64", "usize"];

/// One old form, in C's names.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(tag = "kind", rename_all = "lowercase", deny_unknown_fields)]
pub enum Kept {
    /// A type, constant, enum value or command was renamed, and the XML has no alias for it. The
    /// old name stays, deprecated.
    Name { old: String, new: String },
    /// An enum value or flag bit was withdrawn. Its constant stays, deprecated.
    Value { of: String, name: String, value: i64 },
    /// A constant changed its type. It keeps this Rust type, while its value fits.
    Constant { name: String, ty: String },
    /// A member was renamed. Its old setter stays, deprecated.
    Member { structure: String, old: String, new: String },
    /// A `pNext` gained or lost `const`. The field keeps its kind of pointer.
    Next { structure: String, mutable: bool },
    /// A fixed array or a pointer gained a `len`. Its setter takes what it took, and leaves the count alone.
    Array { structure: String, member: String },
    /// A struct no longer extends `root`. It can still be pushed there, and `root` keeps its chain methods.
    Extends { structure: String, root: String },
    /// An extension no longer lists a command under this name. Its objects keep the method and the field.
    Listed { extension: String, command: String },
    /// A parameter became optional. The wrapper does not wrap it in `Option`.
    Required { command: String, param: String },
    /// A command gained a success code. The wrapper keeps its type and returns that code as `Err`.
    Code { command: String, code: String },
}

impl Kept {
    /// The entry's keys and values, its kind first.
    fn fields(&self) -> Vec<(String, toml::Value)> {
        let mut fields: Vec<_> = toml::Table::try_from(self).expect("an entry is a table").into_iter().collect();
        let order = ["kind", "structure", "extension", "command", "of", "name", "old"];
        fields.sort_by_key(|(key, _)| order.iter().position(|it| it == key).unwrap_or(order.len()));
        fields
    }

    fn fault(&self) -> Option<String> {
        let is_name = |text: &str| {
            text.starts_with(|it: char| it.is_ascii_alphabetic())
                && text.chars().all(|it| it.is_ascii_alphanumeric() || it == '_')
        };
        match self {
            Self::Constant { ty, .. } if !NUMBERS.contains(&ty.as_str()) => {
                Some(format!("{ty:?} is none of {}", NUMBERS.join(", ")))
            }
            _ => self
                .fields()
                .iter()
                .filter_map(|(_, value)| value.as_str())
                .find(|text| !is_name(text))
                .map(|text| format!("{text:?} is not a C name")),
        }
    }
}

/// What stays, in words.
impl fmt::Display for Kept {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name { old, new } => write!(f, "{old} stays as a deprecated name of {new}"),
            Self::Value { name, value, .. } => write!(f, "{name} stays, deprecated, with the value {value}"),
            Self::Constant { name, ty } => write!(f, "{name} stays a {ty}"),
            Self::Member { structure, old, new } => write!(f, "{structure}::{new} keeps the setter of {old}"),
            Self::Next { structure, mutable: true } => write!(f, "{structure}::pNext stays *mut"),
            Self::Next { structure, .. } => write!(f, "{structure}::pNext stays *const"),
            Self::Array { structure, member } => {
                write!(f, "{structure}::{member} keeps its setter, and gets one that ends in _from_slice")
            }
            Self::Extends { structure, root } => write!(f, "{structure} can still be pushed onto {root}"),
            Self::Listed { extension, command } => write!(f, "{command} stays in the objects of {extension}"),
            Self::Required { command, param } => write!(f, "{param} of {command} stays without Option"),
            Self::Code { command, code } => write!(f, "{command} returns {code} in Err"),
        }
    }
}

/// Reads the forms that the checkout at `root` keeps.
pub fn read(root: &Path) -> Result<Vec<Kept>> {
    Ok(parse(&Source::read(root.join(PATH))?)?)
}

fn parse(source: &Source) -> tephrite_registry::Result<Vec<Kept>> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct File {
        #[serde(rename = "format")]
        _format: u32,
        kept: Vec<toml::Spanned<toml::Table>>,
    }
    #[derive(Deserialize)]
    struct Header {
        format: toml::Spanned<u32>,
    }
    let located = |error: toml::de::Error| source.error_at(error.span().map_or(0, |span| span.start), error.message());
    let Header { format } = toml::from_str(source.text()).map_err(located)?;
    if *format.get_ref() != FORMAT {
        let cause = format!("the file has format {}, and this Tephrite reads format {FORMAT}", format.get_ref());
        return Err(source.error_at(format.span().start, cause));
    }
    let entry = |table: toml::Spanned<toml::Table>| {
        let start = table.span().start;
        let entry: Kept = table.into_inner().try_into().map_err(|error| source.error_at(start, error.message()))?;
        entry.fault().map_or(Ok(entry), |cause| Err(source.error_at(start, cause)))
    };
    toml::from_str::<File>(source.text()).map_err(located)?.kept.into_iter().map(entry).collect()
}

/// The text of the file.
pub fn render(kept: &[Kept]) -> String {
    let line = |entry: &Kept| {
        let fields: Vec<_> = entry.fields().iter().map(|(key, value)| format!("{key} = {value}")).collect();
        format!("    {{ {} }},\n", fields.join(", "))
    };
    let lines: String = kept.iter().map(line).collect();
    format!("# @generated by `cargo xtask update`. Do not edit.\nformat = {FORMAT}\nkept = [\n{lines}]\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A file as format 1 stored it. Every later Tephrite must open it.
    const FORMAT_1: &str = include_str!("../../../tests/formats/kept-1.toml");

    fn open(text: &str) -> Result<Vec<Kept>, String> {
        parse(&Source::new("kept.toml", text)).map_err(|error| error.to_string())
    }

    #[test]
    fn format_1_opens_whole() {
        let kept = open(FORMAT_1).unwrap();
        assert_eq!((kept.len(), render(&kept).as_str()), (10, FORMAT_1));
        assert_eq!(open(&format!("\u{feff}{}", FORMAT_1.replace('\n', "\r\n"))), Ok(kept));
    }

    #[test]
    fn faults_name_their_line() {
        for (old, new, start) in [
            ("format = 1", "format = 2", "kept.toml:2: the file has format 2"),
            ("\"value\"", "\"worth\"", "kept.toml:5: unknown variant `worth`"),
            ("\"u32\"", "\"i8\"", "kept.toml:6: \"i8\" is none of"),
            ("\"tint\"", "\"a; b\"", "kept.toml:7: \"a; b\" is not a C name"),
            ("mutable", "mut", "kept.toml:8: unknown field `mut`"),
        ] {
            let error = open(&FORMAT_1.replace(old, new)).unwrap_err();
            assert!(error.starts_with(start), "{error}");
        }
    }
}
