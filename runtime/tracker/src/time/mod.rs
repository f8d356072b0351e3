//! A program through time: what its queues have pending, and what it has seen finish.
//!
//! A command buffer writes a [`log`] while it records, with no lock. A submission compares what the log expects with the
//! state of the objects, applies what it changes, and keeps it on the device's [`timeline`] until the program has
//! observed that the work is done. The driver is not asked how far it has got, so no report depends on timing.

pub mod availability;
pub mod cells;
pub mod events;
pub mod fences;
pub mod image_layouts;
pub mod journal;
pub mod labels;
pub mod later;
pub mod log;
pub mod ownership;
pub mod passes;
pub mod ranges;
pub mod rehearsal;
pub mod semaphores;
pub mod submissions;
pub mod subresources;
pub mod surfaces;
pub mod suspension;
pub mod swapchains;
pub mod timeline;
pub mod transitions;
pub mod uses;
