//! What changes in the life of an object, as far as explicit rules read it.
//!
//! Each file holds the hooks that follow one kind of state, and the facts that rules ask of it. The hooks are placed by
//! the generator's `emit/hooks/`, and the facts are declared in the registry crate's `rules/facts/`. A fact
//! is `None` where the answer is not certain. Hooks also see calls that were reported and went on, so they trust no
//! index or count.

pub mod commands;
pub mod memory;
pub mod queries;
pub mod scopes;
