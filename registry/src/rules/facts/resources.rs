//! Facts of resources that go beyond their create infos.

use super::{Topic, fact};

#[rustfmt::skip]
pub(super) const TOPICS: &[Topic] = &[
    Topic("addresses", &[
        fact("isBufferAddress(u64) -> bool", "Whether it lies in a live buffer whose address the program has asked for."),
        fact("isBackedAddress(u64) -> bool", "Whether some buffer at the address is sparse or bound to live memory."),
        fact("addressHasUsage(u64, u64) -> bool", "Whether some buffer at the address has all of these usages.").explained(),
        fact("addressLacksUsage(u64, u64) -> bool", "Whether some buffer at the address has none of these usages."),
        fact("addressHasFlags(u64, VkBufferCreateFlags) -> bool", "Whether some buffer at the address has all of these flags."),
        fact("addressLacksFlags(u64, VkBufferCreateFlags) -> bool", "Whether some buffer at the address has none of these flags."),
        fact("roomAt(u64) -> u64", "The most bytes that a buffer has from the address on."),
        fact("bufferSizeAt(u64) -> u64", "The size of the largest buffer at the address."),
        fact("VkBuffer.knownAddress -> u64", "Its device address, once the program has asked for it."),
    ]),
    Topic("placement", &[
        fact("VkBuffer.boundMemory -> VkDeviceMemory", "The live memory that it is bound to."),
        fact("VkImage.boundMemory -> VkDeviceMemory", "The live memory that it, or its first plane, is bound to."),
        fact("VkBuffer.boundOffset -> u64", "Where it lies in its memory."),
        fact("VkImage.planeRequirements(VkImageAspectFlags) -> VkMemoryRequirements", "What the driver asks of the memory of one plane.").fixed(),
        fact("VkImage.sparseBlock(VkImageAspectFlags) -> VkExtent3D", "The size of a sparse block of an aspect.").fixed(),
    ]),
    Topic("external", &[
        fact("VkBufferCreateInfo.bufferHandleTypes(VkExternalMemoryHandleTypeFlags) -> VkExternalMemoryHandleTypeFlags", "The types of handle that such a buffer can have beside this one.").fixed(),
        fact("VkImageCreateInfo.imageHandleTypes(VkExternalMemoryHandleTypeFlags) -> VkExternalMemoryHandleTypeFlags", "The types of handle that such an image can have beside this one.").fixed(),
        fact("VkImportMemoryHostPointerInfoEXT.hostMemoryTypes -> u32", "A bit for each memory type that the pointer can be imported as."),
        fact("VkImportMemoryHostPointerInfoEXT.hostAddress -> u64", "The pointer as a number."),
        fact("VkPhysicalDevice.hostSourceLayouts -> [VkImageLayout]", "The layouts that the host can copy from.").fixed(),
        fact("VkPhysicalDevice.hostDestinationLayouts -> [VkImageLayout]", "The layouts that the host can copy to.").fixed(),
    ]),
    Topic("census", &[
        fact("VkDevice.allocationCount -> u32", "How many memory objects it has."),
        fact("VkDevice.samplerCount -> u32", "How many samplers it has."),
        fact("VkDevice.customSamplerCount -> u32", "How many of its samplers have a custom border color."),
        fact("VkQueue.openQueueLabels -> u32", "How many more debug labels it has begun than ended."),
        fact("VkInstance.hasLiveChildren -> bool", "Whether it has objects that the program must still destroy."),
        fact("isObject(VkObjectType, u64) -> bool", "Whether the device has a live object of this type and handle."),
    ]),
    Topic("slots", &[
        fact("VkCommandBuffer.feedbackBufferCount -> u32", "One more than the highest binding that has been given a transform feedback buffer."),
        fact("VkCommandBuffer.descriptorBufferCount -> u32", "How many descriptor buffers are bound."),
        fact("VkCommandBuffer.openMarkers -> i32", "How many more debug markers it has begun than ended."),
        fact("VkCommandBuffer.rateControlMode -> u32", "The rate control mode that the video coding scope has stated or set."),
    ]),
    Topic("execution_sets", &[
        fact("VkIndirectExecutionSetEXT.capacity -> u32", "How many pipelines or shaders it has room for.").fixed(),
        fact("VkIndirectExecutionSetEXT.initialPipeline -> VkPipeline", "The pipeline that it was created with, while that lives."),
        fact("VkIndirectExecutionSetEXT.initialShaderStages -> VkShaderStageFlags", "The stages of the shader objects that it was created with.").fixed(),
    ]),
    Topic("preprocessing", &[
        fact("VkGeneratedCommandsInfoEXT.neededPreprocessSize -> u64", "The size that the driver asks for these commands."),
    ]),
    Topic("builds", &[
        fact("VkAccelerationStructureBuildGeometryInfoKHR.ranges -> [VkAccelerationStructureBuildRangeInfoKHR]", "The range of each geometry, for the rules of a command that builds directly."),
        fact("VkAccelerationStructureBuildGeometryInfoKHR.neededSize -> u64", "The size that the driver asks of the structure, for such rules."),
        fact("VkAccelerationStructureBuildGeometryInfoKHR.scratchSize -> u64", "The scratch memory that the driver asks for in this mode, for such rules."),
        fact("VkAccelerationStructureBuildRangeInfoKHR.geometryType -> VkGeometryTypeKHR", "The type of its geometry."),
        fact("VkAccelerationStructureBuildRangeInfoKHR.geometryIndexType -> VkIndexType", "The index type of its triangles."),
        fact("VkAccelerationStructureBuildRangeInfoKHR.geometryVertexFormat -> VkFormat", "The vertex format of its triangles."),
        fact("VkAccelerationStructureBuildRangeInfoKHR.geometryMaxVertex -> u32", "The highest vertex of its triangles."),
        fact("VkAccelerationStructureKHR.builtLevel -> VkAccelerationStructureTypeKHR", "The type of its builds. Like the facts below, it is known while all of them agree."),
        fact("VkAccelerationStructureKHR.builtFlags -> VkBuildAccelerationStructureFlagsKHR", "The flags of its builds."),
        fact("VkAccelerationStructureKHR.builtGeometryCount -> u32", "How many geometries its builds have."),
        fact("VkAccelerationStructureKHR.builtGeometryType(u32) -> VkGeometryTypeKHR", "The type of one geometry of its builds."),
        fact("VkAccelerationStructureKHR.builtGeometryFlags(u32) -> VkGeometryFlagsKHR", "The flags of one geometry."),
        fact("VkAccelerationStructureKHR.builtPrimitiveCount(u32) -> u32", "How many primitives one geometry has."),
        fact("VkAccelerationStructureKHR.builtVertexFormat(u32) -> VkFormat", "The vertex format of one geometry."),
        fact("VkAccelerationStructureKHR.builtMaxVertex(u32) -> u32", "The highest vertex of one geometry."),
        fact("VkAccelerationStructureKHR.builtIndexType(u32) -> VkIndexType", "The index type of one geometry."),
        fact("VkAccelerationStructureKHR.builtWithTransform(u32) -> bool", "Whether one geometry has a transform."),
    ]),
    Topic("sessions", &[
        fact("VkVideoProfileInfoKHR.isSupportedProfile -> bool", "Whether the driver supports it.").fixed(),
        fact("VkVideoProfileInfoKHR.profileCapabilities -> VkVideoCapabilitiesKHR", "What the driver can do with it. The chain has the capabilities of its codec.").fixed(),
        fact("VkVideoSessionKHR.capabilities -> VkVideoCapabilitiesKHR", "The capabilities of its profile.").fixed(),
        fact("VkVideoSessionKHR.hasBinding(u32) -> bool", "Whether the driver asks for memory under this index.").fixed(),
        fact("VkVideoSessionKHR.bindingRequirements(u32) -> VkMemoryRequirements", "What the driver asks of that memory.").fixed(),
        fact("VkVideoSessionKHR.isBindingBound(u32) -> bool", "Whether that memory was given."),
        fact("VkVideoSessionKHR.hasAllMemory -> bool", "Whether all the memory that the driver asks for was given."),
    ]),
    Topic("parameter_sets", &[
        fact("VkVideoSessionParametersKHR.holdsSet(u32, u32) -> bool", "Whether it holds a set, given by how many identifiers its kind has and by those as bytes of one number."),
        fact("VkVideoSessionParametersKHR.storedSets(u32) -> u32", "How many sets it holds of the kind with so many identifiers."),
        fact("VkVideoSessionParametersCreateInfoKHR.setsToHold(u32) -> u32", "How many sets of a kind it adds or takes from its template."),
        fact("VkVideoSessionParametersKHR.updateCount -> u32", "The number of its latest update."),
    ]),
];
