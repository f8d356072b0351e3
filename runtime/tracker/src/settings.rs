//! The settings of the checks, from `VK_EXT_layer_settings`, `vk_layer_settings.txt` and the environment.

use std::ffi::{CStr, c_char, c_void};
use std::path::{Path, PathBuf};

use crate::chain::Links;
use crate::layer::NAME;
use crate::place::slice;
use crate::reporter::{DEFAULT_REPEATS, Policy, to_stderr};

/// What starts the layer's keys in a settings file.
const PREFIX: &str = "tephrite_validity.";
const FILE: &str = "vk_layer_settings.txt";
/// A settings file that is longer than this is something else.
const MAX_FILE: u64 = 1 << 20;

/// Changes a policy as a value says, or tells what the value should be.
type Apply = fn(&mut Policy, &str) -> Result<(), &'static str>;

/// The key of each setting, its variable in the environment, and its effect.
const SETTINGS: [(&str, &str, Apply); 6] = [
    ("message_id_filter", "TEPHRITE_MUTE", |policy, list| {
        // One colon is a separator, as in a list of paths; two are part of some VUIDs.
        let list = list.replace("::", "\0").replace(':', ",").replace('\0', "::");
        let names = list.split(|c: char| c == ',' || c == ';' || c.is_whitespace());
        policy.muted.extend(names.filter(|name| !name.is_empty()).map(str::to_owned));
        Ok(())
    }),
    ("duplicate_message_limit", "TEPHRITE_MAX_REPEATS", |policy, text| {
        text.parse().map(|most| policy.max_repeats = most).map_err(|_| "a whole number")
    }),
    ("backtrace", "TEPHRITE_BACKTRACE", |policy, text| switch(text).map(|on| policy.backtrace = on)),
    ("log_filename", "TEPHRITE_LOG_FILE", |policy, path| {
        policy.log_file = Some(PathBuf::from(path)).filter(|_| !path.is_empty());
        Ok(())
    }),
    ("break_on_error", "TEPHRITE_BREAK", |policy, text| switch(text).map(|on| policy.breaks = on)),
    ("foreign_objects", "TEPHRITE_FOREIGN_OBJECTS", |policy, text| switch(text).map(|on| policy.foreign_objects = on)),
];

/// The Khronos layer's variables for settings that we have too.
const KHRONOS: [(&str, &str); 2] = [
    ("message_id_filter", "VK_LAYER_MESSAGE_ID_FILTER"),
    ("duplicate_message_limit", "VK_LAYER_DUPLICATE_MESSAGE_LIMIT"),
];

fn switch(text: &str) -> Result<bool, &'static str> {
    match text.to_ascii_lowercase().as_str() {
        "1" | "true" | "on" | "yes" => Ok(true),
        "0" | "false" | "off" | "no" => Ok(false),
        _ => Err("true or false"),
    }
}

/// A variable of the environment, unless it is empty.
fn variable(name: &str) -> Option<String> {
    Some(std::env::var_os(name)?.to_string_lossy().trim().to_owned()).filter(|text| !text.is_empty())
}

fn complain(place: &str, fault: &str) {
    to_stderr(&format_args!("tephrite: {place} is ignored: {fault}"));
}

impl Policy {
    fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
        let Some((.., apply)) = SETTINGS.iter().find(|setting| setting.0.eq_ignore_ascii_case(key)) else {
            return Err(format!("{key:?} is not one of the settings {}", SETTINGS.map(|it| it.0).join(", ")));
        };
        apply(self, value).map_err(|wanted| format!("{value:?} is not {wanted}"))
    }

    fn set_from_variable(&mut self, key: &str, name: &str) {
        if let Some(Err(fault)) = variable(name).map(|value| self.set(key, &value)) {
            complain(name, &fault);
        }
    }

    /// Adds what the `TEPHRITE_` variables of the environment say.
    #[must_use]
    pub fn with_environment(mut self) -> Self {
        for (key, name, _) in SETTINGS {
            match key {
                // As with `RUST_BACKTRACE`, any other value asks for them.
                "backtrace" => self.backtrace |= variable(name).is_some_and(|text| switch(&text) != Ok(false)),
                _ => self.set_from_variable(key, name),
            }
        }
        self
    }

    /// The layer's policy for an instance. The environment overrides the file, and that the program.
    ///
    /// # Safety
    /// `chain` must be that of a `VkInstanceCreateInfo`.
    pub(crate) unsafe fn of_layer(chain: *const c_void) -> Self {
        let mut policy = Self { max_repeats: DEFAULT_REPEATS, ..Self::default() };
        // SAFETY: the caller's promise.
        unsafe { policy.read_chain(chain) };
        if let Some(path) = find_file() {
            match read_file(&path) {
                Ok(text) => {
                    let faults = policy.read_text(&text);
                    faults.iter().for_each(|(line, fault)| complain(&format!("{}:{line}", path.display()), fault));
                }
                Err(error) => complain(&path.display().to_string(), &error.to_string()),
            }
        }
        KHRONOS.iter().for_each(|(key, name)| policy.set_from_variable(key, name));
        for (key, ..) in SETTINGS {
            policy.set_from_variable(key, &format!("VK_{PREFIX}{key}").replace('.', "_").to_uppercase());
        }
        policy.with_environment()
    }

    /// Applies the lines of a settings file, and gives the number and the fault of each that is of no use.
    fn read_text(&mut self, text: &str) -> Vec<(usize, String)> {
        let mut faults = Vec::new();
        for (index, line) in text.trim_start_matches('\u{feff}').lines().enumerate() {
            let line = line.split('#').next().unwrap_or_default().trim();
            // Other lines are those of other layers.
            let Some((_, rest)) = line.split_at_checked(PREFIX.len()).filter(|it| it.0.eq_ignore_ascii_case(PREFIX))
            else {
                continue;
            };
            let setting = rest.split_once('=').ok_or_else(|| "expected `key = value`".to_owned());
            let result = setting.and_then(|(key, value)| self.set(key.trim(), value.trim().trim_matches('"')));
            faults.extend(result.err().map(|fault| (index + 1, fault)));
        }
        faults
    }

    unsafe fn read_chain(&mut self, chain: *const c_void) {
        // SAFETY: the caller promises a valid chain, and the `sType` says what a link is.
        unsafe {
            for (_, link) in Links::new(chain).filter(|link| link.0 == LAYER_SETTINGS_CREATE_INFO) {
                let info = &*link.cast::<LayerSettings>();
                for setting in slice(info.settings, info.count).iter().filter(|it| text(it.layer) == NAME) {
                    let key = text(setting.name);
                    let value = setting.value().ok_or_else(|| "no setting has its type".to_owned());
                    if let Err(fault) = value.and_then(|value| self.set(&key, &value)) {
                        complain(&format!("the VkLayerSettingEXT {key:?}"), &fault);
                    }
                }
            }
        }
    }
}

/// The settings file, in the places where the loader's other layers look.
fn find_file() -> Option<PathBuf> {
    if let Some(path) = variable("VK_LAYER_SETTINGS_PATH").map(PathBuf::from) {
        return Some(if path.is_dir() { path.join(FILE) } else { path });
    }
    let home = |name: &str, rest: &str| variable(name).map(|folder| Path::new(&folder).join(rest));
    let of_vkconfig = match cfg!(windows) {
        true => home("LOCALAPPDATA", "LunarG/vkconfig/override"),
        false => home("XDG_DATA_HOME", "vulkan/settings.d").or_else(|| home("HOME", ".local/share/vulkan/settings.d")),
    };
    of_vkconfig.into_iter().chain([PathBuf::new()]).map(|folder| folder.join(FILE)).find(|path| path.is_file())
}

fn read_file(path: &Path) -> std::io::Result<String> {
    use std::io::{Error, Read};
    let mut bytes = Vec::new();
    if std::fs::File::open(path)?.take(MAX_FILE + 1).read_to_end(&mut bytes)? as u64 > MAX_FILE {
        return Err(Error::other("it is larger than 1 MiB"));
    }
    Ok(decode(&bytes))
}

/// UTF-8, or UTF-16 with a byte-order mark, as some editors on Windows write it.
fn decode(bytes: &[u8]) -> String {
    let unit = match bytes {
        [0xFF, 0xFE, ..] => u16::from_le_bytes,
        [0xFE, 0xFF, ..] => u16::from_be_bytes,
        _ => return String::from_utf8_lossy(bytes).into_owned(),
    };
    String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
}

// `VK_EXT_layer_settings` is newer than the oldest release that the engine builds against.
const LAYER_SETTINGS_CREATE_INFO: i32 = 1_000_496_000;

/// `VkLayerSettingsCreateInfoEXT`.
#[repr(C)]
struct LayerSettings {
    s_type: i32,
    next: *const c_void,
    count: u32,
    settings: *const LayerSetting,
}

/// `VkLayerSettingEXT`.
#[repr(C)]
struct LayerSetting {
    layer: *const c_char,
    name: *const c_char,
    ty: i32,
    count: u32,
    values: *const c_void,
}

/// # Safety
/// The pointer must be null or a C string.
unsafe fn text(pointer: *const c_char) -> String {
    // SAFETY: the caller's promise.
    if pointer.is_null() { String::new() } else { unsafe { CStr::from_ptr(pointer) }.to_string_lossy().into_owned() }
}

impl LayerSetting {
    /// Its values as a file would have them; none for floats.
    ///
    /// # Safety
    /// The struct must be valid.
    unsafe fn value(&self) -> Option<String> {
        unsafe fn each<T: Copy>(setting: &LayerSetting, show: impl Fn(T) -> String) -> String {
            // SAFETY: the caller picks `T` by the setting's type.
            unsafe { slice(setting.values.cast(), setting.count) }
                .iter()
                .map(|&it| show(it))
                .collect::<Vec<_>>()
                .join(",")
        }
        // SAFETY: the caller's promise; these are the values of `VkLayerSettingTypeEXT`.
        Some(unsafe {
            match self.ty {
                0 | 3 => each(self, |value: u32| value.to_string()),
                1 => each(self, |value: i32| value.to_string()),
                2 => each(self, |value: i64| value.to_string()),
                4 => each(self, |value: u64| value.to_string()),
                7 => each(self, |value| text(value)),
                _ => return None,
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "\u{feff}TEPHRITE_validity.Duplicate_Message_Limit = 3 # few\r\n\
        khronos_validation.anything = at all\r\n\
        \r\n\
        tephrite_validity.message_id_filter = 01234, 0x1f\r\n\
        tephrite_validity.backtrace = TRUE\r\n\
        tephrite_validity.colour = red\r\n\
        tephrite_validity.break_on_error = perhaps\r\n\
        tephrite_validity.log_filename\r\n";

    #[test]
    fn a_file_in_any_encoding_gives_its_settings_and_the_lines_of_its_faults() {
        let wide = |unit: fn(u16) -> [u8; 2]| TEXT.encode_utf16().flat_map(unit).collect();
        for bytes in [TEXT.as_bytes().to_vec(), wide(u16::to_le_bytes), wide(u16::to_be_bytes)] {
            let mut policy = Policy::default();
            let faults = policy.read_text(&decode(&bytes));
            assert_eq!((policy.max_repeats, policy.backtrace, policy.breaks), (3, true, false));
            assert_eq!(policy.muted, ["01234", "0x1f"]);
            assert_eq!(faults.iter().map(|fault| fault.0).collect::<Vec<_>>(), [6, 7, 8]);
            assert!(faults[0].1.contains("\"colour\" is not one of") && faults[1].1.contains("true or false"));
        }
    }
}
