//! A broken rule, as the user sees it.

use std::backtrace::Backtrace;
use std::fmt;
use std::sync::Arc;

use tephrite_vk::vk;

use super::objects::Kind;
use super::schema::Command;

/// A rule that a call broke. Its `Display` gives all of it, on several lines.
#[derive(Clone, Debug)]
pub struct Report {
    vuid: String,
    command: &'static str,
    at: String,
    needs: String,
    got: String,
    reasons: Vec<String>,
    objects: Vec<Object>,
    pub(crate) backtrace: Option<Arc<Backtrace>>,
    /// Whether the cap on repeats hides any later report of this VUID.
    pub(crate) is_last: bool,
}

impl Report {
    pub(crate) fn new(
        vuid: &str,
        command: Command,
        at: &str,
        needs: &str,
        got: fmt::Arguments,
        objects: Vec<Object>,
    ) -> Self {
        Self {
            vuid: vuid.to_owned(),
            command: command.name(),
            at: at.to_owned(),
            needs: needs.to_owned(),
            got: got.to_string(),
            reasons: Vec::new(),
            objects,
            backtrace: None,
            is_last: false,
        }
    }

    pub(crate) fn because(self, reasons: Vec<String>) -> Self {
        Self { reasons, ..self }
    }

    /// Khronos' name for the rule, such as `VUID-VkBufferCreateInfo-sType-sType`.
    pub fn vuid(&self) -> &str {
        &self.vuid
    }

    /// The command, under the name that it was called by.
    pub fn command(&self) -> &str {
        self.command
    }

    /// The path to the argument in C's syntax; empty if the rule is about the call as a whole.
    pub fn at(&self) -> &str {
        &self.at
    }

    /// What the rule asks for. The wording may change between releases.
    pub fn needs(&self) -> &str {
        &self.needs
    }

    /// What the call had. The wording may change between releases.
    pub fn got(&self) -> &str {
        &self.got
    }

    /// The object that the call was made on, then any others that the rule is about.
    pub fn objects(&self) -> &[Object] {
        &self.objects
    }

    /// The address of the rule in the specification, if it is a rule from there.
    pub fn link(&self) -> Option<String> {
        let page = self.vuid.strip_prefix("VUID-")?.split('-').next()?;
        let pages = "https://docs.vulkan.org/refpages/latest/refpages/source";
        Some(format!("{pages}/{page}.html#{}", self.vuid))
    }

    /// Where the call was made, if backtraces were asked for.
    pub fn backtrace(&self) -> Option<&Backtrace> {
        self.backtrace.as_deref()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} in {}", self.vuid, self.command)?;
        for (label, text) in [("at", &self.at), ("needs", &self.needs), ("got", &self.got)] {
            if !text.is_empty() {
                write!(f, "\n  {label:<6} {text}")?;
            }
        }
        for reason in &self.reasons {
            write!(f, "\n  why    {}", reason.trim_end().replace('\n', "\n         "))?;
        }
        // A bare handle would only repeat what the lines above say.
        for object in self.objects.iter().filter(|object| object.name.is_some()) {
            write!(f, "\n  object {object}")?;
        }
        if let Some(link) = self.link() {
            write!(f, "\n  see    {link}")?;
        }
        if self.is_last {
            write!(f, "\n  note   further reports of this rule are hidden")?;
        }
        self.backtrace.iter().try_for_each(|backtrace| write!(f, "\n{backtrace}"))
    }
}

/// An object that a report is about.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Object {
    type_name: &'static str,
    object_type: vk::ObjectType,
    handle: u64,
    name: Option<Box<str>>,
}

impl Object {
    pub(crate) fn new(kind: &Kind, handle: u64, name: Option<Box<str>>) -> Self {
        Self { type_name: kind.name, object_type: kind.object_type, handle, name }
    }

    /// The type of its handle.
    pub fn object_type(&self) -> vk::ObjectType {
        self.object_type
    }

    /// Its handle as a number.
    pub fn handle(&self) -> u64 {
        self.handle
    }

    /// The name that the program gave it through `VK_EXT_debug_utils`.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }
}

impl fmt::Display for Object {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {:#x}", self.type_name, self.handle)?;
        self.name.iter().try_for_each(|name| write!(f, " {name:?}"))
    }
}
