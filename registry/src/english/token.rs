//! Splits a sentence into words, names, numbers and marks.

use std::collections::HashMap;

/// A word or name that some phrase of the glossary mentions.
pub(super) type Symbol = u32;
/// The symbol of everything that no phrase mentions.
pub(super) const UNLISTED: Symbol = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// An English word or a punctuation mark.
    Word,
    /// A member, parameter, feature, limit or variable.
    Name,
    /// `VkImage`, `uint32_t`
    Type,
    /// `vkCreateImage`
    Command,
    /// `VK_FORMAT_UNDEFINED`, `VK_PIPELINE_STAGE_*_SHADER_BIT`
    Constant,
    /// `VK_KHR_swapchain`
    Extension,
    Number,
}

/// Where a link leads, as far as that tells what a name inside it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Target {
    Feature,
    Limit,
    Other,
}

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub text: &'a str,
    pub kind: Kind,
    pub symbol: Symbol,
    pub target: Target,
    /// On the first token of a link: its anchor, and the position after its last token.
    pub link: Option<(Symbol, usize)>,
}

/// The words that the glossary knows.
#[derive(Debug, Default)]
pub(super) struct Vocabulary {
    /// Words by their stem, names as they are after a backquote, anchors after a `#`.
    symbols: HashMap<String, Symbol>,
    /// Words that are read as one or more other words.
    synonyms: HashMap<String, Vec<Symbol>>,
}

impl Vocabulary {
    pub fn intern(&mut self, key: &str) -> Symbol {
        let next = self.symbols.len() as Symbol + 1;
        *self.symbols.entry(key.to_owned()).or_insert(next)
    }

    /// One more than the greatest symbol.
    pub fn symbol_count(&self) -> usize {
        self.symbols.len() + 1
    }

    pub fn symbol(&self, key: &str) -> Symbol {
        self.symbols.get(key).copied().unwrap_or(UNLISTED)
    }

    pub fn add_synonym(&mut self, word: &str, meaning: &str) {
        let symbols = self.intern_text(meaning);
        self.synonyms.insert(word.to_lowercase(), symbols);
    }

    /// The symbols that match `text` in a sentence.
    pub fn intern_text(&mut self, text: &str) -> Vec<Symbol> {
        let mut symbols = Vec::new();
        let mut key = String::new();
        for piece in pieces(text) {
            match self.key(&piece, &mut key) {
                Some(synonym) => symbols.extend_from_slice(synonym),
                None => symbols.push(self.intern(&key)),
            }
        }
        symbols
    }

    /// Sets `key` to the piece's entry in the table of symbols, unless the piece has a synonym.
    fn key(&self, piece: &Piece<'_>, key: &mut String) -> Option<&[Symbol]> {
        key.clear();
        if !matches!(piece.kind, Kind::Word | Kind::Number) {
            key.extend(["`", piece.text]);
            return None;
        }
        key.push_str(piece.text);
        key.make_ascii_lowercase();
        if let Some(synonym) = self.synonyms.get(key.as_str()) {
            return Some(synonym);
        }
        // Number and person carry no meaning that the grammar needs.
        if key.len() > 3 && key.ends_with('s') && !["ss", "us", "is"].iter().any(|e| key.ends_with(e)) {
            key.pop();
        }
        None
    }

    pub fn tokens<'a>(&self, notation: &'a str) -> Vec<Token<'a>> {
        let mut tokens: Vec<Token<'a>> = Vec::with_capacity(notation.len() / 5);
        let mut key = String::new();
        let mut open_link: Option<(usize, &str)> = None;
        for piece in pieces(notation) {
            if open_link.map(|(_, anchor)| anchor.as_ptr()) != piece.anchor.map(str::as_ptr) {
                self.close_link(&mut tokens, open_link);
                open_link = piece.anchor.map(|anchor| (tokens.len(), anchor));
            }
            let target = match piece.anchor {
                Some(anchor) if anchor.starts_with("features-") => Target::Feature,
                Some(anchor) if anchor.starts_with("limits-") => Target::Limit,
                _ => Target::Other,
            };
            let token = |symbol| Token { text: piece.text, kind: piece.kind, symbol, target, link: None };
            match self.key(&piece, &mut key) {
                Some(synonym) => tokens.extend(synonym.iter().copied().map(token)),
                None => tokens.push(token(self.symbol(&key))),
            }
        }
        self.close_link(&mut tokens, open_link);
        tokens
    }

    fn close_link(&self, tokens: &mut [Token<'_>], link: Option<(usize, &str)>) {
        let end = tokens.len();
        if let Some((first, anchor)) = link.and_then(|(at, anchor)| Some((tokens.get_mut(at)?, anchor))) {
            first.link = Some((self.symbol(&format!("#{anchor}")), end));
        }
    }
}

struct Piece<'a> {
    text: &'a str,
    kind: Kind,
    anchor: Option<&'a str>,
}

fn pieces(notation: &str) -> impl Iterator<Item = Piece<'_>> {
    let mut rest = notation;
    let mut in_code = false;
    let mut anchor: Option<&str> = None;
    let mut after_joint = false;
    std::iter::from_fn(move || {
        loop {
            let first = rest.chars().next()?;
            let after = &rest[first.len_utf8()..];
            match first {
                ' ' | '"' => (after_joint, rest) = (false, after),
                '`' => (in_code, rest) = (!in_code, after),
                '⟫' => (anchor, rest) = (None, after),
                '⟪' => {
                    let (name, words) = after.split_once('¦').unwrap_or(("", after));
                    (anchor, rest) = (Some(name), words);
                }
                _ => {
                    let text;
                    (text, rest) = rest.split_at(length(rest, first, in_code));
                    let is_named = anchor.and_then(|a| a.strip_prefix("features-")) == Some(text);
                    let kind = classify(text, in_code || is_named || after_joint);
                    after_joint = matches!(text, "." | "->" | "::");
                    return Some(Piece { text, kind, anchor });
                }
            }
        }
    })
}

fn length(text: &str, first: char, in_code: bool) -> usize {
    if !first.is_ascii_alphanumeric() {
        let is_pair = ["::", "->", "'s", "<=", ">="].iter().any(|pair| text.starts_with(pair));
        return if is_pair { 2 } else { first.len_utf8() };
    }
    let bytes = text.as_bytes();
    let wild = in_code && (text.starts_with("VK_") || text.starts_with("vk"));
    let continues = |at: usize| match bytes[at] {
        b'_' => bytes.get(at + 1) != Some(&b'{'),
        b'*' => wild,
        b'.' => first.is_ascii_digit() && bytes.get(at + 1).is_some_and(u8::is_ascii_digit),
        byte => byte.is_ascii_alphanumeric(),
    };
    (1..bytes.len()).find(|&at| !continues(at)).unwrap_or(bytes.len())
}

/// Names are told by their shape as well as their font, since the editors often leave the font out.
fn classify(text: &str, in_code: bool) -> Kind {
    let has_lower = text.bytes().any(|b| b.is_ascii_lowercase());
    let has_upper = text.bytes().any(|b| b.is_ascii_uppercase());
    match text.as_bytes() {
        [b'0'..=b'9', ..] if text.starts_with("0x") || text.trim_end_matches('f').parse::<f64>().is_ok() => {
            Kind::Number
        }
        [b'V', b'K', b'_', ..] if has_lower && !text.contains("_FORMAT_") && !text.contains("_i_") => Kind::Extension,
        [b'V', b'K', b'_', ..] | b"NULL" | b"UINT32_MAX" | b"UINT64_MAX" => Kind::Constant,
        [b'S', b'T', b'D', b'_', ..] => Kind::Constant,
        [b'V', b'k', ..] | [b'S', b't', b'd', ..] | [b'a'..=b'z', .., b'_', b't'] => Kind::Type,
        [b'v', b'k', b'A'..=b'Z', ..] => Kind::Command,
        b"i" | b"j" => Kind::Name,
        [b'a'..=b'z', ..] if in_code || has_upper => Kind::Name,
        [b'A'..=b'Z', ..] if in_code => Kind::Name,
        _ => Kind::Word,
    }
}
