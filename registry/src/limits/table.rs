//! Finds the two tables of limits, and their footnotes, in the chapter.

use std::collections::HashMap;
use std::path::Path;

use sha2::{Digest, Sha256};

use crate::text::SourceLine;
use crate::{Diagnostic, Error, Result, Source};

const FENCE: &str = "|===";

/// The parts of the chapter that state requirements.
pub(super) struct Tables {
    /// Type, limit and feature.
    pub types: Vec<Row<3>>,
    /// Limit, value without the feature, value with it, and kind of bound.
    pub required: Vec<Row<4>>,
    /// The hash of each footnote's text, by its number.
    pub footnotes: HashMap<u32, String>,
}

pub(super) struct Row<const COLUMNS: usize> {
    /// Trimmed, with their line breaks.
    pub cells: [String; COLUMNS],
    /// The versions and extensions of the innermost `ifdef` around the row.
    pub section: Vec<String>,
}

pub(super) fn read(vkspec: &Path, lines: &[SourceLine]) -> Result<Tables> {
    let (types, _) = table(vkspec, lines, "[[limits-types]]")?;
    let (required, after) = table(vkspec, lines, "[[limits-required]]")?;
    Ok(Tables { types, required, footnotes: footnotes(after) })
}

fn fault(line: &SourceLine, cause: impl Into<String>) -> Error {
    Diagnostic::new(&line.file, u32::try_from(line.line).ok(), cause).with_excerpt(&line.text).into()
}

/// The rows below the header of the table that follows `anchor`, and the lines after that table.
fn table<'a, const COLUMNS: usize>(
    vkspec: &Path,
    lines: &'a [SourceLine],
    anchor: &str,
) -> Result<(Vec<Row<COLUMNS>>, &'a [SourceLine])> {
    let missing = || Error::in_file(vkspec, format!("the chapter `limits` has no table {anchor}"));
    let start = lines.iter().position(|line| line.text == anchor).ok_or_else(missing)?;
    let mut fences = (start..lines.len()).filter(|&index| lines[index].text.starts_with(FENCE));
    let (Some(open), Some(close)) = (fences.next(), fences.next()) else {
        return Err(fault(&lines[start], "no closed table follows this anchor"));
    };

    // Each cell, with the line on which it opens and whether it is the first thing there.
    let mut cells: Vec<(String, &SourceLine, bool)> = Vec::new();
    for line in &lines[open + 1..close] {
        let text = line.text.replace("\\|", "\0");
        for (index, piece) in text.split('|').map(|piece| piece.replace('\0', "|")).enumerate() {
            match cells.last_mut() {
                Some((cell, ..)) if index == 0 => cell.extend(["\n", &piece]),
                None if index == 0 => {}
                _ => cells.push((piece, line, index == 1 && text.trim_start().starts_with('|'))),
            }
        }
    }

    let source = Source::read(&lines[open].file)?;
    let sections = sections(source.text());
    let mut rows = Vec::new();
    for row in cells.chunks(COLUMNS) {
        // One missing cell would shift every later value into the wrong column.
        let (_, line, starts_line) = row[0];
        if row.len() < COLUMNS || !starts_line {
            return Err(fault(line, format!("a row here does not have {COLUMNS} cells")));
        }
        let section = sections.get(line.line.wrapping_sub(1)).filter(|_| line.file == lines[open].file);
        rows.push(Row {
            cells: std::array::from_fn(|column| row[column].0.trim().to_owned()),
            section: section.iter().flat_map(|names| names.split_terminator([',', '+'])).map(Into::into).collect(),
        });
    }
    rows.drain(..rows.len().min(1));
    Ok((rows, &lines[close + 1..]))
}

/// For each line, the target of the innermost open `ifdef`. It tells apart limits of the same name.
fn sections(text: &str) -> Vec<&str> {
    let mut open = Vec::new();
    let sections = text.lines().map(|line| {
        match line.trim_end().strip_suffix("[]").and_then(|line| line.split_once("::")) {
            Some(("ifdef", target)) => open.push(target),
            Some(("ifndef", _)) => open.push(open.last().copied().unwrap_or("")),
            Some(("endif", _)) => drop(open.pop()),
            _ => {}
        }
        open.last().copied().unwrap_or("")
    });
    sections.collect()
}

fn footnotes(lines: &[SourceLine]) -> HashMap<u32, String> {
    let mut notes: Vec<(u32, Vec<&str>)> = Vec::new();
    let ends = |text: &str| text == "--" || text.starts_with("[[") || text.starts_with("==");
    for line in lines.iter().take_while(|line| !ends(&line.text)) {
        match (line.text.strip_suffix("::").and_then(|label| label.parse().ok()), notes.last_mut()) {
            (Some(number), _) => notes.push((number, Vec::new())),
            (None, Some((_, words))) => words.extend(line.text.split_whitespace()),
            (None, None) => {}
        }
    }
    let hash = |words: Vec<&str>| format!("{:.8x}", Sha256::digest(words.join(" ")));
    notes.into_iter().map(|(number, words)| (number, hash(words))).collect()
}
