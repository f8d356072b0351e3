//! A row of facts for each struct, and a walker for those that have anything to check.

use std::collections::HashSet;

use tephrite_registry::implicit::{self, Kind, WHOLE};
use tephrite_registry::model::{Struct, Type};

use super::members::{Lines, Owner, Visited};
use super::tables::Sources;
use super::{Emitter, Groups, IMPORTS, ROOT, guards, module};
use crate::code::Code;
use crate::emit;
use crate::output::Files;

/// Emits the module `structs`, and returns the structs that walkers must visit.
pub(super) fn emit<'a>(emitter: &Emitter<'a>, sources: &mut Sources, files: &mut Files) -> Visited<'a> {
    let registry = emitter.registry;
    let reached = implicit::reached(registry);
    let structs: Vec<_> = (registry.structs())
        .filter(|(ty, structure)| structure.s_type.is_some() || reached.contains(ty.name.as_str()))
        .map(|(ty, structure)| (ty, structure, Owner::new(registry, &ty.name, &structure.members, "s.")))
        .collect();

    // A struct has something to check if one that it holds has, so this grows to a fixed point.
    let with_header = structs.iter().filter(|(_, structure, _)| structure.s_type.is_some());
    let mut visited: Visited = with_header.map(|(ty, ..)| ty.name.as_str()).collect();
    loop {
        let new = structs.iter().filter(|(ty, structure, owner)| {
            !visited.contains(ty.name.as_str()) && !body(emitter, ty, structure, owner, &visited).is_empty()
        });
        let new: HashSet<_> = new.map(|(ty, ..)| ty.name.as_str()).collect();
        if new.is_empty() {
            break;
        }
        visited.extend(new);
    }

    let mut groups = Groups::default();
    let mut by_s_type = Vec::new();
    for (ty, structure, owner) in &structs {
        let is_input = reached.contains(ty.name.as_str());
        let body = if is_input { body(emitter, ty, structure, owner, &visited) } else { Vec::new() };
        let code = groups.of(registry, &ty.providers);
        let header = s_type(emitter, &ty.name).map(|s_type| {
            by_s_type.push((s_type, ty.name.as_str()));
            header(emitter, s_type, sources.id(registry, &ty.providers), structure, owner)
        });
        row(emitter, code, &ty.name, header, &body);
    }

    let mut code = module("What is known of each struct, and the walkers that check their members.", IMPORTS);
    groups.write("structs", &mut code, files);
    code.lines(DESCRIBE);
    by_s_type.sort_unstable();
    let count = by_s_type.len();
    code.nest(format_args!("pub(crate) static S_TYPES: [i32; {count}] = ["), "];", |code| {
        for row in by_s_type.chunks(8) {
            code.line(row.iter().map(|(s_type, _)| format!("{s_type},")).collect::<Vec<_>>().join(" "));
        }
    });
    code.blank();
    code.nest(format_args!("pub(crate) static BY_S_TYPE: [&StructInfo; {count}] = ["), "];", |code| {
        by_s_type.iter().for_each(|(_, name)| emit!(code, "&{name},"));
    });
    files.add(format!("{ROOT}/src/structs/mod.rs"), code);
    visited
}

const DESCRIBE: &str = "\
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

";

fn s_type(emitter: &Emitter, name: &str) -> Option<i64> {
    let registry = emitter.registry;
    Some(registry.enumerant(registry.structure(name)?.s_type.as_deref()?)?.1.value)
}

fn header(emitter: &Emitter, own: i64, source: usize, structure: &Struct, owner: &Owner) -> String {
    let extends: Vec<_> = structure.extends.iter().filter_map(|head| s_type(emitter, head)).collect();
    let rules = [("sType", Kind::SType), ("pNext", Kind::Next), ("sType", Kind::Unique)];
    let rules = rules.map(|(member, kind)| owner.vuid(Some(member), kind).unwrap_or_default());
    let may_repeat = structure.allow_duplicate;
    format!("s_type: {own}, source: {source}, extends: &{extends:?}, may_repeat: {may_repeat},\nrules: {rules:?},")
}

fn body(emitter: &Emitter, ty: &Type, structure: &Struct, owner: &Owner, visited: &Visited) -> Lines {
    let mut lines = if structure.is_union || structure.returned_only { Vec::new() } else { owner.checks(0, visited) };
    lines.extend(emitter.hooks.struct_rules.get(&ty.name).map(|rules| format!("{rules}(cx, at, s);")));
    lines
}

fn row(emitter: &Emitter, code: &mut Code, name: &str, header: Option<String>, body: &Lines) {
    let ty = emitter.names.named_type(name, "vk::", "'_");
    let walk = if body.is_empty() { "None".to_owned() } else { format!("Some(walk_{name})") };
    code.blank();
    match header {
        Some(header) => {
            let open = format_args!("describe!({name}, {ty}, Some(Header {{");
            code.nest(open, format_args!("}}), {walk});"), |code| code.lines(&header));
        }
        None => emit!(code, "describe!({name}, {ty}, None, {walk});"),
    }
    if !body.is_empty() {
        code.blank();
        code.block(format_args!("unsafe fn walk_{name}(cx: &Cx, at: &At, s: *const c_void)"), |code| {
            emit!(code, "let s = &*s.cast::<{ty}>();");
            if let Some(in_use) = guards::any(emitter.registry, name, WHOLE) {
                code.block(format_args!("if !{in_use}"), |code| code.line("return;"));
            }
            body.iter().for_each(|line| code.line(line));
        });
    }
}
