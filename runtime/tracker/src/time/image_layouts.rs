//! What rules ask of the layouts of images.

use std::sync::atomic::Ordering::Relaxed;

use super::cells::{self, Want};
use super::later::{self, Spans};
use super::ranges::Span;
use super::subresources::{Part, Shape};
use super::{journal, swapchains, timeline};
use crate::prelude::*;

type Image = Record<vk::Image>;
type View = Record<vk::ImageView>;

/// Subresources of an image whose layouts are followed.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub image: &'a Image,
    pub shape: Shape,
    pub part: Part,
}

impl<'a> Target<'a> {
    #[inline]
    pub fn new(image: &'a Image, part: Part) -> Option<Self> {
        Some(Self { image, shape: Shape::of(image)?, part })
    }

    /// What a view covers.
    #[inline]
    pub fn of_view(view: &'a View) -> Option<Self> {
        let image = view.head.usage.rests_on.get().filter(|image| !image.is_shared())?.get()?;
        Self::new(image, (&view.facts.info::<vk::ImageViewCreateInfo>()?.subresource_range).into())
    }

    #[inline]
    pub fn is_in(&self, cx: &Cx, layout: vk::ImageLayout) -> Option<bool> {
        later::holds(cx, &self.image.head, self, Want::Layout(layout))
    }

    pub fn why(&self, cx: &Cx, layout: vk::ImageLayout) {
        later::why(cx, &self.image.head, self, Want::Layout(layout));
    }
}

impl Spans for Target<'_> {
    #[inline]
    fn each(&self, visit: impl FnMut(Span)) {
        self.shape.spans(self.part, visit);
    }
}

/// Gives up on the layouts of a new image, if they can change through another image or from outside.
///
/// # Safety
/// `info` must be readable, with its chain.
#[inline]
pub unsafe fn created(cx: &Cx, info: &vk::ImageCreateInfo, image: vk::Image) {
    type Flags = vk::ImageCreateFlags;
    // SAFETY: the caller's promise.
    let is_shared = || unsafe {
        let swapchain = find_next::<vk::ImageSwapchainCreateInfoKHR>(info.p_next).map(|it| it.swapchain);
        swapchain.inspect(|&swapchain| swapchains::alias(cx, swapchain)).is_some_and(|it| it.as_raw() != 0)
            || find_next::<vk::ExternalMemoryImageCreateInfo>(info.p_next).is_some_and(|it| !it.handle_types.is_empty())
            || find_next::<vk::ExternalMemoryImageCreateInfoNV>(info.p_next).is_some()
            || find_next::<vk::ImportMetalTextureInfoEXT>(info.p_next).is_some()
            || find_next::<vk::ImportMetalIOSurfaceInfoEXT>(info.p_next).is_some()
    };
    // With this extension the slices of such an image have layouts of their own.
    let has_slices =
        || info.flags.contains(Flags::TYPE_2D_ARRAY_COMPATIBLE) && cx.enabled().has_named("VK_KHR_maintenance9");
    if (!info.p_next.is_null() && is_shared())
        || info.flags.intersects(Flags::ALIAS | Flags::SPARSE_ALIASED)
        || has_slices()
    {
        cx.record(image).inspect(|image| image.state.is_aliased.store(true, Relaxed));
    }
}

/// The host changes the layout of some subresources.
pub fn transition_on_host(cx: &Cx, image: vk::Image, range: &vk::ImageSubresourceRange, layout: vk::ImageLayout) {
    // Work that is still waiting for its signal may come before or after.
    let value = if timeline::is_settled(cx) { cells::layout_value(layout) } else { cells::UNKNOWN };
    if let Some(target) = cx.record(image).and_then(|image| Target::new(image, range.into())) {
        target.each(|span| cells::set(&target.image.head, [(span, cells::Cell::given(value, cx.command))]));
    }
}

/// Changes whenever the recording changes a layout.
#[inline]
pub fn version(commands: &Record<vk::CommandBuffer>) -> u32 {
    journal::now(commands).layout_version
}

#[inline]
pub fn layers_are_in(
    cx: &Cx,
    image: &Image,
    layers: &vk::ImageSubresourceLayers,
    layout: vk::ImageLayout,
) -> Option<bool> {
    Target::new(image, layers.into())?.is_in(cx, layout)
}

pub fn why_layers_are_in(cx: &Cx, image: &Image, layers: &vk::ImageSubresourceLayers, layout: vk::ImageLayout) {
    Target::new(image, layers.into()).inspect(|target| target.why(cx, layout));
}

#[inline]
pub fn range_is_in(cx: &Cx, image: &Image, range: &vk::ImageSubresourceRange, layout: vk::ImageLayout) -> Option<bool> {
    Target::new(image, range.into())?.is_in(cx, layout)
}

pub fn why_range_is_in(cx: &Cx, image: &Image, range: &vk::ImageSubresourceRange, layout: vk::ImageLayout) {
    Target::new(image, range.into()).inspect(|target| target.why(cx, layout));
}

#[inline]
pub fn view_in_layout(cx: &Cx, view: &View, layout: vk::ImageLayout) -> Option<bool> {
    Target::of_view(view)?.is_in(cx, layout)
}

pub fn why_view_in_layout(cx: &Cx, view: &View, layout: vk::ImageLayout) {
    Target::of_view(view).inspect(|target| target.why(cx, layout));
}

/// Whether this recording has itself left a subresource of the view in another layout, or expected it so.
pub fn view_in_other_layout(cx: &Cx, view: &View, layout: vk::ImageLayout) -> bool {
    let (Some(commands), Some(target)) = (cx.command_buffer(), Target::of_view(view)) else { return false };
    let log = journal::log(commands);
    let Some(known) = log.find(&target.image.head).and_then(|index| log.cells(index)) else { return false };
    let mut differs = false;
    target.each(|span| differs |= cells::first_mismatch(known, span, Want::Layout(layout), |_, _| None).is_some());
    differs && timeline::sees_changes(cx)
}
