//! Tests of the rule language, against the system's `vk.xml`.

mod files;
mod syntax;
mod typing;
mod wording;

use std::sync::LazyLock;

use crate::{Registry, SpecDir};

fn registry() -> &'static Registry {
    static SYSTEM: LazyLock<Registry> = LazyLock::new(|| {
        Registry::load(&SpecDir::open("/usr/share/vulkan/registry").expect("libvulkan-dev is installed")).unwrap()
    });
    &SYSTEM
}
