//! Facts of resources that go beyond their create infos.

use super::Topic;

#[rustfmt::skip]
pub(super) const TOPICS: &[Topic] = &[];
