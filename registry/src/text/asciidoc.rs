//! Finds the statements among the lines of the asciidoc sources.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use super::preprocess::{self, Line};
use super::{Build, Sentence, Statement, Text, fault, markup, vuid_number};
use crate::Result;

const MAX_STATEMENT_BYTES: usize = 64 * 1024;

pub(super) fn read(vkspec: &Path, build: &Build) -> Result<Text> {
    let mut statements = collect(vkspec, build)?;
    if vkspec.extension().is_some_and(|ending| ending == "txt") {
        // Later releases word a rule's version as a condition. These hide the rule from newer versions instead.
        let known: HashSet<_> = statements.iter().map(|statement| statement.vuid.clone()).collect();
        let mut older = collect(vkspec, &Build { only_1_0: true, ..build.clone() })?;
        older.retain(|statement| !known.contains(&statement.vuid));
        statements.extend(older.into_iter().map(|statement| Statement { only_in_1_0: true, ..statement }));
    }
    Ok(Text { statements, ..Text::default() })
}

fn collect(vkspec: &Path, build: &Build) -> Result<Vec<Statement>> {
    let mut collector = Collector::default();
    preprocess::specification(vkspec, build, &mut |line| collector.line(line))?;
    collector.close()?;
    Ok(collector.statements)
}

/// The list item that is being read.
struct Item {
    vuid: String,
    number: u32,
    chapter: Arc<str>,
    file: Arc<Path>,
    line: usize,
    /// The number of stars in its bullet.
    level: usize,
    /// How many lists are open inside it.
    depth: usize,
    after_blank: bool,
    markup: String,
}

impl Item {
    fn set_depth(&mut self, depth: usize) {
        for _ in depth..self.depth {
            self.markup.push_str(" ⟩");
        }
        for _ in self.depth..depth {
            self.markup.push_str(" ⟨");
        }
        self.depth = depth;
    }
}

#[derive(Default)]
struct Collector {
    statements: Vec<Statement>,
    open: Option<Item>,
    /// Sentences by their markup, so that one which 30 commands include is reduced once.
    sentences: HashMap<String, Arc<Sentence>>,
}

impl Collector {
    fn line(&mut self, line: &Line<'_>) -> Result<()> {
        if line.text.contains("[[VUID-") {
            self.close()?;
            return self.start(line);
        }
        let Some(item) = &mut self.open else {
            return Ok(());
        };
        let expanded = line.expanded();
        let text = expanded.trim_ascii_start();
        let is_delimiter = text == "--" || ["****", "====", "----"].contains(&text);
        match bullet(text) {
            _ if line.text.is_empty() => {
                item.after_blank = true;
                return Ok(());
            }
            _ if line.text == "+" => item.set_depth(0),
            Some((level, words)) if level > item.level => {
                item.set_depth(level - item.level);
                item.markup.extend([" • ", words]);
            }
            None if !is_delimiter && !item.after_blank => item.markup.extend([" ", text]),
            _ => return self.close(),
        }
        item.after_blank = false;
        if item.markup.len() > MAX_STATEMENT_BYTES {
            let cause = format!("{} is over {MAX_STATEMENT_BYTES} bytes long", item.vuid);
            return Err(fault(&item.file, item.line, cause));
        }
        Ok(())
    }

    fn start(&mut self, line: &Line<'_>) -> Result<()> {
        let at = |cause: String| fault(line.file, line.number, cause);
        let expanded = line.expanded();
        let (level, rest) = bullet(expanded.trim_ascii_start())
            .and_then(|(level, rest)| Some((level, rest.strip_prefix("[[")?)))
            .ok_or_else(|| at("a VUID must open a list item, as in `* [[VUID-...]]`".into()))?;
        let (vuid, words) = rest.split_once("]]").ok_or_else(|| at("this VUID has no closing `]]`".into()))?;
        if vuid.contains('{') {
            return Err(at(format!("`{vuid}` uses an attribute that is not set here")));
        }
        if vuid.ends_with("-XXXXX") {
            // The editors' mark for a statement that has no identifier yet.
            return Ok(());
        }
        let number =
            vuid_number(vuid).ok_or_else(|| at(format!("`{vuid}` is not of the form VUID-entity-member-NNNNN")))?;
        self.open = Some(Item {
            vuid: vuid.to_owned(),
            number,
            chapter: Arc::clone(line.chapter),
            file: Arc::clone(line.file),
            line: line.number,
            level,
            depth: 0,
            after_blank: false,
            markup: words.to_owned(),
        });
        Ok(())
    }

    fn close(&mut self) -> Result<()> {
        let Some(mut item) = self.open.take() else {
            return Ok(());
        };
        item.set_depth(0);
        let Item { vuid, number, chapter, file, line, markup, .. } = item;
        if markup.trim().is_empty() {
            return Err(fault(&file, line, format!("{vuid} has no text")));
        }
        let sentence =
            self.sentences.entry(markup).or_insert_with_key(|markup| Arc::new(Sentence::new(&markup::reduce(markup))));
        let sentence = Arc::clone(sentence);
        self.statements.push(Statement { vuid, number, chapter, sentence, file, line, only_in_1_0: false });
        Ok(())
    }
}

/// Splits a list item into the number of its stars and its words.
fn bullet(text: &str) -> Option<(usize, &str)> {
    let rest = text.trim_start_matches('*');
    let level = text.len() - rest.len();
    ((1..=5).contains(&level) && rest.starts_with([' ', '\t'])).then(|| (level, rest.trim_start()))
}
