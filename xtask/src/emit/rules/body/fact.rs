//! Calls of the engine's facts.

use proc_macro2::TokenStream;
use quote::quote;
use tephrite_registry::rules::facts::Fact;
use tephrite_registry::rules::term::Op;
use tephrite_registry::rules::{Term, Type, has_record};

use super::{Body, Form};
use crate::code::ident;
use crate::emit::names;
use crate::emit::rules::syntax::{bare, reference};
use crate::emit::rules::value::{Int, Value};

impl Body<'_> {
    /// A call of the engine's function for a fact, or with the prefix `why_` of the one that explains it.
    pub fn fact_call(&mut self, term: Term, fact: &Fact, prefix: &str) -> TokenStream {
        let mut arguments = Vec::new();
        for (index, (input, &operand)) in fact.inputs().zip(&self.terms[term].operands).enumerate() {
            let node = &self.terms[operand];
            arguments.push(bare(&match &node.ty {
                Type::Handle { name, .. } if index == 0 && fact.receiver().is_some() && !has_record(name) => continue,
                Type::Str if let Op::Str(text) = &node.op => {
                    let text = &**text;
                    quote!(#text)
                }
                Type::Str => {
                    let bytes = self.target(operand);
                    self.bind(quote!(str::from_utf8(#bytes).ok()))
                }
                Type::Struct { .. } | Type::Handle { linked: true, .. } => reference(&self.target(operand)),
                Type::Float => {
                    let value = self.value(operand);
                    quote!(#value as _)
                }
                Type::Int | Type::Enum(_) | Type::Flags(_) => self.argument(operand, input),
                _ => self.value(operand).code,
            }));
        }
        let function = self.context.fact_function(fact, prefix);
        quote!(#function(cx #(, #arguments)*))
    }

    pub(super) fn fact(&mut self, term: Term, fact: &Fact, form: Form) -> Value {
        let call = self.fact_call(term, fact, "");
        let result = self.bind(call);
        match self.terms[term].ty {
            Type::Int | Type::Enum(_) | Type::Flags(_) => self.integer(&result, fact.output().0, term),
            Type::Float => quote!((#result as f64)).into(),
            Type::Str => self.formed_target(term, form, quote!(#result.as_bytes())),
            Type::Struct { .. } => self.formed_target(term, form, result),
            Type::Handle { linked: true, .. } if form == Form::Target => self.bind(result).into(),
            Type::Handle { linked: true, .. } => quote!(Object::of(#result)).into(),
            _ => result.into(),
        }
    }

    /// An integer as a value of a C type. The chain fails if it does not fit.
    fn argument(&mut self, operand: Term, c_type: &str) -> TokenStream {
        let (ty, range) = Type::named(self.context.registry, c_type, false);
        let int = if matches!(ty, Type::Enum(_)) { Int::I32 } else { Int::holding(&[range]) };
        let raw = match self.value(operand) {
            value if self.terms[operand].range.within(range) => value.to(int),
            value => self.narrowed(value, int),
        };
        let (name, inner) = (ident(names::type_name(c_type)), bare(&raw));
        if ty == Type::Int { raw } else { quote!(vk::#name::from_raw(#inner)) }
    }
}
