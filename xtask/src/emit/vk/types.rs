//! The small kinds of type (typedefs, handles, function pointers), and every type's aliases.

use std::collections::HashSet;

use anyhow::{Context as _, Result, bail};
use heck::ToShoutySnakeCase;
use tephrite_registry::model::{Alias, CType, Handle, Member, Provider, Type, TypeKind};

use super::piece::{Piece, doc, home, origin, put};
use super::special::PLATFORM_TYPES;
use super::{Context, compat, enums, structs};
use crate::emit::names;

/// Emits every type.
pub fn emit(cx: &Context, pieces: &mut Vec<Piece>) -> Result<()> {
    // Flags and their bits are one Rust type, so they share their aliases too.
    let mut taken: HashSet<_> = cx.registry.types.keys().map(|it| names::type_name(it)).collect();
    for ty in cx.registry.types.values() {
        let place = || format!("{}: {}", ty.position, ty.name);
        definition(cx, ty, pieces).with_context(place)?;
        for (alias, renamed) in aliases(cx, &ty.name, &ty.aliases, &ty.providers) {
            if taken.insert(names::type_name(alias)) {
                pieces.push(type_alias(cx, ty, alias, renamed));
            }
        }
    }
    Ok(())
}

/// An empty piece for a type, with its doc line.
pub fn documented(cx: &Context, ty: &Type) -> Piece {
    let mut piece = Piece::new(home(&ty.providers, &ty.name), cx.gates.of_item(&ty.name));
    put!(piece.text, "{}", doc(&ty.providers, &ty.name));
    piece
}

fn definition(cx: &Context, ty: &Type, pieces: &mut Vec<Piece>) -> Result<()> {
    let target = match &ty.kind {
        TypeKind::Primitive if names::primitive(&ty.name).is_some() => return Ok(()),
        TypeKind::Struct(structure) => return structs::emit(cx, ty, structure, pieces),
        TypeKind::Enum(_) | TypeKind::Flags(_) => return enums::emit(cx, ty, pieces),
        TypeKind::Handle(it) => {
            pieces.push(handle(cx, ty, it));
            return Ok(());
        }
        TypeKind::External { .. } | TypeKind::Opaque => platform_type(&ty.name).unwrap_or("c_void").to_owned(),
        TypeKind::Typedef(target) if target.name.starts_with("Vk") => cx.names.member_type(target, "", "'static"),
        // A platform's typedef may name a struct that the XML does not declare.
        TypeKind::Typedef(target) => {
            let known = cx.registry.ty(&target.name).is_some();
            let name = if known { &target.name } else { "void" };
            cx.names.pointer_type(name, &target.pointers, "", "'static")
        }
        TypeKind::Function(it) => format!("Option<{}>", function(cx, &it.params, &it.returns)?),
        _ => bail!("this kind of type has no Rust form"),
    };
    let (mut piece, name) = (documented(cx, ty), names::type_name(&ty.name));
    put!(piece.text, "pub type {name} = {target};");
    piece.publish(&name, format!("type {}", without_names(&target)));
    pieces.push(piece);
    Ok(())
}

fn platform_type(name: &str) -> Option<&'static str> {
    PLATFORM_TYPES.iter().find(|(c_name, _)| *c_name == name).map(|(_, rust)| *rust)
}

/// Refuses a declaration whose size is not known, which would give a wrong layout.
pub fn check_sized(cx: &Context, member: &Member) -> Result<()> {
    let kind = cx.registry.ty(&member.ty.name).map(|ty| &ty.kind);
    let foreign = matches!(kind, Some(TypeKind::External { .. } | TypeKind::Opaque));
    if foreign && member.ty.pointers.is_empty() && platform_type(&member.ty.name).is_none() {
        bail!(
            "{} holds a {} by value; add that type to PLATFORM_TYPES in xtask/src/emit/vk/special.rs",
            member.name,
            member.ty.name,
        );
    }
    Ok(())
}

/// The type of a function pointer that is not null.
pub fn function(cx: &Context, params: &[Member], returns: &CType) -> Result<String> {
    let mut list = Vec::new();
    for param in params {
        check_sized(cx, param)?;
        let ty = cx.names.param_type(&param.ty, "", "'_");
        list.push(format!("{}: {ty}", names::field(&param.name)));
    }
    let returns = cx.names.return_type(returns, "", "'static");
    Ok(format!("unsafe extern \"system\" fn({}){returns}", list.join(", ")))
}

/// A signature without its parameters' names, which no caller depends on.
pub fn without_names(signature: &str) -> String {
    let is_name = |it: char| it.is_ascii_lowercase() || it.is_ascii_digit() || it == '_';
    let mut parts: Vec<&str> = signature.split(": ").collect();
    let last = parts.len() - 1;
    for part in &mut parts[..last] {
        *part = part.trim_end_matches(is_name);
    }
    parts.concat()
}

fn handle(cx: &Context, ty: &Type, handle: &Handle) -> Piece {
    let name = names::type_name(&ty.name);
    let guess = || format!("VK_OBJECT_TYPE_{}", name.to_shouty_snake_case());
    let c_object_type = handle.object_type.clone().unwrap_or_else(guess);
    let object_type = cx.names.enumerant(&c_object_type).map_or("UNKNOWN", |(_, value)| value);
    let kind = if handle.dispatchable { "dispatchable" } else { "non_dispatchable" };
    let mut piece = Piece::new(home(&ty.providers, &ty.name), cx.gates.of_item(&ty.name));
    put!(piece.text, "{kind}! {{\n    {}", doc(&ty.providers, &ty.name));
    put!(piece.text, "    {name}, {object_type}\n}}");
    piece.publish(&name, "handle");
    piece
}

/// The other names of an item, and whether each is merely a former name. A name that some version
/// or extension still provides in place of the canonical one is not.
pub fn aliases<'a>(
    cx: &Context,
    canonical: &str,
    aliases: &'a [Alias],
    providers: &[Provider],
) -> Vec<(&'a str, bool)> {
    let provides = |by: &str, name: &str| providers.iter().any(|it| it.by == by && it.name == name);
    let in_use = |name: &str| providers.iter().any(|it| it.name == name && !provides(&it.by, canonical));
    let mut all: Vec<_> = aliases.iter().map(|it| (it.name.as_str(), it.deprecated || !in_use(&it.name))).collect();
    all.extend(compat::old_names(cx.kept, canonical).map(|old| (old, true)));
    all
}

/// An empty piece for another name of a type or constant.
pub fn alias_piece(cx: &Context, canonical: &str, providers: &[Provider], alias: &str) -> Piece {
    Piece::new(home(providers, alias), cx.gates.of_alias(canonical, providers, alias))
}

fn type_alias(cx: &Context, ty: &Type, alias: &str, renamed: bool) -> Piece {
    let (name, other) = (names::type_name(&ty.name), names::type_name(alias));
    let generics = if cx.names.has_lifetime(&ty.name) { "<'a>" } else { "" };
    let mut piece = alias_piece(cx, &ty.name, &ty.providers, alias);
    put!(piece.text, "/// [`{name}`], from {}.", origin(&ty.providers, alias));
    if renamed {
        put!(piece.text, "#[deprecated = \"renamed to `{name}`\"]");
    }
    put!(piece.text, "pub type {other}{generics} = {name}{generics};");
    piece.publish(&other, format!("alias {name}"));
    piece
}
