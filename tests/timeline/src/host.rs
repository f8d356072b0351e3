//! The calls that programs make on the host.

use std::ffi::CString;
use std::sync::atomic::Ordering;

use tephrite::vk;
use tephrite_mock::Mock;

use crate::driver::{ANSWER, EXTENT, FORMAT, IMAGES, WIDTH};
use crate::line::{Line, counted};
use crate::recorded;
use crate::world::World;

/// The semaphores and values of one option of a batch.
unsafe fn semaphores(world: &mut World, batch: Line, key: &str) -> (Vec<vk::Semaphore>, Vec<u64>) {
    // SAFETY: the crate's promise.
    batch.values(key).map(counted).map(|(name, value)| (unsafe { world.get::<vk::Semaphore>(name) }, value)).unzip()
}

/// `submit q0 c0 wait=s0 signal=t0:1 | c1 fence=f0`, or `sparse` with no command buffers. `nothing` has no batch.
unsafe fn submit(world: &mut World, line: Line) {
    let batches: Vec<_> = line.0.split('|').map(Line).filter(|_| !line.has("nothing")).collect();
    // SAFETY: the crate's promise.
    unsafe {
        let (queue, fence) = (world.get(line.word(1)), world.get_or_null(line.value("fence")));
        let parts = batches.iter().map(|&batch| {
            let names = batch.words().filter(|word| word.starts_with(['c', 'k']));
            let commands: Vec<vk::CommandBuffer> = names.map(|name| world.get(name)).collect();
            (semaphores(world, batch, "wait"), commands, semaphores(world, batch, "signal"))
        });
        let parts: Vec<_> = parts.collect();
        let values = parts.iter().map(|(waits, _, signals)| {
            vk::TimelineSemaphoreSubmitInfo::default()
                .wait_semaphore_values(&waits.1)
                .signal_semaphore_values(&signals.1)
        });
        let (mut values, stages): (Vec<_>, _) = (values.collect(), [vk::PipelineStageFlags::ALL_COMMANDS; 8]);
        let result = if line.has("second") {
            let infos = |(semaphores, values): &(Vec<vk::Semaphore>, Vec<u64>)| -> Vec<_> {
                let info = vk::SemaphoreSubmitInfo::default().stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS);
                semaphores.iter().zip(values).map(|(&it, &value)| info.semaphore(it).value(value)).collect()
            };
            let each = |commands: &Vec<_>| -> Vec<_> {
                commands.iter().map(|&it| vk::CommandBufferSubmitInfo::default().command_buffer(it)).collect()
            };
            let lists: Vec<_> = parts.iter().map(|part| (infos(&part.0), each(&part.1), infos(&part.2))).collect();
            let batches = lists.iter().map(|it| {
                vk::SubmitInfo2::default()
                    .wait_semaphore_infos(&it.0)
                    .command_buffer_infos(&it.1)
                    .signal_semaphore_infos(&it.2)
            });
            world.device.queue_submit2(queue, &batches.collect::<Vec<_>>(), fence)
        } else if line.word(0) == "sparse" {
            let batches = parts.iter().zip(&mut values).map(|(it, values)| {
                vk::BindSparseInfo::default().wait_semaphores(&it.0.0).signal_semaphores(&it.2.0).push_next(values)
            });
            world.device.queue_bind_sparse(queue, &batches.collect::<Vec<_>>(), fence)
        } else {
            let batches = parts.iter().zip(&mut values).map(|(it, values)| {
                let info =
                    vk::SubmitInfo::default().wait_semaphores(&it.0.0).wait_dst_stage_mask(&stages[..it.0.0.len()]);
                info.command_buffers(&it.1).signal_semaphores(&it.2.0).push_next(values)
            });
            world.device.queue_submit(queue, &batches.collect::<Vec<_>>(), fence)
        };
        if result.is_ok() {
            world.armed.extend(line.value("fence").map(str::to_owned));
            line.values("signal").for_each(|it| raise(world, it, false));
            line.values("wait").for_each(|it| raise(world, it, true));
        }
    }
}

fn raise(world: &mut World, word: &str, is_wait: bool) {
    let (name, value) = counted(word);
    let (signaled, awaited) = world.timelines.entry(name.to_owned()).or_default();
    let known = if is_wait { awaited } else { signaled };
    *known = value.max(*known);
}

/// A swapchain for the window, with options for what is not the usual. `blind` asks the surface nothing first.
pub unsafe fn swapchain_info(world: &mut World, line: Line) -> vk::SwapchainCreateInfoKHR<'static> {
    // SAFETY: the crate's promise.
    unsafe {
        let (surface, stage) = (world.get("surface"), world.stage);
        if !line.has("blind") {
            stage.instance.get_physical_device_surface_support_khr(stage.gpu, 0, surface).unwrap();
            let _ = stage.instance.get_physical_device_surface_capabilities_khr(stage.gpu, surface).unwrap();
        }
        vk::SwapchainCreateInfoKHR::default()
            .surface(surface)
            .min_image_count(line.number("images").unwrap_or(IMAGES))
            .image_format(if line.has("srgb") { vk::Format::R8G8B8A8_SRGB } else { FORMAT })
            .image_extent(vk::Extent2D { width: line.number("width").unwrap_or(EXTENT.width), ..EXTENT })
            .image_array_layers(line.number("layers").unwrap_or(1))
            .image_usage(vk::ImageUsageFlags::from_raw(line.number("usage").unwrap_or(0x12)))
            .pre_transform(vk::SurfaceTransformFlagsKHR::from_raw(line.number("transform").unwrap_or(1)))
            .composite_alpha(vk::CompositeAlphaFlagsKHR::from_raw(line.number("alpha").unwrap_or(1)))
            .present_mode(if line.has("mailbox") { vk::PresentModeKHR::MAILBOX } else { vk::PresentModeKHR::FIFO })
            .old_swapchain(world.get_or_null(line.value("old")))
    }
}

unsafe fn swapchain(world: &mut World, line: Line) {
    // SAFETY: the crate's promise.
    unsafe {
        let info = swapchain_info(world, line);
        let Ok(swapchain) = world.device.create_swapchain_khr(&info, None) else { return };
        world.add(line.word(1), swapchain);
        for (index, image) in world.device.get_swapchain_images_khr(swapchain).unwrap().into_iter().enumerate() {
            world.add(&format!("{}.{index}", line.word(1)), image);
        }
    }
}

/// `acquire w0.1 signal=s0 fence=f0`, and `present q0 w0.1 wait=s0`.
unsafe fn acquire_or_present(world: &mut World, line: Line) -> bool {
    let image = line.words().find(|word| word.contains('.')).unwrap();
    let (name, index) = image.split_once('.').map(|(name, index)| (name, index.parse::<u32>().unwrap())).unwrap();
    // SAFETY: the crate's promise.
    unsafe {
        let swapchains = [world.get(name)];
        if line.word(0) == "present" {
            let (waits, indices) = (semaphores(world, line, "wait").0, [index]);
            let extent = vk::Extent2D { width: line.number("width").unwrap_or(1), height: 1 };
            let rectangles = [vk::RectLayerKHR::default().extent(extent).layer(line.number("layer").unwrap_or(0))];
            let regions = [vk::PresentRegionKHR::default().rectangles(&rectangles)];
            let mut regions = vk::PresentRegionsKHR::default().regions(&regions);
            let info =
                vk::PresentInfoKHR::default().wait_semaphores(&waits).swapchains(&swapchains).image_indices(&indices);
            let queue = world.get(line.word(1));
            let _ = world.device.queue_present_khr(queue, &info.push_next(&mut regions));
            world.armed.remove(image);
            return true;
        }
        if world.armed.contains(image) {
            return false;
        }
        let (semaphore, fence) = (world.get_or_null(line.value("signal")), world.get_or_null(line.value("fence")));
        let timeout = if line.has("briefly") { 0 } else { u64::MAX };
        ANSWER.store(index.into(), Ordering::Relaxed);
        let info = vk::AcquireNextImageInfoKHR::default().swapchain(swapchains[0]).timeout(timeout).device_mask(1);
        let is_acquired = match line.has("second") {
            true => world.device.acquire_next_image2_khr(&info.semaphore(semaphore).fence(fence)).is_ok(),
            false => world.device.acquire_next_image_khr(swapchains[0], timeout, semaphore, fence).is_ok(),
        };
        world.armed.extend(
            [Some(image), line.value("fence")].into_iter().flatten().filter(|_| is_acquired).map(str::to_owned),
        );
    }
    true
}

/// `wait` for, or `poll`, fences or values of timelines, or with `any` for one of them; else a queue or the device.
unsafe fn wait(world: &mut World, line: Line) -> bool {
    let (names, polls) = (line.words().skip(1).filter(|&word| word != "any"), line.word(0) == "poll");
    let names: Vec<_> = names.map(counted).collect();
    let (device, all) = (world.device.clone(), !line.has("any"));
    // SAFETY: the crate's promise.
    unsafe {
        match names[0].0.as_bytes()[0] {
            b'f' | b'g' => {
                let fences: Vec<_> = names.iter().map(|it| world.get(it.0)).collect();
                if !names.iter().all(|it| world.armed.contains(it.0)) {
                    return false;
                }
                let _ = if polls {
                    device.get_fence_status(fences[0]).map(drop)
                } else {
                    device.wait_for_fences(&fences, all, u64::MAX)
                };
            }
            b't' => {
                let (semaphores, values): (Vec<vk::Semaphore>, Vec<_>) =
                    names.iter().map(|it| (world.get::<vk::Semaphore>(it.0), it.1)).unzip();
                if !names.iter().all(|it| world.timelines.get(it.0).is_some_and(|known| known.0 >= it.1)) {
                    return false;
                }
                ANSWER.store(values[0], Ordering::Relaxed);
                let info = vk::SemaphoreWaitInfo::default().flags(vk::SemaphoreWaitFlags::from_raw((!all).into()));
                let info = info.semaphores(&semaphores).values(&values);
                let _ = if polls {
                    device.get_semaphore_counter_value(semaphores[0]).map(drop)
                } else {
                    device.wait_semaphores(&info, u64::MAX)
                };
            }
            b'e' => _ = device.get_event_status(world.get(names[0].0)),
            b'p' => {
                _ = device.get_query_pool_results(
                    world.get(names[0].0),
                    line.count(2),
                    &mut [0_u32],
                    vk::QueryResultFlags::WAIT,
                )
            }
            b'q' => _ = device.queue_wait_idle(world.get(names[0].0)),
            _ => _ = device.device_wait_idle(),
        }
    }
    true
}

/// Makes one call. Returns false, and makes none, where a real driver would never return.
pub unsafe fn run(world: &mut World, text: &str) -> bool {
    type Usage = vk::CommandBufferUsageFlags;
    let (line, device) = (Line(text), world.device.clone());
    // SAFETY: the crate's promise.
    unsafe {
        match line.word(0) {
            "submit" | "sparse" => submit(world, line),
            "swapchain" => swapchain(world, line),
            "acquire" | "present" => return acquire_or_present(world, line),
            "wait" | "poll" => return !world.is_blocked() && wait(world, line),
            "destroy" => world.destroy(line.word(1)),
            "begin" => {
                let flags = [("once", Usage::ONE_TIME_SUBMIT), ("simultaneous", Usage::SIMULTANEOUS_USE)];
                let flags = flags.iter().filter(|it| line.has(it.0)).fold(Usage::empty(), |all, it| all | it.1);
                let inherited = vk::CommandBufferInheritanceInfo::default();
                let info = vk::CommandBufferBeginInfo::default().flags(flags).inheritance_info(&inherited);
                let _ = device.begin_command_buffer(world.get(line.word(1)), &info);
            }
            "end" => _ = device.end_command_buffer(world.get(line.word(1))),
            "reset" => match line.word(1) {
                name if name.starts_with('u') => _ = device.reset_descriptor_pool(world.get(name), Default::default()),
                name if name.ends_with("/pool") => _ = device.reset_command_pool(world.get(name), Default::default()),
                name if name.starts_with(['f', 'g']) => {
                    if device.reset_fences(&[world.get(name)]).is_ok() {
                        world.armed.remove(name);
                    }
                }
                name if name.starts_with('e') => _ = device.reset_event(world.get(name)),
                name if name.starts_with('p') => device.reset_query_pool(world.get(name), line.count(2), line.count(3)),
                name => _ = device.reset_command_buffer(world.get(name), Default::default()),
            },
            "signal" => match counted(line.word(1)) {
                (name, _) if name.starts_with('e') => _ = device.set_event(world.get(name)),
                (name, value) => {
                    if device
                        .signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(world.get(name)).value(value))
                        .is_ok()
                    {
                        raise(world, line.word(1), false);
                    }
                }
            },
            "import" if line.word(1).starts_with('f') => {
                let info = vk::ImportFenceFdInfoKHR::default().fence(world.get(line.word(1)));
                let _ = device.import_fence_fd_khr(&info.handle_type(vk::ExternalFenceHandleTypeFlags::OPAQUE_FD));
            }
            "import" => {
                let info = vk::ImportSemaphoreFdInfoKHR::default().semaphore(world.get(line.word(1)));
                let _ =
                    device.import_semaphore_fd_khr(&info.handle_type(vk::ExternalSemaphoreHandleTypeFlags::OPAQUE_FD));
            }
            "label" => {
                let name = CString::new(line.word(2)).unwrap();
                device.queue_begin_debug_utils_label_ext(
                    world.get(line.word(1)),
                    &vk::DebugUtilsLabelEXT::default().label_name(&name),
                );
            }
            "resize" => WIDTH.store(line.count(1).into(), Ordering::Relaxed),
            "ask" => {
                _ = world
                    .stage
                    .instance
                    .get_physical_device_surface_capabilities_khr(world.stage.gpu, world.get("surface"))
            }
            // What the driver answers to the next such call.
            "reply" => Mock::global().reply(line.word(1), vk::Result::from_raw(line.word(2).parse().unwrap())),
            _ => recorded::record(world, line),
        }
    }
    true
}
