//! An instance and a device as a witness needs them, and the call on them.

use std::collections::HashMap;

use tephrite::check::{Options, Reports};
use tephrite::vk;
use tephrite_mock::{DEVICE_EXTENSIONS, INSTANCE_EXTENSIONS, Mock};
use tephrite_registry::Registry;
use tephrite_registry::rules::term::Flag;

use crate::encode::{Holder, allocate, string, words};
use crate::route::Step;
use crate::witness::{BLANK, Id, Witness, id, number};

pub struct Stage<'a> {
    pub registry: &'a Registry,
    pub witness: &'a Witness,
    pub random: fastrand::Rng,
    pub look_up: vk::PFN_vkGetInstanceProcAddr,
    reports: Reports,
    pub instance: u64,
    physical_device: u64,
    pub device: u64,
    /// The queue family of the call's queue or command buffer.
    pub family: u32,
    /// The handle of each object that was made, by its type.
    pub made: HashMap<(String, Id), u64>,
    /// How deep in a call the struct is that is being filled, and how many shader stages have been.
    pub depth: u32,
    pub stages: usize,
}

impl<'a> Stage<'a> {
    pub fn new(registry: &'a Registry, witness: &'a Witness, seed: u64) -> Option<Self> {
        let (mock, reports) = (Mock::global(), Reports::new());
        mock.record(false);
        // SAFETY: the function has the command's type.
        unsafe { mock.replace("vkGetBufferDeviceAddress", crate::objects::next_address as *const ()) };
        // An object is made even from a create info that is reported.
        let options = Options::collect(&reports).forward(true).max_repeats(0);
        let family = witness.fact("familyIndex").and_then(number).unwrap_or(0);
        let mut stage = Self {
            registry,
            witness,
            random: fastrand::Rng::with_seed(seed),
            // SAFETY: the mock lasts as long as the process.
            look_up: unsafe { tephrite::check::get_instance_proc_addr(mock.get_instance_proc_addr(), options) },
            reports,
            instance: 0,
            physical_device: 0,
            device: 0,
            family: u32::try_from(family).ok().filter(|&family| family < 64)?,
            made: HashMap::new(),
            depth: 0,
            stages: 0,
        };
        mock.set_gpus(vec![stage.gpu()]);
        stage.create_instance()?;
        Some(stage)
    }

    /// Whether the witness lets a version or an extension be in use.
    pub fn allows(&self, name: &str) -> bool {
        [Flag::Enabled(name.into()), Flag::Supported(name.into())]
            .iter()
            .all(|it| self.witness.flags.get(it) != Some(&false))
    }

    /// The newest version that the witness allows.
    pub fn version(&self) -> u32 {
        let minor = (1..=vk::api_version_minor(vk::HEADER_VERSION_COMPLETE))
            .take_while(|minor| self.allows(&format!("VK_VERSION_1_{minor}")));
        vk::make_api_version(0, 1, minor.last().unwrap_or(0), 0)
    }

    fn extensions(&self, all: impl Iterator<Item = &'static str>) -> [(&'static str, u64); 2] {
        let names: Vec<_> = all.filter(|name| self.allows(name)).map(string).collect();
        [("enabledExtensionCount", names.len() as u64), ("ppEnabledExtensionNames", words(&names))]
    }

    /// The allocation callbacks of a new object.
    pub fn allocator(&mut self, object: Option<Id>) -> (&'static str, u64) {
        let mut facts = self.witness.facts("hadAllocator");
        let fact = facts.find(|fact| object.is_none() || fact.operands.first().and_then(id) == object);
        let has_one = fact.and_then(|fact| number(&fact.value)) == Some(1);
        ("pAllocator", if has_one { self.with("VkAllocationCallbacks", &[]) } else { 0 })
    }

    fn create_instance(&mut self) -> Option<()> {
        let version = self.witness.fact("requestedVersion").and_then(number).unwrap_or(self.version().into());
        let application = self.with("VkApplicationInfo", &[("apiVersion", version as u64)]);
        let [count, names] = self.extensions(INSTANCE_EXTENSIONS.iter().map(|it| it.0));
        let info = self.with("VkInstanceCreateInfo", &[("pApplicationInfo", application), count, names]);
        let allocator = self.allocator(None);
        self.instance = self.call_with("vkCreateInstance", &[("pCreateInfo", info), allocator])?;
        let given = [("pPhysicalDeviceCount", words(&[1]))];
        self.physical_device = self.call_with("vkEnumeratePhysicalDevices", &given)?;
        Some(())
    }

    /// A chain with each feature that the witness has enabled.
    fn features(&mut self, mut chain: u64) -> u64 {
        let mut structs: HashMap<&str, *mut u8> = HashMap::new();
        let wanted = self.witness.flags.iter().filter(|it| *it.1);
        let places = wanted.filter_map(|it| if let Flag::Feature(places) = it.0 { places.first() } else { None });
        for (name, member) in places {
            let is_core = &**name == "VkPhysicalDeviceFeatures";
            let start = *structs.entry(name).or_insert_with(|| {
                chain = self.with(if is_core { "VkPhysicalDeviceFeatures2" } else { name }, &[("pNext", chain)]);
                (chain as *mut u8).wrapping_add(if is_core { size_of::<vk::BaseInStructure>() } else { 0 })
            });
            let index =
                self.registry.structure(name).and_then(|it| it.members.iter().position(|it| it.name == **member));
            if let Some((layout, index)) = self.registry.layout(name).zip(index) {
                // SAFETY: this is the offset of a member in a struct of that type.
                unsafe { start.add(layout.bit_offsets[index] as usize / 8).write(1) };
            }
        }
        chain
    }

    fn create_device(&mut self) -> Option<()> {
        let queue = self.with("VkDeviceQueueCreateInfo", &[]);
        let [count, names] = self.extensions(DEVICE_EXTENSIONS.iter().map(|it| it.0));
        let given =
            [("pQueueCreateInfos", queue), ("queueCreateInfoCount", 1), ("pNext", self.features(0)), count, names];
        let own = self.witness.own.get("VkDevice").and_then(|&own| self.info(own, "VkDeviceCreateInfo"));
        let info = self.structure(Holder { given: &given, ..Holder::new("VkDeviceCreateInfo", own.unwrap_or(BLANK)) });
        let allocator = self.allocator(None);
        self.device = self.call_with("vkCreateDevice", &[("pCreateInfo", info), allocator])?;
        (self.device != 0).then_some(())
    }

    /// The call's own object of a type.
    pub fn own(&mut self, ty: &str) -> Option<u64> {
        let own = self.witness.own.get(ty).copied().unwrap_or(BLANK);
        match ty {
            "VkInstance" => Some(self.instance),
            "VkPhysicalDevice" => Some(self.physical_device),
            "VkDevice" => Some(self.device),
            "VkQueue" | "VkCommandBuffer" => Some(self.object(ty, own)),
            _ => None,
        }
    }

    /// Makes the call that leads to the subject, and gives the VUIDs that are reported of it.
    pub fn make(mut self, way: &[Step]) -> Option<Vec<String>> {
        let command = self.registry.command(way[0].0)?;
        let first = command.params[0].ty.name.as_str();
        if matches!(first, "VkDevice" | "VkQueue" | "VkCommandBuffer") {
            self.create_device()?;
            self.prepare_device();
        }
        if first == "VkCommandBuffer" {
            self.prepare_recording(&command.name);
        }
        let parameters = self.parameters(Holder { way, ..Holder::new(&command.name, self.id_on(way)) })?;
        if command.name == "vkCreateDevice" {
            self.add_features(parameters[1]);
        }
        Mock::global().reply(&command.name, vk::Result::ERROR_UNKNOWN);
        self.reports.take();
        self.invoke(&command.name, &parameters)?;
        Some(self.reports.take_vuids())
    }

    /// While a device is created, its features and extensions are those of its create info.
    fn add_features(&mut self, info: u64) {
        // SAFETY: the address is null or that of such a struct, and nothing else refers to it.
        let Some(info) = (unsafe { (info as *mut vk::DeviceCreateInfo).as_mut() }) else { return };
        info.p_next = self.features(info.p_next as u64) as _;
        if info.pp_enabled_extension_names.is_null() {
            let [count, names] = self.extensions(DEVICE_EXTENSIONS.iter().map(|it| it.0));
            (info.enabled_extension_count, info.pp_enabled_extension_names) = (count.1 as u32, names.1 as _);
        }
    }

    /// The bytes of a struct of the driver's, as the witness wants it.
    pub fn answer(&mut self, name: &str, holder: Id) -> &'static [u8] {
        let size = self.registry.layout(name).map_or(0, |layout| layout.size as usize);
        let start = allocate(size);
        self.overlay(name, holder, start);
        // SAFETY: the block has that size, and is never freed.
        unsafe { std::slice::from_raw_parts(start, size) }
    }
}
