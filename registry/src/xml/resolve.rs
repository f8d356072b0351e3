//! Makes every name canonical, and refuses those that dangle or go round in a circle.

use std::collections::{HashMap, HashSet};

use super::{MAX_DEPTH, Reader, provide};
use crate::model::{CType, Depends, Len, Member, Registry, RequiredFeature, Type, TypeKind};
use crate::{Error, Position, Result};

/// Follows each alias to its end.
pub(super) fn aliases(reader: &mut Reader) -> Result<()> {
    let registry = &mut reader.registry;
    for (name, def) in &reader.aliases {
        let chain = std::iter::successors(Some(name), |name| reader.aliases.get(*name).map(|def| &def.target));
        let chain: Vec<&str> = chain.take(MAX_DEPTH + 1).map(String::as_str).collect();
        let defined = |name: &str| {
            registry.types.contains_key(name)
                || registry.commands.contains_key(name)
                || registry.constants.contains_key(name)
                || reader.enumerants.contains_key(name)
        };
        let end = chain[chain.len() - 1];
        let cause = if let Some(again) = (1..chain.len()).find(|&at| chain[..at].contains(&chain[at])) {
            format!("a cycle of aliases: {}", chain[..=again].join(" -> "))
        } else if chain.len() > MAX_DEPTH {
            format!("the alias `{name}` leads through more than the limit of {MAX_DEPTH} others")
        } else if defined(name) {
            format!("`{name}` is both an alias and a definition")
        } else if !defined(end) {
            format!("`{name}` is an alias of `{end}`, which is not defined")
        } else {
            registry.aliases.insert(name.clone(), end.to_owned());
            continue;
        };
        reader.errors.push(def.position.error(cause));
    }
    reader.stop_on_errors()
}

pub(super) fn canonical_depends(aliases: &HashMap<String, String>, depends: &mut Depends) {
    match depends {
        Depends::Name(name) | Depends::Feature { structure: name, .. } => {
            if let Some(target) = aliases.get(name) {
                name.clone_from(target);
            }
        }
        Depends::All(parts) | Depends::Any(parts) => parts.iter_mut().for_each(|part| canonical_depends(aliases, part)),
    }
}

/// Checks and rewrites the names that items give for one another.
pub(super) fn references(reader: &mut Reader) -> Result<()> {
    let mut resolved = reader.registry.clone();
    let mut errors = Vec::new();
    for ty in resolved.types.values_mut() {
        let item = Item { reader, name: &ty.name, position: &ty.position };
        errors.extend(item.type_kind(&mut ty.kind).err());
    }
    for command in resolved.commands.values_mut() {
        let item = Item { reader, name: &command.name, position: &command.position };
        errors.extend(item.ty(&mut command.returns).and_then(|()| item.members(&mut command.params)).err());
        command.queues = command.queues.iter().map(|queue| queue_bit(&reader.registry, queue)).collect();
        for names in [&mut command.success_codes, &mut command.error_codes, &mut command.queues] {
            errors.extend(item.enumerants(names).err());
        }
    }
    for extension in resolved.extensions.values_mut() {
        let item = Item { reader, name: &extension.name, position: &extension.position };
        extension.depends.iter_mut().for_each(|depends| canonical_depends(&reader.registry.aliases, depends));
        let successors = [&mut extension.promoted_to, &mut extension.deprecated_by, &mut extension.obsoleted_by];
        let successors: Vec<&str> = successors.into_iter().flatten().map(|name| item.rename(name)).collect();
        let names = extension.depends.iter().flat_map(Depends::names).chain(successors);
        errors.extend(
            names.filter(|name| !name.is_empty() && !provide::is_provider(reader, name)).map(|it| item.dangling(it)),
        );
        required_features(&reader.registry, &mut extension.required_features);
    }
    for version in &mut resolved.versions {
        required_features(&reader.registry, &mut version.required_features);
    }
    reader.registry = resolved;
    Error::collect(errors)
}

fn required_features(registry: &Registry, features: &mut Vec<RequiredFeature>) {
    for feature in features.iter_mut() {
        feature.structure = registry.canonical(&feature.structure).to_owned();
        feature.depends.iter_mut().for_each(|depends| canonical_depends(&registry.aliases, depends));
    }
    features.retain(|feature| registry.structure(&feature.structure).is_some());
}

/// The `VkQueueFlagBits` enumerant for a kind of queue, which older releases give as a word such as `opticalflow`.
pub(super) fn queue_bit(registry: &Registry, queue: &str) -> String {
    let squeezed = |text: &str| text.replace('_', "").to_ascii_uppercase();
    let bits = registry.enumeration("VkQueueFlagBits").map_or(&[][..], |it| &it.values);
    let word = format!("{}BIT", squeezed(queue));
    let bit = (!queue.starts_with("VK_")).then(|| bits.iter().find(|bit| squeezed(&bit.name).contains(&word)));
    bit.flatten().map_or(queue, |bit| &bit.name).to_owned()
}

/// The item whose references are being resolved.
struct Item<'a> {
    reader: &'a Reader,
    name: &'a str,
    position: &'a Position,
}

impl Item<'_> {
    fn dangling(&self, name: &str) -> Error {
        self.position.error(format!("`{}` refers to `{name}`, which is not defined", self.name))
    }

    fn rename<'n>(&self, name: &'n mut String) -> &'n str {
        if let Some(target) = self.reader.registry.aliases.get(name) {
            name.clone_from(target);
        }
        name
    }

    fn one(&self, name: &mut String, exists: impl Fn(&Registry, &str) -> bool) -> Result<()> {
        if exists(&self.reader.registry, self.rename(name)) { Ok(()) } else { Err(self.dangling(name)) }
    }

    /// Resolves a list, and drops from it what only another API or a disabled extension has.
    fn many(&self, names: &mut Vec<String>, exists: impl Fn(&Registry, &str) -> bool) -> Result<()> {
        let mut seen = HashSet::new();
        names.retain_mut(|name| !self.reader.dropped.contains(self.rename(name)) && seen.insert(name.clone()));
        names.iter_mut().try_for_each(|name| self.one(name, &exists))
    }

    fn enumerants(&self, names: &mut Vec<String>) -> Result<()> {
        self.many(names, |registry, name| registry.enumerant(name).is_some())
    }

    fn structs(&self, names: &mut Vec<String>) -> Result<()> {
        self.many(names, |registry, name| registry.structure(name).is_some())
    }

    fn type_kind(&self, kind: &mut TypeKind) -> Result<()> {
        let is_enumerant = |registry: &Registry, name: &str| registry.enumerant(name).is_some();
        match kind {
            TypeKind::External { header: Some(header) } if header.starts_with("vk_video/") => {
                let cause = format!("`{}` is from {header}, and no video.xml beside this file defines it", self.name);
                Err(self.position.error(cause))
            }
            TypeKind::Primitive | TypeKind::External { .. } | TypeKind::Opaque | TypeKind::Enum(_) => Ok(()),
            TypeKind::Typedef(ty) => self.ty(ty),
            TypeKind::Handle(it) => {
                it.parent
                    .iter_mut()
                    .try_for_each(|name| self.one(name, |registry, name| registry.handle(name).is_some()))?;
                it.object_type.iter_mut().try_for_each(|name| self.one(name, is_enumerant))
            }
            TypeKind::Flags(it) => it
                .bits
                .iter_mut()
                .try_for_each(|name| self.one(name, |registry, name| registry.enumeration(name).is_some())),
            TypeKind::Struct(it) => {
                it.s_type.iter_mut().try_for_each(|name| self.one(name, is_enumerant))?;
                self.structs(&mut it.extends)?;
                self.members(&mut it.members)
            }
            TypeKind::Function(it) => self.ty(&mut it.returns).and_then(|()| self.members(&mut it.params)),
        }
    }

    fn ty(&self, ty: &mut CType) -> Result<()> {
        self.one(&mut ty.name, |registry, name| registry.types.contains_key(name))?;
        for dimension in &mut ty.array {
            if let Some(name) = &mut dimension.constant {
                dimension.size = self.constant(self.rename(name)).ok_or_else(|| self.dangling(name))?;
            }
        }
        let unit = ty.bits.and_then(|_| self.bitfield_unit(&ty.name));
        if ty.bits > unit {
            return Err(self
                .position
                .error(format!("`{}` has a bitfield `{ty}` that its type cannot hold", self.name)));
        }
        Ok(())
    }

    fn bitfield_unit(&self, name: &str) -> Option<u32> {
        match &self.reader.registry.ty(name)?.kind {
            TypeKind::Enum(it) => Some(it.width),
            TypeKind::Flags(it) => Some(it.width),
            TypeKind::Typedef(ty) if ty.is_value() => integer_width(&ty.name),
            _ => integer_width(name),
        }
    }

    fn constant(&self, name: &str) -> Option<u64> {
        self.reader.registry.constant(name)?.value.as_u64()
    }

    fn members(&self, members: &mut [Member]) -> Result<()> {
        let siblings: HashMap<_, _> = members.iter().map(|it| (it.name.clone(), it.ty.name.clone())).collect();
        for member in members {
            self.ty(&mut member.ty)?;
            member.len.iter_mut().try_for_each(|len| self.len(len, &siblings))?;
            let mut named = [&member.selector, &member.stride, &member.object_type].into_iter().flatten();
            if let Some(name) = named.find(|name| !siblings.contains_key(*name)) {
                return Err(self.dangling(name));
            }
            self.enumerants(&mut member.selection)?;
            self.structs(&mut member.valid_structs)?;
            for link in [&mut member.replaced_by, &mut member.same_as] {
                link.take_if(|(structure, _)| self.reader.dropped.contains(self.rename(structure)));
                if let Some((structure, name)) = link {
                    self.member_of(structure, name)?;
                }
            }
        }
        Ok(())
    }

    fn member_of(&self, structure: &str, member: &str) -> Result<()> {
        let found = self.reader.registry.structure(structure).and_then(|it| it.member(member));
        found.map(drop).ok_or_else(|| self.dangling(&format!("{structure}::{member}")))
    }

    fn len(&self, len: &mut Len, siblings: &HashMap<String, String>) -> Result<()> {
        match len {
            Len::Sibling(name) if !siblings.contains_key(name) => {
                *len = Len::Number(self.constant(name).ok_or_else(|| self.dangling(name))?);
                Ok(())
            }
            Len::Through(name, member) => {
                self.member_of(siblings.get(name).ok_or_else(|| self.dangling(name))?, member)
            }
            Len::Binary(left, _, right) => self.len(left, siblings).and_then(|()| self.len(right, siblings)),
            Len::NullTerminated | Len::Number(_) | Len::Sibling(_) => Ok(()),
        }
    }
}

fn integer_width(name: &str) -> Option<u32> {
    name.trim_start_matches('u').strip_prefix("int")?.strip_suffix("_t")?.parse().ok()
}

/// Refuses a type that holds itself by value, and a handle that is its own ancestor.
pub(super) fn containment(registry: &Registry) -> Result<()> {
    let mut heights = HashMap::new();
    registry.types.values().try_for_each(|ty| height(registry, ty, &mut Vec::new(), &mut heights).map(drop))
}

fn height<'r>(
    registry: &'r Registry,
    ty: &'r Type,
    path: &mut Vec<&'r str>,
    heights: &mut HashMap<&'r str, usize>,
) -> Result<usize> {
    if let Some(start) = path.iter().position(|name| *name == ty.name) {
        return Err(ty.position.error(format!("a cycle of types: {} -> {}", path[start..].join(" -> "), ty.name)));
    }
    let known = heights.get(ty.name.as_str()).copied();
    if path.len() + known.unwrap_or(0) > MAX_DEPTH {
        return Err(ty.position.error(format!("types nest deeper than the limit of {MAX_DEPTH} at `{}`", ty.name)));
    }
    if let Some(height) = known {
        return Ok(height);
    }
    let inner: Vec<&String> = match &ty.kind {
        TypeKind::Struct(it) => {
            it.members.iter().filter(|it| it.ty.pointers.is_empty()).map(|it| &it.ty.name).collect()
        }
        TypeKind::Typedef(it) => vec![&it.name],
        TypeKind::Handle(it) => it.parent.iter().collect(),
        _ => Vec::new(),
    };
    path.push(&ty.name);
    let mut highest = 0;
    for inner in inner.into_iter().filter_map(|name| registry.ty(name)) {
        highest = highest.max(1 + height(registry, inner, path, heights)?);
    }
    path.pop();
    heights.insert(&ty.name, highest);
    Ok(highest)
}

/// Fills in each struct's `extended_by` and each flag bit type's `flags`.
pub(super) fn back_links(registry: &mut Registry) {
    let mut links = Vec::new();
    for (name, ty) in &registry.types {
        let targets = match &ty.kind {
            TypeKind::Struct(it) => it.extends.as_slice(),
            TypeKind::Flags(it) => it.bits.as_slice(),
            _ => continue,
        };
        links.extend(targets.iter().map(|target| (target.clone(), name.clone())));
    }
    for (target, source) in links {
        match registry.types.get_mut(&target).map(|ty| &mut ty.kind) {
            Some(TypeKind::Struct(it)) => it.extended_by.push(source),
            Some(TypeKind::Enum(it)) => it.flags = Some(source),
            _ => {}
        }
    }
}
