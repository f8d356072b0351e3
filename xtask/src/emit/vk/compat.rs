//! Old forms that the bindings keep, so that a new release does not break programs.
//!
//! `cargo xtask diff` lists the breaks between two releases. Add an entry here for each, with a
//! comment that says what changed and when. An entry does nothing for a release that lacks the new
//! name or still has the old one.

use tephrite_registry::model::Pointer;

/// One old form, in C's names.
#[derive(Clone, Copy, Debug)]
#[allow(dead_code, reason = "a kind may have no entry at present")]
pub enum Kept {
    /// A member was renamed. Its old setter stays, deprecated.
    Member { structure: &'static str, old: &'static str, new: &'static str },
    /// A type, constant, enum value or command was renamed, and the XML has no alias for it. The
    /// old name stays, deprecated.
    Name { old: &'static str, new: &'static str },
    /// A `pNext` gained or lost `const`. The field keeps this kind of pointer.
    Next { structure: &'static str, pointer: Pointer },
    /// A fixed array gained a `len`. Its setter still takes the whole array, and leaves the count alone.
    Array { structure: &'static str, member: &'static str },
    /// A struct no longer extends `root`. It can still be pushed there, and `root` keeps its chain methods.
    Extends { structure: &'static str, root: &'static str },
    /// A parameter became optional. The wrapper does not wrap it in `Option`.
    Required { command: &'static str, param: &'static str },
    /// A command gained a success code. The wrapper keeps its type and returns that code as `Err`.
    Code { command: &'static str, code: &'static str },
}

/// The old forms that are kept.
#[rustfmt::skip]
pub const KEPT: &[Kept] = &[
    // Both changed after 1.3.281, and programs written for ash 0.38 have the old form.
    Kept::Name { old: "VK_DRIVER_ID_MESA_AGXV", new: "VK_DRIVER_ID_MESA_HONEYKRISP" },
    Kept::Next { structure: "VkPipelineShaderStageRequiredSubgroupSizeCreateInfo", pointer: Pointer::Mut },
];

/// The features that the crate `tephrite` forwards. Each exists for every release, empty if need be.
/// A vendor that is not here is still part of `full`.
#[rustfmt::skip]
pub const FEATURES: &[&str] = &[
    "khr", "ext", "video", "provisional", "amd", "android", "arm", "fuchsia", "ggp", "google", "huawei", "img",
    "intel", "lunarg", "mesa", "msft", "mvk", "nn", "nv", "nvx", "ohos", "qcom", "qnx", "sec", "valve",
];

/// The old names of an item.
pub fn old_names<'a>(kept: &'a [Kept], name: &'a str) -> impl Iterator<Item = &'static str> + 'a {
    kept.iter().filter_map(move |entry| match *entry {
        Kept::Name { old, new } if new == name => Some(old),
        _ => None,
    })
}
