//! The files of the crate: its manifest, its root, and the pieces of the module `vk`.
//!
//! The pieces' files are included into one module. As modules of their own, each would import
//! thousands of names, and resolving those imports would take a quarter of the build.

use std::collections::BTreeMap;

use heck::ToSnakeCase;
use proc_macro2::TokenStream;
use quote::quote;

use super::context::Context;
use super::extensions;
use super::gates::{Gate, OBJECTS};
use super::objects::VendorFile;
use super::piece::Piece;
use crate::code::{Rust, ident, marker};
use crate::output::Files;

/// The crate's path from the root.
pub const FOLDER: &str = "generated/vk";

/// Adds the manifest, `lib.rs`, `vk.rs` and the files that it includes.
pub fn emit(cx: &Context, pieces: Vec<Piece>, objects: Vec<VendorFile>, files: &mut Files) {
    let mut homes: BTreeMap<String, Vec<Piece>> = BTreeMap::new();
    pieces.into_iter().for_each(|piece| homes.entry(piece.home.clone()).or_default().push(piece));
    let mut includes = Vec::new();
    for (home, pieces) in homes {
        let path = format!("vk/{}.rs", path_of(cx, &home));
        let gate = pieces.iter().fold(Gate::default(), |all, piece| all | piece.gate);
        files.add(format!("{FOLDER}/src/{path}"), file(cx, pieces, gate));
        includes.push((!path.starts_with("vk/core/"), path, gate));
    }
    includes.sort();

    let mut module = Rust::of(module_head());
    for (_, path, gate) in includes {
        let cfg = cx.gates.attribute(gate);
        module.add(quote!(#cfg include!(#path);));
    }
    for VendorFile { tag, gate, file } in objects {
        let (path, cfg) = (format!("vk/objects/{tag}.rs"), cx.gates.attribute(gate));
        module.add(quote!(#[cfg(feature = #OBJECTS)] #cfg include!(#path);));
        files.add(format!("{FOLDER}/src/{path}"), file);
    }
    files.add(format!("{FOLDER}/src/vk.rs"), module);
    files.add(format!("{FOLDER}/src/lib.rs"), Rust::of(root()));
    files.add(format!("{FOLDER}/Cargo.toml"), manifest(cx));
}

fn path_of(cx: &Context, home: &str) -> String {
    if let Some(extension) = cx.registry.extensions.get(home) {
        let (tag, name) = extensions::module_path(extension);
        format!("{tag}/{}", name.trim_start_matches('_'))
    } else if cx.registry.video_headers.iter().any(|header| header == home) {
        format!("video/{}", home.trim_start_matches("vulkan_video_").to_snake_case())
    } else {
        format!("core/{}", home.trim_start_matches("VK_").trim_start_matches("Vk").to_snake_case())
    }
}

/// A file that is included under `gate`.
fn file(cx: &Context, pieces: Vec<Piece>, gate: Gate) -> Rust {
    let gated = |piece: Piece| {
        let mut tokens = cx.gates.attribute_within(gate, piece.gate);
        tokens.extend([cx.gates.attribute_within(piece.gate, piece.also), piece.tokens]);
        tokens
    };
    let (mut file, mut pieces) = (Rust::default(), pieces.into_iter().peekable());
    while let Some(piece) = pieces.next() {
        let Some(owner) = piece.owner else {
            file.add(gated(piece));
            continue;
        };
        let neighbours = std::iter::from_fn(|| pieces.next_if(|next| next.owner == Some(owner)));
        let (owner, methods) = (ident(owner), [piece].into_iter().chain(neighbours).map(gated));
        file.add(quote!(impl crate::#owner { #(#methods)* }));
    }
    file
}

fn manifest(cx: &Context) -> String {
    let (marker, release, version) = (marker("#"), cx.registry.release, env!("CARGO_PKG_VERSION"));
    let (rust_version, license) = (env!("CARGO_PKG_RUST_VERSION"), env!("CARGO_PKG_LICENSE"));
    let full: String = cx.gates.features.iter().map(|it| format!("    {it:?},\n")).collect();
    let features: String = cx.gates.features.iter().map(|it| format!("{it} = []\n")).collect();
    format!(
        r#"{marker}[package]
name = "tephrite-vk"
description = "Vulkan {release} types and commands, generated for Tephrite"
version = "{version}"
rust-version = "{rust_version}"
license = "{license}"
edition = "2024"
documentation = "https://docs.rs/tephrite-vk"
keywords = ["vulkan", "graphics", "bindings"]
categories = ["external-ffi-bindings", "graphics", "no-std"]

[package.metadata.docs.rs]
all-features = true

[dependencies]
tephrite-dispatch = {{ version = "={version}", path = "../../runtime/dispatch" }}

[lints.rust]
unsafe_op_in_unsafe_fn = "deny"

[lints.clippy]
undocumented_unsafe_blocks = "deny"

[features]
default = ["khr", "ext"]
full = [
{full}]
{OBJECTS} = []
{features}"#
    )
}

fn root() -> TokenStream {
    quote! {
        //! Vulkan's types, constants and commands, generated from the Khronos Group's registry.
        //!
        //! Programs use these through the crate `tephrite`, which also finds the Vulkan loader.

        #![no_std]

        extern crate alloc;
        #[macro_use]
        extern crate tephrite_dispatch;

        mod support;

        #[rustfmt::skip]
        mod extension_list;
        #[doc(hidden)]
        #[rustfmt::skip]
        pub mod extension_modules;
        #[allow(dead_code, non_camel_case_types, clippy::enum_variant_names)]
        #[allow(clippy::too_many_arguments)]
        #[rustfmt::skip]
        mod slots;
        #[rustfmt::skip]
        pub mod tables;
        #[rustfmt::skip]
        pub mod vk;

        pub use support::exports::*;
    }
}

fn module_head() -> TokenStream {
    quote! {
        //! Every type and constant of Vulkan, without the `Vk` or `VK_` of its C name.

        #![allow(non_camel_case_types, clippy::upper_case_acronyms, reason = "the names are C's")]
        #![allow(
            unsafe_op_in_unsafe_fn,
            clippy::missing_safety_doc,
            clippy::undocumented_unsafe_blocks,
            reason = "a wrapper is sound when its call is valid Vulkan"
        )]
        #![allow(clippy::manual_div_ceil, clippy::too_many_arguments, clippy::type_complexity)]

        use crate::support::prelude::*;
        pub use crate::support::vk::*;
    }
}
