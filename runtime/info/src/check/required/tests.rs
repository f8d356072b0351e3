//! Every generated rule can fail, and names what the layouts have.

use super::*;
use crate::buffer::Array;
use crate::finding::Ledger;
use crate::generated::layouts;
use crate::layout::{Kind, Layout};
use crate::requirement::Expr;
use crate::value::{Record, Records, Text};

/// A struct and all that extend it, with every byte set to `fill`.
fn filled(first: &'static Layout, second: &Layout, fill: u8) -> Records {
    let layouts = std::iter::once(first).chain(crate::catalog::extensions(second));
    Records(crate::value::records(layouts.map(|layout| Array::new(Kind::Struct(layout), 1, fill).value(0)).collect()))
}

fn listing(names: &[&str]) -> Extensions {
    let name = |name: &str| Value::Text(Text { bytes: name.into(), has_nul: true });
    let record = |it: &&str| Record { layout: &layouts::VkExtensionProperties, values: vec![name(it), Value::Int(1)] };
    Extensions::new(names.iter().map(record).collect())
}

fn device(features: u8, extensions: &[&str]) -> Device {
    Device {
        properties: filled(&layouts::VkPhysicalDeviceProperties, &layouts::VkPhysicalDeviceProperties2, 1),
        features: filled(&layouts::VkPhysicalDeviceFeatures, &layouts::VkPhysicalDeviceFeatures2, features),
        extensions: Some(listing(extensions)),
        ..Device::default()
    }
}

fn all_extensions() -> Vec<&'static str> {
    extensions::DEVICE.iter().map(|it| it.name).collect()
}

fn scope<'a>(device: &'a Device, version: (u32, u32), instance: &'a Extensions) -> Scope<'a> {
    let (instance_extensions, device) = (Some(instance), Some(device));
    Scope { version, instance_version: version, instance_extensions, has_old_loader: false, device }
}

#[test]
fn every_bound_applies_to_some_device_and_can_fail() {
    let (devices, none) = ([device(1, &all_extensions()), device(0, &[])], Extensions::default());
    assert!(limits::BOUNDS.len() > 400);
    for bound in limits::BOUNDS {
        let case = devices.iter().find_map(|device| Case::new(scope(device, (9, 9), &none), device, bound));
        let case = case.unwrap_or_else(|| panic!("{}::{} never applies", bound.structure, bound.path));
        let beyond = match bound.relation {
            Relation::AtLeast | Relation::Exactly => case.limit.next_down(),
            Relation::AtMost => case.limit.next_up(),
            Relation::Has => 0.0,
        };
        assert!(
            Case { actual: case.limit, ..case }.holds() && !Case { actual: beyond, ..case }.holds(),
            "{}",
            bound.path
        );
    }
}

#[test]
fn every_required_feature_can_be_missed() {
    let names: Vec<_> = all_extensions().into_iter().filter(|&name| name != "VK_KHR_portability_subset").collect();
    let (mut device, none) = (device(1, &names), Extensions::default());
    let supported = device.features.clone();
    assert!(features::REQUIRED.len() > 300);
    for feature in features::REQUIRED {
        device.features = supported.clone();
        let ledger = Ledger::default();
        required_feature(ledger.about(None), scope(&device, (9, 9), &none), &device, feature);
        assert_eq!(ledger.findings(), []);

        let record = device.features.0.iter_mut().find(|it| it.layout.name == feature.structure).unwrap();
        for name in feature.any_of {
            let index = record.layout.members.iter().position(|member| member.name == *name).unwrap();
            record.values[index] = Value::Bool(0);
        }
        required_feature(ledger.about(None), scope(&device, (9, 9), &none), &device, feature);
        assert_eq!(ledger.findings().len(), 1, "{:?} for {}", feature.any_of, feature.when.0);
    }
}

#[test]
fn every_dependency_can_be_missed_and_met() {
    let instance = listing(&extensions::INSTANCE.iter().map(|it| it.name).collect::<Vec<_>>());
    let (everything, nothing, none) = (device(1, &all_extensions()), device(0, &[]), Extensions::default());
    for KnownExtension { name, needs: (words, needs) } in extensions::DEVICE.iter().chain(extensions::INSTANCE) {
        assert_eq!(scope(&everything, (9, 9), &instance).holds(needs), Some(true), "{name}");
        assert_eq!(scope(&nothing, (0, 0), &none).holds(needs), Some(words.is_empty()), "{name}");
    }
}

#[test]
fn what_is_unknown_decides_nothing() {
    const UNKNOWN: Expr = Expr::Extension("VK_KHR_swapchain");
    let (unasked, none) = (Device::default(), Extensions::default());
    let holds = |expr| scope(&unasked, (1, 1), &none).holds(&expr);
    assert_eq!(holds(Expr::Not(&UNKNOWN)), None);
    assert_eq!(holds(Expr::All(&[UNKNOWN, Expr::Version(1, 1)])), None);
    assert_eq!(holds(Expr::All(&[UNKNOWN, Expr::Version(1, 2)])), Some(false));
    assert_eq!(holds(Expr::Any(&[UNKNOWN, Expr::Version(1, 1)])), Some(true));
    // The first struct is of this version and was not asked for; the second is too new to be there.
    assert_eq!(holds(Expr::Feature("VkPhysicalDeviceMultiviewFeatures", "multiview")), None);
    assert_eq!(holds(Expr::Feature("VkPhysicalDeviceVulkan12Features", "descriptorIndexing")), Some(false));
}
