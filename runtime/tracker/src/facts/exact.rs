//! Arithmetic as on paper. The generator uses Rust's operators where it can prove that they are exact.

/// The quotient, rounded down.
pub fn div(a: i128, b: i128) -> Option<i128> {
    let inexact = a.checked_rem(b)? != 0 && (a < 0) != (b < 0);
    Some(a / b - i128::from(inexact))
}

/// The remainder of [`div`].
pub fn rem(a: i128, b: i128) -> Option<i128> {
    let rest = a.checked_rem(b)?;
    Some(if rest != 0 && (rest < 0) != (b < 0) { rest + b } else { rest })
}

/// The remainder, without a division for the usual alignments.
#[inline]
pub fn rem_u64(a: u64, b: u64) -> Option<u64> {
    if b.is_power_of_two() { Some(a & (b - 1)) } else { a.checked_rem(b) }
}

pub fn shl(a: i128, b: i128) -> Option<i128> {
    if (0..127).contains(&b) { a.checked_mul(1 << b) } else { None }
}

pub fn shr(a: i128, b: i128) -> Option<i128> {
    (b >= 0).then(|| a >> b.min(127))
}

#[inline]
pub fn shr_u64(a: u64, b: u64) -> u64 {
    if b < 64 { a >> b } else { 0 }
}

pub fn popcount(a: i128) -> Option<u32> {
    (a >= 0).then(|| a.count_ones())
}

pub fn lsb(a: i128) -> Option<u32> {
    (a > 0).then(|| a.trailing_zeros())
}

#[inline]
pub fn div_f64(a: f64, b: f64) -> Option<f64> {
    (b != 0.0).then(|| a / b)
}

/// The set bit of `mask` that has `position` set bits below it.
#[inline]
pub fn nth_bit(mut mask: u64, position: usize) -> u64 {
    for _ in 0..position {
        mask &= mask.wrapping_sub(1);
    }
    mask & mask.wrapping_neg()
}

/// How many numbers there are from `from` up to `end`, if no more than `most`.
#[inline]
pub fn span(from: i128, end: i128, most: u32) -> Option<usize> {
    let len = end.saturating_sub(from).max(0);
    (len <= most.into()).then_some(len as usize)
}

/// A function from a mask to a mask: the union of what each bit gives.
pub struct Union {
    pub known: u64,
    pub always: u64,
    pub by_bit: [u64; 64],
}

impl Union {
    #[inline]
    pub fn of(&self, mut mask: u64) -> Option<u64> {
        let mut all = if mask & !self.known == 0 { self.always } else { return None };
        while mask != 0 {
            all |= self.by_bit[mask.trailing_zeros() as usize];
            mask &= mask - 1;
        }
        Some(all)
    }
}
