//! The files of the crate: its manifest, its root, and the pieces of the module `vk`.
//!
//! The pieces' files are included into one module. As modules of their own, each would import
//! thousands of names, and resolving those imports would take a quarter of the build.

use std::collections::BTreeMap;

use heck::ToSnakeCase;

use super::gates::Gate;
use super::piece::Piece;
use super::{Context, FOLDER, extensions};
use crate::code::Code;
use crate::emit;
use crate::output::Files;

/// Adds the manifest, `lib.rs`, `vk.rs` and the files that it includes.
pub fn emit(cx: &Context, pieces: &[Piece], files: &mut Files) {
    let mut homes: BTreeMap<&str, Vec<&Piece>> = BTreeMap::new();
    pieces.iter().for_each(|piece| homes.entry(&piece.home).or_default().push(piece));
    let mut includes = Vec::new();
    for (home, pieces) in homes {
        let path = format!("vk/{}.rs", path_of(cx, home));
        let gate = pieces.iter().fold(Gate::default(), |all, piece| all | piece.gate);
        files.add(format!("{FOLDER}/src/{path}"), file(cx, &pieces, gate));
        includes.push((!path.starts_with("vk/core/"), path, gate));
    }
    includes.sort();

    let mut module = Code::rust();
    module.lines(MODULE_HEAD);
    module.blank();
    for (_, path, gate) in includes {
        emit!(module, "{}include!({path:?});", cx.gates.attribute(gate).replace('\n', " "));
    }
    files.add(format!("{FOLDER}/src/vk.rs"), module);

    let mut root = Code::rust();
    root.lines(ROOT);
    files.add(format!("{FOLDER}/src/lib.rs"), root);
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

/// The text of a file that is included under `gate`.
fn file(cx: &Context, pieces: &[&Piece], gate: Gate) -> Code {
    let write = |code: &mut Code, piece: &Piece| {
        if !gate.implies(piece.gate) {
            code.lines(&cx.gates.attribute(piece.gate));
        }
        if !piece.gate.implies(piece.also) {
            code.lines(&cx.gates.attribute(piece.also));
        }
        code.lines(&piece.text);
    };
    let mut code = Code::rust();
    for run in pieces.chunk_by(|a, b| a.owner.is_some() && a.owner == b.owner) {
        if !run[0].joined {
            code.blank();
        }
        let Some(owner) = run[0].owner else {
            write(&mut code, run[0]);
            continue;
        };
        code.block(format_args!("impl crate::{owner}"), |code| {
            for (index, piece) in run.iter().enumerate() {
                if index > 0 {
                    code.blank();
                }
                write(code, piece);
            }
        });
    }
    code
}

fn manifest(cx: &Context) -> Code {
    let mut code = Code::with_marker("#");
    code.line("[package]\nname = \"tephrite-vk\"");
    emit!(code, "description = \"Vulkan {} types and commands, generated for Tephrite\"", cx.registry.release);
    emit!(code, "version = {:?}", env!("CARGO_PKG_VERSION"));
    emit!(code, "rust-version = {:?}", env!("CARGO_PKG_RUST_VERSION"));
    emit!(code, "license = {:?}", env!("CARGO_PKG_LICENSE"));
    code.lines(MANIFEST);
    code.nest("full = [", "]", |code| cx.gates.features.iter().for_each(|it| emit!(code, "{it:?},")));
    cx.gates.features.iter().for_each(|feature| emit!(code, "{feature} = []"));
    code
}

const MANIFEST: &str = r#"edition = "2024"
documentation = "https://docs.rs/tephrite-vk"
keywords = ["vulkan", "graphics", "bindings"]
categories = ["external-ffi-bindings", "graphics", "no-std"]

[package.metadata.docs.rs]
all-features = true

[lints.rust]
unsafe_op_in_unsafe_fn = "deny"

[lints.clippy]
undocumented_unsafe_blocks = "deny"

[features]
default = ["khr", "ext"]"#;

const ROOT: &str = "\
//! Vulkan's types, constants and commands, generated from the Khronos Group's registry.
//!
//! Programs use these through the crate `tephrite`, which also finds the Vulkan loader.

#![no_std]

extern crate alloc;

#[macro_use]
mod support;

#[rustfmt::skip]
mod extension_list;
#[doc(hidden)]
#[rustfmt::skip]
pub mod extension_modules;
#[allow(dead_code, non_camel_case_types, clippy::enum_variant_names, clippy::too_many_arguments)]
#[rustfmt::skip]
mod slots;
#[rustfmt::skip]
pub mod tables;
#[rustfmt::skip]
pub mod vk;

pub use support::exports::*;";

const MODULE_HEAD: &str = "\
//! Every type and constant of Vulkan, without the `Vk` or `VK_` of its C name.

// The names are C's, and a wrapper is sound when its call is valid Vulkan.
#![allow(non_camel_case_types, unsafe_op_in_unsafe_fn)]
#![allow(clippy::missing_safety_doc, clippy::too_many_arguments, clippy::undocumented_unsafe_blocks)]
#![allow(clippy::manual_div_ceil, clippy::type_complexity, clippy::upper_case_acronyms)]

use crate::support::prelude::*;
pub use crate::support::vk::*;";
