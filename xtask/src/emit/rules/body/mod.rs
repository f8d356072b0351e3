//! Terms to Rust expressions.
//!
//! A value that may be unknown is bound by a `let Some(..)` clause of an `if let` chain, so that the
//! chain fails where the value is unknown. A rule is broken where the chain that says "this is false"
//! succeeds; most rules therefore need no third truth value at run time.

mod logic;
mod number;
mod quantifier;
mod read;

use tephrite_registry::rules::term::Op;
use tephrite_registry::rules::{Term, Terms, Type};

pub use self::number::Int;
use super::context::Context;

/// A Rust expression that binds as tightly as a name does, with its type if that is an integer.
#[derive(Clone, Debug)]
pub struct Value {
    pub code: String,
    pub int: Option<Int>,
}

impl From<String> for Value {
    fn from(code: String) -> Self {
        Self { code, int: None }
    }
}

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
    loops: Vec<(u8, String, usize)>,
    chain: Vec<String>,
    variables: usize,
}

/// What [`Body::restore`] goes back to.
#[derive(Clone, Copy)]
pub struct Mark(usize, usize, usize);

/// An expression without parentheses around the whole of it.
pub fn bare(code: &str) -> &str {
    let Some(inner) = code.strip_prefix('(').and_then(|it| it.strip_suffix(')')) else { return code };
    let mut depth = 0;
    let balanced = inner.bytes().all(|byte| {
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        depth >= 0
    });
    if balanced { inner } else { code }
}

/// An `Option` of `value`, which is there if the chain succeeds.
fn optional(chain: &[String], value: &str) -> String {
    match chain {
        [] => format!("Some({})", bare(value)),
        [only] if let Some(option) = only.strip_prefix(&format!("let Some({value}) = ")) => option.to_owned(),
        _ => format!("(if {} {{ Some({}) }} else {{ None }})", chain.join(" && "), bare(value)),
    }
}

/// Whether a chain succeeds.
fn succeeds(chain: &[String]) -> String {
    let is_binding = |clause: &String| clause.starts_with("let ");
    match chain {
        [] => "true".to_owned(),
        [only] if !is_binding(only) => only.clone(),
        [only] if let Some(call) = only.strip_prefix("let Some(true) = ") => format!("({call} == Some(true))"),
        [only] if let Some(call) = only.strip_prefix("let Some(false) = ") => format!("({call} == Some(false))"),
        _ if !chain.iter().any(is_binding) => format!("({})", chain.join(" && ")),
        [bindings @ .., last] if !is_binding(last) => {
            format!("(if {} {{ {} }} else {{ false }})", bindings.join(" && "), bare(last))
        }
        _ => format!("(if {} {{ true }} else {{ false }})", chain.join(" && ")),
    }
}

impl<'a> Body<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        Self { context, terms: context.terms, bound: Vec::new(), loops: Vec::new(), chain: Vec::new(), variables: 0 }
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
    pub fn take_chain(&mut self) -> Vec<String> {
        std::mem::take(&mut self.chain)
    }

    /// Runs `f` in a scope of its own, and gives the clauses that it added.
    pub fn scoped<T>(&mut self, f: impl FnOnce(&mut Self) -> T) -> (Vec<String>, T) {
        let (mark, outer) = (self.mark(), self.take_chain());
        let result = f(self);
        self.restore(mark);
        (std::mem::replace(&mut self.chain, outer), result)
    }

    /// An `Option` of what `f` gives.
    pub fn option(&mut self, f: impl FnOnce(&mut Self) -> String) -> String {
        let (chain, value) = self.scoped(f);
        optional(&chain, &value)
    }

    pub fn fresh(&mut self, prefix: &str) -> String {
        self.variables += 1;
        format!("{prefix}{}", self.variables)
    }

    pub fn push(&mut self, clause: String) {
        if clause != "true" {
            self.chain.push(clause);
        }
    }

    /// Binds the content of an `Option`.
    fn bind(&mut self, option: String) -> String {
        let name = self.fresh("v");
        self.push(format!("let Some({name}) = {option}"));
        name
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
    pub fn target(&mut self, term: Term) -> String {
        self.get(term, Form::Target).code
    }

    fn get(&mut self, term: Term, form: Form) -> Value {
        if let Some(known) = self.lookup(term, form) {
            return known.clone();
        }
        let clauses = self.chain.len();
        let value = match (form, self.lookup(term, Form::Ahead), self.lookup(term, Form::Target)) {
            (Form::Target, Some(ahead), _) => self.bind(ahead.code.clone()).into(),
            (Form::Target, ..) if let Some(plain) = self.lookup(term, Form::Plain) => {
                self.formed(term, form, plain.clone())
            }
            (Form::Plain, _, Some(target)) => self.referring(term, &target.code).into(),
            _ => self.compute(term, form),
        };
        if self.chain.len() > clauses {
            self.define(term, form, value.clone());
        }
        value
    }

    /// The plain form of a term whose target is known.
    fn referring(&self, term: Term, target: &str) -> String {
        match self.terms[term].ty {
            Type::Handle { .. } => format!("Object::of(Some({target}))"),
            _ => format!("Some({})", reference(target)),
        }
    }

    /// The wanted form of a value that is in the plain one.
    fn formed(&mut self, term: Term, form: Form, plain: Value) -> Value {
        match (form, &self.terms[term].ty) {
            (Form::Target, Type::Handle { .. }) => self.bind(format!("{}.record", plain.code)).into(),
            (Form::Target, _) => self.bind(plain.code).into(),
            _ => plain,
        }
    }

    /// The wanted form of a value that is never null.
    fn formed_target(&mut self, term: Term, form: Form, target: String) -> Value {
        if form == Form::Target { target } else { self.referring(term, &target) }.into()
    }

    fn compute(&mut self, term: Term, form: Form) -> Value {
        let node = &self.terms[term];
        let operands = &node.operands[..];
        if let Some(name) = self.context.hoisted(term) {
            return self.bind(format!("d.holds[when::{name}]")).into();
        }
        let plain = match &node.op {
            Op::Bool(value) => value.to_string().into(),
            Op::Int(value) => number::literal(*value, &node.ty),
            Op::Float(bits) if f64::from_bits(*bits).is_sign_negative() => {
                format!("({:?}_f64)", f64::from_bits(*bits)).into()
            }
            Op::Float(bits) => format!("{:?}_f64", f64::from_bits(*bits)).into(),
            Op::Str(text) => return self.formed_target(term, form, format!("{:?}.as_bytes()", &**text)),
            Op::Null => self.null(term).into(),
            Op::Unknown | Op::Range | Op::Bits => {
                self.result(term, format!("None::<{}>", self.context.rust_type(term)))
            }
            Op::Argument(index) => self.typed(term, format!("a{index}")),
            Op::Call(index) => {
                let call = self.call(*index, operands);
                self.result(term, call)
            }
            Op::If => self.choice(term, operands),
            Op::Quantified(quantifier, depth) => self.quantified(term, *quantifier, *depth, operands),
            Op::Math(op) => self.math(term, *op, operands),
            Op::Not | Op::And | Op::Or | Op::IsNull | Op::Compare(_) | Op::OneOf(_) => self.condition(term).into(),
            _ => return self.read(term, form),
        };
        self.formed(term, form, plain)
    }

    fn null(&self, term: Term) -> String {
        match self.terms[term].ty {
            Type::Handle { linked: true, .. } => "Object::of(None)".to_owned(),
            Type::Handle { .. } => format!("<{}>::null()", self.context.rust_type(term)),
            Type::Pointer => "0_u64".to_owned(),
            _ => "None".to_owned(),
        }
    }

    /// Code that has the type which [`Context::rust_type`] gives for the term.
    fn typed(&self, term: Term, code: String) -> Value {
        let node = &self.terms[term];
        Value { code, int: node.ty.is_integer().then(|| Int::holding(&[node.range])) }
    }

    /// Binds an `Option` of that type.
    fn result(&mut self, term: Term, option: String) -> Value {
        let name = self.bind(option);
        self.typed(term, name)
    }

    /// The value of `term`, in the Rust type of `like`.
    pub fn value_as(&mut self, term: Term, like: Term) -> String {
        let value = self.value(term);
        if value.int.is_some() { value.exactly(Int::holding(&[self.terms[like].range])) } else { value.code }
    }

    fn call(&mut self, index: usize, operands: &[Term]) -> String {
        let mut call = format!("{}(cx, at", self.context.function_name(index));
        for (&operand, &parameter) in operands.iter().zip(&self.terms.functions[index].parameters) {
            call += ", ";
            call += bare(&self.value_as(operand, parameter));
        }
        call + ")"
    }

    fn choice(&mut self, term: Term, operands: &[Term]) -> Value {
        let condition = self.value(operands[0]).code;
        let [(then_chain, then), (else_chain, otherwise)] =
            [operands[1], operands[2]].map(|branch| self.scoped(|this| this.value_as(branch, term)));
        let choose = |a: &str, b: &str| format!("(if {} {{ {} }} else {{ {} }})", bare(&condition), bare(a), bare(b));
        if then_chain.is_empty() && else_chain.is_empty() {
            return self.typed(term, choose(&then, &otherwise));
        }
        self.result(term, choose(&optional(&then_chain, &then), &optional(&else_chain, &otherwise)))
    }
}

/// A reference to a target. Variables, calls and slices are references already; other places are not.
fn reference(target: &str) -> String {
    let is_place = target.contains(['.', '[']) && !target.ends_with(')');
    format!("{}{target}", if is_place { "&" } else { "" })
}
