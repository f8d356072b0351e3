//! The methods of `vk::Result`.

use alloc::vec::Vec;
use core::fmt;
use core::mem::MaybeUninit;

use tephrite_dispatch::outcome::{Code, failed};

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

impl Code for vk::Result {
    const SUCCESS: Self = Self::SUCCESS;
    const NOT_READY: Self = Self::NOT_READY;
    const TIMEOUT: Self = Self::TIMEOUT;
    const INCOMPLETE: Self = Self::INCOMPLETE;
    const OUT_OF_HOST_MEMORY: Self = Self::ERROR_OUT_OF_HOST_MEMORY;
    const DEFERRAL: [Self; 2] = [Self::OPERATION_DEFERRED_KHR, Self::OPERATION_NOT_DEFERRED_KHR];

    #[inline]
    fn raw(self) -> i32 {
        self.as_raw()
    }
}
