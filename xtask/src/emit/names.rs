//! Rust names and types for C names and types. Every emitter takes them from here.

use std::collections::{HashMap, HashSet};

use heck::ToSnakeCase;
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use tephrite_registry::Registry;
use tephrite_registry::model::{CType, Enum, Member, Pointer, Struct, Type, TypeKind};

use crate::code::{ident, number};

/// Words that cannot name a field, a method or a parameter.
const KEYWORDS: &str = "abstract as async await become box break const continue crate do dyn else \
    enum extern false final fn for gen if impl in let loop macro match mod move mut override priv \
    pub ref return self static struct super trait true try typeof unsafe unsized use virtual where \
    while yield";

/// The Rust type for one of C's own types. Those of `core::ffi` come without a path.
pub fn primitive(c_name: &str) -> Option<&'static str> {
    Some(match c_name {
        "void" => "c_void",
        "char" => "c_char",
        "int" => "c_int",
        "float" => "f32",
        "double" => "f64",
        "size_t" => "usize",
        "int8_t" => "i8",
        "int16_t" => "i16",
        "int32_t" => "i32",
        "int64_t" => "i64",
        "uint8_t" => "u8",
        "uint16_t" => "u16",
        "uint32_t" => "u32",
        "uint64_t" => "u64",
        _ => return None,
    })
}

/// `VkBufferUsageFlagBits` is `BufferUsageFlags`, and `uint32_t` is `u32`.
pub fn type_name(c_name: &str) -> String {
    match (primitive(c_name), c_name.strip_prefix("Vk")) {
        (Some(primitive), _) => primitive.to_owned(),
        (None, Some(name)) => name.replace("FlagBits", "Flags"),
        (None, None) => c_name.to_owned(),
    }
}

/// A name as it is, unless it is a keyword.
pub fn unreserved(name: String) -> String {
    if name == "type" {
        "ty".to_owned()
    } else if KEYWORDS.split(' ').any(|keyword| keyword == name) {
        name + "_"
    } else {
        name
    }
}

/// A member or parameter: `pQueuePriorities` is `p_queue_priorities`, and `type` is `ty`.
pub fn field(c_name: &str) -> String {
    unreserved(c_name.to_snake_case())
}

/// A member or parameter without its pointer prefix: `pQueuePriorities` is `queue_priorities`.
pub fn argument(member: &Member) -> String {
    let name = member.name.to_snake_case();
    let bare = name.strip_prefix("pp_").or_else(|| name.strip_prefix("p_"));
    match bare.filter(|bare| bare.starts_with(char::is_alphabetic)) {
        Some(bare) if !member.ty.pointers.is_empty() => unreserved(bare.to_owned()),
        _ => unreserved(name),
    }
}

/// A command: `vkCreateSwapchainKHR` is `create_swapchain_khr`.
pub fn method(c_name: &str) -> String {
    field(c_name.strip_prefix("vk").unwrap_or(c_name))
}

/// The type of a pointer to a command: `PFN_vkCmdDraw`.
pub fn pfn(c_name: &str) -> String {
    format!("PFN_{c_name}")
}

/// A constant: `VK_WHOLE_SIZE` is `WHOLE_SIZE`, and `VK_KHR_SWAPCHAIN_EXTENSION_NAME` is
/// `KHR_SWAPCHAIN_NAME`.
pub fn constant(c_name: &str) -> String {
    let name = c_name.strip_prefix("VK_").unwrap_or(c_name).to_ascii_uppercase();
    match name.strip_suffix("_EXTENSION_NAME") {
        Some(stem) => format!("{stem}_NAME"),
        None => name,
    }
}

/// [`type_name`] as a token.
pub fn type_ident(c_name: &str) -> Ident {
    ident(type_name(c_name))
}

/// [`field`] as a token.
pub fn field_ident(c_name: &str) -> Ident {
    ident(field(c_name))
}

/// [`method`] as a token.
pub fn method_ident(c_name: &str) -> Ident {
    ident(method(c_name))
}

/// [`pfn`] as a token.
pub fn pfn_ident(c_name: &str) -> Ident {
    ident(pfn(c_name))
}

/// [`constant`] as a token.
pub fn constant_ident(c_name: &str) -> Ident {
    ident(constant(c_name))
}

/// One field of a Rust struct.
pub enum Field<'a> {
    /// An ordinary member.
    Plain(&'a Member),
    /// The 32 bits that hold a run of bitfields.
    Bits(BitUnit<'a>),
}

/// The storage of a run of bitfields.
pub struct BitUnit<'a> {
    /// The name of the Rust field.
    pub name: String,
    /// Whether its type is `Packed24_8` rather than `u32`.
    pub packed: bool,
    /// Each bitfield, with its lowest bit and its width.
    pub members: Vec<(&'a Member, u32, u32)>,
}

/// The Rust fields of a struct, in order, without `_marker`.
pub fn fields(structure: &Struct) -> Vec<Field<'_>> {
    let mut fields = Vec::new();
    let (mut units, mut used) = (0, 0_u32);
    for member in &structure.members {
        let Some(width) = member.ty.bits else {
            fields.push(Field::Plain(member));
            continue;
        };
        match fields.last_mut() {
            Some(Field::Bits(unit)) if used.saturating_add(width) <= 32 => {
                unit.members.push((member, used, width));
                used += width;
                if let [(low, 0, 24), (high, 24, 8)] = unit.members[..] {
                    unit.name = format!("{}_and_{}", field(&low.name), field(&high.name));
                    unit.packed = true;
                }
            }
            _ => {
                let (name, members) = (format!("bits{units}"), vec![(member, 0, width)]);
                fields.push(Field::Bits(BitUnit { name, packed: false, members }));
                (units, used) = (units + 1, width);
            }
        }
    }
    fields
}

/// The names and types that depend on the whole registry.
pub struct Names<'a> {
    registry: &'a Registry,
    with_lifetime: HashSet<&'a str>,
    /// The constant for each enumerant, canonical or alias.
    enumerants: HashMap<&'a str, String>,
    /// Constants that are no `usize`, even where they give the size of an array.
    narrow_constants: HashSet<&'a str>,
}

impl<'a> Names<'a> {
    /// Works out the names for one release.
    pub fn new(registry: &'a Registry) -> Self {
        let with_lifetime = with_lifetime(registry);
        let mut names = Self { registry, with_lifetime, enumerants: HashMap::new(), narrow_constants: HashSet::new() };
        for ty in registry.types.values() {
            if let Some(enumeration) = ty.as_enum() {
                names.name_values(ty, enumeration);
            }
        }
        names
    }

    /// Says which constants need a cast to give the size of an array.
    pub fn with_narrow_constants(self, constants: impl Iterator<Item = &'a str>) -> Self {
        Self { narrow_constants: constants.collect(), ..self }
    }

    /// Whether the Rust type takes a lifetime, because it points to something.
    pub fn has_lifetime(&self, c_name: &str) -> bool {
        self.with_lifetime.contains(self.registry.canonical(c_name))
    }

    /// Spells types for code inside the module `vk`. Those that take a lifetime get `lifetime`, such as `'_`.
    pub fn types(&self, lifetime: &'static str) -> Types<'_> {
        Types { names: self, in_vk: true, lifetime }
    }

    /// Spells types with `vk::` before them.
    pub fn vk_types(&self, lifetime: &'static str) -> Types<'_> {
        Types { names: self, in_vk: false, lifetime }
    }

    /// A named type with `prefix` (such as `vk::`) and, if it takes one, `lifetime` (such as `'_`).
    /// `c_void`, `c_char` and `c_int` get no prefix: import them from `core::ffi`.
    pub fn named_type(&self, c_name: &str, prefix: &str, lifetime: &str) -> String {
        match primitive(c_name) {
            Some(primitive) => primitive.to_owned(),
            None if self.has_lifetime(c_name) => {
                format!("{prefix}{}<{lifetime}>", type_name(c_name))
            }
            None => format!("{prefix}{}", type_name(c_name)),
        }
    }

    /// The type and constant for an enum value or flag bit under any of its names:
    /// `VK_IMAGE_TYPE_2D` is (`ImageType`, `TYPE_2D`). An alias gives the canonical constant.
    pub fn enumerant(&self, c_name: &str) -> Option<(String, &str)> {
        let (ty, value) = self.registry.enumerant(c_name)?;
        Some((type_name(&ty.name), self.enumerants.get(value.name.as_str())?))
    }

    /// The constant for exactly this name of an enumerant; none if another name took it.
    pub fn own_constant(&self, c_name: &str) -> Option<&str> {
        self.enumerants.get(c_name).map(String::as_str)
    }

    /// The short name of a value when its type is called `c_type`.
    pub fn value_name(&self, c_type: &str, c_value: &str) -> String {
        let tags = self.registry.tags.iter().filter(|tag| c_type.ends_with(tag.as_str()));
        let tag = tags.max_by_key(|tag| tag.len()).map_or("", String::as_str);
        let stem = c_type[..c_type.len() - tag.len()].replace("FlagBits", "").to_ascii_uppercase();
        let value = c_value.to_ascii_uppercase();
        let mut words: Vec<&str> = value.split('_').collect();
        if words.len() > 2 && words.last() == Some(&tag) {
            words.pop();
        }
        // Word breaks differ between the two spellings, so the type's name is matched by letters.
        let (mut rest, mut shared) = (stem.as_str(), 0);
        while let Some(after) = rest.strip_prefix(words[shared]).filter(|_| shared + 1 < words.len()) {
            (rest, shared) = (after, shared + 1);
        }
        let mut name = words[shared].to_owned();
        for word in words[shared + 1..].iter().filter(|word| **word != "BIT") {
            name.push('_');
            name.push_str(word);
        }
        if name.starts_with(|first: char| first.is_ascii_digit()) {
            name.insert_str(0, "TYPE_");
        }
        name
    }

    /// Canonical names choose first. One whose short name is taken keeps its long name.
    fn name_values(&mut self, ty: &Type, enumeration: &'a Enum) {
        let mut taken = HashSet::new();
        for value in &enumeration.values {
            let mut name = self.value_name(&ty.name, &value.name);
            if taken.contains(&name) {
                name = constant(&value.name);
            }
            taken.insert(name.clone());
            self.enumerants.insert(&value.name, name);
        }
        for alias in enumeration.values.iter().flat_map(|value| &value.aliases) {
            let name = self.value_name(&ty.name, &alias.name);
            if taken.insert(name.clone()) {
                self.enumerants.insert(&alias.name, name);
            }
        }
    }
}

/// Gives the tokens of types. `c_void`, `c_char` and `c_int` get no path: import them from `core::ffi`.
#[derive(Clone, Copy)]
pub struct Types<'a> {
    names: &'a Names<'a>,
    in_vk: bool,
    lifetime: &'static str,
}

impl Types<'_> {
    fn path(self, name: Ident) -> TokenStream {
        if self.in_vk { quote!(#name) } else { quote!(vk::#name) }
    }

    /// A named type.
    pub fn named(self, c_name: &str) -> TokenStream {
        let name = type_ident(c_name);
        if primitive(c_name).is_some() {
            return quote!(#name);
        }
        let (path, lifetime) = (self.path(name), syn::Lifetime::new(self.lifetime, Span::call_site()));
        if self.names.has_lifetime(c_name) { quote!(#path<#lifetime>) } else { path }
    }

    /// A named type behind some pointers, outermost first.
    pub fn pointer(self, c_name: &str, pointers: &[Pointer]) -> TokenStream {
        pointers.iter().rfold(self.named(c_name), |inner, pointer| match pointer {
            Pointer::Const => quote!(*const #inner),
            Pointer::Mut => quote!(*mut #inner),
        })
    }

    /// The type of a member.
    pub fn member(self, ty: &CType) -> TokenStream {
        ty.array.iter().rfold(self.pointer(&ty.name, &ty.pointers), |element, dimension| {
            let length = match &dimension.constant {
                Some(name) => {
                    let is_narrow = self.names.narrow_constants.contains(name.as_str());
                    let (constant, cast) = (self.path(constant_ident(name)), is_narrow.then(|| quote!(as usize)));
                    quote!(#constant #cast)
                }
                None => number(dimension.size),
            };
            quote!([#element; #length])
        })
    }

    /// The type of a parameter at the C ABI, where an array is a pointer.
    pub fn param(self, ty: &CType) -> TokenStream {
        let member = self.member(ty);
        match (ty.array.is_empty(), ty.is_const) {
            (true, _) => member,
            (false, true) => quote!(*const #member),
            (false, false) => quote!(*mut #member),
        }
    }

    /// The end of a signature: `-> T`, or nothing for `void`.
    pub fn returns(self, ty: &CType) -> TokenStream {
        let member = self.member(ty);
        if ty.name == "void" && ty.is_value() { quote!() } else { quote!(-> #member) }
    }
}

/// Structs with a pointer, and structs and unions that hold or point to such a one.
fn with_lifetime(registry: &Registry) -> HashSet<&str> {
    let mut found = HashSet::new();
    loop {
        let before = found.len();
        for (ty, structure) in registry.structs() {
            let borrows = |member: &Member| {
                !structure.is_union && !member.ty.pointers.is_empty() || found.contains(member.ty.name.as_str())
            };
            if structure.members.iter().any(borrows) {
                found.insert(ty.name.as_str());
            }
        }
        if found.len() == before {
            return found;
        }
    }
}

/// Whether Rust can only hold a raw pointer to the type, because it does not know what is there.
pub fn is_opaque(registry: &Registry, c_name: &str) -> bool {
    match registry.ty(c_name).map(|ty| &ty.kind) {
        Some(TypeKind::Opaque) | None => true,
        Some(TypeKind::External { .. }) => registry.layout(c_name).is_none(),
        Some(TypeKind::Typedef(ty)) => ty.is_value() && registry.layout(c_name).is_none(),
        Some(_) => c_name == "void",
    }
}
