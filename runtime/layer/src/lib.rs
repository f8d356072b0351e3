//! The Vulkan layer `VK_LAYER_TEPHRITE_validity`. `cargo xtask layer` builds it and writes its manifest.
//!
//! The loader needs one exported function, which hands it the others.

use tephrite_checks::layer::{Negotiation, negotiate};

/// Agrees with the loader on their interface, and returns a `VkResult`.
#[unsafe(export_name = "vkNegotiateLoaderLayerInterfaceVersion")]
pub extern "system" fn negotiate_interface(negotiation: &mut Negotiation) -> i32 {
    negotiate(&tephrite_checks::JOINT, negotiation).as_raw()
}
