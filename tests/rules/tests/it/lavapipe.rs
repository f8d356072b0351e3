//! The rules that can be broken on lavapipe.

use std::alloc::Layout;
use std::ffi::c_void;

use tephrite::{Device, vk};
use tephrite_test_support::on_lavapipe;

use crate::probe::{self, Case, ONE, Probe, queue};

type Core11 = vk::PhysicalDeviceVulkan11Features<'static>;
type Core12 = vk::PhysicalDeviceVulkan12Features<'static>;
type Core14 = vk::PhysicalDeviceVulkan14Features<'static>;
type ShadingRate = vk::PhysicalDeviceFragmentShadingRateFeaturesKHR<'static>;
type Atomics = vk::PhysicalDeviceShaderAtomicFloatFeaturesEXT<'static>;

const PROTECTED: vk::DeviceQueueCreateFlags = vk::DeviceQueueCreateFlags::PROTECTED;

pub const CASES: &[Case] = &[
    // Queues
    ("VkDeviceCreateInfo-queueFamilyIndex-02802", |p| p.with_queues(&[queue(), queue()][..p.pick(2, 1)])),
    ("VkDeviceCreateInfo-pQueueCreateInfos-06755", |p| {
        p.with_queues(&[queue(), queue().flags(PROTECTED)][..p.pick(2, 1)])
    }),
    ("VkDeviceCreateInfo-pQueueCreateInfos-06654", |p| {
        let priority = p.pick(vk::QueueGlobalPriority::LOW, vk::QueueGlobalPriority::MEDIUM);
        let mut priority = vk::DeviceQueueGlobalPriorityCreateInfo::default().global_priority(priority);
        p.with_queues(&[queue(), queue().flags(PROTECTED).push_next(&mut priority)]);
    }),
    ("VkDeviceCreateInfo-None-10778", |p| p.with_queues(&[queue()][..p.pick(0, 1)])),
    ("VkDeviceQueueCreateInfo-queueFamilyIndex-00381", |p| p.with_queues(&[queue().queue_family_index(p.pick(9, 0))])),
    ("VkDeviceQueueCreateInfo-queueCount-00382", |p| {
        p.with_queues(&[queue().queue_priorities(p.pick(&[1.0; 9], ONE))])
    }),
    ("VkDeviceQueueCreateInfo-pQueuePriorities-00383", |p| {
        p.with_queues(&[queue().queue_priorities(&[p.pick(1.5, 0.0)])])
    }),
    ("VkDeviceQueueCreateInfo-flags-02861", |p| p.with_queues(&[p.pick(queue().flags(PROTECTED), queue())])),
    ("VkDeviceQueueCreateInfo-flags-06449", |p| p.with_queues(&[p.pick(queue().flags(PROTECTED), queue())])),
    ("VkDeviceQueueCreateInfo-internallySynchronizedQueues-12348", |p| {
        p.with_queues(&[p.pick(queue().flags(vk::DeviceQueueCreateFlags::INTERNALLY_SYNCHRONIZED_KHR), queue())]);
    }),
    ("VkDeviceCreateInfo-pNext-09396", |p| {
        let [mut of_device, mut of_queue] = [vk::DeviceQueueShaderCoreControlCreateInfoARM::default(); 2];
        let queues = [p.pick(queue().push_next(&mut of_queue), queue())];
        p.create(vk::DeviceCreateInfo::default().queue_create_infos(&queues).push_next(&mut of_device), |_| {});
    }),
    // Extensions and layers
    ("vkCreateDevice-ppEnabledExtensionNames-01387", |p| {
        p.with(&[c"VK_EXT_graphics_pipeline_library", c"VK_KHR_pipeline_library"][..p.pick(1, 2)], Default::default());
    }),
    ("VkDeviceCreateInfo-ppEnabledExtensionNames-01840", |p| {
        p.with_both(c"VK_KHR_maintenance2", c"VK_AMD_negative_viewport_height")
    }),
    ("VkDeviceCreateInfo-ppEnabledExtensionNames-00374", |p| {
        p.with_both(c"VK_KHR_maintenance1", c"VK_AMD_negative_viewport_height")
    }),
    ("VkDeviceCreateInfo-ppEnabledExtensionNames-03328", |p| {
        p.with_both(c"VK_KHR_buffer_device_address", c"VK_EXT_buffer_device_address")
    }),
    ("VkDeviceCreateInfo-enabledLayerCount-12384", with_layer),
    ("VkDeviceCreateInfo-ppEnabledLayerNames-12385", with_layer),
    // Extensions and the features that go with them
    ("VkDeviceCreateInfo-pNext-04748", |p| {
        p.with_struct(&[c"VK_EXT_buffer_device_address"], Core12::default().buffer_device_address(p.wrong));
    }),
    ("VkDeviceCreateInfo-ppEnabledExtensionNames-04476", |p| {
        p.with_struct(&[c"VK_KHR_shader_draw_parameters"], Core11::default().shader_draw_parameters(!p.wrong));
    }),
    ("VkDeviceCreateInfo-ppEnabledExtensionNames-02831", |p| {
        p.with_struct(&[c"VK_KHR_draw_indirect_count"], Core12::default().draw_indirect_count(!p.wrong));
    }),
    ("VkDeviceCreateInfo-ppEnabledExtensionNames-02832", |p| {
        p.with_struct(
            &[c"VK_KHR_sampler_mirror_clamp_to_edge"],
            Core12::default().sampler_mirror_clamp_to_edge(!p.wrong),
        );
    }),
    ("VkDeviceCreateInfo-ppEnabledExtensionNames-02833", |p| {
        p.with_struct(&[c"VK_EXT_descriptor_indexing"], Core12::default().descriptor_indexing(!p.wrong));
    }),
    ("VkDeviceCreateInfo-ppEnabledExtensionNames-02834", |p| {
        p.with_struct(&[c"VK_EXT_sampler_filter_minmax"], Core12::default().sampler_filter_minmax(!p.wrong));
    }),
    ("VkDeviceCreateInfo-ppEnabledExtensionNames-02835", |p| {
        let features = Core12::default().shader_output_viewport_index(true).shader_output_layer(!p.wrong);
        p.with_struct(&[c"VK_EXT_shader_viewport_index_layer"], features);
    }),
    ("VkDeviceCreateInfo-ppEnabledExtensionNames-10858", |p| {
        p.with_struct(&[c"VK_KHR_push_descriptor"], Core14::default().push_descriptor(!p.wrong));
    }),
    ("VkDeviceCreateInfo-None-08095", |p| {
        let features = vk::PhysicalDeviceDescriptorBufferFeaturesEXT::default().descriptor_buffer(p.wrong);
        p.with_struct(&[c"VK_AMD_shader_fragment_mask"], features);
    }),
    // Structs that say the same thing twice
    ("VkDeviceCreateInfo-pNext-00373", |p| {
        let (features, mut chained) = (vk::PhysicalDeviceFeatures::default(), vk::PhysicalDeviceFeatures2::default());
        let info = vk::DeviceCreateInfo::default().push_next(&mut chained);
        p.with(&[], p.pick(info.enabled_features(&features), info));
    }),
    ("VkDeviceCreateInfo-pNext-02829", |p| {
        p.with_structs(Core11::default(), vk::PhysicalDeviceMultiviewFeatures::default())
    }),
    ("VkDeviceCreateInfo-pNext-02830", |p| {
        p.with_structs(Core12::default(), vk::PhysicalDeviceHostQueryResetFeatures::default())
    }),
    ("VkDeviceCreateInfo-pNext-06532", |p| {
        p.with_structs(
            vk::PhysicalDeviceVulkan13Features::default(),
            vk::PhysicalDeviceMaintenance4Features::default(),
        );
    }),
    ("VkDeviceCreateInfo-pNext-10360", |p| {
        p.with_structs(Core14::default(), vk::PhysicalDeviceMaintenance5Features::default())
    }),
    // Features that exclude or need one another
    ("VkDeviceCreateInfo-shadingRateImage-04478", |p| {
        with_rate_image(p, ShadingRate::default().pipeline_fragment_shading_rate(true))
    }),
    ("VkDeviceCreateInfo-shadingRateImage-04479", |p| {
        with_rate_image(p, ShadingRate::default().primitive_fragment_shading_rate(true))
    }),
    ("VkDeviceCreateInfo-shadingRateImage-04480", |p| {
        with_rate_image(p, ShadingRate::default().attachment_fragment_shading_rate(true))
    }),
    ("VkDeviceCreateInfo-fragmentDensityMap-04481", |p| {
        with_density_map(p, ShadingRate::default().pipeline_fragment_shading_rate(true))
    }),
    ("VkDeviceCreateInfo-fragmentDensityMap-04482", |p| {
        with_density_map(p, ShadingRate::default().primitive_fragment_shading_rate(true))
    }),
    ("VkDeviceCreateInfo-fragmentDensityMap-04483", |p| {
        with_density_map(p, ShadingRate::default().attachment_fragment_shading_rate(true))
    }),
    ("VkDeviceCreateInfo-None-04896", |p| {
        let features = vk::PhysicalDeviceShaderImageAtomicInt64FeaturesEXT::default().sparse_image_int64_atomics(true);
        p.with_struct(&[], features.shader_image_int64_atomics(!p.wrong));
    }),
    ("VkDeviceCreateInfo-None-04897", |p| {
        p.with_struct(
            &[],
            Atomics::default().sparse_image_float32_atomics(true).shader_image_float32_atomics(!p.wrong),
        );
    }),
    ("VkDeviceCreateInfo-None-04898", |p| {
        p.with_struct(
            &[],
            Atomics::default().sparse_image_float32_atomic_add(true).shader_image_float32_atomic_add(!p.wrong),
        );
    }),
    ("VkDeviceCreateInfo-sparseImageFloat32AtomicMinMax-04975", |p| {
        let features =
            vk::PhysicalDeviceShaderAtomicFloat2FeaturesEXT::default().sparse_image_float32_atomic_min_max(true);
        p.with_struct(&[], features.shader_image_float32_atomic_min_max(!p.wrong));
    }),
    // Groups
    ("VkDeviceGroupDeviceCreateInfo-pPhysicalDevices-00375", |p| {
        let twice = [p.physical_devices[0]; 2];
        p.with_struct(&[], vk::DeviceGroupDeviceCreateInfo::default().physical_devices(&twice[..p.pick(2, 1)]));
    }),
    // Getting a queue
    ("vkGetDeviceQueue-queueFamilyIndex-00384", |p| get_queue(p, p.pick(1, 0), 0)),
    ("vkGetDeviceQueue-queueIndex-00385", |p| get_queue(p, 0, p.pick(1, 0))),
    ("VkDeviceQueueInfo2-queueFamilyIndex-01842", |p| {
        get_queue2(p, vk::DeviceQueueInfo2::default().queue_family_index(p.pick(1, 0)))
    }),
    ("VkDeviceQueueInfo2-flags-06225", |p| {
        get_queue2(p, vk::DeviceQueueInfo2::default().flags(p.pick(PROTECTED, Default::default())))
    }),
    ("VkDeviceQueueInfo2-queueIndex-01843", |p| {
        get_queue2(p, vk::DeviceQueueInfo2::default().queue_index(p.pick(1, 0)))
    }),
    // Destroying a device
    ("vkDestroyDevice-device-05137", |p| {
        // SAFETY: a destruction that is reported is stopped, so the device is still live afterwards.
        p.on_device(&[], Default::default(), |device| unsafe {
            let fence = device.create_fence(&Default::default(), None).unwrap();
            if p.wrong {
                device.destroy_device(None);
            }
            device.destroy_fence(fence, None);
        });
    }),
    ("vkDestroyDevice-device-00379", |p| destroy_with_other_allocator(p, Some(&allocator()), None)),
    ("vkDestroyDevice-device-00380", |p| destroy_with_other_allocator(p, None, Some(&allocator()))),
];

fn with_layer(p: &Probe) {
    let names = [c"VK_LAYER_KHRONOS_validation".as_ptr()];
    #[allow(deprecated)]
    let info =
        vk::DeviceCreateInfo { enabled_layer_count: 1, pp_enabled_layer_names: names.as_ptr(), ..Default::default() };
    p.with(&[], p.pick(info, Default::default()));
}

fn with_rate_image(p: &Probe, rate: ShadingRate) {
    p.with_structs(vk::PhysicalDeviceShadingRateImageFeaturesNV::default().shading_rate_image(true), rate);
}

fn with_density_map(p: &Probe, rate: ShadingRate) {
    p.with_structs(vk::PhysicalDeviceFragmentDensityMapFeaturesEXT::default().fragment_density_map(true), rate);
}

fn get_queue(p: &Probe, family: u32, index: u32) {
    // SAFETY: the checker keeps an invalid call from the driver.
    p.on_device(&[], Default::default(), |device| _ = unsafe { device.get_device_queue(family, index) });
}

fn get_queue2(p: &Probe, info: vk::DeviceQueueInfo2) {
    // SAFETY: the checker keeps an invalid call from the driver.
    p.on_device(&[], Default::default(), |device| _ = unsafe { device.get_device_queue2(&info) });
}

fn destroy_with_other_allocator(
    p: &Probe,
    own: Option<&vk::AllocationCallbacks>,
    other: Option<&vk::AllocationCallbacks>,
) {
    let queues = [queue()];
    let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
    // SAFETY: a destruction that is reported is stopped, so the device is still live afterwards.
    unsafe {
        let device: Device = p.instance.create_device(p.physical_devices[0], &info, own).unwrap();
        if p.wrong {
            device.destroy_device(other);
        }
        device.destroy_device(own);
    }
}

/// Callbacks that never free, so that they need not remember sizes. Nothing in these tests reallocates a block.
fn allocator() -> vk::AllocationCallbacks<'static> {
    unsafe extern "system" fn allocate(
        _: *mut c_void,
        size: usize,
        align: usize,
        _: vk::SystemAllocationScope,
    ) -> *mut c_void {
        // SAFETY: the size is not zero.
        Layout::from_size_align(size.max(1), align)
            .map_or(std::ptr::null_mut(), |it| unsafe { std::alloc::alloc(it) }.cast())
    }
    unsafe extern "system" fn reallocate(
        user: *mut c_void,
        old: *mut c_void,
        size: usize,
        align: usize,
        scope: vk::SystemAllocationScope,
    ) -> *mut c_void {
        // SAFETY: `allocate` has no precondition.
        if old.is_null() { unsafe { allocate(user, size, align, scope) } } else { std::ptr::null_mut() }
    }
    unsafe extern "system" fn free(_: *mut c_void, _: *mut c_void) {}
    vk::AllocationCallbacks::default()
        .pfn_allocation(Some(allocate))
        .pfn_reallocation(Some(reallocate))
        .pfn_free(Some(free))
}

#[test]
fn each_rule_is_reported_when_broken_and_only_then() {
    on_lavapipe(|| probe::run(CASES));
}

#[test]
fn a_device_with_every_feature_of_the_driver_gets_no_report() {
    on_lavapipe(|| {
        let vuids = probe::reports_of(false, |p| {
            let (mut core_1_1, mut core_1_2) = (Core11::default(), Core12::default());
            let mut core_1_3 = vk::PhysicalDeviceVulkan13Features::default();
            let features = vk::PhysicalDeviceFeatures2::default();
            let mut features = features.push_next(&mut core_1_1).push_next(&mut core_1_2).push_next(&mut core_1_3);
            let mut group = vk::DeviceGroupDeviceCreateInfo::default().physical_devices(&p.physical_devices);
            let mut created = false;
            // SAFETY: these are valid calls, and the chain that is joined is readable.
            unsafe {
                p.instance.get_physical_device_features2(p.physical_devices[0], &mut features);
                let info = vk::DeviceCreateInfo::default().push_next(&mut features).push_next(&mut group);
                p.on_device(&[c"VK_KHR_draw_indirect_count", c"VK_KHR_push_descriptor"], info, |device| {
                    assert_eq!(device.get_device_queue(0, 0), device.get_device_queue2(&Default::default()));
                    created = true;
                });
            }
            assert!(created);
        });
        assert_eq!(vuids, [""; 0]);
    });
}
