//! Facts of a program through time.
//!
//! In a recorded command, a fact about layouts, queries or events is false unless the recording itself shows it to
//! hold, and the checker then keeps the rule for submission. So a rule may only demand such a fact, never forbid it.

use super::{Topic, fact};

#[rustfmt::skip]
pub(super) const TOPICS: &[Topic] = &[
    Topic("uses", &[
        fact("Object.isInUse -> bool", "Whether work that the program has not seen finish uses it, or for a pool one of its objects.").explained(),
        fact("VkCommandBuffer.hasExecuted(VkCommandBuffer) -> bool", "Whether its recording executes a secondary command buffer."),
        fact("VkCommandBuffer.hasBusySecondary -> bool", "Whether it executes one that is pending and not for simultaneous use.").explained(),
        fact("VkCommandBuffer.hasSpentSecondary -> bool", "Whether it executes one that has had its one submission.").explained(),
    ]),
    Topic("fences", &[
        fact("VkFence.isSignaled -> bool", "Whether it was created signaled, or what it was given to is done, since its last reset.").explained(),
        fact("VkFence.isTaken -> bool", "Whether it was given to a batch or an acquire that the program has not seen finish.").explained(),
    ]),
    Topic("semaphores", &[
        fact("VkSemaphore.isSignaled -> bool", "Whether a binary one has a signal that no wait has taken.").explained(),
        fact("VkSemaphore.isUnsignaledAtItsSignal -> bool", "Whether each of this call's signals of it finds it unsignaled, with no present still waiting.").explained(),
        fact("VkSemaphore.hasSignalForItsWait -> bool", "Whether each of this call's waits on it has a submitted signal that can run.").explained(),
        fact("VkSemaphore.leastValue -> u64", "A value that its counter is sure to have reached by this call's signal.").explained(),
        fact("VkSemaphore.leastPendingSignal -> u64", "The least value that a pending batch signals."),
        fact("VkSemaphore.distanceFrom(u64) -> u64", "How far a value is, at least, from its counter."),
    ]),
    Topic("suspension", &[
        fact("VkSubmitInfo.suspendsWhatItResumes -> bool", "Whether each render pass instance that it resumes was suspended earlier in it."),
        fact("VkSubmitInfo2.suspendsWhatItResumes -> bool", "Whether each render pass instance that it resumes was suspended earlier in it."),
        fact("VkSubmitInfo.resumesWhatItSuspends -> bool", "Whether each instance that it suspends is resumed later in it."),
        fact("VkSubmitInfo2.resumesWhatItSuspends -> bool", "Whether each instance that it suspends is resumed later in it."),
        fact("VkSubmitInfo.worksWhileSuspended -> bool", "Whether it has an action or a barrier while an instance is suspended."),
        fact("VkSubmitInfo2.worksWhileSuspended -> bool", "Whether it has an action or a barrier while an instance is suspended."),
        fact("VkSubmitInfo.rendersWhileSuspended -> bool", "Whether it has another instance while one is suspended."),
        fact("VkSubmitInfo2.rendersWhileSuspended -> bool", "Whether it has another instance while one is suspended."),
    ]),
    Topic("ownership", &[
        fact("VkCommandBuffer.hasReleasesForItsAcquires -> bool", "Whether each resource that it acquires from a queue family was released by it.").explained(),
        fact("VkCommandBuffer.isSharedWith(u32) -> bool", "Whether each concurrent resource that it uses lists a queue family.").explained(),
    ]),
    Topic("image_layouts", &[
        fact("VkImage.layersAreIn(VkImageSubresourceLayers, VkImageLayout) -> bool", "Whether some of its layers are in a layout.").explained(),
        fact("VkImage.rangeIsIn(VkImageSubresourceRange, VkImageLayout) -> bool", "Whether a range of it is in a layout.").explained(),
    ]),
    Topic("transitions", &[
        fact("VkImageMemoryBarrier.startsInCurrentLayout -> bool", "Whether its subresources are in its old layout.").explained(),
        fact("VkImageMemoryBarrier2.startsInCurrentLayout -> bool", "Whether its subresources are in its old layout.").explained(),
    ]),
    Topic("passes", &[
        fact("VkRenderPassBeginInfo.attachmentsAreInInitialLayouts -> bool", "Whether each attachment that has an initial layout is in it.").explained(),
        fact("VkImageView.isRenderedIn(VkRenderingInfo, VkImageAspectFlags, VkImageLayout) -> bool", "Whether the layers and aspects that are rendered to are in a layout.").explained(),
        fact("VkImage.isAttachedIn(VkImageSubresourceRange, VkImageLayout) -> bool", "Whether the current subpass has a range of it in a layout; unknown if that is no attachment.").explained(),
    ]),
    Topic("events", &[
        fact("VkEvent.suitsFirstWait -> bool", "Whether it was not signaled by `vkCmdSetEvent2`.").explained(),
        fact("VkEvent.suitsSecondWait -> bool", "Whether it was not signaled by `vkCmdSetEvent`.").explained(),
        fact("VkEvent.isLeftToDevice -> bool", "Whether it was not signaled by the host.").explained(),
        fact("VkEvent.isSetByThen -> bool", "Whether it is signaled.").explained(),
        fact("VkEvent.isSetBySecondForm -> bool", "Whether it was signaled by `vkCmdSetEvent2`.").explained(),
        fact("VkEvent.isSetAsymmetrically -> bool", "Whether it was signaled with an asymmetric dependency.").explained(),
        fact("VkEvent.isSetFrom(VkPipelineStageFlags, u32) -> bool", "Whether it was signaled from these stages, as one of so many events that are waited on.").explained(),
        fact("VkEvent.hasDependency(VkDependencyInfo) -> bool", "Whether it was signaled with this dependency, if with any.").explained(),
        fact("VkEvent.isAwaited(u32) -> bool", "Whether pending work waits on it with form 1 or 2 of the command.").explained(),
        fact("VkEvent.racesWithWait(u32, VkPipelineStageFlags2) -> bool", "Whether the recording has a wait of a form on it that nothing orders before these stages.").explained(),
        fact("VkDependencyInfo.sourceStages -> VkPipelineStageFlags2", "The source stages of all its barriers."),
    ]),
    Topic("availability", &[
        fact("VkQueryPool.areUnavailable(u32, u32) -> bool", "Whether some queries, given by first and count, are reset and not written since.").explained(),
        fact("VkQueryPool.areInitialized(u32, u32) -> bool", "Whether they have ever been reset.").explained(),
        fact("VkQueryPool.areAvailable(u32, u32) -> bool", "Whether they have been written since their reset.").explained(),
        fact("VkQueryPool.arePending(u32, u32) -> bool", "Whether pending work resets or writes one of them.").explained(),
    ]),
    Topic("swapchains", &[
        fact("VkSwapchainKHR.isRetired -> bool", "Whether it was named as the old one of another."),
        fact("VkSwapchainKHR.imageCount -> u32", "How many images it has."),
        fact("VkSwapchainKHR.isAcquired(u32) -> bool", "Whether the program holds the image with an index."),
        fact("VkSwapchainKHR.wasAcquired(u32) -> bool", "Whether it ever has."),
        fact("VkSwapchainKHR.isSureToGiveAnImage -> bool", "Whether the program holds so few of its images that an acquire must return.").explained(),
        fact("VkPresentInfoKHR.swapchainOf(VkPresentRegionKHR) -> VkSwapchainKHR", "The swapchain that a region in its chain is for."),
        fact("VkSwapchainKHR.imageIsInUse(u32) -> bool", "Whether pending work uses the image with an index.").explained(),
        fact("VkSwapchainKHR.imageIsPresentable(u32) -> bool", "Whether the submitted work leaves that image in a layout for presenting.").explained(),
    ]),
    Topic("surfaces", &[
        fact("VkSurfaceKHR.hasSwapchains -> bool", "Whether a swapchain for it is live."),
        fact("VkSurfaceKHR.isSupported -> bool", "Whether some queue family can present to it."),
        fact("VkSurfaceKHR.isSupportedBy(u32) -> bool", "Whether this queue family can."),
        fact("VkSurfaceKHR.capabilities -> VkSurfaceCapabilitiesKHR", "Its capabilities, widened by those that the program was last told."),
        fact("VkSurfaceKHR.formats -> [VkSurfaceFormatKHR]", "Its formats."),
        fact("VkSurfaceKHR.presentModes -> [VkPresentModeKHR]", "Its present modes."),
        fact("VkSurfaceKHR.modesCompatibleWith(VkPresentModeKHR) -> [VkPresentModeKHR]", "Those that a swapchain with one mode can change to."),
        fact("VkSurfaceKHR.scaling(VkPresentModeKHR) -> VkSurfacePresentScalingCapabilitiesEXT", "How it can scale images with a mode."),
        fact("VkSurfaceKHR.supportsProtected -> bool", "Whether it can show protected images."),
        fact("VkSwapchainCreateInfoKHR.imagesAreSupported -> bool", "Whether the driver supports images such as it implies."),
        fact("VkSwapchainCreateInfoKHR.leastImages -> u32", "The fewest images that its surface allows."),
        fact("VkSwapchainCreateInfoKHR.mostImages -> u32", "The most."),
    ]),
];
