//! Descriptor set layouts and pipeline layouts, digested so that comparing them is cheap.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::num::NonZeroU64;
use std::sync::{Arc, OnceLock};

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
pub type SetLayout = OnceLock<Arc<Bindings>>;

pub struct Bindings {
    digest: Digest,
    /// The type and count of each binding that takes dynamic offsets, in the order in which it takes them.
    dynamic: Vec<(vk::DescriptorType, u32)>,
    /// How many offsets that makes.
    dynamic_count: Option<u32>,
    /// In the order of their numbers.
    pub(super) list: Vec<Binding>,
    /// Whether each stage has numbers of its own, which is not followed.
    pub(super) is_per_stage: bool,
}

pub(super) struct Binding {
    pub number: u32,
    /// Its index in the list.
    pub place: u32,
    pub ty: vk::DescriptorType,
    pub count: u32,
    pub stages: vk::ShaderStageFlags,
    pub flags: vk::DescriptorBindingFlags,
    /// The index of its first descriptor among those of the set.
    pub first: usize,
    /// Its immutable samplers, if it has any.
    pub samplers: Box<[Option<Arc<Record<vk::Sampler>>>]>,
    /// The types that it may have, if it is mutable. Sorted.
    mutable_types: Box<[i32]>,
}

impl Binding {
    /// How many descriptors it has in a set. The bytes of an inline block are not followed.
    #[inline]
    pub fn slots(&self, variable_count: u32) -> usize {
        match self.flags.contains(vk::DescriptorBindingFlags::VARIABLE_DESCRIPTOR_COUNT) {
            _ if self.ty == vk::DescriptorType::INLINE_UNIFORM_BLOCK => 0,
            true => variable_count.min(self.count) as usize,
            false => self.count as usize,
        }
    }

    pub fn is_dynamic(&self) -> bool {
        matches!(self.ty, vk::DescriptorType::UNIFORM_BUFFER_DYNAMIC | vk::DescriptorType::STORAGE_BUFFER_DYNAMIC)
    }

    /// Whether the descriptors that a shader names must be there when its work is recorded.
    #[inline]
    pub fn is_certain(&self) -> bool {
        !self
            .flags
            .intersects(vk::DescriptorBindingFlags::PARTIALLY_BOUND | vk::DescriptorBindingFlags::UPDATE_AFTER_BIND)
    }

    #[inline]
    pub fn may_change_in_use(&self) -> bool {
        type Flags = vk::DescriptorBindingFlags;
        self.flags.intersects(Flags::UPDATE_AFTER_BIND | Flags::UPDATE_UNUSED_WHILE_PENDING)
    }
}

impl Bindings {
    #[inline]
    pub(super) fn get(&self, number: u32) -> Option<&Binding> {
        let (list, index) = (self.list.as_slice(), number as usize);
        if index < list.len() && list[index].number == number {
            return Some(&list[index]);
        }
        list.get(list.binary_search_by_key(&number, |it| it.number).ok()?)
    }
}

/// # Safety
/// `info` must be readable, with its bindings.
pub unsafe fn created_set_layout(cx: &Cx, info: &vk::DescriptorSetLayoutCreateInfo, layout: vk::DescriptorSetLayout) {
    // SAFETY: the caller's promise.
    let (given, flags) = unsafe {
        let flags = find_next::<vk::DescriptorSetLayoutBindingFlagsCreateInfo>(info.p_next);
        (
            slice(info.p_bindings, info.binding_count),
            flags.map_or(&[][..], |it| slice(it.p_binding_flags, it.binding_count)),
        )
    };
    let binding = |(index, it): (usize, &vk::DescriptorSetLayoutBinding)| {
        let count = if guards::has_sampler(it.descriptor_type) { it.descriptor_count } else { 0 };
        // SAFETY: the caller's promise; the samplers count for this type.
        let samplers = unsafe { slice(it.p_immutable_samplers, count) };
        // SAFETY: the caller's promise; the lists count for this type.
        let mut mutable_types: Box<[_]> = unsafe {
            let is_mutable = it.descriptor_type == vk::DescriptorType::MUTABLE_EXT;
            let lists = find_next::<vk::MutableDescriptorTypeCreateInfoEXT>(info.p_next).filter(|_| is_mutable);
            let list = lists.and_then(|it| {
                slice(it.p_mutable_descriptor_type_lists, it.mutable_descriptor_type_list_count).get(index)
            });
            list.map_or(&[][..], |it| slice(it.p_descriptor_types, it.descriptor_type_count))
                .iter()
                .map(|it| it.as_raw())
                .collect()
        };
        mutable_types.sort_unstable();
        Binding {
            mutable_types,
            number: it.binding,
            place: 0,
            ty: it.descriptor_type,
            count: it.descriptor_count,
            stages: it.stage_flags,
            flags: flags.get(index).copied().unwrap_or_default(),
            first: 0,
            samplers: samplers.iter().map(|&sampler| cx.record(sampler).map(Record::keep)).collect(),
        }
    };
    let mut list: Vec<_> = given.iter().enumerate().map(binding).collect();
    list.sort_by_key(|it| (it.number, it.stages.as_raw()));
    let mut next = 0_usize;
    for (place, binding) in (0..).zip(&mut list) {
        (binding.place, binding.first) = (place, next);
        next = next.saturating_add(binding.slots(u32::MAX)).min(usize::MAX / 4);
    }
    let filled = list.iter().filter(|it| it.count != 0);
    let dynamic: Vec<_> = filled.clone().filter(|it| it.is_dynamic()).map(|it| (it.ty, it.count)).collect();
    let bindings = Bindings {
        digest: digest(filled.map(|it| (it.number, it.ty, it.count, it.stages)).collect::<Vec<_>>()),
        dynamic_count: dynamic.iter().try_fold(0_u32, |sum, binding| sum.checked_add(binding.1)),
        dynamic,
        is_per_stage: list.windows(2).any(|pair| pair[0].number == pair[1].number),
        list,
    };
    cx.record(layout).inspect(|layout| _ = layout.state.set(Arc::new(bindings)));
}

#[inline]
pub fn matches(_: &Cx, one: &Record<vk::DescriptorSetLayout>, other: &Record<vk::DescriptorSetLayout>) -> Option<bool> {
    Some(known!(one.state.get()).digest == known!(other.state.get()).digest)
}

#[inline]
pub fn dynamic_count(_: &Cx, layout: &Record<vk::DescriptorSetLayout>) -> Option<u32> {
    known!(layout.state.get()).dynamic_count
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

#[inline]
fn binding(layout: &Record<vk::DescriptorSetLayout>, number: u32) -> Option<Option<&Binding>> {
    let bindings = known!(layout.state.get());
    if bindings.is_per_stage { None } else { Some(bindings.get(number)) }
}

#[inline]
pub fn count_at(_: &Cx, layout: &Record<vk::DescriptorSetLayout>, number: u32) -> Option<u32> {
    Some(binding(layout, number)?.map_or(0, |it| it.count))
}

pub fn flags_at(_: &Cx, layout: &Record<vk::DescriptorSetLayout>, number: u32) -> Option<vk::DescriptorBindingFlags> {
    Some(binding(layout, number)??.flags)
}

pub fn has_samplers_at(_: &Cx, layout: &Record<vk::DescriptorSetLayout>, number: u32) -> Option<bool> {
    Some(!binding(layout, number)??.samplers.is_empty())
}

pub fn sampler_at<'a>(
    _: &Cx,
    layout: &'a Record<vk::DescriptorSetLayout>,
    number: u32,
) -> Option<Option<&'a Record<vk::Sampler>>> {
    binding(layout, number)??.samplers.first()?.as_deref().map(Some)
}

fn mutable_types(layout: &Record<vk::DescriptorSetLayout>, number: u32) -> Option<&[i32]> {
    Some(&*binding(layout, number)??.mutable_types).filter(|types| !types.is_empty())
}

#[inline]
pub fn allows_at(
    _: &Cx,
    layout: &Record<vk::DescriptorSetLayout>,
    number: u32,
    ty: vk::DescriptorType,
) -> Option<bool> {
    Some(mutable_types(layout, number)?.contains(&ty.as_raw()))
}

pub fn mutable_types_at(_: &Cx, layout: &Record<vk::DescriptorSetLayout>, number: u32) -> Option<u64> {
    Some(digest(mutable_types(layout, number)?).get())
}

#[inline]
pub fn has_variable_count(_: &Cx, layout: &Record<vk::DescriptorSetLayout>) -> Option<bool> {
    Some(layout.state.get()?.list.last()?.flags.contains(vk::DescriptorBindingFlags::VARIABLE_DESCRIPTOR_COUNT))
}

/// How many descriptor sets are followed.
pub(crate) const SETS: usize = 8;

/// For each set, a digest of all that makes two layouts compatible for it; none where that is not known.
pub(crate) type SetDigests = [Option<Digest>; SETS];

/// The state of a pipeline layout.
pub type PipelineLayout = OnceLock<Interface>;

pub struct Interface {
    pub(crate) sets: SetDigests,
    /// `None` for a set whose layout is null or not known.
    pub(super) set_layouts: Box<[Option<Arc<Bindings>>]>,
    push_constants: Vec<vk::PushConstantRange>,
    ranges: Digest,
    is_whole: bool,
}

impl Interface {
    /// `is_whole` is false for one with independent sets, which may stand for only a part of the layout that is used.
    pub(super) fn new(
        cx: &Cx,
        set_layouts: &[vk::DescriptorSetLayout],
        ranges: &[vk::PushConstantRange],
        is_whole: bool,
    ) -> Self {
        let set_layouts: Box<[_]> = set_layouts.iter().map(|&layout| cx.record(layout)?.state.get().cloned()).collect();
        let mut sorted: Vec<_> = ranges.iter().map(|it| (it.stage_flags.as_raw(), it.offset, it.size)).collect();
        sorted.sort_unstable();
        let range_digest = digest(sorted);
        let mut so_far = is_whole.then_some(range_digest);
        let sets = std::array::from_fn(|index| {
            let bindings = set_layouts.get(index).and_then(Option::as_ref);
            so_far = so_far.zip(bindings).map(|(so_far, bindings)| digest((so_far, bindings.digest)));
            so_far
        });
        Self { sets, set_layouts, push_constants: ranges.to_vec(), ranges: range_digest, is_whole }
    }

    /// Those of its push constant ranges, and of all its set layouts where they are known.
    pub(super) fn digests(&self) -> (Digest, Option<Digest>) {
        let sets: Option<Vec<_>> = self.set_layouts.iter().map(|it| Some(it.as_ref()?.digest)).collect();
        (self.ranges, sets.filter(|_| self.is_whole).map(digest))
    }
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
    cx.record(layout)
        .inspect(|layout| _ = layout.state.set(Interface::new(cx, set_layouts, ranges, info.flags.is_empty())));
}

pub fn is_compatible_for(
    _: &Cx,
    one: &Record<vk::PipelineLayout>,
    other: &Record<vk::PipelineLayout>,
    set: u32,
) -> Option<bool> {
    let digest = |layout: &Record<vk::PipelineLayout>| *layout.state.get()?.sets.get(set as usize)?;
    Some(digest(one)? == digest(other)?)
}

pub fn has_ranges_of(_: &Cx, one: &Record<vk::PipelineLayout>, other: &Record<vk::PipelineLayout>) -> Option<bool> {
    Some(one.state.get()?.ranges == other.state.get()?.ranges)
}

/// The stages of the push constant ranges whose start and end pass `test`.
#[inline]
fn stages(layout: &Record<vk::PipelineLayout>, test: impl Fn(u64, u64) -> bool) -> Option<vk::ShaderStageFlags> {
    let (mut left, mut stages) = (known!(layout.state.get()).push_constants.as_slice(), 0);
    while let [range, rest @ ..] = left {
        if test(range.offset as u64, range.offset as u64 + range.size as u64) {
            stages |= range.stage_flags.as_raw();
        }
        left = rest;
    }
    Some(vk::ShaderStageFlags::from_raw(stages))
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
    if size == 0 { None } else { stages(layout, |start, end| start <= offset && offset + size <= end) }
}

#[inline]
pub fn stages_touching(
    _: &Cx,
    layout: &Record<vk::PipelineLayout>,
    offset: u32,
    size: u32,
) -> Option<vk::ShaderStageFlags> {
    let (offset, size) = (u64::from(offset), u64::from(size));
    stages(layout, |start, end| start < end && size != 0 && start < offset + size && offset < end)
}
