//! Changes one or two values of a valid call. The registry's types say what a value may become.

use std::collections::HashSet;

use fastrand::Rng;
use tephrite_registry::model::{Enum, Enumerant};

use crate::encode::{ADDRESS, Encoded, Kind, SPARE_ELEMENTS, Site};

/// How many mutants a valid call gets for each of its values, and in all.
const MUTANTS_PER_SITE: usize = 14;
const MOST_MUTANTS: usize = 260;
const UNKNOWN_HANDLE: u64 = 0x0bad_0bad_0000;

/// A live object that may take the place of another.
#[derive(Clone, Debug)]
pub struct Object {
    pub name: String,
    pub ty: String,
    pub handle: u64,
}

/// New contents for a site.
pub struct Patch {
    pub offset: usize,
    pub size: usize,
    pub value: u64,
}

/// A changed call.
pub struct Mutant {
    /// Such as `pCreateInfo.size = 0`. It holds no address, so it is the same under both layers.
    pub description: String,
    pub patches: Vec<Patch>,
}

/// Draws distinct mutants of `call`; a quarter of the draws change two values.
pub fn mutants(call: &mut Encoded, objects: &[Object], rng: &mut Rng) -> Vec<Mutant> {
    let sites: Vec<Site> = call.sites.iter().filter(|site| is_mutable(site)).cloned().collect();
    let lots: Vec<&Site> = sites.iter().flat_map(|site| std::iter::repeat_n(site, weight(site.kind))).collect();
    let wanted = (sites.len() * MUTANTS_PER_SITE).min(MOST_MUTANTS);
    let mut seen = HashSet::new();
    let mut mutants = Vec::new();
    for _ in 0..wanted * 2 {
        let changes = if rng.u8(..4) == 0 { 2 } else { 1 };
        let mut chosen: Vec<&Site> = (0..changes).map(|_| *pick(rng, &lots)).collect();
        chosen.sort_by_key(|site| site.offset);
        chosen.dedup_by_key(|site| site.offset);
        let (mut words, mut patches) = (Vec::new(), Vec::new());
        for site in chosen {
            let old = call.read(site.offset, site.size);
            let (value, shown) = replacement(call, site, old, objects, rng);
            if value & (u64::MAX >> (64 - 8 * site.size)) != old {
                words.push(format!("{} = {shown}", site.path));
                patches.push(Patch { offset: site.offset, size: site.size, value });
            }
        }
        let description = words.join(", ");
        if !patches.is_empty() && mutants.len() < wanted && seen.insert(description.clone()) {
            mutants.push(Mutant { description, patches });
        }
    }
    mutants
}

fn is_mutable(site: &Site) -> bool {
    // There is one device and one queue, and a longer timeout only makes the run wait.
    !matches!(site.kind, Kind::Handle("VkDevice" | "VkPhysicalDevice" | "VkQueue")) && site.path != "timeout"
}

/// Breaking the plumbing of a struct is reported the same way every time, so it is drawn less often.
fn weight(kind: Kind) -> usize {
    match kind {
        Kind::StructureType | Kind::ChainEnd(_) | Kind::Pointer | Kind::Flags(None) => 1,
        _ => 5,
    }
}

fn pick<'a, T>(rng: &mut Rng, items: &'a [T]) -> &'a T {
    &items[rng.u32(..items.len() as u32) as usize]
}

/// A new value for `site`, and how to show it.
fn replacement(call: &mut Encoded, site: &Site, old: u64, objects: &[Object], rng: &mut Rng) -> (u64, String) {
    let plain = |value: u64| (value, value.to_string());
    match site.kind {
        Kind::Bool => plain(old ^ 1),
        Kind::Count => {
            plain(*pick(&mut rng.fork(), &[0, old.saturating_sub(1), old + 1, old + rng.u64(2..=SPARE_ELEMENTS)]))
        }
        Kind::Unsigned => plain(integer(old, u64::MAX >> (64 - 8 * site.size), rng)),
        Kind::Signed => {
            let magnitude = integer(old, i32::MAX as u64, rng) as i32;
            let value = if rng.u8(..3) == 0 { -magnitude } else { magnitude };
            (value as u64, value.to_string())
        }
        Kind::Float => {
            let old = f32::from_bits(old as u32);
            let value = *pick(rng, &[0.0, 0.5, 1.0, -1.0, 17.0, 1e3, 1e9, -1e9, -old, old + 1.0, old * 2.0]);
            (value.to_bits().into(), value.to_string())
        }
        Kind::Enum(names) if rng.u8(..16) > 0 && !names.values.is_empty() => {
            let value = enumerant(names, rng);
            (value.value as u64, value.name.clone())
        }
        Kind::Enum(_) => plain(0x7000_0003),
        Kind::Flags(Some(names)) if !names.values.is_empty() => {
            let bit = enumerant(names, rng);
            match rng.u8(..16) {
                0 => plain(0),
                1 => (old | 1 << 30, "old | 1 << 30".into()),
                2..=5 => (bit.value as u64, bit.name.clone()),
                _ => (old ^ bit.value as u64, format!("old ^ {}", bit.name)),
            }
        }
        Kind::Flags(_) => plain(1 << 30),
        Kind::Handle(ty) => handle(ty, site, objects, rng),
        // A step of 70,000 leaves every buffer of the scripts, and stays within its memory.
        Kind::Address if old != 0 && rng.bool() => {
            let step = *pick(rng, &[1, 2, 4, 8, 16, 256, 4096, 70_000]);
            (old + step, format!("old + {step}"))
        }
        Kind::Address => handle(ADDRESS, site, objects, rng),
        Kind::Pointer => (0, "NULL".into()),
        Kind::StructureType => plain(old + 1),
        Kind::ChainEnd(head) => {
            let extensions = call.registry.structure(head).map_or(&[][..], |head| &head.extended_by);
            let name =
                if extensions.is_empty() || rng.u8(..4) == 0 { "VkApplicationInfo" } else { pick(rng, extensions) };
            (call.blank_struct(name), format!("a blank {name}"))
        }
    }
}

/// Small numbers, neighbours of the old one, and neighbours of powers of two, where limits lie.
fn integer(old: u64, max: u64, rng: &mut Rng) -> u64 {
    let power = 1 << rng.u32(1..18);
    let choices = [
        0,
        1,
        2,
        3,
        old.wrapping_add(1),
        old.wrapping_sub(1),
        old.wrapping_add(4),
        old.wrapping_mul(2),
        old / 2,
        power,
        power + 1,
        max,
    ];
    pick(rng, &choices) & max
}

/// Mostly a value of the core API, because those of extensions that are off all fail alike.
fn enumerant<'r>(names: &'r Enum, rng: &mut Rng) -> &'r Enumerant {
    let core_only = rng.u8(..4) > 0;
    let is_core =
        |value: &&Enumerant| value.is_base || value.providers.iter().any(|it| it.by.starts_with("VK_VERSION"));
    let mut choices: Vec<_> = names.values.iter().filter(is_core).collect();
    if !core_only || choices.is_empty() {
        choices = names.values.iter().collect();
    }
    choices[rng.u32(..choices.len() as u32) as usize]
}

fn handle(ty: &str, site: &Site, objects: &[Object], rng: &mut Rng) -> (u64, String) {
    let others: Vec<_> = objects.iter().filter(|object| object.ty == ty).collect();
    // The loader reads through a command's first parameter before any layer sees it.
    let must_be_live = site.offset == 0;
    match rng.u8(..10) {
        0 if !must_be_live => (0, "VK_NULL_HANDLE".into()),
        roll if (roll == 1 && !must_be_live) || others.is_empty() => (UNKNOWN_HANDLE, "an unknown handle".into()),
        _ => {
            let other = pick(rng, &others);
            (other.handle, other.name.clone())
        }
    }
}
