//! Structs and unions: their definitions, their traits, and their places in chains.

use anyhow::{Result, ensure};
use tephrite_registry::model::{Len, Member, Struct, Type, TypeKind};

use super::compat::Kept;
use super::piece::{Piece, put, wrapped_literal};
use super::special::COMPARABLE;
use super::{Context, setters, types};
use crate::emit::names::{self, Field};

/// Emits a struct or union.
pub fn emit(cx: &Context, ty: &Type, structure: &Struct, pieces: &mut Vec<Piece>) -> Result<()> {
    let fields = names::fields(structure);
    check_layout(cx, structure, &fields)?;
    let name = names::type_name(&ty.name);
    let definition = definition(cx, ty, structure, &fields);

    let mut traits = definition.next();
    let (shape, shown) = debug_shape(cx, &name, structure);
    let (kind, tag) = match tag(cx, structure) {
        Some(tag) => ("tagged", format!(" = {tag}")),
        None if cx.names.has_lifetime(&ty.name) => ("borrowing", String::new()),
        None => ("plain", String::new()),
    };
    let (shown, shape, nested) = (shown.join(", "), wrapped_literal(&shape), nested_defaults(cx, structure));
    put!(traits.text, "{kind}!({name}{tag}, [{shown}],\n    {shape}{nested});");

    let mut rest = vec![traits];
    if is_chain_root(cx, &ty.name) {
        let mut root = definition.next();
        put!(root.text, "chain_root! {{\n    /// A struct that may stand in the chain of a [`{name}`].");
        put!(root.text, "    {name}, Extends{name}\n}}");
        root.publish(&format!("Extends{name}"), "trait");
        root.publish(&format!("{name}::push_next"), format!("fn(&'a mut impl Extends{name})"));
        rest.push(root);
        for alias in &ty.aliases {
            let (mut piece, other) =
                (types::alias_piece(cx, &ty.name, &ty.providers, &alias.name), names::type_name(&alias.name));
            put!(piece.text, "pub use self::Extends{name} as Extends{other};");
            piece.publish(&format!("Extends{other}"), format!("alias Extends{name}"));
            rest.push(piece);
        }
    }
    let mut roots: Vec<_> = structure.extends.iter().map(String::as_str).collect();
    for (link, root) in kept_links(cx) {
        if link == ty.name && !roots.contains(&root) {
            roots.push(root);
        }
    }
    for root in roots.into_iter().filter(|_| is_chainable(structure)) {
        if is_chain_root(cx, root) {
            let mut extends = Piece { also: cx.gates.of_item(root), ..definition.next() };
            let root = names::type_name(root);
            put!(extends.text, "unsafe impl Extends{root} for {name}<'_> {{}}");
            extends.publish(&format!("{name}: Extends{root}"), "impl");
            rest.push(extends);
        }
    }
    if !structure.is_union {
        rest.extend(setters::emit(cx, ty, structure, &fields, definition.next()));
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
    cx.kept.iter().filter_map(|entry| match *entry {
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
fn nested_defaults(cx: &Context, structure: &Struct) -> String {
    let mut text = String::new();
    for member in structure.members.iter().filter(|member| !structure.is_union && holds_tag(cx, member)) {
        let repeat = |value, _| format!("core::array::from_fn(|_| {value})");
        let value = member.ty.array.iter().fold("Default::default()".to_owned(), repeat);
        text += &format!(",\n    {}: {value}", names::field(&member.name));
    }
    text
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
                types::check_sized(cx, member)?;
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

fn definition(cx: &Context, ty: &Type, structure: &Struct, fields: &[Field]) -> Piece {
    let name = names::type_name(&ty.name);
    let borrows = cx.names.has_lifetime(&ty.name);
    let generics = if borrows { "<'a>" } else { "" };
    let keyword = if structure.is_union { "union" } else { "struct" };
    let mut piece = types::documented(cx, ty);
    if COMPARABLE.contains(&ty.name.as_str()) {
        put!(piece.text, "#[derive(PartialEq, Eq, Hash)]");
    }
    put!(piece.text, "#[repr(C)]\n#[must_use]\npub {keyword} {name}{generics} {{");
    piece.publish(&name, format!("{keyword}{generics}"));
    for field in fields {
        let (field, field_type) = match field {
            Field::Plain(it) => (names::field(&it.name), field_type(cx, ty, it)),
            Field::Bits(unit) if unit.packed => (unit.name.clone(), "Packed24_8".to_owned()),
            Field::Bits(unit) => (unit.name.clone(), "u32".to_owned()),
        };
        put!(piece.text, "    pub {field}: {field_type},");
        piece.publish(&format!("{name}.{field}"), field_type);
    }
    if borrows && !structure.is_union {
        put!(piece.text, "    pub _marker: PhantomData<&'a ()>,");
    }
    put!(piece.text, "}}");
    piece
}

fn field_type(cx: &Context, ty: &Type, member: &Member) -> String {
    let kept = cx.kept.iter().find_map(|entry| match *entry {
        Kept::Next { structure, pointer } if cx.registry.canonical(structure) == ty.name => Some(pointer),
        _ => None,
    });
    match kept.filter(|_| member.name == "pNext") {
        Some(pointer) => cx.names.pointer_type(&member.ty.name, &[pointer], "", "'a"),
        None => cx.names.member_type(&member.ty, "", "'a"),
    }
}

/// The words from which `support::debug` prints a struct, and the types that they refer to.
fn debug_shape(cx: &Context, name: &str, structure: &Struct) -> (Vec<String>, Vec<String>) {
    let (mut words, mut shown) = (vec![name.to_owned()], Vec::new());
    if structure.is_union {
        return (words, shown);
    }
    let mut index_of = |ty: String| {
        shown.iter().position(|it| *it == ty).unwrap_or_else(|| {
            shown.push(ty);
            shown.len() - 1
        })
    };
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
                let element = cx.names.pointer_type(&ty.name, &ty.pointers, "", "'_");
                format!("{field}:{}x{}", index_of(element), length.size)
            }
            _ => format!("{field}:{}", index_of(cx.names.member_type(ty, "", "'_"))),
        });
    }
    (words, shown)
}
