//! Places the engine's hooks in the intercepts. A hook sees `cx`, the command's parameters and the engine's topics.

mod layer;
mod objects;
mod resources;
mod shaders;
mod state;
mod time;

use proc_macro2::{TokenStream, TokenTree};
use quote::{format_ident, quote};
use tephrite_registry::Registry;
use tephrite_registry::model::Command;

use super::checks::Hooks;
use super::names::field;

/// When a hook runs.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// Before anything is checked, so it trusts no argument. It sees `at`.
    Entered,
    /// After the parameters are walked and before the command's own rules. It sees `at`.
    Before,
    /// Once the call is sure to go on, before the driver sees it.
    Passed,
    /// After the driver, whatever its `result`.
    Always,
    /// In place of the general way to record the object `new`, at index `i` and with `facts`.
    Record,
    /// After the driver has succeeded, and new objects have their records.
    After,
}

/// Statements, and the commands that get them. A command that the release lacks is passed over.
struct Hook {
    stage: Stage,
    commands: &'static [&'static str],
    code: TokenStream,
}

/// A list of hooks, each written `Stage [command, ..] { statements }`.
macro_rules! hooks {
    ($($stage:ident [$($command:ident),+ $(,)?] { $($code:tt)* })*) => {
        vec![$(Hook {
            stage: super::Stage::$stage,
            commands: &[$(stringify!($command)),+],
            code: quote::quote!($($code)*),
        }),*]
    };
}
use hooks;

/// The hooks that name their commands, in the order in which they run.
fn listed() -> Vec<Hook> {
    [layer::all(), time::all(), state::all(), shaders::all(), resources::all(), objects::all()]
        .into_iter()
        .flatten()
        .collect()
}

/// Adds every hook.
pub fn emit(registry: &Registry, hooks: &mut Hooks) {
    for hook in listed() {
        let commands = hook.commands.iter().filter_map(|name| registry.command(registry.canonical(name)));
        commands.for_each(|command| add(hooks, command, &hook));
    }
    for command in registry.commands.values() {
        let derived = [shaders::derived(registry, command), time::failure(command), time::work(command)];
        derived.iter().flatten().for_each(|hook| add(hooks, command, hook));
    }
}

fn add(hooks: &mut Hooks, command: &Command, hook: &Hook) {
    let statements = match hook.stage {
        Stage::Entered => &mut hooks.entered,
        Stage::Before => &mut hooks.before,
        Stage::Passed => &mut hooks.passed,
        Stage::Always => &mut hooks.always,
        Stage::Record => &mut hooks.record,
        Stage::After => &mut hooks.after,
    };
    let code = if hook.stage == Stage::Record { hook.code.clone() } else { unless_null(command, &hook.code) };
    statements.entry(command.name.clone()).or_default().push(code.into());
}

/// Skips statements that read through a null parameter, which a reported call may have.
fn unless_null(command: &Command, code: &TokenStream) -> TokenStream {
    let pointers = command.params.iter().filter(|param| !param.ty.pointers.is_empty()).map(|param| field(&param.name));
    let read: Vec<_> = pointers.filter(|name| reads_through(code, name)).map(|name| format_ident!("{name}")).collect();
    if read.is_empty() {
        code.clone()
    } else {
        quote! { if #(!#read.is_null())&&* { #code } }
    }
}

/// Whether the code has `*pointer`.
fn reads_through(code: &TokenStream, pointer: &str) -> bool {
    let mut after_star = false;
    code.clone().into_iter().any(|token| {
        let is_read = match &token {
            TokenTree::Ident(name) => after_star && name == pointer,
            TokenTree::Group(group) => reads_through(&group.stream(), pointer),
            _ => false,
        };
        after_star = matches!(&token, TokenTree::Punct(punct) if punct.as_char() == '*');
        is_read
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_hooked_command_is_in_the_pinned_release() {
        let Some(registry) = crate::emit::pinned() else { return };
        for command in super::listed().iter().flat_map(|hook| hook.commands) {
            assert!(registry.command(command).is_some(), "{command}");
        }
    }
}
