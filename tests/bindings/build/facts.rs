//! Writes tables in which the compiler fills in a crate's sizes, offsets and values.
//!
//! Only the numbers are Rust, since names would double the time to compile. Each line of a list
//! beside them describes the next few; `src/facts.rs` puts the two together.

use std::collections::HashMap;

use syn::Type;

use crate::source::{Kind, Named, Source, name_of, text};
use crate::table;

/// Files whose items are not Vulkan's own.
const NOT_VULKAN: &str = "device entry extension_list extension_modules instance lib prelude slots tables util vk";

#[derive(Default)]
struct Facts {
    list: String,
    numbers: Vec<String>,
    integers: Vec<String>,
    other_values: Vec<String>,
    probes: Vec<String>,
    /// The index of each type that a field has had.
    shapes: HashMap<String, usize>,
}

/// Returns the code and the list.
pub fn emit(source: &Source) -> (String, String) {
    let mut facts = Facts::default();
    let is_vulkan = |file: &str| !NOT_VULKAN.split(' ').any(|other| other == file);
    for ty in source.types.iter().filter(|it| is_vulkan(&it.file) && !it.name.starts_with("__Bindgen")) {
        let alias = match &ty.kind {
            Kind::Trait | Kind::Other => continue,
            Kind::Alias(target) => name_of(target),
            _ => String::new(),
        };
        facts.list += &format!("type {} {alias}\n", ty.name);
        facts.numbers.extend(["size_of", "align_of"].map(|measure| format!("{measure}::<{}>()", ty.with("'static"))));
        if let Kind::Struct { fields, .. } = &ty.kind {
            fields.iter().for_each(|(name, field)| facts.field(ty, name, field));
            facts.bitfields(source, ty, fields);
        }
    }
    for constant in source.constants.iter().filter(|it| is_vulkan(&it.file)) {
        let path = constant.path();
        let (kind, values, value) = match name_of(&constant.item).as_str() {
            "Self" => ("integer", &mut facts.integers, format!("{path}.as_raw() as i128")),
            "f32" => ("value", &mut facts.other_values, format!("Value::Float({path})")),
            "" => ("value", &mut facts.other_values, format!("Value::Text({path})")),
            _ => ("integer", &mut facts.integers, format!("{path} as i128")),
        };
        values.push(value);
        facts.list += &format!("{kind} {} {}\n", constant.owner, constant.name);
    }
    let tables = [
        table("NUMBERS", "usize", &facts.numbers),
        table("INTEGERS", "i128", &facts.integers),
        table("VALUES", "Value", &facts.other_values),
        table("PROBES", "Probe", &facts.probes),
    ];
    (tables.concat(), facts.list)
}

/// For each struct that holds a tagged one by value, whether its default has tagged that one.
pub fn defaults(source: &Source) -> String {
    let fields = |ty: &'_ Named| match &ty.kind {
        Kind::Struct { fields, is_union: false } => fields.clone(),
        _ => Vec::new(),
    };
    let has_tag = |ty: &&Named| fields(ty).first().is_some_and(|field| field.0 == "s_type");
    let tagged: Vec<_> = source.types.iter().filter(has_tag).map(|ty| &ty.name).collect();
    let mut rows = String::new();
    for ty in &source.types {
        for (name, field) in fields(ty).iter().filter(|field| tagged.contains(&&name_of(&field.1))) {
            let (outer, inner) = (&ty.name, name_of(field));
            let element = if matches!(field, Type::Array(_)) { "[1]" } else { "" };
            rows += &format!(
                "(\"{outer}.{name}\", {outer}::default().{name}{element}.s_type == {inner}::STRUCTURE_TYPE),\n"
            );
        }
    }
    format!("[{rows}]")
}

impl Facts {
    fn field(&mut self, owner: &Named, name: &str, ty: &Type) {
        if name == "_marker" || name.starts_with("_bitfield") || name.starts_with("__bindgen") {
            return;
        }
        let spell = |ty: &Type| text(ty).replace("'a", "'static").replace("Self", &owner.with("'static"));
        let next = self.shapes.len();
        let shape = *self.shapes.entry(spell(ty)).or_insert(next);
        if shape == next {
            let row = if let Type::Array(array) = ty { &array.elem } else { ty };
            let (mut base, mut pointers) = (ty, String::new());
            loop {
                base = match base {
                    Type::Array(array) => &array.elem,
                    Type::Ptr(pointer) => {
                        pointers.push(if pointer.mutability.is_some() { 'm' } else { 'c' });
                        &pointer.elem
                    }
                    _ => break,
                };
            }
            self.list += &format!("shape {} {pointers}\n", name_of(base).replace("Self", &owner.name));
            self.numbers.extend([ty, row].map(|ty| format!("size_of::<{}>()", spell(ty))));
        }
        self.list += &format!("field {name} {shape}\n");
        self.numbers.push(format!("offset_of!({}, {name})", owner.with("'static")));
    }

    /// For each bitfield, a closure that reads it from a struct of ones and writes that to one of zeros.
    fn bitfields(&mut self, source: &Source, ty: &Named, fields: &[(String, Type)]) {
        let is_storage = |(name, ty): &&(String, Type)| {
            name.strip_prefix("bits").is_some_and(|it| it.parse::<u8>().is_ok())
                || name == "_bitfield_1"
                || name_of(ty) == "Packed24_8"
        };
        let owner = &ty.name;
        let piece = |(name, _): &(String, Type)| format!("(offset_of!({owner}, {name}), bytes(&it.{name})),");
        let storage: String = fields.iter().filter(is_storage).map(piece).collect();
        for method in source.functions.iter().filter(|it| !storage.is_empty() && it.owner == *owner) {
            let (name, copy) = match method.name.split_once('_') {
                Some(("get", name)) => (name, format!("it = it.{name}(ones.get_{name}())")),
                // The style of ash's video types.
                Some(("set", name)) => (name, format!("it.set_{name}(ones.{name}())")),
                _ => continue,
            };
            self.list += &format!("bitfield {name} \n");
            let start = format!("let (ones, mut it) = (filled::<{owner}>(!0), filled::<{owner}>(0));");
            self.probes.push(format!("|| unsafe {{ {start} {copy}; set_bits(&[{storage}]) }}"));
        }
    }
}
