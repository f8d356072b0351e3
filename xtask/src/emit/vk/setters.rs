//! The setters and accessors of a struct.

use std::collections::HashSet;

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{format_ident, quote};
use tephrite_registry::model::{Len, LenOp, Member, Pointer, Struct, Type};

use super::context::Context;
use super::kept::Kept;
use super::{declare, plan};
use crate::code::{doc, ident, number};
use crate::emit::names::{self, BitUnit, Field, Types};

/// A setter, apart from its name. `value` names its parameter.
#[derive(Default)]
struct Setter {
    doc: Option<String>,
    generics: TokenStream,
    ty: TokenStream,
    /// The statements before the result.
    body: TokenStream,
    fallible: bool,
    panics: bool,
}

impl Setter {
    fn new(ty: TokenStream, body: TokenStream) -> Self {
        Self { ty, body, ..Self::default() }
    }

    fn doc(self, doc: impl Into<String>) -> Self {
        Self { doc: Some(doc.into()), ..self }
    }

    fn panicking(self, panics: bool) -> Self {
        Self { panics, ..self }
    }
}

struct Methods<'a> {
    cx: &'a Context<'a>,
    types: Types<'a>,
    ty: &'a Type,
    structure: &'a Struct,
    taken: HashSet<String>,
    tokens: TokenStream,
}

/// The struct's `impl`, if it has any methods.
pub fn emit(cx: &Context, ty: &Type, structure: &Struct, fields: &[Field]) -> Option<TokenStream> {
    let types = cx.names.types("'a");
    let mut methods = Methods { cx, types, ty, structure, taken: HashSet::new(), tokens: quote!() };
    for field in fields {
        match field {
            Field::Plain(member) if member.name == "sType" || member.name == "pNext" => {}
            Field::Plain(member) => methods.member(member),
            Field::Bits(unit) => methods.bitfields(unit),
        }
    }
    let (name, methods) = (names::type_ident(&ty.name), methods.tokens);
    (!methods.is_empty()).then(|| match cx.names.has_lifetime(&ty.name) {
        false => quote!(impl #name { #methods }),
        true if names_a_lifetime(methods.clone()) => quote!(impl<'a> #name<'a> { #methods }),
        true => quote!(impl #name<'_> { #methods }),
    })
}

fn names_a_lifetime(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Group(group) => names_a_lifetime(group.stream()),
        TokenTree::Punct(punct) => punct.as_char() == '\'',
        _ => false,
    })
}

impl Methods<'_> {
    fn setter(&mut self, name: &str, setter: &Setter, deprecated: Option<TokenStream>) {
        let Setter { generics, ty, body, .. } = setter;
        let (docs, name) = (setter.doc.as_ref().map(doc), ident(name));
        let track_caller = setter.panics.then(|| quote!(#[track_caller]));
        let (returns, result) = if setter.fallible {
            (quote!(core::result::Result<Self, CStrTooLargeForStaticArray>), quote!(Ok(self)))
        } else {
            (quote!(Self), quote!(self))
        };
        self.tokens.extend(quote! {
            #docs #deprecated #[inline] #track_caller
            pub fn #name #generics(mut self, value: #ty) -> #returns { #body #result }
        });
    }

    fn accessor(&mut self, name: Ident, returns: TokenStream, body: TokenStream) {
        self.tokens.extend(quote!(#[inline] pub fn #name(&self) -> #returns { #body }));
    }

    fn member(&mut self, member: &Member) {
        let mut name = names::argument(member);
        if self.taken.contains(&name) {
            name = if member.ty.pointers.len() > 1 { name + "_ptrs" } else { names::field(&member.name) };
        }
        self.taken.insert(name.clone());
        let mut setter = self.setter_of(member, &name);
        let kept = self.cx.kept;
        let had_no_length = |entry: &Kept| {
            matches!(entry, Kept::Array { structure, member: kept }
                if *kept == member.name && self.cx.means(structure, &self.ty.name))
        };
        if plan::array_len(member).is_some() && kept.iter().any(had_no_length) {
            self.setter(&format!("{name}_from_slice"), &setter, None);
            let mut former = member.clone();
            former.len.clear();
            setter = self.setter_of(&former, &name);
        }
        let unused = member.deprecated.as_ref().map(|_| quote!(#[deprecated = "Vulkan no longer uses this member"]));
        self.setter(&name, &setter, unused);

        for entry in kept {
            let Kept::Member { structure, old, new } = entry else { continue };
            if *new == member.name && self.cx.means(structure, &self.ty.name) && self.structure.member(old).is_none() {
                let mut former = member.clone();
                former.name.clone_from(old);
                if self.taken.insert(names::argument(&former)) {
                    self.setter(&names::argument(&former), &setter, Some(declare::renamed_to(&name)));
                }
            }
        }
    }

    /// Adds the member's accessor, if it has one, and gives its setter.
    fn setter_of(&mut self, member: &Member, name: &str) -> Setter {
        let setter = match (&member.ty.pointers[..], &member.ty.array[..]) {
            ([], [_]) => self.fixed_array(member, name),
            ([pointer, inner @ ..], []) => self.pointer(member, name, *pointer, inner),
            _ => None,
        };
        setter.unwrap_or_else(|| self.by_value(member))
    }

    fn by_value(&self, member: &Member) -> Setter {
        let field = names::field_ident(&member.name);
        if member.ty.name == "VkBool32" && member.ty.is_value() {
            return Setter::new(quote!(bool), quote!(self.#field = value as u32;));
        }
        let tag = member.object_type.as_deref().and_then(|name| self.structure.member(name));
        if let Some(tag) = tag.filter(|it| it.ty.name == "VkObjectType").map(|it| names::field_ident(&it.name)) {
            let body = quote!(self.#tag = T::TYPE; self.#field = value.as_raw(););
            return Setter { generics: quote!(<T: Handle>), ..Setter::new(quote!(T), body) }
                .doc(format!("Also sets `{tag}`."));
        }
        Setter::new(self.types.member(&member.ty), quote!(self.#field = value;))
    }

    /// The field that counts an array's elements, if it is a plain integer beside it.
    fn count(&self, name: &str) -> Option<(Ident, &'static str)> {
        let count = self.structure.member(name)?;
        let plain = count.ty.is_value() && count.ty.bits.is_none();
        let ty = if count.ty.name == "VkDeviceSize" { "u64" } else { names::primitive(&count.ty.name)? };
        plain.then(|| (names::field_ident(name), ty))
    }

    /// Strings and counted arrays that lie inside the struct.
    fn fixed_array(&mut self, member: &Member, name: &str) -> Option<Setter> {
        let field = names::field_ident(&member.name);
        if member.ty.name == "char" {
            let returns = quote!(core::result::Result<&CStr, FromBytesUntilNulError>);
            self.accessor(format_ident!("{name}_as_c_str"), returns, quote!(read_c_str(&self.#field)));
            let body = quote!(write_c_str(&mut self.#field, value)?;);
            return Some(Setter { fallible: true, ..Setter::new(quote!(&CStr), body) });
        }
        let Some(Len::Sibling(count)) = member.len.first() else { return None };
        let (count, count_type) = self.count(count)?;
        let (element, to_len, to_count) =
            (self.types.named(&member.ty.name), cast(count_type, "usize"), cast("usize", count_type));
        let in_use = quote!(prefix(&self.#field, self.#count #to_len));
        self.accessor(format_ident!("{name}_as_slice"), quote!(&[#element]), in_use);
        let body = quote! {
            self.#field[..value.len()].copy_from_slice(value);
            self.#count = value.len() #to_count;
        };
        Some(
            Setter::new(quote!(&[#element]), body)
                .doc(format!("Also sets `{count}`. Panics if the elements do not fit."))
                .panicking(true),
        )
    }

    fn pointer(&mut self, member: &Member, name: &str, pointer: Pointer, inner: &[Pointer]) -> Option<Setter> {
        let field = names::field_ident(&member.name);
        let reference = if pointer == Pointer::Mut { quote!(&'a mut) } else { quote!(&'a) };
        let pointee = self.types.pointer(&member.ty.name, inner);
        let opaque = inner.is_empty() && names::is_opaque(self.cx.registry, &member.ty.name);
        match plan::array_len(member) {
            Some(Len::NullTerminated) if pointer == Pointer::Const && inner.is_empty() && member.ty.name == "char" => {
                let docs = doc(format!("# Safety\n`{field}` must be null or a live C string."));
                let accessor = format_ident!("{name}_as_c_str");
                self.tokens.extend(quote! {
                    #docs #[inline]
                    pub unsafe fn #accessor(&self) -> Option<&CStr> { optional_c_str(self.#field) }
                });
                Some(Setter::new(quote!(&'a CStr), quote!(self.#field = value.as_ptr();)))
            }
            None if !opaque => Some(Setter::new(quote!(#reference #pointee), quote!(self.#field = value;))),
            Some(Len::Number(length)) if !opaque => {
                let (length, as_pointer) = (number(length), as_pointer(pointer));
                Some(Setter::new(quote!(#reference [#pointee; #length]), quote!(self.#field = value.#as_pointer();)))
            }
            Some(len) if !opaque || member.ty.name == "void" => {
                let (element, recast) = match member.len.get(1) {
                    _ if opaque => (quote!(u8), quote!(.cast())),
                    Some(Len::Number(1)) if inner == [Pointer::Const] => {
                        let target = self.types.named(&member.ty.name);
                        (quote!(&'a #target), quote!(.cast()))
                    }
                    _ => (pointee, quote!()),
                };
                Some(self.slice(member, len, quote!(#reference [#element]), pointer, &recast))
            }
            _ => None,
        }
    }

    fn slice(&self, member: &Member, len: &Len, ty: TokenStream, pointer: Pointer, recast: &TokenStream) -> Setter {
        let (field, as_pointer, or_null) = (names::field_ident(&member.name), as_pointer(pointer), or_null(pointer));
        let always = quote!(self.#field = value.#as_pointer() #recast;);
        let or_null = quote!(self.#field = #or_null(value) #recast;);
        let counted = match len {
            Len::Sibling(count) => self.count(count).map(|it| (it, 1)),
            Len::Binary(left, LenOp::Div, right) => match (&**left, &**right) {
                (Len::Sibling(size), Len::Number(unit)) => self.count(size).map(|it| (it, *unit)),
                _ => None,
            },
            _ => None,
        };
        let Some(((count, count_type), unit)) = counted else {
            return Setter::new(ty, or_null).doc(format!("Vulkan reads `{len}` elements. An empty slice is NULL."));
        };

        let shares = |other: &&Member| {
            other.name != member.name && !other.ty.pointers.is_empty() && other.len.first() == Some(len)
        };
        let others: Vec<_> = self.structure.members.iter().filter(shares).collect();
        let may_be_absent = member.is_optional() || member.no_auto_validity;
        if unit != 1 || others.is_empty() && !may_be_absent {
            let (cast, unit) = (cast("usize", count_type), (unit != 1).then(|| number(unit)).into_iter());
            return Setter::new(ty, quote!(self.#count = value.len() #cast #(* #unit)*; #always));
        }

        let other_fields: Vec<_> = others.iter().map(|it| names::field_ident(&it.name)).collect();
        let any_other = if others.is_empty() { quote!(false) } else { quote!(#(!self.#other_fields.is_null())||*) };
        let (mut body, mut doc) = (quote!(), format!("Also sets `{count}`."));
        if member.no_auto_validity && !others.is_empty() && others.iter().all(|it| it.no_auto_validity) {
            // Only one of these arrays is read, so a shorter one can go.
            let cast = cast(count_type, "usize");
            doc +=
                " Other arrays have that count too: a shorter slice lowers it for them, and a longer one unsets them.";
            body = quote!(if value.len() > self.#count #cast { #(self.#other_fields = Default::default();)* });
        } else if !others.is_empty() {
            doc += " Other arrays have that count too: a shorter slice lowers it for them, and a longer one panics if \
                    one of them is set.";
        }
        let what = format!("{}::{field}", names::type_name(&self.ty.name));
        if may_be_absent {
            doc += " An empty slice is NULL.";
            body.extend(quote! {
                self.#count = optional_count(self.#count, value.len(), !self.#field.is_null(), #any_other, #what);
                #or_null
            });
        } else {
            body.extend(quote!(self.#count = shared_count(self.#count, value.len(), #any_other, #what); #always));
        }
        Setter::new(ty, body).doc(doc).panicking(!others.is_empty())
    }

    fn bitfields(&mut self, unit: &BitUnit) {
        let word = ident(&unit.name);
        let word = if unit.packed { quote!(self.#word.0) } else { quote!(self.#word) };
        for &(member, shift, width) in &unit.members {
            let doc = format!("Panics if the value does not fit a field of width {width}.");
            let (name, ty) = (names::field(&member.name), names::type_ident(&member.ty.name));
            let (shift, width) = (number(shift), number(width));
            let read = quote!(get_bits(#word, #shift, #width));
            let (read, raw) = if ty == "u32" {
                (read, quote!(value))
            } else {
                (quote!(#ty::from_raw(#read)), quote!(value.as_raw()))
            };
            self.accessor(format_ident!("get_{name}"), quote!(#ty), read);
            let body = quote!(set_bits(&mut #word, #shift, #width, #raw););
            self.setter(&name, &Setter::new(quote!(#ty), body).doc(doc).panicking(true), None);
        }
    }
}

/// The slice method that gives a pointer of this kind.
pub fn as_pointer(pointer: Pointer) -> TokenStream {
    if pointer == Pointer::Mut { quote!(as_mut_ptr) } else { quote!(as_ptr) }
}

/// The function that gives a pointer of this kind, which is null for an empty slice.
pub fn or_null(pointer: Pointer) -> TokenStream {
    if pointer == Pointer::Mut { quote!(mut_or_null) } else { quote!(or_null) }
}

/// `as to`, or nothing between equal types.
pub fn cast(from: &str, to: &str) -> Option<TokenStream> {
    (from != to).then(|| ident(to)).map(|to| quote!(as #to))
}
