//! Facts that the driver is asked for, and facts of how an object was made.

use super::{Topic, fact};

#[rustfmt::skip]
pub(super) const TOPICS: &[Topic] = &[
    Topic("physical", &[
        fact("VkPhysicalDevice.queueFamilies -> [VkQueueFamilyProperties]", "The queue families.").fixed(),
        fact("VkPhysicalDevice.memoryTypes -> [VkMemoryType]", "The memory types.").fixed(),
        fact("VkPhysicalDevice.memoryHeaps -> [VkMemoryHeap]", "The memory heaps.").fixed(),
        fact("sameDeviceGroup(VkPhysicalDevice, VkPhysicalDevice) -> bool", "Whether the instance lists both in one group.").fixed(),
    ]),
    Topic("formats", &[
        fact("VkFormat.linearFeatures -> VkFormatFeatureFlags2", "The format's features with linear tiling.").fixed(),
        fact("VkFormat.optimalFeatures -> VkFormatFeatureFlags2", "The format's features with optimal tiling.").fixed(),
        fact("VkFormat.bufferFeatures -> VkFormatFeatureFlags2", "The format's features in buffers.").fixed(),
        fact("VkFormat.modifierFeatures -> VkFormatFeatureFlags2", "The features that the format has with some DRM format modifier.").fixed(),
        fact("VkImageCreateInfo.imageSupported -> bool", "Whether the driver supports images of this format, type, tiling, usage and flags.").fixed(),
        fact("VkImageCreateInfo.imageLimits -> VkImageFormatProperties", "The driver's limits for such images.").fixed(),
    ]),
    Topic("levels", &[
        fact("providesBits(str, u64) -> bool", "Whether a version or extension that is enabled defines each of these bits of the named type.").explained(),
        fact("VkDeviceCreateInfo.hasRequiredExtensions -> bool", "Whether each device extension that a listed extension depends on is listed too, or is in core.").fixed().explained(),
        fact("VkInstanceCreateInfo.hasRequiredExtensions -> bool", "Whether each extension that a listed extension depends on is listed too, or is in core.").fixed().explained(),
        fact("VkDevice.hadAllocator -> bool", "Whether it was created with allocation callbacks.").fixed(),
        fact("VkInstance.hadAllocator -> bool", "Whether it was created with allocation callbacks.").fixed(),
        fact("VkInstance.requestedVersion -> uint32_t", "The `apiVersion` that the application gave; 0 if it gave none.").fixed(),
        fact("VkDevice.hasLiveChildren -> bool", "Whether it has objects that the program must still destroy."),
    ]),
    Topic("object", &[
        fact("VkCommandBuffer.familyIndex -> uint32_t", "The queue family of its pool.").fixed(),
        fact("VkQueue.familyIndex -> uint32_t", "Its queue family.").fixed(),
        fact("VkImage.isSwapchainImage -> bool", "Whether a swapchain owns it.").fixed(),
        fact("Object.hadAllocator -> bool", "Whether it was created with allocation callbacks.").fixed(),
    ]),
];
