//! Reads `validusage.json`, the list of rules that the SDK and Linux distributions ship.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use indexmap::IndexMap;
use serde::Deserialize;

use super::{Build, Sentence, Statement, Text, fault, html, vuid_number};
use crate::{Result, Source};

/// The newest schema that this reader knows.
const SCHEMA: u32 = 2;
/// The chapter of statements in releases that do not say where they stand.
const NO_CHAPTER: &str = "unsorted";

#[derive(Deserialize)]
struct Document {
    #[serde(rename = "version info")]
    version: Version,
    /// Entity, then the condition under which its entries apply.
    validation: IndexMap<String, IndexMap<String, Vec<Entry>>>,
}

#[derive(Deserialize)]
struct Version {
    #[serde(rename = "schema version")]
    schema: u32,
    #[serde(rename = "api version", default)]
    release: String,
}

#[derive(Deserialize)]
struct Entry {
    vuid: String,
    text: String,
    #[serde(default)]
    page: String,
}

pub(super) fn read(path: &Path, build: &Build) -> Result<Text> {
    let source = Source::read(path)?;
    let document: Document = serde_json::from_str(source.text())
        .map_err(|e| fault(path, e.line().max(1), format!("not a valid validusage.json: {e}")))?;
    if document.version.schema > SCHEMA {
        let schema = document.version.schema;
        return Err(fault(path, 1, format!("schema version {schema} is newer than {SCHEMA}, the last known")));
    }
    let lines = lines_of_identifiers(source.text());
    let file: Arc<Path> = path.into();
    let mut sentences: HashMap<&str, Arc<Sentence>> = HashMap::new();
    let mut text = Text { release: document.version.release.parse().ok(), ..Text::default() };
    for (condition, entries) in document.validation.values().flatten() {
        for entry in entries.iter().filter(|_| applies(condition, build)) {
            let Some(number) = vuid_number(&entry.vuid) else {
                text.implicit.push(entry.vuid.clone());
                continue;
            };
            let line = lines.get(entry.vuid.as_str()).copied().unwrap_or(1);
            let sentence = match sentences.get(entry.text.as_str()) {
                Some(sentence) => Arc::clone(sentence),
                None => html::reduce(&entry.text)
                    .map(|notation| Arc::new(Sentence::new(&notation)))
                    .map_err(|cause| fault(path, line, format!("in {}: {cause}", entry.vuid)))?,
            };
            sentences.insert(&entry.text, Arc::clone(&sentence));
            let (vuid, file) = (entry.vuid.clone(), Arc::clone(&file));
            let chapter = chapter(&entry.page).into();
            text.statements.push(Statement { vuid, number, chapter, sentence, file, line, only_in_1_0: false });
        }
    }
    Ok(text)
}

/// Evaluates a condition such as `(VK_A,VK_B)+!(VK_C)`.
fn applies(condition: &str, build: &Build) -> bool {
    let mut depth = 0_usize;
    let mut terms = condition.split(|c| {
        depth = (depth + usize::from(c == '(')).saturating_sub(usize::from(c == ')'));
        c == '+' && depth == 0
    });
    condition == "core"
        || terms.all(|term| {
            let names = term.trim_matches(['!', '(', ')']);
            let present = names.split(',').any(|all| all.split('+').all(|name| build.defines(name)));
            present != term.starts_with('!')
        })
}

/// The stem of a page such as `chapters/resources.html`. It names a file, so it must be plain.
fn chapter(page: &str) -> &str {
    let stem = page.rsplit('/').next().unwrap_or_default().trim_end_matches(".html");
    let plain = stem.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_' || b == b'-');
    if plain && !stem.is_empty() { stem } else { NO_CHAPTER }
}

fn lines_of_identifiers(json: &str) -> HashMap<&str, usize> {
    let mut lines = HashMap::new();
    for (index, line) in json.lines().enumerate() {
        for (start, _) in line.match_indices("\"VUID-") {
            let vuid = line[start + 1..].split('"').next().unwrap_or_default();
            lines.entry(vuid).or_insert(index + 1);
        }
    }
    lines
}
