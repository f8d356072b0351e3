//! The feature `ash`.

use gpu_allocator::MemoryLocation;
use gpu_allocator::vulkan::{AllocationCreateDesc, AllocationScheme, Allocator, AllocatorCreateDesc};
use tephrite::check::{Options, Reports};
use tephrite::interop::{ToAsh, ToTephrite};
use tephrite::vk::{self, Handle};
use tephrite::{Device, Entry, Instance};
use tephrite_examples::{Gpu, create_instance};
use tephrite_test_support::on_lavapipe;

#[test]
fn handles_keep_their_bits_both_ways() {
    fn round_trip<T: Handle + ToAsh<Ash: ash::vk::Handle + ToTephrite<Tephrite = T>>>() {
        const BITS: u64 = 0x7654_3210_89AB_CDEF;
        let theirs = T::from_raw(BITS).to_ash();
        assert_eq!((ash::vk::Handle::as_raw(theirs), theirs.to_tephrite().as_raw()), (BITS, BITS));
        assert_eq!(<T::Ash as ash::vk::Handle>::TYPE.as_raw(), T::TYPE.as_raw());
    }
    round_trip::<vk::Queue>();
    round_trip::<vk::Buffer>();
    round_trip::<vk::SwapchainKHR>();
    round_trip::<vk::VideoSessionKHR>();
}

#[test]
fn gpu_allocator_gives_memory_to_tephrites_buffers() {
    const WORDS: usize = 256;
    // SAFETY: the entry outlives ash's objects, each buffer is bound to memory that was allocated
    // for it, `execute` waits for the copy, and each object goes before the one that it came from.
    on_lavapipe(|| unsafe {
        let reports = Reports::new();
        let entry = Entry::load().unwrap().checked(Options::collect(&reports));
        let instance = create_instance(&entry, &[]).unwrap();
        let gpu = Gpu::new(&instance, None).unwrap();
        let (device, theirs) = (&gpu.device, gpu.device.to_ash());
        let mut allocator = Allocator::new(&AllocatorCreateDesc {
            instance: instance.to_ash(),
            device: theirs.clone(),
            physical_device: gpu.physical.to_ash(),
            debug_settings: Default::default(),
            buffer_device_address: false,
            allocation_sizes: Default::default(),
        })
        .unwrap();

        let size = size_of::<[u32; WORDS]>() as u64;
        let usage = vk::BufferUsageFlags::TRANSFER_SRC | vk::BufferUsageFlags::TRANSFER_DST;
        let mut buffers =
            [MemoryLocation::CpuToGpu, MemoryLocation::GpuOnly, MemoryLocation::GpuToCpu].map(|location| {
                let buffer =
                    device.create_buffer(&vk::BufferCreateInfo::default().size(size).usage(usage), None).unwrap();
                let request = AllocationCreateDesc {
                    name: "test",
                    requirements: theirs.get_buffer_memory_requirements(buffer.to_ash()),
                    location,
                    linear: true,
                    allocation_scheme: match location {
                        MemoryLocation::GpuOnly => AllocationScheme::DedicatedBuffer(buffer.to_ash()),
                        _ => AllocationScheme::GpuAllocatorManaged,
                    },
                };
                let allocation = allocator.allocate(&request).unwrap();
                device.bind_buffer_memory(buffer, allocation.memory().to_tephrite(), allocation.offset()).unwrap();
                (buffer, allocation)
            });

        let sent: Vec<u8> = (0..WORDS as u32).flat_map(|word| (word * word).to_ne_bytes()).collect();
        buffers[0].1.mapped_slice_mut().unwrap()[..sent.len()].copy_from_slice(&sent);
        for pair in buffers.windows(2) {
            let whole = [vk::BufferCopy::default().size(size)];
            gpu.execute(Default::default(), |commands| device.cmd_copy_buffer(commands, pair[0].0, pair[1].0, &whole))
                .unwrap();
        }
        assert_eq!(buffers[2].1.mapped_slice().unwrap()[..sent.len()], sent);
        reports.assert_empty();

        // ash's calls go through the checks too.
        let untagged =
            ash::vk::FenceCreateInfo { s_type: ash::vk::StructureType::EVENT_CREATE_INFO, ..Default::default() };
        assert!(theirs.create_fence(&untagged, None).is_err());
        assert_eq!(reports.take_vuids(), ["VUID-VkFenceCreateInfo-sType-sType"]);

        for (buffer, allocation) in buffers {
            device.destroy_buffer(buffer, None);
            allocator.free(allocation).unwrap();
        }
        drop(allocator);
        gpu.destroy();
        instance.destroy_instance(None);
        reports.assert_empty();
    });
}

#[test]
fn ashs_device_reaches_a_command_that_has_only_its_khr_name() {
    // SAFETY: the entry outlives ash's objects, and the mock takes any info.
    tephrite_mock::run(|mock| unsafe {
        mock.hide("vkGetSemaphoreCounterValue");
        let instance = create_instance(&Entry::load().unwrap(), &[]).unwrap();
        let physical = instance.to_ash().enumerate_physical_devices().unwrap()[0].to_tephrite();
        let extensions = [vk::KHR_TIMELINE_SEMAPHORE_NAME.as_ptr()];
        let info = vk::DeviceCreateInfo::default().enabled_extension_names(&extensions);
        let device = instance.create_device(physical, &info, None).unwrap();
        device.to_ash().get_semaphore_counter_value(ash::vk::Semaphore::null()).unwrap();
        assert_eq!(mock.take_call("vkGetSemaphoreCounterValueKHR").arg("device"), device.handle().as_raw());
    });
}

#[test]
fn tephrite_takes_over_what_ash_created() {
    // SAFETY: Tephrite's entry keeps the loader open to the end, and the mock takes any info.
    tephrite_mock::run(|mock| unsafe {
        let entry = Entry::from_ash(&ash::Entry::load().unwrap());
        let their_instance = entry.to_ash().create_instance(&Default::default(), None).unwrap();
        let instance = Instance::load(entry.static_fn(), their_instance.handle().to_tephrite());
        let physical = instance.enumerate_physical_devices().unwrap()[0];
        let their_device = their_instance.create_device(physical.to_ash(), &Default::default(), None).unwrap();
        let device = Device::load(instance.fp_v1_0(), their_device.handle().to_tephrite());

        let fence = their_device.create_fence(&Default::default(), None).unwrap();
        assert_eq!(mock.live_objects().len(), 3);
        device.destroy_fence(fence.to_tephrite(), None);
        device.destroy_device(None);
        instance.destroy_instance(None);
        assert_eq!(mock.live_objects(), []);
    });
}
