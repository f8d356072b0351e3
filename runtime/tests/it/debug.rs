//! `Debug`, which finds members by walking C's layout.

use tephrite::vk::{self, Handle};

#[test]
fn a_tagged_struct_shows_every_member_after_its_padding() {
    let info = vk::MappedMemoryRange::default().memory(vk::DeviceMemory::from_raw(0xab)).offset(1 << 40).size(7);
    let expected = "MappedMemoryRange { s_type: MAPPED_MEMORY_RANGE, p_next: 0x0, memory: 0xab, \
                    offset: 1099511627776, size: 7 }";
    assert_eq!(format!("{info:?}"), expected);
    let heap = vk::MemoryHeap::default().size(3).flags(vk::MemoryHeapFlags::from_raw(0x103));
    assert_eq!(format!("{heap:?}"), "MemoryHeap { size: 3, flags: DEVICE_LOCAL | MULTI_INSTANCE | 0x100 }");
}

#[test]
fn nested_structs_follow_the_formatter() {
    let rect = vk::Rect2D { offset: vk::Offset2D { x: -1, y: 2 }, extent: vk::Extent2D { width: 16, height: 255 } };
    assert!(format!("{rect:#?}").starts_with("Rect2D {\n    offset: Offset2D {\n        x: -1,\n"));
    assert!(format!("{rect:x?}").ends_with("extent: Extent2D { width: 10, height: ff } }"));
}

#[test]
fn counted_arrays_show_only_what_is_in_use() {
    let memory = vk::PhysicalDeviceMemoryProperties::default().memory_types(&[vk::MemoryType::default().heap_index(5)]);
    let text = format!("{memory:?}");
    assert!(text.ends_with("heap_index: 5 }], memory_heap_count: 0, memory_heaps: [] }"), "{text}");
    let too_many = format!("{:?}", memory.memory_heap_count(u32::MAX));
    assert_eq!(too_many.matches("MemoryHeap {").count(), vk::MAX_MEMORY_HEAPS);
}

#[test]
fn strings_are_escaped_and_unions_are_not_read() {
    let extension = vk::ExtensionProperties::default().extension_name(c"a\"\n\xff").unwrap().spec_version(2);
    assert_eq!(format!("{extension:?}"), r#"ExtensionProperties { extension_name: "a\"\n\xff", spec_version: 2 }"#);
    let clear = vk::ClearAttachment::default().aspect_mask(vk::ImageAspectFlags::COLOR);
    let expected = "ClearAttachment { aspect_mask: COLOR, color_attachment: 0, clear_value: ClearValue { .. } }";
    assert_eq!(format!("{clear:?}"), expected);
}

#[test]
#[cfg(feature = "khr")]
fn bitfields_are_shown_one_by_one() {
    let instance = vk::AccelerationStructureInstanceKHR::default()
        .instance_custom_index(0xff_fffe)
        .mask(3)
        .instance_shader_binding_table_record_offset(9);
    let text = format!("{instance:?}");
    let expected = "instance_custom_index: 16777214, mask: 3, instance_shader_binding_table_record_offset: 9, flags: 0";
    assert!(text.contains(expected), "{text}");
}
