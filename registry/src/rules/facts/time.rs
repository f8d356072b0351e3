//! Facts of a program through time.

use super::Topic;

#[rustfmt::skip]
pub(super) const TOPICS: &[Topic] = &[];
