//! Small helpers: reading SPIR-V, and writing to mapped memory.

use alloc::rc::{Rc, Weak};
use core::cell::RefCell;
use core::ffi::c_void;
use core::marker::PhantomData;
use core::panic::{RefUnwindSafe, UnwindSafe};

use crate::vk;

/// Mapped memory as a row of `T`s that each start at a multiple of an alignment, as in a buffer
/// that is bound with dynamic offsets.
///
/// A clone is the same memory. References from [`Self::iter_mut`] must be the only way to it, so after that call the
/// other clones panic when they are used, until this one is dropped or cloned again.
#[derive(Debug, Clone)]
pub struct Align<T> {
    start: *mut u8,
    stride: usize,
    len: usize,
    turn: Turn,
    element: PhantomData<T>,
}

/// Knows which clone of an [`Align`] may have given out references.
#[derive(Debug, Default)]
struct Turn {
    own: Rc<()>,
    /// The `own` of that clone. All clones share it.
    lender: Rc<RefCell<Weak<()>>>,
}

// Each change of `lender` is one assignment, so a panic leaves it whole.
impl UnwindSafe for Turn {}
impl RefUnwindSafe for Turn {}

impl Turn {
    fn is_lender(&self) -> bool {
        self.lender.borrow().as_ptr() == Rc::as_ptr(&self.own)
    }

    /// Panics if another clone may have references out.
    #[track_caller]
    fn check(&self) {
        let is_free = self.is_lender() || self.lender.borrow().strong_count() == 0;
        assert!(is_free, "a clone of this `Align` has given out references; drop that one first");
    }
}

impl Clone for Turn {
    fn clone(&self) -> Self {
        // References borrow their lender exclusively, so this borrow proves that they are gone.
        if self.is_lender() {
            self.lender.take();
        }
        Self { own: Rc::default(), lender: self.lender.clone() }
    }
}

impl<T> Align<T> {
    /// Views `size` bytes at `ptr`.
    ///
    /// # Panics
    /// If `alignment` is 0, or `size` is no multiple of it.
    ///
    /// # Safety
    /// The bytes must be writable, and not otherwise in use, while this is used. To use
    /// [`Self::iter_mut`], each element must also hold a `T`.
    #[track_caller]
    pub unsafe fn new(ptr: *mut c_void, alignment: vk::DeviceSize, size: vk::DeviceSize) -> Self {
        assert!(size.checked_rem(alignment) == Some(0), "the size {size} is no multiple of the alignment {alignment}");
        let stride = (size_of::<T>().max(1) as u64).next_multiple_of(alignment);
        Self {
            start: ptr.cast(),
            stride: stride as usize,
            len: (size / stride) as usize,
            turn: Turn::default(),
            element: PhantomData,
        }
    }

    /// Each element in turn.
    ///
    /// # Panics
    /// If an element is not aligned for `T`, or a clone has given out references.
    #[track_caller]
    pub fn iter_mut(&mut self) -> AlignIter<'_, T> {
        let is_aligned = (0..self.len.min(2)).all(|index| self.element(index).is_aligned());
        assert!(is_aligned, "the elements are not aligned for their type");
        self.turn.check();
        self.turn.lender.replace(Rc::downgrade(&self.turn.own));
        AlignIter { memory: self, index: 0 }
    }

    fn element(&self, index: usize) -> *mut T {
        self.start.wrapping_add(index * self.stride).cast()
    }
}

impl<T: Copy> Align<T> {
    /// Writes the values to the first elements. Those that do not fit are left out.
    ///
    /// # Panics
    /// If a clone has given out references.
    #[track_caller]
    pub fn copy_from_slice(&mut self, values: &[T]) {
        self.turn.check();
        for (index, &value) in values.iter().take(self.len).enumerate() {
            // SAFETY: the element lies within the bytes that `new` was promised.
            unsafe { self.element(index).write_unaligned(value) };
        }
    }
}

/// The elements of an [`Align`].
#[derive(Debug)]
pub struct AlignIter<'a, T> {
    memory: &'a mut Align<T>,
    index: usize,
}

impl<'a, T: Copy> Iterator for AlignIter<'a, T> {
    type Item = &'a mut T;

    fn next(&mut self) -> Option<&'a mut T> {
        let index = Some(self.index).filter(|&index| index < self.memory.len)?;
        self.index += 1;
        // SAFETY: the element lies within the bytes that `new` was promised, and is given out once: no clone
        // can be used while the reference borrows this one.
        Some(unsafe { &mut *self.memory.element(index) })
    }
}

/// Reads a whole SPIR-V module of either byte order, from the start of `source`, as native words.
///
/// ```
/// let bytes = [0x07, 0x23, 0x02, 0x03, 0, 1, 0, 0];
/// let words = tephrite::util::read_spv(&mut std::io::Cursor::new(bytes))?;
/// assert_eq!(words, [0x0723_0203, 0x0001_0000]);
/// assert!(tephrite::util::read_spv(&mut std::io::Cursor::new(&bytes[..7])).is_err());
/// # Ok::<(), std::io::Error>(())
/// ```
#[cfg(feature = "std")]
pub fn read_spv<R: std::io::Read + std::io::Seek>(source: &mut R) -> std::io::Result<Vec<u32>> {
    const MAGIC: u32 = 0x0723_0203;
    let invalid = |why: &str| std::io::Error::new(std::io::ErrorKind::InvalidData, why);

    let mut bytes = Vec::new();
    source.rewind()?;
    source.read_to_end(&mut bytes)?;
    let (words, []) = bytes.as_chunks::<4>() else {
        return Err(invalid("not SPIR-V: its size is no multiple of 4"));
    };
    let decode = match words.first() {
        Some(&first) if u32::from_le_bytes(first) == MAGIC => u32::from_le_bytes,
        Some(&first) if u32::from_be_bytes(first) == MAGIC => u32::from_be_bytes,
        _ => return Err(invalid("not SPIR-V: it does not start with the magic number")),
    };
    Ok(words.iter().copied().map(decode).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn align_spaces_elements_and_stays_in_bounds() {
        let mut memory = [0_u32; 10];
        // SAFETY: the first 32 bytes of `memory` are writable and aligned for `u32`.
        let mut view = unsafe { Align::<[u32; 3]>::new(memory.as_mut_ptr().cast(), 8, 32) };
        view.copy_from_slice(&[[1; 3], [2; 3], [3; 3]]);
        view.iter_mut().for_each(|element| element[1] = 9);
        assert_eq!(memory, [1, 9, 1, 0, 2, 9, 2, 0, 0, 0]);
    }

    #[test]
    fn only_one_clone_at_a_time_gives_out_references() {
        let panics = |body: &mut dyn FnMut()| std::panic::catch_unwind(std::panic::AssertUnwindSafe(body)).is_err();
        let mut memory = [0_u32; 2];
        // SAFETY: `memory` is writable, and holds `u32`s.
        let mut first = unsafe { Align::<u32>::new(memory.as_mut_ptr().cast(), 4, 8) };
        let mut second = first.clone();
        second.copy_from_slice(&[1, 2]);
        let element = first.iter_mut().next().unwrap();
        assert!(panics(&mut || _ = second.iter_mut()) && panics(&mut || second.copy_from_slice(&[9])));
        *element += 2;
        drop(first);
        second.iter_mut().for_each(|element| *element *= 2);
        second.clone().copy_from_slice(&[7]);
        assert_eq!(memory, [7, 4]);

        // SAFETY: the bytes are writable.
        let mut odd = unsafe { Align::<u32>::new(memory.as_mut_ptr().cast::<u8>().add(1).cast(), 1, 4) };
        assert!(panics(&mut || _ = odd.iter_mut()));
    }
}
