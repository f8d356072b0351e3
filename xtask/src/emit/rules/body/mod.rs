//! Terms to Rust expressions.
//!
//! A value that may be unknown is bound by a `let Some(..)` clause of an `if let` chain, so that the
//! chain fails where the value is unknown. A rule is broken where the chain that says "this is false"
//! succeeds; most rules therefore need no third truth value at run time.

mod fact;
mod logic;
mod number;
mod quantifier;
mod read;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use tephrite_registry::rules::term::Op;
use tephrite_registry::rules::{Term, Terms, Type};

use super::context::Context;
use super::syntax::{Clause, bare, choose, optional, reference, truth};
use super::value::{Int, Kind, Value};
use crate::code::lex;

/// Which of a term's representations is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Form {
    /// The value, which may be null: `Option<&T>` for a struct, `Object` for a linked handle.
    Plain,
    /// What it refers to: a struct or a reference to one, a string's bytes, or an object's record.
    Target,
    /// The target as an `Option`, looked up ahead of its uses.
    Ahead,
}

/// The state of one function's code: what is bound, and the chain being built.
pub struct Body<'a> {
    pub context: &'a Context<'a>,
    terms: &'a Terms,
    bound: Vec<(Term, Form, Value)>,
    /// The index variable of each open quantifier, by depth, and where in `bound` its scope starts.
    loops: Vec<(u8, Ident, usize)>,
    chain: Vec<Clause>,
    variables: usize,
    /// The term that is being computed, for the names of variables.
    current: Option<Term>,
    /// Whether some code reads the device's conditions, as `d`.
    reads_device: bool,
}

/// What [`Body::restore`] goes back to.
#[derive(Clone, Copy)]
pub struct Mark(usize, usize, usize);

impl<'a> Body<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        let (bound, loops, chain) = Default::default();
        Self { context, terms: context.terms, bound, loops, chain, variables: 0, current: None, reads_device: false }
    }

    /// The statement that must come before all the code that was given out.
    pub fn prologue(&self) -> Option<TokenStream> {
        self.reads_device.then(|| quote!(let d = conditions(cx);))
    }

    pub fn mark(&self) -> Mark {
        Mark(self.bound.len(), self.loops.len(), self.variables)
    }

    /// Leaves the scope that started at `mark`.
    pub fn restore(&mut self, Mark(bound, loops, variables): Mark) {
        self.bound.truncate(bound);
        self.loops.truncate(loops);
        self.variables = variables;
    }

    /// The clauses so far. What they bind stays known, for the block that they guard.
    pub fn take_chain(&mut self) -> Vec<Clause> {
        std::mem::take(&mut self.chain)
    }

    /// Runs `f` in a scope of its own, and gives the clauses that it added.
    pub fn scoped<T>(&mut self, f: impl FnOnce(&mut Self) -> T) -> (Vec<Clause>, T) {
        let (mark, outer) = (self.mark(), self.take_chain());
        let result = f(self);
        self.restore(mark);
        (std::mem::replace(&mut self.chain, outer), result)
    }

    /// An `Option` of what `f` gives.
    pub fn option(&mut self, f: impl FnOnce(&mut Self) -> TokenStream) -> TokenStream {
        let (chain, value) = self.scoped(f);
        optional(&chain, &value)
    }

    /// A name that nothing in scope has. Its number is the count of those, so other rules do not change it.
    fn fresh(&mut self, prefix: &str) -> Ident {
        self.variables += 1;
        format_ident!("{prefix}{}", self.variables)
    }

    /// A fresh name for what a term needs.
    fn variable(&mut self, term: Option<Term>) -> Ident {
        let mut node = term.map(|term| &self.terms[term]);
        while let Some(inner) = node.filter(|node| matches!(node.op, Op::Link | Op::Array { .. })) {
            node = Some(&self.terms[inner.operands[0]]);
        }
        let stem = match node.map(|node| (&node.op, &node.ty)) {
            Some((Op::Field(name) | Op::Parameter { name, .. }, _)) => name,
            Some((&Op::Call(index), _)) => &*self.terms.functions[index].name,
            Some((Op::Fact(fact), _)) => fact.name(),
            Some((Op::Format(fact), _)) => fact.name,
            Some((Op::Union(table), _)) => table.name,
            Some((Op::Chain, _)) => "link",
            Some((Op::Info, _)) => "info",
            Some((Op::Last, _)) => "latest",
            Some((Op::Enclosing, _)) => "outer",
            Some((Op::Properties, _)) => "properties",
            Some((_, Type::Handle { name, .. })) => &name[2..],
            _ => "value",
        };
        let stem = self.context.field(stem).to_string();
        self.fresh(&format!("{}_", stem.trim_start_matches("r#").trim_start_matches("p_").trim_matches('_')))
    }

    /// Adds a `bool` to the chain.
    pub fn push(&mut self, test: TokenStream) {
        if truth(&test) != Some(true) {
            self.chain.push(Clause::Test(test));
        }
    }

    /// Binds the content of an `Option`.
    fn bind(&mut self, option: TokenStream) -> TokenStream {
        let name = self.variable(self.current);
        self.chain.push(Clause::Bind(name.clone(), option));
        name.into_token_stream()
    }

    /// The `Option<bool>` that the device's table has under a name.
    fn holds(&mut self, name: &str) -> TokenStream {
        self.reads_device = true;
        let name = format_ident!("{name}");
        quote!(d.holds[when::#name])
    }

    /// Says what code stands for a term from here on.
    pub fn define(&mut self, term: Term, form: Form, value: impl Into<Value>) {
        self.bound.push((term, form, value.into()));
    }

    pub fn lookup(&self, term: Term, form: Form) -> Option<&Value> {
        let position = self.bound.iter().rposition(|it| (it.0, it.1) == (term, form))?;
        // An inner quantifier may reuse the depth of an outer one, and then hides what was known of that.
        let variables = self.terms[term].reads.variables;
        let is_hidden = self.loops.iter().any(|it| variables >> it.0 & 1 != 0 && it.2 > position);
        (!is_hidden).then(|| &self.bound[position].2)
    }

    /// Whether all variables of the term belong to open quantifiers.
    pub fn can_compute(&self, term: Term) -> bool {
        self.terms[term].reads.variables & !self.loops.iter().fold(0, |all, it| all | 1 << it.0) == 0
    }

    /// Whether the term has a [`Form::Target`].
    pub fn refers(&self, term: Term) -> bool {
        matches!(self.terms[term].ty, Type::Struct { .. } | Type::Str | Type::Handle { linked: true, .. })
    }

    /// The value of a term, in [`Form::Plain`].
    pub fn value(&mut self, term: Term) -> Value {
        self.get(term, Form::Plain)
    }

    /// What a term refers to, in [`Form::Target`]. The chain fails if it is null.
    pub fn target(&mut self, term: Term) -> TokenStream {
        self.get(term, Form::Target).code
    }

    fn get(&mut self, term: Term, form: Form) -> Value {
        if let Some(known) = self.lookup(term, form) {
            return known.clone();
        }
        let (clauses, outer) = (self.chain.len(), self.current.replace(term));
        let value = match (form, self.lookup(term, Form::Ahead), self.lookup(term, Form::Target)) {
            (Form::Target, Some(ahead), _) => self.bind(ahead.code.clone()).into(),
            (Form::Target, ..) if let Some(plain) = self.lookup(term, Form::Plain) => {
                self.formed(term, form, plain.clone())
            }
            (Form::Plain, _, Some(target)) => self.referring(term, &target.code).into(),
            _ => self.compute(term, form),
        };
        self.current = outer;
        if self.chain.len() > clauses {
            self.define(term, form, value.clone());
        }
        value
    }

    /// The plain form of a term whose target is known.
    fn referring(&self, term: Term, target: &TokenStream) -> TokenStream {
        match self.terms[term].ty {
            Type::Handle { .. } => quote!(Object::of(Some(#target))),
            _ => optional(&[], &reference(target)),
        }
    }

    /// The wanted form of a value that is in the plain one.
    fn formed(&mut self, term: Term, form: Form, plain: impl Into<Value>) -> Value {
        let plain = plain.into();
        match (form, &self.terms[term].ty) {
            (Form::Target, Type::Handle { .. }) => self.bind(quote!(#plain.record)).into(),
            (Form::Target, _) => self.bind(plain.code).into(),
            _ => plain,
        }
    }

    /// The wanted form of a value that is never null.
    fn formed_target(&mut self, term: Term, form: Form, target: TokenStream) -> Value {
        if form == Form::Target { target } else { self.referring(term, &target) }.into()
    }

    fn compute(&mut self, term: Term, form: Form) -> Value {
        let node = &self.terms[term];
        let operands = &node.operands[..];
        if let Some(name) = self.context.hoisted(term) {
            let holds = self.holds(name);
            return self.bind(holds).into();
        }
        let plain = match &node.op {
            Op::Bool(value) => value.into_token_stream().into(),
            Op::Int(value) => self.literal(*value, &node.ty),
            Op::Float(bits) => {
                let number = lex(format!("{:?}_f64", f64::from_bits(*bits)));
                if f64::from_bits(*bits).is_sign_negative() { quote!((#number)) } else { number }.into()
            }
            Op::Str(text) => {
                let text = &**text;
                return self.formed_target(term, form, quote!(#text.as_bytes()));
            }
            Op::Null => self.null(term).into(),
            Op::Unknown | Op::Range | Op::Bits => {
                let ty = self.context.rust_type(term, "'_");
                self.result(term, quote!(None::<#ty>))
            }
            Op::Argument(index) => self.typed(term, format_ident!("a{index}").into_token_stream()),
            Op::Call(index) => {
                let call = self.call(self.context.function_name(*index), *index, operands);
                self.result(term, call)
            }
            Op::If => self.choice(term, operands),
            Op::Quantified(quantifier, depth) => self.quantified(term, *quantifier, *depth, operands),
            Op::Math(op) => self.math(term, *op, operands),
            Op::Not | Op::And | Op::Or | Op::IsNull | Op::Compare(_) | Op::OneOf(_) => self.condition(term).into(),
            Op::Fact(fact) => return self.fact(term, fact, form),
            _ => return self.read(term, form),
        };
        self.formed(term, form, plain)
    }

    fn null(&self, term: Term) -> TokenStream {
        match self.terms[term].ty {
            Type::Handle { linked: true, .. } => quote!(Object::of(None)),
            Type::Handle { .. } => {
                let ty = self.context.rust_type(term, "'_");
                quote!(<#ty>::null())
            }
            Type::Pointer => quote!(0_u64),
            _ => quote!(None),
        }
    }

    /// Code that has the type which [`Context::rust_type`] gives for the term.
    fn typed(&self, term: Term, code: TokenStream) -> Value {
        let node = &self.terms[term];
        if node.ty.is_integer() { Value::int(code, Int::holding(&[node.range])) } else { code.into() }
    }

    /// Binds an `Option` of that type.
    fn result(&mut self, term: Term, option: TokenStream) -> Value {
        let name = self.bind(option);
        self.typed(term, name)
    }

    /// The value of `term`, in the Rust type of `like`.
    pub fn value_as(&mut self, term: Term, like: Term) -> TokenStream {
        let value = self.value(term);
        match value.kind {
            Kind::Other if self.terms[term].ty.is_temporary() => quote!(&#value[..]),
            Kind::Other => value.code,
            _ => value.exactly(Int::holding(&[self.terms[like].range])),
        }
    }

    /// A call of `function`, which has the parameters of the definition with this index.
    pub fn call(&mut self, function: Ident, index: usize, operands: &[Term]) -> TokenStream {
        let pairs = operands.iter().zip(&self.terms.functions[index].parameters);
        let arguments: Vec<_> = pairs.map(|(&operand, &parameter)| bare(&self.value_as(operand, parameter))).collect();
        quote!(#function(cx, at #(, #arguments)*))
    }

    fn choice(&mut self, term: Term, operands: &[Term]) -> Value {
        let condition = self.value(operands[0]).code;
        let [(then_chain, then), (else_chain, otherwise)] =
            [operands[1], operands[2]].map(|branch| self.scoped(|this| this.value_as(branch, term)));
        if then_chain.is_empty() && else_chain.is_empty() {
            return self.typed(term, choose(&condition, &then, &otherwise));
        }
        self.result(term, choose(&condition, &optional(&then_chain, &then), &optional(&else_chain, &otherwise)))
    }
}
