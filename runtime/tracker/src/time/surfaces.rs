//! What a surface supports. The driver is asked when a rule needs it, since a window may change at any time.

use std::ptr;
use std::sync::Mutex;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use crate::instance::list;
use crate::objects::lock;
use crate::prelude::*;

type Surface = Record<vk::SurfaceKHR>;
type Capabilities = vk::SurfaceCapabilitiesKHR;

/// The state of a surface.
#[derive(Default)]
pub struct State {
    swapchains: AtomicU32,
    /// What the program was last told, since it last made a swapchain.
    told: Mutex<Option<(vk::PhysicalDevice, Capabilities)>>,
    /// Whether a queue family of a physical device can present to it, as far as that has been asked.
    support: Mutex<Vec<(vk::PhysicalDevice, u32, bool)>>,
}

impl State {
    pub fn add_swapchain(&self) {
        self.swapchains.fetch_add(1, Relaxed);
        *lock(&self.told) = None;
    }

    pub fn remove_swapchain(&self) {
        self.swapchains.fetch_sub(1, Relaxed);
    }
}

/// The program has asked for a surface's capabilities.
pub fn told(cx: &Cx, surface: vk::SurfaceKHR, capabilities: &Capabilities) {
    if let (Some(physical), Some(surface)) = (cx.physical_device(), cx.record(surface)) {
        *lock(&surface.state.told) = Some((physical.handle, *capabilities));
    }
}

/// The call's physical device, and a function of it.
///
/// # Safety
/// `F` must be the command's type.
unsafe fn function<F: Copy>(cx: &Cx, command: Command) -> Option<(vk::PhysicalDevice, F)> {
    // SAFETY: the caller's promise.
    Some((cx.physical_device()?.handle, unsafe { cx.instance()?.next.get(command) }?))
}

pub fn has_swapchains(cx: &Cx, surface: &Surface) -> Option<bool> {
    (!cx.misses_calls()).then(|| surface.state.swapchains.load(Relaxed) != 0)
}

pub fn is_supported_by(cx: &Cx, surface: &Surface, family: u32) -> Option<bool> {
    cx.physical_device()?.queue_families.get(family as usize)?;
    // SAFETY: the type is that of the command.
    let (physical, ask) = unsafe {
        function::<vk::PFN_vkGetPhysicalDeviceSurfaceSupportKHR>(cx, Command::vkGetPhysicalDeviceSurfaceSupportKHR)
    }?;
    let mut known = lock(&surface.state.support);
    if let Some(known) = known.iter().find(|it| (it.0, it.1) == (physical, family)) {
        return Some(known.2);
    }
    // A driver that writes no answer has not said no.
    let mut answer = vk::TRUE;
    // SAFETY: the surface is live, and the family is one of the physical device's.
    let result =
        (!surface.head.usage.is_destroyed()).then(|| unsafe { ask(physical, family, surface.handle(), &mut answer) });
    (result? == vk::Result::SUCCESS).then_some(())?;
    known.push((physical, family, answer != vk::FALSE));
    Some(answer != vk::FALSE)
}

pub fn is_supported(cx: &Cx, surface: &Surface) -> Option<bool> {
    let families = 0..cx.physical_device()?.queue_families.len() as u32;
    families.map(|family| is_supported_by(cx, surface, family)).find(|it| *it != Some(false)).unwrap_or(Some(false))
}

/// The handle of a surface that the physical device may be asked about.
fn askable(cx: &Cx, surface: &Surface) -> Option<vk::SurfaceKHR> {
    (is_supported(cx, surface)? && !surface.head.usage.is_destroyed()).then(|| surface.handle())
}

/// Asks once in a call.
fn once<'a, T: 'static>(cx: &'a Cx, surface: &Surface, ask: impl FnOnce(vk::SurfaceKHR) -> Option<T>) -> Option<&'a T> {
    let key = ptr::from_ref(surface).addr();
    cx.recall::<Option<T>>(key).unwrap_or_else(|| cx.keep(key, askable(cx, surface).and_then(ask))).as_ref()
}

/// The window may be resized between the program's question and ours, and no program can help that. So the limits
/// that it was last told count too.
pub fn capabilities<'a>(cx: &'a Cx, surface: &Surface) -> Option<&'a Capabilities> {
    once(cx, surface, |handle| {
        let mut now = Capabilities::default();
        // SAFETY: the type is that of the command, and the surface may be asked about.
        let (physical, result) = unsafe {
            let (physical, ask) = function::<vk::PFN_vkGetPhysicalDeviceSurfaceCapabilitiesKHR>(
                cx,
                Command::vkGetPhysicalDeviceSurfaceCapabilitiesKHR,
            )?;
            (physical, ask(physical, handle, &mut now))
        };
        if let Some((_, told)) = lock(&surface.state.told).filter(|told| told.0 == physical) {
            let (least, most) = (&mut now.min_image_extent, &mut now.max_image_extent);
            (least.width, least.height) =
                (least.width.min(told.min_image_extent.width), least.height.min(told.min_image_extent.height));
            (most.width, most.height) =
                (most.width.max(told.max_image_extent.width), most.height.max(told.max_image_extent.height));
            now.supported_transforms |= told.supported_transforms;
        }
        // A driver that answers needs some image.
        (result == vk::Result::SUCCESS && now.min_image_count != 0).then_some(now)
    })
}

pub fn formats<'a>(cx: &'a Cx, surface: &Surface) -> Option<&'a [vk::SurfaceFormatKHR]> {
    // Full-screen modes may have formats that only a question which names them gives.
    let is_plain = !cx.enabled().has(Provider::VK_EXT_full_screen_exclusive);
    // SAFETY: the type is that of the command, and the surface may be asked about.
    let all = once(cx, surface, |handle| unsafe {
        let (physical, ask) = function::<vk::PFN_vkGetPhysicalDeviceSurfaceFormatsKHR>(
            cx,
            Command::vkGetPhysicalDeviceSurfaceFormatsKHR,
        )?;
        Some(list(|count, items| _ = ask(physical, handle, count, items)))
    });
    all.map(Vec::as_slice).filter(|all| is_plain && all.first().is_some_and(|it| it.format != vk::Format::UNDEFINED))
}

pub fn present_modes<'a>(cx: &'a Cx, surface: &Surface) -> Option<&'a [vk::PresentModeKHR]> {
    // SAFETY: the type is that of the command, and the surface may be asked about.
    let all = once(cx, surface, |handle| unsafe {
        let (physical, ask) = function::<vk::PFN_vkGetPhysicalDeviceSurfacePresentModesKHR>(
            cx,
            Command::vkGetPhysicalDeviceSurfacePresentModesKHR,
        )?;
        Some(list(|count, items| _ = ask(physical, handle, count, items)))
    });
    all.map(Vec::as_slice).filter(|all| !all.is_empty() && !cx.enabled().has(Provider::VK_EXT_full_screen_exclusive))
}

/// Asks the second form of the question, for one present mode if there is one, with `more` in the answer's chain.
///
/// # Safety
/// `more` must be null or a struct that may stand there, given what is enabled.
unsafe fn ask_more(
    cx: &Cx,
    surface: &Surface,
    mode: Option<vk::PresentModeKHR>,
    more: *mut std::ffi::c_void,
) -> Option<Capabilities> {
    let knows_modes = cx.enabled().has(Provider::VK_EXT_surface_maintenance1)
        || cx.enabled().has_named("VK_KHR_surface_maintenance1");
    let is_allowed =
        mode.is_none_or(|mode| knows_modes && present_modes(cx, surface).is_some_and(|all| all.contains(&mode)));
    let handle =
        askable(cx, surface).filter(|_| is_allowed && cx.enabled().has(Provider::VK_KHR_get_surface_capabilities2))?;
    let mode = mode.map(|present_mode| vk::SurfacePresentModeEXT { present_mode, ..Default::default() });
    let p_next = mode.as_ref().map_or(ptr::null(), |mode| ptr::from_ref(mode).cast());
    let info = vk::PhysicalDeviceSurfaceInfo2KHR { p_next, surface: handle, ..Default::default() };
    let mut answer = vk::SurfaceCapabilities2KHR { p_next: more, ..Default::default() };
    // SAFETY: the type is that of the command, which is enabled, and the caller promises the rest.
    let result = unsafe {
        let (physical, ask) = function::<vk::PFN_vkGetPhysicalDeviceSurfaceCapabilities2KHR>(
            cx,
            Command::vkGetPhysicalDeviceSurfaceCapabilities2KHR,
        )?;
        ask(physical, &info, &mut answer)
    };
    Some(answer.surface_capabilities).filter(|it| result == vk::Result::SUCCESS && it.min_image_count != 0)
}

/// The least and the greatest number of images, by whichever form of the question allows more.
///
/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn image_counts(cx: &Cx, info: &vk::SwapchainCreateInfoKHR) -> Option<(u32, u32)> {
    let surface = cx.record(info.surface)?;
    let plain = capabilities(cx, surface)?;
    // SAFETY: nothing is chained.
    let for_mode = unsafe { ask_more(cx, surface, Some(info.present_mode), ptr::null_mut()) }.unwrap_or(*plain);
    let most = [plain, &for_mode].map(|it| if it.max_image_count == 0 { u32::MAX } else { it.max_image_count });
    Some((plain.min_image_count.min(for_mode.min_image_count), most[0].max(most[1])))
}

pub unsafe fn least_images(cx: &Cx, info: &vk::SwapchainCreateInfoKHR) -> Option<u32> {
    // SAFETY: as for `image_counts`.
    unsafe { image_counts(cx, info) }.map(|counts| counts.0)
}

pub unsafe fn most_images(cx: &Cx, info: &vk::SwapchainCreateInfoKHR) -> Option<u32> {
    // SAFETY: as for `image_counts`.
    unsafe { image_counts(cx, info) }.map(|counts| counts.1)
}

pub fn supports_protected(cx: &Cx, surface: &Surface) -> Option<bool> {
    cx.enabled().has(Provider::VK_KHR_surface_protected_capabilities).then_some(())?;
    let mut answer = vk::SurfaceProtectedCapabilitiesKHR::default();
    // SAFETY: the struct's extension is enabled.
    unsafe { ask_more(cx, surface, None, (&raw mut answer).cast()) }.map(|_| answer.supports_protected != vk::FALSE)
}

pub fn modes_compatible_with<'a>(
    cx: &'a Cx,
    surface: &Surface,
    mode: vk::PresentModeKHR,
) -> Option<&'a [vk::PresentModeKHR]> {
    let all = list(|count, p_present_modes| {
        // SAFETY: `list` gives a count and room for that many, and the struct comes with the question for a mode.
        unsafe {
            let mut answer = vk::SurfacePresentModeCompatibilityEXT {
                present_mode_count: *count,
                p_present_modes,
                ..Default::default()
            };
            *count =
                ask_more(cx, surface, Some(mode), (&raw mut answer).cast()).map_or(0, |_| answer.present_mode_count);
        }
    });
    Some(cx.keep(0, all).as_slice()).filter(|all| !all.is_empty())
}

pub fn scaling<'a>(
    cx: &'a Cx,
    surface: &Surface,
    mode: vk::PresentModeKHR,
) -> Option<&'a vk::SurfacePresentScalingCapabilitiesEXT<'static>> {
    let mut answer = vk::SurfacePresentScalingCapabilitiesEXT::default();
    // SAFETY: the struct comes with the question for a mode.
    unsafe { ask_more(cx, surface, Some(mode), (&raw mut answer).cast()) }.map(|_| cx.keep(0, answer))
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn images_are_supported(cx: &Cx, info: &vk::SwapchainCreateInfoKHR) -> Option<bool> {
    // SAFETY: the caller's promise.
    unsafe { crate::facts::image_supported(cx, &crate::facts::implied_image(info)) }
}
