//! Writes conditions and formulas as constants of the runtime's `Expr`.

use anyhow::{Result, bail};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use tephrite_registry::Registry;
use tephrite_registry::limits::{self, Op, Place, is_features};
use tephrite_registry::model::{Depends, Extension, Level, Provider};

use crate::code::{float, ident, number};

/// Instance extensions up to this number date from Vulkan 1.0, so no loader hides them as unknown.
const KNOWN_TO_EVERY_LOADER: u32 = 130;
/// More promotions in a row than this are a cycle.
const MAX_PROMOTIONS: usize = 8;

/// The tokens of an `Expr`.
#[derive(Clone)]
pub(super) struct Expr(pub TokenStream);

impl ToTokens for Expr {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        self.0.to_tokens(tokens);
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        self.0.to_string() == other.0.to_string()
    }
}

fn constant(value: f64) -> Expr {
    let value = float(value);
    Expr(quote!(Number(#value)))
}

pub(super) fn always() -> Expr {
    constant(1.0)
}

fn never() -> Expr {
    constant(0.0)
}

pub(super) fn all(mut parts: Vec<Expr>) -> Expr {
    parts.retain(|part| *part != always());
    if parts.is_empty() { always() } else { joined(quote!(All), parts) }
}

fn any(parts: Vec<Expr>) -> Expr {
    joined(quote!(Any), parts)
}

fn joined(variant: TokenStream, mut parts: Vec<Expr>) -> Expr {
    parts.dedup();
    match parts.as_slice() {
        [only] => only.clone(),
        _ => Expr(quote!(#variant(&[#(#parts),*]))),
    }
}

/// Whether the device has a version, or lists an extension.
pub(super) fn api(registry: &Registry, name: &str) -> Option<Expr> {
    if let Some(version) = registry.version(name) {
        let (major, minor) = (number(version.major), number(version.minor));
        return Some(Expr(quote!(Version(#major, #minor))));
    }
    Some(Expr(match registry.extensions.get(name)? {
        Extension { level: Level::Device, .. } => quote!(Extension(#name)),
        Extension { number: ..=KNOWN_TO_EVERY_LOADER, .. } => quote!(InstanceExtension(#name)),
        _ => quote!(NewInstanceExtension(#name)),
    }))
}

/// Like [`api`], but what an extension was promoted to will also do.
pub(super) fn api_or_successor(registry: &Registry, name: &str) -> Option<Expr> {
    let is_instance = registry.extensions.get(name).is_some_and(|extension| extension.level == Level::Instance);
    let line = std::iter::successors(Some(name), |name| registry.extensions.get(*name)?.promoted_to.as_deref());
    let ways = line.take(MAX_PROMOTIONS).filter_map(|name| match registry.version(name) {
        Some(version) if is_instance => {
            let (major, minor) = (number(version.major), number(version.minor));
            Some(Expr(quote!(InstanceVersion(#major, #minor))))
        }
        _ => api(registry, name),
    });
    Some(any(ways.collect()))
}

/// A condition of the XML, with `leaf` for its versions and extensions.
pub(super) fn depends(
    registry: &Registry,
    condition: Option<&Depends>,
    leaf: fn(&Registry, &str) -> Option<Expr>,
) -> Result<Expr> {
    let each = |parts: &[Depends]| parts.iter().map(|part| depends(registry, Some(part), leaf)).collect::<Result<_>>();
    Ok(match condition {
        None => always(),
        Some(Depends::Name(name)) => leaf(registry, name).unwrap_or_else(never),
        Some(Depends::Feature { structure, member }) => feature(registry.canonical(structure), member),
        Some(Depends::All(parts)) => all(each(parts)?),
        Some(Depends::Any(parts)) => any(each(parts)?),
        Some(other) => bail!("tephrite-info cannot evaluate the condition {other}"),
    })
}

fn feature(structure: &str, member: &str) -> Expr {
    Expr(quote!(Feature(#structure, #member)))
}

/// A condition of the XML in words.
pub(super) fn words(condition: &Depends) -> String {
    condition.to_string().replace('+', " and ").replace(',', " or ")
}

/// Whether any of `providers` is there.
pub(super) fn provided(registry: &Registry, providers: &[Provider]) -> Result<Expr> {
    let way = |provider: &Provider| {
        let by = api(registry, &provider.by).unwrap_or_else(never);
        Ok(all(vec![by, depends(registry, provider.depends.as_ref(), api)?]))
    };
    Ok(any(providers.iter().map(way).collect::<Result<_>>()?))
}

/// A formula of the limits file; none if it names something that this release lacks.
pub(super) fn formula(registry: &Registry, expr: &limits::Expr) -> Option<Expr> {
    Some(match expr {
        limits::Expr::Number(value) => constant(*value),
        limits::Expr::Name(name) => {
            match (Place::find(registry, name), registry.enumerant(name), registry.constant(name)) {
                (Some(place), ..) if is_features(registry, place.structure) => {
                    feature(place.structure, &place.member.name)
                }
                (Some(place), ..) => {
                    let arguments = arguments(&place);
                    Expr(quote!(Property(#arguments)))
                }
                (_, Some((_, enumerant)), _) => constant(enumerant.value as f64),
                (.., Some(named)) => constant(named.value.as_u64()? as f64),
                _ => api(registry, name)?,
            }
        }
        limits::Expr::Not(inner) => {
            let inner = formula(registry, inner)?;
            Expr(quote!(Not(&#inner)))
        }
        limits::Expr::Binary(left, op, right) => {
            let (left, right) = (formula(registry, left)?, formula(registry, right)?);
            match op {
                Op::And => all(vec![left, right]),
                Op::Or => any(vec![left, right]),
                _ => {
                    let op = ident(format!("{op:?}"));
                    Expr(quote!(Binary(&#left, Op::#op, &#right)))
                }
            }
        }
    })
}

/// The struct and the path in it, as two string literals.
pub(super) fn arguments(place: &Place<'_>) -> TokenStream {
    let (structure, path) = (place.structure, format!("{}{}", place.member.name, place.component));
    quote!(#structure, #path)
}
