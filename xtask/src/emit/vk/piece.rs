//! One item of Rust, with where it goes.

use proc_macro2::TokenStream;

use super::gates::Gate;

/// One top-level item, or one method of `Globals`, `Instance` or `Device`.
pub struct Piece {
    /// The version, extension, video header or large enum whose file holds it.
    pub home: String,
    /// The features of which it needs one.
    pub gate: Gate,
    /// Further features of which it needs one.
    pub also: Gate,
    /// For a method, the type that it belongs to. Neighbours share an `impl`.
    pub owner: Option<&'static str>,
    /// The item.
    pub tokens: TokenStream,
}

impl Piece {
    /// A top-level item.
    pub fn new(home: &str, gate: Gate, tokens: TokenStream) -> Self {
        Self { home: home.to_owned(), gate, also: Gate::CORE, owner: None, tokens }
    }

    /// An item in the same file as this one, under the same features.
    pub fn beside(&self, tokens: TokenStream) -> Self {
        Self::new(&self.home, self.gate, tokens)
    }
}
