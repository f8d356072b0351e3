//! `depends` expressions, in which `+` (and) and `,` (or) have equal precedence and go left to right.

use std::iter::Peekable;

use super::{MAX_DEPTH, is_identifier, tokens};
use crate::model::Depends;

pub(super) fn parse(text: &str) -> Result<Depends, String> {
    let mut tokens = tokens(text).peekable();
    let parsed = sequence(&mut tokens, 0).and_then(|(depends, _)| match tokens.next() {
        None => Ok(depends),
        Some(token) => Err(format!("unexpected `{token}`")),
    });
    parsed.map_err(|cause| format!("cannot read the dependency {text:?}: {cause}"))
}

/// Joins the conditions that are present with "and".
pub(super) fn all(mut parts: Vec<Depends>) -> Option<Depends> {
    if parts.len() > 1 { Some(Depends::All(parts)) } else { parts.pop() }
}

fn too_deep() -> String {
    format!("it nests deeper than the limit of {MAX_DEPTH}")
}

/// Returns the expression and the height of its tree.
fn sequence<'a>(
    tokens: &mut Peekable<impl Iterator<Item = &'a str>>,
    depth: usize,
) -> Result<(Depends, usize), String> {
    let (mut left, mut height) = operand(tokens, depth)?;
    while let Some(operator) = tokens.next_if(|token| matches!(*token, "+" | ",")) {
        let (right, right_height) = operand(tokens, depth)?;
        height = height.max(right_height + 1);
        match (operator, &mut left) {
            ("+", Depends::All(parts)) | (",", Depends::Any(parts)) => parts.push(right),
            ("+", _) => (left, height) = (Depends::All(vec![left, right]), height + 1),
            _ => (left, height) = (Depends::Any(vec![left, right]), height + 1),
        }
        if height > MAX_DEPTH {
            return Err(too_deep());
        }
    }
    Ok((left, height))
}

fn operand<'a>(tokens: &mut Peekable<impl Iterator<Item = &'a str>>, depth: usize) -> Result<(Depends, usize), String> {
    match tokens.next() {
        Some("(") if depth == MAX_DEPTH => Err(too_deep()),
        Some("(") => {
            let inner = sequence(tokens, depth + 1)?;
            tokens.next_if_eq(&")").map(|_| inner).ok_or_else(|| "a `(` is not closed".to_owned())
        }
        Some(name) if is_identifier(name) => {
            if tokens.next_if_eq(&"::").is_none() {
                return Ok((Depends::Name(name.to_owned()), 0));
            }
            let member = tokens.next_if(|token| is_identifier(token)).ok_or("expected a member after `::`")?;
            Ok((Depends::Feature { structure: name.to_owned(), member: member.to_owned() }, 0))
        }
        Some(token) => Err(format!("expected a name, found `{token}`")),
        None => Err("expected a name at its end".to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operators_go_left_to_right() {
        assert_eq!(parse("A,B+C").unwrap().to_string(), "(A,B)+C");
        assert_eq!(parse("A+B,C").unwrap().to_string(), "(A+B),C");
        assert_eq!(parse("A+(B,S::m)+C").unwrap().to_string(), "A+(B,S::m)+C");
    }

    #[test]
    fn malformed_and_deep_expressions_are_refused() {
        for text in ["", "A+", "(A", "A)", "A B", "S::", "!A", &"(".repeat(9999), &format!("{}A", "A+B,".repeat(9999))]
        {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
