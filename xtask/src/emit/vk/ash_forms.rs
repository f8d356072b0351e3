//! Where a method of ash 0.38's extension objects has another form than our wrapper of its command.
//!
//! Commands go by the name that the extension gives them. The porting test compares every method with ash's, so an
//! entry that is missing or has stopped matching fails there.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::plan::{Form, Method};
use super::wrapper::Param;

/// These return whether the swapchain is suboptimal, where the wrapper returns the code.
pub const SAYS_SUBOPTIMAL: [&str; 3] = ["vkAcquireNextImageKHR", "vkAcquireNextImage2KHR", "vkQueuePresentKHR"];

/// Whether an enumeration with these wrappers fills a slice and has a method for its length. The others return a `Vec`.
pub fn fills(command: &str, wrappers: &[Method]) -> bool {
    match command {
        "vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR"
        | "vkGetPhysicalDeviceSupportedFramebufferMixedSamplesCombinationsNV"
        | "vkGetPhysicalDeviceSurfaceFormats2KHR"
        | "vkGetQueueCheckpointDataNV" => true,
        "vkGetPhysicalDeviceToolPropertiesEXT" => false,
        _ => wrappers.iter().any(|it| it.form == Form::Fill),
    }
}

/// How a parameter of the wrapper is declared, and what is passed for it.
pub fn parameter(command: &str, param: &Param) -> (TokenStream, TokenStream) {
    let Param { name, ty, optional } = param;
    let (ty, argument) = match (command, name.to_string().as_str(), optional) {
        ("vkCmdBindShadersEXT", "shaders", true)
        | ("vkCmdSetSampleMaskEXT", "sample_mask", true)
        | ("vkGetAccelerationStructureBuildSizesKHR", "max_primitive_counts", true) => {
            (ty.clone(), quote!(Some(#name)))
        }
        // The XML does not allow NULL, which stands for a struct of zeros.
        ("vkSetLatencySleepModeNV", "sleep_mode_info", false) => {
            (quote!(Option<#ty>), quote!(#name.unwrap_or(&Default::default())))
        }
        ("vkGetPhysicalDeviceWaylandPresentationSupportKHR", "display", _) => (quote!(&mut wl_display), quote!(#name)),
        ("vkGetPhysicalDeviceXcbPresentationSupportKHR", "connection", _) => {
            (quote!(&mut xcb_connection_t), quote!(#name))
        }
        ("vkGetPipelinePropertiesEXT", "pipeline_properties", _) => {
            (quote!(&mut impl TaggedStructure), quote!(&mut *core::ptr::from_mut(#name).cast()))
        }
        (_, "data", _) if command.ends_with("OpaqueCaptureDescriptorDataEXT") => {
            (quote!(&mut [u8]), quote!(#name.as_mut_ptr().cast()))
        }
        _ => return (quote!(#param), quote!(#name)),
    };
    (quote!(#name: #ty), argument)
}

/// The methods of a command whose form does not follow from that of its wrapper `target`.
pub fn whole(command: &str, short: &Ident, target: &Ident) -> Option<Vec<TokenStream>> {
    Some(vec![match command {
        "vkGetShaderInfoAMD" => return Some(shader_info(target)),
        "vkCmdDispatchBaseKHR" => quote! {
            pub unsafe fn #short(&self, command_buffer: CommandBuffer, base: (u32, u32, u32), count: (u32, u32, u32)) {
                self.owner.#target(command_buffer, base.0, base.1, base.2, count.0, count.1, count.2)
            }
        },
        "vkBuildAccelerationStructuresKHR" => quote! {
            /// A deferred build goes on reading an array of one pointer for each of `infos`, so that is leaked.
            pub unsafe fn #short(
                &self,
                deferred_operation: DeferredOperationKHR,
                infos: &[AccelerationStructureBuildGeometryInfoKHR<'_>],
                build_range_infos: &[&[AccelerationStructureBuildRangeInfoKHR]],
            ) -> VkResult<()> {
                let mut pointers = Vec::new();
                let code = self.owner.#target(deferred_operation, infos, build_range_infos, &mut pointers)?;
                if code == Result::OPERATION_DEFERRED_KHR {
                    core::mem::forget(pointers);
                }
                code.result()
            }
        },
        "vkGetRayTracingShaderGroupHandlesKHR" | "vkGetRayTracingCaptureReplayShaderGroupHandlesKHR" => quote! {
            pub unsafe fn #short(
                &self,
                pipeline: Pipeline,
                first_group: u32,
                group_count: u32,
                data_size: usize,
            ) -> VkResult<Vec<u8>> {
                let mut data = defaults(data_size);
                self.owner.#target(pipeline, first_group, group_count, &mut data)?;
                Ok(data)
            }
        },
        "vkGetAccelerationStructureMemoryRequirementsNV" => quote! {
            pub unsafe fn #short(&self, info: &AccelerationStructureMemoryRequirementsInfoNV<'_>) -> MemoryRequirements2<'_> {
                let mut requirements = Default::default();
                self.owner.#target(info, &mut requirements);
                requirements
            }
        },
        "vkGetAccelerationStructureHandleNV" => quote! {
            pub unsafe fn #short(&self, acceleration_structure: AccelerationStructureNV) -> VkResult<u64> {
                let mut bytes = [0; 8];
                self.owner.#target(acceleration_structure, &mut bytes)?;
                Ok(u64::from_ne_bytes(bytes))
            }
        },
        _ => return None,
    }])
}

/// One method for each kind of information.
fn shader_info(target: &Ident) -> Vec<TokenStream> {
    let head = quote!(&self, pipeline: Pipeline, stage: ShaderStageFlags);
    let bytes = |name, kind| {
        quote! {
            pub unsafe fn #name(#head) -> VkResult<Vec<u8>> {
                self.owner.#target(pipeline, stage, ShaderInfoTypeAMD::#kind)
            }
        }
    };
    let into = quote::format_ident!("{target}_into");
    let statistics = quote! {
        pub unsafe fn get_shader_info_statistics(#head) -> VkResult<ShaderStatisticsInfoAMD> {
            let mut statistics = core::mem::MaybeUninit::<ShaderStatisticsInfoAMD>::zeroed();
            let size = size_of_val(&statistics);
            let bytes = core::slice::from_raw_parts_mut(statistics.as_mut_ptr().cast(), size);
            let (_, code) = self.owner.#into(pipeline, stage, ShaderInfoTypeAMD::STATISTICS, bytes)?;
            code.assume_init_on_success(statistics)
        }
    };
    let binary = bytes(quote!(get_shader_info_binary), quote!(BINARY));
    vec![statistics, binary, bytes(quote!(get_shader_info_disassembly), quote!(DISASSEMBLY))]
}
