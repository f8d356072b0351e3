//! What is known about each extension: a table of all, and a module for each.

use std::collections::BTreeMap;

use anyhow::{Context as _, Result, ensure};
use tephrite_registry::model::{Constant, Depends, Extension, Level};

use super::piece::link;
use super::{Context, constants};
use crate::code::Code;
use crate::emit;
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

fn row(cx: &Context, extension: &Extension) -> Result<String> {
    let depends = extension.depends.as_ref().map(|it| alternatives(cx, it)).transpose()?.unwrap_or_default();
    let depends: Vec<_> = depends.iter().map(|names| names.join("+")).collect();
    let (name, revision) = (&extension.name, extension.revision);
    let level = if extension.level == Level::Device { "Device" } else { "Instance" };
    let promoted = short(cx, extension.promoted_to.as_deref().unwrap_or_default());
    let replaced = extension.obsoleted_by.as_deref().or(extension.deprecated_by.as_deref());
    let replaced = replaced.map(|name| short(cx, name));
    let (depends, provisional) = (depends.join(","), extension.provisional);
    Ok(format!("row(c{name:?}, {revision}, {level}, {provisional}, {depends:?}, {promoted:?}, {replaced:?}),"))
}

/// The module `extension_list`.
pub fn list(cx: &Context) -> Result<Code> {
    let mut sorted: Vec<_> = cx.registry.extensions.values().collect();
    sorted.sort_by_key(|extension| &extension.name);
    let mut code = Code::rust();
    code.lines("//! Every extension, sorted by name.\n");
    code.lines("use crate::extension::Extension;\nuse crate::extension::Level::{Device, Instance};");
    code.lines("use crate::support::extension::row;\n");
    code.line("/// Name, revision, level, provisional, dependencies, promoted to, deprecated by.");
    code.nest("pub static EXTENSIONS: &[Extension] = &[", "];", |code| {
        for extension in sorted {
            code.line(row(cx, extension).with_context(|| format!("{}: {}", extension.position, extension.name))?);
        }
        anyhow::Ok(())
    })?;
    Ok(code)
}

/// The path of an extension's module: `khr` and `swapchain`.
pub fn module_path(extension: &Extension) -> (String, String) {
    let name = extension.name.splitn(3, '_').last().unwrap_or_default().to_ascii_lowercase();
    let name =
        if name.starts_with(|it: char| it.is_ascii_digit()) { format!("_{name}") } else { names::unreserved(name) };
    (extension.tag.to_ascii_lowercase(), name)
}

/// The module `extension_modules`: `khr::swapchain::NAME` and the like.
pub fn modules(cx: &Context) -> Code {
    let mut by_tag: BTreeMap<String, Vec<(String, &Extension)>> = BTreeMap::new();
    for extension in cx.registry.extensions.values() {
        let (tag, name) = module_path(extension);
        by_tag.entry(tag).or_default().push((name, extension));
    }
    let mut code = Code::rust();
    code.line("//! The name and revision of each extension, in a module for each vendor.");
    for (tag, mut extensions) in by_tag {
        extensions.sort_by(|a, b| a.0.cmp(&b.0));
        let gate = |extension: &Extension| cx.gates.of_provider(&extension.name);
        let all = extensions.iter().map(|(_, it)| gate(it)).reduce(|a, b| a | b).unwrap_or_default();
        emit!(code, "\n/// The `VK_{}` extensions.", tag.to_ascii_uppercase());
        code.lines(&cx.gates.attribute(all));
        code.block(format_args!("pub mod {tag}"), |code| {
            for (name, extension) in &extensions {
                let rename = |(constant, end): (&Constant, _)| format!("{} as {end}", names::constant(&constant.name));
                let uses: Vec<_> = constants::of_extension(cx, extension).into_iter().map(rename).collect();
                emit!(code, "/// {}", link(&extension.name, &extension.name));
                if gate(extension) != all {
                    code.lines(&cx.gates.attribute(gate(extension)));
                }
                emit!(code, "pub mod {name} {{ pub use crate::vk::{{{}}}; }}", uses.join(", "));
            }
        });
    }
    code
}
