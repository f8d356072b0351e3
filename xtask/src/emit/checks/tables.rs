//! The tables of versions and extensions, of enum values, and of types of handle.

use std::collections::HashMap;

use tephrite_registry::Registry;
use tephrite_registry::model::{Depends, Enum, Provider};

use super::{Emitter, ROOT, module, tracking};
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

/// Emits the modules `values`, `providers` and `handles`.
pub(super) fn emit(emitter: &Emitter, mut sources: Sources, files: &mut Files) {
    files.add(format!("{ROOT}/src/values.rs"), values(emitter.registry, &mut sources));
    files.add(format!("{ROOT}/src/providers.rs"), providers(emitter.registry, sources));
    files.add(format!("{ROOT}/src/handles.rs"), handles(emitter));
}

fn values(registry: &Registry, sources: &mut Sources) -> Code {
    let imports = "use crate::support::schema::{EnumInfo, Value};";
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
            "pub(crate) static {name}: EnumInfo = EnumInfo {{ name: {name:?}, index: {index}, dense: {dense}, values: &["
        );
        code.nest(open, "] };", |code| {
            values.iter().for_each(|(number, source, name)| emit!(code, "Value({number}, {source}, {name:?}),"));
        });
        code.blank();
    }
    code.nest(format_args!("pub(crate) static ENUMS: [&EnumInfo; {}] = [", enums.len()), "];", |code| {
        enums.iter().for_each(|(name, _)| emit!(code, "&{name},"));
    });
    code
}

fn providers(registry: &Registry, sources: Sources) -> Code {
    let mut code = module("The core versions and extensions.", "use crate::support::schema::Provider;");
    let versions = registry.versions.iter().map(|version| &version.name);
    let mut names: Vec<_> = versions.chain(registry.extensions.keys()).collect();
    names.sort();
    code.block("impl Provider", |code| {
        names.iter().enumerate().for_each(|(index, name)| emit!(code, "pub const {name}: Self = Self({index});"));
    });
    code.blank();
    code.nest(format_args!("pub(crate) static PROVIDERS: [&str; {}] = [", names.len()), "];", |code| {
        names.iter().for_each(|name| emit!(code, "{name:?},"));
    });
    code.blank();
    let count = registry.versions.len();
    code.nest(format_args!("pub(crate) static VERSIONS: [(u32, Provider); {count}] = ["), "];", |code| {
        for version in &registry.versions {
            let (major, minor) = (version.major, version.minor);
            emit!(code, "(tephrite_vk::vk::make_api_version(0, {major}, {minor}, 0), Provider::{}),", version.name);
        }
    });
    code.blank();
    let mut sets: Vec<_> = sources.ids.into_iter().collect();
    sets.sort_by_key(|set| set.1);
    code.nest(format_args!("pub(crate) static SOURCES: [&[Provider]; {}] = [", sets.len()), "];", |code| {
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

fn handles(emitter: &Emitter) -> Code {
    let Emitter { registry, hooks, .. } = emitter;
    let imports = "\
use crate::support::objects::Kind;
use crate::support::prelude::*;
use crate::support::{command_buffer, tracking};";
    let mut code = module("The types of handle, and what is remembered of each.", imports);
    let names: Vec<_> = registry.types.values().filter(|ty| ty.as_handle().is_some()).map(|ty| &ty.name).collect();
    for &name in &names {
        let ty = type_name(name);
        let (in_instance, binds) = (in_instance(registry, name), tracking::BINDS.contains(&name.as_str()));
        emit!(
            code,
            "static {name}: Kind = \
             Kind {{ name: {name:?}, object_type: vk::{ty}::TYPE, in_instance: {in_instance}, binds: {binds} }};"
        );
        code.blank();
        code.block(format_args!("impl Tracked for vk::{ty}"), |code| {
            let core = tracking::CORES.iter().find(|row| row.0 == name).map_or("()", |row| row.1);
            emit!(code, "type Core = {core};");
            emit!(code, "type Facts = {};", hooks.facts.get(name).map_or("()", String::as_str));
            emit!(code, "type State = {};", hooks.states.get(name).map_or("()", String::as_str));
            code.line("#[inline(always)]");
            emit!(code, "fn kind() -> &'static Kind {{ &{name} }}");
        });
        code.blank();
    }
    code.nest(format_args!("pub(crate) static KINDS: [&Kind; {}] = [", names.len()), "];", |code| {
        names.iter().for_each(|name| emit!(code, "&{name},"));
    });
    code
}
