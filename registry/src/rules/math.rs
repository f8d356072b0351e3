//! What each arithmetic operation means, and the bounds of its result.

use super::term::Math;
use super::types::Range;

/// Shifts by more than this are unknown.
const MAX_SHIFT: i128 = 126;

impl Math {
    /// The result on whole numbers; none where it has no value, or does not fit in 128 bits.
    /// An operation on one number ignores `b`.
    pub fn on_integers(self, a: i128, b: i128) -> Option<i128> {
        let down = || {
            let (quotient, remainder) = (a.checked_div(b)?, a.checked_rem(b)?);
            let inexact = remainder != 0 && (remainder < 0) != (b < 0);
            Some(if inexact { (quotient - 1, remainder + b) } else { (quotient, remainder) })
        };
        match self {
            Self::Add => a.checked_add(b),
            Self::Sub => a.checked_sub(b),
            Self::Mul => a.checked_mul(b),
            Self::Div => down().map(|it| it.0),
            Self::Rem => down().map(|it| it.1),
            Self::And => Some(a & b),
            Self::Or => Some(a | b),
            Self::Shl => (0..=MAX_SHIFT).contains(&b).then(|| a.checked_mul(1 << b))?,
            Self::Shr => (b >= 0).then(|| a >> b.min(127)),
            Self::Min => Some(a.min(b)),
            Self::Max => Some(a.max(b)),
            Self::Popcount => (a >= 0).then(|| a.count_ones().into()),
            Self::Msb => a.checked_ilog2().map(i128::from),
            Self::Lsb => (a > 0).then(|| a.trailing_zeros().into()),
            Self::Floor | Self::Ceil | Self::Float => Some(a),
        }
    }

    /// The result on floats; none where it has no value.
    pub fn on_floats(self, a: f64, b: f64) -> Option<f64> {
        match self {
            Self::Add => Some(a + b),
            Self::Sub => Some(a - b),
            Self::Mul => Some(a * b),
            Self::Div => (b != 0.0).then(|| a / b),
            Self::Min => Some(a.min(b)),
            Self::Max => Some(a.max(b)),
            Self::Floor => Some(a.floor()),
            Self::Ceil => Some(a.ceil()),
            _ => None,
        }
    }

    /// Bounds of the result; [`Range::ANY`] if it may not fit in 128 bits.
    pub(super) fn range(self, a: Range, b: Range) -> Range {
        let corners = |b: Range| {
            let pairs = [(a.min, b.min), (a.min, b.max), (a.max, b.min), (a.max, b.max)];
            let ranges = pairs.map(|(a, b)| self.on_integers(a, b).map_or(Range::ANY, Range::exactly));
            ranges.into_iter().reduce(Range::union).unwrap_or(Range::ANY)
        };
        let (a_natural, b_natural) = (a.min >= 0, b.min >= 0);
        let up_to = |max| Range { min: 0, max };
        match self {
            Self::Add | Self::Sub | Self::Mul | Self::Min | Self::Max => corners(b),
            Self::Shl | Self::Shr if b_natural => corners(b),
            Self::Div if b_natural && b.max > 0 => corners(Range { min: b.min.max(1), max: b.max }),
            Self::Rem if b_natural => up_to((b.max - 1).max(0)),
            Self::And if a_natural && b_natural => up_to(a.max.min(b.max)),
            Self::Or if a_natural && b_natural => up_to(i128::MAX >> ((a.max | b.max).leading_zeros() - 1).min(127)),
            Self::Popcount | Self::Msb | Self::Lsb => up_to(127),
            _ => Range::ANY,
        }
    }
}
