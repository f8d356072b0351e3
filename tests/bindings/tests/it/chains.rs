//! `pNext` chains lose no link, and safe code follows no raw pointer.

use std::ffi::c_void;

use tephrite::vk::{self, StructureType as Tag};
use tephrite_mock::Gpu;

use crate::setup::{on_mock, panic_of};

const FEATURES_2: Tag = Tag::PHYSICAL_DEVICE_FEATURES_2;
const V11: Tag = Tag::PHYSICAL_DEVICE_VULKAN_1_1_FEATURES;
const V12: Tag = Tag::PHYSICAL_DEVICE_VULKAN_1_2_FEATURES;
const V13: Tag = Tag::PHYSICAL_DEVICE_VULKAN_1_3_FEATURES;

fn tags(info: &vk::DeviceCreateInfo<'_>) -> Vec<Tag> {
    // SAFETY: these tests ask only about chains of structs that `info` still borrows.
    let follow = |link: *const vk::BaseInStructure<'_>| unsafe { link.cast::<vk::BaseInStructure<'static>>().as_ref() };
    std::iter::successors(follow(info.p_next.cast()), |link| follow(link.p_next))
        .take(9)
        .map(|link| link.s_type)
        .collect()
}

#[derive(Default)]
struct Features<'a> {
    v11: vk::PhysicalDeviceVulkan11Features<'a>,
    v12: vk::PhysicalDeviceVulkan12Features<'a>,
    v13: vk::PhysicalDeviceVulkan13Features<'a>,
}

#[test]
fn a_pushed_chain_keeps_its_tail() {
    let mut it = Features::default();
    let mut features = vk::PhysicalDeviceFeatures2::default().push_next(&mut it.v11).push_next(&mut it.v12);
    let info = vk::DeviceCreateInfo::default().push_next(&mut features).push_next(&mut it.v13);
    assert_eq!(tags(&info), [V13, FEATURES_2, V12, V11]);
}

#[test]
fn joining_two_chains_is_refused_in_safe_code_and_whole_in_unsafe() {
    let mut it = Features::default();
    let mut features = vk::PhysicalDeviceFeatures2::default().push_next(&mut it.v11).push_next(&mut it.v12);
    let info = vk::DeviceCreateInfo::default().push_next(&mut it.v13);
    assert!(panic_of(|| info.push_next(&mut features).flags).contains("extend_next"));
    // SAFETY: every link is borrowed for as long as `info`.
    let info = unsafe { info.extend_next(&mut features) };
    assert_eq!(tags(&info), [FEATURES_2, V12, V11, V13]);
}

#[test]
fn a_safe_push_follows_no_raw_pointer() {
    let junk = std::ptr::without_provenance_mut::<c_void>(8);
    let mut it = Features::default();
    it.v11.p_next = junk;
    let _ = vk::DeviceCreateInfo::default().push_next(&mut it.v11);
    let _ = vk::DeviceCreateInfo { p_next: junk, ..Default::default() }.push_next(&mut it.v12);
    assert_eq!((it.v11.p_next, it.v12.p_next), (junk, junk));
    let other = vk::DeviceCreateInfo { p_next: junk.wrapping_byte_add(8), ..Default::default() };
    assert!(format!("{other:?}").contains("p_next: 0x10"), "printing does not follow it either");
    panic_of(|| other.push_next(&mut it.v11).flags);
}

/// The usual way to enable what a device has: the same structs go into a second chain.
#[test]
fn structs_from_a_query_can_be_pushed_again() {
    let mut it = Features::default();
    let _ = vk::PhysicalDeviceFeatures2::default().push_next(&mut it.v11).push_next(&mut it.v12).push_next(&mut it.v13);
    let info = vk::DeviceCreateInfo::default().push_next(&mut it.v11).push_next(&mut it.v12).push_next(&mut it.v13);
    assert_eq!(tags(&info), [V13, V12, V11]);
}

#[test]
fn unchained_structs_from_a_query_can_be_pushed_in_any_order() {
    for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
        let Features { mut v11, mut v12, mut v13 } = Features::default();
        let _ = vk::PhysicalDeviceFeatures2::default().push_next(&mut v11).push_next(&mut v12).push_next(&mut v13);
        let unchained = (vk::unchained(&mut v11), vk::unchained(&mut v12), vk::unchained(&mut v13));
        let mut links: [Option<&mut dyn vk::ExtendsDeviceCreateInfo>; 3] =
            [Some(unchained.0), Some(unchained.1), Some(unchained.2)];
        let info =
            order.iter().fold(vk::DeviceCreateInfo::default(), |info, &at| info.push_next(links[at].take().unwrap()));
        assert_eq!(tags(&info), [2, 1, 0].map(|at| [V11, V12, V13][order[at]]));
    }
}

#[test]
fn the_panic_of_a_push_advises_the_safe_way_and_the_unsafe_one_makes_no_loop() {
    let Features { mut v11, mut v12, mut v13 } = Features::default();
    let _ = vk::PhysicalDeviceFeatures2::default().push_next(&mut v11).push_next(&mut v12).push_next(&mut v13);
    let info = vk::DeviceCreateInfo::default().push_next(&mut v13);
    assert!(panic_of(|| info.push_next(&mut v12).flags).contains("vk::unchained"));
    // SAFETY: every link is a local of this function.
    assert_eq!(tags(&unsafe { info.extend_next(&mut v12).extend_next(&mut v11) }), [V13, V12, V11]);
}

#[test]
fn a_chained_output_is_read_through_its_root() {
    on_mock(&[], |mock, on, handles| {
        mock.set_gpus(vec![
            Gpu::default().with(vk::PhysicalDeviceVulkan12Features::default().draw_indirect_count(true)),
        ]);
        let mut it = Features::default();
        let mut root = vk::PhysicalDeviceFeatures2::default().push_next(&mut it.v12).push_next(&mut it.v13);
        // SAFETY: the device is live, and only setters built the chain.
        unsafe {
            on.instance.get_physical_device_features2(handles.physical, &mut root);
            let v12 = root.find_next::<vk::PhysicalDeviceVulkan12Features<'_>>().unwrap();
            assert_eq!((v12.draw_indirect_count, v12.timeline_semaphore), (vk::TRUE, vk::FALSE));
            assert!(root.find_next::<vk::PhysicalDeviceVulkan11Features<'_>>().is_none());
        }
        assert_eq!(root.features.geometry_shader, vk::TRUE);
    });
}
