//! Calls any command through the checks, given its parameters as words.

use std::ffi::CString;
use std::mem::transmute;

use tephrite::vk::{self, Handle};
use tephrite_registry::model::{Command, Level};

use crate::encode::Holder;
use crate::stage::Stage;

/// On both supported processors whole numbers and floats are passed apart, each kind in its order, and a function
/// does not notice further arguments. So this type serves for every command.
#[rustfmt::skip]
type Any = unsafe extern "system" fn(
    u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, f32, f32, f32, f32,
) -> u64;

impl Stage<'_> {
    fn function(&self, command: &Command) -> Option<Any> {
        let find = |name: &str| {
            let name = CString::new(name).ok()?;
            // SAFETY: the handles are null or live, and the look-up for devices is called as its own type.
            unsafe {
                let of_instance = |instance, name| (self.look_up)(vk::Instance::from_raw(instance), name);
                match self.registry.level(command) {
                    Level::Global => of_instance(0, name.as_ptr()),
                    Level::Instance => of_instance(self.instance, name.as_ptr()),
                    _ => {
                        let look_up = of_instance(self.instance, c"vkGetDeviceProcAddr".as_ptr())?;
                        transmute::<unsafe extern "system" fn(), vk::PFN_vkGetDeviceProcAddr>(look_up)(
                            vk::Device::from_raw(self.device),
                            name.as_ptr(),
                        )
                    }
                }
            }
        };
        // SAFETY: see `Any`.
        command.names().find_map(find).map(|it| unsafe { transmute::<unsafe extern "system" fn(), Any>(it) })
    }

    /// The parameters of a call. The first is the stage's own object.
    pub fn parameters(&mut self, holder: Holder) -> Option<Vec<u64>> {
        let params = &self.registry.command(holder.name)?.params;
        let word = |(index, param): (usize, &'_ tephrite_registry::model::Member)| {
            let own = if index == 0 && param.ty.is_value() { self.own(&param.ty.name) } else { None };
            own.unwrap_or_else(|| self.word(holder, params, param))
        };
        Some(params.iter().enumerate().map(word).collect())
    }

    /// Gives what the command returns.
    pub fn invoke(&self, name: &str, parameters: &[u64]) -> Option<u64> {
        let command = self.registry.command(name)?;
        let (mut w, mut f) = (Vec::new(), Vec::new());
        for (param, &word) in command.params.iter().zip(parameters) {
            if param.ty.name == "float" && param.ty.is_value() {
                f.push(f32::from_bits(word as u32))
            } else {
                w.push(word)
            }
        }
        w.resize(16, 0);
        f.resize(4, 0.0);
        let function = self.function(command)?;
        // SAFETY: every pointer is null or points to what the XML says. The call may be invalid all the same, which is
        // why it is made in a copy of the process.
        Some(unsafe {
            function(
                w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7], w[8], w[9], w[10], w[11], w[12], w[13], w[14], w[15],
                f[0], f[1], f[2], f[3],
            )
        })
    }

    /// Makes a call, and gives the handle that it writes to its last parameter, if it is of that kind.
    pub fn call(&mut self, holder: Holder) -> Option<u64> {
        let parameters = self.parameters(holder)?;
        self.invoke(holder.name, &parameters)?;
        let last = self.registry.command(holder.name)?.params.last()?;
        let makes = self.registry.handle(&last.ty.name).is_some() && tephrite_registry::implicit::is_output(last);
        // SAFETY: such a parameter is null, or has room for a handle.
        Some(if makes { unsafe { *(parameters[parameters.len() - 1] as *const u64).as_ref()? } } else { 0 })
    }

    /// Makes a call that the witness says nothing of.
    pub fn call_with(&mut self, name: &str, given: &[(&str, u64)]) -> Option<u64> {
        self.call(Holder { given, ..Holder::new(name, crate::witness::BLANK) })
    }

    /// A struct that the witness says nothing of.
    pub fn with(&mut self, name: &str, given: &[(&str, u64)]) -> u64 {
        self.structure(Holder { given, ..Holder::new(self.registry.canonical(name), crate::witness::BLANK) })
    }
}
