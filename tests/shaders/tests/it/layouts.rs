//! The layouts of images in resolves, host copies, and barriers inside dynamic rendering.

use tephrite::vk;

use crate::rig::{COLOR, Rig, call, whole, with_gpu, with_mock, with_rig};

type Layout = vk::ImageLayout;
type Usage = vk::ImageUsageFlags;

const TEXEL: vk::Extent3D = vk::Extent3D { width: 1, height: 1, depth: 1 };

fn layers() -> vk::ImageSubresourceLayers {
    vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR).layer_count(1)
}

#[test]
fn a_resolve_names_the_layouts_of_both_images() {
    with_rig(|rig| {
        let usage = Usage::COLOR_ATTACHMENT | Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        let mistakes = [
            ("00260", [Layout::TRANSFER_SRC_OPTIMAL, Layout::GENERAL]),
            ("00262", [Layout::GENERAL, Layout::TRANSFER_DST_OPTIMAL]),
        ];
        for (rule, wrong) in mistakes {
            rig.twins(rule, || {
                let (commands, layouts) = (rig.commands(), rig.either(wrong, [Layout::GENERAL; 2]));
                let [from, to] = [4, 1].map(|samples| rig.image(commands, COLOR, usage, samples).0);
                let region =
                    vk::ImageResolve::default().src_subresource(layers()).dst_subresource(layers()).extent(TEXEL);
                call!(rig.device.cmd_resolve_image(commands, from, layouts[0], to, layouts[1], &[region]));
            });
        }
    });
}

/// An image that is in the general layout, unless `is_left` and the mistake is to be made.
fn for_host(rig: &Rig, is_left: bool) -> vk::Image {
    let commands = rig.commands();
    let (image, _) = rig.image(commands, COLOR, Usage::HOST_TRANSFER | Usage::SAMPLED, 1);
    if !is_left || rig.either(false, true) {
        rig.submit(commands);
        rig.wait();
    }
    image
}

#[test]
fn a_host_copy_names_the_layout_that_finished_work_has_left() {
    let features = vk::FormatFeatureFlags2::HOST_IMAGE_TRANSFER | vk::FormatFeatureFlags2::SAMPLED_IMAGE;
    let gpu = tephrite_mock::Gpu::default().with(vk::FormatProperties3::default().optimal_tiling_features(features));
    with_gpu(gpu, &[vk::EXT_HOST_IMAGE_COPY_NAME], |rig| {
        rig.twins("09059", || {
            let texel = [0_u8; 4];
            let region = vk::MemoryToImageCopy::default().host_pointer(texel.as_ptr().cast());
            let regions = [region.image_subresource(layers()).image_extent(TEXEL)];
            let info = vk::CopyMemoryToImageInfo::default().dst_image(for_host(rig, true)).regions(&regions);
            _ = call!(rig.device.copy_memory_to_image_ext(&info.dst_image_layout(Layout::GENERAL)));
        });
        rig.twins("09064", || {
            let mut texel = [0_u8; 4];
            let region = vk::ImageToMemoryCopy::default().host_pointer(texel.as_mut_ptr().cast());
            let regions = [region.image_subresource(layers()).image_extent(TEXEL)];
            let info = vk::CopyImageToMemoryInfo::default().src_image(for_host(rig, true)).regions(&regions);
            _ = call!(rig.device.copy_image_to_memory_ext(&info.src_image_layout(Layout::GENERAL)));
        });
        for (rule, is_source) in [("09070", true), ("09071", false)] {
            rig.twins(rule, || {
                let regions =
                    [vk::ImageCopy2::default().src_subresource(layers()).dst_subresource(layers()).extent(TEXEL)];
                let info = vk::CopyImageToImageInfo::default().regions(&regions);
                let info = info.src_image(for_host(rig, is_source)).src_image_layout(Layout::GENERAL);
                let info = info.dst_image(for_host(rig, !is_source)).dst_image_layout(Layout::GENERAL);
                _ = call!(rig.device.copy_image_to_image_ext(&info));
            });
        }
    });
}

#[test]
fn a_barrier_inside_rendering_keeps_the_layout_of_its_attachment() {
    with_mock(&[vk::KHR_DYNAMIC_RENDERING_LOCAL_READ_NAME], |rig| {
        let inside = |layout| {
            let commands = rig.commands();
            let (image, view) = rig.image(commands, COLOR, Usage::COLOR_ATTACHMENT | Usage::INPUT_ATTACHMENT, 1);
            rig.transition(commands, image, layout);
            let attachments = [vk::RenderingAttachmentInfo::default().image_view(view).image_layout(layout)];
            let info = vk::RenderingInfo::default().render_area(vk::Extent2D { width: 4, height: 4 }.into());
            call!(rig.device.cmd_begin_rendering(commands, &info.layer_count(1).color_attachments(&attachments)));
            (commands, image)
        };
        let (stage, flags) = (vk::PipelineStageFlags::FRAGMENT_SHADER, vk::DependencyFlags::BY_REGION);
        let first_form = |attached, named| {
            let (commands, image) = inside(attached);
            let barrier = vk::ImageMemoryBarrier::default().image(image).subresource_range(whole());
            let barriers = [barrier.old_layout(named).new_layout(named)];
            call!(rig.device.cmd_pipeline_barrier(commands, stage, stage, flags, &[], &[], &barriers));
        };
        let layout = || rig.either(Layout::COLOR_ATTACHMENT_OPTIMAL, Layout::GENERAL);
        rig.twins("vkCmdPipelineBarrier-image-09555", || first_form(layout(), layout()));
        rig.twins("10759", || first_form(Layout::GENERAL, rig.either(Layout::RENDERING_LOCAL_READ, Layout::GENERAL)));
        rig.twins("vkCmdPipelineBarrier2-image-09555", || {
            let ((commands, image), stage) = (inside(layout()), vk::PipelineStageFlags2::FRAGMENT_SHADER);
            let barrier = vk::ImageMemoryBarrier2::default().src_stage_mask(stage).dst_stage_mask(stage).image(image);
            let barriers = [barrier.subresource_range(whole()).old_layout(layout()).new_layout(layout())];
            let info = vk::DependencyInfo::default().dependency_flags(flags).image_memory_barriers(&barriers);
            call!(rig.device.cmd_pipeline_barrier2(commands, &info));
        });
    });
}
