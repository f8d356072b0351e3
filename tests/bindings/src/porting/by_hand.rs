//! The part of the program that signatures alone cannot give: what ash's macros define, and its
//! generic functions. `api` is the crate in use.

use std::ffi::{CStr, CString, c_void};
use std::io::Cursor;
use std::mem::MaybeUninit;

use super::api::{self, RawPtr, vk};
use crate::Notes;
use crate::porting::Case;

/// What methods are called on.
pub struct On {
    pub(super) entry: api::Entry,
    pub(super) instance: api::Instance,
    pub(super) device: api::Device,
}

impl On {
    /// An instance and a device of version 1.3 with every extension, straight from the mock.
    pub fn new() -> Self {
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
        let names = |all: &[(&str, u32)]| all.iter().map(|it| CString::new(it.0).unwrap()).collect::<Vec<_>>();
        let names = [names(tephrite_mock::INSTANCE_EXTENSIONS), names(tephrite_mock::DEVICE_EXTENSIONS)];
        let names = names.each_ref().map(|names| names.iter().map(|name| name.as_ptr()).collect::<Vec<_>>());
        let info = vk::InstanceCreateInfo::default().application_info(&application).enabled_extension_names(&names[0]);
        let device = vk::DeviceCreateInfo::default().enabled_extension_names(&names[1]);
        // SAFETY: the table has the mock's function, and the mock takes any create info.
        unsafe {
            let entry = api::Entry::from_static_fn(api::StaticFn::load(mock_address));
            let instance = entry.create_instance(&info, None).unwrap();
            let physical = instance.enumerate_physical_devices().unwrap()[0];
            let device = instance.create_device(physical, &device, None).unwrap();
            Self { entry, instance, device }
        }
    }

    /// The handles of the instance and the device, which differ from run to run.
    pub fn handles(&self) -> [u64; 2] {
        [vk::Handle::as_raw(self.instance.handle()), vk::Handle::as_raw(self.device.handle())]
    }
}

impl Default for On {
    fn default() -> Self {
        Self::new()
    }
}

fn mock_address(name: &CStr) -> *const c_void {
    let mock = tephrite_mock::Mock::global();
    match name.to_str().unwrap() {
        "vkGetInstanceProcAddr" => mock.get_instance_proc_addr() as *const c_void,
        name => mock.original(name).cast(),
    }
}

/// The generic functions that [`BY_HAND`] tries. The derived program asserts that it misses none.
const COVERED: &[&str] = &[
    "Align::copy_from_slice",
    "Align::iter_mut",
    "Align::new",
    "Device::load_with",
    "DeviceFnV1_0::load",
    "DeviceFnV1_1::load",
    "DeviceFnV1_2::load",
    "DeviceFnV1_3::load",
    "Entry::load_from",
    "EntryFnV1_0::load",
    "EntryFnV1_1::load",
    "Instance::load_with",
    "InstanceFnV1_0::load",
    "InstanceFnV1_1::load",
    "InstanceFnV1_3::load",
    "Result::assume_init_on_success",
    "Result::result_with_success",
    "Result::set_vec_len_on_success",
    "StaticFn::load",
    "StaticFn::load_checked",
    "read_spv",
];

pub(super) const fn covers(path: &str) -> bool {
    let mut index = 0;
    while index < COVERED.len() && !COVERED[index].eq_ignore_ascii_case(path) {
        index += 1;
    }
    index < COVERED.len()
}

macro_rules! see {
    ($notes:expr, $($value:expr),+ $(,)?) => { $($notes.word(&format!("{:?}", $value));)+ };
}

macro_rules! enumeration {
    ($notes:expr, $ty:ident) => {
        const RAW: i32 = $ty::from_raw(-77).as_raw();
        see!($notes, RAW, $ty::default().as_raw(), $ty::from_raw(-77), $ty::from_raw(-1) < $ty::from_raw(1));
    };
}

macro_rules! flags {
    ($notes:expr, $ty:ident) => {
        const A: $ty = $ty::from_raw(0b0110);
        const B: $ty = $ty::from_raw(0b0011);
        const ANSWERS: [bool; 4] = [A.contains(B), A.intersects(B), A.is_empty(), $ty::empty().is_empty()];
        let mut assigned = [A; 3];
        assigned[0] |= B;
        assigned[1] &= B;
        assigned[2] ^= B;
        $notes.value("", &([A | B, A & B, A ^ B, !A, $ty::default()], assigned));
        see!($notes, ANSWERS, A.contains(A & B), std::any::type_name_of_val(&A.as_raw()));
    };
}

macro_rules! handle {
    ($notes:expr, $ty:ident) => {
        fn has<T: Copy + Ord + Hash + Send + Sync>(_: T) {}
        const NULL: $ty = $ty::null();
        let handle = <$ty as Handle>::from_raw(0x1234_5678_9ABC);
        has(handle);
        see!($notes, handle, handle.as_raw(), handle.is_null(), NULL.is_null(), $ty::default(), $ty::TYPE);
        $notes.word(&format!("{handle:p}"));
    };
}

/// The cases that are written by hand.
pub static BY_HAND: &[Case<On>] = &[
    Case { name: "Result", run: |_, _, notes| results(notes) },
    Case { name: "read_spv", run: |_, _, notes| spir_v(notes) },
    Case { name: "Align", run: |_, _, notes| alignment(notes) },
    Case { name: "match_in_struct", run: |_, _, notes| matching(notes) },
    Case { name: "conversions", run: |_, _, notes| conversions(notes) },
    Case { name: "tables", run: |on, _, notes| tables(on, notes) },
];

fn results(notes: &mut Notes) {
    for code in [vk::Result::SUCCESS, vk::Result::TIMEOUT, vk::Result::ERROR_DEVICE_LOST] {
        let _: &dyn std::error::Error = &code;
        // SAFETY: the value is initialised, and the vector only gets shorter.
        let (value, vector) = unsafe { (code.assume_init_on_success(MaybeUninit::new(5)), code.set_vec_len_on_success(vec![1, 2], 1)) };
        see!(notes, code.result(), code.result_with_success(3), value, vector);
    }
}

fn spir_v(notes: &mut Notes) {
    let little: &[u8] = &[3, 2, 0x23, 7, 1, 0, 0, 0];
    let big: &[u8] = &[7, 0x23, 2, 3, 0, 0, 0, 1];
    for bytes in [little, big, &little[..7], &little[4..], &[]] {
        let mut file = Cursor::new(bytes);
        file.set_position(bytes.len().min(2) as u64);
        see!(notes, api::util::read_spv(&mut file).map_err(|error| error.kind()));
    }
}

fn alignment(notes: &mut Notes) {
    for step in [4, 16] {
        let mut memory = [0_u32; 12];
        // SAFETY: the memory is 48 bytes that nothing else uses meanwhile.
        let mut spaced = unsafe { api::util::Align::<u32>::new(memory.as_mut_ptr().cast(), step, 48) };
        spaced.copy_from_slice(&[1, 2, 3]);
        spaced.iter_mut().for_each(|element| *element += 10);
        see!(notes, memory);
    }
}

fn matching(notes: &mut Notes) {
    let mut fence = vk::FenceCreateInfo::default().flags(vk::FenceCreateFlags::SIGNALED);
    let output = (&raw mut fence).cast::<vk::BaseOutStructure>();
    let input = output.cast_const().cast::<vk::BaseInStructure>();
    // SAFETY: both point to a live struct with the right `sType`.
    unsafe {
        let flags = api::match_in_struct!(match input {
            _event @ vk::EventCreateInfo => { None }
            fence @ vk::FenceCreateInfo => { Some(fence.flags) }
            _ => { None }
        });
        api::match_out_struct!(match output {
            fence @ vk::FenceCreateInfo => { fence.flags = vk::FenceCreateFlags::empty(); }
        });
        see!(notes, flags, fence.flags.as_raw());
    }
}

fn conversions(notes: &mut Notes) {
    let extent = vk::Extent2D { width: 3, height: 4 };
    see!(notes, vk::Extent3D::from(extent), vk::Rect2D::from(extent));
    let packed = vk::Packed24_8::new(0x1AB_CDEF, 0x12);
    see!(notes, packed.low_24(), packed.high_8());
    see!(notes, None::<&u8>.as_raw_ptr().is_null(), Some(&1).as_raw_ptr().is_null());
    let long = std::ffi::CString::new([b'x'; 256]).unwrap();
    let error = vk::ExtensionProperties::default().extension_name(&long).unwrap_err();
    let _: &dyn std::error::Error = &error;
    see!(notes, error.static_array_size, error.c_str_size);
}

fn tables(on: &On, notes: &mut Notes) {
    let mock = tephrite_mock::Mock::global();
    let is = |address: *const (), name| address == mock.original(name);
    see!(
        notes,
        is(api::EntryFnV1_0::load(mock_address).create_instance as _, "vkCreateInstance"),
        is(api::EntryFnV1_1::load(mock_address).enumerate_instance_version as _, "vkEnumerateInstanceVersion"),
        is(api::InstanceFnV1_0::load(mock_address).create_device as _, "vkCreateDevice"),
        is(api::InstanceFnV1_1::load(mock_address).get_physical_device_features2 as _, "vkGetPhysicalDeviceFeatures2"),
        is(api::InstanceFnV1_3::load(mock_address).get_physical_device_tool_properties as _, "vkGetPhysicalDeviceToolProperties"),
        is(api::DeviceFnV1_0::load(mock_address).cmd_draw as _, "vkCmdDraw"),
        is(api::DeviceFnV1_1::load(mock_address).trim_command_pool as _, "vkTrimCommandPool"),
        is(api::DeviceFnV1_2::load(mock_address).wait_semaphores as _, "vkWaitSemaphores"),
        is(api::DeviceFnV1_3::load(mock_address).queue_submit2 as _, "vkQueueSubmit2"),
        is(on.entry.fp_v1_0().create_instance as _, "vkCreateInstance"),
        is(on.instance.fp_v1_0().create_device as _, "vkCreateDevice"),
        is(on.device.fp_v1_3().queue_submit2 as _, "vkQueueSubmit2"),
        api::StaticFn::load_checked(mock_address).is_ok(),
        api::StaticFn::load_checked(|_| std::ptr::null()).is_ok(),
    );
    // SAFETY: the handles and functions are the mock's, and there is no library to run.
    unsafe {
        let instances = [
            api::Instance::load(on.entry.static_fn(), on.instance.handle()),
            api::Instance::load_with(mock_address, on.instance.handle()),
        ];
        let devices = [
            api::Device::load(on.instance.fp_v1_0(), on.device.handle()),
            api::Device::load_with(mock_address, on.device.handle()),
        ];
        for (instance, device) in instances.iter().zip(&devices) {
            instance.get_physical_device_features2(vk::PhysicalDevice::null(), &mut Default::default());
            device.cmd_end_rendering(vk::CommandBuffer::null());
        }
        let error = api::Entry::load_from("/no/such/loader").err().unwrap();
        let _: &dyn std::error::Error = &error;
        see!(notes, matches!(error, api::LoadingError::LibraryLoadFailure(_)));
    }
}
