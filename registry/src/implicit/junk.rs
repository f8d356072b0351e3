//! The pointers and handles that a valid program may leave as junk, and when they are in use.
//!
//! The XML marks many with `noautovalidity` and says no more; the conditions are in the spec's prose.
//! A marked pointer or handle that is not listed here is never read.

use Context::*;
use Demand::*;
use When::*;

use crate::Registry;

/// Stands for all members of a struct that is ignored as a whole.
pub const WHOLE: &str = "*";

/// A part of a graphics pipeline's create info, which its stages, subsets and dynamic state may leave out.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub enum Part {
    Stages,
    VertexInput,
    InputAssembly,
    Tessellation,
    PreRasterization,
    Rasterization,
    Viewport,
    Multisample,
    Fragment,
    DepthStencil,
    Output,
    ColorBlend,
    BlendAttachments,
    RenderPass,
    NoRenderPass,
    /// A layout that cannot be null.
    Layout,
}

/// A condition that needs more than the struct's own members.
#[derive(Clone, Copy, Debug)]
pub enum Context {
    /// The struct's `descriptorType` has a sampler.
    SamplerType,
    /// It has an image.
    ImageType,
    /// It has a buffer.
    BufferType,
    /// It has a texel buffer.
    TexelType,
    /// The enclosing descriptor write uses samplers, and those of its binding are not immutable.
    WritesSampler,
    /// The enclosing descriptor write uses image views.
    WritesImage,
    /// The enclosing request for the bytes of a descriptor uses the image view.
    DescribesImage,
    /// It uses the sampler.
    DescribesSampler,
    /// The descriptor write is pushed.
    Pushed,
    /// The command buffer is secondary.
    Secondary,
    /// It is begun inside a render pass instance.
    ContinuesRenderPass,
    /// It is begun inside dynamic rendering.
    ContinuesRendering,
    /// The pipeline is a derivative.
    Derivative,
    /// The command builds, rather than asks for sizes.
    Builds,
}

/// When a member is in use.
#[derive(Clone, Copy, Debug)]
pub enum When {
    /// Whenever its struct is.
    Always,
    /// A sibling has this value.
    Is(&'static str, &'static str),
    /// A sibling has this flag bit.
    Has(&'static str, &'static str),
    /// A sibling is not 0.
    Set(&'static str),
    /// None of these states is dynamic in the enclosing graphics pipeline.
    Static(&'static [&'static str]),
    /// The enclosing graphics pipeline has a part.
    Pipeline(Part),
    /// The struct describes dynamic rendering for a command, or for a pipeline that has the part.
    Rendering(Part),
    /// See [`Context`].
    In(Context),
    /// The opposite.
    Not(&'static When),
    /// Both.
    And(&'static When, &'static When),
}

/// What is reported of a member that is in use, besides its implicit rules.
#[derive(Clone, Copy, Debug)]
pub enum Demand {
    /// Nothing.
    Nothing,
    /// This explicit rule, if a pointer is null or a handle is not live.
    Valid(&'static str),
    /// This explicit rule, if a handle is neither null nor live, or an array of handles that the XML requires is
    /// null. Where the text lets such an array be null, the member gets no demand, and its compiled rule judges it.
    ValidOrNull(&'static str),
}

/// One case in which a member is in use. A member may have several.
#[derive(Clone, Copy, Debug)]
pub struct Guard {
    /// The struct or command.
    pub owner: &'static str,
    /// The member or parameter, or [`WHOLE`].
    pub member: &'static str,
    /// The case.
    pub when: When,
    /// What to report. A rule's name is given without `VUID-` and, if it is the owner's, without that.
    pub demand: Demand,
}

impl Guard {
    /// The full name of the rule that it reports.
    pub fn vuid(&self) -> Option<String> {
        match self.demand {
            Nothing => None,
            Valid(rule) | ValidOrNull(rule) if rule.matches('-').count() > 1 => Some(format!("VUID-{rule}")),
            Valid(rule) | ValidOrNull(rule) => Some(format!("VUID-{}-{rule}", self.owner)),
        }
    }
}

/// Rows of `Owner { member: when, demand; ... }`.
macro_rules! table {
    ($($owner:ident { $($member:literal: $when:expr $(, $demand:expr)?;)* })*) => {
        &[$($(Guard { owner: stringify!($owner), member: $member, when: $when, demand: table!(@ $($demand)?) },)*)*]
    };
    (@) => { Nothing };
    (@ $demand:expr) => { $demand };
}

const CONCURRENT: When = Is("sharingMode", "VK_SHARING_MODE_CONCURRENT");
const PUSH_TEMPLATE: When = Not(&SET_TEMPLATE);
const SET_TEMPLATE: When = Is("templateType", "VK_DESCRIPTOR_UPDATE_TEMPLATE_TYPE_DESCRIPTOR_SET");
const DYNAMIC_RENDERING: When = Pipeline(Part::NoRenderPass);

const TABLE: &[Guard] = table! {
    VkBufferCreateInfo { "pQueueFamilyIndices": CONCURRENT, Valid("sharingMode-00913"); }
    VkImageCreateInfo { "pQueueFamilyIndices": CONCURRENT, Valid("sharingMode-00941"); }
    VkTensorCreateInfoARM { "pQueueFamilyIndices": CONCURRENT; }
    VkPhysicalDeviceImageDrmFormatModifierInfoEXT { "pQueueFamilyIndices": CONCURRENT, Valid("sharingMode-02314"); }
    VkSwapchainCreateInfoKHR {
        "pQueueFamilyIndices": Is("imageSharingMode", "VK_SHARING_MODE_CONCURRENT"), Valid("imageSharingMode-01277");
    }
    VkPhysicalDeviceSurfaceInfo2KHR { "surface": Always, ValidOrNull("surface-07919"); }
    VkBindImageMemoryInfo { "memory": Always, ValidOrNull("pNext-01632"); }

    VkDescriptorSetLayoutBinding {
        "pImmutableSamplers": In(SamplerType), ValidOrNull("descriptorType-00282");
    }
    VkWriteDescriptorSet {
        "dstSet": Not(&In(Pushed)), Valid("dstSet-00320");
        "pImageInfo": And(&In(ImageType), &Not(&In(Pushed))), Valid("vkUpdateDescriptorSets-pDescriptorWrites-06493");
        "pImageInfo": In(ImageType);
        "pImageInfo": In(WritesSampler);
        "pBufferInfo": In(BufferType), Valid("descriptorType-00324");
        "pTexelBufferView": In(TexelType), ValidOrNull("descriptorType-02994");
    }
    VkDescriptorImageInfo {
        "sampler": In(WritesSampler), Valid("VkWriteDescriptorSet-descriptorType-00325");
        "imageView": In(WritesImage), ValidOrNull("VkWriteDescriptorSet-descriptorType-02996");
        "imageLayout": In(WritesImage);
        "sampler": In(DescribesSampler);
        "imageView": In(DescribesImage);
        "imageLayout": In(DescribesImage);
    }
    VkDescriptorUpdateTemplateCreateInfo {
        "descriptorSetLayout": SET_TEMPLATE, Valid("templateType-00350");
        "pipelineLayout": PUSH_TEMPLATE, Valid("templateType-00352");
    }
    vkFreeDescriptorSets { "pDescriptorSets": Always, ValidOrNull("pDescriptorSets-00310"); }

    VkFramebufferCreateInfo {
        "pAttachments": Not(&Has("flags", "VK_FRAMEBUFFER_CREATE_IMAGELESS_BIT")), Valid("flags-02778");
    }
    VkRenderPassBeginInfo { "pClearValues": Always, Valid("clearValueCount-04962"); }
    VkRenderingAreaInfo { "pColorAttachmentFormats": Always; }

    VkCommandBufferBeginInfo {
        "pInheritanceInfo": In(Secondary), Valid("vkBeginCommandBuffer-commandBuffer-00051");
    }
    VkCommandBufferInheritanceInfo {
        "renderPass": In(ContinuesRenderPass), ValidOrNull("VkCommandBufferBeginInfo-flags-06000");
        "framebuffer": And(&In(ContinuesRenderPass), &Not(&In(ContinuesRendering))),
            ValidOrNull("VkCommandBufferBeginInfo-flags-00055");
    }
    VkCommandBufferInheritanceRenderingInfo { "*": In(ContinuesRendering); }
    vkFreeCommandBuffers { "pCommandBuffers": Always, ValidOrNull("pCommandBuffers-00048"); }
    vkCmdClearColorImage { "pColor": Always, Valid("pColor-04961"); }
    vkCmdBindTransformFeedbackBuffersEXT { "pSizes": Always; }
    vkCmdBeginTransformFeedbackEXT { "pCounterBuffers": Always; }
    vkCmdEndTransformFeedbackEXT { "pCounterBuffers": Always; }

    VkComputePipelineCreateInfo { "basePipelineHandle": In(Derivative), ValidOrNull("flags-07984"); }
    VkRayTracingPipelineCreateInfoKHR { "basePipelineHandle": In(Derivative), ValidOrNull("flags-07984"); }
    VkRayTracingPipelineCreateInfoNV { "basePipelineHandle": In(Derivative), ValidOrNull("flags-07984"); }
    VkGraphicsPipelineCreateInfo {
        "basePipelineHandle": In(Derivative), ValidOrNull("flags-07984");
        "pStages": Pipeline(Part::Stages), Valid("pStages-06600");
        "pVertexInputState": Pipeline(Part::VertexInput), Valid("pStages-02097");
        "pInputAssemblyState": Pipeline(Part::InputAssembly), Valid("dynamicPrimitiveTopologyUnrestricted-09031");
        "pTessellationState": Pipeline(Part::Tessellation), Valid("pStages-09022");
        "pViewportState": Pipeline(Part::Viewport), Valid("rasterizerDiscardEnable-09024");
        "pRasterizationState": Pipeline(Part::Rasterization), Valid("pRasterizationState-06601");
        "pMultisampleState": Pipeline(Part::Multisample), Valid("pMultisampleState-09026");
        "pMultisampleState": Pipeline(Part::Fragment);
        "pDepthStencilState": And(&Not(&DYNAMIC_RENDERING), &Pipeline(Part::DepthStencil)), Valid("renderPass-09028");
        "pDepthStencilState": And(&DYNAMIC_RENDERING, &Pipeline(Part::DepthStencil));
        "pColorBlendState": And(&Not(&DYNAMIC_RENDERING), &Pipeline(Part::ColorBlend)), Valid("renderPass-09030");
        "pColorBlendState": And(&DYNAMIC_RENDERING, &Pipeline(Part::ColorBlend)), Valid("renderPass-09037");
        "layout": Pipeline(Part::Layout), Valid("layout-06602");
        "layout": Pipeline(Part::Stages), ValidOrNull("layout-06602");
        "renderPass": Pipeline(Part::RenderPass), ValidOrNull("renderPass-06603");
    }
    VkPipelineRenderingCreateInfo {
        "*": DYNAMIC_RENDERING;
        "pColorAttachmentFormats": Pipeline(Part::Output);
        "depthAttachmentFormat": Pipeline(Part::Output);
        "stencilAttachmentFormat": Pipeline(Part::Output);
    }
    VkAttachmentSampleCountInfoAMD { "pColorAttachmentSamples": Rendering(Part::Output); }
    VkRenderingAttachmentLocationInfo { "pColorAttachmentLocations": Rendering(Part::Output); }
    VkRenderingInputAttachmentIndexInfo { "*": Rendering(Part::Fragment); }
    VkPipelineViewportStateCreateInfo {
        "pViewports": Static(&["VK_DYNAMIC_STATE_VIEWPORT", "VK_DYNAMIC_STATE_VIEWPORT_WITH_COUNT"]),
            Valid("VkGraphicsPipelineCreateInfo-pDynamicStates-04130");
        "pScissors": Static(&["VK_DYNAMIC_STATE_SCISSOR", "VK_DYNAMIC_STATE_SCISSOR_WITH_COUNT"]),
            Valid("VkGraphicsPipelineCreateInfo-pDynamicStates-04131");
    }
    VkPipelineMultisampleStateCreateInfo {
        "pSampleMask": Static(&["VK_DYNAMIC_STATE_SAMPLE_MASK_EXT", "VK_DYNAMIC_STATE_RASTERIZATION_SAMPLES_EXT"]);
    }
    VkPipelineColorBlendStateCreateInfo {
        "pAttachments": Pipeline(Part::BlendAttachments), Valid("pAttachments-07353");
    }
    VkPipelineColorWriteCreateInfoEXT { "pColorWriteEnables": Static(&["VK_DYNAMIC_STATE_COLOR_WRITE_ENABLE_EXT"]); }
    VkPipelineSampleLocationsStateCreateInfoEXT {
        "sampleLocationsInfo": And(&Set("sampleLocationsEnable"), &Static(&["VK_DYNAMIC_STATE_SAMPLE_LOCATIONS_EXT"]));
    }
    VkPipelineDiscardRectangleStateCreateInfoEXT {
        "pDiscardRectangles": And(
            &Pipeline(Part::PreRasterization),
            &Static(&["VK_DYNAMIC_STATE_DISCARD_RECTANGLE_EXT"])
        );
    }
    VkPipelineViewportDepthClampControlCreateInfoEXT {
        "pDepthClampRange": And(
            &Is("depthClampMode", "VK_DEPTH_CLAMP_MODE_USER_DEFINED_RANGE_EXT"),
            &Static(&["VK_DYNAMIC_STATE_DEPTH_CLAMP_RANGE_EXT"])
        );
    }
    VkPipelineViewportWScalingStateCreateInfoNV {
        "pViewportWScalings": And(&Set("viewportWScalingEnable"), &Static(&["VK_DYNAMIC_STATE_VIEWPORT_W_SCALING_NV"]));
    }
    VkPipelineViewportSwizzleStateCreateInfoNV {
        "pViewportSwizzles": Static(&["VK_DYNAMIC_STATE_VIEWPORT_SWIZZLE_NV"]);
    }
    VkPipelineViewportExclusiveScissorStateCreateInfoNV {
        "pExclusiveScissors": Static(&["VK_DYNAMIC_STATE_EXCLUSIVE_SCISSOR_NV"]);
    }
    VkPipelineViewportShadingRateImageStateCreateInfoNV {
        "pShadingRatePalettes": And(
            &Set("shadingRateImageEnable"),
            &Static(&["VK_DYNAMIC_STATE_VIEWPORT_SHADING_RATE_PALETTE_NV"])
        );
    }
    VkPipelineViewportCoarseSampleOrderStateCreateInfoNV {
        "*": Static(&["VK_DYNAMIC_STATE_VIEWPORT_COARSE_SAMPLE_ORDER_NV"]);
    }
    VkPipelineCoverageModulationStateCreateInfoNV {
        "pCoverageModulationTable": And(
            &Set("coverageModulationTableEnable"),
            &Static(&["VK_DYNAMIC_STATE_COVERAGE_MODULATION_TABLE_NV"])
        );
    }
    vkCmdSetDepthClampRangeEXT {
        "pDepthClampRange": Is("depthClampMode", "VK_DEPTH_CLAMP_MODE_USER_DEFINED_RANGE_EXT");
    }

    VkAccelerationStructureBuildGeometryInfoKHR {
        "srcAccelerationStructure": And(&In(Builds), &Is("mode", "VK_BUILD_ACCELERATION_STRUCTURE_MODE_UPDATE_KHR"));
        "dstAccelerationStructure": In(Builds);
    }
    VkAccelerationStructureTrianglesOpacityMicromapEXT { "micromap": In(Builds); }
    VkAccelerationStructureTrianglesDisplacementMicromapNV { "micromap": In(Builds); }
    VkComputePipelineIndirectBufferInfoNV { "*": In(Builds); }
    VkMicromapBuildInfoEXT { "dstMicromap": In(Builds); }
};

/// The whole table. A release may lack some of what it names.
pub fn all_guards() -> &'static [Guard] {
    TABLE
}

/// The cases in which a member is in use; none if the table does not list it.
pub fn guards(registry: &Registry, owner: &str, member: &str) -> Vec<&'static Guard> {
    // An older release may know the owner by what is now an alias, which only adds a vendor's tag.
    let is_owner = |name: &str| match owner.strip_prefix(name) {
        Some(tag) => tag.is_empty() || registry.ty(name).is_none() && matches!(tag, "KHR" | "EXT"),
        None => registry.canonical(name) == owner,
    };
    TABLE.iter().filter(|guard| guard.member == member && is_owner(guard.owner)).collect()
}

/// Whether a member or parameter may ever be read, and if it is a pointer, followed.
pub fn readable(registry: &Registry, owner: &str, member: &str) -> bool {
    let found = match registry.structure(owner) {
        Some(structure) => structure.member(member),
        None => registry.command(owner).and_then(|command| command.param(member)),
    };
    let Some(found) = found else { return false };
    let refers = !found.ty.pointers.is_empty() || registry.handle(&found.ty.name).is_some();
    // What is deprecated as unused is junk by definition, and an array with a stride is not followed.
    let ignored = found.no_auto_validity || found.deprecated.is_some() || found.stride.is_some();
    !(refers && ignored) || member == "pNext" || !guards(registry, owner, member).is_empty()
}
