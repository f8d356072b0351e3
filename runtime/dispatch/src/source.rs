//! Where a table's functions come from, and which of a command's names to ask for.
//!
//! A slot's *candidates* are its own name and then the command's other names, parted by commas. Each
//! name is followed by what provides it: a version such as `1.3`, `i:` and an instance extension, or
//! `d:` and a device extension.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ffi::{CStr, c_char, c_void};
use core::panic::RefUnwindSafe;
use core::{fmt, ptr};

use crate::version::make_api_version;

/// Anything that must outlive the functions of a table, such as the library that holds them.
pub type KeepAlive = Arc<dyn Send + Sync + RefUnwindSafe>;

/// The enabled extensions of one level.
#[derive(Clone, Default)]
pub struct Extensions {
    /// Each name with its NUL. If they are not known, any extension may be enabled.
    names: Option<Vec<u8>>,
}

impl Extensions {
    /// Copies the names of a create info.
    ///
    /// # Safety
    /// They must be live C strings.
    pub unsafe fn new(names: *const *const c_char, count: u32) -> Self {
        let mut all = Vec::new();
        for index in 0..if names.is_null() { 0 } else { count as usize } {
            // SAFETY: the caller's promise.
            let name = unsafe { crate::members::optional_c_str(*names.add(index)) };
            all.extend_from_slice(name.unwrap_or_default().to_bytes_with_nul());
        }
        Self { names: Some(all) }
    }

    fn may_have(&self, name: &[u8]) -> bool {
        self.names.as_ref().is_none_or(|all| all.split(|&byte| byte == 0).any(|it| it == name))
    }
}

/// `vkGetInstanceProcAddr` or `vkGetDeviceProcAddr`.
pub type GetProcAddr = unsafe extern "system" fn(*mut u8, *const c_char) -> Option<unsafe extern "system" fn()>;

/// One of those functions, with the handle to ask it about.
#[derive(Clone, Copy)]
pub struct Getter {
    pub function: GetProcAddr,
    pub handle: *mut u8,
}

// SAFETY: the handle is only passed to the function, which any thread may call.
unsafe impl Send for Getter {}
// SAFETY: as for `Send`.
unsafe impl Sync for Getter {}

/// How to look a name up, and what the program enabled.
#[derive(Clone)]
pub struct Source {
    pub instance: Option<Getter>,
    pub device: Option<Getter>,
    /// The newest version whose commands may be used.
    pub api_version: u32,
    pub instance_extensions: Extensions,
    pub device_extensions: Extensions,
    pub keep_alive: Option<KeepAlive>,
}

impl Source {
    /// No way to look a name up, and nothing known of what is enabled.
    pub const UNKNOWN: Self = Self {
        instance: None,
        device: None,
        api_version: u32::MAX,
        instance_extensions: Extensions { names: None },
        device_extensions: Extensions { names: None },
        keep_alive: None,
    };

    fn allows(&self, provider: &[u8]) -> bool {
        match provider {
            [b'i', b':', name @ ..] => self.instance_extensions.may_have(name),
            [b'd', b':', name @ ..] => self.device_extensions.may_have(name),
            _ => version(provider) <= self.api_version,
        }
    }

    /// The address of the first candidate that is enabled and present, or null.
    ///
    /// # Safety
    /// The instance or device must be live.
    pub unsafe fn find(&self, candidates: &str) -> *mut c_void {
        first(candidates, &mut |name, providers| {
            let mut providers = providers.split(|&byte| byte == b' ');
            let Some(provider) = providers.find(|provider| !provider.is_empty() && self.allows(provider)) else {
                return ptr::null_mut();
            };
            // SAFETY: the caller's promise, and `name` is a C string.
            let function = unsafe {
                let ask = |getter: Getter| (getter.function)(getter.handle, name.as_ptr());
                let from_instance = || self.instance.and_then(ask);
                match self.device {
                    // The loader may offer an instance extension that the device's driver knows nothing of.
                    Some(device) if provider[0] == b'i' => ask(device).or_else(from_instance),
                    Some(device) => ask(device),
                    None => from_instance(),
                }
            };
            function.map_or(ptr::null_mut(), |function| function as *mut c_void)
        })
    }
}

/// Packs a version such as `1.3`.
pub(crate) fn version(text: &[u8]) -> u32 {
    let (mut major, mut number) = (0, 0);
    for &byte in text {
        (major, number) = if byte == b'.' { (number, 0) } else { (major, number * 10 + u32::from(byte - b'0')) };
    }
    make_api_version(0, major, number, 0)
}

/// The first address that `look_up` gives for a candidate's name and providers, or null.
pub(crate) fn first(candidates: &str, look_up: &mut dyn FnMut(&CStr, &[u8]) -> *mut c_void) -> *mut c_void {
    for candidate in candidates.as_bytes().split(|&byte| byte == b',') {
        let (name, providers) = candidate.split_at(candidate.iter().take_while(|&&byte| byte != b' ').count());
        // The generator refuses longer names.
        let mut buffer = [0; 160];
        buffer[..name.len()].copy_from_slice(name);
        // SAFETY: a name holds no NUL, and the buffer was all zeros.
        let address = look_up(unsafe { CStr::from_bytes_with_nul_unchecked(&buffer[..=name.len()]) }, providers);
        if !address.is_null() {
            return address;
        }
    }
    ptr::null_mut()
}

/// A slot's own name.
pub(crate) fn own_name(candidates: &str) -> &str {
    &candidates[..candidates.bytes().take_while(|byte| !b" ,".contains(byte)).count()]
}

/// Panics with the command's name and what would provide it.
#[cold]
#[track_caller]
pub(crate) fn missing(candidates: &str) -> ! {
    panic!("{} is not available: it needs {}", own_name(candidates), Needs(candidates))
}

/// The providers of all candidates, in words.
struct Needs<'a>(&'a str);

impl fmt::Display for Needs<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut rest, mut separator) = (self.0, "");
        while !rest.is_empty() {
            let word = own_name(rest);
            rest = rest.get(word.len() + 1..).unwrap_or_default();
            match word.as_bytes() {
                [b'i', b':', ..] => write!(f, "{separator}the instance extension {}", &word[2..])?,
                [b'd', b':', ..] => write!(f, "{separator}the device extension {}", &word[2..])?,
                [b'0'..=b'9', ..] => write!(f, "{separator}Vulkan {word} (in `api_version` and in the driver)")?,
                _ => continue,
            }
            separator = " or ";
        }
        Ok(())
    }
}
