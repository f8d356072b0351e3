//! The C declarations that the XML holds as text.

use super::{MAX_DEPTH, is_identifier, tokens};
use crate::model::{CType, Dimension, Pointer};

/// Reads a declaration such as `const char* const* names` or `float m[3][4]` into its name and type.
///
/// A dimension that names a constant has size 0 until the constants are known.
pub(super) fn parse(code: &str) -> Result<(String, CType), String> {
    let mut tokens = tokens(code).filter(|token| *token != "struct").peekable();
    let expected = |what: &str, found: Option<&str>| {
        let code = code.split_whitespace().collect::<Vec<_>>().join(" ");
        let found = found.map_or("its end".to_owned(), |token| format!("`{token}`"));
        format!("cannot read the C declaration `{code}`: expected {what}, found {found}")
    };
    let identifier = |what, token: Option<&str>| match token {
        Some(name) if is_identifier(name) && name != "const" => Ok(name.to_owned()),
        other => Err(expected(what, other)),
    };

    let mut ty = CType { is_const: tokens.next_if_eq(&"const").is_some(), ..CType::default() };
    ty.name = identifier("a type", tokens.next())?;
    ty.is_const |= tokens.next_if_eq(&"const").is_some();
    let mut points_to_const = ty.is_const;
    while ty.pointers.len() < MAX_DEPTH && tokens.next_if_eq(&"*").is_some() {
        ty.pointers.insert(0, if points_to_const { Pointer::Const } else { Pointer::Mut });
        points_to_const = tokens.next_if_eq(&"const").is_some();
    }
    let name = identifier("a name", tokens.next())?;

    while ty.array.len() < MAX_DEPTH && tokens.next_if_eq(&"[").is_some() {
        let token = tokens.next();
        ty.array.push(match token.and_then(|size| size.parse::<u32>().ok()).filter(|&size| size > 0) {
            Some(size) => Dimension { size: size.into(), constant: None },
            None => Dimension { size: 0, constant: Some(identifier("an array size", token)?) },
        });
        match tokens.next() {
            Some("]") => {}
            other => return Err(expected("`]`", other)),
        }
    }
    if ty.is_value() && tokens.next_if_eq(&":").is_some() {
        let token = tokens.next();
        let width = token.and_then(|width| width.parse().ok()).filter(|width| (1..=64).contains(width));
        ty.bits = Some(width.ok_or_else(|| expected("a width from 1 to 64", token))?);
    }
    match tokens.next() {
        None => Ok((name, ty)),
        extra => Err(expected("its end", extra)),
    }
}

/// Splits `typedef R (VKAPI_PTR *name)(params);` into the declaration `R name` and those of its parameters.
pub(super) fn split_function_pointer(code: &str) -> Option<(String, Vec<&str>)> {
    let (returns, rest) = code.trim().strip_prefix("typedef")?.split_once('(')?;
    let (name, params) = rest.split_once('*')?.1.split_once(')')?;
    let params = params.trim().strip_prefix('(')?.strip_suffix(';')?.trim_end().strip_suffix(')')?;
    let params = if params.trim() == "void" { Vec::new() } else { params.split(',').collect() };
    Some((format!("{returns} {name}"), params))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pointers_are_listed_outermost_first() {
        assert_eq!(parse("const char** a").unwrap().1.pointers, [Pointer::Mut, Pointer::Const]);
        assert_eq!(parse("char const * const* a").unwrap().1.pointers, [Pointer::Const, Pointer::Const]);
        assert_eq!(parse("struct Thing* a").unwrap().1.pointers, [Pointer::Mut]);
    }

    #[test]
    fn arrays_and_bitfields_are_read() {
        assert_eq!(parse("float m [3][N]").unwrap().1.to_string(), "float[3][N]");
        assert_eq!(parse("uint32_t low : 24").unwrap().1.bits, Some(24));
    }

    #[test]
    fn anything_else_is_refused() {
        for code in ["", "int", "int a[", "int a[0]", "int a:0", "int* a:3", "int a b", "int (*a)()", "int é"] {
            assert!(parse(code).unwrap_err().contains("expected"), "{code}");
        }
    }
}
