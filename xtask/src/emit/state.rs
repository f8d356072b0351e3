//! Places the hooks of the checks crate's `support/state` in the intercepts, and numbers the dynamic states for it.

use tephrite_registry::Registry;
use tephrite_registry::model::{Command, Enumerant};

use super::checks::{Hooks, Statements};
use crate::code::Code;
use crate::emit;
use crate::output::Files;

/// Rows of commands and a statement for each of them. A statement's `$` is the path of the state module.
type Table = &'static [(&'static [&'static str], &'static str)];

/// The type of `state` in the records of each type of handle that has one.
const STATES: &[(&str, &str)] = &[
    ("VkBuffer", "$memory::Backing"),
    ("VkImage", "$memory::Backing"),
    ("VkDeviceMemory", "$memory::Mapping"),
    ("VkFence", "$sync::Fence"),
    ("VkSemaphore", "$sync::Timeline"),
    ("VkShaderModule", "$shader::Module"),
    ("VkDescriptorSetLayout", "$layouts::SetLayout"),
    ("VkPipelineLayout", "$layouts::PipelineLayout"),
    ("VkPipeline", "$pipeline::Pipeline"),
    ("VkCommandBuffer", "Unshared<$commands::Recording>"),
];

/// What happens once a call is sure to go on, before the driver sees it.
const PASSED: Table = &[
    (
        &["vkBindBufferMemory2"],
        "slice(p_bind_infos, bind_info_count).iter().for_each(|it| $memory::may_bind(cx, it.buffer));",
    ),
    (
        &["vkBindImageMemory2"],
        "slice(p_bind_infos, bind_info_count).iter().for_each(|it| $memory::may_bind(cx, it.image));",
    ),
    (&["vkQueueSubmit", "vkQueueSubmit2", "vkQueueBindSparse"], "$sync::submitting(cx, fence);"),
    (&["vkCmdExecuteCommands"], "$bound::executed_commands(cx);"),
    (
        &["vkCmdExecuteGeneratedCommandsNV", "vkCmdExecuteGeneratedCommandsEXT", "vkCmdBindPipelineShaderGroupNV"],
        "$bound::lose_sight(cx);",
    ),
    (&["vkCmdBindPipeline"], "$bound::bind_pipeline(cx, pipeline_bind_point, pipeline);"),
    (
        &["vkCmdBindShadersEXT"],
        "$bound::bind_shaders(cx, slice(p_stages, stage_count), slice(p_shaders, stage_count));",
    ),
    (
        &["vkCmdBindDescriptorSets"],
        "$bound::bind_sets(cx, pipeline_bind_point, layout, first_set, descriptor_set_count);",
    ),
    (&["vkCmdPushConstants", "vkCmdPushConstants2", "vkCmdPushDataEXT"], "$bound::push_constants(cx);"),
    (
        &["vkCmdBindVertexBuffers", "vkCmdBindVertexBuffers2"],
        "$bound::bind_vertex_buffers(cx, first_binding, slice(p_buffers, binding_count).iter().map(|it| it.as_raw() == 0));",
    ),
    (&["vkCmdBindVertexBuffers2"], "if !p_strides.is_null() { $bound::set_strides(cx) }"),
    (
        &["vkCmdBindVertexBuffers3KHR"],
        "$bound::bind_vertex_buffers(cx, first_binding, (0..binding_count).map(|_| false));\n\
         if slice(p_binding_infos, binding_count).iter().any(|it| it.set_stride != vk::FALSE) { $bound::set_strides(cx) }",
    ),
    (
        &["vkCmdSetVertexInputEXT"],
        "$bound::set_vertex_input(cx, slice(p_vertex_attribute_descriptions, vertex_attribute_description_count));",
    ),
    (&["vkCmdBindIndexBuffer"], "$bound::bind_index_buffer(cx, buffer, offset, vk::WHOLE_SIZE, index_type);"),
    (&["vkCmdBindIndexBuffer2"], "$bound::bind_index_buffer(cx, buffer, offset, size, index_type);"),
    (&["vkCmdBindIndexBuffer3KHR"], "$bound::bind_other_indices(cx);"),
    (&["vkCmdBeginRenderPass"], "$scopes::begin_render_pass(cx, p_render_pass_begin.as_ref(), Some(contents));"),
    (
        &["vkCmdBeginRenderPass2"],
        "$scopes::begin_render_pass(cx, p_render_pass_begin.as_ref(), p_subpass_begin_info.as_ref().map(|it| it.contents));",
    ),
    (&["vkCmdNextSubpass"], "$scopes::next_subpass(cx, Some(contents));"),
    (&["vkCmdNextSubpass2"], "$scopes::next_subpass(cx, p_subpass_begin_info.as_ref().map(|it| it.contents));"),
    (&["vkCmdBeginRendering"], "$scopes::begin_rendering(cx, p_rendering_info.as_ref());"),
    (
        &["vkCmdEndRenderPass", "vkCmdEndRenderPass2", "vkCmdEndRendering", "vkCmdEndRendering2EXT"],
        "$scopes::end_render_pass(cx);",
    ),
    (
        &["vkCmdBeginTransformFeedbackEXT", "vkCmdBeginTransformFeedback2EXT"],
        "$scopes::set_active(cx, $scopes::Stretch::TransformFeedback, true);",
    ),
    (
        &["vkCmdEndTransformFeedbackEXT", "vkCmdEndTransformFeedback2EXT"],
        "$scopes::set_active(cx, $scopes::Stretch::TransformFeedback, false);",
    ),
    (
        &["vkCmdBeginConditionalRenderingEXT", "vkCmdBeginConditionalRendering2EXT"],
        "$scopes::set_active(cx, $scopes::Stretch::ConditionalRendering, true);",
    ),
    (&["vkCmdEndConditionalRenderingEXT"], "$scopes::set_active(cx, $scopes::Stretch::ConditionalRendering, false);"),
    (&["vkCmdBeginPerTileExecutionQCOM"], "$scopes::set_active(cx, $scopes::Stretch::PerTileExecution, true);"),
    (&["vkCmdEndPerTileExecutionQCOM"], "$scopes::set_active(cx, $scopes::Stretch::PerTileExecution, false);"),
    (&["vkCmdBeginCustomResolveEXT"], "$scopes::set_active(cx, $scopes::Stretch::CustomResolve, true);"),
    (&["vkCmdBeginDebugUtilsLabelEXT"], "$scopes::add_labels(cx, 1);"),
    (&["vkCmdEndDebugUtilsLabelEXT"], "$scopes::add_labels(cx, -1);"),
    (&["vkCmdBeginQuery", "vkCmdBeginQueryIndexedEXT"], "$queries::begin(cx, query_pool, query, flags);"),
    (&["vkCmdEndQuery", "vkCmdEndQueryIndexedEXT"], "$queries::end(cx, query_pool, query);"),
];

/// What happens after the driver has succeeded.
const AFTER: Table = &[
    (&["vkBeginCommandBuffer"], "$commands::begun(cx, &*p_begin_info);"),
    (&["vkCreateImage"], "$memory::created_image(cx, &*p_create_info, *p_image);"),
    (&["vkBindBufferMemory"], "$memory::bind(cx, buffer, memory);"),
    (&["vkBindImageMemory"], "$memory::bind(cx, image, memory);"),
    (
        &["vkBindBufferMemory2"],
        "slice(p_bind_infos, bind_info_count).iter().for_each(|it| $memory::bind(cx, it.buffer, it.memory));",
    ),
    (
        &["vkBindImageMemory2"],
        "slice(p_bind_infos, bind_info_count).iter().for_each(|it| $memory::bind(cx, it.image, it.memory));",
    ),
    (&["vkMapMemory"], "$memory::set_mapping(cx, memory, Some((offset, size)));"),
    (
        &["vkMapMemory2"],
        "let info = &*p_memory_map_info;\n$memory::set_mapping(cx, info.memory, Some((info.offset, info.size)));",
    ),
    (&["vkUnmapMemory"], "$memory::set_mapping(cx, memory, None);"),
    (&["vkUnmapMemory2"], "$memory::set_mapping(cx, (*p_memory_unmap_info).memory, None);"),
    (&["vkCreateFence"], "$sync::created_fence(cx, &*p_create_info, *p_fence);"),
    (&["vkResetFences"], "slice(p_fences, fence_count).iter().for_each(|&it| $sync::reset_fence(cx, it));"),
    (&["vkImportFenceFdKHR"], "$sync::reset_fence(cx, (*p_import_fence_fd_info).fence);"),
    (&["vkImportFenceWin32HandleKHR"], "$sync::reset_fence(cx, (*p_import_fence_win32_handle_info).fence);"),
    (&["vkCreateSemaphore"], "$sync::created_semaphore(cx, &*p_create_info, *p_semaphore);"),
    (&["vkSignalSemaphore"], "$sync::reached(cx, (*p_signal_info).semaphore, (*p_signal_info).value);"),
    (&["vkGetSemaphoreCounterValue"], "$sync::reached(cx, semaphore, *p_value);"),
    (&["vkImportSemaphoreFdKHR"], "$sync::imported(cx, (*p_import_semaphore_fd_info).semaphore);"),
    (&["vkImportSemaphoreWin32HandleKHR"], "$sync::imported(cx, (*p_import_semaphore_win32_handle_info).semaphore);"),
    (&["vkCreateShaderModule"], "$shader::created(cx, &*p_create_info, *p_shader_module);"),
    (&["vkCreateDescriptorSetLayout"], "$layouts::created_set_layout(cx, &*p_create_info, *p_set_layout);"),
    (&["vkCreatePipelineLayout"], "$layouts::created_pipeline_layout(cx, &*p_create_info, *p_pipeline_layout);"),
    (
        &["vkCreateGraphicsPipelines"],
        "$pipeline::created_graphics(cx, slice(p_create_infos, create_info_count), slice(p_pipelines, create_info_count));",
    ),
    (
        &["vkCreateComputePipelines"],
        "$pipeline::created_compute(cx, slice(p_create_infos, create_info_count), slice(p_pipelines, create_info_count));",
    ),
];

/// The commands that set a dynamic state whose name does not follow from theirs.
const SETTERS: &[(&str, &str)] = &[
    ("vkCmdSetDepthBias2EXT", "VK_DYNAMIC_STATE_DEPTH_BIAS"),
    ("vkCmdSetCoarseSampleOrderNV", "VK_DYNAMIC_STATE_VIEWPORT_COARSE_SAMPLE_ORDER_NV"),
    ("vkCmdSetFragmentShadingRateEnumNV", "VK_DYNAMIC_STATE_FRAGMENT_SHADING_RATE_KHR"),
];

/// Adds the hooks, and the module `dynamic_states`.
pub fn emit(registry: &Registry, hooks: &mut Hooks, files: &mut Files) {
    hooks.states.extend(STATES.iter().map(|(handle, ty)| ((*handle).to_owned(), expand(ty))));
    for (table, statements) in [(PASSED, &mut hooks.passed), (AFTER, &mut hooks.after)] {
        for (commands, text) in table {
            commands.iter().for_each(|command| add(statements, registry.canonical(command), text));
        }
    }
    for command in registry.commands.values() {
        if let Some(state) = state_set_by(registry, command) {
            let bit = format!("crate::dynamic_states::bit(vk::DynamicState::from_raw({}))", state.value);
            add(&mut hooks.passed, &command.name, &format!("$bound::set(cx, const {{ {bit} }});"));
        } else if gives_descriptors_otherwise(&command.name) {
            add(&mut hooks.passed, &command.name, "$bound::bind_other_descriptors(cx);");
        }
    }
    hooks.modules.push("dynamic_states".to_owned());
    files.add("generated/checks/src/dynamic_states.rs", module(registry));
}

fn expand(text: &str) -> String {
    text.replace('$', "crate::support::state::")
}

fn add(statements: &mut Statements, command: &str, text: &str) {
    statements.entry(command.to_owned()).or_default().extend(text.lines().map(expand));
}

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
        && command != "vkCmdBindDescriptorSets"
        && (command.contains("Descriptor") || command.contains("Heap"))
}

fn module(registry: &Registry) -> Code {
    let mut code = Code::rust();
    code.lines(
        "//! What the state of a command buffer needs to know of this release.\n\nuse crate::support::prelude::*;\n",
    );
    code.blank();
    code.lines("/// The bit of a dynamic state in a set of them; 0 if it has none.\n#[inline]");
    code.block("pub(crate) const fn bit(state: vk::DynamicState) -> u128", |code| {
        code.block("match state.as_raw()", |code| {
            for (index, state) in dynamic_states(registry).iter().take(u128::BITS as usize).enumerate() {
                emit!(code, "{} => 1 << {index}, // {}", state.value, state.name);
            }
            code.line("_ => 0,");
        });
    });
    code.blank();
    code.line("/// Whether a command buffer may start with the state that an earlier one left.");
    let extension = "VK_NV_command_buffer_inheritance";
    if registry.extensions.contains_key(extension) {
        code.block("pub(crate) fn inherits_between_command_buffers(cx: &Cx) -> bool", |code| {
            emit!(code, "cx.enabled().has(Provider::{extension})");
        });
    } else {
        code.block("pub(crate) fn inherits_between_command_buffers(_: &Cx) -> bool", |code| code.line("false"));
    }
    code
}

#[cfg(test)]
mod tests {

    use super::*;

    #[test]
    fn the_tables_match_the_pinned_release() {
        let Some(registry) = crate::emit::pinned() else { return };
        let commands = PASSED.iter().chain(AFTER).flat_map(|row| row.0).chain(SETTERS.iter().map(|row| &row.0));
        commands.for_each(|command| assert!(registry.command(command).is_some(), "{command}"));
        STATES.iter().for_each(|(handle, _)| assert!(registry.handle(handle).is_some(), "{handle}"));

        // A state that no command sets would be reported as missing at every draw.
        let set: Vec<_> = registry.commands.values().filter_map(|command| state_set_by(&registry, command)).collect();
        let unset = dynamic_states(&registry).iter().filter(|state| set.iter().all(|it| it.value != state.value));
        assert_eq!(
            unset.map(|state| &state.name).collect::<Vec<_>>(),
            ["VK_DYNAMIC_STATE_VERTEX_INPUT_BINDING_STRIDE"]
        );
    }
}
