//! Which commands reach each struct, and so what a rule on it can know.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::{hosted_type, hosts};
use super::term::{Flag, Op, Term, Terms};
use crate::model::Member;
use crate::{Registry, implicit};

/// The graph of structs and commands, from the inside out.
pub(super) struct Reach<'r> {
    registry: &'r Registry,
    /// The structs that the checker visits.
    reached: FxHashSet<&'r str>,
    /// What holds, points to or chains each struct.
    holders: FxHashMap<&'r str, Vec<&'r str>>,
    settings: RefCell<FxHashMap<&'r str, Rc<Setting<'r>>>>,
    /// For each member or parameter that was asked about: whether it is held by value, and whether it is always junk.
    members: RefCell<FxHashMap<Term, (bool, bool)>>,
}

/// What surrounds a struct or a command in the calls that reach it.
#[derive(Default)]
pub(super) struct Setting<'r> {
    /// The structs and commands that it can be reached through.
    outer: FxHashSet<&'r str>,
    /// The types of the call's own objects, a bit for each of [`LEVELS`].
    levels: u8,
    /// Whether a device exists or is being created.
    has_features: bool,
    /// For a struct, a number of its own.
    serial: usize,
}

/// Each type of first parameter, with a bit for it and for each that it implies.
const LEVELS: &[(&str, u8)] = &[
    ("VkInstance", 0b1),
    ("VkPhysicalDevice", 0b11),
    ("VkDevice", 0b111),
    ("VkQueue", 0b1111),
    ("VkCommandBuffer", 0b10111),
];

fn level(handle: &str) -> u8 {
    LEVELS.iter().find(|it| it.0 == handle).map_or(0, |it| it.1)
}

impl Setting<'_> {
    /// Equal for settings in which the same terms can be known.
    pub fn key(&self) -> u64 {
        (self.serial as u64) << 8 | u64::from(self.levels) << 1 | u64::from(self.has_features)
    }

    fn has(&self, handle: &str) -> bool {
        self.levels & level(handle) == level(handle)
    }
}

/// What a read can give in a setting.
#[derive(PartialEq, Eq)]
pub(super) enum Knowledge {
    /// Any value of its type.
    Full,
    /// A pointer or handle that can only be compared with null.
    Opaque,
    /// Always null.
    Absent,
    /// Nothing.
    Nothing,
}

impl<'r> Reach<'r> {
    pub fn new(registry: &'r Registry) -> Self {
        let reached: FxHashSet<_> = implicit::reached(registry).into_iter().collect();
        let mut holders: FxHashMap<_, Vec<_>> = FxHashMap::default();
        let structs = registry.structs().map(|(ty, structure)| (&ty.name, &structure.members));
        for (owner, members) in structs.chain(registry.commands.values().map(|it| (&it.name, &it.params))) {
            let is_visited = |member: &&Member| {
                reached.contains(member.ty.name.as_str())
                    && !implicit::is_output(member)
                    && implicit::readable(registry, owner, &member.name)
            };
            for member in members.iter().filter(is_visited) {
                holders.entry(member.ty.name.as_str()).or_default().push(owner.as_str());
            }
        }
        for (ty, structure) in registry.structs() {
            holders.entry(&ty.name).or_default().extend(structure.extends.iter().map(String::as_str));
        }
        for host in hosts() {
            holders.entry(host.output().0).or_default().extend(host.receiver().map(|it| registry.canonical(it)));
        }
        Self { registry, reached, holders, settings: RefCell::default(), members: RefCell::default() }
    }

    fn surroundings(&self, subject: &'r str) -> Rc<Setting<'r>> {
        let mut settings = self.settings.borrow_mut();
        let serial = settings.len() + 1;
        let make = || {
            let mut setting = Setting::default();
            let mut open = vec![subject];
            while let Some(inner) = open.pop() {
                open.extend(self.holders.get(inner).into_iter().flatten().filter(|it| setting.outer.insert(it)));
                if let Some(command) = self.registry.commands.get(inner) {
                    setting.levels |= command.params.first().map_or(0, |first| level(&first.ty.name));
                    setting.has_features |= setting.has("VkDevice") || inner == "vkCreateDevice";
                }
            }
            setting.serial = if setting.outer.is_empty() { 0 } else { serial };
            Rc::new(setting)
        };
        settings.entry(subject).or_insert_with(make).clone()
    }

    /// The setting of a struct or command; none if no call reaches it.
    pub fn setting(&self, subject: &str) -> Option<Rc<Setting<'r>>> {
        if let Some(hosted) = hosted_type(subject) {
            return Some(self.surroundings(hosted));
        }
        let ty = self.registry.ty(subject).map(|ty| &ty.name);
        let subject = ty.or_else(|| Some(&self.registry.command(subject)?.name))?;
        Some(self.surroundings(subject)).filter(|_| ty.is_none() || self.reached.contains(subject.as_str()))
    }

    /// Whether some command takes the struct as input.
    pub fn is_input(&self, structure: &str) -> bool {
        self.reached.contains(structure)
    }

    /// Whether `subject` is ever reached through `outer`.
    pub fn may_enclose(&self, outer: &str, subject: &'r str) -> bool {
        self.surroundings(subject).outer.contains(outer)
    }

    /// The owner and declaration of a member or of a parameter that may be junk.
    fn declaration(&self, terms: &Terms, term: Term) -> Option<(&'r str, &'r Member)> {
        let node = &terms[term];
        let (owner, name) = match &node.op {
            Op::Field(name) => (terms[node.operands[0]].ty.name()?, name),
            Op::Parameter { name, guarded_by, .. } => (guarded_by.as_ref()?, name),
            _ => return None,
        };
        match self.registry.ty(owner) {
            Some(ty) => Some((&ty.name, ty.as_struct()?.member(name)?)),
            None => self.registry.command(owner).and_then(|it| Some((it.name.as_str(), it.param(name)?))),
        }
    }

    fn member(&self, terms: &Terms, term: Term) -> (bool, bool) {
        *self.members.borrow_mut().entry(term).or_insert_with(|| {
            let Some((owner, member)) = self.declaration(terms, term) else { return (false, false) };
            let is_input = self.reached.contains(owner) || self.registry.commands.contains_key(owner);
            (member.ty.pointers.is_empty(), is_input && !implicit::readable(self.registry, owner, &member.name))
        })
    }

    /// Whether the term is a struct that sits in another, so that it is never null.
    pub fn is_held_by_value(&self, terms: &Terms, term: Term) -> bool {
        let node = &terms[term];
        match (&node.op, &node.ty) {
            (_, super::Type::Handle { .. } | super::Type::Pointer) => false,
            (Op::Element(_) | Op::Index, _) => {
                matches!(&terms[node.operands[0]].ty, super::Type::Array { element, .. } if element.pointers.is_empty())
            }
            _ => self.member(terms, term).0,
        }
    }

    /// What the checker can know of a term that reads something.
    pub fn knowledge(&self, setting: &Setting<'_>, terms: &Terms, term: Term) -> Knowledge {
        let node = &terms[term];
        let name = node.ty.name().map_or("", |name| &**name);
        let (holds, otherwise) = match &node.op {
            Op::Own => (setting.has(name), Knowledge::Nothing),
            Op::Enclosing => (setting.outer.contains(name), Knowledge::Absent),
            Op::Flag(Flag::Feature(_)) => (setting.has_features, Knowledge::Nothing),
            Op::Flag(Flag::FeatureSupported(_) | Flag::Supported(_)) | Op::Properties => {
                (setting.has("VkPhysicalDevice"), Knowledge::Nothing)
            }
            _ => (!self.member(terms, term).1, Knowledge::Opaque),
        };
        if holds { Knowledge::Full } else { otherwise }
    }
}
