//! Tests of the emitter: its tables against the pinned release, and small registries of our own.

use std::collections::BTreeSet;

use tephrite_registry::model::TypeKind;
use tephrite_registry::{Registry, Source};

use super::context::Context;
use super::gates::{FEATURES, OBJECTS};
use super::plan;
use super::special::{COMPARABLE, PER_DRAW, PER_FRAME, PLATFORM_TYPES, Special, WRAPPERS};
use crate::emit::pinned;

#[test]
fn every_special_case_matches_in_the_pinned_release() {
    let Some(registry) = pinned() else { return };
    let cx = Context::new(&registry, &[]).unwrap();
    for (name, special) in WRAPPERS {
        let command = registry.commands.get(*name).unwrap_or_else(|| panic!("no command {name}"));
        let has = |param: &str| command.param(param).is_some();
        let enumerates = plan::methods(&cx, command)[0].form == plan::Form::Vec;
        let matches = match *special {
            Special::Wrap(..) | Special::Closes | Special::ProcAddress => true,
            Special::Bool(code) => {
                command.success_codes.len() == 2 && command.success_codes.iter().any(|it| it == code)
            }
            Special::ByValue(param) | Special::Omit(param, _) | Special::InOut(param) => has(param),
            Special::Typed { count, stride } => has(count) && has(stride),
            Special::Ragged(rows, owners, member) => {
                let owner = command.param(owners).and_then(|it| registry.structure(&it.ty.name));
                has(rows) && owner.is_some_and(|it| it.member(member).is_some())
            }
            Special::FillFirst | Special::Drains => enumerates,
        };
        assert!(matches, "{name}: {special:?}");
    }
    for name in PER_DRAW {
        let command = &registry.commands[*name];
        assert!(command.providers[0].by == "VK_VERSION_1_0" && command.returns.name == "void", "{name}");
    }
    PER_FRAME.iter().for_each(|name| assert!(registry.command(name).is_some(), "{name}"));
    COMPARABLE.iter().for_each(|name| assert!(registry.structure(name).is_some(), "{name}"));
    for (name, _) in PLATFORM_TYPES {
        assert!(matches!(registry.types[*name].kind, TypeKind::External { .. }), "{name}");
    }
}

#[test]
fn the_runtime_forwards_exactly_the_features_that_every_release_has() {
    let manifest = std::fs::read_to_string(crate::project::root().join("runtime/Cargo.toml")).unwrap();
    let manifest: toml::Table = manifest.parse().unwrap();
    let forwards = |(name, value): &(&String, &toml::Value)| **value == vec![format!("tephrite-vk/{name}")].into();
    let features = manifest["features"].as_table().unwrap();
    let forwarded: BTreeSet<_> = features.iter().filter(forwards).map(|(name, _)| name.as_str()).collect();
    assert_eq!(forwarded, FEATURES.iter().copied().chain(["full", OBJECTS]).collect());
    assert!(Context::new(&small(&[]), &[]).unwrap().gates.features.iter().any(|it| it == "ohos"));
}

/// A registry with one extension. Each pair of `edits` replaces some of its text.
pub fn small(edits: &[(&str, &str)]) -> Registry {
    let mut xml = r#"<registry>
      <tags><tag name="EXT"/><tag name="NEW"/></tags>
      <types>
        <type name="void"/><type name="uint32_t"/><type name="Mystery" requires="mystery.h"/>
        <type category="include" name="mystery.h"/>
        <type category="define">#define <name>VK_HEADER_VERSION</name> 1</type>
        <type category="handle"><type>VK_DEFINE_HANDLE</type>(<name>VkDevice</name>)</type>
        <type category="enum" name="VkResult"/>
        <type category="enum" name="VkHueEXT"/>
        <type category="struct" name="VkPaintEXT">
          <member><type>uint32_t</type> <name>coats</name></member>
          <member><type>VkHueEXT</type> <name>hue</name></member>
        </type>
        <!--types-->
      </types>
      <enums name="VkResult" type="enum"><enum name="VK_SUCCESS" value="0"/><enum name="VK_WET" value="9"/></enums>
      <enums name="VkHueEXT" type="enum"><enum name="VK_HUE_RED_EXT" value="0"/></enums>
      <commands>
        <command successcodes="VK_SUCCESS">
          <proto><type>VkResult</type> <name>vkPaintEXT</name></proto>
          <param><type>VkDevice</type> <name>device</name></param>
          <param>const <type>VkPaintEXT</type>* <name>pPaint</name></param>
        </command>
      </commands>
      <feature api="vulkan" name="VK_VERSION_1_0" number="1.0">
        <require><type name="VK_HEADER_VERSION"/><type name="VkDevice"/><type name="VkResult"/><!--core--></require>
      </feature>
      <extensions>
        <extension name="VK_EXT_paint" number="1" type="device" supported="vulkan">
          <require>
            <enum name="VK_EXT_PAINT_SPEC_VERSION" value="1"/>
            <enum name="VK_EXT_PAINT_EXTENSION_NAME" value="&quot;VK_EXT_paint&quot;"/>
            <type name="VkPaintEXT" /><type name="VkHueEXT" /><command name="vkPaintEXT"/>
          </require>
        </extension>
      </extensions>
    </registry>"#
        .to_owned();
    for (old, new) in edits {
        assert!(xml.contains(old), "{old}");
        xml = xml.replace(old, new);
    }
    Registry::parse(&Source::new("small.xml", xml), None).unwrap()
}

#[test]
fn a_layout_that_is_not_known_is_an_error_with_its_place() {
    let error = |edit| format!("{:#}", super::keeping(&small(&[edit]), &[]).err().unwrap());
    let by_value = error(("<type>VkHueEXT</type>", "<type>Mystery</type>"));
    assert!(by_value.contains("small.xml:10") && by_value.contains("hue holds a Mystery by value"), "{by_value}");
    let bitfield = error(("<name>hue</name>", "<name>hue</name>:3"));
    assert!(bitfield.contains("hue is an unsupported bitfield"), "{bitfield}");
}

#[test]
fn a_new_vendor_is_part_of_full() {
    let files = super::keeping(&small(&[("VK_EXT_paint", "VK_NEW_paint")]), &[]).unwrap();
    let (_, manifest) = files.iter().find(|(path, _)| path.ends_with("Cargo.toml")).unwrap();
    let manifest: toml::Table = manifest.parse().unwrap();
    assert!(manifest["features"]["full"].as_array().unwrap().contains(&"new".into()));
}
