//! The record of one object.

use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::ptr::{self, NonNull};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Arc, Mutex};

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

/// The start of every record.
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
    pub parent: u64,
    /// The name given through `VK_EXT_debug_utils`.
    pub name: Mutex<Option<Box<str>>>,
    release: unsafe fn(NonNull<Head>),
}

impl Head {
    #[inline]
    pub fn is_shared(&self) -> bool {
        self.shared.load(Relaxed)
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
    pub fn create(handle: H, parent: u64, must_destroy: bool, core: H::Core, facts: H::Facts) -> Owned {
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
            parent,
            name: Mutex::new(None),
            release: release::<H>,
        };
        let record = Arc::new(Self { head, facts, core, state: H::State::default() });
        // SAFETY: `Arc::into_raw` never gives null.
        Owned(unsafe { NonNull::new_unchecked(Arc::into_raw(record).cast_mut().cast()) })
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

/// A map's reference to a record of any type.
pub struct Owned(pub(super) NonNull<Head>);

// SAFETY: it is an `Arc` of a record, whose parts are all `Send` and `Sync`.
unsafe impl Send for Owned {}

impl Drop for Owned {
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
        (self.handle, self.serial) == (other.handle, other.serial)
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
