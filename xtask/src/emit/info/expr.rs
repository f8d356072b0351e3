//! Writes conditions and formulas as constants of the runtime's `Expr`.

use anyhow::{Result, bail};
use tephrite_registry::Registry;
use tephrite_registry::limits::{Expr, Op, Place, is_features};
use tephrite_registry::model::{Depends, Extension, Level, Provider};

/// Instance extensions up to this number date from Vulkan 1.0, so no loader hides them as unknown.
const KNOWN_TO_EVERY_LOADER: u32 = 130;
/// More promotions in a row than this are a cycle.
const MAX_PROMOTIONS: usize = 8;

pub(super) const ALWAYS: &str = "Number(1.0)";
const NEVER: &str = "Number(0.0)";

/// Joins conditions with `All` or `Any`.
pub(super) fn joined(variant: &str, mut parts: Vec<String>) -> String {
    parts.retain(|part| variant != "All" || part != ALWAYS);
    parts.dedup();
    match parts.as_slice() {
        [] if variant == "All" => ALWAYS.into(),
        [only] => only.clone(),
        _ => format!("{variant}(&[{}])", parts.join(", ")),
    }
}

/// Whether the device has a version, or lists an extension.
pub(super) fn api(registry: &Registry, name: &str) -> Option<String> {
    if let Some(version) = registry.version(name) {
        return Some(format!("Version({}, {})", version.major, version.minor));
    }
    Some(match registry.extensions.get(name)? {
        Extension { level: Level::Device, .. } => format!("Extension({name:?})"),
        Extension { number: ..=KNOWN_TO_EVERY_LOADER, .. } => format!("InstanceExtension({name:?})"),
        _ => format!("NewInstanceExtension({name:?})"),
    })
}

/// Like [`api`], but what an extension was promoted to will also do.
pub(super) fn api_or_successor(registry: &Registry, name: &str) -> Option<String> {
    let is_instance = registry.extensions.get(name).is_some_and(|extension| extension.level == Level::Instance);
    let line = std::iter::successors(Some(name), |name| registry.extensions.get(*name)?.promoted_to.as_deref());
    let ways = line.take(MAX_PROMOTIONS).filter_map(|name| match registry.version(name) {
        Some(version) if is_instance => Some(format!("InstanceVersion({}, {})", version.major, version.minor)),
        _ => api(registry, name),
    });
    Some(joined("Any", ways.collect()))
}

/// A condition of the XML, with `leaf` for its versions and extensions.
pub(super) fn depends(
    registry: &Registry,
    condition: Option<&Depends>,
    leaf: fn(&Registry, &str) -> Option<String>,
) -> Result<String> {
    let each = |parts: &[Depends]| parts.iter().map(|part| depends(registry, Some(part), leaf)).collect::<Result<_>>();
    Ok(match condition {
        None => ALWAYS.into(),
        Some(Depends::Name(name)) => leaf(registry, name).unwrap_or(NEVER.into()),
        Some(Depends::Feature { structure, member }) => {
            format!("Feature({:?}, {member:?})", registry.canonical(structure))
        }
        Some(Depends::All(parts)) => joined("All", each(parts)?),
        Some(Depends::Any(parts)) => joined("Any", each(parts)?),
        Some(other) => bail!("tephrite-info cannot evaluate the condition {other}"),
    })
}

/// A condition of the XML in words.
pub(super) fn words(condition: &Depends) -> String {
    condition.to_string().replace('+', " and ").replace(',', " or ")
}

/// Whether any of `providers` is there.
pub(super) fn provided(registry: &Registry, providers: &[Provider]) -> Result<String> {
    let way = |provider: &Provider| {
        let by = api(registry, &provider.by).unwrap_or(NEVER.into());
        Ok(joined("All", vec![by, depends(registry, provider.depends.as_ref(), api)?]))
    };
    Ok(joined("Any", providers.iter().map(way).collect::<Result<_>>()?))
}

/// A formula of the limits file; none if it names something that this release lacks.
pub(super) fn formula(registry: &Registry, expr: &Expr) -> Option<String> {
    Some(match expr {
        Expr::Number(number) => format!("Number({number:?})"),
        Expr::Name(name) => match (Place::find(registry, name), registry.enumerant(name), registry.constant(name)) {
            (Some(place), ..) if is_features(registry, place.structure) => {
                format!("Feature({:?}, {:?})", place.structure, place.member.name)
            }
            (Some(place), ..) => format!("Property({})", arguments(&place)),
            (_, Some((_, enumerant)), _) => format!("Number({:?})", enumerant.value as f64),
            (.., Some(constant)) => format!("Number({:?})", constant.value.as_u64()? as f64),
            _ => api(registry, name)?,
        },
        Expr::Not(inner) => format!("Not(&{})", formula(registry, inner)?),
        Expr::Binary(left, op, right) => {
            let (left, right) = (formula(registry, left)?, formula(registry, right)?);
            match op {
                Op::And => joined("All", vec![left, right]),
                Op::Or => joined("Any", vec![left, right]),
                _ => format!("Binary(&{left}, Op::{op:?}, &{right})"),
            }
        }
    })
}

/// The struct and the path in it, as two string literals.
pub(super) fn arguments(place: &Place<'_>) -> String {
    format!("{:?}, \"{}{}\"", place.structure, place.member.name, place.component)
}
