//! The public Rust names that a release gives, and what breaks from one release to another.

use std::collections::BTreeMap;
use std::fmt;

use anyhow::Result;
use tephrite_registry::Registry;

use super::compat::{self, Kept};
use super::gates::Gate;
use super::{Context, extensions};

/// One public name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Item {
    /// Its type or signature, without the names of parameters.
    pub signature: String,
    /// The cargo features that each provide it; none if it is always there.
    pub features: Vec<String>,
}

/// Every public name by its path: `vk::Extent2D`, the field `vk::Extent2D.width`, the setter
/// `vk::Extent2D::width`, `Device::cmd_draw`, `khr::swapchain`, the feature `feature khr`.
pub type Surface = BTreeMap<String, Item>;

/// The public names of a release's bindings.
pub fn surface(registry: &Registry) -> Result<Surface> {
    surface_keeping(registry, compat::KEPT)
}

pub(super) fn surface_keeping(registry: &Registry, kept: &[Kept]) -> Result<Surface> {
    let cx = Context::new(registry, kept)?;
    let mut surface = Surface::new();
    let mut add = |path, signature, gate| {
        let features = cx.gates.names(gate).into_iter().map(str::to_owned).collect();
        surface.insert(path, Item { signature, features });
    };
    for piece in cx.pieces()? {
        let gate = if piece.gate.is_core() { piece.also } else { piece.gate };
        for (path, signature) in piece.public {
            // An `impl` is there wherever its two types are.
            let gate = if signature == "impl" { Gate::CORE } else { gate };
            add(path, signature, gate);
        }
    }
    for extension in registry.extensions.values() {
        let (tag, name) = extensions::module_path(extension);
        add(format!("{tag}::{name}"), "mod".to_owned(), cx.gates.of_provider(&extension.name));
    }
    for feature in &cx.gates.features {
        add(format!("feature {feature}"), "feature".to_owned(), Gate::CORE);
    }
    Ok(surface)
}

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
pub fn breaks(old: &Registry, new: &Registry) -> Result<Vec<Break>> {
    Ok(compare(&surface(old)?, &surface(new)?))
}

pub(super) fn compare(old: &Surface, new: &Surface) -> Vec<Break> {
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
            Some(after) => change(&current_names(signature(before, old), new), before, signature(after, new), after),
        };
        let repeats_parent = |change: &Change| breaks.iter().any(|it| it.path == parent && it.change == *change);
        let change = change.filter(|change| !repeats_parent(change));
        let provisional = before.features == ["provisional"];
        breaks.extend(change.map(|change| Break { path: path.clone(), change, provisional }));
    }
    breaks
}

fn change(was: &str, before: &Item, is: &str, after: &Item) -> Option<Change> {
    if was != is {
        return Some(Change::Signature(was.to_owned(), is.to_owned()));
    }
    let lost: Vec<_> = before.features.iter().filter(|it| !after.features.contains(it)).cloned().collect();
    let intact = after.features.is_empty() || !before.features.is_empty() && lost.is_empty();
    (!intact).then_some(Change::Features(lost))
}

/// An item's signature, or for an alias that of its target.
fn signature<'a>(item: &'a Item, surface: &'a Surface) -> &'a str {
    let target = item.signature.strip_prefix("alias ").and_then(|name| surface.get(&format!("vk::{name}")));
    &target.unwrap_or(item).signature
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
