//! The module `extension_modules`: `khr::swapchain::NAME` and the like.

use quote::quote;

use super::context::Context;
use super::origin::link;
use super::{constants, extensions, objects};
use crate::code::{Rust, doc, ident};
use crate::emit::names;

/// The file.
pub fn emit(cx: &Context) -> Rust {
    let mut file = Rust::of(quote! {
        //! The name, the revision and the objects of each extension, in a module for each vendor.
    });
    let provided = objects::Provided::new(cx);
    for (tag, extensions) in extensions::by_vendor(cx) {
        let all = cx.gates.of_any(extensions.values().copied());
        let modules = extensions.iter().map(|(name, extension)| {
            let (docs, name) = (doc(link(&extension.name)), ident(name));
            let cfg = cx.gates.attribute_within(all, cx.gates.of_provider(&extension.name));
            let constants = constants::of_extension(cx, extension).into_iter().map(|(constant, end)| {
                let (constant, end) = (names::constant_ident(&constant.name), ident(end));
                quote!(#constant as #end)
            });
            let objects = objects::definitions(cx, &provided, extension);
            quote! {
                #docs #cfg
                pub mod #name {
                    pub use crate::vk::{#(#constants),*};
                    #objects
                }
            }
        });
        let docs = doc(format!("The `VK_{}` extensions.", tag.to_ascii_uppercase()));
        let (cfg, tag) = (cx.gates.attribute(all), ident(tag));
        file.add(quote!(#docs #cfg pub mod #tag { #(#modules)* }));
    }
    file
}
