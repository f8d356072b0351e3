//! What is measured, and against which target.

use std::cell::RefCell;
use std::error::Error;
use std::sync::Arc;

use tephrite::{Device, vk};

use crate::calls::{CALLS, bare, ours, theirs};
use crate::measure::{Case, Way, sweep};
use crate::renderer::{Renderer, place};
use crate::report::{AS_FAST_AS_ASH, CONTROL};
use crate::scene::Scene;

/// Named ways of doing a case, each compiled for eight values of `PLACE`.
macro_rules! ways {
    ($($name:expr => $run:expr,)*) => {
        vec![$(($name, ways!(@placed $run, 0 1 2 3 4 5 6 7))),*]
    };
    (@placed $run:expr, $($place:literal)*) => {
        vec![$(Box::new(move || {
            #[allow(dead_code, reason = "loading runs in the libraries, which have one place")]
            const PLACE: usize = $place;
            // SAFETY: the scene is live, and each case prepares the command buffer for its calls.
            unsafe { $run }
        }) as Box<dyn Fn()>),*]
    };
}

/// Everything that the cases run on.
pub struct Stage {
    scene: Scene,
    /// Reading it empties the caches.
    memory: Vec<u8>,
    /// Further tables, which keep a new one from having a fixed address.
    crowd: RefCell<Vec<Device>>,
}

impl Stage {
    pub fn new() -> Result<Self, Box<dyn Error>> {
        Ok(Self { scene: Scene::new()?, memory: vec![1; 16 << 20], crowd: RefCell::default() })
    }

    pub fn cases(&self) -> Vec<Case<'_>> {
        [self.calls(), self.frames(), self.loads()].into_iter().flatten().collect()
    }

    fn calls<'a>(&'a self) -> Vec<Case<'a>> {
        let Scene { device, ash_device, exported, objects, .. } = &self.scene;
        let table = device.fp_v1_0();
        let warm = |title, target, ways: Vec<Way<'a>>| {
            let prepare = Box::new(|| self.scene.restart_recording());
            Case { title, operations: CALLS, rounds: 240, prepare, ways, target }
        };
        let draw = ways! {
            "ash" => theirs::draw::<PLACE>(ash_device, objects),
            "tephrite" => ours::draw::<PLACE>(device, objects),
            CONTROL => theirs::draw::<{ PLACE + 8 }>(ash_device, objects),
            "bare pointer" => bare::draw::<PLACE>(table.cmd_draw, objects),
            "loader's symbol" => theirs::draw::<PLACE>(exported, objects),
        };
        let set_reference = ways! {
            "ash" => theirs::set_reference::<PLACE>(ash_device, objects),
            "tephrite" => ours::set_reference::<PLACE>(device, objects),
            CONTROL => theirs::set_reference::<{ PLACE + 8 }>(ash_device, objects),
        };
        let reference_afresh = ways! {
            "ash" => theirs::set_reference_afresh::<PLACE>(ash_device, objects),
            "tephrite" => ours::set_reference_afresh::<PLACE>(device, objects),
            CONTROL => theirs::set_reference_afresh::<{ PLACE + 8 }>(ash_device, objects),
        };
        let set_mask = ways! {
            "ash" => theirs::set_mask::<PLACE>(ash_device, objects),
            "tephrite" => ours::set_mask::<PLACE>(device, objects),
            CONTROL => theirs::set_mask::<{ PLACE + 8 }>(ash_device, objects),
            "bare pointer" => bare::set_mask::<PLACE>(table.cmd_set_stencil_write_mask, objects),
            "loader's symbol" => theirs::set_mask::<PLACE>(exported, objects),
        };
        let mask_afresh = ways! {
            "ash" => theirs::set_mask_afresh::<PLACE>(ash_device, objects),
            "tephrite" => ours::set_mask_afresh::<PLACE>(device, objects),
            CONTROL => theirs::set_mask_afresh::<{ PLACE + 8 }>(ash_device, objects),
        };
        let wait = ways! {
            "ash" => theirs::wait::<PLACE>(ash_device, objects),
            "tephrite" => ours::wait::<PLACE>(device, objects),
            CONTROL => theirs::wait::<{ PLACE + 8 }>(ash_device, objects),
        };
        let target = Some(AS_FAST_AS_ASH);
        vec![
            warm("a warm call of a command of each draw (vkCmdDraw)", target, draw),
            warm("a warm call of another command of a frame (vkCmdSetStencilReference)", target, set_reference),
            warm("the same, with the device behind black_box at every call", target, reference_afresh),
            warm("a warm call of one that has a result (vkWaitForFences)", target, wait),
            warm("a warm call of any other command (vkCmdSetStencilWriteMask)", target, set_mask),
            warm("the same, with the device behind black_box at every call", target, mask_afresh),
        ]
    }

    fn frames(&self) -> Vec<Case<'_>> {
        let Scene { device, ash_device, exported, objects, .. } = &self.scene;
        macro_rules! way {
            ($name:expr, $binding:ident, $copy:literal, $device:expr) => {
                way!($name, $binding, $copy, $device, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23)
            };
            ($name:expr, $binding:ident, $copy:literal, $device:expr, $($place:literal)*) => {
                // SAFETY: the scene's objects are live, and a frame starts its own recording.
                ($name, vec![$(unsafe {
                    place(Renderer { device: $device, objects: *objects }, $binding::frame::<_, $copy, $place>)
                }),*])
            };
        }
        let frame = |title, mebibytes: usize, rounds, target| {
            let ways = vec![
                way!("ash", theirs, 0, ash_device.clone()),
                way!("tephrite", ours, 0, device.clone()),
                way!(CONTROL, theirs, 1, ash_device.clone()),
                way!("ash, in an Arc", theirs, 2, Arc::new(ash_device.clone())),
                way!("loader's symbols", theirs, 3, exported.clone()),
            ];
            let prepare = Box::new(move || sweep(&self.memory[..mebibytes << 20]));
            Case { title, operations: 1, rounds, prepare, ways, target }
        };
        // 4 MiB is twice a large second-level cache, and has fewer pages than a TLB. 16 MiB has more.
        vec![
            frame("a frame of 30 different commands, cold cache", 4, 240, Some(AS_FAST_AS_ASH)),
            frame("the same, with a cold TLB too", 16, 72, Some(AS_FAST_AS_ASH)),
        ]
    }

    fn loads(&self) -> Vec<Case<'_>> {
        let Scene { instance, physical_device, device, ash_instance, ash_device, .. } = &self.scene;
        let load = |title, others, target| {
            let ways = ways! {
                "ash" => theirs::first_call(ash::Device::load(ash_instance.fp_v1_0(), ash_device.handle())),
                "tephrite" => ours::first_call(Device::load(instance.fp_v1_0(), device.handle())),
                "tephrite, as create_device" => {
                    let info = vk::DeviceCreateInfo::default();
                    ours::first_call(Device::load_enabled(instance, *physical_device, device.handle(), &info))
                },
            };
            // SAFETY: the device is live.
            let another = || unsafe { Device::load(instance.fp_v1_0(), device.handle()) };
            let prepare = Box::new(move || self.crowd.borrow_mut().resize_with(others, another));
            Case { title, operations: 1, rounds: 120, prepare, ways, target }
        };
        vec![
            load("from a device handle to the end of the first call", 0, Some(0.1)),
            load("the same, while four other devices are loaded", 3, None),
        ]
    }
}
