//! Helpers for code that works with raw pointers.

/// An optional reference as a pointer.
pub trait RawPtr<T> {
    /// The address, or null.
    fn as_raw_ptr(&self) -> *const T;
}

impl<T> RawPtr<T> for Option<&T> {
    fn as_raw_ptr(&self) -> *const T {
        self.map_or(core::ptr::null(), core::ptr::from_ref)
    }
}

/// Runs the arm whose type a `*const vk::BaseInStructure` points to, with the name bound to a reference.
///
/// It needs an `unsafe` block: the pointer must be live, and its `s_type` true.
///
/// ```
/// use tephrite::vk;
///
/// let info = vk::SemaphoreTypeCreateInfo::default().initial_value(7);
/// let link = std::ptr::from_ref(&info).cast::<vk::BaseInStructure<'_>>();
/// // SAFETY: `link` points to `info`.
/// let value = unsafe {
///     tephrite::match_in_struct!(match link {
///         timeline @ vk::SemaphoreTypeCreateInfo => { timeline.initial_value }
///         _ => { 0 }
///     })
/// };
/// assert_eq!(value, 7);
/// ```
#[macro_export]
macro_rules! match_in_struct {
    ($($arms:tt)*) => { $crate::match_struct!([&] $($arms)*) };
}

/// As [`match_in_struct`], for a `*mut vk::BaseOutStructure` and with mutable references.
#[macro_export]
macro_rules! match_out_struct {
    ($($arms:tt)*) => { $crate::match_struct!([&mut] $($arms)*) };
}

#[doc(hidden)]
#[macro_export]
macro_rules! match_struct {
    ($borrow:tt match $link:ident { $($name:ident @ $ty:path => $arm:block $(,)?)+ $(_ => $other:block $(,)?)? }) => {
        $(if (*$link).s_type == <$ty as $crate::vk::TaggedStructure>::STRUCTURE_TYPE {
            let $name = $crate::match_struct!($borrow * $link.cast::<$ty>());
            $arm
        } else)+ {
            $($other)?
        }
    };
    ([$($borrow:tt)*] * $pointer:expr) => { $($borrow)* *$pointer };
}
