//! Each fault in the XML is named with its file, line and cause.

use crate::{TOY, parse};

/// The text to replace in the toy registry, its replacement, and a part of the error, which must be on that line.
const FAULTS: &[(&str, &str, &str)] = &[
    ("</tags>", "</tag>", "malformed XML"),
    ("Café", "&bogus;", "unknown entity"),
    ("<!-- types -->", r#"<type category="class" name="VkUrn"/>"#, "unknown category `class`"),
    ("<!-- types -->", r#"<type category="enum" name="VkKiln"/>"#, "already defined at toy.xml:10"),
    ("<!-- types -->", r#"<type category="enum" name="Vk Urn"/>"#, "not a C identifier"),
    ("<!-- types -->", r#"<type category="struct" name="VkUrn"/>"#, "has no members"),
    ("<!-- types -->", r#"<type name="VkUrn" alias="VkVase"/>"#, "`VkVase`, which is not defined"),
    ("<!-- types -->", r#"<type name="A" alias="B"/><type name="B" alias="A"/>"#, "cycle of aliases: A -> B -> A"),
    ("<!-- commands -->", "<command/>", "neither a <proto> nor an `alias`"),
    ("<!-- require -->", r#"<command name="vkGlaze"/>"#, "requires `vkGlaze`, which is not defined"),
    ("<!-- require -->", r#"<enum extends="VkUrn" value="1" name="VK_URN"/>"#, "`VkUrn`, which is not an enum"),
    (
        "<!-- require -->",
        r#"<enum extends="VkStructureType" value="1" name="VK_STRUCTURE_TYPE_POT_INFO"/>"#,
        "is 1 here and 0",
    ),
    ("<name>heat</name>", "<name>heat</name><align/>", "unknown element <align> in <param>"),
    ("<name>clay</name>:24", "<name>clay</name>:wide", "expected a width"),
    (r#"bitpos="2""#, r#"bitpos="40""#, "does not fit `VkGlazeFlagBits`"),
    (r#"bitpos="2""#, r#"bitpos="64""#, "expected 0 to 63"),
    (r#"bitpos="2""#, r#"shift="2""#, "has no `value`, `bitpos` or `alias`"),
    (r#"type="bitmask""#, r#"type="bitmask" bitwidth="128""#, "bitwidth=\"128\""),
    (r#"value="6""#, r#"value="4294967296""#, "fits its type"),
    (r#"len="potCount""#, r#"len="potCount +""#, "cannot read the length"),
    (r#"1" depends="VK_BASE_VERSION_1_0""#, r#"1" depends="(VK_VERSION_1_0""#, "is not closed"),
    (r#"1" depends="VK_BASE_VERSION_1_0""#, r#"1" depends="VK_TOY_urn""#, "`VK_TOY_urn`, which is not defined"),
];

/// Faults that show only once names are resolved, and are placed at the item that has them.
const FAULTS_OF_ITEMS: &[(&str, &str, &str)] = &[
    ("<type>PFN_vkOldBell</type>", "<type>VkUrn</type>", "toy.xml:20: `VkPotInfo` refers to `VkUrn`"),
    ("<type>PFN_vkOldBell</type>", "<type>VkPotInfo</type>", "toy.xml:20: a cycle of types: VkPotInfo -> VkPotInfo"),
    ("<enum>VK_LABEL_SIZE", "<enum>VK_URN_SIZE", "toy.xml:20: `VkPotInfo` refers to `VK_URN_SIZE`"),
    ("</name>:24", "</name>:33", "toy.xml:20: `VkPotInfo` has a bitfield"),
    (r#"len="potCount""#, r#"len="urnCount""#, "toy.xml:46: `vkFire` refers to `urnCount`"),
    ("</registry>", "", "toy.xml:2: malformed XML: the file ends before <registry> is closed"),
];

fn error_with(old: &str, new: &str) -> String {
    assert_eq!(TOY.matches(old).count(), 1, "{old}");
    parse(&TOY.replace(old, new)).expect_err(new).to_string()
}

#[test]
fn a_fault_is_named_on_its_line() {
    for (old, new, cause) in FAULTS {
        let line = TOY[..TOY.find(old).unwrap()].matches('\n').count() + 1;
        let error = error_with(old, new);
        assert!(error.starts_with(&format!("toy.xml:{line}: ")) && error.contains(cause), "{new} gave {error}");
    }
    for (old, new, start) in FAULTS_OF_ITEMS {
        let error = error_with(old, new);
        assert!(error.starts_with(start), "{new} gave {error}");
    }
}

#[test]
fn faults_are_reported_together() {
    let error =
        parse(&TOY.replace("<!-- types -->", "<type/>").replace("<!-- commands -->", "<command/>")).unwrap_err();
    assert_eq!(error.diagnostics().len(), 2);
}

#[test]
fn what_is_safe_to_ignore_is_one_warning() {
    let xml = TOY.replace("<member ", r#"<member colour="red" "#).replace("<tags>", "<gossip><a/></gossip><tags>");
    let warnings: Vec<_> = parse(&xml).unwrap().warnings.iter().map(ToString::to_string).collect();
    let expected = [
        "toy.xml:4: ignored the unknown element <gossip> in <registry>",
        "toy.xml:21: ignored the unknown attribute `colour` of <member>",
    ];
    assert_eq!(warnings, expected);
}

#[test]
fn deep_nesting_is_refused() {
    let error = error_with("<!-- types -->", &"<type>".repeat(100_000));
    assert!(error.contains("limit of 64"), "{error}");
}

#[test]
fn input_cannot_steer_the_terminal() {
    let error = error_with("<!-- types -->", "<type category=\"\u{1b}[2J\" name=\"VkUrn\"/>");
    assert!(error.contains("\\u{1b}[2J") && !error.contains('\u{1b}'), "{error}");
}
