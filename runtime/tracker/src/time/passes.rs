//! The attachments of render pass instances, and the layouts that they need and leave.

use std::sync::{Arc, OnceLock};

use super::cells::{self, UNKNOWN, Want, layout_name};
use super::image_layouts::Target;
use super::journal::{self, Writer, writer};
use super::later::{self, Spans};
use super::ranges::Span;
use super::subresources::{Part, aspect, same_layout};
use super::suspension::Mark;
use super::uses::name;
use crate::objects::Held;
use crate::prelude::*;

type Aspects = vk::ImageAspectFlags;
type Layout = vk::ImageLayout;
type View = Record<vk::ImageView>;

/// A layout for every aspect but stencil, and one for that.
#[derive(Clone, Copy)]
struct Layouts(Layout, Layout);

impl Layouts {
    fn of(self, cell: u64) -> Layout {
        if aspect(cell) == Aspects::STENCIL { self.1 } else { self.0 }
    }
}

/// The layouts that a render pass gives its attachments.
#[derive(Default)]
pub struct Plan {
    /// For each attachment, the initial and the final ones.
    attachments: Vec<(Layouts, Layouts)>,
    /// For each subpass, its view mask and its references.
    subpasses: Vec<(u32, Vec<(u32, Layouts)>)>,
    /// For each attachment, whether it has depth and its load operation clears that.
    clears_depth: Vec<bool>,
}

impl Plan {
    /// The attachments whose depth is cleared. One that no subpass uses is not.
    pub fn cleared_depths(&self) -> impl Iterator<Item = usize> {
        let is_used = |index: usize| self.subpasses.iter().flat_map(|it| &it.1).any(|it| it.0 as usize == index);
        (0..self.clears_depth.len()).filter(move |&index| self.clears_depth[index] && is_used(index))
    }
}

fn clears_depth(format: vk::Format, load: vk::AttachmentLoadOp) -> bool {
    load == vk::AttachmentLoadOp::CLEAR && crate::facts::aspects(format).contains(Aspects::DEPTH)
}

/// The state of a render pass.
pub type OfRenderPass = OnceLock<Arc<Plan>>;
/// The state of a framebuffer: its views, if they are known, and none if it is imageless.
pub type OfFramebuffer = OnceLock<Box<[Option<Held>]>>;

/// # Safety
/// `info` must be readable, with all that it points to.
pub unsafe fn created_render_pass(cx: &Cx, info: &vk::RenderPassCreateInfo, pass: vk::RenderPass) {
    let both = |layout| Layouts(layout, layout);
    // SAFETY: the caller's promise.
    let plan = unsafe {
        let views = find_next::<vk::RenderPassMultiviewCreateInfo>(info.p_next);
        let masks = views.map_or(&[][..], |views| slice(views.p_view_masks, views.subpass_count));
        let subpasses = slice(info.p_subpasses, info.subpass_count).iter().enumerate().map(|(index, it)| {
            let lists = [
                slice(it.p_input_attachments, it.input_attachment_count),
                slice(it.p_color_attachments, it.color_attachment_count),
                slice(it.p_resolve_attachments, it.color_attachment_count),
                slice(it.p_depth_stencil_attachment, 1),
            ];
            let references = lists.into_iter().flatten().map(|it| (it.attachment, both(it.layout)));
            (masks.get(index).copied().unwrap_or(0), references.collect())
        });
        let attachments = slice(info.p_attachments, info.attachment_count).iter();
        let clears_depth = attachments.clone().map(|it| clears_depth(it.format, it.load_op)).collect();
        let attachments = attachments.map(|it| (both(it.initial_layout), both(it.final_layout))).collect();
        Plan { attachments, subpasses: subpasses.collect(), clears_depth }
    };
    cx.record(pass).inspect(|pass| _ = pass.state.set(Arc::new(plan)));
}

/// # Safety
/// `info` must be readable, with all that it points to.
pub unsafe fn created_render_pass2(cx: &Cx, info: &vk::RenderPassCreateInfo2, pass: vk::RenderPass) {
    // SAFETY: the caller's promise. The other members of an unused reference are not read.
    let plan = unsafe {
        let subpasses = slice(info.p_subpasses, info.subpass_count).iter().map(|it| {
            let resolve = find_next::<vk::SubpassDescriptionDepthStencilResolve>(it.p_next);
            let rate = find_next::<vk::FragmentShadingRateAttachmentInfoKHR>(it.p_next);
            let lists = [
                slice(it.p_input_attachments, it.input_attachment_count),
                slice(it.p_color_attachments, it.color_attachment_count),
                slice(it.p_resolve_attachments, it.color_attachment_count),
                slice(it.p_depth_stencil_attachment, 1),
                resolve.map_or(&[], |it| slice(it.p_depth_stencil_resolve_attachment, 1)),
                rate.map_or(&[], |it| slice(it.p_fragment_shading_rate_attachment, 1)),
            ];
            let references =
                lists.into_iter().flatten().filter(|it| it.attachment != vk::ATTACHMENT_UNUSED).map(|it| {
                    let stencil = find_next::<vk::AttachmentReferenceStencilLayout>(it.p_next);
                    (it.attachment, Layouts(it.layout, stencil.map_or(it.layout, |it| it.stencil_layout)))
                });
            (it.view_mask, references.collect())
        });
        let attachments = slice(info.p_attachments, info.attachment_count).iter();
        let clears_depth = attachments.clone().map(|it| clears_depth(it.format, it.load_op)).collect();
        let attachments = attachments.map(|it| {
            let stencil = find_next::<vk::AttachmentDescriptionStencilLayout>(it.p_next);
            let (first, last) = stencil.map_or((it.initial_layout, it.final_layout), |it| {
                (it.stencil_initial_layout, it.stencil_final_layout)
            });
            (Layouts(it.initial_layout, first), Layouts(it.final_layout, last))
        });
        Plan { attachments: attachments.collect(), subpasses: subpasses.collect(), clears_depth }
    };
    cx.record(pass).inspect(|pass| _ = pass.state.set(Arc::new(plan)));
}

/// # Safety
/// `info` must be readable, with its attachments unless it is imageless.
pub unsafe fn created_framebuffer(cx: &Cx, info: &vk::FramebufferCreateInfo, framebuffer: vk::Framebuffer) {
    if let Some(framebuffer) =
        cx.record(framebuffer).filter(|_| !info.flags.contains(vk::FramebufferCreateFlags::IMAGELESS))
    {
        // SAFETY: the caller's promise.
        let views = unsafe { slice(info.p_attachments, info.attachment_count) }.iter();
        let _ = framebuffer.state.set(views.map(|&view| Some(cx.record(view)?.head.hold())).collect());
    }
}

/// The layers of its attachments that an instance renders to.
#[derive(Clone, Copy, Default)]
struct Layers {
    count: u32,
    /// If it is not 0, it takes the place of the count.
    view_mask: u32,
}

/// The subresources of a view that an instance renders to.
#[derive(Clone, Copy)]
struct Rendered<'a>(Target<'a>, Layers);

impl<'a> Rendered<'a> {
    /// As an attachment, a view's own aspects count only if they are planes.
    fn new(view: &'a View, aspects: Aspects, layers: Layers) -> Option<Self> {
        let mut target = Target::of_view(view)?;
        if target.shape.aspects().intersects(Aspects::DEPTH | Aspects::STENCIL) {
            target.part.aspects = aspects;
        }
        Some(Self(target, layers))
    }
}

impl Spans for Rendered<'_> {
    fn each(&self, mut visit: impl FnMut(Span)) {
        let Self(Target { shape, part, .. }, Layers { count, view_mask }) = *self;
        let all = shape.layers(part);
        let mut visit_layers = |first: u32, count: u32| {
            let layers = (all.start.saturating_add(first), count.min((all.len() as u32).saturating_sub(first)));
            shape.spans(Part { layers, ..part }, &mut visit);
        };
        match view_mask {
            _ if shape.is_volume() => visit_layers(0, 1),
            0 => visit_layers(0, count),
            _ => (0..u32::BITS).filter(|view| view_mask >> view & 1 != 0).for_each(|view| visit_layers(view, 1)),
        }
    }
}

/// The instance that a recording is in.
#[derive(Default)]
pub struct Pass {
    plan: Option<Arc<Plan>>,
    views: Vec<Option<Held>>,
    layers: Layers,
    subpass: usize,
    /// The views that it renders to now, with the aspects and the layouts.
    current: Vec<(Held, Aspects, Layouts)>,
    /// The view mask of the subpass; none in an instance that is not known.
    pub view_mask: Option<u32>,
    suspends: bool,
}

impl Pass {
    pub fn clear(&mut self) {
        self.views.clear();
        self.current.clear();
        (self.plan, self.view_mask, self.suspends) = (None, Some(0), false);
    }
}

const BOTH: Aspects = Aspects::from_raw(Aspects::DEPTH.as_raw() | Aspects::STENCIL.as_raw());

/// What `vkCmdBeginRenderPass` begins.
struct Instance<'a> {
    plan: &'a Arc<Plan>,
    own: &'a [Option<Held>],
    given: &'a [vk::ImageView],
    layers: Layers,
}

impl<'a> Instance<'a> {
    /// # Safety
    /// `info` must be an argument of the call.
    unsafe fn of(cx: &'a Cx, info: &'a vk::RenderPassBeginInfo) -> Option<Self> {
        let (plan, framebuffer) = (cx.record(info.render_pass)?.state.get()?, cx.record(info.framebuffer)?);
        // SAFETY: the caller's promise.
        let given = unsafe {
            let given = find_next::<vk::RenderPassAttachmentBeginInfo>(info.p_next);
            given.map_or(&[][..], |it| slice(it.p_attachments, it.attachment_count))
        };
        let view_mask = plan.subpasses.iter().fold(0, |all, subpass| all | subpass.0);
        let layers = Layers { count: framebuffer.facts.info::<vk::FramebufferCreateInfo>()?.layers, view_mask };
        Some(Self { plan, own: framebuffer.state.get().map_or(&[], |views| views), given, layers })
    }

    fn view(&self, cx: &'a Cx, index: usize) -> Option<&'a View> {
        match self.own.get(index) {
            Some(view) => view.as_ref()?.get(),
            None => cx.record(*self.given.get(index)?),
        }
    }

    /// Visits each aspect of each attachment that has an initial layout.
    fn initial(&self, cx: &'a Cx, mut visit: impl FnMut(&Rendered, Layout)) {
        for (index, (Layouts(first, stencil), _)) in self.plan.attachments.iter().enumerate() {
            let Some(whole) = self.view(cx, index).and_then(|view| Rendered::new(view, BOTH, self.layers)) else {
                continue;
            };
            let aspects = whole.0.part.aspects;
            for (aspects, layout) in [(aspects & !Aspects::STENCIL, *first), (aspects & Aspects::STENCIL, *stencil)] {
                if layout != Layout::UNDEFINED {
                    visit(&Rendered(Target { part: Part { aspects, ..whole.0.part }, ..whole.0 }, self.layers), layout);
                }
            }
        }
    }
}

/// # Safety
/// `info` must be an argument of the call, as for the function below.
pub unsafe fn attachments_are_in_initial_layouts(cx: &Cx, info: &vk::RenderPassBeginInfo) -> Option<bool> {
    let mut all = true;
    // SAFETY: the caller's promise.
    unsafe { Instance::of(cx, info) }?.initial(cx, |it, layout| {
        all &= later::holds(cx, &it.0.image.head, it, Want::Layout(layout)) != Some(false);
    });
    Some(all)
}

pub unsafe fn why_attachments_are_in_initial_layouts(cx: &Cx, info: &vk::RenderPassBeginInfo) {
    // SAFETY: the caller's promise.
    if let Some(instance) = unsafe { Instance::of(cx, info) } {
        instance.initial(cx, |it, layout| later::why(cx, &it.0.image.head, it, Want::Layout(layout)));
    }
}

/// Moves an attachment to a layout. Whether the layers of its view that are not rendered to move too is not clear.
fn transition(writer: &mut Writer, view: &Held, layouts: Layouts) {
    let Some(rendered) = view.get().and_then(|view| Rendered::new(view, BOTH, writer.now.pass.layers)) else { return };
    let (target, object) = (rendered.0, writer.uses(&rendered.0.image.head));
    if rendered.1.view_mask != 0 || target.shape.layers(target.part).len() > rendered.1.count as usize {
        target.each(|span| writer.set(object, span, UNKNOWN));
    }
    rendered.each(|span| writer.set(object, span.clone(), cells::layout_value(layouts.of(span.start))));
    writer.now.layout_version = writer.now.layout_version.wrapping_add(1);
}

fn enter_subpass(writer: &mut Writer, plan: &Plan, index: usize) {
    writer.now.pass.subpass = index;
    writer.now.pass.current.clear();
    let Some((view_mask, references)) = plan.subpasses.get(index) else { return };
    writer.now.pass.view_mask = Some(*view_mask);
    for &(attachment, layouts) in references {
        let Some(Some(view)) = writer.now.pass.views.get(attachment as usize).cloned() else { continue };
        // An attachment that a subpass names twice may be given a layout for each aspect.
        let is_ambiguous = references.iter().any(|it| it.0 == attachment && (it.1.0, it.1.1) != (layouts.0, layouts.1));
        match view.get().and_then(|view| Rendered::new(view, BOTH, Layers::default())).filter(|_| is_ambiguous) {
            Some(Rendered(target, _)) => {
                let object = writer.uses(&target.image.head);
                target.each(|span| writer.set(object, span, UNKNOWN));
            }
            None => {
                transition(writer, &view, layouts);
                writer.now.pass.current.push((view, BOTH, layouts));
            }
        }
    }
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn begin_render_pass(cx: &Cx, info: &vk::RenderPassBeginInfo) {
    let Some(mut writer) = writer(cx) else { return };
    writer.log.stretches.add(Mark::Begin);
    writer.now.waits.clear();
    writer.now.pass.clear();
    writer.now.pass.view_mask = None;
    // SAFETY: the caller's promise.
    let Some(instance) = (unsafe { Instance::of(cx, info) }) else {
        // Its attachments may be any images, and are left in any layouts.
        return super::timeline::lose_layouts(cx);
    };
    for index in 0..instance.plan.attachments.len() {
        let view = instance.view(cx, index).map(|view| &view.head);
        view.inspect(|view| _ = writer.uses(view));
        writer.now.pass.views.push(view.map(|view| view.hold()));
    }
    (writer.now.pass.plan, writer.now.pass.layers) = (Some(instance.plan.clone()), instance.layers);
    enter_subpass(&mut writer, instance.plan, 0);
}

pub fn next_subpass(cx: &Cx) {
    let Some(mut writer) = writer(cx) else { return };
    if let Some(plan) = writer.now.pass.plan.clone() {
        let next = writer.now.pass.subpass + 1;
        enter_subpass(&mut writer, &plan, next);
    }
}

pub fn end(cx: &Cx) {
    let Some(mut writer) = writer(cx) else { return };
    for (index, (_, last)) in writer.now.pass.plan.take().iter().flat_map(|plan| plan.attachments.iter().enumerate()) {
        if let Some(view) = writer.now.pass.views.get_mut(index).and_then(Option::take) {
            transition(&mut writer, &view, *last);
        }
    }
    if writer.now.pass.suspends {
        writer.log.stretches.add(Mark::Suspend);
    }
    writer.now.pass.clear();
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn begin_rendering(cx: &Cx, info: &vk::RenderingInfo) {
    let Some(writer) = writer(cx) else { return };
    let resumes = info.flags.contains(vk::RenderingFlags::RESUMING);
    writer.log.stretches.add(if resumes { Mark::Resume } else { Mark::Begin });
    let pass = &mut writer.now.pass;
    pass.clear();
    (pass.view_mask, pass.suspends) = (Some(info.view_mask), info.flags.contains(vk::RenderingFlags::SUSPENDING));
    pass.layers = Layers { count: info.layer_count, view_mask: info.view_mask };
    // SAFETY: the caller's promise.
    let lists = unsafe {
        [
            (slice(info.p_color_attachments, info.color_attachment_count), Aspects::COLOR),
            (slice(info.p_depth_attachment, 1), Aspects::DEPTH),
            (slice(info.p_stencil_attachment, 1), Aspects::STENCIL),
        ]
    };
    for (attachments, aspects) in lists {
        let current = |it: &vk::RenderingAttachmentInfo| {
            Some((cx.record(it.image_view)?.head.hold(), aspects, Layouts(it.image_layout, it.image_layout)))
        };
        pass.current.extend(attachments.iter().filter_map(current));
    }
}

/// A secondary command buffer is begun inside an instance.
///
/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn inherit(cx: &Cx, info: &vk::CommandBufferInheritanceInfo) {
    let Some(mut writer) = writer(cx) else { return };
    writer.now.pass.view_mask = if info.render_pass.as_raw() == 0 {
        // SAFETY: the caller's promise.
        unsafe { find_next::<vk::CommandBufferInheritanceRenderingInfo>(info.p_next) }.map(|it| it.view_mask)
    } else {
        cx.record(info.framebuffer).inspect(|framebuffer| _ = writer.uses(&framebuffer.head));
        cx.record(info.render_pass).and_then(|pass| Some(pass.state.get()?.subpasses.get(info.subpass as usize)?.0))
    };
}

fn rendered<'a>(view: &'a View, info: &vk::RenderingInfo, aspects: Aspects) -> Option<Rendered<'a>> {
    Rendered::new(view, aspects, Layers { count: info.layer_count, view_mask: info.view_mask })
}

pub fn is_rendered_in(
    cx: &Cx,
    view: &View,
    info: &vk::RenderingInfo,
    aspects: Aspects,
    layout: Layout,
) -> Option<bool> {
    let rendered = rendered(view, info, aspects)?;
    later::holds(cx, &rendered.0.image.head, &rendered, Want::Layout(layout))
}

pub fn why_is_rendered_in(cx: &Cx, view: &View, info: &vk::RenderingInfo, aspects: Aspects, layout: Layout) {
    rendered(view, info, aspects).inspect(|it| later::why(cx, &it.0.image.head, it, Want::Layout(layout)));
}

/// A cell of the range that the current subpass renders to in a layout other than `layout`, and that layout.
fn other_layout(
    cx: &Cx,
    image: &Record<vk::Image>,
    range: &vk::ImageSubresourceRange,
    layout: Layout,
) -> Option<Option<Layout>> {
    let (pass, target) = (&journal::now(cx.command_buffer()?).pass, Target::new(image, range.into())?);
    let (mut overlaps, mut other) = (false, None);
    for (view, aspects, layouts) in &pass.current {
        let rendered = view.get().and_then(|view| Rendered::new(view, *aspects, pass.layers));
        let Some(rendered) = rendered.filter(|it| std::ptr::eq(it.0.image, image)) else { continue };
        rendered.each(|span| {
            target.each(|asked| {
                if span.start < asked.end && asked.start < span.end {
                    overlaps = true;
                    other = other.or(Some(layouts.of(span.start)).filter(|&it| !same_layout(span.start, it, layout)));
                }
            });
        });
    }
    overlaps.then_some(other)
}

pub fn is_attached_in(
    cx: &Cx,
    image: &Record<vk::Image>,
    range: &vk::ImageSubresourceRange,
    layout: Layout,
) -> Option<bool> {
    other_layout(cx, image, range, layout).map(|other| other.is_none())
}

pub fn why_is_attached_in(cx: &Cx, image: &Record<vk::Image>, range: &vk::ImageSubresourceRange, layout: Layout) {
    if let Some(other) = other_layout(cx, image, range, layout).flatten() {
        cx.explain(format_args!("the render pass instance has {} in {}", name(&image.head), layout_name(other)));
    }
}
