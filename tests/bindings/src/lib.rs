//! The code that `build/` derives from the source of ash and of the bindings, and what it needs.
//! The tests that judge it are in `tests/`.

#[cfg(feature = "calls")]
pub mod echo;
pub mod facts;
#[cfg(feature = "calls")]
mod notes;
#[cfg(feature = "calls")]
pub mod porting;
#[cfg(feature = "calls")]
mod samples;
#[cfg(feature = "calls")]
pub mod wrappers;

#[cfg(feature = "calls")]
pub use notes::{Note, Notes};
#[cfg(feature = "calls")]
pub use samples::{Given, Samples};

/// A long list that is kept in short pieces, which compile much faster.
pub struct Table<T: 'static>(&'static [&'static [T]]);

impl<T> Table<T> {
    /// Every row.
    pub fn iter(&self) -> impl Iterator<Item = &'static T> + use<T> {
        self.0.iter().copied().flatten()
    }
}
