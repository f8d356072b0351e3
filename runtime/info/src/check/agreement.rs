//! Rules that say that two answers are the same.

use std::collections::BTreeSet;

use crate::device::Device;
use crate::driver::{self, Driver, Query};
use crate::enumeration::Enumeration;
use crate::finding::{Page, Rule};
use crate::generated::gathered::PAIRS;
use crate::value::{Record, Records, Value};

/// Undefined unless `deviceLUIDValid` is set.
const LUID: [&str; 2] = ["deviceLUID", "deviceNodeMask"];

/// Two answers for one member.
pub struct Pair<'a> {
    pub path: String,
    pub value: &'a Value,
    pub other: &'a Value,
}

/// The members in which two structs of one type differ.
pub fn differences<'a>(prefix: &str, record: &'a Record, other_record: &'a Record) -> Vec<Pair<'a>> {
    let mut found = Vec::new();
    for ((member, value), other) in record.members().zip(&other_record.values).filter(|((_, a), b)| !same(a, b)) {
        let path = format!("{prefix}{}", member.name);
        match (value, other) {
            (Value::Struct(a), Value::Struct(b)) => found.extend(differences(&format!("{path}."), a, b)),
            (Value::List(a), Value::List(b)) if a.len() == b.len() && matches!(a.first(), Some(Value::Struct(_))) => {
                for (index, (a, b)) in record.records(member.name).zip(other_record.records(member.name)).enumerate() {
                    found.extend(differences(&format!("{path}[{index}]."), a, b));
                }
            }
            _ => found.push(Pair { path, value, other }),
        }
    }
    found
}

/// A list of enums, such as image layouts, is a set.
fn same(a: &Value, b: &Value) -> bool {
    let set = |list: &[Value]| list.iter().map(Value::int).collect::<BTreeSet<_>>();
    match (a, b) {
        (Value::List(a), Value::List(b)) if matches!(a.first(), Some(Value::Enum(..))) => set(a) == set(b),
        _ => a == b,
    }
}

/// Counts one rule if nothing differs, else enters a finding for each difference.
pub fn require_none(page: Page<'_>, rule: Rule, differences: &[Pair<'_>], source: &str) {
    for Pair { path, value, other } in differences {
        page.require(rule, false, path, value, format_args!("{other}, as {source}"));
    }
    if differences.is_empty() {
        page.tried();
    }
}

/// The `Vulkan1x` structs repeat other structs.
pub fn gathered(page: Page<'_>, device: &Device) {
    let find = |name| device.properties.find(name).or_else(|| device.features.find(name));
    for &[(gatherer, member), (source, original)] in PAIRS {
        let (Some(a), Some(b)) = (find(gatherer), find(source)) else { continue };
        let is_undefined = LUID.contains(&member) && [a, b].iter().any(|ids| ids.u32("deviceLUIDValid") == 0);
        if let (Some(value), Some(other), false) = (a.get(member), b.get(original), is_undefined) {
            let required = format_args!("{other}, as in {source}::{original}");
            page.require(Rule::GatheredAgreement, same(value, other), format!("{gatherer}::{member}"), value, required);
        }
    }
}

/// The `2` form of each query gives what the first gave.
pub fn second_forms(driver: &Driver<'_>, device: &Device) {
    let page = driver.ledger.about(Some(device.index));
    let compare = |query: Query, index: &str, first: &Records| {
        let (inner, outer) = query.layouts();
        let second = driver.ask_2(device, query, &[]).unwrap_or_default();
        let (Some(first), Some(second)) = (first.find(inner.name), second.first()) else { return true };
        let differences = differences(&format!("{}{index}::{}.", outer.name, outer.members[0].name), second, first);
        require_none(page, Rule::Query2Agreement, &differences, &format!("from {}", query.command()));
        differences.is_empty()
    };
    compare(Query::Properties, "", &device.properties);
    compare(Query::Features, "", &device.features);
    compare(Query::Memory, "", &device.memory);
    // One fault would show for every format, so the first is enough.
    _ = device.formats.iter().all(|it| compare(Query::Format(it.value), &format!("[{}]", it.name), &it.properties));

    let (Some(first), Some(enumeration)) = (&device.families, Enumeration::families_2(driver, device)) else { return };
    let Some(second) = enumeration.records() else { return };
    let source = "from vkGetPhysicalDeviceQueueFamilyProperties";
    let (member, required) =
        (format!("{}::pQueueFamilyPropertyCount", enumeration.command()), format!("{}, as {source}", first.len()));
    page.require(Rule::Query2Agreement, second.len() == first.len(), member, second.len(), required);
    for (index, (first, second)) in device.family_properties().zip(second).enumerate() {
        let (prefix, second) =
            (format!("VkQueueFamilyProperties2[{index}]::queueFamilyProperties."), driver::unwrap_head(vec![second]));
        require_none(page, Rule::Query2Agreement, &differences(&prefix, &second[0], first), source);
    }
}
