//! A physical device that gives the answers which a witness needs.

use std::mem::MaybeUninit;

use tephrite::vk;
use tephrite_mock::{Gpu, Mock};
use tephrite_registry::rules::eval::Value;
use tephrite_registry::rules::term::Flag;

use crate::stage::Stage;
use crate::witness::{id, number};

impl Stage<'_> {
    fn change<T>(&mut self, name: &str, value: Option<&Value>, answer: &mut T) {
        value.and_then(id).inspect(|&holder| self.overlay(name, holder, std::ptr::from_mut(answer).cast()));
    }

    /// The answer of a fact that is an array of structs. Elements start as `plain`.
    fn list<T: Copy>(&mut self, fact: &str, name: &str, plain: T, least: u64) -> Vec<T> {
        let witness = self.witness;
        let (array, count) =
            if let Some(&Value::Array(id, count)) = witness.fact(fact) { (id, count) } else { (0, least) };
        let mut list = vec![plain; count as usize];
        (0..).zip(&mut list).for_each(|(index, it)| self.change(name, witness.elements.get(&(array, index)), it));
        list
    }

    pub fn gpu(&mut self) -> Gpu {
        let (mut gpu, witness) = (Gpu::default(), self.witness);
        gpu.properties.api_version = self.version();
        gpu.extensions.retain(|name| witness.flags.get(&Flag::Supported(name.as_str().into())) != Some(&false));
        if witness.flags.iter().any(|(flag, holds)| matches!(flag, Flag::FeatureSupported(_)) && !holds) {
            (gpu.features, gpu.other_features) = Default::default();
        }
        for (name, &holder) in &witness.properties {
            let value = Some(&Value::Ref(holder));
            match self.registry.structure(name).and_then(|it| it.s_type.as_ref()) {
                Some(s_type) => {
                    let body = self.answer(name, holder)[size_of::<vk::BaseOutStructure>()..].iter().copied();
                    let s_type = vk::StructureType::from_raw(self.constant(s_type) as i32);
                    gpu.chained.insert(s_type, body.map(MaybeUninit::new).collect());
                }
                None if name.ends_with("Limits") => self.change(name, value, &mut gpu.properties.limits),
                None if name == "VkPhysicalDeviceProperties" => self.change(name, value, &mut gpu.properties),
                None => {}
            }
        }
        let families = u64::from(self.family) + 1;
        gpu.queue_families = self.list("queueFamilies", "VkQueueFamilyProperties", gpu.queue_families[0], families);
        let types = self.list("memoryTypes", "VkMemoryType", gpu.memory.memory_types[0], 8);
        let heaps = self.list("memoryHeaps", "VkMemoryHeap", gpu.memory.memory_heaps[0], 1);
        (gpu.memory.memory_type_count, gpu.memory.memory_heap_count) = (types.len() as u32, heaps.len() as u32);
        gpu.memory.memory_types[..types.len()].copy_from_slice(&types);
        gpu.memory.memory_heaps[..heaps.len()].copy_from_slice(&heaps);
        self.formats(&mut gpu);
        self.video();
        gpu
    }

    fn formats(&mut self, gpu: &mut Gpu) {
        let witness = self.witness;
        self.change("VkImageFormatProperties", witness.fact("imageLimits"), &mut gpu.image_formats);
        if witness.holds("imageSupported") == Some(false) {
            Mock::global().on("vkGetPhysicalDeviceImageFormatProperties", |_| vk::Result::ERROR_FORMAT_NOT_SUPPORTED);
        }
        for fact in &witness.facts {
            let (Some(format), Some(features)) = (fact.operands.first().and_then(number), number(&fact.value)) else {
                continue;
            };
            let answer = gpu.formats.entry(vk::Format::from_raw(format as i32)).or_insert(gpu.other_formats);
            let features = vk::FormatFeatureFlags::from_raw(features as u32);
            match fact.name {
                "linearFeatures" => answer.linear_tiling_features = features,
                "optimalFeatures" => answer.optimal_tiling_features = features,
                "bufferFeatures" => answer.buffer_features = features,
                _ => {}
            }
        }
    }

    /// Has the driver fill the chain of a video profile's capabilities.
    fn video(&mut self) {
        let witness = self.witness;
        let head = witness.fact("capabilities").or(witness.fact("profileCapabilities")).and_then(id);
        let links = witness.links.iter().filter(|it| Some(it.0.0) == head);
        let links = links.filter_map(|((_, name), link)| Some((name.as_str(), id(link)?)));
        let mut answers = Vec::new();
        for (name, holder) in head.map(|head| ("VkVideoCapabilitiesKHR", head)).into_iter().chain(links) {
            let s_type =
                self.registry.structure(name).and_then(|it| it.s_type.as_ref()).map_or(0, |it| self.constant(it));
            answers.push((s_type as i32, &self.answer(name, holder)[size_of::<vk::BaseOutStructure>()..]));
        }
        let is_supported = witness.holds("isSupportedProfile") != Some(false);
        Mock::global().on("vkGetPhysicalDeviceVideoCapabilitiesKHR", move |call| {
            let mut link = call.ptr::<vk::BaseOutStructure>("pCapabilities");
            // SAFETY: the chain is one of structs to fill, and each answer has the size of the one with its `sType`.
            unsafe {
                while let Some(header) = link.as_ref().copied() {
                    for (_, body) in answers.iter().filter(|it| it.0 == header.s_type.as_raw()) {
                        link.add(1).cast::<u8>().copy_from(body.as_ptr(), body.len());
                    }
                    link = header.p_next;
                }
            }
            if is_supported { vk::Result::SUCCESS } else { vk::Result::ERROR_VIDEO_PROFILE_CODEC_NOT_SUPPORTED_KHR }
        });
    }
}
