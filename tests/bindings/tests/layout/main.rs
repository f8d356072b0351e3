//! Every size, alignment, offset, bit position and constant, against a C compiler and against ash.

mod compare;
mod gcc;
mod header;
mod pinned;

use std::fs;
use std::path::Path;

use compare::{Comparison, compare};
use tephrite_binding_tests::facts::{ASH, Constant, Facts, Field, OURS, Type, Value};

/// The types that the XML only names, as their own platforms define them.
const PLATFORM_TYPES: &str = "
#include <stddef.h>
#include <stdint.h>
typedef unsigned long Window, VisualID, RROutput;
typedef uint32_t xcb_window_t, xcb_visualid_t, zx_handle_t, DWORD, GgpStreamDescriptor;
typedef uint64_t GgpFrameToken;
typedef void *HINSTANCE, *HWND, *HMONITOR, *HANDLE;
typedef const uint16_t *LPCWSTR;
typedef void Display, xcb_connection_t, SECURITY_ATTRIBUTES, IDirectFB, IDirectFBSurface;
";

/// Differences that come from Khronos' own changes: a part of their text, and a release that no
/// longer has the old form.
const CHANGED: &[(&str, u32)] = &[
    // Video encoding was provisional, and was redesigned before it became final.
    ("VideoEncode", 275),
    ("VIDEO_ENCODE", 275),
    ("_ENCODE_H26", 275),
    ("_ENCODE_API_VERSION_0_9", 275),
    ("CONTROL_ENCODE_RATE_CONTROL_LAYER", 275),
    // These gained members at their ends.
    ("DeviceFaultVendorBinaryHeaderVersionOneEXT: size", 281),
    ("PhysicalDeviceClusterCullingShaderPropertiesHUAWEI: size", 281),
    // These are provisional still.
    ("PhysicalDeviceShaderEnqueuePropertiesAMDX", 360),
    ("PhysicalDeviceShaderEnqueueFeaturesAMDX", 360),
    ("ExecutionGraphPipelineScratchSizeAMDX", 360),
    // A pointer's `const` was corrected.
    ("pStdPictureInfo: `const`", 281),
    ("pNext: `const`", 360),
    ("p_next: `const`", 360),
];

/// Where ash itself differs from Vulkan's headers: a part of the difference's text.
const ASH_DIFFERS: &[&str] = &[
    // It has an extension that only Android's loader may use, and types that Vulkan dropped or hides.
    "SwapchainImageUsageFlagsANDROID",
    "SwapchainImageCreateInfoANDROID",
    "SWAPCHAIN_IMAGE_CREATE_INFO_ANDROID",
    "PresentationPropertiesANDROID",
    "PRESENTATION_PROPERTIES_ANDROID",
    "NativeBuffer",
    "NATIVE_BUFFER",
    "PFN_vkGetSwapchainGrallocUsage",
    "PFN_vkAcquireImageANDROID",
    "PFN_vkQueueSignalReleaseImageANDROID",
    "MirConnection",
    "MirSurface",
    "__IOSurface",
    // It gives these another size than their platforms do.
    "DWORD: size",
    ".dw_access: 4 bytes",
    "VisualID: size",
    "RemoteAddressNV: size",
    // It has a flat array for the rows of a matrix, and a union for a plain integer.
    "TransformMatrixKHR.matrix",
    "AccelerationStructureReferenceKHR",
    // It cuts `_BIT` out of the middle of these names.
    "STREAM_MARKER_VALIDS",
    "INSUFFICIENTSTREAM_BUFFER_RANGE",
];

/// Fails on a difference that neither [`CHANGED`] nor `excuses` explains, for an oracle of this release.
fn judge(comparison: &Comparison, release: u32, excuses: &[&str]) {
    let changes = CHANGED.iter().filter(|it| release < it.1).map(|it| &it.0);
    let is_explained = |difference: &&String| changes.clone().chain(excuses).any(|part| difference.contains(part));
    let (explained, faults): (Vec<_>, Vec<_>) = comparison.differences.iter().partition(is_explained);
    println!("release {release}: {:?} agree, and {} differences are explained", comparison.agree, explained.len());
    assert!(faults.is_empty(), "{} differences:\n{faults:#?}", faults.len());
    // Some of them show only where a `long` has 64 bits.
    for excuse in excuses.iter().filter(|_| size_of::<std::ffi::c_long>() == 8) {
        assert!(explained.iter().any(|difference| difference.contains(excuse)), "{excuse} no longer differs");
    }
}

#[test]
fn gcc_agrees_on_the_system_headers() {
    let mut paths = Vec::new();
    for folder in ["/usr/include/vk_video", "/usr/include/vulkan"] {
        let entries = fs::read_dir(folder).unwrap_or_else(|error| panic!("{folder}: {error}; install libvulkan-dev"));
        paths.extend(entries.map(|entry| entry.unwrap().path()));
    }
    let name = |path: &Path| path.file_name().unwrap().to_str().unwrap().to_owned();
    paths.retain(|path| name(path).starts_with("vulkan_") && name(path).ends_with(".h"));
    // The headers do not include all that they need.
    paths.sort_by_key(|path| {
        (!name(path).contains("common"), !name(path).contains("video"), !name(path).contains("core"), name(path))
    });

    let includes: String = paths.iter().map(|path| format!("#include {path:?}\n")).collect();
    let text: String = paths.iter().map(|path| fs::read_to_string(path).unwrap()).collect();
    let facts = gcc::measure("layout-system", &format!("{PLATFORM_TYPES}{includes}"), &header::parse(&text));
    let release = facts.constants.iter().find(|it| it.name == "VK_HEADER_VERSION").map(|it| &it.value);
    let Some(&Value::Integer(release)) = release else { panic!("the headers give no release") };

    let comparison = compare(&facts);
    judge(&comparison, release as u32, &[]);
    comparison.agree.assert_at_least([1600, 4800, 170, 3900]);
}

#[test]
fn ash_agrees() {
    let comparison = compare(&ASH);
    judge(&comparison, ash::vk::HEADER_VERSION, ASH_DIFFERS);
    comparison.agree.assert_at_least([2300, 5900, 260, 4400]);
}

/// Neither oracle above has the newest types, so gcc lays those out from their C declarations.
#[test]
fn gcc_agrees_on_the_pinned_release() {
    let Some(header) = pinned::header() else {
        return println!("not run: TEPHRITE_SPEC does not name the pinned release");
    };
    let facts = gcc::measure("layout-pinned", &format!("{PLATFORM_TYPES}{header}"), &header::parse(&header));
    let comparison = compare(&facts);
    // This pointer became `const` after ash 0.38, whose type it keeps.
    judge(
        &comparison,
        tephrite::vk::HEADER_VERSION,
        &["PipelineShaderStageRequiredSubgroupSizeCreateInfo.pNext: `const`"],
    );
    let ours = OURS.types.iter();
    let (fields, bitfields) = ours.fold((0, 0), |sum, ty| (sum.0 + ty.fields.len(), sum.1 + ty.bitfields.len()));
    let is_storage = |field: &&Field| {
        field.base == "Packed24_8" || field.name.strip_prefix("bits").is_some_and(|it| it.parse::<u8>().is_ok())
    };
    let storage = OURS.types.iter().flat_map(|ty| &ty.fields).filter(is_storage).count();
    assert_eq!(
        (comparison.agree.members, comparison.agree.bitfields),
        (fields - storage, bitfields),
        "none is left out"
    );
}

#[test]
fn the_comparison_sees_members_out_of_order_and_a_wrong_value() {
    const SWAPPED: &[Field] = &[
        Field { name: "height", offset: 0, size: 4, row: 4, base: "uint32_t", pointers: "" },
        Field { name: "width", offset: 4, size: 4, row: 4, base: "uint32_t", pointers: "" },
    ];
    let extent =
        Type { name: "VkExtent2D", alias_of: "", size: 8, align: 4, fields: SWAPPED.to_vec(), bitfields: Vec::new() };
    let bit = Constant { owner: "VkQueueFlagBits", name: "VK_QUEUE_COMPUTE_BIT", value: Value::Integer(4) };
    let differences = compare(&Facts { types: vec![extent], constants: vec![bit] }).differences;
    let items: Vec<_> = differences.iter().map(|it| it.split(": ").next().unwrap()).collect();
    assert_eq!(items, ["Extent2D.height", "Extent2D.width", "QueueFlags::VK_QUEUE_COMPUTE_BIT"]);
}
