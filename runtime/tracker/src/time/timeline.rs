//! What the program knows of a device's progress.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU64};

use crate::prelude::*;

#[derive(Default)]
pub struct Progress {
    pub(crate) lost: AtomicBool,
    /// Counts the calls from which the program may have learnt that some work is complete.
    observations: AtomicU64,
    /// Whether it can learn that in ways that the checks do not see, or a submission has failed.
    progress_unknown: AtomicBool,
}

impl Cx<'_> {
    /// A number that changes whenever the program may have seen work complete; none if it cannot be told.
    pub(crate) fn observations(&self) -> Option<u64> {
        let device = self.device()?;
        let known = !device.time.progress_unknown.load(Relaxed) && !device.is_lost() && !self.misses_calls();
        known.then(|| device.time.observations.load(SeqCst) + 1)
    }

    /// After a command that can find the device lost, which every wait and status query can.
    pub fn observed(&self, result: vk::Result) {
        if let Some(device) = self.device() {
            device.time.observations.fetch_add(1, SeqCst);
            if result == vk::Result::ERROR_DEVICE_LOST {
                device.time.lost.store(true, Relaxed);
            }
        }
    }

    /// After a submission, whose command buffers were marked as pending before it.
    pub fn submitted(&self, result: vk::Result) {
        if result != vk::Result::SUCCESS {
            self.observed(result);
            self.lose_sight_of_progress();
        }
    }

    /// After a fence or semaphore is shared with something outside Vulkan.
    pub fn lose_sight_of_progress(&self) {
        self.device().inspect(|device| device.time.progress_unknown.store(true, Relaxed));
    }
}
