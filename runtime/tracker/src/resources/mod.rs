//! Facts of resources that go beyond their create infos.

/// What is kept of resources in a device, a recording, a buffer or image, and a memory object.
#[derive(Default)]
pub struct OfDevice {}

#[derive(Default)]
pub struct OfRecording {}

#[derive(Default)]
pub struct OfResource {}

#[derive(Default)]
pub struct OfMemory {}

/// The state in the records of the types of handle that these modules follow.
#[rustfmt::skip]
macro_rules! resource_state_of {
    ($other:ident) => { () };
}
pub(crate) use resource_state_of;
