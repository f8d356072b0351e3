//! A surface and a swapchain for a Win32 window, under the checks.

use std::num::NonZeroIsize;
use std::ptr::{null, null_mut};

use raw_window_handle::{Win32WindowHandle, WindowsDisplayHandle};
use tephrite::check::{Options, Reports};
use tephrite::{Entry, surface, vk};
use windows_sys::Win32::System::LibraryLoader::GetModuleHandleW;
use windows_sys::Win32::UI::WindowsAndMessaging::{CreateWindowExW, DestroyWindow, WS_POPUP, WS_VISIBLE};
use windows_sys::w;

use crate::Result;

pub fn run(entry: &Entry) -> Result {
    let reports = Reports::new();
    let entry = entry.checked(Options::collect(&reports));
    let display = WindowsDisplayHandle::new().into();
    // SAFETY: the calls are valid, and each object is destroyed before what it rests on.
    unsafe {
        let (module, style) = (GetModuleHandleW(null()), WS_POPUP | WS_VISIBLE);
        let window =
            CreateWindowExW(0, w!("STATIC"), null(), style, 0, 0, 160, 120, null_mut(), null_mut(), module, null());
        let mut handle = Win32WindowHandle::new(NonZeroIsize::new(window as isize).ok_or("there is no window")?);
        handle.hinstance = NonZeroIsize::new(module as isize);

        let extensions = surface::enumerate_required_extensions(display)?;
        let instance =
            entry.create_instance(&vk::InstanceCreateInfo::default().enabled_extension_names(extensions), None)?;
        let surface = surface::create_surface(&instance, display, handle.into(), None)?;
        let extensions = [vk::KHR_SWAPCHAIN_NAME.as_ptr()];
        let (gpu, device) =
            crate::create_device(&instance, vk::DeviceCreateInfo::default().enabled_extension_names(&extensions))?;

        let capabilities = instance.get_physical_device_surface_capabilities_khr(gpu, surface)?;
        assert_eq!(capabilities.current_extent, vk::Extent2D { width: 160, height: 120 });
        let format = instance.get_physical_device_surface_formats_khr(gpu, surface)?[0];
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(surface)
            .min_image_count(capabilities.min_image_count)
            .image_format(format.format)
            .image_color_space(format.color_space)
            .image_extent(capabilities.current_extent)
            .image_array_layers(1)
            .image_usage(vk::ImageUsageFlags::COLOR_ATTACHMENT)
            .pre_transform(capabilities.current_transform)
            .composite_alpha(vk::CompositeAlphaFlagsKHR::OPAQUE)
            .present_mode(vk::PresentModeKHR::FIFO);
        let swapchain = device.create_swapchain_khr(&info, None)?;
        println!("a swapchain of {} images", device.get_swapchain_images_khr(swapchain)?.len());

        device.destroy_swapchain_khr(swapchain, None);
        device.destroy_device(None);
        instance.destroy_surface_khr(surface, None);
        instance.destroy_instance(None);
        DestroyWindow(window);
    }
    reports.assert_empty();
    Ok(())
}
