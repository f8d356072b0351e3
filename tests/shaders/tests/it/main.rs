//! Shaders against the device, their pipelines and their descriptors. Each mistake has a valid twin.
//!
//! The invalid calls are sound because the checks stop them.

mod built_ins;
mod code;
mod descriptors;
mod draws;
mod layouts;
mod lifetimes;
mod pipelines;
mod reader;
mod rig;
mod small;
mod stages;
mod tools;
