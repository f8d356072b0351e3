//! Each kind of implicit rule, broken.

use std::ffi::CString;
use std::ptr;

use tephrite::vk::{self, Handle};
use tephrite_check_tests::{Recorder, VIEWPORT, allocate, buffer_info, device, image_info};
use tephrite_mock::{COMMANDS, Gpu, Level};

use crate::{Checked, STOPPED, checked};

fn create_buffer(c: &Checked, info: &vk::BufferCreateInfo) -> Result<(), vk::Result> {
    // SAFETY: see the crate's comment.
    unsafe { c.device.create_buffer(info, None) }.map(drop)
}

#[test]
fn a_wrong_s_type_stops_the_call() {
    checked(&[], |c| {
        c.mock.take_calls();
        let info = vk::BufferCreateInfo { s_type: vk::StructureType::IMAGE_CREATE_INFO, ..buffer_info() };
        assert_eq!(create_buffer(c, &info), Err(STOPPED));
        let report = c.expect("VkBufferCreateInfo-sType-sType");
        assert_eq!((report.command(), report.at()), ("vkCreateBuffer", "pCreateInfo->sType"));
        assert!(report.got().contains("VkImageCreateInfo"), "{report}");
        assert!(c.mock.take_calls().iter().all(|call| call.name() != "vkCreateBuffer"));
    });
}

#[test]
fn an_output_needs_its_s_type_too() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        let physical = c.instance.enumerate_physical_devices().unwrap()[0];
        let mut families = [vk::QueueFamilyProperties2 { s_type: Default::default(), ..Default::default() }];
        c.instance.get_physical_device_queue_family_properties2(physical, &mut families);
        assert_eq!(c.expect("VkQueueFamilyProperties2-sType-sType").at(), "pQueueFamilyProperties[0].sType");
    });
}

#[test]
fn null_pointers_and_empty_arrays() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        let create = c.device.fp_v1_0().create_buffer;
        assert_eq!(create(c.device.handle(), ptr::null(), ptr::null(), &mut vk::Buffer::null()), STOPPED);
        c.expect("vkCreateBuffer-pCreateInfo-parameter");
        assert_eq!(create(c.device.handle(), &buffer_info(), ptr::null(), ptr::null_mut()), STOPPED);
        c.expect("vkCreateBuffer-pBuffer-parameter");

        c.begin(c.commands);
        c.device.cmd_set_viewport(c.commands, 0, &[]);
        c.expect("vkCmdSetViewport-viewportCount-arraylength");
        (c.device.fp_v1_0().cmd_set_viewport)(c.commands, 0, 1, ptr::null());
        c.expect("vkCmdSetViewport-pViewports-parameter");
        let none = vk::CommandBufferAllocateInfo::default().command_pool(c.pool);
        assert_eq!(c.device.allocate_command_buffers(&none), Err(STOPPED));
        c.expect("vkAllocateCommandBuffers-pAllocateInfo::commandBufferCount-arraylength");
    });
}

#[test]
fn strings_must_be_there_and_in_utf_8() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        let application = vk::ApplicationInfo::default().application_name(c"\xff");
        let info = vk::InstanceCreateInfo::default().application_info(&application);
        assert_eq!(c.entry.create_instance(&info, None).err(), Some(STOPPED));
        c.expect("VkApplicationInfo-pApplicationName-parameter");
        let names = [vk::KHR_SURFACE_NAME.as_ptr(), ptr::null()];
        let info = vk::InstanceCreateInfo::default().enabled_extension_names(&names);
        assert_eq!(c.entry.create_instance(&info, None).err(), Some(STOPPED));
        let report = c.expect("VkInstanceCreateInfo-ppEnabledExtensionNames-parameter");
        assert_eq!(report.at(), "pCreateInfo->ppEnabledExtensionNames[1]");
    });
}

#[test]
fn values_and_masks() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        for mode in [2, -1, i32::MAX] {
            assert_eq!(create_buffer(c, &buffer_info().sharing_mode(vk::SharingMode::from_raw(mode))), Err(STOPPED));
            c.expect("VkBufferCreateInfo-sharingMode-parameter");
        }
        let two_bits = vk::SampleCountFlags::TYPE_1 | vk::SampleCountFlags::TYPE_2;
        assert_eq!(c.device.create_image(&image_info().samples(two_bits), None), Err(STOPPED));
        c.expect("VkImageCreateInfo-samples-parameter");
        let info = vk::FenceCreateInfo::default().flags(vk::FenceCreateFlags::from_raw(1 << 30));
        assert_eq!(c.device.create_fence(&info, None), Err(STOPPED));
        c.expect("VkFenceCreateInfo-flags-parameter");
        let info = vk::SemaphoreCreateInfo::default().flags(vk::SemaphoreCreateFlags::from_raw(1));
        assert_eq!(c.device.create_semaphore(&info, None), Err(STOPPED));
        c.expect("VkSemaphoreCreateInfo-flags-zerobitmask");
        c.begin(c.commands);
        c.device.cmd_set_stencil_reference(c.commands, vk::StencilFaceFlags::empty(), 0);
        c.expect("vkCmdSetStencilReference-faceMask-requiredbitmask");
    });
}

#[test]
fn what_an_extension_adds_needs_that_extension() {
    /// Uses a value, a bit and a struct from extensions, and returns the rules that this breaks.
    fn uses(c: &Checked) -> Vec<String> {
        let mut priority = vk::MemoryPriorityAllocateInfoEXT::default();
        let memory = vk::MemoryAllocateInfo::default().allocation_size(256).push_next(&mut priority);
        let cubic = vk::SamplerCreateInfo::default().mag_filter(vk::Filter::CUBIC_EXT);
        let pushed =
            vk::DescriptorSetLayoutCreateInfo::default().flags(vk::DescriptorSetLayoutCreateFlags::PUSH_DESCRIPTOR);
        // SAFETY: see the crate's comment.
        unsafe {
            let _ = c.device.allocate_memory(&memory, None);
            let _ = c.device.create_sampler(&cubic, None);
            let _ = c.device.create_descriptor_set_layout(&pushed, None);
        }
        c.reports.take_vuids().into_iter().filter(|vuid| !vuid.ends_with(char::is_numeric)).collect()
    }
    let broken = [
        "VUID-VkMemoryAllocateInfo-pNext-pNext",
        "VUID-VkSamplerCreateInfo-magFilter-parameter",
        "VUID-VkDescriptorSetLayoutCreateInfo-flags-parameter",
    ];
    checked(&[], |c| assert_eq!(uses(c), broken));
    // Either of two extensions provides the filter.
    for cubic in [vk::EXT_FILTER_CUBIC_NAME, vk::IMG_FILTER_CUBIC_NAME] {
        checked(&[vk::EXT_MEMORY_PRIORITY_NAME, cubic, vk::KHR_PUSH_DESCRIPTOR_NAME], |c| assert!(uses(c).is_empty()));
    }
}

#[test]
fn a_bit_that_joins_a_promoted_extension_and_another_needs_only_the_other() {
    /// Whether a barrier may name a stage that the XML lists under `VK_KHR_synchronization2` alone.
    fn is_valid(c: &Checked) -> bool {
        let barriers = [vk::MemoryBarrier2::default().src_stage_mask(vk::PipelineStageFlags2::COMMAND_PREPROCESS_EXT)];
        // SAFETY: see the crate's comment.
        unsafe {
            c.begin(c.commands);
            c.device.cmd_pipeline_barrier2(c.commands, &vk::DependencyInfo::default().memory_barriers(&barriers));
        }
        !c.reports.take_vuids().contains(&"VUID-VkMemoryBarrier2-srcStageMask-parameter".into())
    }
    checked(&[], |c| assert!(!is_valid(c)));
    checked(&[vk::NV_DEVICE_GENERATED_COMMANDS_NAME], |c| assert!(is_valid(c)));
}

#[test]
fn a_chain_is_judged_against_its_head() {
    checked(&[], |c| {
        let mut second = vk::ExternalMemoryBufferCreateInfo::default();
        let mut first = vk::BufferOpaqueCaptureAddressCreateInfo::default();
        assert_eq!(create_buffer(c, &buffer_info().push_next(&mut first).push_next(&mut second)), Ok(()));

        let stray = vk::ExternalMemoryImageCreateInfo::default();
        let first = vk::ExternalMemoryBufferCreateInfo { p_next: (&raw const stray).cast(), ..Default::default() };
        let info = vk::BufferCreateInfo { p_next: (&raw const first).cast(), ..buffer_info() };
        assert_eq!(create_buffer(c, &info), Err(STOPPED));
        assert!(c.expect("VkBufferCreateInfo-pNext-pNext").got().contains("VkExternalMemoryImageCreateInfo"));

        let [mut first, mut again] = [vk::ExternalMemoryBufferCreateInfo::default(); 2];
        assert_eq!(create_buffer(c, &buffer_info().push_next(&mut first).push_next(&mut again)), Err(STOPPED));
        c.expect("VkBufferCreateInfo-sType-unique");
    });
}

#[test]
fn a_struct_newer_than_the_checks_is_passed_over_and_passed_on() {
    checked(&[], |c| {
        let bad = vk::ExternalMemoryBufferCreateInfo::default()
            .handle_types(vk::ExternalMemoryHandleTypeFlags::from_raw(1 << 30));
        let mut newer =
            vk::BaseInStructure { s_type: vk::StructureType::from_raw(1_001_999_000), ..Default::default() };
        let address = &raw const newer as usize;
        c.mock.once("vkCreateBuffer", move |call| {
            // SAFETY: the parameter has this type, and the caller is waiting.
            assert_eq!(unsafe { (*call.ptr::<vk::BufferCreateInfo>("pCreateInfo")).p_next } as usize, address);
            call.run_default()
        });
        assert_eq!(
            create_buffer(c, &vk::BufferCreateInfo { p_next: (&raw const newer).cast(), ..buffer_info() }),
            Ok(())
        );
        assert_eq!(c.mock.unplayed(), 0);

        newer.p_next = (&raw const bad).cast();
        assert!(
            create_buffer(c, &vk::BufferCreateInfo { p_next: (&raw const newer).cast(), ..buffer_info() }).is_err()
        );
        let report = c.expect("VkExternalMemoryBufferCreateInfo-handleTypes-parameter");
        assert_eq!(report.at(), "pCreateInfo->pNext<VkExternalMemoryBufferCreateInfo>.handleTypes");
    });
}

#[test]
fn a_chain_that_loops_gets_a_report() {
    checked(&[], |c| {
        for s_type in
            [vk::StructureType::EXTERNAL_MEMORY_BUFFER_CREATE_INFO, vk::StructureType::from_raw(1_001_999_000)]
        {
            for (length, back_to) in [(1, 0), (2, 0), (3, 2), (40, 17)] {
                let mut links = vec![vk::ExternalMemoryBufferCreateInfo { s_type, ..Default::default() }; length];
                let first = links.as_mut_ptr();
                for index in 0..length {
                    let next = if index + 1 < length { index + 1 } else { back_to };
                    // SAFETY: both indices are in the vector.
                    unsafe { (*first.add(index)).p_next = first.add(next).cast() };
                }
                assert_eq!(
                    create_buffer(c, &vk::BufferCreateInfo { p_next: first.cast(), ..buffer_info() }),
                    Err(STOPPED)
                );
                assert_eq!(c.expect("VkBufferCreateInfo-pNext-pNext").got(), "a chain that loops");
            }
        }
    });
}

#[test]
fn a_union_is_read_as_its_selector_says() {
    // SAFETY: see the crate's comment.
    checked(&[vk::EXT_DESCRIPTOR_BUFFER_NAME], |c| unsafe {
        let sampler = crate::unknown();
        let info = vk::DescriptorGetInfoEXT::default().data(vk::DescriptorDataEXT { p_sampler: &sampler });
        c.device.get_descriptor_ext(&info.ty(vk::DescriptorType::SAMPLER), &mut [0; 16]);
        c.expect("VkDescriptorGetInfoEXT-pSampler-parameter");
    });
}

#[test]
fn scopes_and_levels() {
    // SAFETY: see the crate's comment.
    checked(&[vk::KHR_VIDEO_QUEUE_NAME], |c| unsafe {
        c.begin(c.commands);
        c.device.cmd_draw(c.commands, 3, 1, 0, 0);
        c.expect("vkCmdDraw-renderpass");
        c.device.cmd_end_video_coding_khr(c.commands, &Default::default());
        c.expect("vkCmdEndVideoCodingKHR-videocoding");
        c.begin_pass(c.commands);
        c.device.cmd_draw(c.commands, 3, 1, 0, 0);
        c.reports.assert_empty();
        c.copy(c.commands, c.buffers);
        c.expect("vkCmdCopyBuffer-renderpass");
        c.device.cmd_end_render_pass(c.commands);
        c.copy(c.commands, c.buffers);
        c.reports.assert_empty();

        let secondary = allocate(&c.device, c.pool, vk::CommandBufferLevel::SECONDARY);
        let inherited = vk::CommandBufferInheritanceInfo::default().render_pass(c.render_pass);
        let begin = vk::CommandBufferBeginInfo::default().inheritance_info(&inherited);
        c.device
            .begin_command_buffer(secondary, &begin.flags(vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE))
            .unwrap();
        c.device.cmd_bind_pipeline(secondary, vk::PipelineBindPoint::GRAPHICS, c.graphics);
        c.device.cmd_set_viewport(secondary, 0, &[VIEWPORT]);
        c.device.cmd_draw(secondary, 3, 1, 0, 0);
        c.reports.assert_empty();
        c.device.cmd_end_render_pass(secondary);
        c.expect("vkCmdEndRenderPass-bufferlevel");
    });
}

#[test]
fn queue_capabilities() {
    // SAFETY: see the crate's comment.
    tephrite_mock::run(|mock| unsafe {
        let mut gpu = Gpu::default();
        let compute = vk::QueueFamilyProperties { queue_flags: vk::QueueFlags::COMPUTE, ..gpu.queue_families[0] };
        gpu.queue_families.push(compute);
        mock.set_gpus(vec![gpu]);
        let c = Checked::new(mock, &[]);
        let device = device(&c.instance, 1, &[]);
        let commands = Recorder::new(&device, 1).commands;
        device.begin_command_buffer(commands, &Default::default()).unwrap();
        device.cmd_set_viewport(commands, 0, &[VIEWPORT]);
        c.expect("vkCmdSetViewport-commandBuffer-cmdpool");
        assert_eq!(device.queue_bind_sparse(device.get_device_queue(1, 0), &[], vk::Fence::null()), Err(STOPPED));
        c.expect("vkQueueBindSparse-queuetype");
    });
}

/// Calls every command of a device with zeros after its first parameter.
#[test]
fn every_command_survives_zeros_and_knows_its_rules() {
    /// More words than any command takes. With every C convention on 64 bits, a callee ignores the rest.
    type Any =
        unsafe extern "system" fn(u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64);
    // SAFETY: see `Any`, and the crate's comment. Scripts keep the mock from reading what is not stopped.
    checked(&[], |c| unsafe {
        let mut tried = 0;
        for command in COMMANDS.iter().filter(|command| command.level == Level::Device) {
            let Some(tephrite_mock::Role::Handle(ty)) = command.params.first().map(|param| param.role) else {
                continue;
            };
            let first = match ty {
                "VkCommandBuffer" => c.commands.as_raw(),
                "VkQueue" => c.queue.as_raw(),
                "VkDevice" if command.name != "vkDestroyDevice" => c.device.handle().as_raw(),
                _ => continue,
            };
            let name = CString::new(command.name).unwrap();
            let function = c.instance.get_device_proc_addr(c.device.handle(), name.as_ptr()).unwrap();
            let function = std::mem::transmute::<unsafe extern "system" fn(), Any>(function);
            c.mock.on(command.name, |_| vk::Result::SUCCESS);
            let call = |first| function(first, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);
            call(first);
            if command.name.starts_with("vkCmd") {
                assert_eq!(c.expect(&format!("{}-commandBuffer-recording", command.canonical)).command(), command.name);
            }
            c.reports.take();
            call(0xbad0);
            c.expect(&format!("{}-{}-parameter", command.canonical, command.params[0].name));
            tried += 1;
        }
        assert!(tried > 700, "{tried}");
    });
}

#[test]
fn an_instance_takes_values_from_device_extensions() {
    unsafe extern "system" fn ignore(
        _: vk::DebugUtilsMessageSeverityFlagsEXT,
        _: vk::DebugUtilsMessageTypeFlagsEXT,
        _: *const vk::DebugUtilsMessengerCallbackDataEXT,
        _: *mut std::ffi::c_void,
    ) -> vk::Bool32 {
        vk::FALSE
    }
    let info = vk::DebugUtilsMessengerCreateInfoEXT::default()
        .message_severity(vk::DebugUtilsMessageSeverityFlagsEXT::ERROR)
        .message_type(vk::DebugUtilsMessageTypeFlagsEXT::DEVICE_ADDRESS_BINDING)
        .pfn_user_callback(Some(ignore));
    // SAFETY: the call is valid.
    checked(&[], |c| assert!(unsafe { c.instance.create_debug_utils_messenger_ext(&info, None) }.is_ok()));
}
