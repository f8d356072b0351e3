//! The traits and methods that every type of a kind has. These expand inside the module `vk`, and name its
//! items and imports.
//!
//! `Clone` and `Debug` are written out, because deriving them costs rustc some work for each member.

/// `Clone` and `Copy`.
#[macro_export]
macro_rules! copy {
    ($ty:ty) => {
        impl Copy for $ty {}
        impl Clone for $ty {
            #[inline]
            fn clone(&self) -> Self {
                *self
            }
        }
    };
}

/// A transparent wrapper that is compared and hashed as what it wraps.
#[macro_export]
macro_rules! newtype {
    ($(#[$($attribute:tt)*])* $name:ident($repr:ty = $zero:expr)) => {
        $(#[$($attribute)*])*
        #[repr(transparent)]
        #[derive(PartialEq, PartialOrd, Ord, Hash)]
        pub struct $name($repr);
        copy!($name);
        impl Eq for $name {}
        impl Default for $name {
            #[inline]
            fn default() -> Self {
                Self($zero)
            }
        }
    };
}

/// An enum. `$names` holds a `NAME=value` for each value.
#[macro_export]
macro_rules! enumeration {
    ($(#[$($attribute:tt)*])* $name:ident, $names:literal) => {
        newtype!($(#[$($attribute)*])* $name(i32 = 0));
        impl $name {
            /// Any value, named or not.
            #[inline]
            pub const fn from_raw(value: i32) -> Self {
                Self(value)
            }
            /// The value as in C.
            #[inline]
            pub const fn as_raw(self) -> i32 {
                self.0
            }
        }
        impl fmt::Debug for $name {
            #[inline]
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                debug::enumerant(self.0, $names, f)
            }
        }
    };
}

/// A mask of the bits `$bits`. `$names` holds a `NAME=position` for each bit.
#[macro_export]
macro_rules! flags {
    ($(#[$($attribute:tt)*])* $name:ident = $mask:ident<$bits:ident>, $names:literal) => {
        $(#[$($attribute)*])*
        pub type $name = $mask<$bits>;
        #[doc(hidden)]
        #[derive(PartialEq)]
        pub enum $bits {}
        impl FlagBits for $bits {
            const NAMES: &str = $names;
        }
    };
}

/// What handles of both kinds have.
#[macro_export]
macro_rules! handle {
    ($(#[$($attribute:tt)*])* $name:ident($repr:ty = $null:expr), $object_type:ident) => {
        newtype!($(#[$($attribute)*])* $name($repr = $null));
        impl $name {
            /// `VK_NULL_HANDLE`.
            #[inline]
            pub const fn null() -> Self {
                Self($null)
            }
        }
        #[allow(clippy::unnecessary_cast)]
        impl Handle for $name {
            const TYPE: ObjectType = ObjectType::$object_type;
            #[inline]
            fn as_raw(self) -> u64 {
                self.0 as u64
            }
            #[inline]
            fn from_raw(raw: u64) -> Self {
                Self(raw as $repr)
            }
        }
        impl fmt::Debug for $name {
            #[inline]
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                debug::handle(self.as_raw(), f)
            }
        }
        impl fmt::Pointer for $name {
            #[inline]
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                debug::handle(self.as_raw(), f)
            }
        }
    };
}

/// A handle that is 64 opaque bits.
#[macro_export]
macro_rules! non_dispatchable {
    ($(#[$($attribute:tt)*])* $name:ident, $object_type:ident) => {
        handle!($(#[$($attribute)*])* $name(u64 = 0), $object_type);
    };
}

/// A handle that is a pointer.
#[macro_export]
macro_rules! dispatchable {
    ($(#[$($attribute:tt)*])* $name:ident, $object_type:ident) => {
        handle!($(#[$($attribute)*])* $name(*mut u8 = core::ptr::null_mut()), $object_type);
        send_and_sync!($name);
    };
}

/// `Send` and `Sync` for a type with raw pointers.
#[macro_export]
macro_rules! send_and_sync {
    ($ty:ty) => {
        // SAFETY: safe code never follows the type's raw pointers.
        unsafe impl Send for $ty {}
        // SAFETY: as for `Send`.
        unsafe impl Sync for $ty {}
    };
}

/// The traits of every struct and union. For `$shown` and `$shape`, see [`crate::debug`]. Each
/// `$field` holds a struct with an `s_type` of its own, so its default is not all zeros.
#[macro_export]
macro_rules! structure {
    ($ty:ty, $default:expr, $print:path, [$($shown:ty),*], $shape:literal $(, $field:ident: $value:expr)*) => {
        copy!($ty);
        impl Default for $ty {
            #[inline]
            fn default() -> Self {
                // SAFETY: every member is a number, a raw pointer or an optional function, or is made of such.
                let blank = unsafe { $default };
                $(let blank = Self { $field: $value, ..blank };)*
                blank
            }
        }
        impl fmt::Debug for $ty {
            #[inline]
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                // SAFETY: the generator writes the shape from the same members as the struct.
                unsafe { $print(self, f, $shape, &[$(debug::kind::<$shown>),*]) }
            }
        }
    };
}

/// A struct or union with no lifetime.
#[macro_export]
macro_rules! plain {
    ($name:ident, $($rest:tt)*) => {
        structure!($name, core::mem::zeroed(), debug::plain, $($rest)*);
    };
}

/// A struct or union with a lifetime and no fixed `s_type`.
#[macro_export]
macro_rules! borrowing {
    ($name:ident, $($rest:tt)*) => {
        structure!($name<'_>, core::mem::zeroed(), debug::plain, $($rest)*);
        send_and_sync!($name<'_>);
    };
}

/// A struct that starts with a fixed `s_type` and a `p_next`.
#[macro_export]
macro_rules! tagged {
    ($name:ident = $tag:ident, $($rest:tt)*) => {
        structure!($name<'_>, chain::blank(StructureType::$tag.0), debug::tagged::<StructureType, _>, $($rest)*);
        send_and_sync!($name<'_>);
        // SAFETY: the registry gives this struct this tag, and the generator checks its first two members.
        unsafe impl TaggedStructure for $name<'_> {
            const STRUCTURE_TYPE: StructureType = StructureType::$tag;
        }
    };
}

/// A struct that others extend.
#[macro_export]
macro_rules! chain_root {
    ($(#[$($attribute:tt)*])* $name:ident, $extends:ident) => {
        $(#[$($attribute)*])*
        ///
        /// # Safety
        /// The struct must start with `s_type` and `p_next`.
        pub unsafe trait $extends {}

        impl<'a> $name<'a> {
            /// Puts `next`, with any chain that it has, at the front of this struct's chain.
            /// Pass a struct that was chained before through [`unchained`].
            ///
            /// # Panics
            /// If both already have chains; [`Self::extend_next`] joins those.
            #[track_caller]
            pub fn push_next<T: $extends + ?Sized>(self, next: &'a mut T) -> Self {
                // SAFETY: both start with `s_type` and `p_next`.
                unsafe { chain::push(self, next) }
            }

            /// Puts `next` and its whole chain in front of this struct's chain, but for links that this has.
            ///
            /// # Safety
            /// Every link of both chains must be live for `'a`, and the last that only `next`'s has writable.
            pub unsafe fn extend_next<T: $extends + ?Sized>(self, next: &'a mut T) -> Self {
                // SAFETY: both start with `s_type` and `p_next`, and the caller vouches for the links.
                unsafe { chain::join(self, next) }
            }

            /// The first `T` in this struct's chain.
            ///
            /// # Safety
            /// Every link must be live and be what its `s_type` says, as it is if only setters built the chain.
            pub unsafe fn find_next<T: $extends + TaggedStructure>(&self) -> Option<&T> {
                // SAFETY: this starts with `s_type` and `p_next`, and the caller vouches for the links.
                unsafe { chain::find(self, T::STRUCTURE_TYPE.0) }
            }
        }
    };
}
