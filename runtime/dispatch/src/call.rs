//! Calls a command whose slot may be empty, in the fewest instructions.
//!
//! The two paths are written here once for each number of arguments. In each wrapper, they would be
//! a twentieth of the build.

#![allow(clippy::too_many_arguments)]

use core::marker::PhantomData;

use crate::shared::{Borrowed, Shared};
use crate::table::Table;

/// The slot `SLOT` of a table, for a function of the type `F`.
pub struct Slot<'a, T, F, const SLOT: usize> {
    table: Borrowed<'a, T>,
    candidates: &'static str,
    function: PhantomData<F>,
}

impl<H, const N: usize> Shared<Table<H, N>> {
    /// # Safety
    /// `F` must be the slot's function pointer type.
    #[inline(always)]
    pub unsafe fn slot<F, const SLOT: usize>(&self, candidates: &'static str) -> Slot<'_, Table<H, N>, F, SLOT> {
        Slot { table: self.borrowed(), candidates, function: PhantomData }
    }
}

/// Defines a function for each name, with the arguments up to its own.
macro_rules! calls {
    ([$($done:tt)*]) => {};
    ([$($done:tt)*] $name:ident($argument:ident: $ty:ident) $($rest:tt)*) => {
        calls!(@one $name, $($done)* $argument: $ty,);
        calls!([$($done)* $argument: $ty,] $($rest)*);
    };
    (@one $name:ident, $($argument:ident: $ty:ident,)*) => {
        /// # Safety
        /// The table's handle must be live, and the call must be valid.
        #[inline(always)]
        #[track_caller]
        pub unsafe fn $name<Handle, const N: usize, const SLOT: usize, $($ty,)* R>(
            slot: Slot<'_, Table<Handle, N>, unsafe extern "system" fn($($ty),*) -> R, SLOT>,
            $($argument: $ty,)*
        ) -> R {
            type Function<$($ty,)* R> = unsafe extern "system" fn($($ty),*) -> R;

            /// The whole first call is out of line. If only the look-up were, the arguments would have to
            /// survive it, and every call would pay for saving registers.
            #[cold]
            #[inline(never)]
            #[track_caller]
            unsafe fn first<Handle, const N: usize, $($ty,)* R>(
                $($argument: $ty,)*
                table: Borrowed<'_, Table<Handle, N>>,
                slot: usize,
                candidates: &'static str,
            ) -> R {
                // SAFETY: as below.
                unsafe { table.get::<Function<$($ty,)* R>>(slot, candidates)($($argument),*) }
            }

            // SAFETY: the promises of the caller, and of whoever made the `Slot`.
            unsafe {
                match slot.table.filled::<Function<$($ty,)* R>, SLOT>() {
                    Some(function) => function($($argument),*),
                    None => first($($argument,)* slot.table, SLOT, slot.candidates),
                }
            }
        }
    };
}

calls! {
    []
    call1(a: A) call2(b: B) call3(c: C) call4(d: D) call5(e: E) call6(f: F)
    call7(g: G) call8(h: H) call9(i: I) call10(j: J) call11(k: K) call12(l: L)
}
