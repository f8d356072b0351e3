//! Makes the Vulkan loader use one driver, and no layer that was not asked for.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::Child;

const MANIFEST_DIRS: [&str; 3] = ["/usr/share/vulkan/icd.d", "/usr/local/share/vulkan/icd.d", "/etc/vulkan/icd.d"];

/// The manifest of lavapipe, Mesa's driver for the CPU. `TEPHRITE_LAVAPIPE` names another.
///
/// # Panics
/// If it is not installed: a test that lacks its driver fails.
pub fn lavapipe() -> PathBuf {
    if let Some(path) = std::env::var_os("TEPHRITE_LAVAPIPE") {
        return path.into();
    }
    let names = [format!("lvp_icd.{}.json", std::env::consts::ARCH), "lvp_icd.json".to_owned()];
    let mut paths = MANIFEST_DIRS.iter().flat_map(|dir| names.iter().map(move |name| Path::new(dir).join(name)));
    paths.find(|path| path.is_file()).unwrap_or_else(|| {
        panic!("no {names:?} in {MANIFEST_DIRS:?}; install mesa-vulkan-drivers, or set TEPHRITE_LAVAPIPE")
    })
}

/// The environment in which the loader sees only the driver with this manifest.
pub fn driver_env(manifest: impl AsRef<Path>) -> Vec<(&'static str, OsString)> {
    let manifest = manifest.as_ref().as_os_str();
    vec![
        ("VK_DRIVER_FILES", manifest.into()),
        // The name that loaders before 1.3.207 know.
        ("VK_ICD_FILENAMES", manifest.into()),
        // Mesa's implicit layer reorders devices and makes calls of its own.
        ("NODEVICE_SELECT", "1".into()),
        // So does the loader, when it sorts devices.
        ("VK_LOADER_DISABLE_SELECT", "1".into()),
    ]
}

/// The environment in which the loader sees only lavapipe.
pub fn lavapipe_env() -> Vec<(&'static str, OsString)> {
    driver_env(lavapipe())
}

/// Runs `body` in a [`Child`] whose only driver is lavapipe.
#[track_caller]
pub fn on_lavapipe(body: impl FnOnce()) {
    Child::new().envs(lavapipe_env()).run(body);
}

/// Sets [`driver_env`] in this process. For the `main` of a benchmark.
///
/// # Safety
/// No other thread may be using the environment.
pub unsafe fn select_driver(manifest: impl AsRef<Path>) {
    for (key, value) in driver_env(manifest) {
        // SAFETY: the caller promises that no other thread uses the environment.
        unsafe { std::env::set_var(key, value) };
    }
}
