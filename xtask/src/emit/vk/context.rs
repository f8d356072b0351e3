//! What every part of this emitter reads.

use anyhow::Result;
use tephrite_registry::Registry;

use super::gates::Gates;
use super::kept::Kept;
use crate::emit::names::Names;

/// One release, with its names, its features and the old forms to keep.
pub struct Context<'a> {
    pub registry: &'a Registry,
    pub names: Names<'a>,
    pub gates: Gates<'a>,
    pub kept: &'a [Kept],
}

impl<'a> Context<'a> {
    pub fn new(registry: &'a Registry, kept: &'a [Kept]) -> Result<Self> {
        let retyped = kept.iter().filter_map(|entry| match entry {
            Kept::Constant { name, ty } if ty != "usize" => Some(registry.canonical(name)),
            _ => None,
        });
        let names = Names::new(registry).with_narrow_constants(retyped);
        Ok(Self { registry, names, gates: Gates::new(registry)?, kept })
    }

    /// Whether a name in a kept form means the item that is now called `canonical`, however it was renamed since.
    pub fn means(&self, name: &str, canonical: &str) -> bool {
        let renamed = |name: &&str| {
            self.kept.iter().find_map(|entry| match entry {
                Kept::Name { old, new } if old == name => Some(new.as_str()),
                _ => None,
            })
        };
        let mut names = std::iter::successors(Some(name), renamed).take(self.kept.len() + 1);
        names.any(|name| self.registry.canonical(name) == canonical)
    }

    /// The names that an item once had, and that the XML has dropped.
    pub fn old_names(&self, canonical: &str) -> Vec<&'a str> {
        let registry = self.registry;
        let is_dropped = |old: &str| {
            registry.ty(old).is_none()
                && registry.command(old).is_none()
                && registry.enumerant(old).is_none()
                && !registry.constants.contains_key(registry.canonical(old))
        };
        let old_name = |entry: &'a Kept| match entry {
            Kept::Name { old, new } if self.means(new, canonical) && is_dropped(old) => Some(old.as_str()),
            _ => None,
        };
        self.kept.iter().filter_map(old_name).collect()
    }
}
