//! A program through time: what its queues have pending, and what it has seen finish.

pub mod later;
pub mod timeline;
