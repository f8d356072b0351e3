//! When a device's table is filled, and how long it lives. The first few are at fixed addresses, which
//! later ones take over, and the rest are on the heap.

use std::collections::VecDeque;
use std::sync::Barrier;

use tephrite::vk;
use tephrite_binding_tests::wrappers::On;

use crate::setup::{MANY_DEVICES, called, direct, handles, loader, on_mock, open, panic_of};

/// A device whose `vkCmdEndRendering` has one of its two names in the driver, and that name.
fn with_rendering(core: bool) -> (On, &'static str) {
    if core {
        (open(direct(), vk::API_VERSION_1_3, &[]), "vkCmdEndRendering")
    } else {
        (open(direct(), vk::API_VERSION_1_2, &["VK_KHR_dynamic_rendering"]), "vkCmdEndRenderingKHR")
    }
}

#[test]
fn a_first_call_finds_the_command_of_its_own_device() {
    tephrite_mock::run(|mock| {
        // The second pass gives each address to a device that needs the other name.
        for pass in 0..2 {
            for odd in 0..MANY_DEVICES {
                let all: Vec<_> = (0..MANY_DEVICES).map(|it| with_rendering((it == odd) == (pass == 0))).collect();
                for (on, name) in &all {
                    let commands = handles(on).commands;
                    // SAFETY: the command buffer is live.
                    let call = || unsafe { on.device.cmd_end_rendering(commands) };
                    call();
                    mock.take_lookups();
                    call();
                    assert_eq!(called(), [*name; 2]);
                    assert_eq!(mock.take_lookups(), [""; 0], "the second call looks nothing up");
                }
            }
        }
    });
}

#[test]
fn a_stand_in_finds_the_command_of_its_own_device() {
    tephrite_mock::run(|mock| {
        let all: Vec<_> = (0..MANY_DEVICES).map(|_| open(direct(), vk::API_VERSION_1_0, &[])).collect();
        let look_ups = |on: &On| {
            let commands = handles(on).commands;
            mock.take_lookups();
            // SAFETY: the command buffer is live.
            (0..2).for_each(|_| unsafe { on.device.cmd_end_render_pass(commands) });
            assert_eq!(called(), ["vkCmdEndRenderPass"; 2]);
            mock.take_lookups().len()
        };
        // A table on the heap has looked it up with the device.
        assert_eq!(all.iter().map(look_ups).collect::<Vec<_>>(), [1, 1, 1, 1, 0, 0]);
    });
}

#[test]
fn asking_for_a_command_of_a_frame_looks_it_up_once() {
    tephrite_mock::run(|mock| {
        let (on, name) = with_rendering(true);
        let commands = handles(&on).commands;
        mock.take_lookups();
        // SAFETY: the device and the command buffer are live.
        unsafe {
            assert!(on.device.has_command(c"vkCmdEndRendering") && on.device.has_command(c"vkCmdEndRendering"));
            on.device.cmd_end_rendering(commands);
        }
        assert_eq!((mock.take_lookups(), called()), (vec![name], vec![name]));
    });
}

#[test]
fn loading_a_device_looks_up_only_the_commands_of_each_draw() {
    tephrite_mock::run(|mock| {
        let look_ups = || {
            let on = open(direct(), vk::API_VERSION_1_3, &[]);
            (mock.take_lookups().into_iter().filter(|name| name.starts_with("vkCmd")).count(), on)
        };
        // A dropped table leaves its address to the next.
        for _ in 0..MANY_DEVICES {
            let (first, second) = (look_ups(), look_ups());
            assert_eq!((first.0, second.0), (10, 10));
        }
    });
}

#[test]
fn an_address_is_the_drivers_and_outlives_its_table() {
    tephrite_mock::run(|_| {
        let (on, _) = with_rendering(true);
        let (commands, table) = (handles(&on).commands, on.device.fp_v1_3().clone());
        // SAFETY: the device is live.
        let address = unsafe { on.device.command_address(c"vkCmdEndRendering") }.unwrap();
        assert_eq!(address as usize, table.cmd_end_rendering as usize);
        drop(on);
        let _successor = with_rendering(false);
        // SAFETY: dropping a `Device` destroys nothing, so the command buffer is live.
        unsafe { (table.cmd_end_rendering)(commands) };
        assert_eq!(called(), ["vkCmdEndRendering"]);
    });
}

#[test]
fn a_missing_command_panics_at_each_call_wherever_the_table_is() {
    tephrite_mock::run(|mock| {
        mock.hide("vkCmdDraw");
        let all: Vec<_> = (0..MANY_DEVICES).map(|_| open(direct(), vk::API_VERSION_1_2, &[])).collect();
        for on in all.iter().chain(&all) {
            let commands = handles(on).commands;
            // SAFETY: the handles are live, and no call gets to the driver.
            unsafe {
                assert!(!on.device.has_command(c"vkCmdEndRendering") && !on.device.has_command(c"vkCmdDraw"));
                assert!(on.device.has_command(c"vkCmdEndRenderPass") && on.device.has_command(c"vkCmdDispatch"));
                assert!(panic_of(|| on.device.cmd_end_rendering(commands)).starts_with("vkCmdEndRendering is not"));
                assert!(panic_of(|| on.device.cmd_draw(commands, 3, 1, 0, 0)).starts_with("vkCmdDraw is not"));
            }
            assert!(called().is_empty());
        }
    });
}

#[test]
fn threads_may_race_to_a_commands_first_use() {
    on_mock(&[], |_, on, handles| {
        let start = Barrier::new(4);
        std::thread::scope(|scope| {
            for device in vec![on.device.clone(); 4] {
                let start = &start;
                scope.spawn(move || {
                    start.wait();
                    // SAFETY: the device is live, and the mock needs no synchronization.
                    unsafe { device.device_wait_idle() }.unwrap();
                    start.wait();
                    // SAFETY: likewise. This slot holds a stand-in, where the other was null.
                    unsafe { device.cmd_end_render_pass(handles.commands) };
                });
            }
        });
        assert_eq!(called(), [["vkDeviceWaitIdle"; 4], ["vkCmdEndRenderPass"; 4]].concat());
    });
}

#[test]
fn a_device_keeps_the_loader_open() {
    tephrite_mock::run(|_| {
        let device = open(loader(), vk::API_VERSION_1_0, &[]).device.clone();
        assert!(std::fs::read_to_string("/proc/self/maps").unwrap().contains("libvulkan.so"));
        // SAFETY: the device is live; looking its command up goes through the loader.
        assert_eq!(unsafe { device.device_wait_idle() }, Ok(()));
    });
}

#[test]
fn each_device_keeps_its_table_until_its_last_clone_is_dropped() {
    tephrite_mock::run(|_| {
        let is_open = || std::fs::read_to_string("/proc/self/maps").unwrap().contains("libvulkan.so");
        let new = || {
            let device = open(loader(), vk::API_VERSION_1_0, &[]).device;
            (device.handle(), device.clone())
        };
        let mut devices = (1..MANY_DEVICES).map(|_| new()).collect::<VecDeque<_>>();
        for _ in 0..MANY_DEVICES {
            devices.push_back(new());
            for (handle, device) in &devices {
                assert_eq!(device.handle(), *handle);
                // SAFETY: the device is live.
                assert_eq!(unsafe { device.device_wait_idle() }, Ok(()));
            }
            devices.pop_front();
        }
        assert!(is_open());
        drop(devices);
        assert!(!is_open(), "a table that is dropped lets go of the loader");
    });
}
