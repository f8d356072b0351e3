//! Descriptions of the structs that a physical device fills in, and of the enums in them.

use anyhow::{Context, Result};
use indexmap::IndexSet;
use proc_macro2::TokenStream;
use quote::quote;
use tephrite_registry::Registry;
use tephrite_registry::model::{Len, Member, Pointer, Struct, Type, TypeKind};

use super::expr;
use crate::code::{Rust, ident, lex, number, table};
use crate::emit::names::{self, Names};

/// What the queries return. Each brings the structs that extend it or that it holds.
const ROOTS: [&str; 12] = [
    "VkPhysicalDeviceProperties2",
    "VkPhysicalDeviceFeatures2",
    "VkPhysicalDeviceMemoryProperties2",
    "VkQueueFamilyProperties2",
    "VkFormatProperties2",
    "VkPhysicalDeviceGroupProperties",
    "VkExtensionProperties",
    "VkLayerProperties",
    "VkPerformanceCounterKHR",
    "VkPerformanceCounterDescriptionKHR",
    "VkPerformanceCounterARM",
    "VkPerformanceCounterDescriptionARM",
];
/// Enums that name plain integers or results, and so are in no struct.
const OTHER_ENUMS: [&str; 2] = ["VkVendorId", "VkResult"];

/// The files of layouts and of enums.
pub(super) fn emit(registry: &Registry) -> Result<(Rust, Rust)> {
    let mut walk = Walk { registry, structs: IndexSet::new(), enums: OTHER_ENUMS.into() };
    for (root, structure) in ROOTS.into_iter().filter_map(|root| Some((root, registry.structure(root)?))) {
        walk.structs.insert(registry.canonical(root));
        walk.structs.extend(structure.extended_by.iter().map(String::as_str));
    }

    let names = Names::new(registry);
    let mut file = Rust::of(quote! {
        use core::mem::offset_of;
        use tephrite::vk;
        use super::enums::*;
        use crate::layout::{Kind::*, Layout, Shape::*, member};
        use crate::requirement::Expr::*;
    });
    let mut done = 0;
    while let Some(ty) = walk.structs.get_index(done).and_then(|name| registry.ty(name)) {
        let structure = ty.as_struct().with_context(|| format!("{}: {} is no struct", ty.position, ty.name))?;
        file.add(walk.layout(&names, ty, structure)?);
        done += 1;
    }
    let all = table(walk.structs.iter().map(ident).map(|name| quote!(&#name)));
    file.add(quote!(pub static ALL: &[&Layout] = &#all;));
    Ok((file, enums(registry, &walk.enums)))
}

/// The types met so far.
struct Walk<'a> {
    registry: &'a Registry,
    structs: IndexSet<&'a str>,
    enums: IndexSet<&'a str>,
}

impl<'a> Walk<'a> {
    fn layout(&mut self, names: &Names<'_>, ty: &Type, structure: &'a Struct) -> Result<TokenStream> {
        let s_type = structure.s_type.as_ref().and_then(|name| self.registry.enumerant(name));
        let s_type = s_type.map(|(_, it)| number(it.value)).map_or(quote!(None), |value| quote!(Some(#value)));
        let provided = expr::provided(self.registry, &ty.providers)?;
        // What cannot be shown without knowing more, such as `pNext`, is left out.
        let members = table(structure.members.iter().filter(|member| member.name != "sType").filter_map(|member| {
            let (shape, kind) = (shape(structure, member)?, self.kind(&member.ty.name)?);
            let (name, field) = (&member.name, ident(names::field(&member.name)));
            Some(quote!(member(#name, offset_of!(T, #field), #kind, #shape)))
        }));
        let (name, item, extends) = (&ty.name, ident(&ty.name), &structure.extends);
        let rust_type = lex(names.named_type(name, "vk::", "'static"));
        Ok(quote! {
            pub static #item: Layout = {
                type T = #rust_type;
                Layout {
                    name: #name,
                    size: size_of::<T>(),
                    s_type: #s_type,
                    extends: &[#(#extends),*],
                    provided: #provided,
                    members: &#members,
                }
            };
        })
    }

    fn kind(&mut self, name: &'a str) -> Option<TokenStream> {
        Some(match name {
            "VkBool32" => quote!(Bool),
            "char" => quote!(Char),
            "float" => quote!(Float),
            "uint8_t" => quote!(Unsigned(1)),
            "uint16_t" => quote!(Unsigned(2)),
            "uint32_t" => quote!(Unsigned(4)),
            "uint64_t" => quote!(Unsigned(8)),
            "size_t" => quote!(Unsigned(size_of::<usize>())),
            "int8_t" => quote!(Signed(1)),
            "int16_t" => quote!(Signed(2)),
            "int32_t" | "int" => quote!(Signed(4)),
            "int64_t" => quote!(Signed(8)),
            _ => return self.named_kind(name),
        })
    }

    fn named_kind(&mut self, name: &'a str) -> Option<TokenStream> {
        let (kind, item) = (&self.registry.ty(name)?.kind, ident(name));
        Some(match kind {
            TypeKind::Typedef(ty) if ty.is_value() => return self.kind(&ty.name),
            TypeKind::Handle(handle) => return self.kind(if handle.dispatchable { "size_t" } else { "uint64_t" }),
            TypeKind::Enum(it) => {
                self.enums.insert(name);
                let bytes = number(it.width / 8);
                if it.is_bitmask { quote!(Bit(#bytes, #item)) } else { quote!(Enum(#item)) }
            }
            TypeKind::Flags(flags) => {
                self.enums.extend(flags.bits.as_deref());
                let (bytes, bits) = (number(flags.width / 8), flags.bits.as_ref().map_or(quote!(&[]), lex));
                quote!(Flags(#bytes, #bits))
            }
            TypeKind::Struct(it) if !it.is_union => {
                self.structs.insert(name);
                quote!(Struct(&#item))
            }
            _ => return None,
        })
    }
}

fn shape(structure: &Struct, member: &Member) -> Option<TokenStream> {
    let count = match member.len.as_slice() {
        [Len::Sibling(count)] if structure.member(count).is_some_and(|it| it.ty.is_value()) => Some(count),
        _ => None,
    };
    let elements = number(member.ty.array.iter().map(|dimension| dimension.size).product::<u64>());
    match (member.ty.pointers.as_slice(), member.ty.array.is_empty(), count) {
        _ if member.ty.bits.is_some() => None,
        ([], true, _) => Some(quote!(One)),
        ([], false, None) => Some(quote!(Array(#elements))),
        ([], false, Some(count)) => Some(quote!(Counted(#elements, #count))),
        ([Pointer::Mut], true, Some(count)) => Some(quote!(Pointer(#count))),
        _ => None,
    }
}

fn enums(registry: &Registry, names: &IndexSet<&str>) -> Rust {
    let mut file = Rust::of(quote! { use crate::layout::Names; });
    for name in names {
        let values = table(registry.enumeration(name).into_iter().flat_map(|it| &it.values).map(|it| {
            let (value, name) = (number(it.value), &it.name);
            quote!((#value, #name))
        }));
        let name = ident(name);
        file.add(quote!(pub static #name: Names = &#values;));
    }
    file
}

pub(super) fn formats(registry: &Registry) -> Result<Rust> {
    let formats = registry.enumeration("VkFormat").into_iter().flat_map(|it| &it.values);
    let rows = formats.filter(|format| format.value != 0).map(|format| {
        let provided = if format.is_base { expr::always() } else { expr::provided(registry, &format.providers)? };
        let (name, value) = (&format.name, number(format.value));
        Ok(quote!((#name, #value, #provided)))
    });
    let rows = table(rows.collect::<Result<Vec<_>>>()?);
    Ok(Rust::of(quote! {
        use crate::requirement::Expr::{self, *};

        /// Each format with its value, and when it may be asked about.
        pub static ALL: &[(&str, i32, Expr)] = &#rows;
    }))
}
