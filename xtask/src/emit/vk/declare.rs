//! What the declarations of all kinds of item share: documentation, other names, and function types.

use std::fmt::Display;

use anyhow::{Result, bail};
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use tephrite_registry::model::{Alias, CType, Member, Provider, Type, TypeKind};

use super::context::Context;
use super::origin::{home, origin, summary};
use super::piece::Piece;
use super::special::platform_type;
use crate::code::doc;
use crate::emit::names;

/// The piece that defines a type, with its documentation before `item`.
pub fn documented(cx: &Context, ty: &Type, item: TokenStream) -> Piece {
    let docs = doc(summary(&ty.providers, &ty.name));
    Piece::new(home(&ty.providers, &ty.name), cx.gates.of_item(&ty.name), quote!(#docs #item))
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
pub fn function(cx: &Context, params: &[Member], returns: &CType) -> Result<TokenStream> {
    params.iter().try_for_each(|param| check_sized(cx, param))?;
    let names = params.iter().map(|param| names::field_ident(&param.name));
    let types = params.iter().map(|param| cx.names.types("'_").param(&param.ty));
    let returns = cx.names.types("'static").returns(returns);
    Ok(quote!(unsafe extern "system" fn(#(#names: #types),*) #returns))
}

/// The other names of an item, and whether each is merely a former name. A name that some version
/// or extension still provides in place of the canonical one is not.
pub fn aliases<'a>(
    cx: &Context<'a>,
    canonical: &str,
    aliases: &'a [Alias],
    providers: &[Provider],
) -> Vec<(&'a str, bool)> {
    let provides = |by: &str, name: &str| providers.iter().any(|it| it.by == by && it.name == name);
    let in_use = |name: &str| providers.iter().any(|it| it.name == name && !provides(&it.by, canonical));
    let mut all: Vec<_> = aliases.iter().map(|it| (it.name.as_str(), it.deprecated || !in_use(&it.name))).collect();
    all.extend(cx.old_names(canonical).into_iter().map(|old| (old, true)));
    all
}

/// The attribute of a former name.
pub fn renamed_to(new: impl Display) -> TokenStream {
    let note = format!("renamed to `{new}`");
    quote!(#[deprecated = #note])
}

/// The attributes of `alias`, another name of `target`.
pub fn alias_head(target: &Ident, providers: &[Provider], alias: &str, renamed: bool) -> TokenStream {
    let docs = doc(format!("[`{target}`], from {}.", origin(providers, alias)));
    let deprecated = renamed.then(|| renamed_to(target));
    quote!(#docs #deprecated)
}

/// The piece for another name of a type or constant.
pub fn alias_piece(cx: &Context, canonical: &str, providers: &[Provider], alias: &str, item: TokenStream) -> Piece {
    Piece::new(home(providers, alias), cx.gates.of_alias(canonical, providers, alias), item)
}
