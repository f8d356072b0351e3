//! Conditions.

use tephrite_registry::rules::term::{Comparison, Op};
use tephrite_registry::rules::{Quantifier, Term, Type};

use super::number::{Int, literal};
use super::{Body, Form, bare, optional, succeeds};

/// The negation of a Rust condition.
fn negated(code: &str) -> String {
    let inner = bare(code);
    let (mut depth, mut spaces) = (0, Vec::new());
    for (at, byte) in inner.bytes().enumerate() {
        depth += i32::from(matches!(byte, b'(' | b'{' | b'[')) - i32::from(matches!(byte, b')' | b'}' | b']'));
        spaces.extend((byte == b' ' && depth == 0).then_some(at));
    }
    // With two spaces outside all brackets, it is one operator between two operands.
    let parts = if let [a, b] = spaces[..] { Some((&inner[..a], &inner[a + 1..b], &inner[b + 1..])) } else { None };
    match (code, parts) {
        ("true", _) => "false".to_owned(),
        ("false", _) => "true".to_owned(),
        (_, Some((left, "==", right))) => format!("({left} != {right})"),
        (_, Some((left, "!=", right))) => format!("({left} == {right})"),
        _ => code.strip_prefix('!').map_or_else(|| format!("!{code}"), str::to_owned),
    }
}

impl Body<'_> {
    /// Adds clauses that succeed exactly if the condition is known to be `wanted`.
    pub fn require(&mut self, term: Term, wanted: bool) {
        let node = &self.terms[term];
        let operands = &node.operands[..];
        match node.op {
            _ if self.lookup(term, Form::Plain).is_some() => self.require_value(term, wanted),
            _ if let Some(name) = self.context.hoisted(term) => {
                self.push(format!("let Some({wanted}) = d.holds[when::{name}]"))
            }
            Op::Not => self.require(operands[0], !wanted),
            Op::And | Op::Or if (node.op == Op::And) == wanted => {
                operands.iter().for_each(|&it| self.require(it, wanted))
            }
            Op::And | Op::Or => {
                let tests: Vec<_> = operands.iter().map(|&it| self.test(it, wanted)).collect();
                self.push(format!("({})", tests.join(" || ")));
            }
            Op::If => {
                let condition = self.value(operands[0]).code;
                let (then, otherwise) = (self.test(operands[1], wanted), self.test(operands[2], wanted));
                self.push(format!("(if {} {{ {} }} else {{ {} }})", bare(&condition), bare(&then), bare(&otherwise)));
            }
            Op::Call(index) => {
                let call = self.call(index, operands);
                self.push(format!("let Some({wanted}) = {call}"));
            }
            Op::Quantified(quantifier @ (Quantifier::All | Quantifier::Any), depth) => {
                self.require_elements(quantifier, depth, operands, wanted);
            }
            _ => self.require_value(term, wanted),
        }
        self.define(term, Form::Plain, wanted.to_string());
    }

    fn require_value(&mut self, term: Term, wanted: bool) {
        let code = self.value(term).code;
        self.push(if wanted { code } else { negated(&code) });
    }

    /// A `bool` that says whether the condition is known to be `wanted`.
    pub(super) fn test(&mut self, term: Term, wanted: bool) -> String {
        succeeds(&self.scoped(|this| this.require(term, wanted)).0)
    }

    /// The value of a logical operation or of a comparison.
    pub(super) fn condition(&mut self, term: Term) -> String {
        let node = &self.terms[term];
        let operands = &node.operands[..];
        match &node.op {
            Op::Not => negated(&self.value(operands[0]).code),
            Op::IsNull => self.is_null(operands[0]),
            Op::OneOf(values) => self.one_of(operands[0], values),
            Op::Compare(comparison) => self.compare(*comparison, operands[0], operands[1]),
            _ => {
                let parts: Vec<_> = operands.iter().map(|&it| self.scoped(|this| this.value(it).code)).collect();
                if parts.iter().all(|part| part.0.is_empty()) {
                    let parts: Vec<_> = parts.into_iter().map(|part| part.1).collect();
                    return format!("({})", parts.join(if node.op == Op::And { " && " } else { " || " }));
                }
                let parts: Vec<_> = parts.iter().map(|(chain, code)| bare(&optional(chain, code)).to_owned()).collect();
                self.bind(format!("decided_by!({}: {})", node.op == Op::Or, parts.join(", ")))
            }
        }
    }

    fn one_of(&mut self, term: Term, values: &[i128]) -> String {
        let (value, node) = (self.value(term), &self.terms[term]);
        let possible = value.int.map_or(node.range, Int::range);
        let mut runs: Vec<(i128, i128)> = Vec::new();
        for &constant in values.iter().filter(|it| (possible.min..=possible.max).contains(it)) {
            match runs.last_mut() {
                Some(run) if run.1 + 1 == constant => run.1 = constant,
                _ => runs.push((constant, constant)),
            }
        }
        let text = |constant| bare(&literal(constant, &node.ty).code).to_owned();
        match runs[..] {
            [] => "false".to_owned(),
            [(first, last)] if first == last => format!("({} == {})", value.code, text(first)),
            _ => {
                let pattern = |&(first, last): &(i128, i128)| {
                    if first == last { text(first) } else { format!("{}..={}", text(first), text(last)) }
                };
                format!("matches!({}, {})", bare(&value.code), runs.iter().map(pattern).collect::<Vec<_>>().join(" | "))
            }
        }
    }

    fn compare(&mut self, comparison: Comparison, a: Term, b: Term) -> String {
        let (left, right) = if self.terms[a].ty.is_integer() {
            let common = Int::holding(&[self.terms[a].range, self.terms[b].range]);
            (self.value(a).to(common), self.value(b).to(common))
        } else {
            (self.key(a), self.key(b))
        };
        let operator = match comparison {
            Comparison::Equal => "==",
            Comparison::Less => "<",
            Comparison::AtMost => "<=",
        };
        format!("({left} {operator} {right})")
    }

    /// A value in a form that `==` takes.
    pub fn key(&mut self, term: Term) -> String {
        let node = &self.terms[term];
        match node.ty {
            Type::Str => self.target(term),
            Type::Handle { .. } if node.op == Op::Link => self.key(node.operands[0]),
            Type::Handle { linked: true, .. } => match self.lookup(term, Form::Target) {
                Some(record) => format!("{}.head.handle", record.code),
                None => format!("{}.raw", self.value(term).code),
            },
            Type::Handle { .. } => format!("{}.as_raw()", self.value(term).code),
            _ => self.value(term).code,
        }
    }
}
