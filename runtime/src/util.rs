//! Small helpers: reading SPIR-V, and writing to mapped memory.

use core::ffi::c_void;
use core::marker::PhantomData;

use crate::vk;

/// Mapped memory as a row of `T`s that each start at a multiple of an alignment, as in a buffer
/// that is bound with dynamic offsets.
#[derive(Debug, Clone)]
pub struct Align<T> {
    start: *mut u8,
    stride: usize,
    len: usize,
    element: PhantomData<T>,
}

impl<T> Align<T> {
    /// Views `size` bytes at `ptr`.
    ///
    /// # Panics
    /// If `alignment` is 0, or `size` is no multiple of it.
    ///
    /// # Safety
    /// The bytes must be writable, and not otherwise in use, while this is used. To use
    /// [`Self::iter_mut`], each element must also be aligned for `T`.
    pub unsafe fn new(ptr: *mut c_void, alignment: vk::DeviceSize, size: vk::DeviceSize) -> Self {
        assert!(size.checked_rem(alignment) == Some(0), "the size {size} is no multiple of the alignment {alignment}");
        let stride = (size_of::<T>().max(1) as u64).next_multiple_of(alignment);
        Self { start: ptr.cast(), stride: stride as usize, len: (size / stride) as usize, element: PhantomData }
    }

    /// Each element in turn.
    pub fn iter_mut(&mut self) -> AlignIter<'_, T> {
        AlignIter { memory: self, index: 0 }
    }

    fn element(&self, index: usize) -> *mut T {
        self.start.wrapping_add(index * self.stride).cast()
    }
}

impl<T: Copy> Align<T> {
    /// Writes the values to the first elements. Those that do not fit are left out.
    pub fn copy_from_slice(&mut self, values: &[T]) {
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
        // SAFETY: the element lies within the bytes that `new` was promised, and is given out once.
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
}
