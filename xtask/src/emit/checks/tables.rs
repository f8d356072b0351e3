//! The tables of versions and extensions, of enum values, and of types of handle.

use std::collections::HashMap;

use tephrite_registry::Registry;
use tephrite_registry::model::{Depends, Enum, Provider};
use tephrite_registry::rules::facts::Class;

use super::{Emitter, TABLES, module};
use crate::code::Code;
use crate::emit;
use crate::emit::names::type_name;
use crate::output::Files;

/// The distinct sets of providers, of which any one makes an item valid. Set 0 is the empty one, for
/// what is always valid.
pub(super) struct Sources {
    ids: HashMap<Vec<String>, usize>,
}

impl Default for Sources {
    fn default() -> Self {
        Self { ids: HashMap::from([(Vec::new(), 0)]) }
    }
}

impl Sources {
    /// What an item needs besides its provider is left out, which can only make it valid more often.
    pub fn id(&mut self, registry: &Registry, providers: &[Provider]) -> usize {
        let mut names: Vec<_> = providers.iter().map(|provider| provider.by.clone()).collect();
        // An item that joins two extensions may be listed only under one that has since been promoted.
        // A program then has that one through its version, and enables just the other.
        let promoted =
            |provider: &&Provider| registry.extensions.get(&provider.by).is_some_and(|it| it.promoted_to.is_some());
        let others = providers.iter().filter(promoted).filter_map(|provider| provider.depends.as_ref());
        let others = others.flat_map(Depends::names).filter(|name| registry.extensions.contains_key(*name));
        names.extend(others.map(str::to_owned));
        if names.iter().any(|name| name == "VK_VERSION_1_0" || !name.starts_with("VK_")) {
            names.clear();
        }
        names.sort();
        names.dedup();
        let next = self.ids.len();
        *self.ids.entry(names).or_insert(next)
    }
}

/// Emits `tephrite-tables`, but for its table of commands.
pub(super) fn emit(emitter: &Emitter, mut sources: Sources, files: &mut Files) {
    files.add(format!("{TABLES}/src/values.rs"), values(emitter.registry, &mut sources));
    files.add(format!("{TABLES}/src/providers.rs"), providers(emitter.registry, sources));
    files.add(format!("{TABLES}/src/handles.rs"), handles(emitter.registry));
    files.add(format!("{TABLES}/src/formats.rs"), formats(emitter.registry));
    files.add(format!("{TABLES}/src/dynamic_states.rs"), dynamic_states(emitter.registry));
    files.add(format!("{TABLES}/src/lib.rs"), library());
}

fn library() -> Code {
    let mut code = Code::rust();
    code.lines(
        "
//! What a release of Vulkan has, as the tables that Tephrite's checks work from. It has no stable interface.

mod support;

pub use support::*;
",
    );
    for module in ["commands", "dynamic_states", "formats", "handles", "providers", "values"] {
        code.blank();
        code.line("#[rustfmt::skip]");
        emit!(code, "pub mod {module};");
    }
    code.blank();
    code.line("/// The bit of each class of a command buffer's state.");
    code.block("pub mod class", |code| {
        for class in Class::ALL {
            emit!(code, "pub const {}: u32 = {};", format!("{class:?}").to_uppercase(), class.bit());
        }
    });
    code
}

fn formats(registry: &Registry) -> Code {
    let mut code = module("The formats, numbered in the order of their values.", "");
    let mut formats: Vec<_> = registry.enumeration("VkFormat").into_iter().flat_map(|it| &it.values).collect();
    formats.sort_by_key(|format| format.value);
    emit!(code, "pub const FORMATS: usize = {};", formats.len());
    code.blank();
    code.line("#[inline]");
    code.block("pub fn format_index(format: i32) -> Option<usize>", |code| {
        code.nest("Some(match format {", "} as usize)", |code| {
            let mut start = 0;
            for run in formats.chunk_by(|a, b| a.value + 1 == b.value) {
                let (first, last) = (run[0].value, run[run.len() - 1].value);
                emit!(code, "{first}..={last} => format - {},", first - start);
                start += run.len() as i64;
            }
            code.line("_ => return None,");
        });
    });
    code.blank();
    code.line("/// How many planes each format has; 0 for one that is not multi-planar.");
    code.nest("pub static PLANES: [u8; FORMATS] = [", "];", |code| {
        for row in formats.chunks(32) {
            let cells = row.iter().map(|format| registry.formats.get(&format.name).map_or(0, |it| it.planes.len()));
            code.line(cells.map(|planes| format!("{planes},")).collect::<Vec<_>>().join(" "));
        }
    });
    code
}

fn dynamic_states(registry: &Registry) -> Code {
    let mut code = module("The dynamic states, numbered.", "use tephrite_vk::vk;");
    let states = registry.enumeration("VkDynamicState").into_iter().flat_map(|states| &states.values);
    code.lines("/// The bit of a dynamic state in a set of them; 0 if it has none.\n#[inline]");
    code.block("pub const fn bit(state: vk::DynamicState) -> u128", |code| {
        code.block("match state.as_raw()", |code| {
            for (index, state) in states.take(u128::BITS as usize).enumerate() {
                emit!(code, "{} => 1 << {index}, // {}", state.value, state.name);
            }
            code.line("_ => 0,");
        });
    });
    code
}

fn values(registry: &Registry, sources: &mut Sources) -> Code {
    let imports = "use crate::{EnumInfo, Value};";
    let mut code = module("The values of each enum and the bits of each mask, with what provides them.", imports);
    let vulkan = registry.types.values().filter(|ty| ty.name.starts_with("Vk"));
    let enums: Vec<(&str, &Enum)> = vulkan.filter_map(|ty| Some((ty.name.as_str(), ty.as_enum()?))).collect();
    for (index, &(name, enumeration)) in enums.iter().enumerate() {
        let mut values: Vec<_> = (enumeration.values.iter())
            .map(|value| {
                (value.value, if value.is_base { 0 } else { sources.id(registry, &value.providers) }, &value.name)
            })
            .collect();
        // Where two names have one number, the one that needs least stands for both.
        values.sort();
        values.dedup_by_key(|value| value.0);
        let natural = values.iter().filter(|value| value.0 >= 0);
        let dense = natural.zip(0..).take_while(|(value, number)| (value.0, value.1) == (*number, 0)).count();
        let open = format_args!(
            "pub static {name}: EnumInfo = EnumInfo {{ name: {name:?}, index: {index}, dense: {dense}, values: &["
        );
        code.nest(open, "] };", |code| {
            values.iter().for_each(|(number, source, name)| emit!(code, "Value({number}, {source}, {name:?}),"));
        });
        code.blank();
    }
    code.nest(format_args!("pub static ENUMS: [&EnumInfo; {}] = [", enums.len()), "];", |code| {
        enums.iter().for_each(|(name, _)| emit!(code, "&{name},"));
    });
    code
}

fn providers(registry: &Registry, sources: Sources) -> Code {
    let mut code = module("The core versions and extensions.", "use crate::Provider;");
    let versions = registry.versions.iter().map(|version| &version.name);
    let mut names: Vec<_> = versions.chain(registry.extensions.keys()).collect();
    names.sort();
    code.block("impl Provider", |code| {
        names.iter().enumerate().for_each(|(index, name)| emit!(code, "pub const {name}: Self = Self({index});"));
    });
    code.blank();
    code.nest(format_args!("pub static PROVIDERS: [&str; {}] = [", names.len()), "];", |code| {
        names.iter().for_each(|name| emit!(code, "{name:?},"));
    });
    code.blank();
    let count = registry.versions.len();
    code.nest(format_args!("pub static VERSIONS: [(u32, Provider); {count}] = ["), "];", |code| {
        for version in &registry.versions {
            let (major, minor) = (version.major, version.minor);
            emit!(code, "(tephrite_vk::vk::make_api_version(0, {major}, {minor}, 0), Provider::{}),", version.name);
        }
    });
    code.blank();
    let mut sets: Vec<_> = sources.ids.into_iter().collect();
    sets.sort_by_key(|set| set.1);
    code.nest(format_args!("pub static SOURCES: [&[Provider]; {}] = [", sets.len()), "];", |code| {
        for (set, _) in sets {
            let known = set.iter().filter(|name| names.binary_search(name).is_ok());
            emit!(code, "&[{}],", known.map(|name| format!("Provider::{name}")).collect::<Vec<_>>().join(", "));
        }
    });
    code
}

/// Whether objects of a type belong to an instance. Old releases make a swapchain the child of its surface.
fn in_instance(registry: &Registry, name: &str) -> bool {
    let parent = |name: &&str| registry.handle(name)?.parent.as_deref();
    name != "VkSwapchainKHR" && std::iter::successors(parent(&name), parent).take(16).all(|name| name != "VkDevice")
}

fn handles(registry: &Registry) -> Code {
    let mut code = module("The types of handle.", "");
    code.lines("/// Calls a macro with the Rust and C names of every type of handle.\n#[macro_export]");
    code.block("macro_rules! with_handles", |code| {
        code.nest("($then:ident) => { $then! {", "} };", |code| {
            for name in registry.types.values().filter(|ty| ty.as_handle().is_some()).map(|ty| &ty.name) {
                emit!(code, "{}({name:?}, in_instance: {}),", type_name(name), in_instance(registry, name));
            }
        });
    });
    code
}
