//! The commands that programs record. The word `second` picks the second form of one that has two.

use std::ffi::CString;

use tephrite::vk;

use crate::driver::EXTENT;
use crate::line::Line;
use crate::world::{World, aspects};

type Stages = vk::PipelineStageFlags;
type Stages2 = vk::PipelineStageFlags2;

/// All of an image, unless `mip`, `layer` or `aspect` picks a part.
pub fn range(line: Line, image: &str) -> vk::ImageSubresourceRange {
    let part = |key| line.number(key).map_or((0, vk::REMAINING_MIP_LEVELS), |first| (first, 1));
    let ((base_mip_level, level_count), (base_array_layer, layer_count)) = (part("mip"), part("layer"));
    let aspect_mask = match line.value("aspect") {
        Some("depth") => vk::ImageAspectFlags::DEPTH,
        Some(_) => vk::ImageAspectFlags::STENCIL,
        None => aspects(image),
    };
    vk::ImageSubresourceRange { aspect_mask, base_mip_level, level_count, base_array_layer, layer_count }
}

/// One subresource: the first, unless options pick another.
fn layers(line: Line, image: &str) -> vk::ImageSubresourceLayers {
    let range = range(line, image);
    let layers = vk::ImageSubresourceLayers::default().aspect_mask(range.aspect_mask).layer_count(1);
    layers.mip_level(range.base_mip_level).base_array_layer(range.base_array_layer)
}

fn stages(name: Option<&str>) -> Stages {
    match name {
        Some("host") => Stages::HOST,
        Some("transfer") => Stages::TRANSFER,
        Some("compute") => Stages::COMPUTE_SHADER,
        Some("color") => Stages::COLOR_ATTACHMENT_OUTPUT,
        _ => Stages::ALL_COMMANDS,
    }
}

fn wide(stages: Stages) -> Stages2 {
    Stages2::from_raw(stages.as_raw().into())
}

/// `barrier i0 old new | i1 old new`, or `barrier b0`, each with `from` and `to` for a transfer of ownership.
unsafe fn barrier(world: &mut World, commands: vk::CommandBuffer, line: Line) {
    let (mut buffers, mut images, stage) = (Vec::new(), Vec::new(), stages(line.value("stage")));
    for one in line.0.split_once("barrier").unwrap().1.split('|').map(Line).filter(|one| one.words().count() != 0) {
        let [from, to] = ["from", "to"].map(|key| one.number(key).unwrap_or(vk::QUEUE_FAMILY_IGNORED));
        // SAFETY: the crate's promise.
        unsafe {
            match one.word(0) {
                name if name.starts_with('b') => buffers.push(
                    vk::BufferMemoryBarrier::default()
                        .buffer(world.get(name))
                        .size(vk::WHOLE_SIZE)
                        .src_queue_family_index(from)
                        .dst_queue_family_index(to),
                ),
                name => images.push(
                    vk::ImageMemoryBarrier::default()
                        .image(world.get(name))
                        .old_layout(one.layout(1))
                        .new_layout(one.layout(2))
                        .src_queue_family_index(from)
                        .dst_queue_family_index(to)
                        .subresource_range(range(one, name)),
                ),
            }
        }
    }
    let flags = vk::DependencyFlags::BY_REGION;
    let second = |it: &vk::ImageMemoryBarrier| {
        vk::ImageMemoryBarrier2::default()
            .src_stage_mask(wide(stage))
            .dst_stage_mask(wide(stage))
            .image(it.image)
            .old_layout(it.old_layout)
            .new_layout(it.new_layout)
            .src_queue_family_index(it.src_queue_family_index)
            .dst_queue_family_index(it.dst_queue_family_index)
            .subresource_range(it.subresource_range)
    };
    let seconds: Vec<_> = images.iter().map(second).collect();
    // SAFETY: the crate's promise.
    unsafe {
        match line.has("second") {
            true => world.device.cmd_pipeline_barrier2(
                commands,
                &vk::DependencyInfo::default().dependency_flags(flags).image_memory_barriers(&seconds),
            ),
            false => world.device.cmd_pipeline_barrier(commands, stage, stage, flags, &[], &buffers, &images),
        }
    }
}

/// `copy` or `blit` from an image in a layout to another.
unsafe fn between_images(world: &mut World, commands: vk::CommandBuffer, line: Line) {
    let (part, extent) = (layers(line, line.word(2)), vk::Extent3D { width: 1, height: 1, depth: 1 });
    let corners = [vk::Offset3D::default(), vk::Offset3D { x: 1, y: 1, z: 1 }];
    // SAFETY: the crate's promise.
    unsafe {
        let (from, from_layout, to, to_layout) =
            (world.get(line.word(2)), line.layout(3), world.get(line.word(4)), line.layout(5));
        match (line.word(1), line.has("second")) {
            ("blit", _) => {
                let region = vk::ImageBlit {
                    src_subresource: part,
                    src_offsets: corners,
                    dst_subresource: part,
                    dst_offsets: corners,
                };
                world.device.cmd_blit_image(commands, from, from_layout, to, to_layout, &[region], vk::Filter::NEAREST);
            }
            (_, false) => {
                let region = vk::ImageCopy::default().src_subresource(part).dst_subresource(part).extent(extent);
                world.device.cmd_copy_image(commands, from, from_layout, to, to_layout, &[region]);
            }
            (_, true) => {
                let regions = [vk::ImageCopy2::default().src_subresource(part).dst_subresource(part).extent(extent)];
                let info =
                    vk::CopyImageInfo2::default().src_image(from).src_image_layout(from_layout).regions(&regions);
                world.device.cmd_copy_image2(commands, &info.dst_image(to).dst_image_layout(to_layout));
            }
        }
    }
}

/// `render i0 layout`, with `suspend`, `resume`, `layers` and `views`.
unsafe fn render(world: &mut World, commands: vk::CommandBuffer, line: Line) {
    let flags = [("suspend", vk::RenderingFlags::SUSPENDING), ("resume", vk::RenderingFlags::RESUMING)];
    let flags =
        flags.iter().filter(|it| line.has(it.0)).fold(Default::default(), |all: vk::RenderingFlags, it| all | it.1);
    let info = vk::RenderingInfo::default().flags(flags).render_area(EXTENT.into());
    let info = info.layer_count(line.number("layers").unwrap_or(1)).view_mask(line.number("views").unwrap_or(0));
    // SAFETY: the crate's promise.
    unsafe {
        let attachment =
            vk::RenderingAttachmentInfo::default().image_view(world.get(&format!("{}/view", line.word(2))));
        let attachments = [attachment.image_layout(line.layout(3))];
        let info = match (line.word(2).starts_with('d'), line.value("aspect")) {
            (true, Some("stencil")) => info.stencil_attachment(&attachments[0]),
            (true, _) => info.depth_attachment(&attachments[0]),
            (false, _) => info.color_attachments(&attachments),
        };
        world.device.cmd_begin_rendering(commands, &info);
    }
}

/// `set`, `unset` or `await` an event, with the stages `stage`, and for a wait `then`.
unsafe fn event(world: &mut World, commands: vk::CommandBuffer, line: Line) {
    let (stage, then) = (stages(line.value("stage")), stages(line.value("then")));
    let barriers = [vk::MemoryBarrier2::default().src_stage_mask(wide(stage)).dst_stage_mask(wide(then))];
    let dependency = vk::DependencyInfo::default().memory_barriers(&barriers);
    // SAFETY: the crate's promise.
    unsafe {
        let (event, device) = (world.get(line.word(2)), &world.device);
        match (line.word(1), line.has("second")) {
            ("set", false) => device.cmd_set_event(commands, event, stage),
            ("set", true) => device.cmd_set_event2(commands, event, &dependency),
            ("unset", false) => device.cmd_reset_event(commands, event, stage),
            ("unset", true) => device.cmd_reset_event2(commands, event, wide(stage)),
            (_, false) => device.cmd_wait_events(commands, &[event], stage, then, &[], &[], &[]),
            (_, true) => device.cmd_wait_events2(commands, &[event], &[dependency]),
        }
    }
}

/// Records a line whose first word is the command buffer.
pub unsafe fn record(world: &mut World, line: Line) {
    let device = world.device.clone();
    // SAFETY: the crate's promise.
    unsafe {
        let commands = world.get(line.word(0));
        match line.word(1) {
            "barrier" => barrier(world, commands, line),
            "copy" | "blit" => between_images(world, commands, line),
            "set" | "unset" | "await" => event(world, commands, line),
            "render" => render(world, commands, line),
            "endrender" => device.cmd_end_rendering(commands),
            "pass" => {
                let info =
                    world.pass(line.word(2), [line.layout(3), line.layout(4)], line.number("layers").unwrap_or(1));
                device.cmd_begin_render_pass(commands, &info, vk::SubpassContents::INLINE);
            }
            "endpass" => device.cmd_end_render_pass(commands),
            "fill" => device.cmd_fill_buffer(commands, world.get(line.word(2)), 0, 4, 0),
            "clear" if line.word(2).starts_with('d') => {
                let ranges = [range(line, line.word(2))];
                device.cmd_clear_depth_stencil_image(
                    commands,
                    world.get(line.word(2)),
                    line.layout(3),
                    &Default::default(),
                    &ranges,
                );
            }
            "clear" => {
                let ranges = [range(line, line.word(2))];
                device.cmd_clear_color_image(
                    commands,
                    world.get(line.word(2)),
                    line.layout(3),
                    &Default::default(),
                    &ranges,
                );
            }
            verb @ ("upload" | "download") => {
                let (image, layout, buffer) = (world.get(line.word(2)), line.layout(3), world.get(line.word(4)));
                let region = vk::BufferImageCopy::default().image_subresource(layers(line, line.word(2)));
                let regions = [region.image_extent(vk::Extent3D { width: 1, height: 1, depth: 1 })];
                match verb {
                    "upload" => device.cmd_copy_buffer_to_image(commands, buffer, image, layout, &regions),
                    _ => device.cmd_copy_image_to_buffer(commands, image, layout, buffer, &regions),
                }
            }
            "bind" => {
                let (sets, layout) = ([world.get(line.word(2))], world.get(&format!("{}/layout", line.word(2))));
                device.cmd_bind_descriptor_sets(commands, vk::PipelineBindPoint::COMPUTE, layout, 0, &sets, &[]);
            }
            "execute" => {
                let secondaries: Vec<_> = line.words().skip(2).map(|name| world.get(name)).collect();
                device.cmd_execute_commands(commands, &secondaries);
            }
            "resetqueries" => {
                device.cmd_reset_query_pool(commands, world.get(line.word(2)), line.count(3), line.count(4))
            }
            "stamp" => {
                device.cmd_write_timestamp(commands, Stages::TOP_OF_PIPE, world.get(line.word(2)), line.count(3))
            }
            "results" => {
                let (pool, buffer) = (world.get(line.word(2)), world.get(line.word(5)));
                let flags = if line.has("available") {
                    vk::QueryResultFlags::WITH_AVAILABILITY
                } else {
                    vk::QueryResultFlags::WAIT
                };
                device.cmd_copy_query_pool_results(commands, pool, line.count(3), line.count(4), buffer, 0, 8, flags);
            }
            "label" => {
                let name = CString::new(line.word(2)).unwrap();
                device.cmd_begin_debug_utils_label_ext(commands, &vk::DebugUtilsLabelEXT::default().label_name(&name));
            }
            "endlabel" => device.cmd_end_debug_utils_label_ext(commands),
            verb => panic!("there is no command `{verb}`"),
        }
    }
}
