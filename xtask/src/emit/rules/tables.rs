//! The tables that the hand-written facts work from. They list only what some rule reads.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::TokenStream;
use quote::quote;
use tephrite_registry::model::{Depends, Level, Type as Declared};
use tephrite_registry::rules::term::{Flag, Op};
use tephrite_registry::rules::{Name, Term, Warning};

use super::body::Body;
use super::context::Context;
use super::groups::{Cluster, Group};
use super::keep::Keeping;
use super::syntax::bare;
use crate::code::{Rust, comment, filled, hex, ident, number, table};
use crate::emit::names::field_ident;

/// A dependency with more clauses than this is not checked.
const MAX_CLAUSES: usize = 64;

/// A module with a constant for the index of each of `names`.
fn indices<'a>(module: &str, names: impl IntoIterator<Item = &'a str>) -> TokenStream {
    let (module, names, indices) = (ident(module), names.into_iter().map(ident), (0..).map(number));
    quote!(pub(crate) mod #module { #(pub const #names: usize = #indices;)* })
}

/// A static array.
fn array(name: &str, ty: TokenStream, rows: impl IntoIterator<Item = TokenStream>) -> TokenStream {
    let rows: Vec<_> = rows.into_iter().collect();
    let (name, count, rows) = (ident(name), number(rows.len()), table(rows));
    quote!(pub(crate) static #name: [#ty; #count] = #rows;)
}

fn providers<'a>(names: impl IntoIterator<Item = &'a str>) -> TokenStream {
    let names = names.into_iter().map(ident);
    quote!(&[#(Provider::#names),*])
}

/// Writes all tables. It must come after all other code, which decides what is hoisted.
pub fn write(context: &Context<'_>, groups: &[Group<'_>], keeping: &Keeping<'_>, file: &mut Rust) {
    file.add(conditions(context));
    file.add(properties(context));
    file.add(formats(context));
    file.add(unions(context));
    file.add(requirements(context, "INSTANCE_REQUIREMENTS", Level::Instance));
    file.add(requirements(context, "DEVICE_REQUIREMENTS", Level::Device));
    file.add(recorded(context, groups, keeping));
}

/// The `sType` of a struct that a physical device fills. Those of Vulkan 1.0 go by their second form.
fn s_type(context: &Context<'_>, ty: &Declared) -> TokenStream {
    let second = || context.registry.structure(&format!("{}2", ty.name))?.s_type.as_ref();
    let s_type = ty.as_struct().and_then(|it| it.s_type.as_ref()).or_else(second);
    number(s_type.and_then(|name| context.registry.enumerant(name)).map_or(0, |it| it.1.value))
}

/// The `Property` of such a struct.
fn property(context: &Context<'_>, ty: &Declared) -> TokenStream {
    let by = providers(ty.providers.iter().map(|it| it.by.as_str()).collect::<BTreeSet<_>>());
    let room = if ty.name == "VkPhysicalDeviceFeatures" { "VkPhysicalDeviceFeatures2" } else { &ty.name };
    let (s_type, room) = (s_type(context, ty), context.struct_type(room));
    quote!(Property(#s_type, size_of::<#room>(), #by))
}

fn feature_offset(context: &Context<'_>, (owner, member): &(Name, Name)) -> TokenStream {
    let (ty, field) = (context.struct_type(owner), field_ident(member));
    match &**owner {
        "VkPhysicalDeviceFeatures" => quote!(offset_of!(vk::PhysicalDeviceFeatures2, features.#field)),
        _ => quote!(offset_of!(#ty, #field)),
    }
}

/// The table of conditions, and the function that derives some from the others.
pub fn conditions(context: &Context<'_>) -> TokenStream {
    let (flags, hoisted) = (context.flags(), context.finish_hoisting());
    let when = indices("when", flags.keys().chain(hoisted.keys()).copied());
    let places = |places: &[(Name, Name)], holder: fn(&Context<'_>, &Declared) -> TokenStream| {
        let each = places.iter().filter_map(|place| {
            let (holder, offset) = (holder(context, context.registry.ty(&place.0)?), feature_offset(context, place));
            Some(quote!((#holder, #offset)))
        });
        quote!(&[#(#each),*])
    };
    let source = |flag: &&Flag| {
        let (variant, content) = match flag {
            Flag::Feature(all) => (quote!(Feature), places(all, s_type)),
            Flag::FeatureSupported(all) => (quote!(FeatureSupported), places(all, property)),
            Flag::Enabled(name) => (quote!(Enabled), provider(name)),
            Flag::Supported(name) => (quote!(Supported), provider(name)),
        };
        quote!(Source::#variant(#content))
    };
    let (sources, count) = (array("SOURCES", quote!(Source), flags.values().map(source)), number(hoisted.len()));
    let names = hoisted.keys().map(ident);
    let values = hoisted.values().map(|&term| bare(&Body::new(context).option(|body| body.value(term).code)));
    quote! {
        #when
        #sources

        pub(crate) const HOISTED: usize = #count;

        /// Works out the conditions that depend only on the device.
        pub(crate) unsafe fn hoist(d: &mut Conditions) {
            #(d.holds[when::#names] = #values;)*
        }
    }
}

fn provider(name: &str) -> TokenStream {
    let name = ident(name);
    quote!(Provider::#name)
}

fn properties(context: &Context<'_>) -> TokenStream {
    let nodes = context.used.iter().map(|&term| &context.terms[term]).filter(|node| node.op == Op::Properties);
    let names: BTreeSet<&str> = nodes.filter_map(|node| Some(&**node.ty.name()?)).collect();
    let rows = names.iter().filter_map(|name| Some(property(context, context.registry.ty(name)?)));
    [indices("property", names.iter().copied()), array("PROPERTIES", quote!(Property), rows)].into_iter().collect()
}

fn formats(context: &Context<'_>) -> TokenStream {
    let registry = context.registry;
    let fact =
        |&term: &Term| if let Op::Format(fact) = &context.terms[term].op { Some((fact.name, fact)) } else { None };
    let columns: BTreeMap<_, _> = context.used.iter().filter_map(fact).collect();
    let mut formats: Vec<_> = registry.enumeration("VkFormat").into_iter().flat_map(|it| &it.values).collect();
    formats.sort_by_key(|format| format.value);
    let rows = formats.iter().map(|format| {
        let cells = columns.values().map(|fact| fact.of(registry, &format.name).map_or(quote!(X), number));
        let name = comment(&format.name);
        quote!(#name [#(#cells),*])
    });
    let (column, count) = (indices("column", columns.keys().copied()), number(columns.len()));
    let facts = array("FORMAT_FACTS", quote!([u32; #count]), rows);
    quote! {
        #column

        /// Stands for a fact that a format does not have.
        const X: u32 = u32::MAX;

        #facts
    }
}

fn unions(context: &Context<'_>) -> TokenStream {
    let table =
        |&term: &Term| if let Op::Union(table) = &context.terms[term].op { Some((table.name, table)) } else { None };
    let tables: BTreeMap<_, _> = context.used.iter().filter_map(table).collect();
    let tables = tables.into_iter().map(|(name, table)| {
        let (name, known, always, by_bit) =
            (ident(name), hex(table.known), hex(table.always), filled(table.by_bit.map(hex)));
        quote!(pub static #name: Union = Union { known: #known, always: #always, by_bit: #by_bit };)
    });
    quote!(pub(crate) mod unions { use super::Union; #(#tables)* })
}

/// A dependency as lists that must all be met, each by any of its names. What is not of `level` counts as met.
fn clauses<'a>(context: &Context<'a>, depends: &'a Depends, level: Level) -> Vec<BTreeSet<&'a str>> {
    let registry = context.registry;
    match depends {
        Depends::Name(name) if let Some(version) = registry.version(name) => {
            vec![BTreeSet::from([version.name.as_str()])]
        }
        Depends::Name(name) if registry.extensions.get(name).is_some_and(|it| it.level == level) => {
            // What an extension was promoted to stands in for it.
            let promoted =
                |name: &&str| registry.extensions.get(*name)?.promoted_to.as_deref().map(|it| registry.canonical(it));
            let exists = |name: &&str| registry.extensions.contains_key(*name) || registry.version(name).is_some();
            vec![std::iter::successors(Some(name.as_str()), promoted).take(8).filter(exists).collect()]
        }
        Depends::All(parts) => parts.iter().flat_map(|part| clauses(context, part, level)).collect(),
        Depends::Any(parts) => parts.iter().fold(vec![BTreeSet::new()], |all, part| {
            let others = clauses(context, part, level);
            all.iter().flat_map(|a| others.iter().map(move |b| a | b)).take(MAX_CLAUSES).collect()
        }),
        _ => Vec::new(),
    }
}

fn requirements(context: &Context<'_>, name: &str, level: Level) -> TokenStream {
    let rows = context.registry.extensions.values().filter(|it| it.level == level).filter_map(|extension| {
        let mut clauses = clauses(context, extension.depends.as_ref()?, level);
        // A version that is too low is not a missing extension.
        clauses.retain(|clause| clause.iter().any(|name| context.registry.extensions.contains_key(*name)));
        let lists: Vec<_> = clauses.into_iter().map(providers).collect();
        let extension = provider(&extension.name);
        (!lists.is_empty()).then(|| quote!(Requirement(#extension, &[#(#lists),*])))
    });
    array(name, quote!(Requirement), rows)
}

fn recorded(context: &Context<'_>, groups: &[Group<'_>], keeping: &Keeping<'_>) -> TokenStream {
    let readers = |reads: &dyn Fn(&Cluster) -> bool| {
        let clusters = groups.iter().filter_map(|it| it.cluster.as_ref());
        hex(clusters.filter(|it| reads(it)).fold(0_u64, |all, it| all | 1 << it.bit))
    };
    let row = |&name: &&str| {
        let ((bytes, records), readers) = (keeping.room(name, 0), readers(&|cluster| cluster.last.contains(name)));
        let (ty, bytes, records, lasts) =
            (context.struct_type(name), number(bytes), number(records), name.contains("Begin"));
        quote!(Last { bytes: size_of::<#ty>() + #bytes, records: #records, readers: #readers, lasts: #lasts })
    };
    let (last, rows) =
        (indices("last", keeping.last.iter().copied()), array("LAST", quote!(Last), keeping.last.iter().map(row)));
    let classes = filled((0..16).map(|class| readers(&|cluster| cluster.state >> class & 1 != 0)));
    quote! {
        #last
        #rows

        /// The clusters that read each class of a command buffer's state.
        pub(crate) const STATE_READERS: [u64; 16] = #classes;
    }
}

/// The cases of implicit rules that are only warnings.
pub fn excuses(warnings: &[Warning]) -> TokenStream {
    let rows = warnings.iter().filter_map(|Warning { case, reason, .. }| {
        let (case, types) = case.split_first()?;
        Some(quote!(Excuse { case: #case, types: &[#(#types),*], reason: #reason }))
    });
    let count = number(warnings.len());
    quote!(pub(crate) static EXCUSES: [Excuse; #count] = [#(#rows),*];)
}
