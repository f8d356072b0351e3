//! What the specification requires of a device: limits, features, and extensions' dependencies.

use std::collections::HashSet;

use anyhow::Result;
use tephrite_registry::Registry;
use tephrite_registry::limits::{self, Bound, Expr, Limits, Place};
use tephrite_registry::model::Level;

use super::expr::{self, ALWAYS};
use super::file;
use crate::code::Code;
use crate::emit;

pub(super) fn limits(registry: &Registry, limits: &Limits) -> Code {
    let mut code = file(&["crate::requirement::{Bound, Expr::*, Relation::*, *}"]);
    code.nest("pub static BOUNDS: &[Bound] = &[", "];", |code| {
        limits.bounds.iter().filter_map(|it| bound(registry, it)).for_each(|line| code.line(line));
    });
    code
}

/// None if the release lacks something that the bound names.
fn bound(registry: &Registry, bound: &Bound) -> Option<String> {
    let place = expr::arguments(&Place::find(registry, &bound.member)?);
    let value = expr::formula(registry, &bound.value)?;
    let when = bound.when.as_ref().map_or(Some(ALWAYS.into()), |when| expr::formula(registry, when))?;
    let short = |expr: &Expr| {
        let bare = |name: &str| Ok::<_, ()>(Expr::Name(name.rsplit("::").next().unwrap_or(name).into()));
        expr.map_names(&bare).map(|expr| expr.to_string()).unwrap_or_default()
    };
    let (formula, condition) = (short(&bound.value), bound.when.as_ref().map(short).unwrap_or_default());
    Some(format!("bound({place}, {:?}, ({formula:?}, {value}), ({condition:?}, {when})),", bound.relation))
}

pub(super) fn features(registry: &Registry) -> Result<Code> {
    let versions = registry.versions.iter().map(|it| (&it.name, &it.required_features, true));
    let extensions = registry.extensions.values().map(|it| (&it.name, &it.required_features, false));
    let gathered = limits::gathered(registry);
    let mut seen = HashSet::new();
    let mut lines = Vec::new();
    for (by, required, is_core) in versions.chain(extensions) {
        for feature in required {
            let structure = registry.canonical(&feature.structure);
            // A version lists most features twice, in their own struct and in the one that gathers it.
            let originals = feature.any_of.iter().map(|member| {
                let here = (structure, member.as_str());
                gathered.iter().find(|it| it.copy == here).map_or(here, |it| it.original)
            });
            if !seen.insert((by, &feature.depends, originals.collect::<Vec<_>>())) {
                continue;
            }
            let mut when: Vec<_> = expr::api(registry, by).into_iter().collect();
            when.push(expr::depends(registry, feature.depends.as_ref(), expr::api)?);
            let is_this = |(owner, member): &(String, String)| {
                is_core && registry.canonical(owner) == structure && feature.any_of.contains(member)
            };
            let waivers = registry.extensions.values().filter(|it| it.waived_features.iter().any(is_this));
            when.extend(waivers.map(|extension| format!("Not(&Extension({:?}))", extension.name)));
            let reason = feature.depends.as_ref().map_or(by.clone(), |it| format!("{by} with {}", expr::words(it)));
            let (any_of, when) = (&feature.any_of, expr::joined("All", when));
            lines.push(format!("feature({structure:?}, &{any_of:?}, ({reason:?}, {when})),"));
        }
    }
    let mut code = file(&["crate::requirement::{Expr::*, *}"]);
    code.nest("pub static REQUIRED: &[RequiredFeature] = &[", "];", |code| lines.iter().for_each(|it| code.line(it)));
    Ok(code)
}

pub(super) fn extensions(registry: &Registry) -> Result<Code> {
    let mut code = file(&["crate::requirement::{Expr::*, *}"]);
    for (table, level) in [("INSTANCE", Level::Instance), ("DEVICE", Level::Device)] {
        code.nest(format_args!("pub static {table}: &[KnownExtension] = &["), "];", |code| {
            registry.extensions.values().filter(|it| it.level == level).try_for_each(|extension| {
                let words = extension.depends.as_ref().map(expr::words).unwrap_or_default();
                let needs = expr::depends(registry, extension.depends.as_ref(), expr::api_or_successor)?;
                emit!(code, "extension({:?}, ({words:?}, {needs})),", extension.name);
                anyhow::Ok(())
            })
        })?;
        code.blank();
    }
    Ok(code)
}

pub(super) fn gathered(registry: &Registry) -> Code {
    let mut code = file(&[]);
    code.line("/// Each member of a `Vulkan1x` struct with the member that it repeats, both as (struct, member).");
    code.nest("pub static PAIRS: &[[(&str, &str); 2]] = &[", "];", |code| {
        limits::gathered(registry).iter().for_each(|pair| emit!(code, "[{:?}, {:?}],", pair.copy, pair.original));
    });
    code
}
