//! What the driver says of video profiles, and the memory of video sessions.

use std::ffi::c_void;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, OnceLock};

use crate::chain::{Base, Links};
use crate::objects::lock;
use crate::prelude::*;

/// A codec. Its structs are given by their `sType`s, since older releases lack most of them.
struct Codec {
    operation: u32,
    /// The struct that a profile must chain, and how many 32-bit members it has.
    profile: (i32, usize),
    /// The capabilities that a query must chain.
    capabilities: [i32; 2],
}

const DECODE: i32 = 1_000_024_001;
const ENCODE: i32 = 1_000_299_003;
const CODECS: &[Codec] = &[
    Codec { operation: 0x1, profile: (1_000_040_003, 2), capabilities: [DECODE, 1_000_040_000] },
    Codec { operation: 0x2, profile: (1_000_187_003, 1), capabilities: [DECODE, 1_000_187_000] },
    Codec { operation: 0x4, profile: (1_000_512_003, 2), capabilities: [DECODE, 1_000_512_000] },
    Codec { operation: 0x8, profile: (1_000_514_003, 1), capabilities: [DECODE, 1_000_514_001] },
    Codec { operation: 0x1_0000, profile: (1_000_038_007, 1), capabilities: [ENCODE, 1_000_038_000] },
    Codec { operation: 0x2_0000, profile: (1_000_039_007, 1), capabilities: [ENCODE, 1_000_039_000] },
    Codec { operation: 0x4_0000, profile: (1_000_513_005, 1), capabilities: [ENCODE, 1_000_513_000] },
];
/// The other structs that a profile may chain: the usage of a decode, of an encode, and a conversion from RGB.
const HINTS: &[(i32, usize)] = &[(1_000_024_002, 1), (1_000_299_004, 3), (1_000_390_002, 1)];
/// Further capabilities of an encode, and the extensions that have them.
const EXTRAS: &[(i32, &str)] = &[
    (1_000_553_000, "VK_KHR_video_encode_quantization_map"),
    (1_000_552_000, "VK_KHR_video_encode_intra_refresh"),
    (1_000_390_001, "VK_VALVE_video_encode_rgb_conversion"),
];
/// More memory bindings than this are not followed.
const MAX_BINDINGS: usize = 64;

/// Room for any struct of capabilities.
#[repr(C)]
struct Room(Base, [u64; 64]);

/// The driver's answer for one profile.
pub(crate) struct Answer {
    /// The members of the profile and of its chain.
    key: Vec<u32>,
    /// `VkVideoCapabilitiesKHR` and its chain; empty if the profile is not supported.
    chain: Box<[Room]>,
}

// SAFETY: the pointers lead from one room to the next, and nothing changes after the query.
unsafe impl Send for Answer {}
// SAFETY: as above.
unsafe impl Sync for Answer {}

impl Answer {
    fn capabilities(&self) -> Option<&vk::VideoCapabilitiesKHR<'_>> {
        // SAFETY: the first room is that struct, as the driver has filled it.
        self.chain.first().map(|room| unsafe { &*std::ptr::from_ref(room).cast() })
    }
}

/// The answers of a physical device. None is ever dropped before it.
pub(crate) type Answers = Mutex<Vec<Arc<Answer>>>;

/// What tells a profile from others. None if it is incomplete, or has a struct that is not known here.
unsafe fn key(profile: &vk::VideoProfileInfoKHR, codec: &Codec) -> Option<Vec<u32>> {
    let (luma, chroma) = (profile.luma_bit_depth.as_raw(), profile.chroma_bit_depth.as_raw());
    let mut key = vec![codec.operation, profile.chroma_subsampling.as_raw(), luma, chroma];
    let mut is_complete = false;
    // SAFETY: the caller's promise.
    for (s_type, link) in unsafe { Links::new(profile.p_next) } {
        let &(_, members) = HINTS.iter().chain([&codec.profile]).find(|it| it.0 == s_type)?;
        is_complete |= s_type == codec.profile.0;
        key.push(s_type as u32);
        // SAFETY: a link with this `sType` has so many members after its header.
        key.extend(unsafe { slice(link.cast::<Base>().add(1).cast::<u32>(), members as u32) });
    }
    (is_complete && key[1].is_power_of_two() && luma.is_power_of_two()).then_some(key)
}

unsafe fn ask(physical: &PhysicalDevice, profile: &vk::VideoProfileInfoKHR, codec: &Codec) -> Option<Box<[Room]>> {
    let is_offered = |name: &str| Provider::by_name(name.as_bytes()).is_some_and(|it| physical.offers(it));
    let is_known = physical.knows_bits("VkVideoCodecOperationFlagBitsKHR", codec.operation);
    (is_known && physical.offers(Provider::VK_KHR_video_queue)).then_some(())?;
    let extras = EXTRAS.iter().filter(|it| codec.capabilities[0] == ENCODE && is_offered(it.1)).map(|it| it.0);
    let s_types =
        [vk::StructureType::VIDEO_CAPABILITIES_KHR.as_raw()].into_iter().chain(codec.capabilities).chain(extras);
    let mut chain: Box<[Room]> = s_types.map(|s_type| Room(Base { s_type, next: std::ptr::null() }, [0; _])).collect();
    let (first, count) = (chain.as_mut_ptr(), chain.len());
    // SAFETY: the rooms are linked within their own block, and the function gets its own type and a complete profile.
    let result = unsafe {
        (1..count).for_each(|index| (*first.add(index - 1)).0.next = first.add(index).cast());
        let get: vk::PFN_vkGetPhysicalDeviceVideoCapabilitiesKHR =
            physical.instance().next.get(Command::vkGetPhysicalDeviceVideoCapabilitiesKHR)?;
        get(physical.handle, profile, first.cast::<c_void>().cast())
    };
    match result {
        vk::Result::SUCCESS => Some(chain),
        vk::Result::ERROR_VIDEO_PROFILE_OPERATION_NOT_SUPPORTED_KHR
        | vk::Result::ERROR_VIDEO_PROFILE_FORMAT_NOT_SUPPORTED_KHR
        | vk::Result::ERROR_VIDEO_PROFILE_CODEC_NOT_SUPPORTED_KHR
        | vk::Result::ERROR_VIDEO_PICTURE_LAYOUT_NOT_SUPPORTED_KHR => Some(Box::default()),
        _ => None,
    }
}

/// # Safety
/// The chain of `profile` must be readable, as for every function here that takes one.
unsafe fn answer(cx: &Cx, profile: &vk::VideoProfileInfoKHR) -> Option<Arc<Answer>> {
    let physical = cx.physical_device()?;
    let codec = CODECS.iter().find(|it| it.operation == profile.video_codec_operation.as_raw())?;
    // SAFETY: the caller's promise.
    let key = unsafe { key(profile, codec) }?;
    let mut answers = lock(&physical.facts.video);
    if !answers.iter().any(|it| it.key == key) {
        // SAFETY: the caller's promise.
        answers.push(Arc::new(Answer { key: key.clone(), chain: unsafe { ask(physical, profile, codec) }? }));
    }
    answers.iter().find(|it| it.key == key).cloned()
}

pub unsafe fn is_supported_profile(cx: &Cx, profile: &vk::VideoProfileInfoKHR) -> Option<bool> {
    // SAFETY: the caller's promise.
    unsafe { answer(cx, profile) }.map(|answer| answer.capabilities().is_some())
}

pub unsafe fn profile_capabilities<'a>(
    cx: &'a Cx,
    profile: &vk::VideoProfileInfoKHR,
) -> Option<&'a vk::VideoCapabilitiesKHR<'a>> {
    // SAFETY: the caller's promise; the physical device keeps the answer, and outlives the call.
    unsafe { (*Arc::as_ptr(&answer(cx, profile)?)).capabilities() }
}

/// The state of a video session.
#[derive(Default)]
pub struct Session {
    answer: OnceLock<Arc<Answer>>,
    bindings: OnceLock<Option<Vec<(u32, vk::MemoryRequirements)>>>,
    /// A bit for each of `bindings` that has been given memory.
    bound: AtomicU64,
}

type SessionRecord = Record<vk::VideoSessionKHR>;

/// # Safety
/// `info` must be readable, with its profile.
pub unsafe fn created(cx: &Cx, info: &vk::VideoSessionCreateInfoKHR, session: vk::VideoSessionKHR) {
    // SAFETY: the caller's promise.
    let answer = unsafe { info.p_video_profile.as_ref().and_then(|profile| answer(cx, profile)) };
    if let Some((session, answer)) = cx.record(session).zip(answer) {
        _ = session.state.answer.set(answer);
    }
}

pub fn capabilities<'a>(_: &Cx, session: &'a SessionRecord) -> Option<&'a vk::VideoCapabilitiesKHR<'a>> {
    session.state.answer.get()?.capabilities()
}

fn bindings<'a>(cx: &Cx, session: &'a SessionRecord) -> Option<&'a [(u32, vk::MemoryRequirements)]> {
    let ask = || {
        let device = cx.device()?;
        let mut answers = [vk::VideoSessionMemoryRequirementsKHR::default(); MAX_BINDINGS];
        let mut count = 0;
        // SAFETY: the function gets its own type, a live session, and room for `count` answers.
        let result = unsafe {
            let get: vk::PFN_vkGetVideoSessionMemoryRequirementsKHR =
                device.next.get(Command::vkGetVideoSessionMemoryRequirementsKHR)?;
            _ = get(device.handle, session.handle(), &mut count, std::ptr::null_mut());
            (count as usize <= MAX_BINDINGS)
                .then(|| get(device.handle, session.handle(), &mut count, answers.as_mut_ptr()))?
        };
        let answers = answers.iter().take(count as usize).map(|it| (it.memory_bind_index, it.memory_requirements));
        (result == vk::Result::SUCCESS).then(|| answers.collect())
    };
    session.state.bindings.get_or_init(ask).as_deref()
}

fn position(cx: &Cx, session: &SessionRecord, index: u32) -> Option<usize> {
    bindings(cx, session)?.iter().position(|it| it.0 == index)
}

pub fn bound(cx: &Cx, session: vk::VideoSessionKHR, binds: &[vk::BindVideoSessionMemoryInfoKHR]) {
    let Some(session) = cx.record(session) else { return };
    for position in binds.iter().filter_map(|bind| position(cx, session, bind.memory_bind_index)) {
        session.state.bound.fetch_or(1 << position, Relaxed);
    }
}

pub fn has_binding(cx: &Cx, session: &SessionRecord, index: u32) -> Option<bool> {
    bindings(cx, session).map(|_| position(cx, session, index).is_some())
}

pub fn binding_requirements<'a>(cx: &Cx, session: &'a SessionRecord, index: u32) -> Option<&'a vk::MemoryRequirements> {
    Some(&bindings(cx, session)?[position(cx, session, index)?].1)
}

pub fn is_binding_bound(cx: &Cx, session: &SessionRecord, index: u32) -> Option<bool> {
    Some(session.state.bound.load(Relaxed) >> position(cx, session, index)? & 1 == 1)
}

pub fn has_all_memory(cx: &Cx, session: &SessionRecord) -> Option<bool> {
    Some(session.state.bound.load(Relaxed).count_ones() as usize == bindings(cx, session)?.len())
}
