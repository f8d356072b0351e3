//! The tables that the hand-written facts work from. They list only what some rule reads.

use std::collections::{BTreeMap, BTreeSet};

use tephrite_registry::model::{Depends, Level, Type as Declared};
use tephrite_registry::rules::term::{Flag, Op};
use tephrite_registry::rules::{Name, Term};

use super::body::{Body, bare};
use super::context::Context;
use super::groups::Group;
use super::keep::Keeping;
use crate::code::Code;
use crate::emit;
use crate::emit::names::field;

/// A dependency with more clauses than this is not checked.
const MAX_CLAUSES: usize = 64;

/// Writes `pub(crate) mod name`, with a constant for the index of each of `names`.
fn indices<'a>(code: &mut Code, name: &str, names: impl IntoIterator<Item = &'a str>) {
    code.blank();
    code.block(format_args!("pub(crate) mod {name}"), |code| {
        for (index, name) in names.into_iter().enumerate() {
            emit!(code, "pub const {name}: usize = {index};");
        }
    });
}

/// Writes a static array.
fn array(code: &mut Code, name: &str, ty: &str, rows: impl IntoIterator<Item = String>) {
    let rows: Vec<_> = rows.into_iter().collect();
    code.blank();
    code.nest(format_args!("pub(crate) static {name}: [{ty}; {}] = [", rows.len()), "];", |code| {
        rows.iter().for_each(|row| emit!(code, "{row},"));
    });
}

fn providers<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    format!("&[{}]", names.into_iter().map(|name| format!("Provider::{name}")).collect::<Vec<_>>().join(", "))
}

/// Writes all tables. It must come after all other code, which decides what is hoisted.
pub fn write(context: &Context<'_>, groups: &[Group<'_>], keeping: &Keeping<'_>, code: &mut Code) {
    conditions(context, code);
    properties(context, code);
    formats(context, code);
    unions(context, code);
    requirements(context, "INSTANCE_REQUIREMENTS", Level::Instance, code);
    requirements(context, "DEVICE_REQUIREMENTS", Level::Device, code);
    recorded(context, groups, keeping, code);
}

/// The `Property` of a struct that a physical device fills. Those of Vulkan 1.0 go by their second form.
fn property(context: &Context<'_>, ty: &Declared) -> String {
    let second = || context.registry.structure(&format!("{}2", ty.name))?.s_type.as_ref();
    let s_type = ty.as_struct().and_then(|it| it.s_type.as_ref()).or_else(second);
    let s_type = s_type.and_then(|name| context.registry.enumerant(name)).map_or(0, |it| it.1.value);
    let by: BTreeSet<_> = ty.providers.iter().map(|it| it.by.as_str()).collect();
    let room = if ty.name == "VkPhysicalDeviceFeatures" { "VkPhysicalDeviceFeatures2" } else { &ty.name };
    format!("Property({s_type}, size_of::<{}>(), {})", context.struct_type(room), providers(by))
}

fn feature_offset(context: &Context<'_>, (owner, member): &(Name, Name)) -> String {
    match &**owner {
        "VkPhysicalDeviceFeatures" => format!("offset_of!(vk::PhysicalDeviceFeatures2, features.{})", field(member)),
        _ => format!("offset_of!({}, {})", context.struct_type(owner), field(member)),
    }
}

/// Writes the table of conditions, and the function that derives some from the others.
pub fn conditions(context: &Context<'_>, code: &mut Code) {
    let (flags, hoisted) = (context.flags(), &context.finish_hoisting());
    indices(code, "when", flags.keys().copied().chain(hoisted.keys().map(String::as_str)));
    let places = |places: &[(Name, Name)], whole: bool| {
        let each = places.iter().filter_map(|place| {
            let property = property(context, context.registry.ty(&place.0)?);
            let s_type = property.trim_start_matches("Property(").split(',').next()?;
            Some(format!("({}, {})", if whole { &property } else { s_type }, feature_offset(context, place)))
        });
        each.collect::<Vec<_>>().join(", ")
    };
    let source = |flag: &&Flag| match flag {
        Flag::Feature(all) => format!("Source::Feature(&[{}])", places(all, false)),
        Flag::FeatureSupported(all) => format!("Source::FeatureSupported(&[{}])", places(all, true)),
        Flag::Enabled(name) => format!("Source::Enabled(Provider::{name})"),
        Flag::Supported(name) => format!("Source::Supported(Provider::{name})"),
    };
    array(code, "SOURCES", "Source", flags.values().map(source));
    code.blank();
    emit!(code, "pub(crate) const HOISTED: usize = {};", hoisted.len());
    code.blank();
    code.line("/// Works out the conditions that depend only on the device.");
    code.block("pub(crate) unsafe fn hoist(d: &mut Conditions)", |code| {
        for (name, &term) in hoisted {
            emit!(code, "d.holds[when::{name}] = {};", bare(&Body::new(context).option(|body| body.value(term).code)));
        }
    });
}

fn properties(context: &Context<'_>, code: &mut Code) {
    let nodes = context.used.iter().map(|&term| &context.terms[term]).filter(|node| node.op == Op::Properties);
    let names: BTreeSet<&str> = nodes.filter_map(|node| Some(&**node.ty.name()?)).collect();
    indices(code, "property", names.iter().copied());
    array(
        code,
        "PROPERTIES",
        "Property",
        names.iter().filter_map(|name| Some(property(context, context.registry.ty(name)?))),
    );
}

fn formats(context: &Context<'_>, code: &mut Code) {
    let registry = context.registry;
    let fact =
        |&term: &Term| if let Op::Format(fact) = &context.terms[term].op { Some((fact.name, fact)) } else { None };
    let columns: BTreeMap<_, _> = context.used.iter().filter_map(fact).collect();
    indices(code, "column", columns.keys().copied());
    let mut formats: Vec<_> = registry.enumeration("VkFormat").into_iter().flat_map(|it| &it.values).collect();
    formats.sort_by_key(|format| format.value);
    code.blank();
    code.line("/// Stands for a fact that a format does not have.");
    code.line("const X: u32 = u32::MAX;");
    let row = |name: &str| {
        let cells = columns.values().map(|fact| fact.of(registry, name).map_or("X".to_owned(), |it| it.to_string()));
        format!("/* {name} */ [{}]", cells.collect::<Vec<_>>().join(", "))
    };
    array(code, "FORMAT_FACTS", &format!("[u32; {}]", columns.len()), formats.iter().map(|format| row(&format.name)));
}

fn unions(context: &Context<'_>, code: &mut Code) {
    let table =
        |&term: &Term| if let Op::Union(table) = &context.terms[term].op { Some((table.name, table)) } else { None };
    let tables: BTreeMap<_, _> = context.used.iter().filter_map(table).collect();
    code.blank();
    code.block("pub(crate) mod unions", |code| {
        code.line("use super::Union;");
        for (name, table) in tables {
            let rows: Vec<_> = table.by_bit.iter().map(|row| format!("{row:#x}")).collect();
            emit!(
                code,
                "pub static {name}: Union = Union {{ known: {:#x}, always: {:#x}, by_bit: [{}] }};",
                table.known,
                table.always,
                rows.join(", ")
            );
        }
    });
}

/// A dependency as lists that must all be met, each by any of its names. What is not of `level` counts as met.
fn clauses<'a>(context: &Context<'a>, depends: &'a Depends, level: Level) -> Vec<BTreeSet<&'a str>> {
    let registry = context.registry;
    match depends {
        Depends::Name(name) if let Some(version) = registry.version(name) => {
            vec![BTreeSet::from([version.name.as_str()])]
        }
        Depends::Name(name) if registry.extensions.get(name).is_some_and(|it| it.level == level) => {
            // What an extension was promoted to stands in for it.
            let promoted =
                |name: &&str| registry.extensions.get(*name)?.promoted_to.as_deref().map(|it| registry.canonical(it));
            let exists = |name: &&str| registry.extensions.contains_key(*name) || registry.version(name).is_some();
            vec![std::iter::successors(Some(name.as_str()), promoted).take(8).filter(exists).collect()]
        }
        Depends::All(parts) => parts.iter().flat_map(|part| clauses(context, part, level)).collect(),
        Depends::Any(parts) => parts.iter().fold(vec![BTreeSet::new()], |all, part| {
            let others = clauses(context, part, level);
            all.iter().flat_map(|a| others.iter().map(move |b| a | b)).take(MAX_CLAUSES).collect()
        }),
        _ => Vec::new(),
    }
}

fn requirements(context: &Context<'_>, name: &str, level: Level, code: &mut Code) {
    let rows = context.registry.extensions.values().filter(|it| it.level == level).filter_map(|extension| {
        let mut clauses = clauses(context, extension.depends.as_ref()?, level);
        // A version that is too low is not a missing extension.
        clauses.retain(|clause| clause.iter().any(|name| context.registry.extensions.contains_key(*name)));
        let lists: Vec<_> = clauses.into_iter().map(providers).collect();
        (!lists.is_empty()).then(|| format!("Requirement(Provider::{}, &[{}])", extension.name, lists.join(", ")))
    });
    array(code, name, "Requirement", rows);
}

fn recorded(context: &Context<'_>, groups: &[Group<'_>], keeping: &Keeping<'_>, code: &mut Code) {
    let readers = |reads: &dyn Fn(&super::groups::Cluster) -> bool| {
        groups
            .iter()
            .filter_map(|it| it.cluster.as_ref())
            .filter(|it| reads(it))
            .fold(0_u64, |all, it| all | 1 << it.bit)
    };
    indices(code, "last", keeping.last.iter().copied());
    let row = |&name: &&str| {
        let ((bytes, records), readers) = (keeping.room(name, 0), readers(&|cluster| cluster.last.contains(name)));
        let (ty, lasts) = (context.struct_type(name), name.contains("Begin"));
        format!(
            "Last {{ bytes: size_of::<{ty}>() + {bytes}, records: {records}, readers: {readers:#x}, lasts: {lasts} }}"
        )
    };
    array(code, "LAST", "Last", keeping.last.iter().map(row));
    let classes: Vec<_> =
        (0..16).map(|class| format!("{:#x}", readers(&|cluster| cluster.state >> class & 1 != 0))).collect();
    code.blank();
    code.line("/// The clusters that read each class of a command buffer's state.");
    emit!(code, "pub(crate) const STATE_READERS: [u64; 16] = [{}];", classes.join(", "));
}
