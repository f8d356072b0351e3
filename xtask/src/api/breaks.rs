//! What breaks from one set of public names to another.

use std::fmt;

use super::surface::{Item, Surface};

/// A change that stops some program from building.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Break {
    /// The path in the old release.
    pub path: String,
    /// What became of it.
    pub change: Change,
    /// Whether only the feature `provisional` had it, which promises nothing.
    pub provisional: bool,
}

/// What became of a public name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Change {
    /// It is gone.
    Removed,
    /// Its old and new signatures.
    Signature(String, String),
    /// These features no longer provide it; none if it used to need no feature.
    Features(Vec<String>),
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Removed => f.write_str("removed"),
            Self::Signature(old, new) => write!(f, "was {old}, is {new}"),
            Self::Features(lost) if lost.is_empty() => f.write_str("now needs a cargo feature"),
            Self::Features(lost) => write!(f, "no longer in the cargo feature {}", lost.join(", ")),
        }
    }
}

/// What breaks between two releases. A type that only got a new name breaks nothing, and the parts
/// of a type are not listed for what happened to the whole.
pub fn compare(old: &Surface, new: &Surface) -> Vec<Break> {
    let mut breaks: Vec<Break> = Vec::new();
    for (path, before) in old {
        let parent = path.rsplit_once(['.', ':']).map_or("", |(parent, _)| parent.trim_end_matches(':'));
        let parent = path.split_once(": ").map_or(parent, |(implementer, _)| implementer);
        if old.contains_key(parent) && !new.contains_key(parent) {
            continue;
        }
        let current = current_names(path, new);
        let change = match new.get(path).or_else(|| new.get(&current)) {
            None => Some(Change::Removed),
            Some(after) => {
                let (was, is) = (signature(before, old), signature(after, new));
                if was == is || current_names(was, new) == current_names(is, new) {
                    lost_features(before, after)
                } else {
                    Some(Change::Signature(was.to_owned(), is.to_owned()))
                }
            }
        };
        let repeats_parent = |change: &Change| breaks.iter().any(|it| it.path == parent && it.change == *change);
        let change = change.filter(|change| !repeats_parent(change));
        let provisional = before.features == ["provisional"];
        breaks.extend(change.map(|change| Break { path: path.clone(), change, provisional }));
    }
    breaks
}

fn lost_features(before: &Item, after: &Item) -> Option<Change> {
    let lost: Vec<_> = before.features.iter().filter(|it| !after.features.contains(it)).cloned().collect();
    let intact = after.features.is_empty() || !before.features.is_empty() && lost.is_empty();
    (!intact).then_some(Change::Features(lost))
}

/// An item's signature, or for an alias that of its target.
fn signature<'a>(item: &'a Item, surface: &'a Surface) -> &'a str {
    let target = item.signature.strip_prefix("alias ").and_then(|name| surface.get(&format!("vk::{name}")));
    target.map_or(&item.signature, |target| signature(target, surface))
}

/// The text with each name that is an alias in `surface` replaced by its target.
fn current_names(text: &str, surface: &Surface) -> String {
    let is_break = |it: char| !it.is_alphanumeric() && it != '_';
    let target = |name: &str| surface.get(&format!("vk::{name}"))?.signature.strip_prefix("alias ");
    let mut result = String::new();
    for part in text.split_inclusive(is_break) {
        let word = part.trim_end_matches(is_break);
        result.push_str(target(word).unwrap_or(word));
        result.push_str(&part[word.len()..]);
    }
    result
}
