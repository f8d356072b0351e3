//! The notation to which both forms of the text are reduced.

use std::fmt;

use sha2::{Digest, Sha256};

/// The words of one statement, on one line.
///
/// | Notation | Meaning |
/// |---|---|
/// | `` `name` `` | a name of the API, or a literal |
/// | `⟪anchor¦words⟫` | a link |
/// | `⟦a + b⟧` | an equation |
/// | `⟨ • one • two ⟩` | a list |
/// | `x~i~`, `2^n^` | a subscript, a superscript |
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Sentence {
    text: String,
    hash: u32,
}

impl Sentence {
    /// Takes text in the notation above, and evens out its white space.
    pub fn new(notation: &str) -> Self {
        let mut text = String::with_capacity(notation.len());
        for word in notation.split_whitespace() {
            if !text.is_empty() && !text.ends_with(['¦', '⟦']) {
                text.push(' ');
            }
            text.push_str(word);
        }
        text.retain(|c| c != '\u{200b}');
        text.truncate(text.trim_end_matches(['.', ' ']).len());
        let mut words = without_links(&text);
        words.retain(|c| !matches!(c, ' ' | '`'));
        let digest = Sha256::digest(words.as_bytes());
        let hash = u32::from_be_bytes([digest[0], digest[1], digest[2], digest[3]]);
        Self { text, hash }
    }

    /// The sentence in the notation above.
    pub fn notation(&self) -> &str {
        &self.text
    }

    /// A hash of the words. Line breaks, fonts and the targets of links do not change it.
    pub fn hash(&self) -> u32 {
        self.hash
    }
}

/// Prints the sentence for people: links show only their words.
impl fmt::Display for Sentence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&without_links(&self.text).replace(['⟦', '⟧'], ""))
    }
}

fn without_links(text: &str) -> String {
    let mut words = String::with_capacity(text.len());
    let mut in_anchor = false;
    for c in text.chars() {
        match c {
            '⟪' => in_anchor = true,
            '¦' | '⟫' => in_anchor = false,
            _ if !in_anchor => words.push(c),
            _ => {}
        }
    }
    words
}

/// Appends a link. A link to a name of the API says no more than the name.
pub(super) fn push_link(out: &mut String, anchor: &str, words: &str) {
    let words = words.trim();
    let bare = words.trim_matches('`');
    let is_api_name = ["Vk", "vk", "VK_", "PFN_"].iter().any(|p| anchor.starts_with(p));
    if is_api_name && (bare.is_empty() || bare == anchor) {
        out.extend(["`", anchor, "`"]);
    } else {
        out.extend(["⟪", anchor, "¦", if words.is_empty() { anchor } else { words }, "⟫"]);
    }
}

/// Appends `words` in the font of names. Fonts do not nest.
pub(super) fn push_code(out: &mut String, words: &str) {
    if words.contains(['`', '⟪']) {
        out.push_str(words);
    } else {
        out.extend(["`", words, "`"]);
    }
}
