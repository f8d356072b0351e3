//! A `build.rs` that writes a table of its own from the registry: the size of each format's texel block.
//!
//! Copy it to `build.rs`, add `tephrite-registry` to `[build-dependencies]`, and use the table with
//! `include!(concat!(env!("OUT_DIR"), "/block_sizes.rs"));`.

use std::error::Error;
use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs};

use tephrite_registry::{Registry, SpecDir};

fn main() -> Result<(), Box<dyn Error>> {
    let dir = SpecDir::open(env::var_os("VULKAN_SDK").unwrap_or_else(|| "/usr/share/vulkan/registry".into()))?;
    println!("cargo::rerun-if-env-changed=VULKAN_SDK");
    println!("cargo::rerun-if-changed={}", dir.vk_xml.display());
    let registry = Registry::load(&dir)?;

    let mut code = String::from("pub const BLOCK_SIZES: &[(&str, u32)] = &[\n");
    for format in registry.formats.values() {
        writeln!(code, "    ({:?}, {}),", format.name, format.block_size)?;
    }
    code += "];\n";

    match env::var_os("OUT_DIR") {
        Some(out) => fs::write(PathBuf::from(out).join("block_sizes.rs"), code)?,
        None => print!("{code}"),
    }
    Ok(())
}
