//! What the loader tried when it found no driver.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fmt, fs};

use crate::{Entry, vk};

/// The variables that replace the loader's search, by precedence.
const OVERRIDES: [&str; 2] = ["VK_DRIVER_FILES", "VK_ICD_FILENAMES"];
/// The variables that change its outcome in other ways.
const MODIFIERS: [&str; 3] = ["VK_ADD_DRIVER_FILES", "VK_LOADER_DRIVERS_SELECT", "VK_LOADER_DRIVERS_DISABLE"];

impl Entry {
    /// The error for a code from `create_instance` or `enumerate_physical_devices`. If the code means
    /// that there is no driver, its text names the loader and the places where that looks for one.
    #[inline]
    pub fn explain(&self, code: vk::Result) -> ExplainedError {
        let mut tried = Vec::new();
        if matches!(code, vk::Result::ERROR_INCOMPATIBLE_DRIVER | vk::Result::ERROR_INITIALIZATION_FAILED) {
            tried.extend(self.library.iter().map(|name| format!("the loader {name}")));
            match OVERRIDES.into_iter().find_map(setting) {
                Some(files) => tried.push(files),
                None => tried.extend(usual_places()),
            }
            tried.extend(MODIFIERS.into_iter().filter_map(setting));
        }
        ExplainedError { code, tried }
    }
}

#[inline]
fn setting(name: &str) -> Option<String> {
    Some(format!("{name}={}", env::var_os(name)?.display()))
}

/// Where the Khronos loader looks for drivers' manifests, and what is there.
#[inline]
fn usual_places() -> Vec<String> {
    if cfg!(windows) {
        return vec![r"the display adapters' registry keys, and HKLM\SOFTWARE\Khronos\Vulkan\Drivers".to_owned()];
    }
    if cfg!(target_os = "android") {
        return vec!["the system's Vulkan hardware module".to_owned()];
    }
    let home = |folder: &str| env::home_dir().map(|home| home.join(folder).into_os_string()).unwrap_or_default();
    let or = |name: &str, default| env::var_os(name).filter(|value| !value.is_empty()).unwrap_or(default);
    let lists = [
        or("XDG_CONFIG_HOME", home(".config")),
        or("XDG_CONFIG_DIRS", "/etc/xdg".into()),
        "/etc".into(),
        or("XDG_DATA_HOME", home(".local/share")),
        or("XDG_DATA_DIRS", "/usr/local/share:/usr/share".into()),
    ];
    let folders = lists.iter().filter(|list| !list.is_empty()).flat_map(env::split_paths);
    folders.map(|folder| manifests_in(folder.join("vulkan/icd.d"))).collect()
}

#[inline]
fn manifests_in(folder: PathBuf) -> String {
    let entries = fs::read_dir(&folder).into_iter().flatten().flatten();
    let mut names: Vec<_> = entries.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
    names.retain(|name| name.ends_with(".json"));
    names.sort();
    format!("{}: {}", folder.display(), if names.is_empty() { "no manifest".to_owned() } else { names.join(", ") })
}

/// A code with what was tried; see [`Entry::explain`].
#[derive(Clone)]
pub struct ExplainedError {
    code: vk::Result,
    tried: Vec<String>,
}

impl ExplainedError {
    /// The code.
    #[inline]
    pub fn code(&self) -> vk::Result {
        self.code
    }
}

impl fmt::Display for ExplainedError {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.tried.is_empty() {
            return self.code.fmt(f);
        }
        write!(f, "{:?}: no usable Vulkan driver (VK_LOADER_DEBUG=error,driver tells why); tried", self.code)?;
        self.tried.iter().try_for_each(|place| write!(f, "\n  {place}"))
    }
}

/// The same as `Display`, since this is what `unwrap` and `main` print.
impl fmt::Debug for ExplainedError {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for ExplainedError {}
