//! The left side of a phrase: words, choices and slots.

use super::token::{Symbol, Vocabulary};

const MAX_NESTING: usize = 8;

#[derive(Debug)]
pub(super) enum Element {
    Word(Symbol),
    /// A whole link with this anchor, whatever its words.
    Link(Symbol),
    /// An index into the phrase's slots.
    Slot(usize),
    /// `(a | b)`, or with an empty branch, `[a]`.
    Choice(Vec<Vec<Element>>),
}

/// How a slot's reading depends on another slot, or on `it`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Dependence {
    /// `@x`: a condition is said of `x`; a value is a part of `x`.
    Of(String),
    /// `~x`: names are looked up in `x` first.
    Near(String),
}

/// `<name:category/type@other>`, and its flags.
#[derive(Debug)]
pub(super) struct Slot {
    /// Empty for words that are only consumed.
    pub name: String,
    pub category: usize,
    /// The kinds or names of types that it accepts; empty for any.
    pub types: Vec<String>,
    pub dependence: Option<Dependence>,
    /// In `@x.a.b`, the members `a` and `b`.
    pub through: Vec<String>,
    /// `!`: the phrase negates it.
    pub negated: bool,
    /// `*`: a list arrives as one set, not item by item.
    pub gathered: bool,
    /// `?`: its restrictions are claims, even after "must".
    pub existential: bool,
    /// `=`: it takes no list with a plain "and", since nothing equals two things.
    pub is_choice: bool,
}

pub(super) struct PatternParser<'a> {
    pub rest: &'a str,
    pub vocabulary: &'a mut Vocabulary,
    /// Gives the index of a category by its name.
    pub category: &'a mut dyn FnMut(&str) -> usize,
    pub slots: Vec<Slot>,
}

impl PatternParser<'_> {
    pub fn pattern(mut self) -> Result<(Vec<Element>, Vec<Slot>), String> {
        let elements = self.sequence(0)?;
        match self.rest.chars().next() {
            Some(mark) => Err(format!("`{mark}` has no opening bracket")),
            None if can_be_empty(&elements) => Err("this pattern can match no words at all".into()),
            None => Ok((elements, self.slots)),
        }
    }

    fn sequence(&mut self, depth: usize) -> Result<Vec<Element>, String> {
        if depth > MAX_NESTING {
            return Err(format!("brackets nest over {MAX_NESTING} deep"));
        }
        let mut elements = Vec::new();
        loop {
            self.rest = self.rest.trim_start();
            match self.rest.chars().next() {
                None | Some('|' | ')' | ']') => return Ok(elements),
                Some('(') => elements.push(Element::Choice(self.branches(')', depth)?)),
                Some('[') => {
                    let mut branches = self.branches(']', depth)?;
                    branches.push(Vec::new());
                    elements.push(Element::Choice(branches));
                }
                Some('<') => {
                    let slot = self.until('>')?;
                    let slot = self.slot(&slot);
                    elements.push(Element::Slot(self.slots.len()));
                    self.slots.push(slot);
                }
                Some('"') => {
                    let marks = self.until('"')?;
                    elements.extend(self.vocabulary.intern_text(&marks).into_iter().map(Element::Word));
                }
                Some(_) => {
                    let end = self.rest.find(|c: char| c.is_whitespace() || "()[]|<\"".contains(c));
                    let word;
                    (word, self.rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
                    if word.starts_with('#') {
                        elements.push(Element::Link(self.vocabulary.intern(word)));
                    } else {
                        elements.extend(self.vocabulary.intern_text(word).into_iter().map(Element::Word));
                    }
                }
            }
        }
    }

    fn branches(&mut self, close: char, depth: usize) -> Result<Vec<Vec<Element>>, String> {
        let mut branches = Vec::new();
        loop {
            self.rest = &self.rest[1..];
            branches.push(self.sequence(depth + 1)?);
            if let Some(rest) = self.rest.strip_prefix(close) {
                self.rest = rest;
                return Ok(branches);
            }
            if !self.rest.starts_with('|') {
                return Err(format!("a `{close}` is missing"));
            }
        }
    }

    fn until(&mut self, close: char) -> Result<String, String> {
        let (inside, rest) = self.rest[1..].split_once(close).ok_or(format!("a `{close}` is missing"))?;
        self.rest = rest;
        Ok(inside.to_owned())
    }

    fn slot(&mut self, text: &str) -> Slot {
        let bare = text.replace(['!', '*', '?', '='], "");
        let mut parts = bare.split('.');
        let (bare, through) = (parts.next().unwrap_or_default(), parts.map(str::to_owned).collect());
        let (head, dependence) = match (bare.split_once('@'), bare.split_once('~')) {
            (Some((head, other)), _) => (head, Some(Dependence::Of(other.to_owned()))),
            (_, Some((head, other))) => (head, Some(Dependence::Near(other.to_owned()))),
            _ => (bare, None),
        };
        let (head, types) = split_types(head);
        let (name, category) = head.split_once(':').unwrap_or((head, "value"));
        Slot {
            name: name.to_owned(),
            category: (self.category)(category),
            types,
            dependence,
            through,
            negated: text.contains('!'),
            gathered: text.contains('*'),
            existential: text.contains('?'),
            is_choice: text.contains('='),
        }
    }
}

/// Splits `head/type/type`.
pub(super) fn split_types(text: &str) -> (&str, Vec<String>) {
    let mut parts = text.split('/');
    (parts.next().unwrap_or_default(), parts.map(str::to_owned).collect())
}

pub(super) fn can_be_empty(elements: &[Element]) -> bool {
    elements.iter().all(|element| match element {
        Element::Choice(branches) => branches.iter().any(|branch| can_be_empty(branch)),
        _ => false,
    })
}

/// Collects the words, links and slots with which a match can begin.
pub(super) fn openers<'e>(elements: &'e [Element], found: &mut Vec<&'e Element>) {
    for element in elements {
        match element {
            Element::Choice(branches) => branches.iter().for_each(|branch| openers(branch, found)),
            _ => found.push(element),
        }
        if !can_be_empty(std::slice::from_ref(element)) {
            return;
        }
    }
}
