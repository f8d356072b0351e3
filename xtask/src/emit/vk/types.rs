//! The small kinds of type (typedefs, handles, function pointers), and every type's aliases.

use std::collections::HashSet;

use anyhow::{Context as _, Result, bail};
use heck::ToShoutySnakeCase;
use quote::quote;
use tephrite_registry::model::{Handle, Type, TypeKind};

use super::context::Context;
use super::origin::{home, summary};
use super::piece::Piece;
use super::special::platform_type;
use super::{declare, enums, structs};
use crate::code::{doc, ident, lex};
use crate::emit::names;

/// Emits every type.
pub fn emit(cx: &Context, pieces: &mut Vec<Piece>) -> Result<()> {
    // Flags and their bits are one Rust type, so they share their aliases too.
    let mut taken: HashSet<_> = cx.registry.types.keys().map(|it| names::type_name(it)).collect();
    for ty in cx.registry.types.values() {
        let place = || format!("{}: {}", ty.position, ty.name);
        definition(cx, ty, pieces).with_context(place)?;
        for (alias, renamed) in declare::aliases(cx, &ty.name, &ty.aliases, &ty.providers) {
            if taken.insert(names::type_name(alias)) {
                pieces.push(type_alias(cx, ty, alias, renamed));
            }
        }
    }
    Ok(())
}

fn definition(cx: &Context, ty: &Type, pieces: &mut Vec<Piece>) -> Result<()> {
    let types = cx.names.types("'static");
    let target = match &ty.kind {
        TypeKind::Primitive if names::primitive(&ty.name).is_some() => return Ok(()),
        TypeKind::Struct(structure) => return structs::emit(cx, ty, structure, pieces),
        TypeKind::Enum(_) | TypeKind::Flags(_) => return enums::emit(cx, ty, pieces),
        TypeKind::Handle(it) => {
            pieces.push(handle(cx, ty, it));
            return Ok(());
        }
        TypeKind::External { .. } | TypeKind::Opaque => lex(platform_type(&ty.name).unwrap_or("c_void")),
        TypeKind::Typedef(target) if target.name.starts_with("Vk") => types.member(target),
        // A platform's typedef may name a struct that the XML does not declare.
        TypeKind::Typedef(target) => {
            let known = cx.registry.ty(&target.name).is_some();
            types.pointer(if known { &target.name } else { "void" }, &target.pointers)
        }
        TypeKind::Function(it) => {
            let function = declare::function(cx, &it.params, &it.returns)?;
            quote!(Option<#function>)
        }
        _ => bail!("this kind of type has no Rust form"),
    };
    let name = names::type_ident(&ty.name);
    pieces.push(declare::documented(cx, ty, quote!(pub type #name = #target;)));
    Ok(())
}

fn handle(cx: &Context, ty: &Type, handle: &Handle) -> Piece {
    let name = names::type_ident(&ty.name);
    let guess = || format!("VK_OBJECT_TYPE_{}", name.to_string().to_shouty_snake_case());
    let c_object_type = handle.object_type.clone().unwrap_or_else(guess);
    let object_type = ident(cx.names.enumerant(&c_object_type).map_or("UNKNOWN", |(_, value)| value));
    let kind = if handle.dispatchable { quote!(dispatchable) } else { quote!(non_dispatchable) };
    let docs = doc(summary(&ty.providers, &ty.name));
    Piece::new(home(&ty.providers, &ty.name), cx.gates.of_item(&ty.name), quote!(#kind! { #docs #name, #object_type }))
}

fn type_alias(cx: &Context, ty: &Type, alias: &str, renamed: bool) -> Piece {
    let (name, other) = (names::type_ident(&ty.name), names::type_ident(alias));
    let generics = cx.names.has_lifetime(&ty.name).then(|| quote!(<'a>));
    let head = declare::alias_head(&name, &ty.providers, alias, renamed);
    declare::alias_piece(cx, &ty.name, &ty.providers, alias, quote!(#head pub type #other #generics = #name #generics;))
}
