//! The `.rules` format, which holds compiled rules, overrides and definitions.

use std::collections::HashMap;
use std::fmt;
use std::path::{Path, PathBuf};

use super::ast::Expr;
use super::parse::{KEYWORDS, parse};
use crate::{Error, Position, Result, Source};

/// The version of the format that is written, and the newest that is read.
pub const FORMAT: u32 = 1;

/// Lines are wrapped to about this many bytes.
const WIDTH: usize = 120;

/// What an [`Entry`] says of its rule.
#[derive(Clone, Debug, PartialEq)]
pub enum Body {
    /// The predicate that must hold.
    Needs(Expr),
    /// Why the rule is not checked.
    Unchecked(String),
}

/// One rule, on all the structs or commands that share it.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    /// The end of the VUID, such as `queueCount-00382`. An override may give the number alone.
    pub name: String,
    /// Hashes of the sentence: one in a compiled file, one or more in an override.
    pub hashes: Vec<String>,
    /// The structs or commands. An override with none applies to all that have its number.
    pub subjects: Vec<String>,
    /// The predicate, or why there is none.
    pub body: Body,
    /// Why an override is written by hand.
    pub reason: Option<String>,
}

impl Entry {
    /// The number that ends the VUID.
    pub fn number(&self) -> &str {
        self.name.rsplit('-').next().unwrap_or(&self.name)
    }
}

/// A named expression: `def Receiver.name(parameters) = body`.
#[derive(Clone, Debug, PartialEq)]
pub struct Definition {
    /// The type of `self`, if it has one.
    pub receiver: Option<String>,
    /// Its name.
    pub name: String,
    /// The names of its parameters.
    pub parameters: Vec<String>,
    /// What it stands for.
    pub body: Expr,
}

/// The ways to break an implicit rule that a warning may name.
const CASES: [&str; 3] = ["struct-not-enabled", "stray-struct", "element-not-enabled"];

/// Some rules that are only warnings: `warning NUMBER..`, or for implicit rules `warning CASE TYPE..`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Warning {
    /// The numbers that end their VUIDs.
    pub numbers: Vec<String>,
    /// In place of numbers, a case of the implicit rules and then the types that it is for; with none, it is for all.
    pub case: Vec<String>,
    /// When a call that breaks one is only warned of; none for always.
    pub when: Option<Expr>,
    /// Why such a call may go on. Reports show it.
    pub reason: String,
    /// Where it is written.
    pub position: Position,
}

/// The content of a `.rules` file.
#[derive(Clone, Debug, Default)]
pub struct RuleFile {
    /// The definitions, in order.
    pub definitions: Vec<Definition>,
    /// The rules, in order.
    pub entries: Vec<Entry>,
    /// The warnings, in order.
    pub warnings: Vec<Warning>,
    /// Where each entry starts, if the file was parsed.
    positions: Vec<Position>,
}

impl PartialEq for RuleFile {
    fn eq(&self, other: &Self) -> bool {
        self.definitions == other.definitions && self.entries == other.entries
    }
}

impl RuleFile {
    /// Reads a file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&Source::read(path)?)
    }

    /// Reads every `.rules` file in a folder, by name without the extension. A missing folder is empty.
    pub fn read_folder(folder: &Path) -> Result<Vec<(String, Self)>> {
        let (mut files, mut errors) = (Vec::new(), Vec::new());
        for path in files_in(folder, "rules")? {
            let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            match Self::read(&path) {
                Ok(file) => files.push((name, file)),
                Err(error) => errors.push(error),
            }
        }
        Error::collect(errors).map(|()| files)
    }

    /// Parses text, and reports every item that is at fault.
    pub fn parse(source: &Source) -> Result<Self> {
        let mut file = Self::default();
        let errors: Vec<_> = Block::items(source)?.into_iter().filter_map(|item| file.item(item).err()).collect();
        Error::collect(errors).map(|()| file)
    }

    /// Makes a file in which entries that differ only in their subjects are one.
    pub fn from_entries(entries: impl IntoIterator<Item = Entry>) -> Self {
        let mut file = Self::default();
        let mut by_name: HashMap<String, Vec<usize>> = HashMap::new();
        for entry in entries {
            let known = by_name.entry(entry.name.clone()).or_default();
            let same = known.iter().copied().find(|&index| {
                let old: &Entry = &file.entries[index];
                (&old.hashes, &old.body, &old.reason) == (&entry.hashes, &entry.body, &entry.reason)
            });
            match same {
                Some(index) => file.entries[index].subjects.extend(entry.subjects),
                None => {
                    known.push(file.entries.len());
                    file.entries.push(entry);
                }
            }
        }
        file
    }

    /// Where the entry with this index starts, if the file was parsed.
    pub fn position(&self, index: usize) -> Option<&Position> {
        self.positions.get(index)
    }

    fn item(&mut self, item: Block<'_>) -> Result<()> {
        match item.word() {
            ("def", rest) => self.definitions.push(rest.definition()?),
            ("rule", rest) => {
                self.entries.push(rest.entry()?);
                self.positions.push(item.position());
            }
            ("warning", rest) => self.warnings.push(rest.warning()?),
            _ => return Err(item.error("expected `rule` or `def`, or `warning`")),
        }
        Ok(())
    }
}

/// The files of a folder that have an extension, sorted. A missing folder is empty.
pub(super) fn files_in(folder: &Path, extension: &str) -> Result<Vec<PathBuf>> {
    let unreadable = |error| Error::in_file(folder, format!("cannot be read: {error}"));
    let listing = match std::fs::read_dir(folder) {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Ok(Vec::new()),
        listing => listing.map_err(unreadable)?,
    };
    let mut paths = Vec::new();
    for entry in listing {
        paths.push(entry.map_err(unreadable)?.path());
    }
    paths.retain(|path| path.extension().is_some_and(|it| it == extension));
    paths.sort();
    Ok(paths)
}

/// A line, with the lines after it that are indented deeper.
#[derive(Clone, Copy)]
pub(super) struct Block<'a> {
    source: &'a Source,
    start: usize,
    text: &'a str,
}

fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !KEYWORDS.contains(&text)
}

impl<'a> Block<'a> {
    /// The blocks of a file after the one with its format, which is checked.
    pub(super) fn items(source: &'a Source) -> Result<Vec<Self>> {
        let mut items = Block { source, start: 0, text: source.text() }.split();
        if items.is_empty() {
            return Err(Error::in_file(source.path(), format!("must start with `format {FORMAT}`")));
        }
        items.remove(0).format().map(|()| items)
    }

    pub(super) fn position(&self) -> Position {
        self.source.position(self.start)
    }

    pub(super) fn error(&self, cause: impl Into<String>) -> Error {
        self.source.error_at(self.start, cause)
    }

    fn slice(&self, from: usize, to: usize) -> Self {
        Block { source: self.source, start: self.start + from, text: &self.text[from..to] }
    }

    /// The blocks that the lines form. Blank lines and comments start none.
    fn split(&self) -> Vec<Self> {
        let mut starts = Vec::new();
        let mut outer = usize::MAX;
        let mut at = 0;
        for line in self.text.split_inclusive('\n') {
            let content = line.trim_start();
            let indent = line.len() - content.len();
            if !content.is_empty() && !content.starts_with('#') && indent <= outer {
                outer = indent;
                starts.push(at + indent);
            }
            at += line.len();
        }
        let ends = starts.iter().skip(1).copied().chain([self.text.len()]);
        starts.iter().zip(ends).map(|(&from, to)| self.slice(from, to)).collect()
    }

    /// The first word, and what follows it.
    fn word(&self) -> (&'a str, Self) {
        let end = self.text.find(char::is_whitespace).unwrap_or(self.text.len());
        (&self.text[..end], self.slice(end, self.text.len()))
    }

    /// The words outside comments.
    fn words(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let code = |line: &'a str| line.split('#').next().unwrap_or(line);
        self.text.lines().map(code).flat_map(str::split_whitespace)
    }

    /// Free text, in which only a whole line can be a comment.
    pub(super) fn prose(&self) -> Result<String> {
        let lines = self.text.lines().enumerate();
        let lines = lines.filter(|(index, line)| *index == 0 || !line.trim_start().starts_with('#'));
        let words: Vec<_> = lines.flat_map(|(_, line)| line.split_whitespace()).collect();
        if words.is_empty() { Err(self.error("the reason is empty")) } else { Ok(words.join(" ")) }
    }

    fn expr(&self) -> Result<Expr> {
        parse(self.text, self.start).map_err(|error| self.source.error_at(error.span.start as usize, error.message))
    }

    fn format(&self) -> Result<()> {
        let words: Vec<_> = self.words().take(3).collect();
        let version = match words[..] {
            ["format", version] => version.parse::<u64>().ok(),
            _ => None,
        };
        match version {
            Some(version) if version > FORMAT.into() => Err(self.error(format!(
                "format {version} is newer than format {FORMAT}, which this Tephrite reads; upgrade Tephrite"
            ))),
            Some(1..) => Ok(()),
            _ => Err(self.error(format!("the file must start with `format {FORMAT}`"))),
        }
    }

    fn definition(&self) -> Result<Definition> {
        let malformed = || self.error("expected `def [Type.]name[(parameters)] = expression`");
        let (head, _) = self.text.split_once('=').ok_or_else(malformed)?;
        let (path, parameters) = match head.split_once('(') {
            Some((path, rest)) => (path, rest.trim_end().strip_suffix(')').ok_or_else(malformed)?),
            None => (head, ""),
        };
        let (receiver, name) = match path.trim().split_once('.') {
            Some((receiver, name)) => (Some(receiver), name),
            None => (None, path.trim()),
        };
        let parameters: Vec<_> = parameters.trim().split_terminator(',').map(str::trim).collect();
        if !parameters.iter().copied().chain(receiver).chain([name]).all(is_name) {
            return Err(malformed());
        }
        Ok(Definition {
            receiver: receiver.map(str::to_owned),
            name: name.to_owned(),
            parameters: parameters.into_iter().map(str::to_owned).collect(),
            body: self.slice(head.len() + 1, self.text.len()).expr()?,
        })
    }

    fn warning(&self) -> Result<Warning> {
        let line = self.text.find('\n').unwrap_or(self.text.len());
        let (numbers, case) = match self.slice(0, line).words().map(str::to_owned).collect::<Vec<_>>() {
            words if words.first().is_some_and(|first| CASES.contains(&first.as_str())) => (Vec::new(), words),
            words if !words.is_empty() && words.iter().all(|it| it.bytes().all(|c| c.is_ascii_digit())) => {
                (words, Vec::new())
            }
            _ => {
                let expected = "expected `warning NUMBER`, with the digits that end one or more VUIDs";
                return Err(self.error(format!("{expected}, or one of {}", CASES.join(", "))));
            }
        };
        let (mut when, mut reason) = (None, None);
        for field in self.slice(line, self.text.len()).split() {
            let repeated = match field.word() {
                ("when", _) if !case.is_empty() => {
                    return Err(field.error("a case of the implicit rules takes no `when`"));
                }
                ("when", rest) => when.replace(rest.expr()?).is_some(),
                ("reason", rest) => reason.replace(rest.prose()?).is_some(),
                _ => return Err(field.error("expected `when` or `reason`")),
            };
            if repeated {
                return Err(field.error("the warning says this already"));
            }
        }
        let reason = reason.ok_or_else(|| self.error("the warning has no `reason`"))?;
        Ok(Warning { numbers, case, when, reason, position: self.position() })
    }

    fn entry(&self) -> Result<Entry> {
        let line = self.text.find('\n').unwrap_or(self.text.len());
        let head: Vec<_> = self.slice(0, line).words().collect();
        let is_hash = |hash: &&str| hash.len() == 8 && hash.chars().all(|c| c.is_ascii_hexdigit());
        let (name, hashes) = match &head[..] {
            [name, "text", hashes @ ..] if !hashes.is_empty() && hashes.iter().all(is_hash) => (name, hashes),
            _ => return Err(self.error("expected `rule NAME text HASH`, with 8 hexadecimal digits")),
        };
        let (mut subjects, mut body, mut reason) = (None, None, None);
        for field in self.slice(line, self.text.len()).split() {
            let repeated = match field.word() {
                ("on", rest) => subjects.replace(rest.words().map(str::to_owned).collect()).is_some(),
                ("needs", rest) => body.replace(Body::Needs(rest.expr()?)).is_some(),
                ("unchecked", rest) => body.replace(Body::Unchecked(rest.prose()?)).is_some(),
                ("reason", rest) => reason.replace(rest.prose()?).is_some(),
                _ => return Err(field.error("expected `on`, `needs`, `unchecked` or `reason`")),
            };
            if repeated {
                return Err(field.error("the rule says this already"));
            }
        }
        Ok(Entry {
            name: (*name).to_owned(),
            hashes: hashes.iter().map(|hash| hash.to_ascii_lowercase()).collect(),
            subjects: subjects.unwrap_or_default(),
            body: body.ok_or_else(|| self.error("the rule has neither `needs` nor `unchecked`"))?,
            reason,
        })
    }
}

/// Writes `head` and `text`, breaking long lines at spaces outside strings.
fn wrapped(f: &mut fmt::Formatter<'_>, head: &str, text: &str) -> fmt::Result {
    f.write_str(head)?;
    let mut column = head.len();
    let mut quoted = false;
    for (index, word) in text.split(' ').enumerate() {
        if index > 0 && !quoted && column + word.len() >= WIDTH && !word.starts_with('#') {
            f.write_str("\n     ")?;
            column = 5;
        }
        write!(f, " {word}")?;
        column += word.len() + 1;
        quoted ^= word.matches('"').count() % 2 == 1;
    }
    f.write_str("\n")
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

impl fmt::Display for RuleFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "format {FORMAT}")?;
        for definition in &self.definitions {
            let receiver = definition.receiver.as_ref().map(|it| format!("{it}."));
            let mut head = format!("\ndef {}{}", receiver.unwrap_or_default(), definition.name);
            if !definition.parameters.is_empty() {
                head += &format!("({})", definition.parameters.join(", "));
            }
            wrapped(f, &(head + " ="), &definition.body.to_string())?;
        }
        for warning in &self.warnings {
            writeln!(f, "\nwarning {}", [&*warning.numbers, &*warning.case].concat().join(" "))?;
            warning.when.iter().try_for_each(|when| wrapped(f, "  when", &when.to_string()))?;
            wrapped(f, "  reason", &warning.reason)?;
        }
        for entry in &self.entries {
            writeln!(f, "\nrule {}  text {}", entry.name, entry.hashes.join(" "))?;
            if !entry.subjects.is_empty() {
                wrapped(f, "  on", &entry.subjects.join(" "))?;
            }
            match &entry.body {
                Body::Needs(expr) => wrapped(f, "  needs", &expr.to_string())?,
                Body::Unchecked(reason) => wrapped(f, "  unchecked", &one_line(reason))?,
            }
            if let Some(reason) = &entry.reason {
                wrapped(f, "  reason", &one_line(reason))?;
            }
        }
        Ok(())
    }
}
