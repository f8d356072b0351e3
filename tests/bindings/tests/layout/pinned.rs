//! Writes the pinned release's types back out as a C header, which the project does not ship.

use std::collections::HashSet;

use tephrite_registry::model::{CType, ConstantValue, Type, TypeKind};
use tephrite_registry::{Registry, SpecDir};

/// The header, if `TEPHRITE_SPEC` names the release that the bindings were made from.
pub fn header() -> Option<String> {
    let registry = Registry::load(&SpecDir::open(std::env::var_os("TEPHRITE_SPEC")?).unwrap()).unwrap();
    if registry.release.patch != tephrite::vk::HEADER_VERSION {
        return None;
    }
    let mut header = Header { registry: &registry, done: HashSet::new(), text: String::new() };
    for constant in registry.constants.values() {
        let value = match &constant.value {
            ConstantValue::F32(value) => format!("{value:?}F"),
            ConstantValue::Str(text) => format!("{text:?}"),
            integer => format!("{}ULL", integer.as_u64()?),
        };
        header.text += &format!("#define {} {value}\n", constant.name);
    }
    registry.types.values().for_each(|ty| header.declare(ty));
    Some(header.text)
}

struct Header<'a> {
    registry: &'a Registry,
    done: HashSet<&'a str>,
    text: String,
}

impl<'a> Header<'a> {
    /// Declares a type after those that it holds.
    fn declare(&mut self, ty: &'a Type) {
        if !self.done.insert(&ty.name) {
            return;
        }
        let name = &ty.name;
        let text = match &ty.kind {
            TypeKind::Typedef(target) => format!("typedef {};\n", self.declaration(target, name)),
            TypeKind::Handle(it) if !it.dispatchable => format!("typedef uint64_t {name};\n"),
            TypeKind::Handle(_) | TypeKind::Function(_) => format!("typedef void *{name};\n"),
            TypeKind::Flags(flags) => format!("typedef uint{}_t {name};\n", flags.width),
            TypeKind::Enum(it) if it.is_bitmask => {
                let bits = it
                    .values
                    .iter()
                    .map(|bit| format!("static const {name} {} = {}ULL;\n", bit.name, bit.value as u64));
                format!("typedef uint{}_t {name};\n{}", it.width, bits.collect::<String>())
            }
            TypeKind::Enum(it) => {
                let values: String = it.values.iter().map(|it| format!("{} = {},\n", it.name, it.value)).collect();
                format!("typedef enum {name} {{\n{values}{name}_MAX_ENUM = 0x7FFFFFFF\n}} {name};\n")
            }
            TypeKind::Struct(it) => {
                let members: String = it.members.iter().map(|it| self.declaration(&it.ty, &it.name) + ";\n").collect();
                format!("typedef {} {name} {{\n{members}}} {name};\n", if it.is_union { "union" } else { "struct" })
            }
            _ => return,
        };
        self.text += &text;
    }

    fn declaration(&mut self, ty: &CType, name: &str) -> String {
        let spelled = ty.to_string();
        let (before, after) = spelled.split_at(spelled.find(['[', ':']).unwrap_or(spelled.len()));
        if !ty.pointers.is_empty() {
            // What is only pointed to may be an incomplete struct, which also breaks cycles.
            let is_primitive = self.registry.ty(&ty.name).is_some_and(|it| matches!(it.kind, TypeKind::Primitive));
            let before = if is_primitive {
                before.to_owned()
            } else {
                before.replacen(&ty.name, &format!("struct {}", ty.name), 1)
            };
            let is_struct = self.registry.structure(&ty.name).is_some_and(|it| !it.is_union);
            if is_primitive || is_struct || self.registry.layout(&ty.name).is_none() {
                return format!("{before} {name}{after}");
            }
        }
        self.declare(self.registry.ty(&ty.name).expect("the registry is resolved"));
        format!("{before} {name}{after}")
    }
}
