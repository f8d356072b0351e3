//! Which cargo features make each item exist.
//!
//! An item exists under the feature of every extension that provides it, under whichever name, and
//! under the features of everything that uses it. So each feature builds alone, and promotion takes
//! nothing out of a feature.

use std::collections::{BTreeSet, HashMap};
use std::ops::BitOr;

use anyhow::{Result, ensure};
use proc_macro2::TokenStream;
use quote::quote;
use tephrite_registry::Registry;
use tephrite_registry::model::{CType, Extension, Provider, Type, TypeKind};

use super::origin::providers_of;

/// The features that the crate `tephrite` forwards. Each exists for every release, empty if need be.
/// A vendor that is not here is still part of `full`.
#[rustfmt::skip]
pub const FEATURES: &[&str] = &[
    "khr", "ext", "video", "provisional", "amd", "android", "arm", "fuchsia", "ggp", "google", "huawei", "img",
    "intel", "lunarg", "mesa", "msft", "mvk", "nn", "nv", "nvx", "ohos", "qcom", "qnx", "sec", "valve",
];

/// The feature under which the extensions have objects.
pub const OBJECTS: &str = "extension-objects";

/// A set of features, any of which will do. Bit 0 stands for core Vulkan, which is always there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Gate(u128);

impl Gate {
    /// No feature is needed.
    pub const CORE: Self = Self(1);

    /// Whether no feature is needed.
    pub fn is_core(self) -> bool {
        self.0 & 1 != 0
    }

    fn features_only(self) -> Self {
        Self(self.0 & !1)
    }

    /// Whether `other` is open whenever this one is.
    pub fn implies(self, other: Self) -> bool {
        other.is_core() || self.0 & !other.0 == 0
    }
}

impl BitOr for Gate {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// The cargo feature that an extension belongs to.
pub fn feature_of(extension: &Extension) -> String {
    if extension.provisional {
        "provisional".to_owned()
    } else if extension.name.contains("_video_") {
        "video".to_owned()
    } else {
        extension.tag.to_ascii_lowercase()
    }
}

/// The gates of one release.
pub struct Gates<'a> {
    /// The features in order; the first has bit 1.
    pub features: Vec<String>,
    providers: HashMap<&'a str, Gate>,
    /// Types, constants and structure types, by canonical name.
    items: HashMap<&'a str, Gate>,
}

impl<'a> Gates<'a> {
    /// Works out the gates.
    pub fn new(registry: &'a Registry) -> Result<Self> {
        let mut features: BTreeSet<_> = registry.extensions.values().map(feature_of).collect();
        features.extend(FEATURES.iter().map(|&name| name.to_owned()));
        ensure!(features.len() < 128, "{} vendors are more than 127", features.len());
        for feature in &features {
            let taken = ["core", "default", "full"].contains(&feature.as_str());
            ensure!(!taken, "the vendor tag {feature} is the name of another cargo feature");
        }
        let features: Vec<_> = features.into_iter().collect();
        let gate = |name: &str| Gate(2 << features.iter().take_while(|it| *it != name).count());

        let mut providers = HashMap::new();
        providers.extend(registry.extensions.iter().map(|(n, it)| (&**n, gate(&feature_of(it)))));
        providers.extend(registry.video_headers.iter().map(|name| (&**name, gate("video"))));

        let mut gates = Self { features, providers, items: HashMap::new() };
        for constant in registry.constants.values() {
            gates.items.insert(&constant.name, gates.of_providers(&constant.providers));
        }
        let mut pending: Vec<(&str, Gate)> = Vec::new();
        for ty in registry.types.values() {
            pending.push((&ty.name, gates.of_providers(&ty.providers)));
        }
        for command in registry.commands.values() {
            let gate = gates.of_providers(&command.providers);
            let types = command.params.iter().map(|param| &param.ty).chain([&command.returns]);
            pending.extend(types.flat_map(names_in).map(|name| (name, gate)));
        }
        while let Some((name, gate)) = pending.pop() {
            let known = gates.items.entry(name).or_default();
            if *known | gate != *known {
                *known = *known | gate;
                let used = registry.ty(name).map(uses).unwrap_or_default();
                pending.extend(used.into_iter().map(|name| (name, gate)));
            }
        }
        Ok(gates)
    }

    /// The gate of a version, an extension or a video header.
    pub fn of_provider(&self, name: &str) -> Gate {
        self.providers.get(name).copied().unwrap_or(Gate::CORE)
    }

    /// The gate that any of the extensions opens.
    pub fn of_any<'e>(&self, extensions: impl Iterator<Item = &'e Extension>) -> Gate {
        extensions.map(|it| self.of_provider(&it.name)).fold(Gate::default(), Gate::bitor)
    }

    /// The gate that any of the providers opens.
    pub fn of_providers<'p>(&self, providers: impl IntoIterator<Item = &'p Provider>) -> Gate {
        let gates = providers.into_iter().map(|provider| self.of_provision(provider));
        gates.reduce(Gate::bitor).unwrap_or(Gate::CORE)
    }

    /// An item that needs two extensions belongs to the narrower feature. The XML lists it under
    /// either extension, and moves it when one of them is promoted. An item that bears the vendor of
    /// the extension that lists it stays in that one's feature too, since it may only have gained a condition.
    fn of_provision(&self, provider: &Provider) -> Gate {
        let own = self.of_provider(&provider.by);
        let Some(depends) = provider.depends.as_ref().filter(|_| !own.is_core()) else { return own };
        let narrowness = |gate: Gate| match self.names(gate)[..] {
            [] => 0,
            ["khr"] => 1,
            ["ext"] => 2,
            _ => 3,
        };
        let needs = |level: &i32| {
            !depends.holds(&|leaf| leaf.names().iter().all(|name| narrowness(self.of_provider(name)) < *level))
        };
        let Some(level) = (narrowness(own)..=3).rev().find(needs) else { return own };
        let all = depends.names().into_iter().map(|name| self.of_provider(name)).chain([own]);
        let bears_vendor = provider.by.split('_').nth(1).is_some_and(|tag| provider.name.ends_with(tag));
        let start = if bears_vendor { own } else { Gate::default() };
        all.filter(|gate| narrowness(*gate) >= level).fold(start, Gate::bitor)
    }

    /// The gate of a command under one of its names. Every feature that has the command has each name.
    pub fn of_command(&self, providers: &[Provider], name: &str) -> Gate {
        self.of_providers(providers_of(providers, name)) | self.of_providers(providers).features_only()
    }

    /// The gate of a type or constant.
    pub fn of_item(&self, name: &str) -> Gate {
        self.items.get(name).copied().unwrap_or(Gate::CORE)
    }

    /// The gate of the struct that has this structure type; a closed one if there is none.
    pub fn of_tag(&self, s_type: &str) -> Gate {
        self.items.get(s_type).copied().unwrap_or_default()
    }

    /// The gate of another name of a type or constant: every feature that had the item before core
    /// took it in.
    pub fn of_alias(&self, canonical: &str, providers: &[Provider], alias: &str) -> Gate {
        self.of_providers(providers_of(providers, alias)) | self.of_item(canonical).features_only()
    }

    /// The features of a gate; none for core.
    pub fn names(&self, gate: Gate) -> Vec<&str> {
        let open = |index: usize| !gate.is_core() && gate.0 & (2 << index) != 0;
        let features = self.features.iter().enumerate();
        features.filter(|(index, _)| open(*index)).map(|(_, name)| name.as_str()).collect()
    }

    /// The `cfg` attribute for a gate; nothing for core.
    pub fn attribute(&self, gate: Gate) -> TokenStream {
        match self.names(gate).as_slice() {
            [] => quote!(),
            [name] => quote!(#[cfg(feature = #name)]),
            names => quote!(#[cfg(any(#(feature = #names),*))]),
        }
    }

    /// The attribute for `gate` in a place that exists under `outer`.
    pub fn attribute_within(&self, outer: Gate, gate: Gate) -> TokenStream {
        if outer.implies(gate) { quote!() } else { self.attribute(gate) }
    }
}

/// The type and the constants that a declaration names.
fn names_in(ty: &CType) -> impl Iterator<Item = &str> {
    let constants = ty.array.iter().filter_map(|dimension| dimension.constant.as_deref());
    constants.chain([ty.name.as_str()])
}

/// What a type's Rust definition names.
fn uses(ty: &Type) -> Vec<&str> {
    match &ty.kind {
        TypeKind::Typedef(target) => names_in(target).collect(),
        TypeKind::Enum(it) => it.flags.as_deref().into_iter().collect(),
        TypeKind::Flags(it) => it.bits.as_deref().into_iter().collect(),
        TypeKind::Struct(it) => {
            let members = it.members.iter().flat_map(|member| names_in(&member.ty));
            members.chain(it.s_type.as_deref()).collect()
        }
        TypeKind::Function(it) => {
            it.params.iter().map(|param| &param.ty).chain([&it.returns]).flat_map(names_in).collect()
        }
        _ => Vec::new(),
    }
}
