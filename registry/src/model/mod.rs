//! The resolved registry, in C's terms.
//!
//! It holds only what Vulkan has: nothing of Vulkan SC or of disabled extensions. Every name that one
//! item gives for another exists and is canonical, never an alias. Maps keep the XML's order.

mod api;
mod command;
mod decl;
mod format;
mod layout;
mod spirv;
mod types;

use std::collections::HashMap;

pub use self::spirv::*;
pub use api::*;
pub use command::*;
pub use decl::*;
pub use format::*;
use indexmap::IndexMap;
pub use layout::*;
pub use types::*;

use crate::Diagnostic;

/// One release of `vk.xml` and `video.xml`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Registry {
    /// The release, such as 1.4.360.
    pub release: Release,
    /// Every type by its canonical name, C's primitives and the video headers' types included.
    pub types: IndexMap<String, Type>,
    /// Every command by its canonical name.
    pub commands: IndexMap<String, Command>,
    /// API constants, extensions' names and revisions, and the video headers' constants.
    pub constants: IndexMap<String, Constant>,
    /// The core versions, oldest first. Internal parts such as `VK_BASE_VERSION_1_0` are folded in.
    pub versions: Vec<CoreVersion>,
    /// The extensions, by name.
    pub extensions: IndexMap<String, Extension>,
    /// The names of the video headers, which stand as [`Provider::by`] for their items.
    pub video_headers: Vec<String>,
    /// Facts about each format, by its canonical `VK_FORMAT_` name.
    pub formats: IndexMap<String, Format>,
    /// Pipeline stages, by the canonical name of their `VkPipelineStageFlagBits2` bit.
    pub sync_stages: IndexMap<String, SyncStage>,
    /// Kinds of access, by the canonical name of their `VkAccessFlagBits2` bit.
    pub sync_accesses: IndexMap<String, SyncAccess>,
    /// What SPIR-V code may declare.
    pub spirv: Spirv,
    /// Author tags such as `KHR` and `NV`.
    pub tags: Vec<String>,
    /// The C macro that guards each platform, by platform name.
    pub platforms: IndexMap<String, String>,
    /// Constructs that were not understood and are safe to ignore.
    pub warnings: Vec<Diagnostic>,
    /// From each alias to its canonical name.
    pub(crate) aliases: HashMap<String, String>,
    /// From each canonical enumerant to its enum's index in `types` and its index there.
    pub(crate) enumerants: HashMap<String, (usize, usize)>,
}

impl Registry {
    /// What an alias of a type, command, enumerant, constant or internal version stands for; any other name as it is.
    pub fn canonical<'a>(&'a self, name: &'a str) -> &'a str {
        self.aliases.get(name).map_or(name, String::as_str)
    }

    /// A type, under any of its names.
    pub fn ty(&self, name: &str) -> Option<&Type> {
        self.types.get(name).or_else(|| self.types.get(self.aliases.get(name)?))
    }

    /// A struct or union, under any of its names.
    pub fn structure(&self, name: &str) -> Option<&Struct> {
        self.ty(name)?.as_struct()
    }

    /// A handle type, under any of its names.
    pub fn handle(&self, name: &str) -> Option<&Handle> {
        self.ty(name)?.as_handle()
    }

    /// An enum or a `FlagBits` type, under any of its names.
    pub fn enumeration(&self, name: &str) -> Option<&Enum> {
        self.ty(name)?.as_enum()
    }

    /// A `Flags` type, under any of its names.
    pub fn flags(&self, name: &str) -> Option<&Flags> {
        self.ty(name)?.as_flags()
    }

    /// A command, under any of its names.
    pub fn command(&self, name: &str) -> Option<&Command> {
        self.commands.get(self.canonical(name))
    }

    /// A constant, under any of its names.
    pub fn constant(&self, name: &str) -> Option<&Constant> {
        self.constants.get(self.canonical(name))
    }

    /// An enum value or flag bit under any of its names, with the type that it belongs to.
    pub fn enumerant(&self, name: &str) -> Option<(&Type, &Enumerant)> {
        let &(ty, value) = self.enumerants.get(self.canonical(name))?;
        let (_, ty) = self.types.get_index(ty)?;
        Some((ty, ty.as_enum()?.values.get(value)?))
    }

    /// A core version by its name or the name of one of its internal parts.
    pub fn version(&self, name: &str) -> Option<&CoreVersion> {
        let name = self.canonical(name);
        self.versions.iter().find(|version| version.name == name)
    }

    /// Every struct and union.
    pub fn structs(&self) -> impl Iterator<Item = (&Type, &Struct)> {
        self.types.values().filter_map(|ty| Some((ty, ty.as_struct()?)))
    }

    /// The table that a command belongs to, which follows from its first parameter.
    pub fn level(&self, command: &Command) -> Level {
        let first = command.params.first().filter(|param| param.ty.pointers.is_empty());
        match first.map(|param| param.ty.name.as_str()) {
            Some("VkInstance" | "VkPhysicalDevice") => Level::Instance,
            Some(name) if self.handle(name).is_some_and(|handle| handle.dispatchable) => Level::Device,
            _ => Level::Global,
        }
    }
}
