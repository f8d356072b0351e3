//! Emits `tephrite-checks`: an intercept for each command and a walker for each struct, which check
//! the implicit rules, keep the object records, and call what [`Hooks`] adds.

mod commands;
mod members;
mod shared;
mod structs;
mod tables;
#[cfg(test)]
mod tests;
mod threads;
mod tracking;

use anyhow::Result;
use quote::quote;
use tephrite_registry::Registry;

use self::shared::{Emitter, ROOT, TABLES};
pub use self::shared::{Hooks, Snippet, Statements};
use super::names::Names;
use crate::code::{Rust, comment, ident, marker};
use crate::output::Files;

/// Emits the crate.
pub fn emit(registry: &Registry, hooks: &Hooks, files: &mut Files) -> Result<()> {
    let emitter = Emitter { registry, names: Names::new(registry), hooks };
    let mut sources = tables::Sources::default();
    let visited = structs::emit(&emitter, &mut sources, files);
    commands::emit(&emitter, &visited, files);
    tables::emit(&emitter, sources, files);
    let tables = "What a release of Vulkan has, as the tables that Tephrite's checks work from";
    files.add(format!("{TABLES}/Cargo.toml"), manifest("tephrite-tables", tables, &[]));
    let checks = "Checks of Vulkan's Valid Usage rules, compiled from the specification";
    let below = [("tephrite-tables", "../tables"), ("tephrite-tracker", "../../runtime/tracker")];
    files.add(format!("{ROOT}/Cargo.toml"), manifest("tephrite-checks", checks, &below));
    files.add(format!("{ROOT}/src/lib.rs"), library(hooks));
    Ok(())
}

/// `dependencies` are the names and paths of those besides the bindings.
fn manifest(name: &str, description: &str, dependencies: &[(&str, &str)]) -> String {
    let version = env!("CARGO_PKG_VERSION");
    let line = |(name, path): &(&str, &str)| format!("{name} = {{ path = {path:?}, version = \"={version}\" }}\n");
    let dependencies: String = dependencies.iter().map(line).collect();
    let text = format!(
        r#"
[package]
name = "{name}"
description = "{description}"
documentation = "https://docs.rs/{name}"
keywords = ["vulkan", "validation"]
categories = ["graphics", "development-tools::debugging"]
version = "{version}"
edition = "2024"
rust-version = "{}"
license = "{}"

[dependencies]
{dependencies}tephrite-vk = {{ path = "../vk", version = "={version}", features = ["full"] }}

[lib]
test = false
doctest = false

[lints.rust]
unsafe_op_in_unsafe_fn = "deny"

[lints.clippy]
undocumented_unsafe_blocks = "deny"
"#,
        env!("CARGO_PKG_RUST_VERSION"),
        env!("CARGO_PKG_LICENSE"),
    );
    marker("#") + &text
}

fn library(hooks: &Hooks) -> Rust {
    let own = ["commands", "intercepts", "structs"];
    let modules = own.into_iter().chain(hooks.modules.iter().map(String::as_str)).map(ident);
    let why = comment("Which parts of the support code the rules use differs from release to release.");
    Rust::of(quote! {
        //! Checks of Vulkan's Valid Usage rules, compiled from the specification.
        //!
        //! Use them through the feature `check` of the crate `tephrite`, or as the layer
        //! `VK_LAYER_TEPHRITE_validity`. This crate has no stable interface of its own.

        #why
        #[allow(dead_code)]
        mod support;

        #(#[rustfmt::skip] mod #modules;)*

        #[doc(hidden)]
        pub use support::JOINT;
        #[doc(hidden)]
        pub use tephrite_tracker::front::{Checker, MAX_CHECKERS};
        #[doc(hidden)]
        pub use tephrite_tracker::layer;
        pub use tephrite_tracker::report::{Object, Report};
        #[doc(hidden)]
        pub use tephrite_tracker::reporter::{Callback, DEFAULT_REPEATS, Policy};
    })
}
