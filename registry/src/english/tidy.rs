//! Rewrites a predicate into the shortest form that says the same, for reviewers and reports.

use super::meaning::chain;
use crate::rules::{BinaryOp, Expr, ExprKind};

/// Replaces each expression directly inside `expr`.
pub(super) fn map_children(mut expr: Expr, change: &mut dyn FnMut(Expr) -> Option<Expr>) -> Option<Expr> {
    let mut apply = |child: &mut Expr| {
        *child = change(std::mem::replace(child, ExprKind::Null.into()))?;
        Some(())
    };
    match &mut expr.kind {
        ExprKind::Member(a, _) | ExprKind::Not(a) | ExprKind::Neg(a) => apply(a)?,
        ExprKind::Index(a, b) | ExprKind::Binary(_, a, b) | ExprKind::Let(_, a, b) => {
            [a, b].into_iter().try_for_each(|child| apply(child))?;
        }
        ExprKind::If(a, b, c) => [a, b, c].into_iter().try_for_each(|child| apply(child))?,
        ExprKind::Call(_, items) | ExprKind::Set(items) => items.iter_mut().try_for_each(apply)?,
        ExprKind::Method(a, _, items) => std::iter::once(&mut **a).chain(items).try_for_each(apply)?,
        ExprKind::Quantified(it) => {
            std::iter::once(&mut it.domain).chain(&mut it.filter).chain([&mut it.body]).try_for_each(apply)?;
        }
        _ => {}
    }
    Some(expr)
}

/// Whether `test` holds for an expression directly inside `expr`.
pub(super) fn any_child(expr: &Expr, test: &mut dyn FnMut(&Expr) -> bool) -> bool {
    match &expr.kind {
        ExprKind::Member(a, _) | ExprKind::Not(a) | ExprKind::Neg(a) => test(a),
        ExprKind::Index(a, b) | ExprKind::Binary(_, a, b) | ExprKind::Let(_, a, b) => test(a) || test(b),
        ExprKind::If(a, b, c) => test(a) || test(b) || test(c),
        ExprKind::Call(_, items) | ExprKind::Set(items) => items.iter().any(test),
        ExprKind::Method(a, _, items) => test(a) || items.iter().any(test),
        ExprKind::Quantified(it) => test(&it.domain) || it.filter.iter().any(&mut *test) || test(&it.body),
        _ => false,
    }
}

/// Whether a name occurs anywhere in `expr`.
pub(super) fn uses(expr: &Expr, name: &str) -> bool {
    matches!(&expr.kind, ExprKind::Name(used) if used == name) || any_child(expr, &mut |child| uses(child, name))
}

fn rewrite(expr: Expr, rule: &dyn Fn(Expr) -> Expr) -> Expr {
    let rewritten = map_children(expr, &mut |child| Some(rewrite(child, rule)));
    rule(rewritten.unwrap_or_else(|| unreachable!("no child is refused")))
}

/// Puts `value` in the place of a name.
pub(super) fn replace(expr: Expr, name: &str, value: &Expr) -> Expr {
    rewrite(expr, &|expr| match &expr.kind {
        ExprKind::Name(found) if found == name => value.clone(),
        _ => without_self(expr),
    })
}

/// `x` for `self.x`, and `f(x)` for `self.f(x)`.
pub(super) fn without_self(expr: Expr) -> Expr {
    let is_self = |expr: &Expr| matches!(&expr.kind, ExprKind::Name(name) if name == "self");
    match expr.kind {
        ExprKind::Member(owner, name) if is_self(&owner) => Expr::name(name),
        ExprKind::Method(owner, name, arguments) if is_self(&owner) => Expr::call(name, arguments),
        kind => kind.into(),
    }
}

pub(super) fn tidy(expr: Expr) -> Expr {
    rewrite(expr, &step)
}

fn step(expr: Expr) -> Expr {
    let is = |expr: &Expr, constant: &str| matches!(&expr.kind, ExprKind::Name(name) if name == constant);
    match expr.kind {
        ExprKind::Not(inner) => !*inner,
        ExprKind::Binary(op @ (BinaryOp::Eq | BinaryOp::Ne), value, truth)
            if is(&truth, "VK_TRUE") || is(&truth, "VK_FALSE") =>
        {
            if (op == BinaryOp::Eq) == is(&truth, "VK_TRUE") {
                *value
            } else {
                !*value
            }
        }
        ExprKind::Binary(BinaryOp::Eq, left, right) if left == right && constants(&left).is_some() => {
            ExprKind::Bool(true).into()
        }
        ExprKind::Binary(BinaryOp::Implies, premise, conclusion) => match conclusion.kind {
            ExprKind::Binary(BinaryOp::Implies, second, rest) => {
                step(premise.binary(BinaryOp::And, *second)).binary(BinaryOp::Implies, *rest)
            }
            _ if premise.kind == ExprKind::Bool(true) => *conclusion,
            _ => premise.binary(BinaryOp::Implies, *conclusion),
        },
        ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) => {
            let mut parts = Vec::new();
            flatten(op, *left, &mut parts);
            flatten(op, *right, &mut parts);
            let decided = ExprKind::Bool(op == BinaryOp::Or);
            if parts.iter().any(|part| part.kind == decided) {
                return decided.into();
            }
            chain(op, parts).unwrap_or(ExprKind::Bool(op == BinaryOp::And).into())
        }
        kind => kind.into(),
    }
}

/// Adds the operands of a run of `op` to `parts`, less those that say nothing new.
fn flatten(op: BinaryOp, expr: Expr, parts: &mut Vec<Expr>) {
    match expr.kind {
        ExprKind::Binary(inner, left, right) if inner == op => {
            flatten(op, *left, parts);
            flatten(op, *right, parts);
        }
        ExprKind::Bool(value) if value == (op == BinaryOp::And) => {}
        _ if parts.contains(&expr) => {}
        // A pointer is tested before it is read.
        ExprKind::Binary(BinaryOp::Ne, ref pointer, ref null) if op == BinaryOp::And && null.kind == ExprKind::Null => {
            let place = parts.iter().position(|part| contains(part, pointer)).unwrap_or(parts.len());
            parts.insert(place, expr);
        }
        _ => match parts.last_mut().and_then(|last| Some((merge(op, last, &expr)?, last))) {
            Some((merged, last)) => *last = merged,
            None => parts.push(expr),
        },
    }
}

fn contains(expr: &Expr, part: &Expr) -> bool {
    expr == part || any_child(expr, &mut |child| contains(child, part))
}

fn constants(expr: &Expr) -> Option<Vec<Expr>> {
    match &expr.kind {
        ExprKind::Name(name) if name.starts_with("VK_") => Some(vec![expr.clone()]),
        ExprKind::Int(_) => Some(vec![expr.clone()]),
        ExprKind::Set(items) => items.iter().map(constants).collect::<Option<Vec<_>>>().map(|all| all.concat()),
        ExprKind::Binary(BinaryOp::BitOr, left, right) => Some([constants(left)?, constants(right)?].concat()),
        _ => None,
    }
}

/// One test for two tests of one value against constants.
fn merge(op: BinaryOp, first: &Expr, second: &Expr) -> Option<Expr> {
    let is_negative = |it: &Expr| matches!(it.kind, ExprKind::Not(_) | ExprKind::Binary(BinaryOp::Ne, ..));
    if op == BinaryOp::And && is_negative(first) && is_negative(second) {
        return merge(BinaryOp::Or, &!first.clone(), &!second.clone()).map(|either| !either);
    }
    let (ExprKind::Binary(a, value, left), ExprKind::Binary(b, other, right)) = (&first.kind, &second.kind) else {
        return None;
    };
    let all = (value == other).then(|| Some([constants(left)?, constants(right)?].concat()))??;
    // A constant with `_BIT` in its name is one bit, so having it and intersecting it are the same.
    let intersects = |op: &BinaryOp, mask: &Expr| {
        *op == BinaryOp::Intersects
            || (*op == BinaryOp::Has && matches!(&mask.kind, ExprKind::Name(name) if name.contains("_BIT")))
    };
    let value = (**value).clone();
    match (op, a, b) {
        (BinaryOp::Or, BinaryOp::Eq | BinaryOp::In, BinaryOp::Eq | BinaryOp::In) => {
            Some(value.binary(BinaryOp::In, ExprKind::Set(all).into()))
        }
        (BinaryOp::Or, ..) if intersects(a, left) && intersects(b, right) => {
            Some(value.binary(BinaryOp::Intersects, chain(BinaryOp::BitOr, all)?))
        }
        (BinaryOp::And, BinaryOp::Has, BinaryOp::Has) => {
            Some(value.binary(BinaryOp::Has, chain(BinaryOp::BitOr, all)?))
        }
        _ => None,
    }
}
