//! The record of one object.

use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::ptr::{self, NonNull};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU16, AtomicU32, AtomicU64};
use std::sync::{Arc, Mutex, OnceLock};

use tephrite_vk::vk;

/// A type of handle.
pub struct Kind {
    pub name: &'static str,
    pub object_type: vk::ObjectType,
    /// Whether it belongs to an instance rather than to a device.
    pub in_instance: bool,
    /// Whether destroying it invalidates the command buffers that have recorded it.
    pub binds: bool,
}

/// A type of handle, and what is remembered of each object of it.
pub trait Tracked: vk::Handle + Copy + 'static {
    /// What the object tracker keeps.
    type Core: Default + Send + Sync;
    /// How the object was made, as far as rules ask.
    type Facts: Default + Send + Sync;
    /// What changes in its life.
    type State: Default + Send + Sync;

    fn kind() -> &'static Kind;
}

/// The start of every record. What a look-up reads comes first, to be in one cache line.
#[repr(C)]
pub struct Head {
    pub kind: &'static Kind,
    /// Tells this object from an earlier one with the same handle. Never 0 in a map.
    pub serial: u64,
    pub handle: u64,
    /// Whether the handle has stood for several objects at once, so that the rest may be another's.
    pub(super) shared: AtomicBool,
    /// Whether the program must destroy it before its device or instance.
    pub must_destroy: bool,
    /// How many live objects have the handle.
    pub(super) count: AtomicU32,
    /// The stamp of the log that was the latest to list it.
    pub(crate) listed_in: AtomicU64,
    pub parent: u64,
    /// The name given through `VK_EXT_debug_utils`.
    pub name: Mutex<Option<Box<str>>>,
    pub usage: Usage,
    retain: unsafe fn(NonNull<Head>),
    release: unsafe fn(NonNull<Head>),
}

/// How an object stands to command buffers and to the work that is pending.
#[derive(Default)]
pub struct Usage {
    /// Changes with all that invalidates the command buffers which have recorded it.
    pub(crate) version: AtomicU32,
    /// How many command buffers that are still recording list it.
    pub(crate) recording: AtomicU32,
    /// How many times pending batches list it. Only the holder of the device's timeline writes this.
    pub(crate) pending: AtomicU32,
    /// The queue families that may not access it, for the first 16.
    pub(crate) barred_families: AtomicU16,
    pub(super) destroyed: AtomicBool,
    /// Whether a descriptor has ever led to it.
    pub(crate) is_described: AtomicBool,
    /// If such an object has been destroyed, its place among those of its device.
    pub(crate) lost_at: AtomicU64,
    /// What is used whenever this is: the image of a view, or the memory of an image.
    pub(crate) rests_on: OnceLock<Held>,
}

impl Usage {
    #[inline]
    pub fn is_destroyed(&self) -> bool {
        self.destroyed.load(Relaxed)
    }
}

impl Head {
    #[inline(always)]
    pub fn is_shared(&self) -> bool {
        self.shared.load(Relaxed)
    }

    /// Asks for the rest of the record to be cached, so that the rules which read it wait for all of it at once.
    #[inline]
    pub(crate) fn prefetch(&self) {
        // Unoptimised rules are too slow to gain from it.
        #[cfg(all(target_arch = "x86_64", not(debug_assertions)))]
        {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            for line in 1..6 {
                // SAFETY: every x86-64 has the instruction, and it is a hint that faults on no address.
                unsafe { _mm_prefetch::<_MM_HINT_T0>(ptr::from_ref(self).cast::<i8>().wrapping_add(64 * line)) };
            }
        }
    }

    /// A reference that outlives the object's destruction.
    #[inline]
    pub fn hold(&self) -> Held {
        // SAFETY: a head starts a record in an `Arc`, which is alive while it is borrowed; `retain` is for its type.
        unsafe { (self.retain)(self.into()) };
        Held(self.into())
    }

    /// The whole record, if it is of this type.
    #[inline]
    pub fn get<H: Tracked>(&self) -> Option<&Record<H>> {
        // SAFETY: a head of this kind starts a record of this type.
        if ptr::eq(self.kind, H::kind()) { Some(unsafe { &*ptr::from_ref(self).cast() }) } else { None }
    }

    /// Whether destroying the handle once more ends it.
    pub fn is_last(&self) -> bool {
        self.count.load(Relaxed) == 1
    }
}

/// What is known of a live object.
#[repr(C)]
pub struct Record<H: Tracked> {
    pub head: Head,
    pub facts: H::Facts,
    pub core: H::Core,
    pub state: H::State,
}

impl<H: Tracked> Record<H> {
    /// The only way to make a record, so each lives in an `Arc`.
    pub fn create(handle: H, parent: u64, must_destroy: bool, core: H::Core, facts: H::Facts) -> Held {
        unsafe fn retain<H: Tracked>(head: NonNull<Head>) {
            // SAFETY: the pointer came from `Arc::into_raw` below.
            unsafe { Arc::increment_strong_count(head.cast::<Record<H>>().as_ptr()) };
        }
        unsafe fn release<H: Tracked>(head: NonNull<Head>) {
            // SAFETY: the pointer came from `Arc::into_raw` below.
            drop(unsafe { Arc::from_raw(head.cast::<Record<H>>().as_ptr()) });
        }
        let head = Head {
            kind: H::kind(),
            serial: 0,
            handle: handle.as_raw(),
            shared: AtomicBool::new(false),
            must_destroy,
            count: AtomicU32::new(1),
            listed_in: AtomicU64::new(0),
            parent,
            name: Mutex::new(None),
            usage: Usage::default(),
            retain: retain::<H>,
            release: release::<H>,
        };
        let record = Arc::new(Self { head, facts, core, state: H::State::default() });
        // SAFETY: `Arc::into_raw` never gives null.
        Held(unsafe { NonNull::new_unchecked(Arc::into_raw(record).cast_mut().cast()) })
    }

    pub fn handle(&self) -> H {
        H::from_raw(self.head.handle)
    }

    /// The handle of what it was made from: its pool or swapchain, else its device or instance.
    pub fn parent(&self) -> u64 {
        self.head.parent
    }

    /// A reference that outlives the object's destruction.
    pub fn keep(&self) -> Arc<Self> {
        let pointer = ptr::from_ref(self);
        // SAFETY: every record lives in an `Arc`, which is alive while `self` is borrowed.
        unsafe {
            Arc::increment_strong_count(pointer);
            Arc::from_raw(pointer)
        }
    }

    /// A weak reference, which costs no write to the record.
    #[inline]
    pub fn link(&self) -> Link<H> {
        Link { handle: self.head.handle, serial: self.head.serial, kind: PhantomData }
    }
}

/// A counted reference to a record of any type.
pub struct Held(pub(super) NonNull<Head>);

// SAFETY: it is an `Arc` of a record, whose parts are all `Send` and `Sync`.
unsafe impl Send for Held {}
// SAFETY: as above.
unsafe impl Sync for Held {}

impl std::ops::Deref for Held {
    type Target = Head;

    #[inline]
    fn deref(&self) -> &Head {
        // SAFETY: this holds one count of the record.
        unsafe { self.0.as_ref() }
    }
}

impl Clone for Held {
    #[inline]
    fn clone(&self) -> Self {
        self.hold()
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        // SAFETY: this holds one count of the record, and `release` is for the record's type.
        unsafe { (self.0.as_ref().release)(self.0) }
    }
}

/// Names one object, and never a later one with the same handle. The default names none.
pub struct Link<H> {
    pub(crate) handle: u64,
    pub(crate) serial: u64,
    kind: PhantomData<fn() -> H>,
}

impl<H> Clone for Link<H> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<H> Copy for Link<H> {}

impl<H> Default for Link<H> {
    fn default() -> Self {
        Self { handle: 0, serial: 0, kind: PhantomData }
    }
}

impl<H> PartialEq for Link<H> {
    fn eq(&self, other: &Self) -> bool {
        self.handle == other.handle && self.serial == other.serial
    }
}

/// State that Vulkan obliges the program to use from one thread at a time.
#[derive(Default)]
pub struct Unshared<T>(UnsafeCell<T>);

// SAFETY: the accessors are unsafe, and ask for exclusion.
unsafe impl<T: Send> Sync for Unshared<T> {}

impl<T> Unshared<T> {
    /// # Safety
    /// Nothing may change the state while the result lives.
    #[inline]
    pub unsafe fn get(&self) -> &T {
        // SAFETY: the caller's promise.
        unsafe { &*self.0.get() }
    }

    /// # Safety
    /// Nothing else may use the state while the result lives.
    #[inline]
    #[allow(clippy::mut_from_ref)]
    pub unsafe fn get_mut(&self) -> &mut T {
        // SAFETY: the caller's promise.
        unsafe { &mut *self.0.get() }
    }
}
