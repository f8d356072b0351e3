use std::fs;

use super::footnote::Footnote;
use super::*;
use crate::SpecDir;
use crate::testing::{fuzz, mutate, sibling, system};

const TYPES: &str = "\
| code:uint32_t | pname:maxViewports | pname:multiViewport
| code:float | pname:maxSamplerAnisotropy | `<<features-samplerAnisotropy, pname:samplerAnisotropy>>`
| code:uint32_t | pname:maxClipDistances | pname:shaderClipDistance, pname:shaderCullDistance
| code:uint32_t | pname:maxCullDistances | ask the vendor
";

fn chapter(rows: &str) -> String {
    format!(
        ":times: ×\n[[limits-types]]\n|====\n| Type | Limit | Feature\n{TYPES}|====\n\n\
         [[limits-required]]\n|====\n| Limit | Without | With | Kind\n{rows}\n|====\n\n7::\n  Only on Sundays.\n--\n"
    )
}

fn compile_chapter(text: &str) -> Result<Limits> {
    let root = tempfile::tempdir().unwrap();
    fs::create_dir(root.path().join("chapters")).unwrap();
    fs::write(root.path().join("chapters/limits.adoc"), text).unwrap();
    fs::write(root.path().join("vkspec.adoc"), "").unwrap();
    Limits::compile(&root.path().join("vkspec.adoc"), &system().0)
}

/// The lines of the file, with shorter names.
fn lines(limits: &Limits) -> Vec<String> {
    let lines = limits.unchecked.iter().map(Unchecked::to_string).chain(limits.bounds.iter().map(Bound::to_string));
    lines.map(|line| line.replace("VkPhysicalDeviceLimits::", "").replace("VkPhysicalDevice", "")).collect()
}

#[track_caller]
fn assert_rows(rows: &str, expected: &[&str]) {
    assert_eq!(lines(&compile_chapter(&chapter(rows)).unwrap()), expected);
}

#[test]
fn rows_become_bounds() {
    assert_rows("| pname:maxTexelOffset | - | 2^5^-1 | min", &["maxTexelOffset >= 2^5 - 1"]);
    assert_rows("| pname:minTexelOffset | - | -3 | max", &["minTexelOffset <= -3"]);
    assert_rows(
        "| pname:lineWidthRange | - | (1.0, 2.5) | (max,min)",
        &["lineWidthRange[0] <= 1", "lineWidthRange[1] >= 2.5"],
    );
    assert_rows(
        "| pname:storageImageSampleCounts | - | (ename:VK_SAMPLE_COUNT_1_BIT \\| +\n ename:VK_SAMPLE_COUNT_2_BIT) | min",
        &["storageImageSampleCounts has VK_SAMPLE_COUNT_1_BIT | VK_SAMPLE_COUNT_2_BIT"],
    );
    assert_rows(
        "| pname:maxBoxFilterBlockSize | - | (3,[eq]#pname:maxWeightFilterPhases {times} 2#) | min",
        &[
            "ImageProcessingPropertiesQCOM::maxBoxFilterBlockSize.width >= 3",
            "ImageProcessingPropertiesQCOM::maxBoxFilterBlockSize.height >= ImageProcessingPropertiesQCOM::maxWeightFilterPhases * 2",
        ],
    );
    assert_rows("| pname:subgroupSize | - | 2/8 | min", &["SubgroupProperties::subgroupSize >= min(2, 8)"]);
    assert_rows(
        "| pname:strictLines | - | - | implementation-dependent\n| pname:viewportSubPixelBits | - | 0 | min",
        &[],
    );
}

#[test]
fn versions_and_features_become_conditions() {
    assert_rows(
        "| pname:maxViewports | 2 | 5 (Vulkan Core) +\n 6 (Vulkan Roadmap 2022) +\n 7 (Roadmap 2024, Vulkan 1.3) | min",
        &[
            "maxViewports >= 5 if Features::multiViewport",
            "maxViewports >= 7 if VK_VERSION_1_3 and Features::multiViewport",
            "maxViewports >= 2 if not Features::multiViewport",
        ],
    );
    assert_rows(
        "| pname:maxSamplerAnisotropy | - | 3 | min",
        &["maxSamplerAnisotropy >= 3 if Features::samplerAnisotropy"],
    );
    assert_rows(
        "| pname:maxClipDistances | 1 | 3 | min",
        &[
            "maxClipDistances >= 3 if Features::shaderClipDistance and Features::shaderCullDistance",
            "maxClipDistances >= 1 if not (Features::shaderClipDistance or Features::shaderCullDistance)",
        ],
    );
}

#[test]
fn a_name_in_several_structs_follows_its_section() {
    let row = "| pname:maxMeshOutputVertices | - | 9 | min";
    let in_section = format!("ifdef::VK_NV_mesh_shader[]\n{row}\nendif::VK_NV_mesh_shader[]");
    assert_rows(&in_section, &["MeshShaderPropertiesNV::maxMeshOutputVertices >= 9"]);
    assert_rows(row, &["unchecked maxMeshOutputVertices: its name does not pick out a property"]);
}

#[test]
fn what_is_not_understood_is_unchecked() {
    for (row, reason) in [
        ("maxTexelOffset | - | about 3 | min", "not a formula"),
        ("maxTexelOffset | - | 3 ^7^ | min", "footnote 7 (text "),
        ("maxTexelOffset | - | 3 ^8^ | min", "footnote 8 is missing"),
        ("maxTexelOffset | - | 3 (Vulkan Mobile) | min", "unknown kind of device"),
        ("maxTexelOffset | - | 3 | typical", "kind of bound is unknown"),
        ("maxTexelOffset | - | (3,4) | min", "components"),
        ("maxTexelOffset | 1 | 3 | min", "names no feature"),
        ("maxTexelOffset | - | 3 | max", "ceiling"),
        ("maxTexelOffset | - | pname:noSuchLimit | min", "`noSuchLimit`"),
        ("maxTexelOffset (sometimes) | - | 3 | min", "remark"),
        ("maxCullDistances | - | 3 | min", "not a list of names"),
        ("noSuchLimit | - | 3 | min", "does not pick out"),
    ] {
        let limits = compile_chapter(&chapter(&format!("| pname:{row}"))).unwrap();
        assert!(limits.bounds.is_empty() && limits.unchecked[0].reason.contains(reason), "{row}: {limits}");
    }
}

#[test]
fn a_damaged_table_is_an_error_with_its_line() {
    let rows = "| pname:maxTexelOffset | 3 | min\n| pname:minTexelOffset | - | 3 | max";
    let error = compile_chapter(&chapter(rows)).unwrap_err().to_string();
    assert!(error.contains("limits.adoc:15: a row here does not have 4 cells"), "{error}");
    assert!(compile_chapter("Nothing.").unwrap_err().to_string().contains("has no table [[limits-types]]"));
    assert!(compile_chapter("[[limits-types]]\n|====").unwrap_err().to_string().contains("no closed table"));
}

#[test]
fn footnotes_change_a_bound() {
    let apply = |footnote: Footnote, member: &str, value: &str| {
        let bound =
            Bound { member: member.into(), relation: Relation::AtLeast, value: value.parse().unwrap(), when: None };
        footnote.apply(bound).unwrap().iter().map(Bound::to_string).collect::<Vec<_>>().join("; ")
    };
    assert_eq!(apply(Footnote::PerStage, "S::a", "12"), "S::a >= 2 * (3 + 2 * tessellationShader + geometryShader)");
    assert_eq!(apply(Footnote::Defines("ULP", "b + c"), "S::a", "1 - ULP"), "S::a >= 1 - (b + c)");
    assert_eq!(apply(Footnote::OrZero, "S::a", "4"), "S::a >= 4 if S::a");
    assert_eq!(apply(Footnote::LoweredBy("X", 2.0), "S::a", "4"), "S::a >= 4 if not X; S::a >= 2 if X");
    assert_eq!(
        apply(Footnote::Counterpart, "S::aUpdateAfterBindB", "4"),
        "S::aUpdateAfterBindB >= 4; S::aUpdateAfterBindB >= aB"
    );
}

#[test]
fn a_bad_file_is_refused_with_its_line() {
    let error = |text: &str| Limits::parse(&Source::new("f", text)).unwrap_err().to_string();
    assert!(error("# note\nformat 2\n").starts_with("f:2: this is format 2"));
    assert!(error("").starts_with("f:1: expected `format 1`"));
    assert!(error("format 1\nS::a > 3").starts_with("f:2: expected `STRUCT::MEMBER`"));
    assert!(error("format 1\n\nS::a >= (3 if b").starts_with("f:3: a formula lacks a `)`"));
    assert!(error(&format!("format 1\nS::a >= {}", "(".repeat(100_000))).contains("tokens"));
}

#[test]
fn whatever_is_read_is_written_back_the_same() {
    let file =
        "format 1\nunchecked a: why\nS::a[0] <= -2 * max(b, c, 2^3) - (1 - d) if not (X or Y) and Z\nS::b has A | B\n";
    let rows = "| pname:maxViewports | 2 | 2^4^ (Vulkan Core) +\n 7 (Vulkan 1.3) | min\n| pname:lineWidthRange | - | (1,2) | (max,min)";
    let pieces = ["(", ")", "|", "^", " if ", " not ", "-", ",", "\n", "é", " +\n", "<<", "1e999", "::", "["];
    fuzz(200, |random| {
        let parsed = Limits::parse(&Source::new("f", mutate(random, file, &pieces)));
        for limits in [parsed, compile_chapter(&chapter(&mutate(random, rows, &pieces)))].into_iter().flatten() {
            assert_eq!(Limits::parse(&Source::new("f", limits.to_string())), Ok(limits));
        }
    });
}

#[test]
fn real_releases_are_read() {
    for name in ["v1.4.309", "v1.4.350", "v1.4.360"] {
        let Some(root) = sibling(name) else { return };
        let mut registry = Registry::load(&SpecDir::open(&root).unwrap()).unwrap();
        let limits = Limits::compile(&root.join("vkspec.adoc"), &registry).unwrap();
        assert_eq!(Limits::parse(&Source::new("f", limits.to_string())).as_ref(), Ok(&limits));
        assert!(limits.bounds.iter().all(|bound| Place::find(&registry, &bound.member).is_some()));
        assert!(limits.bounds.len() > 400 && limits.unchecked.len() <= 6, "{name}: {:?}", limits.unchecked);
        assert!(limits.unchecked.iter().all(|row| !row.reason.contains("footnote")), "{name}: {:?}", limits.unchecked);
        for line in [
            "maxPushConstantsSize >= 256 if VK_VERSION_1_4",
            "maxVertexInputBindings >= 8 if VK_KHR_portability_subset",
            "maxInterpolationOffset >= 0.5 - 1 / 2^subPixelInterpolationOffsetBits if Features::sampleRateShading",
            "AccelerationStructurePropertiesKHR::maxGeometryCount >= 2^24 - 1 if VK_NV_ray_tracing or VK_KHR_acceleration_structure",
        ] {
            assert!(lines(&limits).iter().any(|it| it == line), "{name}: {line}");
        }

        // Where the XML links gathered members, going by their names finds the same.
        let pairs = |registry: &Registry| {
            gathered(registry).iter().map(|it| format!("{:?}", (it.copy, it.original))).collect::<Vec<_>>()
        };
        let linked = pairs(&registry);
        for ty in registry.types.values_mut() {
            if let crate::model::TypeKind::Struct(structure) = &mut ty.kind {
                structure.members.iter_mut().for_each(|member| member.same_as = None);
            }
        }
        assert!(linked.len() > 200);
        assert_eq!(pairs(&registry), linked);
    }
}
