//! What `cargo xtask cross` runs on other systems. Each part fails unless it gets the very reports that it should.

mod layer;
mod stub;
#[cfg(windows)]
mod window;

use std::error::Error;

use tephrite::check::{Options, Reports};
use tephrite::{Device, Entry, Instance, vk};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    // SAFETY: the system's loader is sound to load.
    let system = || unsafe { Entry::load() };
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["mistake"] => checked_mistake(&system()?),
        ["mistake-on-stub"] => checked_mistake(&stub::entry()),
        ["layer", manifest] => layer::run(&system()?, manifest.as_ref()),
        #[cfg(windows)]
        ["surface"] => window::run(&system()?),
        _ => Err("give mistake, mistake-on-stub, layer MANIFEST or, on Windows, surface".into()),
    }
}

/// Makes a device with one queue on the first physical device.
///
/// # Safety
/// The instance must be live, and the first family must have a queue.
unsafe fn create_device(instance: &Instance, info: vk::DeviceCreateInfo) -> Result<(vk::PhysicalDevice, Device)> {
    let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
    // SAFETY: the caller's promise.
    unsafe {
        let gpu = *instance.enumerate_physical_devices()?.first().ok_or("there is no device")?;
        Ok((gpu, instance.create_device(gpu, &info.queue_create_infos(&queues), None)?))
    }
}

/// Breaks a rule of a 64-bit size and one of a 64-bit handle, whose places differ from one target to another.
fn checked_mistake(entry: &Entry) -> Result {
    let reports = Reports::new();
    let entry = entry.checked(Options::collect(&reports));
    // SAFETY: the checks stop the two calls that are not valid.
    unsafe {
        let instance = entry.create_instance(&vk::InstanceCreateInfo::default(), None)?;
        let (_, device) = create_device(&instance, vk::DeviceCreateInfo::default())?;
        let empty = vk::BufferCreateInfo::default().usage(vk::BufferUsageFlags::TRANSFER_DST);
        let buffer = device.create_buffer(&empty.size(256), None)?;
        device.destroy_buffer(buffer, None);
        reports.assert_empty();

        assert_eq!(device.create_buffer(&empty, None), Err(vk::Result::ERROR_VALIDATION_FAILED));
        device.destroy_buffer(buffer, None);
        device.destroy_device(None);
        instance.destroy_instance(None);
    }
    let reports = reports.take();
    reports.iter().for_each(|report| println!("{report}"));
    let vuids: Vec<_> = reports.iter().map(|report| report.vuid()).collect();
    assert_eq!(vuids, ["VUID-VkBufferCreateInfo-size-00912", "VUID-vkDestroyBuffer-buffer-parameter"]);
    Ok(())
}
