//! The one implementation of all flags types.
//!
//! A flags type has 19 methods in 18 `impl`s. Written for each of them, those were a fifth of the build.

/// A type that tells one kind of flags from the others.
pub trait FlagBits {
    /// A `NAME=position` for each bit.
    const NAMES: &str;
}

#[doc(hidden)]
#[macro_export]
macro_rules! mask_operator {
    ($mask:ident, $trait:ident::$method:ident, $assign_trait:ident::$assign:ident, $op:tt) => {
        impl<B> core::ops::$trait for $mask<B> {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                Self::from_raw(self.0 $op other.0)
            }
        }

        impl<B> core::ops::$assign_trait for $mask<B> {
            #[inline]
            fn $assign(&mut self, other: Self) {
                *self = *self $op other;
            }
        }
    };
}

/// Defines the type of which all flags of one width are aliases.
#[macro_export]
macro_rules! mask {
    ($(#[$doc:meta])* $mask:ident($repr:ty)) => {
        $(#[$doc])*
        #[repr(transparent)]
        #[derive(PartialEq)]
        pub struct $mask<B>($repr, core::marker::PhantomData<B>);

        impl<B> $mask<B> {
            /// No bit.
            #[inline]
            pub const fn empty() -> Self {
                Self(0, core::marker::PhantomData)
            }

            /// Any bits, named or not.
            #[inline]
            pub const fn from_raw(bits: $repr) -> Self {
                Self(bits, core::marker::PhantomData)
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

        $crate::mask_operator!($mask, BitOr::bitor, BitOrAssign::bitor_assign, |);
        $crate::mask_operator!($mask, BitAnd::bitand, BitAndAssign::bitand_assign, &);
        $crate::mask_operator!($mask, BitXor::bitxor, BitXorAssign::bitxor_assign, ^);

        impl<B> core::ops::Not for $mask<B> {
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
            fn partial_cmp(&self, other: &Self) -> Option<core::cmp::Ordering> {
                Some(self.cmp(other))
            }
        }

        impl<B: PartialEq> Ord for $mask<B> {
            #[inline]
            fn cmp(&self, other: &Self) -> core::cmp::Ordering {
                self.0.cmp(&other.0)
            }
        }

        impl<B> core::hash::Hash for $mask<B> {
            #[inline]
            fn hash<H: core::hash::Hasher>(&self, state: &mut H) {
                core::hash::Hash::hash(&self.0, state);
            }
        }

        impl<B: $crate::mask::FlagBits> core::fmt::Debug for $mask<B> {
            #[inline]
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                $crate::debug::flags(self.0.into(), B::NAMES, f)
            }
        }
    };
}
