//! Enums and flags: integer newtypes with a constant for each value.

use std::collections::{BTreeMap, HashSet};

use anyhow::{Result, ensure};
use tephrite_registry::model::{Enum, Enumerant, Type};

use super::gates::Gate;
use super::piece::{Piece, doc, home, origin, put, wrapped_literal};
use super::{Context, types};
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
                let mut piece = types::documented(cx, ty);
                put!(piece.text, "pub type {name} = {flags};");
                piece.publish(&name, format!("alias {flags}"));
                pieces.push(piece);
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
    let mut piece = Piece::new(place, cx.gates.of_item(&ty.name));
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
    let mask = if width == 64 { "Mask64" } else { "Mask" };
    let (kind, definition) = if is_flags {
        let bits = if name.contains("Flags") { flag_bits_name(&name) } else { format!("{name}Bits") };
        ("flags", format!(" = {mask}<{bits}>"))
    } else {
        ("enumeration", String::new())
    };
    put!(piece.text, "{kind}! {{\n    {}", doc(&ty.providers, &ty.name));
    if ty.name == "VkResult" {
        put!(piece.text, "    #[must_use]");
    }
    put!(piece.text, "    {name}{definition},\n    {}\n}}", wrapped_literal(&printed));
    piece.publish(&name, if is_flags { mask } else { kind });

    let mut constants = Constants { cx, ty: values_type, name: &name, blocks: BTreeMap::new() };
    constants.add_all(&piece, values, is_flags);
    pieces.push(piece);
    for mut block in constants.blocks.into_values() {
        block.text.push_str("}\n");
        pieces.push(block);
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
    /// The Rust type.
    name: &'a str,
    blocks: BTreeMap<Gate, Piece>,
}

impl Constants<'_> {
    fn add_all(&mut self, after: &Piece, values: &[Enumerant], is_flags: bool) {
        let names = &self.cx.names;
        let c_names = |value: &'_ Enumerant| {
            let aliases = value.aliases.iter().map(|alias| alias.name.clone());
            [value.name.clone()].into_iter().chain(aliases).collect::<Vec<_>>()
        };
        let all = values.iter().flat_map(c_names);
        let mut taken: HashSet<_> = all.filter_map(|it| names.own_constant(&it).map(str::to_owned)).collect();
        for value in values {
            let Some(constant) = names.own_constant(&value.name) else { continue };
            let literal = if is_flags {
                format!("Self::from_raw({:#x})", value.value.cast_unsigned())
            } else {
                format!("Self({})", value.value)
            };
            self.add(after, value, &value.name, constant, &literal, None);

            for (alias, renamed) in types::aliases(self.cx, &value.name, &value.aliases, &value.providers) {
                let kept = || Some(names.value_name(&self.ty.name, alias)).filter(|it| taken.insert(it.clone()));
                if let Some(other) = names.own_constant(alias).map(str::to_owned).or_else(kept) {
                    self.add(after, value, alias, &other, &literal, renamed.then_some(constant));
                }
            }
            // A constant drops its type's prefix and vendor, so renaming the type can rename it.
            for old_type in &self.ty.aliases {
                let vendor = |name: &str| name.trim_end_matches(char::is_uppercase).len();
                let tag = &old_type.name[vendor(&old_type.name)..];
                for c_name in c_names(value).iter().filter(|it| it.ends_with(tag)) {
                    let other = names.value_name(&old_type.name, c_name);
                    if taken.insert(other.clone()) {
                        self.add(after, value, c_name, &other, &literal, Some(constant));
                    }
                }
            }
        }
    }

    fn add(
        &mut self,
        after: &Piece,
        value: &Enumerant,
        c_name: &str,
        constant: &str,
        literal: &str,
        renamed_to: Option<&str>,
    ) {
        let gate = self.gate(value).filter(|gate| !gate.is_core()).unwrap_or(Gate::CORE);
        let block = self.blocks.entry(gate).or_insert_with(|| Piece {
            also: gate,
            text: format!("impl {} {{\n", self.name),
            ..after.next()
        });
        if let Some(new) = renamed_to {
            put!(block.text, "    #[deprecated = \"renamed to `{new}`\"]");
        } else if !value.is_base || c_name != value.name {
            put!(block.text, "    /// From {}.", origin(&value.providers, c_name));
        }
        put!(block.text, "    pub const {constant}: Self = {literal};");
        block.publish(&format!("{}::{constant}", self.name), "const Self");
    }

    /// A structure type is of no use without its struct, so it has a gate. Any other value may come
    /// back from a driver, so it is there whenever its type is.
    fn gate(&self, value: &Enumerant) -> Option<Gate> {
        let own = || self.cx.gates.of_providers(&value.providers);
        (self.ty.name == "VkStructureType").then(|| own() | self.cx.gates.of_tag(&value.name))
    }
}
