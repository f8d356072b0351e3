//! Descriptor set layouts and pipeline layouts, digested so that comparing them is cheap.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::num::NonZeroU64;
use std::sync::OnceLock;

use crate::prelude::*;

/// Layouts whose digests differ are not identically defined. Flags and immutable samplers are left out, so layouts
/// whose digests are equal may still differ in those.
pub(crate) type Digest = NonZeroU64;

fn digest(value: impl Hash) -> Digest {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    Digest::MIN | hasher.finish()
}

/// The state of a descriptor set layout.
pub type SetLayout = OnceLock<Bindings>;

pub struct Bindings {
    digest: Digest,
    /// The type and count of each binding that takes dynamic offsets, in the order in which it takes them.
    dynamic: Vec<(vk::DescriptorType, u32)>,
}

/// # Safety
/// `info` must be readable, with its bindings.
pub unsafe fn created_set_layout(cx: &Cx, info: &vk::DescriptorSetLayoutCreateInfo, layout: vk::DescriptorSetLayout) {
    // SAFETY: the caller's promise.
    let bindings = unsafe { slice(info.p_bindings, info.binding_count) }.iter().filter(|it| it.descriptor_count != 0);
    let mut bindings: Vec<_> =
        bindings.map(|it| (it.binding, it.descriptor_type, it.descriptor_count, it.stage_flags)).collect();
    bindings.sort_by_key(|it| (it.0, it.3.as_raw()));
    let dynamic_types = [vk::DescriptorType::UNIFORM_BUFFER_DYNAMIC, vk::DescriptorType::STORAGE_BUFFER_DYNAMIC];
    let dynamic = bindings.iter().filter(|it| dynamic_types.contains(&it.1)).map(|it| (it.1, it.2)).collect();
    cx.record(layout).inspect(|layout| _ = layout.state.set(Bindings { digest: digest(&bindings), dynamic }));
}

#[inline]
pub fn matches(_: &Cx, one: &Record<vk::DescriptorSetLayout>, other: &Record<vk::DescriptorSetLayout>) -> Option<bool> {
    Some(one.state.get()?.digest == other.state.get()?.digest)
}

#[inline]
pub fn dynamic_count(_: &Cx, layout: &Record<vk::DescriptorSetLayout>) -> Option<u32> {
    layout.state.get()?.dynamic.iter().try_fold(0_u32, |sum, binding| sum.checked_add(binding.1))
}

pub fn dynamic_type(_: &Cx, layout: &Record<vk::DescriptorSetLayout>, mut index: u32) -> Option<vk::DescriptorType> {
    for &(ty, count) in &layout.state.get()?.dynamic {
        match index.checked_sub(count) {
            Some(later) => index = later,
            None => return Some(ty),
        }
    }
    None
}

/// How many descriptor sets are followed.
pub(crate) const SETS: usize = 8;

/// For each set, a digest of all that makes two layouts compatible for it; none where that is not known.
pub(crate) type SetDigests = [Option<Digest>; SETS];

/// The state of a pipeline layout.
pub type PipelineLayout = OnceLock<Interface>;

pub struct Interface {
    pub(crate) sets: SetDigests,
    push_constants: Vec<vk::PushConstantRange>,
}

/// # Safety
/// `info` must be readable, with its arrays.
pub unsafe fn created_pipeline_layout(cx: &Cx, info: &vk::PipelineLayoutCreateInfo, layout: vk::PipelineLayout) {
    // SAFETY: the caller's promise.
    let (set_layouts, ranges) = unsafe {
        (
            slice(info.p_set_layouts, info.set_layout_count),
            slice(info.p_push_constant_ranges, info.push_constant_range_count),
        )
    };
    let mut sorted: Vec<_> = ranges.iter().map(|it| (it.stage_flags.as_raw(), it.offset, it.size)).collect();
    sorted.sort_unstable();
    // A layout with independent sets may stand for only a part of the one that is used.
    let mut so_far = info.flags.is_empty().then(|| digest(sorted));
    let sets = std::array::from_fn(|index| {
        let bindings = set_layouts.get(index).and_then(|&layout| cx.record(layout)?.state.get());
        so_far = so_far.zip(bindings).map(|(so_far, bindings)| digest((so_far, bindings.digest)));
        so_far
    });
    cx.record(layout).inspect(|layout| _ = layout.state.set(Interface { sets, push_constants: ranges.to_vec() }));
}

/// The stages of the push constant ranges whose start and end pass `test`.
#[inline]
fn stages(layout: &Record<vk::PipelineLayout>, test: impl Fn(u64, u64) -> bool) -> Option<vk::ShaderStageFlags> {
    let ranges = layout.state.get()?.push_constants.iter();
    let ranges = ranges.filter(|range| test(range.offset.into(), u64::from(range.offset) + u64::from(range.size)));
    Some(ranges.fold(vk::ShaderStageFlags::empty(), |stages, range| stages | range.stage_flags))
}

/// A valid layout has each stage in one range at most, so that range must hold all the bytes.
#[inline]
pub fn stages_holding(
    _: &Cx,
    layout: &Record<vk::PipelineLayout>,
    offset: u32,
    size: u32,
) -> Option<vk::ShaderStageFlags> {
    let (offset, size) = (u64::from(offset), u64::from(size));
    stages(layout, |start, end| start <= offset && offset + size <= end).filter(|_| size != 0)
}

#[inline]
pub fn stages_touching(
    _: &Cx,
    layout: &Record<vk::PipelineLayout>,
    offset: u32,
    size: u32,
) -> Option<vk::ShaderStageFlags> {
    let (offset, size) = (u64::from(offset), u64::from(size));
    stages(layout, |start, end| start.max(offset) < end.min(offset + size))
}
