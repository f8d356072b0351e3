//! A plain evaluator: the reference for what a rule means.
//!
//! Logic is Kleene's. `and` is false if any operand is false, even if another is unknown; every
//! other operation on an unknown value is unknown.

use std::cmp::Ordering;

use super::ast::Quantifier;
use super::check::MAX_ELEMENTS;
use super::term::{Comparison, Math, Op, Term, Terms};
use super::types::{Name, Type};
use crate::Registry;

/// A known value. `None` stands for an unknown one.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// A condition.
    Bool(bool),
    /// A whole number, an enum value or flags.
    Int(i128),
    /// A float.
    Float(f64),
    /// A string.
    Str(Name),
    /// A null pointer or handle.
    Null,
    /// A struct, pointer or handle, under a number that the [`World`] gives it.
    Ref(u64),
    /// An array: the number of its start, and its length.
    Array(u64, u64),
}

/// The arguments, objects and device that a rule is evaluated on.
pub trait World {
    /// The value of a term that reads something, given its operands. None of them is [`Value::Null`].
    ///
    /// For an element of an array the operands are the array's start and an index that is in bounds.
    fn read(&mut self, term: Term, operands: &[Value]) -> Option<Value>;

    /// Quantifiers over more elements than this are unknown.
    fn longest(&self) -> u64 {
        u64::MAX
    }
}

/// Evaluates terms in a [`World`].
pub struct Evaluator<'a, W> {
    pub(super) registry: &'a Registry,
    pub(super) terms: &'a Terms,
    /// What is read.
    pub world: W,
    pub(super) frame: Frame,
}

/// The variables of the rule or of one call of a function.
#[derive(Default)]
pub(super) struct Frame {
    pub arguments: Vec<Value>,
    /// By depth: a domain and the position in it.
    pub cursors: Vec<Option<(Domain, u64)>>,
}

/// What a quantifier ranges over.
#[derive(Clone, Copy)]
pub(super) enum Domain {
    Array(u64, u64),
    Range(i128, u64),
    Bits(u64),
}

impl Domain {
    pub fn len(self) -> u64 {
        match self {
            Self::Array(_, len) | Self::Range(_, len) => len,
            Self::Bits(mask) => mask.count_ones().into(),
        }
    }
}

/// Kleene's `and` if `all`, else `or`.
fn join(all: bool, values: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut result = Some(all);
    for value in values {
        match value {
            Some(value) if value != all => return Some(value),
            Some(_) => {}
            None => result = None,
        }
    }
    result
}

impl<'a, W: World> Evaluator<'a, W> {
    /// An evaluator of `terms`, which were checked against `registry`.
    pub fn new(registry: &'a Registry, terms: &'a Terms, world: W) -> Self {
        Self { registry, terms, world, frame: Frame::default() }
    }

    /// The value of a condition. A rule is broken only if this is `Some(false)`.
    pub fn truth(&mut self, term: Term) -> Option<bool> {
        if let Value::Bool(value) = self.value(term)? { Some(value) } else { None }
    }

    fn integer(&mut self, term: Term) -> Option<i128> {
        if let Value::Int(value) = self.value(term)? { Some(value) } else { None }
    }

    pub(super) fn values(&mut self, terms: &[Term]) -> Option<Vec<Value>> {
        terms.iter().map(|&term| self.value(term)).collect()
    }

    /// The value of any term.
    pub fn value(&mut self, term: Term) -> Option<Value> {
        let node = &self.terms[term];
        let operands = &node.operands[..];
        Some(match &node.op {
            Op::Bool(value) => Value::Bool(*value),
            Op::Int(value) => Value::Int(*value),
            Op::Float(bits) => Value::Float(f64::from_bits(*bits)),
            Op::Str(text) => Value::Str(text.clone()),
            Op::Null => Value::Null,
            Op::Unknown | Op::Range | Op::Bits => return None,
            Op::Argument(index) => self.frame.arguments.get(*index)?.clone(),
            Op::Not => Value::Bool(!self.truth(operands[0])?),
            Op::And | Op::Or => Value::Bool(join(node.op == Op::And, operands.iter().map(|&it| self.truth(it)))?),
            Op::If => {
                let branch = if self.truth(operands[0])? { operands[1] } else { operands[2] };
                self.value(branch)?
            }
            Op::IsNull => Value::Bool(self.value(operands[0])? == Value::Null),
            Op::OneOf(values) => Value::Bool(values.contains(&self.integer(operands[0])?)),
            Op::Compare(comparison) => Value::Bool(self.compare(*comparison, operands[0], operands[1])?),
            Op::Math(op) => math(*op, &self.values(operands)?)?,
            Op::Call(index) => {
                let arguments = self.values(operands)?;
                let outer = std::mem::replace(&mut self.frame, Frame { arguments, cursors: Vec::new() });
                let value = self.value(self.terms.functions[*index].body);
                self.frame = outer;
                value?
            }
            Op::Array { optional } => self.array(operands[0], operands[1], *optional)?,
            Op::Len => match self.value(operands[0])? {
                Value::Array(_, len) => Value::Int(len.into()),
                Value::Str(text) => Value::Int(text.len() as i128),
                _ => return None,
            },
            Op::Index => {
                let (Value::Array(start, len), index) = (self.value(operands[0])?, self.integer(operands[1])?) else {
                    return None;
                };
                (0..len.into())
                    .contains(&index)
                    .then(|| self.world.read(term, &[Value::Ref(start), Value::Int(index)]))??
            }
            Op::Position(depth) => Value::Int(self.frame.cursors.get(usize::from(*depth))?.as_ref()?.1.into()),
            Op::Element(depth) => match (*self.frame.cursors.get(usize::from(*depth))?)? {
                (Domain::Array(start, _), at) => self.world.read(term, &[Value::Ref(start), Value::Int(at.into())])?,
                (Domain::Range(from, _), at) => Value::Int(from + i128::from(at)),
                (Domain::Bits(mask), at) => {
                    Value::Int((0..64).map(|bit| 1 << bit).filter(|bit| i128::from(mask) & bit != 0).nth(at as usize)?)
                }
            },
            Op::Quantified(quantifier, depth) => self.quantified(*quantifier, *depth, operands)?,
            Op::Format(fact) => {
                let format = self.integer(operands[0])?;
                let formats = &self.registry.enumeration("VkFormat")?.values;
                let value = fact.of(self.registry, &formats.iter().find(|it| i128::from(it.value) == format)?.name)?;
                if node.ty == Type::Bool { Value::Bool(value != 0) } else { Value::Int(value.into()) }
            }
            Op::Union(table) => Value::Int(table.of(self.integer(operands[0])?.try_into().ok()?)?.into()),
            Op::Link => self.value(operands[0])?,
            Op::IsLive if self.value(operands[0])? == Value::Null => Value::Bool(false),
            Op::Subject
            | Op::Parameter { .. }
            | Op::Own
            | Op::Enclosing
            | Op::Last
            | Op::Properties
            | Op::Flag(_)
            | Op::Field(_)
            | Op::Chain
            | Op::Info
            | Op::IsLive
            | Op::Fact(_) => {
                let values = self.values(operands).filter(|values| !values.contains(&Value::Null))?;
                self.world.read(term, &values)?
            }
        })
    }

    fn compare(&mut self, comparison: Comparison, a: Term, b: Term) -> Option<bool> {
        let are_strings = self.terms[a].ty == Type::Str;
        let order = match (self.value(a)?, self.value(b)?) {
            (Value::Int(a), Value::Int(b)) => Some(a.cmp(&b)),
            (Value::Float(a), Value::Float(b)) => a.partial_cmp(&b),
            (Value::Null | Value::Ref(_), _) | (_, Value::Null | Value::Ref(_)) if are_strings => return None,
            (a, b) => (a == b).then_some(Ordering::Equal),
        };
        Some(order.is_some_and(match comparison {
            Comparison::Equal => Ordering::is_eq,
            Comparison::Less => Ordering::is_lt,
            Comparison::AtMost => Ordering::is_le,
        }))
    }

    fn array(&mut self, pointer: Term, length: Term, optional: bool) -> Option<Value> {
        let len = self.integer(length).filter(|len| (0..=MAX_ELEMENTS).contains(len))? as u64;
        if len == 0 {
            return Some(Value::Array(0, 0));
        }
        match self.value(pointer)? {
            Value::Ref(start) => Some(Value::Array(start, len)),
            Value::Array(start, room) => (len <= room).then_some(Value::Array(start, len)),
            _ => optional.then_some(Value::Array(0, 0)),
        }
    }

    pub(super) fn domain(&mut self, term: Term) -> Option<Domain> {
        let node = &self.terms[term];
        match node.op {
            Op::Bits => Some(Domain::Bits(self.integer(node.operands[0])?.try_into().ok()?)),
            Op::Range => {
                let (from, end) = (self.integer(node.operands[0])?, self.integer(node.operands[1])?);
                let len = end.saturating_sub(from).max(0);
                (len <= super::MAX_RANGE.into()).then_some(Domain::Range(from, len as u64))
            }
            _ => match self.value(term)? {
                Value::Array(start, len) => Some(Domain::Array(start, len)),
                _ => None,
            },
        }
    }

    /// Runs `f` with the quantifier of this depth at a position of its domain.
    pub(super) fn at<T>(&mut self, depth: u8, domain: Domain, position: u64, f: impl FnOnce(&mut Self) -> T) -> T {
        let depth = usize::from(depth);
        if self.frame.cursors.len() <= depth {
            self.frame.cursors.resize(depth + 1, None);
        }
        let outer = self.frame.cursors[depth].replace((domain, position));
        let result = f(self);
        self.frame.cursors[depth] = outer;
        result
    }

    fn quantified(&mut self, quantifier: Quantifier, depth: u8, operands: &[Term]) -> Option<Value> {
        let (domain, filter, bodies) = (self.domain(operands[0])?, operands[1], &operands[2..]);
        if domain.len() > self.world.longest() {
            return None;
        }
        // For each element that the filter does not rule out: the filter, and each body.
        let mut rows = Vec::new();
        for position in 0..domain.len() {
            rows.extend(self.at(depth, domain, position, |this| {
                let passes = this.truth(filter);
                (passes != Some(false)).then(|| (passes, bodies.iter().map(|&it| this.value(it)).collect::<Vec<_>>()))
            }));
        }
        let holds = |value: &Option<Value>| value.as_ref().map(|value| *value == Value::Bool(true));
        let both = |row: &(Option<bool>, Vec<Option<Value>>)| join(true, [row.0, holds(&row.1[0])].into_iter());
        let numbers = || -> Option<Vec<i128>> {
            let number = |row: &(Option<bool>, Vec<Option<Value>>)| match row.0.and(row.1[0].as_ref())? {
                Value::Int(value) => Some(*value),
                _ => None,
            };
            rows.iter().map(number).collect()
        };
        Some(match quantifier {
            Quantifier::All => {
                let each = rows.iter().map(|row| join(false, [row.0.map(|it| !it), holds(&row.1[0])].into_iter()));
                Value::Bool(join(true, each)?)
            }
            Quantifier::Any => Value::Bool(join(false, rows.iter().map(both))?),
            Quantifier::Count => Value::Int(rows.iter().map(|row| both(row).map(i128::from)).sum::<Option<_>>()?),
            Quantifier::Sum => Value::Int(numbers()?.into_iter().try_fold(0, i128::checked_add)?),
            Quantifier::Max => Value::Int(numbers()?.into_iter().max()?),
            Quantifier::Min => Value::Int(numbers()?.into_iter().min()?),
            Quantifier::First => rows.first().and_then(|row| row.0.and(row.1[0].clone()))?,
            Quantifier::Unique => {
                let is_known = |(value, &body): (&Option<Value>, &Term)| match value {
                    Some(Value::Null) => self.terms[body].ty != Type::Str,
                    value => value.is_some(),
                };
                let known = rows.iter().filter(|row| row.0.is_some() && row.1.iter().zip(bodies).all(is_known));
                let known: Vec<_> = known.map(|row| &row.1).collect();
                let clash = known.iter().enumerate().any(|(index, keys)| known[..index].contains(keys));
                (clash || known.len() == rows.len()).then_some(Value::Bool(!clash))?
            }
        })
    }
}

fn math(op: Math, operands: &[Value]) -> Option<Value> {
    match (operands.first()?, operands.last()?) {
        (Value::Int(a), _) if op == Math::Float => Some(Value::Float(*a as f64)),
        (Value::Int(a), Value::Int(b)) => op.on_integers(*a, *b).map(Value::Int),
        (Value::Float(a), Value::Float(b)) => op.on_floats(*a, *b).map(Value::Float),
        _ => None,
    }
}
