//! Rules that only a submission can decide.

use crate::prelude::*;

/// Whether the rule that is about to be reported will be kept for submission instead.
pub fn is_putting_off(_: &Cx) -> bool {
    false
}

/// Keeps a rule for submission if a fact has asked for that, and tells whether there is nothing to report now.
pub fn put_off(cx: &Cx, _: &At, _: &'static str) -> bool {
    is_putting_off(cx)
}
