//! Facts of resources that go beyond their create infos.

pub mod addresses;
pub mod builds;
pub mod census;
pub mod clears;
pub mod execution_sets;
pub mod external;
pub mod parameter_sets;
pub mod placement;
pub mod preprocessing;
mod ranges;
pub mod sessions;
pub mod slots;

/// What is kept of resources in a device.
#[derive(Default)]
pub struct OfDevice {
    addresses: addresses::Addresses,
    census: census::Census,
}

/// What is kept of resources in a recording.
#[derive(Default)]
pub struct OfRecording {
    slots: slots::Slots,
}

/// What is kept of a buffer or an image.
#[derive(Default)]
pub struct OfResource {
    addressed: addresses::Addressed,
    placed: placement::Placed,
}

/// What is kept of a memory object.
#[derive(Default)]
pub struct OfMemory {}

/// The state in the records of the types of handle that these modules follow.
#[rustfmt::skip]
macro_rules! resource_state_of {
    (AccelerationStructureKHR) => { crate::resources::builds::History };
    (IndirectExecutionSetEXT) => { crate::resources::execution_sets::ExecutionSet };
    (VideoSessionKHR) => { crate::resources::sessions::Session };
    (VideoSessionParametersKHR) => { crate::resources::parameter_sets::ParameterSets };
    ($other:ident) => { () };
}
pub(crate) use resource_state_of;
