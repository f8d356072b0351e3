//! The context of one call.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr;
use std::sync::atomic::AtomicU64;

use tephrite_vk::vk;

use super::device::Device;
use super::enabled::Enabled;
use super::findings::Gathered;
use super::instance::{Instance, PhysicalDevice};
use super::objects::routes::{self, Route};
use super::objects::{Head, Kind, Link, Objects, Record, Table, Thread, Tracked};
use super::place::At;
use super::report::{Object, Report, Words};
use super::reporter::Reporter;
use super::schema::Command;
use super::{front, layer};
use crate::plain::borrowed;

/// `VK_ERROR_VALIDATION_FAILED`, which older releases know under another name.
pub const VALIDATION_FAILED: vk::Result = vk::Result::from_raw(-1_000_011_001);

/// Counts the reports of the process, so that what was judged before one can be judged again.
pub static REPORTS: AtomicU64 = AtomicU64::new(0);

/// Stands for the table of objects in a call that has no device.
const NO_DEVICE: *const Table = ptr::dangling();

/// One call: its command, the objects that it is made on, and whether it is to be stopped.
pub struct Cx<'a> {
    pub command: Command,
    /// Where the rules of structs find the command's parameters, while it is checked.
    pub arguments: Cell<*const ()>,
    pub(crate) route: &'a Route,
    stopped: Cell<bool>,
    pub(crate) thread: Thread,
    // `run` clears these two, so that intercepts need no code to drop them.
    /// While the thread is reading, the device's objects as they were when that began. Null otherwise.
    reading: Cell<*const Table>,
    pub(crate) findings: Gathered,
    /// The latest unique record that this reading has found of some types of handle. A call looks the same few objects up
    /// many times, which is dear only in an unoptimised build.
    #[cfg(debug_assertions)]
    recent: Cell<[*const Head; RECENT]>,
}

#[cfg(debug_assertions)]
const RECENT: usize = 8;

impl<'a> Cx<'a> {
    #[inline(always)]
    pub(crate) fn new(command: Command, route: &'a Route) -> Self {
        Self {
            command,
            arguments: const { Cell::new(ptr::null()) },
            route,
            stopped: const { Cell::new(false) },
            thread: Thread::current(),
            reading: const { Cell::new(ptr::null()) },
            findings: const { Gathered::new() },
            #[cfg(debug_assertions)]
            recent: const { Cell::new([ptr::null(); RECENT]) },
        }
    }

    /// The context of a call on a dispatchable handle. If the handle is not live, `vuid` is reported.
    ///
    /// # Safety
    /// The object must outlive the result.
    #[inline]
    pub unsafe fn on<H: Tracked>(command: Command, handle: H, vuid: &'static str) -> Option<Self> {
        // SAFETY: the caller's promise.
        Some(Self::new(command, known!(unsafe { route(command, handle.as_raw(), H::kind(), vuid) })))
    }

    /// Runs a call's checks, and tells whether it goes on to the next function, which then exists.
    #[inline(never)]
    pub fn check(&self, checks: &dyn Fn(&Cx, &At)) -> bool {
        let goes_on = self.judge(checks);
        self.stop_reading();
        goes_on
    }

    /// Like [`check`](Self::check). If the call goes on, [`update`](Self::update) must come next: it ends the reading.
    #[inline(never)]
    pub fn check_before_update(&self, checks: &dyn Fn(&Cx, &At)) -> bool {
        let goes_on = self.judge(checks);
        if !goes_on {
            self.stop_reading();
        }
        goes_on
    }

    #[inline(always)]
    fn judge(&self, checks: &dyn Fn(&Cx, &At)) -> bool {
        // Only a race stops a call this early, and then what the checks would read is another thread's.
        if self.stopped.get() {
            return false;
        }
        self.run(|| checks(self, &At::ROOT));
        // SAFETY: a route's table outlives it.
        if let Some(next) = unsafe { borrowed(self.route.next) }
            && let None = next.raw(self.command)
        {
            self.missing_command();
        }
        if self.stopped.get() {
            self.forget_recorded();
            return false;
        }
        true
    }

    /// Runs hooks that keep records up to date.
    #[inline(never)]
    pub fn update(&self, hooks: &dyn Fn(&Cx)) {
        self.run(|| hooks(self));
        self.stop_reading();
    }

    /// No panic leaves this, since the callers are C functions.
    #[inline(always)]
    fn run(&self, body: impl FnOnce()) {
        if let Err(panic) = catch_unwind(AssertUnwindSafe(body)) {
            super::reporter::discard(panic);
        }
        self.arguments.set(const { ptr::null() });
        self.findings.clear();
    }

    #[cold]
    fn missing_command(&self) {
        self.update(&|cx| {
            let summary = format!("the version or extension that has {} is not enabled", cx.command.name());
            let words =
                Words::new(summary, "its version or extension enabled", "a command that the driver does not give");
            cx.report_words(&At::ROOT, "", "TEPHRITE-command-not-enabled", &|| words.clone());
        });
        self.stop();
    }

    /// The function to call next.
    ///
    /// # Safety
    /// `F` must be the command's type, and [`check`](Self::check) must have returned true.
    #[inline]
    pub unsafe fn next<F: Copy>(&self) -> F {
        // SAFETY: the caller's promise.
        unsafe { (*self.route.next).present(self.command) }
    }

    /// Keeps the call from the driver, whatever the user chose.
    pub(crate) fn stop(&self) {
        self.stopped.set(true);
    }

    #[inline(always)]
    pub fn instance(&self) -> Option<&'a Instance> {
        // SAFETY: what a route points to outlives it.
        unsafe { borrowed(self.route.instance) }
    }

    #[inline(always)]
    pub fn physical_device(&self) -> Option<&'a PhysicalDevice> {
        // SAFETY: what a route points to outlives it.
        unsafe { borrowed(self.route.physical_device) }
    }

    #[inline(always)]
    pub fn device(&self) -> Option<&'a Device> {
        // SAFETY: what a route points to outlives it.
        unsafe { borrowed(self.route.device) }
    }

    /// The command buffer that is the first parameter.
    #[inline(always)]
    pub fn command_buffer(&self) -> Option<&'a Record<vk::CommandBuffer>> {
        // SAFETY: what a route points to outlives it.
        unsafe { borrowed(self.route.command_buffer) }
    }

    /// The queue that is the first parameter.
    #[inline(always)]
    pub fn queue(&self) -> Option<&'a Record<vk::Queue>> {
        // SAFETY: what a route points to outlives it.
        unsafe { borrowed(self.route.queue) }
    }

    #[inline(always)]
    pub fn enabled(&self) -> &'a Enabled {
        // SAFETY: every route has this, and it outlives the route.
        unsafe { &*self.route.enabled }
    }

    pub(crate) fn reporter(&self) -> &'a Reporter {
        // SAFETY: every route has this, and it outlives the route.
        unsafe { &*self.route.reporter }
    }

    /// The map for a type of handle.
    #[inline]
    pub(crate) fn objects(&self, kind: &Kind) -> Option<&'a Objects> {
        self.route.objects(kind)
    }

    #[inline]
    pub(crate) fn start_reading(&self) -> *const Table {
        if self.reading.get() as usize == 0 {
            self.thread.start_reading();
            // The call names only objects that were made before it, and making one ends the reading.
            self.reading.set(match self.device() {
                // SAFETY: the thread is reading.
                Some(device) => unsafe { device.objects.table() },
                None => NO_DEVICE,
            });
        }
        self.reading.get()
    }

    /// Lets records be freed. No reference that a look-up gave may be used after this.
    #[inline(always)]
    pub(crate) fn stop_reading(&self) {
        if self.reading.get() as usize != 0 {
            self.reading.set(const { ptr::null() });
            #[cfg(debug_assertions)]
            self.recent.set(const { [ptr::null(); RECENT] });
            self.thread.stop_reading();
        }
    }

    /// The record of a live handle, or null. It may be used until the hook returns.
    #[inline(always)]
    fn find(&self, handle: u64, kind: &Kind) -> *const Head {
        if handle == 0 || kind.in_instance {
            return self.find_in_instance(handle, kind);
        }
        let mut table = self.reading.get();
        if table as usize == 0 {
            table = self.start_reading();
        }
        // SAFETY: the thread is reading until the hook returns.
        if table == NO_DEVICE { ptr::null() } else { unsafe { &*table }.get(handle, kind) }
    }

    #[inline]
    fn find_in_instance(&self, handle: u64, kind: &Kind) -> *const Head {
        let (1.., Some(instance)) = (handle, self.instance()) else { return const { ptr::null() } };
        self.start_reading();
        // SAFETY: the thread is reading until the hook returns.
        unsafe { instance.objects.get(handle, kind) }
    }

    #[inline]
    pub(crate) fn head(&self, handle: u64, kind: &Kind) -> Option<&Head> {
        let unique = if cfg!(debug_assertions) { self.find_unique(handle, kind) } else { const { ptr::null() } };
        // SAFETY: the thread is reading until the hook returns.
        unsafe { borrowed(if unique as usize != 0 { unique } else { self.find(handle, kind) }) }
    }

    /// One copy of the look-up for the thousands of rules that make one.
    #[inline(never)]
    fn find_unique(&self, handle: u64, kind: &Kind) -> *const Head {
        #[cfg(debug_assertions)]
        // SAFETY: nothing else refers to the cell's contents, and its records are of the current reading.
        let recent = unsafe {
            let recent = &mut (*self.recent.as_ptr())[kind.object_type.as_raw() as usize % RECENT];
            if matches!(borrowed(*recent), Some(head) if head.handle == handle && &raw const *head.kind == &raw const *kind)
            {
                return *recent;
            }
            recent
        };
        let found = self.find(handle, kind);
        // SAFETY: the thread is reading until the hook returns.
        if matches!(unsafe { borrowed(found) }, Some(head) if head.is_shared()) {
            return ptr::null();
        }
        #[cfg(debug_assertions)]
        {
            *recent = found;
        }
        found
    }

    /// The record of a live object of this device or instance, unless others share its handle.
    #[inline]
    pub fn record<H: Tracked>(&self, handle: H) -> Option<&Record<H>> {
        // SAFETY: a head of this kind starts a record of this type.
        unsafe { borrowed(self.find_unique(handle.as_raw(), H::kind()) as *const Record<H>) }
    }

    /// The record of a live handle, even if it may be that of another object with the same handle.
    pub(crate) fn any_record<H: Tracked>(&self, handle: H) -> Option<&Record<H>> {
        // SAFETY: a head of this kind starts a record of this type.
        unsafe { borrowed(self.find(handle.as_raw(), H::kind()) as *const Record<H>) }
    }

    /// The record behind a link, unless the object has been destroyed.
    #[inline]
    pub fn follow<H: Tracked>(&self, link: Link<H>) -> Option<&Record<H>> {
        // SAFETY: a head of this kind starts a record of this type.
        let record = known!(unsafe { borrowed(self.find_unique(link.handle, H::kind()) as *const Record<H>) });
        if record.head.serial == link.serial { Some(record) } else { None }
    }

    /// Whether a handle is that of a live object of this device or instance, if that can be told.
    #[inline]
    pub fn is_live<H: Tracked>(&self, handle: H) -> Option<bool> {
        self.is_live_raw(handle.as_raw(), H::kind())
    }

    #[inline(never)]
    fn is_live_raw(&self, handle: u64, kind: &Kind) -> Option<bool> {
        let live = self.head(handle, kind).is_some();
        if live || handle == 0 || self.knows_all(kind) { Some(live) } else { None }
    }

    /// Whether every object of a type has a record.
    pub(crate) fn knows_all(&self, kind: &Kind) -> bool {
        let deferred =
            kind.object_type == vk::ObjectType::PIPELINE && self.device().is_some_and(Device::has_deferred_pipelines);
        // Window libraries such as GLFW and SDL make surfaces through a loader of their own.
        let is_foreign = kind.object_type == vk::ObjectType::SURFACE_KHR && self.is_in_process();
        self.objects(kind).is_some() && !self.misses_calls() && !deferred && !is_foreign
    }
}

impl Route {
    /// A route for a call that has no object yet.
    pub(crate) fn global(enabled: &Enabled, reporter: &Reporter) -> Self {
        Self {
            kind: vk::Instance::kind(),
            next: ptr::null(),
            command_buffer: ptr::null(),
            enabled,
            device: ptr::null(),
            instance: ptr::null(),
            physical_device: ptr::null(),
            queue: ptr::null(),
            reporter,
            handle: 0,
        }
    }

    #[inline(always)]
    pub(crate) fn objects<'a>(&self, kind: &Kind) -> Option<&'a Objects> {
        // SAFETY: what a route points to outlives it.
        unsafe {
            if kind.in_instance {
                Some(&known!(borrowed(self.instance)).objects)
            } else {
                Some(&known!(borrowed(self.device)).objects)
            }
        }
    }
}

/// # Safety
/// The object must outlive the result.
#[inline(never)]
unsafe fn route<'a>(command: Command, handle: u64, kind: &'static Kind, vuid: &'static str) -> Option<&'a Route> {
    // SAFETY: the caller's promise.
    match unsafe { routes::get(handle) } {
        Some(route) if &raw const *route.kind == &raw const *kind => Some(route),
        // SAFETY: the caller's promise.
        _ => unsafe { unknown_route(command, handle, kind, vuid) },
    }
}

/// Deals with a first parameter that has no route.
///
/// # Safety
/// As for [`route`].
#[cold]
unsafe fn unknown_route<'a>(
    command: Command,
    handle: u64,
    kind: &'static Kind,
    vuid: &'static str,
) -> Option<&'a Route> {
    let attempt = || {
        let former = routes::destroyed(handle);
        // SAFETY: the caller's promise.
        let owner = unsafe { layer::owner_of(handle) };
        if owner.is_some_and(|owner| Cx::new(command, owner).misses_calls()) {
            return owner;
        }
        let what = match handle {
            0 => "VK_NULL_HANDLE",
            _ if former.is_some() => "which has been destroyed",
            _ => "which is unknown or has been destroyed",
        };
        let report = || {
            let objects = vec![Object::new(kind, handle, None)];
            let needs = format!("a live {}", kind.name);
            let parameter = vuid.split('-').nth(2).unwrap_or_default();
            let summary = if handle == 0 {
                format!("{parameter} is {what}")
            } else {
                format!("{parameter} is {handle:#x}, {what}")
            };
            let mut words = Words::new(summary, needs, format!("{parameter} = {handle:#x}, {what}"));
            if handle != 0 && former.is_none() && !layer::is_loaded() {
                words.reasons.push(crate::instance::FOREIGN_ADVICE.to_owned());
            }
            Report::new(vuid, command, parameter, words, objects)
        };
        if let Some(owner) = owner {
            // SAFETY: every route has this, and it outlives the route.
            return (!unsafe { &*owner.reporter }.deliver(vuid, &report)).then_some(owner);
        }
        // With no route there is no driver to pass the call to.
        match former.as_ref().and_then(|reporter| reporter.upgrade()) {
            Some(reporter) => drop(reporter.deliver(vuid, &report)),
            None => front::deliver_unowned(vuid, &report),
        }
        None
    };
    catch_unwind(AssertUnwindSafe(attempt)).map_err(super::reporter::discard).ok().flatten()
}
