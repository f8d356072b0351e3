//! A broken rule, as the user sees it.

use std::backtrace::Backtrace;
use std::fmt;
use std::sync::Arc;

use tephrite_vk::vk;

use super::objects::Kind;
use super::schema::Command;
use super::time::labels::Label;

/// What a line of a report tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// What is wrong.
    Fault,
    /// What makes the rule apply.
    When,
    /// More on how the fault comes about.
    Why,
    /// A value, as `name = value`.
    Got,
    /// The description of a value, which other lines quote.
    Text,
}

pub(crate) type Line = (Role, String);

/// Debug labels, which the clones of a report share.
#[derive(Clone, Default)]
pub(crate) struct Labels(pub Arc<[Label]>);

impl fmt::Debug for Labels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.0.iter().map(|label| &label.name)).finish()
    }
}

/// What a report says.
#[derive(Clone, Debug, Default)]
pub(crate) struct Words {
    pub summary: String,
    pub needs: String,
    pub got: String,
    pub conditions: Vec<String>,
    pub reasons: Vec<String>,
    /// The values that the summary does not have.
    pub values: Vec<String>,
}

impl Words {
    /// Words whose summary says all.
    pub fn new(summary: String, needs: impl Into<String>, got: impl Into<String>) -> Self {
        Self { summary, needs: needs.into(), got: got.into(), ..Self::default() }
    }

    /// Words from two noun phrases.
    pub fn expected(needs: &str, got: fmt::Arguments) -> Self {
        Self::new(format!("expected {needs}, but got {got}"), needs, got.to_string())
    }
}

/// A rule that a call broke. Its `Display` gives all that a reader needs, on several lines.
#[derive(Clone, Debug)]
pub struct Report {
    vuid: String,
    command: &'static str,
    at: String,
    words: Words,
    objects: Vec<Object>,
    /// Why it is only a warning, if it is one.
    pub(crate) excuse: Option<&'static str>,
    /// The open debug labels of the command buffer and of the queue, innermost first.
    pub(crate) labels: [Labels; 2],
    pub(crate) backtrace: Option<Arc<Backtrace>>,
    /// Whether the cap on repeats hides any later report of this VUID.
    pub(crate) is_last: bool,
}

impl Report {
    pub(crate) fn new(vuid: &str, command: Command, at: &str, words: Words, objects: Vec<Object>) -> Self {
        let (vuid, command, at) = (vuid.to_owned(), command.name(), at.to_owned());
        Self {
            vuid,
            command,
            at,
            words,
            objects,
            excuse: None,
            labels: Default::default(),
            backtrace: None,
            is_last: false,
        }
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

    /// What is wrong, in one line. The wording may change between releases.
    pub fn summary(&self) -> &str {
        &self.words.summary
    }

    /// Whether the call breaks the rule only by the letter, in a way that programs rely on. It is then never stopped.
    pub fn is_warning(&self) -> bool {
        self.excuse.is_some()
    }

    /// What the rule asks for. The wording may change between releases.
    pub fn needs(&self) -> &str {
        &self.words.needs
    }

    /// What the call had. The wording may change between releases.
    pub fn got(&self) -> &str {
        &self.words.got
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
        let Words { summary, conditions, reasons, values, .. } = &self.words;
        let severity = if self.is_warning() { " (warning)" } else { "" };
        write!(f, "{} in {}{severity}\n  {summary}", self.vuid, self.command)?;
        let at = std::slice::from_ref(&self.at);
        for (label, lines) in [("when", &conditions[..]), ("why", reasons), ("at", at), ("got", values)] {
            for (index, line) in lines.iter().filter(|line| !line.is_empty()).enumerate() {
                write!(f, "\n  {:<6} {line}", if index == 0 { label } else { "" })?;
            }
        }
        // A bare handle would only repeat what the lines above say.
        for object in self.objects.iter().filter(|object| object.name.is_some()) {
            write!(f, "\n  object {object}")?;
        }
        for labels in self.labels.iter().filter(|labels| !labels.0.is_empty()) {
            let names: Vec<_> =
                labels.0.iter().rev().map(|label| format!("{:?}", label.name.to_string_lossy())).collect();
            write!(f, "\n  label  {}", names.join(" > "))?;
        }
        if let Some(link) = self.link() {
            write!(f, "\n  see    {link}")?;
        }
        if let Some(excuse) = self.excuse {
            write!(f, "\n  note   the call goes on: {excuse}")?;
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
