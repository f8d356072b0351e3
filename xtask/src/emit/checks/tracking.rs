//! The statements that create and destroy records, which follow from the names and types of commands.

use proc_macro2::TokenStream;
use quote::quote;
use tephrite_registry::Registry;
use tephrite_registry::implicit::is_output;
use tephrite_registry::model::{Command, Len, Member};

use super::members::Owner;
use super::shared::{Emitter, block, hooked};
use crate::emit::names::field_ident;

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
pub(super) fn destruction(registry: &Registry, command: &Command) -> Option<TokenStream> {
    let param = destroys(registry, command)?;
    let (handle, is_dispatchable) = (field_ident(&param.name), registry.handle(&param.ty.name)?.dispatchable);
    Some(if is_dispatchable { quote!(cx.destroyed_dispatchable(#handle);) } else { quote!(cx.destroyed(#handle);) })
}

/// The output of a command that makes several objects and gives out those that it could make even if it fails.
pub(super) fn batch(command: &Command) -> Option<&Member> {
    let is_batch = |param: &&Member| matches!(param.ty.name.as_str(), "VkPipeline" | "VkShaderEXT");
    command.params.last().filter(|param| is_output(param) && !param.len.is_empty()).filter(is_batch)
}

/// Records the objects that a command gives out, also those inside structs.
pub(super) fn creation(emitter: &Emitter, command: &Command, owner: &Owner) -> TokenStream {
    let outputs = command.params.iter().filter(|param| is_output(param) && param.ty.pointers.len() == 1);
    outputs.flat_map(|param| handles_in(emitter, command, owner, param, 0)).collect()
}

fn handles_in(emitter: &Emitter, command: &Command, owner: &Owner, member: &Member, depth: u32) -> TokenStream {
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
                return quote!();
            }
            let inner = Owner::new(registry, &member.ty.name, &structure.members);
            (quote!(s), written.iter().flat_map(|one| handles_in(emitter, command, &inner, one, depth + 1)).collect())
        }
        None if registry.handle(&member.ty.name).is_some() => (quote!(&new), record(emitter, command, &member.ty.name)),
        _ => return quote!(),
    };
    let value = owner.value(&member.name);
    let count = member.len.first().filter(|len| **len != Len::NullTerminated).map(|len| owner.length(len));
    let elements = match (member.ty.pointers.is_empty(), member.ty.array.is_empty(), count) {
        (true, true, _) => quote!(std::slice::from_ref(&#value).iter()),
        (true, false, Some(count)) => quote!(#value.iter().take(#count)),
        // Old releases give no count for the devices of a group, whose other elements may be junk.
        (true, false, None) if member.name == "physicalDevices" => {
            quote!(#value.iter().take(s.physical_device_count as usize))
        }
        (true, false, None) => quote!(#value.iter()),
        (false, _, None) => quote!(slice(#value, 1).iter()),
        (false, _, Some(count)) => quote!(slice(#value, if #value.is_null() { 0 } else { #count }).iter()),
    };
    block(quote!(for (i, #binding) in #elements.enumerate()), body)
}

fn record(emitter: &Emitter, command: &Command, handle: &str) -> TokenStream {
    let Emitter { registry, hooks, .. } = emitter;
    if handle == "VkPhysicalDevice" {
        return quote!(cx.found_physical_devices(&[new]););
    }
    let mut body = hooked(&hooks.record, &command.name);
    if body.is_empty() {
        let destroyed = |other| destroys(registry, other).is_some_and(|param| param.ty.name == handle);
        let retrieves = command.name.starts_with("vkGet") || command.name.starts_with("vkEnumerate");
        if retrieves || !registry.commands.values().any(destroyed) {
            return quote!(cx.retrieved(new, 0););
        }
        body = quote!(cx.created(new, Default::default(), facts););
        if registry.handle(handle).is_some_and(|handle| handle.dispatchable) {
            body.extend(quote!(cx.dispatchable(new);));
        }
    }
    let facts = hooks.make_facts.get(&command.name).map_or(quote!(Default::default()), |facts| quote!(#facts));
    quote!(if new.as_raw() != 0 { let facts = #facts; #body })
}
