//! How a `VkResult` becomes a Rust result.

#![allow(dead_code, reason = "which of these are used depends on the features")]

use alloc::vec::Vec;
use core::fmt;
use core::mem::MaybeUninit;

use crate::vk;

/// What a command that can fail returns.
pub type VkResult<T> = Result<T, vk::Result>;

impl vk::Result {
    /// `Ok` for `SUCCESS`, and `Err` for any other code.
    #[inline]
    pub fn result(self) -> VkResult<()> {
        self.result_with_success(())
    }

    /// `Ok(value)` for `SUCCESS`, and `Err` for any other code.
    #[inline]
    pub fn result_with_success<T>(self, value: T) -> VkResult<T> {
        match self {
            Self::SUCCESS => Ok(value),
            _ => failed(self),
        }
    }

    /// The value that a successful command wrote.
    ///
    /// # Safety
    /// If this is `SUCCESS`, `value` must be initialised.
    #[inline]
    pub unsafe fn assume_init_on_success<T>(self, value: MaybeUninit<T>) -> VkResult<T> {
        self.result()?;
        // SAFETY: the caller's promise.
        Ok(unsafe { value.assume_init() })
    }

    /// The elements that a successful command wrote into a vector's spare room.
    ///
    /// # Safety
    /// If this is `SUCCESS`, the first `len` elements must be initialised.
    #[inline]
    pub unsafe fn set_vec_len_on_success<T>(self, mut items: Vec<T>, len: usize) -> VkResult<Vec<T>> {
        self.result()?;
        // SAFETY: the caller's promise.
        unsafe { items.set_len(len) };
        Ok(items)
    }
}

/// The code's name, and where to look if it means that there is no driver.
impl fmt::Display for vk::Result {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)?;
        if *self == Self::ERROR_INCOMPATIBLE_DRIVER {
            f.write_str(
                ": the loader found no driver for this API version; it tried the manifests in VK_DRIVER_FILES \
                 if that is set, else the system's (vulkan/icd.d); VK_LOADER_DEBUG=error,driver lists them",
            )?;
        }
        Ok(())
    }
}

impl core::error::Error for vk::Result {}

/// `Err`, on a path that the compiler keeps out of the cache lines of the calls around it.
#[inline(always)]
fn failed<T>(code: vk::Result) -> VkResult<T> {
    core::hint::cold_path();
    Err(code)
}

/// `Ok` for every code with which a command has done its work and written its outputs.
#[inline]
pub fn success(code: vk::Result) -> VkResult<vk::Result> {
    match code {
        vk::Result::TIMEOUT | vk::Result::NOT_READY => Err(code),
        _ if code.as_raw() < 0 => failed(code),
        _ => Ok(code),
    }
}

/// Which of two codes this is.
#[inline]
pub fn either(code: vk::Result, yes: vk::Result, no: vk::Result) -> VkResult<bool> {
    if code == yes || code == no { Ok(code == yes) } else { failed(code) }
}

/// The handles of a batch. Unless all were made, those that were come back with the code.
#[inline]
pub fn batch<T>(code: vk::Result, handles: T) -> Result<T, (T, vk::Result)> {
    if code == vk::Result::SUCCESS { Ok(handles) } else { Err((handles, code)) }
}

/// As [`batch`], for one that may be deferred.
#[inline]
pub fn deferred_batch<T>(code: vk::Result, handles: T) -> Result<(T, vk::Result), (T, vk::Result)> {
    match code {
        vk::Result::SUCCESS | vk::Result::OPERATION_DEFERRED_KHR | vk::Result::OPERATION_NOT_DEFERRED_KHR => {
            Ok((handles, code))
        }
        _ => Err((handles, code)),
    }
}
