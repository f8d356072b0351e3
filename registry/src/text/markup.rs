//! Reduces asciidoc's inline markup to the notation of a sentence.

use super::sentence::{push_code, push_link};

/// Spans nested deeper than this are left as they are.
const MAX_DEPTH: usize = 8;

/// Macros that set a name in the code font.
const NAME_MACROS: [&str; 20] = [
    "pname", "ename", "slink", "code", "sname", "flink", "dlink", "elink", "apiext", "fname", "basetype", "dname",
    "stext", "etext", "tlink", "tname", "ftext", "ptext", "reflink", "attr",
];
/// Words that are written with a colon to mark them as normative.
const NORMATIVE: [&str; 9] =
    ["must", "can", "cannot", "may", "should", "optional", "optionally", "required", "undefined"];
const REPLACEMENTS: [(&str, &str); 7] =
    [("\\->", "->"), ("\"`", "\""), ("`\"", "\""), ("&lt;", "<"), ("&gt;", ">"), ("&amp;", "&"), ("...", "…")];

pub(super) fn reduce(markup: &str) -> String {
    reduce_at(markup, 0)
}

fn reduce_at(markup: &str, depth: usize) -> String {
    if depth > MAX_DEPTH {
        return markup.to_owned();
    }
    let mut out = String::with_capacity(markup.len());
    let mut rest = markup;
    while let Some(c) = rest.chars().next() {
        let after = match c {
            'a'..='z' | 'A'..='Z' | '0'..='9' => Some(word(rest, &mut out)),
            ' ' | ',' => None,
            _ => replacement(rest, &mut out).or_else(|| span(rest, &mut out, depth + 1)),
        };
        rest = after.unwrap_or_else(|| {
            out.push(if c == '’' { '\'' } else { c });
            &rest[c.len_utf8()..]
        });
    }
    out
}

fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

fn split_word(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c| !is_word(c)).unwrap_or(text.len()))
}

/// Copies a word, or reduces the macro that it opens.
fn word<'a>(text: &'a str, out: &mut String) -> &'a str {
    let (word, rest) = split_word(text);
    if let Some(argument) = rest.strip_prefix(':') {
        if NORMATIVE.contains(&word) {
            out.push_str(word);
            return argument;
        }
        if NAME_MACROS.contains(&word) && argument.starts_with(|c| is_word(c) || c == '*') {
            let (name, rest) = argument.split_at(name_length(word, argument));
            push_code(out, &name.replace("\\->", "->").replace("-&gt;", "->").replace("___", "_"));
            return rest;
        }
        if let ("latexmath", Some((math, rest))) = (word, bracketed(argument)) {
            out.extend(["\\(", math, "\\)"]);
            return rest;
        }
    }
    out.push_str(word);
    rest
}

/// A name runs on through `.` and `->`, and in the macros for patterns, through `*`.
fn name_length(kind: &str, text: &str) -> usize {
    let wild = kind.ends_with("text") || kind == "code";
    let mut rest = text;
    loop {
        rest = rest.trim_start_matches(|c| is_word(c) || (wild && c == '*'));
        let next = [".", "->", "\\->", "-&gt;"].iter().find_map(|joint| rest.strip_prefix(joint));
        match next {
            Some(next) if next.starts_with(is_word) && !split_word(next).1.starts_with(':') => rest = next,
            _ => return text.len() - rest.len(),
        }
    }
}

fn bracketed(text: &str) -> Option<(&str, &str)> {
    text.strip_prefix('[')?.split_once(']')
}

fn replacement<'a>(text: &'a str, out: &mut String) -> Option<&'a str> {
    REPLACEMENTS.iter().find_map(|(from, to)| {
        let rest = text.strip_prefix(from)?;
        out.push_str(to);
        Some(rest)
    })
}

/// Reduces the link, equation or font change that opens `text`.
fn span<'a>(text: &'a str, out: &mut String, depth: usize) -> Option<&'a str> {
    let between = |open: &str, close: &str| text.strip_prefix(open)?.split_once(close);
    if let Some((link, rest)) = between("<<", ">>").filter(|(link, _)| link.starts_with(is_word)) {
        let (anchor, words) = link.split_once(',').unwrap_or((link, ""));
        push_link(out, anchor.trim(), &reduce_at(words, depth));
        return Some(rest);
    }
    if let Some((math, rest)) = between("[eq]##", "##").or_else(|| between("[eq]#", "#")) {
        out.extend(["⟦", reduce_at(math, depth).trim(), "⟧"]);
        return Some(rest);
    }
    if let Some((code, rest)) = between("`", "`") {
        push_code(out, &reduce_at(code, depth).replace("___", "_"));
        return Some(rest);
    }
    if let Some((_, rest)) = between("[[", "]]") {
        return Some(rest);
    }
    let mark = text.chars().next().filter(|c| matches!(c, '_' | '*') && !out.ends_with(is_word))?;
    let inner = &text[1..];
    let (end, _) = inner.match_indices(mark).find(|(end, _)| !inner[end + 1..].starts_with(is_word))?;
    let words = &inner[..end];
    if words.is_empty() || words.trim() != words {
        return None;
    }
    out.push_str(&reduce_at(words, depth));
    Some(&inner[end + 1..])
}
