//! The rules that are no longer checked, with the words that changed.

use std::collections::{HashMap, HashSet};

use tephrite_registry::rules::Status;

use super::markdown::{Section, code};
use crate::compile::SpecText;
use crate::lost::Lost;

/// How many unchanged words stand on each side of a change.
const CONTEXT: usize = 3;
/// The marks around words that did not change.
const SAME: [&str; 2] = ["", ""];

fn sentences(text: Option<&SpecText>) -> HashMap<&str, String> {
    let statements = text.iter().flat_map(|it| &it.text.statements);
    statements.map(|it| (it.vuid.as_str(), it.sentence.to_string())).collect()
}

/// One item for each number, however many commands share it.
pub fn section(lost: &[Lost], old: Option<&SpecText>, new: Option<&SpecText>) -> Section {
    let (old, new, mut seen) = (sentences(old), sentences(new), HashSet::new());
    let item = |Lost { was, is }: &Lost| {
        let words = match (old.get(&*was.vuid), new.get(&*is.vuid)) {
            _ if was.hash == is.hash => match &is.status {
                Status::Unchecked(reason) => format!("the same words, but {}", code(reason)),
                _ => "the same words".to_owned(),
            },
            (Some(old), Some(new)) => changes(old, new).iter().map(|it| code(it)).collect::<Vec<_>>().join(", "),
            (_, new) => format!("now {}", code(new.map_or("", String::as_str))),
        };
        let predicate = was.expr.as_ref().map(ToString::to_string).unwrap_or_default();
        format!("{}\n  - words: {words}\n  - was checked as: {}", code(&is.vuid), code(&predicate))
    };
    Section::list("Rules no longer checked", lost.iter().filter(|it| seen.insert(&it.is.number)).map(item)).with_note(
        "Words are marked `[-old-]` and `{+new+}`. Where the old predicate still says what the new sentence does, \
         `cargo xtask keep VUID` writes it as an override.",
    )
}

/// Each run of changed words, with a few words around it.
fn changes(old: &str, new: &str) -> Vec<String> {
    let (old, new): (Vec<_>, Vec<_>) = (old.split_whitespace().collect(), new.split_whitespace().collect());
    // The length of the longest sequence that the two have in common from each pair of places on.
    let mut common = vec![vec![0_u32; new.len() + 1]; old.len() + 1];
    for (i, j) in (0..old.len()).rev().flat_map(|i| (0..new.len()).rev().map(move |j| (i, j))) {
        common[i][j] = if old[i] == new[j] { common[i + 1][j + 1] + 1 } else { common[i + 1][j].max(common[i][j + 1]) };
    }
    let (mut words, mut i, mut j) = (Vec::new(), 0, 0);
    while i < old.len() || j < new.len() {
        if old.get(i) == new.get(j) {
            words.push((SAME, old[i]));
            (i, j) = (i + 1, j + 1);
        } else if j == new.len() || i < old.len() && common[i + 1][j] >= common[i][j + 1] {
            words.push((["[-", "-]"], old[i]));
            i += 1;
        } else {
            words.push((["{+", "+}"], new[j]));
            j += 1;
        }
    }
    let is_shown =
        |at: usize| words.iter().take(at + CONTEXT + 1).skip(at.saturating_sub(CONTEXT)).any(|it| it.0 != SAME);
    let shown: Vec<_> = (0..words.len()).map(|at| is_shown(at).then_some(words[at])).collect();
    let text = |group: &[Option<([&str; 2], &str)>]| {
        let group: Vec<_> = group.iter().flatten().collect();
        let runs = group.chunk_by(|a, b| a.0 == b.0).map(|run| {
            let ([open, close], words) = (run[0].0, run.iter().map(|it| it.1).collect::<Vec<_>>());
            format!("{open}{}{close}", words.join(" "))
        });
        runs.collect::<Vec<_>>().join(" ")
    };
    shown.split(Option::is_none).filter(|group| !group.is_empty()).map(text).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_change_is_shown_with_its_neighbours() {
        let changes = super::changes("a b c d e f g h i j k l m n", "a b c d X f g h i j k l m n o");
        assert_eq!(changes, ["b c d [-e-] {+X+} f g h", "l m n {+o+}"]);
    }
}
