//! Tephrite in the place of ash 0.38, for a whole dependency tree.
//!
//! It has the whole API and the extension objects. Where one of Tephrite's types differs from ash's and no command
//! takes it, this crate has ash's form in its place.

#![no_std]

pub use tephrite::*;

/// Tephrite's `vk`, but for the structs that describe the instances of an acceleration structure.
pub mod vk {
    pub use tephrite::vk::*;

    pub use crate::instances::{
        AccelerationStructureInstanceKHR, AccelerationStructureInstanceKHR as AccelerationStructureInstanceNV,
        AccelerationStructureReferenceKHR, TransformMatrixKHR, TransformMatrixKHR as TransformMatrixNV,
    };
}

mod instances;
