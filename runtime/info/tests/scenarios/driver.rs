//! A driver for the tests of the program. `SCENARIO` says what is wrong with it.

#[macro_use]
#[allow(dead_code, reason = "the other tests use the rest")]
mod good;

use tephrite::vk;
use tephrite_mock::{Call, Mock};

tephrite_mock::export_driver!(set_up);

fn set_up(mock: &'static Mock) {
    let mut gpu = good::gpu();
    let scenario = std::env::var("SCENARIO").unwrap_or_default();
    match scenario.as_str() {
        "broken" => gpu.queue_families[1].timestamp_valid_bits = 12,
        "odd name" => gpu.properties.device_name = good::chars(b"a\"b\\c\n\x1b[31m\x1e\xff"),
        "1.0" => {
            gpu = good::gpu_of_version(0);
            gpu.extensions.truncate(1);
            mock.set_instance_version(vk::API_VERSION_1_0);
            mock.set_instance_extensions(&["VK_KHR_surface"]);
        }
        _ => {}
    }
    good::install(mock, vec![gpu]);

    let billions = |name: &'static str| {
        move |call: &Call| {
            // SAFETY: the count is a required `uint32_t*`.
            unsafe { *call.ptr::<u32>(name) = 4_000_000_000 };
            vk::Result::SUCCESS
        }
    };
    match scenario.as_str() {
        "no device" => mock.set_gpus(Vec::new()),
        "billions of devices" => mock.on("vkEnumeratePhysicalDevices", billions("pPhysicalDeviceCount")),
        "billions of groups" => mock.on("vkEnumeratePhysicalDeviceGroups", billions("pPhysicalDeviceGroupCount")),
        "billions of extensions" => mock.on("vkEnumerateDeviceExtensionProperties", billions("pPropertyCount")),
        "crash in a query" => mock.on("vkGetPhysicalDeviceMemoryProperties2", |_| std::process::abort()),
        "crash at the start" => mock.on("vkCreateInstance", |_| std::process::abort()),
        "chatter" => mock.on("vkGetPhysicalDeviceFeatures", |call| {
            println!("chatter from the driver");
            call.run_default()
        }),
        _ => {}
    }
}
