//! What the toy registry resolves to.

use tephrite_registry::model::{ConstantValue, Len, Level, Provider, TypeKind};

use crate::{TOY, parse};

fn providers(providers: &[Provider]) -> Vec<(&str, &str)> {
    providers.iter().map(|provider| (provider.by.as_str(), provider.name.as_str())).collect()
}

#[test]
fn other_apis_and_disabled_extensions_are_left_out() {
    let registry = parse(TOY).unwrap();
    assert_eq!(registry.release.to_string(), "1.1.7");
    assert!(registry.structure("VkPotInfo").unwrap().member("certificate").is_none());
    assert!(registry.ty("VkUnusedInfo").is_none() && registry.enumerant("VK_GLAZE_RESERVED_BIT").is_none());
    assert_eq!(registry.structure("VkLidInfo").unwrap().extends, ["VkPotInfo"]);
    assert_eq!(registry.extensions.keys().collect::<Vec<_>>(), ["VK_TOY_lid"]);
}

#[test]
fn an_item_is_provided_under_each_of_its_names() {
    let registry = parse(TOY).unwrap();
    let fire = registry.command("vkFireTOY").unwrap();
    assert_eq!(providers(&fire.providers), [("VK_VERSION_1_1", "vkFire"), ("VK_TOY_lid", "vkFireTOY")]);
    assert_eq!(registry.level(fire), Level::Device);
    assert_eq!(providers(&registry.ty("VkKiln").unwrap().providers)[1], ("VK_TOY_lid", "VkKiln"));
    assert_eq!(registry.structure("VkPotInfo").unwrap().extended_by, ["VkLidInfo"]);
}

#[test]
fn internal_parts_fold_into_their_version() {
    let registry = parse(TOY).unwrap();
    assert_eq!(registry.versions.len(), 2);
    assert_eq!(providers(&registry.ty("VkPotInfo").unwrap().providers), [("VK_VERSION_1_0", "VkPotInfo")]);
    assert_eq!(registry.extensions["VK_TOY_lid"].depends.as_ref().unwrap().to_string(), "VK_VERSION_1_0");
}

#[test]
fn values_are_computed() {
    let registry = parse(TOY).unwrap();
    assert_eq!(registry.enumerant("VK_STRUCTURE_TYPE_LID_INFO").unwrap().1.value, 1_000_002_005);
    assert_eq!(registry.enumerant("VK_GLAZE_ASH_BIT").unwrap().1.value, 4);
    assert_eq!(registry.constant("VK_ALL_CLAY").unwrap().value, ConstantValue::U64(u64::MAX));
    assert_eq!(registry.extensions["VK_TOY_lid"].revision, 2);
}

#[test]
fn members_have_lengths_and_places() {
    let registry = parse(TOY).unwrap();
    let pot = registry.structure("VkPotInfo").unwrap();
    assert_eq!(pot.member("label").unwrap().len, [Len::NullTerminated]);
    assert_eq!(pot.member("pMarks").unwrap().len[0].to_string(), "((clay + 31) / 32)");
    let layout = registry.layout("VkPotInfo").unwrap();
    assert_eq!((layout.size, layout.bit_offsets), (56, vec![0, 64, 128, 152, 160, 256, 320, 384]));
}

#[test]
fn both_forms_of_function_pointer_agree() {
    let registry = parse(TOY).unwrap();
    let params = |name| match &registry.ty(name).unwrap().kind {
        TypeKind::Function(function) => function.params.clone(),
        other => panic!("{other:?}"),
    };
    assert_eq!(params("PFN_vkOldBell").len(), 2);
    assert_eq!(params("PFN_vkOldBell"), params("PFN_vkNewBell"));
}
