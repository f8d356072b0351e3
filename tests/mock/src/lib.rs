//! A Vulkan driver for tests. It has every command of the registry, records calls, and plays
//! scripted replies.
//!
//! ```ignore
//! tephrite_mock::run(|mock| {
//!     mock.set_gpus(vec![Gpu::named("first"), Gpu::named("second")]);
//!     mock.reply("vkQueueSubmit", vk::Result::ERROR_DEVICE_LOST);
//!     let entry = unsafe { tephrite::Entry::load() }.unwrap();
//!     // ...
//!     assert_eq!(mock.take_call("vkQueueSubmit").arg("submitCount"), 1);
//! });
//! ```
//!
//! Unscripted, a command succeeds: it makes or forgets its handles, enumerates nothing, and zeroes
//! its plain outputs. Queries of a physical device are answered from its [`Gpu`].

mod call;
#[macro_use]
mod command;
mod defaults;
#[rustfmt::skip]
mod generated;
mod gpu;
#[doc(hidden)]
pub mod icd;
mod mock;
mod objects;
mod queries;

use std::ffi::OsString;
use std::path::Path;

pub use call::Call;
pub use command::{Command, Len, Level, Output, Param, Role};
pub use generated::{COMMANDS, DEVICE_EXTENSIONS, INSTANCE_EXTENSIONS};
pub use gpu::Gpu;
pub use mock::Mock;
use tephrite_test_support::{Child, driver_env};

// The generated sizes and offsets are those of a 64-bit target.
const _: () = assert!(size_of::<usize>() == 8);

const RELAY: &str = env!("RELAY");

/// Runs `body` in a child process whose Vulkan loader sees only the mock.
#[track_caller]
pub fn run(body: impl FnOnce(&'static Mock)) {
    Child::new().envs(env()).run(|| body(attach()));
}

/// The environment that [`run`] gives its child. With [`attach`], for a [`Child`] that needs more.
pub fn env() -> Vec<(&'static str, OsString)> {
    env_for(Path::new(RELAY))
}

/// The environment in which the loader sees only `library`, which uses [`export_driver`].
pub fn env_for(library: &Path) -> Vec<(&'static str, OsString)> {
    let manifest = library.with_extension("json");
    let text = format!(
        r#"{{"file_format_version": "1.0.0", "ICD": {{"library_path": {:?}, "api_version": "{}"}}}}"#,
        library.display().to_string(),
        generated::RELEASE,
    );
    if !std::fs::read_to_string(&manifest).is_ok_and(|old| old == text) {
        // Other tests may be reading it, so it appears whole or not at all.
        let writer = (std::process::id(), std::thread::current().id());
        let draft = library.with_extension(format!("{writer:?}"));
        std::fs::write(&draft, text).expect("the manifest can be written");
        std::fs::rename(draft, &manifest).expect("the manifest can be put in place");
    }
    driver_env(manifest)
}

/// This process's mock, which a loader that runs under [`env()`] now finds.
pub fn attach() -> &'static Mock {
    type Attach = unsafe extern "system" fn(*const (), *const (), *const ());
    // SAFETY: the library is relay.rs, which runs nothing as it loads and defines this function
    // with three function pointers of these signatures. It is never unloaded.
    unsafe {
        let relay = libloading::Library::new(RELAY).expect("the relay library loads");
        let attach = relay.get::<Attach>(b"tephrite_mock_attach");
        attach.expect("the relay has its entry point")(
            icd::negotiate as *const (),
            icd::instance_proc_addr as *const (),
            icd::physical_device_proc_addr as *const (),
        );
        std::mem::forget(relay);
    }
    Mock::global()
}

/// Makes the mock this process's only driver. For the `main` of a benchmark.
///
/// # Safety
/// No other thread may be using the environment.
pub unsafe fn install() -> &'static Mock {
    for (key, value) in env() {
        // SAFETY: the caller promises that no other thread uses the environment.
        unsafe { std::env::set_var(key, value) };
    }
    attach()
}
