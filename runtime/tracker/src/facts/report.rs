//! The report of a broken explicit rule. Nothing here runs in a valid call.

use crate::prelude::*;
use crate::schema::EnumInfo;
use tephrite_tables::values::ENUMS;

/// Stands for a value that is not known. A real value with these bits is only left out of a report.
pub const UNKNOWN: u64 = 0x8BAD_F00D_DEAD_C0DE;

/// The VUID, the predicate, and a template for the values.
///
/// The VUID is without `VUID-`; one that starts with `-` is of the command that was called. The
/// template's entries are separated by `; `, and each `{kind}` in it takes the next value.
pub struct Rule(pub &'static str, pub &'static str, pub &'static str);

#[cold]
#[inline(never)]
pub fn broken(cx: &Cx, at: &At, rule: &Rule, values: &[u64]) {
    let &Rule(name, needs, template) = rule;
    if crate::time::later::put_off(cx, at, name) {
        return;
    }
    super::recorded::check_again(cx);
    let subject = if name.starts_with('-') { cx.command.canonical_name() } else { "" };
    let mut values = values.iter().copied();
    let entries: Vec<_> = template.split_terminator("; ").filter_map(|entry| fill(entry, &mut values)).collect();
    let got = if entries.is_empty() { "a call for which this is false".to_owned() } else { entries.join(", ") };
    cx.report(at, &format!("VUID-{subject}{name}"), needs, format_args!("{got}"));
}

/// One entry with its values; none if one of them is unknown.
fn fill(entry: &str, values: &mut impl Iterator<Item = u64>) -> Option<String> {
    let mut parts = entry.split('{');
    let mut text = parts.next()?.to_owned();
    let mut is_known = true;
    for part in parts {
        let ((kind, rest), value) = (part.split_once('}')?, values.next()?);
        is_known &= value != UNKNOWN;
        text.extend([show(kind, value).as_str(), rest]);
    }
    is_known.then_some(text)
}

pub(super) fn enum_info(name: &str) -> Option<&'static EnumInfo> {
    ENUMS.iter().copied().find(|info| info.name == name)
}

fn show(kind: &str, value: u64) -> String {
    match kind {
        "" => value.to_string(),
        "signed" => value.cast_signed().to_string(),
        "bool" => (value != 0).to_string(),
        // Vulkan's floats have 32 bits, and more digits would only be noise.
        "float" => format!("{:?}", f64::from_bits(value) as f32),
        "pointer" if value == 0 => "null".to_owned(),
        "pointer" => format!("{value:#x}"),
        "present" => if value == 0 { "null" } else { "present" }.to_owned(),
        _ if kind.contains("Flag") => flag_names(kind, value),
        _ => {
            let known = enum_info(kind).and_then(|info| info.values.iter().find(|it| it.0 == value.cast_signed()));
            known.map_or_else(|| value.cast_signed().to_string(), |it| it.2.to_owned())
        }
    }
}

/// The names of the bits of a mask, from the first of `types` (separated by `|`) that has each.
fn flag_names(types: &str, mask: u64) -> String {
    let (mut names, mut rest) = (Vec::new(), mask);
    for value in types.split('|').filter_map(enum_info).flat_map(|bits| bits.values) {
        let bit = value.0.cast_unsigned();
        if bit.is_power_of_two() && rest & bit != 0 {
            names.push(value.2.to_owned());
            rest &= !bit;
        }
    }
    match rest {
        0 if mask == 0 => names.push("0".to_owned()),
        0 => {}
        _ => names.push(format!("{rest:#x}")),
    }
    names.join(" | ")
}
