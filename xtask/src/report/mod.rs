//! The Markdown report on what changed between two releases.

mod api;
mod limits;
mod lost;
mod markdown;
mod rules;

use std::fmt::Write;

use anyhow::Result;
pub use markdown::MAX_CHARS;
use markdown::{Section, code};

use crate::Outcome;
use crate::api::{Break, Step};
use crate::compile::{Spec, SpecText};
use crate::lost::Lost;

/// A report, ready for a pull request's body.
pub struct Report {
    /// The Markdown.
    pub text: String,
    /// A finding if the change breaks Rust code.
    pub outcome: Outcome,
}

impl Report {
    /// Compares two releases. `old_text` has the old sentences, if they are at hand.
    pub fn new(old: &Spec, old_text: Option<&SpecText>, new: &Spec, step: &Step, lost: &[Lost]) -> Result<Self> {
        let (before, after) = (&old.xml.registry, &new.xml.registry);
        let (provisional, breaks): (Vec<_>, Vec<_>) = step.breaks.iter().partition(|it| it.provisional);

        let mut intro = format!("# Update Vulkan from {} to {}\n\n", before.release, after.release);
        match breaks.len() {
            0 => intro += "No change breaks Rust code.",
            1 => intro += "**One change breaks Rust code.**",
            count => write!(intro, "**{count} changes break Rust code.**")?,
        }
        let lost_rules = lost::section(lost, old_text, new.text.as_ref());
        match lost_rules.count() {
            0 => {}
            1 => intro += " **One rule is no longer checked.**",
            count => write!(intro, " **{count} rules are no longer checked.**")?,
        }
        if new.text.is_none() {
            intro += " The new release came without its text, so the rules are carried over.";
        }
        intro += "\n";

        let describe = |it: &&Break| format!("{}: {}", code(&it.path), code(&it.change.to_string()));
        let first = [
            lost_rules,
            Section::list("Changes that break Rust code", breaks.iter().map(describe))
                .with_note("No old form can keep these."),
        ];
        let kept = Section::list("Old forms that are kept", step.forms.iter().map(|it| code(&it.to_string())))
            .with_note("These would break Rust code. `update` adds them to `registry/kept.toml`.");
        let provisional = Section::list("Breaking changes in provisional extensions", provisional.iter().map(describe))
            .with_note("The feature `provisional` promises no stability.");
        let ignored = after.warnings.iter().map(|it| format!("line {}: {}", it.line.unwrap_or(0), code(&it.cause)));

        let mut sections =
            vec![kept, provisional, Section::list("XML that was ignored", ignored), rules::coverage(old, new)];
        sections.extend(api::sections(before, after));
        sections.extend(rules::sections(old, new, lost));
        sections.extend(limits::sections(&old.compiled.limits, &new.compiled.limits));
        let outcome = if breaks.is_empty() { Outcome::Fine } else { Outcome::Finding };
        Ok(Self { text: markdown::render(&intro, &first, &sections), outcome })
    }
}
