//! The words of a report: which part of a rule failed, what made the rule apply, and the values that matter.
//!
//! They are lines with places for values, in the form that the engine's `Rule` describes. Where a rule can fail in
//! several ways, each has its lines, and a value tells which count.

mod clause;
mod name;
mod speaker;

use proc_macro2::TokenStream;
use quote::quote;
use tephrite_registry::rules::term::{Function, Math, Node, Op};
use tephrite_registry::rules::{Name, Quantifier, Term, Terms, Type};

use self::speaker::{Role, Speaker};
use super::body::Body;
use super::context::Context;
use super::syntax::{bare, guarded, truth};

/// Of premises that are alternatives, a report tests which hold only if none has more parts than this.
const CHEAP: u32 = 8;

/// A rule as its report names it.
pub struct Check {
    pub term: Term,
    /// The VUID, in the form that the checker's `Rule` takes.
    pub name: String,
    pub needs: String,
    /// The constants that it names.
    pub constants: Vec<Name>,
    /// When it is only a warning, and why.
    pub warning: Option<(Term, String)>,
}

impl Check {
    /// The terms that its code computes.
    pub fn terms(&self) -> impl Iterator<Item = Term> {
        self.warning.iter().map(|it| it.0).chain([self.term])
    }
}

/// The statements that report a rule which `body` has found broken, inside the loops of the `opened` quantifiers.
pub fn report(body: &mut Body<'_>, check: &Check, opened: &[Term]) -> TokenStream {
    let (terms, Check { name, needs, .. }) = (body.context.terms, check);
    let mut speaker = Speaker::new(body, check.term, &check.constants, opened);
    speaker.state(check.term, false, Role::Fault);
    speaker.forbid();
    let (blame, lines, values) = speaker.finish();
    let warn = check.warning.as_ref().map(|(when, reason)| {
        // What cannot be told stops no call.
        let is_error = body.test(*when, false);
        let warn = quote!(cx.only_warn(#reason););
        if truth(&is_error) == Some(false) { warn } else { quote!(if !#is_error { #warn }) }
    });
    let report = quote!(#warn #blame broken(cx, at, &Rule(#name, #needs, &#lines), &#values););
    let mut why = TokenStream::new();
    let mut failed = Vec::new();
    parts(terms, check.term, opened, 0, &mut failed);
    for term in failed {
        if let Op::Fact(fact) = &terms[term].op
            && fact.is_explained
            && body.can_compute(term)
        {
            let (chain, call) = body.scoped(|body| body.fact_call(term, fact, "why_"));
            why.extend(guarded(&chain, quote!(#call;)));
        }
    }
    // A fact that explains itself may find that only a submission can decide the rule.
    let report = if why.is_empty() { report } else { quote!(#why if !put_off(cx, at, #name) { #report }) };
    // What another library does past the checks may have changed such a fact.
    let may_be_stale = terms.any(check.term, &mut |node| matches!(node.op, Op::Fact(fact) if fact.is_volatile()));
    if may_be_stale { quote!(if !cx.expects_foreign_calls() { #report }) } else { report }
}

/// The statement that returns a note on a definition which `body` has found to have this value.
pub fn note(body: &mut Body<'_>, function: &Function, value: bool, opened: &[Term]) -> TokenStream {
    let mut speaker = Speaker::new(body, function.body, &function.constants, opened);
    speaker.state(function.body, value, Role::Fault);
    let (_, lines, values) = speaker.finish();
    quote!(return cx.note(&#lines, &#values);)
}

/// The body of a function that returns a note with the values that a definition is computed from.
pub fn inputs(context: &Context<'_>, function: &Function) -> TokenStream {
    let mut body = Body::new(context);
    let mut speaker = Speaker::new(&mut body, function.body, &function.constants, &[]);
    speaker.inputs(function.body);
    let ((_, lines, values), prologue) = (speaker.finish(), body.prologue());
    quote!(#prologue cx.note(&#lines, &#values))
}

/// Whether a term compares two objects that a definition is given, as one does before it looks at their members.
fn is_identity(terms: &Terms, term: Term) -> bool {
    let is_object =
        |&operand: &Term| matches!((&terms[operand].op, &terms[operand].ty), (Op::Argument(_), Type::Handle { .. }));
    matches!(terms[term].op, Op::Compare(_)) && terms[term].operands.iter().all(is_object)
}

/// Adds a term and its operands, each once, but for the bodies of definitions, for what depends on a quantifier that is
/// not `opened`, and for the alternatives to one that is. `closed` has the depths of such quantifiers around the term.
fn parts(terms: &Terms, term: Term, opened: &[Term], mut closed: u32, all: &mut Vec<Term>) {
    let node = &terms[term];
    if node.reads.variables & closed == 0 && !all.contains(&term) {
        all.push(term);
    }
    if let Op::Quantified(_, depth) = node.op
        && !opened.contains(&term)
    {
        closed |= 1 << depth;
    }
    // Of several searches side by side, the one whose loop is open has found the fault.
    let is_search = |term: Term| matches!(terms[term].op, Op::Quantified(..));
    let has_opened = node.op == Op::And && node.operands.iter().any(|it| opened.contains(it));
    let operands = node.operands.iter().filter(|&&it| !has_opened || !is_search(it) || opened.contains(&it));
    operands.for_each(|&operand| parts(terms, operand, opened, closed, all));
}

impl Speaker<'_, '_> {
    /// Says that a condition has the value `wanted`, which is known to be so.
    fn state(&mut self, term: Term, wanted: bool, role: Role) {
        let terms = self.terms;
        let (node, operands) = (&terms[term], &terms[term].operands[..]);
        match node.op {
            Op::Bool(_) | Op::Unknown => {}
            Op::Not => self.state(operands[0], !wanted, role),
            Op::And | Op::Or if (node.op == Op::And) == wanted => {
                for (index, &operand) in operands.iter().enumerate() {
                    let is_premise = index < terms.premises(term) || index == 0 && is_identity(terms, operand);
                    self.state(operand, wanted, if is_premise { Role::When } else { role });
                }
            }
            Op::And | Op::Or if let Some(&search) = operands.iter().find(|it| self.opened.contains(it)) => {
                self.state(search, wanted, role);
            }
            Op::And | Op::Or if role == Role::Fault || operands.iter().all(|&it| terms[it].size <= CHEAP) => {
                operands.iter().for_each(|&it| self.provided(it, wanted, |this| this.state(it, wanted, role)));
            }
            Op::If if role == Role::Fault => self.state_choice(operands, wanted),
            Op::Quantified(Quantifier::All | Quantifier::Any, _) if self.opened.contains(&term) => {
                self.state(operands[1], true, Role::When);
                self.state(operands[2], wanted, role);
            }
            // That a struct or object is there goes without saying beside what is said of it.
            Op::IsNull if role == Role::When && !wanted && self.is_followed(operands[0]) => {}
            Op::Call(_) if let Some(inner) = self.passed_through(term) => self.state(inner, wanted, role),
            Op::Call(_) if self.wording(term).is_none_or(|it| it.is_empty()) => self.inside(term, Some(wanted), role),
            _ => {
                let clause = self.clause(term, wanted);
                self.line(role, &clause);
                if role == Role::Fault {
                    if self.is_plain_choice(term, wanted) {
                        self.mark_forbidden();
                    }
                    if matches!(node.op, Op::Call(_)) && self.wording(term).is_some_and(|it| it.looks_inside) {
                        self.inside(term, Some(wanted), Role::Why);
                    }
                    self.inputs(term);
                }
            }
        }
    }

    /// Whether the statement is that something has a value or a bit, which does not say by itself that this is wrong.
    fn is_plain_choice(&self, term: Term, wanted: bool) -> bool {
        let (Op::OneOf(values), &[value]) = (&self.terms[term].op, &self.terms[term].operands[..]) else {
            return false;
        };
        match self.terms[value].op {
            Op::Math(Math::And) => values[..] == [0] && !wanted,
            _ => wanted && matches!(self.terms[value].ty, Type::Enum(_)),
        }
    }

    fn is_followed(&self, pointer: Term) -> bool {
        let reads_member = |node: &Node| matches!(node.op, Op::Field(_) | Op::Link) && node.operands == [pointer];
        self.terms.any(self.whole, &mut |node| reads_member(node))
    }

    fn state_choice(&mut self, operands: &[Term], wanted: bool) {
        let terms = self.terms;
        let is_possible =
            |branch: Term| !matches!(&terms[branch].op, op if *op == Op::Unknown || *op == Op::Bool(!wanted));
        for (taken, branch, other) in [(true, operands[1], operands[2]), (false, operands[2], operands[1])] {
            let state = |this: &mut Self| {
                if terms[branch].op == Op::Bool(wanted) {
                    return this.state(operands[0], taken, Role::Fault);
                }
                if taken {
                    this.state(operands[0], taken, Role::When);
                }
                this.state(branch, wanted, Role::Fault);
            };
            match (is_possible(branch), is_possible(other)) {
                (true, true) => self.provided(operands[0], taken, state),
                (true, false) => state(self),
                (false, _) => {}
            }
        }
    }

    /// Adds the lines that the body of a definition has for this call of it.
    fn inside(&mut self, call: Term, value: Option<bool>, role: Role) {
        let node = &self.terms[call];
        let (&Op::Call(index), true) = (&node.op, self.can_compute(call)) else { return };
        let function = self.body.context.why_name((index, value));
        let note = self.value(|body| body.call(function, index, &node.operands));
        let names: String = node
            .operands
            .iter()
            .map(|&operand| {
                let is_subject = self.terms[operand].op == Op::Subject;
                format!("|{}", if is_subject { self.path(operand) } else { self.name(operand) })
            })
            .collect();
        self.line(role, &format!("@{note}{names}"));
    }

    /// Shows the values that a term is computed from, and names the objects among them.
    fn inputs(&mut self, term: Term) {
        let terms = self.terms;
        let (node, mut operands) = (&terms[term], &terms[term].operands[..]);
        match node.op {
            _ if !self.visit(term) => return,
            Op::Quantified(_, depth) => {
                self.show(term);
                return self.in_closed(depth, |this| operands[1..].iter().for_each(|&it| this.inputs(it)));
            }
            Op::If if self.can_compute(term) && matches!(node.ty, Type::Int | Type::Enum(_) | Type::Flags(_)) => {
                for (taken, branch) in [(true, operands[1]), (false, operands[2])] {
                    if !matches!(terms[branch].op, Op::Unknown | Op::Int(_)) {
                        self.provided(operands[0], taken, |this| this.inputs(branch));
                    }
                }
                return;
            }
            Op::If => operands = &operands[1..],
            Op::Link => return self.blame(term),
            Op::IsNull => return,
            // An element's name has its index, and makes the length of the array beside the point.
            Op::Array { .. } | Op::Index | Op::Element(_) => {
                self.show(term);
                operands = &operands[..1];
            }
            Op::Call(_) if let Some(inner) = self.passed_through(term) => return self.inputs(inner),
            Op::Call(_)
            | Op::Fact(_)
            | Op::Field(_)
            | Op::Parameter { .. }
            | Op::Len
            | Op::Format(_)
            | Op::Union(_) => {
                self.show(term);
                self.blame(term);
                if node.ty != Type::Bool && self.wording(term).is_some_and(|it| it.looks_inside) {
                    self.inside(term, None, Role::Got);
                }
            }
            _ => {}
        }
        operands.iter().for_each(|&operand| self.inputs(operand));
    }

    /// Adds `name = value`, for a number or a string that no line has yet.
    fn show(&mut self, term: Term) {
        let is_scalar = self.terms[term].ty.is_integer() || matches!(self.terms[term].ty, Type::Float | Type::Str);
        let is_statement = self.wording(term).is_some_and(|it| it.is_statement());
        let is_counter = matches!(self.terms[term].op, Op::Element(_)) && self.counts(term);
        if is_scalar && !is_statement && !is_counter && self.can_compute(term) && !self.is_told(term) {
            let (name, value) = (self.name(term), self.shown(term));
            self.line(Role::Got, &format!("{name} = {value}"));
        }
    }

    /// Names an object in the report, if its handle is at hand.
    fn blame(&mut self, term: Term) {
        let node = &self.terms[term];
        let (Type::Handle { name, linked: true }, true) = (&node.ty, self.can_compute(term)) else { return };
        let ty = self.body.context.struct_type(name);
        let (chain, handle) = self.body.scoped(|body| match node.op {
            Op::Link => body.value(node.operands[0]).code,
            _ => {
                let raw = bare(&body.key(term));
                quote!(#ty::from_raw(#raw))
            }
        });
        if chain.is_empty() {
            self.add_blame(handle);
        }
    }
}
