//! Makes the objects that a witness names, and brings them into the state that its facts describe.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use tephrite::vk;
use tephrite_mock::Mock;
use tephrite_registry::rules::eval::Value;
use tephrite_registry::rules::objects::makers;

use crate::encode::Holder;
use crate::stage::Stage;
use crate::witness::{BLANK, Id, id, number};

/// A handle that no object has.
const DEAD: u64 = 0xDEAD_0000;

static NEXT_ADDRESS: AtomicU64 = AtomicU64::new(0);

/// The driver's `vkGetBufferDeviceAddress`.
pub extern "system" fn next_address(_: vk::Device, _: *const vk::BufferDeviceAddressInfo) -> u64 {
    NEXT_ADDRESS.load(Relaxed)
}

impl Stage<'_> {
    /// What the witness calls the create info of an object, if it is of this form.
    pub fn info(&self, object: Id, form: &str) -> Option<Id> {
        self.witness.infos.get(&(object, form.to_owned())).and_then(id)
    }

    /// The handle that the witness has a number for.
    pub fn handle(&mut self, ty: &str, handle: Id) -> u64 {
        let key = (ty.to_owned(), handle);
        if self.witness.dead.contains(&key) {
            return DEAD;
        }
        let object = self.witness.objects.get(&key).copied().unwrap_or(handle);
        match ty {
            "VkInstance" | "VkPhysicalDevice" | "VkDevice" => self.own(ty).unwrap_or(0),
            _ => self.object(ty, object),
        }
    }

    pub fn object(&mut self, ty: &str, object: Id) -> u64 {
        self.object_with(ty, object, None, &[])
    }

    /// An object, made once. `form` and `given` are its create info where the witness leaves that open.
    pub fn object_with(&mut self, ty: &str, object: Id, form: Option<&str>, given: &[(&str, u64)]) -> u64 {
        let key = (ty.to_owned(), object);
        if let Some(&handle) = self.made.get(&key) {
            return handle;
        }
        // An object that is made from itself gets null.
        self.made.insert(key.clone(), 0);
        let outer = (std::mem::take(&mut self.depth), std::mem::take(&mut self.stages));
        let handle = self.create(ty, object, form, given).unwrap_or(0);
        self.made.insert(key, handle);
        self.settle(ty, object, handle);
        (self.depth, self.stages) = outer;
        handle
    }

    fn create(&mut self, ty: &str, object: Id, form: Option<&str>, given: &[(&str, u64)]) -> Option<u64> {
        if ty == "VkQueue" {
            return self.call_with("vkGetDeviceQueue", &[]);
        }
        let mut all = makers(self.registry);
        all.retain(|maker| maker.handle == ty && maker.parameter.is_some());
        let rank = |info: &str| match self.witness.infos.get(&(object, info.to_owned())) {
            Some(Value::Null) => 3,
            Some(_) => 0,
            None => {
                if form == Some(info) {
                    1
                } else {
                    2
                }
            }
        };
        let maker = all.into_iter().min_by_key(|maker| rank(maker.info))?;
        let mut given = given.to_vec();
        given.extend(self.usual(maker.info));
        let holder =
            Holder { given: &given, ..Holder::new(maker.info, self.info(object, maker.info).unwrap_or(BLANK)) };
        let given = [(maker.parameter?.name.as_str(), self.structure(holder)), self.allocator(Some(object))];
        self.call_with(&maker.command.name, &given)
    }

    /// What a create info needs for the checks to learn about its object.
    fn usual(&mut self, info: &str) -> Vec<(&'static str, u64)> {
        match info {
            "VkCommandBufferAllocateInfo" => {
                let is_secondary = self.witness.holds("inheritsRenderPass") == Some(true);
                vec![("commandBufferCount", 1), ("level", is_secondary.into())]
            }
            "VkRenderPassCreateInfo2" => {
                vec![("attachmentCount", 1), ("pAttachments", self.with("VkAttachmentDescription2", &[]))]
            }
            "VkVideoSessionCreateInfoKHR" => vec![("pVideoProfile", self.video_profile())],
            _ => Vec::new(),
        }
    }

    fn video_profile(&mut self) -> u64 {
        let codec = self.with("VkVideoDecodeH264ProfileInfoKHR", &[]);
        self.with("VkVideoProfileInfoKHR", &[("pNext", codec), ("videoCodecOperation", 1), ("chromaSubsampling", 2)])
    }

    fn settle(&mut self, ty: &str, object: Id, handle: u64) {
        let witness = self.witness;
        let fact = |name| witness.fact_of(name, object);
        let holds = |name| fact(name) == Some(&Value::Bool(true));
        let whole = |name, plain| fact(name).and_then(number).map_or(plain, |it| it as u64);
        match ty {
            "VkBuffer" | "VkImage" => {
                if let Some(needs) = fact("memoryRequirements").and_then(id) {
                    self.require(ty, needs);
                }
                if holds("isBound") || holds("wasBound") || fact("boundMemory").is_some() {
                    let memory = self.object("VkDeviceMemory", fact("boundMemory").and_then(id).unwrap_or(BLANK));
                    let given = [
                        ("buffer", handle),
                        ("image", handle),
                        ("memory", memory),
                        ("memoryOffset", whole("boundOffset", 0)),
                    ];
                    self.call_with(&format!("vkBind{}Memory", &ty[2..]), &given);
                }
            }
            "VkDeviceMemory" if holds("isMapped") || fact("mappedOffset").or(fact("mappedSize")).is_some() => {
                let range = [("offset", whole("mappedOffset", 0)), ("size", whole("mappedSize", vk::WHOLE_SIZE))];
                Mock::global().reply("vkMapMemory", vk::Result::SUCCESS);
                self.call_with("vkMapMemory", &[("memory", handle), range[0], range[1]]);
            }
            // The call's own command buffer is begun by its recording.
            "VkCommandBuffer" if witness.own.get(ty).copied().unwrap_or(BLANK) != object => {
                self.begin(handle, whole("usage", 0));
                if fact("isExecutable") != Some(&Value::Bool(false)) && !holds("isRecording") {
                    self.invoke("vkEndCommandBuffer", &[handle]);
                }
            }
            _ => {}
        }
    }

    /// Has the driver answer the next question about the memory of a buffer or an image.
    fn require(&mut self, ty: &str, needs: Id) {
        let mut answer = vk::MemoryRequirements { size: 1, alignment: 1, memory_type_bits: !0 };
        self.overlay("VkMemoryRequirements", needs, (&raw mut answer).cast());
        Mock::global().on(&format!("vkGet{}MemoryRequirements2", &ty[2..]), move |call| {
            // SAFETY: the caller gives a struct to fill.
            unsafe { (*call.ptr::<vk::MemoryRequirements2>("pMemoryRequirements")).memory_requirements = answer };
            vk::Result::SUCCESS
        });
    }

    /// Puts a buffer behind each address that the witness asks about, and fills the device's counts.
    pub fn prepare_device(&mut self) {
        let witness = self.witness;
        let asks = |name: &str| name.contains("Address") || name.ends_with("At") || name.starts_with("address");
        let asked = witness.facts.iter().filter(|fact| asks(fact.name));
        let mut addresses: Vec<_> = asked.filter_map(|fact| number(fact.operands.first()?)).collect();
        addresses.dedup();
        addresses.into_iter().for_each(|address| _ = self.put_buffer_at(address));
        if witness.holds("hasLiveChildren") == Some(true) {
            self.object("VkFence", BLANK);
        }
    }

    fn put_buffer_at(&mut self, address: i128) -> Option<()> {
        let (mut size, mut usage, mut flags, mut is_backed) = (1, 0, 0, true);
        for fact in self.witness.facts.iter().filter(|fact| fact.operands.first().and_then(number) == Some(address)) {
            let (value, mask) =
                (number(&fact.value)? as u64, fact.operands.get(1).and_then(number).unwrap_or(0) as u64);
            match (fact.name, value) {
                ("isBufferAddress", 0) => return None,
                ("isBackedAddress", 0) => is_backed = false,
                ("addressHasUsage", 1) | ("addressLacksUsage", 0) => usage |= mask,
                ("addressHasFlags", 1) | ("addressLacksFlags", 0) => flags |= mask,
                ("roomAt" | "bufferSizeAt", _) => size = value,
                _ => {}
            }
        }
        let wide = self.with("VkBufferUsageFlags2CreateInfo", &[("usage", usage | 1 << 17)]);
        let info = self.with("VkBufferCreateInfo", &[("pNext", wide), ("size", size), ("flags", flags)]);
        let buffer = self.call_with("vkCreateBuffer", &[("pCreateInfo", info)])?;
        if is_backed {
            self.call_with("vkBindBufferMemory", &[("buffer", buffer)]);
        }
        NEXT_ADDRESS.store(address as u64, Relaxed);
        let info = self.with("VkBufferDeviceAddressInfo", &[("buffer", buffer)]);
        self.invoke("vkGetBufferDeviceAddress", &[self.device, info]).map(drop)
    }
}
