//! The catalogue of facts: what rules can know beyond a call's arguments and the create infos.

mod device;
mod format;
mod resources;
mod shaders;
pub(super) mod spirv;
mod state;
mod sync;
mod time;

use std::hash::{Hash, Hasher};
use std::sync::LazyLock;

pub use format::FormatFact;
pub use sync::Union;

/// A part of a command buffer's state. A draw checks a rule again only after a class that it reads has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// The bound pipelines and shader objects.
    Pipelines,
    /// Dynamic state.
    Dynamic,
    /// Bound descriptor sets, push constants, vertices and indices.
    Resources,
    /// The render pass instance, and other stretches between a begin and an end.
    Scopes,
    /// The active queries.
    Queries,
}

impl Class {
    /// Every class.
    pub const ALL: [Self; 5] = [Self::Pipelines, Self::Dynamic, Self::Resources, Self::Scopes, Self::Queries];

    /// Its bit in a set of classes, which has 16.
    pub const fn bit(self) -> u32 {
        1 << self as u32
    }
}

/// A name for some facts that belong together, and those facts.
struct Topic(&'static str, &'static [Fact]);

/// When the value of a fact can change.
#[derive(Clone, Copy, Debug)]
enum Change {
    Never,
    /// Only with these classes of the command buffer's state.
    With(u32),
    AnyTime,
}

/// A fact that a checker must keep state for, or ask the driver for.
#[derive(Debug)]
pub struct Fact {
    /// Such as `VkImage.isBound -> bool` or `VkCommandBuffer.isSet(VkDynamicState) -> bool`.
    pub signature: &'static str,
    /// What it means.
    pub doc: &'static str,
    /// Whether a checker can say why it came out badly, such as which earlier call is in the way.
    pub is_explained: bool,
    is_host: bool,
    change: Change,
}

/// A line of the catalogue.
const fn fact(signature: &'static str, doc: &'static str) -> Fact {
    Fact { signature, doc, is_explained: false, is_host: false, change: Change::AnyTime }
}

impl Fact {
    /// Says that the value changes only with these classes of a command buffer's state.
    #[must_use]
    pub const fn reads(mut self, mut classes: &[Class]) -> Self {
        let mut bits = 0;
        while let [first, rest @ ..] = classes {
            (bits, classes) = (bits | first.bit(), rest);
        }
        self.change = Change::With(bits);
        self
    }

    /// Says that a checker can tell why it came out badly.
    #[must_use]
    pub const fn explained(mut self) -> Self {
        self.is_explained = true;
        self
    }

    /// Says that the rules which are on no struct or command are checked on each element of the array that it gives,
    /// wherever its receiver is checked.
    #[must_use]
    pub const fn hosts(mut self) -> Self {
        self.is_host = true;
        self
    }

    /// The name of its topic.
    pub fn topic(&self) -> &'static str {
        topics().find(|topic| topic.1.contains(self)).map_or("", |topic| topic.0)
    }

    /// Says that the value never changes.
    #[must_use]
    pub const fn fixed(mut self) -> Self {
        self.change = Change::Never;
        self
    }

    /// Whether its value can change at any time.
    pub fn is_volatile(&self) -> bool {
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

fn topics() -> impl Iterator<Item = &'static Topic> {
    [device::TOPICS, state::TOPICS, time::TOPICS, shaders::TOPICS, resources::TOPICS].into_iter().flatten()
}

/// Whether a name is that of a type of the checker's own: some fact gives it, and it is none of Vulkan's.
pub fn is_opaque(name: &str) -> bool {
    static NAMES: LazyLock<Vec<&str>> = LazyLock::new(|| {
        let mut names: Vec<_> = catalogue().map(|fact| fact.output().0).filter(|name| is_foreign(name)).collect();
        names.sort_unstable();
        names.dedup();
        names
    });
    NAMES.contains(&name)
}

/// Whether a name is that of a type or subject which no release of the XML can have.
fn is_foreign(name: &str) -> bool {
    name.starts_with(char::is_uppercase) && !["Vk", "PFN_", "StdVideo"].iter().any(|prefix| name.starts_with(prefix))
}

/// The facts that [host](Fact::hosts) rules.
pub fn hosts() -> impl Iterator<Item = &'static Fact> {
    catalogue().filter(|fact| fact.is_host)
}

/// The type of `self` in the rules of a subject that is no struct or command, such as `RuntimeSpirv`.
pub fn hosted_type(subject: &str) -> Option<&'static str> {
    is_foreign(subject).then(|| hosts().next()).flatten().map(|host| host.output().0)
}

/// Every hand-computed fact.
pub fn catalogue() -> impl Iterator<Item = &'static Fact> {
    topics().flat_map(|topic| topic.1)
}
