//! The hooks for the facts of a program through time.

use super::Hook;

pub(super) fn all() -> Vec<Hook> {
    Vec::new()
}
