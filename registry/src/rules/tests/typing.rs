//! What the type checker takes and refuses, and which rules count.

use super::registry;
use crate::Source;
use crate::rules::facts::catalogue;
use crate::rules::{check, *};

fn status(subject: &str, predicate: &str, definitions: &str) -> Status {
    let mut library = Library::prelude().unwrap();
    library.add(&Source::new("glossary.rules", format!("format 1\n{definitions}"))).unwrap();
    let text = format!("format 1\nrule a-1 text 00000000\n on {subject}\n needs {predicate}");
    let file = RuleFile::parse(&Source::new("x.rules", text)).unwrap();
    RuleSet::resolve(registry(), &library, &[(String::new(), file)]).unwrap().rules.remove(0).status
}

#[test]
fn each_part_of_the_language_can_count() {
    let file = RuleFile::parse(&Source::new("counted.rules", include_str!("counted.rules"))).unwrap();
    let set = RuleSet::resolve(registry(), &Library::prelude().unwrap(), &[(String::new(), file)]).unwrap();
    let unchecked: Vec<_> = set.rules.iter().filter(|it| it.term.is_none()).map(|it| (&it.vuid, &it.status)).collect();
    assert_eq!(unchecked, []);
    assert_eq!(set.checked().count(), 17);
}

#[test]
fn type_errors_say_what_and_where() {
    let library = Library::prelude().unwrap();
    let checker = Checker::new(registry(), &library);
    for (text, part, message) in [
        ("extent.widht > 0", "extent.widht", "VkExtent3D has no `widht`"),
        ("true and mipLevels", "mipLevels", "expected a condition, found a whole number"),
        ("tiling == VK_IMAGE_TYPE_2D", "", "VkImageTiling does not go with VkImageType"),
        ("usage has VK_BUFFER_USAGE_INDEX_BUFFER_BIT", "", "VkImageUsageFlags does not go with VkBufferUsageFlags"),
        ("extent == null", "", "VkExtent3D is held by value, so it cannot be compared with null"),
        ("feature(noSuch)", "", "the registry has no feature `noSuch`"),
        ("chain(VkExtent2D) == null", "chain(VkExtent2D)", "VkExtent2D cannot be in the chain of VkImageCreateInfo"),
        (
            "enclosing(vkCmdDraw) == null",
            "enclosing(vkCmdDraw)",
            "VkImageCreateInfo is never reached through vkCmdDraw",
        ),
        ("all x in mipLevels: true", "", "expected an array, found a whole number"),
        ("ceilDiv(1) == 1", "ceilDiv(1)", "`ceilDiv` takes 2 arguments, not 1"),
    ] {
        let error = checker.check("VkImageCreateInfo", &text.parse().unwrap()).unwrap_err();
        let found = &text[error.span.start as usize..error.span.end as usize];
        assert_eq!((found, error.message.as_str()), (if part.is_empty() { text } else { part }, message));
    }
}

#[test]
fn a_rule_must_be_able_to_hold_and_to_fail_in_a_real_call() {
    for (subject, predicate, reason) in [
        ("VkImageCreateInfo", "mipLevels >= 0", "breaks"),
        ("VkImageCreateInfo", "mipLevels > 1 => mipLevels != 0", "breaks"),
        ("VkImageCreateInfo", "mipLevels < 2 and mipLevels > 2", "meets"),
        ("VkImageCreateInfo", "format.hasDepth => not format.isColor", "breaks"),
        ("VkImageCreateInfo", "mipLevels / 0 == 1", "breaks"),
        ("VkImageCreateInfo", "commandBuffer.familyIndex == 0", "breaks"),
        ("VkApplicationInfo", "feature(geometryShader)", "breaks"),
        ("VkDrawIndirectCommand", "firstInstance == 0", "no command takes"),
        ("VkMemoryRequirements", "size == 0", "no command takes"),
    ] {
        let status = status(subject, predicate, "");
        assert!(matches!(&status, Status::Unchecked(why) if why.contains(reason)), "{predicate}: {status:?}");
    }
}

#[test]
fn the_first_definition_that_fits_is_used() {
    let definitions = "def VkImageCreateInfo.big = newer > 1\ndef VkImageCreateInfo.big = mipLevels > 1";
    assert_eq!(status("VkImageViewCreateInfo", "image.big", definitions), Status::Grammar);
}

#[test]
fn circular_and_explosive_expressions_are_refused() {
    let circular = status("vkCmdDraw", "a", "def a = b\ndef b = not a");
    assert_eq!(circular, Status::Unchecked("does not resolve: in `a`: in `b`: `a` is defined by itself".into()));
    let explosive = "let x = vertexCount: ".to_owned() + &"let x = x + x: ".repeat(100) + "x > 0";
    assert_eq!(
        status("vkCmdDraw", &explosive, ""),
        Status::Unchecked("does not resolve: this expands to over 20000 parts".into())
    );
    let doubling: String = (0..60).map(|n| format!("def f{n}(x) = f{0}(x) + f{0}(x + 1)\n", n + 1)).collect();
    let status = status("vkCmdDraw", "f0(vertexCount) > 0", &(doubling + "def f60(x) = x"));
    assert!(matches!(&status, Status::Unchecked(why) if why.ends_with("over 20000 parts")), "{status:?}");
}

#[test]
fn every_special_case_and_fact_fits_the_pinned_release() {
    let Some(dir) = crate::testing::sibling("v1.4.360") else { return };
    let registry = crate::Registry::load(&crate::SpecDir::open(dir).unwrap()).unwrap();
    let library = Library::prelude().unwrap();
    let checker = Checker::new(&registry, &library);
    for (extension, feature) in check::IMPLIED_FEATURES {
        let both = format!("extension({extension}) and feature({feature})");
        checker.check("vkCmdDraw", &both.parse().unwrap()).unwrap();
    }
    assert_eq!(
        objects::makers(&registry).iter().filter(|maker| maker.parameter.is_none()).count(),
        objects::TRANSLATED.len()
    );
    for fact in catalogue() {
        let is_known = |name| name == "Object" || Type::named(&registry, name, false).0 != Type::Pointer;
        assert!(fact.inputs().chain([fact.output().0]).all(is_known), "{}", fact.signature);
    }
}

#[test]
fn every_fact_has_its_own_name_and_a_doc() {
    let mut seen = std::collections::HashSet::new();
    for fact in catalogue() {
        assert!(seen.insert((fact.receiver(), fact.name())) && fact.doc.ends_with('.'), "{}", fact.signature);
    }
}
