//! A panic of a setter or a wrapper points at its caller.

use std::sync::Mutex;

use tephrite::{khr, vk};

use crate::setup::{direct, handles, open, panic_of};

#[test]
fn panics_name_the_line_of_the_call() {
    static PLACE: Mutex<Option<(String, u32)>> = Mutex::new(None);
    // This runs in a process of its own, so the hook sees no other test's panics.
    tephrite_mock::run(|mock| {
        let usual = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            *PLACE.lock().unwrap() = panic.location().map(|it| (it.file().to_owned(), it.line()));
            usual(panic);
        }));
        macro_rules! panics_here {
            ($call:expr) => {
                let message = panic_of(|| _ = $call);
                let place = PLACE.lock().unwrap().take();
                assert_eq!(place, Some((file!().to_owned(), line!())), "{message}");
            };
        }

        let (one, two) = ([vk::Semaphore::null()], [vk::PipelineStageFlags::empty(); 2]);
        panics_here!(vk::SubmitInfo::default().wait_semaphores(&one).wait_dst_stage_mask(&two));
        let references = [vk::AttachmentReference::default(); 2];
        let subpass = vk::SubpassDescription::default().color_attachments(&references[..1]);
        panics_here!(subpass.resolve_attachments(&references));
        panics_here!(vk::AccelerationStructureInstanceKHR::default().mask(256));
        panics_here!(vk::PhysicalDeviceMemoryProperties::default().memory_heaps(&[Default::default(); 17]));

        mock.hide("vkEnumerateInstanceVersion");
        let on = open(direct(), vk::API_VERSION_1_2, &[]);
        let (device, handles) = (&on.device, handles(&on));
        let (swapchains, swapchain) = (khr::swapchain::Device::new(&on.instance, device), vk::SwapchainKHR::null());
        let (commands, gpu, mut many) = (handles.commands, handles.physical, [Default::default(); 40]);
        // SAFETY: the handles are live, and only the last call gets to the driver.
        unsafe {
            panics_here!(device.cmd_bind_vertex_buffers(commands, 0, &[vk::Buffer::null()], &[]));
            panics_here!(device.cmd_build_acceleration_structures_khr(commands, &[Default::default()], &[]));
            panics_here!(device.cmd_end_rendering(commands));
            panics_here!(device.destroy_swapchain_khr(swapchain, None));
            panics_here!(device.get_swapchain_images_khr(swapchain));
            panics_here!(swapchains.destroy_swapchain(swapchain, None));
            panics_here!(on.entry.enumerate_instance_version());
            panics_here!(on.instance.get_physical_device_queue_family_properties2(gpu, &mut many));
            // A slice that is too short is no reason to panic.
            on.instance.get_physical_device_queue_family_properties2(gpu, &mut []);
        }
    });
}
