//! Surfaces for the windows of any library that speaks [`raw_window_handle`].
//!
//! Enable the [extensions](enumerate_required_extensions) for the display on the instance, then
//! [create a surface](create_surface) for each window.

use core::ffi::c_char;

pub use raw_window_handle;
use raw_window_handle::{RawDisplayHandle, RawWindowHandle};

use crate::prelude::VkResult;
use crate::{Instance, vk};

/// The instance extensions that [`create_surface`] needs for the windows of a display.
///
/// # Errors
/// `ERROR_EXTENSION_NOT_PRESENT` if Tephrite makes no surfaces for that window system.
pub fn enumerate_required_extensions(display: RawDisplayHandle) -> VkResult<&'static [*const c_char]> {
    macro_rules! surface_and {
        ($name:ident) => {
            const { &[vk::KHR_SURFACE_NAME.as_ptr(), vk::$name.as_ptr()] }
        };
    }
    Ok(match display {
        RawDisplayHandle::Xlib(_) => surface_and!(KHR_XLIB_SURFACE_NAME),
        RawDisplayHandle::Xcb(_) => surface_and!(KHR_XCB_SURFACE_NAME),
        RawDisplayHandle::Wayland(_) => surface_and!(KHR_WAYLAND_SURFACE_NAME),
        RawDisplayHandle::Windows(_) => surface_and!(KHR_WIN32_SURFACE_NAME),
        RawDisplayHandle::Android(_) => surface_and!(KHR_ANDROID_SURFACE_NAME),
        RawDisplayHandle::AppKit(_) | RawDisplayHandle::UiKit(_) => surface_and!(EXT_METAL_SURFACE_NAME),
        _ => return Err(vk::Result::ERROR_EXTENSION_NOT_PRESENT),
    })
}

/// Creates a surface for a window. Destroy it with `Instance::destroy_surface_khr`.
///
/// # Errors
/// - `ERROR_EXTENSION_NOT_PRESENT` if Tephrite makes no surfaces for that window system, if the two
///   handles are of different ones, or if the instance lacks the extensions.
/// - `ERROR_INITIALIZATION_FAILED` if a handle leaves out its X connection or its `HINSTANCE`.
/// - Any error of the Vulkan command.
///
/// # Safety
/// The instance must be live. The display and the window must be valid, and outlive the surface.
/// On Apple's systems, call this on the main thread.
pub unsafe fn create_surface(
    instance: &Instance,
    display: RawDisplayHandle,
    window: RawWindowHandle,
    allocator: Option<&vk::AllocationCallbacks<'_>>,
) -> VkResult<vk::SurfaceKHR> {
    const INCOMPLETE_HANDLE: vk::Result = vk::Result::ERROR_INITIALIZATION_FAILED;
    const UNSUPPORTED: vk::Result = vk::Result::ERROR_EXTENSION_NOT_PRESENT;
    // SAFETY: the instance is live.
    let require = |command| if unsafe { instance.has_command(command) } { Ok(()) } else { Err(UNSUPPORTED) };

    // SAFETY: each command is there, and the caller vouches for the handles that it is given.
    unsafe {
        match (display, window) {
            (RawDisplayHandle::Xlib(display), RawWindowHandle::Xlib(window)) => {
                require(c"vkCreateXlibSurfaceKHR")?;
                let info = vk::XlibSurfaceCreateInfoKHR::default()
                    .dpy(display.display.ok_or(INCOMPLETE_HANDLE)?.as_ptr())
                    .window(window.window);
                instance.create_xlib_surface_khr(&info, allocator)
            }
            (RawDisplayHandle::Xcb(display), RawWindowHandle::Xcb(window)) => {
                require(c"vkCreateXcbSurfaceKHR")?;
                let info = vk::XcbSurfaceCreateInfoKHR::default()
                    .connection(display.connection.ok_or(INCOMPLETE_HANDLE)?.as_ptr())
                    .window(window.window.get());
                instance.create_xcb_surface_khr(&info, allocator)
            }
            (RawDisplayHandle::Wayland(display), RawWindowHandle::Wayland(window)) => {
                require(c"vkCreateWaylandSurfaceKHR")?;
                let info = vk::WaylandSurfaceCreateInfoKHR::default()
                    .display(display.display.as_ptr())
                    .surface(window.surface.as_ptr());
                instance.create_wayland_surface_khr(&info, allocator)
            }
            (RawDisplayHandle::Windows(_), RawWindowHandle::Win32(window)) => {
                require(c"vkCreateWin32SurfaceKHR")?;
                let info = vk::Win32SurfaceCreateInfoKHR::default()
                    .hinstance(window.hinstance.ok_or(INCOMPLETE_HANDLE)?.get())
                    .hwnd(window.hwnd.get());
                instance.create_win32_surface_khr(&info, allocator)
            }
            (RawDisplayHandle::Android(_), RawWindowHandle::AndroidNdk(window)) => {
                require(c"vkCreateAndroidSurfaceKHR")?;
                let info = vk::AndroidSurfaceCreateInfoKHR::default().window(window.a_native_window.as_ptr());
                instance.create_android_surface_khr(&info, allocator)
            }
            (RawDisplayHandle::AppKit(_), RawWindowHandle::AppKit(_))
            | (RawDisplayHandle::UiKit(_), RawWindowHandle::UiKit(_)) => {
                require(c"vkCreateMetalSurfaceEXT")?;
                let layer = metal_layer(window).ok_or(UNSUPPORTED)?;
                instance.create_metal_surface_ext(&vk::MetalSurfaceCreateInfoEXT::default().layer(layer), allocator)
            }
            _ => Err(UNSUPPORTED),
        }
    }
}

/// The `CAMetalLayer` of a valid view, which gets one if it has none. The view keeps it alive.
#[cfg(target_vendor = "apple")]
unsafe fn metal_layer(window: RawWindowHandle) -> Option<*const vk::CAMetalLayer> {
    use raw_window_metal::Layer;
    let layer = match window {
        // SAFETY: the caller vouches for the view.
        RawWindowHandle::AppKit(window) => unsafe { Layer::from_ns_view(window.ns_view) },
        // SAFETY: the caller vouches for the view.
        RawWindowHandle::UiKit(window) => unsafe { Layer::from_ui_view(window.ui_view) },
        _ => return None,
    };
    Some(layer.as_ptr().as_ptr().cast_const())
}

/// Only Apple's systems have views.
#[cfg(not(target_vendor = "apple"))]
unsafe fn metal_layer(_: RawWindowHandle) -> Option<*const vk::CAMetalLayer> {
    None
}
