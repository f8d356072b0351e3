//! The type checker, which resolves names against the registry and lowers expressions to [`Term`]s.

mod builtin;
mod device;
mod logic;
mod number;
mod path;
mod quantifier;

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;

#[cfg(test)]
pub(super) use self::device::IMPLIED_FEATURES;
pub use self::quantifier::MAX_ELEMENTS;
use super::ast::{Expr, ExprKind, Span};
use super::facts::{Fact, Union, catalogue, hosted_type};
use super::file::Definition;
use super::library::Library;
use super::objects::makers;
use super::parse::ExprError;
use super::reach::Reach;
use super::term::{Function, Op, Term, Terms};
use super::types::{Name, Range, Type};
use crate::Registry;
use crate::model::Command;

/// The most nodes that a term may have as a tree, since `let` and sets repeat their operands.
const MAX_SIZE: u32 = 20_000;
/// How deep expressions may nest, through all the definitions that they use.
const MAX_NESTING: usize = 256;

/// A term, or why there is none. The caller knows the place.
type Lowered<T = Term> = Result<T, Fault>;

/// An error that gets its span from the innermost expression that it passes through.
#[derive(Clone, Debug)]
struct Fault {
    span: Option<Span>,
    message: String,
}

fn fault<T>(message: impl Into<String>) -> Lowered<T> {
    Err(Fault { span: None, message: message.into() })
}

/// Checks expressions against one release.
pub struct Checker<'r> {
    lowering: RefCell<Lowering<'r>>,
}

impl<'r> Checker<'r> {
    /// A checker that knows the definitions of `library`.
    pub fn new(registry: &'r Registry, library: &'r Library) -> Self {
        let mut definitions: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for definition in library.definitions.iter().chain(super::facts::spirv::definitions(registry)) {
            let receiver = definition.receiver.as_deref().map_or("", |name| receiver_name(registry, name));
            definitions.entry((receiver, definition.name.as_str())).or_default().push(definition);
        }
        let mut forms: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for maker in makers(registry) {
            let known = forms.entry(maker.handle).or_default();
            if !known.contains(&maker.info) {
                known.push(maker.info);
            }
        }
        let facts = catalogue()
            .map(|fact| ((fact.receiver().map_or("", |name| receiver_name(registry, name)), fact.name()), fact))
            .collect();
        let lowering = Lowering {
            registry,
            definitions,
            facts,
            forms,
            reach: Reach::new(registry),
            device: device::Members::new(registry),
            terms: Terms::default(),
            instances: FxHashMap::default(),
            unions: FxHashMap::default(),
            nesting: 0,
        };
        Self { lowering: RefCell::new(lowering) }
    }

    /// Checks that `expr` is a condition on the struct or command `subject`.
    pub fn check(&self, subject: &str, expr: &Expr) -> Result<Term, ExprError> {
        self.lowering.borrow_mut().root(subject, &[], expr, Lowering::condition)
    }

    /// The type of `expr` on `subject`.
    pub fn type_of(&self, subject: &str, expr: &Expr) -> Result<Type, ExprError> {
        self.type_with(subject, &[], expr)
    }

    /// The type of `expr` on `subject`, where `variables` are bound.
    pub fn type_with(&self, subject: &str, variables: &[(String, Type)], expr: &Expr) -> Result<Type, ExprError> {
        let mut lowering = self.lowering.borrow_mut();
        let term = lowering.root(subject, variables, expr, Lowering::expr)?;
        Ok(lowering.terms[term].ty.clone())
    }

    /// The terms of all that was checked.
    pub fn into_terms(self) -> Terms {
        self.lowering.into_inner().terms
    }

    /// Calls `f` with the terms so far, and with how structs are reached.
    pub(super) fn inspect<T>(&self, f: impl FnOnce(&Terms, &Reach<'r>) -> T) -> T {
        let lowering = self.lowering.borrow();
        f(&lowering.terms, &lowering.reach)
    }
}

/// The name that [`Type::name`] gives for values of a C type.
fn receiver_name<'r>(registry: &'r Registry, name: &'r str) -> &'r str {
    registry.enumeration(name).and_then(|it| it.flags.as_deref()).unwrap_or(registry.canonical(name))
}

/// What bare names are looked up on.
#[derive(Clone, Copy)]
enum Subject<'r> {
    Nothing,
    Value(Term),
    Command(&'r Command),
}

/// The names in force at a place in an expression.
struct Scope<'e, 'r> {
    subject: Subject<'r>,
    /// The struct or command of the rule; none inside a definition.
    root: Option<&'r str>,
    variables: Vec<(&'e str, Term)>,
    /// How many quantifiers are open.
    depth: u8,
}

/// A definition's receiver and name, with the [`Op::Argument`] terms of its parameters.
type Instance<'r> = (&'r str, &'r str, Vec<Term>);

struct Lowering<'r> {
    registry: &'r Registry,
    /// By receiver, which may be empty, and name.
    definitions: FxHashMap<(&'r str, &'r str), Vec<&'r Definition>>,
    facts: FxHashMap<(&'r str, &'r str), &'static Fact>,
    /// The create infos of each handle type.
    forms: FxHashMap<&'r str, Vec<&'r str>>,
    reach: Reach<'r>,
    device: device::Members<'r>,
    terms: Terms,
    /// Indices into the functions of `terms`.
    instances: FxHashMap<Instance<'r>, Lowered<usize>>,
    /// The tables that were looked for, by flags type and name.
    unions: FxHashMap<(Name, Name), Option<Arc<Union>>>,
    nesting: usize,
}

impl<'r> Lowering<'r> {
    fn root<'e>(
        &mut self,
        subject: &str,
        variables: &'e [(String, Type)],
        expr: &'e Expr,
        lower: fn(&mut Self, &mut Scope<'e, 'r>, &'e Expr) -> Lowered,
    ) -> Result<Term, ExprError> {
        let (subject, root) = if let Some(command) = self.registry.command(subject) {
            (Subject::Command(command), command.name.as_str())
        } else if let Some(ty) = self.registry.ty(subject).filter(|ty| ty.as_struct().is_some()) {
            let own = Type::Struct { name: ty.name.as_str().into(), kept: false };
            (Subject::Value(self.node(Op::Subject, vec![], own)), ty.name.as_str())
        } else if let Some(hosted) = hosted_type(subject) {
            (Subject::Value(self.node(Op::Subject, vec![], Type::Opaque(hosted.into()))), hosted)
        } else {
            return Err(ExprError::new(expr.span, format!("the registry has no struct or command `{subject}`")));
        };
        let bind = |(index, (name, ty)): (usize, &'e (String, Type))| {
            (name.as_str(), self.terms.add(Op::Argument(index), vec![], ty.clone(), Range::U64))
        };
        let variables = variables.iter().enumerate().map(bind).collect();
        lower(self, &mut Scope { subject, root: Some(root), variables, depth: 0 }, expr)
            .map_err(|fault| ExprError::new(fault.span.unwrap_or(expr.span), fault.message))
    }

    fn node(&mut self, op: Op, operands: Vec<Term>, ty: Type) -> Term {
        self.terms.add(op, operands, ty, Range::ANY)
    }

    fn ty(&self, term: Term) -> &Type {
        &self.terms[term].ty
    }

    fn expr<'e>(&mut self, scope: &mut Scope<'e, 'r>, expr: &'e Expr) -> Lowered {
        self.nesting += 1;
        let lowered = match self.nesting > MAX_NESTING {
            true => fault(format!("with its definitions the expression is nested more than {MAX_NESTING} deep")),
            false => self.form(scope, expr),
        };
        self.nesting -= 1;
        let lowered = match lowered {
            Ok(term) if self.terms[term].size > MAX_SIZE => fault(format!("this expands to over {MAX_SIZE} parts")),
            other => other,
        };
        lowered.map_err(|fault| Fault { span: fault.span.or(Some(expr.span)), ..fault })
    }

    fn exprs<'e>(&mut self, scope: &mut Scope<'e, 'r>, exprs: &'e [Expr]) -> Lowered<Vec<Term>> {
        exprs.iter().map(|expr| self.expr(scope, expr)).collect()
    }

    fn condition<'e>(&mut self, scope: &mut Scope<'e, 'r>, expr: &'e Expr) -> Lowered {
        let term = self.expr(scope, expr)?;
        match self.ty(term) {
            Type::Bool => Ok(term),
            Type::Unknown => Ok(self.node(Op::Unknown, vec![], Type::Bool)),
            other => Err(Fault { span: Some(expr.span), message: format!("expected a condition, found {other}") }),
        }
    }

    fn form<'e>(&mut self, scope: &mut Scope<'e, 'r>, expr: &'e Expr) -> Lowered {
        let is_self = |base: &Expr| matches!(&base.kind, ExprKind::Name(name) if name == "self");
        match &expr.kind {
            ExprKind::Bool(value) => Ok(self.truth(*value)),
            ExprKind::Int(value) => Ok(self.integer((*value).into(), Type::Int)),
            ExprKind::Float(value) => Ok(self.float(*value)),
            ExprKind::Str(text) => Ok(self.node(Op::Str(text.as_str().into()), vec![], Type::Str)),
            ExprKind::Null => Ok(self.node(Op::Null, vec![], Type::Null)),
            ExprKind::Unknown => Ok(self.node(Op::Unknown, vec![], Type::Unknown)),
            ExprKind::Name(name) => self.name(scope, name),
            ExprKind::Member(base, name) => match scope.subject {
                Subject::Command(command) if is_self(base) => self.parameter(command, name),
                _ => {
                    let base = self.expr(scope, base)?;
                    self.member(base, name, &[])
                }
            },
            ExprKind::Index(array, index) => {
                let (array, index) = (self.expr(scope, array)?, self.expr(scope, index)?);
                self.index(array, index)
            }
            ExprKind::Call(name, arguments) => self.call(scope, name, arguments),
            ExprKind::Method(base, name, arguments) if is_self(base) && name == "chain" => {
                self.call(scope, name, arguments)
            }
            ExprKind::Method(base, name, arguments) => {
                let base = self.expr(scope, base)?;
                self.method(scope, base, name, arguments)
            }
            ExprKind::Not(operand) => self.condition(scope, operand).map(|term| self.not(term)),
            ExprKind::Neg(operand) => self.expr(scope, operand).and_then(|term| self.negative(term)),
            ExprKind::Binary(op, left, right) => self.binary(scope, *op, left, right),
            ExprKind::Set(_) => fault("a set can stand only after `in`, or as the key of `unique`"),
            ExprKind::If(condition, then, otherwise) => {
                let condition = self.condition(scope, condition)?;
                let (then, otherwise) = (self.expr(scope, then)?, self.expr(scope, otherwise)?);
                self.choose(condition, then, otherwise)
            }
            ExprKind::Let(name, value, body) => {
                let value = self.expr(scope, value)?;
                scope.variables.push((name, value));
                let body = self.expr(scope, body);
                scope.variables.pop();
                body
            }
            ExprKind::Quantified(all) => self.quantified(scope, all),
        }
    }

    /// Applies the first of `candidates` that type-checks. `values` starts with `self`, if they take one.
    fn apply(&mut self, candidates: &[&'r Definition], values: &[Term]) -> Lowered {
        let Some(first) = candidates.first() else { return fault("there is no such definition") };
        let operands = values.iter().map(|&value| self.passed(value)).collect::<Lowered<Vec<_>>>()?;
        let parameters = operands.iter().enumerate().map(|(index, &value)| self.argument(index, value)).collect();
        let key = (first.receiver.as_deref().unwrap_or(""), first.name.as_str(), parameters);
        let index = match self.instances.get(&key) {
            Some(known) => known.clone(),
            None => {
                self.instances.insert(key.clone(), fault(format!("`{}` is defined by itself", first.name)));
                let mut made = self.instantiate(first, &key.2);
                for other in &candidates[1..] {
                    made = made.or_else(|error| self.instantiate(other, &key.2).map_err(|_| error));
                }
                self.instances.insert(key, made.clone());
                made
            }
        }?;
        let body = self.terms.functions[index].body;
        let node = &self.terms[body];
        if operands.is_empty() && node.reads.only_device() || matches!(node.ty, Type::Null | Type::Unknown) {
            return Ok(body);
        }
        if node.ty.is_temporary() {
            // No function can return such an array, so the definition is written out where it is used.
            let depth = operands.iter().map(|&it| 32 - self.terms[it].reads.variables.leading_zeros()).max();
            let mut bodies = candidates.iter().map(|it| self.body(it, &operands, depth.unwrap_or(0) as u8));
            return bodies.find(Result::is_ok).unwrap_or_else(|| fault(format!("`{}` does not fit here", first.name)));
        }
        let (ty, range) = (node.ty.clone(), node.range);
        Ok(self.terms.add(Op::Call(index), operands, ty, range))
    }

    /// A value in the form that functions take and give it.
    fn passed(&mut self, value: Term) -> Lowered {
        match self.ty(value) {
            Type::Null | Type::Unknown => fault("a definition cannot take `null` or `unknown`"),
            _ => Ok(self.linked(value)),
        }
    }

    /// The parameter that takes `value`. Ranges are widened, so that few copies of a function are made.
    fn argument(&mut self, index: usize, value: Term) -> Term {
        let node = &self.terms[value];
        let classes: &[Range] = match node.ty {
            Type::Enum(_) => &[Range::signed(32)],
            Type::Flags(_) => &[Range::U64],
            _ => &[Range::unsigned(32), Range::U64, Range::I64],
        };
        let range = classes.iter().copied().find(|&class| node.range.within(class)).unwrap_or(Range::ANY);
        self.terms.add(Op::Argument(index), vec![], node.ty.clone(), range)
    }

    fn instantiate(&mut self, definition: &Definition, parameters: &[Term]) -> Lowered<usize> {
        let body = self.body(definition, parameters, 0)?;
        let (name, is_method) = (definition.name.as_str().into(), definition.receiver.is_some());
        let (receiver, constants) = (definition.receiver.as_deref().map(Name::from), definition.body.constants());
        let parameters = parameters.to_vec();
        self.terms.functions.push(Function { name, receiver, constants, is_method, parameters, body });
        Ok(self.terms.functions.len() - 1)
    }

    /// What a definition gives for these values, inside `depth` quantifiers.
    fn body(&mut self, definition: &Definition, parameters: &[Term], depth: u8) -> Lowered {
        let is_method = definition.receiver.is_some();
        let named = &parameters[usize::from(is_method).min(parameters.len())..];
        if named.len() != definition.parameters.len() {
            let wanted = definition.parameters.len();
            return fault(format!("`{}` takes {wanted} arguments, not {}", definition.name, named.len()));
        }
        let mut scope = Scope {
            subject: parameters.first().filter(|_| is_method).map_or(Subject::Nothing, |&it| Subject::Value(it)),
            root: None,
            variables: definition.parameters.iter().map(String::as_str).zip(named.iter().copied()).collect(),
            depth,
        };
        // The definition's spans are of another file, so the fault is placed at the use.
        let body = self.expr(&mut scope, &definition.body);
        let body = body.or_else(|error| fault(format!("in `{}`: {}", definition.name, error.message)))?;
        Ok(self.linked(body))
    }

    /// Applies the definition or fact `receiver.name`, if there is one.
    fn defined(&mut self, receiver: &str, name: &str, values: &[Term]) -> Option<Lowered> {
        if let Some(candidates) = self.candidates(receiver, name) {
            return Some(self.apply(&candidates, values));
        }
        let facts: &FxHashMap<(&str, &str), &'static Fact> = &self.facts;
        let fact = *facts.get(&(receiver, name))?;
        Some(self.fact(fact, values))
    }

    fn candidates(&self, receiver: &str, name: &str) -> Option<Vec<&'r Definition>> {
        let definitions: &FxHashMap<(&str, &str), Vec<&'r Definition>> = &self.definitions;
        definitions.get(&(receiver, name)).cloned()
    }
}
