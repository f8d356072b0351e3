//! What all generated functions share: the names of conditions and definitions, and Rust's types.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

use tephrite_registry::model::Member;
use tephrite_registry::rules::term::{Flag, Op};
use tephrite_registry::rules::{Term, Terms, Type, members};
use tephrite_registry::{Registry, implicit};

use super::body::Int;
use super::describe::outline;
use crate::emit::checks::guards::{self, Access};
use crate::emit::names::{self, Names};

/// The registry, the terms, and the names that were given out.
pub struct Context<'a> {
    pub registry: &'a Registry,
    pub terms: &'a Terms,
    pub names: Names<'a>,
    /// Every term that some rule needs, operands first.
    pub used: Vec<Term>,
    reached: HashSet<&'a str>,
    flags: HashMap<&'a Flag, String>,
    functions: BTreeMap<usize, String>,
    /// Conditions of the device alone that code has asked for, which are computed once.
    hoisted: RefCell<HashMap<Term, String>>,
    hoists: Cell<bool>,
    fields: RefCell<HashMap<Box<str>, Rc<str>>>,
    accesses: RefCell<HashMap<*const Member, Access>>,
}

/// A short name for some text, which stays the same from one release to the next.
fn digest(text: &str) -> String {
    let hash = text.bytes().fold(0x811C_9DC5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
    format!("{:04x}", (hash >> 16) ^ (hash & 0xFFFF))
}

/// `name`, or if that is taken, `name` with a number.
pub fn unused_name(taken: &mut HashSet<String>, name: &str) -> String {
    let mut candidates = std::iter::once(name.to_owned()).chain((2..).map(|number| format!("{name}_{number}")));
    candidates.find(|candidate| taken.insert(candidate.clone())).unwrap_or_default()
}

impl<'a> Context<'a> {
    /// The context for the rules with these terms.
    pub fn new(registry: &'a Registry, terms: &'a Terms, rules: impl IntoIterator<Item = Term>) -> Self {
        let used = terms.reachable(rules);
        let (mut flags, mut functions, mut taken) = (HashMap::new(), BTreeMap::new(), HashSet::new());
        for &term in &used {
            match &terms[term].op {
                Op::Flag(flag) => {
                    let name = match flag {
                        Flag::Feature(places) => places.first().map(|it| it.1.to_string()).unwrap_or_default(),
                        Flag::FeatureSupported(places) => format!("supports_{}", places.first().map_or("", |it| &it.1)),
                        Flag::Enabled(name) => name.to_string(),
                        Flag::Supported(name) => format!("supports_{name}"),
                    };
                    flags.insert(flag, unused_name(&mut taken, &name));
                }
                &Op::Call(index) if !functions.contains_key(&index) => {
                    let function = &terms.functions[index];
                    let receiver = function.parameters.first().filter(|_| function.is_method).map(|&it| &terms[it].ty);
                    let prefix = match receiver {
                        Some(Type::Struct { name, kept: true }) => format!("kept_{}", names::type_name(name)),
                        receiver => {
                            receiver.and_then(Type::name).map_or("the".to_owned(), |name| names::type_name(name))
                        }
                    };
                    functions.insert(index, unused_name(&mut taken, &format!("{prefix}_{}", function.name)));
                }
                _ => {}
            }
        }
        let (names, reached) = (Names::new(registry), implicit::reached(registry));
        Self {
            registry,
            terms,
            names,
            used,
            reached,
            flags,
            functions,
            hoisted: RefCell::default(),
            hoists: Cell::new(true),
            fields: RefCell::default(),
            accesses: RefCell::default(),
        }
    }

    pub fn flag_name(&self, flag: &Flag) -> &str {
        self.flags.get(flag).map_or("", String::as_str)
    }

    /// Every flag, by name.
    pub fn flags(&self) -> BTreeMap<&str, &'a Flag> {
        self.flags.iter().map(|(&flag, name)| (name.as_str(), flag)).collect()
    }

    pub fn function_name(&self, index: usize) -> &str {
        self.functions.get(&index).map_or("", String::as_str)
    }

    /// The index of every function, by name.
    pub fn functions(&self) -> BTreeMap<&str, usize> {
        self.functions.iter().map(|(&index, name)| (name.as_str(), index)).collect()
    }

    /// The name under which the device's table holds this condition, if it does.
    pub fn hoisted(&self, term: Term) -> Option<String> {
        let node = &self.terms[term];
        if let Op::Flag(flag) = &node.op {
            return Some(self.flag_name(flag).to_owned());
        }
        // A function reads the table of the call, which is not there yet when the conditions are hoisted.
        let is_worth_it = node.ty == Type::Bool && node.reads.only_device() && node.size > 2 && node.op != Op::Not;
        if !is_worth_it || !self.hoists.get() || self.terms.any(term, &mut |node| matches!(node.op, Op::Call(_))) {
            return None;
        }
        let mut hoisted = self.hoisted.borrow_mut();
        if !hoisted.contains_key(&term) {
            let mut taken = hoisted.values().cloned().collect();
            hoisted.insert(term, unused_name(&mut taken, &format!("derived_{}", digest(&outline(self, term)))));
        }
        hoisted.get(&term).cloned()
    }

    /// The conditions that were hoisted, by name. From now on none is.
    pub fn finish_hoisting(&self) -> BTreeMap<String, Term> {
        self.hoists.set(false);
        self.hoisted.take().into_iter().map(|(term, name)| (name, term)).collect()
    }

    /// The Rust name of a member or parameter. Rules name the same few many thousand times.
    pub fn field(&self, name: &str) -> Rc<str> {
        self.fields.borrow_mut().entry(name.into()).or_insert_with(|| names::field(name).into()).clone()
    }

    /// Whether the walker knows the struct, so that it can have a place.
    pub fn is_reached(&self, name: &str) -> bool {
        self.reached.contains(name)
    }

    /// The members of a struct, or the parameters of a command.
    pub fn members(&self, owner: &str) -> &'a [Member] {
        members(self.registry, owner)
    }

    /// The condition under which a member, or a whole struct, is in use; none if it always is.
    pub fn guard(&self, owner: &str, member: &str) -> Option<String> {
        guards::any(self.registry, owner, member)
    }

    /// How a member may be read, given that its struct is in use.
    pub fn access(&self, owner: &str, member: &'a Member) -> Access {
        // What the driver answers is never junk.
        let is_input = || self.is_reached(owner) || self.registry.command(owner).is_some();
        let find = || match self.guard(owner, &member.name) {
            _ if is_input() && !implicit::readable(self.registry, owner, &member.name) => Access::Never,
            guard => guard.map_or(Access::Always, Access::When),
        };
        self.accesses.borrow_mut().entry(member).or_insert_with(find).clone()
    }

    /// Whether a kept copy of the member can be marked as unused: it starts with a 32-bit enum.
    pub fn is_spoilable(&self, member: &Member) -> bool {
        member.ty.is_value()
            && match Type::named(self.registry, &member.ty.name, false).0 {
                Type::Enum(_) => true,
                Type::Struct { name, .. } => self.registry.structure(&name).is_some_and(|it| it.s_type.is_some()),
                _ => false,
            }
    }

    /// Whether the term is a struct or string that sits inside its holder.
    pub fn is_by_value(&self, term: Term) -> bool {
        let node = &self.terms[term];
        let holder = node.operands.first().map(|&holder| &self.terms[holder].ty);
        let declared = match (&node.op, holder) {
            _ if matches!(node.ty, Type::Handle { .. }) => None,
            (Op::Parameter { declared, .. }, _) | (_, Some(Type::Array { element: declared, .. })) => Some(&**declared),
            (Op::Field(name), Some(Type::Struct { name: owner, .. })) => {
                self.members(owner).iter().find(|it| it.name == **name).map(|it| &it.ty)
            }
            _ => None,
        };
        declared.is_some_and(|ty| ty.pointers.is_empty())
    }

    /// The Rust type of a struct, or of the arguments of a command.
    pub fn struct_type(&self, name: &str) -> String {
        match self.registry.command(name) {
            Some(_) => format!("arguments::{name}"),
            None => format!("vk::{}", names::type_name(name)),
        }
    }

    /// The Rust type of a term's plain form, with `'_` for lifetimes.
    pub fn rust_type(&self, term: Term) -> String {
        let node = &self.terms[term];
        match &node.ty {
            Type::Bool => "bool".to_owned(),
            Type::Int | Type::Enum(_) | Type::Flags(_) => Int::holding(&[node.range]).name().to_owned(),
            Type::Float => "f64".to_owned(),
            Type::Str => "Option<&'_ [u8]>".to_owned(),
            Type::Handle { name, linked: true } => format!("Object<'_, vk::{}>", names::type_name(name)),
            Type::Handle { name, .. } => format!("vk::{}", names::type_name(name)),
            Type::Struct { name, .. } if self.registry.command(name).is_some() => {
                format!("Option<&'_ arguments::{name}<'_>>")
            }
            Type::Struct { name, .. } => format!("Option<&'_ {}>", self.names.named_type(name, "vk::", "'_")),
            Type::Array { element, .. } => format!("&'_ [{}]", self.names.member_type(element, "vk::", "'_")),
            Type::Pointer | Type::Null | Type::Unknown => "u64".to_owned(),
        }
    }

    /// The parameters of a command, as `name: Type`, with this lifetime.
    pub fn parameter(&self, parameter: &Member, lifetime: &str) -> String {
        format!("{}: {}", names::field(&parameter.name), self.names.param_type(&parameter.ty, "vk::", lifetime))
    }
}
