//! Errors that name the file, the place and the cause.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The result of reading any input.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// How many diagnostics an [`Error`] prints before it only counts the rest.
const SHOWN: usize = 20;
/// How many characters of a source line an excerpt keeps.
const EXCERPT: usize = 160;

/// A line of an input file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Position {
    /// The file, as it was opened.
    pub file: Arc<Path>,
    /// Counted from 1.
    pub line: u32,
}

impl Position {
    /// The position of `line` in `file`.
    pub fn new(file: impl Into<Arc<Path>>, line: u32) -> Self {
        Self { file: file.into(), line }
    }

    /// An error at this position.
    pub fn error(&self, cause: impl Into<String>) -> Error {
        Diagnostic::new(&self.file, Some(self.line), cause).into()
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file.display(), self.line)
    }
}

/// One fault or warning in an input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The file or folder at fault.
    pub file: PathBuf,
    /// The line, counted from 1, unless the fault is in the file as a whole.
    pub line: Option<u32>,
    /// What is wrong.
    pub cause: String,
    /// The text at that place.
    pub excerpt: Option<String>,
}

impl Diagnostic {
    /// A diagnostic with no excerpt.
    pub fn new(file: &Path, line: Option<u32>, cause: impl Into<String>) -> Self {
        Self { file: file.to_owned(), line, cause: cause.into(), excerpt: None }
    }

    /// Adds the start of `text` as the excerpt.
    #[must_use]
    pub fn with_excerpt(mut self, text: &str) -> Self {
        let excerpt: String = text.trim().chars().take(EXCERPT).collect();
        self.excerpt = (!excerpt.is_empty()).then_some(excerpt);
        self
    }
}

/// Writes input text so that it cannot steer a terminal.
fn write_inert(f: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    text.chars().try_for_each(|c| match c {
        '\t' => f.write_str(" "),
        c if c.is_control() => write!(f, "{}", c.escape_default()),
        c => write!(f, "{c}"),
    })
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.file.display())?;
        if let Some(line) = self.line {
            write!(f, ":{line}")?;
        }
        f.write_str(": ")?;
        write_inert(f, &self.cause)?;
        if let Some(excerpt) = &self.excerpt {
            f.write_str("\n    | ")?;
            write_inert(f, excerpt)?;
        }
        Ok(())
    }
}

/// One or more faults in the inputs.
#[derive(Clone, PartialEq, Eq)]
pub struct Error {
    diagnostics: Vec<Diagnostic>,
}

impl Error {
    /// A fault in a file or folder as a whole.
    pub fn in_file(file: &Path, cause: impl Into<String>) -> Self {
        Diagnostic::new(file, None, cause).into()
    }

    /// Joins collected errors into one; `Ok` when there are none.
    pub fn collect(errors: impl IntoIterator<Item = Error>) -> Result<()> {
        let diagnostics: Vec<_> = errors.into_iter().flat_map(|error| error.diagnostics).collect();
        if diagnostics.is_empty() { Ok(()) } else { Err(Self { diagnostics }) }
    }

    /// The faults, in the order they were found. Never empty.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self { diagnostics: vec![diagnostic] }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, diagnostic) in self.diagnostics.iter().take(SHOWN).enumerate() {
            write!(f, "{}{diagnostic}", if index == 0 { "" } else { "\n" })?;
        }
        match self.diagnostics.len().saturating_sub(SHOWN) {
            0 => Ok(()),
            more => write!(f, "\nand {more} more"),
        }
    }
}

/// The same as `Display`, since `main` and `unwrap` print errors through `Debug`.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
