//! Loops over domains.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::Lifetime;
use tephrite_registry::rules::term::Op;
use tephrite_registry::rules::{MAX_RANGE, Quantifier, Range, Term};

use super::{Body, Form};
use crate::code::number;
use crate::emit::rules::syntax::{Clause, bare, truth};
use crate::emit::rules::value::{Int, Value};

impl Body<'_> {
    /// How many elements a domain has, as a `usize`.
    pub fn extent(&mut self, domain: Term) -> TokenStream {
        let node = &self.terms[domain];
        match node.op {
            Op::Bits => {
                let mask = self.value(node.operands[0]).exactly(Int::U64);
                quote!((#mask.count_ones() as usize))
            }
            Op::Range => {
                let [from, end] = [0, 1].map(|index| bare(&self.value(node.operands[index]).to(Int::I128)));
                let most = number(MAX_RANGE);
                self.bind(quote!(span(#from, #end, #most)))
            }
            _ => {
                let array = self.value(domain);
                quote!(#array.len())
            }
        }
    }

    /// Opens the quantifier of this depth, and gives the name of its index.
    pub fn open(&mut self, depth: u8) -> Ident {
        let index = self.fresh("i");
        self.loops.push((depth, index.clone(), self.bound.len()));
        index
    }

    fn label(&mut self) -> Lifetime {
        Lifetime { apostrophe: Span::call_site(), ident: self.fresh("q") }
    }

    /// The index of the innermost open quantifier of this depth.
    pub fn position(&self, depth: u8) -> TokenStream {
        self.loops.iter().rev().find(|it| it.0 == depth).map_or(quote!(0), |it| it.1.to_token_stream())
    }

    /// The current element of `range(..)` or `bits(..)`.
    pub(super) fn counted(&mut self, depth: u8, domain: Term) -> Value {
        let (node, index) = (&self.terms[domain], self.position(depth));
        let start = self.value(node.operands[0]);
        if node.op == Op::Bits {
            let mask = bare(&start.to(Int::U64));
            return Value::int(quote!(nth_bit(#mask, #index)), Int::U64);
        }
        let int = Int::holding(&[node.range, Range::exactly(MAX_RANGE.into())]);
        let (start, offset) = (start.to(int), quote!((#index as #int)));
        let is_from_zero = self.terms.constant(node.operands[0]) == Some(0);
        Value::int(if is_from_zero { offset } else { quote!((#start + #offset)) }, int)
    }

    /// A loop over the indices below `extent`.
    fn each(
        &mut self,
        depth: u8,
        extent: &TokenStream,
        body: impl FnOnce(&mut Self, &Ident) -> TokenStream,
    ) -> TokenStream {
        let (_, code) = self.scoped(|this| {
            let index = this.open(depth);
            let (extent, body) = (bare(extent), body(this, &index));
            quote!(for #index in indices(#extent) { #body })
        });
        code
    }

    /// Requires that `all` or `any` is `wanted`.
    pub(super) fn require_elements(&mut self, quantifier: Quantifier, depth: u8, operands: &[Term], wanted: bool) {
        let (extent, filter, body) = (self.extent(operands[0]), operands[1], operands[2]);
        let needs_one = (quantifier == Quantifier::Any) == wanted;
        let (label, otherwise) = (self.label(), !needs_one);
        let search = self.each(depth, &extent, |this, _| {
            let decides = if needs_one {
                let (chain, ()) = this.scoped(|this| {
                    [(filter, true), (body, wanted)].into_iter().for_each(|it| this.require(it.0, it.1))
                });
                if chain.is_empty() { quote!(true) } else { quote!(#(#chain)&&*) }
            } else {
                match (this.test(filter, false), this.test(body, wanted)) {
                    (skipped, holds) if truth(&skipped) == Some(false) => quote!(!#holds),
                    (skipped, holds) => quote!(!(#skipped || #holds)),
                }
            };
            quote!(if #decides { break #label #needs_one; })
        });
        self.push(quote!((#label: { #search #otherwise })));
    }

    /// Code that runs `then` for an element that passes the filter, and `unknown` if that cannot be told.
    fn filtered(
        &mut self,
        filter: Term,
        unknown: &TokenStream,
        then: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        if self.terms[filter].op == Op::Bool(true) {
            return then(self);
        }
        let (passes, then) = (bare(&self.option(|this| this.value(filter).code)), then(self));
        quote!(match #passes { Some(true) => { #then } Some(false) => {} None => #unknown })
    }

    /// The value of any quantifier.
    pub(super) fn quantified(&mut self, term: Term, quantifier: Quantifier, depth: u8, operands: &[Term]) -> Value {
        let (extent, filter, body) = (self.extent(operands[0]), operands[1], operands[2]);
        let (label, total) = (self.label(), self.fresh("t"));
        let (ty, give_up) = (self.context.rust_type(term, "'_"), quote!(break #label None));
        let start = match quantifier {
            Quantifier::All | Quantifier::Unique => quote!(Some(true)),
            Quantifier::Any => quote!(Some(false)),
            Quantifier::Count | Quantifier::Sum => quote!(Some(0)),
            _ => quote!(None),
        };
        let pass = self.each(depth, &extent, |this, index| match quantifier {
            Quantifier::All | Quantifier::Any | Quantifier::Count => {
                let (counts, is_any) = (this.counts(quantifier, filter, body), quantifier == Quantifier::Any);
                let (found, unknown) = match quantifier {
                    Quantifier::Count => (quote!(#total = #total.map(|n| n + 1)), give_up.clone()),
                    _ => (quote!(break #label Some(#is_any)), quote!(#total = None)),
                };
                quote!(match #counts { Some(true) => #found, Some(false) => {} None => #unknown })
            }
            Quantifier::Unique => this.unique(depth, index, &label, &total, operands),
            _ => this.filtered(filter, &give_up, |this| {
                let value = this.option(|this| this.value_as(body, term));
                let step = match quantifier {
                    Quantifier::Sum => quote!(if let Some(t) = #total { t.checked_add(x) } else { None }),
                    Quantifier::Max => quote!(Some(#total.unwrap_or(x).max(x))),
                    Quantifier::Min => quote!(Some(#total.unwrap_or(x).min(x))),
                    _ => return quote!(break #label #value;),
                };
                quote!(let Some(x) = #value else { #give_up }; #total = #step;)
            }),
        });
        self.result(term, quote!((#label: { let mut #total: Option<#ty> = #start; #pass #total })))
    }

    /// An `Option` of whether an element passes and holds or, against `all`, passes and fails.
    fn counts(&mut self, quantifier: Quantifier, filter: Term, body: Term) -> TokenStream {
        let counts = bare(&self.option(|this| {
            let holds = this.value(body).code;
            if quantifier == Quantifier::All { quote!(!#holds) } else { holds }
        }));
        if self.terms[filter].op == Op::Bool(true) {
            return counts;
        }
        let passes = bare(&self.option(|this| this.value(filter).code));
        quote!(decided!(false, #passes, #counts))
    }

    /// One step of `unique`, which compares an element's keys with those of each earlier one.
    fn unique(&mut self, depth: u8, index: &Ident, label: &Lifetime, total: &Ident, operands: &[Term]) -> TokenStream {
        let (filter, keys) = (operands[1], &operands[2..]);
        // The outer parentheses may be taken off, and the inner ones make the tuple.
        let tuple = |this: &mut Self| {
            let keys = keys.iter().map(|&key| this.value_or_key(key));
            quote!(((#(#keys,)*)))
        };
        let own = self.fresh("k");
        self.filtered(filter, &quote!(#total = None), |this| {
            let known = this.option(tuple);
            let earlier = this.each(depth, &quote!(#index), |this, _| {
                let (mut chain, keys) = this.scoped(|this| {
                    this.require(filter, true);
                    tuple(this)
                });
                chain.push(Clause::Test(quote!(#keys == #own)));
                quote!(if #(#chain)&&* { break #label Some(false); })
            });
            quote!(if let Some(#own) = #known { #earlier } else { #total = None; })
        })
    }

    fn value_or_key(&mut self, key: Term) -> TokenStream {
        match self.terms[key].ty.is_integer() {
            true => self.value(key).exactly(Int::holding(&[self.terms[key].range])),
            false => self.key(key),
        }
    }

    /// Looks a handle up once, for several rules that may or may not need it.
    pub fn look_ahead(&mut self, term: Term) -> TokenStream {
        let (option, name) = (bare(&self.option(|this| this.target(term))), self.variable(Some(term)));
        self.define(term, Form::Ahead, name.to_token_stream());
        quote!(let #name = #option;)
    }
}
