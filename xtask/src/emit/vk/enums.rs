//! Enums and flags: integer newtypes with a constant for each value.

use std::collections::{BTreeMap, HashSet};

use anyhow::{Result, ensure};
use proc_macro2::TokenStream;
use quote::quote;
use tephrite_registry::model::{Enum, Enumerant, Type};

use super::context::Context;
use super::declare;
use super::gates::Gate;
use super::kept::Kept;
use super::origin::{home, origin, summary};
use super::piece::Piece;
use crate::code::{doc, hex, ident, number};
use crate::emit::names;

/// An enum with more values than this has a file of its own.
const LARGE: usize = 200;

/// Emits an enum, a flags type with its bits, or bits that have no flags type.
pub fn emit(cx: &Context, ty: &Type, pieces: &mut Vec<Piece>) -> Result<()> {
    let name = names::type_name(&ty.name);
    let (values_type, width) = match (ty.as_flags(), ty.as_enum()) {
        (Some(flags), _) => (flags.bits.as_deref().and_then(|it| cx.registry.ty(it)), flags.width),
        (_, Some(Enum { flags: Some(flags), .. })) => {
            let flags = names::type_name(flags);
            if flags != name {
                let (name, flags) = (ident(&name), ident(flags));
                pieces.push(declare::documented(cx, ty, quote!(pub type #name = #flags;)));
            }
            return Ok(());
        }
        // The XML may leave bits unconnected to the flags type of the same name.
        (_, Some(it)) if it.is_bitmask && unconnected_flags(cx, ty) => return Ok(()),
        (_, it) => (Some(ty), it.map_or(32, |it| it.width)),
    };
    let by_name = || cx.registry.ty(&flag_bits_name(&ty.name)).filter(|it| it.as_enum().is_some());
    let values_type = values_type.or_else(by_name).unwrap_or(ty);
    let values = values_type.as_enum().map_or(&[][..], |it| &it.values);
    let is_flags = ty.as_enum().is_none_or(|it| it.is_bitmask);

    let place = if values.len() > LARGE { &ty.name } else { home(&ty.providers, &ty.name) };
    let mut printed = Vec::new();
    for value in values {
        let constant = cx.names.own_constant(&value.name).unwrap_or_default();
        if !is_flags {
            ensure!(i32::try_from(value.value).is_ok(), "{} does not fit 32 bits", value.name);
            printed.push(format!("{constant}={}", value.value));
        } else if value.value.count_ones() == 1 {
            printed.push(format!("{constant}={}", value.value.trailing_zeros()));
        }
    }
    let (docs, printed, type_name) = (doc(summary(&ty.providers, &ty.name)), printed.join(" "), ident(&name));
    let definition = if is_flags {
        let mask = if width == 64 { quote!(Mask64) } else { quote!(Mask) };
        let bits = ident(if name.contains("Flags") { flag_bits_name(&name) } else { format!("{name}Bits") });
        quote!(flags! { #docs #type_name = #mask<#bits>, #printed })
    } else {
        let must_use = (ty.name == "VkResult").then(|| quote!(#[must_use]));
        quote!(enumeration! { #docs #must_use #type_name, #printed })
    };
    let gate = cx.gates.of_item(&ty.name);
    pieces.push(Piece::new(place, gate, definition));

    let mut constants = Constants { cx, ty: values_type, is_flags, blocks: BTreeMap::new() };
    constants.add_all(values);
    for (also, block) in constants.blocks {
        pieces.push(Piece { also, ..Piece::new(place, gate, quote!(impl #type_name { #block })) });
    }
    Ok(())
}

fn flag_bits_name(flags: &str) -> String {
    match flags.rsplit_once("Flags") {
        Some((stem, suffix)) => format!("{stem}FlagBits{suffix}"),
        None => flags.to_owned(),
    }
}

fn unconnected_flags(cx: &Context, bits: &Type) -> bool {
    cx.registry.flags(&bits.name.replace("FlagBits", "Flags")).is_some()
}

/// The constants of one type, in an `impl` for each gate.
struct Constants<'a> {
    cx: &'a Context<'a>,
    /// The C type that has the values.
    ty: &'a Type,
    is_flags: bool,
    blocks: BTreeMap<Gate, TokenStream>,
}

impl Constants<'_> {
    fn add_all(&mut self, values: &[Enumerant]) {
        let names = &self.cx.names;
        let c_names = |value: &'_ Enumerant| {
            let aliases = value.aliases.iter().map(|alias| alias.name.clone());
            [value.name.clone()].into_iter().chain(aliases).collect::<Vec<_>>()
        };
        let all = values.iter().flat_map(c_names);
        let mut taken: HashSet<_> = all.filter_map(|it| names.own_constant(&it).map(str::to_owned)).collect();
        for value in values {
            let Some(constant) = names.own_constant(&value.name) else { continue };
            self.add(value, &value.name, constant, None);

            for (alias, renamed) in declare::aliases(self.cx, &value.name, &value.aliases, &value.providers) {
                let kept = || Some(names.value_name(&self.ty.name, alias)).filter(|it| taken.insert(it.clone()));
                if let Some(other) = names.own_constant(alias).map(str::to_owned).or_else(kept) {
                    self.add(value, alias, &other, renamed.then_some(constant));
                }
            }
            // A constant drops its type's prefix and vendor, so renaming the type can rename it.
            for old_type in &self.ty.aliases {
                let vendor = |name: &str| name.trim_end_matches(char::is_uppercase).len();
                let tag = &old_type.name[vendor(&old_type.name)..];
                for c_name in c_names(value).iter().filter(|it| it.ends_with(tag)) {
                    let other = names.value_name(&old_type.name, c_name);
                    if taken.insert(other.clone()) {
                        self.add(value, c_name, &other, Some(constant));
                    }
                }
            }
        }
        for entry in self.cx.kept {
            if let Kept::Value { of, name, value } = entry
                && self.cx.means(of, &self.ty.name)
                && let constant = names.value_name(of, name)
                && taken.insert(constant.clone())
            {
                self.push(Gate::CORE, quote!(#[deprecated = "withdrawn from Vulkan"]), &constant, *value);
            }
        }
    }

    fn add(&mut self, value: &Enumerant, c_name: &str, constant: &str, renamed_to: Option<&str>) {
        let head = match renamed_to {
            Some(new) => declare::renamed_to(new),
            None if !value.is_base || c_name != value.name => {
                doc(format!("From {}.", origin(&value.providers, c_name)))
            }
            None => quote!(),
        };
        self.push(self.gate(value).filter(|gate| !gate.is_core()).unwrap_or(Gate::CORE), head, constant, value.value);
    }

    fn push(&mut self, gate: Gate, head: TokenStream, constant: &str, value: i64) {
        let (constant, bits, value) = (ident(constant), hex(value.cast_unsigned()), number(value));
        let value = if self.is_flags { quote!(Self::from_raw(#bits)) } else { quote!(Self(#value)) };
        self.blocks.entry(gate).or_default().extend(quote!(#head pub const #constant: Self = #value;));
    }

    /// A structure type is of no use without its struct, so it has a gate. Any other value may come
    /// back from a driver, so it is there whenever its type is.
    fn gate(&self, value: &Enumerant) -> Option<Gate> {
        let own = || self.cx.gates.of_providers(&value.providers);
        (self.ty.name == "VkStructureType").then(|| own() | self.cx.gates.of_tag(&value.name))
    }
}
