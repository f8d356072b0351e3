//! An acceleration structure's instance with a flat matrix and a union, where C has rows and a number.
//!
//! Programs write these into buffers, so only their layout reaches Vulkan.

use tephrite::vk::{self, Packed24_8};

/// Three rows of four numbers, one after the other.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct TransformMatrixKHR {
    pub matrix: [f32; 12],
}

/// For the structs that hold Tephrite's own matrix.
impl From<TransformMatrixKHR> for vk::TransformMatrixKHR {
    fn from(flat: TransformMatrixKHR) -> Self {
        Self { matrix: core::array::from_fn(|row| core::array::from_fn(|column| flat.matrix[row * 4 + column])) }
    }
}

/// The address of an acceleration structure for a build on the device, or its handle for one on the host.
#[derive(Clone, Copy)]
#[repr(C)]
pub union AccelerationStructureReferenceKHR {
    pub device_handle: vk::DeviceAddress,
    pub host_handle: vk::AccelerationStructureKHR,
}

/// `VkAccelerationStructureInstanceKHR`
#[derive(Clone, Copy)]
#[repr(C)]
pub struct AccelerationStructureInstanceKHR {
    pub transform: TransformMatrixKHR,
    pub instance_custom_index_and_mask: Packed24_8,
    pub instance_shader_binding_table_record_offset_and_flags: Packed24_8,
    pub acceleration_structure_reference: AccelerationStructureReferenceKHR,
}

const _: () = {
    type Flat = AccelerationStructureInstanceKHR;
    type AsInC = vk::AccelerationStructureInstanceKHR;
    assert!(size_of::<Flat>() == size_of::<AsInC>() && align_of::<Flat>() == align_of::<AsInC>());
};

/// For the structs that hold Tephrite's own instance.
impl From<AccelerationStructureInstanceKHR> for vk::AccelerationStructureInstanceKHR {
    fn from(flat: AccelerationStructureInstanceKHR) -> Self {
        Self {
            transform: flat.transform.into(),
            instance_custom_index_and_mask: flat.instance_custom_index_and_mask,
            instance_shader_binding_table_record_offset_and_flags: flat
                .instance_shader_binding_table_record_offset_and_flags,
            // SAFETY: both members of the union are 64 bits with no invalid value.
            acceleration_structure_reference: unsafe { flat.acceleration_structure_reference.device_handle },
        }
    }
}
