//! What changed in the XML, in C's terms.

use std::collections::BTreeMap;

use tephrite_registry::Registry;
use tephrite_registry::model::{Alias, ConstantValue, Extension, Member, Provider, Type, TypeKind};

use super::markdown::{Section, code};

/// The properties of an item whose change a reviewer should see.
type Facts = Vec<(&'static str, String)>;
type Items = BTreeMap<String, Facts>;

/// The sections on extensions, commands, types, members and values.
pub fn sections(old: &Registry, new: &Registry) -> Vec<Section> {
    // Both sides use the new canonical names, so that a promotion is one change and not a removal.
    let (old, new) = (View { this: old, names: new, other: new }, View { this: new, names: new, other: old });
    let kinds = [
        ("Extensions", old.extensions(), new.extensions()),
        ("Commands", old.commands(), new.commands()),
        ("Types", old.types(), new.types()),
        ("Members", old.members(), new.members()),
        ("Enum values and constants", old.values(), new.values()),
    ];
    kinds.iter().flat_map(|(kind, old, new)| compare(kind, old, new)).collect()
}

fn compare(kind: &str, old: &Items, new: &Items) -> [Section; 3] {
    let only_in = |these: &Items, those: &Items| -> Vec<String> {
        these.keys().filter(|name| !those.contains_key(*name)).map(|name| code(name)).collect()
    };
    let show = |value: &str| if value.is_empty() { "none".to_owned() } else { code(value) };
    let changed = new.iter().filter_map(|(name, after)| {
        let differences = old.get(name)?.iter().zip(after).filter(|(before, after)| before != after);
        let differences: Vec<_> = differences
            .map(|((_, before), (what, after))| format!("{what} {} → {}", show(before), show(after)))
            .collect();
        (!differences.is_empty()).then(|| format!("{}: {}", code(name), differences.join("; ")))
    });
    [
        Section::list(format!("{kind} added"), only_in(new, old)),
        Section::list(format!("{kind} changed"), changed),
        Section::list(format!("{kind} removed"), only_in(old, new)),
    ]
}

/// One side of the comparison.
struct View<'a> {
    this: &'a Registry,
    /// The release whose canonical names are used.
    names: &'a Registry,
    other: &'a Registry,
}

impl View<'_> {
    fn name(&self, name: &str) -> String {
        self.names.canonical(name).to_owned()
    }

    fn name_list(&self, names: &[String]) -> String {
        sorted(names.iter().map(|name| self.names.canonical(name)))
    }

    fn extensions(&self) -> Items {
        let facts = |it: &Extension| {
            vec![
                ("revision", it.revision.to_string()),
                ("depends", it.depends.as_ref().map(ToString::to_string).unwrap_or_default()),
                ("provisional", it.provisional.to_string()),
                ("promoted to", it.promoted_to.clone().unwrap_or_default()),
                ("deprecated by", it.deprecated_by.clone().or(it.obsoleted_by.clone()).unwrap_or_default()),
            ]
        };
        self.this.extensions.iter().map(|(name, it)| (name.clone(), facts(it))).collect()
    }

    fn commands(&self) -> Items {
        let commands = self.this.commands.values().map(|it| {
            let mut facts = identity(&it.name, &it.aliases, &it.providers);
            facts.extend([
                ("returns", it.returns.to_string()),
                ("parameters", self.declarations(&it.params)),
                ("success codes", self.name_list(&it.success_codes)),
                ("error codes", self.name_list(&it.error_codes)),
                ("queues", self.name_list(&it.queues)),
                ("scopes", format!("render pass {:?}, video {:?}", it.render_pass, it.video_coding)),
                ("levels", format!("primary {}, secondary {}", it.primary, it.secondary)),
            ]);
            (self.name(&it.name), facts)
        });
        commands.collect()
    }

    fn types(&self) -> Items {
        let facts = |ty: &Type| {
            let mut facts = identity(&ty.name, &ty.aliases, &ty.providers);
            let structure = ty.as_struct();
            facts.extend([
                ("definition", self.definition(&ty.kind)),
                ("size", self.this.layout(&ty.name).map(|layout| layout.size.to_string()).unwrap_or_default()),
                ("extends", structure.map(|it| self.name_list(&it.extends)).unwrap_or_default()),
            ]);
            facts
        };
        self.this.types.values().map(|ty| (self.name(&ty.name), facts(ty))).collect()
    }

    fn definition(&self, kind: &TypeKind) -> String {
        match kind {
            TypeKind::Typedef(ty) => ty.to_string(),
            TypeKind::Handle(it) => format!("handle from {}", it.parent.as_deref().unwrap_or("nothing")),
            TypeKind::Flags(it) => format!("mask of {}", self.name(it.bits.as_deref().unwrap_or("no bits"))),
            TypeKind::Struct(it) if it.is_union => "union".to_owned(),
            TypeKind::Struct(it) => format!("{}struct", if it.returned_only { "returned " } else { "" }),
            TypeKind::Function(it) => format!("{} ({})", it.returns, self.declarations(&it.params)),
            _ => String::new(),
        }
    }

    /// Whether both releases have the type. The members of one that came or went are not listed apart.
    fn is_shared(&self, ty: &Type) -> bool {
        let mut names = std::iter::once(&ty.name).chain(ty.aliases.iter().map(|alias| &alias.name));
        names.any(|name| self.other.ty(name).is_some())
    }

    fn members(&self) -> Items {
        let mut items = Items::new();
        for (ty, structure) in self.this.structs().filter(|(ty, _)| self.is_shared(ty)) {
            for (index, member) in structure.members.iter().enumerate() {
                let facts = vec![("declaration", self.declaration(member)), ("position", index.to_string())];
                items.insert(format!("{}::{}", self.name(&ty.name), member.name), facts);
            }
        }
        items
    }

    fn values(&self) -> Items {
        let enums = self.this.types.values().filter(|ty| self.is_shared(ty)).filter_map(Type::as_enum);
        let enumerants = enums.flat_map(|it| &it.values).map(|it| (&it.name, it.value.to_string()));
        // An extension's name and revision are reported with the extension.
        let constants = self.this.constants.values().filter(|it| !it.name.ends_with("_SPEC_VERSION"));
        let constants = constants.filter_map(|it| match it.value {
            ConstantValue::F32(value) => Some((&it.name, value.to_string())),
            _ => Some((&it.name, it.value.as_u64()?.to_string())),
        });
        let facts = |name: &String, value| vec![("name", name.clone()), ("value", value)];
        enumerants.chain(constants).map(|(name, value)| (self.name(name), facts(name, value))).collect()
    }

    fn declarations(&self, params: &[Member]) -> String {
        params.iter().map(|param| self.declaration(param)).collect::<Vec<_>>().join(", ")
    }

    fn declaration(&self, member: &Member) -> String {
        let mut ty = member.ty.clone();
        ty.name = self.name(&ty.name);
        let mut text = format!("{ty} {}", member.name);
        text.extend(member.len.iter().map(|len| format!(" [len {len}]")));
        let marks = [(member.optional.contains(&true), " [optional]"), (member.no_auto_validity, " [noautovalidity]")];
        text.extend(marks.into_iter().filter_map(|(is_set, mark)| is_set.then_some(mark)));
        text
    }
}

fn identity(name: &str, aliases: &[Alias], providers: &[Provider]) -> Facts {
    vec![
        ("names", sorted(aliases.iter().map(|alias| alias.name.as_str()).chain([name]))),
        ("provided by", sorted(providers.iter().map(|provider| provider.by.as_str()))),
    ]
}

fn sorted<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let mut names: Vec<_> = names.collect();
    names.sort_unstable();
    names.dedup();
    names.join(", ")
}
