//! The tables from which `tephrite-info` reports and checks a device.

mod expr;
mod layouts;
mod requirements;

use anyhow::Result;
use quote::quote;
use tephrite_registry::Registry;
use tephrite_registry::limits::Limits;

use crate::code::{Rust, comment, ident};
use crate::output::Files;

const FOLDER: &str = "runtime/info/src/generated";

/// Emits the module `generated` of `tephrite-info`.
pub fn emit(registry: &Registry, limits: &Limits, files: &mut Files) -> Result<()> {
    let (layouts, enums) = layouts::emit(registry)?;
    let modules = [
        ("enums", enums),
        ("extensions", requirements::extensions(registry)?),
        ("features", requirements::features(registry)?),
        ("formats", layouts::formats(registry)?),
        ("gathered", requirements::gathered(registry)),
        ("layouts", layouts),
        ("limits", requirements::limits(registry, limits)),
    ];
    let why = comment("Tables carry the C names of what they describe.");
    let mut root = Rust::default();
    for (name, file) in modules {
        let module = ident(name);
        let allow = matches!(name, "enums" | "layouts").then(|| quote!(#why #[allow(non_upper_case_globals)]));
        root.add(quote!(#allow pub mod #module;));
        files.add(format!("{FOLDER}/{name}.rs"), file);
    }
    files.add(format!("{FOLDER}/mod.rs"), root);
    Ok(())
}
