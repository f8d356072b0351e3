//! Pieces of Rust expressions, and the chains of clauses that guard them.

use proc_macro2::{Delimiter, Ident, Spacing, TokenStream, TokenTree};
use quote::{ToTokens, quote};

/// A part of an `if let` chain.
#[derive(Clone)]
pub enum Clause {
    /// A `bool`.
    Test(TokenStream),
    /// `let Some(name) = option`.
    Bind(Ident, TokenStream),
    /// `let Some(true) = option`, or the same for `false`.
    Is(bool, TokenStream),
}

impl ToTokens for Clause {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        match self {
            Self::Test(test) => test.to_tokens(tokens),
            Self::Bind(name, option) => tokens.extend(quote!(let Some(#name) = #option)),
            Self::Is(wanted, option) => tokens.extend(quote!(let Some(#wanted) = #option)),
        }
    }
}

/// The only token of `code`.
fn single(code: &TokenStream) -> Option<TokenTree> {
    let mut tokens = code.clone().into_iter();
    tokens.next().filter(|_| tokens.next().is_none())
}

/// Whether `code` is just this name.
pub fn is_name(code: &TokenStream, name: &(impl AsRef<str> + ?Sized)) -> bool {
    matches!(single(code), Some(TokenTree::Ident(own)) if own == name)
}

/// The value of `true` or `false`.
pub fn truth(code: &TokenStream) -> Option<bool> {
    let TokenTree::Ident(name) = single(code)? else { return None };
    (name == "true" || name == "false").then(|| name == "true")
}

/// An expression without parentheses around the whole of it.
pub fn bare(code: &TokenStream) -> TokenStream {
    match single(code) {
        Some(TokenTree::Group(group)) if group.delimiter() == Delimiter::Parenthesis => group.stream(),
        _ => code.clone(),
    }
}

/// An `Option` of `value`, which is there if the chain succeeds.
pub fn optional(chain: &[Clause], value: &TokenStream) -> TokenStream {
    let inner = bare(value);
    match chain {
        [] => quote!(Some(#inner)),
        [Clause::Bind(name, option)] if is_name(value, &name.to_string()) => option.clone(),
        _ => quote!((if #(#chain)&&* { Some(#inner) } else { None })),
    }
}

/// Whether a chain succeeds.
pub fn succeeds(chain: &[Clause]) -> TokenStream {
    match chain {
        [] => quote!(true),
        [Clause::Test(only)] => only.clone(),
        [Clause::Is(wanted, option)] => quote!((#option == Some(#wanted))),
        _ if chain.iter().all(|clause| matches!(clause, Clause::Test(_))) => quote!((#(#chain)&&*)),
        [bindings @ .., Clause::Test(last)] => {
            let last = bare(last);
            quote!((if #(#bindings)&&* { #last } else { false }))
        }
        _ => quote!((if #(#chain)&&* { true } else { false })),
    }
}

/// Statements that run if the chain succeeds.
pub fn guarded(chain: &[Clause], statements: TokenStream) -> TokenStream {
    match chain {
        [] => statements,
        [Clause::Test(only)] => {
            let only = bare(only);
            quote!(if #only { #statements })
        }
        _ => quote!(if #(#chain)&&* { #statements }),
    }
}

/// `if condition { a } else { b }`.
pub fn choose(condition: &TokenStream, a: &TokenStream, b: &TokenStream) -> TokenStream {
    let (condition, a, b) = (bare(condition), bare(a), bare(b));
    quote!((if #condition { #a } else { #b }))
}

/// The negation of a condition that binds as tightly as a name.
pub fn negated(code: &TokenStream) -> TokenStream {
    if let Some(value) = truth(code) {
        return (!value).into_token_stream();
    }
    let tokens: Vec<_> = bare(code).into_iter().collect();
    let pair = |at: usize| match &tokens[at..] {
        [TokenTree::Punct(a), TokenTree::Punct(b), ..] if a.spacing() == Spacing::Joint => (a.as_char(), b.as_char()),
        _ => (' ', ' '),
    };
    let mut operators = (0..tokens.len()).filter(|&at| matches!(pair(at), ('=' | '!', '=') | ('&', '&') | ('|', '|')));
    let is_choice = matches!(tokens.first(), Some(TokenTree::Ident(first)) if first == "if");
    match (operators.next(), operators.next(), code.clone().into_iter().next()) {
        (Some(at), None, _) if pair(at).1 == '=' && !is_choice => {
            let (left, right) = (&tokens[..at], &tokens[at + 2..]);
            let operator = if pair(at).0 == '=' { quote!(!=) } else { quote!(==) };
            quote!((#(#left)* #operator #(#right)*))
        }
        (.., Some(TokenTree::Punct(first))) if first.as_char() == '!' => code.clone().into_iter().skip(1).collect(),
        _ => quote!(!#code),
    }
}

/// A reference to a target. Variables, calls and slices are references already; other places are not.
pub fn reference(target: &TokenStream) -> TokenStream {
    let tokens: Vec<_> = target.clone().into_iter().collect();
    let is_place = match tokens.as_slice() {
        [.., TokenTree::Group(last)] => last.delimiter() == Delimiter::Bracket,
        tokens => tokens.len() > 1,
    };
    if is_place { quote!(&#target) } else { target.clone() }
}

/// Whether `code` reads the variable `name`.
pub fn mentions(code: &TokenStream, name: &str) -> bool {
    let mut is_member = false;
    code.clone().into_iter().any(|token| {
        let found = match &token {
            TokenTree::Ident(own) => !is_member && own == name,
            TokenTree::Group(group) => mentions(&group.stream(), name),
            _ => false,
        };
        is_member = matches!(&token, TokenTree::Punct(it) if it.as_char() == '.' && it.spacing() == Spacing::Alone);
        found
    })
}
