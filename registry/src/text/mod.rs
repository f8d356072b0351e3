//! Reads the explicit Valid Usage statements of the specification.
//!
//! The text comes in two forms, asciidoc sources and `validusage.json`. Both are reduced to the same
//! [`Sentence`] notation, so that everything downstream is blind to the form.

mod asciidoc;
mod document;
mod html;
mod markup;
mod preprocess;
mod sentence;
#[cfg(test)]
mod tests;
mod validusage;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use sentence::Sentence;

use sha2::{Digest, Sha256};

use crate::model::Release;
use crate::{Diagnostic, Error, Registry, Result, TextForm};

/// One explicit Valid Usage statement.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Statement {
    /// The whole identifier, such as `VUID-VkBufferCreateInfo-size-00912`.
    pub vuid: String,
    /// The five-digit number. Statements that several commands share have the same one.
    pub number: u32,
    /// The stem of the chapter's file, such as `resources`.
    pub chapter: Arc<str>,
    /// What the statement says.
    pub sentence: Arc<Sentence>,
    /// The file in which it is written.
    pub file: Arc<Path>,
    /// The line of its identifier in that file, from 1.
    pub line: usize,
    /// Whether it holds only for Vulkan 1.0. Only the `.txt` releases have such statements.
    pub only_in_1_0: bool,
}

impl Statement {
    /// The command or structure that the statement is about.
    pub fn entity(&self) -> &str {
        self.vuid.split('-').nth(1).unwrap_or_default()
    }
}

/// The explicit statements of one release, in the order of the text.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Text {
    /// Every statement, each identifier once.
    pub statements: Vec<Statement>,
    /// The identifiers of implicit rules. Only `validusage.json` lists them.
    pub implicit: Vec<String>,
    /// The release, where the text gives it. Only `validusage.json` does.
    pub release: Option<Release>,
}

/// Which versions and extensions the conditionals of the text take as present.
#[derive(Debug, Clone, Default)]
pub struct Build {
    extensions: HashSet<String>,
    only_1_0: bool,
}

impl Build {
    /// The Vulkan specification with every core version and the given extensions.
    pub fn new<S: Into<String>>(extensions: impl IntoIterator<Item = S>) -> Self {
        let extensions = extensions.into_iter().map(Into::into).collect();
        Self { extensions, only_1_0: false }
    }

    /// The specification of everything in `registry`.
    pub fn of(registry: &Registry) -> Self {
        Self::new(registry.extensions.keys())
    }

    fn defines(&self, name: &str) -> bool {
        let is_version = |rest: &str| {
            let rest =
                ["BASE_", "COMPUTE_", "GRAPHICS_"].iter().find_map(|part| rest.strip_prefix(part)).unwrap_or(rest);
            rest.starts_with(if self.only_1_0 { "VERSION_1_0" } else { "VERSION_" })
        };
        self.extensions.contains(name) || name.strip_prefix("VK_").is_some_and(is_version)
    }
}

impl Text {
    /// Reads the text in either form.
    pub fn read(form: &TextForm, build: &Build) -> Result<Self> {
        let mut text = match form {
            TextForm::Asciidoc(path) => asciidoc::read(path, build)?,
            TextForm::ValidUsage(path) => validusage::read(path, build)?,
        };
        text.drop_repeats()?;
        Ok(text)
    }

    /// SHA-256 over every identifier and the hash of its sentence, whatever their order, in hexadecimal.
    pub fn sha256(&self) -> String {
        let mut pairs: Vec<_> = self.statements.iter().map(|it| (&it.vuid, it.sentence.hash())).collect();
        pairs.sort_unstable();
        let mut digest = Sha256::new();
        for (vuid, hash) in pairs {
            digest.update(vuid);
            digest.update(hash.to_be_bytes());
        }
        format!("{:x}", digest.finalize())
    }

    /// An identifier may be repeated with the same words, but never with other ones.
    fn drop_repeats(&mut self) -> Result<()> {
        let mut first: HashMap<&str, &Statement> = HashMap::with_capacity(self.statements.len());
        let mut keep = Vec::with_capacity(self.statements.len());
        for statement in &self.statements {
            let earlier = *first.entry(&statement.vuid).or_insert(statement);
            if earlier.sentence.hash() != statement.sentence.hash() {
                let cause = format!(
                    "{} is defined twice; the first is at {}:{}",
                    statement.vuid,
                    earlier.file.display(),
                    earlier.line
                );
                return Err(fault(&statement.file, statement.line, cause));
            }
            keep.push(std::ptr::eq(earlier, statement));
        }
        let mut keep = keep.into_iter();
        self.statements.retain(|_| keep.next().unwrap_or(true));
        Ok(())
    }
}

/// A line of asciidoc that survives the conditionals, with its attributes replaced.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SourceLine {
    /// The text, without its line end.
    pub text: String,
    /// The file in which it is written.
    pub file: PathBuf,
    /// Its line in that file, from 1.
    pub line: usize,
}

/// Reads one chapter, such as `limits`, for readers of its tables. `vkspec` is the root document.
pub fn chapter_lines(vkspec: &Path, chapter: &str, build: &Build) -> Result<Vec<SourceLine>> {
    let mut lines = Vec::new();
    preprocess::chapter(vkspec, chapter, build, &mut |line| {
        lines.push(SourceLine { text: line.expanded().into_owned(), file: line.file.to_path_buf(), line: line.number });
        Ok(())
    })?;
    Ok(lines)
}

/// The number of an explicit identifier, or `None` for anything else.
pub fn vuid_number(vuid: &str) -> Option<u32> {
    let (name, digits) = vuid.strip_prefix("VUID-")?.rsplit_once('-')?;
    let well_formed = digits.len() == 5
        && digits.bytes().all(|b| b.is_ascii_digit())
        && name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.bytes().all(|b| b.is_ascii_alphanumeric() || b"-_:.".contains(&b));
    digits.parse().ok().filter(|_| well_formed)
}

fn fault(file: &Path, line: usize, cause: impl Into<String>) -> Error {
    Diagnostic::new(file, u32::try_from(line).ok(), cause).into()
}
