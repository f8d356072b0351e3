//! Emits the explicit rules into `tephrite-checks`: a function for each group of rules, the
//! definitions that they call, the code that fills records, and the tables of device facts.

mod body;
mod context;
mod describe;
mod groups;
mod keep;
mod tables;
#[cfg(test)]
mod tests;
mod tree;

use std::collections::{BTreeMap, BTreeSet};

use tephrite_registry::Registry;
use tephrite_registry::model::{Command, Member};
use tephrite_registry::rules::RuleSet;
use tephrite_registry::rules::term::Op;

use self::body::{Body, bare};
use self::context::Context;
use self::groups::Group;
use self::keep::{Keeping, arguments};
use super::checks::Hooks;
use super::names;
use crate::code::Code;
use crate::emit;
use crate::output::Files;

const FOLDER: &str = "generated/checks/src/rules";

const LINTS: &str = "\
#![allow(clippy::all, dead_code, deprecated, non_camel_case_types, non_snake_case, non_upper_case_globals)]
#![allow(unconditional_panic, unsafe_op_in_unsafe_fn, unused, irrefutable_let_patterns, unused_comparisons)]";

/// Emits the module `rules`, and adds the hooks through which the intercepts and walkers call it.
pub fn emit(registry: &Registry, rules: &RuleSet, hooks: &mut Hooks, files: &mut Files) {
    let context = &Context::new(registry, &rules.terms, rules.checked().map(|it| it.1));
    let (groups, keeping) = (groups::all(context, rules), Keeping::new(context));

    let mut modules: BTreeMap<String, Code> = BTreeMap::new();
    for group in &groups {
        let stem: String = group
            .chapter
            .chars()
            .map(|c| if c.is_ascii_alphanumeric() { c.to_ascii_lowercase() } else { '_' })
            .collect();
        let code = modules.entry(format!("on_{stem}")).or_insert_with(|| module("The rules of one chapter."));
        write_group(context, group, code);
    }
    let mut add = |name: &str, doc: &str, write: &mut dyn FnMut(&mut Code)| {
        write(modules.entry(name.to_owned()).or_insert(module(doc)))
    };
    add("entries", "All rules of each struct and command.", &mut |code| write_entries(context, &groups, hooks, code));
    add("definitions", "The definitions that rules use.", &mut |code| write_definitions(context, code));
    add("arguments", "The arguments of a command, as a struct.", &mut |code| write_arguments(context, hooks, code));
    add("keep", "What is copied into records.", &mut |code| keeping.write(code));
    add("tables", "What rules ask of a device.", &mut |code| tables::write(context, &groups, &keeping, code));
    keeping.hook(hooks);
    for (command, info) in [("vkCreateInstance", "std::ptr::null()"), ("vkCreateDevice", "p_create_info")] {
        let statement = format!("let _creating = crate::support::facts::Creating::new(cx, {info});");
        hooks.entered.entry(command.to_owned()).or_default().push(statement);
    }

    let mut root = Code::rust();
    root.lines(&format!("\n//! The explicit rules.\n\n{LINTS}\n\nuse crate::support::facts::prelude::*;\nuse crate::support::{{Places, format_fact, topics}};\n"));
    root.blank();
    for (name, code) in modules {
        emit!(root, "pub(crate) mod {name};");
        if name != "arguments" && name != "keep" && name != "entries" {
            emit!(root, "pub(crate) use {name}::*;");
        }
        files.add(format!("{FOLDER}/{name}.rs"), code);
    }
    files.add(format!("{FOLDER}/mod.rs"), root);
    hooks.modules.push("rules".to_owned());
}

fn module(doc: &str) -> Code {
    let mut code = Code::rust();
    code.lines(&format!("\n//! {doc}\n\nuse super::*;"));
    code.blank();
    code
}

/// Writes a function whose body may read the device's conditions as `d`.
fn function(code: &mut Code, head: &str, write: impl FnOnce(&mut Code)) {
    let mut inner = Code::default();
    write(&mut inner);
    let text = String::from(inner);
    code.blank();
    code.block(format_args!("pub(crate) unsafe fn {head}"), |code| {
        if text.contains("d.holds[") || text.contains("d.property::") {
            code.line("let d = conditions(cx);");
        }
        code.lines(&text);
    });
}

/// The parameters that a group of a command's rules reads. A guard may read any.
fn parameters<'a>(context: &Context<'a>, group: &Group<'_>) -> Vec<&'a Member> {
    let is_read = |parameter: &&Member| {
        group.checks.iter().any(|check| {
            context.terms[check.term].reads.arguments
                && context.terms.any(check.term, &mut |node| {
                    matches!(&node.op, Op::Parameter { name, guarded_by, .. } if **name == parameter.name || guarded_by.is_some())
                })
        })
    };
    context.members(group.subjects[0]).iter().filter(is_read).collect()
}

fn write_group(context: &Context<'_>, group: &Group<'_>, code: &mut Code) {
    let takes: String = match context.registry.command(group.subjects[0]) {
        Some(_) => parameters(context, group).iter().map(|it| format!(", {}", context.parameter(it, "'_"))).collect(),
        None => format!(", s: &{}", context.struct_type(group.subjects[0])),
    };
    let checks: Vec<_> = group.checks.iter().collect();
    function(code, &format!("{}(cx: &Cx, at: &At{takes})", group.name), |code| tree::write(context, &checks, code));
}

/// Writes the function that the walker calls for each subject, and hooks it in.
fn write_entries(context: &Context<'_>, groups: &[Group<'_>], hooks: &mut Hooks, code: &mut Code) {
    let mut by_subject: BTreeMap<&str, Vec<(&Group<'_>, String)>> = BTreeMap::new();
    for group in groups {
        let passed: String = match context.registry.command(group.subjects[0]) {
            Some(_) => parameters(context, group).iter().map(|it| format!(", {}", names::field(&it.name))).collect(),
            None => ", s".to_owned(),
        };
        for subject in &group.subjects {
            by_subject.entry(subject).or_default().push((group, format!("{}(cx, at{passed});", group.name)));
        }
    }
    for (subject, calls) in by_subject {
        let (takes, table) = match context.registry.command(subject) {
            Some(command) => (all_parameters(context, command, "'_").join(", "), &mut hooks.command_rules),
            None => (format!("s: &{}", context.struct_type(subject)), &mut hooks.struct_rules),
        };
        table.insert(subject.to_owned(), format!("crate::rules::entries::{subject}"));
        code.blank();
        code.line("#[inline]");
        code.block(format_args!("pub(crate) unsafe fn {subject}(cx: &Cx, at: &At, {takes})"), |code| {
            calls.iter().filter(|it| it.0.cluster.is_none()).for_each(|it| code.line(&it.1));
            let clustered: Vec<_> =
                calls.iter().filter_map(|(group, call)| Some((group.cluster.as_ref()?.bit, call))).collect();
            if !clustered.is_empty() {
                emit!(code, "let due = is_due(cx, {:#x});", clustered.iter().fold(0_u64, |all, it| all | 1 << it.0));
                code.line("if due == 0 { return; }");
                clustered.iter().for_each(|(bit, call)| emit!(code, "if due & 1 << {bit} != 0 {{ {call} }}"));
            }
        });
    }
}

fn all_parameters(context: &Context<'_>, command: &Command, lifetime: &str) -> Vec<String> {
    command.params.iter().map(|it| context.parameter(it, lifetime)).collect()
}

fn write_definitions(context: &Context<'_>, code: &mut Code) {
    for (name, index) in context.functions() {
        let definition = &context.terms.functions[index];
        let takes = definition
            .parameters
            .iter()
            .enumerate()
            .map(|(index, &it)| format!(", a{index}: {}", context.rust_type(it)));
        let head = format!(
            "{name}<'a>(cx: &'a Cx, at: &'a At{}) -> Option<{}>",
            takes.collect::<String>(),
            context.rust_type(definition.body)
        );
        function(code, &head.replace("'_", "'a"), |code| {
            code.line(bare(&Body::new(context).option(|body| body.value_as(definition.body, definition.body))));
        });
    }
}

/// Writes a struct for each command whose arguments are read from afar, and has enclosing ones set it.
fn write_arguments(context: &Context<'_>, hooks: &mut Hooks, code: &mut Code) {
    let commands_of = |op: Op| -> BTreeSet<&str> {
        let nodes = context.used.iter().map(|&term| &context.terms[term]).filter(|node| node.op == op);
        nodes.filter_map(|node| Some(context.registry.command(node.ty.name()?)?.name.as_str())).collect()
    };
    let enclosing = commands_of(Op::Enclosing);
    for command in enclosing.union(&commands_of(Op::Last)).filter_map(|name| context.registry.command(name)) {
        code.blank();
        code.line("#[derive(Clone, Copy)]");
        code.block(format_args!("pub(crate) struct {}<'a>", command.name), |code| {
            all_parameters(context, command, "'a").iter().for_each(|parameter| emit!(code, "pub {parameter},"));
            code.line("pub _marker: std::marker::PhantomData<&'a ()>,");
        });
        if enclosing.contains(command.name.as_str()) {
            let statements = [
                format!("let _arguments = {};", arguments(command)),
                "cx.arguments.set((&raw const _arguments).cast());".to_owned(),
            ];
            hooks.entered.entry(command.name.clone()).or_default().extend(statements);
        }
    }
}
