//! Runs programs that are written one call to a line on the mock driver, under our checks or under the Khronos layer.
//!
//! A line is a verb, then words and `key=value` options. An object is made when it is first named, and its name's
//! first letter says what it is; [`world`] lists them. [`recorded`] and [`host`] have the verbs.
//!
//! Every unsafe function here asks only that the driver is the mock, which reads no input that it is not scripted for,
//! and that some checks stop each call which is invalid.

#![allow(clippy::missing_safety_doc)]

pub mod driver;
pub mod host;
pub mod line;
pub mod random;
pub mod recorded;
pub mod world;
