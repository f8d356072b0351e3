//! The `.words` format: how reports speak of each fact and definition.

use std::collections::BTreeMap;
use std::path::Path;

use super::file::{Block, files_in};
use crate::{Error, Position, Result, Source};

/// What stands for any receiver in a key.
const ANY: &str = "*";
/// What ends a wording whose definition has more to say.
const MORE: &str = "...";

/// The words for one fact or definition.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Wording {
    text: String,
    /// Whether a report goes on with the body of the definition.
    pub looks_inside: bool,
    /// Where it is written.
    pub position: Position,
}

/// A piece of a [`Wording`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece<'a> {
    /// Plain words.
    Text(&'a str),
    /// `{0}`: the name of an operand, counted from the receiver.
    Operand(usize),
    /// `{1:command}`: the command that sets the dynamic state which this operand is.
    Command(usize),
    /// `{name}`: the name of the fact or definition.
    Name,
    /// `{value}`: its value.
    Value,
    /// `{bits}`: the positions of the bits that are set in its value.
    Bits,
}

impl Wording {
    /// Whether it has no words of its own, and leaves all to the body of the definition.
    pub fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    /// Whether it is a statement, with a form for true and one for false, and not a noun phrase.
    pub fn is_statement(&self) -> bool {
        self.text.contains('[')
    }

    /// Its pieces, for a value that is true or false.
    pub fn pieces(&self, truth: bool) -> Vec<Piece<'_>> {
        pieces(&self.text, truth).unwrap_or_default()
    }
}

fn pieces(mut text: &str, truth: bool) -> Result<Vec<Piece<'_>>, String> {
    let mut all = Vec::new();
    while let Some(start) = text.find(['{', '[', '}', ']', '$', '|']) {
        all.push(Piece::Text(&text[..start]));
        let (sign, rest) = text[start..].split_at(1);
        let inside;
        (inside, text) = match sign {
            "{" => rest.split_once('}').ok_or("a `{` is not closed")?,
            "[" => rest.split_once(']').ok_or("a `[` is not closed")?,
            _ => return Err(format!("`{sign}` cannot stand here")),
        };
        match (sign, inside) {
            ("[", _) => {
                let (yes, no) = inside.split_once('|').ok_or("expected `[words if true|words if false]`")?;
                all.extend(pieces(if truth { yes } else { no }, truth)?);
            }
            (_, "name") => all.push(Piece::Name),
            (_, "value") => all.push(Piece::Value),
            (_, "bits") => all.push(Piece::Bits),
            _ if let Ok(index) = inside.parse() => all.push(Piece::Operand(index)),
            _ if let Some(Ok(index)) = inside.strip_suffix(":command").map(str::parse) => {
                all.push(Piece::Command(index))
            }
            _ => {
                return Err(format!(
                    "`{{{inside}}}` is none of `{{0}}`, `{{0:command}}`, `{{name}}`, `{{value}}`, `{{bits}}`"
                ));
            }
        }
    }
    all.push(Piece::Text(text));
    all.retain(|piece| *piece != Piece::Text(""));
    Ok(all)
}

/// The wordings of a folder, by `Receiver.name`, `*.name` or `name`.
#[derive(Clone, Debug, Default)]
pub struct Wordings(BTreeMap<String, Wording>);

impl Wordings {
    /// Reads every `.words` file in a folder. A missing folder is empty.
    pub fn load(folder: &Path) -> Result<Self> {
        let mut wordings = Self::default();
        let read = |path| Source::read(path).and_then(|source| wordings.add(&source)).err();
        Error::collect(files_in(folder, "words")?.into_iter().filter_map(read).collect::<Vec<_>>())?;
        Ok(wordings)
    }

    /// Adds the wordings of a file, and reports every one that is at fault.
    pub fn add(&mut self, source: &Source) -> Result<()> {
        Error::collect(Block::items(source)?.iter().filter_map(|item| self.item(item).err()).collect::<Vec<_>>())
    }

    fn item(&mut self, item: &Block<'_>) -> Result<()> {
        let line = item.prose()?;
        let (keys, text) = line.split_once('=').ok_or_else(|| item.error("expected `[Type.]name = words`"))?;
        let (text, looks_inside) = text.strip_suffix(MORE).map_or((text, false), |text| (text, true));
        let wording = Wording { text: text.trim().to_owned(), looks_inside, position: item.position() };
        [true, false]
            .iter()
            .try_for_each(|&truth| pieces(&wording.text, truth).map(drop))
            .map_err(|it| item.error(it))?;
        if keys.trim().is_empty() || wording.is_empty() && !looks_inside {
            return Err(item.error("expected `[Type.]name = words`"));
        }
        for key in keys.split_whitespace() {
            if let Some(first) = self.0.insert(key.to_owned(), wording.clone()) {
                return Err(item.error(format!("`{key}` is also worded at {}", first.position)));
            }
        }
        Ok(())
    }

    /// The wording of a fact or definition, by its receiver as that is declared.
    pub fn get(&self, receiver: Option<&str>, name: &str) -> Option<&Wording> {
        match receiver {
            Some(receiver) => [receiver, ANY].iter().find_map(|receiver| self.0.get(&format!("{receiver}.{name}"))),
            None => self.0.get(name),
        }
    }

    /// Every key and its wording.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Wording)> {
        self.0.iter().map(|(key, wording)| (key.as_str(), wording))
    }
}
