//! Finds the members of property and feature structs that the table names.

use crate::Registry;
use crate::model::{Member, Struct, Type};

const LIMITS: &str = "VkPhysicalDeviceLimits";
const FEATURES: &str = "VkPhysicalDeviceFeatures";

/// A number in a struct, written `Struct::member`, `Struct::member[1]` or `Struct::member.width`.
pub struct Place<'a> {
    /// The canonical name of the struct.
    pub structure: &'a str,
    /// The member.
    pub member: &'a Member,
    /// The index or inner member, with its brackets or dot; else empty.
    pub component: &'a str,
}

impl<'a> Place<'a> {
    /// Looks `path` up; none if this release lacks it.
    pub fn find(registry: &'a Registry, path: &'a str) -> Option<Self> {
        let (structure, rest) = path.split_once("::")?;
        let (name, component) = rest.split_at(rest.find(['[', '.']).unwrap_or(rest.len()));
        let member = registry.structure(structure)?.member(name)?;
        let place = Self { structure: registry.canonical(structure), member, component };
        components(registry, member).iter().any(|known| known == component).then_some(place)
    }
}

/// The ways to go on from a member to one number.
pub(super) fn components(registry: &Registry, member: &Member) -> Vec<String> {
    match (member.ty.array.first(), registry.structure(&member.ty.name)) {
        (Some(dimension), _) => (0..dimension.size.min(64)).map(|index| format!("[{index}]")).collect(),
        (None, Some(inner)) => inner.members.iter().map(|member| format!(".{}", member.name)).collect(),
        (None, None) => vec![String::new()],
    }
}

/// Whether a struct holds features.
pub fn is_features(registry: &Registry, name: &str) -> bool {
    name == FEATURES || registry.structure(name).is_some_and(|it| extends(it, "VkPhysicalDeviceFeatures2"))
}

fn extends(structure: &Struct, head: &str) -> bool {
    structure.extends.iter().any(|name| name == head)
}

/// Whether this is a struct such as `VkPhysicalDeviceVulkan12Features`, which repeats members of others.
fn gathers(name: &str) -> bool {
    name.strip_prefix("VkPhysicalDeviceVulkan").is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
}

/// A member of a `Vulkan1x` struct and the member that it repeats, each as (struct, member).
pub struct Gathered<'a> {
    /// In the `Vulkan1x` struct.
    pub copy: (&'a str, &'a str),
    /// In the struct that it came from.
    pub original: (&'a str, &'a str),
}

/// Every member that a `Vulkan1x` struct repeats.
pub fn gathered(registry: &Registry) -> Vec<Gathered<'_>> {
    let is_core = |ty: &Type| ty.providers.iter().any(|provider| provider.is_core());
    let core: Vec<_> = registry.structs().filter(|(ty, _)| is_core(ty) && !gathers(&ty.name)).collect();
    let mut all = Vec::new();
    for (ty, gatherer) in registry.structs().filter(|(ty, _)| gathers(&ty.name)) {
        let siblings = || core.iter().filter(|(_, it)| gatherer.extends.first().is_some_and(|head| extends(it, head)));
        // Older releases do not link the two. The names are equal, but for a prefix on subgroup properties.
        let by_name = |name: &str| {
            siblings().find_map(|(other, structure)| {
                let prefix = if other.name == "VkPhysicalDeviceSubgroupProperties" { "subgroup" } else { "" };
                let prefixed = |it: &str| name.strip_prefix(prefix).is_some_and(|rest| rest.eq_ignore_ascii_case(it));
                let member = structure.members.iter().find(|it| it.name == name || prefixed(&it.name))?;
                Some((other.name.as_str(), member.name.as_str()))
            })
        };
        for member in gatherer.members.iter().filter(|member| !["sType", "pNext"].contains(&member.name.as_str())) {
            let linked = member.same_as.as_ref().map(|(structure, member)| (structure.as_str(), member.as_str()));
            let original = linked.or_else(|| by_name(&member.name));
            all.extend(original.map(|original| Gathered { copy: (&ty.name, &member.name), original }));
        }
    }
    all
}

/// Resolves the bare names of the table.
pub(super) struct Members<'a> {
    pub registry: &'a Registry,
    properties: Vec<(&'a Type, &'a Struct)>,
    features: Vec<(&'a Type, &'a Struct)>,
    gathered: Vec<Gathered<'a>>,
}

impl<'a> Members<'a> {
    pub fn new(registry: &'a Registry) -> Self {
        let is_properties = |ty: &Type, it| ty.name == LIMITS || extends(it, "VkPhysicalDeviceProperties2");
        Self {
            registry,
            properties: registry.structs().filter(|(ty, it)| is_properties(ty, it)).collect(),
            features: registry.structs().filter(|(ty, _)| is_features(registry, &ty.name)).collect(),
            gathered: gathered(registry),
        }
    }

    /// Each (struct, member) that `name` may mean. A gathered member stands for its original.
    fn candidates(&self, among: &[(&'a Type, &'a Struct)], name: &str) -> Vec<(&'a str, &'a str)> {
        let (owner, name) = name.split_once("::").map_or((None, name), |(owner, name)| (Some(owner), name));
        let mut found = Vec::new();
        for (ty, structure) in
            among.iter().filter(|(ty, _)| owner.is_none_or(|it| self.registry.canonical(it) == ty.name))
        {
            if let Some(member) = structure.member(name) {
                let here = (ty.name.as_str(), member.name.as_str());
                let original = self.gathered.iter().find(|it| it.copy == here).map_or(here, |it| it.original);
                found.extend((!found.contains(&original)).then_some(original));
            }
        }
        found
    }

    /// The properties that a row is about. Of several with that name, those of the row's `section`.
    pub fn limits(&self, name: &str, section: &[String]) -> Vec<(&'a str, &'a str)> {
        let mut found = self.candidates(&self.properties, name);
        if found.len() > 1 {
            let in_section = |by: &str| section.iter().any(|name| self.registry.canonical(name) == by);
            let provided = |ty: &Type| ty.providers.iter().any(|provider| in_section(&provider.by));
            found.retain(|&(owner, _)| match section {
                [] => owner == LIMITS,
                _ => self.registry.ty(owner).is_some_and(provided),
            });
        }
        found
    }

    /// The path of a property that a formula about a member of `structure` names.
    pub fn property(&self, name: &str, structure: &str) -> Option<String> {
        let (name, component) = name.split_at(name.find(['[', '.']).unwrap_or(name.len()));
        let mut found = self.candidates(&self.properties, name);
        if found.len() > 1 {
            found.retain(|&(owner, _)| owner == structure);
        }
        only(&found).map(|path| path + component)
    }

    /// The path of a feature, if only one has that name.
    pub fn feature(&self, name: &str) -> Option<String> {
        only(&self.candidates(&self.features, name))
    }
}

fn only(found: &[(&str, &str)]) -> Option<String> {
    if let [(structure, member)] = found { Some(format!("{structure}::{member}")) } else { None }
}
