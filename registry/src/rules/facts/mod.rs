//! The catalogue of facts: what rules can know beyond a call's arguments and the create infos.

mod device;
mod format;
mod state;
mod sync;

use std::hash::{Hash, Hasher};

pub use format::FormatFact;
pub use sync::Union;

/// When the value of a fact can change.
#[derive(Clone, Copy, Debug)]
enum Change {
    Never,
    /// Only with these classes of the command buffer's state.
    With(u32),
    AnyTime,
}

/// A fact that a hand-written function of the checker computes.
#[derive(Debug)]
pub struct Fact {
    /// Such as `VkImage.isBound -> bool` or `VkCommandBuffer.isSet(VkDynamicState) -> bool`.
    pub signature: &'static str,
    /// The path of the function, under the checker's `support` module.
    pub function: &'static str,
    /// What it means.
    pub doc: &'static str,
    change: Change,
}

/// A line of the catalogue.
const fn fact(signature: &'static str, function: &'static str, doc: &'static str) -> Fact {
    Fact { signature, function, doc, change: Change::AnyTime }
}

impl Fact {
    /// Says that the value changes only with these classes of command-buffer state (bits 0 to 15).
    #[must_use]
    pub const fn reads(mut self, classes: u32) -> Self {
        assert!(classes <= 0xFFFF, "there are 16 classes of state");
        self.change = Change::With(classes);
        self
    }

    /// Says that the value never changes.
    #[must_use]
    pub const fn fixed(mut self) -> Self {
        self.change = Change::Never;
        self
    }

    pub(super) fn is_volatile(&self) -> bool {
        matches!(self.change, Change::AnyTime)
    }

    pub(super) fn state(&self) -> u32 {
        if let Change::With(classes) = self.change { classes } else { 0 }
    }

    fn path(&self) -> &'static str {
        self.signature.split(['(', ' ']).next().unwrap_or(self.signature)
    }

    /// The type that it is a fact of, if any.
    pub fn receiver(&self) -> Option<&'static str> {
        self.path().split_once('.').map(|it| it.0)
    }

    /// Its name.
    pub fn name(&self) -> &'static str {
        self.path().split_once('.').map_or(self.path(), |it| it.1)
    }

    /// The C types of the receiver and then of the parameters.
    pub fn inputs(&self) -> impl Iterator<Item = &'static str> + use<> {
        let list = self.signature.split(['(', ')']).nth(1).unwrap_or("");
        self.receiver().into_iter().chain(list.split_terminator(',').map(|it| c_name(it.trim())))
    }

    /// The C type of the result, and whether the result is an array of it.
    pub fn output(&self) -> (&'static str, bool) {
        let text = self.signature.rsplit("->").next().unwrap_or("").trim();
        (c_name(text.trim_matches(['[', ']'])), text.starts_with('['))
    }
}

/// Lets signatures use the short names of sized numbers.
fn c_name(name: &str) -> &str {
    match name {
        "u32" => "uint32_t",
        "u64" => "uint64_t",
        "i32" => "int32_t",
        "i64" => "int64_t",
        "f32" => "float",
        _ => name,
    }
}

impl PartialEq for Fact {
    fn eq(&self, other: &Self) -> bool {
        self.signature == other.signature
    }
}

impl Eq for Fact {}

impl Hash for Fact {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.signature.hash(state);
    }
}

/// Every hand-computed fact.
pub fn catalogue() -> impl Iterator<Item = &'static Fact> {
    device::FACTS.iter().chain(state::FACTS)
}
