//! The `len` and `altlen` attributes.

use std::iter::Peekable;

use super::{MAX_DEPTH, is_identifier, tokens};
use crate::model::{Len, LenOp};

/// The operators, loosest first.
const LEVELS: [[(&str, LenOp); 2]; 2] =
    [[("+", LenOp::Add), ("-", LenOp::Sub)], [("*", LenOp::Mul), ("/", LenOp::Div)]];

/// Reads the length of one level. A constant stays a [`Len::Sibling`] until the constants are known.
pub(super) fn parse(text: &str) -> Result<Len, String> {
    if text == "null-terminated" {
        return Ok(Len::NullTerminated);
    }
    // Bounding the tokens bounds the depth of the tree too.
    if tokens(text).nth(MAX_DEPTH).is_some() {
        return Err(format!("a length has more than the limit of {MAX_DEPTH} tokens"));
    }
    let mut tokens = tokens(text).peekable();
    let len = binary(&mut tokens, 0).filter(|_| tokens.next().is_none());
    len.ok_or_else(|| format!("cannot read the length {text:?}; expected arithmetic on names and numbers"))
}

fn binary<'a>(tokens: &mut Peekable<impl Iterator<Item = &'a str>>, level: usize) -> Option<Len> {
    let Some(operators) = LEVELS.get(level) else { return operand(tokens) };
    let mut left = binary(tokens, level + 1)?;
    while let Some(&(_, op)) = operators.iter().find(|(sign, _)| tokens.peek() == Some(sign)) {
        tokens.next();
        let right = binary(tokens, level + 1)?;
        if op == LenOp::Div && right == Len::Number(0) {
            return None;
        }
        left = Len::Binary(Box::new(left), op, Box::new(right));
    }
    Some(left)
}

fn operand<'a>(tokens: &mut Peekable<impl Iterator<Item = &'a str>>) -> Option<Len> {
    match tokens.next()? {
        "(" => binary(tokens, 0).filter(|_| tokens.next() == Some(")")),
        name if !is_identifier(name) => name.parse().ok().map(Len::Number),
        name if tokens.next_if(|token| matches!(*token, "->" | "::")).is_some() => {
            Some(Len::Through(name.to_owned(), tokens.next().filter(|member| is_identifier(member))?.to_owned()))
        }
        name => Some(Len::Sibling(name.to_owned())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_follow_c() {
        assert_eq!(parse("(n + 31) / 32").unwrap().to_string(), "((n + 31) / 32)");
        assert_eq!(parse("1+2*n").unwrap().to_string(), "(1 + (2 * n))");
        assert_eq!(parse("p::n"), parse("p->n"));
        assert!(parse("n / 0").is_err() && parse("n +").is_err() && parse("n m").is_err());
    }
}
