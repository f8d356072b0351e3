//! Tests of the emitter: its tables against the pinned release, and small registries of our own.

use std::collections::BTreeSet;

use tephrite_registry::model::TypeKind;
use tephrite_registry::{Registry, Source};

use super::compat::{FEATURES, KEPT, Kept};
use super::special::{COMPARABLE, PER_DRAW, PER_FRAME, PLATFORM_TYPES, Special, WRAPPERS};
use super::surface::{self, Change};
use super::{Context, plan};
use crate::emit::names::Names;
use crate::emit::pinned;
use crate::output::Files;

#[test]
fn every_special_case_matches_in_the_pinned_release() {
    let Some(registry) = pinned() else { return };
    let names = Names::new(&registry);
    for (name, special) in WRAPPERS {
        let command = registry.commands.get(*name).unwrap_or_else(|| panic!("no command {name}"));
        let has = |param: &str| command.param(param).is_some();
        let enumerates = plan::methods(&registry, &names, command)[0].form == plan::Form::Vec;
        let matches = match *special {
            Special::Wrap(..) | Special::ProcAddress => true,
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
fn every_kept_form_changes_the_pinned_release() {
    let Some(registry) = pinned() else { return };
    let with_all = surface::surface(&registry).unwrap();
    for (index, entry) in KEPT.iter().enumerate() {
        let others = [&KEPT[..index], &KEPT[index + 1..]].concat();
        assert!(surface::surface_keeping(&registry, &others).unwrap() != with_all, "{entry:?} does nothing");
    }
}

#[test]
fn every_name_of_every_command_has_a_wrapper() {
    let Some(registry) = pinned() else { return };
    let surface = surface::surface(&registry).unwrap();
    for command in registry.commands.values() {
        let owner = super::tables::owner(plan::level(&registry, command));
        for name in command.names() {
            assert!(surface.contains_key(&format!("{owner}::{}", crate::emit::names::method(name))), "{name}");
        }
    }
}

#[test]
fn the_runtime_forwards_exactly_the_features_that_every_release_has() {
    let manifest = std::fs::read_to_string(crate::project::root().join("runtime/Cargo.toml")).unwrap();
    let manifest: toml::Table = manifest.parse().unwrap();
    let forwards = |(name, value): &(&String, &toml::Value)| **value == vec![format!("tephrite-vk/{name}")].into();
    let features = manifest["features"].as_table().unwrap();
    let forwarded: BTreeSet<_> = features.iter().filter(forwards).map(|(name, _)| name.as_str()).collect();
    assert_eq!(forwarded, FEATURES.iter().copied().chain(["full"]).collect());
    assert!(surface::surface(&small(&[])).unwrap().contains_key("feature ohos"));
}

/// A registry with one extension. Each pair of `edits` replaces some of its text.
fn small(edits: &[(&str, &str)]) -> Registry {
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

/// What breaks from the small registry to an edited one that keeps some old forms.
fn breaks(edits: &[(&str, &str)], kept: &[Kept]) -> Vec<(String, Change)> {
    breaks_after(&[], edits, kept)
}

/// The same, where both registries have the edits of `both`.
fn breaks_after(both: &[(&str, &str)], edits: &[(&str, &str)], kept: &[Kept]) -> Vec<(String, Change)> {
    let old = surface::surface_keeping(&small(both), kept).unwrap();
    let new = surface::surface_keeping(&small(&[both, edits].concat()), kept).unwrap();
    surface::compare(&old, &new).into_iter().map(|it| (it.path, it.change)).collect()
}

fn paths(breaks: &[(String, Change)]) -> Vec<&str> {
    breaks.iter().map(|(path, _)| path.as_str()).collect()
}

#[test]
fn a_parameter_that_becomes_optional_breaks_unless_kept() {
    let edits = [("<param>const", "<param optional=\"true\">const")];
    assert_eq!(paths(&breaks(&edits, &[])), ["Device::paint_ext"]);
    assert_eq!(breaks(&edits, &[Kept::Required { command: "vkPaintEXT", param: "pPaint" }]), []);
}

#[test]
fn a_new_success_code_breaks_unless_kept() {
    let edits = [("successcodes=\"VK_SUCCESS", "successcodes=\"VK_SUCCESS,VK_WET")];
    assert_eq!(paths(&breaks(&edits, &[])), ["Device::paint_ext"]);
    assert_eq!(breaks(&edits, &[Kept::Code { command: "vkPaintEXT", code: "VK_WET" }]), []);
}

#[test]
fn a_renamed_member_can_keep_its_setter() {
    let edits = [("coats", "layers")];
    assert_eq!(paths(&breaks(&edits, &[])), ["vk::PaintEXT.coats", "vk::PaintEXT::coats"]);
    let kept = [Kept::Member { structure: "VkPaintEXT", old: "coats", new: "layers" }];
    assert_eq!(paths(&breaks(&edits, &kept)), ["vk::PaintEXT.coats"]);
}

#[test]
fn a_fixed_array_that_gains_a_length_breaks_unless_kept() {
    let array =
        [("<member><type>VkHueEXT</type> <name>hue</name>", "<member ><type>VkHueEXT</type> <name>hue</name>[4]")];
    let edits = [("<member >", "<member len=\"coats\">")];
    assert_eq!(paths(&breaks_after(&array, &edits, &[])), ["vk::PaintEXT::hue"]);
    let kept = [Kept::Array { structure: "VkPaintEXT", member: "hue" }];
    assert_eq!(breaks_after(&array, &edits, &kept), []);
    let surface = surface::surface_keeping(&small(&[array[0], edits[0]]), &kept).unwrap();
    assert!(surface.contains_key("vk::PaintEXT::hue_from_slice") && surface.contains_key("vk::PaintEXT::hue_as_slice"));
}

#[test]
fn a_struct_that_stops_extending_another_breaks_unless_kept() {
    let head = "<member><type>uint32_t</type> <name>sType</name></member>\
        <member><type>void</type>* <name>pNext</name></member>";
    let types = format!(
        r#"<type category="struct" name="VkWall">{head}</type>
        <type category="struct" name="VkTile" structextends="VkWall">{head}</type>"#
    );
    let chain = [("<!--types-->", &*types), ("<!--core-->", r#"<type name="VkWall"/><type name="VkTile"/>"#)];
    let edits = [(r#" structextends="VkWall""#, "")];
    let gone = ["vk::ExtendsWall", "vk::Tile: ExtendsWall", "vk::Wall::push_next"];
    assert_eq!(paths(&breaks_after(&chain, &edits, &[])), gone);
    let kept = [Kept::Extends { structure: "VkTile", root: "VkWall" }];
    assert_eq!(breaks_after(&chain, &edits, &kept), []);

    // While the XML still says so, the entry adds no second `impl`.
    let registry = small(&chain);
    let pieces = Context::new(&registry, &kept).unwrap().pieces().unwrap();
    assert_eq!(pieces.iter().filter(|piece| piece.text.contains("unsafe impl ExtendsWall for Tile")).count(), 1);
}

#[test]
fn items_that_are_renamed_with_no_alias_break_unless_kept() {
    let edits = [("VkPaintEXT", "VkCoatEXT"), ("vkPaintEXT", "vkCoatEXT"), ("HUE_RED", "HUE_RUBY")];
    let gone = ["Device::paint_ext", "vk::HueEXT::RED", "vk::PFN_vkPaintEXT", "vk::PaintEXT"];
    assert_eq!(paths(&breaks(&edits, &[])), gone);
    let kept = [
        Kept::Name { old: "VkPaintEXT", new: "VkCoatEXT" },
        Kept::Name { old: "vkPaintEXT", new: "vkCoatEXT" },
        Kept::Name { old: "VK_HUE_RED_EXT", new: "VK_HUE_RUBY_EXT" },
    ];
    assert_eq!(breaks(&edits, &kept), []);
}

#[test]
fn promotion_breaks_nothing_even_if_a_value_keeps_its_vendor() {
    let edits = [
        ("name=\"VkHueEXT\" type", "name=\"VkHue\" type"),
        ("category=\"enum\" name=\"VkHueEXT\"", "category=\"enum\" name=\"VkHue\""),
        ("<!--types-->", "<type category=\"enum\" name=\"VkHueEXT\" alias=\"VkHue\"/>"),
        ("<!--core-->", "<type name=\"VkHue\"/>"),
    ];
    assert_eq!(breaks(&edits, &[]), []);
    let surface = surface::surface(&small(&edits)).unwrap();
    assert!(surface["vk::Hue::RED_EXT"].features.is_empty());
    assert_eq!(surface["vk::HueEXT"].features, ["ext"]);
}

#[test]
fn an_item_of_two_extensions_is_in_the_narrower_feature() {
    let other = r#"<extension name="VK_NEW_brush" number="2" type="device" supported="vulkan"><require>
        <enum name="VK_NEW_BRUSH_SPEC_VERSION" value="1"/>
        <enum name="VK_NEW_BRUSH_EXTENSION_NAME" value="&quot;VK_NEW_brush&quot;"/>
    </require></extension></extensions>"#;
    let both = r#"</require><require depends="VK_NEW_brush"><command name="vkPaintEXT"/>"#;
    let edits = [("</extensions>", other), (r#"<command name="vkPaintEXT"/>"#, both), ("vkPaintEXT", "vkPaintNEW")];
    let surface = surface::surface(&small(&edits)).unwrap();
    assert_eq!(surface["Device::paint_new"].features, ["new"]);
    assert_eq!(surface["vk::PaintEXT"].features, ["ext", "new"]);
    // An item of the listing extension's own vendor merely gained a condition.
    assert_eq!(breaks(&edits[..2], &[]), []);
}

#[test]
fn a_new_vendor_is_part_of_full() {
    let edits = [("VK_EXT_paint", "VK_NEW_paint")];
    assert!(breaks(&edits, &[]).contains(&("vk::PaintEXT".to_owned(), Change::Features(vec!["ext".to_owned()]))));
    let mut files = Files::default();
    super::emit(&small(&edits), &mut files).unwrap();
    let (_, manifest) = files.iter().find(|(path, _)| path.ends_with("Cargo.toml")).unwrap();
    let manifest: toml::Table = manifest.parse().unwrap();
    assert!(manifest["features"]["full"].as_array().unwrap().contains(&"new".into()));
}

#[test]
fn a_layout_that_is_not_known_is_an_error_with_its_place() {
    let error = |edit| format!("{:#}", Context::new(&small(&[edit]), &[]).unwrap().pieces().err().unwrap());
    let by_value = error(("<type>VkHueEXT</type>", "<type>Mystery</type>"));
    assert!(by_value.contains("small.xml:10") && by_value.contains("hue holds a Mystery by value"), "{by_value}");
    let bitfield = error(("<name>hue</name>", "<name>hue</name>:3"));
    assert!(bitfield.contains("hue is an unsupported bitfield"), "{bitfield}");
}
