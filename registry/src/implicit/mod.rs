//! The implicit Valid Usage rules, which follow from the XML alone, under Khronos' names.

mod junk;
mod reach;
#[cfg(test)]
mod tests;

pub use junk::{Context, Demand, Guard, Part, WHOLE, When, all_guards, guards, readable};
pub use reach::{is_output, reached};

use crate::Registry;
use crate::model::Release;
use crate::model::{Command, Len, Member, Scope, Struct, TypeKind};

/// What an implicit rule is about. Each kind is the last part of its VUIDs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// A member or parameter is a valid pointer, handle, value, mask or struct.
    Parameter,
    /// `sType` is the struct's own.
    SType,
    /// The chain holds only structs that extend its head.
    Next,
    /// The chain holds each struct once.
    Unique,
    /// A reserved mask is 0.
    ZeroBitmask,
    /// A mask is not 0.
    RequiredBitmask,
    /// A count is not 0.
    ArrayLength,
    /// A handle comes from another parameter.
    Parent,
    /// Several handles come from one device or instance.
    CommonParent,
    /// The command buffer is recording.
    Recording,
    /// The command pool's queue family can do the command.
    CommandPool,
    /// The queue can do the command.
    QueueType,
    /// The command is inside, or outside, a render pass instance.
    RenderPass,
    /// The command is inside, or outside, a video coding scope.
    VideoCoding,
    /// The command buffer has the right level.
    BufferLevel,
}

impl Kind {
    fn suffix(self) -> &'static str {
        match self {
            Self::Parameter => "parameter",
            Self::SType => "sType",
            Self::Next => "pNext",
            Self::Unique => "unique",
            Self::ZeroBitmask => "zerobitmask",
            Self::RequiredBitmask => "requiredbitmask",
            Self::ArrayLength => "arraylength",
            Self::Parent => "parent",
            Self::CommonParent => "commonparent",
            Self::Recording => "recording",
            Self::CommandPool => "cmdpool",
            Self::QueueType => "queuetype",
            Self::RenderPass => "renderpass",
            Self::VideoCoding => "videocoding",
            Self::BufferLevel => "bufferlevel",
        }
    }
}

/// One implicit rule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    /// Such as `VUID-vkCmdDraw-commandBuffer-recording`.
    pub vuid: String,
    /// The struct or command.
    pub owner: String,
    /// The member or parameter, if the rule is about one. A union's member stands for itself, and a
    /// count in another struct is written `pAllocateInfo::commandBufferCount`.
    pub member: Option<String>,
    /// What it asks.
    pub kind: Kind,
}

/// Every implicit rule of a release.
pub fn rules(registry: &Registry) -> Vec<Rule> {
    let structs = registry.structs().map(|(ty, _)| ty.name.as_str());
    let owners = structs.chain(registry.commands.keys().map(String::as_str));
    owners.flat_map(|owner| rules_of(registry, owner)).collect()
}

/// The implicit rules of one struct or command.
pub fn rules_of(registry: &Registry, owner: &str) -> Vec<Rule> {
    let mut list = List { registry, owner, rules: Vec::new() };
    if let Some(command) = registry.command(owner) {
        list.command(command);
    } else if let Some(structure) = registry.structure(owner).filter(|_| owner.starts_with("Vk")) {
        list.structure(structure);
    }
    list.rules
}

/// The members whose length a count gives, at the outermost level.
pub fn counted_by<'a>(members: &'a [Member], count: &'a str) -> impl Iterator<Item = &'a Member> {
    members.iter().filter(move |member| count_name(member).as_deref() == Some(count))
}

/// The name that VUIDs use for a member's count, if it is not a formula.
pub fn count_name(member: &Member) -> Option<String> {
    match member.len.first()? {
        Len::Sibling(name) => Some(name.clone()),
        Len::Through(name, inner) => Some(format!("{name}::{inner}")),
        _ => None,
    }
}

struct List<'a> {
    registry: &'a Registry,
    owner: &'a str,
    rules: Vec<Rule>,
}

impl List<'_> {
    fn add(&mut self, member: Option<&str>, kind: Kind) {
        let parts = [Some("VUID"), Some(self.owner), member, Some(kind.suffix())];
        let vuid = parts.into_iter().flatten().collect::<Vec<_>>().join("-");
        if self.rules.iter().all(|rule| rule.vuid != vuid) {
            self.rules.push(Rule { vuid, owner: self.owner.to_owned(), member: member.map(str::to_owned), kind });
        }
    }

    fn structure(&mut self, structure: &Struct) {
        if structure.s_type.is_some() {
            self.add(Some("sType"), Kind::SType);
            // A struct that extends another is judged as a link of that one's chain.
            if structure.extends.is_empty() && structure.member("pNext").is_some_and(|next| !next.no_auto_validity) {
                self.add(Some("pNext"), Kind::Next);
                if !structure.extended_by.is_empty() {
                    self.add(Some("sType"), Kind::Unique);
                }
            }
        }
        let is_base = matches!(self.owner, "VkBaseInStructure" | "VkBaseOutStructure");
        if !structure.returned_only && !is_base {
            self.members(&structure.members);
            self.parents(&structure.members);
        }
    }

    fn command(&mut self, command: &Command) {
        self.members(&command.params);
        if command.name.starts_with("vkCmd") {
            self.add(Some("commandBuffer"), Kind::Recording);
            self.add(Some("commandBuffer"), Kind::CommandPool);
            if command.render_pass.is_some_and(|scope| scope != Scope::Both) {
                self.add(None, Kind::RenderPass);
            }
            if command.video_coding != Some(Scope::Both) {
                self.add(None, Kind::VideoCoding);
            }
            if command.primary != command.secondary {
                self.add(None, Kind::BufferLevel);
            }
        } else if !command.queues.is_empty() {
            self.add(None, Kind::QueueType);
        }
        self.parents(&command.params);
    }

    /// A handle comes from an ancestor that is named beside it, and the rest share one. In a
    /// struct, which names no device, all of them do.
    fn parents(&mut self, members: &[Member]) {
        let handles: Vec<_> = members.iter().filter(|one| self.is_input_handle(one)).collect();
        let mut orphans = Vec::new();
        for &handle in &handles {
            if self.ancestors(&handle.ty.name).any(|ancestor| handles.iter().any(|other| other.ty.name == ancestor)) {
                self.add(Some(&handle.name), Kind::Parent);
            } else {
                orphans.push(handle);
            }
        }
        let sharing = if self.registry.command(self.owner).is_some() { orphans } else { handles };
        if sharing.len() > 1 && sharing.iter().all(|handle| self.ancestors(&handle.ty.name).next().is_some()) {
            self.add(None, Kind::CommonParent);
        }
    }

    fn is_input_handle(&self, member: &Member) -> bool {
        self.registry.handle(&member.ty.name).is_some() && !is_output(member)
    }

    fn ancestors(&self, handle: &str) -> impl Iterator<Item = &str> {
        let parent = |name: &str| self.registry.handle(name)?.parent.as_deref();
        // The limit ends a cycle in a faulty registry.
        std::iter::successors(parent(handle), move |name| parent(name)).take(16)
    }

    fn members(&mut self, members: &[Member]) {
        for member in members.iter().filter(|member| !matches!(member.name.as_str(), "sType" | "pNext")) {
            if (!member.no_auto_validity || member.selector.is_some()) && member.selection.is_empty() {
                self.member(member);
            }
        }
        // The count of an array that is only asked for may be 0.
        for member in members.iter().filter(|member| !(is_output(member) && member.is_optional())) {
            let Some(name) = count_name(member) else { continue };
            let count = match &member.len[0] {
                Len::Through(outer, inner) => (members.iter().find(|one| one.name == *outer))
                    .and_then(|outer| self.registry.structure(&outer.ty.name)?.member(inner)),
                _ => members.iter().find(|one| one.name == name),
            };
            if count.is_some_and(|count| !count.is_optional() && !count.no_auto_validity && count.ty.is_value()) {
                self.add(Some(&name), Kind::ArrayLength);
            }
        }
    }

    fn member(&mut self, member: &Member) {
        let name = Some(member.name.as_str());
        let Some(ty) = self.registry.ty(&member.ty.name) else { return };
        match &ty.kind {
            TypeKind::Struct(union) if member.selector.is_some() => {
                for choice in union.members.iter().filter(|choice| !choice.no_auto_validity) {
                    if self.has_parameter_rule(choice) {
                        self.add(Some(&choice.name), Kind::Parameter);
                    }
                }
            }
            TypeKind::Flags(flags) if member.ty.pointers.is_empty() => {
                let bits = flags.bits.as_ref().and_then(|bits| self.registry.enumeration(bits));
                if bits.is_none_or(|bits| bits.values.is_empty()) {
                    self.add(name, Kind::ZeroBitmask);
                } else {
                    self.add(name, Kind::Parameter);
                    if !member.is_optional() {
                        self.add(name, Kind::RequiredBitmask);
                    }
                }
            }
            _ if self.has_parameter_rule(member) => self.add(name, Kind::Parameter),
            _ => {}
        }
    }

    fn has_parameter_rule(&self, member: &Member) -> bool {
        let kind = self.registry.ty(&member.ty.name).map(|ty| &ty.kind);
        if !member.ty.pointers.is_empty() {
            // Nothing can be said of a pointer to anything that may be null.
            let is_any = member.ty.name == "void" && member.ty.pointers.len() == 1 && member.len.is_empty();
            return !(is_any && member.is_optional());
        }
        match kind {
            // The types of the video headers are outside the specification's rules.
            _ if member.ty.name.starts_with("StdVideo") => false,
            Some(TypeKind::Handle(_) | TypeKind::Enum(_) | TypeKind::Flags(_) | TypeKind::Function(_)) => true,
            Some(TypeKind::Struct(_)) => self.can_be_invalid(&member.ty.name, 0),
            _ => self.is_address(member) || member.ty.name == "char" && member.len.contains(&Len::NullTerminated),
        }
    }

    /// Earlier releases do not say what makes a device address valid.
    fn is_address(&self, member: &Member) -> bool {
        member.ty.name == "VkDeviceAddress" && self.registry.release >= Release { major: 1, minor: 4, patch: 330 }
    }

    /// Whether any member of a struct is of a type that has invalid values.
    fn can_be_invalid(&self, name: &str, depth: u32) -> bool {
        let Some(structure) = self.registry.structure(name).filter(|_| depth < 16) else { return false };
        if structure.returned_only {
            return false;
        }
        structure.members.iter().any(|member| {
            matches!(member.name.as_str(), "sType" | "pNext")
                || member.no_auto_validity
                || !member.ty.pointers.is_empty()
                || member.ty.name == "char"
                || self.is_address(member)
                || match self.registry.ty(&member.ty.name).map(|ty| &ty.kind) {
                    Some(TypeKind::Handle(_) | TypeKind::Enum(_) | TypeKind::Flags(_)) => true,
                    Some(TypeKind::Struct(_)) => self.can_be_invalid(&member.ty.name, depth + 1),
                    _ => false,
                }
        })
    }
}
