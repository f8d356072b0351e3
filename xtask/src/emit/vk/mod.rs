//! The crate `tephrite-vk`: types, constants, command tables and wrappers.
//!
//! Each emitter turns items of the registry into `Piece`s. `package` lays the pieces out as
//! files, and [`surface`] lists what they make public.

mod compat;
mod constants;
mod enums;
mod extensions;
mod gates;
mod package;
mod piece;
pub mod plan;
mod setters;
mod special;
mod structs;
pub mod surface;
mod tables;
#[cfg(test)]
mod tests;
mod types;
mod wrappers;

use anyhow::Result;
use tephrite_registry::Registry;

use self::compat::Kept;
use self::gates::Gates;
use self::piece::Piece;
use super::names::Names;
use crate::output::Files;

const FOLDER: &str = "generated/vk";

/// What every part of this emitter reads.
struct Context<'a> {
    registry: &'a Registry,
    names: Names<'a>,
    gates: Gates<'a>,
    kept: &'a [Kept],
}

impl<'a> Context<'a> {
    fn new(registry: &'a Registry, kept: &'a [Kept]) -> Result<Self> {
        Ok(Self { registry, names: Names::new(registry), gates: Gates::new(registry)?, kept })
    }

    /// Everything in the module `vk`.
    fn pieces(&self) -> Result<Vec<Piece>> {
        let mut pieces = Vec::new();
        constants::emit(self, &mut pieces)?;
        types::emit(self, &mut pieces)?;
        wrappers::emit(self, &mut pieces)?;
        Ok(pieces)
    }
}

/// Adds the crate's files.
pub fn emit(registry: &Registry, files: &mut Files) -> Result<()> {
    let cx = Context::new(registry, compat::KEPT)?;
    package::emit(&cx, &cx.pieces()?, files);
    files.add(format!("{FOLDER}/src/slots.rs"), tables::slots(&cx));
    files.add(format!("{FOLDER}/src/tables.rs"), tables::by_version(&cx));
    files.add(format!("{FOLDER}/src/extension_list.rs"), extensions::list(&cx)?);
    files.add(format!("{FOLDER}/src/extension_modules.rs"), extensions::modules(&cx));
    Ok(())
}
