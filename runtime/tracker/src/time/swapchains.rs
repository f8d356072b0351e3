//! Which images of a swapchain the program holds, and which presents it knows to be done.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use super::cells::{self, Want};
use super::semaphores::Signal;
use super::subresources::Shape;
use super::timeline::{self, Point, Proof, Timeline};
use super::uses::{self, name};
use super::{fences, later, submissions, surfaces};
use crate::objects::lock;
use crate::prelude::*;

type Swapchain = Record<vk::SwapchainKHR>;

/// An index beyond this is a driver's junk.
const MAX_IMAGES: u32 = 1 << 12;

/// One present of one image.
#[derive(Clone)]
pub struct Present {
    swapchain: Arc<Swapchain>,
    /// Its place among the presents of the swapchain, from 1.
    number: u64,
    image: u32,
    pub point: Point,
}

impl Present {
    /// The presentation engine takes presents in order, so this covers the earlier ones.
    pub fn finish(&self) {
        self.swapchain.state.done.fetch_max(self.number, Relaxed);
    }

    /// A later fence of its queue does not tell. An idle queue is all that programs without present fences can wait for.
    pub fn is_done(&self, timeline: &Timeline) -> bool {
        self.swapchain.state.done.load(Relaxed) >= self.number
            || self.swapchain.head.usage.is_destroyed()
            || timeline.was_idle_after(self.point)
    }

    pub fn words(&self) -> String {
        let (image, swapchain) = (self.image, name(&self.swapchain.head));
        format!(
            "vkQueuePresentKHR of image {image} of {swapchain} may still wait on it, until that image is acquired \
             again; keep one such semaphore for each image"
        )
    }
}

#[derive(Clone, Copy, Default)]
struct Slot {
    image: Link<vk::Image>,
    is_acquired: bool,
    was_acquired: bool,
    /// The number and the batch of its latest present.
    presented: Option<(u64, Point)>,
}

#[derive(Default)]
struct Images {
    slots: Vec<Slot>,
    count: Option<u32>,
    presents: u64,
    is_retired: bool,
    /// Other images are bound to its memory, and change its layouts.
    is_aliased: bool,
    /// Its one image stays acquired.
    is_shared: bool,
    /// How many images the presentation engine may keep.
    engine_needs: Option<u32>,
    surface: Option<Arc<Record<vk::SurfaceKHR>>>,
}

impl Images {
    fn slot(&mut self, index: u32) -> Option<&mut Slot> {
        if index < MAX_IMAGES && self.slots.len() <= index as usize {
            self.slots.resize(index as usize + 1, Slot::default());
        }
        self.slots.get_mut(index as usize)
    }
}

/// The state of a swapchain.
#[derive(Default)]
pub struct State {
    images: Mutex<Images>,
    /// The number of the latest present that is known to be done.
    done: AtomicU64,
}

fn with<T>(cx: &Cx, swapchain: vk::SwapchainKHR, body: impl FnOnce(&mut Images) -> T) -> Option<T> {
    Some(body(&mut lock(&cx.record(swapchain)?.state.images)))
}

/// A swapchain that is named as the old one is retired even if the call fails. Its images never come back.
pub fn retire(cx: &Cx, swapchain: vk::SwapchainKHR) {
    with(cx, swapchain, |images| images.is_retired = true);
    cx.record(swapchain).inspect(|swapchain| swapchain.state.done.store(u64::MAX, Relaxed));
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn created(cx: &Cx, info: &vk::SwapchainCreateInfoKHR, swapchain: vk::SwapchainKHR) {
    type Mode = vk::PresentModeKHR;
    // SAFETY: the caller's promise.
    let engine_needs = unsafe { surfaces::image_counts(cx, info) }.map(|counts| counts.0);
    let surface = cx.record(info.surface);
    with(cx, swapchain, |images| {
        images.is_shared = [Mode::SHARED_DEMAND_REFRESH, Mode::SHARED_CONTINUOUS_REFRESH].contains(&info.present_mode);
        (images.engine_needs, images.surface) = (engine_needs, surface.map(Record::keep));
        surface.inspect(|surface| surface.state.add_swapchain());
    });
}

pub fn destroying(cx: &Cx, swapchain: vk::SwapchainKHR) {
    with(cx, swapchain, |images| images.surface.take().inspect(|surface| surface.state.remove_swapchain()));
}

pub fn alias(cx: &Cx, swapchain: vk::SwapchainKHR) {
    with(cx, swapchain, |images| images.is_aliased = true);
}

/// The program has asked for the images. `count` is their number if the answer was whole.
pub fn listed(cx: &Cx, swapchain: vk::SwapchainKHR, handles: &[vk::Image], count: Option<u32>) {
    with(cx, swapchain, |images| {
        images.count = count.or(images.count);
        for (index, &handle) in (0..).zip(handles) {
            uses::rest_on(cx, handle, swapchain);
            if let (Some(slot), Some(image)) = (images.slot(index), cx.record(handle)) {
                slot.image = image.link();
            }
        }
    });
}

/// After an acquire. That the image has come back shows that its last present has had its semaphores.
///
/// # Safety
/// `index` must be null or the call's output, which only some results fill.
pub unsafe fn acquired(
    cx: &Cx,
    swapchain: vk::SwapchainKHR,
    signals: (vk::Semaphore, vk::Fence),
    index: *const u32,
    result: vk::Result,
) {
    let has_image = matches!(result, vk::Result::SUCCESS | vk::Result::SUBOPTIMAL_KHR);
    let Some(mut timeline) = timeline::of(cx).filter(|_| has_image) else { return };
    let presented = with(cx, swapchain, |images| {
        // SAFETY: the caller's promise.
        let slot = images.slot(*unsafe { index.as_ref() }?)?;
        (slot.is_acquired, slot.was_acquired) = (true, true);
        slot.presented.take()
    });
    let presented = presented.flatten();
    if let (Some(swapchain), Some((number, _))) = (cx.record(swapchain), presented) {
        swapchain.state.done.fetch_max(number, Relaxed);
    }
    let after = presented.map(|presented| presented.1);
    if let Some(semaphore) = cx.record(signals.0) {
        let mut payload = lock(&semaphore.state);
        (payload.signal, payload.present) = (Some(Signal { by: cx.command, after }), None);
    }
    fences::give(cx, &mut timeline, signals.1, fences::Payload::Acquire(after));
}

pub fn release(cx: &Cx, swapchain: vk::SwapchainKHR, indices: &[u32]) {
    with(cx, swapchain, |images| {
        indices.iter().for_each(|&index| _ = images.slot(index).map(|slot| slot.is_acquired = false));
    });
}

/// # Safety
/// `info` must be an argument of the call, as for the function below.
pub unsafe fn present(cx: &Cx, info: &vk::PresentInfoKHR) {
    let Some(mut timeline) = timeline::of(cx) else { return };
    // SAFETY: the caller's promise.
    let (point, handles, indices, semaphores, fences) = unsafe {
        let fences = find_next::<vk::SwapchainPresentFenceInfoEXT>(info.p_next);
        (
            submissions::push(cx, &mut timeline, info),
            slice(info.p_swapchains, info.swapchain_count),
            slice(info.p_image_indices, info.swapchain_count),
            slice(info.p_wait_semaphores, info.wait_semaphore_count),
            fences.map_or(&[][..], |it| slice(it.p_fences, it.swapchain_count)),
        )
    };
    let Some(point) = point else { return };
    for (at, (&handle, &image)) in handles.iter().zip(indices).enumerate() {
        let Some(swapchain) = cx.record(handle) else { continue };
        let mut images = lock(&swapchain.state.images);
        images.presents += 1;
        let (number, is_shared) = (images.presents, images.is_shared);
        if let Some(slot) = images.slot(image) {
            (slot.is_acquired, slot.presented) = (is_shared && slot.is_acquired, Some((number, point)));
        }
        drop(images);
        let present = Present { swapchain: swapchain.keep(), number, image, point };
        // With several swapchains, an image of any of them would show that the semaphores are free.
        for semaphore in semaphores.iter().filter(|_| handles.len() == 1 && !is_shared).filter_map(|&it| cx.record(it))
        {
            let mut payload = lock(&semaphore.state);
            payload.present = Some(present.clone()).filter(|_| !payload.is_shared);
        }
        fences.get(at).inspect(|&&fence| fences::give(cx, &mut timeline, fence, fences::Payload::Present(present)));
    }
}

pub unsafe fn presented(cx: &Cx, info: &vk::PresentInfoKHR, result: vk::Result) {
    match result {
        vk::Result::SUCCESS | vk::Result::SUBOPTIMAL_KHR => {}
        vk::Result::ERROR_OUT_OF_HOST_MEMORY | vk::Result::ERROR_OUT_OF_DEVICE_MEMORY => timeline::lose_sight(cx),
        // The present has been queued and refused, so its image may never come back.
        _ => {
            // SAFETY: the caller's promise.
            unsafe { slice(info.p_swapchains, info.swapchain_count) }.iter().for_each(|&it| _ = free_semaphores(cx, it))
        }
    }
}

/// Counts every present so far as done, and returns the batch of the latest.
fn free_semaphores(cx: &Cx, swapchain: vk::SwapchainKHR) -> Option<Point> {
    let swapchain = cx.record(swapchain)?;
    let images = lock(&swapchain.state.images);
    swapchain.state.done.fetch_max(images.presents, Relaxed);
    images.slots.iter().filter_map(|slot| slot.presented).max_by_key(|it| it.0).map(|it| it.1)
}

/// The program has learnt that some present has been shown. Which one is not followed.
pub fn shown(cx: &Cx, swapchain: vk::SwapchainKHR) {
    if let (Some(mut timeline), Some(point)) = (timeline::of(cx), free_semaphores(cx, swapchain)) {
        timeline.finish(point, Proof::Possible);
    }
}

fn known<T>(cx: &Cx, swapchain: &Swapchain, ask: impl FnOnce(&Images) -> Option<T>) -> Option<T> {
    timeline::is_known(cx).then(|| ask(&lock(&swapchain.state.images)))?
}

pub fn is_retired(_: &Cx, swapchain: &Swapchain) -> Option<bool> {
    Some(lock(&swapchain.state.images).is_retired)
}

pub fn image_count(cx: &Cx, swapchain: &Swapchain) -> Option<u32> {
    let known = lock(&swapchain.state.images).count;
    known.or_else(|| {
        let (device, mut count) = (cx.device().filter(|_| !swapchain.head.usage.is_destroyed())?, 0);
        // SAFETY: the type is that of the command, and the swapchain is a live one of this device.
        let result = unsafe {
            let ask: vk::PFN_vkGetSwapchainImagesKHR = device.next.get(Command::vkGetSwapchainImagesKHR)?;
            ask(device.handle, swapchain.handle(), &mut count, std::ptr::null_mut())
        };
        (result == vk::Result::SUCCESS && count != 0).then_some(count)
    })
}

pub fn is_acquired(cx: &Cx, swapchain: &Swapchain, index: u32) -> Option<bool> {
    known(cx, swapchain, |images| Some(images.slots.get(index as usize).is_some_and(|slot| slot.is_acquired)))
}

pub fn was_acquired(cx: &Cx, swapchain: &Swapchain, index: u32) -> Option<bool> {
    known(cx, swapchain, |images| Some(images.slots.get(index as usize).is_some_and(|slot| slot.was_acquired)))
}

/// How many images the program holds, and how many it may hold and still be sure of another.
fn held(cx: &Cx, swapchain: &Swapchain) -> Option<(u32, u32)> {
    known(cx, swapchain, |images| {
        let spare = images.count.filter(|_| !images.is_shared)?.checked_sub(images.engine_needs?)?;
        Some((images.slots.iter().filter(|slot| slot.is_acquired).count() as u32, spare))
    })
}

pub fn is_sure_to_give_an_image(cx: &Cx, swapchain: &Swapchain) -> Option<bool> {
    held(cx, swapchain).map(|(held, spare)| held <= spare)
}

pub fn why_is_sure_to_give_an_image(cx: &Cx, swapchain: &Swapchain) {
    if let Some((held, spare)) = held(cx, swapchain) {
        cx.explain(format_args!("the program holds {held} of its images, and another is sure to come only with at most {spare}; present one first"));
    }
}

fn image<'a>(cx: &'a Cx, swapchain: &Swapchain, index: u32) -> Option<&'a Record<vk::Image>> {
    let link =
        known(cx, swapchain, |images| Some(images.slots.get(index as usize).filter(|_| !images.is_aliased)?.image));
    cx.follow(link?)
}

pub fn image_is_in_use(cx: &Cx, swapchain: &Swapchain, index: u32) -> Option<bool> {
    uses::is_pending(cx, &image(cx, swapchain, index)?.head)
}

pub fn why_image_is_in_use(cx: &Cx, swapchain: &Swapchain, index: u32) {
    image(cx, swapchain, index).inspect(|image| uses::why_pending(cx, &image.head));
}

/// The first layer of an image, and the layout that a present needs it in. The other layers may not be shown.
fn to_present<'a>(cx: &'a Cx, swapchain: &Swapchain, index: u32) -> Option<(&'a Record<vk::Image>, Want)> {
    let image = image(cx, swapchain, index).filter(|image| Shape::of(image).is_some())?;
    let shared = Want::Layout(vk::ImageLayout::SHARED_PRESENT_KHR);
    let is_shared = cells::mismatch(&image.head, 0..1, shared).is_none();
    Some((image, if is_shared { shared } else { Want::Layout(vk::ImageLayout::PRESENT_SRC_KHR) }))
}

pub fn image_is_presentable(cx: &Cx, swapchain: &Swapchain, index: u32) -> Option<bool> {
    let (image, want) = to_present(cx, swapchain, index)?;
    later::holds(cx, &image.head, &(0..1), want)
}

pub fn why_image_is_presentable(cx: &Cx, swapchain: &Swapchain, index: u32) {
    to_present(cx, swapchain, index).inspect(|(image, want)| later::why(cx, &image.head, &(0..1), *want));
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn swapchain_of<'a>(
    cx: &'a Cx,
    info: &vk::PresentInfoKHR,
    region: &vk::PresentRegionKHR,
) -> Option<Option<&'a Swapchain>> {
    // SAFETY: the caller's promise.
    let (regions, swapchains) = unsafe {
        let regions = find_next::<vk::PresentRegionsKHR>(info.p_next)?;
        (slice(regions.p_regions, regions.swapchain_count), slice(info.p_swapchains, info.swapchain_count))
    };
    let index = regions.iter().position(|it| std::ptr::addr_eq(it, region))?;
    cx.record(*swapchains.get(index)?).map(Some)
}
