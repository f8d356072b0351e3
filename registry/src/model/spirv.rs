//! What SPIR-V code may declare, and what a device needs for it.

use std::sync::OnceLock;

use indexmap::IndexMap;

use crate::rules::Definition;

/// The tables `<spirvcapabilities>` and `<spirvextensions>`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Spirv {
    /// For each capability, the ways of which one must hold.
    pub capabilities: IndexMap<String, Vec<Enabler>>,
    /// The same for each SPIR-V extension.
    pub extensions: IndexMap<String, Vec<Enabler>>,
    /// The tables in the rule language, made on first use.
    pub(crate) definitions: OnceLock<Vec<Definition>>,
}

/// One way in which a device allows a capability or a SPIR-V extension.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Enabler {
    /// This core version or extension is in use.
    Provider(String),
    /// This member of this struct of features is enabled.
    Feature(String, String),
    /// This member of this struct of properties is true, or has this bit.
    Property(String, String, Option<String>),
    /// A way that the XML words in a form that is not understood, or with names that Vulkan lacks.
    Unknown,
}
