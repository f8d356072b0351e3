//! Compares machine-written files with the disk, or writes them.

use std::collections::BTreeMap;
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

/// The ending of a file that is being written. One that an interrupted run leaves is a stray.
const PARTIAL: &str = ".tephrite-partial";

/// The text of each output file, by its path from the project's root with `/` between the parts.
#[derive(Default)]
pub struct Files {
    files: BTreeMap<String, String>,
}

impl Files {
    /// Adds a file.
    pub fn add(&mut self, path: impl Into<String>, text: impl Into<String>) {
        let path = path.into();
        assert!(!self.files.contains_key(&path), "two emitters write {path}");
        self.files.insert(path, text.into());
    }

    /// Adds the files of `other`.
    pub fn extend(&mut self, other: Files) {
        other.files.into_iter().for_each(|(path, text)| self.add(path, text));
    }

    /// Every path and text, sorted by path.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.files.iter().map(|(path, text)| (path.as_str(), text.as_str()))
    }

    /// Compares the files with those under `root`.
    ///
    /// A file in one of the `folders` that is not among them is a stray, unless `keep` claims it.
    pub fn compare(&self, root: &Path, folders: &[&str], keep: impl Fn(&str) -> bool) -> Result<Vec<Change>> {
        let mut changes = Vec::new();
        for (path, text) in self.iter() {
            let old = read_if_present(&root.join(path))?;
            if !old.as_deref().is_some_and(|old| same_text(old, text)) {
                changes.push(Change { path: path.to_owned(), old, new: Some(text.into()) });
            }
        }
        for folder in folders {
            for path in list(root, folder)? {
                if !self.files.contains_key(&path) && (path.ends_with(PARTIAL) || !keep(&path)) {
                    changes.push(Change { old: read_if_present(&root.join(&path))?, path, new: None });
                }
            }
        }
        Ok(changes)
    }
}

/// A checkout that git gave CRLF line ends is not stale.
fn same_text(old: &[u8], new: &str) -> bool {
    old == new.as_bytes() || str::from_utf8(old).is_ok_and(|old| old.replace("\r\n", "\n") == new)
}

/// A difference between the disk and what should be there.
pub struct Change {
    /// The path from the root.
    pub path: String,
    /// What the disk has.
    pub old: Option<Vec<u8>>,
    new: Option<Vec<u8>>,
}

impl Change {
    /// `stale`, `missing` or `stray`.
    pub fn kind(&self) -> &'static str {
        match (&self.old, &self.new) {
            (_, None) => "stray",
            (None, _) => "missing",
            _ => "stale",
        }
    }

    /// Whether it deletes a file.
    pub fn is_removal(&self) -> bool {
        self.new.is_none()
    }

    /// Whether it concerns a file that an interrupted run left.
    pub fn is_partial(&self) -> bool {
        self.path.ends_with(PARTIAL)
    }

    /// The change that undoes this one.
    pub fn reversed(&self) -> Self {
        Self { path: self.path.clone(), old: self.new.clone(), new: self.old.clone() }
    }
}

/// Makes the changes under `root`. Every new text is on disk in full before any file is replaced.
pub fn apply(root: &Path, changes: &[Change]) -> Result<()> {
    let partial = |change: &Change| root.join(format!("{}{PARTIAL}", change.path));
    let (removals, writes): (Vec<_>, Vec<_>) = changes.iter().partition(|change| change.is_removal());
    let staged = writes.iter().try_for_each(|change| {
        let path = partial(change);
        if root.join(&change.path).is_dir() {
            bail!("cannot write {}: a folder has that name", root.join(&change.path).display());
        }
        let written = fs::create_dir_all(path.parent().unwrap_or(root))
            .and_then(|()| fs::write(&path, change.new.as_deref().unwrap_or_default()));
        written.with_context(|| format!("cannot write {}", root.join(&change.path).display()))
    });
    if staged.is_err() {
        // Most of these were never written, and the next run removes any that stays.
        writes.iter().for_each(|change| drop(fs::remove_file(partial(change))));
        return staged;
    }
    for change in writes {
        let path = root.join(&change.path);
        fs::rename(partial(change), &path).with_context(|| format!("cannot replace {}", path.display()))?;
    }
    for change in removals {
        let path = root.join(&change.path);
        match fs::remove_file(&path) {
            Err(error) if error.kind() != ErrorKind::NotFound => bail!("cannot remove {}: {error}", path.display()),
            // Removes the folders that became empty; it stops at the first that is not.
            _ => drop(path.ancestors().skip(1).take_while(|folder| *folder != root).try_for_each(fs::remove_dir)),
        }
    }
    Ok(())
}

fn read_if_present(path: &Path) -> Result<Option<Vec<u8>>> {
    match fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        read => read.map(Some).with_context(|| format!("cannot read {}", path.display())),
    }
}

/// The files under `root/folder`, sorted, as paths from `root`. Links are listed and not followed.
pub fn list(root: &Path, folder: &str) -> Result<Vec<String>> {
    let path: PathBuf = root.join(folder);
    let entries = match fs::read_dir(&path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
        entries => entries.with_context(|| format!("cannot list {}", path.display()))?,
    };
    let mut files = Vec::new();
    for entry in entries {
        let entry = entry?;
        let inner = format!("{folder}/{}", entry.file_name().to_string_lossy());
        if entry.file_type()?.is_dir() { files.extend(list(root, &inner)?) } else { files.push(inner) }
    }
    files.sort();
    Ok(files)
}
