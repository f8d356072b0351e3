//! Expressions with their integer types.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use tephrite_registry::rules::Range;

use crate::code::{ident, lex};

/// The Rust type of an integer expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Int {
    U32,
    I32,
    U64,
    I64,
    I128,
}

impl Int {
    /// The first type that has all these values.
    pub fn holding(ranges: &[Range]) -> Self {
        let fits = |int: &Self| ranges.iter().all(|range| range.within(int.range()));
        [Self::U32, Self::I32, Self::U64, Self::I64].into_iter().find(fits).unwrap_or(Self::I128)
    }

    pub fn range(self) -> Range {
        match self {
            Self::U32 => Range::unsigned(32),
            Self::I32 => Range::signed(32),
            Self::U64 => Range::U64,
            Self::I64 => Range::I64,
            Self::I128 => Range::ANY,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::U32 => "u32",
            Self::I32 => "i32",
            Self::U64 => "u64",
            Self::I64 => "i64",
            Self::I128 => "i128",
        }
    }
}

impl ToTokens for Int {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        ident(self.name()).to_tokens(tokens);
    }
}

/// What is known of the type of a [`Value`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    Int(Int),
    /// An integer with this text, which takes the type that its place asks for.
    Literal(String),
    Other,
}

/// A Rust expression that binds as tightly as a name does.
#[derive(Clone)]
pub struct Value {
    pub code: TokenStream,
    pub kind: Kind,
}

impl From<TokenStream> for Value {
    fn from(code: TokenStream) -> Self {
        Self { code, kind: Kind::Other }
    }
}

impl ToTokens for Value {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        self.code.to_tokens(tokens);
    }
}

impl Value {
    pub fn int(code: TokenStream, int: Int) -> Self {
        Self { code, kind: Kind::Int(int) }
    }

    pub fn is_literal(&self) -> bool {
        matches!(self.kind, Kind::Literal(_))
    }

    /// An integer in another type, which must have its value.
    pub fn to(self, int: Int) -> TokenStream {
        match self.kind {
            Kind::Int(own) if own != int => quote!((#self as #int)),
            _ => self.code,
        }
    }

    /// The same, and with the type spelled out, as the receiver of a method needs it.
    pub fn exactly(self, int: Int) -> TokenStream {
        match &self.kind {
            Kind::Literal(text) if text.starts_with('-') => lex(format!("({text}_{})", int.name())),
            Kind::Literal(text) => lex(format!("{text}_{}", int.name())),
            _ => self.to(int),
        }
    }
}
