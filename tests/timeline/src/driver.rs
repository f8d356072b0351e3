//! Scripts the mock as a device with three queue families and a window.

use std::collections::HashMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use tephrite::vk::{self, Handle};
use tephrite_mock::{Call, Gpu, Mock};

/// The format of colour images and of the window.
pub const FORMAT: vk::Format = vk::Format::R8G8B8A8_UNORM;
/// The size of every image.
pub const EXTENT: vk::Extent2D = vk::Extent2D { width: 16, height: 16 };
/// How many images a swapchain has. The program may hold two of them.
pub const IMAGES: u32 = 3;
/// How far apart the values of a timeline may be.
pub const MAX_DIFFERENCE: u64 = u32::MAX as u64;

/// What the next acquire, or query of a counter, answers.
pub static ANSWER: AtomicU64 = AtomicU64::new(0);
/// The width of the window.
pub static WIDTH: AtomicU64 = AtomicU64::new(EXTENT.width as u64);

fn capabilities() -> vk::SurfaceCapabilitiesKHR {
    let extent = vk::Extent2D { width: WIDTH.load(Ordering::Relaxed) as u32, ..EXTENT };
    vk::SurfaceCapabilitiesKHR {
        min_image_count: 2,
        max_image_count: 4,
        current_extent: extent,
        min_image_extent: extent,
        max_image_extent: extent,
        max_image_array_layers: 1,
        supported_transforms: vk::SurfaceTransformFlagsKHR::IDENTITY,
        current_transform: vk::SurfaceTransformFlagsKHR::IDENTITY,
        supported_composite_alpha: vk::CompositeAlphaFlagsKHR::OPAQUE,
        supported_usage_flags: vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::TRANSFER_DST,
    }
}

fn gpu() -> Gpu {
    let difference = MAX_DIFFERENCE;
    let mut gpu = Gpu::default()
        .with(
            vk::PhysicalDeviceVulkan11Properties::default()
                .max_memory_allocation_size(1 << 32)
                .max_multiview_view_count(6),
        )
        .with(vk::PhysicalDeviceMaintenance3Properties::default().max_memory_allocation_size(1 << 32))
        .with(vk::PhysicalDeviceMultiviewProperties::default().max_multiview_view_count(6))
        .with(vk::PhysicalDeviceVulkan12Properties::default().max_timeline_semaphore_value_difference(difference))
        .with(
            vk::PhysicalDeviceTimelineSemaphoreProperties::default()
                .max_timeline_semaphore_value_difference(difference),
        )
        .with(vk::PhysicalDeviceVulkan13Properties::default().max_buffer_size(1 << 32))
        .with(vk::PhysicalDeviceMaintenance4Properties::default().max_buffer_size(1 << 32));
    // Every version of the Khronos layer knows this much.
    gpu.properties.api_version = vk::API_VERSION_1_3;
    gpu.queue_families = vec![gpu.queue_families[0]; 3];
    gpu.extensions.retain(|name| crate::world::EXTENSIONS.iter().any(|it| it.to_str() == Ok(name)));
    gpu
}

/// Sets the mock up.
pub fn script(mock: &Mock) {
    fn answer<T: 'static>(
        name: &'static str,
        value: impl Fn(&Call) -> T + Send + Sync + 'static,
    ) -> impl Fn(&Call) -> vk::Result + Send + Sync {
        move |call| {
            // SAFETY: each use below names a required output of this type.
            unsafe { call.ptr::<T>(name).write(value(call)) };
            vk::Result::SUCCESS
        }
    }
    let number = |_: &Call| ANSWER.load(Ordering::Relaxed);
    mock.record(false);
    mock.set_gpus(vec![gpu()]);
    mock.on("vkAcquireNextImageKHR", answer("pImageIndex", move |call| number(call) as u32));
    mock.on("vkAcquireNextImage2KHR", answer("pImageIndex", move |call| number(call) as u32));
    mock.on("vkGetSemaphoreCounterValue", answer("pValue", number));
    mock.on("vkGetEventStatus", |_| vk::Result::EVENT_SET);
    let presents = |call: &Call| vk::Bool32::from(call.arg("queueFamilyIndex") == 0);
    mock.on("vkGetPhysicalDeviceSurfaceSupportKHR", answer("pSupported", presents));
    mock.on("vkGetPhysicalDeviceSurfaceCapabilitiesKHR", answer("pSurfaceCapabilities", |_| capabilities()));
    let format = vk::SurfaceFormatKHR { format: FORMAT, color_space: vk::ColorSpaceKHR::SRGB_NONLINEAR };
    mock.on("vkGetPhysicalDeviceSurfaceFormatsKHR", move |call| call.enumerate(&[format]));
    mock.on("vkGetPhysicalDeviceSurfacePresentModesKHR", |call| call.enumerate(&[vk::PresentModeKHR::FIFO]));
    let firsts = Mutex::new(HashMap::new());
    mock.on("vkGetSwapchainImagesKHR", move |call| {
        let mut firsts = firsts.lock().unwrap();
        let next = (1 << 40) + firsts.len() as u64 * u64::from(IMAGES);
        let first = *firsts.entry(call.arg("swapchain")).or_insert(next);
        call.enumerate(&(first..first + u64::from(IMAGES)).map(vk::Image::from_raw).collect::<Vec<_>>())
    });
}
