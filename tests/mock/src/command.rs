//! What the mock knows about a command, and the macro that makes its entry points.

use std::collections::HashMap;
use std::sync::LazyLock;

use crate::COMMANDS;

/// What a command's first parameter is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// No handle.
    Global,
    /// An instance.
    Instance,
    /// A physical device.
    PhysicalDevice,
    /// A device or one of its children.
    Device,
}

/// How many elements are behind a pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Len {
    /// One.
    One,
    /// The parameter at this index says, or points to the number.
    Param(usize),
    /// The `uint32_t` at this offset in the struct that the parameter at this index points to.
    Member(usize, usize),
    /// A formula, or a string.
    Other,
}

/// What an output's elements are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    /// Handles of this C type.
    Handle(&'static str),
    /// Structs with this `sType` and size.
    Tagged(i32, usize),
    /// Data of this size, with no `sType`.
    Plain(usize),
}

/// What a parameter is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A number, enum or mask, or a platform's object.
    Value,
    /// A handle of this C type.
    Handle(&'static str),
    /// A pointer to what the driver reads.
    In(Len),
    /// A pointer to what the driver writes.
    Out(Output, Len),
    /// A pointer to an enumeration's count, of this size.
    Count(usize),
}

/// A parameter.
#[derive(Debug)]
pub struct Param {
    /// Its C name.
    pub name: &'static str,
    /// What it is for.
    pub role: Role,
}

/// An entry point. Each alias has its own.
#[derive(Debug)]
pub struct Command {
    /// Its C name.
    pub name: &'static str,
    /// The name that it is an alias of, or its own.
    pub canonical: &'static str,
    /// What its first parameter is.
    pub level: Level,
    /// The core versions and extensions that provide it under this name.
    pub providers: &'static [&'static str],
    /// Its parameters.
    pub params: &'static [Param],
    /// The values of `VkResult` that it may return, successes first.
    pub codes: &'static [i32],
    pub(crate) recording: Address,
    pub(crate) empty: Address,
}

/// The address of a function.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Address(pub *const ());
// SAFETY: code is never written or freed.
unsafe impl Send for Address {}
// SAFETY: as above.
unsafe impl Sync for Address {}

impl Command {
    /// The entry point with this name.
    pub fn find(name: &str) -> Option<&'static Command> {
        static BY_NAME: LazyLock<HashMap<&str, &Command>> =
            LazyLock::new(|| COMMANDS.iter().map(|it| (it.name, it)).collect());
        BY_NAME.get(name).copied()
    }

    /// Like [`find`](Self::find), but a slip in a test's spelling is a panic.
    #[track_caller]
    pub fn named(name: &str) -> &'static Command {
        Self::find(name).unwrap_or_else(|| panic!("Vulkan has no command {name}"))
    }

    /// Whether the driver writes through one of its parameters.
    pub fn has_output(&self) -> bool {
        let writes = |param: &Param| matches!(param.role, Role::Out(..) | Role::Count(_));
        self.params.iter().any(writes)
    }
}

/// A C value as a recorded word: its bits, with zeros above them.
pub(crate) trait Word {
    fn to_word(self) -> u64;
    fn from_word(word: u64) -> Self;
}

macro_rules! words {
    ($($ty:ty: |$value:pat_param| $to:expr, |$word:pat_param| $from:expr;)*) => {$(
        impl Word for $ty {
            fn to_word(self) -> u64 {
                let $value = self;
                $to
            }
            fn from_word($word: u64) -> Self {
                $from
            }
        }
    )*};
}

/// Any pointer, or a dispatchable handle.
pub(crate) type Ptr = *mut std::ffi::c_void;

words! {
    (): |()| 0, |_| {};
    u16: |value| value.into(), |word| word as u16;
    u32: |value| value.into(), |word| word as u32;
    i32: |value| value.cast_unsigned().into(), |word| word as i32;
    u64: |value| value, |word| word;
    f32: |value| value.to_bits().into(), |word| f32::from_bits(word as u32);
    Ptr: |value| value.expose_provenance() as u64, |word| word as Ptr;
}

/// The C name of a parameter that may be a raw identifier.
pub(crate) const fn c_name(identifier: &str) -> &str {
    if matches!(identifier.as_bytes(), [b'r', b'#', ..]) { identifier.split_at(2).1 } else { identifier }
}

/// Makes `COMMANDS`, with a recording and an empty function for each row. The functions have the
/// C signature in primitive types, taken from the registry and not from the bindings under test.
macro_rules! commands {
    ($(
        $index:literal $name:ident = $canonical:ident, $level:ident, $providers:tt, $codes:tt,
        fn($($param:ident: $ty:ty = $role:expr),*) -> $returns:ty;
    )*) => {
        /// Every entry point.
        pub static COMMANDS: &[Command] = &[$(Command {
            name: stringify!($name),
            canonical: stringify!($canonical),
            level: Level::$level,
            providers: &$providers,
            params: &[$(Param { name: crate::command::c_name(stringify!($param)), role: $role }),*],
            codes: &$codes,
            recording: {
                unsafe extern "system" fn $name($($param: $ty),*) -> $returns {
                    // SAFETY: the caller keeps to this command's contract.
                    Word::from_word(unsafe { crate::mock::enter($index, &[$($param.to_word()),*]) })
                }
                Address($name as *const ())
            },
            empty: {
                extern "system" fn $name($(_: $ty),*) -> $returns {
                    Default::default()
                }
                Address($name as *const ())
            },
        }),*];
    };
}
