//! Structs and unions: their definitions, their traits, and their places in chains.

use anyhow::{Result, ensure};
use indexmap::IndexMap;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use tephrite_registry::model::{Len, Member, Pointer, Struct, Type, TypeKind};

use super::context::Context;
use super::kept::Kept;
use super::piece::Piece;
use super::special::COMPARABLE;
use super::{declare, setters};
use crate::code::{doc, ident};
use crate::emit::names::{self, Field};

/// Emits a struct or union.
pub fn emit(cx: &Context, ty: &Type, structure: &Struct, pieces: &mut Vec<Piece>) -> Result<()> {
    let fields = names::fields(structure);
    check_layout(cx, structure, &fields)?;
    let name = names::type_ident(&ty.name);
    let definition = declare::documented(cx, ty, definition(cx, ty, structure, &fields));

    let (shape, shown) = debug_shape(cx, &name.to_string(), structure);
    let nested = nested_defaults(cx, structure);
    let traits = quote!([#(#shown),*], #shape #nested);
    let mut rest = vec![definition.beside(match tag(cx, structure).map(ident) {
        Some(tag) => quote!(tagged!(#name = #tag, #traits);),
        None if cx.names.has_lifetime(&ty.name) => quote!(borrowing!(#name, #traits);),
        None => quote!(plain!(#name, #traits);),
    })];
    // A union takes no lifetime for its pointers, and so does not get these from `borrowing!`.
    if !cx.names.has_lifetime(&ty.name) && structure.members.iter().any(|it| !it.ty.pointers.is_empty()) {
        rest.push(definition.beside(quote!(send_and_sync!(#name);)));
    }
    let extends = |root: &str| format_ident!("Extends{}", names::type_name(root));
    if is_chain_root(cx, &ty.name) {
        let (docs, own) = (doc(format!("A struct that may stand in the chain of a [`{name}`].")), extends(&ty.name));
        rest.push(definition.beside(quote!(chain_root! { #docs #name, #own })));
        for alias in ty.aliases.iter().map(|alias| alias.name.as_str()).chain(cx.old_names(&ty.name)) {
            let other = extends(alias);
            rest.push(declare::alias_piece(cx, &ty.name, &ty.providers, alias, quote!(pub use self::#own as #other;)));
        }
    }
    let mut roots: Vec<_> = structure.extends.iter().map(String::as_str).collect();
    for (link, root) in kept_links(cx) {
        if link == ty.name && !roots.contains(&root) {
            roots.push(root);
        }
    }
    for root in roots.into_iter().filter(|root| is_chainable(structure) && is_chain_root(cx, root)) {
        let (also, extends) = (cx.gates.of_item(root), extends(root));
        rest.push(Piece { also, ..definition.beside(quote!(unsafe impl #extends for #name<'_> {})) });
    }
    if !structure.is_union {
        rest.extend(setters::emit(cx, ty, structure, &fields).map(|methods| definition.beside(methods)));
    }
    pieces.push(definition);
    pieces.append(&mut rest);
    Ok(())
}

/// Whether the struct starts with `sType` and `pNext`.
fn is_chainable(structure: &Struct) -> bool {
    matches!(&structure.members[..], [tag, next, ..]
        if tag.name == "sType" && next.name == "pNext" && !next.ty.pointers.is_empty())
}

fn is_chain_root(cx: &Context, name: &str) -> bool {
    let is_extended = |it: &Struct| !it.extended_by.is_empty() || kept_links(cx).any(|(_, root)| root == name);
    cx.registry.structure(name).is_some_and(|it| is_chainable(it) && is_extended(it))
}

/// Each struct that once extended another, with that other.
fn kept_links<'a>(cx: &'a Context) -> impl Iterator<Item = (&'a str, &'a str)> {
    cx.kept.iter().filter_map(|entry| match entry {
        Kept::Extends { structure, root } if cx.registry.structure(structure).is_some() => {
            Some((cx.registry.canonical(structure), cx.registry.canonical(root)))
        }
        _ => None,
    })
}

/// The `StructureType` constant that the struct's `s_type` must be.
fn tag<'a>(cx: &'a Context, structure: &Struct) -> Option<&'a str> {
    let s_type = structure.s_type.as_deref().filter(|_| is_chainable(structure))?;
    cx.names.enumerant(s_type).map(|(_, constant)| constant)
}

/// `, field: value` for each member whose default is not all zeros, because it holds an `sType`.
fn nested_defaults(cx: &Context, structure: &Struct) -> TokenStream {
    let nested = structure.members.iter().filter(|member| !structure.is_union && holds_tag(cx, member));
    let default = |member: &Member| {
        let repeat = |value, _| quote!(core::array::from_fn(|_| #value));
        let (field, value) =
            (names::field_ident(&member.name), member.ty.array.iter().fold(quote!(Default::default()), repeat));
        quote!(, #field: #value)
    };
    nested.map(default).collect()
}

fn holds_tag(cx: &Context, member: &Member) -> bool {
    let inner = cx.registry.structure(&member.ty.name).filter(|it| member.ty.pointers.is_empty() && !it.is_union);
    inner.is_some_and(|it| tag(cx, it).is_some() || it.members.iter().any(|member| holds_tag(cx, member)))
}

/// Refuses what Rust would lay out differently from C.
fn check_layout(cx: &Context, structure: &Struct, fields: &[Field]) -> Result<()> {
    ensure!(!fields.is_empty(), "it has no members");
    for (index, field) in fields.iter().enumerate() {
        let unit = match field {
            Field::Plain(member) => {
                declare::check_sized(cx, member)?;
                continue;
            }
            Field::Bits(unit) => unit,
        };
        let mut free = 32;
        for &(member, shift, width) in &unit.members {
            let is_flags = cx.registry.flags(&member.ty.name).is_some_and(|it| it.width == 32);
            let supported = (is_flags || member.ty.name == "uint32_t") && (1..=32).contains(&width);
            ensure!(supported && !structure.is_union, "{} is an unsupported bitfield", member.name);
            free = 32 - shift - width;
        }
        // Some C compilers put a small member into the unused bytes, and others do not.
        if let Some(Field::Plain(next)) = fields.get(index + 1) {
            let align = cx.registry.layout_of(&next.ty).map_or(4, |layout| layout.align);
            ensure!(align * 8 > u64::from(free), "{} may share a word with bitfields", next.name);
        }
    }
    Ok(())
}

fn definition(cx: &Context, ty: &Type, structure: &Struct, fields: &[Field]) -> TokenStream {
    let (name, borrows) = (names::type_ident(&ty.name), cx.names.has_lifetime(&ty.name));
    let generics = borrows.then(|| quote!(<'a>));
    let keyword = if structure.is_union { quote!(union) } else { quote!(struct) };
    let derive = COMPARABLE.contains(&ty.name.as_str()).then(|| quote!(#[derive(PartialEq, Eq, Hash)]));
    let (names, types): (Vec<_>, Vec<_>) = fields
        .iter()
        .map(|field| match field {
            Field::Plain(it) => (names::field_ident(&it.name), field_type(cx, ty, it)),
            Field::Bits(unit) if unit.packed => (ident(&unit.name), quote!(Packed24_8)),
            Field::Bits(unit) => (ident(&unit.name), quote!(u32)),
        })
        .unzip();
    let marker = (borrows && !structure.is_union).then(|| quote!(pub _marker: PhantomData<&'a ()>,));
    quote! {
        #derive
        #[repr(C)]
        #[must_use]
        pub #keyword #name #generics {
            #(pub #names: #types,)*
            #marker
        }
    }
}

fn field_type(cx: &Context, ty: &Type, member: &Member) -> TokenStream {
    let kept = cx.kept.iter().find_map(|entry| match entry {
        Kept::Next { structure, mutable } if member.name == "pNext" && cx.means(structure, &ty.name) => {
            Some(if *mutable { Pointer::Mut } else { Pointer::Const })
        }
        _ => None,
    });
    match kept {
        Some(pointer) => cx.names.types("'a").pointer(&member.ty.name, &[pointer]),
        None => cx.names.types("'a").member(&member.ty),
    }
}

/// The words from which `tephrite_dispatch::debug` prints a struct, and the types that they refer to.
fn debug_shape(cx: &Context, name: &str, structure: &Struct) -> (String, Vec<TokenStream>) {
    if structure.is_union {
        return (name.to_owned(), Vec::new());
    }
    let (mut words, mut shown) = (vec![name.to_owned()], IndexMap::new());
    let mut index_of = |ty: TokenStream| shown.insert_full(ty.to_string(), ty).0;
    let mut last_u32: Option<&Member> = None;
    let header = if tag(cx, structure).is_some() { 2 } else { 0 };
    for member in &structure.members[header..] {
        let (ty, field) = (&member.ty, names::field(&member.name));
        let is_function = matches!(cx.registry.ty(&ty.name).map(|it| &it.kind), Some(TypeKind::Function(_)));
        let counted =
            matches!((member.len.first(), last_u32), (Some(Len::Sibling(count)), Some(last)) if *count == last.name);
        words.push(match (ty.bits, &ty.array[..]) {
            (Some(width), _) => format!("{field}:b{width}"),
            (_, []) if is_function || !ty.pointers.is_empty() => format!("{field}:p"),
            (_, []) if ty.name == "uint32_t" || ty.name == "VkBool32" => {
                last_u32 = Some(member);
                field
            }
            (_, [length]) if ty.name == "char" && ty.pointers.is_empty() => {
                format!("{field}:s{}", length.size)
            }
            (_, [length]) if counted => {
                let element = cx.names.types("'_").pointer(&ty.name, &ty.pointers);
                format!("{field}:{}x{}", index_of(element), length.size)
            }
            _ => format!("{field}:{}", index_of(cx.names.types("'_").member(ty))),
        });
    }
    (words.join(" "), shown.into_values().collect())
}
