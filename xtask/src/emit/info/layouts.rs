//! Descriptions of the structs that a physical device fills in, and of the enums in them.

use anyhow::{Context, Result};
use indexmap::IndexSet;
use tephrite_registry::Registry;
use tephrite_registry::model::{Len, Member, Pointer, Struct, Type, TypeKind};

use super::{expr, file};
use crate::code::Code;
use crate::emit;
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
pub(super) fn emit(registry: &Registry) -> Result<(Code, Code)> {
    let mut walk = Walk { registry, structs: IndexSet::new(), enums: OTHER_ENUMS.into() };
    for (root, structure) in ROOTS.into_iter().filter_map(|root| Some((root, registry.structure(root)?))) {
        walk.structs.insert(registry.canonical(root));
        walk.structs.extend(structure.extended_by.iter().map(String::as_str));
    }

    let names = Names::new(registry);
    let mut code = file(&[
        "core::mem::offset_of",
        "tephrite::vk",
        "super::enums::*",
        "crate::layout::{Kind::*, Layout, Shape::*, member}",
        "crate::requirement::Expr::*",
    ]);
    let mut done = 0;
    while let Some(ty) = walk.structs.get_index(done).and_then(|name| registry.ty(name)) {
        let structure = ty.as_struct().with_context(|| format!("{}: {} is no struct", ty.position, ty.name))?;
        walk.layout(&mut code, &names, ty, structure)?;
        done += 1;
    }
    code.nest("pub static ALL: &[&Layout] = &[", "];", |code| walk.structs.iter().for_each(|it| emit!(code, "&{it},")));
    Ok((code, enums(registry, &walk.enums)))
}

/// The types met so far.
struct Walk<'a> {
    registry: &'a Registry,
    structs: IndexSet<&'a str>,
    enums: IndexSet<&'a str>,
}

impl<'a> Walk<'a> {
    fn layout(&mut self, code: &mut Code, names: &Names<'_>, ty: &Type, structure: &'a Struct) -> Result<()> {
        let s_type = structure.s_type.as_ref().and_then(|name| self.registry.enumerant(name));
        let provided = expr::provided(self.registry, &ty.providers)?;
        code.nest(format_args!("pub static {}: Layout = {{", ty.name), "};", |code| {
            emit!(code, "type T = {};", names.named_type(&ty.name, "vk::", "'static"));
            code.block("Layout", |code| {
                emit!(code, "name: {:?},", ty.name);
                emit!(code, "size: size_of::<T>(),");
                emit!(code, "s_type: {:?},", s_type.map(|(_, enumerant)| enumerant.value));
                emit!(code, "extends: &{:?},", structure.extends);
                emit!(code, "provided: {provided},");
                code.nest("members: &[", "],", |code| {
                    for member in structure.members.iter().filter(|member| member.name != "sType") {
                        // What cannot be shown without knowing more, such as `pNext`, is left out.
                        let Some(shape) = shape(structure, member) else { continue };
                        let Some(kind) = self.kind(&member.ty.name) else { continue };
                        let field = names::field(&member.name);
                        emit!(code, "member({:?}, offset_of!(T, {field}), {kind}, {shape}),", member.name);
                    }
                });
            });
        });
        code.blank();
        Ok(())
    }

    fn kind(&mut self, name: &'a str) -> Option<String> {
        let scalar = match name {
            "VkBool32" => "Bool",
            "char" => "Char",
            "float" => "Float",
            "uint8_t" => "Unsigned(1)",
            "uint16_t" => "Unsigned(2)",
            "uint32_t" => "Unsigned(4)",
            "uint64_t" => "Unsigned(8)",
            "size_t" => "Unsigned(size_of::<usize>())",
            "int8_t" => "Signed(1)",
            "int16_t" => "Signed(2)",
            "int32_t" | "int" => "Signed(4)",
            "int64_t" => "Signed(8)",
            _ => return self.named_kind(name),
        };
        Some(scalar.into())
    }

    fn named_kind(&mut self, name: &'a str) -> Option<String> {
        Some(match &self.registry.ty(name)?.kind {
            TypeKind::Typedef(ty) if ty.is_value() => return self.kind(&ty.name),
            TypeKind::Handle(handle) => return self.kind(if handle.dispatchable { "size_t" } else { "uint64_t" }),
            TypeKind::Enum(it) => {
                self.enums.insert(name);
                if it.is_bitmask { format!("Bit({}, {name})", it.width / 8) } else { format!("Enum({name})") }
            }
            TypeKind::Flags(flags) => {
                self.enums.extend(flags.bits.as_deref());
                format!("Flags({}, {})", flags.width / 8, flags.bits.as_deref().unwrap_or("&[]"))
            }
            TypeKind::Struct(it) if !it.is_union => {
                self.structs.insert(name);
                format!("Struct(&{name})")
            }
            _ => return None,
        })
    }
}

fn shape(structure: &Struct, member: &Member) -> Option<String> {
    let count = match member.len.as_slice() {
        [Len::Sibling(count)] if structure.member(count).is_some_and(|it| it.ty.is_value()) => Some(count),
        _ => None,
    };
    let elements: u64 = member.ty.array.iter().map(|dimension| dimension.size).product();
    match (member.ty.pointers.as_slice(), member.ty.array.is_empty(), count) {
        _ if member.ty.bits.is_some() => None,
        ([], true, _) => Some("One".into()),
        ([], false, None) => Some(format!("Array({elements})")),
        ([], false, Some(count)) => Some(format!("Counted({elements}, {count:?})")),
        ([Pointer::Mut], true, Some(count)) => Some(format!("Pointer({count:?})")),
        _ => None,
    }
}

fn enums(registry: &Registry, names: &IndexSet<&str>) -> Code {
    let mut code = file(&["crate::layout::Names"]);
    for name in names {
        code.nest(format_args!("pub static {name}: Names = &["), "];", |code| {
            let values = registry.enumeration(name).into_iter().flat_map(|it| &it.values);
            values.for_each(|value| emit!(code, "({}, {:?}),", value.value, value.name));
        });
        code.blank();
    }
    code
}

pub(super) fn formats(registry: &Registry) -> Result<Code> {
    let mut code = file(&["crate::requirement::Expr::{self, *}"]);
    code.line("/// Each format with its value, and when it may be asked about.");
    code.nest("pub static ALL: &[(&str, i32, Expr)] = &[", "];", |code| {
        let formats = registry.enumeration("VkFormat").into_iter().flat_map(|it| &it.values);
        formats.filter(|format| format.value != 0).try_for_each(|format| {
            let provided =
                if format.is_base { expr::ALWAYS.into() } else { expr::provided(registry, &format.providers)? };
            emit!(code, "({:?}, {}, {provided}),", format.name, format.value);
            anyhow::Ok(())
        })
    })?;
    Ok(code)
}
