//! The memory behind buffers and images, and the mapping of memory.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, OnceLock};

use crate::objects::lock;
use crate::prelude::*;

/// The state of a buffer or an image.
#[derive(Default)]
pub struct Backing {
    /// Set if it may have memory that `memory` does not name: it has planes, or memory from elsewhere.
    untold: AtomicBool,
    tried: AtomicBool,
    memory: OnceLock<Link<vk::DeviceMemory>>,
    needs: OnceLock<Option<Needs>>,
    /// For an image: whether its layouts can change through another, or from outside.
    pub(crate) is_aliased: AtomicBool,
    pub(crate) layouts: crate::time::cells::Cells,
    pub resources: crate::resources::OfResource,
}

impl Backing {
    /// The memory that it was bound to. An image with planes has several blocks, of which this is the first.
    pub fn memory(&self) -> Option<Link<vk::DeviceMemory>> {
        Some(*known!(self.memory.get()))
    }
}

struct Needs {
    requirements: vk::MemoryRequirements,
    dedicated: Option<bool>,
}

/// A type of handle that is bound to memory.
pub trait Resource: Tracked<State = Backing> {
    /// Asks the driver, unless that would be an invalid call.
    fn ask(cx: &Cx, record: &Record<Self>, answer: &mut vk::MemoryRequirements2) -> Option<Form>;
}

/// Which command gave the requirements. The first form does not tell of dedicated allocations.
#[derive(PartialEq)]
pub enum Form {
    First,
    Second,
}

impl Resource for vk::Buffer {
    fn ask(cx: &Cx, record: &Record<Self>, answer: &mut vk::MemoryRequirements2) -> Option<Form> {
        let device = cx.device()?;
        // SAFETY: each type is that of its command, the device's version has the command, and the buffer is live.
        unsafe {
            if cx.enabled().has(Provider::VK_VERSION_1_1) {
                let ask: vk::PFN_vkGetBufferMemoryRequirements2 =
                    device.next.get(Command::vkGetBufferMemoryRequirements2)?;
                ask(device.handle, &vk::BufferMemoryRequirementsInfo2::default().buffer(record.handle()), answer);
                return Some(Form::Second);
            }
            let ask: vk::PFN_vkGetBufferMemoryRequirements = device.next.get(Command::vkGetBufferMemoryRequirements)?;
            ask(device.handle, record.handle(), &mut answer.memory_requirements);
        }
        Some(Form::First)
    }
}

impl Resource for vk::Image {
    fn ask(cx: &Cx, record: &Record<Self>, answer: &mut vk::MemoryRequirements2) -> Option<Form> {
        let device = cx.device().filter(|_| is_plain(cx, record))?;
        // SAFETY: as for a buffer; a plain image may be asked at any time.
        unsafe {
            if cx.enabled().has(Provider::VK_VERSION_1_1) {
                let ask: vk::PFN_vkGetImageMemoryRequirements2 =
                    device.next.get(Command::vkGetImageMemoryRequirements2)?;
                ask(device.handle, &vk::ImageMemoryRequirementsInfo2::default().image(record.handle()), answer);
                return Some(Form::Second);
            }
            let ask: vk::PFN_vkGetImageMemoryRequirements = device.next.get(Command::vkGetImageMemoryRequirements)?;
            ask(device.handle, record.handle(), &mut answer.memory_requirements);
        }
        Some(Form::First)
    }
}

/// Whether the program itself gives the resource one block of memory. A swapchain's image has another parent.
fn is_plain<H: Resource>(cx: &Cx, record: &Record<H>) -> bool {
    !record.state.untold.load(Relaxed) && cx.device().is_some_and(|device| record.parent() == device.handle.as_raw())
}

/// # Safety
/// `info` must be readable, with its chain.
#[inline]
pub unsafe fn created_image(cx: &Cx, info: &vk::ImageCreateInfo, image: vk::Image) {
    // The memory of these may not be asked about before it is bound, or comes with the image.
    let foreign = vk::ExternalMemoryHandleTypeFlags::ANDROID_HARDWARE_BUFFER_ANDROID.as_raw()
        | SCREEN_BUFFER_QNX
        | NATIVE_BUFFER_OHOS;
    // SAFETY: the caller's promise.
    let is_foreign = || unsafe {
        find_next::<vk::ExternalMemoryImageCreateInfo>(info.p_next)
            .is_some_and(|it| it.handle_types.as_raw() & foreign != 0)
            || find_next::<vk::ImageSwapchainCreateInfoKHR>(info.p_next).is_some()
            || find_next::<vk::ImportMetalTextureInfoEXT>(info.p_next).is_some()
            || find_next::<vk::ImportMetalIOSurfaceInfoEXT>(info.p_next).is_some()
    };
    if info.flags.contains(vk::ImageCreateFlags::DISJOINT) || (!info.p_next.is_null() && is_foreign()) {
        lose_sight(cx, image);
    }
}

/// External handle types that release 1.3.239 lacks.
const SCREEN_BUFFER_QNX: u32 = 0x4000;
const NATIVE_BUFFER_OHOS: u32 = 0x8000;

/// From now on the resource may have any memory.
pub fn lose_sight<H: Resource>(cx: &Cx, resource: H) {
    cx.record(resource).inspect(|record| record.state.untold.store(true, Relaxed));
}

/// Comes before a call that binds several resources, because it may fail and still bind some of them.
pub fn may_bind<H: Resource>(cx: &Cx, resource: H) {
    cx.record(resource).inspect(|record| record.state.tried.store(true, Relaxed));
}

pub fn bind<H: Resource>(cx: &Cx, resource: H, memory: vk::DeviceMemory) {
    match (cx.record(resource), cx.record(memory)) {
        // An image with planes has several blocks, of which this keeps the first.
        (Some(resource), Some(memory)) => {
            let _ = resource.state.memory.set(memory.link());
            resource.head.usage.rests_on.get_or_init(|| memory.head.hold());
        }
        _ => lose_sight(cx, resource),
    }
}

#[inline]
pub fn is_bound<H: Resource>(cx: &Cx, resource: &Record<H>) -> Option<bool> {
    match resource.state.memory.get() {
        Some(&memory) if cx.follow(memory).is_some() => Some(true),
        // The handle may have come to stand for several objects, or for a later one.
        Some(memory) => cx.is_live(vk::DeviceMemory::from_raw(memory.handle)).filter(|live| !live),
        None => (is_plain(cx, resource) && !resource.state.tried.load(Relaxed) && !cx.enabled().has_unknown)
            .then_some(false),
    }
}

pub fn was_bound<H: Resource>(cx: &Cx, resource: &Record<H>) -> Option<bool> {
    is_plain(cx, resource).then(|| resource.state.memory.get().is_some())
}

fn needs<'a, H: Resource>(cx: &Cx, resource: &'a Record<H>) -> Option<&'a Needs> {
    let ask = || {
        let mut dedicated = vk::MemoryDedicatedRequirements::default();
        let mut answer = vk::MemoryRequirements2::default().push_next(&mut dedicated);
        let form = H::ask(cx, resource, &mut answer)?;
        let requirements = answer.memory_requirements;
        let dedicated = (form == Form::Second).then_some(dedicated.requires_dedicated_allocation != vk::FALSE);
        // A driver that answers allows some memory type.
        (requirements.memory_type_bits != 0).then_some(Needs { requirements, dedicated })
    };
    resource.state.needs.get_or_init(ask).as_ref()
}

pub fn memory_requirements<'a, H: Resource>(cx: &Cx, resource: &'a Record<H>) -> Option<&'a vk::MemoryRequirements> {
    needs(cx, resource).map(|needs| &needs.requirements)
}

pub fn requires_dedicated<H: Resource>(cx: &Cx, resource: &Record<H>) -> Option<bool> {
    needs(cx, resource)?.dedicated
}

/// The state of device memory: the offset and size that it was mapped with.
#[derive(Default)]
pub struct Mapping {
    range: Mutex<Option<(u64, u64)>>,
    pub resources: crate::resources::OfMemory,
}

pub fn set_mapping(cx: &Cx, memory: vk::DeviceMemory, range: Option<(u64, u64)>) {
    cx.record(memory).inspect(|memory| *lock(&memory.state.range) = range);
}

pub fn is_mapped(cx: &Cx, memory: &Record<vk::DeviceMemory>) -> Option<bool> {
    (!cx.enabled().has_unknown).then(|| lock(&memory.state.range).is_some())
}

pub fn mapped_offset(_: &Cx, memory: &Record<vk::DeviceMemory>) -> Option<u64> {
    lock(&memory.state.range).map(|range| range.0)
}

pub fn mapped_size(_: &Cx, memory: &Record<vk::DeviceMemory>) -> Option<u64> {
    lock(&memory.state.range).map(|range| range.1)
}
