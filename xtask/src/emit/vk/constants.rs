//! API constants, version numbers, and the names and revisions of extensions.

use std::collections::HashSet;
use std::ffi::CString;

use anyhow::{Context as _, Result, bail};
use proc_macro2::{Literal, TokenStream};
use quote::quote;
use tephrite_registry::model::{Constant, ConstantValue, Extension};

use super::context::Context;
use super::declare;
use super::gates::Gate;
use super::kept::Kept;
use super::origin::{home, link, origin, summary, title};
use super::piece::Piece;
use crate::code::{doc, ident, number};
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
        let (ty, value) = match kept_value(cx, constant) {
            Some(kept) => kept,
            None => typed_value(constant, sizes.contains(constant.name.as_str()))?,
        };
        let providers = &constant.providers;
        let place = home(providers, &constant.name);
        let docs = doc(if name.ends_with("_NAME") || name.ends_with("_SPEC_VERSION") {
            let what = if name.ends_with("_NAME") { "name" } else { "revision" };
            let is_extension = cx.registry.extensions.contains_key(place);
            format!("The {what} of {}.", if is_extension { link(place) } else { format!("`{place}`") })
        } else if constant.name.starts_with("VK_STD_") {
            format!("`{}`, from {}.", constant.name, origin(providers, &constant.name))
        } else {
            summary(providers, &constant.name)
        });
        let name = ident(name);
        pieces.push(Piece::new(place, cx.gates.of_item(&constant.name), quote!(#docs pub const #name: #ty = #value;)));

        for (alias, renamed) in declare::aliases(cx, &constant.name, &constant.aliases, providers) {
            if emitted.insert(names::constant(alias)) {
                let (head, other) =
                    (declare::alias_head(&name, providers, alias, renamed), names::constant_ident(alias));
                let item = quote!(#head pub const #other: #ty = #name;);
                pieces.push(declare::alias_piece(cx, &constant.name, providers, alias, item));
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
                let (name, other, gate) = (ident(name), ident(other), cx.gates.of_item(&constant.name));
                pieces.push(Piece::new(&extension.name, gate, quote!(pub use self::#name as #other;)));
            }
        }
    }
}

/// A `c"..."` literal.
pub fn c_string(text: &str) -> Result<Literal> {
    Ok(Literal::c_string(&CString::new(text)?))
}

/// The type that a number had in an earlier release, with its value, if that still fits.
fn kept_value(cx: &Context, constant: &Constant) -> Option<(TokenStream, TokenStream)> {
    let ty = cx.kept.iter().find_map(|entry| match entry {
        Kept::Constant { name, ty } if cx.means(name, &constant.name) => Some(ty.as_str()),
        _ => None,
    })?;
    let most = match ty {
        "u8" => u8::MAX.into(),
        "u64" => u64::MAX,
        _ => u32::MAX.into(),
    };
    let (ty, value) = (ident(ty), constant.value.as_u64().filter(|&value| value <= most)?);
    Some((quote!(#ty), number(value)))
}

/// The size of an array is a `usize`, so that it can be one in Rust.
fn typed_value(constant: &Constant, is_size: bool) -> Result<(TokenStream, TokenStream)> {
    if let Some(size) = constant.value.as_u64().filter(|_| is_size) {
        return Ok((quote!(usize), number(size)));
    }
    let not = |complement: TokenStream| quote!(!#complement);
    Ok(match &constant.value {
        ConstantValue::U8(value) => (quote!(u8), number(value)),
        ConstantValue::U32(value) if !value < 16 => (quote!(u32), not(number(!value))),
        ConstantValue::U32(value) => (quote!(u32), number(value)),
        ConstantValue::U64(value) if !value < 16 => (quote!(u64), not(number(!value))),
        ConstantValue::U64(value) => (quote!(u64), number(value)),
        ConstantValue::F32(value) if value.is_finite() => {
            let value = Literal::f32_unsuffixed(*value);
            (quote!(f32), quote!(#value))
        }
        ConstantValue::Str(text) => {
            let text = c_string(text).with_context(|| format!("the constant {} holds a NUL", constant.name))?;
            (quote!(&CStr), quote!(#text))
        }
        other => bail!("the constant {} has the unsupported value {other:?}", constant.name),
    })
}

/// Emits the version numbers, which C defines as macros, and returns their names.
fn versions(cx: &Context, pieces: &mut Vec<Piece>) -> HashSet<String> {
    let packed = |major: u32, minor: u32, patch: TokenStream| {
        let (major, minor) = (number(major), number(minor));
        quote!(make_api_version(0, #major, #minor, #patch))
    };
    let release = cx.registry.release;
    let complete = packed(release.major, release.minor, quote!(HEADER_VERSION));
    let mut numbers = vec![
        ("VK_VERSION_1_0", "HEADER_VERSION".to_owned(), number(release.patch)),
        ("VK_VERSION_1_0", "HEADER_VERSION_COMPLETE".to_owned(), complete),
    ];
    for version in &cx.registry.versions {
        let (major, minor) = (version.major, version.minor);
        numbers.push((&version.name, format!("API_VERSION_{major}_{minor}"), packed(major, minor, quote!(0))));
    }
    for (place, name, value) in &numbers {
        let (c_name, name) = (format!("VK_{name}"), ident(name));
        let docs = doc(format!("{}, from {}.", link(&c_name), title(place)));
        pieces.push(Piece::new(place, Gate::CORE, quote!(#docs pub const #name: u32 = #value;)));
    }
    numbers.into_iter().map(|(_, name, _)| name).collect()
}
