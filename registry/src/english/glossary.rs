//! The phrases of the grammar, read from `registry/glossary/*.phrases`. `docs/grammar.md` has the format.

use std::collections::HashMap;
use std::path::Path;

use super::index::{self, Index};
use super::meaning::{Amount, Junction};
use super::pattern::{self, Dependence, Element, PatternParser, Slot};
use super::token::{Kind, Symbol, Token, Vocabulary};
use crate::rules::Expr;
use crate::{Error, Position, Result, Source};

/// The newest format of phrase files that this reader knows.
const FORMAT: u32 = 1;

/// The categories that match a single token, and are known without being declared.
const TERMINALS: [(&str, Terminal); 7] = [
    ("name", Terminal::Resolved),
    ("symbol", Terminal::Raw(Kind::Name)),
    ("type", Terminal::Raw(Kind::Type)),
    ("command", Terminal::Raw(Kind::Command)),
    ("extension", Terminal::Raw(Kind::Extension)),
    ("constant", Terminal::Constant),
    ("number", Terminal::Number),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Terminal {
    /// A name, looked up in what the sentence is about.
    Resolved,
    /// A name as it is written.
    Raw(Kind),
    Constant,
    Number,
}

impl Terminal {
    /// The kind of token that it matches.
    pub fn kind(self) -> Kind {
        match self {
            Self::Resolved => Kind::Name,
            Self::Raw(kind) => kind,
            Self::Constant => Kind::Constant,
            Self::Number => Kind::Number,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Form {
    /// Used, but not declared yet.
    #[default]
    Undeclared,
    Terminal(Terminal),
    /// `item+`: two or more items, joined by commas and one kind of conjunction.
    List(usize),
    /// Matches any link, and means nothing.
    AnyLink,
    Value,
    Condition,
}

#[derive(Debug, Default)]
pub(super) struct Category {
    pub name: String,
    pub form: Form,
    /// Whether its words must, or must not, include "must".
    pub has_must: Option<bool>,
    /// Whether it starts afresh, outside any negation or owner around it.
    pub fresh: bool,
    /// Whether it is the subject of a clause, to which a later "it" refers.
    pub is_subject: bool,
    pub index: Index,
}

/// One meaning that a phrase may have.
#[derive(Debug)]
pub(super) enum Reading {
    Template(Expr),
    /// `!and`, `!or`...: joins the slots, or gives one slot's list another conjunction.
    Join(Junction),
    /// `!both`, `!either`: marks a list that has this conjunction already.
    Confirm(Junction),
    /// `!each`, `!some`...: ranges over the elements of the slot.
    Quantify(Amount),
    /// `!where`: restricts the first slot by the second.
    Restrict,
    /// `!unique`: no two values of the last slot are equal.
    Unique,
    /// `!same`: all values of the last slot are equal.
    Same,
    /// `!them`: the latest list of two or more values of the kinds that follow.
    Them(Vec<String>),
}

#[derive(Debug)]
pub(super) struct Phrase {
    pub category: usize,
    /// The types that `it` may have; empty for any.
    pub it_types: Vec<String>,
    /// The structs and commands in whose rules it applies, with `*` at the end for a prefix; empty for all.
    pub subjects: Vec<String>,
    pub pattern: Vec<Element>,
    pub slots: Vec<Slot>,
    pub readings: Vec<Reading>,
    pub position: Position,
}

/// What stands in for a member wherever a sentence names it.
#[derive(Debug)]
pub(super) struct StandIn {
    pub owner: String,
    /// A sentence that mentions this name deals with the special case itself.
    pub unless: Option<String>,
    pub template: Expr,
}

/// The grammar and its vocabulary.
#[derive(Debug, Default)]
pub struct Glossary {
    pub(super) vocabulary: Vocabulary,
    pub(super) categories: Vec<Category>,
    pub(super) phrases: Vec<Phrase>,
    /// By the name of the member.
    pub(super) stand_ins: HashMap<String, Vec<StandIn>>,
    /// Where a struct is found when the call has none, by the struct's name.
    pub(super) places: HashMap<String, Vec<(Vec<String>, Expr)>>,
    /// Commands that do the work of another under a condition: the commands, the other, and the condition.
    pub(super) likenesses: Vec<(Vec<String>, String, Expr)>,
    /// Words that show why a sentence did not compile, each with the reason to give.
    reasons: Vec<(Vec<Symbol>, String)>,
}

/// An entry of a file: its first word, the rest of its head, and what follows each `=>`.
struct Entry {
    keyword: String,
    head: String,
    readings: Vec<String>,
    position: Position,
}

impl Glossary {
    /// Reads every `.phrases` file in `folder`.
    pub fn load(folder: &Path) -> Result<Self> {
        let unreadable = |error| Error::in_file(folder, format!("cannot be read: {error}"));
        let mut paths = Vec::new();
        for entry in std::fs::read_dir(folder).map_err(unreadable)? {
            paths.push(entry.map_err(unreadable)?.path());
        }
        paths.retain(|path| path.extension().is_some_and(|ending| ending == "phrases"));
        paths.sort();
        Self::parse(&paths.iter().map(Source::read).collect::<Result<Vec<_>>>()?)
    }

    /// Reads phrase files that are in memory. Earlier phrases are tried first.
    pub fn parse(sources: &[Source]) -> Result<Self> {
        let mut glossary = Self::default();
        glossary.category("sentence");
        for (name, terminal) in TERMINALS {
            let index = glossary.category(name);
            glossary.categories[index].form = Form::Terminal(terminal);
        }
        let link = glossary.category("link");
        glossary.categories[link].form = Form::AnyLink;
        for word in ["must", "not", ",", "and", "or", "nor"] {
            glossary.vocabulary.intern(word);
        }
        let mut all = Vec::new();
        for source in sources {
            all.extend(entries(source)?);
        }
        // Synonyms change how patterns are read, so they go first.
        all.sort_by_key(|entry| entry.keyword != "synonym");
        let faults: Vec<_> = all.iter().filter_map(|e| Some(e.position.error(glossary.add(e).err()?))).collect();
        Error::collect(faults)?;
        index::build(&mut glossary)?;
        Ok(glossary)
    }

    /// The first reason whose words occur in a sentence.
    pub(super) fn reason(&self, tokens: &[Token<'_>]) -> Option<&str> {
        let symbols: Vec<_> = tokens.iter().map(|token| token.symbol).collect();
        let occurs =
            |words: &[Symbol]| symbols.windows(words.len()).any(|window| window[0] == words[0] && window == words);
        self.reasons.iter().find(|(words, _)| occurs(words)).map(|(_, reason)| reason.as_str())
    }

    fn category(&mut self, name: &str) -> usize {
        category_index(&mut self.categories, name)
    }

    fn add(&mut self, entry: &Entry) -> Result<(), String> {
        let words: Vec<&str> = entry.head.split_whitespace().collect();
        let (keyword, subjects) = entry.keyword.split_once('@').unwrap_or((&entry.keyword, ""));
        let subjects: Vec<_> = subjects.split_terminator(',').map(str::to_owned).collect();
        match (keyword, words.as_slice(), entry.readings.as_slice()) {
            ("synonym", words, [meaning]) => words.iter().for_each(|w| self.vocabulary.add_synonym(w, meaning)),
            ("category", [name, attributes @ ..], []) => self.declare(name, attributes)?,
            ("reason", [_, ..], [reason]) => {
                let signs = entry.head.split('|').map(|words| (self.vocabulary.intern_text(words), reason.clone()));
                self.reasons.extend(signs.filter(|(words, _)| !words.is_empty()));
            }
            ("place", [structure], [text]) => {
                self.places.entry((*structure).to_owned()).or_default().push((subjects, template(text)?));
            }
            ("like", [model], [text]) if !subjects.is_empty() => {
                self.likenesses.push((subjects, (*model).to_owned(), template(text)?));
            }
            ("member", [path] | [path, "unless", _], [text]) => {
                let (owner, member) = path.split_once('.').ok_or("expected `Struct.member`")?;
                let unless = words.get(2).map(|name| (*name).to_owned());
                let stand_in = StandIn { owner: owner.to_owned(), unless, template: template(text)? };
                self.stand_ins.entry(member.to_owned()).or_default().push(stand_in);
            }
            ("synonym" | "category" | "place" | "like" | "member" | "reason", ..) => {
                return Err(format!("this `{keyword}` entry is malformed; see docs/grammar.md"));
            }
            (_, _, []) => return Err("this phrase has no `=>` and meaning".into()),
            _ => self.add_phrase(keyword, subjects, entry)?,
        }
        Ok(())
    }

    fn declare(&mut self, name: &str, attributes: &[&str]) -> Result<(), String> {
        let index = self.category(name);
        let category = &mut self.categories[index];
        if category.form != Form::Undeclared {
            return Err(format!("the category `{name}` is declared already"));
        }
        for attribute in attributes {
            match *attribute {
                "value" => category.form = Form::Value,
                "condition" => category.form = Form::Condition,
                "with-must" => category.has_must = Some(true),
                "without-must" => category.has_must = Some(false),
                "fresh" => category.fresh = true,
                "subject" => category.is_subject = true,
                other => return Err(format!("`{other}` is no attribute of a category")),
            }
        }
        Ok(())
    }

    fn add_phrase(&mut self, keyword: &str, subjects: Vec<String>, entry: &Entry) -> Result<(), String> {
        let (name, it_types) = pattern::split_types(keyword);
        let category = self.category(name);
        let parser = PatternParser {
            rest: &entry.head,
            vocabulary: &mut self.vocabulary,
            category: &mut |name| category_index(&mut self.categories, name),
            slots: Vec::new(),
        };
        let (pattern, slots) = parser.pattern()?;
        for slot in &slots {
            if let Some(Dependence::Of(other) | Dependence::Near(other)) = &slot.dependence {
                let is_slot = *other != slot.name && slots.iter().any(|slot| slot.name == *other);
                if !is_slot && !["it", "its", "itsStruct"].contains(&other.as_str()) {
                    return Err(format!("the slot `{}` depends on `{other}`, which is no other slot", slot.name));
                }
            }
        }
        let readings = entry.readings.iter().map(|text| reading(text)).collect::<Result<_, _>>()?;
        let position = entry.position.clone();
        self.phrases.push(Phrase { category, it_types, subjects, pattern, slots, readings, position });
        Ok(())
    }

    pub(super) fn item_of(&self, category: usize) -> usize {
        match self.categories[category].form {
            Form::List(item) => self.item_of(item),
            _ => category,
        }
    }
}

fn category_index(categories: &mut Vec<Category>, name: &str) -> usize {
    if let Some(index) = categories.iter().position(|category| category.name == name) {
        return index;
    }
    let form = match name.strip_suffix('+') {
        Some(item) => Form::List(category_index(categories, item.trim_end_matches('+'))),
        None => Form::Undeclared,
    };
    categories.push(Category { name: name.to_owned(), form, ..Category::default() });
    categories.len() - 1
}

fn template(text: &str) -> Result<Expr, String> {
    text.parse().map_err(|error| format!("in `{text}`: {error}"))
}

fn reading(text: &str) -> Result<Reading, String> {
    Ok(match text {
        "!and" => Reading::Join(Junction::Both),
        "!or" => Reading::Join(Junction::Either),
        "!both" => Reading::Confirm(Junction::Both),
        "!either" => Reading::Confirm(Junction::Either),
        "!list" => Reading::Join(Junction::Or),
        "!nor" => Reading::Join(Junction::Neither),
        "!exactly-one" => Reading::Join(Junction::ExactlyOne),
        "!at-most-one" => Reading::Join(Junction::AtMostOne),
        "!any-of" => Reading::Join(Junction::Any),
        "!each" => Reading::Quantify(Amount::Each),
        "!all" => Reading::Quantify(Amount::All),
        "!some" => Reading::Quantify(Amount::Some),
        "!any" => Reading::Quantify(Amount::Any),
        "!no" => Reading::Quantify(Amount::No),
        "!where" => Reading::Restrict,
        "!unique" => Reading::Unique,
        "!same" => Reading::Same,
        _ if pattern::split_types(text).0 == "!them" => Reading::Them(pattern::split_types(text).1),
        _ if text.starts_with('!') => return Err(format!("`{text}` is no built-in meaning")),
        _ => Reading::Template(template(text)?),
    })
}

fn entries(source: &Source) -> Result<Vec<Entry>> {
    let mut entries: Vec<Entry> = Vec::new();
    for (line, number) in source.text().lines().zip(1..) {
        let text = line.split(" # ").next().unwrap_or_default().trim();
        if text.is_empty() || line.trim_start().starts_with("# ") || text == "#" {
            continue;
        }
        let mut rest = text;
        if !line.starts_with([' ', '\t']) {
            let keyword;
            (keyword, rest) = text.split_once([' ', '\t']).unwrap_or((text, ""));
            let position = Position::new(source.path(), number);
            entries.push(Entry { keyword: keyword.to_owned(), head: String::new(), readings: Vec::new(), position });
        }
        let entry = entries.last_mut().ok_or_else(|| source.error_on_line(number, "this line continues nothing"))?;
        match (entry.readings.last_mut(), rest.split_once("=>")) {
            (None, None) => entry.head.extend([" ", rest]),
            (None, Some((head, reading))) | (Some(_), Some((head @ "", reading))) => {
                entry.head.extend([" ", head]);
                entry.readings.push(reading.trim().to_owned());
            }
            (Some(reading), _) => reading.extend([" ", rest]),
        }
    }
    let first = entries.first().filter(|entry| entry.keyword == "format");
    match first.and_then(|entry| entry.head.trim().parse::<u32>().ok()) {
        Some(1..=FORMAT) => Ok(entries.split_off(1)),
        Some(newer @ 2..) => Err(source.error_on_line(
            entries[0].position.line,
            format!("format {newer} is newer than {FORMAT}, the last that this version reads"),
        )),
        _ => Err(source.error_on_line(1, format!("a phrase file must begin with `format {FORMAT}`"))),
    }
}

/// Whether `subject` is among `patterns`, which may end in `*`. No patterns stand for all subjects.
pub(super) fn applies_to(patterns: &[String], subject: &str) -> bool {
    let matches = |p: &String| p.strip_suffix('*').map_or(p == subject, |prefix| subject.starts_with(prefix));
    patterns.is_empty() || patterns.iter().any(matches)
}
