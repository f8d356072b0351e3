//! The front inside a process: a `vkGetInstanceProcAddr` that any binding can load from.
//!
//! A C function pointer carries no data, and the global commands have no handle to look anything up
//! by. So there is a fixed number of copies of those few functions, and each checker takes one.

use std::cell::Cell;
use std::ffi::{CStr, c_char};
use std::sync::{Arc, Mutex, Weak};

use super::context::VALIDATION_FAILED;
use super::instance::{self, Below};
use super::next::{typed, untyped};
use super::objects::lock;
use super::objects::routes::{self, Route};
use super::prelude::*;
use super::report::Report;
use super::reporter::{Policy, Reporter, to_stderr};
use crate::joint::{Joint, connect, joint};

/// How many checkers can be alive at once.
pub const MAX_CHECKERS: usize = 256;

static FRONTS: Mutex<[Weak<Front>; MAX_CHECKERS]> = Mutex::new([const { Weak::new() }; MAX_CHECKERS]);

thread_local! {
    /// The slot of the checker through which this thread last created an instance.
    static LAST_USED: Cell<Option<usize>> = const { Cell::new(None) };
}

pub(crate) struct Front {
    next: vk::PFN_vkGetInstanceProcAddr,
    reporter: Arc<Reporter>,
}

/// The checks, set on top of another `vkGetInstanceProcAddr`.
///
/// The instances that it has made stay checked after it is dropped.
pub struct Checker {
    slot: usize,
    _front: Arc<Front>,
}

impl Checker {
    /// Makes a checker, unless [`MAX_CHECKERS`] are alive.
    ///
    /// # Safety
    /// `next` must be a `vkGetInstanceProcAddr` that stays callable while it or its instances are used.
    pub unsafe fn new(checks: &'static Joint, next: vk::PFN_vkGetInstanceProcAddr, policy: Policy) -> Option<Self> {
        connect(checks);
        let front = Arc::new(Front { next, reporter: Reporter::new(policy) });
        let mut fronts = lock(&FRONTS);
        let slot = fronts.iter().position(|front| front.strong_count() == 0)?;
        fronts[slot] = Arc::downgrade(&front);
        Some(Self { slot, _front: front })
    }

    /// The function to load commands from. It must not be called once the checker and its
    /// instances are gone.
    pub fn get_instance_proc_addr(&self) -> vk::PFN_vkGetInstanceProcAddr {
        ENTRY_POINTS[self.slot / 16][self.slot % 16]
    }
}

impl Drop for Front {
    /// Empties the slot, since a `Weak` would keep this allocation.
    fn drop(&mut self) {
        let this = std::ptr::from_ref(self);
        lock(&FRONTS).iter_mut().filter(|slot| slot.as_ptr() == this).for_each(|slot| *slot = Weak::new());
    }
}

fn front(slot: usize) -> Option<Arc<Front>> {
    lock(&FRONTS)[slot].upgrade()
}

/// Reports on a handle that belongs to no known instance: to the checker that this thread used
/// last, or else to all.
pub(crate) fn deliver_unowned(vuid: &str, make: &dyn Fn() -> Report) {
    let fronts: Vec<_> = match LAST_USED.get().and_then(front) {
        Some(front) => vec![front],
        None => (0..MAX_CHECKERS).filter_map(front).collect(),
    };
    for front in &fronts {
        front.reporter.deliver(vuid, make);
    }
    if fronts.is_empty() {
        // SAFETY: a reporter outlives the routes to it.
        match routes::find_map(|route| unsafe { &*route.reporter }.downgrade().upgrade()) {
            Some(reporter) => _ = reporter.deliver(vuid, make),
            None => to_stderr(&make()),
        }
    }
}

/// Checks a global command that only asks something, and passes it on.
unsafe fn query<F: Copy>(
    slot: usize,
    (command, name): (Command, &CStr),
    checks: &dyn Fn(&Cx, &At),
    call: &dyn Fn(F) -> vk::Result,
) -> vk::Result {
    let Some(front) = front(slot) else { return vk::Result::ERROR_INITIALIZATION_FAILED };
    let enabled = Enabled::new(0, std::iter::empty());
    if !Cx::new(command, &Route::global(&enabled, &front.reporter)).check(checks) {
        return VALIDATION_FAILED;
    }
    // SAFETY: the promise made to `Checker::new`; the caller gives the command's type.
    let next = unsafe { typed((front.next)(vk::Instance::null(), name.as_ptr())) };
    next.map_or(vk::Result::ERROR_INITIALIZATION_FAILED, call)
}

/// The global commands, with the slot in front. They are kept out of line so that the copies are tiny.
mod global {
    use super::*;

    #[inline(never)]
    pub unsafe fn create_instance(
        slot: usize,
        info: *const vk::InstanceCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        instance: *mut vk::Instance,
    ) -> vk::Result {
        let Some(front) = front(slot) else { return vk::Result::ERROR_INITIALIZATION_FAILED };
        let reporter = front.reporter.clone();
        let below =
            Below { get_instance_proc_addr: front.next, get_physical_device_proc_addr: None, front: Some(front) };
        // SAFETY: the caller keeps the rules of the command.
        let result = unsafe { instance::create(below, reporter, &|| {}, info, allocator, instance) };
        // Last, so that it is the outer of two checkers.
        LAST_USED.set(Some(slot));
        result
    }

    #[inline(never)]
    pub unsafe fn version(slot: usize, version: *mut u32) -> vk::Result {
        // SAFETY: the caller keeps the rules of the command.
        unsafe {
            query::<vk::PFN_vkEnumerateInstanceVersion>(
                slot,
                (Command::vkEnumerateInstanceVersion, c"vkEnumerateInstanceVersion"),
                &|cx, at| (joint().checks.enumerate_instance_version)(cx, at, version),
                &|next| next(version),
            )
        }
    }

    #[inline(never)]
    pub unsafe fn layers(slot: usize, count: *mut u32, list: *mut vk::LayerProperties) -> vk::Result {
        let name = c"vkEnumerateInstanceLayerProperties";
        // SAFETY: the caller keeps the rules of the command.
        unsafe {
            query::<vk::PFN_vkEnumerateInstanceLayerProperties>(
                slot,
                (Command::vkEnumerateInstanceLayerProperties, name),
                &|cx, at| (joint().checks.enumerate_instance_layer_properties)(cx, at, count, list),
                &|next| next(count, list),
            )
        }
    }

    #[inline(never)]
    pub unsafe fn extensions(
        slot: usize,
        layer: *const c_char,
        count: *mut u32,
        list: *mut vk::ExtensionProperties,
    ) -> vk::Result {
        let name = c"vkEnumerateInstanceExtensionProperties";
        // SAFETY: the caller keeps the rules of the command.
        unsafe {
            query::<vk::PFN_vkEnumerateInstanceExtensionProperties>(
                slot,
                (Command::vkEnumerateInstanceExtensionProperties, name),
                &|cx, at| {
                    (joint().checks.enumerate_instance_extension_properties)(cx, at, layer, count, list);
                },
                &|next| next(layer, count, list),
            )
        }
    }

    /// `own` holds the slot's copies of the functions named below.
    #[inline(never)]
    pub unsafe fn proc_addr(
        slot: usize,
        own: &[*const (); 5],
        instance: vk::Instance,
        name: *const c_char,
    ) -> vk::PFN_vkVoidFunction {
        const NAMES: [&CStr; 5] = [
            c"vkGetInstanceProcAddr",
            c"vkCreateInstance",
            c"vkEnumerateInstanceVersion",
            c"vkEnumerateInstanceLayerProperties",
            c"vkEnumerateInstanceExtensionProperties",
        ];
        // SAFETY: the caller keeps the rules of the command.
        unsafe {
            let below = if instance.as_raw() != 0 {
                instance::get_instance_proc_addr(instance, name)?
            } else {
                let front = front(slot)?;
                let enabled = Enabled::new(0, std::iter::empty());
                Cx::new(Command::vkGetInstanceProcAddr, &Route::global(&enabled, &front.reporter))
                    .update(&|cx| (joint().checks.get_instance_proc_addr)(cx, &At::ROOT, instance, name));
                (!name.is_null()).then(|| (front.next)(instance, name))??
            };
            let index = NAMES.iter().position(|&known| known == CStr::from_ptr(name));
            index.map_or(Some(below), |index| untyped(own[index]))
        }
    }
}

/// Defines the copies of the global commands for each slot.
macro_rules! copies {
    ($($name:ident($($parameter:ident: $ty:ty),*);)*) => {
        $(unsafe extern "system" fn $name<const ROW: usize, const COLUMN: usize>(
            $($parameter: $ty),*
        ) -> vk::Result {
            // SAFETY: the caller keeps the rules of the command.
            unsafe { global::$name(ROW * 16 + COLUMN, $($parameter),*) }
        })*

        unsafe extern "system" fn proc_addr<const ROW: usize, const COLUMN: usize>(
            instance: vk::Instance,
            name: *const c_char,
        ) -> vk::PFN_vkVoidFunction {
            let own = &const {
                [proc_addr::<ROW, COLUMN> as *const (), $($name::<ROW, COLUMN> as *const ()),*]
            };
            // SAFETY: the caller keeps the rules of the command.
            unsafe { global::proc_addr(ROW * 16 + COLUMN, own, instance, name) }
        }
    };
}

copies! {
    create_instance(
        info: *const vk::InstanceCreateInfo,
        allocator: *const vk::AllocationCallbacks,
        instance: *mut vk::Instance
    );
    version(version: *mut u32);
    layers(count: *mut u32, list: *mut vk::LayerProperties);
    extensions(layer: *const c_char, count: *mut u32, list: *mut vk::ExtensionProperties);
}

macro_rules! entry_points {
    ($($index:literal)*) => { entry_points!(@rows [$($index)*] $($index)*) };
    (@rows $columns:tt $($row:literal)*) => { [$(entry_points!(@row $row $columns)),*] };
    (@row $row:literal [$($column:literal)*]) => { [$(proc_addr::<$row, $column>),*] };
}

static ENTRY_POINTS: [[vk::PFN_vkGetInstanceProcAddr; 16]; MAX_CHECKERS / 16] =
    entry_points!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
