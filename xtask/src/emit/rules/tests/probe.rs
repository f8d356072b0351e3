//! The structs of `probe.xml`, and seeded values of them. Both the test and the program that it builds use this.

#![allow(dead_code, reason = "the generated rules read the fields")]

use std::ffi::{c_char, c_void};
use std::marker::PhantomData;
use std::ptr;

/// Where a pointer that must never be followed points.
pub const JUNK: usize = 8;

/// An enum or flags, as the bindings wrap them.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Raw<T>(T);

impl<T: Copy> Raw<T> {
    pub fn as_raw(&self) -> T {
        self.0
    }
}

#[repr(C)]
pub struct Item {
    pub x: u32,
    pub y: i32,
    pub z: u64,
}

#[repr(C)]
pub struct Link<'a> {
    pub s_type: i32,
    pub p_next: *const c_void,
    pub n: u32,
    marker: PhantomData<&'a ()>,
}

#[repr(C)]
pub struct Probe<'a> {
    pub s_type: i32,
    pub p_next: *const c_void,
    pub a: u32,
    pub b: u32,
    pub signed: i32,
    pub small: u8,
    pub big: u64,
    pub size: usize,
    pub wide: i64,
    pub real: f32,
    pub on: u32,
    pub flags: Raw<u32>,
    pub mode: Raw<i32>,
    pub fixed: [u32; 3],
    pub item_count: u32,
    pub p_items: *const Item,
    pub p_numbers: *const u32,
    pub p_one: *const Item,
    pub p_junk: *const Item,
    pub p_name: *const c_char,
    pub inner: Item,
    marker: PhantomData<&'a ()>,
}

struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }

    /// Small numbers, and those at the limits of an integer with this many bits, signed or not.
    fn edge(&mut self, bits: u32) -> u64 {
        let (top, all) = (1 << (bits - 1), u64::MAX >> (64 - bits));
        [0, 0, 1, 1, 2, 3, 4, 31, 32, 64, top - 1, top, top + 1, all - 1, all, all][self.below(16)]
    }

    fn item(&mut self) -> Item {
        Item { x: self.edge(32) as u32, y: self.edge(32) as i32, z: self.edge(64) }
    }

    fn maybe<T>(&mut self, values: Vec<T>) -> *const T {
        if self.below(4) == 0 { ptr::null() } else { values.leak().as_ptr() }
    }
}

/// A call's argument, and whether each of the two extensions is enabled, if that is known.
pub fn sample(seed: u64) -> (&'static Probe<'static>, [Option<bool>; 2]) {
    let random = &mut Random(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15));
    let item_count = random.below(4);
    let (items, one) = ((0..item_count).map(|_| random.item()).collect(), vec![random.item()]);
    let numbers = (0..item_count).map(|_| random.edge(32) as u32).collect();
    let link = vec![Link { s_type: 1, p_next: ptr::null(), n: random.edge(32) as u32, marker: PhantomData }];
    let probe = Probe {
        s_type: 0,
        p_next: random.maybe(link).cast(),
        a: random.edge(32) as u32,
        b: random.edge(32) as u32,
        signed: random.edge(32) as i32,
        small: random.edge(8) as u8,
        big: random.edge(64),
        size: random.edge(64) as usize,
        wide: random.edge(64) as i64,
        real: [0.0, -0.0, 0.5, 1.0, -2.5, f32::MAX, f32::INFINITY, f32::NAN][random.below(8)],
        on: random.below(3) as u32,
        flags: Raw(random.edge(32) as u32),
        mode: Raw(random.below(4) as i32 - 1),
        fixed: [(); 3].map(|()| random.edge(32) as u32),
        item_count: item_count as u32,
        // With a count of 0 the pointer may be anything.
        p_items: if item_count == 0 { ptr::without_provenance(JUNK) } else { random.maybe(items) },
        p_numbers: random.maybe(numbers),
        p_one: random.maybe(one),
        p_junk: ptr::without_provenance(JUNK * random.below(2)),
        p_name: [ptr::null(), c"".as_ptr(), c"main".as_ptr()][random.below(3)],
        inner: random.item(),
        marker: PhantomData,
    };
    (Box::leak(Box::new(probe)), [(); 2].map(|()| [None, Some(false), Some(true), Some(true)][random.below(4)]))
}
