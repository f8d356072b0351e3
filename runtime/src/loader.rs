//! Opens the Vulkan loader at run time.

use std::error::Error;
use std::ffi::{OsStr, OsString};
use std::fmt;
use std::sync::Arc;

use libloading::Library;

use crate::{Entry, MissingEntryPoint, StaticFn};

/// The usual names, in order. On Apple's systems the loader comes before MoltenVK, which has no
/// layers, and the package managers' folders are named because dyld does not search them.
const NAMES: &[&str] = if cfg!(windows) {
    &["vulkan-1.dll"]
} else if cfg!(target_vendor = "apple") {
    &[
        "libvulkan.dylib",
        "libvulkan.1.dylib",
        "vulkan.framework/vulkan",
        "/usr/local/lib/libvulkan.dylib",
        "/opt/homebrew/lib/libvulkan.dylib",
        "libMoltenVK.dylib",
        "MoltenVK.framework/MoltenVK",
        "/usr/local/lib/libMoltenVK.dylib",
        "/opt/homebrew/lib/libMoltenVK.dylib",
    ]
} else if cfg!(any(target_os = "android", target_os = "fuchsia", target_env = "ohos")) {
    &["libvulkan.so", "libvulkan.so.1"]
} else {
    &["libvulkan.so.1", "libvulkan.so"]
};

impl Entry {
    /// Opens the system's Vulkan loader, trying its usual names in order.
    ///
    /// With the feature `check`, `TEPHRITE_CHECK=1` in the environment makes the entry a checked one that logs its
    /// reports and stops no call. That reaches the entries which libraries load for themselves.
    ///
    /// # Safety
    /// Opening a library runs its code, so the one that is found must be a real Vulkan loader.
    pub unsafe fn load() -> Result<Self, LoadingError> {
        // SAFETY: the caller's promise.
        unsafe { Self::load_first(NAMES) }
    }

    /// Opens the Vulkan loader with this name or path.
    ///
    /// # Safety
    /// As for [`Self::load`].
    pub unsafe fn load_from(path: impl AsRef<OsStr>) -> Result<Self, LoadingError> {
        // SAFETY: the caller's promise.
        unsafe { Self::load_first(&[path]) }
    }

    fn with_checks_if_asked(self) -> Self {
        #[cfg(feature = "check")]
        if std::env::var_os("TEPHRITE_CHECK").is_some_and(|value| !value.is_empty() && value != "0") {
            return self.checked(crate::check::Options::log().forward(true));
        }
        self
    }

    unsafe fn load_first(names: &[impl AsRef<OsStr>]) -> Result<Self, LoadingError> {
        let mut tried = Vec::new();
        for name in names.iter().map(AsRef::as_ref) {
            // SAFETY: the caller's promise. A loader's symbol of that name has that type, and the
            // entry keeps the library open.
            unsafe {
                match Library::new(name) {
                    Ok(library) => {
                        let symbol = library.get(b"vkGetInstanceProcAddr\0").map_err(|_| MissingEntryPoint)?;
                        let static_fn = StaticFn { get_instance_proc_addr: *symbol };
                        let mut entry = Self::new(static_fn, Some(Arc::new(library)));
                        entry.library = Some(name.to_string_lossy().into());
                        return Ok(entry.with_checks_if_asked());
                    }
                    Err(error) => tried.push((name.to_owned(), error.to_string())),
                }
            }
        }
        Err(LoadingError::LibraryLoadFailure(LoadFailure { tried }))
    }
}

/// Why there is no Vulkan loader.
#[derive(Debug)]
pub enum LoadingError {
    /// No library could be opened.
    LibraryLoadFailure(LoadFailure),
    /// The library is no Vulkan loader.
    MissingEntryPoint(MissingEntryPoint),
}

impl From<MissingEntryPoint> for LoadingError {
    fn from(error: MissingEntryPoint) -> Self {
        Self::MissingEntryPoint(error)
    }
}

impl fmt::Display for LoadingError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::LibraryLoadFailure(error) => error.fmt(f),
            Self::MissingEntryPoint(error) => error.fmt(f),
        }
    }
}

impl Error for LoadingError {}

/// The libraries that were tried.
pub struct LoadFailure {
    tried: Vec<(OsString, String)>,
}

impl LoadFailure {
    /// Each name or path, with the system's reason for not opening it.
    pub fn tried(&self) -> impl Iterator<Item = (&OsStr, &str)> {
        self.tried.iter().map(|(name, reason)| (name.as_os_str(), reason.as_str()))
    }
}

impl fmt::Display for LoadFailure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("cannot open a Vulkan loader; tried")?;
        self.tried().try_for_each(|(name, reason)| write!(f, "\n  {}: {reason}", name.display()))
    }
}

/// The same as `Display`, since this is what `unwrap` and `main` print.
impl fmt::Debug for LoadFailure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for LoadFailure {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_error_lists_every_name_in_order() {
        // SAFETY: neither file exists, so no code runs.
        let error = unsafe { Entry::load_first(&["no-such-loader.1", "no-such-loader.2"]) }.unwrap_err();
        let LoadingError::LibraryLoadFailure(failure) = &error else { panic!("{error:?}") };
        assert_eq!(failure.tried().map(|(name, _)| name).collect::<Vec<_>>(), ["no-such-loader.1", "no-such-loader.2"]);
        assert!(error.to_string().contains("\n  no-such-loader.2: "), "{error}");
    }

    #[test]
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    fn another_library_is_no_loader() {
        // SAFETY: the C library is loaded already.
        let error = unsafe { Entry::load_first(&["no-such-loader", "libc.so.6"]) }.unwrap_err();
        assert!(matches!(error, LoadingError::MissingEntryPoint(_)), "{error:?}");
    }
}
