//! The hooks for the facts of resources that go beyond their create infos.

use super::Hook;

pub(super) fn all() -> Vec<Hook> {
    Vec::new()
}
