//! Finds which phrases cover which words. This step knows nothing of what the words mean, so it is
//! done once for a sentence, however many commands share it.

use super::glossary::{Form, Glossary, Phrase};
use super::meaning::Junction;
use super::pattern::Element;
use super::token::{Symbol, Token};

/// The longest sentence that is read, in tokens.
pub(super) const MAX_TOKENS: usize = 255;
/// The category of a whole statement.
pub(super) const SENTENCE: usize = 0;
/// A phrase that matches so many words, and serves one rule alone, is that rule written by hand.
pub(super) const LONG_PHRASE: usize = 8;
/// How many ways of laying one phrase over one span are tried.
const MAX_LAYOUTS: usize = 24;

/// A set of positions between tokens.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Positions(u128, u128);

impl Positions {
    fn one(at: usize) -> Self {
        if at < 128 { Self(1 << at, 0) } else { Self(0, 1 << (at - 128)) }
    }

    /// All positions up to and with `last`.
    fn through(last: usize) -> Self {
        if last < 128 { Self(u128::MAX >> (127 - last), 0) } else { Self(u128::MAX, u128::MAX >> (255 - last)) }
    }

    pub fn contains(self, at: usize) -> bool {
        let one = Self::one(at);
        self.0 & one.0 != 0 || self.1 & one.1 != 0
    }

    fn is_empty(self) -> bool {
        self.0 == 0 && self.1 == 0
    }

    fn add(&mut self, other: Self) {
        *self = Self(self.0 | other.0, self.1 | other.1);
    }

    fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0, self.1 & !other.1)
    }
}

/// Goes through the positions from first to last.
impl Iterator for Positions {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        let (half, base) = if self.0 != 0 { (&mut self.0, 0) } else { (&mut self.1, 128) };
        let at = (*half != 0).then(|| half.trailing_zeros() as usize)?;
        *half &= *half - 1;
        Some(base + at)
    }
}

/// The tokens that fill one slot of a phrase.
#[derive(Clone, Copy, Debug)]
pub(super) struct Filling {
    pub slot: usize,
    pub start: usize,
    pub end: usize,
}

/// What one category matches from one position.
#[derive(Default)]
struct Cell {
    ends: Positions,
    /// In the order in which they are tried.
    phrases: Vec<(usize, Positions)>,
}

struct Joints {
    must: Symbol,
    not: Symbol,
    comma: Symbol,
    and: Symbol,
    or: Symbol,
    nor: Symbol,
}

pub(super) struct Chart<'a> {
    glossary: &'a Glossary,
    pub tokens: Vec<Token<'a>>,
    joints: Joints,
    /// For each position and category, an index into `cells`; 0 until it is worked out.
    index: Vec<u32>,
    /// The second is the cell of all that match nothing.
    cells: Vec<Cell>,
    /// The position after the last token that any phrase took.
    pub farthest: usize,
}

impl<'a> Chart<'a> {
    /// Parses a sentence. One that is too long is never complete.
    pub fn new(glossary: &'a Glossary, notation: &'a str) -> Self {
        let tokens = glossary.vocabulary.tokens(notation);
        let [must, not, comma, and, or, nor] =
            ["must", "not", ",", "and", "or", "nor"].map(|word| glossary.vocabulary.symbol(word));
        let mut chart = Self {
            glossary,
            index: vec![0; (tokens.len() + 1) * glossary.categories.len()],
            tokens,
            joints: Joints { must, not, comma, and, or, nor },
            cells: vec![Cell::default(), Cell::default()],
            farthest: 0,
        };
        if chart.tokens.len() <= MAX_TOKENS {
            chart.fill(SENTENCE, 0);
        }
        chart
    }

    /// Whether the phrases cover the whole sentence.
    pub fn is_complete(&self) -> bool {
        self.tokens.len() <= MAX_TOKENS && self.ends(SENTENCE, 0).contains(self.tokens.len())
    }

    pub fn ends(&self, category: usize, start: usize) -> Positions {
        self.cell(category, start).ends
    }

    /// The phrases of a category that cover exactly this span.
    pub fn phrases(&self, category: usize, start: usize, end: usize) -> impl Iterator<Item = &'a Phrase> {
        let covering = self.cell(category, start).phrases.iter().filter(move |(_, ends)| ends.contains(end));
        covering.map(|&(phrase, _)| &self.glossary.phrases[phrase])
    }

    /// Adds the phrase to `long` if it has many words of its own here, and likewise the phrases of the slots that it
    /// only consumes.
    pub fn note_long(&self, phrase: &Phrase, (start, end): (usize, usize), layout: &[Filling], long: &mut Vec<usize>) {
        if end - start < LONG_PHRASE {
            return;
        }
        let is_own = |at: &usize| layout.iter().all(|it| !(it.start..it.end).contains(at));
        let is_word = |&at: &usize| self.tokens[at].text.starts_with(char::is_alphanumeric);
        if (start..end).filter(is_own).filter(is_word).count() >= LONG_PHRASE {
            long.extend(self.glossary.phrases.iter().position(|it| std::ptr::eq(it, phrase)));
        }
        for filling in layout.iter().filter(|it| phrase.slots[it.slot].name.is_empty()) {
            let (category, span) = (phrase.slots[filling.slot].category, (filling.start, filling.end));
            let inner = self.phrases(category, span.0, span.1).next();
            if let Some((inner, layout)) = inner.and_then(|it| Some((it, self.layouts(it, span.0, span.1).pop()?))) {
                self.note_long(inner, span, &layout, long);
            }
        }
    }

    /// The position of the first "must" from `start` on.
    fn next_must(&self, start: usize) -> Option<usize> {
        (start..self.tokens.len()).find(|&at| self.is(at, self.joints.must))
    }

    pub fn has_must(&self, start: usize, end: usize) -> bool {
        self.next_must(start).is_some_and(|at| at < end)
    }

    pub fn is_must_not(&self, at: usize) -> bool {
        self.is(at, self.joints.must) && self.is(at + 1, self.joints.not)
    }

    /// The comma and conjunction at a position, and the position after them.
    pub fn separator(&self, at: usize) -> Option<(Option<Junction>, usize)> {
        let after_comma = at + usize::from(self.is(at, self.joints.comma));
        if self.is(after_comma, self.joints.and) {
            Some((Some(Junction::And), after_comma + 1))
        } else if self.is(after_comma, self.joints.or) || self.is(after_comma, self.joints.nor) {
            Some((Some(Junction::Or), after_comma + 1))
        } else {
            (after_comma > at).then_some((None, after_comma))
        }
    }

    fn is(&self, at: usize, symbol: Symbol) -> bool {
        self.tokens.get(at).is_some_and(|token| token.symbol == symbol)
    }

    fn link_end(&self, at: usize, anchor: Symbol) -> Option<usize> {
        self.tokens.get(at)?.link.filter(|link| link.0 == anchor).map(|link| link.1)
    }

    fn cell(&self, category: usize, start: usize) -> &Cell {
        &self.cells[self.index[start * self.glossary.categories.len() + category] as usize]
    }

    fn fill(&mut self, category: usize, start: usize) -> Positions {
        let place = start * self.glossary.categories.len() + category;
        if self.index[place] == 0 {
            let index = &self.glossary.categories[category].index;
            let can_open = self.tokens.get(start).is_some_and(|token| index.can_open(token));
            let cell = if can_open { self.work_out(category, start) } else { Cell::default() };
            self.index[place] = 1;
            if !cell.ends.is_empty() {
                self.index[place] = self.cells.len() as u32;
                self.cells.push(cell);
            }
        }
        self.cells[self.index[place] as usize].ends
    }

    fn work_out(&mut self, category: usize, start: usize) -> Cell {
        let token = &self.tokens[start];
        let mut cell = Cell::default();
        match self.glossary.categories[category].form {
            Form::Terminal(_) => cell.ends = self.reach(start + 1),
            Form::AnyLink => cell.ends = token.link.map_or(cell.ends, |(_, end)| Positions::one(end)),
            Form::List(item) => {
                for end in self.fill(item, start) {
                    if let Some((junction, next)) = self.separator(end) {
                        cell.ends.add(self.fill(category, next));
                        if junction.is_some() {
                            cell.ends.add(self.fill(item, next));
                        }
                    }
                }
            }
            Form::Value | Form::Condition | Form::Undeclared => return self.match_phrases(category, start),
        }
        cell
    }

    fn match_phrases(&mut self, index: usize, start: usize) -> Cell {
        let glossary = self.glossary;
        let category = &glossary.categories[index];
        let before_must = Positions::through(self.next_must(start).unwrap_or(MAX_TOKENS));
        let forbidden = match category.has_must {
            Some(true) => before_must,
            Some(false) => Positions::through(MAX_TOKENS).without(before_must),
            None => Positions::default(),
        };
        let token = &self.tokens[start];
        let openers = [Some(token.symbol), token.link.map(|link| link.0)];
        let mut candidates: Vec<_> =
            openers.into_iter().flatten().flat_map(|it| category.index.opened_by(it)).collect();
        let by_category = category.index.by_category.iter();
        candidates.extend(by_category.filter(|(inner, _)| !self.fill(*inner, start).is_empty()).map(|it| it.1));
        let mut cell = Cell::default();
        for number in candidates {
            let phrase = &glossary.phrases[number];
            cell.note(number, self.advance(phrase, &phrase.pattern, Positions::one(start)).without(forbidden));
        }
        let mut grown = Positions::default();
        while !cell.ends.without(grown).is_empty() {
            let new = cell.ends.without(grown);
            grown = cell.ends;
            for &number in &category.index.recursive {
                let phrase = &glossary.phrases[number];
                cell.note(number, self.advance(phrase, &phrase.pattern[1..], new).without(forbidden));
            }
        }
        cell.phrases.sort_unstable_by_key(|&(number, _)| number);
        cell
    }

    /// Where `elements` can end, if they begin at any of `starts`.
    fn advance(&mut self, phrase: &Phrase, elements: &[Element], mut starts: Positions) -> Positions {
        for element in elements {
            let mut ends = Positions::default();
            match element {
                Element::Word(symbol) => {
                    for at in starts {
                        if self.is(at, *symbol) {
                            ends.add(self.reach(at + 1));
                        }
                    }
                }
                Element::Link(anchor) => {
                    for at in starts {
                        if let Some(end) = self.link_end(at, *anchor) {
                            ends.add(self.reach(end));
                        }
                    }
                }
                Element::Slot(slot) => starts.for_each(|at| ends.add(self.fill(phrase.slots[*slot].category, at))),
                Element::Choice(branches) => branches.iter().for_each(|b| ends.add(self.advance(phrase, b, starts))),
            }
            if ends.is_empty() {
                return ends;
            }
            starts = ends;
        }
        starts
    }

    fn reach(&mut self, position: usize) -> Positions {
        self.farthest = self.farthest.max(position);
        Positions::one(position)
    }

    /// The ways to lay a phrase over a span. Those whose earlier slots are longer come first.
    pub fn layouts(&self, phrase: &Phrase, start: usize, end: usize) -> Vec<Vec<Filling>> {
        let mut search = Layouts { chart: self, phrase, end, fillings: Vec::new(), found: Vec::new() };
        search.lay(&Remainder { elements: &phrase.pattern, then: None }, start);
        search.found
    }
}

impl Cell {
    fn note(&mut self, phrase: usize, ends: Positions) {
        if ends.is_empty() {
            return;
        }
        self.ends.add(ends);
        match self.phrases.iter_mut().find(|(number, _)| *number == phrase) {
            Some((_, known)) => known.add(ends),
            None => self.phrases.push((phrase, ends)),
        }
    }
}

/// The rest of a branch, then the rest of what it is a branch of.
struct Remainder<'r> {
    elements: &'r [Element],
    then: Option<&'r Remainder<'r>>,
}

struct Layouts<'c, 'a> {
    chart: &'c Chart<'a>,
    phrase: &'c Phrase,
    end: usize,
    fillings: Vec<Filling>,
    found: Vec<Vec<Filling>>,
}

impl Layouts<'_, '_> {
    fn lay(&mut self, remainder: &Remainder<'_>, at: usize) {
        if at > self.end || self.found.len() == MAX_LAYOUTS {
            return;
        }
        let Some((element, elements)) = remainder.elements.split_first() else {
            match remainder.then {
                Some(then) => self.lay(then, at),
                None if at == self.end => self.found.push(self.fillings.clone()),
                None => {}
            }
            return;
        };
        let rest = Remainder { elements, then: remainder.then };
        match element {
            Element::Word(symbol) if self.chart.is(at, *symbol) => self.lay(&rest, at + 1),
            Element::Word(_) => {}
            Element::Link(anchor) => self.chart.link_end(at, *anchor).into_iter().for_each(|end| self.lay(&rest, end)),
            Element::Choice(branches) => {
                branches.iter().for_each(|elements| self.lay(&Remainder { elements, then: Some(&rest) }, at));
            }
            Element::Slot(slot) => {
                let ends = self.chart.ends(self.phrase.slots[*slot].category, at);
                for end in (at + 1..=self.end).rev().filter(|&end| ends.contains(end)) {
                    self.fillings.push(Filling { slot: *slot, start: at, end });
                    self.lay(&rest, end);
                    self.fillings.pop();
                }
            }
        }
    }
}
