//! What is known about extensions.

use std::ffi::CStr;

use tephrite::extension::{self, ClosureError, Extension, Level, Requirement};
use tephrite::vk;

fn known(name: &CStr) -> &'static Extension {
    extension::find(name).unwrap()
}

fn closure(names: &[&CStr], version: u32) -> Vec<&'static CStr> {
    extension::closure(names.iter().copied(), version).unwrap().iter().map(|it| it.name()).collect()
}

#[test]
fn an_extension_has_its_facts() {
    let swapchain = known(c"VK_KHR_swapchain");
    assert_eq!((swapchain.level(), swapchain.spec_version(), swapchain.promoted_to()), (Level::Device, 70, None));
    assert_eq!(swapchain.dependencies().collect::<Vec<_>>(), [[Requirement::Extension(known(c"VK_KHR_surface"))]]);
    assert_eq!(known(c"VK_KHR_surface").dependencies().collect::<Vec<_>>(), [[]]);
    assert_eq!(known(c"VK_KHR_multiview").promoted_to(), Some(Requirement::Version(vk::API_VERSION_1_1)));
    let report = known(c"VK_EXT_debug_report");
    assert_eq!(report.deprecated_by(), Some(Requirement::Extension(known(c"VK_EXT_debug_utils"))));
    assert!(report.is_deprecated() && !swapchain.is_deprecated());
    assert!(known(c"VK_KHR_portability_subset").is_provisional());
    assert_eq!(extension::find(c"VK_KHR_swap"), None);
}

#[test]
#[cfg(feature = "khr")]
fn its_module_agrees_with_the_list() {
    use tephrite::khr::_16bit_storage::{NAME, SPEC_VERSION};
    assert_eq!(NAME, c"VK_KHR_16bit_storage");
    assert_eq!(known(NAME).spec_version(), SPEC_VERSION);
}

#[test]
fn promotion_is_followed_through_another_extension() {
    let lines = known(c"VK_EXT_line_rasterization");
    assert!(lines.is_core_in(vk::API_VERSION_1_4) && !lines.is_core_in(vk::API_VERSION_1_3));
}

#[test]
fn the_closure_depends_on_the_version() {
    let rendering = c"VK_KHR_dynamic_rendering";
    assert_eq!(closure(&[rendering], vk::API_VERSION_1_2), [rendering]);
    let on_1_1 = [c"VK_KHR_create_renderpass2", c"VK_KHR_depth_stencil_resolve", rendering];
    assert_eq!(closure(&[rendering, rendering], vk::API_VERSION_1_1), on_1_1);
    assert!(closure(&[rendering], 0).contains(&c"VK_KHR_get_physical_device_properties2"));
}

#[test]
fn the_closure_says_why_it_has_no_answer() {
    let error = |name: &CStr| extension::closure([name], vk::API_VERSION_1_0).unwrap_err();
    assert_eq!(error(c"VK_KHR_ray_query").to_string(), "VK_KHR_ray_query needs Vulkan 1.1");
    assert_eq!(error(c"VK_NO_such"), ClosureError::Unknown(c"VK_NO_such".into()));
}

#[test]
fn every_closure_satisfies_its_members_in_order() {
    for version in (0..=4).map(|minor| vk::make_api_version(0, 1, minor, 0)) {
        for wanted in extension::all() {
            let list = match extension::closure([wanted.name()], version) {
                Err(ClosureError::NeedsVersion(_, needed))
                    if version < needed && needed <= vk::HEADER_VERSION_COMPLETE =>
                {
                    continue;
                }
                result => result.unwrap(),
            };
            assert_eq!(list.last(), Some(&wanted));
            for (index, member) in list.iter().enumerate() {
                let holds = |requirement: &Requirement| match *requirement {
                    Requirement::Version(needed) => needed <= version,
                    Requirement::Extension(other) => other.is_core_in(version) || list[..index].contains(&other),
                    _ => false,
                };
                assert!(member.dependencies().any(|all| all.iter().all(holds)), "{member:?} in {list:?}");
            }
        }
    }
}
