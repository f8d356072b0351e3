//! The hooks that follow shaders, layouts, pipelines, and what a command buffer has bound.

use quote::quote;
use tephrite_registry::Registry;
use tephrite_registry::model::{Command, Enumerant};

use super::{Hook, Stage, hooks};

pub(super) fn all() -> Vec<Hook> {
    hooks! {
        Passed [vkCmdExecuteCommands] { bound::executed_commands(cx); }
        Passed [vkCmdExecuteGeneratedCommandsNV, vkCmdExecuteGeneratedCommandsEXT, vkCmdBindPipelineShaderGroupNV] {
            bound::lose_sight(cx);
        }
        Passed [vkCmdBindPipeline] { bound::bind_pipeline(cx, pipeline_bind_point, pipeline); }
        Passed [vkCmdBindShadersEXT] {
            bound::bind_shaders(cx, slice(p_stages, stage_count), slice(p_shaders, stage_count));
        }
        Passed [vkCmdBindDescriptorSets] {
            sets::bind(cx, pipeline_bind_point, layout, first_set, slice(p_descriptor_sets, descriptor_set_count));
        }
        Passed [vkCmdBindDescriptorSets2] {
            let info = &*p_bind_descriptor_sets_info;
            for point in sets::points(info.stage_flags) {
                sets::bind(cx, point, info.layout, info.first_set, slice(info.p_descriptor_sets, info.descriptor_set_count));
            }
        }
        Passed [vkCmdPushDescriptorSetKHR] {
            sets::push(cx, pipeline_bind_point, layout, set, slice(p_descriptor_writes, descriptor_write_count));
        }
        Passed [vkCmdPushDescriptorSet2KHR] {
            let info = &*p_push_descriptor_set_info;
            for point in sets::points(info.stage_flags) {
                sets::push(cx, point, info.layout, info.set, slice(info.p_descriptor_writes, info.descriptor_write_count));
            }
        }
        Before [vkCmdPushDescriptorSetWithTemplateKHR] {
            descriptors::check_template(cx, at, vk::DescriptorSet::from_raw(0), descriptor_update_template, p_data);
        }
        Passed [vkCmdPushDescriptorSetWithTemplateKHR] {
            sets::push_by_template(cx, descriptor_update_template, layout, set, p_data);
        }
        Before [vkCmdPushDescriptorSetWithTemplate2KHR] {
            let info = &*p_push_descriptor_set_with_template_info;
            descriptors::check_template(cx, at, vk::DescriptorSet::from_raw(0), info.descriptor_update_template, info.p_data);
        }
        Passed [vkCmdPushDescriptorSetWithTemplate2KHR] {
            let info = &*p_push_descriptor_set_with_template_info;
            sets::push_by_template(cx, info.descriptor_update_template, info.layout, info.set, info.p_data);
        }
        Passed [vkCmdPipelineBarrier, vkCmdPipelineBarrier2, vkCmdWaitEvents, vkCmdWaitEvents2] {
            images::layouts_may_change(cx);
        }
        Passed [vkDestroyBuffer, vkDestroyBufferView, vkDestroyImage, vkDestroyImageView, vkDestroySampler, vkFreeMemory] {
            access::destroyed(cx);
        }
        After [vkAllocateDescriptorSets] { descriptors::allocated(cx, &*p_allocate_info, p_descriptor_sets); }
        Passed [vkUpdateDescriptorSets] {
            let writes = slice(p_descriptor_writes, descriptor_write_count);
            descriptors::updated(cx, writes, slice(p_descriptor_copies, descriptor_copy_count));
        }
        After [vkCreateDescriptorUpdateTemplate] {
            descriptors::created_template(cx, &*p_create_info, *p_descriptor_update_template);
        }
        Before [vkUpdateDescriptorSetWithTemplate] {
            descriptors::check_template(cx, at, descriptor_set, descriptor_update_template, p_data);
        }
        Passed [vkUpdateDescriptorSetWithTemplate] {
            descriptors::updated_by_template(cx, descriptor_set, descriptor_update_template, p_data);
        }
        Passed [vkCmdPushConstants, vkCmdPushConstants2, vkCmdPushDataEXT] { bound::push_constants(cx); }
        Passed [vkCmdBindVertexBuffers, vkCmdBindVertexBuffers2] {
            bound::bind_vertex_buffers(cx, first_binding, slice(p_buffers, binding_count).iter().map(|it| it.as_raw() == 0));
        }
        Passed [vkCmdBindVertexBuffers2] { if !p_strides.is_null() { bound::set_strides(cx) } }
        Passed [vkCmdBindVertexBuffers3KHR] {
            bound::bind_vertex_buffers(cx, first_binding, (0..binding_count).map(|_| false));
            if slice(p_binding_infos, binding_count).iter().any(|it| it.set_stride != vk::FALSE) { bound::set_strides(cx) }
        }
        Passed [vkCmdSetVertexInputEXT] {
            bound::set_vertex_input(cx, slice(p_vertex_attribute_descriptions, vertex_attribute_description_count));
        }
        Passed [vkCmdSetColorBlendEnableEXT] {
            parts::set_blend_enables(cx, first_attachment, slice(p_color_blend_enables, attachment_count));
        }
        Passed [vkCmdSetColorBlendEquationEXT] {
            parts::set_equations(cx, first_attachment, slice(p_color_blend_equations, attachment_count));
        }
        Passed [vkCmdSetColorBlendAdvancedEXT] { parts::set_advanced(cx, first_attachment, attachment_count); }
        Passed [vkCmdSetColorWriteMaskEXT] { parts::set_write_masks(cx, first_attachment, attachment_count); }
        Passed [vkCmdSetStencilWriteMask] { parts::set_stencil_mask(cx, face_mask, write_mask); }
        Passed [vkCmdSetStencilOp] { parts::set_stencil_operations(cx, face_mask, [fail_op, pass_op, depth_fail_op]); }
        Passed [vkCmdSetDescriptorBufferOffsetsEXT] { sets::set_offsets(cx, pipeline_bind_point); }
        Passed [vkCmdBindIndexBuffer] { bound::bind_index_buffer(cx, buffer, offset, vk::WHOLE_SIZE, index_type); }
        Passed [vkCmdBindIndexBuffer2] { bound::bind_index_buffer(cx, buffer, offset, size, index_type); }
        Passed [vkCmdBindIndexBuffer3KHR] { bound::bind_other_indices(cx); }
        After [vkCreateShaderModule] { code::created(cx, &*p_create_info, *p_shader_module); }
        After [vkCreateDescriptorSetLayout] { layouts::created_set_layout(cx, &*p_create_info, *p_set_layout); }
        After [vkCreatePipelineLayout] { layouts::created_pipeline_layout(cx, &*p_create_info, *p_pipeline_layout); }
        After [vkCreateGraphicsPipelines, vkCreateComputePipelines, vkCreateRayTracingPipelinesNV] {
            pipeline::created(cx, slice(p_create_infos, create_info_count), slice(p_pipelines, create_info_count));
        }
        After [vkCreateRayTracingPipelinesKHR] {
            if deferred_operation.as_raw() == 0 {
                pipeline::created(cx, slice(p_create_infos, create_info_count), slice(p_pipelines, create_info_count));
            }
        }
        Entered [vkCreateShadersEXT] { code::making_objects(cx, p_create_infos, create_info_count); }
        After [vkCreateShadersEXT] {
            pipeline::created(cx, slice(p_create_infos, create_info_count), slice(p_shaders, create_info_count));
        }
    }
}

/// The hook that a command gets by its name, if any.
pub(super) fn derived(registry: &Registry, command: &Command) -> Option<Hook> {
    let code = match state_set_by(registry, command) {
        Some(state) => {
            let state = proc_macro2::Literal::i64_unsuffixed(state.value);
            quote! { bound::set(cx, const { dynamic_states::bit(vk::DynamicState::from_raw(#state)) }); }
        }
        None if gives_descriptors_otherwise(&command.name) => quote! { sets::bind_otherwise(cx); },
        None => return None,
    };
    Some(Hook { stage: Stage::Passed, commands: &[], code })
}

/// The commands that set a dynamic state whose name does not follow from theirs.
const SETTERS: &[(&str, &str)] = &[
    ("vkCmdSetDepthBias2EXT", "VK_DYNAMIC_STATE_DEPTH_BIAS"),
    ("vkCmdSetCoarseSampleOrderNV", "VK_DYNAMIC_STATE_VIEWPORT_COARSE_SAMPLE_ORDER_NV"),
    ("vkCmdSetFragmentShadingRateEnumNV", "VK_DYNAMIC_STATE_FRAGMENT_SHADING_RATE_KHR"),
];

fn dynamic_states(registry: &Registry) -> &[Enumerant] {
    registry.enumeration("VkDynamicState").map_or(&[], |states| &states.values)
}

/// `vkCmdSetCullMode` sets `VK_DYNAMIC_STATE_CULL_MODE`.
fn state_set_by<'a>(registry: &'a Registry, command: &Command) -> Option<&'a Enumerant> {
    if let Some((_, state)) = SETTERS.iter().find(|row| registry.canonical(row.0) == command.name) {
        return registry.enumerant(state).map(|found| found.1);
    }
    let letters = command.name.strip_prefix("vkCmdSet")?;
    dynamic_states(registry)
        .iter()
        .find(|state| state.name.trim_start_matches("VK_DYNAMIC_STATE_").replace('_', "").eq_ignore_ascii_case(letters))
}

/// Whether a command may give shaders their resources in a way that the state does not follow.
fn gives_descriptors_otherwise(command: &str) -> bool {
    command.starts_with("vkCmd")
        && !command.starts_with("vkCmdBindDescriptorSets")
        && !command.starts_with("vkCmdPushDescriptorSet")
        && (command.contains("Descriptor") || command.contains("Heap"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_dynamic_state_has_a_command_that_sets_it() {
        let Some(registry) = crate::emit::pinned() else { return };
        SETTERS.iter().for_each(|(command, _)| assert!(registry.command(command).is_some(), "{command}"));

        // A state that no command sets would be reported as missing at every draw.
        let set: Vec<_> = registry.commands.values().filter_map(|command| state_set_by(&registry, command)).collect();
        let unset = dynamic_states(&registry).iter().filter(|state| set.iter().all(|it| it.value != state.value));
        assert_eq!(
            unset.map(|state| &state.name).collect::<Vec<_>>(),
            ["VK_DYNAMIC_STATE_VERTEX_INPUT_BINDING_STRIDE"]
        );
    }
}
