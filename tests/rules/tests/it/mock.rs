//! The rules that need properties, extensions or several devices that lavapipe lacks.

use tephrite::vk;
use tephrite_mock::Gpu;

use crate::probe::{self, Probe, queue};

/// Like [`probe::Case`], with the devices to play.
type Case = (&'static str, fn(&Probe), fn() -> Vec<Gpu>);

const SCHEDULING: &std::ffi::CStr = c"VK_ARM_scheduling_controls";

pub const CASES: &[Case] = &[
    (
        "VkDeviceCreateInfo-pProperties-04451",
        |p| p.with(&[c"VK_KHR_portability_subset"][..p.pick(0, 1)], Default::default()),
        || vec![Gpu { extensions: vec!["VK_KHR_portability_subset".into()], ..Gpu::default() }],
    ),
    (
        "VkDeviceCreateInfo-robustBufferAccess-10247",
        |p| {
            let robust = vk::PhysicalDeviceFeatures::default().robust_buffer_access(true);
            let late =
                vk::PhysicalDeviceVulkan12Features::default().descriptor_binding_storage_buffer_update_after_bind(true);
            p.with_structs(vk::PhysicalDeviceFeatures2::default().features(robust), late);
        },
        || vec![Gpu::default().with(vk::PhysicalDeviceDescriptorIndexingProperties::default())],
    ),
    (
        "VkDeviceCreateInfo-pNext-09397",
        |p| p.with_structs(vk::PhysicalDeviceFeatures2::default(), cores(1)),
        || vec![Gpu::default().with(vk::PhysicalDeviceSchedulingControlsPropertiesARM::default())],
    ),
    (
        "VkDeviceQueueCreateInfo-pNext-09398",
        |p| p.with_queues(&[p.pick(queue().push_next(&mut cores(1)), queue())]),
        || vec![Gpu::default().with(vk::PhysicalDeviceSchedulingControlsPropertiesARM::default())],
    ),
    (
        "VkDeviceQueueShaderCoreControlCreateInfoARM-shaderCoreCount-09399",
        |p| p.with_struct(&[SCHEDULING], cores(p.pick(5, 4))),
        || vec![Gpu::default().with(vk::PhysicalDeviceShaderCoreBuiltinsPropertiesARM::default().shader_core_count(4))],
    ),
    (
        "VkDevicePipelineBinaryInternalCacheControlKHR-disableInternalCache-09602",
        |p| {
            let control = vk::DevicePipelineBinaryInternalCacheControlKHR::default().disable_internal_cache(p.wrong);
            p.with_struct(&[c"VK_KHR_pipeline_binary"], control);
        },
        || vec![Gpu::default().with(vk::PhysicalDevicePipelineBinaryPropertiesKHR::default())],
    ),
    ("VkDeviceGroupDeviceCreateInfo-pPhysicalDevices-00376", |p| with_group(p, &[0, p.pick(2, 1)]), two_groups),
    ("VkDeviceGroupDeviceCreateInfo-physicalDeviceCount-00377", |p| with_group(p, &[p.pick(1, 0)]), two_groups),
    (
        "vkGetDeviceQueue-flags-01841",
        |p| {
            let queues = [p.pick(queue().flags(vk::DeviceQueueCreateFlags::PROTECTED), queue())];
            let mut features = vk::PhysicalDeviceVulkan11Features::default().protected_memory(true);
            let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).push_next(&mut features);
            // SAFETY: the checker keeps an invalid call from the driver.
            p.create(info, |device| _ = unsafe { device.get_device_queue(0, 0) });
        },
        || {
            let mut gpu = Gpu { extensions: Vec::new(), ..Gpu::default() };
            gpu.queue_families[0].queue_flags |= vk::QueueFlags::PROTECTED;
            vec![gpu]
        },
    ),
    ("vkQueueSetPerfHintQCOM-queuePerfHint-12387", |p| hint(p, !p.wrong, 0, Default::default()), hinted),
    ("vkQueueSetPerfHintQCOM-queue-12388", |p| hint(p, true, p.pick(1, 0), Default::default()), hinted),
    (
        "VkPerfHintInfoQCOM-type-12389",
        |p| hint(p, true, 0, vk::PerfHintInfoQCOM::default().scale(p.pick(1, 0))),
        hinted,
    ),
    (
        "VkPerfHintInfoQCOM-scale-12390",
        |p| {
            hint(
                p,
                true,
                0,
                vk::PerfHintInfoQCOM::default().ty(vk::PerfHintTypeQCOM::FREQUENCY_SCALED).scale(p.pick(101, 100)),
            )
        },
        hinted,
    ),
];

fn cores(count: u32) -> vk::DeviceQueueShaderCoreControlCreateInfoARM<'static> {
    vk::DeviceQueueShaderCoreControlCreateInfoARM::default().shader_core_count(count)
}

fn two_groups() -> Vec<Gpu> {
    [1, 1, 2].map(|group| Gpu { group: Some(group), ..Gpu::default() }).into()
}

fn with_group(p: &Probe, members: &[usize]) {
    let members: Vec<_> = members.iter().map(|&index| p.physical_devices[index]).collect();
    p.with_struct(&[], vk::DeviceGroupDeviceCreateInfo::default().physical_devices(&members));
}

/// Only the first of its two families takes hints.
fn hinted() -> Vec<Gpu> {
    let mut gpu = Gpu { extensions: vec!["VK_QCOM_queue_perf_hint".into()], ..Gpu::default() };
    gpu.queue_families
        .push(vk::QueueFamilyProperties { queue_flags: vk::QueueFlags::TRANSFER, ..gpu.queue_families[0] });
    vec![gpu.with(vk::PhysicalDeviceQueuePerfHintPropertiesQCOM::default().supported_queues(vk::QueueFlags::GRAPHICS))]
}

fn hint(p: &Probe, enabled: bool, family: u32, hint: vk::PerfHintInfoQCOM) {
    let (queues, names) = ([queue().queue_family_index(family)], [c"VK_QCOM_queue_perf_hint".as_ptr()]);
    let mut feature = vk::PhysicalDeviceQueuePerfHintFeaturesQCOM::default().queue_perf_hint(enabled);
    let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&names);
    // SAFETY: the queue exists, and the checker keeps an invalid call from the driver.
    p.create(info.push_next(&mut feature), |device| unsafe {
        _ = device.queue_set_perf_hint_qcom(device.get_device_queue(family, 0), &hint);
    });
}

#[test]
fn each_rule_is_reported_when_broken_and_only_then() {
    tephrite_mock::run(|mock| {
        for &(vuid, calls, gpus) in CASES {
            mock.set_gpus(gpus());
            probe::run(&[(vuid, calls)]);
        }
    });
}
