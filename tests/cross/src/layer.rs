//! Loads the layer from its manifest and puts it above the system's Vulkan, as a loader does. Wine's has no layers.

use std::ffi::c_void;
use std::path::Path;
use std::{fs, ptr};

use tephrite::{Entry, StaticFn, vk};

use crate::Result;

/// `VkNegotiateLayerInterface`.
#[repr(C)]
struct Negotiation {
    s_type: i32,
    next: *const c_void,
    version: u32,
    instance_command: Option<vk::PFN_vkGetInstanceProcAddr>,
    other_commands: [usize; 2],
}

/// `VkLayerInstanceCreateInfo` or `VkLayerDeviceCreateInfo`, with the one link to what lies below.
#[repr(C)]
struct Below<'a> {
    s_type: vk::StructureType,
    next: *const c_void,
    function: i32,
    link: &'a [*const (); 3],
}

impl<'a> Below<'a> {
    fn new(s_type: vk::StructureType, link: &'a [*const (); 3]) -> Self {
        Self { s_type, next: ptr::null(), function: 0, link }
    }
}

pub fn run(system: &Entry, manifest: &Path) -> Result {
    let described: serde_json::Value = serde_json::from_str(&fs::read_to_string(manifest)?)?;
    let library = described["layer"]["library_path"].as_str().ok_or("the manifest names no library")?;
    let log = manifest.with_file_name("reports.log");
    fs::write(&log, "")?;
    let find = system.static_fn().get_instance_proc_addr;

    // SAFETY: the process has one thread, the structs are those of the loader's interface, and the mistake is one that
    // lavapipe survives.
    unsafe {
        std::env::set_var("TEPHRITE_LOG_FILE", &log);
        let library = libloading::Library::new(std::path::absolute(manifest.with_file_name(library))?)?;
        let negotiate = library.get::<unsafe extern "system" fn(&mut Negotiation) -> vk::Result>(
            b"vkNegotiateLoaderLayerInterfaceVersion",
        )?;
        let mut agreed =
            Negotiation { s_type: 1, next: ptr::null(), version: 2, instance_command: None, other_commands: [0; 2] };
        negotiate(&mut agreed).result()?;
        let get_instance_proc_addr = agreed.instance_command.ok_or("the layer gave no function")?;
        let entry = Entry::from_static_fn(StaticFn { get_instance_proc_addr });

        let link = [ptr::null(), find as _, ptr::null()];
        let mut below = Below::new(vk::StructureType::LOADER_INSTANCE_CREATE_INFO, &link);
        let info = vk::InstanceCreateInfo { p_next: (&raw mut below).cast(), ..Default::default() };
        let instance = entry.create_instance(&info, None)?;

        let find_for_device =
            find(instance.handle(), c"vkGetDeviceProcAddr".as_ptr()).ok_or("no vkGetDeviceProcAddr")?;
        let link = [ptr::null(), find as _, find_for_device as _];
        let mut below = Below::new(vk::StructureType::LOADER_DEVICE_CREATE_INFO, &link);
        let info = vk::DeviceCreateInfo { p_next: (&raw mut below).cast(), ..Default::default() };
        let (_, device) = crate::create_device(&instance, info)?;

        let empty = vk::BufferCreateInfo::default().usage(vk::BufferUsageFlags::TRANSFER_DST);
        device.destroy_buffer(device.create_buffer(&empty, None)?, None);
        device.destroy_device(None);
        instance.destroy_instance(None);
    }
    let reports = fs::read_to_string(&log)?;
    print!("{reports}");
    let heads: Vec<_> = reports.lines().filter(|line| line.starts_with("VUID")).collect();
    assert_eq!(heads, ["VUID-VkBufferCreateInfo-size-00912 in vkCreateBuffer"]);
    Ok(())
}
