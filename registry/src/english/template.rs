//! Fills in the right side of a phrase.

use super::glossary::{Form, Terminal};
use super::interpret::{Bound, Context, Interpreter};
use super::meaning::{Term, chain};
use super::tidy;
use super::token::Kind;
use crate::rules::{BinaryOp, Expr, ExprKind, Type};

fn name_of(expr: &Expr) -> Option<&str> {
    if let ExprKind::Name(name) = &expr.kind { Some(name) } else { None }
}

fn set_of(expr: &Expr) -> Option<&[Expr]> {
    if let ExprKind::Set(items) = &expr.kind { Some(items) } else { None }
}

/// The value of the slot with this name, or of `it`.
pub(super) fn slot<'t>(name: &str, bound: &'t [Bound<'_>], context: Context<'t>) -> Option<&'t Term> {
    if name == "it" { context.it } else { bound.iter().find(|it| it.slot.name == name).map(|it| &it.term) }
}

/// Whether a template only joins conditions, and so needs no type check.
fn is_logic(template: &Expr, bound: &[Bound<'_>], context: Context<'_>) -> bool {
    match &template.kind {
        ExprKind::Name(name) => slot(name, bound, context).is_some_and(|term| term.ty == Some(Type::Bool)),
        ExprKind::Not(inner) => is_logic(inner, bound, context),
        ExprKind::Binary(BinaryOp::And | BinaryOp::Or | BinaryOp::Implies, left, right) => {
            is_logic(left, bound, context) && is_logic(right, bound, context)
        }
        _ => false,
    }
}

/// Whether a template takes a count for a mask or an enum. Rules may do that, but no sentence means to.
fn confuses_numbers(template: &Expr, bound: &[Bound<'_>], context: Context<'_>) -> bool {
    let ExprKind::Binary(BinaryOp::Eq | BinaryOp::Ne | BinaryOp::Has, left, right) = &template.kind else {
        return false;
    };
    let term = |side| slot(name_of(side)?, bound, context);
    let is_count = |term: &Term| term.ty == Some(Type::Int) && !term.is_literal();
    let is_named = |term: &Term| matches!(term.ty, Some(Type::Flags(_) | Type::Enum(_)));
    term(left).zip(term(right)).is_some_and(|(a, b)| (is_count(a) && is_named(b)) || (is_named(a) && is_count(b)))
}

fn has_choice(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Binary(BinaryOp::Or, ..)) || tidy::any_child(expr, &mut has_choice)
}

impl Interpreter<'_, '_> {
    /// The template with its slots filled, if that type-checks.
    pub fn instantiate(&mut self, template: &Expr, bound: &[Bound<'_>], context: Context<'_>) -> Option<Term> {
        if let Some(term) = name_of(template).and_then(|name| slot(name, bound, context)) {
            return Some(term.clone());
        }
        if let ExprKind::Call(function, name) = &template.kind
            && function == "symbol"
        {
            return Some(Term { expr: self.fill(name.first()?.clone(), bound, context)?, ty: None });
        }
        if confuses_numbers(template, bound, context) {
            return None;
        }
        let expr = self.fill(template.clone(), bound, context)?;
        if is_logic(template, bound, context) {
            return Some(Term::condition(expr));
        }
        if set_of(&expr).is_some() { Some(Term { expr, ty: None }) } else { self.typed(expr) }
    }

    fn fill(&mut self, template: Expr, bound: &[Bound<'_>], context: Context<'_>) -> Option<Expr> {
        if let Some(term) = name_of(&template).and_then(|name| slot(name, bound, context)) {
            return Some(term.expr.clone());
        }
        let mut expr = tidy::map_children(template, &mut |child| self.fill(child, bound, context))?;
        match &mut expr.kind {
            ExprKind::Member(_, name) => {
                let is_symbol = |it: &&Bound<'_>| {
                    self.glossary.categories[it.slot.category].form == Form::Terminal(Terminal::Raw(Kind::Name))
                };
                if let Some(symbol) = bound.iter().filter(is_symbol).find(|it| it.slot.name == *name) {
                    *name = name_of(&symbol.term.expr)?.to_owned();
                }
            }
            ExprKind::Call(name, arguments) => {
                if let Some(result) = self.evaluate(name, arguments, context) {
                    return result;
                }
            }
            _ => {}
        }
        Some(tidy::without_self(expr))
    }

    /// Applies one of the functions that exist only in phrases. `None` if the name is no such function.
    fn evaluate(&mut self, function: &str, arguments: &[Expr], context: Context<'_>) -> Option<Option<Expr>> {
        let expr = |term: Option<Term>| term.map(|term| term.expr);
        let folded = |op, set| set_of(set).and_then(|items| chain(op, items.iter().cloned()));
        Some(match (function, arguments) {
            ("member", [ty, name]) => {
                expr(name_of(ty).zip(name_of(name)).and_then(|(t, n)| self.qualified(t, n, context)))
            }
            ("part", [owner, name]) => {
                expr(self.typed(owner.clone()).zip(name_of(name)).and_then(|(owner, name)| self.access(&owner, name)))
            }
            ("domainOf", [element]) => self.binder_of(element).map(|at| self.discourse.binders[at].domain.clone()),
            ("instance", [ty]) => expr(name_of(ty).and_then(|ty| self.instance(ty, context))),
            ("chainOwner", []) => expr(self.chain_owner(context)),
            ("lettered", [array, letter]) => expr(name_of(letter).and_then(|letter| self.lettered(array, letter))),
            ("elementOf", [array]) => expr(self.element_of(array)),
            ("topic", []) => expr(self.discourse.topics.last().cloned().flatten()),
            ("latestStruct", []) => self.latest(Term::is_struct),
            ("latestFlag", []) => self.latest(|term| term.is_constant()),
            ("latestElement", []) => self.latest(|term| self.binder_of(&term.expr).is_some()),
            ("indexOf", [element]) => self.binder_of(element).map(|at| Expr::name(&self.discourse.binders[at].index)),
            ("withLetter", [element, letter]) => {
                self.binder_of(element).zip(name_of(letter)).map(|(binder, letter)| {
                    self.discourse.letters.push((letter.to_owned(), binder));
                    element.clone()
                })
            }
            ("isA", [value, ty]) => {
                let term = self.typed(value.clone()).zip(name_of(ty));
                let flags = |ty| self.registry.enumeration(ty).and_then(|bits| bits.flags.as_deref()).unwrap_or(ty);
                expr(term.filter(|(term, ty)| term.is_any_of(&[flags(ty).to_owned()])).map(|(term, _)| term))
            }
            ("nameOf", [Expr { kind: ExprKind::Call(_, inner), .. }]) => inner.first().cloned(),
            ("withoutChoice", [condition]) => (!has_choice(condition)).then(|| condition.clone()),
            ("quoted", [name]) => name_of(name).map(|name| ExprKind::Str(name.to_owned()).into()),
            ("sumOf", [set]) => folded(BinaryOp::Add, set),
            ("productOf", [set]) => folded(BinaryOp::Mul, set),
            ("unionOf", [set]) => folded(BinaryOp::BitOr, set),
            ("former", [set]) => set_of(set).filter(|pair| pair.len() == 2).map(|pair| pair[0].clone()),
            ("latter", [set]) => set_of(set).filter(|pair| pair.len() == 2).map(|pair| pair[1].clone()),
            ("min" | "max", [set]) => set_of(set).map(|items| Expr::call(function, items.to_vec())),
            _ => return None,
        })
    }

    fn binder_of(&self, element: &Expr) -> Option<usize> {
        self.discourse.binders.iter().position(|binder| name_of(element) == Some(&binder.element))
    }

    fn latest(&self, accepts: impl Fn(&Term) -> bool) -> Option<Expr> {
        self.discourse.latest(|term| accepts(term).then(|| term.clone()))?.map(|term| term.expr)
    }
}
