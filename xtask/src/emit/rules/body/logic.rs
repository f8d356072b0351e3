//! Conditions.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use tephrite_registry::rules::term::{Comparison, Op};
use tephrite_registry::rules::{Quantifier, Term, Type};

use super::{Body, Form};
use crate::emit::rules::syntax::{Clause, bare, choose, negated, optional, succeeds};
use crate::emit::rules::value::{Int, Kind};

impl Body<'_> {
    /// Adds clauses that succeed exactly if the condition is known to be `wanted`.
    pub fn require(&mut self, term: Term, wanted: bool) {
        let node = &self.terms[term];
        let operands = &node.operands[..];
        match node.op {
            _ if self.lookup(term, Form::Plain).is_some() => self.require_value(term, wanted),
            _ if let Some(name) = self.context.hoisted(term) => {
                let holds = self.holds(name);
                self.chain.push(Clause::Is(wanted, holds));
            }
            Op::Not => self.require(operands[0], !wanted),
            Op::And | Op::Or if (node.op == Op::And) == wanted => {
                operands.iter().for_each(|&it| self.require(it, wanted))
            }
            Op::And | Op::Or => {
                let tests: Vec<_> = operands.iter().map(|&it| self.test(it, wanted)).collect();
                self.push(quote!((#(#tests)||*)));
            }
            Op::If => {
                let condition = self.value(operands[0]).code;
                let (then, otherwise) = (self.test(operands[1], wanted), self.test(operands[2], wanted));
                self.push(choose(&condition, &then, &otherwise));
            }
            Op::Call(index) => {
                let call = self.call(self.context.function_name(index), index, operands);
                self.chain.push(Clause::Is(wanted, call));
            }
            Op::Quantified(quantifier @ (Quantifier::All | Quantifier::Any), depth) => {
                self.require_elements(quantifier, depth, operands, wanted);
            }
            _ => self.require_value(term, wanted),
        }
        self.define(term, Form::Plain, wanted.into_token_stream());
    }

    fn require_value(&mut self, term: Term, wanted: bool) {
        let code = self.value(term).code;
        self.push(if wanted { code } else { negated(&code) });
    }

    /// A `bool` that says whether the condition is known to be `wanted`.
    pub fn test(&mut self, term: Term, wanted: bool) -> TokenStream {
        succeeds(&self.scoped(|this| this.require(term, wanted)).0)
    }

    /// The value of a logical operation or of a comparison.
    pub(super) fn condition(&mut self, term: Term) -> TokenStream {
        let node = &self.terms[term];
        let operands = &node.operands[..];
        match &node.op {
            Op::Not => negated(&self.value(operands[0]).code),
            Op::IsNull => self.is_null(operands[0]),
            Op::OneOf(values) => self.one_of(operands[0], values),
            Op::Compare(comparison) => self.compare(*comparison, operands[0], operands[1]),
            _ => {
                let parts: Vec<_> = operands.iter().map(|&it| self.scoped(|this| this.value(it).code)).collect();
                let is_any = node.op == Op::Or;
                if parts.iter().all(|part| part.0.is_empty()) {
                    let parts = parts.into_iter().map(|part| part.1);
                    return if is_any { quote!((#(#parts)||*)) } else { quote!((#(#parts)&&*)) };
                }
                let parts = parts.iter().map(|(chain, code)| bare(&optional(chain, code)));
                self.bind(quote!(decided!(#is_any, #(#parts),*)))
            }
        }
    }

    fn one_of(&mut self, term: Term, values: &[i128]) -> TokenStream {
        let (value, node) = (self.value(term), &self.terms[term]);
        let possible = if let Kind::Int(int) = value.kind { int.range() } else { node.range };
        let mut runs: Vec<(i128, i128)> = Vec::new();
        for &constant in values.iter().filter(|it| (possible.min..=possible.max).contains(it)) {
            match runs.last_mut() {
                Some(run) if run.1 + 1 == constant => run.1 = constant,
                _ => runs.push((constant, constant)),
            }
        }
        let literal = |constant| bare(&self.literal(constant, &node.ty).code);
        let mut patterns = runs.iter().map(|&(first, last)| match (literal(first), first == last) {
            (only, true) => only,
            (first, false) => {
                let last = literal(last);
                quote!(#first..=#last)
            }
        });
        match runs[..] {
            [] => quote!(false),
            [(first, last)] if first == last => {
                let only = patterns.next();
                quote!((#value == #only))
            }
            _ => {
                let value = bare(&value.code);
                quote!(matches!(#value, #(#patterns)|*))
            }
        }
    }

    fn compare(&mut self, comparison: Comparison, a: Term, b: Term) -> TokenStream {
        let (left, right) = if self.terms[a].ty.is_integer() {
            let common = Int::holding(&[self.terms[a].range, self.terms[b].range]);
            (self.value(a).to(common), self.value(b).to(common))
        } else {
            (self.key(a), self.key(b))
        };
        match comparison {
            Comparison::Equal => quote!((#left == #right)),
            Comparison::Less => quote!((#left < #right)),
            Comparison::AtMost => quote!((#left <= #right)),
        }
    }

    /// A value in a form that `==` takes.
    pub fn key(&mut self, term: Term) -> TokenStream {
        let node = &self.terms[term];
        match node.ty {
            Type::Str => self.target(term),
            Type::Handle { .. } if node.op == Op::Link => self.key(node.operands[0]),
            Type::Handle { linked: true, .. } if let Some(record) = self.lookup(term, Form::Target) => {
                quote!(#record.head.handle)
            }
            Type::Handle { linked, .. } => {
                let handle = self.value(term);
                if linked { quote!(#handle.raw) } else { quote!(#handle.as_raw()) }
            }
            _ => self.value(term).code,
        }
    }
}
