//! For the code that nearly every call runs, which must be quick in an unoptimised build too.
//!
//! There `?`, each method of `Option` or of a pointer, and each step of an iterator is a call of its own, and those
//! cost more than the work. So that code uses `match`, `while` and what is here. `cargo xtask bench debug` measures it.

/// `option?`
macro_rules! known {
    ($option:expr) => {
        match $option {
            Some(value) => value,
            None => return None,
        }
    };
}

/// `pointer.as_ref()`
///
/// # Safety
/// As for that.
#[inline(always)]
pub unsafe fn borrowed<'a, T>(pointer: *const T) -> Option<&'a T> {
    // SAFETY: the caller's promise; `None` is laid out as null.
    unsafe { std::mem::transmute::<*const T, Option<&T>>(pointer) }
}

/// `pointer.is_aligned()`, for a pointer to `$ty`.
macro_rules! is_aligned {
    ($pointer:expr, $ty:ty) => {
        $pointer as usize & const { align_of::<$ty>() - 1 } == 0
    };
}

/// `0..end`, for the loops of generated rules.
#[inline]
pub fn indices(end: usize) -> Indices {
    Indices { next: 0, end }
}

pub struct Indices {
    next: usize,
    end: usize,
}

impl Iterator for Indices {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        let index = self.next;
        if index >= self.end {
            return None;
        }
        self.next = index + 1;
        Some(index)
    }
}
