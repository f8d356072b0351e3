//! `<enums>` and `<enum>`: enumerants and constants.

use super::dom::Node;
use super::{Reader, is_identifier, tokens};
use crate::model::{Constant, ConstantValue, TypeKind};
use crate::{Position, Result};

/// Extension number `n` owns the enum values from `FIRST_VALUE + (n - 1) * BLOCK` on.
const FIRST_VALUE: i64 = 1_000_000_000;
const BLOCK: i64 = 1000;

/// An enumerant before it is placed in its type.
pub(super) struct EnumerantDef {
    pub ty: String,
    pub value: i64,
    pub is_base: bool,
    pub deprecated: bool,
    pub position: Position,
}

pub(super) fn read(reader: &mut Reader, root: &Node) {
    reader.each(root.all("enums"), |reader, group| {
        let ty = match group.attr("type") {
            None | Some("constants") => None,
            Some(kind @ ("enum" | "bitmask")) => Some(describe_enum(reader, group, kind == "bitmask")?),
            Some(_) => return Err(group.bad_value("type", "enum, bitmask or constants")),
        };
        reader.each(group.all("enum"), |reader, node| {
            if define(reader, node, ty, None)? {
                return Ok(());
            }
            Err(node.error(format!("`{}` has no `value`, `bitpos` or `alias`", node.name()?)))
        });
        Ok(())
    });
}

fn describe_enum<'n>(reader: &mut Reader, group: &'n Node, is_bitmask: bool) -> Result<&'n str> {
    let name = group.name()?;
    let width = match group.attr("bitwidth") {
        None | Some("32") => 32,
        Some("64") if is_bitmask => 64,
        Some(_) => return Err(group.bad_value("bitwidth", "32, or 64 for a bitmask")),
    };
    if let Some(TypeKind::Enum(it)) = reader.registry.types.get_mut(name).map(|ty| &mut ty.kind) {
        (it.is_bitmask, it.width) = (is_bitmask, width);
    }
    Ok(name)
}

/// Records what an `<enum>` defines, and returns false if it only mentions a name.
///
/// `group` is the type whose own definition holds it, and `extension` the number of the extension that does.
pub(super) fn define(reader: &mut Reader, node: &Node, group: Option<&str>, extension: Option<u32>) -> Result<bool> {
    let name = node.name()?;
    let value = node.attr("value");
    let named = value.filter(|value| is_identifier(value));
    if let Some(target) = node.attr("alias").or(named.filter(|name| !reader.defines.contains_key(*name))) {
        reader.add_alias(node, name, target)?;
    } else if let Some(ty) = group.or(node.attr("extends")) {
        let Some(value) = enumerant_value(node, extension)? else { return Ok(false) };
        let def = EnumerantDef {
            ty: ty.to_owned(),
            value,
            is_base: group.is_some(),
            deprecated: node.attr("deprecated").is_some(),
            position: node.position(),
        };
        let first = reader.enumerants.entry(name.to_owned()).or_insert(def);
        if first.value != value {
            return Err(node.error(format!("`{name}` is {value} here and {} at {}", first.value, first.position)));
        }
    } else if let Some(text) = value {
        let value = match named {
            Some(define) => video_version(reader, define),
            None => constant_value(text, node.attr("type")),
        };
        add_constant(reader, name, value.ok_or_else(|| node.bad_value("value", "a C literal that fits its type"))?);
    } else {
        return Ok(false);
    }
    Ok(true)
}

pub(super) fn add_constant(reader: &mut Reader, name: &str, value: ConstantValue) {
    let constant = Constant { name: name.to_owned(), value, aliases: Vec::new(), providers: Vec::new() };
    reader.registry.constants.entry(name.to_owned()).or_insert(constant);
}

/// The value of a macro that packs a video header's version.
pub(super) fn video_version(reader: &Reader, define: &str) -> Option<ConstantValue> {
    let tokens: Vec<_> = tokens(reader.defines.get(define)?).collect();
    let [.., "VK_MAKE_VIDEO_STD_VERSION", "(", major, ",", minor, ",", patch, ")"] = tokens[..] else { return None };
    let part = |text: &str| text.parse::<u8>().ok().map(u32::from);
    Some(ConstantValue::U32(part(major)? << 22 | part(minor)? << 12 | part(patch)?))
}

fn enumerant_value(node: &Node, extension: Option<u32>) -> Result<Option<i64>> {
    if let Some(bit) = node.number::<u32>("bitpos")? {
        return 1_i64.checked_shl(bit).map(Some).ok_or_else(|| node.bad_value("bitpos", "0 to 63"));
    }
    if let Some(offset) = node.number::<u32>("offset")? {
        let number = node.number("extnumber")?.or(extension);
        let number = number.ok_or_else(|| node.error("an `offset` outside an extension needs `extnumber`"))?;
        let value = FIRST_VALUE + (i64::from(number) - 1) * BLOCK + i64::from(offset);
        return Ok(Some(if node.attr("dir") == Some("-") { -value } else { value }));
    }
    let Some(text) = node.attr("value") else { return Ok(None) };
    let value = match text.strip_prefix('-') {
        Some(digits) => integer(digits).and_then(|value| 0_i64.checked_sub_unsigned(value)),
        None => integer(text).map(u64::cast_signed),
    };
    value.map(Some).ok_or_else(|| node.bad_value("value", "an integer"))
}

fn integer(text: &str) -> Option<u64> {
    let digits = text.trim().trim_end_matches(['U', 'L', 'u', 'l']);
    match digits.strip_prefix("0x") {
        Some(hex) => u64::from_str_radix(hex, 16).ok(),
        None => digits.parse().ok(),
    }
}

/// Reads a C literal. Old releases give no `ty`, so the literal's form decides there.
fn constant_value(text: &str, ty: Option<&str>) -> Option<ConstantValue> {
    if let Some(string) = text.strip_prefix('"').and_then(|text| text.strip_suffix('"')) {
        let plain = string.chars().all(|c| c.is_ascii_graphic() && c != '"' && c != '\\');
        return plain.then(|| ConstantValue::Str(string.to_owned()));
    }
    let text = text.trim_start_matches('(').trim_end_matches(')');
    let ty = ty.unwrap_or(match text {
        _ if text.contains('.') => "float",
        _ if text.contains("LL") => "uint64_t",
        _ => "uint32_t",
    });
    let max = match ty {
        "float" => {
            let value = text.trim_end_matches(['f', 'F']).parse::<f32>().ok();
            return value.filter(|value| value.is_finite()).map(ConstantValue::F32);
        }
        "uint8_t" => u8::MAX.into(),
        "uint32_t" => u32::MAX.into(),
        "uint64_t" => u64::MAX,
        _ => return None,
    };
    let (first, minus) = text.split_once('-').unwrap_or((text, "0"));
    let first = match first.strip_prefix('~') {
        Some(inverted) => max.checked_sub(integer(inverted)?)?,
        None => integer(first)?,
    };
    let value = first.checked_sub(integer(minus)?)?;
    match ty {
        "uint8_t" => value.try_into().ok().map(ConstantValue::U8),
        "uint32_t" => value.try_into().ok().map(ConstantValue::U32),
        _ => Some(ConstantValue::U64(value)),
    }
}
