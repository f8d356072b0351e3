//! The Vulkan specification as data.
