//! Finds the old forms that would mend breaks, by comparing the two releases' XML.

use std::collections::HashMap;

use tephrite_registry::Registry;
use tephrite_registry::model::{Alias, Command, Len, Member, Pointer, Provider, Struct, Type, TypeKind};

use super::breaks::{Break, Change};
use crate::emit::names::{self, Names};
use crate::emit::vk::{self, kept::Kept};

/// The forms, beyond those that are `kept`, that each concern one of the `breaks`.
pub fn propose(old: &Registry, new: &Registry, kept: &[Kept], breaks: &[Break]) -> Vec<Kept> {
    let breaks = breaks.iter().filter(|it| !it.provisional).map(|it| (it.path.as_str(), &it.change)).collect();
    let mut search = Search { old, new, names: Names::new(old), breaks, forms: kept.to_vec() };
    old.types.values().for_each(|ty| search.ty(ty));
    old.commands.values().for_each(|command| search.command(command));
    search.constants();
    search.forms.split_off(kept.len())
}

struct Search<'a> {
    old: &'a Registry,
    new: &'a Registry,
    /// Those of the old release, which the paths of breaks are in.
    names: Names<'a>,
    breaks: HashMap<&'a str, &'a Change>,
    forms: Vec<Kept>,
}

fn all_names<'a>(name: &'a str, aliases: &'a [Alias]) -> impl Iterator<Item = &'a str> + Clone {
    [name].into_iter().chain(aliases.iter().map(|alias| alias.name.as_str()))
}

/// The element, if there is exactly one.
fn only<T>(mut items: impl Iterator<Item = T>) -> Option<T> {
    items.next().filter(|_| items.next().is_none())
}

/// What an item that is renamed keeps: the extension that it comes from, by its number, and its `shape`.
fn likeness(registry: &Registry, providers: &[Provider], shape: Option<String>) -> Option<(String, String)> {
    let by = &providers.first()?.by;
    Some((registry.extensions.get(by).map_or_else(|| by.clone(), |it| it.number.to_string()), shape?))
}

fn type_likeness(registry: &Registry, ty: &Type) -> Option<(String, String)> {
    let value = |name: &Option<String>| Some(registry.enumerant(name.as_deref()?)?.1.value);
    let values = |name: &str| {
        let values = registry.enumeration(name).into_iter().flat_map(|it| &it.values);
        format!("{:?}", values.filter(|it| it.is_base).map(|it| it.value).collect::<Vec<_>>())
    };
    let shape = match &ty.kind {
        TypeKind::Struct(it) => {
            Some(format!("struct {}", value(&it.s_type).map_or(shape(&it.members), |it| it.to_string())))
        }
        TypeKind::Handle(it) => value(&it.object_type).map(|value| format!("handle {value}")),
        TypeKind::Enum(_) => Some(format!("enum {}", values(&ty.name))),
        TypeKind::Flags(it) => Some(format!("flags {}", values(it.bits.as_deref().unwrap_or_default()))),
        TypeKind::Function(it) => Some(format!("function {}", shape(&it.params))),
        _ => None,
    };
    likeness(registry, &ty.providers, shape)
}

/// The names of members or parameters. Their types may be renamed too.
fn shape(members: &[Member]) -> String {
    members.iter().map(|it| format!("{}{:?}", it.name, it.ty.pointers)).collect()
}

fn has_length(member: &Member) -> bool {
    member.len.first().is_some_and(|len| *len != Len::Number(1))
}

impl<'a> Search<'a> {
    fn is_broken(&self, path: &str) -> bool {
        self.breaks.contains_key(path)
    }

    fn keep(&mut self, is_needed: bool, form: Kept) {
        if is_needed && !self.forms.contains(&form) {
            self.forms.push(form);
        }
    }

    fn keep_name(&mut self, path: &str, old: &str, new: &str) {
        let is_removed = self.breaks.get(path) == Some(&&Change::Removed);
        self.keep(is_removed, Kept::Name { old: old.to_owned(), new: new.to_owned() });
    }

    /// What a type is in the new release: by one of its names, or else the one new type that is like it alone.
    fn successor(&self, ty: &Type) -> Option<&'a Type> {
        let (old, new) = (self.old, self.new);
        all_names(&ty.name, &ty.aliases).find_map(|name| new.ty(name)).or_else(|| {
            let likeness = Some(type_likeness(old, ty)?);
            only(old.types.values().filter(|it| new.ty(&it.name).is_none() && type_likeness(old, it) == likeness))?;
            only(new.types.values().filter(|it| old.ty(&it.name).is_none() && type_likeness(new, it) == likeness))
        })
    }

    fn ty(&mut self, ty: &Type) {
        let Some(now) = self.successor(ty) else { return };
        for name in all_names(&ty.name, &ty.aliases).filter(|name| self.new.ty(name).is_none()) {
            self.keep_name(&format!("vk::{}", names::type_name(name)), name, &now.name);
        }
        if let Some((was, is)) = ty.as_struct().zip(now.as_struct()) {
            self.structure(&names::type_name(&ty.name), was, &now.name, is);
        }
        let Some((was, is)) = ty.as_enum().zip(now.as_enum()) else { return };
        let owner = names::type_name(was.flags.as_deref().unwrap_or(&ty.name));
        for value in &was.values {
            let names = all_names(&value.name, &value.aliases);
            let by_name = names.clone().find_map(|name| Some(self.new.enumerant(name)?.1));
            let successor = by_name.or_else(|| is.values.iter().find(|it| it.value == value.value));
            for name in names.filter(|name| self.new.enumerant(name).is_none()) {
                let path = format!("vk::{owner}::{}", self.names.own_constant(name).unwrap_or_default());
                match successor {
                    Some(successor) => self.keep_name(&path, name, &successor.name),
                    None => self.keep(
                        self.is_broken(&path),
                        Kept::Value { of: ty.name.clone(), name: name.to_owned(), value: value.value },
                    ),
                }
            }
        }
    }

    /// `owner` is the struct's old name in Rust, and `c_name` its new one in C.
    fn structure(&mut self, owner: &str, was: &Struct, c_name: &str, is: &Struct) {
        for (index, member) in was.members.iter().enumerate() {
            let field = self.is_broken(&format!("vk::{owner}.{}", names::field(&member.name)));
            let setter = self.is_broken(&format!("vk::{owner}::{}", names::argument(member)));
            let (structure, name) = (c_name.to_owned(), member.name.clone());
            let in_its_place = is.members.get(index).filter(|it| was.member(&it.name).is_none());
            match (is.member(&name), in_its_place) {
                (Some(_), _) if name == "pNext" => {
                    self.keep(field, Kept::Next { structure, mutable: member.ty.pointers == [Pointer::Mut] });
                }
                (Some(now), _) if has_length(now) && !has_length(member) => {
                    self.keep(setter, Kept::Array { structure, member: name });
                }
                (None, Some(now))
                    if self.new.canonical(&member.ty.name) == now.ty.name && member.ty.pointers == now.ty.pointers =>
                {
                    self.keep(setter, Kept::Member { structure, old: name, new: now.name.clone() });
                }
                _ => {}
            }
        }
        for root in &was.extends {
            if let Some(now) = self.old.ty(root).and_then(|root| self.successor(root))
                && !is.extends.contains(&now.name)
            {
                let is_needed = self.is_broken(&format!("vk::{owner}: Extends{}", names::type_name(root)));
                self.keep(is_needed, Kept::Extends { structure: c_name.to_owned(), root: now.name.clone() });
            }
        }
    }

    fn command(&mut self, was: &Command) {
        let (old, new) = (self.old, self.new);
        let successor = was.names().find_map(|name| new.command(name)).or_else(|| {
            let of =
                |registry, it: &Command| likeness(registry, &it.providers, Some(shape(&it.params) + &it.returns.name));
            only(old.commands.values().filter(|it| new.command(&it.name).is_none() && of(old, it) == of(old, was)))?;
            only(new.commands.values().filter(|it| old.command(&it.name).is_none() && of(new, it) == of(old, was)))
        });
        let Some(is) = successor else { return };
        for name in was.names().filter(|name| new.command(name).is_none()) {
            self.keep_name(&format!("vk::{}", names::pfn(name)), name, &is.name);
        }
        for provider in was.providers.iter().filter(|it| new.command(&it.name).is_some()) {
            let is_listed = is.providers.iter().any(|it| (&it.by, &it.name) == (&provider.by, &provider.name));
            if let Some(extension) = new.extensions.get(&provider.by).filter(|_| !is_listed) {
                let (vendor, module) = vk::module_path(extension);
                let is_needed = self.breaks.keys().any(|path| path.starts_with(&format!("{vendor}::{module}::")));
                self.keep(is_needed, Kept::Listed { extension: provider.by.clone(), command: provider.name.clone() });
            }
        }
        let method = names::method(&was.name);
        let has_changed =
            |owner: &&str| matches!(self.breaks.get(&*format!("{owner}::{method}")), Some(Change::Signature(..)));
        if !["Globals", "Instance", "Device"].iter().any(has_changed) {
            return;
        }
        for (before, now) in was.params.iter().zip(&is.params) {
            let became_optional = now.is_optional() && !before.is_optional() && !now.ty.pointers.is_empty();
            self.keep(became_optional, Kept::Required { command: is.name.clone(), param: now.name.clone() });
        }
        for code in &is.success_codes {
            let is_new = !was.success_codes.iter().any(|it| new.canonical(it) == new.canonical(code));
            self.keep(is_new, Kept::Code { command: is.name.clone(), code: code.clone() });
        }
    }

    fn constants(&mut self) {
        let (old, new) = (self.old, self.new);
        for was in old.constants.values() {
            let names = all_names(&was.name, &was.aliases);
            let successor = names.clone().find_map(|name| new.constant(name)).or_else(|| {
                let of = |registry, providers, value| likeness(registry, providers, Some(format!("{value:?}")));
                let added = new.constants.values().filter(|it| old.constant(&it.name).is_none());
                only(added.filter(|it| of(new, &it.providers, &it.value) == of(old, &was.providers, &was.value)))
            });
            let Some(is) = successor else { continue };
            for name in names {
                let path = format!("vk::{}", names::constant(name));
                self.keep_name(&path, name, &is.name);
                if let Some(Change::Signature(before, _)) = self.breaks.get(path.as_str())
                    && let Some(ty) = before.strip_prefix("const ").filter(|ty| ty.starts_with('u'))
                {
                    self.keep(true, Kept::Constant { name: is.name.clone(), ty: ty.to_owned() });
                }
            }
        }
    }
}
