//! How an object was made.

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::ops::Deref;
use std::ptr;

use super::read::JUNK;
use super::recorded::Recorded;
use super::store::{Keep, Store, Word};
use crate::plain::borrowed;
use crate::prelude::*;

/// Room for the create infos of buffers, images and views, which programs make many of.
type Inline = [Word; 11];

/// A copy of an object's create info.
///
/// Scalars are all there. Pointers, handles and the chain are good only as far as generated rules
/// read them, so hand-written code must leave them alone.
pub struct Info {
    /// Its `sType`.
    form: Option<i32>,
    /// The struct, or a pointer to it if it is too large.
    inline: Inline,
    pub(super) store: Store,
    /// For a swapchain, the `VkImageCreateInfo` of its images.
    pub(super) images: *const c_void,
    had_allocator: Option<bool>,
}

// SAFETY: the pointers are into the store, and nothing is changed once the record is made.
unsafe impl Send for Info {}
// SAFETY: as above.
unsafe impl Sync for Info {}

impl Default for Info {
    #[inline]
    fn default() -> Self {
        Self {
            form: None,
            inline: const { [MaybeUninit::uninit(); _] },
            store: Store::default(),
            images: ptr::null(),
            had_allocator: None,
        }
    }
}

impl Info {
    /// Copies a create info.
    ///
    /// # Safety
    /// `info` must be null or a struct that the call may read, and `keep` must be for its type.
    #[inline]
    pub unsafe fn new<T: vk::TaggedStructure>(cx: &Cx, info: *const T, keep: Option<Keep>) -> Self {
        let mut new = Self::default();
        if info as usize == 0 || !is_aligned!(info, T) {
            return new;
        }
        new.form = Some(const { T::STRUCTURE_TYPE.as_raw() });
        let to = new.inline.as_mut_ptr();
        // SAFETY: the caller's promise; what is written fits, and nothing points into `inline`.
        unsafe {
            if size_of::<T>() > size_of::<Inline>() {
                to.cast::<*const T>().write(new.store.array(cx, &At::ROOT, info, 1, keep));
            } else {
                ptr::copy_nonoverlapping(info, to.cast(), 1);
                keep.inspect(|keep| _ = keep(&mut new.store, cx, &At::ROOT, info.cast(), to.cast()));
            }
        }
        new
    }

    /// Notes the allocation callbacks that the object was made with.
    #[inline]
    pub fn made_with(mut self, allocator: *const vk::AllocationCallbacks) -> Self {
        self.had_allocator = Some(!allocator.is_null());
        self
    }

    /// The create info, if it is of this type.
    #[inline]
    pub fn info<T: vk::TaggedStructure>(&self) -> Option<&T> {
        if known!(self.form) != const { T::STRUCTURE_TYPE.as_raw() } {
            return None;
        }
        let start = &raw const self.inline;
        // SAFETY: `new` put a `T` there, in the same way.
        unsafe {
            borrowed(if const { size_of::<T>() > size_of::<Inline>() } {
                *(start as *const _)
            } else {
                start as *const T
            })
        }
    }

    /// Like [`info`](Self::info), but that the object was made in another way is a known value.
    #[inline]
    pub fn form<T: vk::TaggedStructure>(&self) -> Option<Option<&T>> {
        known!(self.form);
        Some(self.info())
    }

    pub(super) fn had_allocator(&self) -> Option<bool> {
        self.had_allocator
    }
}

/// How a command buffer was allocated, and what has been recorded in it.
#[derive(Default)]
pub struct CommandFacts {
    allocated: Info,
    pub(super) recorded: Unshared<Recorded>,
}

impl From<Info> for CommandFacts {
    fn from(allocated: Info) -> Self {
        Self { allocated, recorded: Unshared::default() }
    }
}

impl Deref for CommandFacts {
    type Target = Info;

    #[inline]
    fn deref(&self) -> &Info {
        &self.allocated
    }
}

/// A handle, with its record if it has one.
#[derive(Clone, Copy)]
pub struct Object<'a, H: Tracked> {
    pub raw: u64,
    pub record: Option<&'a Record<H>>,
}

impl<'a, H: Tracked> Object<'a, H> {
    /// The object of a record; null for none.
    #[inline]
    pub fn of(record: Option<&'a Record<H>>) -> Self {
        Self { raw: if let Some(record) = record { record.head.handle } else { 0 }, record }
    }

    /// The object behind a handle in a kept struct; none if that was junk.
    ///
    /// # Safety
    /// As for [`linked`].
    #[inline]
    pub unsafe fn kept(handle: H) -> Option<Self> {
        // SAFETY: the caller's promise.
        match unsafe { linked(handle) } {
            Some(record) => Some(Self { raw: record.head.handle, record: Some(record) }),
            None if handle.as_raw() == 0 => Some(Self { raw: 0, record: None }),
            None => None,
        }
    }
}

/// The record behind a handle in a kept struct.
///
/// # Safety
/// The handle must be from [`Store::link`], and that store must outlive `'a`.
#[inline]
pub unsafe fn linked<'a, H: Tracked>(handle: H) -> Option<&'a Record<H>> {
    let address = handle.as_raw() as usize;
    // SAFETY: the caller's promise.
    if address > JUNK { unsafe { borrowed(address as *const Record<H>) } } else { None }
}

pub fn had_allocator<H: Tracked<Facts = Info>>(_: &Cx, object: &Record<H>) -> Option<bool> {
    object.facts.had_allocator()
}

pub fn is_swapchain_image(cx: &Cx, image: &Record<vk::Image>) -> Option<bool> {
    Some(image.parent() != cx.device()?.handle.as_raw())
}

/// The part of a record that knows its queue family.
pub trait InFamily {
    fn family(&self) -> u32;
}

impl InFamily for crate::command_buffer::CommandBufferCore {
    #[inline]
    fn family(&self) -> u32 {
        self.queue_family
    }
}

impl InFamily for crate::tracking::QueueCore {
    fn family(&self) -> u32 {
        self.family
    }
}

#[inline]
pub fn family_index<H: Tracked<Core: InFamily>>(_: &Cx, object: &Record<H>) -> Option<u32> {
    Some(object.core.family())
}
