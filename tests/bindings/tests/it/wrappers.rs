//! Wrappers whose shapes other bindings have got wrong.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use tephrite::vk::{self, Handle};
use tephrite_mock::Call;

use crate::setup::{called, direct, handles, on_mock, open, panic_of};

const SUCCESS: vk::Result = vk::Result::SUCCESS;
const ACCELERATION: &[&str] = &["VK_KHR_acceleration_structure"];

fn images(count: u64) -> Vec<vk::Image> {
    (1..=count).map(vk::Image::from_raw).collect()
}

/// The elements of an input array, in a script.
unsafe fn array<'a, T>(call: &'a Call, name: &str, len: usize) -> &'a [T] {
    // SAFETY: the caller knows the array's type and length.
    unsafe { std::slice::from_raw_parts(call.ptr(name), len) }
}

#[test]
fn an_enumeration_follows_a_count_that_grows_or_shrinks() {
    on_mock(&["VK_KHR_swapchain"], |mock, on, _| {
        for (counts, found) in [(&[2, 3, 3, 5, 5, 5][..], 5), (&[2, 4, 4, 1], 1), (&[3, 0], 0), (&[0], 0)] {
            for &count in counts {
                mock.once("vkGetSwapchainImagesKHR", move |call| call.enumerate(&images(count)));
            }
            // SAFETY: the mock takes any handle.
            assert_eq!(unsafe { on.device.get_swapchain_images_khr(vk::SwapchainKHR::null()) }, Ok(images(found)));
            assert_eq!(called().len(), counts.len());
        }
    });
}

#[test]
fn an_enumeration_ends_on_an_error_or_a_driver_that_always_has_more() {
    on_mock(&["VK_KHR_swapchain"], |mock, on, _| {
        // SAFETY: the mock takes any handle.
        let enumerate = || unsafe { on.device.get_swapchain_images_khr(vk::SwapchainKHR::null()) };
        mock.on("vkGetSwapchainImagesKHR", |call| call.enumerate(&images(1 + call.arg("pSwapchainImages").min(1))));
        assert_eq!(enumerate(), Err(vk::Result::INCOMPLETE));
        mock.once("vkGetSwapchainImagesKHR", |call| call.enumerate(&images(1)));
        mock.reply("vkGetSwapchainImagesKHR", vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
        assert_eq!(enumerate(), Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY));
    });
}

#[test]
fn a_short_slice_is_filled_and_says_incomplete() {
    on_mock(&["VK_KHR_swapchain"], |mock, on, _| {
        mock.on("vkGetSwapchainImagesKHR", |call| call.enumerate(&images(3)));
        for (room, wanted) in [(0, (0, vk::Result::INCOMPLETE)), (2, (2, vk::Result::INCOMPLETE)), (4, (3, SUCCESS))] {
            let mut slice = vec![vk::Image::null(); room];
            // SAFETY: the mock takes any handle.
            let found = unsafe { on.device.get_swapchain_images_khr_into(vk::SwapchainKHR::null(), &mut slice) };
            assert_eq!(found, Ok(wanted));
            assert_eq!(slice[..wanted.0], images(wanted.0 as u64));
        }
    });
}

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: the system's allocator does all the work.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the contract is the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[test]
fn filling_a_slice_allocates_nothing() {
    unsafe extern "system" fn one_image(
        _: vk::Device,
        _: vk::SwapchainKHR,
        count: *mut u32,
        _: *mut vk::Image,
    ) -> vk::Result {
        // SAFETY: the count is required.
        unsafe { *count = 1 };
        SUCCESS
    }
    tephrite_mock::run(|mock| {
        // SAFETY: the function has the command's signature, and takes any handle.
        unsafe {
            mock.replace("vkGetSwapchainImagesKHR", one_image as *const ());
            let (on, swapchain) =
                (open(direct(), vk::API_VERSION_1_0, &["VK_KHR_swapchain"]), vk::SwapchainKHR::null());
            mock.record(false);
            let before = ALLOCATIONS.get();
            assert_eq!(
                on.device.get_swapchain_images_khr_into(swapchain, &mut [vk::Image::null(); 4]),
                Ok((1, SUCCESS))
            );
            assert_eq!(ALLOCATIONS.get(), before);
            on.device.get_swapchain_images_khr(swapchain).unwrap();
            assert!(ALLOCATIONS.get() > before, "the count sees the form that returns a vector");
        }
    });
}

#[test]
fn output_elements_have_their_tags_and_may_have_the_callers_chains() {
    type Properties<'a> = vk::CooperativeMatrixPropertiesKHR<'a>;
    on_mock(&["VK_KHR_cooperative_matrix"], |mock, on, handles| {
        mock.on("vkGetPhysicalDeviceCooperativeMatrixPropertiesKHR", |call| {
            call.enumerate_with(2, |index, slot: *mut Properties<'_>| {
                // SAFETY: the slot is an element of the caller's array.
                let slot = unsafe { &mut *slot };
                assert_eq!(slot.s_type, vk::StructureType::COOPERATIVE_MATRIX_PROPERTIES_KHR);
                slot.m_size = 8 << index;
            })
        });
        // SAFETY: the physical device is live.
        let all =
            unsafe { on.instance.get_physical_device_cooperative_matrix_properties_khr(handles.physical) }.unwrap();
        assert_eq!(all.iter().map(|it| it.m_size).collect::<Vec<_>>(), [8, 16]);

        let priorities = vk::QueueFamilyGlobalPriorityProperties { priority_count: 3, ..Default::default() };
        mock.set_gpus(vec![tephrite_mock::Gpu::default().with(priorities)]);
        let mut chained = vk::QueueFamilyGlobalPriorityProperties::default();
        let mut families = [vk::QueueFamilyProperties2::default().push_next(&mut chained)];
        // SAFETY: the physical device is live.
        unsafe { on.instance.get_physical_device_queue_family_properties2_into(handles.physical, &mut families) };
        assert_eq!(chained.priority_count, 3);
    });
}

#[test]
fn suboptimal_is_kept_and_a_timeout_has_no_image() {
    on_mock(&["VK_KHR_swapchain"], |mock, on, handles| {
        let acquire = |code| {
            mock.once("vkAcquireNextImageKHR", move |call| {
                // SAFETY: the index is a required output.
                unsafe { *call.ptr("pImageIndex") = 2_u32 };
                code
            });
            // SAFETY: the mock takes any handle.
            unsafe { on.device.acquire_next_image_khr(Default::default(), 0, Default::default(), Default::default()) }
        };
        for code in [SUCCESS, vk::Result::SUBOPTIMAL_KHR] {
            assert_eq!(acquire(code), Ok((2, code)));
            mock.reply("vkQueuePresentKHR", code);
            // SAFETY: the queue is live, and the mock takes any info.
            assert_eq!(unsafe { on.device.queue_present_khr(handles.queue, &Default::default()) }, Ok(code));
        }
        for code in [vk::Result::TIMEOUT, vk::Result::NOT_READY, vk::Result::ERROR_OUT_OF_DATE_KHR] {
            assert_eq!(acquire(code), Err(code));
        }
    });
}

#[test]
fn a_batch_that_half_fails_gives_back_the_pipelines_that_it_made() {
    on_mock(&[], |mock, on, _| {
        for code in [vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, vk::Result::PIPELINE_COMPILE_REQUIRED] {
            let (before, device) = (mock.live_objects(), on.device.clone());
            mock.once("vkCreateGraphicsPipelines", move |call| {
                let _ = call.run_default();
                for failed in [1, 3] {
                    // SAFETY: the array has the four pipelines that were just made.
                    unsafe {
                        device.destroy_pipeline(
                            call.ptr::<vk::Pipeline>("pPipelines").add(failed).replace(Default::default()),
                            None,
                        )
                    };
                }
                code
            });
            let infos = [vk::GraphicsPipelineCreateInfo::default(); 4];
            // SAFETY: the mock takes any info.
            let (made, error) =
                unsafe { on.device.create_graphics_pipelines(Default::default(), &infos, None) }.unwrap_err();
            assert_eq!(
                (made.iter().map(|it| it.is_null()).collect::<Vec<_>>(), error),
                (vec![false, true, false, true], code)
            );
            assert_eq!(mock.live_objects().len(), before.len() + 2);
            // SAFETY: each is null or was just made.
            made.into_iter().for_each(|pipeline| unsafe { on.device.destroy_pipeline(pipeline, None) });
            assert_eq!(mock.live_objects(), before);
        }
    });
}

#[test]
fn build_ranges_are_thin_pointers_with_checked_lengths() {
    on_mock(ACCELERATION, |mock, on, handles| {
        let geometries = [vk::AccelerationStructureGeometryKHR::default(); 3];
        let infos = [1, 3]
            .map(|count| vk::AccelerationStructureBuildGeometryInfoKHR::default().geometries(&geometries[..count]));
        let ranges =
            [10, 20, 21, 22].map(|count| vk::AccelerationStructureBuildRangeInfoKHR::default().primitive_count(count));
        mock.once("vkCmdBuildAccelerationStructuresKHR", |call| {
            // SAFETY: there are two builds, of one and of three geometries.
            let seen = unsafe {
                let rows: &[*const vk::AccelerationStructureBuildRangeInfoKHR] = array(call, "ppBuildRangeInfos", 2);
                [*rows[0], *rows[1], *rows[1].add(2)]
            };
            assert_eq!(seen.map(|range| range.primitive_count), [10, 20, 22]);
            SUCCESS
        });
        // SAFETY: the command buffer is live, and the mock takes any info.
        let build =
            |rows: &[&[_]]| unsafe { on.device.cmd_build_acceleration_structures_khr(handles.commands, &infos, rows) };
        build(&[&ranges[..1], &ranges[1..]]);
        assert_eq!(mock.take_call("vkCmdBuildAccelerationStructuresKHR").arg("infoCount"), 2);

        assert!(
            panic_of(|| build(&[&ranges[..1], &ranges[2..]])).contains("[1]` has 2 elements, but the call needs 3")
        );
        assert!(panic_of(|| build(&[&ranges[..1]])).contains("has 1 elements, but the call needs 2"));
        assert!(called().is_empty());
    });
}

#[test]
fn primitive_counts_are_an_input_as_long_as_another_parameter_says() {
    on_mock(ACCELERATION, |mock, on, _| {
        let geometries = [vk::AccelerationStructureGeometryKHR::default(); 2];
        let info = vk::AccelerationStructureBuildGeometryInfoKHR::default().geometries(&geometries);
        mock.once("vkGetAccelerationStructureBuildSizesKHR", |call| {
            // SAFETY: there are two geometries.
            assert_eq!(unsafe { array::<u32>(call, "pMaxPrimitiveCounts", 2) }, [7, 9]);
            SUCCESS
        });
        // SAFETY: the mock takes any info.
        let sizes = |counts| unsafe {
            on.device.get_acceleration_structure_build_sizes_khr(
                Default::default(),
                &info,
                Some(counts),
                &mut Default::default(),
            );
        };
        sizes(&[7, 9]);
        assert!(panic_of(|| sizes(&[7])).contains("max_primitive_counts"));
    });
}

#[test]
fn a_computed_length_rounds_up() {
    on_mock(&["VK_EXT_extended_dynamic_state3"], |_, on, handles| {
        // SAFETY: the command buffer is live.
        let set = |samples, mask| unsafe { on.device.cmd_set_sample_mask_ext(handles.commands, samples, Some(mask)) };
        set(vk::SampleCountFlags::TYPE_4, &[1]);
        set(vk::SampleCountFlags::TYPE_64, &[1, 1]);
        panic_of(|| set(vk::SampleCountFlags::TYPE_4, &[]));
        panic_of(|| set(vk::SampleCountFlags::TYPE_64, &[1]));
        assert_eq!(called().len(), 2);
    });
}

#[test]
fn query_results_take_count_stride_and_size_from_one_type() {
    on_mock(&[], |mock, on, _| {
        let flags = vk::QueryResultFlags::TYPE_64 | vk::QueryResultFlags::WITH_AVAILABILITY;
        // SAFETY: the mock takes any handle.
        unsafe { on.device.get_query_pool_results(Default::default(), 5, &mut [[0_u64; 2]; 3], flags) }.unwrap();
        let call = mock.take_call("vkGetQueryPoolResults");
        assert_eq!(["firstQuery", "queryCount", "stride", "dataSize"].map(|name| call.arg(name)), [5, 3, 16, 48]);
    });
}

#[test]
fn arrays_with_one_count_must_be_equally_long() {
    on_mock(&[], |_, on, handles| {
        // SAFETY: the command buffer is live, and the wrapper stops the call.
        let message = panic_of(|| unsafe {
            on.device.cmd_bind_vertex_buffers(handles.commands, 0, &[Default::default(); 2], &[0])
        });
        assert!(message.contains("`offsets` has 1 elements"), "{message}");
        assert!(called().is_empty());
    });
}

#[test]
fn a_struct_that_is_passed_by_value_arrives_whole() {
    on_mock(&[], |mock, on, _| {
        mock.once("vkGetImageSubresourceLayout", |call| {
            // SAFETY: the subresource is required.
            let subresource = unsafe { *call.ptr::<vk::ImageSubresource>("pSubresource") };
            assert_eq!((subresource.mip_level, subresource.array_layer), (3, 4));
            call.run_default()
        });
        let subresource = vk::ImageSubresource::default().mip_level(3).array_layer(4);
        // SAFETY: the mock takes any handle.
        let _ = unsafe { on.device.get_image_subresource_layout(Default::default(), subresource) };
    });
}

#[test]
fn the_indirect_count_draws_are_not_confused() {
    tephrite_mock::run(|_| {
        let on = open(crate::setup::loader(), vk::API_VERSION_1_0, &["VK_KHR_draw_indirect_count"]);
        let (commands, buffer) = (handles(&on).commands, vk::Buffer::null());
        // SAFETY: the command buffer is live, and the mock takes any buffer.
        unsafe {
            on.device.cmd_draw_indirect_count_khr(commands, buffer, 0, buffer, 0, 1, 16);
            on.device.cmd_draw_indexed_indirect_count_khr(commands, buffer, 0, buffer, 0, 1, 20);
        }
        assert_eq!(called(), ["vkCmdDrawIndirectCountKHR", "vkCmdDrawIndexedIndirectCountKHR"]);
    });
}
