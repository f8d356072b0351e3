//! A function for each definition that rules use.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::body::Body;
use super::context::Context;
use super::syntax::bare;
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
pub fn parameters(context: &Context<'_>, index: usize) -> TokenStream {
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
