//! One program, compiled once against ash and once against Tephrite.

use crate::{Notes, Samples};

/// A use of one item.
pub struct Case<On> {
    /// The item, as the porting page would name it.
    pub name: &'static str,
    /// Uses it, and notes what happens. The driver must not use the arguments.
    pub run: unsafe fn(&On, &mut Samples, &mut Notes),
}

/// A constant's name and value.
pub type Constant = (&'static str, &'static (dyn std::fmt::Debug + Sync));

/// How many items of ash the program uses.
#[derive(Debug)]
pub struct Counts {
    /// Types and traits.
    pub types: usize,
    /// Constants, enum values and flag bits.
    pub constants: usize,
    /// Setters and accessors of structs.
    pub setters: usize,
    /// Other methods and functions.
    pub methods: usize,
    /// Extension objects.
    pub objects: usize,
    /// Their methods that call a command.
    pub object_methods: usize,
}

/// The items that the porting page says behave differently. A name may end in `*`.
pub static DIFFERENT: &[&str] = include!(concat!(env!("OUT_DIR"), "/departures.rs"));

macro_rules! program {
    ($(#[$doc:meta])* $name:ident, $api:ident) => {
        $(#[$doc])*
        #[path = "."]
        #[allow(clippy::duplicate_mod)]
        pub mod $name {
            use ::$api as api;

            #[macro_use]
            mod by_hand;
            pub use by_hand::{BY_HAND, On};
            pub use derived::{CASES, CONSTANTS, COUNTS};

            #[allow(deprecated, unused, missing_docs, clippy::all, clippy::undocumented_unsafe_blocks)]
            mod derived {
                use std::ffi::{self, *};
                use std::fmt::Debug;
                use std::hash::Hash;
                use std::marker::PhantomData;
                use std::mem;

                use super::api::prelude::VkResult;
                use super::api::vk::{self, *};
                use super::{On, api, by_hand};
                use crate::Table;
                use crate::porting::{Case, Constant, Counts};

                include!(concat!(env!("OUT_DIR"), "/program.rs"));
            }
        }
    };
}

program!(
    /// The program on ash.
    on_ash, ash
);
program!(
    /// The program on Tephrite.
    on_tephrite, tephrite
);
