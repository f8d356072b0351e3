//! Handles, and the little that the mock remembers behind them.

use std::collections::{BTreeMap, HashMap};

use crate::generated::DISPATCHABLE;

/// What a loader expects in the first word of a dispatchable object, before it writes its own.
const LOADER_MAGIC: usize = 0x01CD_C0DE;
/// Handles use their upper half, so that one cut to 32 bits shows.
const FIRST_HANDLE: u64 = 0x7E00_0000_0000_0000;

struct Object {
    ty: &'static str,
    handle: u64,
    /// The pool that it dies with.
    pool: Option<u64>,
}

/// Host memory with the alignment that `minMemoryMapAlignment` promises.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Block(#[expect(dead_code, reason = "used through pointers")] [u8; 64]);

#[derive(Default)]
pub(crate) struct Objects {
    pub duplicate: bool,
    /// The size of each buffer and allocation.
    pub sizes: HashMap<u64, u64>,
    /// The index of each physical device's description.
    pub gpus: HashMap<u64, usize>,
    made: u64,
    live: BTreeMap<u64, Object>,
    /// The keys in `live` of the objects with a type and handle.
    by_handle: HashMap<(&'static str, u64), Vec<u64>>,
    shared: HashMap<&'static str, u64>,
    children: HashMap<(&'static str, u64, u64), u64>,
    memory: HashMap<u64, Vec<Block>>,
}

impl Objects {
    /// A handle for something that is never destroyed.
    pub fn handle(&mut self, ty: &'static str) -> u64 {
        self.made += 1;
        let fresh = FIRST_HANDLE + self.made;
        if DISPATCHABLE.contains(&ty) {
            // Never freed, so that a test of a stale handle reads no freed memory.
            Box::into_raw(Box::new(LOADER_MAGIC)).expose_provenance() as u64
        } else if self.duplicate {
            *self.shared.entry(ty).or_insert(fresh)
        } else {
            fresh
        }
    }

    /// The handle of a parent's child, such as a queue: the same one each time.
    pub fn child(&mut self, ty: &'static str, parent: u64, key: u64) -> u64 {
        if let Some(&handle) = self.children.get(&(ty, parent, key)) {
            return handle;
        }
        let handle = self.handle(ty);
        self.children.insert((ty, parent, key), handle);
        handle
    }

    pub fn create(&mut self, ty: &'static str, pool: Option<u64>) -> u64 {
        let handle = self.handle(ty);
        self.live.insert(self.made, Object { ty, handle, pool });
        self.by_handle.entry((ty, handle)).or_default().push(self.made);
        handle
    }

    pub fn destroy(&mut self, ty: &'static str, handle: u64) {
        let Some(keys) = self.by_handle.get_mut(&(ty, handle)) else {
            return;
        };
        if let Some(key) = keys.pop() {
            self.live.remove(&key);
        }
        if keys.is_empty() {
            self.by_handle.remove(&(ty, handle));
            self.sizes.remove(&handle);
            self.memory.remove(&handle);
            if ty.ends_with("Pool") {
                self.empty_pool(handle);
            }
        }
    }

    pub fn empty_pool(&mut self, pool: u64) {
        let inside = self.live.values().filter(|it| it.pool == Some(pool));
        for (ty, handle) in inside.map(|it| (it.ty, it.handle)).collect::<Vec<_>>() {
            self.destroy(ty, handle);
        }
    }

    pub fn live(&self) -> Vec<(&'static str, u64)> {
        self.live.values().map(|it| (it.ty, it.handle)).collect()
    }

    /// The host memory behind an allocation.
    pub fn map(&mut self, memory: u64) -> *mut u8 {
        let size = self.sizes.get(&memory).copied().unwrap_or(0) as usize;
        let blocks = self.memory.entry(memory).or_default();
        blocks.resize(size.div_ceil(size_of::<Block>()), Block([0; 64]));
        blocks.as_mut_ptr().cast()
    }
}
