//! API constants, version numbers, and the names and revisions of extensions.

use std::collections::HashSet;

use anyhow::{Result, bail, ensure};
use tephrite_registry::model::{Constant, ConstantValue, Extension};

use super::gates::Gate;
use super::piece::{Piece, doc, home, link, origin, put};
use super::{Context, types};
use crate::emit::names;

/// Emits every constant and its aliases.
pub fn emit(cx: &Context, pieces: &mut Vec<Piece>) -> Result<()> {
    let mut emitted = versions(cx, pieces);
    by_extension_name(cx, &mut emitted, pieces);
    let members = cx.registry.structs().flat_map(|(_, structure)| &structure.members);
    let params = cx.registry.commands.values().flat_map(|command| &command.params);
    let dimensions = members.chain(params).flat_map(|member| &member.ty.array);
    let sizes: HashSet<&str> = dimensions.filter_map(|it| it.constant.as_deref()).collect();

    for constant in cx.registry.constants.values() {
        let name = names::constant(&constant.name);
        if !emitted.insert(name.clone()) {
            continue;
        }
        let (ty, value) = typed_value(constant, sizes.contains(constant.name.as_str()))?;
        let providers = &constant.providers;
        let place = home(providers, &constant.name);
        let mut piece = Piece::new(place, cx.gates.of_item(&constant.name));
        if name.ends_with("_NAME") || name.ends_with("_SPEC_VERSION") {
            let what = if name.ends_with("_NAME") { "name" } else { "revision" };
            let is_extension = cx.registry.extensions.contains_key(place);
            let of = if is_extension { link(place, place) } else { format!("`{place}`") };
            put!(piece.text, "/// The {what} of {of}.");
        } else if constant.name.starts_with("VK_STD_") {
            put!(piece.text, "/// `{}`, from {}.", constant.name, origin(providers, &constant.name));
        } else {
            put!(piece.text, "{}", doc(providers, &constant.name));
        }
        put!(piece.text, "pub const {name}: {ty} = {value};");
        piece.publish(&name, format!("const {ty}"));
        pieces.push(piece);

        for (alias, renamed) in types::aliases(cx, &constant.name, &constant.aliases, providers) {
            let other = names::constant(alias);
            if emitted.insert(other.clone()) {
                let mut piece = types::alias_piece(cx, &constant.name, providers, alias);
                put!(piece.text, "/// [`{name}`], from {}.", origin(providers, alias));
                if renamed {
                    put!(piece.text, "#[deprecated = \"renamed to `{name}`\"]");
                }
                put!(piece.text, "pub const {other}: {ty} = {name};");
                piece.publish(&other, format!("alias {name}"));
                pieces.push(piece);
            }
        }
    }
    Ok(())
}

/// The constants that hold an extension's name and revision, each with `NAME` or `SPEC_VERSION`.
pub fn of_extension<'a>(cx: &Context<'a>, extension: &Extension) -> Vec<(&'a Constant, &'static str)> {
    let own = cx.registry.constants.values().filter(|it| it.providers.iter().any(|by| by.by == extension.name));
    let ends = [("_EXTENSION_NAME", "NAME"), ("_SPEC_VERSION", "SPEC_VERSION")];
    own.filter_map(|constant| Some((constant, ends.iter().find(|(end, _)| constant.name.ends_with(end))?.1))).collect()
}

/// C spells some extensions differently in their constants: `VK_KHR_SYNCHRONIZATION_2_SPEC_VERSION`.
/// Each also gets the spelling of its own name.
fn by_extension_name(cx: &Context, emitted: &mut HashSet<String>, pieces: &mut Vec<Piece>) {
    for extension in cx.registry.extensions.values() {
        for (constant, end) in of_extension(cx, extension) {
            let (name, other) =
                (names::constant(&constant.name), format!("{}_{end}", names::constant(&extension.name)));
            if other != name && emitted.insert(other.clone()) {
                let mut piece = Piece::new(&extension.name, cx.gates.of_item(&constant.name));
                put!(piece.text, "pub use self::{name} as {other};");
                piece.publish(&other, format!("alias {name}"));
                pieces.push(piece);
            }
        }
    }
}

/// The size of an array is a `usize`, so that it can be one in Rust.
fn typed_value(constant: &Constant, is_size: bool) -> Result<(&'static str, String)> {
    if let Some(size) = constant.value.as_u64().filter(|_| is_size) {
        return Ok(("usize", size.to_string()));
    }
    Ok(match &constant.value {
        ConstantValue::U8(value) => ("u8", value.to_string()),
        ConstantValue::U32(value) if !value < 16 => ("u32", format!("!{}", !value)),
        ConstantValue::U32(value) => ("u32", value.to_string()),
        ConstantValue::U64(value) if !value < 16 => ("u64", format!("!{}", !value)),
        ConstantValue::U64(value) => ("u64", value.to_string()),
        ConstantValue::F32(value) if value.is_finite() => ("f32", format!("{value:?}")),
        ConstantValue::Str(text) => {
            ensure!(!text.contains('\0'), "the constant {} holds a NUL", constant.name);
            ("&CStr", format!("c{text:?}"))
        }
        other => bail!("the constant {} has the unsupported value {other:?}", constant.name),
    })
}

/// Emits the version numbers, which C defines as macros, and returns their names.
fn versions(cx: &Context, pieces: &mut Vec<Piece>) -> HashSet<String> {
    let release = cx.registry.release;
    let complete = format!("make_api_version(0, {}, {}, HEADER_VERSION)", release.major, release.minor);
    let mut numbers = vec![
        ("VK_VERSION_1_0", "HEADER_VERSION".to_owned(), release.patch.to_string()),
        ("VK_VERSION_1_0", "HEADER_VERSION_COMPLETE".to_owned(), complete),
    ];
    for version in &cx.registry.versions {
        let (major, minor) = (version.major, version.minor);
        let value = format!("make_api_version(0, {major}, {minor}, 0)");
        numbers.push((&version.name, format!("API_VERSION_{major}_{minor}"), value));
    }
    for (place, name, value) in &numbers {
        let mut piece = Piece::new(place, Gate::CORE);
        let c_name = format!("VK_{name}");
        put!(piece.text, "/// {}, from {}.", link(&c_name, &c_name), super::piece::title(place));
        put!(piece.text, "pub const {name}: u32 = {value};");
        piece.publish(name, "const u32");
        pieces.push(piece);
    }
    numbers.into_iter().map(|(_, name, _)| name).collect()
}
