//! The crate `tephrite-vk`: types, constants, command tables and wrappers.
//!
//! Each emitter turns items of the registry into `Piece`s, and `package` lays the pieces out as files.

mod ash_forms;
mod constants;
mod context;
mod declare;
mod enums;
mod extensions;
mod gates;
pub mod kept;
mod modules;
mod objects;
mod origin;
mod package;
mod piece;
mod plan;
mod setters;
mod special;
mod structs;
mod tables;
#[cfg(test)]
pub(crate) mod tests;
mod types;
mod wrapper;
mod wrappers;

use anyhow::Result;
use tephrite_registry::Registry;

use self::context::Context;
pub use self::extensions::module_path;
pub use self::gates::OBJECTS;
use self::kept::Kept;
pub use self::package::FOLDER;
use crate::output::Files;
use crate::project;

/// Adds the crate's files, with the old forms that the checkout keeps.
pub fn emit(registry: &Registry, files: &mut Files) -> Result<()> {
    files.extend(keeping(registry, &kept::read(&project::root())?)?);
    Ok(())
}

/// The crate's files, with these old forms.
pub fn keeping(registry: &Registry, kept: &[Kept]) -> Result<Files> {
    let cx = Context::new(registry, kept)?;
    let mut pieces = Vec::new();
    constants::emit(&cx, &mut pieces)?;
    types::emit(&cx, &mut pieces)?;
    wrappers::emit(&cx, &mut pieces)?;

    let mut files = Files::default();
    package::emit(&cx, pieces, objects::methods(&cx)?, &mut files);
    files.add(format!("{FOLDER}/src/slots.rs"), tables::slots(&cx));
    files.add(format!("{FOLDER}/src/tables.rs"), tables::by_version(&cx));
    files.add(format!("{FOLDER}/src/extension_list.rs"), extensions::list(&cx)?);
    files.add(format!("{FOLDER}/src/extension_modules.rs"), modules::emit(&cx));
    Ok(files)
}
