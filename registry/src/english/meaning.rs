//! What a phrase denotes before it is a predicate: a value, or values with their "and", "or" and "each".

use crate::rules::{BinaryOp, Expr, ExprKind, Quantifier, Type};

/// An expression and its type. A bare name of the registry, or a gathered set, has none.
#[derive(Clone, Debug)]
pub(super) struct Term {
    pub expr: Expr,
    pub ty: Option<Type>,
}

impl Term {
    pub fn condition(expr: Expr) -> Self {
        Self { expr, ty: Some(Type::Bool) }
    }

    pub fn type_name(&self) -> Option<&str> {
        self.ty.as_ref()?.name().map(|name| &**name)
    }

    pub fn is_array(&self) -> bool {
        matches!(self.ty, Some(Type::Array { .. }))
    }

    pub fn is_struct(&self) -> bool {
        matches!(self.ty, Some(Type::Struct { .. }))
    }

    pub fn is_handle(&self) -> bool {
        matches!(self.ty, Some(Type::Handle { .. }))
    }

    pub fn is_constant(&self) -> bool {
        self.ty.is_some() && matches!(&self.expr.kind, ExprKind::Name(name) if name.starts_with("VK_"))
    }

    pub fn is_literal(&self) -> bool {
        matches!(self.expr.kind, ExprKind::Int(_) | ExprKind::Float(_))
    }

    /// Whether it is of one of these kinds or types. An empty list accepts all.
    pub fn is_any_of(&self, kinds: &[String]) -> bool {
        kinds.is_empty() || kinds.iter().any(|kind| self.is(kind))
    }

    fn is(&self, kind: &str) -> bool {
        let is_call = |name: &str| matches!(&self.expr.kind, ExprKind::Call(called, _) if called == name);
        match (kind, &self.ty) {
            ("bool", Some(Type::Bool))
            | ("number", Some(Type::Int | Type::Float))
            | ("enum", Some(Type::Enum(_)))
            | ("flags", Some(Type::Flags(_)))
            | ("handle", Some(Type::Handle { .. }))
            | ("struct", Some(Type::Struct { .. }))
            | ("array", Some(Type::Array { .. }))
            | ("pointer", Some(Type::Pointer | Type::Str)) => true,
            ("feature" | "limit" | "extension", _) => is_call(kind),
            ("constant", _) => self.is_constant(),
            ("variable", _) => !self.is_constant() && !self.is_literal(),
            _ => self.type_name().is_some_and(|name| is_form_of(name, kind)),
        }
    }
}

/// Whether `name` is the type `ty` or its `...2` form, which is the one that an object keeps.
pub(super) fn is_form_of(name: &str, ty: &str) -> bool {
    name.strip_prefix(ty).is_some_and(|rest| matches!(rest, "" | "2"))
}

/// How the items of a list are joined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Junction {
    /// A plain "and", whose scope under a negation is unclear.
    And,
    Or,
    Both,
    Either,
    Neither,
    ExactlyOne,
    AtMostOne,
    /// "Any of", which stands for `Both` after "must" and for `Either` elsewhere.
    Any,
}

/// The word before "element of".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Amount {
    /// Like `All`, but refused in a condition, where it may be meant to range over the whole sentence.
    Each,
    All,
    Some,
    /// `All` after "must", and `Some` elsewhere.
    Any,
    No,
}

#[derive(Clone, Debug)]
pub(super) enum Meaning {
    One(Term),
    List(Junction, Vec<Meaning>),
    /// The body, for the elements of an array. The amount is `All`, `Some` or `No`.
    Ranging {
        amount: Amount,
        element: String,
        domain: Expr,
        body: Box<Meaning>,
    },
    /// The body, where the condition holds.
    Restricted(Expr, Box<Meaning>),
}

impl Meaning {
    pub fn into_one(self) -> Option<Term> {
        if let Self::One(term) = self { Some(term) } else { None }
    }

    pub fn has_list(&self) -> bool {
        match self {
            Self::One(_) => false,
            Self::List(..) => true,
            Self::Ranging { body, .. } | Self::Restricted(_, body) => body.has_list(),
        }
    }

    /// Whether it is a list of single values, or such a list for each element of an array.
    pub fn ends_in_plain_lists(&self) -> bool {
        match self {
            Self::One(_) => false,
            Self::List(_, items) => items.iter().all(|item| matches!(item, Self::One(_))),
            Self::Ranging { body, .. } | Self::Restricted(_, body) => body.ends_in_plain_lists(),
        }
    }

    /// Replaces what stands directly inside.
    pub fn map_inner(self, mut change: impl FnMut(Self) -> Option<Self>) -> Option<Self> {
        Some(match self {
            Self::One(_) => self,
            Self::List(junction, items) => Self::List(junction, items.into_iter().map(change).collect::<Option<_>>()?),
            Self::Ranging { amount, element, domain, body } => {
                Self::Ranging { amount, element, domain, body: Box::new(change(*body)?) }
            }
            Self::Restricted(condition, body) => Self::Restricted(condition, Box::new(change(*body)?)),
        })
    }

    /// Replaces each value, and keeps the words that join them.
    pub fn map_terms(self, change: &mut dyn FnMut(Term) -> Option<Self>) -> Option<Self> {
        match self {
            Self::One(term) => change(term),
            _ => self.map_inner(|inner| inner.map_terms(change)),
        }
    }

    /// Gives the outermost list another junction, if it has one of `from`.
    pub fn rejoin(self, from: &[Junction], to: Junction) -> Option<Self> {
        match self {
            Self::List(junction, items) if from.contains(&junction) => Some(Self::List(to, items)),
            Self::One(_) | Self::List(..) => None,
            _ => self.map_inner(|inner| inner.rejoin(from, to)),
        }
    }

    /// Turns each innermost list into one value, the set of its items.
    pub fn gather(self) -> Option<Self> {
        match self {
            Self::One(_) => None,
            Self::List(_, items) if !items.iter().any(Self::has_list) => gather_items(&items, &[]),
            _ => self.map_inner(Self::gather),
        }
    }

    /// Folds conditions into one. `assumes` says whether a restriction is a premise rather than a claim.
    pub fn fold(self, assumes: bool, negated: bool) -> Option<Expr> {
        Some(match self {
            Self::One(term) => return (term.ty == Some(Type::Bool)).then_some(term.expr),
            Self::Restricted(condition, body) => {
                condition.binary(if assumes { BinaryOp::Implies } else { BinaryOp::And }, body.fold(assumes, negated)?)
            }
            Self::Ranging { amount: Amount::All, element, domain, body } => {
                Expr::quantified(Quantifier::All, element, domain, body.fold(true, negated)?)
            }
            Self::Ranging { amount, element, domain, body } => {
                let some = Expr::quantified(Quantifier::Any, element, domain, body.fold(false, negated)?);
                if amount == Amount::No { !some } else { some }
            }
            Self::List(Junction::And, _) if negated => return None,
            Self::List(junction, items) => {
                let assumes = assumes && matches!(junction, Junction::And | Junction::Both);
                let items = items.into_iter().map(|item| item.fold(assumes, negated)).collect::<Option<Vec<_>>>()?;
                join(junction, items)?
            }
        })
    }
}

fn gather_items(items: &[Meaning], done: &[Expr]) -> Option<Meaning> {
    let Some((first, rest)) = items.split_first() else {
        return Some(Meaning::One(Term { expr: ExprKind::Set(done.to_vec()).into(), ty: None }));
    };
    first.clone().map_terms(&mut |term| gather_items(rest, &[done, &[term.expr]].concat()))
}

pub(super) fn chain(op: BinaryOp, items: impl IntoIterator<Item = Expr>) -> Option<Expr> {
    items.into_iter().reduce(|left, right| left.binary(op, right))
}

fn join(junction: Junction, items: Vec<Expr>) -> Option<Expr> {
    let count = |items: Vec<Expr>| {
        let one_if = |it| ExprKind::If(Box::new(it), Box::new(Expr::int(1)), Box::new(Expr::int(0))).into();
        chain(BinaryOp::Add, items.into_iter().map(one_if))
    };
    match junction {
        Junction::And | Junction::Both => chain(BinaryOp::And, items),
        Junction::Or | Junction::Either | Junction::Any => chain(BinaryOp::Or, items),
        Junction::Neither => chain(BinaryOp::And, items.into_iter().map(|item| !item)),
        Junction::ExactlyOne if items.len() == 2 => chain(BinaryOp::Ne, items),
        Junction::AtMostOne if items.len() == 2 => chain(BinaryOp::And, items).map(|both| !both),
        Junction::ExactlyOne => Some(count(items)?.binary(BinaryOp::Eq, Expr::int(1))),
        Junction::AtMostOne => Some(count(items)?.binary(BinaryOp::Le, Expr::int(1))),
    }
}
