//! Create infos for objects that were described in another form, so that rules see only one.
//!
//! Each function is `unsafe` because it reads the arguments of the call, and runs `keep` on what it builds.

use std::ptr;

use super::object::Info;
use super::store::Keep;
use crate::prelude::*;

pub unsafe fn queue_info(cx: &Cx, family: u32, index: u32, keep: Option<Keep>) -> Info {
    let info = vk::DeviceQueueInfo2 { queue_family_index: family, queue_index: index, ..Default::default() };
    // SAFETY: the caller's promise.
    unsafe { Info::new(cx, &raw const info, keep) }
}

/// An allocate info for one set of a batch.
pub unsafe fn set_info(cx: &Cx, batch: *const vk::DescriptorSetAllocateInfo, index: usize, keep: Option<Keep>) -> Info {
    // SAFETY: the caller's promise.
    unsafe {
        let Some(batch) = batch.as_ref() else { return Info::default() };
        let Some(layout) = slice(batch.p_set_layouts, batch.descriptor_set_count).get(index) else {
            return Info::default();
        };
        let counts = find_next::<vk::DescriptorSetVariableDescriptorCountAllocateInfo>(batch.p_next);
        let count = counts.and_then(|it| slice(it.p_descriptor_counts, it.descriptor_set_count).get(index));
        let count = count.map(|count| vk::DescriptorSetVariableDescriptorCountAllocateInfo {
            descriptor_set_count: 1,
            p_descriptor_counts: count,
            ..Default::default()
        });
        let p_next = count.as_ref().map_or(ptr::null(), |count| ptr::from_ref(count).cast());
        let info = vk::DescriptorSetAllocateInfo { p_next, descriptor_set_count: 1, p_set_layouts: layout, ..*batch };
        Info::new(cx, &raw const info, keep)
    }
}

/// Adds to a swapchain's info that of its images, which the specification defines.
pub unsafe fn with_images(
    cx: &Cx,
    mut swapchain: Info,
    from: *const vk::SwapchainCreateInfoKHR,
    keep: Option<Keep>,
) -> Info {
    // SAFETY: the caller's promise.
    let Some(from) = (unsafe { from.as_ref() }) else { return swapchain };
    let info = implied_image(from);
    // SAFETY: the caller's promise.
    swapchain.images = unsafe { swapchain.store.array(cx, &At::ROOT, &raw const info, 1, keep) }.cast();
    swapchain
}

/// What a swapchain's create info says of its images. It shares that struct's pointers.
pub(crate) fn implied_image<'a>(from: &vk::SwapchainCreateInfoKHR<'a>) -> vk::ImageCreateInfo<'a> {
    type Flags = vk::ImageCreateFlags;
    let flags = [
        (vk::SwapchainCreateFlagsKHR::SPLIT_INSTANCE_BIND_REGIONS, Flags::SPLIT_INSTANCE_BIND_REGIONS),
        (vk::SwapchainCreateFlagsKHR::PROTECTED, Flags::PROTECTED),
        (vk::SwapchainCreateFlagsKHR::MUTABLE_FORMAT, Flags::MUTABLE_FORMAT | Flags::EXTENDED_USAGE),
    ];
    vk::ImageCreateInfo {
        p_next: from.p_next,
        flags: flags.iter().filter(|it| from.flags.contains(it.0)).fold(Flags::empty(), |all, it| all | it.1),
        image_type: vk::ImageType::TYPE_2D,
        format: from.image_format,
        extent: vk::Extent3D { width: from.image_extent.width, height: from.image_extent.height, depth: 1 },
        mip_levels: 1,
        array_layers: from.image_array_layers,
        samples: vk::SampleCountFlags::TYPE_1,
        tiling: vk::ImageTiling::OPTIMAL,
        usage: from.image_usage,
        sharing_mode: from.image_sharing_mode,
        queue_family_index_count: from.queue_family_index_count,
        p_queue_family_indices: from.p_queue_family_indices,
        ..Default::default()
    }
}

/// The info of a swapchain's image. It points into the swapchain's record, which it keeps alive.
pub unsafe fn swapchain_image_info(cx: &Cx, swapchain: vk::SwapchainKHR) -> Info {
    let Some(swapchain) = cx.record(swapchain) else { return Info::default() };
    // SAFETY: `with_images` made this, or it is null.
    let mut info = unsafe { Info::new(cx, swapchain.facts.images.cast::<vk::ImageCreateInfo>(), None) };
    info.store.hold(swapchain);
    info
}

pub(crate) fn aspects(format: vk::Format) -> vk::ImageAspectFlags {
    match format {
        vk::Format::D16_UNORM | vk::Format::X8_D24_UNORM_PACK32 | vk::Format::D32_SFLOAT => vk::ImageAspectFlags::DEPTH,
        vk::Format::S8_UINT => vk::ImageAspectFlags::STENCIL,
        vk::Format::D16_UNORM_S8_UINT | vk::Format::D24_UNORM_S8_UINT | vk::Format::D32_SFLOAT_S8_UINT => {
            vk::ImageAspectFlags::DEPTH | vk::ImageAspectFlags::STENCIL
        }
        _ => vk::ImageAspectFlags::COLOR,
    }
}

fn attachment(old: &vk::AttachmentDescription) -> vk::AttachmentDescription2<'static> {
    vk::AttachmentDescription2 {
        flags: old.flags,
        format: old.format,
        samples: old.samples,
        load_op: old.load_op,
        store_op: old.store_op,
        stencil_load_op: old.stencil_load_op,
        stencil_store_op: old.stencil_store_op,
        initial_layout: old.initial_layout,
        final_layout: old.final_layout,
        ..Default::default()
    }
}

fn dependency(old: &vk::SubpassDependency, view_offset: i32) -> vk::SubpassDependency2<'static> {
    vk::SubpassDependency2 {
        src_subpass: old.src_subpass,
        dst_subpass: old.dst_subpass,
        src_stage_mask: old.src_stage_mask,
        dst_stage_mask: old.dst_stage_mask,
        src_access_mask: old.src_access_mask,
        dst_access_mask: old.dst_access_mask,
        dependency_flags: old.dependency_flags,
        view_offset,
        ..Default::default()
    }
}

/// The input, colour, resolve and depth references of a subpass.
type References = [Vec<vk::AttachmentReference2<'static>>; 4];

unsafe fn references(pass: &vk::RenderPassCreateInfo, index: u32, old: &vk::SubpassDescription) -> References {
    // SAFETY: the caller's promise.
    unsafe {
        let lists = [
            slice(old.p_input_attachments, old.input_attachment_count),
            slice(old.p_color_attachments, old.color_attachment_count),
            slice(old.p_resolve_attachments, old.color_attachment_count),
            slice(old.p_depth_stencil_attachment, 1_u32),
        ];
        let new = |old: &vk::AttachmentReference| vk::AttachmentReference2 {
            attachment: old.attachment,
            layout: old.layout,
            ..Default::default()
        };
        let mut lists: References = lists.map(|list| list.iter().map(new).collect());
        let stated = find_next::<vk::RenderPassInputAttachmentAspectCreateInfo>(pass.p_next);
        let stated = stated.map_or(&[][..], |it| slice(it.p_aspect_references, it.aspect_reference_count));
        for (position, input) in (0..).zip(&mut lists[0]) {
            let described = slice(pass.p_attachments, pass.attachment_count).get(input.attachment as usize);
            let stated = stated.iter().find(|it| (it.subpass, it.input_attachment_index) == (index, position));
            input.aspect_mask =
                stated.map(|it| it.aspect_mask).or(described.map(|it| aspects(it.format))).unwrap_or_default();
        }
        lists
    }
}

fn first<T>(list: &[T]) -> *const T {
    if list.is_empty() { ptr::null() } else { list.as_ptr() }
}

/// A render pass of the first form, in the second.
pub unsafe fn render_pass_info(cx: &Cx, old: *const vk::RenderPassCreateInfo, keep: Option<Keep>) -> Info {
    // SAFETY: the caller's promise; the vectors outlive the copying.
    unsafe {
        let Some(old) = old.as_ref() else { return Info::default() };
        let views = find_next::<vk::RenderPassMultiviewCreateInfo>(old.p_next).copied().unwrap_or_default();
        let (masks, offsets) =
            (slice(views.p_view_masks, views.subpass_count), slice(views.p_view_offsets, views.dependency_count));
        let old_subpasses = slice(old.p_subpasses, old.subpass_count);
        let lists: Vec<_> = (0..).zip(old_subpasses).map(|(index, subpass)| references(old, index, subpass)).collect();
        let subpass = |(index, old): (usize, &vk::SubpassDescription)| vk::SubpassDescription2 {
            flags: old.flags,
            pipeline_bind_point: old.pipeline_bind_point,
            view_mask: masks.get(index).copied().unwrap_or(0),
            input_attachment_count: old.input_attachment_count,
            p_input_attachments: first(&lists[index][0]),
            color_attachment_count: old.color_attachment_count,
            p_color_attachments: first(&lists[index][1]),
            p_resolve_attachments: first(&lists[index][2]),
            p_depth_stencil_attachment: first(&lists[index][3]),
            preserve_attachment_count: old.preserve_attachment_count,
            p_preserve_attachments: old.p_preserve_attachments,
            ..Default::default()
        };
        let subpasses: Vec<_> = old_subpasses.iter().enumerate().map(subpass).collect();
        let attachments: Vec<_> = slice(old.p_attachments, old.attachment_count).iter().map(attachment).collect();
        let dependencies = slice(old.p_dependencies, old.dependency_count).iter().enumerate();
        let dependencies: Vec<_> =
            dependencies.map(|(index, old)| dependency(old, offsets.get(index).copied().unwrap_or(0))).collect();
        let new = vk::RenderPassCreateInfo2 {
            p_next: old.p_next,
            flags: old.flags,
            attachment_count: old.attachment_count,
            p_attachments: first(&attachments),
            subpass_count: old.subpass_count,
            p_subpasses: first(&subpasses),
            dependency_count: old.dependency_count,
            p_dependencies: first(&dependencies),
            correlated_view_mask_count: views.correlation_mask_count,
            p_correlated_view_masks: views.p_correlation_masks,
            ..Default::default()
        };
        Info::new(cx, &raw const new, keep)
    }
}
