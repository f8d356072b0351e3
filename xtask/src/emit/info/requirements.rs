//! What the specification requires of a device: limits, features, and extensions' dependencies.

use std::collections::HashSet;

use anyhow::Result;
use proc_macro2::TokenStream;
use quote::quote;
use tephrite_registry::Registry;
use tephrite_registry::limits::{self, Bound, Expr, Limits, Place};
use tephrite_registry::model::Level;

use super::expr;
use crate::code::{Rust, ident, table};

pub(super) fn limits(registry: &Registry, limits: &Limits) -> Rust {
    let bounds = table(limits.bounds.iter().filter_map(|it| bound(registry, it)));
    Rust::of(quote! {
        use crate::requirement::{Bound, Expr::*, Relation::*, *};

        pub static BOUNDS: &[Bound] = &#bounds;
    })
}

/// None if the release lacks something that the bound names.
fn bound(registry: &Registry, bound: &Bound) -> Option<TokenStream> {
    let place = expr::arguments(&Place::find(registry, &bound.member)?);
    let value = expr::formula(registry, &bound.value)?;
    let when = bound.when.as_ref().map_or(Some(expr::always()), |when| expr::formula(registry, when))?;
    let short = |expr: &Expr| {
        let bare = |name: &str| Ok::<_, ()>(Expr::Name(name.rsplit("::").next().unwrap_or(name).into()));
        expr.map_names(&bare).map(|expr| expr.to_string()).unwrap_or_default()
    };
    let (formula, condition) = (short(&bound.value), bound.when.as_ref().map(short).unwrap_or_default());
    let relation = ident(format!("{:?}", bound.relation));
    Some(quote!(bound(#place, #relation, (#formula, #value), (#condition, #when))))
}

pub(super) fn features(registry: &Registry) -> Result<Rust> {
    let versions = registry.versions.iter().map(|it| (&it.name, &it.required_features, true));
    let extensions = registry.extensions.values().map(|it| (&it.name, &it.required_features, false));
    let gathered = limits::gathered(registry);
    let mut seen = HashSet::new();
    let mut rows = Vec::new();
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
            when.extend(waivers.map(|it| &it.name).map(|name| expr::Expr(quote!(Not(&Extension(#name))))));
            let reason = feature.depends.as_ref().map_or(by.clone(), |it| format!("{by} with {}", expr::words(it)));
            let (any_of, when) = (&feature.any_of, expr::all(when));
            rows.push(quote!(feature(#structure, &[#(#any_of),*], (#reason, #when))));
        }
    }
    let rows = table(rows);
    Ok(Rust::of(quote! {
        use crate::requirement::{Expr::*, *};

        pub static REQUIRED: &[RequiredFeature] = &#rows;
    }))
}

pub(super) fn extensions(registry: &Registry) -> Result<Rust> {
    let of_level = |level| {
        let rows = registry.extensions.values().filter(|it| it.level == level).map(|extension| {
            let (name, words) = (&extension.name, extension.depends.as_ref().map(expr::words).unwrap_or_default());
            let needs = expr::depends(registry, extension.depends.as_ref(), expr::api_or_successor)?;
            Ok(quote!(extension(#name, (#words, #needs))))
        });
        rows.collect::<Result<Vec<_>>>().map(table)
    };
    let (instance, device) = (of_level(Level::Instance)?, of_level(Level::Device)?);
    Ok(Rust::of(quote! {
        use crate::requirement::{Expr::*, *};

        pub static INSTANCE: &[KnownExtension] = &#instance;
        pub static DEVICE: &[KnownExtension] = &#device;
    }))
}

pub(super) fn gathered(registry: &Registry) -> Rust {
    let place = |(structure, member): (&str, &str)| quote!((#structure, #member));
    let pairs = table(limits::gathered(registry).iter().map(|pair| {
        let (copy, original) = (place(pair.copy), place(pair.original));
        quote!([#copy, #original])
    }));
    Rust::of(quote! {
        /// Each member of a `Vulkan1x` struct with the member that it repeats, both as (struct, member).
        pub static PAIRS: &[[(&str, &str); 2]] = &#pairs;
    })
}
