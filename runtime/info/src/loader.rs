//! The calls that need no instance, and the watch over every call.

use std::ffi::CString;

use tephrite::{Entry, Instance, vk};

use crate::device::Extensions;
use crate::error::Error;
use crate::finding::{Page, Rule};

pub const PORTABILITY: &str = "VK_KHR_portability_enumeration";

/// Hears of each call before it is made, and answers false if it is known to crash.
pub type Watch<'a> = &'a dyn Fn(&str) -> bool;

/// The way to the loader.
#[derive(Clone, Copy)]
pub struct Loader<'a> {
    pub entry: &'a Entry,
    pub watch: Watch<'a>,
}

impl Loader<'_> {
    /// Runs `call`, unless it is known to crash. `what` tells it apart from other calls on that device.
    pub fn call<T>(&self, page: Page<'_>, what: &str, call: impl FnOnce() -> T) -> Option<T> {
        let label = page.device.map_or(what.to_owned(), |index| format!("{what} on device {index}"));
        if (self.watch)(&label) {
            return Some(call());
        }
        page.require(Rule::Crash, false, what, "a crash of the loader or driver", "that a valid call returns");
        None
    }

    /// # Safety
    /// `F` is a function pointer with the command's signature, and `instance` is null or live.
    pub unsafe fn function<F: Copy>(&self, instance: vk::Instance, name: &str) -> Option<F> {
        const { assert!(size_of::<F>() == size_of::<fn()>()) };
        let name = CString::new(name).ok()?;
        // SAFETY: the name is a C string, and the caller vouches for the instance and the type.
        unsafe {
            let function = (self.entry.static_fn().get_instance_proc_addr)(instance, name.as_ptr())?;
            Some(std::mem::transmute_copy(&function))
        }
    }

    pub fn create(&self, page: Page<'_>, api_version: u32, extensions: &Extensions) -> Result<Instance, Error> {
        let names: Vec<_> = extensions.names.iter().filter_map(|name| CString::new(name.as_str()).ok()).collect();
        let pointers: Vec<_> = names.iter().map(|name| name.as_ptr()).collect();
        let application = vk::ApplicationInfo::default().application_name(c"tephrite-info").api_version(api_version);
        let mut info =
            vk::InstanceCreateInfo::default().application_info(&application).enabled_extension_names(&pointers);
        if extensions.has(PORTABILITY) {
            info.flags = vk::InstanceCreateFlags::ENUMERATE_PORTABILITY_KHR;
        }
        // SAFETY: the create info is valid, and enables only extensions that are listed.
        match self.call(page, "vkCreateInstance", || unsafe { self.entry.create_instance(&info, None) }) {
            Some(Ok(instance)) => Ok(instance),
            Some(Err(vk::Result::ERROR_INCOMPATIBLE_DRIVER)) => Err(Error::NoDriver),
            Some(Err(result)) => Err(Error::Failed("vkCreateInstance", result)),
            None => Err(Error::Crashed("vkCreateInstance".into())),
        }
    }
}
