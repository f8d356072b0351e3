//! What a new release does to programs: which old forms can be kept, and what breaks all the same.

mod breaks;
mod forms;
mod surface;
#[cfg(test)]
mod tests;

use anyhow::Result;
use tephrite_registry::Registry;

pub use self::breaks::{Break, Change};
use self::surface::Surface;
use crate::code::in_parallel;
use crate::emit::vk::{self, kept::Kept};

/// The step from one release to another.
pub struct Step {
    /// The forms to keep from now on, beside those that were kept before.
    pub forms: Vec<Kept>,
    /// What no form can keep.
    pub breaks: Vec<Break>,
}

impl Step {
    /// Compares the bindings of two releases, both with the forms that are `kept` so far.
    pub fn new(old: &Registry, new: &Registry, kept: &[Kept]) -> Result<Self> {
        let both = in_parallel(&[old, new], |registry| surface_of(registry, kept));
        let [before, after] = <[_; 2]>::try_from(both).expect("two go in");
        let before = before?;
        let (mut all, mut breaks) = (kept.to_vec(), breaks::compare(&before, &after?));
        // Going back undoes an update, and what that added is not worth keeping. Keeping a type's name
        // brings its parts into view, which takes a second round.
        while new.release >= old.release
            && let forms = forms::propose(old, new, &all, &breaks)
            && !forms.is_empty()
        {
            all.extend(forms);
            breaks = breaks::compare(&before, &surface_of(new, &all)?);
        }
        Ok(Self { forms: all.split_off(kept.len()), breaks })
    }
}

fn surface_of(registry: &Registry, kept: &[Kept]) -> Result<Surface> {
    surface::read(&vk::keeping(registry, kept)?, vk::FOLDER)
}
