//! Typed predicates, in the small form that evaluation, analysis and code generation share.
//!
//! Equal terms are stored once, so comparing two [`Term`]s compares what they mean to compute.

use std::ops::Index;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::ast::Quantifier;
use super::facts::{Fact, FormatFact, Union};
use super::types::{Name, Range, Type};
use crate::model::CType;

/// A node of [`Terms`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(u32);

/// Something that is true or false of a device for all its life.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Flag {
    /// A feature is enabled through one of these (struct, member) pairs.
    Feature(Vec<(Name, Name)>),
    /// The physical device supports a feature, as one of these (struct, member) pairs tells.
    FeatureSupported(Vec<(Name, Name)>),
    /// An extension is enabled, or a core version is in use.
    Enabled(Name),
    /// The physical device supports an extension or a core version.
    Supported(Name),
}

/// How two values are compared. `>` and `>=` swap their operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    /// `==`
    Equal,
    /// `<`
    Less,
    /// `<=`
    AtMost,
}

/// An arithmetic operation. It works on floats if its operands are floats.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the names are those of the language's operators and functions")]
pub enum Math {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    And,
    Or,
    Shl,
    Shr,
    Min,
    Max,
    Popcount,
    Msb,
    Lsb,
    Floor,
    Ceil,
    Float,
}

/// What a node computes from its operands, which are given in brackets.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// A constant.
    Bool(bool),
    /// A constant.
    Int(i128),
    /// A constant, as the bits of an `f64`.
    Float(u64),
    /// A constant.
    Str(Name),
    /// The null value of the node's type.
    Null,
    /// Never known.
    Unknown,
    /// The struct that the rule is on.
    Subject,
    /// A parameter of the command that the rule is on.
    Parameter {
        /// The parameter.
        name: Name,
        /// Its C type, so that commands share a term only if they can share its code.
        declared: Arc<CType>,
        /// The command, if the value may be junk, which depends on the command.
        guarded_by: Option<Name>,
    },
    /// A parameter of the [`Function`] that the term is in.
    Argument(usize),
    /// The call's own object of the node's type.
    Own,
    /// The nearest struct or command of the node's type that the subject was reached through.
    Enclosing,
    /// The parameters of the latest call, in (a command buffer), of the command that is the type of the node.
    Last,
    /// The device's answer for the property struct of the node's type.
    Properties,
    /// A fact of the device.
    Flag(Flag),
    /// A member of (a struct).
    Field(Name),
    /// The struct of the node's type in the chain of (a struct).
    Chain,
    /// The record of (a handle).
    Link,
    /// The create info, of the node's type, of (a record).
    Info,
    /// The array at (a pointer, with a length). If `optional`, a null pointer is an empty array.
    Array {
        /// Whether the pointer may be null with a length above zero.
        optional: bool,
    },
    /// The whole numbers from (one, up to but not including another), as a domain.
    Range,
    /// Each bit that is set in (a mask), as a domain.
    Bits,
    /// The length of (an array or a string).
    Len,
    /// The element of (an array, at an index).
    Index,
    /// The current element of (a domain), for the quantifier at this depth.
    Element(u8),
    /// The current position in (a domain), for the quantifier at this depth.
    Position(u8),
    /// A quantifier at this depth over (a domain, with a filter, and one body or several keys).
    Quantified(Quantifier, u8),
    /// A hand-computed fact of (its operands).
    Fact(&'static Fact),
    /// A fact from the XML of (a format).
    Format(FormatFact),
    /// A fact from the XML of (a mask).
    Union(Arc<Union>),
    /// The [`Function`] with this index, of (its operands). Unknown if one of them is.
    Call(usize),
    /// The negation of (a condition).
    Not,
    /// Whether all (conditions) hold.
    And,
    /// Whether some of (conditions) hold.
    Or,
    /// If (a condition) then (one value) else (another).
    If,
    /// Whether (a pointer or handle) is null. It does not follow the pointer.
    IsNull,
    /// Whether (a handle) is that of a live object.
    IsLive,
    /// A comparison of (two values).
    Compare(Comparison),
    /// Whether (an integer) is one of these, which are sorted.
    OneOf(Vec<i128>),
    /// Arithmetic on (one or two numbers).
    Math(Math),
}

/// What the value of a term depends on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Reads {
    /// The call's arguments, or those of the [`Function`] that the term is in.
    pub arguments: bool,
    /// Records or facts, beyond the device's flags and properties.
    pub objects: bool,
    /// State that can change without notice.
    pub volatile: bool,
    /// The last values of some command.
    pub last: bool,
    /// The classes of command-buffer state, as in [`Fact::reads`].
    pub state: u32,
    /// A bit for the depth of each quantifier whose variable is free in the term.
    pub variables: u32,
}

impl Reads {
    fn add(&mut self, other: Reads) {
        self.arguments |= other.arguments;
        self.objects |= other.objects;
        self.volatile |= other.volatile;
        self.last |= other.last;
        self.state |= other.state;
        self.variables |= other.variables;
    }

    /// Whether the value is fixed once the device is created.
    pub fn only_device(self) -> bool {
        self == Self::default()
    }
}

/// An operation, its operands, and what is known of its value.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Node {
    /// The operation.
    pub op: Op,
    /// The operands.
    pub operands: Vec<Term>,
    /// The type of the value.
    pub ty: Type,
    /// For an integer, its bounds.
    pub range: Range,
    /// What the value depends on.
    pub reads: Reads,
    /// How many nodes the term has when it is written out as a tree, with the functions that it calls.
    pub size: u32,
}

/// A definition, at one choice of types for its parameters.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Function {
    /// The definition's name.
    pub name: Name,
    /// Its receiver as the definition has it, which may be the name of an alias.
    pub receiver: Option<Name>,
    /// The constants that its text names.
    pub constants: Vec<Name>,
    /// Whether the first parameter is `self`.
    pub is_method: bool,
    /// The [`Op::Argument`] term of each parameter.
    pub parameters: Vec<Term>,
    /// What it computes.
    pub body: Term,
}

/// All terms of a set of rules.
#[derive(Clone, Debug, Default)]
pub struct Terms {
    nodes: Vec<Node>,
    known: FxHashMap<(Op, Vec<Term>, Type, Range), Term>,
    /// For an [`Op::Or`] that an implication gave, how many of its first operands negate the premise.
    pub(super) premises: FxHashMap<Term, usize>,
    /// The functions that [`Op::Call`] refers to. Each calls only earlier ones.
    pub functions: Vec<Function>,
}

impl Index<Term> for Terms {
    type Output = Node;

    fn index(&self, term: Term) -> &Node {
        &self.nodes[term.0 as usize]
    }
}

impl Terms {
    /// The term of a node.
    pub(super) fn add(&mut self, op: Op, operands: Vec<Term>, ty: Type, range: Range) -> Term {
        let key = (op, operands, ty, range);
        if let Some(&term) = self.known.get(&key) {
            return term;
        }
        let (op, operands, ty, range) = key.clone();
        let reads = self.reads(&op, &operands);
        let own = if let Op::Call(index) = op { self[self.functions[index].body].size } else { 1 };
        let size = operands.iter().fold(own, |size, &it| size.saturating_add(self[it].size));
        let term = Term(self.nodes.len() as u32);
        self.nodes.push(Node { op, operands, ty, range, reads, size });
        self.known.insert(key, term);
        term
    }

    fn reads(&self, op: &Op, operands: &[Term]) -> Reads {
        let mut reads = Reads::default();
        for &operand in operands {
            reads.add(self[operand].reads);
        }
        match op {
            Op::Subject | Op::Parameter { .. } | Op::Argument(_) | Op::Enclosing => {
                reads.arguments = true;
            }
            Op::Own | Op::Link | Op::Info => reads.objects = true,
            Op::IsLive => reads.volatile = true,
            Op::Last => reads.last = true,
            Op::Element(depth) | Op::Position(depth) => reads.variables |= 1 << depth,
            Op::Quantified(_, depth) => reads.variables &= !(1 << depth),
            Op::Fact(fact) => {
                reads.objects = true;
                reads.volatile |= fact.is_volatile();
                reads.state |= fact.state();
            }
            // A definition reaches the call's arguments only through its own, or through `enclosing`.
            Op::Call(function) => {
                let body = self.functions[*function].body;
                let arguments = self.any(body, &mut |node| node.op == Op::Enclosing);
                reads.add(Reads { arguments, ..self[body].reads });
            }
            _ => {}
        }
        reads
    }

    /// Whether `test` holds for some node of the term or of a function that it calls.
    pub fn any(&self, term: Term, test: &mut dyn FnMut(&Node) -> bool) -> bool {
        let node = &self[term];
        test(node)
            || node.operands.iter().any(|&operand| self.any(operand, test))
            || matches!(node.op, Op::Call(index) if self.any(self.functions[index].body, test))
    }

    /// Every term under `roots`, those of called functions included, once each and operands first.
    pub fn reachable(&self, roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
        let mut seen = std::collections::BTreeSet::new();
        let mut open: Vec<Term> = roots.into_iter().collect();
        while let Some(term) = open.pop() {
            if seen.insert(term) {
                open.extend(&self[term].operands);
                if let Op::Call(index) = self[term].op {
                    open.push(self.functions[index].body);
                }
            }
        }
        seen.into_iter().collect()
    }

    /// How many of the first operands of a disjunction say when a rule applies, and not what it asks for.
    pub fn premises(&self, term: Term) -> usize {
        self.premises.get(&term).copied().unwrap_or(0)
    }

    /// The value of an integer constant.
    pub fn constant(&self, term: Term) -> Option<i128> {
        if let Op::Int(value) = self[term].op { Some(value) } else { None }
    }
}
