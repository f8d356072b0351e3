//! Facts of pipeline stages that follow from the XML's tables of synchronization.

use crate::Registry;

/// A function from a mask to a mask: the union of what each bit gives.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Union {
    /// Its name in rules.
    pub name: &'static str,
    /// The C type of the result.
    pub ty: &'static str,
    /// The result is unknown for a mask with other bits than these.
    pub known: u64,
    /// What every mask gives.
    pub always: u64,
    /// What each bit adds.
    pub by_bit: [u64; 64],
}

/// The value of a flag bit; 0 if the release lacks it.
fn bit(registry: &Registry, name: &str) -> u64 {
    registry.enumerant(name).map_or(0, |it| it.1.value.cast_unsigned())
}

fn mask(registry: &Registry, names: &[String]) -> u64 {
    names.iter().fold(0, |all, name| all | bit(registry, name))
}

fn all_bits(registry: &Registry, ty: &str) -> u64 {
    registry.enumeration(ty).into_iter().flat_map(|it| &it.values).fold(0, |all, it| all | it.value.cast_unsigned())
}

impl Union {
    /// The function of this name on a family of flags, such as `VkPipelineStage`, if the XML has its table.
    pub(in crate::rules) fn find(registry: &Registry, family: &str, name: &str) -> Option<Self> {
        match (family, name) {
            ("VkPipelineStage", "supportedAccess") if !registry.sync_accesses.is_empty() => {
                Some(Self::accesses(registry))
            }
            ("VkQueue", "supportedStages") if !registry.sync_stages.is_empty() => Some(Self::stages(registry)),
            _ => None,
        }
    }

    /// The result for a mask.
    pub fn of(&self, mask: u64) -> Option<u64> {
        let rows = self.by_bit.iter().enumerate().filter(|(index, _)| mask >> index & 1 != 0);
        (mask & !self.known == 0).then(|| rows.fold(self.always, |all, (_, row)| all | row))
    }

    /// Makes `result` part of what each bit of `inputs` gives, instead of what every mask gives.
    fn restrict(&mut self, result: u64, inputs: u64) {
        if inputs != 0 {
            self.always &= !result;
        }
        for (index, row) in self.by_bit.iter_mut().enumerate() {
            *row |= if inputs >> index & 1 != 0 { result } else { 0 };
        }
    }

    /// The kinds of access that some stage of a mask can perform.
    fn accesses(registry: &Registry) -> Self {
        let (known, always) = (all_bits(registry, "VkPipelineStageFlagBits2"), all_bits(registry, "VkAccessFlagBits2"));
        let mut union = Self { name: "supportedAccess", ty: "VkAccessFlags2", known, always, by_bit: [0; 64] };
        for (name, access) in registry.sync_accesses.iter().filter(|it| !it.1.stages.is_empty()) {
            let mut stages = mask(registry, &access.stages) | bit(registry, "VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT");
            // A stage that stands for others can do what they can. Such stages nest at most twice.
            for (name, stage) in (0..3).flat_map(|_| &registry.sync_stages) {
                stages |= if mask(registry, &stage.equivalent) & stages != 0 { bit(registry, name) } else { 0 };
            }
            union.restrict(bit(registry, name), stages);
        }
        union
    }

    /// The stages that a queue with these capabilities has.
    fn stages(registry: &Registry) -> Self {
        let (known, always) = (all_bits(registry, "VkQueueFlagBits"), all_bits(registry, "VkPipelineStageFlagBits2"));
        let mut union = Self { name: "supportedStages", ty: "VkPipelineStageFlags2", known, always, by_bit: [0; 64] };
        let general = bit(registry, "VK_QUEUE_GRAPHICS_BIT") | bit(registry, "VK_QUEUE_COMPUTE_BIT");
        for (name, stage) in &registry.sync_stages {
            let queues = mask(registry, &stage.queues);
            // Graphics and compute queues can transfer, whether or not they say so.
            let implied = if queues & bit(registry, "VK_QUEUE_TRANSFER_BIT") != 0 { general } else { 0 };
            union.restrict(bit(registry, name), queues | implied);
        }
        union
    }
}
