//! The statements that keep the object records and the states of command buffers up to date.
//!
//! What creates and destroys an object follows from the names and types of commands. The tables
//! here hold the rest.

use tephrite_registry::Registry;
use tephrite_registry::implicit::is_output;
use tephrite_registry::model::{Command, Len, Member};

use super::Emitter;
use super::members::{Lines, Owner, block};
use crate::emit::names::field;

/// Rows of commands and a statement for each of them.
pub(super) type Table = &'static [(&'static [&'static str], &'static str)];

/// The type of `core` in the records of each type of handle that has one.
pub(super) const CORES: &[(&str, &str)] = &[
    ("VkQueue", "tracking::QueueCore"),
    ("VkCommandPool", "command_buffer::PoolCore"),
    ("VkCommandBuffer", "command_buffer::CommandBufferCore"),
    ("VkDescriptorPool", "tracking::Children"),
    ("VkSwapchainKHR", "tracking::Children"),
    ("VkDescriptorSetLayout", "tracking::ImmutableSamplers"),
    ("VkDescriptorSet", "tracking::ImmutableSamplers"),
    ("VkRenderPass", "guards::Subpasses"),
];

/// The handles whose destruction invalidates a command buffer that has recorded them.
pub(super) const BINDS: &[&str] = &[
    "VkBuffer",
    "VkImage",
    "VkPipeline",
    "VkDescriptorSet",
    "VkFramebuffer",
    "VkQueryPool",
    "VkEvent",
    "VkCommandBuffer",
];

/// A command like those of [`batch`], whose outputs are inside a struct.
pub(super) const BINARIES: &str = "vkCreatePipelineBinariesKHR";

/// Checks beyond those of the parameters.
pub(super) const BEFORE: Table = &[
    (&["vkBeginCommandBuffer"], "cx.check_begin(at);"),
    (&["vkEndCommandBuffer"], "cx.check_end(at);"),
    (&["vkResetCommandBuffer"], "cx.check_reset(at);"),
    (&["vkResetCommandPool"], r#"cx.check_pool_idle(at, "VUID-vkResetCommandPool-commandPool-00040", command_pool);"#),
    (
        &["vkDestroyCommandPool"],
        r#"cx.check_pool_idle(at, "VUID-vkDestroyCommandPool-commandPool-00041", command_pool);"#,
    ),
    (
        &["vkFreeCommandBuffers"],
        r#"let freed = slice(p_command_buffers, command_buffer_count);
cx.same_pool(at, &Site("pCommandBuffers", "VUID-vkFreeCommandBuffers-pCommandBuffers-parent", ""), command_pool, freed);
cx.check_free(at, freed);"#,
    ),
    (
        &["vkFreeDescriptorSets"],
        r#"let freed = slice(p_descriptor_sets, descriptor_set_count);
cx.same_pool(at, &Site("pDescriptorSets", "VUID-vkFreeDescriptorSets-pDescriptorSets-parent", ""), descriptor_pool, freed);"#,
    ),
    (&["vkQueueSubmit"], "cx.check_submit(at, slice(p_submits, submit_count));"),
    (&["vkQueueSubmit2"], "cx.check_submit2(at, slice(p_submits, submit_count));"),
    (&["vkCmdExecuteCommands"], "cx.check_execute(at, slice(p_command_buffers, command_buffer_count));"),
];

/// What happens once a call is sure to go on, before the driver sees it.
pub(super) const PASSED: Table = &[
    (&["vkFreeCommandBuffers"], "cx.freed_command_buffers(slice(p_command_buffers, command_buffer_count));"),
    (
        &[BINARIES],
        "if let Some(out) = p_binaries.as_ref() {
    crate::support::tracking::clear(out.p_pipeline_binaries, out.pipeline_binary_count as usize);
}",
    ),
    (&["vkDestroyCommandPool"], "cx.destroying_pool(command_pool);"),
    (&["vkFreeDescriptorSets"], "cx.freed_sets(descriptor_pool, slice(p_descriptor_sets, descriptor_set_count));"),
    (&["vkResetDescriptorPool", "vkDestroyDescriptorPool"], "cx.emptied::<_, vk::DescriptorSet>(descriptor_pool);"),
    (&["vkDestroySwapchainKHR"], "cx.emptied::<_, vk::Image>(swapchain);"),
    (&["vkDestroyDebugUtilsMessengerEXT"], "cx.messengers().remove(messenger);"),
    (&["vkDestroyDebugReportCallbackEXT"], "cx.messengers().remove(callback);"),
    (&["vkQueueSubmit"], "cx.submitting(slice(p_submits, submit_count));"),
    (&["vkQueueSubmit2"], "cx.submitting2(slice(p_submits, submit_count));"),
];

/// What happens after the driver, whatever its result.
pub(super) const ALWAYS: Table = &[(&["vkEndCommandBuffer"], "cx.ended(result);")];

/// What happens after the driver has succeeded.
pub(super) const AFTER: Table = &[
    (&["vkBeginCommandBuffer"], "cx.begun(p_begin_info.as_ref().map_or_else(Default::default, |info| info.flags));"),
    (&["vkResetCommandBuffer"], "cx.was_reset();"),
    (&["vkResetCommandPool"], "cx.pool_was_reset(command_pool);"),
    (&["vkCmdBeginRenderPass", "vkCmdBeginRenderPass2", "vkCmdBeginRendering"], "cx.set_in_render_pass(true);"),
    (
        &["vkCmdEndRenderPass", "vkCmdEndRenderPass2", "vkCmdEndRendering", "vkCmdEndRendering2EXT"],
        "cx.set_in_render_pass(false);",
    ),
    (&["vkCmdBeginVideoCodingKHR"], "cx.set_in_video_coding(true);"),
    (&["vkCmdEndVideoCodingKHR"], "cx.set_in_video_coding(false);"),
    (&["vkCreateDebugUtilsMessengerEXT"], "cx.messengers().add_utils((*p_messenger).as_raw(), &*p_create_info);"),
    (&["vkCreateDebugReportCallbackEXT"], "cx.messengers().add_report((*p_callback).as_raw(), &*p_create_info);"),
    (&["vkSetDebugUtilsObjectNameEXT"], "cx.named(&*p_name_info);"),
    (
        &[
            "vkGetFenceFdKHR",
            "vkGetFenceWin32HandleKHR",
            "vkGetSemaphoreFdKHR",
            "vkGetSemaphoreWin32HandleKHR",
            "vkGetSemaphoreZirconHandleFUCHSIA",
            "vkImportFenceFdKHR",
            "vkImportFenceWin32HandleKHR",
            "vkImportSemaphoreFdKHR",
            "vkImportSemaphoreWin32HandleKHR",
            "vkImportSemaphoreZirconHandleFUCHSIA",
            "vkExportMetalObjectsEXT",
        ],
        "cx.lose_sight_of_progress();",
    ),
];

/// How the object `new`, at index `i` and with `facts`, is recorded where the general way will not do.
pub(super) const RECORD: Table = &[
    (&["vkGetDeviceQueue"], "cx.got_queue(new, queue_family_index, facts);"),
    (&["vkGetDeviceQueue2"], "cx.got_queue(new, (*p_queue_info).queue_family_index, facts);"),
    (&["vkCreateCommandPool"], "cx.created(new, PoolCore::of(&*p_create_info), facts);"),
    (&["vkAllocateCommandBuffers"], "cx.allocated_command_buffer(&*p_allocate_info, new, facts);"),
    (&["vkAllocateDescriptorSets"], "cx.allocated_set(&*p_allocate_info, i, new, facts);"),
    (&["vkCreateDescriptorSetLayout"], "cx.created(new, ImmutableSamplers::of(cx, p_create_info), facts);"),
    (&["vkCreateRenderPass"], "cx.created(new, Subpasses::of(&*p_create_info), facts);"),
    (&["vkCreateRenderPass2"], "cx.created(new, Subpasses::of2(&*p_create_info), facts);"),
    (&["vkGetSwapchainImagesKHR"], "cx.got_swapchain_image(swapchain, new, facts);"),
];

/// Commands that destroy their last handle, though their names do not start with `vkDestroy`.
pub(super) const ALSO_DESTROY: &[&str] = &["vkFreeMemory", "vkReleasePerformanceConfigurationINTEL"];

/// The lines that a table has for a command.
pub(super) fn lines(registry: &Registry, table: Table, command: &Command) -> Lines {
    let rows = table.iter().filter(|row| row.0.iter().any(|name| registry.canonical(name) == command.name));
    rows.flat_map(|row| row.1.lines()).map(str::to_owned).collect()
}

/// The parameter that a command destroys.
fn destroys<'a>(registry: &Registry, command: &'a Command) -> Option<&'a Member> {
    let destroys = command.name.starts_with("vkDestroy") || ALSO_DESTROY.contains(&command.name.as_str());
    command.params.iter().rfind(|param| destroys && registry.handle(&param.ty.name).is_some())
}

/// Drops the record of what a command destroys.
pub(super) fn destruction(registry: &Registry, command: &Command) -> Option<String> {
    let param = destroys(registry, command)?;
    let method = if registry.handle(&param.ty.name)?.dispatchable { "destroyed_dispatchable" } else { "destroyed" };
    Some(format!("cx.{method}({});", field(&param.name)))
}

/// The output of a command that makes several objects and gives out those that it could make even if it fails.
pub(super) fn batch(command: &Command) -> Option<&Member> {
    let is_batch = |param: &&Member| matches!(param.ty.name.as_str(), "VkPipeline" | "VkShaderEXT");
    command.params.last().filter(|param| is_output(param) && !param.len.is_empty()).filter(is_batch)
}

/// Records the objects that a command gives out, also those inside structs.
pub(super) fn creation(emitter: &Emitter, command: &Command, owner: &Owner) -> Lines {
    let outputs = command.params.iter().filter(|param| is_output(param) && param.ty.pointers.len() == 1);
    outputs.flat_map(|param| handles_in(emitter, command, owner, param, &field(&param.name), 0)).collect()
}

fn handles_in(emitter: &Emitter, command: &Command, owner: &Owner, member: &Member, value: &str, depth: u32) -> Lines {
    let registry = emitter.registry;
    let (binding, body) = match registry.structure(&member.ty.name) {
        Some(structure) if !structure.is_union && depth < 4 => {
            let written = structure.members.iter().filter(|one| {
                let may_hold = registry.handle(&one.ty.name).is_some() || registry.structure(&one.ty.name).is_some();
                let is_output = if one.ty.pointers.is_empty() { structure.returned_only } else { is_output(one) };
                may_hold && is_output && one.name != "pNext" && one.ty.pointers.len() + one.ty.array.len() < 2
            });
            let written: Vec<_> = written.collect();
            if written.is_empty() {
                return Vec::new();
            }
            let inner = Owner::new(registry, &member.ty.name, &structure.members, "s.");
            let each = |one: &&Member| {
                handles_in(emitter, command, &inner, one, &format!("s.{}", field(&one.name)), depth + 1)
            };
            ("s", written.iter().flat_map(each).collect())
        }
        None if registry.handle(&member.ty.name).is_some() => ("&new", record(emitter, command, &member.ty.name)),
        _ => return Vec::new(),
    };
    let count = member.len.first().filter(|len| **len != Len::NullTerminated).map(|len| owner.length(len));
    let elements = match (member.ty.pointers.is_empty(), member.ty.array.is_empty(), count) {
        (true, true, _) => format!("std::slice::from_ref(&{value}).iter()"),
        (true, false, Some(count)) => format!("{value}.iter().take({count})"),
        // Old releases give no count for the devices of a group, whose other elements may be junk.
        (true, false, None) if member.name == "physicalDevices" => {
            format!("{value}.iter().take(s.physical_device_count as usize)")
        }
        (true, false, None) => format!("{value}.iter()"),
        (false, _, None) => format!("slice({value}, 1).iter()"),
        (false, _, Some(count)) => format!("slice({value}, if {value}.is_null() {{ 0 }} else {{ {count} }}).iter()"),
    };
    block(&format!("for (i, {binding}) in {elements}.enumerate()"), body)
}

fn record(emitter: &Emitter, command: &Command, handle: &str) -> Lines {
    let registry = emitter.registry;
    if handle == "VkPhysicalDevice" {
        return vec!["cx.found_physical_devices(&[new]);".into()];
    }
    let mut body = lines(registry, RECORD, command);
    if body.is_empty() {
        let destroyed = |other| destroys(registry, other).is_some_and(|param| param.ty.name == handle);
        let retrieves = command.name.starts_with("vkGet") || command.name.starts_with("vkEnumerate");
        if retrieves || !registry.commands.values().any(destroyed) {
            return vec!["cx.retrieved(new, 0);".into()];
        }
        body.push("cx.created(new, Default::default(), facts);".into());
        if registry.handle(handle).is_some_and(|handle| handle.dispatchable) {
            body.push("cx.dispatchable(new);".into());
        }
    }
    let facts = emitter.hooks.make_facts.get(&command.name).map_or("Default::default()", String::as_str);
    body.insert(0, format!("let facts = {facts};"));
    block("if new.as_raw() != 0", body)
}
