//! What each descriptor set holds, through writes, copies and templates.

use std::ffi::c_void;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, OnceLock};

use super::contents::Contents;
use super::layouts::{Binding, Bindings};
use crate::objects::{Head, Held, lock};
use crate::plain::indices;
use crate::prelude::*;
use crate::schema::Site;
use crate::time::uses;

type Type = vk::DescriptorType;
type Flags = vk::DescriptorBindingFlags;

/// What one descriptor refers to. An object is `None` where the descriptor is null, or has no such object.
#[derive(Clone, Default)]
pub(super) enum Content {
    #[default]
    Unwritten,
    /// It was written with what is not followed.
    Untold,
    Image {
        ty: Type,
        view: Option<Held>,
        sampler: Option<Held>,
        layout: vk::ImageLayout,
    },
    /// `room` is the greatest dynamic offset that keeps the range within the buffer.
    Buffer {
        ty: Type,
        buffer: Option<Held>,
        room: u64,
        is_whole: bool,
    },
    Texels {
        ty: Type,
        view: Option<Held>,
    },
}

const _: () = assert!(size_of::<Content>() <= 32);

impl Content {
    fn both(&self) -> (&Option<Held>, &Option<Held>) {
        match self {
            Self::Unwritten | Self::Untold => (&None, &None),
            Self::Image { view, sampler, .. } => (view, sampler),
            Self::Buffer { buffer: one, .. } | Self::Texels { view: one, .. } => (one, &None),
        }
    }

    pub fn objects(&self) -> impl Iterator<Item = &Head> {
        let (first, second) = self.both();
        first.as_deref().into_iter().chain(second.as_deref())
    }

    pub fn ty(&self) -> Option<Type> {
        match self {
            Self::Unwritten | Self::Untold => None,
            Self::Image { ty, .. } | Self::Buffer { ty, .. } | Self::Texels { ty, .. } => Some(*ty),
        }
    }

    /// One element of a write. `None` if it names an object that has no record.
    ///
    /// # Safety
    /// The array that the write's type uses must be readable.
    unsafe fn of(cx: &Cx, write: &vk::WriteDescriptorSet, index: usize, binding: &Binding) -> Option<Self> {
        fn hold<H: Tracked>(cx: &Cx, handle: H, is_used: bool) -> Option<Option<Held>> {
            Some(if is_used && handle.as_raw() != 0 { Some(known!(cx.record(handle)).head.hold()) } else { None })
        }
        let (ty, count) = (write.descriptor_type, write.descriptor_count);
        // SAFETY: the caller's promise.
        unsafe {
            if guards::has_buffer(ty) {
                let info = known!(slice(write.p_buffer_info, count).get(index));
                if info.buffer.as_raw() == 0 {
                    return Some(Self::Buffer { ty, buffer: None, room: u64::MAX, is_whole: false });
                }
                let (buffer, is_whole) = (known!(cx.record(info.buffer)), info.range == vk::WHOLE_SIZE);
                let room = match buffer.facts.info::<vk::BufferCreateInfo>() {
                    Some(made) if !is_whole => made.size.saturating_sub(info.offset).saturating_sub(info.range),
                    _ => u64::MAX,
                };
                Some(Self::Buffer { ty, buffer: Some(buffer.head.hold()), room, is_whole })
            } else if guards::has_texel_buffer(ty) {
                Some(Self::Texels { ty, view: hold(cx, *slice(write.p_texel_buffer_view, count).get(index)?, true)? })
            } else if guards::has_image(ty) || guards::has_sampler(ty) {
                let info = slice(write.p_image_info, count).get(index)?;
                let sampler = hold(cx, info.sampler, guards::has_sampler(ty) && binding.samplers.is_empty())?;
                Some(Self::Image {
                    ty,
                    view: hold(cx, info.image_view, guards::has_image(ty))?,
                    sampler,
                    layout: info.image_layout,
                })
            } else {
                None
            }
        }
    }
}

/// The descriptors of a set, or those that are pushed.
pub(super) struct Table {
    pub layout: Arc<Bindings>,
    /// The size of the binding whose count is variable.
    pub variable_count: u32,
    pub contents: Contents<Content>,
}

impl Table {
    pub fn new(layout: Arc<Bindings>, variable_count: u32) -> Self {
        let length = layout.list.last().map_or(0, |last| last.first + last.slots(variable_count));
        Self { layout, variable_count, contents: Contents::new(length) }
    }

    /// `None` beyond the binding's end.
    #[inline]
    pub fn get(&self, binding: &Binding, index: u32) -> Option<&Content> {
        if index as usize >= binding.slots(self.variable_count) {
            return None;
        }
        Some(self.contents.get(binding.first + index as usize).unwrap_or(&Content::Unwritten))
    }

    /// Says whether it has changed a binding that command buffers rely on.
    ///
    /// # Safety
    /// The array that the write's type uses must be readable.
    pub unsafe fn write(&mut self, cx: &Cx, write: &vk::WriteDescriptorSet) -> bool {
        let Some(binding) = self.layout.get(write.dst_binding) else { return false };
        if binding.ty != Type::INLINE_UNIFORM_BLOCK {
            // Consecutive bindings lie side by side, so a write runs on into the next by itself.
            let start = binding.first + write.dst_array_element as usize;
            for index in indices(write.descriptor_count as usize) {
                let Some(place) = self.contents.get_mut(start + index) else { break };
                // SAFETY: the caller's promise.
                *place = unsafe { Content::of(cx, write, index, binding) }.unwrap_or(Content::Untold);
                let (first, second) = place.both();
                if let Some(first) = first {
                    uses::describe(first);
                }
                if let Some(second) = second {
                    uses::describe(second);
                }
            }
        }
        write.descriptor_count != 0 && !binding.may_change_in_use()
    }

    /// Where the descriptors of a copy start, unless they are bytes of an inline block.
    fn start(&self, binding: u32, element: u32) -> Option<(usize, &Binding)> {
        let binding = self.layout.get(binding).filter(|it| it.ty != Type::INLINE_UNIFORM_BLOCK)?;
        Some((binding.first + element as usize, binding))
    }
}

/// The state of a descriptor set.
#[derive(Default)]
pub struct Set {
    /// `None` if its layout is not known, or it was written in a way that is not followed.
    pub(super) table: Mutex<Option<Table>>,
    /// Changes with each update.
    pub(super) version: AtomicU64,
    /// One bit for each of the first bindings of its layout, by their places, that a draw or dispatch has used.
    pub(super) used: AtomicU64,
    /// Keys of the latest judgements, for `access`.
    pub(super) judged: [AtomicU64; 4],
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn allocated(cx: &Cx, info: &vk::DescriptorSetAllocateInfo, sets: *const vk::DescriptorSet) {
    // SAFETY: the caller's promise; the driver has filled `sets`.
    let (sets, layouts, counts) = unsafe {
        let counts = find_next::<vk::DescriptorSetVariableDescriptorCountAllocateInfo>(info.p_next);
        let counts = counts.map_or(&[][..], |it| slice(it.p_descriptor_counts, it.descriptor_set_count));
        (slice(sets, info.descriptor_set_count), slice(info.p_set_layouts, info.descriptor_set_count), counts)
    };
    for (index, (&set, &layout)) in sets.iter().zip(layouts).enumerate() {
        let layout = cx.record(layout).and_then(|it| it.state.get()).filter(|it| !it.is_per_stage);
        if let Some((set, layout)) = cx.record(set).zip(layout) {
            *lock(&set.state.table) = Some(Table::new(layout.clone(), counts.get(index).copied().unwrap_or(0)));
        }
    }
}

/// `change` says whether the command buffers that have bound the set become invalid.
#[inline]
fn update(cx: &Cx, set: vk::DescriptorSet, change: impl FnOnce(&mut Option<Table>) -> bool) {
    let Some(set) = cx.record(set) else { return };
    let mut table = lock(&set.state.table);
    set.state.version.store(set.state.version.load(Relaxed) + 1, Relaxed);
    if change(&mut table) {
        uses::invalidate(cx, &set.head);
    }
}

fn copy(cx: &Cx, copy: &vk::CopyDescriptorSet) {
    // The source is read first, so that no two sets are locked at once.
    let read = |table: &Table| {
        let (start, _) = table.start(copy.src_binding, copy.src_array_element)?;
        let end = table.layout.list.last().map_or(0, |last| last.first + last.slots(table.variable_count));
        let range = start..end.min(start + copy.descriptor_count as usize);
        Some(range.map(|index| table.contents.get(index).cloned().unwrap_or_default()).collect::<Vec<_>>())
    };
    let source = cx.record(copy.src_set).and_then(|set| read(lock(&set.state.table).as_ref()?));
    update(cx, copy.dst_set, |table| {
        let Some(table) = table else { return false };
        let relied_on = table.layout.get(copy.dst_binding).is_some_and(|it| !it.may_change_in_use());
        if let Some((start, binding)) = table.start(copy.dst_binding, copy.dst_array_element) {
            let (mut source, is_immutable) = (source.into_iter().flatten(), !binding.samplers.is_empty());
            for index in start..start + copy.descriptor_count as usize {
                let Some(place) = table.contents.get_mut(index) else { break };
                *place = source.next().unwrap_or(Content::Untold);
                match place {
                    Content::Image { sampler, .. } if is_immutable => *sampler = None,
                    // The source may be a sampler that is immutable, and so never written.
                    Content::Unwritten
                        if table.layout.get(copy.dst_binding).is_some_and(|it| it.ty == Type::SAMPLER) =>
                    {
                        *place = Content::Untold;
                    }
                    _ => {}
                }
            }
        }
        relied_on && copy.descriptor_count != 0
    });
}

/// # Safety
/// The writes must be arguments of the call.
pub unsafe fn updated(cx: &Cx, writes: &[vk::WriteDescriptorSet], copies: &[vk::CopyDescriptorSet]) {
    let mut left = writes;
    while let [first, rest @ ..] = left {
        left = rest;
        // The writes to one set that follow each other share a lock.
        update(cx, first.dst_set, |table| {
            let Some(table) = table else { return false };
            // SAFETY: the caller's promise.
            let mut invalidates = unsafe { table.write(cx, first) };
            while let [next, rest @ ..] = left
                && next.dst_set == first.dst_set
            {
                // SAFETY: the caller's promise.
                invalidates |= unsafe { table.write(cx, next) };
                left = rest;
            }
            invalidates
        });
    }
    for index in indices(copies.len()) {
        copy(cx, &copies[index]);
    }
}

/// The state of a descriptor update template.
pub type Template = OnceLock<Entries>;

pub struct Entries {
    list: Box<[vk::DescriptorUpdateTemplateEntry]>,
    pub(super) point: vk::PipelineBindPoint,
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn created_template(
    cx: &Cx,
    info: &vk::DescriptorUpdateTemplateCreateInfo,
    new: vk::DescriptorUpdateTemplate,
) {
    // SAFETY: the caller's promise.
    let list = unsafe { slice(info.p_descriptor_update_entries, info.descriptor_update_entry_count) }.into();
    cx.record(new).inspect(|new| _ = new.state.set(Entries { list, point: info.pipeline_bind_point }));
}

impl Entries {
    /// Gives the writes that the template stands for. One that is not to be read has no arrays.
    ///
    /// # Safety
    /// `data` must be laid out as the template says.
    pub(super) unsafe fn writes(
        &self,
        set: vk::DescriptorSet,
        data: *const c_void,
        mut take: impl FnMut(&vk::WriteDescriptorSet),
    ) {
        for entry in &self.list {
            let (ty, start) = (entry.descriptor_type, data.wrapping_byte_add(entry.offset));
            let size = if guards::has_texel_buffer(ty) {
                size_of::<vk::BufferView>()
            } else {
                size_of::<vk::DescriptorImageInfo>()
            };
            let is_followed = guards::has_buffer(ty)
                || guards::has_texel_buffer(ty)
                || guards::has_image(ty)
                || guards::has_sampler(ty);
            let is_aligned = (start.addr() | entry.stride).is_multiple_of(align_of::<vk::DescriptorBufferInfo>());
            let is_read = is_followed && is_aligned && !data.is_null();
            let is_packed = !is_read
                || entry.stride == size
                    && size_of::<vk::DescriptorImageInfo>() == size_of::<vk::DescriptorBufferInfo>();
            let (steps, count) = if is_packed { (1, entry.descriptor_count) } else { (entry.descriptor_count, 1) };
            for step in 0..steps {
                let place = if is_read {
                    start.wrapping_byte_add(entry.stride.wrapping_mul(step as usize))
                } else {
                    std::ptr::null()
                };
                let mut write = vk::WriteDescriptorSet::default();
                (write.dst_set, write.dst_binding) = (set, entry.dst_binding);
                (write.dst_array_element, write.descriptor_count) =
                    (entry.dst_array_element.saturating_add(step), count);
                write.descriptor_type = ty;
                (write.p_image_info, write.p_buffer_info, write.p_texel_buffer_view) =
                    (place.cast(), place.cast(), place.cast());
                take(&write);
            }
        }
    }
}

/// Checks the data of a template as the writes that it stands for.
///
/// # Safety
/// `data` must be an argument of the call.
pub unsafe fn check_template(
    cx: &Cx,
    at: &At,
    set: vk::DescriptorSet,
    template: vk::DescriptorUpdateTemplate,
    data: *const c_void,
) {
    let Some(entries) = cx.record(template).and_then(|it| it.state.get()) else { return };
    if cx.command_buffer().is_none() && cx.record(set).is_none() {
        return;
    }
    let row = crate::chain::row::<vk::WriteDescriptorSet>();
    // SAFETY: the caller's promise; the write points into the data, where its type says.
    unsafe {
        entries.writes(set, data, |write| {
            if !write.p_image_info.is_null() && write.descriptor_count != 0 {
                cx.input(at, &Site("pData", "", ""), row, std::ptr::from_ref(write).cast());
            }
        });
    }
}

/// # Safety
/// `data` must be an argument of the call.
pub unsafe fn updated_by_template(
    cx: &Cx,
    set: vk::DescriptorSet,
    template: vk::DescriptorUpdateTemplate,
    data: *const c_void,
) {
    update(cx, set, |table| {
        let mut relied_on = false;
        match (cx.record(template).and_then(|it| it.state.get()), table.as_mut()) {
            // SAFETY: the caller's promise.
            (Some(entries), Some(table)) => unsafe {
                entries.writes(set, data, |write| relied_on |= table.write(cx, write))
            },
            _ => *table = None,
        }
        relied_on
    });
}

/// Whether a set is known to hold an object for which `is_it` is true, in a descriptor that its users must find there.
///
/// A binding counts only once a draw or dispatch has used it, since what no shader uses may be destroyed.
pub fn holds(set: &Record<vk::DescriptorSet>, is_it: &dyn Fn(&Head) -> bool) -> bool {
    let table = lock(&set.state.table);
    let Some(table) = table.as_ref() else { return false };
    let used = set.state.used.load(Relaxed);
    let certain = table
        .layout
        .list
        .iter()
        .enumerate()
        .filter(|(at, it)| it.is_certain() && used & 1_u64.unbounded_shl(*at as u32) != 0);
    let mut contents =
        certain.flat_map(|(_, it)| table.contents.written(it.first..it.first + it.slots(table.variable_count)));
    contents.any(|content| content.objects().any(is_it))
}

pub fn may_change_in_use(_: &Cx, set: &Record<vk::DescriptorSet>, binding: u32) -> Option<bool> {
    Some(lock(&set.state.table).as_ref()?.layout.get(binding)?.may_change_in_use())
}

pub fn active_type(_: &Cx, set: &Record<vk::DescriptorSet>, binding: u32, element: u32) -> Option<Type> {
    let table = lock(&set.state.table);
    let binding = table.as_ref()?.layout.get(binding)?;
    if binding.ty == Type::MUTABLE_EXT { table.as_ref()?.get(binding, element)?.ty() } else { Some(binding.ty) }
}

/// How many descriptors, or bytes of inline blocks, the set has from a binding on.
pub fn capacity_from(_: &Cx, set: &Record<vk::DescriptorSet>, binding: u32) -> Option<u64> {
    let table = lock(&set.state.table);
    let table = table.as_ref()?;
    let later = table.layout.list.iter().filter(|it| it.number >= binding);
    let count = |it: &Binding| {
        if it.flags.contains(Flags::VARIABLE_DESCRIPTOR_COUNT) { table.variable_count } else { it.count }
    };
    Some(later.map(|it| u64::from(count(it))).sum())
}

/// The buffer descriptor that takes a dynamic offset.
fn dynamic(set: &Record<vk::DescriptorSet>, mut index: u32) -> Option<(u64, bool)> {
    let table = lock(&set.state.table);
    let table = table.as_ref()?;
    for binding in table.layout.list.iter().filter(|it| it.is_dynamic()) {
        match (index.checked_sub(binding.count), binding.is_certain()) {
            (Some(later), _) => index = later,
            (None, false) => return None,
            (None, true) => {
                let &Content::Buffer { room, is_whole, .. } = table.get(binding, index)? else { return None };
                return Some((room, is_whole));
            }
        }
    }
    None
}

pub fn dynamic_room(_: &Cx, set: &Record<vk::DescriptorSet>, index: u32) -> Option<u64> {
    dynamic(set, index).map(|it| it.0)
}

pub fn dynamic_is_whole(_: &Cx, set: &Record<vk::DescriptorSet>, index: u32) -> Option<bool> {
    dynamic(set, index).map(|it| it.1)
}
