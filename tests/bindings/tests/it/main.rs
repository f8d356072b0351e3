//! Proofs of the bindings and the runtime.

mod chains;
mod compile_fail;
mod driver;
mod every_wrapper;
mod layout;
mod loading;
mod porting;
mod setters;
mod setup;
mod tables;
mod values;
mod wrappers;
