//! `<types>`.

use super::dom::Node;
use super::{Reader, cdecl, members, tokens};
use crate::Result;
use crate::model::{Enum, Flags, Function, Handle, Member, Struct, Type, TypeKind};

const PRIMITIVES: [&str; 14] = [
    "void", "char", "int", "float", "double", "size_t", "int8_t", "uint8_t", "int16_t", "uint16_t", "int32_t",
    "uint32_t", "int64_t", "uint64_t",
];

pub(super) fn read(reader: &mut Reader, root: &Node, is_video: bool) {
    reader.each(root.all_in("types", "type"), |reader, node| {
        // Old releases file opaque types under `define`.
        let is_macro = || !node.code().starts_with("struct") && !node.code().contains("__OBJC__");
        if matches!(node.attr("category"), Some("include" | "define")) && is_macro() {
            reader.defines.insert(node.any_name()?.to_owned(), node.code());
            return Ok(());
        }
        let name = node.child("proto").unwrap_or(node).name()?;
        if let Some(target) = node.attr("alias") {
            return reader.add_alias(node, name, target);
        }
        let ty = Type {
            name: name.to_owned(),
            kind: kind(node, name)?,
            aliases: Vec::new(),
            providers: Vec::new(),
            position: node.position(),
        };
        let types = &mut reader.registry.types;
        match types.get(name).map(|first| (&first.kind, &first.position)) {
            // vk.xml only names the types that video.xml defines.
            Some((TypeKind::External { .. }, _)) if is_video => {}
            Some((TypeKind::Primitive, _)) => return Ok(()),
            Some((_, first)) => return Err(node.error(format!("the type `{name}` is already defined at {first}"))),
            None => {}
        }
        types.insert(name.to_owned(), ty);
        Ok(())
    });
}

fn kind(node: &Node, name: &str) -> Result<TypeKind> {
    let base = node.child("type").map(Node::code).unwrap_or_default();
    Ok(match (node.attr("category"), base.trim()) {
        (None, _) if PRIMITIVES.contains(&name) => TypeKind::Primitive,
        (None, _) => TypeKind::External { header: node.owned("requires") },
        (Some("basetype" | "define"), _) => base_type(node)?,
        (Some("enum"), _) => {
            TypeKind::Enum(Enum { is_bitmask: name.contains("FlagBits"), width: 32, ..Enum::default() })
        }
        (Some("bitmask"), base @ ("VkFlags" | "VkFlags64")) => TypeKind::Flags(Flags {
            width: if base == "VkFlags" { 32 } else { 64 },
            bits: node.owned("bitvalues").or_else(|| node.owned("requires")),
        }),
        (Some("handle"), base @ ("VK_DEFINE_HANDLE" | "VK_DEFINE_NON_DISPATCHABLE_HANDLE")) => {
            TypeKind::Handle(Handle {
                dispatchable: base == "VK_DEFINE_HANDLE",
                parent: node.list("parent").last().map(str::to_owned),
                object_type: node.owned("objtypeenum"),
            })
        }
        (Some(category @ ("bitmask" | "handle")), base) => {
            return Err(node.error(format!("the {category} `{name}` is made from the unknown `{base}`")));
        }
        (Some(category @ ("struct" | "union")), _) => TypeKind::Struct(structure(node, category == "union")?),
        (Some("funcpointer"), _) => TypeKind::Function(function(node)?),
        (Some(category), _) => {
            return Err(node.error(format!("the type `{name}` has the unknown category `{category}`")));
        }
    })
}

fn base_type(node: &Node) -> Result<TypeKind> {
    let code = node.code();
    // The Metal types have an Objective-C form first, and plain C after `#else`.
    let plain = code.split_once("#else").map_or(code.as_str(), |(_, plain)| plain);
    let statement = plain.split(';').next().unwrap_or(plain).trim();
    let Some(declaration) = statement.strip_prefix("typedef") else {
        return match tokens(statement).collect::<Vec<_>>()[..] {
            ["struct", _] => Ok(TypeKind::Opaque),
            _ => Err(node.error("a base type must be a `typedef` or a forward declaration of a struct")),
        };
    };
    let (_, mut ty) = cdecl::parse(declaration).map_err(|cause| node.error(cause))?;
    if tokens(declaration).next() == Some("struct") {
        "void".clone_into(&mut ty.name);
    }
    Ok(if ty.name == "void" && ty.is_value() { TypeKind::Opaque } else { TypeKind::Typedef(ty) })
}

fn structure(node: &Node, is_union: bool) -> Result<Struct> {
    let members = members::read_all(node, "member")?;
    if members.is_empty() {
        return Err(node.error(format!("`{}` has no members", node.name()?)));
    }
    Ok(Struct {
        is_union,
        members,
        s_type: node.all("member").find(|member| member.name().ok() == Some("sType")).and_then(|it| it.owned("values")),
        extends: node.owned_list("structextends"),
        extended_by: Vec::new(),
        returned_only: node.is_true("returnedonly"),
        allow_duplicate: node.is_true("allowduplicate"),
    })
}

fn function(node: &Node) -> Result<Function> {
    if let Some(proto) = node.child("proto") {
        return Ok(Function { returns: members::declaration(proto)?.1, params: members::read_all(node, "param")? });
    }
    // Before 1.4.339 a function pointer is one C typedef.
    let code = node.code();
    let parts = cdecl::split_function_pointer(&code);
    let (proto, params) = parts.ok_or_else(|| node.error("cannot read this function pointer's typedef"))?;
    let parse = |code: &str| cdecl::parse(code).map_err(|cause| node.error(cause));
    let params = params.into_iter().map(|code| parse(code).map(|(name, ty)| Member { name, ty, ..Member::default() }));
    Ok(Function { returns: parse(&proto)?.1, params: params.collect::<Result<_>>()? })
}
