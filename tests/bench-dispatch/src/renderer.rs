//! A program's long-lived state, from which a cold frame starts.

use std::mem::transmute;
use std::ptr;

use crate::scene::Objects;

/// A device and the handles of its frames, side by side on the heap. The top of the stack is never cold.
pub struct Renderer<D> {
    pub device: D,
    pub objects: Objects,
}

/// Puts a renderer at a random offset in pages of its own, and gives what runs `frame` on it.
///
/// Which pages and cache lines a way shares with the code that times it changes a cold frame by several
/// percent. So every way has fresh memory, and is entered through the very same code.
///
/// # Safety
/// `frame` must be sound to call with the renderer, any number of times.
pub unsafe fn place<D: 'static>(renderer: Renderer<D>, frame: unsafe fn(&Renderer<D>)) -> Box<dyn Fn()> {
    const PAGE: usize = 4096;
    assert!(size_of::<Renderer<D>>() <= PAGE && align_of::<Renderer<D>>() <= 16);
    let room = vec![0u8; 4 * PAGE].leak().as_mut_ptr();
    let place = room.wrapping_add(room.align_offset(PAGE) + fastrand::usize(..PAGE / 16) * 16).cast::<Renderer<D>>();
    // SAFETY: the place is aligned, inside the room and never freed. A reference is passed as a pointer is.
    unsafe {
        ptr::write(place, renderer);
        entry(place.cast(), transmute::<unsafe fn(&Renderer<D>), unsafe fn(*const ())>(frame))
    }
}

#[inline(never)]
unsafe fn entry(renderer: *const (), frame: unsafe fn(*const ())) -> Box<dyn Fn()> {
    // SAFETY: `place` pairs the two.
    Box::new(move || unsafe { frame(renderer) })
}
