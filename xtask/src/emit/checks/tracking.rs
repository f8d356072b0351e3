//! The statements that create and destroy records, which follow from the names and types of commands.

use tephrite_registry::Registry;
use tephrite_registry::implicit::is_output;
use tephrite_registry::model::{Command, Len, Member};

use super::Emitter;
use super::members::{Lines, Owner, block};
use crate::emit::names::field;

/// A command like those of [`batch`], whose outputs are inside a struct.
pub(super) const BINARIES: &str = "vkCreatePipelineBinariesKHR";

/// Commands that destroy their last handle, though their names do not start with `vkDestroy`.
pub(super) const ALSO_DESTROY: &[&str] = &["vkFreeMemory", "vkReleasePerformanceConfigurationINTEL"];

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
    let mut body = emitter.hooks.record.get(&command.name).cloned().unwrap_or_default();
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
