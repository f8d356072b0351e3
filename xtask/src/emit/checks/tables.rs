//! The tables of versions and extensions, of enum values, and of types of handle.

use std::collections::HashMap;

use quote::quote;
use tephrite_registry::Registry;
use tephrite_registry::model::{Depends, Enum, Provider};
use tephrite_registry::rules::facts::Class;

use super::shared::{Emitter, TABLES, module};
use crate::code::{Rust, filled, ident, named, number, table};
use crate::emit::names::type_ident;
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

fn library() -> Rust {
    let modules = ["commands", "dynamic_states", "formats", "handles", "providers", "values"].map(ident);
    let classes = Class::ALL.map(|class| ident(format!("{class:?}").to_uppercase()));
    let bits = Class::ALL.map(|class| number(class.bit()));
    Rust::of(quote! {
        //! What a release of Vulkan has, as the tables that Tephrite's checks work from. It has no stable interface.

        mod support;

        pub use support::*;

        #(#[rustfmt::skip] pub mod #modules;)*

        /// The bit of each class of a command buffer's state.
        pub mod class {
            #(pub const #classes: u32 = #bits;)*
        }
    })
}

fn formats(registry: &Registry) -> Rust {
    let mut formats: Vec<_> = registry.enumeration("VkFormat").into_iter().flat_map(|it| &it.values).collect();
    formats.sort_by_key(|format| format.value);
    let mut start = 0;
    let runs = formats.chunk_by(|a, b| a.value + 1 == b.value).map(|run| {
        let [first, last, offset] = [run[0].value, run[run.len() - 1].value, run[0].value - start].map(number);
        start += run.len() as i64;
        quote!(#first..=#last => format - #offset,)
    });
    let planes = formats.iter().map(|format| registry.formats.get(&format.name).map_or(0, |it| it.planes.len()));
    let (count, planes) = (number(formats.len()), filled(planes.map(number)));
    let items = quote! {
        pub const FORMATS: usize = #count;

        #[inline]
        pub fn format_index(format: i32) -> Option<usize> {
            Some(match format { #(#runs)* _ => return None } as usize)
        }

        /// How many planes each format has; 0 for one that is not multi-planar.
        pub static PLANES: [u8; FORMATS] = #planes;
    };
    module("The formats, numbered in the order of their values.", items)
}

fn dynamic_states(registry: &Registry) -> Rust {
    let states = registry.enumeration("VkDynamicState").into_iter().flat_map(|states| &states.values);
    let (states, bits) = (states.map(|it| named(&it.value.to_string(), &[&it.name])), (0..u128::BITS).map(number));
    let items = quote! {
        use tephrite_vk::vk;

        /// The bit of a dynamic state in a set of them; 0 if it has none.
        #[inline]
        pub const fn bit(state: vk::DynamicState) -> u128 {
            match state.as_raw() { #(#states => 1 << #bits,)* _ => 0 }
        }
    };
    module("The dynamic states, numbered.", items)
}

fn values(registry: &Registry, sources: &mut Sources) -> Rust {
    let doc = "The values of each enum and the bits of each mask, with what provides them, sorted by name.";
    let mut file = module(doc, quote! { use crate::{EnumInfo, Value}; });
    let vulkan = registry.types.values().filter(|ty| ty.name.starts_with("Vk"));
    let mut enums: Vec<(&str, &Enum)> = vulkan.filter_map(|ty| Some((ty.name.as_str(), ty.as_enum()?))).collect();
    enums.sort_by_key(|it| it.0);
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
        let values = table(values.iter().map(|(value, source, name)| {
            let (value, source) = (number(value), number(source));
            quote!(Value(#value, #source, #name))
        }));
        let (item, index, dense) = (ident(name), number(index), number(dense));
        file.add(quote! {
            pub static #item: EnumInfo = EnumInfo { name: #name, index: #index, dense: #dense, values: &#values };
        });
    }
    let (count, all) = (number(enums.len()), table(enums.iter().map(|it| ident(it.0)).map(|name| quote!(&#name))));
    file.add(quote!(pub static ENUMS: [&EnumInfo; #count] = #all;));
    file
}

fn providers(registry: &Registry, sources: Sources) -> Rust {
    let versions = registry.versions.iter().map(|version| &version.name);
    let mut names: Vec<_> = versions.chain(registry.extensions.keys()).collect();
    names.sort();
    let mut sets: Vec<_> = sources.ids.into_iter().collect();
    sets.sort_by_key(|set| set.1);
    let [name_count, version_count, set_count] = [names.len(), registry.versions.len(), sets.len()].map(number);
    let versions = table(registry.versions.iter().map(|version| {
        let (major, minor, name) = (number(version.major), number(version.minor), ident(&version.name));
        quote!((tephrite_vk::vk::make_api_version(0, #major, #minor, 0), Provider::#name))
    }));
    let sets = table(sets.iter().map(|(set, _)| {
        let known = set.iter().filter(|name| names.binary_search(name).is_ok()).map(ident);
        quote!(&[#(Provider::#known),*])
    }));
    let (constants, indices, all) = (names.iter().map(ident), (0..).map(number), table(&names));
    let items = quote! {
        use crate::Provider;

        impl Provider {
            #(pub const #constants: Self = Self(#indices);)*
        }

        pub static PROVIDERS: [&str; #name_count] = #all;
        pub static VERSIONS: [(u32, Provider); #version_count] = #versions;
        pub static SOURCES: [&[Provider]; #set_count] = #sets;
    };
    module("The core versions and extensions.", items)
}

/// Whether objects of a type belong to an instance. Old releases make a swapchain the child of its surface.
fn in_instance(registry: &Registry, name: &str) -> bool {
    let parent = |name: &&str| registry.handle(name)?.parent.as_deref();
    name != "VkSwapchainKHR" && std::iter::successors(parent(&name), parent).take(16).all(|name| name != "VkDevice")
}

fn handles(registry: &Registry) -> Rust {
    let handles = registry.types.values().filter(|ty| ty.as_handle().is_some()).map(|ty| {
        let (name, ty, in_instance) = (&ty.name, type_ident(&ty.name), in_instance(registry, &ty.name));
        quote!(#ty(#name, in_instance: #in_instance),)
    });
    let handles = crate::code::rows(handles);
    let items = quote! {
        /// Calls a macro with the Rust and C names of every type of handle.
        #[macro_export]
        macro_rules! with_handles {
            ($then:ident) => { $then! { #handles } };
        }
    };
    module("The types of handle.", items)
}
