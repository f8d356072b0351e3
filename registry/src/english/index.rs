//! Files each phrase under what can open it, so that the chart tries few phrases at each word.

use super::glossary::{Form, Glossary};
use super::pattern::{self, Element};
use super::token::{Kind, Symbol, Token};
use crate::Result;

/// The phrases of one category.
#[derive(Debug, Default)]
pub(super) struct Index {
    /// Phrases by the word or link that opens them, in the order of the symbols.
    by_symbol: Vec<(Symbol, usize)>,
    /// Phrases that can open with a slot of another category, each after that category.
    pub by_category: Vec<(usize, usize)>,
    /// Phrases that open with a slot of this category.
    pub recursive: Vec<usize>,
    /// For each symbol, whether it can open the category, directly or through slots.
    symbols: Vec<bool>,
    /// The kinds of token that can do so.
    kinds: Vec<Kind>,
    any_link: bool,
}

impl Index {
    pub fn can_open(&self, token: &Token<'_>) -> bool {
        self.symbols[token.symbol as usize]
            || self.kinds.contains(&token.kind)
            || token.link.is_some_and(|(anchor, _)| self.any_link || self.symbols[anchor as usize])
    }

    /// The phrases that open with this word or link.
    pub fn opened_by(&self, symbol: Symbol) -> impl Iterator<Item = usize> {
        let from = &self.by_symbol[self.by_symbol.partition_point(|it| it.0 < symbol)..];
        from.iter().take_while(move |it| it.0 == symbol).map(|it| it.1)
    }
}

pub(super) fn build(glossary: &mut Glossary) -> Result<()> {
    // A phrase for certain subjects or types says more than a general one, so it is tried first.
    glossary.phrases.sort_by_key(|phrase| (phrase.subjects.is_empty(), phrase.it_types.is_empty()));
    for phrase in 0..glossary.phrases.len() {
        file(glossary, phrase)?;
    }
    for category in &mut glossary.categories {
        category.index.by_symbol.sort_unstable();
        category.index.by_symbol.dedup();
    }
    (0..glossary.categories.len()).try_for_each(|category| collect_openers(glossary, category))
}

fn file(glossary: &mut Glossary, number: usize) -> Result<()> {
    let phrase = &glossary.phrases[number];
    let used = phrase.slots.iter().map(|slot| glossary.item_of(slot.category)).chain([phrase.category]);
    if let Some(unknown) = used.map(|it| &glossary.categories[it]).find(|it| it.form == Form::Undeclared) {
        return Err(phrase.position.error(format!("the category `{}` is not declared", unknown.name)));
    }
    let category = &mut glossary.categories[phrase.category];
    if !matches!(category.form, Form::Value | Form::Condition) {
        return Err(phrase.position.error("a built-in category takes no phrases"));
    }
    if matches!(phrase.pattern[0], Element::Slot(slot) if phrase.slots[slot].category == phrase.category) {
        if pattern::can_be_empty(&phrase.pattern[1..]) {
            return Err(phrase.position.error("this phrase can match itself without end"));
        }
        category.index.recursive.push(number);
        return Ok(());
    }
    let mut openers = Vec::new();
    pattern::openers(&phrase.pattern, &mut openers);
    for opener in openers {
        match opener {
            Element::Word(symbol) | Element::Link(symbol) => category.index.by_symbol.push((*symbol, number)),
            Element::Slot(slot) => category.index.by_category.push((phrase.slots[*slot].category, number)),
            Element::Choice(_) => {}
        }
    }
    Ok(())
}

/// Finds all that can open a category. The chart follows a category that opens with itself, but not one
/// that does so through others, so that is an error.
fn collect_openers(glossary: &mut Glossary, start: usize) -> Result<()> {
    let (mut symbols, mut kinds, mut any_link) = (vec![false; glossary.vocabulary.symbol_count()], Vec::new(), false);
    let mut seen = vec![false; glossary.categories.len()];
    let mut pending = vec![glossary.item_of(start)];
    while let Some(next) = pending.pop() {
        let category = &glossary.categories[next];
        if std::mem::replace(&mut seen[next], true) {
            continue;
        }
        category.index.by_symbol.iter().for_each(|&(symbol, _)| symbols[symbol as usize] = true);
        match category.form {
            Form::Terminal(terminal) => kinds.push(terminal.kind()),
            Form::AnyLink => any_link = true,
            _ => {}
        }
        for &(inner, phrase) in &category.index.by_category {
            if glossary.item_of(inner) == start {
                let name = &glossary.categories[start].name;
                let cause = format!("through this phrase, a `{name}` can open with another `{name}`");
                return Err(glossary.phrases[phrase].position.error(cause));
            }
            pending.push(glossary.item_of(inner));
        }
    }
    let index = &mut glossary.categories[start].index;
    (index.symbols, index.kinds, index.any_link) = (symbols, kinds, any_link);
    Ok(())
}
