//! Lets Tephrite and [`ash`] share one instance and device, for libraries that are written for ash.
//!
//! ```no_run
//! use tephrite::interop::{ToAsh, ToTephrite};
//!
//! # fn library(_: &ash::Device, buffer: ash::vk::Buffer) -> ash::vk::DeviceMemory { unreachable!() }
//! # fn example(device: &tephrite::Device, buffer: tephrite::vk::Buffer) -> tephrite::prelude::VkResult<()> {
//! // SAFETY: `device` is live and outlives ash's, and the library's memory suits the buffer.
//! unsafe {
//!     let memory = library(&device.to_ash(), buffer.to_ash());
//!     device.bind_buffer_memory(buffer, memory.to_tephrite(), 0)
//! }
//! # }
//! ```

use core::ffi::{CStr, c_void};
use core::mem::transmute;

use crate::{Device, Entry, Instance, StaticFn, vk};

/// Gives the same handle, entry, instance or device as ash's type.
///
/// ash's entry, instance and device do not keep the loader open. Their commands are safe to call
/// only while something of Tephrite's from the same [`Entry`] lives.
pub trait ToAsh: Copy {
    /// ash's type.
    type Ash;

    /// ash's view of the same object.
    fn to_ash(self) -> Self::Ash;
}

/// Gives the same handle as Tephrite's type.
pub trait ToTephrite: Copy {
    /// Tephrite's type.
    type Tephrite;

    /// The same handle.
    fn to_tephrite(self) -> Self::Tephrite;
}

macro_rules! handles {
    ($($(#[$gate:meta])? [$($name:ident),* $(,)?])*) => {$(
        $(#[$gate])?
        const _: () = {$(
            impl ToAsh for vk::$name {
                type Ash = ash::vk::$name;

                #[inline]
                fn to_ash(self) -> Self::Ash {
                    ash::vk::Handle::from_raw(vk::Handle::as_raw(self))
                }
            }

            impl ToTephrite for ash::vk::$name {
                type Tephrite = vk::$name;

                #[inline]
                fn to_tephrite(self) -> Self::Tephrite {
                    vk::Handle::from_raw(ash::vk::Handle::as_raw(self))
                }
            }
        )*};
    )*};
}

// Every handle of ash 0.38.
handles! {
    [
        Buffer, BufferView, CommandBuffer, CommandPool, DescriptorPool, DescriptorSet, DescriptorSetLayout,
        DescriptorUpdateTemplate, Device, DeviceMemory, Event, Fence, Framebuffer, Image, ImageView, Instance,
        PhysicalDevice, Pipeline, PipelineCache, PipelineLayout, PrivateDataSlot, QueryPool, Queue, RenderPass,
        Sampler, SamplerYcbcrConversion, Semaphore, ShaderModule,
    ]
    #[cfg(any(feature = "full", feature = "khr"))]
    [AccelerationStructureKHR, DeferredOperationKHR, DisplayKHR, DisplayModeKHR, SurfaceKHR, SwapchainKHR]
    #[cfg(any(feature = "full", feature = "ext"))]
    [DebugReportCallbackEXT, DebugUtilsMessengerEXT, MicromapEXT, ShaderEXT, ValidationCacheEXT]
    #[cfg(any(feature = "full", feature = "video"))]
    [VideoSessionKHR, VideoSessionParametersKHR]
    #[cfg(any(feature = "full", feature = "provisional"))]
    [CudaFunctionNV, CudaModuleNV]
    #[cfg(any(feature = "full", feature = "fuchsia"))]
    [BufferCollectionFUCHSIA]
    #[cfg(any(feature = "full", feature = "intel"))]
    [PerformanceConfigurationINTEL]
    #[cfg(any(feature = "full", feature = "nv"))]
    [AccelerationStructureNV, IndirectCommandsLayoutNV, OpticalFlowSessionNV]
    #[cfg(any(feature = "full", feature = "nvx"))]
    [CuFunctionNVX, CuModuleNVX]
}

impl Entry {
    /// An entry on the loader that ash has opened, which it keeps open.
    ///
    /// # Safety
    /// If ash's entry was made from a bare function, that must stay valid as for [`Self::from_static_fn`].
    pub unsafe fn from_ash(entry: &ash::Entry) -> Self {
        let function = entry.static_fn().get_instance_proc_addr;
        // Nothing looks at the clone again, so a panic cannot show it broken.
        let owner = alloc::sync::Arc::new(core::panic::AssertUnwindSafe(entry.clone()));
        // SAFETY: both types are the C type `PFN_vkGetInstanceProcAddr`, and the clone keeps it valid.
        unsafe {
            let get_instance_proc_addr =
                transmute::<ash::vk::PFN_vkGetInstanceProcAddr, vk::PFN_vkGetInstanceProcAddr>(function);
            Self::new(StaticFn { get_instance_proc_addr }, Some(owner))
        }
    }
}

/// On the same loader, and through the same checks if this entry has them.
impl ToAsh for &Entry {
    type Ash = ash::Entry;

    fn to_ash(self) -> ash::Entry {
        // ash's other constructors would call the function, which safe code may have supplied.
        let (function, known) = (self.static_fn().get_instance_proc_addr, |name: &CStr| self.known_address(name));
        let static_fn = ash::StaticFn::load(|_| function as *const c_void);
        ash::Entry::from_parts_1_1(static_fn, ash::EntryFnV1_0::load(known), ash::EntryFnV1_1::load(known))
    }
}

/// Its methods call what this instance's call.
impl ToAsh for &Instance {
    type Ash = ash::Instance;

    fn to_ash(self) -> ash::Instance {
        // SAFETY: each address is that of the command that ash names.
        unsafe { ash::Instance::load_with(|name| self.known_address(name), self.handle().to_ash()) }
    }
}

/// Its methods call what this device's call. So a core method works on a driver that has the
/// command only under an extension's name.
impl ToAsh for &Device {
    type Ash = ash::Device;

    fn to_ash(self) -> ash::Device {
        // SAFETY: each address is that of the command that ash names.
        unsafe { ash::Device::load_with(|name| self.known_address(name), self.handle().to_ash()) }
    }
}
