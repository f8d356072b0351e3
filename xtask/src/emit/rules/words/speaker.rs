//! Gathers the lines of a report and the code for their values.

use proc_macro2::TokenStream;
use quote::quote;
use tephrite_registry::rules::term::Op;
use tephrite_registry::rules::wording::{Piece, Wording};
use tephrite_registry::rules::{Name, Term, Terms, Type};

use crate::emit::rules::body::Body;
use crate::emit::rules::syntax::{bare, truth};
use crate::emit::rules::value::Int;

/// A report shows no more values than this, whichever way its rule fails.
const MAX_SHOWN: usize = 12;

/// What a line tells. The engine has the same four.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Fault,
    When,
    Why,
    Got,
}

pub struct Speaker<'b, 'a> {
    pub body: &'b mut Body<'a>,
    pub terms: &'a Terms,
    /// The rule or the body of the definition that is spoken of.
    pub whole: Term,
    /// The constants that it names.
    pub constants: &'b [Name],
    /// The quantifiers whose current element is the one at fault.
    pub opened: &'b [Term],
    /// A bit for the depth of each quantifier around what is being said that is not one of those.
    closed: u32,
    /// The values that must be 1 for the next line to count.
    guards: Vec<usize>,
    /// What has been looked at for values, and the values that lines have, under those guards.
    visited: Vec<Term>,
    told: Vec<Term>,
    lines: Vec<String>,
    /// The latest line that names a value without saying that it is wrong.
    forbidden: Option<usize>,
    /// Each with its text, to tell equal ones.
    values: Vec<(String, TokenStream)>,
    blamed: Vec<(String, TokenStream)>,
}

/// The place of some code in a list, to which it is added if it is new.
fn place_in(list: &mut Vec<(String, TokenStream)>, code: TokenStream) -> usize {
    let text = code.to_string();
    list.iter().position(|it| it.0 == text).unwrap_or_else(|| {
        list.push((text, code));
        list.len() - 1
    })
}

impl<'b, 'a> Speaker<'b, 'a> {
    pub fn new(body: &'b mut Body<'a>, whole: Term, constants: &'b [Name], opened: &'b [Term]) -> Self {
        let (terms, (guards, visited, told, lines, values, blamed)) = (body.context.terms, Default::default());
        Self {
            body,
            terms,
            whole,
            constants,
            opened,
            closed: 0,
            forbidden: None,
            guards,
            visited,
            told,
            lines,
            values,
            blamed,
        }
    }

    /// The statements that name objects, the array of lines, and the array of values.
    pub fn finish(self) -> (TokenStream, TokenStream, TokenStream) {
        let (blamed, lines, values) =
            (self.blamed.iter().map(|it| &it.1), self.lines, self.values.iter().map(|it| &it.1));
        (quote!(#(cx.blame(#blamed);)*), quote!([#(#lines),*]), quote!([#(#values),*]))
    }

    pub fn line(&mut self, role: Role, text: &str) {
        let role = match role {
            Role::Fault => "fault",
            Role::When => "when",
            Role::Why => "why",
            Role::Got => "got",
        };
        let guards: String = self.guards.iter().map(|guard| format!(" {guard}")).collect();
        let line = format!("{role}{}{guards}: {text}", if guards.is_empty() { "" } else { " if" });
        if !self.lines.contains(&line) {
            self.lines.push(line);
        }
    }

    /// Notes that the last line names a value without saying that it is wrong.
    pub fn mark_forbidden(&mut self) {
        self.forbidden = self.lines.iter().rposition(|line| line.starts_with("fault"));
    }

    /// Has such a line say so, if it is the whole fault.
    pub fn forbid(&mut self) {
        let is_alone = self.lines.iter().filter(|line| line.starts_with("fault")).count() == 1;
        if let Some(index) = self.forbidden.filter(|_| is_alone) {
            self.lines[index] += ", which is not allowed here";
        }
    }

    pub fn add_blame(&mut self, handle: TokenStream) {
        place_in(&mut self.blamed, handle);
    }

    /// Whether a term is yet to be looked at for values, and there is room for more.
    pub fn visit(&mut self, term: Term) -> bool {
        let is_new = !self.visited.contains(&term);
        self.visited.push(term);
        is_new && self.lines.iter().filter(|line| line.starts_with("got")).count() < MAX_SHOWN
    }

    /// Whether some line that counts has the value of a term.
    pub fn is_told(&self, term: Term) -> bool {
        self.told.contains(&term)
    }

    pub fn tell(&mut self, term: Term) {
        self.told.push(term);
    }

    /// Whether the term has one value at the place of the report.
    pub fn can_compute(&self, term: Term) -> bool {
        self.body.can_compute(term) && self.terms[term].reads.variables & self.closed == 0
    }

    /// Runs `f` inside a quantifier that has no current element.
    pub fn in_closed<T>(&mut self, depth: u8, f: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.closed;
        self.closed |= 1 << depth;
        let result = f(self);
        self.closed = outer;
        result
    }

    /// Adds lines that count only if a condition has the value `wanted`.
    pub fn provided(&mut self, condition: Term, wanted: bool, say: impl FnOnce(&mut Self)) {
        let test = self.body.test(condition, wanted);
        let outer = (self.guards.len(), self.visited.len(), self.told.len());
        match truth(&test) {
            Some(false) => return,
            Some(true) => {}
            None => self.guards.push(place_in(&mut self.values, quote!(#test as u64))),
        }
        say(self);
        self.guards.truncate(outer.0);
        self.visited.truncate(outer.1);
        self.told.truncate(outer.2);
    }

    /// Adds a `u64`, or `UNKNOWN` where what it needs is not known, and gives its index.
    pub fn value(&mut self, code: impl FnOnce(&mut Body<'a>) -> TokenStream) -> usize {
        let (chain, code) = self.body.scoped(code);
        let code = bare(&code);
        place_in(
            &mut self.values,
            if chain.is_empty() { code } else { quote!(if #(#chain)&&* { #code } else { UNKNOWN }) },
        )
    }

    /// The place in a line for the value of a term.
    pub fn shown(&mut self, term: Term) -> String {
        let kind = self.kind(term);
        self.shown_as(term, &kind)
    }

    pub fn shown_as(&mut self, term: Term, kind: &str) -> String {
        let ty = &self.terms[term].ty;
        self.tell(term);
        let index = self.value(|body| {
            if ty.is_integer() {
                return body.value(term).to(Int::U64);
            }
            let value = body.key(term);
            match ty {
                Type::Float => quote!(#value.to_bits()),
                Type::Str => quote!(cx.bytes(#value)),
                Type::Opaque(_) => quote!(cx.text(&#value)),
                Type::Handle { .. } => value,
                _ => quote!(#value as u64),
            }
        });
        if kind.is_empty() { format!("{{{index}}}") } else { format!("{{{index}:{kind}}}") }
    }

    /// How the engine is to show the value of a term.
    pub fn kind(&self, term: Term) -> String {
        let (node, registry) = (&self.terms[term], self.body.context.registry);
        match &node.ty {
            Type::Int if node.range.min < 0 && node.range.max != i128::MAX => "signed".to_owned(),
            Type::Float => "float".to_owned(),
            Type::Str | Type::Opaque(_) => "text".to_owned(),
            Type::Handle { .. } => "handle".to_owned(),
            Type::Enum(name) => name.to_string(),
            // A definition may give either width of its flags, and the older names come first.
            Type::Flags(flags) => {
                let bits = |flags: &str| registry.flags(flags)?.bits.as_deref();
                let may_be_narrow = self.terms.any(term, &mut |node| matches!(node.op, Op::Call(_)));
                let narrow =
                    flags.find("Flags2").filter(|_| may_be_narrow).and_then(|end| bits(&flags[..end + "Flags".len()]));
                narrow.into_iter().chain([bits(flags).unwrap_or(flags)]).collect::<Vec<_>>().join("/")
            }
            _ => String::new(),
        }
    }

    /// The declared receiver and the name of a fact or definition.
    pub fn callee(&self, term: Term) -> Option<(Option<&'a str>, &'a str)> {
        Some(match &self.terms[term].op {
            Op::Fact(fact) => (fact.receiver(), fact.name()),
            Op::Call(index) => (self.terms.functions[*index].receiver.as_deref(), &self.terms.functions[*index].name),
            Op::Format(fact) => (Some("VkFormat"), fact.name),
            Op::Union(table) => (Some("*"), table.name),
            _ => return None,
        })
    }

    pub fn wording(&self, term: Term) -> Option<&'a Wording> {
        let (receiver, name) = self.callee(term)?;
        self.body.context.wordings.get(receiver, name)
    }

    /// The operand that a definition is worded as: it gives that, or else an unknown value.
    pub fn passed_through(&self, term: Term) -> Option<Term> {
        let [Piece::Operand(index)] = self.wording(term)?.pieces(true)[..] else { return None };
        self.terms[term]
            .operands
            .get(index)
            .copied()
            .filter(|&it| (self.terms[it].ty == Type::Bool) == (self.terms[term].ty == Type::Bool))
    }
}
