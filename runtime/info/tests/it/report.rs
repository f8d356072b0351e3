//! What the report says of the mock driver.

use serde_json::json;
use tephrite::vk;
use tephrite_info::{Error, Sections, report};

use crate::{change, good, has_line, on_mock, parse};

#[test]
fn the_summary_decodes_a_device() {
    on_mock(|_, entry| {
        let text = report(entry).unwrap().text(Sections::default());
        for line in [
            "Device 0: Good GPU",
            "Type VIRTUAL_GPU",
            "Driver version 550.54.14.0 (0x898d8380)",
            "Vendor PCI 0x10de (NVIDIA)",
            "Driver ID VK_DRIVER_ID_NVIDIA_PROPRIETARY",
            "Conformance version 1.4.2.0",
            "Device UUID 00010203-0405-0607-0809-0a0b0c0d0e0f",
            "LUID abababababababab, node mask 0x1",
            "PCI bus address 0000:2b:00.1",
            "0 4.00 GiB 4294967296 DEVICE_LOCAL 0",
            "1 TRANSFER 2 36 (4, 8, 1) LOW MEDIUM HIGH",
            "0 0 no",
        ] {
            assert!(has_line(&text, line), "no {line:?} in:\n{text}");
        }
        assert!(text.lines().count() < 40, "{text}");
    });
}

#[test]
fn a_driver_version_is_decoded_by_its_driver() {
    on_mock(|mock, entry| {
        for (id, packed, decoded) in [
            (vk::DriverId::MESA_NVK, 25 << 22 | 1 << 12 | 3, "25.1.3"),
            (vk::DriverId::INTEL_PROPRIETARY_WINDOWS, 101 << 14 | 5762, "101.5762"),
            (vk::DriverId::MOLTENVK, 10211, "1.2.11"),
        ] {
            change(mock, |it| {
                it.properties.driver_version = packed;
                set!(*it, PhysicalDeviceDriverProperties => { driver_id = id; });
            });
            assert_eq!(parse(&report(entry).unwrap().json())["devices"][0]["driverVersion"], decoded);
        }
    });
}

#[test]
fn each_option_adds_its_own_section() {
    on_mock(|_, entry| {
        let report = report(entry).unwrap();
        type Switch = fn(&mut Sections) -> &mut bool;
        let options: [(Switch, &str); 5] = [
            (|it| &mut it.limits, "maxViewports 16"),
            (|it| &mut it.features, "logicOp VK_FALSE"),
            (|it| &mut it.properties, "maxPushDescriptors 32"),
            (|it| &mut it.extensions, "VK_KHR_swapchain revision 70"),
            (|it| &mut it.formats, "VK_FORMAT_R8G8B8A8_UNORM"),
        ];
        for (option, line) in options {
            let mut sections = Sections::default();
            *option(&mut sections) = true;
            let text = report.text(sections);
            let found: Vec<_> = options.iter().map(|it| it.1).filter(|line| has_line(&text, line)).collect();
            assert_eq!(found, [line]);
            assert!(has_line(&report.text(Sections::ALL), line));
        }
    });
}

/// These fields are a promise.
#[test]
fn the_json_keeps_its_fields() {
    on_mock(|mock, entry| {
        change(mock, |it| it.queue_families[1].queue_count = 0);
        let json = parse(&report(entry).unwrap().json());
        let keys = |value: &serde_json::Value| {
            let mut keys: Vec<_> = value.as_object().unwrap().keys().map(String::as_str).collect();
            keys.sort();
            keys.join(" ")
        };
        let device = &json["devices"][0];
        assert_eq!(json["format"], 1);
        assert_eq!(keys(&json), "devices format groups instance problems registry");
        assert_eq!(keys(&json["instance"]), "extensions layers version");
        assert_eq!(
            keys(device),
            "apiVersion conformanceVersion driverVersion extensions features formats index memory name pciAddress \
             properties queueFamilies type vendor"
        );
        assert_eq!(json["groups"], json!([{"devices": [0], "subsetAllocation": false}]));
        assert_eq!(device["extensions"], json!({"VK_EXT_pci_bus_info": 2, "VK_KHR_swapchain": 70}));
        assert_eq!(
            device["properties"]["VkPhysicalDeviceVulkan12Properties"]["maxTimelineSemaphoreValueDifference"],
            u64::MAX
        );
        assert_eq!(
            device["queueFamilies"][1]["VkQueueFamilyProperties"],
            json!({
                "queueFlags": ["VK_QUEUE_TRANSFER_BIT"],
                "queueCount": 0,
                "timestampValidBits": 36,
                "minImageTransferGranularity": {"width": 4, "height": 8, "depth": 1},
            })
        );

        let check = parse(&tephrite_info::check(entry).unwrap().json());
        assert_eq!(keys(&check), "findings format registry tried");
        let member = "VkQueueFamilyProperties[1]::queueCount";
        let finding =
            json!({"rule": "queue-count", "device": 0, "member": member, "value": "0", "required": "at least 1"});
        assert_eq!(check["findings"], json!([finding]));
    });
}

#[test]
fn the_structs_of_every_extension_are_reported_and_only_when_listed() {
    on_mock(|mock, entry| {
        let structs =
            |kind: &str| parse(&report(entry).unwrap().json())["devices"][0][kind].as_object().unwrap().clone();
        assert!(!structs("features").contains_key("VkPhysicalDeviceMeshShaderFeaturesEXT"));
        assert!(!structs("formats").contains_key("VK_FORMAT_PVRTC1_2BPP_UNORM_BLOCK_IMG"));
        mock.set_gpus(vec![Default::default()]);
        assert_eq!(structs("features")["VkPhysicalDeviceMeshShaderFeaturesEXT"]["taskShader"], true);
        assert!(structs("formats").contains_key("VK_FORMAT_PVRTC1_2BPP_UNORM_BLOCK_IMG"));
        assert!(structs("features").len() > 250 && structs("properties").len() > 110);
    });
}

#[test]
fn an_array_behind_a_pointer_is_fetched() {
    on_mock(|mock, entry| {
        mock.on("vkGetPhysicalDeviceProperties2", |call| {
            _ = call.run_default();
            // SAFETY: the chain is valid, and an array that is not null has the room that was asked for.
            unsafe {
                let mut link = call.ptr::<vk::BaseOutStructure<'_>>("pProperties");
                while !link.is_null() {
                    if (*link).s_type == vk::StructureType::PHYSICAL_DEVICE_HOST_IMAGE_COPY_PROPERTIES {
                        let copy = &mut *link.cast::<vk::PhysicalDeviceHostImageCopyProperties<'_>>();
                        copy.copy_dst_layout_count = 2;
                        if let Some(layouts) = copy.p_copy_dst_layouts.cast::<[vk::ImageLayout; 2]>().as_mut() {
                            *layouts = [vk::ImageLayout::GENERAL, vk::ImageLayout::PREINITIALIZED];
                        }
                    }
                    link = (*link).p_next;
                }
            }
            vk::Result::SUCCESS
        });
        let json = parse(&report(entry).unwrap().json());
        let copy = &json["devices"][0]["properties"]["VkPhysicalDeviceHostImageCopyProperties"];
        assert_eq!(copy["pCopyDstLayouts"], json!(["VK_IMAGE_LAYOUT_GENERAL", "VK_IMAGE_LAYOUT_PREINITIALIZED"]));
        assert_eq!(copy["pCopySrcLayouts"], json!([]));
    });
}

#[test]
fn a_1_0_driver_gets_only_1_0_calls() {
    on_mock(|mock, entry| {
        mock.hide("vkEnumerateInstanceVersion");
        mock.set_instance_extensions(&["VK_KHR_surface"]);
        change(mock, |it| {
            *it = good::gpu_of_version(0);
            it.extensions.truncate(1);
        });
        let text = report(entry).unwrap().text(Sections::ALL);
        assert!(has_line(&text, "API version 1.0.0") && has_line(&text, "Device UUID not reported"), "{text}");
        assert_eq!(tephrite_info::check(entry).unwrap().findings(), []);
        let newer: Vec<_> =
            mock.take_calls().into_iter().filter(|it| it.name().contains('2') || it.name().contains("Group")).collect();
        assert!(newer.is_empty(), "{newer:?}");
    });
}

#[test]
fn a_1_0_driver_with_extensions_is_asked_under_their_names() {
    on_mock(|mock, entry| {
        good::install(mock, vec![good::gpu_of_version(0)]);
        mock.set_instance_version(vk::API_VERSION_1_0);
        let text = report(entry).unwrap().text(Sections::default());
        assert!(has_line(&text, "PCI bus address 0000:2b:00.1") && has_line(&text, "0 0 no"), "{text}");
        let core: Vec<_> = mock
            .take_calls()
            .into_iter()
            .filter(|it| it.name().ends_with('2') || it.name().ends_with("Groups"))
            .collect();
        assert!(core.is_empty(), "{core:?}");
    });
}

#[test]
fn what_is_missing_is_told_apart() {
    on_mock(|mock, entry| {
        mock.set_gpus(Vec::new());
        assert_eq!(report(entry).unwrap_err(), Error::NoDevice);
        mock.on("vkCreateInstance", |_| vk::Result::ERROR_INCOMPATIBLE_DRIVER);
        assert_eq!(tephrite_info::check(entry).unwrap_err(), Error::NoDriver);
        mock.on("vkCreateInstance", |_| vk::Result::ERROR_OUT_OF_HOST_MEMORY);
        assert_eq!(report(entry).unwrap_err().to_string(), "vkCreateInstance returned VK_ERROR_OUT_OF_HOST_MEMORY");
        assert_eq!(mock.live_objects(), []);
    });
}
