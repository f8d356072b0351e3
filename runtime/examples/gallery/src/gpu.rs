//! A device with one queue, and memory and commands on it.

use std::ffi::c_char;
use std::io::Cursor;

use tephrite::{Device, Entry, Instance, vk};

use crate::Result;

/// Creates an instance of version 1.1.
///
/// # Safety
/// Each extension is a C string.
pub unsafe fn create_instance(entry: &Entry, extensions: &[*const c_char]) -> Result<Instance> {
    let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_1);
    let info = vk::InstanceCreateInfo::default().application_info(&application).enabled_extension_names(extensions);
    // SAFETY: the caller vouches for the names, and the rest is valid as written.
    Ok(unsafe { entry.create_instance(&info, None) }.map_err(|code| entry.explain(code))?)
}

/// A device and a queue that can draw and compute.
pub struct Gpu {
    /// The physical device.
    pub physical: vk::PhysicalDevice,
    /// The device.
    pub device: Device,
    /// Its queue.
    pub queue: vk::Queue,
    pool: vk::CommandPool,
    memory: vk::PhysicalDeviceMemoryProperties,
}

/// A buffer that stays mapped, in coherent memory.
pub struct HostBuffer {
    /// The buffer.
    pub buffer: vk::Buffer,
    /// Its first byte.
    pub mapped: *mut u8,
    memory: vk::DeviceMemory,
}

impl Gpu {
    /// Opens the first suitable device. With a surface, it can present to it.
    ///
    /// # Safety
    /// The instance is alive until [`destroy`](Self::destroy), and the surface is its own.
    pub unsafe fn new(instance: &Instance, surface: Option<vk::SurfaceKHR>) -> Result<Self> {
        let wanted = vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE;
        // SAFETY: the handles are the instance's, and each family is one that the device has.
        unsafe {
            for physical in instance.enumerate_physical_devices()? {
                let families = instance.get_physical_device_queue_family_properties(physical);
                for (family, properties) in (0..).zip(families) {
                    let presents = match surface {
                        Some(surface) => instance.get_physical_device_surface_support_khr(physical, family, surface)?,
                        None => true,
                    };
                    if presents && properties.queue_flags.contains(wanted) {
                        return Self::open(instance, physical, family, surface.is_some());
                    }
                }
            }
        }
        Err("no Vulkan device has a suitable queue".into())
    }

    unsafe fn open(instance: &Instance, physical: vk::PhysicalDevice, family: u32, presents: bool) -> Result<Self> {
        let queue = vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(&[1.0]);
        let swapchain = [vk::KHR_SWAPCHAIN_NAME.as_ptr()];
        let info = vk::DeviceCreateInfo::default()
            .queue_create_infos(std::slice::from_ref(&queue))
            .enabled_extension_names(if presents { &swapchain } else { &[] });
        let pool = vk::CommandPoolCreateInfo::default().queue_family_index(family);
        // SAFETY: the caller passes a device of the instance, and one of its families.
        unsafe {
            let device = instance.create_device(physical, &info, None)?;
            Ok(Self {
                physical,
                queue: device.get_device_queue(family, 0),
                pool: device.create_command_pool(&pool, None)?,
                memory: instance.get_physical_device_memory_properties(physical),
                device,
            })
        }
    }

    /// Allocates memory that meets `needs` and has `flags`.
    pub fn allocate(&self, needs: vk::MemoryRequirements, flags: vk::MemoryPropertyFlags) -> Result<vk::DeviceMemory> {
        let types = self.memory.memory_types_as_slice();
        let index = (0..types.len())
            .filter(|index| needs.memory_type_bits >> index & 1 == 1)
            .find(|&index| types[index].property_flags.contains(flags))
            .ok_or_else(|| format!("no memory type is {flags:?}"))?;
        let info = vk::MemoryAllocateInfo::default().memory_type_index(index as u32).allocation_size(needs.size);
        // SAFETY: the device is alive and has that memory type.
        Ok(unsafe { self.device.allocate_memory(&info, None) }?)
    }

    /// Creates a buffer of `size` bytes that the host can read and write.
    ///
    /// # Safety
    /// The size is not 0, and the usage needs no feature.
    pub unsafe fn host_buffer(&self, size: usize, usage: vk::BufferUsageFlags) -> Result<HostBuffer> {
        let flags = vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
        let info = vk::BufferCreateInfo::default().size(size as u64).usage(usage);
        // SAFETY: the memory is allocated to the new buffer's requirements, and can be mapped.
        unsafe {
            let buffer = self.device.create_buffer(&info, None)?;
            let memory = self.allocate(self.device.get_buffer_memory_requirements(buffer), flags)?;
            self.device.bind_buffer_memory(buffer, memory, 0)?;
            let mapped = self.device.map_memory(memory, 0, info.size, Default::default())?.cast();
            Ok(HostBuffer { buffer, mapped, memory })
        }
    }

    /// Destroys a buffer.
    ///
    /// # Safety
    /// It is this device's, and no work that uses it is pending.
    pub unsafe fn free(&self, buffer: HostBuffer) {
        // SAFETY: as the caller promises.
        unsafe {
            self.device.destroy_buffer(buffer.buffer, None);
            self.device.free_memory(buffer.memory, None);
        }
    }

    /// Creates a shader module from the bytes of a SPIR-V file.
    ///
    /// # Safety
    /// The module is valid for this device.
    pub unsafe fn shader(&self, bytes: &[u8]) -> Result<vk::ShaderModule> {
        let words = tephrite::util::read_spv(&mut Cursor::new(bytes))?;
        let info = vk::ShaderModuleCreateInfo::default().code(&words);
        // SAFETY: as the caller promises.
        Ok(unsafe { self.device.create_shader_module(&info, None) }?)
    }

    /// Records commands, runs them with the semaphores of `sync`, and waits until the host can
    /// read what they wrote.
    ///
    /// # Safety
    /// The commands and semaphores are valid, and no other thread uses this `Gpu`.
    pub unsafe fn execute(&self, sync: vk::SubmitInfo<'_>, record: impl FnOnce(vk::CommandBuffer)) -> Result<()> {
        let device = &self.device;
        let one = vk::CommandBufferAllocateInfo::default().command_buffer_count(1).command_pool(self.pool);
        let once = vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        let to_host = [vk::MemoryBarrier::default()
            .src_access_mask(vk::AccessFlags::MEMORY_WRITE)
            .dst_access_mask(vk::AccessFlags::HOST_READ)];
        let (from, to) = (vk::PipelineStageFlags::ALL_COMMANDS, vk::PipelineStageFlags::HOST);
        // SAFETY: the buffer is recorded, submitted and freed in turn, the last after the wait.
        unsafe {
            let buffers = device.allocate_command_buffers(&one)?;
            let commands = buffers[0];
            device.begin_command_buffer(commands, &once)?;
            record(commands);
            device.cmd_pipeline_barrier(commands, from, to, Default::default(), &to_host, &[], &[]);
            device.end_command_buffer(commands)?;
            device.queue_submit(self.queue, &[sync.command_buffers(&buffers)], vk::Fence::null())?;
            device.queue_wait_idle(self.queue)?;
            device.free_command_buffers(self.pool, &buffers);
        }
        Ok(())
    }

    /// Destroys the device.
    ///
    /// # Safety
    /// All that was created on it has been destroyed.
    pub unsafe fn destroy(self) {
        // SAFETY: as the caller promises.
        unsafe {
            self.device.destroy_command_pool(self.pool, None);
            self.device.destroy_device(None);
        }
    }
}
