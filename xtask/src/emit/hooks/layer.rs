//! The hooks that serve reports and the layer.

use super::Hook;

pub(super) fn all() -> Vec<Hook> {
    Vec::new()
}
