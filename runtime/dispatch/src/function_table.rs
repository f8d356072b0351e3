//! Plain structs of function pointers, for code that calls Vulkan without a wrapper.

use alloc::vec::Vec;
use core::ffi::{CStr, c_void};
use core::ptr;

use crate::source;

/// A struct of function pointers.
///
/// # Safety
/// It must be `repr(C)`, with one pointer for each of `FIELDS`.
pub unsafe trait FunctionTable: Sized + 'static {
    /// The commands, each after `PFN_`. Cargo features may leave some of them without a field.
    const NAMES: &str;
    /// For each field, the position of its command in `NAMES`, and what stands in for that if it is missing.
    const FIELDS: &[(usize, StandIn)];

    /// The address that this table holds for a command, unless it is a stand-in.
    fn find(&self, name: &CStr) -> Option<*const c_void> {
        let is_named = |&(position, _): &(usize, _)| name_at(Self::NAMES, position).as_bytes() == name.to_bytes();
        let index = Self::FIELDS.iter().position(is_named)?;
        // SAFETY: the trait's promise.
        let address = unsafe { ptr::from_ref(self).cast::<*const c_void>().add(index).read() };
        (address != Self::FIELDS[index].1 as *const c_void).then_some(address)
    }
}

/// A [`stand_in`].
pub type StandIn = extern "system" fn() -> !;

fn name_at(names: &str, position: usize) -> &str {
    names.split("PFN_").nth(position + 1).unwrap_or_default()
}

/// The table with what `load` gives for each command, or a stand-in where that is null.
pub fn load<T: FunctionTable>(load: &mut dyn FnMut(&CStr) -> *const c_void) -> T {
    let addresses = addresses(T::NAMES, T::FIELDS, load);
    // SAFETY: there is an address for each field, and none is null.
    unsafe { addresses.as_ptr().cast::<T>().read() }
}

/// The address of each field's command or of its stand-in.
#[inline]
pub(crate) fn addresses(
    names: &str,
    fields: &[(usize, StandIn)],
    load: &mut dyn FnMut(&CStr) -> *const c_void,
) -> Vec<*const c_void> {
    let names: Vec<_> = names.split("PFN_").skip(1).collect();
    let address = |&(position, stand_in): &(usize, StandIn)| {
        let address = source::first(names[position], &mut |name, _| load(name).cast_mut());
        if address.is_null() { stand_in as *const c_void } else { address.cast_const() }
    };
    fields.iter().map(address).collect()
}

/// Prints which command is missing, and aborts: a panic cannot leave a C function.
///
/// It reads no argument and never returns, so it can stand in for a function of any signature.
pub extern "system" fn stand_in<T: FunctionTable, const INDEX: usize>() -> ! {
    not_loaded(T::NAMES, INDEX)
}

#[cold]
fn not_loaded(names: &str, index: usize) -> ! {
    let name = name_at(names, index);
    panic!("{name} is not available: it needs a newer `api_version`, a newer driver or an extension")
}

/// Defines a table, and for one of a core version the method of `$owner` that gives it.
#[macro_export]
#[allow(clippy::crate_in_macro_def, reason = "the types of the fields are in the calling crate")]
macro_rules! function_table {
    (#[$doc:meta] $table:ident, $owner:ident::$method:ident, $version:literal; $($rows:tt)*) => {
        $crate::function_table!(#[$doc] $table; $($rows)*);

        impl $owner {
            #[$doc]
            ///
            /// The first call of such a method looks up all commands of this level. After the object is destroyed
            /// nothing is looked up.
            #[inline]
            pub fn $method(&self) -> &$table {
                self.table.view($version, Self::NAMES)
            }
        }
    };
    (#[$doc:meta] $table:ident; $($(#[$cfg:meta])? $index:literal $field:ident: $pfn:ident,)*) => {
        #[$doc]
        #[repr(C)]
        pub struct $table {
            $($(#[$cfg])? pub $field: crate::vk::$pfn,)*
        }

        // SAFETY: the struct and both lists come from the same rows.
        unsafe impl $crate::function_table::FunctionTable for $table {
            const NAMES: &str = concat!($(stringify!($pfn)),*);
            const FIELDS: &[(usize, $crate::function_table::StandIn)] =
                &[$($(#[$cfg])? ($index, $crate::function_table::stand_in::<Self, $index>)),*];
        }

        impl Clone for $table {
            #[inline]
            fn clone(&self) -> Self {
                // SAFETY: every field is `Copy`.
                unsafe { core::ptr::read(self) }
            }
        }

        impl $table {
            /// Asks `load` for each command. Calling one for which it gave null aborts with a message.
            ///
            /// Calling the others is sound only if `load` gave the command that it was asked for.
            pub fn load<F: FnMut(&core::ffi::CStr) -> *const core::ffi::c_void>(mut load: F) -> Self {
                $crate::function_table::load(&mut load)
            }
        }
    };
}
