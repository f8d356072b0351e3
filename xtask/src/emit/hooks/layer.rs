//! The hooks that serve reports and the layer.

use super::{Hook, hooks};

pub(super) fn all() -> Vec<Hook> {
    hooks! {
        // The loader writes through the queue that it gets, even if the call was stopped.
        Entered [vkGetDeviceQueue, vkGetDeviceQueue2] { tracking::clear(p_queue, 1); }
    }
}
