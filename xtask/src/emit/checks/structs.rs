//! A row of facts for each struct, and a walker for those that have anything to check.

use std::collections::HashSet;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use tephrite_registry::implicit::{self, Kind, WHOLE};
use tephrite_registry::model::{Struct, Type};

use super::members::{Owner, Visited};
use super::shared::{Emitter, ROOT, spread};
use super::tables::Sources;
use crate::code::{Rust, filled, ident, in_parallel, number, table};
use crate::emit::guards;
use crate::output::Files;

/// A struct that gets a row.
struct Row<'a> {
    ty: &'a Type,
    structure: &'a Struct,
    owner: Owner<'a>,
    /// Its `sType` and the set of its providers, if it has a header.
    header: Option<(i64, usize)>,
}

/// Emits the module `structs`, and returns the structs that walkers must visit.
pub(super) fn emit<'a>(emitter: &Emitter<'a>, sources: &mut Sources, files: &mut Files) -> Visited<'a> {
    let registry = emitter.registry;
    let reached = implicit::reached(registry);
    let rows: Vec<_> = (registry.structs())
        .filter(|(ty, structure)| structure.s_type.is_some() || reached.contains(ty.name.as_str()))
        .map(|(ty, structure)| Row {
            ty,
            structure,
            owner: Owner::new(registry, &ty.name, &structure.members),
            header: s_type(emitter, &ty.name).map(|s_type| (s_type, sources.id(registry, &ty.providers))),
        })
        .collect();

    // A struct has something to check if one that it holds has, so this grows to a fixed point.
    let mut visited: Visited = rows.iter().filter(|it| it.structure.s_type.is_some()).map(|it| &*it.ty.name).collect();
    loop {
        let is_new = |row: &&Row| !visited.contains(&*row.ty.name) && !row.body(emitter, &visited).is_empty();
        let new: HashSet<_> = rows.iter().filter(is_new).map(|row| &*row.ty.name).collect();
        if new.is_empty() {
            break;
        }
        visited.extend(new);
    }

    let items = in_parallel(&rows, |row| {
        let body = if reached.contains(&*row.ty.name) { row.body(emitter, &visited) } else { quote!() };
        Rust::of(row.items(emitter, body))
    });
    let about = ("structs", "What is known of each struct, and the walkers that check their members.");
    let mut file = spread(registry, about, rows.iter().map(|row| &row.ty.providers[..]).zip(items), files);

    let mut by_s_type: Vec<_> = rows.iter().filter_map(|row| Some((row.header?.0, &row.ty.name))).collect();
    by_s_type.sort_unstable();
    let (count, s_types) = (number(by_s_type.len()), filled(by_s_type.iter().map(|it| number(it.0))));
    let structs = table(by_s_type.iter().map(|it| ident(it.1)).map(|name| quote!(&#name)));
    file.add(quote! {
        /// Defines the row of a struct, under its C name.
        macro_rules! describe {
            ($name:ident, $ty:ty, $header:expr, $walk:expr) => {
                pub(crate) static $name: StructInfo =
                    StructInfo { name: stringify!($name), size: size_of::<$ty>(), header: $header, walk: $walk };

                impl Described for $ty {
                    #[inline(always)]
                    fn info() -> &'static StructInfo { &$name }
                }
            };
        }
        use describe;

        pub(crate) static S_TYPES: [i32; #count] = #s_types;
        pub(crate) static BY_S_TYPE: [&StructInfo; #count] = #structs;
    });
    files.add(format!("{ROOT}/src/structs/mod.rs"), file);
    visited
}

fn s_type(emitter: &Emitter, name: &str) -> Option<i64> {
    let registry = emitter.registry;
    Some(registry.enumerant(registry.structure(name)?.s_type.as_deref()?)?.1.value)
}

impl Row<'_> {
    fn header(&self, emitter: &Emitter) -> TokenStream {
        let Some((own, source)) = self.header else { return quote!(None) };
        let (own, source, may_repeat) = (number(own), number(source), self.structure.allow_duplicate);
        let extends = self.structure.extends.iter().filter_map(|head| s_type(emitter, head)).map(number);
        let rules = [("sType", Kind::SType), ("pNext", Kind::Next), ("sType", Kind::Unique)];
        let rules = rules.map(|(member, kind)| self.owner.vuid(Some(member), kind).unwrap_or_default());
        quote!(Some(Header {
            s_type: #own, source: #source, extends: &[#(#extends),*], may_repeat: #may_repeat, rules: [#(#rules),*]
        }))
    }

    fn body(&self, emitter: &Emitter, visited: &Visited) -> TokenStream {
        let is_checked = !self.structure.is_union && !self.structure.returned_only;
        let members = is_checked.then(|| self.owner.checks(0, visited));
        let rules = emitter.hooks.rules(&self.ty.name, quote!(s));
        quote!(#members #rules)
    }

    fn items(&self, emitter: &Emitter, body: TokenStream) -> TokenStream {
        let (name, ty) = (ident(&self.ty.name), emitter.names.vk_types("'_").named(&self.ty.name));
        let (header, walk) = (self.header(emitter), format_ident!("walk_{name}"));
        if body.is_empty() {
            return quote!(describe!(#name, #ty, #header, None););
        }
        let unused = guards::any(emitter.registry, &self.ty.name, WHOLE).map(|in_use| quote!(if !#in_use { return; }));
        quote! {
            describe!(#name, #ty, #header, Some(#walk));

            unsafe fn #walk(cx: &Cx, at: &At, s: *const c_void) {
                let s = &*s.cast::<#ty>();
                #unused
                #body
            }
        }
    }
}
