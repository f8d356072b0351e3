//! The real loader, and a program that knows nothing of Tephrite, take the mock for a driver.

use std::process::Command;

use tephrite_test_support::{Build, run};

#[test]
fn vulkaninfo_lists_the_devices_of_the_standalone_driver() {
    let library = Build::example_cdylib("tephrite-mock", "mock_driver").path();
    let mut vulkaninfo = Command::new("vulkaninfo");
    vulkaninfo.arg("--summary").envs(tephrite_mock::env_for(&library)).env("TEPHRITE_MOCK_GPUS", "Etna,Hekla");
    let summary = run(vulkaninfo.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY")).success().stdout;
    let names = summary.lines().filter(|line| line.contains("deviceName")).filter_map(|line| line.split("= ").nth(1));
    assert_eq!(names.collect::<Vec<_>>(), ["Etna", "Hekla"], "{summary}");
}
