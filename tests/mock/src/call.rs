//! One call that reached the driver.

use std::fmt;

use tephrite_vk::vk;

use crate::{Command, Len, Role};

/// A command and its arguments.
///
/// An argument is a word: the bits of a number, float or handle with zeros above them, or an
/// address. What an address points to can be read in a script, while the call lasts.
pub struct Call {
    pub(crate) command: &'static Command,
    pub(crate) args: Vec<u64>,
    /// Whether the caller is still waiting, so that the pointers are as valid as it promised.
    pub(crate) live: bool,
}

impl Call {
    /// The name of the entry point.
    pub fn name(&self) -> &'static str {
        self.command.name
    }

    /// The entry point.
    pub fn command(&self) -> &'static Command {
        self.command
    }

    /// The arguments in order.
    pub fn args(&self) -> &[u64] {
        &self.args
    }

    /// An argument by its C name.
    #[track_caller]
    pub fn arg(&self, name: &str) -> u64 {
        match self.command.params.iter().position(|it| it.name == name) {
            Some(index) => self.args[index],
            None => panic!("{} has no parameter {name}", self.name()),
        }
    }

    /// A pointer argument by its C name.
    #[track_caller]
    pub fn ptr<T>(&self, name: &str) -> *mut T {
        self.arg(name) as *mut T
    }

    /// Does what the mock does when it has no script.
    pub fn run_default(&self) -> vk::Result {
        self.assert_live();
        // SAFETY: the call is live, so its arguments are as the command's contract says.
        vk::Result::from_raw(unsafe { crate::defaults::run(self) } as i32)
    }

    /// Answers an enumeration with `items`, or with as many as fit and `VK_INCOMPLETE`.
    pub fn enumerate<T: Copy>(&self, items: &[T]) -> vk::Result {
        // SAFETY: `enumerate_with` passes only room for a `T` that the caller gave.
        self.enumerate_with(items.len(), |index, slot: *mut T| unsafe {
            slot.write(items[index]);
        })
    }

    /// Answers an enumeration of `len` items; `fill` writes each into the first output array.
    pub fn enumerate_with<T>(&self, len: usize, mut fill: impl FnMut(usize, *mut T)) -> vk::Result {
        self.assert_live();
        let found = self.roles().find_map(|(role, array)| match role {
            Role::Out(output, Len::Param(count)) if self.count_size(count).is_some() => {
                Some((output, count, array as *mut T))
            }
            _ => None,
        });
        let Some((output, count, array)) = found else {
            panic!("{} is not an enumeration", self.name());
        };
        assert_eq!(size_of::<T>(), output.size(), "elements of {}", self.name());
        let mut written = len;
        if !array.is_null() {
            written = len.min(self.len(Len::Param(count)).unwrap_or(0));
            (0..written).for_each(|index| fill(index, array.wrapping_add(index)));
        }
        self.set_count(count, written);
        if written < len { vk::Result::INCOMPLETE } else { vk::Result::SUCCESS }
    }

    /// The number of elements that a length stands for in this call, unless it is a formula.
    pub fn len(&self, len: Len) -> Option<usize> {
        self.assert_live();
        // SAFETY: the call is live, and the registry says that a count of this size is there.
        unsafe {
            Some(match len {
                Len::One => 1,
                Len::Param(index) => match self.count_size(index) {
                    None => self.args[index] as usize,
                    Some(4) => *(self.args[index] as *const u32) as usize,
                    Some(_) => *(self.args[index] as *const usize),
                },
                Len::Member(index, offset) => *((self.args[index] as usize + offset) as *const u32) as usize,
                Len::Other => return None,
            })
        }
    }

    /// Each parameter's role with its argument.
    pub fn roles(&self) -> impl DoubleEndedIterator<Item = (Role, u64)> {
        let roles = self.command.params.iter().map(|param| param.role);
        roles.zip(self.args.iter().copied())
    }

    /// Writes the enumeration's count that is the parameter at `index`.
    pub fn set_count(&self, index: usize, count: usize) {
        self.assert_live();
        // SAFETY: the call is live, and the registry says that a count of this size is there.
        unsafe {
            match self.count_size(index).expect("the parameter is a count") {
                4 => *(self.args[index] as *mut u32) = count as u32,
                _ => *(self.args[index] as *mut usize) = count,
            }
        }
    }

    fn count_size(&self, index: usize) -> Option<usize> {
        match self.command.params[index].role {
            Role::Count(size) => Some(size),
            _ => None,
        }
    }

    #[track_caller]
    fn assert_live(&self) {
        assert!(self.live, "this {} has returned", self.name());
    }
}

/// A copy is a record: it does not follow the pointers.
impl Clone for Call {
    fn clone(&self) -> Self {
        Self { command: self.command, args: self.args.clone(), live: false }
    }
}

impl crate::Output {
    /// The size of one element.
    pub fn size(self) -> usize {
        match self {
            Self::Handle(_) => size_of::<u64>(),
            Self::Tagged(_, size) | Self::Plain(size) => size,
        }
    }
}

impl fmt::Debug for Call {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut call = f.debug_struct(self.name());
        for (param, arg) in self.command.params.iter().zip(&self.args) {
            call.field(param.name, &format_args!("{arg:#x}"));
        }
        call.finish()
    }
}
