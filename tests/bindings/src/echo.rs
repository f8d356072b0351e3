//! A script for any command: it fills every output with bytes that can be recognised.

use std::sync::{Mutex, MutexGuard};

use tephrite::vk;
use tephrite_mock::{COMMANDS, Call, Len, Mock, Output, Role};

/// How many items an enumeration has.
pub const ITEMS: usize = 2;
/// The size of `sType` and `pNext`.
const HEADER: usize = size_of::<vk::BaseOutStructure>();

/// One element that the script wrote.
#[derive(Clone, Copy, Debug)]
pub struct Written {
    /// The entry point.
    pub command: &'static str,
    /// The parameter.
    pub param: &'static str,
    /// Where the element is.
    pub address: u64,
    /// Whether it has its own `sType` and no chain, or needs neither.
    pub initialised: bool,
    /// Where in it the script began to write.
    pub start: usize,
    /// The byte that it is filled with.
    pub byte: u8,
}

/// What the script is to do, and what it did.
pub struct Echo {
    /// The result of the next call that is not just asking for a count. Later calls succeed.
    pub result: vk::Result,
    /// What the latest call of each command wrote.
    pub written: Vec<Written>,
}

/// The script's state.
pub fn echo() -> MutexGuard<'static, Echo> {
    static ECHO: Mutex<Echo> = Mutex::new(Echo { result: vk::Result::SUCCESS, written: Vec::new() });
    ECHO.lock().unwrap()
}

/// Plays the script for every command.
pub fn play(mock: &Mock) {
    COMMANDS.iter().for_each(|command| mock.on(command.name, answer));
}

fn answer(call: &Call) -> vk::Result {
    let mut echo = echo();
    echo.written.retain(|it| it.command != call.name());
    let is_count = |index: usize| matches!(call.command().params[index].role, Role::Count(_));
    let mut arrays = call.roles().filter(|it| matches!(it.0, Role::Out(_, Len::Param(count)) if is_count(count)));
    let only_counting = arrays.all(|(_, address)| address == 0);
    let mut is_enumeration = false;
    for (index, (role, address)) in call.roles().enumerate().filter(|(_, (_, arg))| *arg != 0) {
        match role {
            Role::Count(_) => {
                let room = if only_counting { None } else { call.len(Len::Param(index)) };
                call.set_count(index, room.unwrap_or(ITEMS).min(ITEMS));
                is_enumeration = true;
            }
            Role::Out(output, len) => {
                for element in 0..call.len(len).unwrap_or(0) {
                    let address = address + (element * output.size()) as u64;
                    let byte = 0x20 + echo.written.len() as u8 % 0x40;
                    // SAFETY: the registry says that an element of this size is there to write.
                    let (initialised, start) = unsafe { fill(address as *mut u8, output, byte) };
                    echo.written.push(Written {
                        command: call.name(),
                        param: call.command().params[index].name,
                        address,
                        initialised,
                        start,
                        byte,
                    });
                }
            }
            _ => {}
        }
    }
    if is_enumeration && only_counting { vk::Result::SUCCESS } else { std::mem::take(&mut echo.result) }
}

unsafe fn fill(element: *mut u8, output: Output, byte: u8) -> (bool, usize) {
    // SAFETY: the caller passes an element of this kind.
    unsafe {
        let (initialised, start) = match output {
            Output::Tagged(s_type, _) => {
                let head = &*element.cast::<vk::BaseOutStructure>();
                (head.s_type.as_raw() == s_type && head.p_next.is_null(), HEADER)
            }
            _ => (true, 0),
        };
        element.add(start).write_bytes(byte, output.size() - start);
        (initialised, start)
    }
}
