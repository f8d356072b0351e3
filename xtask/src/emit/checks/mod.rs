//! Emits `tephrite-checks`: an intercept for each command and a walker for each struct, which check
//! the implicit rules, keep the object records, and call what [`Hooks`] adds.

mod commands;
pub mod guards;
mod members;
mod structs;
mod tables;
#[cfg(test)]
mod tests;
mod tracking;

use std::collections::BTreeMap;

use anyhow::Result;
use tephrite_registry::Registry;
use tephrite_registry::model::Provider;

use super::names::Names;
use crate::code::Code;
use crate::emit;
use crate::output::Files;

const ROOT: &str = "generated/checks";
const TABLES: &str = "generated/tables";

/// Rust statements for each command, by its canonical name.
pub type Statements = BTreeMap<String, Vec<String>>;

/// What the emitters of explicit rules and of state add to the intercepts and walkers.
///
/// Keys are canonical C names, and one that the release lacks is skipped. Values are Rust text, which
/// sees `cx` and the command's parameters.
#[derive(Default)]
pub struct Hooks {
    /// Further machine-written modules of the crate.
    pub modules: Vec<String>,
    /// For a struct, an `unsafe fn(&Cx, &At, &Struct)` to call after its members are walked.
    pub struct_rules: BTreeMap<String, String>,
    /// For a command, an `unsafe fn(&Cx, &At, parameters..)` to call after they are walked.
    pub command_rules: BTreeMap<String, String>,
    /// For a command that makes objects, the `facts` of the one at index `i`.
    pub make_facts: BTreeMap<String, String>,
    /// Run before the parameters are walked, in a scope that outlives all checks; they see `at`.
    pub entered: Statements,
    /// Checks that run after the walk; they see `at`.
    pub before: Statements,
    /// Run if the call goes on, before the driver and before destroyed objects lose their records.
    pub passed: Statements,
    /// Run after the driver, whatever its `result`.
    pub always: Statements,
    /// Record the object `new`, at index `i` and with `facts`, where the general way will not do.
    pub record: Statements,
    /// Run if the driver succeeded, after new objects have their records; they see `result`.
    pub after: Statements,
}

/// What the parts of this emitter share.
struct Emitter<'a> {
    registry: &'a Registry,
    names: Names<'a>,
    hooks: &'a Hooks,
}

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
fn manifest(name: &str, description: &str, dependencies: &[(&str, &str)]) -> Code {
    let version = env!("CARGO_PKG_VERSION");
    let line = |(name, path): &(&str, &str)| format!("{name} = {{ path = {path:?}, version = \"={version}\" }}\n");
    let dependencies: String = dependencies.iter().map(line).collect();
    let mut code = Code::with_marker("#");
    code.lines(&format!(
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
    ));
    code
}

fn library(hooks: &Hooks) -> Code {
    let mut code = Code::rust();
    code.lines(
        "
//! Checks of Vulkan's Valid Usage rules, compiled from the specification.
//!
//! Use them through the feature `check` of the crate `tephrite`, or as the layer
//! `VK_LAYER_TEPHRITE_validity`. This crate has no stable interface of its own.

// Which parts of the support code the rules use differs from release to release.
#[allow(dead_code)]
mod support;
",
    );
    let own = ["commands", "intercepts", "structs"];
    for module in own.into_iter().chain(hooks.modules.iter().map(String::as_str)) {
        code.blank();
        code.line("#[rustfmt::skip]");
        emit!(code, "mod {module};");
    }
    code.lines(
        "
#[doc(hidden)]
pub use support::JOINT;
#[doc(hidden)]
pub use tephrite_tracker::front::{Checker, MAX_CHECKERS};
#[doc(hidden)]
pub use tephrite_tracker::layer;
pub use tephrite_tracker::report::{Object, Report};
#[doc(hidden)]
pub use tephrite_tracker::reporter::{Callback, DEFAULT_REPEATS, Policy};
",
    );
    code
}

/// Starts a module with its doc line, the lints that do not suit machine-written code, and imports.
fn module(doc: &str, imports: &str) -> Code {
    let mut code = Code::rust();
    code.blank();
    emit!(code, "//! {doc}");
    code.blank();
    code.line("#![allow(dead_code, non_snake_case, non_upper_case_globals, deprecated)]");
    code.line("#![allow(unsafe_op_in_unsafe_fn, unused_imports, unused_variables, clippy::all)]");
    code.blank();
    code.lines(imports);
    code.blank();
    code
}

/// A module whose items are spread over one file for core Vulkan and one for each author of extensions.
#[derive(Default)]
struct Groups(BTreeMap<String, Code>);

impl Groups {
    fn of(&mut self, registry: &Registry, providers: &[Provider]) -> &mut Code {
        let name = match providers.first() {
            Some(first) if first.is_core() => first.by.to_ascii_lowercase().replace("vk_", ""),
            Some(first) => registry.extensions.get(&first.by).map_or("video".into(), |it| it.tag.to_ascii_lowercase()),
            None => "other".into(),
        };
        self.0.entry(name).or_insert_with(|| {
            let mut code = Code::rust();
            code.lines("\nuse super::*;");
            code
        })
    }

    /// Writes the files, and declares them in their parent.
    fn write(self, folder: &str, parent: &mut Code, files: &mut Files) {
        for (name, code) in self.0 {
            emit!(parent, "mod {name};");
            emit!(parent, "pub(crate) use {name}::*;");
            files.add(format!("{ROOT}/src/{folder}/{name}.rs"), code);
        }
        parent.blank();
    }
}

/// What walkers and intercepts import.
const IMPORTS: &str = "\
use std::ffi::{c_char, c_int, c_void};

use crate::support::command_buffer::{PoolCore, status};
use crate::support::context::VALIDATION_FAILED;
use crate::support::guards::Subpasses;
use crate::support::implicit::ALONE;
use crate::support::prelude::*;
use crate::support::schema::{Header, Recording, Site, StructInfo};
use crate::support::tracking::ImmutableSamplers;
use crate::support::topics::*;
use crate::support::{Described, tracking};
use crate::structs;
use tephrite_tables::{dynamic_states, values};
";
