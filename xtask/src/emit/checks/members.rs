//! The implicit checks of the members of one struct, or the parameters of one command.

use std::collections::HashSet;

use proc_macro2::TokenStream;
use quote::quote;
use tephrite_registry::Registry;
use tephrite_registry::implicit::{self, Demand, Guard, Kind, Rule, When};
use tephrite_registry::model::{Len, LenOp, Member, Struct, Type, TypeKind};

use super::shared::block;
use crate::code::{ident, number};
use crate::emit::guards;
use crate::emit::names::{field_ident, type_ident};

/// The structs that have anything to check, so that a walker must visit them.
pub(super) type Visited<'a> = HashSet<&'a str>;

/// A struct or command whose members are checked.
pub(super) struct Owner<'a> {
    registry: &'a Registry,
    name: &'a str,
    members: &'a [Member],
    /// Whether its members are those of `s`, and not variables.
    is_struct: bool,
    rules: Vec<Rule>,
}

/// One member, in one of the cases in which it is in use.
struct Check<'a> {
    member: &'a Member,
    /// The Rust expression for it.
    value: TokenStream,
    /// The rule that a bad value breaks, if there is one.
    vuid: Option<String>,
    /// Whether a handle, or each in an array, may be null.
    null_handles: bool,
    /// Whether a pointer may be null.
    null_pointer: bool,
}

impl<'a> Owner<'a> {
    pub fn new(registry: &'a Registry, name: &'a str, members: &'a [Member]) -> Self {
        let is_struct = registry.command(name).is_none();
        Self { registry, name, members, is_struct, rules: implicit::rules_of(registry, name) }
    }

    /// The VUID of a kind of rule for a member, or for the owner as a whole.
    pub fn vuid(&self, member: Option<&str>, kind: Kind) -> Option<&str> {
        let rule = self.rules.iter().find(|rule| rule.kind == kind && rule.member.as_deref() == member);
        rule.map(|rule| rule.vuid.as_str())
    }

    /// The checks of all members from the one at index `first`.
    pub fn checks(&self, first: usize, visited: &Visited) -> TokenStream {
        let mut code = self.lengths();
        for member in self.members.iter().skip(first) {
            let skipped = matches!(member.name.as_str(), "sType" | "pNext") || member.ty.bits.is_some();
            if !skipped && implicit::readable(self.registry, self.name, &member.name) {
                code.extend(self.guarded(member, visited));
            }
        }
        code
    }

    /// The expression for a member.
    pub fn value(&self, name: &str) -> TokenStream {
        let field = field_ident(name);
        if self.is_struct { quote!(s.#field) } else { quote!(#field) }
    }

    /// The number of elements as a `usize`.
    pub fn length(&self, len: &Len) -> TokenStream {
        match len {
            Len::Number(count) => number(count),
            Len::NullTerminated => quote!(1),
            Len::Sibling(name) => match (self.members.iter().find(|member| member.name == *name), self.value(name)) {
                (Some(count), value) if !count.ty.pointers.is_empty() => {
                    quote!(#value.as_ref().map_or(0, |&count| count as usize))
                }
                (Some(count), value) if self.registry.enumeration(&count.ty.name).is_some() => {
                    quote!(#value.as_raw() as usize)
                }
                (_, value) => quote!(#value as usize),
            },
            Len::Through(name, inner) => {
                let (value, inner) = (self.value(name), field_ident(inner));
                quote!(#value.as_ref().map_or(0, |info| info.#inner as usize))
            }
            Len::Binary(left, op, right) => {
                let method = match op {
                    LenOp::Add => quote!(saturating_add),
                    LenOp::Sub => quote!(saturating_sub),
                    LenOp::Mul => quote!(saturating_mul),
                    _ => quote!(saturating_div),
                };
                let (left, right) = (self.length(left), self.length(right));
                quote!(usize::#method(#left, #right))
            }
            _ => quote!(0),
        }
    }

    /// The checks that counts are not 0.
    fn lengths(&self) -> TokenStream {
        let mut code = TokenStream::new();
        for rule in self.rules.iter().filter(|rule| rule.kind == Kind::ArrayLength) {
            let name = rule.member.as_deref().unwrap_or_default();
            let arrays: Vec<_> = implicit::counted_by(self.members, name).collect();
            let Some(len) = arrays.first().and_then(|array| array.len.first()) else { continue };
            let (site, count) = (site(&name.replace("::", "->"), &rule.vuid, ""), self.length(len));
            let check = quote!(cx.length(at, #site, #count););
            // Where several of its arrays may be left out, but not all, the rule holds only if one of those is given.
            let optional = arrays.iter().filter(|array| array.is_optional() && !array.no_auto_validity);
            let mut given: Vec<_> = optional.map(|array| self.value(&array.name)).collect();
            if given.len() < 2 || given.len() == arrays.len() {
                given.clear();
            }
            if let Len::Through(outer, _) = len {
                given = vec![self.value(outer)];
            }
            code.extend(if given.is_empty() { check } else { quote!(if #(!#given.is_null())||* { #check }) });
        }
        code
    }

    /// The checks of a member, under the conditions of its guards.
    fn guarded(&self, member: &Member, visited: &Visited) -> TokenStream {
        let checks = |guard| self.member(&self.check(member, self.value(&member.name), guard), visited);
        let guards = implicit::guards(self.registry, self.name, &member.name);
        let mut cases = Vec::from_iter(guards.is_empty().then(|| checks(None)));
        for guard in guards {
            let (body, condition) = (checks(Some(guard)), guards::condition(self.registry, guard));
            if matches!(guard.when, When::Always) {
                return body;
            }
            cases.extend((!body.is_empty()).then(|| quote!(if #condition { #body })));
        }
        let code = quote!(#(#cases)else*);
        // Flags that a struct in the chain replaces are ignored.
        match member.replaced_by.as_ref().filter(|_| self.members.iter().any(|one| one.name == "pNext")) {
            Some((wide, _)) => {
                let wide = type_ident(wide);
                block(quote!(if find_next::<vk::#wide>(s.p_next.cast()).is_none()), code)
            }
            None => code,
        }
    }

    fn check<'m>(&self, member: &'m Member, value: TokenStream, guard: Option<&Guard>) -> Check<'m> {
        let implicit = self.vuid(Some(&member.name), Kind::Parameter).map(str::to_owned);
        let is_pointer = !member.ty.pointers.is_empty();
        let is_handle = self.registry.handle(&member.ty.name).is_some();
        let (null_handles, null_pointer) = match guard.map(|guard| guard.demand) {
            Some(Demand::Valid(_)) => (false, false),
            Some(Demand::ValidOrNull(_)) => (true, member.is_optional() || !is_handle),
            _ => (member.optional.get(usize::from(is_pointer)) == Some(&true), member.is_optional()),
        };
        Check { member, value, vuid: guard.and_then(Guard::vuid).or(implicit), null_handles, null_pointer }
    }

    fn member(&self, check: &Check, visited: &Visited) -> TokenStream {
        let Check { member, value, .. } = check;
        if !member.ty.pointers.is_empty() {
            return self.pointer(check, visited);
        }
        if let Some(dimension) = member.ty.array.first() {
            // A parameter that is an array is passed as a pointer to it.
            let (ty, size) = (type_ident(&member.ty.name), number(dimension.size));
            let first = if self.is_struct { quote!(#value.as_ptr()) } else { quote!(#value.cast::<vk::#ty>()) };
            let given = member.len.first().filter(|len| matches!(len, Len::Sibling(_))).map(|len| self.length(len));
            let count = given.map_or(size.clone(), |given| quote!(usize::min(#given, #size)));
            return match &check.vuid {
                Some(vuid) if member.ty.name == "char" && self.is_struct => {
                    let site = site(&member.name, vuid, "");
                    quote!(cx.fixed_string(at, #site, &#value);)
                }
                _ if member.ty.array.len() > 1 => quote!(),
                _ => self.elements(check, &first, &count, visited),
            };
        }
        match self.registry.structure(&member.ty.name) {
            Some(structure) => {
                // The walker of a union has only its explicit rules, since its members depend on the holder.
                let selected = structure.is_union.then(|| self.union(check, structure, visited));
                let (site, info) = (self.site(check), ident(&member.ty.name));
                let inner = (visited.contains(member.ty.name.as_str()))
                    .then(|| quote!(cx.inner(at, #site, &structs::#info, (&raw const #value).cast());));
                quote!(#selected #inner)
            }
            None => self.scalar(check, quote!(ALONE), value),
        }
    }

    fn site(&self, check: &Check) -> TokenStream {
        let name = Some(check.member.name.as_str());
        let second = match self.registry.ty(&check.member.ty.name).map(|ty| &ty.kind) {
            Some(TypeKind::Handle(_)) => self.vuid(name, Kind::Parent).or(self.vuid(None, Kind::CommonParent)),
            _ => self.vuid(name, Kind::RequiredBitmask),
        };
        site(&check.member.name, check.vuid.as_deref().unwrap_or_default(), second.unwrap_or_default())
    }

    /// A handle, enum, mask or function, alone or as an element.
    fn scalar(&self, check: &Check, index: TokenStream, value: &TokenStream) -> TokenStream {
        let member = check.member;
        if let Some(vuid) = self.vuid(Some(&member.name), Kind::ZeroBitmask) {
            let site = site(&member.name, vuid, "");
            return quote!(cx.reserved(at, #site, #value.as_raw().into()););
        }
        // A handle with no rule of its own must still come from the same device as those beside it.
        let has_rule = |ty: &&Type| {
            check.vuid.is_some() || ty.as_handle().is_some() && self.vuid(None, Kind::CommonParent).is_some()
        };
        let Some(ty) = self.registry.ty(&member.ty.name).filter(has_rule) else { return quote!() };
        let site = self.site(check);
        match &ty.kind {
            TypeKind::Handle(_) if check.null_handles => quote!(cx.handle_or_null(at, #site, #index, #value);),
            TypeKind::Handle(_) => quote!(cx.handle(at, #site, #index, #value);),
            TypeKind::Enum(_) if ty.name.starts_with("Vk") => {
                let info = ident(&ty.name);
                let known = quote!(cx.value(at, #site, #index, &values::#info, #value.as_raw() as i64););
                if check.null_handles { quote!(if #value.as_raw() != 0 { #known }) } else { known }
            }
            TypeKind::Flags(flags) if let Some(bits) = flags.bits.as_ref().map(ident) => {
                quote!(cx.flags(at, #site, #index, &values::#bits, #value.as_raw().into());)
            }
            TypeKind::Function(_) if !member.is_optional() => quote!(cx.pointer(at, #site, #value.is_none());),
            // In a union it is the address of an acceleration structure.
            _ if ty.name == "VkDeviceAddress"
                && member.ty.is_value()
                && !member.is_optional()
                && member.selection.is_empty() =>
            {
                quote!(cx.address(at, #site, #value);)
            }
            _ => quote!(),
        }
    }

    /// The member of a union that its selector names.
    fn union(&self, check: &Check, union: &Struct, visited: &Visited) -> TokenStream {
        let Some(selector) = check.member.selector.as_ref().map(|name| self.value(name)) else { return quote!() };
        let mut code = TokenStream::new();
        for choice in &union.members {
            let values: Vec<_> =
                choice.selection.iter().filter_map(|it| guards::enumerant(self.registry, it)).collect();
            if !values.is_empty() && implicit::readable(self.registry, &check.member.ty.name, &choice.name) {
                let (whole, field) = (&check.value, field_ident(&choice.name));
                let inner = self.check(choice, quote!(#whole.#field), None);
                code.extend(block(quote!(if matches!(#selector.as_raw(), #(#values)|*)), self.member(&inner, visited)));
            }
        }
        code
    }

    fn pointer(&self, check: &Check, visited: &Visited) -> TokenStream {
        let Check { member, value, .. } = check;
        let site = self.site(check);
        let len = member.len.first().filter(|len| **len != Len::NullTerminated);
        let count = len.map(|len| self.length(len));
        let (name, info) = (member.ty.name.as_str(), ident(&member.ty.name));
        let is_single = member.ty.pointers.len() == 1;
        let has_header = self.registry.structure(name).is_some_and(|structure| structure.s_type.is_some());

        let contents = if implicit::is_output(member) {
            match &count {
                _ if !has_header || !is_single || self.is_struct => quote!(),
                None => quote!(cx.output(at, #site, &structs::#info, #value.cast());),
                // The count of an enumeration is junk while its array is null.
                Some(count) => {
                    quote!(if !#value.is_null() { cx.outputs(at, #site, &structs::#info, (#value.cast(), #count)); })
                }
            }
        } else {
            match (name, &count) {
                ("char", _) if check.vuid.is_none() || !member.len.contains(&Len::NullTerminated) => quote!(),
                ("char", None) if is_single => quote!(cx.string(at, #site, ALONE, #value);),
                ("char", Some(count)) if !is_single => quote!(cx.strings(at, #site, #value, #count);),
                (_, None) if is_single && visited.contains(name) => {
                    quote!(cx.input(at, #site, &structs::#info, #value.cast());)
                }
                (_, count) if is_single => self.elements(check, value, count.as_ref().unwrap_or(&quote!(1)), visited),
                // Only an array of pointers to one struct each; other inner lengths are given in prose.
                (_, Some(count)) if visited.contains(name) && member.len.get(1) == Some(&Len::Number(1)) => {
                    quote!(cx.indirect(at, #site, &structs::#info, (#value.cast(), #count));)
                }
                _ => quote!(),
            }
        };
        // What a program passes to its own callback may be any value, null too.
        if check.vuid.is_none() || check.null_pointer || member.name == "pUserData" {
            return contents;
        }
        let not_null = quote!(cx.pointer(at, #site, #value.is_null()););
        match len {
            None | Some(Len::Number(_)) => quote!(#not_null #contents),
            Some(_) => quote!(if #count != 0 { #not_null } #contents),
        }
    }

    fn elements(&self, check: &Check, first: &TokenStream, count: &TokenStream, visited: &Visited) -> TokenStream {
        let name = check.member.ty.name.as_str();
        if visited.contains(name) {
            let (site, info) = (self.site(check), ident(name));
            return quote!(cx.inputs(at, #site, &structs::#info, (#first.cast(), #count)););
        }
        let head = quote!(for (i, &element) in slice(#first, #count).iter().enumerate());
        block(head, self.scalar(check, quote!(i), &quote!(element)))
    }
}

fn site(member: &str, first: &str, second: &str) -> TokenStream {
    quote!(&Site(#member, #first, #second))
}
