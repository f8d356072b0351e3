//! Emits the explicit rules into `tephrite-checks`: a function for each group of rules, the
//! definitions that they call, the code that fills records, and the tables of device facts.

mod body;
mod context;
mod definitions;
mod entries;
mod groups;
mod keep;
mod syntax;
mod tables;
#[cfg(test)]
mod tests;
mod tree;
mod value;
mod words;

use std::collections::BTreeMap;

use quote::quote;
use tephrite_registry::Registry;
use tephrite_registry::rules::RuleSet;

use self::context::Context;
use self::groups::Group;
use self::keep::Keeping;
use super::checks::Hooks;
use crate::code::{Rust, ident, in_parallel, inner_doc};
use crate::output::Files;

const FOLDER: &str = "generated/checks/src/rules";

/// Emits the module `rules`, and adds the hooks through which the intercepts and walkers call it.
pub fn emit(registry: &Registry, rules: &RuleSet, hooks: &mut Hooks, files: &mut Files) {
    let roots = rules.checked().flat_map(|(rule, term)| rule.warning.iter().map(|it| it.0).chain([term]));
    let context = &Context::new(registry, &rules.terms, &rules.wordings, roots);
    let (groups, keeping) = (groups::all(context, rules), Keeping::new(context));

    let mut modules = chapters(context, &groups);
    let mut add = |name: &str, doc: &str, write: &mut dyn FnMut(&mut Rust)| {
        write(modules.entry(name.to_owned()).or_insert(module(doc)))
    };
    add("entries", "All rules of each struct and command.", &mut |file| entries::write(context, &groups, hooks, file));
    add("definitions", "The definitions that rules use.", &mut |file| definitions::write(context, file));
    add("why", "What reports say of the insides of definitions.", &mut |file| definitions::why(context, file));
    add("arguments", "The arguments of a command, as a struct.", &mut |file| entries::arguments(context, hooks, file));
    add("keep", "What is copied into records.", &mut |file| keeping.write(file));
    add("tables", "What rules ask of a device.", &mut |file| {
        tables::write(context, &groups, &keeping, file);
        file.add(tables::excuses(&rules.implicit_warnings));
    });
    keeping.hook(hooks);
    for (command, info) in [("vkCreateInstance", quote!(std::ptr::null())), ("vkCreateDevice", quote!(p_create_info))] {
        let statement = quote!(let _creating = crate::support::facts::Creating::new(cx, #info););
        hooks.entered.entry(command.to_owned()).or_default().push(statement.into());
    }

    let mut root = Rust::of(quote! {
        //! The explicit rules.
        #![allow(clippy::all, dead_code, deprecated, non_camel_case_types, non_snake_case, non_upper_case_globals)]
        #![allow(unconditional_panic, unsafe_op_in_unsafe_fn, unused, irrefutable_let_patterns, unused_comparisons)]

        use crate::support::facts::prelude::*;
        use crate::support::time::later::put_off;
        use crate::support::{Places, format_fact, topics};
    });
    root.add(definitions::macros());
    for name in modules.keys().map(ident) {
        root.add(quote!(pub(crate) mod #name;));
    }
    for (name, file) in modules {
        if name != "arguments" && name != "keep" && name != "entries" {
            let name = ident(&name);
            root.add(quote!(pub(crate) use #name::*;));
        }
        files.add(format!("{FOLDER}/{name}.rs"), file);
    }
    files.add(format!("{FOLDER}/mod.rs"), root);
    hooks.modules.push("rules".to_owned());
}

fn module(doc: &str) -> Rust {
    let doc = inner_doc(doc);
    Rust::of(quote!(#doc use super::*;))
}

/// A module for each chapter, with the functions of its groups.
fn chapters(context: &Context<'_>, groups: &[Group<'_>]) -> BTreeMap<String, Rust> {
    let functions = in_parallel(groups, |group| {
        let (name, takes) = (ident(&group.name), entries::parameters(context, group).into_iter().map(|it| it.1));
        let body = tree::checks(context, &group.checks);
        Rust::of(quote!(pub(crate) unsafe fn #name(cx: &Cx, at: &At #(, #takes)*) { #body }))
    });
    let mut modules = BTreeMap::new();
    for (group, function) in groups.iter().zip(functions) {
        let stem = group.chapter.replace(|c: char| !c.is_ascii_alphanumeric(), "_").to_ascii_lowercase();
        modules.entry(format!("on_{stem}")).or_insert_with(|| module("The rules of one chapter.")).append(function);
    }
    modules
}
