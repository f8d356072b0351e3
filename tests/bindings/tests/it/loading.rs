//! Finding the loader, and choosing the name and table of a command.

use tephrite::{Entry, LoadingError, vk};
use tephrite_mock::{Gpu, Mock};
use tephrite_test_support::{Child, driver_env, scratch_dir};

use crate::setup::{called, direct, handles, loader, on_mock, open, panic_of};

fn driver_of_version(mock: &Mock, version: u32) {
    let mut gpu = Gpu::default();
    gpu.properties.api_version = version;
    mock.set_gpus(vec![gpu]);
}

/// The entry points that the two wrappers of `vkCmdBeginRendering` reach.
fn begin_rendering(version: u32, extensions: &[&str]) -> Vec<&'static str> {
    let on = open(loader(), version, extensions);
    let commands = handles(&on).commands;
    // SAFETY: the command buffer is live, and the mock takes any info.
    unsafe {
        assert!(on.device.has_command(c"vkCmdBeginRendering") && on.device.has_command(c"vkCmdBeginRenderingKHR"));
        on.device.cmd_begin_rendering(commands, &Default::default());
        on.device.cmd_begin_rendering_khr(commands, &Default::default());
    }
    called()
}

#[test]
fn a_driver_that_has_only_the_khr_name() {
    tephrite_mock::run(|mock| {
        driver_of_version(mock, vk::API_VERSION_1_2);
        mock.hide("vkCmdBeginRendering");
        assert_eq!(begin_rendering(vk::API_VERSION_1_3, &["VK_KHR_dynamic_rendering"]), ["vkCmdBeginRenderingKHR"; 2]);
    });
}

/// The mock gives an address for every name.
#[test]
fn the_name_follows_version_and_extensions_not_addresses() {
    tephrite_mock::run(|mock| {
        assert_eq!(begin_rendering(vk::API_VERSION_1_3, &[]), ["vkCmdBeginRendering"; 2]);
        assert_eq!(begin_rendering(vk::API_VERSION_1_2, &["VK_KHR_dynamic_rendering"]), ["vkCmdBeginRenderingKHR"; 2]);
        driver_of_version(mock, vk::make_api_version(0, 1, 2, 999));
        assert_eq!(begin_rendering(vk::API_VERSION_1_3, &["VK_KHR_dynamic_rendering"]), ["vkCmdBeginRenderingKHR"; 2]);
    });
}

/// The same holds for the commands of a physical device, whose version may be below its instance's.
#[test]
fn an_instance_command_has_either_name_too() {
    tephrite_mock::run(|_| {
        for (version, extensions, name) in [
            (vk::API_VERSION_1_0, &["VK_KHR_get_physical_device_properties2"][..], "vkGetPhysicalDeviceFeatures2KHR"),
            (vk::API_VERSION_1_1, &[], "vkGetPhysicalDeviceFeatures2"),
        ] {
            let on = open(direct(), version, extensions);
            let physical = handles(&on).physical;
            // SAFETY: the physical device is live.
            unsafe {
                on.instance.get_physical_device_features2(physical, &mut Default::default());
                on.instance.get_physical_device_features2_khr(physical, &mut Default::default());
            }
            assert_eq!(called(), [name; 2]);
        }
    });
}

#[test]
fn the_level_follows_the_first_parameter() {
    on_mock(
        &["VK_KHR_surface", "VK_EXT_headless_surface", "VK_KHR_swapchain", "VK_EXT_debug_utils"],
        |_, on, handles| {
            // SAFETY: the handles are live, and the label has a name.
            unsafe {
                let surface = on.instance.create_headless_surface_ext(&Default::default(), None).unwrap();
                called();
                assert!(on.instance.has_command(c"vkGetPhysicalDevicePresentRectanglesKHR"));
                assert!(!on.device.has_command(c"vkGetPhysicalDevicePresentRectanglesKHR"));
                on.instance.get_physical_device_present_rectangles_khr(handles.physical, surface).unwrap();
                on.device.cmd_begin_debug_utils_label_ext(
                    handles.commands,
                    &vk::DebugUtilsLabelEXT::default().label_name(c"pass"),
                );
            }
            assert_eq!(called(), ["vkGetPhysicalDevicePresentRectanglesKHR", "vkCmdBeginDebugUtilsLabelEXT"]);
        },
    );
}

#[test]
fn a_missing_command_is_a_panic_that_says_what_to_enable() {
    tephrite_mock::run(|mock| {
        mock.hide("vkCmdDraw");
        let on = open(loader(), vk::API_VERSION_1_2, &[]);
        let commands = handles(&on).commands;
        // SAFETY: the handles are live, and no call gets to the driver.
        let cases = unsafe {
            assert!(!on.device.has_command(c"vkCmdEndRendering") && !on.device.has_command(c"vkCmdDraw"));
            assert!(!on.device.has_command(c"vkNoSuchCommand") && on.device.has_command(c"vkWaitSemaphores"));
            [
                (
                    panic_of(|| on.device.cmd_end_rendering(commands)),
                    ["vkCmdEndRendering", "Vulkan 1.3", "VK_KHR_dynamic_rendering"],
                ),
                (
                    panic_of(|| on.instance.destroy_surface_khr(Default::default(), None)),
                    ["vkDestroySurfaceKHR", "instance extension", "VK_KHR_surface"],
                ),
                (panic_of(|| on.device.cmd_draw(commands, 3, 1, 0, 0)), ["vkCmdDraw", "not available", "Vulkan 1.0"]),
            ]
        };
        for (message, words) in cases {
            assert!(words.iter().all(|word| message.contains(word)), "{message}");
        }
        assert!(called().is_empty());
    });
}

#[test]
fn with_no_loader_the_error_lists_what_was_tried() {
    // The dynamic linker stops at the first file of the right name, so these hide the system's.
    let folder = scratch_dir("no-loader");
    for name in ["libvulkan.so.1", "libvulkan.so"] {
        std::fs::write(folder.join(name), "").unwrap();
    }
    Child::new().env("LD_LIBRARY_PATH", &folder).run(|| {
        // SAFETY: neither file is a library, so no code runs.
        let error = unsafe { Entry::load() }.unwrap_err();
        let text = error.to_string();
        let tried: Vec<_> = text.lines().skip(1).map(|line| line.trim().split(": ").next().unwrap()).collect();
        assert_eq!(tried, ["libvulkan.so.1", "libvulkan.so"], "{text}");
        assert!(text.contains(folder.to_str().unwrap()), "the system's reason is kept: {text}");
    });
}

#[test]
fn a_loader_can_be_named_by_its_path() {
    tephrite_mock::run(|_| {
        let _open = loader();
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
        let path = maps.split_whitespace().find(|word| word.contains("libvulkan.so")).unwrap();
        // SAFETY: the one library is the loader that is open already, and the other does not exist.
        unsafe {
            assert!(Entry::load_from(path).unwrap().enumerate_instance_version().unwrap() >= vk::API_VERSION_1_1);
            let error = Entry::load_from("/no/such/loader.so").unwrap_err();
            assert!(
                matches!(error, LoadingError::LibraryLoadFailure(_))
                    && error.to_string().contains("/no/such/loader.so")
            );
        }
    });
}

#[test]
fn with_no_driver_the_error_says_what_was_tried() {
    Child::new().envs(driver_env("/no/such/driver.json")).run(|| {
        let entry = loader();
        // SAFETY: the create info is valid.
        let error = unsafe { entry.create_instance(&Default::default(), None) }.unwrap_err();
        assert_eq!(error, vk::Result::ERROR_INCOMPATIBLE_DRIVER);
        let text = entry.explain(error).to_string();
        assert!(text.contains("libvulkan.so.1") && text.contains("/no/such/driver.json"), "{text}");
    });
}
