//! Every special case of the bindings, with its reason.
//!
//! An entry for an item that a release lacks does nothing. A test proves that each one matches in
//! the pinned release.

/// How a wrapper departs from what the XML alone would give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Special {
    /// The new handle is returned as this type, whose `load_enabled` takes what the command took.
    Wrap(&'static str),
    /// The command destroys the instance or device, so safe methods may look nothing up through it afterwards.
    Closes,
    /// The command is a method of the level above, and takes and returns raw values.
    ProcAddress,
    /// The two success codes become a `bool`, which is true for this one.
    Bool(&'static str),
    /// This pointer parameter is passed by value.
    ByValue(&'static str),
    /// This parameter is NULL; a second method, with this suffix, takes it.
    Omit(&'static str, &'static str),
    /// The plain name fills the caller's slice, and `_vec` returns the vector.
    FillFirst,
    /// The bytes are a slice of any type, which gives the count, the size and the stride.
    Typed {
        /// The parameter that counts the elements.
        count: &'static str,
        /// The parameter that gives the size of one.
        stride: &'static str,
    },
    /// Element `i` of the first parameter is as long as that member of element `i` of the second.
    Ragged(&'static str, &'static str, &'static str),
    /// The driver reads this output before it writes it.
    InOut(&'static str),
    /// The enumeration consumes what it returns, so it must not be repeated.
    Drains,
}

use Special::*;

/// Special wrappers, by canonical command.
#[rustfmt::skip]
pub const WRAPPERS: &[(&str, Special)] = &[
    // A new instance or device is of no use without its table.
    ("vkCreateInstance", Wrap("Instance")),
    ("vkCreateDevice", Wrap("Device")),
    ("vkDestroyInstance", Closes),
    ("vkDestroyDevice", Closes),
    // These load a table, so they cannot be in it.
    ("vkGetInstanceProcAddr", ProcAddress),
    ("vkGetDeviceProcAddr", ProcAddress),
    // The signatures of ash 0.38, which programs for core Vulkan rely on.
    ("vkGetFenceStatus", Bool("VK_SUCCESS")),
    ("vkGetEventStatus", Bool("VK_EVENT_SET")),
    ("vkGetImageSubresourceLayout", ByValue("pSubresource")),
    ("vkEnumerateDeviceExtensionProperties", Omit("pLayerName", "_for_layer")),
    ("vkEnumeratePhysicalDeviceGroups", FillFirst),
    ("vkGetPhysicalDeviceQueueFamilyProperties2", FillFirst),
    ("vkGetPhysicalDeviceSparseImageFormatProperties2", FillFirst),
    ("vkGetPhysicalDeviceToolProperties", FillFirst),
    ("vkGetImageSparseMemoryRequirements2", FillFirst),
    ("vkGetDeviceImageSparseMemoryRequirements", FillFirst),
    // Three numbers that must agree follow from one element type.
    ("vkGetQueryPoolResults", Typed { count: "queryCount", stride: "stride" }),
    // The XML gives only the outer length.
    ("vkBuildAccelerationStructuresKHR", Ragged("ppBuildRangeInfos", "pInfos", "geometryCount")),
    ("vkCmdBuildAccelerationStructuresKHR", Ragged("ppBuildRangeInfos", "pInfos", "geometryCount")),
    ("vkCmdBuildAccelerationStructuresIndirectKHR", Ragged("ppMaxPrimitiveCounts", "pInfos", "geometryCount")),
    // The XML does not mark these as inputs too: a requested index, and the room in an untyped array.
    ("vkRegisterCustomBorderColorEXT", InOut("pIndex")),
    ("vkGetShaderInstrumentationValuesARM", InOut("pMetricBlockCount")),
    // A second try would lose the reports that the first one took.
    ("vkGetDeviceFaultReportsKHR", Drains),
];

/// The special case for a command, if any.
pub fn of(command: &str) -> Option<Special> {
    WRAPPERS.iter().find(|(name, _)| *name == command).map(|(_, special)| *special)
}

/// Structs that are compared and hashed, as in ash 0.38.
pub const COMPARABLE: &[&str] =
    &["VkOffset2D", "VkOffset3D", "VkExtent2D", "VkExtent3D", "VkRect2D", "VkClearRect", "VkSurfaceFormatKHR"];

/// Platform types that are passed by value. The XML only names them. Any other one is opaque.
pub const PLATFORM_TYPES: &[(&str, &str)] = &[
    ("VisualID", "core::ffi::c_ulong"),
    ("Window", "core::ffi::c_ulong"),
    ("RROutput", "core::ffi::c_ulong"),
    ("xcb_visualid_t", "u32"),
    ("xcb_window_t", "u32"),
    ("HANDLE", "isize"),
    ("HINSTANCE", "isize"),
    ("HMONITOR", "isize"),
    ("HWND", "isize"),
    ("DWORD", "u32"),
    ("LPCWSTR", "*const u16"),
    ("zx_handle_t", "u32"),
    ("GgpStreamDescriptor", "u32"),
    ("GgpFrameToken", "u64"),
];

/// The Rust type of a platform's type, unless it is opaque.
pub fn platform_type(name: &str) -> Option<&'static str> {
    PLATFORM_TYPES.iter().find(|(c_name, _)| *c_name == name).map(|(_, rust)| *rust)
}

/// The commands that a program calls for each draw or dispatch. Every device has them, so they are
/// looked up at once and called with no test. Each one adds a look-up to loading a device.
pub const PER_DRAW: &[&str] = &[
    "vkCmdDraw",
    "vkCmdDrawIndexed",
    "vkCmdDispatch",
    "vkCmdBindPipeline",
    "vkCmdBindDescriptorSets",
    "vkCmdBindVertexBuffers",
    "vkCmdBindIndexBuffer",
    "vkCmdPushConstants",
    "vkCmdSetViewport",
    "vkCmdSetScissor",
];

/// The other commands of a typical frame. They come next in the table, to share its cache lines. Those of
/// Vulkan 1.0 are called with no test too, and each adds a stand-in for each home to every binary.
/// Those that are used together stand together, and those that a frame has one or the other of come last.
#[rustfmt::skip]
pub const PER_FRAME: &[&str] = &[
    "vkBeginCommandBuffer", "vkEndCommandBuffer", "vkResetCommandPool", "vkWaitForFences", "vkResetFences",
    "vkGetFenceStatus", "vkUpdateDescriptorSets", "vkCmdCopyBuffer", "vkCmdFillBuffer", "vkCmdCopyBufferToImage",
    "vkCmdResetQueryPool", "vkCmdWriteTimestamp", "vkCmdPipelineBarrier",
    "vkCmdDrawIndirect", "vkCmdDrawIndexedIndirect", "vkCmdDispatchIndirect", "vkCmdSetStencilReference",
    "vkCmdSetDepthBias", "vkCmdSetCullMode", "vkCmdSetDepthTestEnable", "vkCmdSetDepthWriteEnable",
    "vkQueueSubmit2", "vkCmdPipelineBarrier2", "vkCmdBeginRendering", "vkCmdEndRendering", "vkWaitSemaphores",
    "vkCmdWriteTimestamp2",
    "vkQueueSubmit", "vkCmdBeginRenderPass", "vkCmdEndRenderPass", "vkResetCommandBuffer",
    "vkAllocateDescriptorSets", "vkResetDescriptorPool", "vkFlushMappedMemoryRanges", "vkCmdSetBlendConstants",
    "vkAcquireNextImageKHR", "vkQueuePresentKHR",
];
