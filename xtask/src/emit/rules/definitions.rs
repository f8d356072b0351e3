//! A function for each definition that rules use.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::body::Body;
use super::context::Context;
use super::syntax::bare;
use super::{tree, words};
use crate::code::{Rust, in_parallel};

/// The macros that the code of rules and definitions uses.
pub fn macros() -> TokenStream {
    quote! {
        /// Kleene's `and` (after `false`) or `or` (after `true`) of `Option<bool>`s, evaluated as far as needed.
        macro_rules! decided {
            ($decisive:literal, $($operand:expr),+ $(,)?) => {
                'decided: {
                    let mut result = Some(!$decisive);
                    $(match $operand {
                        Some($decisive) => break 'decided Some($decisive),
                        Some(_) => {}
                        None => result = None,
                    })+
                    result
                }
            };
        }
    }
}

/// The parameters of the definition with this index.
fn parameters(context: &Context<'_>, index: usize) -> TokenStream {
    let parameters = &context.terms.functions[index].parameters;
    let names = (0..parameters.len()).map(|index| format_ident!("a{index}"));
    let types = parameters.iter().map(|&it| context.rust_type(it, "'a"));
    quote!(cx: &'a Cx, at: &'a At #(, #names: #types)*)
}

/// Writes the functions.
pub fn write(context: &Context<'_>, file: &mut Rust) {
    let functions = in_parallel(&Vec::from_iter(context.functions().into_values()), |&index| {
        let (mut body, term) = (Body::new(context), context.terms.functions[index].body);
        let (value, prologue) = (bare(&body.option(|body| body.value_as(term, term))), body.prologue());
        let (name, takes, gives) =
            (context.function_name(index), parameters(context, index), context.rust_type(term, "'a"));
        Rust::of(quote!(pub(crate) unsafe fn #name<'a>(#takes) -> Option<#gives> { #prologue #value }))
    });
    functions.into_iter().for_each(|function| file.append(function));
}

/// Writes the functions that tell a report why a definition has its value. They may ask for further ones.
pub fn why(context: &Context<'_>, file: &mut Rust) {
    let mut written = BTreeMap::new();
    loop {
        let open = Vec::from_iter(context.insides().into_iter().filter(|inside| !written.contains_key(inside)));
        if open.is_empty() {
            break;
        }
        let functions = in_parallel(&open, |&inside @ (index, value)| {
            let (name, takes) = (context.why_name(inside), parameters(context, index));
            let function = &context.terms.functions[index];
            let body = match value {
                Some(value) => tree::why(context, function, value),
                None => words::inputs(context, function),
            };
            (name.to_string(), Rust::of(quote!(#[cold] pub(crate) unsafe fn #name<'a>(#takes) -> u64 { #body })))
        });
        written.extend(open.into_iter().zip(functions));
    }
    BTreeMap::from_iter(written.into_values()).into_values().for_each(|function| file.append(function));
}
