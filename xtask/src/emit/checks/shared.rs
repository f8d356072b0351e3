//! What the parts of this emitter share.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use tephrite_registry::Registry;
use tephrite_registry::model::Provider;

use crate::code::{Rust, ident, inner_doc, lex};
use crate::emit::names::Names;
use crate::output::Files;

pub(super) const ROOT: &str = "generated/checks";
pub(super) const TABLES: &str = "generated/tables";

/// Tokens that can be shared between threads.
#[derive(Clone)]
pub struct Snippet(String);

impl From<TokenStream> for Snippet {
    fn from(tokens: TokenStream) -> Self {
        Self(tokens.to_string())
    }
}

impl ToTokens for Snippet {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(lex(&self.0));
    }
}

/// Rust statements for each command, by its canonical name.
pub type Statements = BTreeMap<String, Vec<Snippet>>;

/// What the emitters of explicit rules and of state add to the intercepts and walkers.
///
/// Keys are canonical C names, and one that the release lacks is skipped. The code sees `cx` and the command's
/// parameters.
#[derive(Default)]
pub struct Hooks {
    /// Further machine-written modules of the crate.
    pub modules: Vec<String>,
    /// The structs and commands that have a function in `rules::entries`, to call after their members are walked.
    pub ruled: BTreeSet<String>,
    /// For a command that makes objects, the `facts` of the one at index `i`.
    pub make_facts: BTreeMap<String, Snippet>,
    /// Run before the parameters are walked, in a scope that outlives all checks; they see `at`.
    pub entered: Statements,
    /// Checks that run after the walk; they see `at`.
    pub before: Statements,
    /// Run if the call goes on, before the driver and before destroyed objects lose their records.
    pub passed: Statements,
    /// Run after the driver, whatever its `result`.
    pub always: Statements,
    /// Record the object `new`, at index `i` and with `facts`, where the general way will not do.
    pub record: Statements,
    /// Run if the driver succeeded, after new objects have their records; they see `result`.
    pub after: Statements,
}

impl Hooks {
    /// The call of the explicit rules of a struct or command, if it has any.
    pub(super) fn rules(&self, subject: &str, arguments: TokenStream) -> Option<TokenStream> {
        let entry = ident(self.ruled.get(subject)?);
        Some(quote!(crate::rules::entries::#entry(cx, at, #arguments);))
    }
}

/// The statements that a command has.
pub(super) fn hooked(statements: &Statements, command: &str) -> TokenStream {
    let statements = statements.get(command).into_iter().flatten();
    quote!(#(#statements)*)
}

pub(super) struct Emitter<'a> {
    pub registry: &'a Registry,
    pub names: Names<'a>,
    pub hooks: &'a Hooks,
}

/// `head { body }`, or nothing if the body is empty.
pub(super) fn block(head: TokenStream, body: TokenStream) -> TokenStream {
    if body.is_empty() { body } else { quote!(#head { #body }) }
}

/// Starts a module with its doc line, the lints that do not suit machine-written code, and some items.
pub(super) fn module(doc: &str, items: TokenStream) -> Rust {
    let doc = inner_doc(doc);
    Rust::of(quote! {
        #doc
        #![allow(dead_code, non_snake_case, non_upper_case_globals, deprecated)]
        #![allow(unsafe_op_in_unsafe_fn, unused_imports, unused_variables, clippy::all)]
        #items
    })
}

/// Starts a module of walkers or intercepts, whose items are spread over one file for each core version and one for
/// each author of extensions. It writes those files.
pub(super) fn spread<'a>(
    registry: &Registry,
    (folder, doc): (&str, &str),
    items: impl IntoIterator<Item = (&'a [Provider], Rust)>,
    files: &mut Files,
) -> Rust {
    let mut groups = BTreeMap::new();
    for (providers, item) in items {
        let name = match providers.first() {
            Some(first) if first.is_core() => first.by.to_ascii_lowercase().replace("vk_", ""),
            Some(first) => registry.extensions.get(&first.by).map_or("video".into(), |it| it.tag.to_ascii_lowercase()),
            None => "other".into(),
        };
        groups.entry(name).or_insert_with(|| Rust::of(quote! { use super::*; })).append(item);
    }
    let names: Vec<_> = groups.keys().map(ident).collect();
    groups.into_iter().for_each(|(name, file)| files.add(format!("{ROOT}/src/{folder}/{name}.rs"), file));
    let items = quote! {
        use std::ffi::{c_char, c_int, c_void};
        use crate::support::command_buffer::{PoolCore, status};
        use crate::support::context::VALIDATION_FAILED;
        use crate::support::guards::Subpasses;
        use crate::support::implicit::ALONE;
        use crate::support::prelude::*;
        use crate::support::schema::{Header, Recording, Site, StructInfo};
        use crate::support::tracking::ImmutableSamplers;
        use crate::support::topics::*;
        use crate::support::{Described, tracking};
        use crate::structs;
        use tephrite_tables::{dynamic_states, values};

        #(mod #names;)*
        #(pub(crate) use #names::*;)*
    };
    module(doc, items)
}
