//! The descriptors of one set, as plain data.

use std::ops::Range;

/// How many descriptors get their memory together.
const PAGE: usize = 256;

/// An array whose memory is taken in pages, as they are written. Most sets have one page.
pub(super) struct Contents<T> {
    length: usize,
    first: Box<[T]>,
    others: Vec<Box<[T]>>,
}

impl<T> Default for Contents<T> {
    fn default() -> Self {
        Self::new(0)
    }
}

impl<T> Contents<T> {
    pub fn new(length: usize) -> Self {
        Self { length, first: Box::default(), others: Vec::new() }
    }

    /// `None` if nothing near it was ever written.
    #[inline]
    pub fn get(&self, index: usize) -> Option<&T> {
        match index / PAGE {
            0 => self.first.get(index),
            page => self.others.get(page - 1)?.get(index % PAGE),
        }
    }

    /// `None` beyond the end.
    #[inline]
    pub fn get_mut(&mut self, index: usize) -> Option<&mut T>
    where
        T: Default,
    {
        if index < self.first.len() {
            return self.first.get_mut(index);
        }
        let number = (index < self.length).then_some(index / PAGE)?;
        if self.others.len() < number {
            self.others.resize_with(number, Box::default);
        }
        let page = number.checked_sub(1).map_or(&mut self.first, |other| &mut self.others[other]);
        if page.is_empty() {
            *page = std::iter::repeat_with(T::default).take(PAGE.min(self.length - number * PAGE)).collect();
        }
        page.get_mut(index % PAGE)
    }

    /// Those of a range that have memory.
    pub fn written(&self, range: Range<usize>) -> impl Iterator<Item = &T> {
        let pages = std::iter::once(&self.first).chain(&self.others).enumerate();
        pages.take(range.end.div_ceil(PAGE)).skip(range.start / PAGE).flat_map(move |(number, page)| {
            let within = |index: usize| index.saturating_sub(number * PAGE).min(page.len());
            page.get(within(range.start)..within(range.end)).unwrap_or_default()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_behaves_as_an_array() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in [0, 1, PAGE - 1, PAGE, PAGE + 1, 5 * PAGE + 7] {
            let (mut contents, mut plain) = (Contents::<u32>::new(length), vec![0; length]);
            for value in 1..40 {
                let index = random.usize(..length + 3);
                assert_eq!(contents.get_mut(index).map(|it| *it = value), plain.get_mut(index).map(|it| *it = value));
                let (start, end) = (random.usize(..=length), random.usize(..=length));
                let expected = plain.get(start..end).unwrap_or_default().iter().filter(|&&it| it != 0);
                assert!(contents.written(start..end).filter(|&&it| it != 0).eq(expected));
            }
            assert!((0..length).all(|index| contents.get(index).copied().unwrap_or(0) == plain[index]));
        }
    }

    #[test]
    fn a_huge_array_takes_memory_only_where_it_is_written() {
        let mut contents = Contents::<u64>::new(1 << 24);
        *contents.get_mut(1 << 20).unwrap() = 1;
        assert_eq!(contents.written(0..1 << 24).count(), PAGE);
    }
}
