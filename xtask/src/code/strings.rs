//! Continues long string literals on further lines.

use super::WIDTH;

/// A piece shorter than this is not worth a line.
const SHORTEST: usize = 24;

/// Adds `line` to `text`. If it is too long, its strings are broken with `\`, which keeps their value.
pub(super) fn push_line(line: &str, text: &mut String) {
    let code = line.trim_start();
    let mut start = 0;
    if line.len() > WIDTH && !code.starts_with("//") {
        let indent = line.len() - code.len() + if code.starts_with('"') { 1 } else { 4 };
        let (spaces, signs) = breaks(line);
        let mut room = WIDTH;
        while line.len() - start > room {
            let fits = |at: &&usize| (start + SHORTEST..start + room).contains(at);
            let late = || spaces.iter().find(|&&at| at >= start + room);
            let Some(&at) = spaces.iter().rfind(fits).or_else(|| signs.iter().rfind(fits)).or_else(late) else { break };
            text.extend([&line[start..at], "\\\n"]);
            text.extend(std::iter::repeat_n(' ', indent));
            (start, room) = (at, WIDTH.saturating_sub(indent).max(2 * SHORTEST));
        }
    }
    text.extend([&line[start..], "\n"]);
}

/// The places inside string literals that follow a space, and those that follow a sign. `\` swallows the white space
/// after it, so none is before a space.
fn breaks(line: &str) -> (Vec<usize>, Vec<usize>) {
    let (mut spaces, mut signs) = (Vec::new(), Vec::new());
    let (bytes, mut at, mut inside) = (line.as_bytes(), 0, false);
    while at + 1 < bytes.len() {
        match (bytes[at], bytes[at + 1]) {
            (b'\\', _) | (b'\'', b'"') if inside == (bytes[at] == b'\\') => at += 1,
            (b'\'', b'\\') if !inside => at += 2,
            // A raw string has no escapes.
            (b'r', b'"' | b'#') if !inside && line[at + 1..].trim_start_matches('#').starts_with('"') => break,
            (b'"', _) => inside = !inside,
            (_, b' ' | b'"') => {}
            (b' ', _) if inside => spaces.push(at + 1),
            (b',' | b'+' | b'|' | b';' | b'(', _) if inside => signs.push(at + 1),
            _ => {}
        }
        at += 1;
    }
    (spaces, signs)
}
