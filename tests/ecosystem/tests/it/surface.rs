//! The feature `raw-window-handle`. Xlib is also tried by the window example.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::num::NonZero;
use std::ptr::{NonNull, null, null_mut};

use libloading::Library;
use tephrite::prelude::VkResult;
use tephrite::surface::raw_window_handle::*;
use tephrite::surface::{create_surface, enumerate_required_extensions};
use tephrite::{Entry, Instance, StaticFn, vk};
use tephrite_examples::{Gpu, create_instance};
use tephrite_mock::Mock;
use tephrite_test_support::{Child, lavapipe_env};

const DISPLAY: NonNull<c_void> = NonNull::without_provenance(NonZero::new(0xD150).unwrap());
const WINDOW: NonNull<c_void> = NonNull::without_provenance(NonZero::new(0x3140).unwrap());

fn names(display: RawDisplayHandle) -> VkResult<Vec<&'static CStr>> {
    // SAFETY: the names are static C strings.
    Ok(enumerate_required_extensions(display)?.iter().map(|&name| unsafe { CStr::from_ptr(name) }).collect())
}

/// An instance straight on the mock, since a loader has only its own system's kinds of surface.
fn mock_instance(mock: &Mock, extensions: &[*const c_char]) -> Instance {
    let get_instance_proc_addr = mock.get_instance_proc_addr();
    // SAFETY: the function is the mock's, and the names are C strings.
    unsafe { create_instance(&Entry::from_static_fn(StaticFn { get_instance_proc_addr }), extensions) }.unwrap()
}

/// Each window system's handles, its extension and command, and what its create info holds after `flags`.
fn systems() -> [(RawDisplayHandle, RawWindowHandle, &'static CStr, &'static str, Vec<u32>); 5] {
    let mut win32 = Win32WindowHandle::new(NonZero::new(0x3140).unwrap());
    win32.hinstance = NonZero::new(0xD150);
    let xcb = XcbWindowHandle::new(NonZero::new(0x3140).unwrap());
    let both = || vec![0xD150, 0x3140];
    [
        (
            XlibDisplayHandle::new(Some(DISPLAY), 0).into(),
            XlibWindowHandle::new(0x3140).into(),
            c"VK_KHR_xlib_surface",
            "vkCreateXlibSurfaceKHR",
            both(),
        ),
        (
            XcbDisplayHandle::new(Some(DISPLAY), 0).into(),
            xcb.into(),
            c"VK_KHR_xcb_surface",
            "vkCreateXcbSurfaceKHR",
            both(),
        ),
        (
            WaylandDisplayHandle::new(DISPLAY).into(),
            WaylandWindowHandle::new(WINDOW).into(),
            c"VK_KHR_wayland_surface",
            "vkCreateWaylandSurfaceKHR",
            both(),
        ),
        (WindowsDisplayHandle::new().into(), win32.into(), c"VK_KHR_win32_surface", "vkCreateWin32SurfaceKHR", both()),
        (
            AndroidDisplayHandle::new().into(),
            AndroidNdkWindowHandle::new(WINDOW).into(),
            c"VK_KHR_android_surface",
            "vkCreateAndroidSurfaceKHR",
            vec![0x3140],
        ),
    ]
}

#[test]
fn each_system_gets_its_own_extension_command_and_handles() {
    tephrite_mock::run(|mock| {
        for (display, window, extension, command, handles) in systems() {
            assert_eq!(names(display), Ok(vec![c"VK_KHR_surface", extension]));
            let instance = mock_instance(mock, enumerate_required_extensions(display).unwrap());
            mock.once(command, move |call| {
                // SAFETY: each of these structs has its handles in the words after `sType`, `pNext` and `flags`.
                let low_half = |word| unsafe { *call.ptr::<u64>("pCreateInfo").add(3 + word).cast::<u32>() };
                assert_eq!((0..handles.len()).map(low_half).collect::<Vec<_>>(), handles);
                call.run_default()
            });
            let callbacks = vk::AllocationCallbacks::default();
            // SAFETY: the mock follows neither handle, and calls no callback.
            let surface = unsafe { create_surface(&instance, display, window, Some(&callbacks)) }.unwrap();
            assert_eq!(mock.take_call(command).arg("pAllocator"), &raw const callbacks as u64);
            assert_eq!(mock.live_objects().last(), Some(&("VkSurfaceKHR", vk::Handle::as_raw(surface))));
        }
    });
}

#[test]
fn apples_systems_need_the_metal_extension() {
    for display in [AppKitDisplayHandle::new().into(), UiKitDisplayHandle::new().into()] {
        assert_eq!(names(display), Ok(vec![c"VK_KHR_surface", c"VK_EXT_metal_surface"]));
    }
}

#[test]
fn what_cannot_be_a_surface_is_an_error() {
    const UNSUPPORTED: vk::Result = vk::Result::ERROR_EXTENSION_NOT_PRESENT;
    assert_eq!(names(WebDisplayHandle::new().into()), Err(UNSUPPORTED));
    tephrite_mock::run(|mock| {
        let [(xlib, xlib_window, ..), (xcb, xcb_window, ..), ..] = systems();
        let instance = mock_instance(mock, enumerate_required_extensions(xlib).unwrap());
        mock.take_calls();
        for (display, window, error) in [
            (xlib, xcb_window, UNSUPPORTED),
            (xcb, xcb_window, UNSUPPORTED),
            (XlibDisplayHandle::new(None, 0).into(), xlib_window, vk::Result::ERROR_INITIALIZATION_FAILED),
        ] {
            // SAFETY: no call gets to the driver.
            assert_eq!(unsafe { create_surface(&instance, display, window, None) }, Err(error));
        }
        assert!(mock.take_calls().is_empty());
    });
}

#[test]
fn lavapipe_sees_a_real_window_through_xlib_and_through_xcb() {
    type Open = unsafe extern "C" fn(*const c_char) -> Option<NonNull<c_void>>;
    type Root = unsafe extern "C" fn(NonNull<c_void>) -> std::ffi::c_ulong;
    type Connect = unsafe extern "C" fn(*const c_char, *mut c_int) -> Option<NonNull<c_void>>;
    // SAFETY: the functions have these types, and both libraries and connections stay to the end.
    let test = || unsafe {
        let (xlib, xcb) = (Library::new("libX11.so.6").unwrap(), Library::new("libxcb.so.1").unwrap());
        let display = xlib.get::<Open>(b"XOpenDisplay").unwrap()(null()).unwrap();
        let root = xlib.get::<Root>(b"XDefaultRootWindow").unwrap()(display);
        let connection = xcb.get::<Connect>(b"xcb_connect").unwrap()(null(), null_mut());
        let handles: [(RawDisplayHandle, RawWindowHandle); 2] = [
            (XlibDisplayHandle::new(Some(display), 0).into(), XlibWindowHandle::new(root).into()),
            (
                XcbDisplayHandle::new(connection, 0).into(),
                XcbWindowHandle::new(NonZero::new(root as u32).unwrap()).into(),
            ),
        ];
        for (display, window) in handles {
            let instance = create_instance(&Entry::linked(), enumerate_required_extensions(display).unwrap()).unwrap();
            let surface = create_surface(&instance, display, window, None).unwrap();
            let gpu = Gpu::new(&instance, Some(surface)).unwrap();
            let capabilities = instance.get_physical_device_surface_capabilities_khr(gpu.physical, surface).unwrap();
            assert_eq!(capabilities.current_extent, vk::Extent2D { width: 1024, height: 768 });
            gpu.destroy();
            instance.destroy_surface_khr(surface, None);
            instance.destroy_instance(None);
        }
    };
    Child::new().envs(lavapipe_env()).with_display().run(test);
}
