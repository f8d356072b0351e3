//! Reduces the HTML of `validusage.json` to the notation of a sentence.

use super::sentence::{push_code, push_link};

const MAX_DEPTH: usize = 64;

struct Element<'a> {
    name: &'a str,
    attributes: &'a str,
    /// Where its content starts in the output.
    start: usize,
}

pub(super) fn reduce(html: &str) -> Result<String, String> {
    let mut out = String::with_capacity(html.len());
    let mut open: Vec<Element<'_>> = Vec::new();
    let mut rest = html;
    while let Some((text, tail)) = rest.split_once('<') {
        push_text(&mut out, text);
        let (tag, tail) = tail.split_once('>').ok_or("a tag has no closing `>`")?;
        rest = tail;
        if let Some(name) = tag.strip_prefix('/') {
            let element = open.pop().filter(|element| element.name == name);
            close(&element.ok_or_else(|| format!("`</{name}>` closes no element"))?, &mut out);
            continue;
        }
        let (name, attributes) = tag.split_once(' ').unwrap_or((tag, ""));
        if !matches!(name.trim_end_matches('/'), "br" | "wbr") {
            open.push(Element { name, attributes, start: out.len() });
        }
        if open.len() > MAX_DEPTH {
            return Err(format!("elements nest over {MAX_DEPTH} deep"));
        }
    }
    push_text(&mut out, rest);
    match open.pop() {
        Some(element) => Err(format!("`<{}>` is never closed", element.name)),
        None => Ok(out),
    }
}

fn close(element: &Element<'_>, out: &mut String) {
    let content = out.split_off(element.start);
    let (before, after) = match element.name {
        "code" => return push_code(out, &content),
        "a" => match element.attributes.split('"').nth(1).and_then(|url| url.rsplit_once('#')) {
            Some((_, anchor)) => return push_link(out, anchor, &content),
            None => ("", ""),
        },
        "span" if element.attributes.contains("\"eq\"") => ("⟦", "⟧"),
        "sub" => ("~", "~"),
        "sup" => ("^", "^"),
        "ul" | "ol" => (" ⟨ ", " ⟩ "),
        "li" => (" • ", " "),
        "p" | "div" => (" ", " "),
        _ => ("", ""),
    };
    out.extend([before, content.trim(), after]);
}

fn push_text(out: &mut String, text: &str) {
    let mut pieces = text.split('&');
    out.extend(pieces.next());
    for piece in pieces {
        match piece.split_once(';').and_then(|(name, rest)| Some((entity(name)?, rest))) {
            Some((c, rest)) => {
                out.push(c);
                out.push_str(rest);
            }
            None => out.extend(["&", piece]),
        }
    }
}

fn entity(name: &str) -> Option<char> {
    Some(match name {
        "lt" => '<',
        "gt" => '>',
        "amp" => '&',
        "nbsp" => ' ',
        "quot" | "#8220" | "#8221" => '"',
        "#8217" => '\'',
        _ => match name.strip_prefix("#x") {
            Some(hex) => char::from_u32(u32::from_str_radix(hex, 16).ok()?)?,
            None => char::from_u32(name.strip_prefix('#')?.parse().ok()?)?,
        },
    })
}
