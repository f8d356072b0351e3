//! The way into Vulkan.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ffi::{CStr, c_char};
use core::ops::Deref;

use tephrite_vk::{KeepAlive, VkResult};

use crate::{EntryFnV1_0, EntryFnV1_1, Globals, Instance, StaticFn, vk};

/// A Vulkan loader, and the commands that need no instance. All of those are methods of [`Globals`].
///
/// The loader stays open while any `Entry`, [`Instance`] or [`Device`](crate::Device) from it lives.
#[derive(Clone)]
pub struct Entry {
    static_fn: StaticFn,
    globals: Globals,
    /// The name under which the loader was opened.
    pub(crate) library: Option<Arc<str>>,
}

impl Entry {
    /// # Safety
    /// The function must behave as `vkGetInstanceProcAddr`, at least while `keep_alive` lives.
    pub(crate) unsafe fn new(static_fn: StaticFn, keep_alive: Option<KeepAlive>) -> Self {
        // SAFETY: the caller's promise.
        Self { globals: unsafe { Globals::load(&static_fn, keep_alive) }, static_fn, library: None }
    }

    /// Uses any `vkGetInstanceProcAddr`.
    ///
    /// # Safety
    /// The function must behave as Vulkan says for as long as anything loaded through it is used.
    pub unsafe fn from_static_fn(static_fn: StaticFn) -> Self {
        // SAFETY: the caller's promise.
        unsafe { Self::new(static_fn, None) }
    }

    /// Uses global commands that are already loaded.
    ///
    /// Nobody has vouched for these functions, so no safe method calls them. That includes asking `static_fn` for
    /// addresses: the plain tables of a `checked` entry that comes from this one hold the given commands, unchecked.
    #[inline]
    pub fn from_parts_1_1(static_fn: StaticFn, v1_0: EntryFnV1_0, v1_1: EntryFnV1_1) -> Self {
        Self { globals: Globals::from_parts(&static_fn, &v1_0, &v1_1), static_fn, library: None }
    }

    /// An entry that goes through another `vkGetInstanceProcAddr`, such as one that intercepts calls
    /// to this entry's, and that keeps the same loader open.
    ///
    /// # Safety
    /// As for [`Self::from_static_fn`].
    pub unsafe fn with_get_instance_proc_addr(&self, get_instance_proc_addr: vk::PFN_vkGetInstanceProcAddr) -> Self {
        // SAFETY: the caller's promise.
        let entry = unsafe { Self::new(StaticFn { get_instance_proc_addr }, self.globals.keep_alive()) };
        Self { library: self.library.clone(), ..entry }
    }

    /// As [`Self::with_get_instance_proc_addr`], for a function that behaves only as well as this entry's.
    /// `owned` lives as long as the new entry or any instance or device from it.
    #[cfg(feature = "check")]
    pub(crate) unsafe fn intercepted(
        &self,
        get_instance_proc_addr: vk::PFN_vkGetInstanceProcAddr,
        owned: impl Send + Sync + 'static,
    ) -> Self {
        // Nothing looks at `owned` again, so a panic cannot show it broken. It is dropped before the loader closes.
        let keep_alive = Arc::new((core::panic::AssertUnwindSafe(owned), self.globals.keep_alive()));
        let static_fn = StaticFn { get_instance_proc_addr };
        // SAFETY: the caller's promise.
        let globals = unsafe { self.globals.intercepted(&static_fn, keep_alive) };
        Self { static_fn, globals, library: self.library.clone() }
    }

    /// The `vkGetInstanceProcAddr` that everything is loaded from.
    #[inline]
    pub fn static_fn(&self) -> &StaticFn {
        &self.static_fn
    }

    /// The instance version; none if the loader has only Vulkan 1.0, which cannot be asked.
    ///
    /// # Safety
    /// The loader must still be open.
    #[inline]
    pub unsafe fn try_enumerate_instance_version(&self) -> VkResult<Option<u32>> {
        // SAFETY: the caller's promise, and the command is called only if it is there.
        unsafe {
            let can_ask = self.get_instance_proc_addr(vk::Instance::null(), c"vkEnumerateInstanceVersion".as_ptr());
            can_ask.map(|_| self.enumerate_instance_version()).transpose()
        }
    }
}

/// Repeats methods of [`Globals`], so that paths such as `Entry::create_instance` exist too.
macro_rules! forward {
    ($($name:ident($($param:ident: $ty:ty),*) -> $returns:ty;)*) => {$(
        #[doc = concat!("See [`Globals::", stringify!($name), "`].")]
        ///
        /// # Safety
        /// The call must be valid Vulkan.
        #[inline]
        #[track_caller]
        pub unsafe fn $name(&self, $($param: $ty),*) -> $returns {
            // SAFETY: the caller's promise.
            unsafe { self.globals.$name($($param),*) }
        }
    )*};
}

impl Entry {
    forward! {
        create_instance(info: &vk::InstanceCreateInfo<'_>, allocator: Option<&vk::AllocationCallbacks<'_>>)
            -> VkResult<Instance>;
        enumerate_instance_version() -> VkResult<u32>;
        enumerate_instance_layer_properties() -> VkResult<Vec<vk::LayerProperties>>;
        enumerate_instance_extension_properties(layer_name: Option<&CStr>) -> VkResult<Vec<vk::ExtensionProperties>>;
        get_instance_proc_addr(instance: vk::Instance, name: *const c_char) -> vk::PFN_vkVoidFunction;
    }

    /// The global commands of Vulkan 1.0.
    #[inline]
    pub fn fp_v1_0(&self) -> &EntryFnV1_0 {
        self.globals.fp_v1_0()
    }

    /// The global commands that Vulkan 1.1 added.
    #[inline]
    pub fn fp_v1_1(&self) -> &EntryFnV1_1 {
        self.globals.fp_v1_1()
    }
}

impl Deref for Entry {
    type Target = Globals;

    #[inline]
    fn deref(&self) -> &Globals {
        &self.globals
    }
}

impl core::fmt::Debug for Entry {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Entry").field("library", &self.library).finish_non_exhaustive()
    }
}
