//! Layouts and values that other bindings have got wrong.

use std::ffi::c_char;

use tephrite::vk;

fn words<T, const N: usize>(value: &T) -> [u32; N] {
    assert_eq!(size_of::<T>(), size_of::<[u32; N]>());
    // SAFETY: the sizes agree, and the structs of these tests have no padding.
    unsafe { std::mem::transmute_copy(value) }
}

#[test]
fn an_acceleration_structure_instance_has_its_members_in_order() {
    let instance = vk::AccelerationStructureInstanceKHR::default()
        .instance_custom_index(0x12_3456)
        .mask(0xAB)
        .instance_shader_binding_table_record_offset(0x65_4321)
        .flags(vk::GeometryInstanceFlagsKHR::FORCE_OPAQUE)
        .acceleration_structure_reference(0x2_0000_0001);
    assert_eq!(words::<_, 16>(&instance)[12..], [0xAB12_3456, 0x0465_4321, 1, 2]);
    assert_eq!((instance.get_instance_custom_index(), instance.get_mask()), (0x12_3456, 0xAB));
    assert_eq!(instance.instance_custom_index_and_mask, vk::Packed24_8::new(0x12_3456, 0xAB));
}

#[test]
fn a_split_of_24_5_and_3_bits_has_getters_and_setters_that_spare_their_neighbours() {
    let all = vk::ClusterAccelerationStructureGeometryIndexAndGeometryFlagsNV::default()
        .geometry_index(0xFF_FFFF)
        .reserved(0b1_1111)
        .geometry_flags(0b111);
    assert_eq!(words(&all), [u32::MAX]);
    assert_eq!(words(&all.geometry_index(0)), [0xFF00_0000]);
    assert_eq!(words(&all.reserved(0)), [0xE0FF_FFFF]);
    let mixed = all.geometry_index(7).geometry_flags(0b101);
    assert_eq!((mixed.get_geometry_index(), mixed.get_reserved(), mixed.get_geometry_flags()), (7, 31, 5));
    assert!(crate::setup::panic_of(|| all.geometry_flags(8)).contains("does not fit"));
}

#[test]
fn a_transform_is_three_rows_of_four() {
    let matrix: [[f32; 4]; 3] = [[0.0; 4], [0.0, 0.0, 0.0, 1.0], [0.0; 4]];
    let flat = words::<_, 12>(&vk::TransformMatrixKHR { matrix });
    assert_eq!(flat.iter().position(|&word| word == 1.0_f32.to_bits()), Some(7));
}

#[test]
fn the_whole_size_is_64_bits_whatever_the_target() {
    assert_eq!(std::any::type_name_of_val(&vk::WHOLE_SIZE), "u64");
    assert_eq!(vk::WHOLE_SIZE, u64::MAX);
}

#[test]
fn values_newer_than_the_bindings_are_kept_and_printed() {
    tephrite_mock::run(|mock| {
        let mut gpu = tephrite_mock::Gpu::default();
        gpu.properties.device_type = vk::PhysicalDeviceType::from_raw(1_000_999_000);
        gpu.queue_families[0].queue_flags = vk::QueueFlags::COMPUTE | vk::QueueFlags::from_raw(1 << 30);
        mock.set_gpus(vec![gpu]);
        let on = crate::setup::open(crate::setup::loader(), vk::API_VERSION_1_0, &[]);
        let physical = crate::setup::handles(&on).physical;
        mock.reply("vkDeviceWaitIdle", vk::Result::from_raw(-1_000_999_001));
        // SAFETY: the handles are live.
        let (properties, families, result) = unsafe {
            (
                on.instance.get_physical_device_properties(physical),
                on.instance.get_physical_device_queue_family_properties(physical),
                on.device.device_wait_idle(),
            )
        };
        assert_eq!(properties.device_type.as_raw(), 1_000_999_000);
        assert!(format!("{properties:?}").contains("device_type: 1000999000"), "{properties:?}");
        assert_eq!(format!("{:?}", families[0].queue_flags), "COMPUTE | 0x40000000");
        assert_eq!(format!("{result:?}"), "Err(-1000999001)");
    });
}

#[test]
fn junk_after_a_name_is_neither_compared_nor_printed() {
    let mut extension = vk::ExtensionProperties::default().extension_name(vk::KHR_SWAPCHAIN_NAME).unwrap();
    extension.extension_name[17..].fill(b'#' as c_char);
    assert_eq!(extension.extension_name_as_c_str(), Ok(vk::KHR_SWAPCHAIN_NAME));
    let printed = format!("{extension:?}");
    assert!(printed.contains("\"VK_KHR_swapchain\"") && !printed.contains('#'), "{printed}");
}

#[test]
fn a_name_with_no_end_is_not_read_past_its_array() {
    let mut properties = vk::PhysicalDeviceProperties::default();
    properties.device_name.fill(b'#' as c_char);
    properties.pipeline_cache_uuid.fill(b'#');
    assert!(properties.device_name_as_c_str().is_err());
    assert_eq!(format!("{properties:?}").matches('#').count(), vk::MAX_PHYSICAL_DEVICE_NAME_SIZE);
}

#[test]
fn a_count_past_its_array_is_not_followed() {
    let memory = vk::PhysicalDeviceMemoryProperties { memory_heap_count: u32::MAX, ..Default::default() };
    assert_eq!(memory.memory_heaps_as_slice().len(), vk::MAX_MEMORY_HEAPS);
    assert_eq!(format!("{memory:?}").matches("MemoryHeap {").count(), vk::MAX_MEMORY_HEAPS);
}

#[test]
fn a_default_tags_every_struct_that_it_holds_by_value() {
    use tephrite::vk::*;
    let members = include!(concat!(env!("OUT_DIR"), "/defaults.rs"));
    assert!(members.iter().any(|member| member.0 == "ComputePipelineCreateInfo.stage"));
    let untagged: Vec<_> = members.iter().filter(|member| !member.1).map(|member| member.0).collect();
    assert!(untagged.is_empty(), "{untagged:?}");
}
