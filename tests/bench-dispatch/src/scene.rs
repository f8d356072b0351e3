//! One device with the objects of a frame, seen through each way of calling it.

use std::error::Error;
use std::ffi::{CStr, c_void};

use ash::vk::Handle as _;
use tephrite::vk::{self, Handle as _};

/// The handles of a frame as raw bits, which either binding can take.
#[derive(Clone, Copy)]
pub struct Objects {
    pub queue: u64,
    pub pool: u64,
    pub commands: u64,
    pub fence: u64,
    pub buffer: u64,
    pub queries: u64,
    pub layout: u64,
    pub set: u64,
}

/// The device. The process ends without destroying it.
pub struct Scene {
    pub instance: tephrite::Instance,
    pub physical_device: vk::PhysicalDevice,
    pub device: tephrite::Device,
    pub ash_instance: ash::Instance,
    pub ash_device: ash::Device,
    /// A table of the loader's exported symbols, each a trampoline into the driver.
    pub exported: ash::Device,
    pub objects: Objects,
    _loader: libloading::Library,
}

impl Scene {
    /// Creates a Vulkan 1.3 device on the first physical device.
    pub fn new() -> Result<Self, Box<dyn Error>> {
        // SAFETY: the library is the system's loader, which `entry` and `_loader` keep open, and each
        // create info is valid. Both bindings are given the same live handles.
        unsafe {
            let entry = tephrite::Entry::load()?;
            let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
            let instance =
                entry.create_instance(&vk::InstanceCreateInfo::default().application_info(&application), None)?;
            let physical_device = *instance.enumerate_physical_devices()?.first().ok_or("no physical device")?;
            let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
            let mut features =
                vk::PhysicalDeviceVulkan13Features::default().synchronization2(true).dynamic_rendering(true);
            let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).push_next(&mut features);
            let device = instance.create_device(physical_device, &info, None)?;

            let loader = libloading::Library::new("libvulkan.so.1")?;
            let symbol = |name: &CStr| loader.get::<*const c_void>(name.to_bytes()).map_or(std::ptr::null(), |it| *it);
            let ash_instance = ash::Instance::load(
                &ash::StaticFn::load(symbol),
                ash::vk::Instance::from_raw(instance.handle().as_raw()),
            );
            let handle = ash::vk::Device::from_raw(device.handle().as_raw());
            Ok(Self {
                ash_device: ash::Device::load(ash_instance.fp_v1_0(), handle),
                exported: ash::Device::load_with(symbol, handle),
                objects: objects(&device)?,
                ash_instance,
                instance,
                physical_device,
                device,
                _loader: loader,
            })
        }
    }

    /// Empties the command buffer and begins it again.
    pub fn restart_recording(&self) {
        let (pool, commands) = (self.objects.pool, self.objects.commands);
        // SAFETY: both are live, and the buffer is never submitted.
        let begun = unsafe {
            self.device.reset_command_pool(vk::CommandPool::from_raw(pool), Default::default()).and_then(|()| {
                self.device.begin_command_buffer(vk::CommandBuffer::from_raw(commands), &Default::default())
            })
        };
        begun.expect("the command buffer can be begun");
    }
}

/// # Safety
/// The device must be live and have a queue of family 0.
unsafe fn objects(device: &tephrite::Device) -> tephrite::prelude::VkResult<Objects> {
    // SAFETY: the caller's promise, and each create info is valid.
    unsafe {
        let pool = device.create_command_pool(&Default::default(), None)?;
        let commands = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
        let fence = vk::FenceCreateInfo::default().flags(vk::FenceCreateFlags::SIGNALED);
        let buffer = vk::BufferCreateInfo::default().size(4096).usage(vk::BufferUsageFlags::from_raw(0x1c3));
        let queries = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP).query_count(1);
        let set_layouts = [device.create_descriptor_set_layout(&Default::default(), None)?];
        let constants = [vk::PushConstantRange::default().stage_flags(vk::ShaderStageFlags::ALL).size(16)];
        let layout = vk::PipelineLayoutCreateInfo::default().set_layouts(&set_layouts).push_constant_ranges(&constants);
        let sets = device.create_descriptor_pool(&vk::DescriptorPoolCreateInfo::default().max_sets(1), None)?;
        let set = vk::DescriptorSetAllocateInfo::default().descriptor_pool(sets).set_layouts(&set_layouts);
        Ok(Objects {
            queue: device.get_device_queue(0, 0).as_raw(),
            pool: pool.as_raw(),
            commands: device.allocate_command_buffers(&commands)?[0].as_raw(),
            fence: device.create_fence(&fence, None)?.as_raw(),
            buffer: device.create_buffer(&buffer, None)?.as_raw(),
            queries: device.create_query_pool(&queries, None)?.as_raw(),
            layout: device.create_pipeline_layout(&layout, None)?.as_raw(),
            set: device.allocate_descriptor_sets(&set)?[0].as_raw(),
        })
    }
}
