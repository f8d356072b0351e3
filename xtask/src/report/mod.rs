//! The Markdown report on what changed between two releases.

mod api;
mod markdown;
mod rules;

use std::fmt::Write;

use anyhow::Result;
pub use markdown::MAX_CHARS;
use markdown::{Section, code};

use crate::Outcome;
use crate::compile::Spec;
use crate::emit::vk::surface::{self, Break};

/// A report, ready for a pull request's body.
pub struct Report {
    /// The Markdown.
    pub text: String,
    /// A finding if the change breaks Rust code.
    pub outcome: Outcome,
}

impl Report {
    /// Compares two releases.
    pub fn new(old: &Spec, new: &Spec) -> Result<Self> {
        let (before, after) = (&old.xml.registry, &new.xml.registry);
        let (provisional, breaks): (Vec<_>, Vec<_>) =
            surface::breaks(before, after)?.into_iter().partition(|it| it.provisional);

        let mut intro = format!("# Update Vulkan from {} to {}\n\n", before.release, after.release);
        match breaks.len() {
            0 => intro += "No change breaks Rust code.",
            1 => intro += "**One change breaks Rust code.**",
            count => write!(intro, "**{count} changes break Rust code.**")?,
        }
        if new.text.is_none() {
            intro += " The new release came without its text, so the rules are carried over.";
        }
        intro += "\n";

        let describe = |it: &Break| format!("{}: {}", code(&it.path), code(&it.change.to_string()));
        let first = Section::list("Changes that break Rust code", breaks.iter().map(describe))
            .with_note("An entry in `xtask/src/emit/vk/compat.rs` keeps an old form; regenerate after adding one.");
        let provisional = Section::list("Breaking changes in provisional extensions", provisional.iter().map(describe))
            .with_note("The feature `provisional` promises no stability.");
        let ignored = after.warnings.iter().map(|it| format!("line {}: {}", it.line.unwrap_or(0), code(&it.cause)));

        let mut sections = vec![provisional, Section::list("XML that was ignored", ignored), rules::coverage(old, new)];
        sections.extend(api::sections(before, after));
        sections.extend(rules::sections(old, new));
        let outcome = if breaks.is_empty() { Outcome::Fine } else { Outcome::Finding };
        Ok(Self { text: markdown::render(&intro, &first, &sections), outcome })
    }
}
