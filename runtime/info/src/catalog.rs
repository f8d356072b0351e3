//! Looks through the layouts of all structs.

use crate::generated::layouts::ALL;
use crate::layout::Layout;

/// For structs that not every release of the registry has.
pub fn named(name: &str) -> Option<&'static Layout> {
    ALL.iter().copied().find(|layout| layout.name == name)
}

/// The structs that may stand in the chain of `head`.
pub fn extensions(head: &Layout) -> impl Iterator<Item = &'static Layout> {
    ALL.iter().copied().filter(|layout| layout.extends.contains(&head.name))
}
