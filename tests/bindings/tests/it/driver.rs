//! What lavapipe cannot show, on the mock behind the real loader.

use tephrite::vk::{self, Handle};
use tephrite::{Entry, Instance};
use tephrite_mock::Gpu;

use crate::setup::{called, loader, on_mock};

fn instance(entry: &Entry) -> Instance {
    let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
    // SAFETY: the create info is valid.
    unsafe { entry.create_instance(&vk::InstanceCreateInfo::default().application_info(&application), None) }.unwrap()
}

fn names(instance: &Instance, devices: &[vk::PhysicalDevice]) -> Vec<String> {
    // SAFETY: the devices are the instance's.
    let all = devices.iter().map(|&device| unsafe { instance.get_physical_device_properties(device) });
    let mut names: Vec<_> = all.map(|it| it.device_name_as_c_str().unwrap().to_string_lossy().into_owned()).collect();
    names.sort();
    names
}

#[test]
fn several_devices_and_groups() {
    tephrite_mock::run(|mock| {
        let gpu = |name, group| Gpu { group, ..Gpu::named(name) };
        mock.set_gpus(vec![gpu("left", Some(1)), gpu("alone", None), gpu("right", Some(1))]);
        let instance = instance(&loader());
        // SAFETY: every handle is the instance's, and the group's members create one device.
        unsafe {
            assert_eq!(names(&instance, &instance.enumerate_physical_devices().unwrap()), ["alone", "left", "right"]);
            let mut groups = instance.enumerate_physical_device_groups_vec().unwrap();
            groups.sort_by_key(|group| group.physical_device_count);
            let members: Vec<_> =
                groups.iter().map(|group| names(&instance, group.physical_devices_as_slice())).collect();
            assert_eq!(members, [&["alone"][..], &["left", "right"]]);

            mock.once("vkCreateDevice", |call| {
                let info = &*call.ptr::<vk::DeviceCreateInfo<'_>>("pCreateInfo");
                assert_eq!(info.find_next::<vk::DeviceGroupDeviceCreateInfo<'_>>().unwrap().physical_device_count, 2);
                call.run_default()
            });
            let pair = groups[1].physical_devices_as_slice();
            let mut group = vk::DeviceGroupDeviceCreateInfo::default().physical_devices(pair);
            let device =
                instance.create_device(pair[0], &vk::DeviceCreateInfo::default().push_next(&mut group), None).unwrap();
            let other = instance.create_device(groups[0].physical_devices[0], &Default::default(), None).unwrap();
            for device in [&device, &other] {
                let _ = device.get_device_group_peer_memory_features(0, 0, 1);
                assert_eq!(
                    mock.take_call("vkGetDeviceGroupPeerMemoryFeatures").arg("device"),
                    device.handle().as_raw()
                );
            }
            assert_ne!(device.handle(), other.handle());
            assert_eq!(mock.unplayed(), 0);
        }
    });
}

#[test]
fn a_device_that_is_plugged_in_later_is_listed() {
    tephrite_mock::run(|mock| {
        let instance = instance(&loader());
        let mut room = [vk::PhysicalDevice::null()];
        // SAFETY: the instance is live.
        unsafe {
            assert_eq!(instance.enumerate_physical_devices_into(&mut room), Ok((1, vk::Result::SUCCESS)));
            mock.set_gpus(vec![Gpu::named("built in"), Gpu::named("plugged in")]);
            assert_eq!(instance.enumerate_physical_devices_into(&mut room), Ok((1, vk::Result::INCOMPLETE)));
            assert_eq!(names(&instance, &instance.enumerate_physical_devices().unwrap()), ["built in", "plugged in"]);
        }
    });
}

#[test]
fn too_many_objects() {
    on_mock(&[], |mock, on, handles| {
        let before = mock.live_objects();
        for command in ["vkCreateDevice", "vkAllocateMemory"] {
            mock.reply(command, vk::Result::ERROR_TOO_MANY_OBJECTS);
        }
        // SAFETY: the handles are live, and the mock takes any info.
        unsafe {
            let device = on.instance.create_device(handles.physical, &Default::default(), None);
            assert_eq!(device.err(), Some(vk::Result::ERROR_TOO_MANY_OBJECTS));
            assert_eq!(on.device.allocate_memory(&Default::default(), None), Err(vk::Result::ERROR_TOO_MANY_OBJECTS));
        }
        assert_eq!(mock.live_objects(), before);
    });
}

#[test]
fn a_global_priority_that_is_not_permitted() {
    on_mock(&[], |mock, on, handles| {
        mock.on("vkCreateDevice", |call| {
            // SAFETY: the create info has one queue, with a valid chain.
            let priority = unsafe {
                let queue = &*(*call.ptr::<vk::DeviceCreateInfo<'_>>("pCreateInfo")).p_queue_create_infos;
                queue.find_next::<vk::DeviceQueueGlobalPriorityCreateInfo<'_>>().unwrap().global_priority
            };
            if priority > vk::QueueGlobalPriority::MEDIUM {
                vk::Result::ERROR_NOT_PERMITTED
            } else {
                call.run_default()
            }
        });
        let create = |priority| {
            let mut global = vk::DeviceQueueGlobalPriorityCreateInfo::default().global_priority(priority);
            let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0]).push_next(&mut global)];
            // SAFETY: the physical device is live, and the create info is valid.
            unsafe {
                on.instance.create_device(
                    handles.physical,
                    &vk::DeviceCreateInfo::default().queue_create_infos(&queues),
                    None,
                )
            }
            .err()
        };
        assert_eq!(create(vk::QueueGlobalPriority::REALTIME), Some(vk::Result::ERROR_NOT_PERMITTED));
        assert_eq!(create(vk::QueueGlobalPriority::MEDIUM), None);
    });
}

#[test]
fn sparse_binding() {
    on_mock(&[], |mock, on, handles| {
        let tile = vk::SparseImageMemoryRequirements::default().image_mip_tail_first_lod(7);
        mock.on("vkGetImageSparseMemoryRequirements", move |call| call.enumerate(&[tile]));
        // SAFETY: the handles are live, and the script follows only pointers that the setters made.
        unsafe {
            let needs = on.device.get_image_sparse_memory_requirements(vk::Image::null());
            assert_eq!(needs.iter().map(|it| it.image_mip_tail_first_lod).collect::<Vec<_>>(), [7]);

            let info = vk::BufferCreateInfo::default().flags(vk::BufferCreateFlags::SPARSE_BINDING).size(1 << 20);
            let buffer = on.device.create_buffer(&info, None).unwrap();
            let memory =
                on.device.allocate_memory(&vk::MemoryAllocateInfo::default().allocation_size(1 << 17), None).unwrap();
            let page = |at: u64| vk::SparseMemoryBind::default().resource_offset(at << 16).size(1 << 16).memory(memory);
            let (pages, tiles) = ([page(0), page(9)], [vk::SparseImageMemoryBind::default().memory_offset(512)]);
            let buffers = [vk::SparseBufferMemoryBindInfo::default().buffer(buffer).binds(&pages)];
            let images = [vk::SparseImageMemoryBindInfo::default().binds(&tiles)];
            mock.once("vkQueueBindSparse", move |call| {
                let info = &*call.ptr::<vk::BindSparseInfo<'_>>("pBindInfo");
                assert_eq!((info.buffer_bind_count, info.image_opaque_bind_count, info.image_bind_count), (1, 0, 1));
                let bound = &*info.p_buffer_binds;
                let last = &*bound.p_binds.add(1);
                assert_eq!(
                    (bound.buffer, bound.bind_count, last.resource_offset, last.memory),
                    (buffer, 2, 9 << 16, memory)
                );
                assert_eq!((*(*info.p_image_binds).p_binds).memory_offset, 512);
                vk::Result::SUCCESS
            });
            let binds = [vk::BindSparseInfo::default().buffer_binds(&buffers).image_binds(&images)];
            assert_eq!(on.device.queue_bind_sparse(handles.queue, &binds, vk::Fence::null()), Ok(()));
        }
    });
}

#[test]
fn the_objects_of_a_lost_device_are_destroyed() {
    tephrite_mock::run(|mock| {
        let on = crate::setup::open(loader(), vk::API_VERSION_1_3, &[]);
        let (device, lost) = (&on.device, Err(vk::Result::ERROR_DEVICE_LOST));
        // SAFETY: the handles are live until each is destroyed, once, after its children.
        unsafe {
            let queue = device.get_device_queue(0, 0);
            let fence = device.create_fence(&Default::default(), None).unwrap();
            let pool = device.create_command_pool(&Default::default(), None).unwrap();
            let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(2);
            device.allocate_command_buffers(&info).unwrap();
            assert_eq!((device.queue_submit(queue, &[], fence), mock.live_objects().len()), (Ok(()), 6));

            mock.lose_device();
            assert_eq!(device.queue_submit(queue, &[], fence), lost);
            assert_eq!(device.wait_for_fences(&[fence], true, u64::MAX), lost);
            assert_eq!(device.get_fence_status(fence).map(drop), lost);
            assert_eq!(device.device_wait_idle(), lost);

            // These commands are looked up only now.
            called();
            device.destroy_fence(fence, None);
            device.destroy_command_pool(pool, None);
            device.destroy_device(None);
            on.instance.destroy_instance(None);
        }
        assert_eq!(called(), ["vkDestroyFence", "vkDestroyCommandPool", "vkDestroyDevice", "vkDestroyInstance"]);
        assert_eq!(mock.live_objects(), []);
    });
}
