//! What is known about each extension, as a table of all.

use std::collections::BTreeMap;

use anyhow::{Context as _, Result, ensure};
use proc_macro2::TokenStream;
use quote::quote;
use tephrite_registry::model::{Depends, Extension, Level};

use super::constants;
use super::context::Context;
use crate::code::{Rust, number, table};
use crate::emit::names;

/// Far more alternatives than any extension's dependencies have.
const MOST_ALTERNATIVES: usize = 1024;

/// A version as `1.3`, and an extension as it is.
fn short(cx: &Context, name: &str) -> String {
    cx.registry.version(name).map_or_else(|| name.to_owned(), |it| format!("{}.{}", it.major, it.minor))
}

/// A condition as alternatives, each a list of names that must all hold. Features are left out, and
/// so are alternatives that need an extension which Vulkan lacks.
fn alternatives(cx: &Context, depends: &Depends) -> Result<Vec<Vec<String>>> {
    let mut result = Vec::new();
    match depends {
        Depends::Name(name) => {
            if cx.registry.version(name).is_some() || cx.registry.extensions.contains_key(name) {
                result.push(vec![short(cx, name)]);
            }
        }
        Depends::Any(parts) => {
            for part in parts {
                result.extend(alternatives(cx, part)?);
            }
        }
        Depends::All(parts) => {
            result.push(Vec::new());
            for part in parts {
                let right = alternatives(cx, part)?;
                ensure!(result.len() * right.len() <= MOST_ALTERNATIVES, "its dependencies have too many alternatives");
                result = result.iter().flat_map(|left| right.iter().map(|it| joined(left, it))).collect();
            }
        }
        _ => result.push(Vec::new()),
    }
    let mut distinct: Vec<Vec<String>> = Vec::new();
    for alternative in result {
        if !distinct.contains(&alternative) {
            distinct.push(alternative);
        }
    }
    Ok(distinct)
}

fn joined(left: &[String], right: &[String]) -> Vec<String> {
    left.iter().chain(right.iter().filter(|name| !left.contains(name))).cloned().collect()
}

fn row(cx: &Context, extension: &Extension) -> Result<TokenStream> {
    let depends = extension.depends.as_ref().map(|it| alternatives(cx, it)).transpose()?.unwrap_or_default();
    let depends = depends.iter().map(|names| names.join("+")).collect::<Vec<_>>().join(",");
    let (name, revision) = (constants::c_string(&extension.name)?, number(extension.revision));
    let level = if extension.level == Level::Device { quote!(Device) } else { quote!(Instance) };
    let promoted = short(cx, extension.promoted_to.as_deref().unwrap_or_default());
    let replaced = extension.obsoleted_by.as_deref().or(extension.deprecated_by.as_deref());
    let replaced = replaced.map(|name| short(cx, name)).map_or(quote!(None), |name| quote!(Some(#name)));
    let provisional = extension.provisional;
    Ok(quote!(row(#name, #revision, #level, #provisional, #depends, #promoted, #replaced)))
}

/// The module `extension_list`.
pub fn list(cx: &Context) -> Result<Rust> {
    let mut sorted: Vec<_> = cx.registry.extensions.values().collect();
    sorted.sort_by_key(|extension| &extension.name);
    let row = |it: &Extension| row(cx, it).with_context(|| format!("{}: {}", it.position, it.name));
    let rows = table(sorted.into_iter().map(row).collect::<Result<Vec<_>>>()?);
    Ok(Rust::of(quote! {
        //! Every extension, sorted by name.

        use crate::extension::Extension;
        use crate::extension::Level::{Device, Instance};
        use crate::support::extension::row;

        /// Name, revision, level, provisional, dependencies, promoted to, deprecated by.
        pub static EXTENSIONS: &[Extension] = &#rows;
    }))
}

/// The extensions of each vendor, by the names of their modules.
pub fn by_vendor<'a>(cx: &Context<'a>) -> BTreeMap<String, BTreeMap<String, &'a Extension>> {
    let mut vendors: BTreeMap<_, BTreeMap<_, _>> = BTreeMap::new();
    for extension in cx.registry.extensions.values() {
        let (tag, name) = module_path(extension);
        vendors.entry(tag).or_default().insert(name, extension);
    }
    vendors
}

/// The path of an extension's module: `khr` and `swapchain`.
pub fn module_path(extension: &Extension) -> (String, String) {
    let name = extension.name.splitn(3, '_').last().unwrap_or_default().to_ascii_lowercase();
    let name =
        if name.starts_with(|it: char| it.is_ascii_digit()) { format!("_{name}") } else { names::unreserved(name) };
    (extension.tag.to_ascii_lowercase(), name)
}
