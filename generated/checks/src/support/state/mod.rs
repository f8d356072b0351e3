//! What changes in the life of an object, as far as explicit rules read it.
//!
//! Each file holds the hooks that follow one kind of state, and the facts that rules ask of it. The hooks are placed by
//! the generator's `emit/state.rs`, and the facts are listed in the registry crate's `rules/facts/state.rs`. A fact
//! is `None` where the answer is not certain. Hooks also see calls that were reported and went on, so they trust no
//! index or count.

pub(crate) mod bound;
pub(crate) mod commands;
pub(crate) mod layouts;
pub(crate) mod memory;
pub(crate) mod pipeline;
pub(crate) mod queries;
pub(crate) mod scopes;
pub(crate) mod shader;
pub(crate) mod sync;
