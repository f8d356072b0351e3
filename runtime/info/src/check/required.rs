//! The generated rules: required limits, required features, and extensions' dependencies.

use tephrite::vk;

use crate::device::{Device, Extensions};
use crate::driver::Driver;
use crate::finding::{Page, Rule};
use crate::generated::gathered::PAIRS;
use crate::generated::{extensions, features, limits};
use crate::requirement::{Bound, KnownExtension, Relation, RequiredFeature};
use crate::scope::Scope;
use crate::value::Value;

#[cfg(test)]
mod tests;

pub fn instance_extensions(driver: &Driver<'_>) {
    dependencies(driver.ledger.about(None), driver.claimed(None), extensions::INSTANCE, driver.listed.as_ref());
}

pub fn check(page: Page<'_>, scope: Scope<'_>, device: &Device) {
    // The limits, and the features of core versions, are stated for graphics implementations only.
    let is_graphics = device.family_properties().next().is_none() || device.has_family(vk::QueueFlags::GRAPHICS);
    if is_graphics {
        bounds(page, scope, device);
    }
    let applies = |feature: &&RequiredFeature| is_graphics || !feature.when.0.starts_with("VK_VERSION_");
    features::REQUIRED.iter().filter(applies).for_each(|feature| required_feature(page, scope, device, feature));
    dependencies(page, scope, extensions::DEVICE, device.extensions.as_ref());
}

/// A bound that applies to a device, with the numbers to compare.
struct Case<'a> {
    bound: &'a Bound,
    value: &'a Value,
    actual: f64,
    limit: f64,
}

impl<'a> Case<'a> {
    fn new(scope: Scope<'_>, device: &'a Device, bound: &'a Bound) -> Option<Self> {
        scope.holds(&bound.when.1)?.then_some(())?;
        let value = device.properties.get(bound.structure, bound.path)?;
        let mut limit = scope.eval(&bound.value.1).filter(|limit| limit.is_finite())?;
        if let Value::Float(_) = value {
            // A float can only come so close.
            limit = (limit as f32).into();
        }
        Some(Self { bound, value, actual: value.number()?, limit })
    }

    fn holds(&self) -> bool {
        match self.bound.relation {
            Relation::AtLeast => self.actual >= self.limit,
            Relation::AtMost => self.actual <= self.limit,
            Relation::Exactly => self.actual == self.limit,
            Relation::Has => self.limit as u64 & !(self.actual as u64) == 0,
        }
    }

    /// Whether meeting this bound meets `other` too.
    fn covers(&self, other: &Self) -> bool {
        let subject = |case: &Self| (case.bound.structure, case.bound.path, case.bound.relation);
        subject(self) == subject(other) && Self { actual: self.limit, ..*other }.holds()
    }

    fn required(&self) -> String {
        let limit = match *self.value {
            Value::Bool(_) => Value::Bool(self.limit as u32).to_string(),
            Value::Bit(_, names) => Value::Bit(self.limit as u64, names).to_string(),
            Value::Flags(_, names) => Value::Flags(self.limit as u64, names).to_string(),
            Value::Float(_) => (self.limit as f32).to_string(),
            _ => self.limit.to_string(),
        };
        let mut text = match (self.bound.relation, self.value) {
            (Relation::Exactly, _) | (_, Value::Bool(_)) => limit.clone(),
            (Relation::AtLeast | Relation::Has, _) => format!("at least {limit}"),
            (Relation::AtMost, _) => format!("at most {limit}"),
        };
        // A formula is worth showing if it has a member in it.
        let (formula, condition) = (self.bound.value.0, self.bound.when.0);
        if formula.contains(char::is_lowercase) {
            text += &format!(" ({formula})");
        }
        if !condition.is_empty() {
            text += &format!(" if {condition}");
        }
        text
    }
}

fn bounds(page: Page<'_>, scope: Scope<'_>, device: &Device) {
    // Of the bounds on one member, such as those of Vulkan 1.0 and 1.4, only the strictest is worth a finding.
    let mut cases: Vec<Case<'_>> = Vec::new();
    for case in limits::BOUNDS.iter().filter_map(|bound| Case::new(scope, device, bound)) {
        if !cases.iter().any(|kept| kept.covers(&case)) {
            cases.retain(|kept| !case.covers(kept));
            cases.push(case);
        }
    }
    for case in cases {
        let member = format!("{}::{}", case.bound.structure, case.bound.path);
        page.require(Rule::RequiredLimit, case.holds(), member, case.value, case.required());
    }
}

fn required_feature(page: Page<'_>, scope: Scope<'_>, device: &Device, feature: &RequiredFeature) {
    let RequiredFeature { structure, any_of, when: (reason, when) } = feature;
    // Without the struct, an extension's dependency is missing, or the device cannot be asked.
    if scope.holds(when) != Some(true) || device.features.find(structure).is_none() {
        return;
    }
    let is_off = |&(structure, member): &(&str, &str)| device.features.get(structure, member) == Some(&Value::Bool(0));
    let names = any_of.join(", ");
    match any_of {
        [member] => {
            // The feature must be on in every struct that has it.
            let here = (*structure, *member);
            let same = PAIRS.iter().filter(|pair| pair.contains(&here)).flatten().copied();
            let off = std::iter::once(here).chain(same).find(is_off);
            let member = format!("{}::{member}", off.unwrap_or(here).0);
            page.require(
                Rule::RequiredFeature,
                off.is_none(),
                member,
                "VK_FALSE",
                format_args!("VK_TRUE for {reason}"),
            );
        }
        _ => {
            let holds = !any_of.iter().all(|member| is_off(&(structure, member)));
            let required = format_args!("at least one VK_TRUE for {reason}");
            page.require(Rule::RequiredFeature, holds, format!("{structure}::{{{names}}}"), "VK_FALSE", required);
        }
    }
}

fn dependencies(page: Page<'_>, scope: Scope<'_>, known: &[KnownExtension], listed: Option<&Extensions>) {
    let Some(listed) = listed else { return };
    for KnownExtension { name, needs: (words, needs) } in known.iter().filter(|it| listed.has(it.name)) {
        if let Some(holds) = scope.holds(needs).filter(|_| !words.is_empty()) {
            let (member, required) = ("VkExtensionProperties::extensionName", format_args!("support for {words} too"));
            page.require(Rule::ExtensionDependency, holds, member, format_args!("{name:?}"), required);
        }
    }
}
