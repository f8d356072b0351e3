//! Why there is nothing to report.

use std::fmt;

use tephrite::vk;

use crate::value::result_name;

/// Why no device could be asked.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The Vulkan loader could not be loaded; the text says what was tried.
    NoLoader(String),
    /// The loader found no driver that it can use.
    NoDriver,
    /// There is a driver, but it offers no physical device.
    NoDevice,
    /// This command failed with this result.
    Failed(&'static str, vk::Result),
    /// The loader or the driver crashed in this call.
    Crashed(String),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoLoader(tried) => write!(f, "no Vulkan loader: {tried}"),
            Self::NoDriver => f.write_str(
                "no Vulkan driver: vkCreateInstance returned VK_ERROR_INCOMPATIBLE_DRIVER. Install one for your GPU, \
                 or see what was searched with VK_LOADER_DEBUG=all",
            ),
            Self::NoDevice => f.write_str("no Vulkan device: vkEnumeratePhysicalDevices found none"),
            Self::Failed(command, result) => write!(f, "{command} returned {}", result_name(*result)),
            Self::Crashed(call) => write!(f, "the Vulkan loader or driver crashed in {call}"),
        }
    }
}

impl std::error::Error for Error {}
