//! Widens the scope of variables that a later clause refers back to.
//!
//! In "if an element of `pRegions` is empty, its offset must be 0", "an element" ends with its clause, and
//! "its" goes on to use it. The sentence then speaks of every element.

use super::discourse::Binder;
use super::tidy::{any_child, map_children, uses};
use crate::rules::{BinaryOp, Expr, ExprKind, Quantifier};

/// Binds every variable of the predicate, or gives up where that would change what it says.
pub(super) fn close(mut predicate: Expr, binders: &[Binder]) -> Option<Expr> {
    // A domain can name only earlier variables, so the later ones are bound further in.
    for binder in binders.iter().rev() {
        if !is_free(&predicate, binder) {
            continue;
        }
        if !binder.implicit && !unbind(&mut predicate, binder, true) {
            return None;
        }
        predicate = Expr::quantified(Quantifier::All, &binder.element, binder.domain.clone(), predicate);
    }
    name_indices(predicate, binders)
}

fn is_free(expr: &Expr, binder: &Binder) -> bool {
    match &expr.kind {
        ExprKind::Name(name) => *name == binder.element || *name == binder.index,
        ExprKind::Quantified(inner) if inner.element == binder.element => false,
        _ => any_child(expr, &mut |child| is_free(child, binder)),
    }
}

/// Removes the binder's quantifier, if it stands where it says "for all" of the whole predicate.
fn unbind(expr: &mut Expr, binder: &Binder, positive: bool) -> bool {
    match &mut expr.kind {
        ExprKind::Quantified(inner) => {
            if inner.quantifier != if positive { Quantifier::All } else { Quantifier::Any } {
                return false;
            }
            if inner.element != binder.element {
                return unbind(&mut inner.body, binder, positive);
            }
            *expr = inner.body.clone();
            true
        }
        ExprKind::Not(inner) => unbind(inner, binder, !positive),
        ExprKind::Binary(BinaryOp::Implies, left, right) if positive => {
            unbind(left, binder, false) || unbind(right, binder, true)
        }
        ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) => {
            // An empty array would excuse the other side, which is right only if that is about the elements too.
            let excuses = (*op == BinaryOp::And) == positive;
            let (left_uses, right_uses) = (is_free(left, binder), is_free(right, binder));
            ((!excuses || right_uses) && unbind(left, binder, positive))
                || ((!excuses || left_uses) && unbind(right, binder, positive))
        }
        _ => false,
    }
}

/// Gives each quantifier whose index is used the name of that index.
fn name_indices(expr: Expr, binders: &[Binder]) -> Option<Expr> {
    if binders.is_empty() {
        return Some(expr);
    }
    let mut expr = map_children(expr, &mut |child| name_indices(child, binders))?;
    if let ExprKind::Quantified(inner) = &mut expr.kind
        && let Some(binder) = binders.iter().find(|binder| binder.element == inner.element)
        && inner.filter.iter().chain([&inner.body]).any(|part| uses(part, &binder.index))
    {
        inner.index = Some(binder.index.clone());
    }
    Some(expr)
}
