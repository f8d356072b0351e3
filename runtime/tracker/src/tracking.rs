//! Keeps the records in step with the commands that create and destroy objects.
//!
//! A record is added after the driver has made the object and removed before the driver destroys
//! it, since another thread may be given the same handle at once.

use std::collections::HashMap;
use std::ffi::CStr;
use std::ptr::NonNull;
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;

use super::objects::routes::{self, Route};
use super::objects::{Head, Kind, lock};
use super::prelude::*;
use super::schema::Site;
use crate::handles::KINDS;

/// The objects that die with a pool or a swapchain, and how many have each handle.
#[derive(Default)]
pub struct Children(Mutex<HashMap<u64, u32>>);

impl Children {
    pub(crate) fn add(&self, handle: u64) {
        *lock(&self.0).entry(handle).or_default() += 1;
    }

    pub(crate) fn remove(&self, handle: u64) -> bool {
        let mut children = lock(&self.0);
        match children.get_mut(&handle) {
            None => return false,
            Some(1) => _ = children.remove(&handle),
            Some(count) => *count -= 1,
        }
        true
    }

    pub(crate) fn for_each(&self, visit: impl FnMut(u64)) {
        lock(&self.0).keys().copied().for_each(visit);
    }

    /// Empties the list.
    pub(crate) fn drain(&self, mut visit: impl FnMut(u64)) {
        for (handle, count) in lock(&self.0).drain() {
            (0..count).for_each(|_| visit(handle));
        }
    }
}

/// The family of a queue.
#[derive(Default)]
pub struct QueueCore {
    pub family: u32,
    pub flags: vk::QueueFlags,
}

/// Which bindings of a set have immutable samplers. The last bit stands for all higher numbers too.
#[derive(Clone, Copy)]
pub struct ImmutableSamplers(u64);

impl Default for ImmutableSamplers {
    /// Where the layout is unknown, any may have.
    fn default() -> Self {
        Self(u64::MAX)
    }
}

impl ImmutableSamplers {
    /// # Safety
    /// `info` must be null or readable.
    pub unsafe fn of(cx: &Cx, info: *const vk::DescriptorSetLayoutCreateInfo) -> Self {
        // SAFETY: the caller's promise.
        let Some(info) = (unsafe { info.as_ref() }) else { return Self::default() };
        // SAFETY: the caller's promise.
        let bindings = unsafe { slice(info.p_bindings, info.binding_count) }.iter();
        let mask = bindings
            .filter(|one| guards::has_sampler(one.descriptor_type))
            .filter(|one| !one.p_immutable_samplers.is_null())
            .fold(0, |mask, one| mask | 1 << one.binding.min(63));
        // The bit for pushed descriptors, whose name has changed between releases.
        let pushed = info.flags.as_raw() & 1 != 0;
        if let (true, Some(device)) = (pushed && mask != 0, cx.device()) {
            device.pushes_immutable_samplers.store(true, Relaxed);
        }
        Self(mask)
    }

    pub fn may_have(self, binding: u32) -> bool {
        self.0 & 1 << binding.min(63) != 0
    }
}

/// Sets the outputs of a batch to null, so that those which were made can be told after a failure.
///
/// # Safety
/// `handles` must be null or have room for `count`.
pub unsafe fn clear<H: Tracked>(handles: *mut H, count: usize) {
    if !handles.is_null() {
        // SAFETY: the caller's promise; a null handle is all zeros.
        unsafe { handles.write_bytes(0, count) };
    }
}

impl Cx<'_> {
    /// Adds a record; see [`Objects::insert`](super::objects::Objects::insert) for `counts`.
    pub(crate) fn insert<H: Tracked>(
        &self,
        handle: H,
        (parent, must_destroy, counts): (u64, bool, bool),
        core: H::Core,
        facts: H::Facts,
    ) -> Option<NonNull<Head>> {
        let objects = self.objects(H::kind()).filter(|_| handle.as_raw() != 0)?;
        self.stop_reading();
        Some(objects.insert(Record::create(handle, parent, must_destroy, core, facts), counts))
    }

    /// Records an object that the program must destroy.
    pub fn created<H: Tracked>(&self, handle: H, core: H::Core, facts: H::Facts) {
        self.insert(handle, (self.route.handle, true, true), core, facts);
    }

    /// Records an object that is never destroyed, and may be retrieved many times.
    pub fn retrieved<H: Tracked>(&self, handle: H, parent: u64) {
        self.insert(handle, (parent, false, false), Default::default(), Default::default());
    }

    /// Lets calls be made on a dispatchable child of the device.
    pub fn dispatchable<H: Tracked>(&self, handle: H) {
        routes::insert(Route { kind: H::kind(), handle: handle.as_raw(), ..*self.route });
    }

    #[inline]
    pub fn destroyed<H: Tracked>(&self, handle: H) {
        self.destroyed_raw(handle.as_raw(), H::kind());
    }

    #[inline(never)]
    pub(crate) fn destroyed_raw(&self, handle: u64, kind: &Kind) {
        if let Some(objects) = self.objects(kind).filter(|_| handle != 0) {
            self.stop_reading();
            objects.remove(handle, kind);
        }
    }

    /// Forgets a dispatchable child of the device.
    pub fn destroyed_dispatchable<H: Tracked>(&self, handle: H) {
        if self.any_record(handle).is_some() {
            routes::remove(handle.as_raw());
            self.destroyed(handle);
        }
    }

    /// The flags of a queue family; all of them if it is unknown.
    pub(crate) fn family_flags(&self, family: u32) -> vk::QueueFlags {
        let known = self.physical_device().and_then(|one| one.queue_families.get(family as usize));
        known.map_or(vk::QueueFlags::from_raw(u32::MAX), |family| family.queue_flags)
    }

    pub fn got_queue(&self, handle: vk::Queue, family: u32, facts: <vk::Queue as Tracked>::Facts) {
        let core = QueueCore { family, flags: self.family_flags(family) };
        if let Some(record) = self.insert(handle, (self.route.handle, false, false), core, facts) {
            routes::insert(Route {
                kind: vk::Queue::kind(),
                queue: record.as_ptr().cast(),
                handle: handle.as_raw(),
                ..*self.route
            });
        }
    }

    /// Checks that the queue has one of some capabilities.
    pub fn queue_type(&self, at: &At, vuid: &str, any_of: u32) {
        let any_of = vk::QueueFlags::from_raw(any_of);
        if let Some(queue) = self.queue().filter(|queue| !queue.core.flags.intersects(any_of)) {
            let QueueCore { family, flags } = queue.core;
            let got = format_args!("family {family}, with {flags:?}");
            self.report_member(at, "queue", vuid, &format!("a queue with {any_of:?}"), got);
        }
    }

    pub fn got_swapchain_image(
        &self,
        swapchain: vk::SwapchainKHR,
        image: vk::Image,
        facts: <vk::Image as Tracked>::Facts,
    ) {
        let Some(owner) = self.any_record(swapchain).map(Record::keep) else { return };
        // Several threads may ask at once, and each must find the record as soon as its own call returns.
        lock(&owner.core.0).entry(image.as_raw()).or_insert_with(|| {
            self.insert(image, (swapchain.as_raw(), false, true), (), facts);
            1
        });
    }

    /// # Safety
    /// `info` must be what the driver accepted, with more than `index` sets.
    pub unsafe fn allocated_set(
        &self,
        info: &vk::DescriptorSetAllocateInfo,
        index: usize,
        set: vk::DescriptorSet,
        facts: <vk::DescriptorSet as Tracked>::Facts,
    ) {
        // SAFETY: the caller's promise.
        let layouts = unsafe { slice(info.p_set_layouts, info.descriptor_set_count) };
        let layout = layouts.get(index).and_then(|&layout| self.record(layout));
        let samplers = layout.map(|layout| layout.core).unwrap_or_default();
        self.any_record(info.descriptor_pool).inspect(|pool| pool.core.add(set.as_raw()));
        self.insert(set, (info.descriptor_pool.as_raw(), false, true), samplers, facts);
    }

    pub fn freed_sets(&self, pool: vk::DescriptorPool, sets: &[vk::DescriptorSet]) {
        for &set in sets {
            if self.any_record(pool).is_some_and(|pool| pool.core.remove(set.as_raw())) {
                self.destroyed(set);
            }
        }
    }

    /// Forgets the children of a descriptor pool or a swapchain that is reset or destroyed.
    pub fn emptied<H: Tracked<Core = Children>, Child: Tracked>(&self, parent: H) {
        // While objects share the handle, it is not known whose children are whose.
        let record = self.any_record(parent).filter(|record| record.head.is_last());
        if let Some(record) = record.map(Record::keep) {
            record.core.drain(|child| self.destroyed_raw(child, Child::kind()));
        }
    }

    /// Checks that what is given back to a pool came from it.
    pub fn same_pool<P: Tracked, H: Tracked>(&self, at: &At, site: &Site, pool: P, handles: &[H]) {
        for (index, &handle) in handles.iter().enumerate() {
            let parent = self.record(handle).map(Record::parent);
            if let Some(parent) = parent.filter(|&parent| parent != pool.as_raw()) {
                self.blame(handle);
                let needs = format!("an object of {} {:#x}", P::kind().name, pool.as_raw());
                let member = format!("{}[{index}]", site.0);
                let got = format_args!("{member} = {:#x}, from {parent:#x}", handle.as_raw());
                self.report_member(at, &member, site.1, &needs, got);
            }
        }
    }

    /// Reports each object that is left in the map which holds objects of the type `like`.
    pub(crate) fn report_leaks(&self, vuid: &str, like: &Kind) {
        // Commands that the tables lack may have destroyed some.
        let Some(objects) = self.objects(like).filter(|_| !self.misses_calls()) else {
            return;
        };
        for (kind, handle) in objects.undestroyed() {
            self.supersede(vuid);
            let got = format_args!("{} {handle:#x}, still alive", kind.name);
            let blamed = [(self.route.kind, self.route.handle), (kind, handle)];
            self.deliver(vuid, "", "all of its objects destroyed first", got, &blamed);
        }
    }

    /// Remembers the name that the program gives an object.
    ///
    /// # Safety
    /// The name must be null or a C string.
    pub unsafe fn named(&self, info: &vk::DebugUtilsObjectNameInfoEXT) {
        let (object_type, handle, name) = (info.object_type, info.object_handle, info.p_object_name);
        let kind = KINDS.iter().find(|kind| kind.object_type == object_type);
        if let Some(head) = kind.and_then(|kind| self.head(handle, kind)) {
            // SAFETY: the caller's promise.
            let name = (!name.is_null()).then(|| unsafe { CStr::from_ptr(name) }.to_string_lossy());
            *lock(&head.name) = name.filter(|name| !name.is_empty()).map(Into::into);
        }
    }

    pub fn messengers(&self) -> &super::messengers::Messengers {
        &self.reporter().messengers
    }
}
