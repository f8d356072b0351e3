//! The three objects that carry wrappers, and how each is loaded.

use core::ffi::{CStr, c_char, c_void};
use core::{fmt, mem, ptr};

use tephrite_dispatch::function_table::FunctionTable;
use tephrite_dispatch::shared::Shared;
use tephrite_dispatch::source::{Extensions, GetProcAddr, Getter, KeepAlive, Source};
use tephrite_dispatch::table::Table;

use super::home::{self, DeviceTable};
use super::static_fn::StaticFn;
use crate::slots::{self, InstanceSlot};
use crate::tables::{DeviceFnV1_0, DeviceFnV1_1, DeviceFnV1_2, DeviceFnV1_3};
use crate::tables::{EntryFnV1_0, EntryFnV1_1, InstanceFnV1_0, InstanceFnV1_1, InstanceFnV1_3};
use crate::vk;

/// `vkGetInstanceProcAddr` or `vkGetDeviceProcAddr`, by the type of its handle.
type TypedGetProcAddr<H> = unsafe extern "system" fn(H, *const c_char) -> vk::PFN_vkVoidFunction;

/// `H` is `vk::Instance` or `vk::Device`.
fn getter<H: vk::Handle>(function: TypedGetProcAddr<H>, handle: H) -> Option<Getter> {
    // SAFETY: a dispatchable handle is a transparent pointer.
    let function = unsafe { mem::transmute::<TypedGetProcAddr<H>, GetProcAddr>(function) };
    Some(Getter { function, handle: handle.as_raw() as *mut u8 })
}

/// The function that [`getter`] was given.
fn function_of<H>(getter: Getter) -> TypedGetProcAddr<H> {
    // SAFETY: any function's address is a value of any function pointer type.
    unsafe { mem::transmute::<GetProcAddr, TypedGetProcAddr<H>>(getter.function) }
}

/// The commands that need no instance. `tephrite::Entry` dereferences to this.
#[derive(Clone)]
pub struct Globals {
    pub(crate) table: Shared<Table<vk::Instance, { slots::GLOBALS_SLOTS }>>,
    /// False if safe code supplied the functions, so that safe code may not call them.
    vouched: bool,
}

/// A `VkInstance` with the commands of it and of its physical devices, extensions included.
///
/// It is one pointer wide, and clones share one table. Dropping it destroys nothing.
///
/// # Safety
/// A wrapper is sound if the call is valid Vulkan. It panics if its command is not available, which
/// [`Self::has_command`] tells beforehand. Call no wrapper of any clone after `destroy_instance`.
/// Whoever destroys the instance through a function that did not come from this value must not use it afterwards.
#[derive(Clone)]
pub struct Instance {
    pub(crate) table: Shared<Table<vk::Instance, { slots::INSTANCE_SLOTS }>>,
}

/// A `VkDevice` with the commands of it and of its queues and command buffers, extensions included.
///
/// It is one pointer wide, and clones share one table. Dropping it destroys nothing.
///
/// # Safety
/// A wrapper is sound if the call is valid Vulkan. It panics if its command is not available, which
/// [`Self::has_command`] tells beforehand. Call no wrapper of any clone after `destroy_device`.
/// Whoever destroys the device through a function that did not come from this value must not use it afterwards.
#[derive(Clone)]
pub struct Device {
    pub(crate) table: Shared<DeviceTable>,
}

macro_rules! shared_methods {
    ($owner:ident, $names:ident) => {
        impl $owner {
            pub(crate) const NAMES: &str = slots::$names;

            /// Whether the wrapper of a command of this level, such as `c"vkCmdBeginRendering"`, can be called.
            ///
            /// It can if the API version or an enabled extension provides the command under any of its
            /// names, and the driver has it under that name.
            ///
            /// # Safety
            /// The Vulkan object must not have been destroyed.
            #[inline]
            pub unsafe fn has_command(&self, name: &CStr) -> bool {
                // SAFETY: the caller's promise.
                !unsafe { self.table.address(Self::NAMES, name.to_bytes()) }.is_null()
            }

            /// The function that the wrapper of a command of this level calls.
            ///
            /// # Safety
            /// The Vulkan object must not have been destroyed.
            #[inline]
            pub unsafe fn command_address(&self, name: &CStr) -> vk::PFN_vkVoidFunction {
                if name == c"vkDestroyInstance" || name == c"vkDestroyDevice" {
                    // The table will not hear of a call through this address.
                    self.table.known_address(Self::NAMES, name.to_bytes());
                }
                // SAFETY: the caller's promise, and any address is a value of an optional function pointer.
                unsafe {
                    mem::transmute::<*mut c_void, vk::PFN_vkVoidFunction>(
                        self.table.address(Self::NAMES, name.to_bytes()),
                    )
                }
            }
        }

        impl fmt::Debug for $owner {
            #[inline]
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_tuple(stringify!($owner)).field(&self.table.handle).finish()
            }
        }
    };
}
shared_methods!(Globals, GLOBALS_NAMES);
shared_methods!(Instance, INSTANCE_NAMES);
shared_methods!(Device, DEVICE_NAMES);

/// These serve `tephrite::Entry`.
#[doc(hidden)]
impl Globals {
    /// # Safety
    /// The function must behave as `vkGetInstanceProcAddr`, at least while `keep_alive` lives.
    pub unsafe fn load(static_fn: &StaticFn, keep_alive: Option<KeepAlive>) -> Self {
        let get = static_fn.get_instance_proc_addr;
        let source = Source { instance: getter(get, vk::Instance::null()), keep_alive, ..Source::UNKNOWN };
        // SAFETY: the caller's promise.
        let table = unsafe { Table::new(vk::Instance::null(), source) };
        // Loaders before 1.2.193 do not give this one for a null instance.
        table.set(slots::GlobalsSlot::vkGetInstanceProcAddr as usize, get as *mut c_void);
        Self { table: table.into(), vouched: true }
    }

    /// The globals of a function that passes its calls on to that of these.
    ///
    /// # Safety
    /// As for [`Self::load`], if this one's function behaves so.
    #[inline]
    pub unsafe fn intercepted(&self, static_fn: &StaticFn, keep_alive: KeepAlive) -> Self {
        // SAFETY: the caller's promise, or else the table is closed at once.
        let new = Self { vouched: self.vouched, ..unsafe { Self::load(static_fn, Some(keep_alive)) } };
        if !self.vouched {
            new.table.close();
            new.table.view_with::<EntryFnV1_0>(0, &mut |name| self.known_address(name));
            new.table.view_with::<EntryFnV1_1>(1, &mut |name| self.known_address(name));
        }
        new
    }

    #[inline]
    pub fn from_parts(static_fn: &StaticFn, v1_0: &EntryFnV1_0, v1_1: &EntryFnV1_1) -> Self {
        let instance = getter(static_fn.get_instance_proc_addr, vk::Instance::null());
        // SAFETY: no version is allowed, so nothing is looked up through a function that nobody vouched for.
        let table = unsafe { Table::new(vk::Instance::null(), Source { instance, api_version: 0, ..Source::UNKNOWN }) };
        let own = |name: &CStr| (name == c"vkGetInstanceProcAddr").then_some(static_fn.get_instance_proc_addr as _);
        table.fill(Self::NAMES, &mut |name| own(name).or(v1_0.find(name)).or(v1_1.find(name)).unwrap_or_default());
        Self { table: table.into(), vouched: false }
    }

    /// A command of the plain tables, or null.
    #[inline]
    pub fn known_address(&self, name: &CStr) -> *const c_void {
        self.fp_v1_0().find(name).or(self.fp_v1_1().find(name)).unwrap_or_default()
    }

    #[inline]
    pub fn keep_alive(&self) -> Option<KeepAlive> {
        self.table.source.keep_alive.clone()
    }
}

impl Instance {
    /// Wraps an instance that was created from `create_info`, as `create_instance` does.
    ///
    /// # Safety
    /// The instance must be live and come from `entry`, and the pointers of `create_info` must be live.
    pub unsafe fn load_enabled(
        entry: &Globals,
        instance: vk::Instance,
        create_info: &vk::InstanceCreateInfo<'_>,
    ) -> Self {
        let mut source = entry.table.source.clone();
        source.instance = source.instance.and_then(|global| getter(function_of(global), instance));
        // SAFETY: the caller's promise.
        unsafe {
            let requested = create_info.p_application_info.as_ref().map_or(0, |info| info.api_version);
            source.api_version = requested.max(vk::API_VERSION_1_0);
            source.instance_extensions =
                Extensions::new(create_info.pp_enabled_extension_names, create_info.enabled_extension_count);
            Self { table: Table::new(instance, source).into() }
        }
    }

    /// Wraps an instance of which it is not known what was enabled. Any name that has an address is used.
    ///
    /// # Safety
    /// The instance must be live and come from `static_fn`, whose library must outlive the result.
    /// See also the [type's](Self#safety) terms.
    #[inline]
    pub unsafe fn load(static_fn: &StaticFn, instance: vk::Instance) -> Self {
        let source = Source { instance: getter(static_fn.get_instance_proc_addr, instance), ..Source::UNKNOWN };
        // SAFETY: the caller's promise.
        Self { table: unsafe { Table::new(instance, source) }.into() }
    }

    /// Wraps an instance, asking `load` at once for every command.
    ///
    /// # Safety
    /// `load` must give null or that command of `instance`, which must stay callable.
    pub unsafe fn load_with(mut load: impl FnMut(&CStr) -> *const c_void, instance: vk::Instance) -> Self {
        // SAFETY: the source calls nothing.
        let table = unsafe { Table::new(instance, Source::UNKNOWN) };
        table.fill(Self::NAMES, &mut load);
        Self { table: table.into() }
    }

    /// Wraps an instance that has only the commands in these tables.
    #[inline]
    pub fn from_parts_1_3(
        handle: vk::Instance,
        v1_0: InstanceFnV1_0,
        v1_1: InstanceFnV1_1,
        v1_3: InstanceFnV1_3,
    ) -> Self {
        let load = |name: &CStr| v1_0.find(name).or(v1_1.find(name)).or(v1_3.find(name)).unwrap_or_default();
        // SAFETY: each address has the type of its field, and is called only by an unsafe wrapper.
        unsafe { Self::load_with(load, handle) }
    }

    /// As `command_address`, for safe code.
    #[doc(hidden)]
    #[inline]
    pub fn known_address(&self, name: &CStr) -> *const c_void {
        self.table.known_address(Self::NAMES, name.to_bytes())
    }

    /// The `VkInstance`.
    #[inline(always)]
    pub fn handle(&self) -> vk::Instance {
        self.table.handle
    }

    /// The `vkGetInstanceProcAddr` that the commands come from; none after `load_with` or `from_parts_1_3`.
    #[inline]
    pub fn static_fn(&self) -> Option<StaticFn> {
        self.table.source.instance.map(|getter| StaticFn { get_instance_proc_addr: function_of(getter) })
    }
}

impl Device {
    /// Wraps a device that was created from `create_info`, as `create_device` does.
    ///
    /// # Safety
    /// The device must be live and come from `physical_device` of `instance`, and the pointers of
    /// `create_info` must be live.
    pub unsafe fn load_enabled(
        instance: &Instance,
        physical_device: vk::PhysicalDevice,
        device: vk::Device,
        create_info: &vk::DeviceCreateInfo<'_>,
    ) -> Self {
        let mut source = instance.table.source.clone();
        // SAFETY: the caller's promise, and the slot has this type.
        unsafe {
            let slot = InstanceSlot::vkGetDeviceProcAddr as usize;
            source.device = getter(instance.table.get(slot, "vkGetDeviceProcAddr 1.0"), device);
            // The driver's version matters only to a program that asked for more than 1.0.
            if source.api_version >= vk::API_VERSION_1_1 {
                let supported = instance.get_physical_device_properties(physical_device).api_version;
                source.api_version = source.api_version.min(supported).max(vk::API_VERSION_1_0);
            }
            source.device_extensions =
                Extensions::new(create_info.pp_enabled_extension_names, create_info.enabled_extension_count);
            Self { table: home::settle(Table::new(device, source)) }
        }
    }

    /// Wraps a device of which it is not known what was enabled. Any name that has an address is used.
    ///
    /// # Safety
    /// The device must be live and come from `instance_fn`, whose library must outlive the result.
    /// See also the [type's](Self#safety) terms.
    #[inline]
    pub unsafe fn load(instance_fn: &InstanceFnV1_0, device: vk::Device) -> Self {
        let source = Source { device: getter(instance_fn.get_device_proc_addr, device), ..Source::UNKNOWN };
        // SAFETY: the caller's promise.
        Self { table: unsafe { home::settle(Table::new(device, source)) } }
    }

    /// Wraps a device, asking `load` at once for every command.
    ///
    /// # Safety
    /// `load` must give null or that command of `device`, which must stay callable.
    pub unsafe fn load_with(mut load: impl FnMut(&CStr) -> *const c_void, device: vk::Device) -> Self {
        // SAFETY: the source calls nothing.
        let table = unsafe { Table::new(device, Source::UNKNOWN) };
        table.fill(Self::NAMES, &mut load);
        // SAFETY: the source calls nothing.
        Self { table: unsafe { home::settle(table) } }
    }

    /// Wraps a device that has only the commands in these tables.
    #[inline]
    pub fn from_parts_1_3(
        handle: vk::Device,
        v1_0: DeviceFnV1_0,
        v1_1: DeviceFnV1_1,
        v1_2: DeviceFnV1_2,
        v1_3: DeviceFnV1_3,
    ) -> Self {
        let load = |name: &CStr| v1_0.find(name).or(v1_1.find(name)).or(v1_2.find(name)).or(v1_3.find(name));
        // SAFETY: each address has the type of its field, and is called only by an unsafe wrapper.
        unsafe { Self::load_with(|name| load(name).unwrap_or(ptr::null()), handle) }
    }

    /// As `command_address`, for safe code.
    #[doc(hidden)]
    #[inline]
    pub fn known_address(&self, name: &CStr) -> *const c_void {
        self.table.known_address(Self::NAMES, name.to_bytes())
    }

    /// The `VkDevice`.
    #[inline(always)]
    pub fn handle(&self) -> vk::Device {
        self.table.handle
    }

    /// The `vkGetDeviceProcAddr` that the commands come from; none after `load_with` or `from_parts_1_3`.
    #[inline]
    pub fn get_device_proc_addr_fn(&self) -> Option<vk::PFN_vkGetDeviceProcAddr> {
        self.table.source.device.map(function_of)
    }
}
