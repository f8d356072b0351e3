//! Commands.

use super::{Alias, CType, Member, Provider};
use crate::Position;

/// Where a command may be recorded, with respect to a render pass or a video coding scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    /// Only inside.
    Inside,
    /// Only outside.
    Outside,
    /// Either.
    Both,
}

/// A command.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Command {
    /// The canonical C name.
    pub name: String,
    /// The return type.
    pub returns: CType,
    /// The parameters.
    pub params: Vec<Member>,
    /// The `VkResult` enumerants that mean success.
    pub success_codes: Vec<String>,
    /// The `VkResult` enumerants that mean failure.
    pub error_codes: Vec<String>,
    /// The `VkQueueFlagBits` enumerants of which the queue needs one; empty if any queue will do.
    pub queues: Vec<String>,
    /// Its place with respect to a render pass, if the XML gives one.
    pub render_pass: Option<Scope>,
    /// Its place with respect to video coding, if the XML gives one.
    pub video_coding: Option<Scope>,
    /// Whether a primary command buffer may record it.
    pub primary: bool,
    /// Whether a secondary command buffer may record it.
    pub secondary: bool,
    /// What it does: `action`, `state`, `synchronization` or `indirection`.
    pub tasks: Vec<String>,
    /// Whether it may be called on a device that has no queues.
    pub allow_no_queues: bool,
    /// Its other names.
    pub aliases: Vec<Alias>,
    /// What provides it, and under which name.
    pub providers: Vec<Provider>,
    /// Where it is defined.
    pub position: Position,
}

impl Command {
    /// A parameter by its C name.
    pub fn param(&self, name: &str) -> Option<&Member> {
        self.params.iter().find(|param| param.name == name)
    }

    /// The canonical name, then the aliases.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        std::iter::once(self.name.as_str()).chain(self.aliases.iter().map(|alias| alias.name.as_str()))
    }
}
