//! The examples, and the features `ash`, `raw-window-handle` and `linked`.

mod examples;
mod interop;
mod linked;
mod surface;
mod tree;
