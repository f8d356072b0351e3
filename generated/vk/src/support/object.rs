//! What all extension objects share. As one generic type it is compiled once, and not for each of them.

use core::marker::PhantomData;

use tephrite_dispatch::function_table::FunctionTable;

use super::dispatch::{Device, Globals, Instance};
use crate::vk;

/// The commands of one extension on an [`Instance`] or a [`Device`], as ash has them. Name it by an alias such as
/// `khr::swapchain::Device`.
///
/// It is a clone of that instance or device, and its methods call their wrappers, on the same terms.
pub struct ExtensionObject<Owner, Table> {
    pub(crate) owner: Owner,
    table: PhantomData<fn() -> Table>,
}

impl<Table: FunctionTable> ExtensionObject<Instance, Table> {
    /// The extension's view of `instance`. The first argument is the `Entry`. Nothing is looked up yet.
    #[inline]
    pub fn new(_entry: &Globals, instance: &Instance) -> Self {
        Self { owner: instance.clone(), table: PhantomData }
    }

    /// The extension's functions. Calling one that is not available aborts with a message.
    #[inline]
    pub fn fp(&self) -> &Table {
        self.owner.table.view(usize::MAX, Instance::NAMES)
    }

    /// The `VkInstance`.
    #[inline]
    pub fn instance(&self) -> vk::Instance {
        self.owner.handle()
    }
}

impl<Table: FunctionTable> ExtensionObject<Device, Table> {
    /// The extension's view of `device`. Nothing is looked up yet.
    #[inline]
    pub fn new(_instance: &Instance, device: &Device) -> Self {
        Self { owner: device.clone(), table: PhantomData }
    }

    /// The extension's functions. Calling one that is not available aborts with a message.
    #[inline]
    pub fn fp(&self) -> &Table {
        self.owner.table.view(usize::MAX, Device::NAMES)
    }

    /// The `VkDevice`.
    #[inline]
    pub fn device(&self) -> vk::Device {
        self.owner.handle()
    }
}

impl<Owner: Clone, Table> Clone for ExtensionObject<Owner, Table> {
    #[inline]
    fn clone(&self) -> Self {
        Self { owner: self.owner.clone(), table: PhantomData }
    }
}

impl<Owner: core::fmt::Debug, Table> core::fmt::Debug for ExtensionObject<Owner, Table> {
    #[inline]
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        self.owner.fmt(f)
    }
}
