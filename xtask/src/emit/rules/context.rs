//! What all generated functions share: the names of conditions and definitions, and Rust's types.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::Lifetime;
use tephrite_registry::model::Member;
use tephrite_registry::rules::facts::{Fact, is_opaque};
use tephrite_registry::rules::term::{Flag, Op};
use tephrite_registry::rules::wording::Wordings;
use tephrite_registry::rules::{Term, Terms, Type, has_record, members};
use tephrite_registry::{Registry, implicit};

use super::value::Int;
use crate::code::ident;
use crate::emit::guards::{self, Access};
use crate::emit::names::{self, Names, type_ident};

/// The registry, the terms, and the names that were given out. Several threads write with one.
pub struct Context<'a> {
    pub registry: &'a Registry,
    pub terms: &'a Terms,
    pub wordings: &'a Wordings,
    pub names: Names<'a>,
    /// Every term that some rule needs, operands first.
    pub used: Vec<Term>,
    reached: HashSet<&'a str>,
    flags: HashMap<&'a Flag, String>,
    functions: BTreeMap<usize, String>,
    /// The conditions of the device alone that are worth computing once, and whether code has asked for each.
    derived: HashMap<Term, (String, AtomicBool)>,
    hoists: AtomicBool,
    /// The definitions that reports look into.
    insides: Mutex<BTreeSet<Inside>>,
    /// The Rust names of members and parameters. Rules name the same few many thousand times.
    fields: HashMap<&'a str, String>,
}

/// The index of a definition, and for a condition the value that is to be explained.
pub type Inside = (usize, Option<bool>);

/// A short name for some text, which stays the same from one release to the next.
fn digest(text: &str) -> String {
    let hash = text.bytes().fold(0x811C_9DC5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
    format!("{:04x}", (hash >> 16) ^ (hash & 0xFFFF))
}

/// Text that differs for different terms, and does not depend on how they are numbered.
fn outline(terms: &Terms, term: Term) -> String {
    let operands: Vec<_> = terms[term].operands.iter().map(|&it| outline(terms, it)).collect();
    format!("{:?}({})", terms[term].op, operands.join(", "))
}

/// `name`, or if that is taken, `name` with a number.
pub fn unused_name(taken: &mut HashSet<String>, name: &str) -> String {
    let mut candidates = std::iter::once(name.to_owned()).chain((2..).map(|number| format!("{name}_{number}")));
    candidates.find(|candidate| taken.insert(candidate.clone())).unwrap_or_default()
}

fn flag_name(flag: &Flag) -> String {
    match flag {
        Flag::Feature(places) => places.first().map(|it| it.1.to_string()).unwrap_or_default(),
        Flag::FeatureSupported(places) => format!("supports_{}", places.first().map_or("", |it| &it.1)),
        Flag::Enabled(name) => name.to_string(),
        Flag::Supported(name) => format!("supports_{name}"),
    }
}

fn function_name(terms: &Terms, index: usize) -> String {
    let function = &terms.functions[index];
    let prefix = match function.parameters.first().filter(|_| function.is_method).map(|&it| &terms[it].ty) {
        Some(Type::Struct { name, kept: true }) => format!("kept_{}", names::type_name(name)),
        receiver => receiver.and_then(Type::name).map_or("the".to_owned(), |name| names::type_name(name)),
    };
    format!("{prefix}_{}", function.name)
}

fn is_worth_hoisting(terms: &Terms, term: Term) -> bool {
    let node = &terms[term];
    // A function reads the table of the call, which is not there yet when the conditions are hoisted.
    (node.ty == Type::Bool && node.reads.only_device() && node.size > 2 && node.op != Op::Not)
        && !terms.any(term, &mut |node| matches!(node.op, Op::Call(_)))
}

impl<'a> Context<'a> {
    /// The context for the rules with these terms.
    pub fn new(
        registry: &'a Registry,
        terms: &'a Terms,
        wordings: &'a Wordings,
        rules: impl IntoIterator<Item = Term>,
    ) -> Self {
        let used = terms.reachable(rules);
        let (mut flags, mut functions, mut taken) = (HashMap::new(), BTreeMap::new(), HashSet::new());
        let (mut derived, mut fields) = (HashMap::new(), HashMap::new());
        for &term in &used {
            match &terms[term].op {
                Op::Flag(flag) => _ = flags.insert(flag, unused_name(&mut taken, &flag_name(flag))),
                &Op::Call(index) => {
                    let name = &terms.functions[index].name;
                    fields.entry(&**name).or_insert_with(|| names::field(name));
                    functions.entry(index).or_insert_with(|| unused_name(&mut taken, &function_name(terms, index)));
                }
                Op::Field(name) | Op::Parameter { name, .. } => {
                    fields.entry(&**name).or_insert_with(|| names::field(name));
                }
                _ => {}
            }
            if is_worth_hoisting(terms, term) {
                let name = unused_name(&mut taken, &format!("derived_{}", digest(&outline(terms, term))));
                derived.insert(term, (name, AtomicBool::new(false)));
            }
        }
        let (names, reached, hoists) = (Names::new(registry), implicit::reached(registry), AtomicBool::new(true));
        Self {
            registry,
            terms,
            wordings,
            insides: Mutex::default(),
            names,
            used,
            reached,
            flags,
            functions,
            derived,
            hoists,
            fields,
        }
    }

    /// Every flag, by name.
    pub fn flags(&self) -> BTreeMap<&str, &'a Flag> {
        self.flags.iter().map(|(&flag, name)| (name.as_str(), flag)).collect()
    }

    pub fn function_name(&self, index: usize) -> Ident {
        ident(&self.functions[&index])
    }

    /// The name of the function that explains a definition. It will be among [`Self::insides`].
    pub fn why_name(&self, inside: Inside) -> Ident {
        self.insides.lock().expect("nothing panics under the lock").insert(inside);
        let prefix = if inside.1 == Some(false) { "why_not" } else { "why" };
        ident(format!("{prefix}_{}", self.functions[&inside.0]))
    }

    /// The definitions that code has asked to have explained so far.
    pub fn insides(&self) -> BTreeSet<Inside> {
        self.insides.lock().expect("nothing panics under the lock").clone()
    }

    /// The index of every function, by name.
    pub fn functions(&self) -> BTreeMap<&str, usize> {
        self.functions.iter().map(|(&index, name)| (name.as_str(), index)).collect()
    }

    /// The path of the engine's function for a fact, with a prefix to its name.
    pub fn fact_function(&self, fact: &Fact, prefix: &str) -> TokenStream {
        // The function of a fact of the call's own device or instance takes no receiver, and is named for it instead.
        let own = fact.receiver().filter(|&name| self.registry.handle(name).is_some() && !has_record(name));
        let name = names::field(&format!("{}_{}", own.map_or("", |own| &own[2..]), fact.name()));
        let (topic, name) = (ident(fact.topic()), ident(format!("{prefix}{}", name.trim_start_matches('_'))));
        quote!(topics::#topic::#name)
    }

    /// The name under which the device's table holds this condition, if it does.
    pub fn hoisted(&self, term: Term) -> Option<&str> {
        if let Op::Flag(flag) = &self.terms[term].op {
            return self.flags.get(flag).map(String::as_str);
        }
        let (name, is_asked_for) = self.derived.get(&term).filter(|_| self.hoists.load(Relaxed))?;
        is_asked_for.store(true, Relaxed);
        Some(name)
    }

    /// The conditions that were hoisted, by name. From now on none is.
    pub fn finish_hoisting(&self) -> BTreeMap<&str, Term> {
        self.hoists.store(false, Relaxed);
        let asked_for = self.derived.iter().filter(|(_, (_, is_asked_for))| is_asked_for.load(Relaxed));
        asked_for.map(|(&term, (name, _))| (name.as_str(), term)).collect()
    }

    /// The Rust name of a member or parameter.
    pub fn field(&self, name: &str) -> Ident {
        self.fields.get(name).map_or_else(|| names::field_ident(name), ident)
    }

    /// The name of an enum's value, or those of the bits of a mask; none if some part of it has no name.
    pub fn names_of(&self, value: i128, ty: &Type) -> Option<Vec<&'a str>> {
        let find = |ty: &str, value: i128| {
            let values = &self.registry.enumeration(ty)?.values;
            values.iter().find(|it| i128::from(it.value) == value || i128::from(it.value as u64) == value)
        };
        match ty {
            Type::Enum(name) => Some(vec![&find(name, value)?.name]),
            Type::Flags(name) => {
                let bits = self.registry.flags(name).map_or(Some(&**name), |flags| flags.bits.as_deref())?;
                let set = (0..64).map(|position| 1 << position).filter(|bit| value & bit != 0);
                set.map(|bit| Some(find(bits, bit)?.name.as_str())).collect()
            }
            _ => None,
        }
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
    pub fn guard(&self, owner: &str, member: &str) -> Option<TokenStream> {
        guards::any(self.registry, owner, member)
    }

    /// How a member may be read, given that its struct is in use.
    pub fn access(&self, owner: &str, member: &Member) -> Access {
        // What the driver answers is never junk.
        let is_input = self.is_reached(owner) || self.registry.command(owner).is_some();
        if is_input && !implicit::readable(self.registry, owner, &member.name) {
            return Access::Never;
        }
        self.guard(owner, &member.name).map_or(Access::Always, Access::When)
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

    /// The Rust type of a struct, of the arguments of a command, or of a type of the engine's own.
    pub fn struct_type(&self, name: &str) -> TokenStream {
        let (own, of_vulkan) = (ident(name), type_ident(name));
        match self.registry.command(name) {
            Some(_) => quote!(arguments::#own),
            None if is_opaque(name) => quote!(topics::#own),
            None => quote!(vk::#of_vulkan),
        }
    }

    /// The Rust type of a term's plain form.
    pub fn rust_type(&self, term: Term, lifetime: &'static str) -> TokenStream {
        let (node, types) = (&self.terms[term], self.names.vk_types(lifetime));
        let lifetime = Lifetime::new(lifetime, Span::call_site());
        let named = node.ty.name().map(|name| self.struct_type(name));
        match &node.ty {
            Type::Bool => quote!(bool),
            Type::Int | Type::Enum(_) | Type::Flags(_) => Int::holding(&[node.range]).into_token_stream(),
            Type::Float => quote!(f64),
            Type::Str => quote!(Option<&#lifetime [u8]>),
            Type::Handle { linked: true, .. } => quote!(Object<#lifetime, #named>),
            Type::Handle { .. } => quote!(#named),
            Type::Opaque(_) => quote!(#named<#lifetime>),
            Type::Struct { name, .. } if self.registry.command(name).is_some() => {
                quote!(Option<&#lifetime #named<#lifetime>>)
            }
            Type::Struct { name, .. } => {
                let named = types.named(name);
                quote!(Option<&#lifetime #named>)
            }
            Type::Array { element, .. } => {
                let element = match &*element.name {
                    "str" => quote!(&#lifetime str),
                    name if is_opaque(name) => self.struct_type(name).into_iter().chain(quote!(<#lifetime>)).collect(),
                    _ => types.member(element),
                };
                quote!(&#lifetime [#element])
            }
            Type::Pointer | Type::Null | Type::Unknown => quote!(u64),
        }
    }

    /// A parameter of a command, as `name: Type`, with this lifetime.
    pub fn parameter(&self, parameter: &Member, lifetime: &'static str) -> TokenStream {
        let (name, ty) = (self.field(&parameter.name), self.names.vk_types(lifetime).param(&parameter.ty));
        quote!(#name: #ty)
    }
}
