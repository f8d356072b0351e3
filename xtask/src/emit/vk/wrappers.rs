//! The function pointer type and the wrappers of each command, under each of its names.

use anyhow::{Context as _, Result};
use quote::quote;
use tephrite_registry::model::Command;

use super::context::Context;
use super::origin::{home, summary};
use super::piece::Piece;
use super::wrapper::Wrapper;
use super::{declare, plan, tables};
use crate::code::{doc, ident};
use crate::emit::names;

/// Emits every command.
pub fn emit(cx: &Context, pieces: &mut Vec<Piece>) -> Result<()> {
    let mut wrappers = Vec::new();
    for command in cx.registry.commands.values() {
        emit_command(cx, command, pieces, &mut wrappers)
            .with_context(|| format!("{}: {}", command.position, command.name))?;
    }
    wrappers.sort_by_key(|piece| piece.owner);
    pieces.append(&mut wrappers);
    Ok(())
}

fn emit_command(cx: &Context, command: &Command, pieces: &mut Vec<Piece>, wrappers: &mut Vec<Piece>) -> Result<()> {
    let providers = &command.providers;
    let methods = plan::methods(cx, command);
    let owner = tables::owner(plan::level(cx.registry, command));
    let former = cx.old_names(&command.name);
    for name in command.names().chain(former.iter().copied()) {
        let (gate, place) = (cx.gates.of_command(providers, name), home(providers, name));
        let (docs, pfn) = (doc(summary(providers, name)), names::pfn_ident(name));
        let definition = if name == command.name {
            let function = declare::function(cx, &command.params, &command.returns)?;
            quote!(#docs pub type #pfn = #function;)
        } else {
            let target = names::pfn_ident(&command.name);
            let head = declare::alias_head(&target, providers, name, false);
            quote!(#head pub type #pfn = #target;)
        };
        pieces.push(Piece::new(place, gate, definition));

        let is_former = former.contains(&name);
        let deprecated = is_former.then(|| declare::renamed_to(names::method(&command.name)));
        let callee = tables::callee(cx, command, if is_former { &command.name } else { name })?;
        for method in &methods {
            let Wrapper { generics, params, returns, body, notes, .. } = Wrapper::new(cx, command, method, &callee)?;
            let (notes, name) = (notes.iter().map(doc), ident(names::method(name) + &method.suffix));
            let returns = returns.iter();
            let item = quote! {
                #docs #(#notes)* #deprecated #[inline] #[track_caller]
                pub unsafe fn #name #generics(&self, #(#params),*) #(-> #returns)* { #(#body)* }
            };
            wrappers.push(Piece { owner: Some(owner), ..Piece::new(place, gate, item) });
        }
    }
    Ok(())
}
