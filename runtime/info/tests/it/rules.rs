//! For each rule, drivers that break just that rule; and drivers that come close and break none.

use std::sync::atomic::{AtomicU32, Ordering};

use tephrite::vk::{self, Handle, QueueFlags as Q};
use tephrite_mock::{Call, Gpu, Mock};

use crate::good::{self, chars, family, priorities};
use crate::{change, on_mock};

/// Each driver gives findings of one rule only, and one of them has the text.
macro_rules! breaks {
    ($($name:ident: $rule:literal, $text:literal, $set_up:expr;)*) => {
        const COVERED: &[&str] = &[$($rule),*];
        $(#[test] fn $name() { expect(Some(($rule, $text)), $set_up); })*
    };
}

macro_rules! allowed {
    ($($name:ident: $set_up:expr;)*) => { $(#[test] fn $name() { expect(None, $set_up); })* };
}

fn expect(broken: Option<(&str, &str)>, set_up: impl FnOnce(&'static Mock)) {
    on_mock(|mock, entry| {
        set_up(mock);
        let check = tephrite_info::check(entry).unwrap();
        match broken {
            Some((rule, text)) => {
                assert!(check.findings().iter().all(|finding| finding.rule() == rule), "{check}");
                assert!(check.to_string().contains(text), "{check}");
            }
            None => assert!(check.findings().is_empty() && check.tried() > 300, "{check}"),
        }
        assert_eq!(mock.live_objects(), []);
    });
}

fn gpu(edit: impl FnOnce(&mut Gpu)) -> impl FnOnce(&'static Mock) {
    |mock| change(mock, edit)
}

/// A device with these families, all of them sparse, and without protected memory.
fn with_families(flags: &[Q]) -> Gpu {
    let mut gpu = good::gpu();
    gpu.queue_families = flags.iter().map(|&flags| family(flags | Q::SPARSE_BINDING, [1; 3])).collect();
    gpu.properties.api_version = vk::API_VERSION_1_1;
    set!(gpu, PhysicalDeviceProtectedMemoryFeatures => { protected_memory = vk::FALSE; });
    gpu
}

/// Two devices in a group, of which the second is changed.
fn pair(edit: impl FnOnce(&mut Gpu)) -> impl FnOnce(&'static Mock) {
    |mock| {
        let first = Gpu { group: Some(0), ..good::gpu() };
        let mut second = first.clone();
        edit(&mut second);
        good::install(mock, vec![first, second]);
    }
}

/// Changes what a command has written to an output, where that is not null and has room.
fn after<T: 'static>(command: &'static str, output: &'static str, edit: fn(&mut T)) -> impl FnOnce(&'static Mock) {
    move |mock| {
        mock.on(command, move |call| {
            let result = call.run_default();
            // SAFETY: each use names an output of type `T`.
            unsafe { call.ptr::<T>(output).as_mut() }.filter(|_| count(call) != Some(0)).map(edit);
            result
        });
    }
}

fn group(edit: fn(&mut vk::PhysicalDeviceGroupProperties<'_>)) -> impl FnOnce(&'static Mock) {
    after::<vk::PhysicalDeviceGroupProperties<'static>>(
        "vkEnumeratePhysicalDeviceGroups",
        "pPhysicalDeviceGroupProperties",
        edit,
    )
}

fn count_pointer(call: &Call) -> Option<*mut u32> {
    call.command().params.iter().find(|param| param.name.ends_with("Count")).map(|param| call.ptr(param.name))
}

fn count(call: &Call) -> Option<u32> {
    // SAFETY: an enumeration's count is a required `uint32_t*`.
    count_pointer(call).map(|count| unsafe { *count })
}

fn set_count(call: &Call, value: u32) {
    // SAFETY: an enumeration's count is a required `uint32_t*`.
    unsafe { *count_pointer(call).unwrap() = value };
}

fn never_incomplete(command: &'static str) -> impl FnOnce(&'static Mock) {
    |mock| {
        mock.on(command, |call| {
            _ = call.run_default();
            vk::Result::SUCCESS
        });
    }
}

fn billions(command: &'static str) -> impl FnOnce(&'static Mock) {
    |mock| {
        mock.on(command, |call| {
            set_count(call, 4_000_000_000);
            vk::Result::SUCCESS
        });
    }
}

/// `vkCreateDevice` fails where `fails`, given the number of live devices and of earlier calls, says so.
fn creation_fails(result: vk::Result, fails: fn(usize, u32) -> bool) -> impl FnOnce(&'static Mock) {
    move |mock| {
        let (calls, gpu) = (AtomicU32::new(0), good::gpu());
        mock.on("vkCreateDevice", move |call| {
            let live = mock.live_objects().iter().filter(|(ty, _)| *ty == "VkDevice").count();
            let failure = fails(live, calls.fetch_add(1, Ordering::Relaxed)).then_some(result);
            failure.or_else(|| good::refusal(&gpu, call)).unwrap_or_else(|| call.run_default())
        });
    }
}

fn counters(mock: &Mock, name: [u8; 256], is_honest: bool) {
    change(mock, |it| it.extensions.push("VK_KHR_performance_query".into()));
    mock.on("vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR", move |call| {
        let result = call.enumerate_with(2, |index, counter: *mut vk::PerformanceCounterKHR<'_>| {
            // SAFETY: the check passes both arrays or neither, with the same room.
            unsafe {
                *counter = Default::default();
                *call.ptr::<vk::PerformanceCounterDescriptionKHR<'_>>("pCounterDescriptions").add(index) =
                    vk::PerformanceCounterDescriptionKHR { name: chars(&name), ..Default::default() };
            }
        });
        if is_honest { result } else { vk::Result::SUCCESS }
    });
}

const FAMILIES: &str = "vkGetPhysicalDeviceQueueFamilyProperties";
const FAMILIES_2: &str = "vkGetPhysicalDeviceQueueFamilyProperties2";

breaks! {
    another_api: "api-version", "apiVersion = 1.1.0 (variant 1)",
        gpu(|it| it.properties.api_version = vk::make_api_version(1, 1, 1, 0));
    unregistered_vendor: "vendor-id", "vendorID = 0x100ff", gpu(|it| it.properties.vendor_id = 0x100FF);
    vendor_with_high_bits: "vendor-id", "vendorID = 0x123410de", gpu(|it| it.properties.vendor_id = 0x1234_10DE);
    wide_pci_device_id: "device-id", "deviceID = 0x10000", gpu(|it| it.properties.device_id = 0x10000);
    two_nodes: "luid-node-mask", "VkPhysicalDeviceIDProperties::deviceNodeMask = 0x3", gpu(|it| {
        set!(*it, PhysicalDeviceIDProperties, PhysicalDeviceVulkan11Properties => { device_node_mask = 3; });
    });
    no_node: "luid-node-mask", "deviceNodeMask = 0x0", gpu(|it| {
        set!(*it, PhysicalDeviceIDProperties, PhysicalDeviceVulkan11Properties => { device_node_mask = 0; });
    });
    uuid_changes: "stable-identity", "deviceUUID = 00000000-", |mock| {
        let instances = AtomicU32::new(0);
        mock.on("vkCreateInstance", move |call| {
            let uuid = [instances.fetch_add(1, Ordering::Relaxed) as u8; 16];
            change(mock, |it| {
                set!(*it, PhysicalDeviceIDProperties, PhysicalDeviceVulkan11Properties => { device_uuid = uuid; });
            });
            call.run_default()
        });
    };
    name_without_nul: "string-nul", "VkPhysicalDeviceProperties::deviceName = \"xxx",
        gpu(|it| it.properties.device_name = chars(&[b'x'; 256]));
    driver_info_without_nul: "string-nul", "VkPhysicalDeviceDriverProperties::driverInfo", gpu(|it| {
        set!(*it, PhysicalDeviceDriverProperties, PhysicalDeviceVulkan12Properties => {
            driver_info = chars(&[b'x'; 256]);
        });
    });
    extension_without_nul: "string-nul", "VkExtensionProperties[2]::extensionName",
        gpu(|it| it.extensions.push("x".repeat(256)));
    counter_without_nul: "string-nul", "VkPerformanceCounterDescriptionKHR[1]::name",
        |mock| counters(mock, [b'x'; 256], true);
    latin_1_name: "string-utf8", "deviceName = \"caf\\xe9\"", gpu(|it| it.properties.device_name = chars(b"caf\xe9"));
    bool_of_two: "bool-value", "VkPhysicalDeviceFeatures::depthBounds = 2", gpu(|it| it.features.depth_bounds = 2);
    unknown_device_type: "enum-value", "deviceType = unknown (77)",
        gpu(|it| it.properties.device_type = vk::PhysicalDeviceType::from_raw(77));
    unknown_priority: "enum-value", "priorities[1] = unknown (384)", gpu(|it| priorities(it, 2, &[1, 3]));
    no_heap: "count-range", "memoryHeapCount = 0; required: 1 to 16", gpu(|it| it.memory.memory_heap_count = 0);
    billions_of_memory_types: "count-range", "memoryTypeCount = 4294967295",
        gpu(|it| it.memory.memory_type_count = u32::MAX);
    no_priority: "count-range", "priorityCount = 0", gpu(|it| priorities(it, 0, &[]));
    billions_of_priorities: "count-range", "priorityCount = 4294967295", gpu(|it| priorities(it, u32::MAX, &[1]));
    billions_of_layouts: "count-range", "copySrcLayoutCount = 4294967295", gpu(|it| {
        set!(*it, PhysicalDeviceHostImageCopyProperties, PhysicalDeviceVulkan14Properties => {
            copy_src_layout_count = u32::MAX;
        });
    });
    billions_in_a_group: "count-range", "physicalDeviceCount = 4294967295",
        group(|it| it.physical_device_count = u32::MAX);
    type_without_heap: "heap-index", "memoryTypes[0].heapIndex = 1", gpu(|it| it.memory.memory_types[0].heap_index = 1);

    no_family: "family-count", "pQueueFamilyPropertyCount = 0; required: at least 1",
        gpu(|it| it.queue_families.clear());
    no_queue: "queue-count", "VkQueueFamilyProperties[1]::queueCount = 0",
        gpu(|it| it.queue_families[1].queue_count = 0);
    few_timestamp_bits: "timestamp-bits", "timestampValidBits = 35; required: 0, or 36 to 64",
        gpu(|it| it.queue_families[0].timestamp_valid_bits = 35);
    many_timestamp_bits: "timestamp-bits", "timestampValidBits = 65",
        gpu(|it| it.queue_families[1].timestamp_valid_bits = 65);
    granularity_of_three: "granularity-shape", "[1]::minImageTransferGranularity = (4, 3, 1)",
        gpu(|it| it.queue_families[1] = family(Q::TRANSFER, [4, 3, 1]));
    granularity_partly_zero: "granularity-shape", "= (4, 4, 0)",
        gpu(|it| it.queue_families[1] = family(Q::TRANSFER, [4, 4, 0]));
    optimal_granularity_of_three: "granularity-shape", "optimalImageTransferGranularity = (3, 0, 0)", gpu(|it| {
        it.extensions.push("VK_KHR_maintenance11".into());
        it.queue_families.pop();
        let extent = vk::Extent3D { width: 3, ..Default::default() };
        set!(*it, QueueFamilyOptimalImageTransferGranularityPropertiesKHR => {
            optimal_image_transfer_granularity = extent;
        });
    });
    coarse_compute: "granularity-one", "(1, 1, 1) on a family with VK_QUEUE_COMPUTE_BIT",
        gpu(|it| it.queue_families[1] = family(Q::COMPUTE, [2, 2, 2]));
    coarse_graphics: "granularity-one", "= (0, 0, 0)", gpu(|it| it.queue_families[1] = family(Q::GRAPHICS, [0; 3]));
    coarse_transfer_with_maintenance11: "granularity-one", "VK_QUEUE_TRANSFER_BIT",
        gpu(|it| it.extensions.push("VK_KHR_maintenance11".into()));
    only_transfer: "useful-family", "queueFlags = [VK_QUEUE_TRANSFER_BIT",
        gpu(|it| *it = with_families(&[Q::TRANSFER]));
    graphics_apart_from_compute: "graphics-compute", "queueFlags",
        gpu(|it| *it = with_families(&[Q::GRAPHICS, Q::COMPUTE]));
    compute_only_in_another_driver: "graphics-compute", "device 0", |mock| {
        let mut other = good::gpu();
        set!(other, PhysicalDeviceDriverProperties, PhysicalDeviceVulkan12Properties => {
            driver_id = vk::DriverId::MESA_RADV;
        });
        let mut first = with_families(&[Q::GRAPHICS]);
        first.extensions.push("VK_KHR_driver_properties".into());
        good::install(mock, vec![first, other]);
    };
    no_sparse_family: "sparse-family", "since sparseBinding",
        gpu(|it| it.queue_families[0].queue_flags ^= Q::SPARSE_BINDING);
    no_protected_family: "protected-family", "since protectedMemory",
        gpu(|it| it.queue_families[0].queue_flags ^= Q::PROTECTED);
    protected_transfer_only: "protected-graphics", "since protectedMemory",
        gpu(|it| it.queue_families.iter_mut().for_each(|family| family.queue_flags ^= Q::PROTECTED));
    priorities_with_a_gap: "priority-order",
        "priorities = [VK_QUEUE_GLOBAL_PRIORITY_LOW, VK_QUEUE_GLOBAL_PRIORITY_HIGH]",
        gpu(|it| priorities(it, 2, &[1, 4]));
    priorities_descend: "priority-order", "priorities", gpu(|it| priorities(it, 2, &[2, 1]));
    priorities_repeat: "priority-order", "priorities", gpu(|it| priorities(it, 2, &[2, 2]));

    in_no_group: "group-membership", "this device 0 times",
        |mock| mock.on("vkEnumeratePhysicalDeviceGroups", |call| {
            call.enumerate::<vk::PhysicalDeviceGroupProperties<'_>>(&[])
        });
    in_two_groups: "group-membership", "this device 2 times", |mock| {
        good::install(mock, vec![good::gpu(), good::gpu()]);
        mock.on("vkEnumeratePhysicalDeviceGroups", |call| {
            let result = call.run_default();
            let groups = call.ptr::<vk::PhysicalDeviceGroupProperties<'_>>("pPhysicalDeviceGroupProperties");
            if !groups.is_null() && count(call) == Some(2) {
                // SAFETY: two groups were just written.
                unsafe { (*groups.add(1)).physical_devices = (*groups).physical_devices };
            }
            result
        });
    };
    stranger_in_a_group: "group-membership", "1 unknown handles", group(|it| {
        it.physical_device_count = 2;
        it.physical_devices[1] = vk::PhysicalDevice::from_raw(8);
    });
    subset_of_one: "group-subset", "subsetAllocation = VK_TRUE", group(|it| it.subset_allocation = vk::TRUE);
    group_differs_in_a_limit: "group-agreement",
        "device 1: VkPhysicalDeviceProperties::limits.maxViewports = 32; required: 16",
        pair(|it| it.properties.limits.max_viewports = 32);
    group_differs_in_a_feature: "group-agreement", "logicOp = VK_TRUE", pair(|it| it.features.logic_op = vk::TRUE);
    group_differs_in_an_extension: "group-agreement", "\"VK_KHR_swapchain\" not listed",
        pair(|it| _ = it.extensions.remove(0));
    group_differs_in_queues: "group-agreement", "queueCount = 1", pair(|it| it.queue_families[0].queue_count = 1);

    vulkan11_disagrees: "gathered-agreement", "subgroupQuadOperationsInAllStages = VK_TRUE; required: VK_FALSE",
        gpu(|it| {
            set!(*it, PhysicalDeviceVulkan11Properties => { subgroup_quad_operations_in_all_stages = vk::TRUE; });
        });
    vulkan12_disagrees: "gathered-agreement", "VkPhysicalDeviceVulkan12Properties::driverName = \"other\"",
        gpu(|it| { set!(*it, PhysicalDeviceVulkan12Properties => { driver_name = chars(b"other"); }); });
    vulkan13_disagrees: "gathered-agreement", "as in VkPhysicalDeviceMaintenance4Properties::maxBufferSize",
        gpu(|it| { set!(*it, PhysicalDeviceVulkan13Properties => { max_buffer_size = 1 << 31; }); });
    vulkan14_disagrees: "gathered-agreement", "VkPhysicalDeviceVulkan14Properties::maxPushDescriptors = 64",
        gpu(|it| { set!(*it, PhysicalDeviceVulkan14Properties => { max_push_descriptors = 64; }); });
    gathered_feature_disagrees: "gathered-agreement", "VkPhysicalDeviceVulkan11Features::protectedMemory = VK_TRUE",
        gpu(|it| { set!(*it, PhysicalDeviceProtectedMemoryFeatures => { protected_memory = vk::FALSE; }); });
    properties2_disagrees: "query2-agreement", "VkPhysicalDeviceProperties2::properties.limits.maxViewports = 17",
        after::<vk::PhysicalDeviceProperties2<'_>>("vkGetPhysicalDeviceProperties2", "pProperties", |it| {
            it.properties.limits.max_viewports += 1
        });
    features2_disagrees: "query2-agreement", "features.wideLines = VK_FALSE",
        after::<vk::PhysicalDeviceFeatures2<'_>>("vkGetPhysicalDeviceFeatures2", "pFeatures", |it| {
            it.features.wide_lines = 0
        });
    memory2_disagrees: "query2-agreement", "memoryProperties.memoryHeaps[0].size = 5",
        after::<vk::PhysicalDeviceMemoryProperties2<'_>>(
            "vkGetPhysicalDeviceMemoryProperties2", "pMemoryProperties", |it| {
            it.memory_properties.memory_heaps[0].size = 5;
        });
    format2_disagrees: "query2-agreement",
        "VkFormatProperties2[VK_FORMAT_R4G4_UNORM_PACK8]::formatProperties.bufferFeatures = 0",
        after::<vk::FormatProperties2<'_>>("vkGetPhysicalDeviceFormatProperties2", "pFormatProperties", |it| {
            it.format_properties.buffer_features = Default::default();
        });
    families2_disagrees: "query2-agreement", "queueFamilyProperties.queueCount = 9",
        after::<vk::QueueFamilyProperties2<'_>>(FAMILIES_2, "pQueueFamilyProperties", |it| {
            it.queue_family_properties.queue_count = 9
        });
    families2_is_shorter: "query2-agreement", "pQueueFamilyPropertyCount = 0; required: 2",
        |mock| mock.on(FAMILIES_2, |call| call.enumerate::<vk::QueueFamilyProperties2<'_>>(&[]));

    billions_of_devices: "enumeration", "pPhysicalDeviceCount = 4000000000", billions("vkEnumeratePhysicalDevices");
    billions_of_groups: "enumeration", "pPhysicalDeviceGroupCount = 4000000000",
        billions("vkEnumeratePhysicalDeviceGroups");
    billions_of_families: "enumeration", "pQueueFamilyPropertyCount = 4000000000", billions(FAMILIES);
    billions_of_extensions: "enumeration", "pPropertyCount = 4000000000",
        billions("vkEnumerateDeviceExtensionProperties");
    always_incomplete: "enumeration", "vkEnumerateDeviceExtensionProperties = VK_INCOMPLETE",
        |mock| mock.on("vkEnumerateDeviceExtensionProperties", |_| vk::Result::INCOMPLETE);
    devices_never_incomplete: "short-array", "vkEnumeratePhysicalDevices = VK_SUCCESS; required: VK_INCOMPLETE",
        never_incomplete("vkEnumeratePhysicalDevices");
    groups_never_incomplete: "short-array", "vkEnumeratePhysicalDeviceGroups = VK_SUCCESS",
        never_incomplete("vkEnumeratePhysicalDeviceGroups");
    extensions_never_incomplete: "short-array", "room for 1 of 2",
        never_incomplete("vkEnumerateDeviceExtensionProperties");
    counters_never_incomplete: "short-array", "CountersKHR = VK_SUCCESS", |mock| counters(mock, [0; 256], false);
    count_is_not_what_was_written: "short-array", "pQueueFamilyPropertyCount = 2; required: 1", |mock| {
        mock.on(FAMILIES_2, |call| {
            let result = call.run_default();
            set_count(call, 2);
            result
        });
    };
    writes_past_the_array: "short-array", "2 elements written; required: the first 1", |mock| {
        mock.on(FAMILIES, |call| {
            let room = count(call).filter(|_| call.arg("pQueueFamilyProperties") != 0);
            set_count(call, 2);
            let result = call.run_default();
            set_count(call, room.unwrap_or(2));
            result
        });
    };
    writes_nothing_to_a_short_array: "short-array", "0 elements written", |mock| {
        mock.on(FAMILIES, |call| if count(call) == Some(1) { vk::Result::SUCCESS } else { call.run_default() });
    };

    no_device_at_all: "device-creation", "vkCreateDevice = VK_ERROR_INITIALIZATION_FAILED",
        creation_fails(vk::Result::ERROR_INITIALIZATION_FAILED, |_, _| true);
    no_second_device: "device-creation", "a second time = VK_ERROR_INITIALIZATION_FAILED",
        creation_fails(vk::Result::ERROR_INITIALIZATION_FAILED, |live, _| live > 0);
    only_one_device_ever: "device-creation", "a second time = VK_ERROR_TOO_MANY_OBJECTS",
        creation_fails(vk::Result::ERROR_TOO_MANY_OBJECTS, |_, calls| calls > 0);
    queues_cannot_be_made: "device-queues", "with 4 queues of family 0",
        creation_fails(vk::Result::ERROR_DEVICE_LOST, |_, calls| calls == 2);
    null_queue: "device-queues", "pQueue for queue 0 of family 0 = VK_NULL_HANDLE",
        after("vkGetDeviceQueue", "pQueue", |it| *it = vk::Queue::null());
    unknown_extension_accepted: "unknown-extension", "= VK_SUCCESS; required: VK_ERROR_EXTENSION_NOT_PRESENT",
        |mock| good::misanswer(mock, vk::Result::ERROR_EXTENSION_NOT_PRESENT, vk::Result::SUCCESS);
    unknown_extension_with_the_wrong_code: "unknown-extension", "= VK_ERROR_FEATURE_NOT_PRESENT",
        |mock| good::misanswer(mock, vk::Result::ERROR_EXTENSION_NOT_PRESENT, vk::Result::ERROR_FEATURE_NOT_PRESENT);
    unsupported_feature_accepted: "unsupported-feature", "VkPhysicalDeviceFeatures::logicOp = VK_SUCCESS",
        |mock| good::misanswer(mock, vk::Result::ERROR_FEATURE_NOT_PRESENT, vk::Result::SUCCESS);
    unsupported_feature_with_the_wrong_code: "unsupported-feature", "required: VK_ERROR_FEATURE_NOT_PRESENT",
        |mock| good::misanswer(mock, vk::Result::ERROR_FEATURE_NOT_PRESENT, vk::Result::ERROR_INITIALIZATION_FAILED);
    chained_feature_accepted: "unsupported-feature", "::protectedMemory = VK_SUCCESS",
        |mock| mock.set_gpus(vec![with_families(&[Q::GRAPHICS | Q::COMPUTE])]);
    unlisted_priority_accepted: "unlisted-priority", "VK_QUEUE_GLOBAL_PRIORITY_REALTIME",
        |mock| good::misanswer(mock, vk::Result::ERROR_INITIALIZATION_FAILED, vk::Result::SUCCESS);

    limit_of_1_0: "required-limit", "VkPhysicalDeviceLimits::maxPushConstantsSize = 127; required: at least 128 [",
        gpu(|it| {
            *it = good::gpu_of_version(3);
            it.properties.limits.max_push_constants_size = 127;
        });
    limit_of_1_4: "required-limit", "= 128; required: at least 256 if VK_VERSION_1_4",
        gpu(|it| it.properties.limits.max_push_constants_size = 128);
    limit_of_a_feature: "required-limit", "maxViewports = 1; required: at least 16 if multiViewport",
        gpu(|it| it.properties.limits.max_viewports = 1);
    limit_without_its_feature: "required-limit", "maxViewports = 0; required: at least 1 if not multiViewport",
        gpu(|it| {
            it.features.multi_viewport = vk::FALSE;
            it.properties.limits.max_viewports = 0;
        });
    alignment_too_large: "required-limit", "nonCoherentAtomSize = 512; required: at most 256",
        gpu(|it| it.properties.limits.non_coherent_atom_size = 512);
    sample_count_missing: "required-limit", "required: at least VK_SAMPLE_COUNT_1_BIT | VK_SAMPLE_COUNT_4_BIT",
        gpu(|it| it.properties.limits.framebuffer_depth_sample_counts = vk::SampleCountFlags::from_raw(0b1011));
    limit_is_nan: "required-limit", "maxSamplerLodBias = NaN",
        gpu(|it| it.properties.limits.max_sampler_lod_bias = f32::NAN);
    limit_with_a_formula: "required-limit",
        "pointSizeRange[1] = 255.75; required: at least 255.875 (256 - pointSizeGranularity)",
        gpu(|it| it.properties.limits.point_size_range[1] = 255.75);
    limit_of_an_extension: "required-limit", "maxMultiDrawCount = 0; required: at least 1024",
        gpu(|it| it.extensions.push("VK_EXT_multi_draw".into()));
    feature_of_1_0: "required-feature", "robustBufferAccess = VK_FALSE; required: VK_TRUE for VK_VERSION_1_0",
        gpu(|it| it.features.robust_buffer_access = vk::FALSE);
    feature_of_1_4: "required-feature", "depthClamp = VK_FALSE; required: VK_TRUE for VK_VERSION_1_4",
        gpu(|it| it.features.depth_clamp = vk::FALSE);
    feature_of_a_feature: "required-feature", "shaderInt64 = VK_FALSE", gpu(|it| it.features.shader_int64 = vk::FALSE);
    feature_of_an_extension: "required-feature",
        "memoryPriority = VK_FALSE; required: VK_TRUE for VK_EXT_memory_priority",
        gpu(|it| {
            it.extensions.push("VK_EXT_memory_priority".into());
            set!(*it, PhysicalDeviceMemoryPriorityFeaturesEXT => { memory_priority = vk::FALSE; });
        });
    none_of_several_features: "required-feature", "at least one VK_TRUE for VK_EXT_robustness2", gpu(|it| {
        it.extensions.push("VK_EXT_robustness2".into());
        set!(*it, PhysicalDeviceRobustness2FeaturesEXT => { null_descriptor = vk::FALSE; });
    });
    device_extension_missing: "extension-dependency",
        "\"VK_KHR_incremental_present\"; required: support for VK_KHR_swapchain",
        gpu(|it| it.extensions = vec!["VK_KHR_incremental_present".into()]);
    instance_extension_missing: "extension-dependency", "support for VK_KHR_surface",
        |mock| mock.set_instance_extensions(&[]);
    instance_extension_lacks_another: "extension-dependency", "\"VK_KHR_get_display_properties2\"",
        |mock| mock.set_instance_extensions(&["VK_KHR_surface", "VK_KHR_get_display_properties2"]);
    version_too_old_for_an_extension: "extension-dependency",
        "\"VK_KHR_maintenance4\"; required: support for VK_VERSION_1_1",
        gpu(|it| {
            *it = good::gpu_of_version(0);
            it.extensions.push("VK_KHR_maintenance4".into());
        });
}

allowed! {
    the_good_device: |_| {};
    version_1_0: gpu(|it| *it = good::gpu_of_version(0));
    version_1_1: gpu(|it| *it = good::gpu_of_version(1));
    version_1_2: gpu(|it| *it = good::gpu_of_version(2));
    limits_and_features_of_1_3: gpu(|it| {
        *it = good::gpu_of_version(3);
        it.properties.limits.max_push_constants_size = 128;
        it.features.depth_clamp = vk::FALSE;
    });
    khronos_vendor: gpu(|it| it.properties.vendor_id = 0x10005);
    values_newer_than_the_registry: gpu(|it| {
        it.properties.api_version += 1;
        it.properties.vendor_id = 0x100FF;
        it.properties.device_type = vk::PhysicalDeviceType::from_raw(77);
    });
    unregistered_driver: gpu(|it| {
        set!(*it, PhysicalDeviceDriverProperties, PhysicalDeviceVulkan12Properties => {
            driver_id = vk::DriverId::from_raw(999);
        });
    });
    junk_in_an_invalid_luid: gpu(|it| {
        set!(*it, PhysicalDeviceIDProperties, PhysicalDeviceVulkan11Properties => { device_luid_valid = vk::FALSE; });
        set!(*it, PhysicalDeviceIDProperties => { device_node_mask = 7; device_luid = [1; 8]; });
    });
    junk_after_a_nul: gpu(|it| {
        set!(*it, PhysicalDeviceDriverProperties => { driver_name = chars(b"good\0\xff"); });
    });
    no_timestamps_and_whole_levels: gpu(|it| {
        it.queue_families[1] = family(Q::TRANSFER, [0; 3]);
        it.queue_families[1].timestamp_valid_bits = 0;
    });
    compute_on_another_device_of_the_driver: |mock| {
        good::install(mock, vec![with_families(&[Q::GRAPHICS]), with_families(&[Q::GRAPHICS | Q::COMPUTE])]);
    };
    compute_device_without_graphics_limits: gpu(|it| {
        *it = with_families(&[Q::COMPUTE]);
        it.properties.limits.max_color_attachments = 0;
    });
    two_cards_in_a_group: pair(|it| {
        set!(*it, PhysicalDeviceIDProperties, PhysicalDeviceVulkan11Properties => {
            device_uuid = [9; 16]; device_node_mask = 2;
        });
        set!(*it, PhysicalDevicePCIBusInfoPropertiesEXT => { pci_bus = 3; });
    });
    room_for_one_device_at_a_time: creation_fails(vk::Result::ERROR_TOO_MANY_OBJECTS, |live, _| live > 0);
    honest_counters: |mock| counters(mock, [0; 256], true);
    fewer_stages_need_fewer_descriptors: gpu(|it| {
        it.features.geometry_shader = vk::FALSE;
        it.properties.limits.max_descriptor_set_samplers = 80;
    });
    portability_subset: gpu(|it| {
        it.extensions.push("VK_KHR_portability_subset".into());
        it.features.robust_buffer_access = vk::FALSE;
        it.properties.limits.max_vertex_input_bindings = 8;
    });
    extension_that_an_old_loader_hides: |mock| {
        change(mock, |it| it.extensions.push("VK_EXT_swapchain_maintenance1".into()));
        mock.set_instance_version(vk::API_VERSION_1_3);
        mock.set_instance_extensions(&["VK_KHR_surface"]);
    };
}

#[test]
fn every_rule_has_a_driver_that_breaks_it() {
    // Only the program outlives a crash, so that rule is tested there.
    let untested: Vec<_> = tephrite_info::RULES.iter().filter(|rule| !COVERED.contains(rule)).collect();
    assert_eq!(untested, [&"crash"]);
}

#[test]
fn every_rule_is_documented() {
    let page = std::fs::read_to_string(tephrite_test_support::workspace_root().join("docs/info.md")).unwrap();
    let missing: Vec<_> = tephrite_info::RULES.iter().filter(|rule| !page.contains(&format!("| `{rule}` |"))).collect();
    assert!(missing.is_empty(), "{missing:?}");
}
