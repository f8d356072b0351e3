//! Barriers. They take effect before the call's rules are judged, since each sees what the one before it has left.

use super::cells::{self, UNKNOWN, Want};
use super::image_layouts::Target;
use super::journal::{Writer, writer};
use super::later::{self, Spans, Step};
use super::ownership::{self, Half};
use super::timeline;
use crate::prelude::*;

/// The members that both forms of a barrier have.
pub trait Barrier {
    type Resource: Tracked;

    fn resource(&self) -> Self::Resource;
    fn families(&self) -> (u32, u32);
}

pub trait ImageBarrier: Barrier<Resource = vk::Image> {
    fn range(&self) -> &vk::ImageSubresourceRange;
    fn layouts(&self) -> (vk::ImageLayout, vk::ImageLayout);
}

macro_rules! barriers {
    ($($ty:ident.$member:ident: $resource:ident;)*) => {$(
        impl Barrier for vk::$ty<'_> {
            type Resource = vk::$resource;

            #[inline]
            fn resource(&self) -> vk::$resource {
                self.$member
            }

            #[inline]
            fn families(&self) -> (u32, u32) {
                (self.src_queue_family_index, self.dst_queue_family_index)
            }
        }
    )*};
}

barriers! {
    BufferMemoryBarrier.buffer: Buffer;
    BufferMemoryBarrier2.buffer: Buffer;
    ImageMemoryBarrier.image: Image;
    ImageMemoryBarrier2.image: Image;
}

macro_rules! image_barriers {
    ($($ty:ident)*) => {$(
        impl ImageBarrier for vk::$ty<'_> {
            #[inline]
            fn range(&self) -> &vk::ImageSubresourceRange {
                &self.subresource_range
            }

            #[inline]
            fn layouts(&self) -> (vk::ImageLayout, vk::ImageLayout) {
                (self.old_layout, self.new_layout)
            }
        }
    )*};
}

image_barriers!(ImageMemoryBarrier ImageMemoryBarrier2);

/// The barriers of a command of the first form.
#[inline]
pub fn first_form(cx: &Cx, buffers: &[vk::BufferMemoryBarrier], images: &[vk::ImageMemoryBarrier]) {
    if let Some(mut writer) = begin(cx) {
        record(cx, &mut writer, buffers, images);
    }
}

/// # Safety
/// The dependencies must be arguments of the call.
#[inline]
pub unsafe fn second_form(cx: &Cx, dependencies: &[vk::DependencyInfo]) {
    let Some(mut writer) = begin(cx) else { return };
    for info in dependencies {
        // SAFETY: the caller's promise.
        let (buffers, images) = unsafe {
            let buffers = slice(info.p_buffer_memory_barriers, info.buffer_memory_barrier_count);
            (buffers, slice(info.p_image_memory_barriers, info.image_memory_barrier_count))
        };
        record(cx, &mut writer, buffers, images);
    }
}

#[inline]
fn begin<'a>(cx: &'a Cx<'a>) -> Option<Writer<'a>> {
    super::suspension::work(cx);
    let writer = writer(cx)?;
    writer.now.early.begin(cx.command, writer.log);
    writer.now.waits.clear();
    Some(writer)
}

fn record(cx: &Cx, writer: &mut Writer, buffers: &[impl Barrier<Resource = vk::Buffer>], images: &[impl ImageBarrier]) {
    for barrier in buffers.iter().filter(|barrier| barrier.families().0 != barrier.families().1) {
        if let Some(buffer) = cx.record(barrier.resource()) {
            let (object, info) = (writer.uses(&buffer.head), buffer.facts.info::<vk::BufferCreateInfo>());
            let is_exclusive = || info.is_some_and(|info| info.sharing_mode == vk::SharingMode::EXCLUSIVE);
            ownership::barrier(cx, writer, object, barrier.families(), is_exclusive);
        }
    }
    images.iter().for_each(|barrier| image_barrier(cx, writer, barrier));
}

#[inline]
fn image_barrier(cx: &Cx, writer: &mut Writer, barrier: &impl ImageBarrier) {
    let Some(image) = cx.record(barrier.resource()) else { return };
    let ((old, new), object) = (barrier.layouts(), writer.uses(&image.head));
    let is_exclusive =
        || image.facts.info::<vk::ImageCreateInfo>().is_some_and(|it| it.sharing_mode == vk::SharingMode::EXCLUSIVE);
    let half = ownership::barrier(cx, writer, object, barrier.families(), is_exclusive);
    let Some(target) = Target::new(image, barrier.range().into()) else { return };
    // Both halves of a transfer name the one transition, so the second finds the new layout.
    let demands = old != vk::ImageLayout::UNDEFINED && half != Half::Acquire && timeline::sees_changes(cx);
    let (first, want, mut mismatch) = (writer.log.claims.len(), Want::Layout(old), None);
    target.each(|span| {
        // With equal layouts the barrier may ignore them, so nothing is assumed of the cells.
        if demands {
            let by = writer.origin();
            let claim = super::log::Claim { object, span: span.clone(), want, by, rule: None };
            mismatch = mismatch.take().or(writer.claim(claim));
        }
        match half {
            Half::Export => writer.set(object, span, UNKNOWN),
            Half::Neither if old == new => {}
            Half::Acquire if old == new => writer.set(object, span, UNKNOWN),
            _ => writer.set(object, span, cells::layout_value(new)),
        }
    });
    writer.now.layout_version = writer.now.layout_version.wrapping_add((old != new).into());
    let (address, claims) = (std::ptr::from_ref(barrier).addr(), first..writer.log.claims.len());
    writer.now.early.steps.push(Step { address, object, claims, mismatch: mismatch.map(|it| (want, it)) });
}

#[inline]
pub fn starts_in_current_layout<T>(cx: &Cx, barrier: &T) -> Option<bool> {
    let writer = writer(cx)?;
    let step = writer.now.early.step(cx.command, std::ptr::from_ref(barrier).addr())?;
    Some(step.mismatch.is_none() && step.claims.is_empty())
}

pub fn why_starts_in_current_layout<T>(cx: &Cx, barrier: &T) {
    let Some(mut writer) = writer(cx) else { return };
    let Some(step) = writer.now.early.step(cx.command, std::ptr::from_ref(barrier).addr()) else { return };
    let (object, claims, mismatch) = (step.object, step.claims.clone(), step.mismatch);
    writer.now.asking.doubt(claims);
    mismatch.inspect(|(want, mismatch)| later::explain(cx, &mut writer, object, *want, mismatch));
}
