//! A call as the search describes it: the few values that decide a rule, by what holds them.

use std::collections::BTreeMap;

use tephrite_registry::rules::eval::Value;
use tephrite_registry::rules::term::{Flag, Op};
use tephrite_registry::rules::{Read, Terms};

/// The number that the search gives a struct, an array or an object.
pub type Id = u64;

/// What holds the parameters of the command that a rule is on.
pub const PARAMETERS: Id = Id::MAX;
/// What holds nothing, for a struct that the search has not looked at.
pub const BLANK: Id = Id::MAX - 1;

/// The answer that a fact must give.
#[derive(Debug)]
pub struct Fact {
    pub name: &'static str,
    pub operands: Vec<Value>,
    pub value: Value,
}

#[derive(Debug, Default)]
pub struct Witness {
    pub members: BTreeMap<(Id, String), Value>,
    pub elements: BTreeMap<(Id, i128), Value>,
    /// By head and type of link.
    pub links: BTreeMap<(Id, String), Value>,
    /// By object and type of create info.
    pub infos: BTreeMap<(Id, String), Value>,
    /// The object of a handle, by the type and number of the handle.
    pub objects: BTreeMap<(String, Id), Id>,
    /// Handles that must not be live.
    pub dead: Vec<(String, Id)>,
    pub subject: Option<Id>,
    /// The call's own objects, what encloses the subject, and the structs of properties, each by type.
    pub own: BTreeMap<String, Id>,
    pub enclosing: BTreeMap<String, Value>,
    pub properties: BTreeMap<String, Id>,
    /// Earlier commands of the recording, with what holds their parameters.
    pub earlier: BTreeMap<String, Id>,
    pub flags: BTreeMap<Flag, bool>,
    pub facts: Vec<Fact>,
}

pub fn id(value: &Value) -> Option<Id> {
    if let Value::Ref(id) | Value::Array(id, _) = value { Some(*id) } else { None }
}

pub fn number(value: &Value) -> Option<i128> {
    match *value {
        Value::Int(number) => Some(number),
        Value::Bool(truth) => Some(truth.into()),
        _ => None,
    }
}

impl Witness {
    pub fn new(terms: &Terms, reads: &[Read]) -> Self {
        let mut witness = Self::default();
        reads.iter().for_each(|read| _ = witness.add(terms, read));
        witness
    }

    fn add(&mut self, terms: &Terms, Read { term, operands, value, .. }: &Read) -> Option<()> {
        let node = &terms[*term];
        let name_of = |term| terms[term].ty.name().map(ToString::to_string);
        let (ty, holder, value) = (name_of(*term), operands.first().and_then(id), value.clone());
        match &node.op {
            Op::Subject => self.subject = id(&value),
            Op::Parameter { name, .. } => _ = self.members.insert((PARAMETERS, name.to_string()), value),
            Op::Field(name) => _ = self.members.insert((holder?, name.to_string()), value),
            Op::Index | Op::Element(_) => _ = self.elements.insert((holder?, number(&operands[1])?), value),
            Op::Chain => _ = self.links.insert((holder?, ty?), value),
            Op::Info => _ = self.infos.insert((holder?, ty?), value),
            Op::Link => _ = self.objects.insert((ty?, holder?), id(&value)?),
            Op::IsLive if value == Value::Bool(false) => self.dead.push((name_of(node.operands[0])?, holder?)),
            Op::Own => _ = self.own.insert(ty?, id(&value)?),
            Op::Enclosing => _ = self.enclosing.insert(ty?, value),
            Op::Properties => _ = self.properties.insert(ty?, id(&value)?),
            Op::Last => _ = self.earlier.insert(ty?, id(&value)?),
            Op::Flag(flag) => _ = self.flags.insert(flag.clone(), value == Value::Bool(true)),
            Op::Fact(fact) => self.facts.push(Fact { name: fact.name(), operands: operands.clone(), value }),
            _ => {}
        }
        Some(())
    }

    pub fn member(&self, holder: Id, name: &str) -> Option<&Value> {
        self.members.get(&(holder, name.to_owned()))
    }

    pub fn facts<'w>(&'w self, name: &'w str) -> impl Iterator<Item = &'w Fact> {
        self.facts.iter().filter(move |fact| fact.name == name)
    }

    /// The answer of a fact, of whatever it is asked.
    pub fn fact<'w>(&'w self, name: &'w str) -> Option<&'w Value> {
        self.facts(name).next().map(|fact| &fact.value)
    }

    pub fn holds(&self, name: &str) -> Option<bool> {
        self.fact(name).map(|value| *value == Value::Bool(true))
    }

    /// The answer of a fact of one object.
    pub fn fact_of<'w>(&'w self, name: &'w str, object: Id) -> Option<&'w Value> {
        self.facts(name).find(|fact| fact.operands.first().and_then(id) == Some(object)).map(|fact| &fact.value)
    }
}
