//! Quantifiers and their domains.

use super::{Lowered, Lowering, Scope, Subject, fault};
use crate::rules::ast::{Expr, ExprKind, Quantified, Quantifier};
use crate::rules::term::{Math, Op, Term};
use crate::rules::types::{Range, Type};

/// How many quantifiers may be open at once.
const MAX_DEPTH: u8 = 16;
/// No domain has more elements than this; a longer one is unknown.
pub const MAX_ELEMENTS: i128 = u32::MAX as i128;

/// One element's filter, and its body or keys.
type Case = (Term, Vec<Term>);

impl<'r> Lowering<'r> {
    /// The depth of a quantifier that opens here.
    pub(super) fn deeper(scope: &Scope<'_, 'r>) -> Lowered<u8> {
        if scope.depth < MAX_DEPTH {
            Ok(scope.depth)
        } else {
            fault(format!("over {MAX_DEPTH} quantifiers are nested"))
        }
    }

    /// The items of a set, written out or named by a definition; none if `expr` is something else.
    pub(super) fn set<'e>(&mut self, scope: &mut Scope<'e, 'r>, expr: &'e Expr) -> Lowered<Option<Vec<Term>>> {
        let name = match &expr.kind {
            ExprKind::Set(items) => return self.exprs(scope, items).map(Some),
            ExprKind::Name(name) if scope.variables.iter().all(|it| it.0 != name) => name,
            _ => return Ok(None),
        };
        let mut found = Ok(None);
        for definition in self.candidates("", name).unwrap_or_default() {
            let ExprKind::Set(items) = &definition.body.kind else { continue };
            let mut empty = Scope { subject: Subject::Nothing, root: None, variables: Vec::new(), depth: 0 };
            found = self.exprs(&mut empty, items).map(Some).or_else(|it| fault(format!("in `{name}`: {}", it.message)));
            if found.is_ok() {
                break;
            }
        }
        found
    }

    pub(super) fn quantified<'e>(&mut self, scope: &mut Scope<'e, 'r>, all: &'e Quantified) -> Lowered {
        if let Some(items) = self.set(scope, &all.domain)? {
            let mut cases = Vec::new();
            let mut size = 0;
            for (position, item) in (0..).zip(items) {
                let position = self.integer(position, Type::Int);
                let case = self.case(scope, all, item, position)?;
                size += case.1.iter().chain([&case.0]).map(|&it| self.terms[it].size).sum::<u32>();
                if size > super::MAX_SIZE {
                    return fault("the set and the body are too large together");
                }
                cases.push(case);
            }
            return self.unrolled(all.quantifier, &cases);
        }
        let (domain, ty, range) = self.domain(scope, &all.domain)?;
        let depth = Self::deeper(scope)?;
        let positions = Range { min: 0, max: MAX_ELEMENTS };
        let element = self.terms.add(Op::Element(depth), vec![domain], ty, range);
        let position = self.terms.add(Op::Position(depth), vec![domain], Type::Int, positions);
        scope.depth += 1;
        let case = self.case(scope, all, element, position);
        scope.depth -= 1;
        let (filter, bodies) = case?;
        let body = &self.terms[bodies[0]];
        let (ty, range) = match all.quantifier {
            Quantifier::All | Quantifier::Any | Quantifier::Unique => (Type::Bool, Range::ANY),
            Quantifier::Count => (Type::Int, positions),
            Quantifier::Sum => (Type::Int, Math::Mul.range(body.range, positions)),
            Quantifier::Max | Quantifier::Min | Quantifier::First => (body.ty.clone(), body.range),
        };
        Ok(self.terms.add(Op::Quantified(all.quantifier, depth), [vec![domain, filter], bodies].concat(), ty, range))
    }

    /// A domain, with the type and range of its elements.
    fn domain<'e>(&mut self, scope: &mut Scope<'e, 'r>, expr: &'e Expr) -> Lowered<(Term, Type, Range)> {
        let (name, operands) = match &expr.kind {
            ExprKind::Call(name, arguments) if name == "range" || name == "bits" => {
                (name.as_str(), self.exprs(scope, arguments)?)
            }
            _ => {
                let array = self.expr(scope, expr)?;
                return self.element(array).map(|(ty, range)| (array, ty, range));
            }
        };
        let zero = self.integer(0, Type::Int);
        let is_whole = |term: Term| matches!(self.ty(term), Type::Int | Type::Flags(_));
        let (from, end) = match (name, &operands[..]) {
            ("bits", &[mask]) if is_whole(mask) && self.terms[mask].range.within(Range::U64) => {
                let (ty, range) = (self.ty(mask).clone(), Range { min: 0, max: self.terms[mask].range.max });
                return Ok((self.node(Op::Bits, operands, Type::Pointer), ty, range));
            }
            ("range", &[end]) if is_whole(end) => (zero, end),
            ("range", &[from, end]) if is_whole(from) && is_whole(end) => (from, end),
            _ => return fault("expected `range(end)`, `range(from, end)` or `bits(mask)` of whole numbers"),
        };
        let range = self.terms[from].range.union(self.terms[end].range);
        Ok((self.terms.add(Op::Range, vec![from, end], Type::Pointer, range), Type::Int, range))
    }

    fn case<'e>(
        &mut self,
        scope: &mut Scope<'e, 'r>,
        all: &'e Quantified,
        element: Term,
        position: Term,
    ) -> Lowered<Case> {
        let outer = scope.variables.len();
        scope.variables.push((&all.element, element));
        scope.variables.extend(all.index.as_deref().map(|index| (index, position)));
        let case = self.filter_and_body(scope, all);
        scope.variables.truncate(outer);
        case
    }

    fn filter_and_body<'e>(&mut self, scope: &mut Scope<'e, 'r>, all: &'e Quantified) -> Lowered<Case> {
        let filter = match &all.filter {
            Some(filter) => self.condition(scope, filter)?,
            None => self.truth(true),
        };
        let bodies = match (all.quantifier, &all.body.kind) {
            (Quantifier::All | Quantifier::Any | Quantifier::Count, _) => vec![self.condition(scope, &all.body)?],
            (Quantifier::Unique, ExprKind::Set(keys)) if !keys.is_empty() => self.exprs(scope, keys)?,
            _ => vec![self.expr(scope, &all.body)?],
        };
        for &body in &bodies {
            let ty = self.ty(body);
            let fits = match all.quantifier {
                Quantifier::All | Quantifier::Any | Quantifier::Count => true,
                Quantifier::Sum | Quantifier::Max | Quantifier::Min => matches!(ty, Type::Int | Type::Flags(_)),
                Quantifier::Unique => ty.is_integer() || matches!(ty, Type::Bool | Type::Handle { .. } | Type::Str),
                Quantifier::First => !matches!(ty, Type::Null | Type::Unknown) && !ty.is_temporary(),
            };
            if !fits {
                return fault(format!("`{}` does not take {ty}", all.quantifier.word()));
            }
        }
        Ok((filter, bodies))
    }

    /// A quantifier over a set, as operations on its cases.
    fn unrolled(&mut self, quantifier: Quantifier, cases: &[Case]) -> Lowered {
        let (zero, one) = (self.integer(0, Type::Int), self.integer(1, Type::Int));
        let mut parts = Vec::new();
        for (index, (filter, bodies)) in cases.iter().enumerate() {
            let (filter, body, skipped) = (*filter, bodies[0], self.not(*filter));
            match quantifier {
                Quantifier::All => parts.push(self.join(false, [skipped, body])),
                Quantifier::Any => parts.push(self.join(true, [filter, body])),
                Quantifier::Count => {
                    let counts = self.join(true, [filter, body]);
                    parts.push(self.choose(counts, one, zero)?);
                }
                Quantifier::Sum => parts.push(self.choose(filter, body, zero)?),
                Quantifier::Unique => {
                    for (other_filter, others) in &cases[..index] {
                        let same = bodies.iter().zip(others).map(|(&a, &b)| self.equal(a, b));
                        let same = [vec![filter, *other_filter], same.collect::<Lowered<_>>()?].concat();
                        let clash = self.join(true, same);
                        parts.push(self.not(clash));
                    }
                }
                Quantifier::Max | Quantifier::Min if self.terms[filter].op == Op::Bool(true) => parts.push(body),
                Quantifier::Max | Quantifier::Min => return fault("`max` and `min` over a set take no `where`"),
                Quantifier::First => {}
            }
        }
        match quantifier {
            Quantifier::All | Quantifier::Unique => Ok(self.join(true, parts)),
            Quantifier::Any => Ok(self.join(false, parts)),
            Quantifier::Count | Quantifier::Sum => self.fold(Math::Add, &parts).or(Ok(zero)),
            Quantifier::Max => self.fold(Math::Max, &parts),
            Quantifier::Min => self.fold(Math::Min, &parts),
            Quantifier::First if cases.len() > usize::from(MAX_DEPTH) * 4 => fault("the set is too long for `first`"),
            Quantifier::First => {
                let none = self.node(Op::Unknown, vec![], Type::Unknown);
                cases.iter().rev().try_fold(none, |later, (filter, bodies)| self.choose(*filter, bodies[0], later))
            }
        }
    }

    /// Combines numbers as a balanced tree, which keeps the term shallow.
    pub(super) fn fold(&mut self, op: Math, numbers: &[Term]) -> Lowered {
        match *numbers {
            [] => fault("this needs at least one number"),
            [only] => self.common(only, only).map(|_| only),
            _ => {
                let (left, right) = numbers.split_at(numbers.len().div_ceil(2));
                let (left, right) = (self.fold(op, left)?, self.fold(op, right)?);
                self.math(op, left, right)
            }
        }
    }
}
