//! Proofs of the bindings and the runtime.

mod chains;
mod compile_fail;
mod driver;
mod every_wrapper;
mod loading;
mod panics;
mod porting;
mod safety;
mod setters;
mod setup;
mod tables;
mod values;
mod wrappers;
