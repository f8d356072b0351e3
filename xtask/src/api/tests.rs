//! Steps between small registries of our own.

use super::{Break, Change, Step, breaks, surface_of};
use crate::emit::vk::kept::{self, Kept};
use crate::emit::vk::tests::small;
use crate::{inputs, project};

#[derive(Debug, Default, PartialEq)]
struct Outcome {
    /// The paths that break if nothing is kept.
    threatened: Vec<String>,
    /// The forms that are found, in words.
    kept: Vec<String>,
    /// The paths that break all the same.
    broken: Vec<String>,
}

fn outcome(threatened: &[&str], kept: &[&str], broken: &[&str]) -> Outcome {
    let [threatened, kept, broken] =
        [threatened, kept, broken].map(|all| all.iter().map(|&it| it.to_owned()).collect());
    Outcome { threatened, kept, broken }
}

/// The step from the small registry to one with `edits`, where both have the edits of `both`.
fn step(both: &[(&str, &str)], edits: &[(&str, &str)]) -> Outcome {
    let (old, new) = (small(both), small(&[both, edits].concat()));
    let paths = |breaks: Vec<Break>| breaks.into_iter().map(|it| it.path).collect();
    let threatened = breaks::compare(&surface_of(&old, &[]).unwrap(), &surface_of(&new, &[]).unwrap());
    let step = Step::new(&old, &new, &[]).unwrap();
    let again = Step::new(&old, &new, &step.forms).unwrap();
    assert_eq!((again.forms, &again.breaks), (Vec::new(), &step.breaks), "forms do nothing to the old release");
    let kept = step.forms.iter().map(Kept::to_string).collect();
    Outcome { threatened: paths(threatened), kept, broken: paths(step.breaks) }
}

const PAINT: [&str; 2] = ["Device::paint_ext", "ext::paint::Device::paint"];

#[test]
fn a_parameter_that_becomes_optional_stays_required() {
    let found = step(&[], &[("<param>const", "<param optional=\"true\">const")]);
    assert_eq!(found, outcome(&PAINT, &["pPaint of vkPaintEXT stays without Option"], &[]));
}

#[test]
fn a_new_success_code_comes_in_err() {
    let found = step(&[], &[("successcodes=\"VK_SUCCESS", "successcodes=\"VK_SUCCESS,VK_WET")]);
    assert_eq!(found, outcome(&PAINT[..1], &["vkPaintEXT returns VK_WET in Err"], &[]));
}

#[test]
fn a_renamed_member_keeps_its_setter_and_breaks_its_field() {
    let (both, kept) =
        (["vk::PaintEXT.coats", "vk::PaintEXT::coats"], ["VkPaintEXT::layers keeps the setter of coats"]);
    assert_eq!(step(&[], &[("coats", "layers")]), outcome(&both, &kept, &both[..1]));
}

#[test]
fn an_array_or_a_pointer_that_gains_a_length_keeps_its_setter() {
    let edits = [("<member >", "<member len=\"coats\">")];
    for hue in
        ["<member ><type>VkHueEXT</type> <name>hue</name>[4]", "<member >const <type>VkHueEXT</type>* <name>hue</name>"]
    {
        let array = [("<member><type>VkHueEXT</type> <name>hue</name>", hue)];
        let kept = ["VkPaintEXT::hue keeps its setter, and gets one that ends in _from_slice"];
        assert_eq!(step(&array, &edits), outcome(&["vk::PaintEXT::hue"], &kept, &[]));
        let kept = [Kept::Array { structure: "VkPaintEXT".into(), member: "hue".into() }];
        let surface = surface_of(&small(&[array[0], edits[0]]), &kept).unwrap();
        assert!(surface["vk::PaintEXT::hue_from_slice"].signature.contains("[HueEXT]"));
    }
}

#[test]
fn chains_keep_their_links_and_their_pointers() {
    let head = "<member><type>uint32_t</type> <name>sType</name></member>\
        <member><type>void</type>* <name>pNext</name></member>";
    let types = format!(
        r#"<type category="struct" name="VkWall">{head}</type>
        <type category="struct" name="VkTile" structextends="VkWall">{head}</type>"#
    );
    let chain = [("<!--types-->", &*types), ("<!--core-->", r#"<type name="VkWall"/><type name="VkTile"/>"#)];
    let gone = ["vk::ExtendsWall", "vk::Tile: ExtendsWall", "vk::Wall::push_next"];
    let found = step(&chain, &[(r#" structextends="VkWall""#, "")]);
    assert_eq!(found, outcome(&gone, &["VkTile can still be pushed onto VkWall"], &[]));
    let found = step(&chain, &[("<member><type>void", "<member>const <type>void")]);
    let kept = ["VkWall::pNext stays *mut", "VkTile::pNext stays *mut"];
    assert_eq!(found, outcome(&["vk::Tile.p_next", "vk::Wall.p_next"], &kept, &[]));

    // While the XML still says so, the entry adds no second `impl`.
    let kept = [Kept::Extends { structure: "VkTile".into(), root: "VkWall".into() }];
    let files = crate::emit::vk::keeping(&small(&chain), &kept).unwrap();
    assert_eq!(files.iter().flat_map(|(_, text)| text.matches("impl ExtendsWall for Tile")).count(), 1);
}

#[test]
fn items_that_are_renamed_with_no_alias_keep_their_names() {
    let found = step(&[], &[("VkPaintEXT", "VkCoatEXT"), ("vkPaintEXT", "vkCoatEXT"), ("HUE_RED", "HUE_RUBY")]);
    let kept = [
        "VK_HUE_RED_EXT stays as a deprecated name of VK_HUE_RUBY_EXT",
        "VkPaintEXT stays as a deprecated name of VkCoatEXT",
        "vkPaintEXT stays as a deprecated name of vkCoatEXT",
    ];
    assert_eq!((found.kept, found.broken), (kept.map(String::from).into(), Vec::new()));
    assert!(
        ["Device::paint_ext", "vk::HueEXT::RED", "vk::PaintEXT"]
            .iter()
            .all(|it| found.threatened.contains(&it.to_string()))
    );
}

#[test]
fn a_command_that_moves_stays_in_the_objects_of_its_old_extension() {
    let other = r#"<extension name="VK_EXT_brush" number="2" type="device" supported="vulkan"><require>
        <enum name="VK_EXT_BRUSH_SPEC_VERSION" value="1"/>
        <enum name="VK_EXT_BRUSH_EXTENSION_NAME" value="&quot;VK_EXT_brush&quot;"/><command name="vkPaintEXT"/>
    </require></extension></extensions>"#;
    let found = step(&[], &[(r#"<command name="vkPaintEXT"/>"#, ""), ("</extensions>", other)]);
    let kept = ["vkPaintEXT stays in the objects of VK_EXT_paint"];
    assert_eq!(found, outcome(&["ext::paint::Device", "ext::paint::DeviceFn"], &kept, &[]));
}

#[test]
fn a_name_that_changes_twice_keeps_both_old_ones() {
    let name = |old: &str, new: &str| Kept::Name { old: old.into(), new: new.into() };
    let kept = [name("VkDaubEXT", "VkCoatEXT"), name("VkCoatEXT", "VkPaintEXT")];
    let surface = surface_of(&small(&[]), &kept).unwrap();
    assert_eq!([&surface["vk::DaubEXT"].signature, &surface["vk::CoatEXT"].signature], ["alias PaintEXT"; 2]);
}

#[test]
fn a_withdrawn_value_stays_and_a_withdrawn_command_breaks() {
    let found = step(&[], &[(r#"name="VK_HUE_RED_EXT" value="0""#, r#"name="VK_HUE_BLUE_EXT" value="1""#)]);
    assert_eq!(found, outcome(&["vk::HueEXT::RED"], &["VK_HUE_RED_EXT stays, deprecated, with the value 0"], &[]));
    // A command that takes something else is not its successor.
    let found = step(&[], &[("vkPaintEXT", "vkStripEXT"), ("pPaint", "pSolvent")]);
    assert!(found.kept.is_empty() && found.broken.contains(&PAINT[0].to_owned()), "{found:?}");
}

#[test]
fn a_constant_that_becomes_the_size_of_an_array_keeps_its_type() {
    let constant = [
        (
            "<commands>",
            r#"<enums name="API Constants"><enum type="uint32_t" value="4" name="VK_HUES"/></enums><commands>"#,
        ),
        ("<!--core-->", r#"<enum name="VK_HUES"/>"#),
    ];
    let edits = [
        (
            "<!--types-->",
            r#"<type category="struct" name="VkSwatch">
        <member><type>uint32_t</type> <name>hues</name>[<enum>VK_HUES</enum>]</member></type>"#,
        ),
        (r#"<enum name="VK_HUES"/>"#, r#"<enum name="VK_HUES"/><type name="VkSwatch"/>"#),
    ];
    assert_eq!(step(&constant, &edits), outcome(&["vk::HUES"], &["VK_HUES stays a u32"], &[]));
    let kept = [Kept::Constant { name: "VK_HUES".into(), ty: "u32".into() }];
    let surface = surface_of(&small(&[constant, edits].concat()), &kept).unwrap();
    assert_eq!(surface["vk::Swatch.hues"].signature, "[u32; HUES as usize]");

    // The size of an array may get a new name with an alias, as when it is promoted.
    let alias = r#"name="VK_TINTS"/><enum name="VK_HUES" alias="VK_TINTS"/></enums>"#;
    let renamed = [(r#"name="VK_HUES"/></enums>"#, alias), ("<enum>VK_HUES", "<enum>VK_TINTS")];
    assert_eq!(step(&[constant, edits].concat(), &renamed), Outcome::default());
}

#[test]
fn going_back_keeps_nothing() {
    let found =
        step(&[], &[("<param>const", "<param optional=\"true\">const"), ("</name> 1</type>", "</name> 0</type>")]);
    assert_eq!(found, outcome(&PAINT, &[], &PAINT));
}

#[test]
fn an_item_that_leaves_a_feature_breaks() {
    let step = Step::new(&small(&[]), &small(&[("VK_EXT_paint", "VK_NEW_paint")]), &[]).unwrap();
    let change = step.breaks.iter().find(|it| it.path == "vk::PaintEXT").map(|it| &it.change);
    assert_eq!(change, Some(&Change::Features(vec!["ext".to_owned()])));
}

#[test]
fn promotion_breaks_nothing_even_if_a_value_keeps_its_vendor() {
    let edits = [
        ("name=\"VkHueEXT\" type", "name=\"VkHue\" type"),
        ("category=\"enum\" name=\"VkHueEXT\"", "category=\"enum\" name=\"VkHue\""),
        ("<!--types-->", "<type category=\"enum\" name=\"VkHueEXT\" alias=\"VkHue\"/>"),
        ("<!--core-->", "<type name=\"VkHue\"/>"),
    ];
    assert_eq!(step(&[], &edits), Outcome::default());
    let surface = surface_of(&small(&edits), &[]).unwrap();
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
    let surface = surface_of(&small(&edits), &[]).unwrap();
    assert_eq!(surface["Device::paint_new"].features, ["new"]);
    assert_eq!(surface["vk::PaintEXT"].features, ["ext", "new"]);
    // An item of the listing extension's own vendor merely gained a condition.
    assert_eq!(step(&[], &edits[..2]), Outcome::default());
}

#[test]
fn the_pinned_release_has_a_wrapper_for_every_name_and_the_forms_of_ash() {
    let Some(dir) = inputs::default_spec() else { return eprintln!("not run: needs TEPHRITE_SPEC") };
    let registry = inputs::Xml::open(&dir).unwrap().registry;
    let surface = surface_of(&registry, &kept::read(&project::root()).unwrap()).unwrap();
    for name in registry.commands.values().flat_map(|command| command.names()) {
        let method = crate::emit::names::method(name);
        let has = |owner: &&str| surface.contains_key(&format!("{owner}::{method}"));
        assert!(["Globals", "Instance", "Device"].iter().any(has), "{name}");
    }
    assert!(surface.contains_key("vk::DriverId::MESA_AGXV"));
    assert_eq!(surface["vk::PipelineShaderStageRequiredSubgroupSizeCreateInfo.p_next"].signature, "*mut c_void");
}
