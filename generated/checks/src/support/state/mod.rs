//! The state of objects that the explicit rules read.

#[derive(Default)]
pub(crate) struct DeviceState {}
