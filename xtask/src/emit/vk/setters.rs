//! The setters and accessors of a struct.

use std::collections::HashSet;

use tephrite_registry::model::{Len, LenOp, Member, Pointer, Struct, Type};

use super::compat::Kept;
use super::piece::{Piece, put};
use super::{Context, plan, types};
use crate::emit::names::{self, BitUnit, Field};

/// A setter, apart from its name. `value` names its parameter.
struct Setter {
    doc: Option<String>,
    generics: &'static str,
    ty: String,
    /// The statements before the result.
    body: String,
    fallible: bool,
}

impl Setter {
    fn new(ty: String, body: String) -> Self {
        Self { doc: None, generics: "", ty, body, fallible: false }
    }

    fn doc(self, doc: impl Into<String>) -> Self {
        Self { doc: Some(doc.into()), ..self }
    }
}

struct Methods<'a> {
    cx: &'a Context<'a>,
    ty: &'a Type,
    structure: &'a Struct,
    name: String,
    taken: HashSet<String>,
    piece: Piece,
}

/// Fills `piece` with the struct's `impl`, if it has any methods.
pub fn emit(cx: &Context, ty: &Type, structure: &Struct, fields: &[Field], mut piece: Piece) -> Option<Piece> {
    let name = names::type_name(&ty.name);
    put!(piece.text, "impl<'a> {name}<'a> {{");
    let header = piece.text.len();
    let mut methods = Methods { cx, ty, structure, name, taken: HashSet::new(), piece };
    for field in fields {
        match field {
            Field::Plain(member) if member.name == "sType" || member.name == "pNext" => {}
            Field::Plain(member) => methods.member(member),
            Field::Bits(unit) => methods.bitfields(unit),
        }
    }
    let Methods { mut piece, name, .. } = methods;
    if piece.text.len() == header {
        return None;
    }
    if !cx.names.has_lifetime(&ty.name) {
        piece.text.replace_range(..header, &format!("impl {name} {{\n"));
    } else if !piece.text[header..].contains("'a") {
        piece.text.replace_range(..header, &format!("impl {name}<'_> {{\n"));
    }
    piece.text.push_str("}\n");
    Some(piece)
}

impl Methods<'_> {
    fn method(&mut self, qualifier: &str, name: &str, signature: &str, body: &str) {
        put!(self.piece.text, "    #[inline] pub {qualifier}fn {name}{signature} {{ {body} }}");
        let signature = types::without_names(&signature.replace("mut self", "self"));
        self.piece.publish(&format!("{}::{name}", self.name), format!("{qualifier}fn{signature}"));
    }

    fn setter(&mut self, name: &str, setter: &Setter, deprecated: Option<&str>) {
        if let Some(doc) = &setter.doc {
            put!(self.piece.text, "    /// {doc}");
        }
        if let Some(note) = deprecated {
            put!(self.piece.text, "    #[deprecated = {note:?}]");
        }
        let (returns, result) = if setter.fallible {
            ("core::result::Result<Self, CStrTooLargeForStaticArray>", "Ok(self)")
        } else {
            ("Self", "self")
        };
        let signature = format!("{}(mut self, value: {}) -> {returns}", setter.generics, setter.ty);
        self.method("", name, &signature, &format!("{} {result}", setter.body));
    }

    fn member(&mut self, member: &Member) {
        let mut name = names::argument(member);
        if self.taken.contains(&name) {
            name = if member.ty.pointers.len() > 1 { name + "_ptrs" } else { names::field(&member.name) };
        }
        self.taken.insert(name.clone());
        let setter = match (&member.ty.pointers[..], &member.ty.array[..]) {
            ([], [_]) => self.fixed_array(member, &name),
            ([pointer, inner @ ..], []) => self.pointer(member, &name, *pointer, inner),
            _ => None,
        };
        let setter = setter.unwrap_or_else(|| self.by_value(member));
        let note = member.deprecated.as_ref().map(|_| "Vulkan no longer uses this member");
        self.setter(&name, &setter, note);

        for entry in self.cx.kept {
            let Kept::Member { structure, old, new } = *entry else { continue };
            let here = self.cx.registry.canonical(structure) == self.ty.name && new == member.name;
            if here && self.structure.member(old).is_none() {
                let mut former = member.clone();
                former.name = old.to_owned();
                let note = format!("renamed to `{name}`");
                self.setter(&names::argument(&former), &setter, Some(&note));
            }
        }
    }

    fn by_value(&self, member: &Member) -> Setter {
        let field = names::field(&member.name);
        if member.ty.name == "VkBool32" && member.ty.is_value() {
            return Setter::new("bool".to_owned(), format!("self.{field} = value as u32;"));
        }
        let tag = member.object_type.as_deref().and_then(|name| self.structure.member(name));
        if let Some(tag) = tag.filter(|it| it.ty.name == "VkObjectType").map(|it| names::field(&it.name)) {
            let body = format!("self.{tag} = T::TYPE; self.{field} = value.as_raw();");
            return Setter { generics: "<T: Handle>", ..Setter::new("T".to_owned(), body) }
                .doc(format!("Also sets `{tag}`."));
        }
        Setter::new(self.cx.names.member_type(&member.ty, "", "'a"), format!("self.{field} = value;"))
    }

    /// The field that counts an array's elements, if it is a plain integer beside it.
    fn count(&self, name: &str) -> Option<(String, &'static str)> {
        let count = self.structure.member(name)?;
        let plain = count.ty.is_value() && count.ty.bits.is_none();
        let ty = if count.ty.name == "VkDeviceSize" { "u64" } else { names::primitive(&count.ty.name)? };
        plain.then(|| (names::field(name), ty))
    }

    /// Strings and counted arrays that lie inside the struct.
    fn fixed_array(&mut self, member: &Member, name: &str) -> Option<Setter> {
        let field = names::field(&member.name);
        if member.ty.name == "char" {
            let signature = "(&self) -> core::result::Result<&CStr, FromBytesUntilNulError>";
            self.method("", &format!("{name}_as_c_str"), signature, &format!("read_c_str(&self.{field})"));
            let body = format!("write_c_str(&mut self.{field}, value)?;");
            return Some(Setter { fallible: true, ..Setter::new("&CStr".to_owned(), body) });
        }
        let Some(Len::Sibling(count)) = member.len.first() else { return None };
        let (count, count_type) = self.count(count)?;
        let element = self.cx.names.named_type(&member.ty.name, "", "'a");
        let body = format!("prefix(&self.{field}, self.{count}{})", cast(count_type, "usize"));
        self.method("", &format!("{name}_as_slice"), &format!("(&self) -> &[{element}]"), &body);
        let body = format!(
            "self.{field}[..value.len()].copy_from_slice(value); self.{count} = value.len(){};",
            cast("usize", count_type),
        );
        let doc = format!("Also sets `{count}`. Panics if the elements do not fit.");
        let setter = Setter::new(format!("&[{element}]"), body).doc(doc);
        let keeps_whole = |entry: &Kept| {
            matches!(*entry, Kept::Array { structure, member: kept }
                if self.cx.registry.canonical(structure) == self.ty.name && kept == member.name)
        };
        if self.cx.kept.iter().any(keeps_whole) {
            self.setter(&format!("{name}_from_slice"), &setter, None);
            return None;
        }
        Some(setter)
    }

    fn pointer(&mut self, member: &Member, name: &str, pointer: Pointer, inner: &[Pointer]) -> Option<Setter> {
        let (field, names) = (names::field(&member.name), &self.cx.names);
        let reference = if pointer == Pointer::Mut { "&'a mut " } else { "&'a " };
        let pointee = names.pointer_type(&member.ty.name, inner, "", "'a");
        let opaque = inner.is_empty() && names::is_opaque(self.cx.registry, &member.ty.name);
        match plan::array_len(member) {
            Some(Len::NullTerminated) if pointer == Pointer::Const && pointee == "c_char" => {
                put!(self.piece.text, "    /// # Safety\n    /// `{field}` must be null or a live C string.");
                let body = format!("optional_c_str(self.{field})");
                self.method("unsafe ", &format!("{name}_as_c_str"), "(&self) -> Option<&CStr>", &body);
                Some(Setter::new("&'a CStr".to_owned(), format!("self.{field} = value.as_ptr();")))
            }
            None if !opaque => Some(Setter::new(format!("{reference}{pointee}"), format!("self.{field} = value;"))),
            Some(Len::Number(length)) if !opaque => {
                let body = format!("self.{field} = value.{}();", as_pointer(pointer));
                Some(Setter::new(format!("{reference}[{pointee}; {length}]"), body))
            }
            Some(len) if !opaque || member.ty.name == "void" => {
                let (element, recast) = match member.len.get(1) {
                    _ if opaque => ("u8".to_owned(), ".cast()"),
                    Some(Len::Number(1)) if inner == [Pointer::Const] => {
                        (format!("&'a {}", names.named_type(&member.ty.name, "", "'a")), ".cast()")
                    }
                    _ => (pointee, ""),
                };
                Some(self.slice(member, len, format!("{reference}[{element}]"), pointer, recast))
            }
            _ => None,
        }
    }

    fn slice(&self, member: &Member, len: &Len, ty: String, pointer: Pointer, recast: &str) -> Setter {
        let field = names::field(&member.name);
        let always = format!("self.{field} = value.{}(){recast};", as_pointer(pointer));
        let or_null = if pointer == Pointer::Mut { "mut_or_null" } else { "or_null" };
        let or_null = format!("self.{field} = {or_null}(value){recast};");
        let counted = match len {
            Len::Sibling(count) => self.count(count).map(|it| (it, 1)),
            Len::Binary(left, LenOp::Div, right) => match (&**left, &**right) {
                (Len::Sibling(size), Len::Number(unit)) => self.count(size).map(|it| (it, *unit)),
                _ => None,
            },
            _ => None,
        };
        let Some(((count, count_type), unit)) = counted else {
            let doc = format!("Vulkan reads `{len}` elements. An empty slice is NULL.");
            return Setter::new(ty, or_null).doc(doc);
        };

        let shares = |other: &&Member| {
            other.name != member.name && !other.ty.pointers.is_empty() && other.len.first() == Some(len)
        };
        let others: Vec<_> = self.structure.members.iter().filter(shares).collect();
        let may_be_absent = member.is_optional() || member.no_auto_validity;
        if unit != 1 || others.is_empty() && !may_be_absent {
            let mut length = format!("value.len(){}", cast("usize", count_type));
            if unit != 1 {
                length += &format!(" * {unit}");
            }
            return Setter::new(ty, format!("self.{count} = {length}; {always}"));
        }

        let is_set = |it: &Member| format!("!self.{}.is_null()", names::field(&it.name));
        let any_other = others.iter().map(|it| is_set(it)).reduce(|a, b| format!("{a} || {b}"));
        let any_other = any_other.unwrap_or_else(|| "false".to_owned());
        let (mut body, mut doc) = (String::new(), format!("Also sets `{count}`."));
        if member.no_auto_validity && !others.is_empty() && others.iter().all(|it| it.no_auto_validity) {
            // Only one of these arrays is read, so a shorter one can go.
            body += &format!("if value.len() > self.{count}{} {{ ", cast(count_type, "usize"));
            for other in &others {
                body += &format!("self.{} = Default::default(); ", names::field(&other.name));
            }
            body += "} ";
        } else if !others.is_empty() {
            doc += " Panics if another array with that count is set and shorter.";
        }
        let what = format!("\"{}::{field}\"", self.name);
        if may_be_absent {
            doc += " An empty slice is NULL.";
            let own = is_set(member);
            body += &format!(
                "self.{count} = optional_count(self.{count}, value.len(), {own}, {any_other}, {what}); {or_null}"
            );
        } else {
            body += &format!("self.{count} = shared_count(self.{count}, value.len(), {any_other}, {what}); {always}");
        }
        Setter::new(ty, body).doc(doc)
    }

    fn bitfields(&mut self, unit: &BitUnit) {
        let word = format!("self.{}{}", unit.name, if unit.packed { ".0" } else { "" });
        for &(member, shift, width) in &unit.members {
            let (name, ty) = (names::field(&member.name), names::type_name(&member.ty.name));
            let read = format!("get_bits({word}, {shift}, {width})");
            let (read, raw) =
                if ty == "u32" { (read, "value") } else { (format!("{ty}::from_raw({read})"), "value.as_raw()") };
            self.method("", &format!("get_{name}"), &format!("(&self) -> {ty}"), &read);
            let body = format!("set_bits(&mut {word}, {shift}, {width}, {raw});");
            let doc = format!("Panics if the value does not fit a field of width {width}.");
            self.setter(&name, &Setter::new(ty, body).doc(doc), None);
        }
    }
}

/// The slice method that gives a pointer of this kind.
pub fn as_pointer(pointer: Pointer) -> &'static str {
    if pointer == Pointer::Mut { "as_mut_ptr" } else { "as_ptr" }
}

/// ` as to`, or nothing between equal types.
pub fn cast(from: &str, to: &str) -> String {
    if from == to { String::new() } else { format!(" as {to}") }
}
