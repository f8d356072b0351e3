//! Arithmetic.

use super::{Lowered, Lowering, fault};
use crate::rules::term::{Math, Op, Term};
use crate::rules::types::{Range, Type};

impl Lowering<'_> {
    pub(super) fn integer(&mut self, value: i128, ty: Type) -> Term {
        self.terms.add(Op::Int(value), vec![], ty, Range::exactly(value))
    }

    pub(super) fn float(&mut self, value: f64) -> Term {
        self.node(Op::Float(value.to_bits()), vec![], Type::Float)
    }

    /// A number as a float.
    pub(super) fn floated(&mut self, number: Term) -> Term {
        match self.terms.constant(number) {
            _ if *self.ty(number) == Type::Float => number,
            Some(value) => self.float(value as f64),
            None => self.node(Op::Math(Math::Float), vec![number], Type::Float),
        }
    }

    pub(super) fn negative(&mut self, number: Term) -> Lowered {
        if let Op::Float(bits) = self.terms[number].op {
            return Ok(self.float(-f64::from_bits(bits)));
        }
        let zero = self.integer(0, Type::Int);
        self.math(Math::Sub, zero, number)
    }

    /// An operation on two numbers.
    pub(super) fn math(&mut self, op: Math, a: Term, b: Term) -> Lowered {
        let ty = match (self.common(a, b)?, op) {
            (Type::Float, Math::Add | Math::Sub | Math::Mul | Math::Div | Math::Min | Math::Max) => {
                let operands = vec![self.floated(a), self.floated(b)];
                return Ok(self.node(Op::Math(op), operands, Type::Float));
            }
            (ty @ (Type::Float | Type::Enum(_)), _) => return fault(format!("this operation does not take {ty}")),
            (ty, Math::And | Math::Or | Math::Min | Math::Max) => ty,
            _ => Type::Int,
        };
        Ok(self.on_integers(op, vec![a, b], ty))
    }

    /// An operation on one number.
    pub(super) fn unary(&mut self, op: Math, a: Term) -> Lowered {
        match (self.ty(a), op) {
            (Type::Int | Type::Flags(_), Math::Popcount | Math::Msb | Math::Lsb) => {
                Ok(self.on_integers(op, vec![a], Type::Int))
            }
            (Type::Int | Type::Flags(_) | Type::Float, Math::Float) => Ok(self.floated(a)),
            (Type::Float, Math::Floor | Math::Ceil) => Ok(self.node(Op::Math(op), vec![a], Type::Float)),
            (Type::Int, Math::Floor) => Ok(a),
            (Type::Int, Math::Ceil) => match (&self.terms[a].op, &self.terms[a].operands[..]) {
                (Op::Math(Math::Div), &[dividend, divisor]) => {
                    self.defined("", "ceilDiv", &[dividend, divisor]).unwrap_or_else(|| fault("`ceilDiv` is missing"))
                }
                _ => fault("whole numbers are already rounded down here; use `ceilDiv` or `float`"),
            },
            (other, _) => fault(format!("this function does not take {other}")),
        }
    }

    fn on_integers(&mut self, op: Math, operands: Vec<Term>, ty: Type) -> Term {
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        let constants = self.terms.constant(a).zip(self.terms.constant(b));
        match constants.and_then(|(a, b)| op.on_integers(a, b)) {
            Some(value) => self.integer(value, ty),
            None => {
                let range = op.range(self.terms[a].range, self.terms[b].range);
                self.terms.add(Op::Math(op), operands, ty, range)
            }
        }
    }
}
