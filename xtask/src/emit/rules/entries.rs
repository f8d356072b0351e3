//! The functions through which intercepts and walkers reach the rules of a subject.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use tephrite_registry::model::Member;
use tephrite_registry::rules::facts::{hosts, is_opaque};
use tephrite_registry::rules::term::Op;

use super::context::Context;
use super::groups::Group;
use super::keep;
use super::words::Check;
use crate::code::{Rust, hex, ident, number};
use crate::emit::checks::Hooks;

/// The name and the declaration of each parameter of a subject's function, but for those that are not `wanted`.
fn takes(context: &Context<'_>, subject: &str, wanted: impl Fn(&&Member) -> bool) -> Vec<(Ident, TokenStream)> {
    let Some(command) = context.registry.command(subject) else {
        let ty = context.struct_type(subject);
        return vec![(ident("s"), if is_opaque(subject) { quote!(s: #ty) } else { quote!(s: &#ty) })];
    };
    command.params.iter().filter(wanted).map(|it| (context.field(&it.name), context.parameter(it, "'_"))).collect()
}

/// The name and the declaration of each parameter that a group's rules read. A guard may read any.
pub fn parameters(context: &Context<'_>, group: &Group<'_>) -> Vec<(Ident, TokenStream)> {
    let mut read = BTreeSet::new();
    let mut is_guarded = false;
    let roots = group.checks.iter().flat_map(Check::terms).filter(|&term| context.terms[term].reads.arguments);
    for term in context.terms.reachable(roots) {
        if let Op::Parameter { name, guarded_by, .. } = &context.terms[term].op {
            read.insert(&**name);
            is_guarded |= guarded_by.is_some();
        }
    }
    takes(context, group.subjects[0], |parameter| is_guarded || read.contains(parameter.name.as_str()))
}

/// Writes the function that the walker calls for each subject, and hooks it in.
pub fn write(context: &Context<'_>, groups: &[Group<'_>], hooks: &mut Hooks, file: &mut Rust) {
    let mut by_subject: BTreeMap<&str, (Vec<TokenStream>, u64)> = BTreeMap::new();
    let mut clusters: BTreeMap<u32, Vec<TokenStream>> = BTreeMap::new();
    for group in groups {
        let (name, passed) = (ident(&group.name), parameters(context, group).into_iter().map(|it| it.0));
        let call = quote!(#name(cx, at #(, #passed)*););
        for subject in &group.subjects {
            let (calls, bits) = by_subject.entry(subject).or_default();
            match &group.cluster {
                Some(cluster) => *bits |= 1 << cluster.bit,
                None => calls.push(call.clone()),
            }
        }
        group.cluster.iter().for_each(|cluster| clusters.entry(cluster.bit).or_default().push(call.clone()));
    }
    let arms =
        clusters.iter().map(|(bit, calls)| (number(bit), calls)).map(|(bit, calls)| quote!(#bit => { #(#calls)* }));
    file.add(quote! {
        /// Checks the clusters of rules whose bits are set.
        #[inline(never)]
        unsafe fn clusters(cx: &Cx, at: &At, mut due: u64) {
            while due != 0 {
                match due.trailing_zeros() { #(#arms)* _ => {} }
                due &= due - 1;
            }
        }
    });
    for host in hosts() {
        let (hosted, function) = (host.output().0, context.fact_function(host, ""));
        let holder = host.receiver().map(|it| context.registry.canonical(it)).filter(|it| context.is_reached(it));
        if let Some(holder) = holder.filter(|_| by_subject.contains_key(hosted)) {
            let hosted = ident(hosted);
            let each = quote!(for hosted in #function(cx, s).into_iter().flatten() { #hosted(cx, at, hosted); });
            by_subject.entry(holder).or_default().0.push(each);
        }
    }
    for (subject, (calls, bits)) in by_subject {
        let (name, takes) = (ident(subject), takes(context, subject, |_| true).into_iter().map(|it| it.1));
        hooks.ruled.insert(subject.to_owned());
        let due = Some(bits).filter(|&bits| bits != 0).map(hex).map(|bits| {
            quote! {
                let due = is_due(cx, #bits);
                if due != 0 { clusters(cx, at, due); }
            }
        });
        file.add(quote!(#[inline] pub(crate) unsafe fn #name(cx: &Cx, at: &At, #(#takes),*) { #(#calls)* #due }));
    }
}

/// Writes a struct for each command whose arguments are read from afar, and has enclosing ones set it.
pub fn arguments(context: &Context<'_>, hooks: &mut Hooks, file: &mut Rust) {
    let commands_of = |op: Op| -> BTreeSet<&str> {
        let nodes = context.used.iter().map(|&term| &context.terms[term]).filter(|node| node.op == op);
        nodes.filter_map(|node| Some(context.registry.command(node.ty.name()?)?.name.as_str())).collect()
    };
    let enclosing = commands_of(Op::Enclosing);
    for command in enclosing.union(&commands_of(Op::Last)).filter_map(|name| context.registry.command(name)) {
        let (name, fields) = (ident(&command.name), command.params.iter().map(|it| context.parameter(it, "'a")));
        file.add(quote! {
            #[derive(Clone, Copy)]
            pub(crate) struct #name<'a> {
                #(pub #fields,)*
                pub _marker: std::marker::PhantomData<&'a ()>,
            }
        });
        if enclosing.contains(command.name.as_str()) {
            let arguments = keep::arguments(command);
            let statements = quote! {
                let _arguments = #arguments;
                cx.arguments.set((&raw const _arguments).cast());
            };
            hooks.entered.entry(command.name.clone()).or_default().push(statements.into());
        }
    }
}
