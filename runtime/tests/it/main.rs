//! Tests of the crate `tephrite` that need no mock driver.

mod debug;
mod extension;
mod features;
