//! An argument of any type, different from every other argument of its call.

use std::collections::HashMap;
use std::ffi::CStr;

use tephrite_mock::{Command, Len, Role};

const ARENA_WORDS: usize = 1 << 14;
/// The length of an array that the command gives no reason to make different.
const LEN: usize = crate::echo::ITEMS;

/// What was passed for a parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Given {
    /// A value, by its first eight bytes.
    Value(u64),
    /// A reference or string, by its address.
    Reference(u64),
    /// A slice.
    Slice {
        /// Where it starts.
        address: u64,
        /// How many elements it has.
        len: usize,
        /// The size of one.
        element: usize,
    },
    /// `None`
    Absent,
}

/// A source of arguments. After [`start`](Self::start) it gives the same ones, at the same
/// addresses, so that two calls can be compared.
///
/// The methods that make a `T` are unsafe for the same reasons: any bytes must be a valid `T`,
/// which holds for Vulkan's types, and what they return must not be used after the next `start`.
pub struct Samples {
    arena: *mut u64,
    used: usize,
    command: Option<&'static Command>,
    /// Each parameter so far, by its Rust name.
    pub given: Vec<(&'static str, Given)>,
    /// Whether optional arguments are there, and booleans true.
    pub present: bool,
    /// Whether all slices are equally long, as they must be if their names say nothing.
    pub same_lengths: bool,
    /// Values to use for some types, by the types' names.
    pub fixed: HashMap<&'static str, u64>,
}

/// Whether a Rust parameter is named after a C one.
fn is_named_after(rust: &str, c: &str) -> bool {
    let rust = if rust == "ty" { "type".to_owned() } else { rust.replace('_', "") };
    let c = &c.replace('_', "");
    let bare = c.trim_start_matches('p');
    let bare = if bare.starts_with(char::is_uppercase) { bare } else { c };
    rust.eq_ignore_ascii_case(c) || rust.eq_ignore_ascii_case(bare)
}

#[expect(clippy::missing_safety_doc, reason = "the type's documentation has it for all")]
#[expect(clippy::mut_from_ref, reason = "the references come from the arena, not from the name")]
impl Samples {
    /// Starts the arguments of a call to a command, or of something else.
    pub fn start(&mut self, command: Option<&'static Command>) {
        (self.used, self.command) = (0, command);
        self.given.clear();
    }

    /// Whether an address is inside a sample.
    pub fn owns(&self, address: u64) -> bool {
        (self.arena as u64..self.arena.wrapping_add(ARENA_WORDS) as u64).contains(&address)
    }

    /// The index of the C parameter that a Rust one stands for.
    pub fn index_of(&self, name: &str) -> Option<usize> {
        self.command?.params.iter().position(|param| is_named_after(name, param.name))
    }

    /// Whether an optional argument is there.
    pub fn present(&mut self, name: &'static str) -> bool {
        if !self.present {
            self.given.push((name, Given::Absent));
        }
        self.present
    }

    /// A `bool`. Neighbours differ.
    pub fn boolean(&mut self, name: &'static str) -> bool {
        let value = self.present == self.given.len().is_multiple_of(2);
        self.given.push((name, Given::Value(value.into())));
        value
    }

    /// A value whose bytes all differ from zero and from those of its neighbours.
    pub unsafe fn value<T: Copy>(&mut self, name: &'static str, ty: &str) -> T {
        // SAFETY: the place holds that many bytes, and the caller vouches for `T`.
        unsafe { *(self.place_value(name, ty, size_of::<T>()) as *const T) }
    }

    /// A reference to zeros, except for a count in it that the command needs.
    pub unsafe fn reference<T>(&mut self, name: &'static str) -> &'static mut T {
        // SAFETY: the place is the caller's alone until the next start, and it vouches for `T`.
        unsafe { &mut *(self.place_target(name, size_of::<T>()) as *mut T) }
    }

    /// A slice of zeros. Slices with different counts differ in length.
    pub unsafe fn slice<T>(&mut self, name: &'static str) -> &'static mut [T] {
        // SAFETY: the place is the caller's alone until the next start, and it vouches for `T`.
        unsafe { &mut *(self.place_slice(name, size_of::<T>()) as *mut [T]) }
    }

    /// A number that fits any part of a version.
    pub fn small(&mut self, name: &'static str, _ty: &str) -> u32 {
        let value = if name == "version" { 0x6543_2198 } else { self.given.len() as u32 + 3 };
        self.given.push((name, Given::Value(value.into())));
        value
    }

    /// A slice of references to zeros, or of empty slices.
    pub unsafe fn references<T: ?Sized>(&mut self, name: &'static str) -> &'static [&'static T] {
        let target = self.reserve(1024);
        // SAFETY: each element gets an address with room for any Vulkan struct. Where it is a
        // slice, its other word stays zero.
        unsafe {
            let elements = self.slice::<std::mem::MaybeUninit<&T>>(name);
            elements.iter_mut().for_each(|element| element.as_mut_ptr().cast::<*mut u64>().write(target));
            std::slice::from_raw_parts(elements.as_ptr().cast(), elements.len())
        }
    }

    /// A short string.
    pub fn string(&mut self, name: &'static str) -> &'static CStr {
        let string = [c"first", c"second"][self.given.len() % 2];
        self.given.push((name, Given::Reference(string.as_ptr() as u64)));
        string
    }

    fn place_value(&mut self, name: &'static str, ty: &str, size: usize) -> *mut u64 {
        let place = self.reserve(size);
        let first = self.given.len() * 8;
        let is_count = self.index_of(name).filter(|&index| self.counts_an_array(index));
        // SAFETY: the place has room for `size` bytes and for at least one word.
        unsafe {
            match self.fixed.get(ty).copied().or(is_count.map(|index| (LEN + index) as u64)) {
                Some(word) => place.write(word),
                None => (0..size).for_each(|at| *place.cast::<u8>().add(at) = ((first + at) % 251 + 1) as u8),
            }
            self.given.push((name, Given::Value(place.read())));
        }
        place
    }

    fn place_target(&mut self, name: &'static str, size: usize) -> *mut u64 {
        let place = self.reserve(size);
        self.given.push((name, Given::Reference(place as u64)));
        for param in self.command.map_or(&[][..], |command| command.params) {
            let (Role::In(Len::Member(index, offset)) | Role::Out(_, Len::Member(index, offset))) = param.role else {
                continue;
            };
            // ash has names of its own for some parameters.
            if self.index_of(name).is_none_or(|own| own == index) && offset < size {
                // SAFETY: a `u32` at this offset is inside the place.
                unsafe { place.byte_add(offset).cast::<u32>().write(LEN as u32) };
            }
        }
        place
    }

    /// Returns the address and the number of elements, as a pointer to be cast.
    fn place_slice(&mut self, name: &'static str, element: usize) -> *mut [u8] {
        // An enumeration's count is the driver's to give.
        let is_given =
            |count: usize| !self.same_lengths && self.command.is_some_and(|it| it.params[count].role == Role::Value);
        let len = match self.index_of(name).zip(self.command).map(|(index, command)| command.params[index].role) {
            Some(Role::In(Len::Param(count)) | Role::Out(_, Len::Param(count))) if is_given(count) => LEN + count,
            _ => LEN,
        };
        let place = self.reserve(element * len);
        self.given.push((name, Given::Slice { address: place as u64, len, element }));
        std::ptr::slice_from_raw_parts_mut(place.cast(), len)
    }

    fn counts_an_array(&self, index: usize) -> bool {
        let counted =
            |role| matches!(role, Role::In(Len::Param(count)) | Role::Out(_, Len::Param(count)) if count == index);
        self.command.is_some_and(|command| command.params.iter().any(|param| counted(param.role)))
    }

    /// Zeroed room in the arena.
    fn reserve(&mut self, bytes: usize) -> *mut u64 {
        let (start, words) = (self.used, bytes.div_ceil(8) + 1);
        self.used += words;
        assert!(self.used <= ARENA_WORDS, "the samples of one call fit the arena");
        // SAFETY: the words are inside the arena, as just checked.
        unsafe {
            self.arena.add(start).write_bytes(0, words);
            self.arena.add(start)
        }
    }
}

impl Default for Samples {
    fn default() -> Self {
        let arena = vec![0; ARENA_WORDS].leak().as_mut_ptr();
        Self {
            arena,
            used: 0,
            command: None,
            given: Vec::new(),
            present: true,
            same_lengths: false,
            fixed: HashMap::new(),
        }
    }
}
