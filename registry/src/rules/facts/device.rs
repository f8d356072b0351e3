//! Facts that the driver is asked for, and facts of how an object was made.

use super::{Fact, fact};

#[rustfmt::skip]
pub(super) const FACTS: &[Fact] = &[
    fact("VkPhysicalDevice.queueFamilies -> [VkQueueFamilyProperties]", "facts::queue_families", "The queue families.").fixed(),
    fact("VkPhysicalDevice.memoryTypes -> [VkMemoryType]", "facts::memory_types", "The memory types.").fixed(),
    fact("VkPhysicalDevice.memoryHeaps -> [VkMemoryHeap]", "facts::memory_heaps", "The memory heaps.").fixed(),
    fact("sameDeviceGroup(VkPhysicalDevice, VkPhysicalDevice) -> bool", "facts::same_device_group", "Whether the instance lists both in one group.").fixed(),
    fact("VkDeviceCreateInfo.hasRequiredExtensions -> bool", "facts::has_required_extensions", "Whether each device extension that a listed extension depends on is listed too, or is in core.").fixed(),
    fact("VkInstanceCreateInfo.hasRequiredExtensions -> bool", "facts::has_required_instance_extensions", "Whether each extension that a listed extension depends on is listed too, or is in core.").fixed(),
    fact("VkFormat.linearFeatures -> VkFormatFeatureFlags2", "facts::linear_features", "The format's features with linear tiling.").fixed(),
    fact("VkFormat.optimalFeatures -> VkFormatFeatureFlags2", "facts::optimal_features", "The format's features with optimal tiling.").fixed(),
    fact("VkFormat.bufferFeatures -> VkFormatFeatureFlags2", "facts::buffer_features", "The format's features in buffers.").fixed(),
    fact("VkFormat.modifierFeatures -> VkFormatFeatureFlags2", "facts::modifier_features", "The features that the format has with some DRM format modifier.").fixed(),
    fact("VkImageCreateInfo.imageSupported -> bool", "facts::image_supported", "Whether the driver supports images of this format, type, tiling, usage and flags.").fixed(),
    fact("VkImageCreateInfo.imageLimits -> VkImageFormatProperties", "facts::image_limits", "The driver's limits for such images.").fixed(),
    fact("VkCommandBuffer.familyIndex -> uint32_t", "facts::command_buffer_family", "The queue family of its pool.").fixed(),
    fact("VkQueue.familyIndex -> uint32_t", "facts::queue_family", "Its queue family.").fixed(),
    fact("VkImage.isSwapchainImage -> bool", "facts::is_swapchain_image", "Whether a swapchain owns it.").fixed(),
    fact("VkDevice.hadAllocator -> bool", "facts::device_had_allocator", "Whether it was created with allocation callbacks.").fixed(),
    fact("VkInstance.hadAllocator -> bool", "facts::instance_had_allocator", "Whether it was created with allocation callbacks.").fixed(),
    fact("VkInstance.requestedVersion -> uint32_t", "facts::requested_version", "The `apiVersion` that the application gave; 0 if it gave none.").fixed(),
    fact("VkDevice.hasLiveChildren -> bool", "facts::has_live_children", "Whether it has objects that the program must still destroy."),
    fact("Object.hadAllocator -> bool", "facts::had_allocator", "Whether it was created with allocation callbacks.").fixed(),
];
