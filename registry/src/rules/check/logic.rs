//! Conditions, comparisons and choices.

use super::{Lowered, Lowering, Scope, fault};
use crate::rules::ast::{BinaryOp, Expr, Quantifier};
use crate::rules::term::{Comparison, Math, Op, Term};
use crate::rules::types::{Range, Type, family};

impl<'r> Lowering<'r> {
    pub(super) fn truth(&mut self, value: bool) -> Term {
        self.node(Op::Bool(value), vec![], Type::Bool)
    }

    pub(super) fn not(&mut self, term: Term) -> Term {
        match self.terms[term].op {
            Op::Bool(value) => self.truth(!value),
            Op::Not => self.terms[term].operands[0],
            _ => self.node(Op::Not, vec![term], Type::Bool),
        }
    }

    /// `and` if `all`, else `or`, flattened and without constants.
    pub(super) fn join(&mut self, all: bool, terms: impl IntoIterator<Item = Term>) -> Term {
        let op = if all { Op::And } else { Op::Or };
        let mut operands = Vec::new();
        for term in terms {
            match &self.terms[term] {
                node if node.op == Op::Bool(all) => {}
                node if node.op == Op::Bool(!all) => return term,
                node if node.op == op => operands.extend(&node.operands),
                _ => operands.push(term),
            }
        }
        match operands[..] {
            [] => self.truth(all),
            [only] => only,
            _ => self.node(op, operands, Type::Bool),
        }
    }

    pub(super) fn binary<'e>(
        &mut self,
        scope: &mut Scope<'e, 'r>,
        op: BinaryOp,
        left: &'e Expr,
        right: &'e Expr,
    ) -> Lowered {
        if let BinaryOp::Implies | BinaryOp::Or | BinaryOp::And = op {
            let (left, right) = (self.condition(scope, left)?, self.condition(scope, right)?);
            let is_all = op == BinaryOp::And;
            return Ok(if op == BinaryOp::Implies {
                self.implies(left, right)
            } else {
                self.join(is_all, [left, right])
            });
        }
        let a = self.expr(scope, left)?;
        if op == BinaryOp::In {
            return self.contained(scope, a, right);
        }
        let b = self.expr(scope, right)?;
        match op {
            BinaryOp::Eq => self.equal(a, b),
            BinaryOp::Ne => self.equal(a, b).map(|equal| self.not(equal)),
            BinaryOp::Lt => self.ordered(Comparison::Less, a, b),
            BinaryOp::Le => self.ordered(Comparison::AtMost, a, b),
            BinaryOp::Gt => self.ordered(Comparison::Less, b, a),
            BinaryOp::Ge => self.ordered(Comparison::AtMost, b, a),
            BinaryOp::Has => self.within(b, a),
            BinaryOp::Within => self.within(a, b),
            BinaryOp::Intersects => self.intersects(a, b),
            BinaryOp::BitOr => self.math(Math::Or, a, b),
            BinaryOp::BitAnd => self.math(Math::And, a, b),
            BinaryOp::Shl => self.math(Math::Shl, a, b),
            BinaryOp::Shr => self.math(Math::Shr, a, b),
            BinaryOp::Add => self.math(Math::Add, a, b),
            BinaryOp::Sub => self.math(Math::Sub, a, b),
            BinaryOp::Mul => self.math(Math::Mul, a, b),
            BinaryOp::Div => self.math(Math::Div, a, b),
            BinaryOp::Rem => self.math(Math::Rem, a, b),
            BinaryOp::Implies | BinaryOp::Or | BinaryOp::And | BinaryOp::In => unreachable!("handled above"),
        }
    }

    fn implies(&mut self, premise: Term, conclusion: Term) -> Term {
        let unless = self.not(premise);
        let either = self.join(false, [unless, conclusion]);
        if either != unless && either != conclusion {
            let own = if self.terms[unless].op == Op::Or { self.terms[unless].operands.len() } else { 1 };
            let count = own + self.terms.premises(conclusion);
            self.terms.premises.entry(either).or_insert(count);
        }
        either
    }

    fn intersects(&mut self, a: Term, b: Term) -> Lowered {
        let (a, b) = if self.terms.constant(a).is_some() { (b, a) } else { (a, b) };
        let (common, zero) = (self.math(Math::And, a, b)?, self.integer(0, Type::Int));
        let none = self.compare(Comparison::Equal, common, zero);
        Ok(self.not(none))
    }

    /// Whether every bit of `part` is in `whole`.
    pub(super) fn within(&mut self, part: Term, whole: Term) -> Lowered {
        if self.terms.constant(part).is_some_and(|bits| bits.count_ones() == 1) {
            return self.intersects(whole, part);
        }
        // A mask of the other bits keeps this a test for bits that are set, as the emitter likes it.
        if let Some(allowed) = self.terms.constant(whole)
            && self.terms[part].range.within(Range::U64)
        {
            let others = self.integer(!allowed & Range::U64.max, self.ty(whole).clone());
            return self.intersects(part, others).map(|it| self.not(it));
        }
        let common = self.math(Math::And, whole, part)?;
        Ok(self.compare(Comparison::Equal, common, part))
    }

    fn contained<'e>(&mut self, scope: &mut Scope<'e, 'r>, value: Term, right: &'e Expr) -> Lowered {
        if let Some(items) = self.set(scope, right)? {
            let tests = items.iter().map(|&item| self.equal(value, item)).collect::<Lowered<Vec<_>>>()?;
            return Ok(match items.iter().map(|&item| self.terms.constant(item)).collect() {
                Some(constants) if self.ty(value).is_integer() && !items.is_empty() => self.one_of(value, constants),
                _ => self.join(false, tests),
            });
        }
        let array = self.expr(scope, right)?;
        let (ty, range) = self.element(array)?;
        let depth = Self::deeper(scope)?;
        let element = self.terms.add(Op::Element(depth), vec![array], ty, range);
        let (always, found) = (self.truth(true), self.equal(element, value)?);
        Ok(self.node(Op::Quantified(Quantifier::Any, depth), vec![array, always, found], Type::Bool))
    }

    pub(super) fn one_of(&mut self, value: Term, mut constants: Vec<i128>) -> Term {
        constants.sort_unstable();
        constants.dedup();
        match self.terms.constant(value) {
            Some(value) => self.truth(constants.contains(&value)),
            None if constants.is_empty() => self.truth(false),
            None => self.node(Op::OneOf(constants), vec![value], Type::Bool),
        }
    }

    pub(super) fn is_null(&mut self, value: Term) -> Lowered {
        let node = &self.terms[value];
        let pointer = match (&node.ty, &node.op) {
            (Type::Null, _) => return Ok(self.truth(true)),
            (Type::Array { .. }, Op::Array { .. }) if *self.ty(node.operands[0]) == Type::Pointer => node.operands[0],
            (Type::Handle { .. }, Op::Link) => node.operands[0],
            (Type::Struct { .. } | Type::Str | Type::Pointer, _) if self.is_by_value(value) => {
                return fault(format!("{} is held by value, so it cannot be compared with null", node.ty));
            }
            (Type::Handle { .. } | Type::Struct { .. } | Type::Str | Type::Pointer, _) => value,
            (other, _) => return fault(format!("{other} cannot be compared with null")),
        };
        Ok(self.node(Op::IsNull, vec![pointer], Type::Bool))
    }

    /// Whether a struct or string sits inside its holder, rather than behind a pointer.
    fn is_by_value(&self, term: Term) -> bool {
        let node = &self.terms[term];
        let (Op::Field(name), Some(&holder)) = (&node.op, node.operands.first()) else { return false };
        let members = self.ty(holder).name().map_or(&[][..], |owner| self.members(owner));
        node.ty != Type::Pointer && members.iter().any(|it| it.name == **name && it.ty.pointers.is_empty())
    }

    pub(super) fn equal(&mut self, a: Term, b: Term) -> Lowered {
        let (a, b) = if matches!(self.terms[a].op, Op::Int(_) | Op::Bool(_) | Op::Null) { (b, a) } else { (a, b) };
        let constant = self.terms.constant(b);
        match (self.ty(a).clone(), self.ty(b).clone()) {
            (_, Type::Null) => self.is_null(a),
            (Type::Pointer, Type::Int) if constant == Some(0) => self.is_null(a),
            (Type::Bool, Type::Int) if matches!(constant, Some(0 | 1)) => {
                Ok(if constant == Some(1) { a } else { self.not(a) })
            }
            (Type::Bool, Type::Bool) => Ok(match self.terms[b].op {
                Op::Bool(true) => a,
                Op::Bool(false) => self.not(a),
                _ => self.compare(Comparison::Equal, a, b),
            }),
            (Type::Str, Type::Str) => Ok(self.compare(Comparison::Equal, a, b)),
            (Type::Handle { name, .. }, Type::Handle { name: other, .. }) if name == other => {
                let (a, b) = (self.unlinked(a), self.unlinked(b));
                Ok(self.compare(Comparison::Equal, a, b))
            }
            (Type::Struct { name, .. }, Type::Struct { name: other, .. }) if name == other => {
                self.equal_members(&name, a, b)
            }
            (Type::Enum(_), Type::Int) if constant == Some(0) => Ok(self.one_of(a, vec![0])),
            _ => self.ordered(Comparison::Equal, a, b),
        }
    }

    fn unlinked(&self, handle: Term) -> Term {
        if self.terms[handle].op == Op::Link { self.terms[handle].operands[0] } else { handle }
    }

    fn equal_members(&mut self, name: &str, a: Term, b: Term) -> Lowered {
        let mut tests = Vec::new();
        for member in self.members(name) {
            if !member.ty.is_value() {
                return fault(format!("{name} has pointers or arrays, so compare its members one by one"));
            }
            let (a, b) = (self.stored(a, member)?, self.stored(b, member)?);
            tests.push(self.equal(a, b)?);
        }
        Ok(self.join(true, tests))
    }

    fn ordered(&mut self, comparison: Comparison, a: Term, b: Term) -> Lowered {
        let (a, b) = match self.common(a, b)? {
            Type::Float => (self.floated(a), self.floated(b)),
            _ => (a, b),
        };
        Ok(match self.terms.constant(b) {
            Some(constant) if comparison == Comparison::Equal => self.one_of(a, vec![constant]),
            _ => self.compare(comparison, a, b),
        })
    }

    /// The type in which two numbers meet.
    pub(super) fn common(&self, a: Term, b: Term) -> Lowered<Type> {
        match (self.ty(a), self.ty(b)) {
            (Type::Int, Type::Int) => Ok(Type::Int),
            (Type::Int | Type::Float, Type::Int | Type::Float) => Ok(Type::Float),
            (flags @ Type::Flags(_), Type::Int) | (Type::Int, flags @ Type::Flags(_)) => Ok(flags.clone()),
            (Type::Flags(a), Type::Flags(b)) if family(a) == family(b) => {
                let is_wide = self.registry.flags(b).is_some_and(|flags| flags.width > 32);
                Ok(Type::Flags(if is_wide { b } else { a }.clone()))
            }
            (a @ Type::Enum(_), b) if a == b => Ok(a.clone()),
            (a, b) => fault(format!("{a} does not go with {b}")),
        }
    }

    fn compare(&mut self, comparison: Comparison, a: Term, b: Term) -> Term {
        match (self.terms.constant(a), self.terms.constant(b), comparison) {
            (Some(a), Some(b), Comparison::Equal) => self.truth(a == b),
            (Some(a), Some(b), Comparison::Less) => self.truth(a < b),
            (Some(a), Some(b), Comparison::AtMost) => self.truth(a <= b),
            (None, Some(b), Comparison::Equal) => self.one_of(a, vec![b]),
            _ => self.node(Op::Compare(comparison), vec![a, b], Type::Bool),
        }
    }

    /// `if condition then a else b`.
    pub(super) fn choose(&mut self, condition: Term, a: Term, b: Term) -> Lowered {
        let (a, b) = match (self.ty(a), self.ty(b)) {
            (Type::Handle { linked: true, .. }, _) | (_, Type::Handle { linked: true, .. }) => {
                (self.linked(a), self.linked(b))
            }
            (Type::Float, Type::Int) | (Type::Int, Type::Float) => (self.floated(a), self.floated(b)),
            _ => (a, b),
        };
        let (a, b) = (self.like(a, b)?, self.like(b, a)?);
        let ty = match (self.ty(a), self.ty(b)) {
            (a, _) if a.is_temporary() => return fault(format!("`if` cannot give {a}; put it around the quantifier")),
            (a, b) if a == b => a.clone(),
            (Type::Struct { name, .. }, Type::Struct { name: other, .. }) if name == other => {
                return fault(format!("one {name} is of this call and one is kept, so choose between their members"));
            }
            _ => self.common(a, b)?,
        };
        let range = self.terms[a].range.union(self.terms[b].range);
        Ok(match self.terms[condition].op {
            Op::Bool(true) if *self.ty(a) == ty => a,
            Op::Bool(false) if *self.ty(b) == ty => b,
            _ => self.terms.add(Op::If, vec![condition, a, b], ty, range),
        })
    }

    /// Gives `null` or `unknown` the type of `other`.
    fn like(&mut self, value: Term, other: Term) -> Lowered {
        let (ty, range) = (self.ty(other).clone(), self.terms[other].range);
        match (self.ty(value), &ty) {
            (Type::Null | Type::Unknown, Type::Null | Type::Unknown) => fault("neither branch has a type"),
            (Type::Unknown, _) => Ok(self.terms.add(Op::Unknown, vec![], ty, range)),
            (Type::Null, Type::Handle { .. } | Type::Struct { .. } | Type::Pointer) => {
                Ok(self.node(Op::Null, vec![], ty))
            }
            _ => Ok(value),
        }
    }
}
