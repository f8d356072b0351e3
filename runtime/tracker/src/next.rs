//! The functions that the intercepts call next: the loader's, another layer's or the driver's.

use std::ffi::CStr;

use tephrite_vk::vk;

use super::schema::{Command, CommandInfo};
use tephrite_tables::commands::COMMANDS;

/// One slot for each name of a command.
pub struct Next(Box<[vk::PFN_vkVoidFunction; COMMANDS.len()]>);

impl Next {
    /// Fills the table; `find` gets each command, with its name as a C string.
    pub(crate) fn load(find: impl Fn(&CommandInfo, &CStr) -> vk::PFN_vkVoidFunction) -> Self {
        let mut table = Box::new([None; COMMANDS.len()]);
        let mut name = Vec::new();
        for (slot, info) in table.iter_mut().zip(&COMMANDS) {
            name.clear();
            name.extend(info.name.bytes().chain([0]));
            *slot = CStr::from_bytes_with_nul(&name).ok().and_then(|name| find(info, name));
        }
        Self(table)
    }

    #[inline(always)]
    pub(crate) fn raw(&self, command: Command) -> vk::PFN_vkVoidFunction {
        self.0[command.0 as usize]
    }

    /// # Safety
    /// As for [`get`](Self::get), and the function must be there.
    #[inline(always)]
    pub(crate) unsafe fn present<F: Copy>(&self, command: Command) -> F {
        const { assert!(size_of::<F>() == size_of::<fn()>()) };
        // SAFETY: the caller's promise; an optional function that is there is laid out as the function.
        unsafe { *(&raw const self.0[command.0 as usize] as *const F) }
    }

    /// The next function for a command, if there is one.
    ///
    /// # Safety
    /// `F` must be the command's function pointer type.
    #[inline]
    pub unsafe fn get<F: Copy>(&self, command: Command) -> Option<F> {
        // SAFETY: the caller's promise.
        unsafe { typed(self.raw(command)) }
    }
}

/// Gives a function its real type.
///
/// # Safety
/// `F` must be that type.
#[inline]
pub(crate) unsafe fn typed<F: Copy>(function: vk::PFN_vkVoidFunction) -> Option<F> {
    const { assert!(size_of::<F>() == size_of::<fn()>()) };
    // SAFETY: the caller's promise; function pointers all have one size.
    function.map(|function| unsafe { std::mem::transmute_copy(&function) })
}

/// A function as `vkGetInstanceProcAddr` returns it.
///
/// # Safety
/// The pointer must be null or the address of a function.
pub(crate) unsafe fn untyped(function: *const ()) -> vk::PFN_vkVoidFunction {
    // SAFETY: the caller's promise.
    unsafe { std::mem::transmute::<*const (), vk::PFN_vkVoidFunction>(function) }
}
