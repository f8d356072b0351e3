//! Plain structs of function pointers, for code that calls Vulkan without a wrapper.

use alloc::vec::Vec;
use core::ffi::{CStr, c_void};
use core::{fmt, mem, ptr, slice};

use super::source;
use crate::vk;

/// A struct of function pointers.
///
/// # Safety
/// It must be `repr(C)`, with one pointer for each of `NAMES`.
pub unsafe trait FunctionTable: Sized {
    /// The commands in order, each followed by a space.
    const NAMES: &str;
    /// What stands in for each command if it is missing.
    const STAND_INS: &[extern "system" fn() -> !];

    /// The address of each command or of its stand-in.
    fn addresses(load: &mut dyn FnMut(&CStr) -> *const c_void) -> Vec<*const c_void> {
        let address = |(name, &stand_in)| match source::first(name, &mut |name, _| load(name).cast_mut()) {
            address if address.is_null() => stand_in as *const c_void,
            address => address.cast_const(),
        };
        Self::NAMES.split(' ').zip(Self::STAND_INS).map(address).collect()
    }

    /// The address that this table holds for a command, unless it is a stand-in.
    fn find(&self, name: &CStr) -> Option<*const c_void> {
        let index = Self::NAMES.split_terminator(' ').position(|it| it.as_bytes() == name.to_bytes())?;
        // SAFETY: the trait's promise.
        let addresses =
            unsafe { slice::from_raw_parts(ptr::from_ref(self).cast::<*const c_void>(), Self::STAND_INS.len()) };
        Some(addresses[index]).filter(|&address| address != Self::STAND_INS[index] as *const c_void)
    }
}

/// Prints which command is missing, and aborts: a panic cannot leave a C function.
///
/// It reads no argument and never returns, so it can stand in for a function of any signature.
pub extern "system" fn stand_in<T: FunctionTable, const INDEX: usize>() -> ! {
    not_loaded(T::NAMES, INDEX)
}

#[cold]
fn not_loaded(names: &str, index: usize) -> ! {
    let name = names.split(' ').nth(index).unwrap_or_default();
    panic!("{name} is not available: it needs a newer `api_version`, a newer driver or an extension")
}

/// Defines a table, and the method of `$owner` that gives it.
macro_rules! function_table {
    (
        #[$doc:meta] $table:ident, $owner:ident::$method:ident, $version:literal;
        $($index:literal $name:ident $field:ident: $pfn:ident,)*
    ) => {
        #[$doc]
        #[repr(C)]
        pub struct $table {
            $(pub $field: vk::$pfn,)*
        }

        // SAFETY: the struct and both lists come from the same rows.
        unsafe impl $crate::support::function_table::FunctionTable for $table {
            const NAMES: &str = concat!($(stringify!($name), " "),*);
            const STAND_INS: &[extern "system" fn() -> !] =
                &[$($crate::support::function_table::stand_in::<Self, $index>),*];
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
                let addresses = <Self as $crate::support::function_table::FunctionTable>::addresses(&mut load);
                // SAFETY: there is an address for each field, and none is null.
                unsafe { addresses.as_ptr().cast::<Self>().read() }
            }
        }

        impl $crate::$owner {
            #[$doc]
            ///
            /// The first call looks them all up, so it must come before the object is destroyed.
            #[inline]
            pub fn $method(&self) -> &$table {
                // SAFETY: this is the table of that version. Whoever destroys the object, which is
                // unsafe, promises not to use it afterwards.
                unsafe { self.table.view($version, Self::NAMES) }
            }
        }
    };
}

/// The one function from which all others are loaded.
#[derive(Clone)]
pub struct StaticFn {
    /// `vkGetInstanceProcAddr`
    pub get_instance_proc_addr: vk::PFN_vkGetInstanceProcAddr,
}

impl StaticFn {
    /// Asks `load` for `vkGetInstanceProcAddr`. If it gives null, every command is missing.
    pub fn load<F: FnMut(&CStr) -> *const c_void>(load: F) -> Self {
        extern "system" fn nothing(_: vk::Instance, _: *const core::ffi::c_char) -> vk::PFN_vkVoidFunction {
            None
        }
        Self::load_checked(load).unwrap_or(Self { get_instance_proc_addr: nothing })
    }

    /// Asks `load` for `vkGetInstanceProcAddr`.
    pub fn load_checked<F: FnMut(&CStr) -> *const c_void>(mut load: F) -> Result<Self, MissingEntryPoint> {
        // SAFETY: any address is a value of an optional function pointer, and calling it is unsafe.
        let function: Option<_> = unsafe {
            mem::transmute::<*const c_void, Option<vk::PFN_vkGetInstanceProcAddr>>(load(c"vkGetInstanceProcAddr"))
        };
        function.map(|get_instance_proc_addr| Self { get_instance_proc_addr }).ok_or(MissingEntryPoint)
    }
}

/// A library has no `vkGetInstanceProcAddr`.
#[derive(Clone, Debug)]
pub struct MissingEntryPoint;

impl fmt::Display for MissingEntryPoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the library has no vkGetInstanceProcAddr")
    }
}

impl core::error::Error for MissingEntryPoint {}
