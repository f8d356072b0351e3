//! The tables from which `tephrite-info` reports and checks a device.

mod expr;
mod layouts;
mod requirements;

use anyhow::Result;
use tephrite_registry::Registry;
use tephrite_registry::limits::Limits;

use crate::code::Code;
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
    let mut root = Code::rust();
    root.line("// Tables carry the C names of what they describe.");
    root.line("#![allow(non_upper_case_globals)]");
    root.blank();
    for (name, code) in modules {
        root.line(format_args!("pub mod {name};"));
        files.add(format!("{FOLDER}/{name}.rs"), code);
    }
    files.add(format!("{FOLDER}/mod.rs"), root);
    Ok(())
}

/// Starts a file that imports `paths`.
fn file(paths: &[&str]) -> Code {
    let mut code = Code::rust();
    code.blank();
    paths.iter().for_each(|path| code.line(format_args!("use {path};")));
    code.blank();
    code
}
