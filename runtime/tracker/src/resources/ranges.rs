//! Ranges of addresses that may overlap, to be found by an address inside them.

use std::collections::BTreeMap;

/// Ranges are filed by the bit length of their size. One that holds an address then starts less than twice its own
/// size before it, so a large range does not lengthen the search among the small ones.
pub(super) struct Ranges<T> {
    /// By class, start and owner: the size and the value.
    all: BTreeMap<(u32, u64, u64), (u64, T)>,
    /// A bit for each class that has ever had a range.
    classes: u64,
}

impl<T> Default for Ranges<T> {
    fn default() -> Self {
        Self { all: BTreeMap::new(), classes: 0 }
    }
}

impl<T> Ranges<T> {
    pub fn insert(&mut self, start: u64, size: u64, owner: u64, value: T) {
        let Some(class) = size.checked_ilog2() else { return };
        self.classes |= 1 << class;
        self.all.insert((class, start, owner), (size, value));
    }

    pub fn remove(&mut self, start: u64, size: u64, owner: u64) {
        size.checked_ilog2().and_then(|class| self.all.remove(&(class, start, owner)));
    }

    /// Each range that holds `address`, as the bytes from there to its end, its size and its value.
    pub fn holding(&self, address: u64) -> impl Iterator<Item = (u64, u64, &T)> {
        let classes = (0..u64::BITS).filter(|class| self.classes >> class & 1 == 1);
        let near = classes.flat_map(move |class| {
            let earliest = address.saturating_sub(u64::MAX >> (63 - class));
            self.all.range((class, earliest, 0)..=(class, address, u64::MAX))
        });
        near.filter_map(move |(&(_, start, _), (size, value))| {
            Some((size.checked_sub(address - start).filter(|&room| room > 0)?, *size, value))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(ranges: &Ranges<char>, address: u64) -> Vec<(u64, char)> {
        ranges.holding(address).map(|(room, _, &name)| (room, name)).collect()
    }

    #[test]
    fn a_range_holds_its_first_and_last_byte_and_no_other() {
        for (start, size) in [(0, 1), (64, 7), (64, 8), (5, u64::MAX - 5), (u64::MAX - 3, 3)] {
            let mut ranges = Ranges::default();
            ranges.insert(start, size, 1, 'a');
            assert_eq!(found(&ranges, start), [(size, 'a')]);
            assert_eq!(found(&ranges, start + size - 1), [(1, 'a')]);
            assert_eq!(found(&ranges, start + size), []);
            assert_eq!(found(&ranges, start.wrapping_sub(1)), []);
        }
    }

    #[test]
    fn ranges_that_overlap_are_all_found_and_go_one_by_one() {
        let mut ranges = Ranges::default();
        ranges.insert(0, 1 << 30, 1, 'a');
        ranges.insert(100, 16, 2, 'b');
        ranges.insert(100, 16, 3, 'c');
        ranges.insert(100, 0, 4, 'd');
        assert_eq!(found(&ranges, 110), [(6, 'b'), (6, 'c'), ((1 << 30) - 110, 'a')]);
        ranges.remove(100, 16, 2);
        ranges.remove(0, 1 << 30, 1);
        assert_eq!(found(&ranges, 110), [(6, 'c')]);
    }
}
