//! Tokens that `quote` has no short way to write.

use std::fmt::{Display, LowerHex};

use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{ToTokens, quote};

use super::{MARK, WIDTH};

/// The name of the macro that stands for a [`table`].
pub(super) const TABLE: &str = "\u{1c3}table";
/// The name that ends one of [`rows`].
pub(super) const ROW_END: &str = "\u{1c3}row";

/// A name, which may start with `r#`.
pub fn ident(name: impl AsRef<str>) -> Ident {
    match name.as_ref().strip_prefix("r#") {
        Some(raw) => Ident::new_raw(raw, Span::call_site()),
        None => Ident::new(name.as_ref(), Span::call_site()),
    }
}

/// The tokens of a path, type or literal that is known as text, such as `vk::Image`.
pub fn lex(text: impl AsRef<str>) -> TokenStream {
    let text = text.as_ref();
    text.parse().unwrap_or_else(|error| panic!("an emitter wrote `{text}`, which is not Rust: {error}"))
}

/// An integer with no suffix.
pub fn number(value: impl Display) -> TokenStream {
    lex(value.to_string())
}

/// An integer in hexadecimal, with no suffix.
pub fn hex(value: impl LowerHex) -> TokenStream {
    lex(format!("{value:#x}"))
}

/// A finite number with a point or an exponent, and no suffix.
pub fn float(value: f64) -> TokenStream {
    lex(format!("{value:?}"))
}

/// An integer, given as text, with a comment beside it that has the names of the value or of its bits.
pub fn named(integer: &str, names: &[&str]) -> TokenStream {
    if names.is_empty() {
        return lex(integer);
    }
    let (sign, digits) = integer.strip_prefix('-').map_or((None, integer), |digits| (Some(quote!(-)), digits));
    let word = ident(format!("{MARK}n{digits}{MARK}{}", names.join(&MARK.to_string())));
    quote!(#sign #word)
}

/// A `///` comment. Long lines are wrapped.
pub fn doc(text: impl AsRef<str>) -> TokenStream {
    let lines = comment_lines(text.as_ref(), "");
    quote!(#(#[doc = #lines])*)
}

/// A `//!` comment. Long lines are wrapped.
pub fn inner_doc(text: impl AsRef<str>) -> TokenStream {
    let lines = comment_lines(text.as_ref(), "");
    quote!(#(#![doc = #lines])*)
}

/// A `//` comment, wherever an attribute may stand: before an item, statement, arm, field or row.
pub fn comment(text: impl AsRef<str>) -> TokenStream {
    let lines = comment_lines(text.as_ref(), &MARK.to_string());
    quote!(#(#[doc = #lines])*)
}

/// An empty line, wherever a [`comment`] may stand. Items get theirs without it.
pub fn blank() -> TokenStream {
    let line = format!("{MARK}{MARK}");
    quote!(#[doc = #line])
}

/// The body of a macro, with each row on a line of its own. A row brings its own `,` or `;`.
pub fn rows(rows: impl IntoIterator<Item = impl ToTokens>) -> TokenStream {
    let (rows, end) = (rows.into_iter(), ident(ROW_END));
    quote!(#(#rows #end)*)
}

/// An array `[a, b]` with each element on a line of its own, where `prettyplease` would give a line to each argument.
pub fn table(elements: impl IntoIterator<Item = impl ToTokens>) -> TokenStream {
    let (name, body) = (ident(TABLE), rows(elements.into_iter().map(|element| quote!(#element,))));
    quote!(#name![#body])
}

/// An array `[a, b]` whose elements fill its lines.
pub fn filled(elements: impl IntoIterator<Item = impl ToTokens>) -> TokenStream {
    let (name, elements) = (ident(TABLE), elements.into_iter());
    quote!(#name![#(#elements),*])
}

/// The values of the `doc` attributes that hold `text`.
fn comment_lines(text: &str, prefix: &str) -> Vec<Literal> {
    // Room for two levels of indentation and the slashes.
    const ROOM: usize = WIDTH - 12;
    let mut lines = Vec::new();
    for mut rest in text.split('\n') {
        while rest.len() > ROOM {
            // What follows a break must not read as the start of a list or a heading.
            let may_break = |&at: &usize| rest[at + 1..].starts_with(|c: char| c.is_alphabetic() || "`[(".contains(c));
            let spaces = || rest.match_indices(' ').map(|(at, _)| at).filter(|&at| at > 0).filter(may_break);
            let Some(at) = spaces().rfind(|&at| at <= ROOM).or_else(|| spaces().next()) else { break };
            lines.push(&rest[..at]);
            rest = &rest[at + 1..];
        }
        lines.push(rest);
    }
    let value = |line: &str| format!("{prefix}{}{line}", if line.is_empty() { "" } else { " " });
    lines.into_iter().map(|line| Literal::string(&value(line))).collect()
}
