//! Where a buffer or image lies in memory, and what the driver asks of the planes and sparse blocks of an image.

use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::prelude::*;
use crate::state::memory::Resource;

const PLANES: [vk::ImageAspectFlags; 3] =
    [vk::ImageAspectFlags::PLANE_0, vk::ImageAspectFlags::PLANE_1, vk::ImageAspectFlags::PLANE_2];
/// An image has a set of sparse requirements for each aspect and for its metadata, and no more.
const MAX_ASPECTS: usize = 8;

#[derive(Default)]
pub(super) struct Placed {
    offset: AtomicU64,
    /// Few images are ever asked.
    asked: OnceLock<Box<Asked>>,
}

#[derive(Default)]
struct Asked {
    planes: [OnceLock<Option<vk::MemoryRequirements>>; PLANES.len()],
    sparse: OnceLock<Vec<vk::SparseImageMemoryRequirements>>,
}

/// Most resources of small programs lie at 0, which needs no look-up.
#[inline]
pub fn bound<H: Resource>(cx: &Cx, resource: H, offset: u64) {
    if offset != 0 {
        cx.record(resource).inspect(|record| record.state.resources.placed.offset.store(offset, Relaxed));
    }
}

pub fn bound_memory<'a, H: Resource>(cx: &'a Cx, resource: &Record<H>) -> Option<Option<&'a Record<vk::DeviceMemory>>> {
    cx.follow(resource.state.memory()?).map(Some)
}

pub fn bound_offset<H: Resource>(_: &Cx, resource: &Record<H>) -> Option<u64> {
    resource.state.memory().map(|_| resource.state.resources.placed.offset.load(Relaxed))
}

fn asked(image: &Record<vk::Image>) -> &Asked {
    image.state.resources.placed.asked.get_or_init(Box::default)
}

fn ask_plane(cx: &Cx, image: &Record<vk::Image>, plane: usize) -> Option<vk::MemoryRequirements> {
    let (device, info) = (cx.device()?, image.facts.info::<vk::ImageCreateInfo>()?);
    let is_valid = info.flags.contains(vk::ImageCreateFlags::DISJOINT)
        && info.tiling != vk::ImageTiling::DRM_FORMAT_MODIFIER_EXT
        && plane < planes(info.format)
        && cx.enabled().has(Provider::VK_VERSION_1_1);
    is_valid.then_some(())?;
    let mut part = vk::ImagePlaneMemoryRequirementsInfo::default().plane_aspect(PLANES[plane]);
    let question = vk::ImageMemoryRequirementsInfo2::default().image(image.handle()).push_next(&mut part);
    let mut answer = vk::MemoryRequirements2::default();
    // SAFETY: the type is that of the command, the device's version has it, and the image has this plane.
    unsafe {
        let ask: vk::PFN_vkGetImageMemoryRequirements2 = device.next.get(Command::vkGetImageMemoryRequirements2)?;
        ask(device.handle, &question, &mut answer);
    }
    Some(answer.memory_requirements).filter(|it| it.memory_type_bits != 0)
}

/// How many planes a format has, by its name; 0 for one that has no separate planes.
fn planes(format: vk::Format) -> usize {
    let name = format!("{format:?}");
    [2, 3].into_iter().find(|count| name.contains(&format!("_{count}PLANE_"))).unwrap_or(0)
}

pub fn plane_requirements<'a>(
    cx: &Cx,
    image: &'a Record<vk::Image>,
    aspect: vk::ImageAspectFlags,
) -> Option<&'a vk::MemoryRequirements> {
    let plane = PLANES.iter().position(|&it| it == aspect)?;
    asked(image).planes[plane].get_or_init(|| ask_plane(cx, image, plane)).as_ref()
}

fn ask_sparse(cx: &Cx, image: &Record<vk::Image>) -> Option<Vec<vk::SparseImageMemoryRequirements>> {
    let device = cx.device()?;
    image.facts.info::<vk::ImageCreateInfo>()?.flags.contains(vk::ImageCreateFlags::SPARSE_RESIDENCY).then_some(())?;
    let mut answers = vec![vk::SparseImageMemoryRequirements::default(); MAX_ASPECTS];
    let mut count = answers.len() as u32;
    // SAFETY: the type is that of the command, the image is live, and there is room for `count` answers.
    unsafe {
        let ask: vk::PFN_vkGetImageSparseMemoryRequirements =
            device.next.get(Command::vkGetImageSparseMemoryRequirements)?;
        ask(device.handle, image.handle(), &mut count, answers.as_mut_ptr());
    }
    answers.truncate(count as usize);
    Some(answers)
}

pub fn sparse_block<'a>(
    cx: &Cx,
    image: &'a Record<vk::Image>,
    aspect: vk::ImageAspectFlags,
) -> Option<&'a vk::Extent3D> {
    let all = asked(image).sparse.get_or_init(|| ask_sparse(cx, image).unwrap_or_default());
    let mut formats = all.iter().map(|it| &it.format_properties);
    formats.find(|it| it.aspect_mask.intersects(aspect)).map(|it| &it.image_granularity)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn planes_are_counted() {
        let formats =
            [vk::Format::R8_UNORM, vk::Format::G8_B8R8_2PLANE_420_UNORM, vk::Format::G8_B8_R8_3PLANE_444_UNORM];
        assert_eq!(formats.map(planes), [0, 2, 3]);
    }
}
