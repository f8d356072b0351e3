//! The claims that a command makes on the objects which the XML marks `externsync`.

use proc_macro2::TokenStream;
use quote::quote;
use tephrite_registry::Registry;
use tephrite_registry::model::{Command, Member, Pointer};

use super::members::Owner;
use crate::emit::names::field_ident;

/// The statements that claim them, for the rest of the intercept.
pub(super) fn claims(registry: &Registry, command: &Command, owner: &Owner) -> TokenStream {
    let is_handle = |member: &Member| registry.handle(&member.ty.name).is_some();
    let ends = command.name.starts_with("vkDestroy") || command.name.starts_with("vkFree");
    let ended = command.params.iter().rfind(|param| ends && is_handle(param));
    let mut code = TokenStream::new();
    for (index, param) in command.params.iter().enumerate() {
        let (name, value) = (&param.name, owner.value(&param.name));
        match (param.ty.pointers.as_slice(), param.len.first()) {
            ([Pointer::Const], None) if let Some(structure) = registry.structure(&param.ty.name) => {
                for member in structure.members.iter().filter(|it| is_handle(it) && it.ty.is_value()) {
                    // Older releases mark the parameter, with a path to the member.
                    let path = format!("{name}->{}", member.name);
                    let is_listed = param.extern_sync.iter().flat_map(|it| it.split(',')).any(|it| it == path);
                    if is_listed || is_exclusive(member) {
                        let field = field_ident(&member.name);
                        code.extend(quote!(let _claim = #value.as_ref().map(|s| cx.claim(#path, s.#field));));
                    }
                }
            }
            _ if !is_handle(param) || !is_exclusive(param) => {}
            ([], _) if index == 0 && param.ty.name == "VkCommandBuffer" => {
                code.extend(quote!(let _claim = cx.claim_pool();))
            }
            ([], _) if ended == Some(param) => code.extend(quote!(cx.unclaimed(#name, &[#value]);)),
            ([], _) => code.extend(quote!(let _claim = cx.claim(#name, #value);)),
            ([Pointer::Const], Some(len)) => {
                let count = owner.length(len);
                code.extend(quote!(cx.unclaimed(#name, slice(#value, #count));));
            }
            _ => {}
        }
    }
    code
}

/// Whether only one thread may use the object. A queue is `maybe` so, and the engine knows when it is not.
fn is_exclusive(member: &Member) -> bool {
    member.extern_sync.as_ref().is_some_and(|sync| sync == "true" || sync == "maybe" && member.ty.name == "VkQueue")
}
