//! What is written by hand: definitions, overrides, warnings and wordings.

use std::path::Path;

use super::file::{Body, Definition, Entry, RuleFile, Warning};
use super::wording::Wordings;
use crate::{Error, Position, Result, Source};

/// A hand-written rule that takes the place of a compiled one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Override {
    /// The rule.
    pub entry: Entry,
    /// Where it is written.
    pub position: Position,
}

/// The built-in definitions, the glossary's, and the overrides.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Library {
    /// Every definition, in the order of reading.
    pub definitions: Vec<Definition>,
    /// Every override, in the order of reading.
    pub overrides: Vec<Override>,
    /// The rules that stop no call.
    pub warnings: Vec<Warning>,
    /// How reports speak of facts and definitions.
    pub wordings: Wordings,
}

impl Library {
    /// The built-in definitions alone.
    pub fn prelude() -> Result<Self> {
        let (definitions, overrides, warnings, wordings) = Default::default();
        let mut library = Self { definitions, overrides, warnings, wordings };
        library.add(&Source::new("prelude.rules", include_str!("prelude.rules")))?;
        Ok(library)
    }

    /// The built-in definitions, with the `.rules` files in `folder` and in its `glossary/` and `overrides/`, and
    /// the wordings in its `wording/`.
    pub fn load(folder: impl AsRef<Path>) -> Result<Self> {
        let mut library = Self::prelude()?;
        let mut errors = Vec::new();
        for name in ["glossary", "overrides", ""] {
            match RuleFile::read_folder(&folder.as_ref().join(name)) {
                Ok(files) => errors.extend(files.into_iter().filter_map(|it| library.take(it.1).err())),
                Err(error) => errors.push(error),
            }
        }
        match Wordings::load(&folder.as_ref().join("wording")) {
            Ok(wordings) => library.wordings = wordings,
            Err(error) => errors.push(error),
        }
        Error::collect(errors).map(|()| library)
    }

    /// Adds the definitions of a file, and its rules as overrides.
    pub fn add(&mut self, source: &Source) -> Result<()> {
        self.take(RuleFile::parse(source)?)
    }

    fn take(&mut self, mut file: RuleFile) -> Result<()> {
        self.definitions.append(&mut file.definitions);
        self.warnings.append(&mut file.warnings);
        let mut errors = Vec::new();
        for (index, entry) in std::mem::take(&mut file.entries).into_iter().enumerate() {
            let Some(position) = file.position(index).cloned() else { continue };
            if entry.reason.is_none() && matches!(entry.body, Body::Needs(_)) {
                errors.push(position.error(format!("the override of {} has no `reason`", entry.name)));
            }
            self.overrides.push(Override { entry, position });
        }
        Error::collect(errors)
    }
}
