//! Facts of command buffers and of memory binding.

use super::Fact;

pub(super) const FACTS: &[Fact] = &[];
