//! The one implementation of all flags types.
//!
//! A flags type has 19 methods in 18 `impl`s. Written for each of them, those were a fifth of the build.

use core::cmp::Ordering;
use core::hash::{Hash, Hasher};
use core::marker::PhantomData;
use core::{fmt, ops};

use super::debug;

/// A type that tells one kind of flags from the others.
pub trait FlagBits {
    /// A `NAME=position` for each bit.
    const NAMES: &str;
}

macro_rules! operator {
    ($mask:ident, $trait:ident::$method:ident, $assign_trait:ident::$assign:ident, $op:tt) => {
        impl<B> ops::$trait for $mask<B> {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                Self::from_raw(self.0 $op other.0)
            }
        }

        impl<B> ops::$assign_trait for $mask<B> {
            #[inline]
            fn $assign(&mut self, other: Self) {
                *self = *self $op other;
            }
        }
    };
}

macro_rules! mask {
    ($(#[$doc:meta])* $mask:ident($repr:ty)) => {
        $(#[$doc])*
        #[repr(transparent)]
        #[derive(PartialEq)]
        pub struct $mask<B>($repr, PhantomData<B>);

        impl<B> $mask<B> {
            /// No bit.
            #[inline]
            pub const fn empty() -> Self {
                Self(0, PhantomData)
            }

            /// Any bits, named or not.
            #[inline]
            pub const fn from_raw(bits: $repr) -> Self {
                Self(bits, PhantomData)
            }

            /// The bits as in C.
            #[inline]
            pub const fn as_raw(self) -> $repr {
                self.0
            }

            /// Whether no bit is set.
            #[inline]
            pub const fn is_empty(self) -> bool {
                self.0 == 0
            }

            /// Whether any bit of `other` is set.
            #[inline]
            pub const fn intersects(self, other: Self) -> bool {
                self.0 & other.0 != 0
            }

            /// Whether every bit of `other` is set.
            #[inline]
            pub const fn contains(self, other: Self) -> bool {
                self.0 & other.0 == other.0
            }
        }

        operator!($mask, BitOr::bitor, BitOrAssign::bitor_assign, |);
        operator!($mask, BitAnd::bitand, BitAndAssign::bitand_assign, &);
        operator!($mask, BitXor::bitxor, BitXorAssign::bitxor_assign, ^);

        impl<B> ops::Not for $mask<B> {
            type Output = Self;

            #[inline]
            fn not(self) -> Self {
                Self::from_raw(!self.0)
            }
        }

        impl<B> Copy for $mask<B> {}

        impl<B> Clone for $mask<B> {
            #[inline]
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<B> Default for $mask<B> {
            #[inline]
            fn default() -> Self {
                Self::empty()
            }
        }

        impl<B: PartialEq> Eq for $mask<B> {}

        impl<B: PartialEq> PartialOrd for $mask<B> {
            #[inline]
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }
        }

        impl<B: PartialEq> Ord for $mask<B> {
            #[inline]
            fn cmp(&self, other: &Self) -> Ordering {
                self.0.cmp(&other.0)
            }
        }

        impl<B> Hash for $mask<B> {
            #[inline]
            fn hash<H: Hasher>(&self, state: &mut H) {
                self.0.hash(state);
            }
        }

        impl<B: FlagBits> fmt::Debug for $mask<B> {
            #[inline]
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                debug::flags(self.0.into(), B::NAMES, f)
            }
        }
    };
}

mask! {
    /// 32 flag bits. Name it by an alias such as [`BufferUsageFlags`](crate::vk::BufferUsageFlags).
    Mask(u32)
}

mask! {
    /// 64 flag bits. Name it by an alias such as [`AccessFlags2`](crate::vk::AccessFlags2).
    Mask64(u64)
}
