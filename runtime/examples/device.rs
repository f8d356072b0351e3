//! Lists the physical devices, then fills a buffer on the first one and reads it back.
//!
//! With `--features check` it runs under the validity checks, and fails if they report anything.

use std::error::Error;
use std::process::ExitCode;

use tephrite::{Device, Entry, Instance, vk};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const WORDS: usize = 1024;
const PATTERN: u32 = 0x7E94_217E;

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> Result<()> {
    // SAFETY: the system's Vulkan loader is sound to load.
    let entry = unsafe { Entry::load() }?;
    watch(&entry)
}

#[cfg(not(feature = "check"))]
use use_vulkan as watch;

#[cfg(feature = "check")]
fn watch(entry: &Entry) -> Result<()> {
    let reports = tephrite::check::Reports::new();
    let outcome = use_vulkan(&entry.checked(tephrite::check::Options::collect(&reports)));
    let reports = reports.take();
    reports.iter().for_each(|report| eprintln!("{report}"));
    if !reports.is_empty() {
        return Err(format!("{} rules were broken", reports.len()).into());
    }
    outcome.inspect(|()| println!("checked, with no report"))
}

fn use_vulkan(entry: &Entry) -> Result<()> {
    let application =
        vk::ApplicationInfo::default().application_name(c"device example").api_version(vk::API_VERSION_1_1);
    let info = vk::InstanceCreateInfo::default().application_info(&application);
    // SAFETY: the create info is valid, and the instance is destroyed after all that came from it.
    unsafe {
        let instance = entry.create_instance(&info, None)?;
        let outcome = describe(&instance).and_then(|first| use_device(&instance, first));
        instance.destroy_instance(None);
        outcome
    }
}

/// Prints every physical device and group, and returns the first device.
fn describe(instance: &Instance) -> Result<vk::PhysicalDevice> {
    // SAFETY: the instance is alive and of version 1.1, and each handle is one that it returned.
    unsafe {
        let devices = instance.enumerate_physical_devices()?;
        for (index, &device) in devices.iter().enumerate() {
            let properties = instance.get_physical_device_properties(device);
            println!(
                "device {index}: {}, {:?}, Vulkan {}.{}.{}",
                properties.device_name_as_c_str()?.to_string_lossy(),
                properties.device_type,
                vk::api_version_major(properties.api_version),
                vk::api_version_minor(properties.api_version),
                vk::api_version_patch(properties.api_version),
            );
            let families = instance.get_physical_device_queue_family_properties(device);
            for (index, family) in families.iter().enumerate() {
                println!("  queue family {index}: {} of {:?}", family.queue_count, family.queue_flags);
            }
        }

        let count = instance.enumerate_physical_device_groups_len()?;
        let mut groups = vec![vk::PhysicalDeviceGroupProperties::default(); count];
        instance.enumerate_physical_device_groups(&mut groups)?;
        for (index, group) in groups.iter().enumerate() {
            let members = group.physical_devices_as_slice().iter();
            let members = members.filter_map(|member| devices.iter().position(|it| it == member));
            println!("group {index}: devices {:?}", members.collect::<Vec<_>>());
        }
        Ok(*devices.first().ok_or("there is no Vulkan device")?)
    }
}

fn use_device(instance: &Instance, physical: vk::PhysicalDevice) -> Result<()> {
    // SAFETY: the physical device is the instance's, and the queue asked for is one that it has.
    unsafe {
        let can_fill = vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE;
        let family = instance
            .get_physical_device_queue_family_properties(physical)
            .iter()
            .position(|family| family.queue_flags.intersects(can_fill))
            .ok_or("no queue family can fill a buffer")? as u32;
        let queues = [vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(&[1.0])];
        let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
        let device = instance.create_device(physical, &info, None)?;

        let memory = instance.get_physical_device_memory_properties(physical);
        let words = fill_and_read(&device, family, &memory)?;
        device.destroy_device(None);

        if words != [PATTERN; WORDS] {
            return Err("the buffer does not hold what it was filled with".into());
        }
        println!("read back {} words of {:#010x}", words.len(), words[0]);
        Ok(())
    }
}

fn fill_and_read(device: &Device, family: u32, memory: &vk::PhysicalDeviceMemoryProperties) -> Result<Vec<u32>> {
    // SAFETY: every object is this device's and is destroyed only after its work has ended. The
    // mapping is of `WORDS` coherent words, which the barrier and the fence make safe to read.
    unsafe {
        let info = vk::BufferCreateInfo::default()
            .size(size_of::<[u32; WORDS]>() as u64)
            .usage(vk::BufferUsageFlags::TRANSFER_DST);
        let buffer = device.create_buffer(&info, None)?;
        let needs = device.get_buffer_memory_requirements(buffer);
        let readable = vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
        let (memory_type, _) = (0..)
            .zip(memory.memory_types_as_slice())
            .find(|(index, it)| needs.memory_type_bits & (1 << index) != 0 && it.property_flags.contains(readable))
            .ok_or("no memory type that the host can read")?;
        let info = vk::MemoryAllocateInfo::default().allocation_size(needs.size).memory_type_index(memory_type);
        let allocation = device.allocate_memory(&info, None)?;
        device.bind_buffer_memory(buffer, allocation, 0)?;

        let info = vk::CommandPoolCreateInfo::default().queue_family_index(family);
        let pool = device.create_command_pool(&info, None)?;
        let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
        let commands = device.allocate_command_buffers(&info)?;
        device.begin_command_buffer(commands[0], &vk::CommandBufferBeginInfo::default())?;
        device.cmd_fill_buffer(commands[0], buffer, 0, vk::WHOLE_SIZE, PATTERN);
        device.cmd_pipeline_barrier(
            commands[0],
            vk::PipelineStageFlags::TRANSFER,
            vk::PipelineStageFlags::HOST,
            vk::DependencyFlags::empty(),
            &[vk::MemoryBarrier::default()
                .src_access_mask(vk::AccessFlags::TRANSFER_WRITE)
                .dst_access_mask(vk::AccessFlags::HOST_READ)],
            &[],
            &[],
        );
        device.end_command_buffer(commands[0])?;

        let queue = device.get_device_queue(family, 0);
        let done = device.create_fence(&vk::FenceCreateInfo::default(), None)?;
        device.queue_submit(queue, &[vk::SubmitInfo::default().command_buffers(&commands)], done)?;
        device.wait_for_fences(&[done], true, u64::MAX)?;

        let mapped = device.map_memory(allocation, 0, vk::WHOLE_SIZE, vk::MemoryMapFlags::empty())?;
        let words = std::slice::from_raw_parts(mapped.cast::<u32>(), WORDS).to_vec();
        device.unmap_memory(allocation);

        device.destroy_fence(done, None);
        device.destroy_command_pool(pool, None);
        device.destroy_buffer(buffer, None);
        device.free_memory(allocation, None);
        Ok(words)
    }
}
