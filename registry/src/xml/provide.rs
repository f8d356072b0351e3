//! Gives each item its providers and aliases, and drops what Vulkan does not have.

use std::collections::{HashMap, HashSet};

use super::Reader;
use crate::Result;
use crate::model::{Alias, Depends, Enumerant, Provider, Registry, Type, TypeKind};

type Providers = HashMap<String, Vec<Provider>>;

pub(super) fn keep_what_is_required(reader: &mut Reader) -> Result<()> {
    let mut providers = listed(reader);
    reader.stop_on_errors()?;
    inherit(&reader.registry, &mut providers);
    let mut aliases = live_aliases(reader, &providers);

    let registry = &mut reader.registry;
    let mut take = |name: &str| {
        let mut found = providers.remove(name).unwrap_or_default();
        found.sort_by_cached_key(|provider| (!provider.is_core(), provider.is_core().then(|| provider.by.clone())));
        (found, aliases.remove(name).unwrap_or_default())
    };
    registry.types.retain(|name, ty| {
        (ty.providers, ty.aliases) = take(name);
        let keep = !ty.providers.is_empty() || matches!(ty.kind, TypeKind::Primitive);
        if !keep {
            reader.dropped.insert(name.clone());
        }
        keep
    });
    registry.commands.retain(|name, command| {
        (command.providers, command.aliases) = take(name);
        !command.providers.is_empty()
    });
    for (name, constant) in &mut registry.constants {
        (constant.providers, constant.aliases) = take(name);
    }
    for (name, def) in &reader.enumerants {
        let (mut providers, aliases) = take(name);
        let owner = registry.canonical(&def.ty).to_owned();
        let Some((index, _, Type { kind: TypeKind::Enum(it), providers: of_type, .. })) =
            registry.types.get_full_mut(&owner)
        else {
            continue;
        };
        if def.is_base {
            providers.splice(..0, of_type.iter().map(|provider| Provider { name: name.clone(), ..provider.clone() }));
        } else if providers.is_empty() {
            continue;
        }
        let fits = if it.is_bitmask { u32::try_from(def.value).is_ok() } else { i32::try_from(def.value).is_ok() };
        if it.width == 32 && !fits {
            reader.errors.push(def.position.error(format!("`{name}` is {}, which does not fit `{owner}`", def.value)));
        }
        registry.enumerants.insert(name.clone(), (index, it.values.len()));
        let (is_base, deprecated) = (def.is_base, def.deprecated);
        it.values.push(Enumerant { name: name.clone(), value: def.value, aliases, is_base, deprecated, providers });
    }
    reader.dropped.extend(reader.enumerants.keys().filter(|name| !registry.enumerants.contains_key(*name)).cloned());
    reader.stop_on_errors()
}

/// The providers that `require` blocks state, by canonical name.
fn listed(reader: &mut Reader) -> Providers {
    let registry = &reader.registry;
    let mut providers = Providers::new();
    for (mut provider, position) in std::mem::take(&mut reader.required) {
        let name = registry.canonical(&provider.name).to_owned();
        let enumerant = reader.enumerants.get(&name);
        if enumerant.is_none() && !registry.types.contains_key(&name) && !is_command_or_constant(registry, &name) {
            reader.errors.push(position.error(format!("{} requires `{name}`, which is not defined", provider.by)));
        } else if let Some(def) = enumerant.filter(|def| registry.enumeration(&def.ty).is_none()) {
            reader.errors.push(def.position.error(format!("`{name}` extends `{}`, which is not an enum", def.ty)));
        }
        if let Some(depends) = &mut provider.depends {
            super::resolve::canonical_depends(&registry.aliases, depends);
            if let Some(unknown) = depends.names().into_iter().find(|name| !is_provider(reader, name)) {
                let cause = format!("a block of {} depends on `{unknown}`, which is not defined", provider.by);
                reader.errors.push(position.error(cause));
            }
            // A block that needs an extension which Vulkan lacks provides nothing.
            let exists = |leaf: &Depends| match leaf {
                Depends::Name(name) => registry.extensions.contains_key(name) || registry.version(name).is_some(),
                _ => true,
            };
            if !depends.holds(&exists) {
                continue;
            }
        }
        let known = providers.entry(name).or_default();
        if !known.contains(&provider) {
            known.push(provider);
        }
    }
    providers
}

fn is_command_or_constant(registry: &Registry, name: &str) -> bool {
    registry.commands.contains_key(name) || registry.constants.contains_key(name)
}

/// Whether a `depends` may name this. Versions of Vulkan SC are filtered out before they are seen.
pub(super) fn is_provider(reader: &Reader, name: &str) -> bool {
    reader.known_providers.contains(name) || name.starts_with("VKSC_VERSION_")
}

/// Gives a type or constant that no block lists the providers of whatever uses it.
fn inherit(registry: &Registry, providers: &mut Providers) {
    let mut inherited = Providers::new();
    let mut seen = HashSet::new();
    let roots = registry.types.keys().chain(registry.commands.keys());
    for (root, of_root) in roots.filter_map(|root| Some((root, providers.get(root)?))) {
        let mut pending = uses(registry, root);
        while let Some(name) = pending.pop() {
            if providers.contains_key(name) {
                continue;
            }
            let mut grew = false;
            for provider in of_root.iter().filter(|provider| seen.insert((name, &provider.by))) {
                inherited
                    .entry(name.to_owned())
                    .or_default()
                    .push(Provider { name: name.to_owned(), ..provider.clone() });
                grew = true;
            }
            if grew {
                pending.extend(uses(registry, name));
            }
        }
    }
    providers.extend(inherited);
}

/// The canonical names of the types and constants that an item's definition needs, primitives apart.
fn uses<'r>(registry: &'r Registry, name: &str) -> Vec<&'r str> {
    let (members, other) = match (registry.commands.get(name), registry.types.get(name).map(|ty| &ty.kind)) {
        (Some(command), _) => (&command.params[..], Some(&command.returns.name)),
        (_, Some(TypeKind::Struct(it))) => (&it.members[..], None),
        (_, Some(TypeKind::Function(it))) => (&it.params[..], Some(&it.returns.name)),
        (_, Some(TypeKind::Typedef(ty))) => (&[][..], Some(&ty.name)),
        (_, Some(TypeKind::Flags(it))) => (&[][..], it.bits.as_ref()),
        _ => return Vec::new(),
    };
    let sizes = members.iter().flat_map(|member| &member.ty.array).filter_map(|dimension| dimension.constant.as_ref());
    let names = members.iter().map(|member| &member.ty.name).chain(other).chain(sizes);
    let is_primitive = |name| registry.types.get(name).is_some_and(|ty| matches!(ty.kind, TypeKind::Primitive));
    names.map(|name| registry.canonical(name)).filter(|name| !is_primitive(*name)).collect()
}

/// The aliases that Vulkan has, by canonical name: all but the commands and added enumerants that no block requires.
fn live_aliases(reader: &Reader, providers: &Providers) -> HashMap<String, Vec<Alias>> {
    let mut live: HashMap<String, Vec<Alias>> = HashMap::new();
    for (name, def) in &reader.aliases {
        let target = reader.registry.canonical(name);
        let required = providers.get(target).is_some_and(|all| all.iter().any(|provider| provider.name == *name));
        if required || def.is_base {
            live.entry(target.to_owned()).or_default().push(Alias { name: name.clone(), deprecated: def.deprecated });
        }
    }
    live
}
